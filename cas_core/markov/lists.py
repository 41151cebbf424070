"""A waiting list under any places: its backlog, and for a further appointment type its verdict too.

No deferred walk-in joins a further type's list, so its arrivals do not depend on any day: its service
level and its fills follow from its numbers of places alone.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from cas_core.markov.backlog import Backlog, Requests, all_taken, is_stable, solve_backlog
from cas_core.markov.overflow import Draws, Replayed
from cas_core.markov.turnouts import Booked
from cas_core.model.appointments import AppointmentType
from cas_core.model.blueprint import Cycle, ListPlaces
from cas_core.model.clinic import Clinic, Floats

AnyBacklog = Backlog | Replayed


class Overflow(NamedTuple):
    """Of a cycle's places only these are regular."""

    regular: Cycle
    notice: int


def sizes(places: ListPlaces) -> tuple[Cycle, Overflow | None]:
    """All that a backlog depends on."""
    return places.cycle, Overflow(places.regular, places.overflow_notice) if places.overflow_notice else None


def backlog_of(
    arrivals: Sequence[Floats], within_days: int, cycle: Cycle, overflow: Overflow | None
) -> AnyBacklog:
    """Of a stable list, with `arrivals` as for `solve_backlog`."""
    if overflow is None:
        return solve_backlog(cycle, arrivals)
    return Replayed(Draws.of(arrivals), cycle, *overflow, within_days)


def promised(backlog: AnyBacklog | None, within_days: int) -> float:
    """The service level at the unfavourable end of its interval; 0 for a list that grows without bound."""
    return 0.0 if backlog is None else float(backlog.service_level(within_days)) - backlog.level_error()


def fills(backlog: AnyBacklog | None, day: int, places: int) -> Floats:
    """The chances that 0, 1, .. `places` places would be taken on `day`."""
    return all_taken(places) if backlog is None else backlog.fills(day, places)


class TypeList:
    """One type's list, as its requests alone make it. It remembers the cycles that it has solved."""

    def __init__(self, clinic: Clinic, kind: AppointmentType) -> None:
        self.kind, self.no_show = kind, clinic.no_show_for(kind)
        self.requests = Requests(np.array(kind.appointment_requests, dtype=np.float64), clinic.day_variation)
        self.demand = float(self.requests.means.sum())
        self._backlog, self.booked = lru_cache(2000)(self._solved), lru_cache(2000)(self._booked)
        self._level = lru_cache(maxsize=20_000)(
            lambda *key: promised(self._backlog(*key), kind.access_norm.within_days)
        )

    def _solved(self, cycle: Cycle, overflow: Overflow | None) -> AnyBacklog | None:
        if not is_stable(sum(cycle), self.demand):
            return None
        return backlog_of(
            list(self.requests.chances[:, None]), self.kind.access_norm.within_days, cycle, overflow
        )

    def backlog(self, cycle: Cycle, overflow: Overflow | None = None) -> AnyBacklog | None:
        """None if the list grows without bound."""
        return self._backlog(cycle, overflow)

    def service_level(self, cycle: Cycle, overflow: Overflow | None = None) -> float:
        return self._level(cycle, overflow)

    def shortfall(self, cycle: Cycle, overflow: Overflow | None = None) -> float:
        """How far the level is below the norm, and for a list without bound also the places that it lacks."""
        late = self.kind.access_norm.fraction - self.service_level(cycle, overflow)
        return max(late, 0.0) + max(self.demand - sum(cycle), 0.0)

    def _booked(self, places: ListPlaces) -> list[Booked]:
        """The type's share of each day."""
        backlog = self.backlog(*sizes(places))
        return [
            Booked(order, tuple(fills(backlog, day, len(order)).tolist()), self.kind.slots, self.no_show)
            for day, order in enumerate(places.order)
        ]
