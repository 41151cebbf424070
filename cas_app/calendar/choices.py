"""The places from which one list can choose on one date, and what each choice means for that list."""

from functools import cache, cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from cas_app.calendar.course import Offer, fills
from cas_app.calendar.day_kind import DayKind, Reserved
from cas_app.calendar.days import DateDay, Others, cheapest_slot
from cas_app.calendar.days import day_of as day_of  # released under this module
from cas_core.markov.backlog import all_taken
from cas_core.markov.day import Day, Places
from cas_core.markov.variation import requests_per_day
from cas_core.model.appointments import ORDINARY, AppointmentType
from cas_core.model.blueprint import Order, counted, earliest_first
from cas_core.model.clinic import Floats
from cas_core.search.best.day_descent import resize
from cas_core.search.best.day_schedules import DaySchedules

_WORTH_OPTIMISING = 3e4
"""Labels of the day optimiser. On a day that takes more, it runs only on the places that are chosen."""
_resize = lru_cache(maxsize=20_000)(resize)


class Setting(NamedTuple):
    """A date as one list finds it."""

    date: DayKind
    kind: AppointmentType
    usual: Reserved
    """The cycle's places, as far as they fit."""
    others: tuple[tuple[str, Order], ...]
    """The places of the other lists, by name."""
    booked: int
    """Follow-ups who have this date already. They hold the first places, and are some of its requests."""
    is_ordered: bool

    @property
    def fixed(self) -> dict[str, Order]:
        """Those of the `others` that do not give way: all but the ordinary places."""
        return {name: order for name, order in self.others if name != ORDINARY}


class Choices:
    """The number of regular places is chosen. The overflow stays the cycle's, as far as there is room."""

    most_places: int

    def __init__(self, setting: Setting) -> None:
        self.setting, self.width = setting, len(setting.date.resources)
        self.held = min(setting.booked, self.most_places)
        self.overflow = len(setting.usual.order) - setting.usual.regular
        self.requests = max(
            setting.kind.appointment_requests[setting.date.day] * setting.date.demand - self.held, 0
        )
        self.overbooked = len(setting.date.overbooked) * (setting.kind.name == ORDINARY)
        self._chain = list(setting.usual.order)
        self._offers, self.resized = cache(self._offer), cache(self._resized)
        self._rough_offers = self._offers

    @cached_property
    def usual(self) -> Reserved:
        """The cycle's places, and more if that is too few for the follow-ups."""
        return self.resized(self.held) if self.held > self.setting.usual.regular else self.setting.usual

    def sizes(self, places: Reserved) -> tuple[int, int]:
        """The regular and the overflow places that the list can still book."""
        regular, overflow = places.regular - self.held, len(places.order) - places.regular
        return (regular, overflow + self.overbooked) if overflow else (regular + self.overbooked, 0)

    def allows(self, places: Reserved) -> bool:
        date, kind, fixed = self.setting.date, self.setting.kind, self.setting.fixed
        inside = places.regular >= self.held and max(places.order, default=0) < self.width
        return inside and date.kept(kind, places.order, fixed) == places.order

    def nearest(self, places: Reserved) -> Reserved:
        """These places, or as many others if the further types have taken some."""
        regular = min(max(places.regular, self.held), self.most_places)
        return places if self.allows(places) else self.resized(regular)

    def offer(self, places: Reserved, busy: bool, exact: bool) -> Offer:
        """With the margin's demand if `busy`. One that is not `exact` is for a search to choose by."""
        return (self._offers if exact else self._rough_offers)(places, busy, exact)

    def _offer(self, places: Reserved, busy: bool, exact: bool) -> Offer:
        arrivals, deferred = self._scenarios(places.order, busy, exact)
        return Offer(arrivals[self.held :], deferred[self.held :], self.sizes(places)[1])

    def quick(self, regular: int, morning: Floats, like: Reserved) -> Reserved:
        """A good choice of so many regular places, for this `morning`'s list."""
        return self.resized(regular)

    def thorough(self, taken: Floats, known: Reserved) -> Reserved:
        """With more effort, and as many places. `taken[j]` is the chance that j are taken."""
        return known

    def _resized(self, regular: int) -> Reserved:
        """The cycle's order, cut short or followed by the cheapest further places."""
        total, usual = min(regular + self.overflow, self.most_places), len(self.setting.usual.order)
        order = self._first(total)
        if not self.setting.is_ordered:
            return Reserved(tuple(sorted(order)), regular)
        return Reserved(
            (*order[:usual], *sorted(order[usual:regular]), *sorted(order[max(usual, regular) :])), regular
        )

    def _first(self, total: int) -> list[int]:
        raise NotImplementedError

    def _scenarios(self, order: Order, busy: bool, exact: bool) -> tuple[Floats, Floats]:
        raise NotImplementedError


