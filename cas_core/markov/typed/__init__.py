"""Further appointment types: their lists (lists.py), and the day that they share with the others (day.py)."""
