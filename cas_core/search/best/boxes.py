"""The lower bound for a box of capacity cycles, low <= k <= high.

In a box the backlog is stochastically at least that of a clinic with `high` places and the fewest
deferrals possible. So the places taken, J_d, lie between that clinic's min(B_d, low_d) and high_d, which
limits the terms of bound.py. And if that clinic has too many late patients, no cycle of the box is valid.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from cas_core.markov.backlog import Backlog, is_stable, solve_backlog
from cas_core.markov.distributions import means_of
from cas_core.markov.links import Evaluator
from cas_core.model.blueprint import Cycle
from cas_core.model.clinic import Floats
from cas_core.search.best.day_bound import DayBound


class _DayRange(NamedTuple):
    """What is known of one day that has from `low` to `high` places."""

    low: int
    means: Floats
    """f(j) for j = 0 .. low."""
    net: Floats
    """net[p, i]: the least f(j) - p j over j = i .. high."""
    spare: float
    """The most that its places can exceed its deferrals when full."""
    arrivals: Floats
    """For j = 0 .. low, a distribution below that of any schedule's new patients."""
    peak: float
    """The mean of the last of these."""


class Boxes:
    """One clinic's bounds on boxes, at the forecast's demand or at the margin's."""

    def __init__(self, evaluator: Evaluator, days: list[DayBound], prices: Floats, most: int) -> None:
        self._evaluator, self._days, self._prices = evaluator, days, prices
        self._arrivals = [
            day.arrivals(mean, most) for day, mean in zip(days, evaluator.requests.means, strict=True)
        ]
        self._range = cache(self._day_range)

    def least(self, low: Cycle, high: Cycle) -> tuple[float, float]:
        """The fewest deferrals of a stable cycle in the box; and the fewest with which it meets the norm."""
        requests, norm = self._evaluator.total_requests, self._evaluator.clinic.access_norm
        days = list(map(self._range, range(len(low)), low, high))
        backlog = (
            self._least_backlog(days, high) if sum(day.spare for day in days) >= requests - 1e-9 else None
        )
        if backlog is None:
            return np.inf, np.inf
        terms = self._prices * requests + sum(
            day.net @ backlog.fills(d, day.low) for d, day in enumerate(days)
        )
        # The norm allows a share of the appointments to be late, and only deferrals add to their number.
        late = backlog.booked() * (1 - backlog.service_level(norm.within_days))
        return float((terms / (1 - self._prices)).max()), (late - 1e-7) / (1 - norm.fraction) - requests

    def _least_backlog(self, days: list[_DayRange], high: Cycle) -> Backlog | None:
        """None if even this one grows without bound."""
        if self._evaluator.model == "exact":
            stable = is_stable(sum(high), sum(day.peak for day in days))
            return solve_backlog(high, [day.arrivals for day in days]) if stable else None
        least = np.array([day.means[0] for day in days])
        for _ in range(3):  # each round is a valid lower bound on the Poisson link's deferrals
            if not is_stable(sum(high), self._evaluator.total_requests + least.sum()):
                return None
            backlog = self._evaluator.requests.plus(least).backlog(high)
            least = np.array([day.means @ backlog.fills(d, day.low) for d, day in enumerate(days)])
        return backlog

    def _day_range(self, day: int, low: int, high: int) -> _DayRange:
        counts, means = np.arange(high + 1), self._days[day].means[: high + 1]
        net = np.minimum.accumulate((means - self._prices[:, None] * counts)[:, ::-1], axis=1)[:, ::-1]
        arrivals = self._arrivals[day][: low + 1]
        spare, peak = float((counts - means)[low:].max()), float(means_of(arrivals[-1]))
        return _DayRange(low, means[: low + 1], net[:, : low + 1].copy(), spare, arrivals, peak)


def split(low: Cycle, high: Cycle, near: Cycle) -> list[tuple[Cycle, Cycle]]:
    """Halve the side that is widest within 3 places of the cycle `near`, where the bound changes fastest."""
    sides = [(max(a, min(k, b) - 3), min(b, max(k, a) + 3)) for a, b, k in zip(low, high, near, strict=True)]
    day = int(np.argmax([b - a for a, b in sides]))
    cut = sum(sides[day]) // 2
    return [(low, (*high[:day], cut, *high[day + 1 :])), ((*low[:day], cut + 1, *low[day + 1 :]), high)]
