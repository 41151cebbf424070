"""Where the notebooks and example clinics are, in a checkout or in an installed package."""

import os
from pathlib import Path


def suite_folder() -> Path:
    """The folder that holds `notebooks/`, `params/` and `outputs/tables/`."""
    package = Path(__file__).resolve().parent
    return package / "suite" if (package / "suite").is_dir() else package.parent


def locate(path: str | Path) -> Path:
    """Find a path such as "params/pattern_1.yaml" for a notebook, wherever that notebook runs.

    JupyterLab and nbval run in `notebooks/` and papermill in the caller's folder, so this tries the
    current folder, its parent if that is `notebooks/`, and last the shipped files.
    """
    here = Path.cwd()
    bases = [here, *([here.parent] if here.name == "notebooks" else []), suite_folder()]
    names = (str(path), str(path).partition("#")[0])  # "rates.xlsx#Winter" names a sheet
    # Path.exists would raise an error for a name that is too long.
    found = (base for base in bases for name in names if name and os.path.lexists(base / name))
    return next(found, Path()) / path
