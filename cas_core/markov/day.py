"""One day: how many walk-ins does a day schedule defer?

Places fill earliest first, so a schedule with k places has k + 1 scenarios: the first j are taken, and
the others are free for walk-ins. With w_j the chance of scenario j, the day defers sum_j w_j * nu(j).
scenarios.py computes nu(j).
"""

import operator
from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import Any

import numpy as np

from cas_core.errors import InputError
from cas_core.markov import checks, scenarios
from cas_core.markov.slot import (
    poisson,
    tabulate,
)
from cas_core.markov.variation import day_factors
from cas_core.model.clinic import Clinic, Floats, Ints

Places = tuple[int, ...]
"""A day schedule: the reserved places per slot."""

_MOST_PER_SLOT, _MOST_RESOURCES = 20_000, 1000
_LOST = 1e-11
"""The probability that a distribution may lose by being cut off."""


class Day:
    """The walk-ins and resources of one day. It remembers the day schedules that it has evaluated.

    The backlog and the searches know a day only by `means`, `arrivals` and `by_slot`. Each has a scenario
    for every number of places taken, so any other kind of day can take this one's place.
    """

    def __init__(
        self,
        walk_in_rates: Sequence[float] | Floats,
        resources: Sequence[int] | Ints,
        patience_slots: int,
        no_show: float = 0.0,
        bookable: Sequence[int] | Ints | None = None,
    ) -> None:
        self.walk_in_rates = checks.numbers("walk_in_rates", walk_in_rates, most=_MOST_PER_SLOT)
        count = len(self.walk_in_rates)
        self.resources = np.array(checks.counts("resources", resources, count, _MOST_RESOURCES))
        self._caps = self.resources.tolist()
        caps = self.resources if bookable is None else checks.counts("bookable", bookable, count)
        self.bookable = np.minimum(caps, self.resources)
        self.most_places = int(self.bookable.sum())
        self.no_show: float = checks.number("no_show", no_show, 0, 1)
        self.patience: int = min(checks.number("patience_slots", patience_slots, whole=True), count - 1)
        self.slots = tabulate(self.walk_in_rates, self.resources, self.patience, self.no_show)
        self.unbooked = scenarios.unbooked_costs(self.slots, int(self.slots[1].max()) + 1)
        """unbooked[t, u]: the deferrals from slot t on, with u waiting and no bookings left."""
        self._fitting = lru_cache(maxsize=20_000)(self._count_checked)
        self._known_means = lru_cache(maxsize=20_000)(self._means)
        self._known_arrivals = lru_cache(maxsize=max(8, 10_000 // (self.most_places + 1)))(self._arrivals)
        self._rest = lru_cache(maxsize=4)(
            partial(scenarios.unbooked_distributions, self.slots, self.unbooked.shape[1])
        )

    @property
    def kinds(self) -> list[tuple[float, float, "Day"]]:
        """(chance, factor on demand, steady day) for each way that the day can turn out."""
        return [(1.0, 1.0, self)]

    @property
    def steady(self) -> "Day":
        """The day whose `slots` a compiled search looks at for schedules to propose."""
        return self

    @property
    def least_deferred(self) -> float:
        """The mean deferrals without any booking."""
        return sum(chance * float(day.unbooked[0, 0]) for chance, _, day in self.kinds)

    def means(self, places: Places) -> Floats:
        """nu(j) for j = 0 .. k."""
        return self._known_means(_hashable(places))

    def deferred(self, places: Places, fills: Floats) -> float:
        """The mean deferrals, where `fills[j]` is the chance that j places are taken."""
        means = self.means(places)
        return float(means @ checks.fills(fills, len(means)))

    def cost(self, fills: Floats) -> Callable[[Places], float]:
        """`deferred` for a search's inner loop, whose fills and schedules need no checking each time."""
        known = self._known_means
        return lambda places: float(known(places) @ fills)

    def deferred_when_full(self, places: Places) -> float:
        """nu(k) alone, which is less work than `means`."""
        return float(self._means(_hashable(places), only_full=True)[-1])

    def distributions(self, places: Places) -> Floats:
        """Row j is the distribution of the number deferred in scenario j."""
        return self.arrivals(places, 0.0)

    def arrivals(self, places: Places, requests: float) -> Floats:
        """Row j is the distribution of scenario j's new patients: the deferred, and `requests` on average."""
        return self._known_arrivals(_hashable(places), requests)

    def by_slot(self, places: Places, fills: Floats) -> tuple[Floats, Floats]:
        """Per slot, the mean deferrals and the mean number of walk-ins left waiting after it."""
        before = self._fitting(_hashable(places))
        fills = checks.fills(fills, before[-1] + 1)
        deferred, waiting = sum(
            chance * scenarios.slot_by_slot(day.slots, day.patience, before, fills, day.unbooked.shape[1])
            for chance, _, day in self.kinds
        ) + np.zeros((2, 1))
        return deferred, waiting

    def _count_checked(self, places: Places) -> Ints:
        plain = type(places) is tuple and len(places) == len(self._caps) and set(map(type, places)) == {int}
        if not (plain and min(places) >= 0 and all(map(operator.le, places, self._caps))):
            places = checks.counts("places", places, len(self.resources), self.resources)
        return count_before(places)

    def _means(self, places: Places, only_full: bool = False) -> Floats:
        before = self._fitting(places)
        total = np.zeros(before[-1] + 1)
        for chance, _, day in self.kinds:
            means = np.full(len(total), float(not only_full))
            means[-1] = 1.0
            scenarios.scenario_means(day.slots, day.patience, day.unbooked, before, means)
            total += chance * means
        return total

    def _arrivals(self, places: Places, requests: float) -> Floats:
        """The requests belong inside the mixture, since they share the day's factor with the walk-ins."""
        before, tables = self._fitting(places), []
        requests = checks.number("requests", requests, 0, _MOST_PER_SLOT)
        for chance, factor, day in self.kinds:
            deferrals = day._deferrals(before, _LOST / chance)
            tables.append(scenarios.convolved(deferrals, chance * _requests(factor * requests)))
        rows = stacked(tables).sum(axis=0) if len(tables) > 1 else tables[0]
        rows = rows[:, : int(np.flatnonzero(rows.max(axis=0) > 1e-14)[-1]) + 1]
        return rows / rows.sum(axis=1, keepdims=True)

    def _deferrals(self, before: Ints, lost: float) -> Floats:
        """A steady day's distributions, long enough that no row lacks more than the probability `lost`."""
        means = np.zeros(before[-1] + 1)
        means[-1] = 1.0
        scenarios.scenario_means(self.slots, self.patience, self.unbooked, before, means)
        mean, walk_ins = float(means[-1]), float(self.walk_in_rates.sum())
        variance = min(
            mean * (3 + walk_ins**0.5) + 12, mean + walk_ins
        )  # a guess: bursts grow with the clinic
        length = 8 * (int(mean + 9 * variance**0.5) // 8 + 1)
        while True:
            rows = scenarios.scenario_distributions(self.slots, self.patience, before, self._rest(length))
            if rows.sum(axis=1).min() > 1 - lost:
                return rows
            length += 8 * (1 + length // 32)


class VariedDay(Day):
    """A day that turns out busy or quiet: a mixture of steady days (variation.py)."""

    def __init__(self, mean_day: Day, variation: float) -> None:
        rates, rest = (
            mean_day.walk_in_rates,
            (mean_day.resources, mean_day.patience, mean_day.no_show, mean_day.bookable),
        )
        super().__init__(rates, *rest)
        factors, chances = day_factors(variation)
        self._kinds = [
            (float(p), float(f), Day(f * rates, *rest)) for f, p in zip(factors, chances, strict=True)
        ]
        # Most deferrals fall on busy days, so a schedule should suit the factor of the average deferral.
        weights = chances * [day.unbooked[0, 0] + 1e-300 for _, _, day in self._kinds]
        self._steady = Day(rates * float(weights @ factors / weights.sum()), *rest)

    @property
    def kinds(self) -> list[tuple[float, float, Day]]:
        return self._kinds

    @property
    def steady(self) -> Day:
        return self._steady


def days_of(clinic: Clinic) -> list[Day]:
    """A Day for each day of the cycle. Equal days are one object, and so share their results."""
    if not isinstance(clinic, Clinic):
        raise InputError(f"clinic is a {type(clinic).__name__}, but should be a Clinic, as from load_clinic")
    made: dict[tuple[bytes, ...], Day] = {}
    days = []
    for rates, resources, bookable in zip(
        clinic.walk_ins_per_slot, clinic.resources_per_slot, clinic.bookable_per_slot, strict=True
    ):
        key = rates.tobytes(), resources.tobytes(), bookable.tobytes()
        if key not in made:
            day = Day(rates, resources, clinic.patience_slots, clinic.no_show, bookable)
            made[key] = VariedDay(day, clinic.day_variation) if clinic.day_variation else day
        days.append(made[key])
    return days


def stacked(tables: Sequence[Floats]) -> Floats:
    """Tables of different sizes as one array, padded with zeros."""
    stack = np.zeros((len(tables), max(map(len, tables)), max(table.shape[1] for table in tables)))
    for layer, table in zip(stack, tables, strict=True):
        layer[: len(table), : table.shape[1]] = table
    return stack


def _hashable(places: Any) -> Places:
    """The caches take a tuple as it is, and check it when they first meet it."""
    try:
        hash(places)
    except TypeError:
        return checks.counts("places", places)
    return places


@lru_cache(maxsize=1024)
def _requests(mean: float) -> Floats:
    return np.trim_zeros(poisson(np.array([mean]))[0], "b")


def count_before(places: Places) -> Ints:
    """Element t is the number of places before slot t; the last is their total."""
    return np.array((0, *places), dtype=np.int64).cumsum()
