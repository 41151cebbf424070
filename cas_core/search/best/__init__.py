"""`method="best"`: the day optimiser, the search over cycles, and the lower bound."""
