"""Busy and quiet days: each day draws one factor, which multiplies all its walk-in and request rates.

The factor has a gamma distribution with mean 1 and standard deviation `variation`, and days are
independent. A few factors with their chances stand in for that distribution, so that every figure of a
day is a weighted mean over a few steady days.
"""

from functools import lru_cache

import numpy as np

from cas_core.markov.slot import poisson
from cas_core.model.clinic import Floats


@lru_cache(maxsize=64)
def day_factors(variation: float) -> tuple[Floats, Floats]:
    """The factors and their chances, by Gauss's rule: n of them match the gamma's first 2n - 1 moments.

    They follow from the recurrence of the Laguerre polynomials (Golub and Welsch, 1969). SciPy's
    `roots_genlaguerre` gives the same, but its weights overflow for a variation below 0.077.
    """
    if variation == 0:
        return np.ones(1), np.ones(1)
    n, variance = np.arange(3 + int(7 * variation**0.5)), variation**2
    beside = np.sqrt(n[1:] * variance * (1 + n[:-1] * variance))
    factors, vectors = np.linalg.eigh(np.diag(1 + 2 * n * variance) + np.diag(beside, -1))
    return factors, vectors[0] ** 2


def requests_per_day(means: Floats, variation: float = 0.0) -> Floats:
    """Row d is the distribution of the number of requests on a day with the mean `means[d]`."""
    factors, chances = day_factors(variation)
    rows = poisson(np.outer(means, factors).ravel())
    return chances @ rows.reshape(len(means), len(factors), -1)
