"""How many places should one list have on each day, how many of them overflow, and with what notice?

Any first part of a day's ladder (ladder.py) can be its places. So the days are worked out once, and a choice
of sizes takes only its backlog to be solved, or briefly replayed.
That is an estimate, which the caller checks on the choice that wins.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from functools import cache, cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from cas_core.markov.backlog import is_stable, solve_backlog
from cas_core.markov.distributions import means_of
from cas_core.markov.links import weigh
from cas_core.markov.lists import AnyBacklog
from cas_core.markov.overflow import Draws, Replayed
from cas_core.model.appointments import AccessNorm
from cas_core.model.blueprint import Cycle
from cas_core.model.clinic import Floats
from cas_core.search.best.leaders import Verdict, changed, follow_leaders, nearby

_BRIEF = 40_000
"""The days of a brief replay."""
_PER_OVERFLOW, _PER_DAY_OF_NOTICE = 4e-4, 1e-3
"""What an overflow place, and a day that it makes patients wait, must save as a share of the deferrals."""


class Sizes(NamedTuple):
    cycle: Cycle
    regular: Cycle
    notice: int


class Demand:
    """`arrivals[d][j]` is the distribution of day d's new patients if j places are taken."""

    def __init__(self, arrivals: Sequence[Floats], within_days: int) -> None:
        self._arrivals, self._within = arrivals, within_days
        self.means = list(map(means_of, arrivals))
        self.backlog = lru_cache(maxsize=200)(self._backlog)

    @cached_property
    def _draws(self) -> Draws:
        return Draws.of(self._arrivals)

    def peak(self, cycle: Cycle) -> float:
        return sum(
            means[min(places, len(means) - 1)] for means, places in zip(self.means, cycle, strict=True)
        )

    def _backlog(self, sizes: Sizes) -> AnyBacklog | None:
        if not is_stable(sum(sizes.cycle), self.peak(sizes.cycle)):
            return None
        if sizes.regular == sizes.cycle:
            return solve_backlog(sizes.cycle, self._arrivals)
        return Replayed(self._draws, *sizes, self._within, _BRIEF)

    def late(self, sizes: Sizes) -> float:
        """The share of appointments that are late; over 1 by the places that an unstable list lacks."""
        if (backlog := self.backlog(sizes)) is None:
            return 1 + self.peak(sizes.cycle) - sum(sizes.cycle)
        return 1 - backlog.service_level(self._within)


class SizeSearch:
    """`costs[d][j]` is what day d defers with the first j places of its ladder taken.

    `fewest` are the places per day that the list has in any case.
    """

    def __init__(
        self,
        costs: Sequence[Floats],
        forecast: Demand,
        busiest: Demand,
        norm: AccessNorm,
        fewest: Cycle,
        tick: Callable[[], None],
    ) -> None:
        self._costs = costs
        self.forecast = forecast
        self.busiest = busiest
        self.norm = norm
        self._tick = tick
        self._fewest, self._most = fewest, tuple(len(day) - 1 for day in costs)
        self.may_be_late = 1 - norm.fraction
        """As far as the estimate goes. `learn` corrects it."""
        self._failed: set[Sizes] = set()

    def learn(self, sizes: Sizes, late: float) -> None:
        """Take in how many are truly late at these sizes."""
        allowed = 1 - self.norm.fraction
        ratio = (min(self.busiest.late(sizes), 1) + 1e-9) / (late + 1e-9)
        if late > allowed:
            self._failed.add(sizes)
            self.may_be_late = min(allowed * ratio, self.may_be_late) * 0.93 ** len(self._failed)
        elif not self._failed:
            self.may_be_late = allowed * min(ratio, 1.5)

    def with_overflow(self) -> Sizes:
        """A start: the cheapest places until the norm holds, regular as far as the forecast needs."""
        rungs, cycles = [], [self._fewest]
        for day, costs in enumerate(self._costs):
            rises = np.diff(costs[self._fewest[day] :])
            rises += 1e-12 * np.arange(len(rises))  # where places cost nothing, spread them
            rungs += [(rise, day) for rise in np.maximum.accumulate(rises)]
        for _, day in sorted(rungs):
            cycles.append(changed(cycles[-1], {day: 1}))
        stable = (n for n, cycle in enumerate(cycles) if sum(cycle) >= self.forecast.peak(cycle))
        first = next(stable, len(cycles) - 1)
        starts = [Sizes(cycle, cycles[first], max(self.norm.within_days - 1, 2)) for cycle in cycles[first:]]
        enough = bisect_left(
            starts, True, hi=len(starts) - 1, key=lambda s: self.busiest.late(s) <= self.may_be_late
        )
        return starts[enough]

    def best(self, start: Sizes, overflow: bool, most: int) -> Sizes:
        """The best of about `most` choices around `start`."""
        bar = math.inf

        @cache
        def judge(sizes: Sizes) -> Verdict:
            nonlocal bar
            bounds = zip(self._fewest, sizes.regular, sizes.cycle, self._most, strict=True)
            if not all(least <= regular <= places <= top for least, regular, places, top in bounds):
                return Verdict(math.inf, math.inf)
            self._tick()
            if (backlog := self.forecast.backlog(sizes)) is None:
                return Verdict(self.busiest.late(sizes), math.inf)
            means = [day[: n + 1] for day, n in zip(self._costs, sizes.cycle, strict=True)]
            deferred = float(weigh(means, backlog).sum())
            extra = sum(sizes.cycle) - sum(sizes.regular)
            burden = (
                _PER_OVERFLOW * extra
                + _PER_DAY_OF_NOTICE * sizes.notice * (extra > 0)
                + 1e-5 * sum(sizes.cycle)
            )
            cost = deferred + burden * (deferred + 1e-6)
            if cost > bar:  # it cannot lead, so its level need not be known
                return Verdict(2.0, cost)
            shortfall = max(self.busiest.late(sizes) - self.may_be_late, 1e-9 * (sizes in self._failed))
            bar = bar if shortfall else cost
            return Verdict(shortfall, cost)

        def neighbours(sizes: Sizes) -> Iterator[Sizes]:
            def with_regular(regular: Cycle) -> Sizes:
                cycle = tuple(map(max, regular, sizes.cycle)) if overflow else regular
                return sizes._replace(cycle=cycle, regular=regular)

            def with_cycle(cycle: Cycle) -> Sizes:
                return sizes._replace(cycle=cycle, regular=tuple(map(min, cycle, sizes.regular)))

            ways = ((with_regular, sizes.regular), (with_cycle, sizes.cycle))
            for change, cycle in ways[: 1 + overflow]:
                yield change(
                    tuple(min(places + 1, top) for places, top in zip(cycle, self._most, strict=True))
                )
                yield from map(change, nearby(cycle, lambda new: judge(change(new)), 2 if overflow else 4))  # noqa: B023
            for notice in (sizes.notice - 1, sizes.notice + 1):
                if overflow and notice >= 2:
                    yield sizes._replace(notice=notice)

        return next(iter(follow_leaders(start, neighbours, judge, 1, most)))
