"""Run a notebook over a grid of parameters, here or on a Dask cluster. See docs/batch.md."""

from cas_app.batch.recording import record
from cas_app.batch.runner import run_grid

__all__ = ["record", "run_grid"]
