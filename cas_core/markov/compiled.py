"""The one place where numba is configured, and the vector operations that the kernels share.

Kernels use plain loops, as array expressions multiply the compile time. For the same reason they pass
zero as `0 * n`: for a literal 0, numba would compile a second copy of the function that is called.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

# Reordering sums lets the compiler vectorise them. Infinities keep their meaning.
_OPTIONS: dict[str, Any] = {"nogil": True, "fastmath": {"reassoc", "contract"}, "error_model": "numpy"}


class _Compilations(event.TimingListener):
    """Times the compiling, which a time limit should not count, and lets the command line announce it."""

    announce: Callable[[], object] | None = None

    def on_start(self, started: event.Event) -> None:
        if self.announce is not None:
            self.announce()
            self.announce = None
        super().on_start(started)

    @property
    def seconds(self) -> float:
        return self.duration if self.done else 0.0


compilations = _Compilations()
event.register("numba:compile", compilations)


def kernel(function: Function) -> Function:
    """Compile on first use, and keep the result on disk if any cache folder is writable.

    numba renews a cached kernel when its own file changes, not when a kernel that it calls does:
    after editing one that other files use, delete the `__pycache__` folders.
    """
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:
        return cast(Function, numba.njit(**_OPTIONS)(function))


def helper(function: Function) -> Function:
    """Compile a function that only kernels call and that allocates nothing, without reference counts."""
    options: dict[str, Any] = _OPTIONS | {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(**options)(function))


@helper
def add_shifted(target: Any, source: Any, factor: float, shift: int) -> None:
    """target[shift + i] += factor * source[i], as far as both reach."""
    for i in range(min(len(source), len(target) - shift)):
        target[numba.uint64(shift + i)] += factor * source[i]  # unsigned: no check for a negative index


@helper
def dot(first: Any, second: Any) -> float:
    total = 0.0
    for i in range(min(len(first), len(second))):
        total += first[i] * second[i]
    return total


@helper
def clear(values: Any) -> None:
    for i in range(len(values)):
        values[i] = 0.0


@helper
def copy(target: Any, source: Any) -> None:
    """target[:] = source, which takes numba seconds to compile."""
    for i in range(len(source)):
        target[i] = source[i]
