"""Cyclic appointment schedules for clinics that serve both appointments and walk-ins.

The public interface is what this module exports, and what docs/python.md lists. Names load on first
use, so that reading a file does not wait for numba, nor planning for pandas. Editors and type checkers
read the same names from `__init__.pyi`.
"""

import lazy_loader

from cas_core.version import __version__ as __version__

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
