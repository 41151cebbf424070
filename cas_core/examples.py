"""Where the notebooks and example clinics are, in a checkout or in an installed package."""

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
    return next((base / path for base in bases if (base / path).exists()), Path(path))
