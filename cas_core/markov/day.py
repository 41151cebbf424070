"""The day that proposes: how many walk-ins does a day schedule defer, if places fill earliest first?

A schedule with k places has k + 1 scenarios: the first j are taken, and the others are free for walk-ins.
With w_j the chance of scenario j, the day defers sum_j w_j * nu(j). scenarios.py computes nu(j), fast
enough for the searches to try thousands of schedules. What they propose is scored behind seam.py.
"""

import operator
from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from cas_core.errors import InputError
from cas_core.markov import checks, scenarios
from cas_core.markov.exact_day import ExactDay
from cas_core.markov.slot import Slots, tabulate
from cas_core.markov.turnouts import Booked
from cas_core.markov.variation import day_factors
from cas_core.model.blueprint import earliest_first
from cas_core.model.clinic import Clinic, Floats, Ints

Places = tuple[int, ...]
"""A day schedule: the reserved places per slot."""

_MOST_PER_SLOT, _MOST_RESOURCES = 20_000, 1000


class Day:
    """The walk-ins and resources of one day. It remembers the day schedules that it has evaluated."""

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
        self._fitting = lru_cache(maxsize=20_000)(self._count_checked)
        self._known_means = lru_cache(maxsize=20_000)(self._means)

    @cached_property
    def slots(self) -> Slots:
        return tabulate(self.walk_in_rates, self.resources, self.patience, self.no_show)

    @cached_property
    def unbooked(self) -> Floats:
        """unbooked[t, u]: the deferrals from slot t on, with u waiting and no bookings left."""
        return scenarios.unbooked_costs(self.slots)

    @property
    def weathers(self) -> list[tuple[float, float, "Day"]]:
        """(chance, factor on demand, steady day) for each way that the day can turn out."""
        return [(1.0, 1.0, self)]

    @property
    def steady(self) -> "Day":
        """The day whose `slots` a compiled search looks at for schedules to propose."""
        return self

    @property
    def least_deferred(self) -> float:
        """The mean deferrals without any booking."""
        return sum(chance * float(day.unbooked[0, 0]) for chance, _, day in self.weathers)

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
        order = earliest_first(tuple(np.diff(self._fitting(_hashable(places))).tolist()))
        return self.exact.arrivals(order, checks.number("requests", requests, 0, _MOST_PER_SLOT))

    @cached_property
    def exact(self) -> ExactDay:
        """The day that scores, in the slot model."""
        return self.beside(())

    def beside(
        self, others: Sequence[Booked], seed: int = 0, like: Booked | None = None, effort: float = 1.0
    ) -> ExactDay:
        """The same with the places of other types in it. It scores ordinary places, or those `like` these."""
        weathers = [(chance, factor, day.slots) for chance, factor, day in self.weathers]
        no_show, slots = (like.no_show, like.slots) if like else (self.no_show, 1)
        return ExactDay(weathers, self.patience, no_show, others, seed, slots, effort)

    def _count_checked(self, places: Places) -> Ints:
        plain = type(places) is tuple and len(places) == len(self._caps) and set(map(type, places)) == {int}
        if not (plain and min(places) >= 0 and all(map(operator.le, places, self._caps))):
            places = checks.counts("places", places, len(self.resources), self.resources)
        return count_before(places)

    def _means(self, places: Places, only_full: bool = False) -> Floats:
        before = self._fitting(places)
        total, scratch = np.zeros(before[-1] + 1), np.empty((3, self.unbooked.shape[1]))
        for chance, _, day in self.weathers:
            means = np.full(len(total), float(not only_full))
            means[-1] = 1.0
            scenarios.scenario_means(day.slots, day.patience, day.unbooked, before, means, scratch)
            total += chance * means
        return total


class VariedDay(Day):
    """A day that turns out busy or quiet: a mixture of steady days (variation.py)."""

    def __init__(self, mean_day: Day, variation: float) -> None:
        day = mean_day
        super().__init__(day.walk_in_rates, day.resources, day.patience, day.no_show, day.bookable)
        self._weathers = [
            (float(p), float(f), self._times(f)) for f, p in zip(*day_factors(variation), strict=True)
        ]

    @property
    def weathers(self) -> list[tuple[float, float, Day]]:
        return self._weathers

    @cached_property
    def steady(self) -> Day:
        """Most deferrals fall on busy days, so a schedule should suit the factor of the average deferral."""
        chances, factors, days = zip(*self._weathers, strict=True)
        weights = np.multiply(chances, [day.unbooked[0, 0] + 1e-300 for day in days])
        return self._times(float(weights @ factors / weights.sum()))

    def _times(self, factor: float) -> Day:
        return Day(factor * self.walk_in_rates, self.resources, self.patience, self.no_show, self.bookable)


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


def _hashable(places: Any) -> Places:
    """The caches take a tuple as it is, and check it when they first meet it."""
    try:
        hash(places)
    except TypeError:
        return checks.counts("places", places)
    return places


def count_before(places: Places) -> Ints:
    """Element t is the number of places before slot t; the last is their total."""
    return np.array((0, *places), dtype=np.int64).cumsum()
