"""Fit a clinic from a visit log or a table of counts."""

from cas_app.files.log_columns import column_names
from cas_app.fitting.estimate import fit
from cas_app.fitting.result import Fit

__all__ = ["Fit", "column_names", "fit"]
