"""The one place where numba is configured, and the vector operations that the kernels share.

Kernels use plain loops, as array expressions multiply the compile time. For the same reason they pass
zero as `0 * n`: for a literal 0, numba would compile a second copy of the function that is called.
"""

import hashlib
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from cas_core.markov.pipeline import LeanCompiler

Function = TypeVar("Function", bound=Callable[..., Any])

# Reordering sums lets the compiler vectorise them. Infinities keep their meaning.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "no_cfunc_wrapper": True,
    "fastmath": {"reassoc", "contract"},
    "error_model": "numpy",
    "pipeline_class": LeanCompiler,
}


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


def _digest_of_kernels() -> str:
    """A hash of every file that holds compiled code."""
    package = Path(__file__).parent.parent
    files = sorted(path for folder in ("markov", "search") for path in (package / folder).rglob("*.py"))
    sources = (path.read_bytes() for path in files)
    compiled = (source for source in sources if re.search(rb"@(kernel|helper|inlined|register_pass)", source))
    return hashlib.sha256(b"".join(compiled)).hexdigest()[:12]


_DIGEST = _digest_of_kernels()


def kernel(function: Function) -> Function:
    """Compile on first use, and keep the result on disk if any cache folder is writable.

    numba renews a cached kernel when its own file changes, not when one that it calls does. It names the
    cache after the function, so a digest of all kernels in that name makes any change renew them all.
    """
    function.__qualname__ += f"_{_DIGEST}"
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:
        return cast(Function, numba.njit(**_OPTIONS)(function))


def is_cached(compiled: Any) -> bool:
    """Is a kernel in memory or on disk? Also true if it cannot be kept on disk, where nothing can help it."""
    folder = getattr(getattr(compiled, "stats", None), "cache_path", None)
    return not folder or bool(compiled.signatures) or any(Path(folder).glob(f"*{compiled.__qualname__}*.nbi"))


def helper(function: Function, *, inline: bool = False) -> Function:
    """Compile a function that only kernels call and that allocates nothing, without reference counts."""
    options: dict[str, Any] = _OPTIONS | {"_nrt": False, "no_cpython_wrapper": True, "forceinline": inline}
    return cast(Function, numba.njit(**options)(function))


def inlined(function: Function) -> Function:
    """A helper that is copied into its callers. It compiles more slowly, so it is for innermost loops."""
    return helper(function, inline=True)


@inlined
def add_shifted(target: Any, source: Any, factor: float, shift: int) -> None:
    """target[shift + i] += factor * source[i], as far as both reach."""
    for i in range(min(len(source), len(target) - shift)):
        target[numba.uint64(shift + i)] += factor * source[i]  # unsigned: no check for a negative index


@inlined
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
