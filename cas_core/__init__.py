"""Cyclic appointment schedules for clinics that serve both appointments and walk-ins.

The public interface is what this module exports, and what docs/python.md lists. Names load on first
use, so that reading a file does not wait for numba, nor planning for pandas. Editors and type checkers
read the same names from `__init__.pyi`.
"""

from importlib import import_module
from typing import Any

from cas_core import moved
from cas_core.version import __version__ as __version__

_HOME = moved.NAMES | {
    "Blueprint": "cas_core.model.blueprint",
    "Clinic": "cas_core.model.clinic",
    "InputError": "cas_core.errors",
    "NoPlanError": "cas_core.errors",
    "Plan": "cas_core.model.plan",
    "evaluate": "cas_core.search.planning",
    "plan": "cas_core.search.planning",
}
__all__ = sorted(_HOME)


def __getattr__(name: str) -> Any:
    if name not in _HOME:
        raise AttributeError(f"module 'cas_core' has no attribute '{name}'")
    return getattr(import_module(_HOME[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
