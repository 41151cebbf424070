"""The thesis's rules, local searches and outer loop, to be read beside its pseudo-code."""