class OrdinaryChoices(Choices):
    """`days` and `others` are at the expected demand and with the margin. The day of `schedules` proposes."""

    def __init__(
        self,
        setting: Setting,
        schedules: DaySchedules,
        days: tuple[DateDay, DateDay],
        others: tuple[Others, Others],
    ) -> None:
        self.most_places = schedules.day.most_places
        self._schedules = schedules
        self.days = days
        self.others = others
        super().__init__(setting)
        if setting.others:  # then hardly two dates share their choices, and all offers would fill the memory
            self._rough_offers = lru_cache(maxsize=8)(self._offer)

    def _scenarios(self, order: Order, busy: bool, exact: bool) -> tuple[Floats, Floats]:
        if exact:
            return self.days[busy].exactly(order, self.others[busy], self.requests)
        return self.days[busy].roughly(order, rounded(self.others[busy], 8), self.requests)

    def _first(self, total: int) -> list[int]:
        while len(self._chain) < total:
            self._chain.append(cheapest_slot(self._schedules.day.steady, tuple(self._chain)))
        return self._chain[:total]

    def quick(self, regular: int, morning: Floats, like: Reserved) -> Reserved:
        if self.setting.is_ordered or regular == self.most_places:
            return self.resized(regular)
        places = counted(like.order, self.width)
        if self._schedules.work > _WORTH_OPTIMISING:
            return Reserved(earliest_first(_resize(self._schedules.day.steady, places, regular)), regular)
        taken = fills(np.pad(morning, (self.held, 0)), regular)
        return Reserved(earliest_first(self._schedules.quick(taken, places)), regular)

    def thorough(self, taken: Floats, known: Reserved) -> Reserved:
        """An order takes the best places for a full day, in the order that it has as far as it has them."""
        places = counted(known.order, self.width)
        taken = fills(np.pad(taken, (self.held, 0)), len(known.order))
        if not self.setting.is_ordered:
            return known._replace(order=earliest_first(self._schedules.thorough(taken, places)[0]))
        rest = list(earliest_first(self._schedules.thorough(all_taken(len(known.order)), places)[0]))
        kept = [rest.pop(rest.index(slot)) for slot in known.order if slot in rest]
        orders = known.order, (*kept, *rest)
        best = min(orders, key=lambda order: self._scenarios(order, False, False)[1][: len(taken)] @ taken)
        return known._replace(order=best)


class TypeChoices(Choices):
    """A further type's places, beside the other types' and as far as can be around the ordinary ones.

    Its list is exact. Its deferrals only steer the search: they are what its places add to a day on which
    all are taken, since even an empty one keeps an ordinary place out of its slot. An ordinary place that has
    to give way moves to the cheapest slot. If there is none it costs a whole deferral, as does a further
    place in the day's ending.
    """

    def __init__(self, setting: Setting, day: Day, margin: float) -> None:
        self._day, self._margin, date = day.steady, margin, setting.date
        self._fixed = setting.fixed
        self._usual = np.minimum(date.held(dict(setting.others)).sum(axis=0), date.bookable)
        everywhere = earliest_first(tuple(date.bookable.tolist()))
        self._packed = max(date.kept(setting.kind, everywhere, self._fixed), setting.usual.order, key=len)
        self.most_places = len(self._packed)
        super().__init__(setting)
        if not setting.is_ordered:  # the dearest is the first to go
            for length in range(len(self._chain), 1, -1):
                some = self._chain[:length]
                dearest = min(range(length), key=lambda n: self._cost(some[:n] + some[n + 1 :]))
                self._chain.insert(length - 1, self._chain.pop(dearest))

    def _scenarios(self, order: Order, busy: bool, exact: bool) -> tuple[Floats, Floats]:
        requests = np.array([self.requests * (1 + busy * self._margin)])
        arrivals = requests_per_day(requests, self.setting.date.clinic.day_variation)
        cost = self._cost(list(order)) - self._cost([])
        return arrivals.repeat(len(order) + 1, axis=0), np.full(len(order) + 1, cost)

    def _first(self, total: int) -> list[int]:
        """If long places leave only gaps, they are packed anew."""
        date, kind = self.setting.date, self.setting.kind
        while len(self._chain) < total:
            free = date.free_for(kind, self._fixed | {kind.name: tuple(self._chain)})
            longer = sorted(
                ([*self._chain, int(t)] for t in np.flatnonzero(kind.starts_within(free))), key=self._cost
            )
            found = next(
                (order for order in longer if date.has_rooms(self._fixed | {kind.name: tuple(order)})), None
            )
            if found is None:
                return list(self._packed[:total])
            self._chain = found
        return self._chain[:total]

    def _cost(self, order: list[int]) -> float:
        own, usual = (
            self.setting.kind.held(np.array(counted(tuple(each), self.width)))
            for each in (order, self.setting.usual.order)
        )
        held, late = self._usual + own, float(np.maximum(own - usual, 0) @ self.setting.date.ending)
        fitting: Places = tuple(np.minimum(held, self._day.bookable).tolist())
        moved = _resize(self._day, fitting, min(int(held.sum()), self._day.most_places))
        return round(late + self._day.deferred_when_full(moved) + held.sum() - sum(moved), 10)


def rounded(others: Others, parts: int) -> Others:
    """With their fills in whole `parts`, so that dates which are much alike share a day."""
    return tuple(
        other._replace(
            fills=tuple(np.diff(np.rint(np.cumsum(other.fills) * parts) / parts, prepend=0).tolist())
        )
        for other in others
    )
