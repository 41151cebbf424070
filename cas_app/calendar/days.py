"""The models of a date's day: the one that scores ordinary places, and a rough one for a search.

Whole distributions are slow to work out, and the floor's even more so. The slot model's means are quick.
So the rough day scores one *yardstick* per kind of date, an order that fills the whole day. A scenario
of any other order is then taken to be like that of the yardstick in which the slot model defers as many.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from cas_app.calendar.day_kind import DayKind
from cas_core.markov.day import Day, Places, VariedDay
from cas_core.markov.distributions import means_of, tilted
from cas_core.markov.floor_day import FloorDay
from cas_core.markov.overflow import Z
from cas_core.markov.seam import ScoringDay
from cas_core.markov.turnouts import Booked
from cas_core.model.blueprint import Order, counted
from cas_core.model.clinic import Floats
from cas_core.search.best.day_descent import first_least, marginal_costs

Others = tuple[Booked, ...]
_STRIDE = 12
"""The yardstick is scored as far as it is needed, by this many places at a time."""


def day_of(kind: DayKind, demand: float, taken: Places | int = 0, reserved: Places | int = 0) -> Day:
    """The slot model of a kind of date, without the resources that other types have `taken` or `reserved`."""
    clinic = kind.clinic
    rates = clinic.walk_ins_per_slot[kind.day] * kind.demand * demand
    day = Day(rates, kind.resources - taken, clinic.patience_slots, clinic.no_show, kind.bookable - reserved)
    return VariedDay(day, clinic.day_variation) if clinic.day_variation else day


def cheapest_slot(day: Day, order: Order) -> int:
    """For one more place."""
    return first_least(marginal_costs(day, counted(order, len(day.resources)))[0])


class DateDay:
    """A kind of date at one margin's demand. `usual` is the cycle's order on it."""

    def __init__(self, kind: DayKind, margin: float | None, usual: Order) -> None:
        self.kind, self.clinic = kind, kind.applied_to(kind.clinic.at_margin(margin))
        self.demand = 1 + kind.clinic.margins(margin)[kind.clinic.all_types[0].name]
        self.slots, self._yardstick = day_of(kind, self.demand), list(usual)
        self.on_floor = kind.clinic.default_model == "floor" and bool(kind.resources.any())
        self.scoring: Callable[[Others], ScoringDay] = cache(self._scoring)
        self._quick = cache(lambda others: self.slots.beside(others, kind.day, effort=1 / 8))
        self._marks = cache(self._marks_up_to)

    def _scoring(self, others: Others) -> ScoringDay:
        if self.on_floor:
            return FloorDay(self.clinic, self.kind.day, others, effort=0.5)
        return self.slots.beside(others, self.kind.day)

    def exactly(self, order: Order, others: Others, requests: float) -> tuple[Floats, Floats]:
        """Each scenario's arrivals and deferrals. Sampled arrivals are at their unfavourable end."""
        day, order = self.scoring(others), order + self.kind.overbooked
        if others and not self.on_floor:  # as in exact_day.py, a few turnouts give the shape
            means, shape = day.means(order), self._quick(others).arrivals(order, requests * self.demand)
            return tilted(shape, means + requests * self.demand), means
        arrivals, errors = day.arrivals(order, requests * self.demand), day.errors(order)
        if errors.any():  # the days of the cycle have luck of their own
            arrivals = tilted(arrivals, means_of(arrivals) + Z * errors / self.clinic.shape[0] ** 0.5)
        return arrivals, day.means(order)

    def roughly(self, order: Order, others: Others, requests: float) -> tuple[Floats, Floats]:
        means, places = self._quick(others).means(order), _STRIDE * (len(order) // _STRIDE + 1)
        while self._marks(places)[0][-1] < means[-1] and places < self.slots.most_places:
            places += _STRIDE
        marks, arrivals, deferred = self._marks(places)
        at = np.interp(means + 1e-9 * np.arange(len(means)), marks, np.arange(len(marks)))
        at = np.minimum(np.append(at, at[-1] + 1 + np.arange(len(self.kind.overbooked))), len(deferred) - 1)
        weights = np.maximum(1 - np.abs(at[:, None] - np.arange(len(deferred))), 0)
        arrivals = weights @ arrivals
        fewer = self.clinic.appointment_requests[self.kind.day] - requests * self.demand
        return tilted(arrivals, means_of(arrivals) - fewer) if fewer > 1e-6 else arrivals, weights @ deferred

    def _marks_up_to(self, places: int) -> tuple[Floats, Floats, Floats]:
        """The yardstick's first scenarios: the slot model's deferrals, and the scoring day's figures."""
        while len(self._yardstick) < min(places, self.slots.most_places):
            self._yardstick.append(cheapest_slot(self.slots.steady, tuple(self._yardstick)))
        order = tuple(self._yardstick[:places])
        marks = self._quick(()).means(order) + 1e-9 * np.arange(len(order) + 1)
        return marks, *self.exactly(order, (), self.clinic.appointment_requests[self.kind.day] / self.demand)
