"""The day schedules from which a date can choose: for the ordinary list, and for a further type's."""

from collections.abc import Callable, Mapping
from functools import cache

import numpy as np

from cas_app.calendar.course import Offer
from cas_app.calendar.dates import DayKind
from cas_core.markov.day import Day, Places, VariedDay
from cas_core.markov.exact_day import ExactDay
from cas_core.markov.variation import requests_per_day
from cas_core.model.appointments import AppointmentType
from cas_core.model.blueprint import earliest_first
from cas_core.model.clinic import Floats, Ints
from cas_core.search.best.day_descent import first_least, marginal_costs
from cas_core.search.best.day_schedules import DaySchedules
from cas_core.search.scoreboard import Scoreboard


def day_of(kind: DayKind, demand: float, taken: Places | int = 0, reserved: Places | int = 0) -> Day:
    """The day model of a kind of date, without the resources that other types have `taken` or `reserved`."""
    clinic = kind.clinic
    rates = clinic.walk_ins_per_slot[kind.day] * kind.demand * demand
    day = Day(rates, kind.resources - taken, clinic.patience_slots, clinic.no_show, kind.bookable - reserved)
    return VariedDay(day, clinic.day_variation) if clinic.day_variation else day


class OrdinaryChoices:
    """Ordinary places, on a day that is exactly as `day_of` describes it."""

    def __init__(
        self, kind: DayKind, board: Scoreboard, taken: Places | int = 0, reserved: Places | int = 0
    ) -> None:
        self.day: Callable[[float], Day] = cache(lambda demand: day_of(kind, demand, taken, reserved))
        self.requests = kind.clinic.appointment_requests[kind.day] * kind.demand
        self.most_places, self.rough = self.day(1.0).most_places, self
        self._schedules = DaySchedules(self.day(1.0), board)

    def offer(self, places: Places, demand: float) -> Offer:
        return Offer(
            self.day(demand).arrivals(places, self.requests * demand), self.day(demand).means(places)
        )

    def quick(self, fills: Floats, like: Places) -> Places:
        return self._schedules.quick(fills, like)

    def thorough(self, fills: Floats, known: Places) -> Places:
        return self._schedules.thorough(fills, known)[0]


class ChoicesBesideTypes:
    """Ordinary places beside other types' places, which may or may not be taken.

    That day is slow to evaluate. The `rough` one, on which just the likely places are taken, proposes.
    """

    def __init__(self, rough: OrdinaryChoices, days: Mapping[float, ExactDay]) -> None:
        self.rough, self._days, self.most_places = rough, days, rough.most_places
        self.quick, self.thorough = rough.quick, rough.thorough

    def offer(self, places: Places, demand: float) -> Offer:
        day, order = self._days[demand], earliest_first(places)
        return Offer(day.arrivals(order, self.rough.requests * demand), day.means(order))


class TypeChoices:
    """A further type's places, beside those of the `others` and as far as can be around the `ordinary` ones.

    Its list is exact. Its deferrals only steer the search: they are what its places add to a day on which
    all are taken, since even an empty one keeps an ordinary place out of its slot. An ordinary place that has
    to give way costs what the cheapest new one does.
    """

    def __init__(
        self, day: Day, date: DayKind, kind: AppointmentType, others: Places, ordinary: Places
    ) -> None:
        self._day, self._kind = day.steady, kind
        self._free = np.minimum(date.bookable_for(kind), date.bookable - others)
        self._usual = np.minimum(np.add(others, ordinary), date.bookable)
        self._price = min(float(marginal_costs(self._day, tuple(self._usual.tolist()))[0].min()), 1.0)
        requests, variation = kind.appointment_requests[date.day] * date.demand, date.clinic.day_variation
        self._requests = cache(lambda demand: requests_per_day(np.array([requests * demand]), variation))
        self._packed = kept_within(kind, self._free, self._free)
        self._by_total: dict[int, Places] = {}
        self.most_places, self.rough = int(self._packed.sum()), self
        self.offer = cache(self._offer)

    def _offer(self, places: Places, demand: float) -> Offer:
        scenarios, cost = sum(places) + 1, self._cost(np.array(places)) - self._cost(0 * self._free)
        return Offer(np.repeat(self._requests(demand), scenarios, axis=0), np.full(scenarios, cost))

    def quick(self, fills: Floats, like: Places) -> Places:
        """Add or remove the cheapest place, one at a time. If long places leave only gaps, pack them anew."""
        total, places = len(fills) - 1, np.array(like)
        self._by_total.setdefault(sum(like), like)
        while total not in self._by_total:
            change = 1 if places.sum() < total else -1
            room = self._kind.starts_within(self._free - self._kind.held(places))
            slots = np.flatnonzero(room if change > 0 else places)
            moves = [places + change * (np.arange(len(places)) == slot) for slot in slots] or [self._packed]
            places = moves[first_least(np.array(list(map(self._cost, moves))))]
            self._by_total.setdefault(int(places.sum()), tuple(places.tolist()))
        return self._by_total[total]

    def thorough(self, fills: Floats, known: Places) -> Places:
        return known

    def _cost(self, places: Ints) -> float:
        held = self._usual + self._kind.held(places)
        fitting = np.minimum(held, self._day.bookable)
        return self._day.deferred_when_full(tuple(fitting.tolist())) + self._price * float(
            (held - fitting).sum()
        )


def kept_within(kind: AppointmentType, places: Ints, free: Ints) -> Ints:
    """The places that fit the `free` resources per slot, earliest first."""
    kept, free = np.zeros_like(places), np.append(free, 0)
    for slot in np.flatnonzero(places):
        kept[slot] = min(places[slot], free[slot : slot + kind.slots].min())
        free[slot : slot + kind.slots] -= kept[slot]
    return kept
