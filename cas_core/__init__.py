"""Cyclic appointment schedules for clinics that serve both appointments and walk-ins.

The public interface is what this module exports, and what docs/python.md lists. Names load on first
use, so that reading a file does not wait for numba, nor planning for pandas.
"""

from importlib import import_module
from typing import Any

from cas_core.version import __version__ as __version__

_HOME = {
    "Clinic": "clinic",
    "InputError": "errors",
    "NoPlanError": "errors",
    "Plan": "result",
    "evaluate": "markov.evaluation",
    "fit": "fitting",
    "load_clinic": "files.clinic_file",
    "load_schedule": "files.schedule_file",
    "locate": "examples",
    "plan": "search.planning",
    "save_clinic": "files.clinic_file",
    "save_plan": "views.results",
    "simulate": "simulation",
}
__all__ = list(_HOME)


def __getattr__(name: str) -> Any:
    if name not in _HOME:
        raise AttributeError(f"module 'cas_core' has no attribute '{name}'")
    return getattr(import_module(f"cas_core.{_HOME[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
