"""A forecast or a planned calendar as files for people and for other programs, and as a tab of the page."""
