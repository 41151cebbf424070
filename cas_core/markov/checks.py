"""Checks on a caller's plain arguments, which must come before compiled code: that checks no index."""

import math
import reprlib
from numbers import Real
from typing import Any

import numpy as np

from cas_core.errors import InputError
from cas_core.model.clinic import Floats


def number(name: str, value: Any, least: float = 0, most: float = math.inf, *, whole: bool = False) -> Any:
    """`value` as a finite float from `least` to `most`, or as an int if it must be `whole`."""
    if isinstance(value, Real) and math.isfinite(value) and least <= float(value) <= most:
        if not whole:
            return float(value)
        if float(value).is_integer():
            return int(float(value))
    limits = f"of at least {least:g}" if most == math.inf else f"from {least:g} to {most:g}"
    shown = reprlib.repr(value.item() if isinstance(value, np.generic) else value)
    raise InputError(f"{name} is {shown}, but should be a {'whole' if whole else 'finite'} number {limits}")


def numbers(
    name: str,
    values: Any,
    length: int | None = None,
    most: Any = math.inf,
    *,
    whole: bool = False,
    per: str = "slot",
) -> Floats:
    """`values` as a new array, each from 0 to `most`, which is one limit or one for each."""
    try:
        array = np.array(values, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        array = np.array(0.0)
    if array.ndim != 1 or not len(array):
        raise InputError(f"{name} is {reprlib.repr(values)}, but should be a list with a number per {per}")
    if length is not None and len(array) != length:
        raise InputError(f"{name} has {len(array)} values, but should have {length}: one per {per}")
    fits = np.isfinite(array) & (array >= 0) & (array <= most) & ((array == np.rint(array)) | (not whole))
    if not fits.all():
        at = int(np.argmin(fits))
        value, limit = float(array[at]), float(np.broadcast_to(most, array.shape)[at])
        number(f"{name}[{at}]", int(value) if value.is_integer() else value, 0, limit, whole=whole)
    return array


def counts(
    name: str, values: Any, length: int | None = None, most: Any = 10**9, *, per: str = "slot"
) -> tuple[int, ...]:
    """As `numbers`, for a tuple of whole ones."""
    return tuple(numbers(name, values, length, most, whole=True, per=per).astype(np.int64).tolist())


def fills(values: Any, length: int | None = None) -> Floats:
    """As `numbers`, for the chances that 0, 1, .. places are taken."""
    return numbers("fills", values, length, 1 + 1e-9, per="number of places taken, from none to all")
