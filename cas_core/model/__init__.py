"""The clinic, the blueprint of its places, and the plan: plain values, checked once."""
