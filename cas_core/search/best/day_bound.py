"""What one day must defer, whatever its schedule: f(j) <= nu(c) for all bookings c of j places."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from cas_core.clinic import Floats
from cas_core.markov.day import Day, stacked
from cas_core.markov.slot import poisson
from cas_core.search.best.day_optimum import least_at_price, windows
from cas_core.search.scoreboard import Scoreboard

_FEW_SCHEDULES = 1024
_PRICE_FACTORS = (1, 1.25, 0.8, 1.6, 0.6, 2.2, 0.35, 3.5)
_BUDGET = 3e8


def day_bound(day: Day, price: float, board: Scoreboard, most: int = 0) -> tuple[Floats, Floats]:
    """f(j) for every j, and distributions that no schedule's deferrals undercut in the stochastic order.

    More bookings never lower the deferrals, so the distributions need only run to j = `most`: the last
    serves for any larger j. `price` is about what one more place defers; f is tightest around it.
    """
    if len(day.kinds) > 1:
        return sum(p * day_bound(kind, price, board)[0] for p, _, kind in day.kinds) + np.zeros(1), np.ones(
            (1, 1)
        )
    if math.prod(int(cap) + 1 for cap in day.bookable) <= _FEW_SCHEDULES:
        return _by_enumeration(day)
    counts = np.arange(day.most_places + 1)
    bound = np.full(len(counts), day.unbooked[0, 0])
    for line_price, least in _supporting_lines(day, price, board):
        bound = np.maximum(bound, least + line_price * counts)
    return bound, _by_counting(day, min(most, day.most_places))


def _by_counting(day: Day, most: int) -> Floats:
    """A day defers no fewer than without bookings, nor than the walk-ins for whom it has no place at all."""
    places, unbooked = int(day.resources.sum()), day.distributions((0,) * len(day.bookable))[0]
    patients, rows = poisson(day.walk_in_rates.sum(keepdims=True), places + len(unbooked))[0], []
    patients = np.append(patients, np.zeros(most))
    at_most = np.append(unbooked.cumsum(), np.ones(len(patients) - places - len(unbooked)))
    for _ in range(most + 1):
        rows.append(np.diff(np.minimum(patients.cumsum()[places:], at_most), prepend=0.0))
        patients = np.convolve(patients, [day.no_show, 1 - day.no_show])[:-1]
    return np.array(rows)[:, : np.flatnonzero(rows[-1] > 1e-15)[-1] + 1]


def _by_enumeration(day: Day) -> tuple[Floats, Floats]:
    # Each schedule is a scenario of one whose last slot is full.
    choices = [*(range(cap + 1) for cap in day.bookable[:-1]), [int(day.bookable[-1])]]
    width = day.distributions(tuple(day.bookable.tolist())).shape[1]  # no schedule defers more than this one
    means, at_most = np.full(day.most_places + 1, np.inf), np.zeros((day.most_places + 1, width))
    for _, schedules in itertools.groupby(sorted(itertools.product(*choices), key=sum), key=sum):
        tables = stacked([np.zeros((1, width)), *map(day.distributions, schedules)])[1:, :, :width]
        known = slice(tables.shape[1])
        means[known] = np.minimum(means[known], (tables @ np.arange(width)).min(axis=0))
        at_most[known] = np.maximum(at_most[known], tables.cumsum(axis=2).max(axis=0))
    at_most[:, -1] = 1.0
    return means, np.diff(at_most, prepend=0.0, axis=1)


def _supporting_lines(day: Day, price: float, board: Scoreboard) -> Iterator[tuple[float, float]]:
    """(price, h) with nu(c) >= h + price * sum(c): sharp for a small day, relaxed for a large one."""
    if price <= 0:
        return
    states, slots = day.unbooked.shape[1], len(day.bookable)
    scale = (day.unbooked[0, 0] + price) / slots
    # A label per window, and some tens of labels per node.
    sight = next(
        (s for s in range(day.patience, 0, -1) if 30 * windows(day, s) * slots * states**2 < _BUDGET), 0
    )
    small = windows(day, sight) * slots * states**2 < 1e6
    for looseness in (0.001, 0.1) if small else (0.1,):
        found = False
        for factor in _PRICE_FACTORS[: None if small else 1]:
            board.tick()
            line = min(price * factor, 1.0)
            least = least_at_price(day, line, sight=sight, tolerance=looseness * scale, budget=_BUDGET)
            if least is None:
                break
            found = True
            yield line, least[0]
        if found:
            return
