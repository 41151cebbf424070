"""Sobol' points, the same as SciPy's and from its table (Joe and Kuo, 2008).

Importing `scipy.stats` for them would take a sixth of the time of a small typed plan.
"""

from functools import cache
from importlib.resources import files

import numpy as np

from cas_core.model.clinic import Ints

MOST_COLUMNS = 21201


def sobol(size: int, columns: int) -> Ints:
    """The first `size` points, a power of two. Each coordinate is in parts of 1 / `size`."""
    bits = size.bit_length() - 1
    try:
        steps = np.array([_directions(column)[:bits] for column in range(columns)], np.int64).T
    except (OSError, KeyError):  # the table is not where SciPy has kept it so far
        from scipy.stats import qmc

        return (size * qmc.Sobol(columns, scramble=False).random(size)).astype(np.int64)
    points = np.zeros((1, columns), np.int64)
    for bit, step in enumerate(steps):  # in the order of the Gray code
        points = np.vstack([points, points[::-1] ^ (step << (bits - 1 - bit))])
    return points


@cache
def _table() -> tuple[Ints, Ints]:
    with (
        (files("scipy") / "stats" / "_sobol_direction_numbers.npz").open("rb") as file,
        np.load(file) as table,
    ):
        return table["poly"], table["vinit"]


@cache
def _directions(column: int, bits: int = 30) -> list[int]:
    """The table has the first few, and the column's primitive polynomial gives the others."""
    polynomial, first = (part[column].tolist() for part in _table())
    degree = polynomial.bit_length() - 1
    numbers = first[:degree] or [1] * bits
    while len(numbers) < bits:
        new = numbers[-degree]
        for back in range(1, degree + 1):
            new ^= (polynomial >> (degree - back) & 1) * (numbers[-back] << back)
        numbers.append(new)
    return numbers
