"""`method="best"` for a clinic with appointment types. Begin with search.py."""
