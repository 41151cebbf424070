"""Tables whose rows are distributions of a number of patients: element n is the chance of n."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from cas_core.markov.compiled import add_shifted, kernel
from cas_core.markov.slot import NEGLIGIBLE, poisson
from cas_core.model.clinic import Floats


def stacked(tables: Sequence[Floats]) -> Floats:
    """Tables of different sizes as one array, padded with zeros."""
    stack = np.zeros((len(tables), max(map(len, tables)), max(table.shape[1] for table in tables)))
    for layer, table in zip(stack, tables, strict=True):
        layer[: len(table), : table.shape[1]] = table
    return stack


def means_of(rows: Floats) -> Floats:
    return rows @ np.arange(rows.shape[-1])


def with_requests(deferrals: Sequence[Floats], requests: Sequence[float]) -> Floats:
    """All new patients, from each weather's deferrals (times its chance) and its mean requests.

    The requests belong inside the mixture, since they share the day's factor with the walk-ins.
    """
    rows = stacked(list(map(_convolved, deferrals, map(_poisson, requests)))).sum(axis=0)
    rows = rows[:, : int(np.flatnonzero(rows.max(axis=0) > 1e-14)[-1]) + 1]
    return rows / rows.sum(axis=1, keepdims=True)


def tilted(rows: Floats, means: Floats) -> Floats:
    """The nearest distributions with these means: P(n) times c^n, with c by Newton's method."""
    rows = np.array(rows, np.float64, order="C")
    _tilt(rows, np.array(means, np.float64).reshape(len(rows)))
    return rows


@kernel
def _tilt(rows: Floats, means: Floats) -> None:
    for number in range(len(rows)):
        row, wanted = rows[number], means[number]
        for turn in range(51):
            total = found = variance = 0.0
            for n in range(len(row)):
                total, found = total + row[n], found + n * row[n]
            found /= total
            for n in range(len(row)):
                row[n] /= total
                variance += row[n] * (n - found) * (n - found)
            if turn == 50 or abs(found - wanted) < 1e-9 * (1 + means[len(means) - 1]):
                break
            step = math.log((wanted + 1e-30) / (found + 1e-30)) * found / (variance + 1e-30)
            for n in range(len(row)):
                row[n] *= math.exp(min(max(step * (n - found), -20.0), 20.0))


@lru_cache(maxsize=1024)
def _poisson(mean: float) -> Floats:
    return np.trim_zeros(poisson(np.array([mean]))[0], "b")


@kernel
def _convolved(rows: Floats, chances: Floats) -> Floats:
    """The distribution of each row's number plus an independent one that has these `chances`."""
    sums = np.zeros((len(rows), rows.shape[1] + len(chances) - 1))
    for row in range(len(rows)):
        for n in range(rows.shape[1]):
            if rows[row, n] > NEGLIGIBLE:
                add_shifted(sums[row], chances, rows[row, n], n)
    return sums
