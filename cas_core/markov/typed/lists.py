"""The waiting list of a further appointment type.

No deferred walk-in joins it, so its arrivals do not depend on any day's schedule: its service level and
its fills follow exactly from its numbers of places per day.
"""

from functools import lru_cache

import numpy as np

from cas_core.markov.backlog import Backlog, Requests, is_stable
from cas_core.markov.day import Places
from cas_core.markov.typed.turnouts import Booked
from cas_core.model.appointments import AppointmentType
from cas_core.model.clinic import Clinic

Cycle = tuple[int, ...]


class TypeList:
    """One type's list under any cycle. It remembers the cycles that it has solved."""

    def __init__(self, clinic: Clinic, kind: AppointmentType) -> None:
        self.kind, self.no_show = kind, clinic.no_show_for(kind)
        self.requests = Requests(np.array(kind.appointment_requests, dtype=np.float64), clinic.day_variation)
        self.demand = float(self.requests.means.sum())
        self.backlog = lru_cache(maxsize=2000)(self._backlog)
        self.service_level = lru_cache(maxsize=20_000)(self._service_level)

    def _backlog(self, cycle: Cycle) -> Backlog | None:
        """None if the list grows without bound."""
        return self.requests.backlog(cycle) if is_stable(sum(cycle), self.demand) else None

    def _service_level(self, cycle: Cycle) -> float:
        backlog = self.backlog(cycle)
        return 0.0 if backlog is None else backlog.service_level(self.kind.access_norm.within_days)

    def meets_norm(self, cycle: Cycle) -> bool:
        return self.service_level(cycle) >= self.kind.access_norm.fraction

    def shortfall(self, cycle: Cycle) -> float:
        """How far the level is below the norm, and for a list without bound also the places that it lacks."""
        return max(self.kind.access_norm.fraction - self.service_level(cycle), 0.0) + max(
            self.demand - sum(cycle), 0.0
        )

    def fills(self, cycle: Cycle, day: int) -> tuple[float, ...]:
        """The chances that 0, 1, .. of the day's places are taken. A list without bound takes them all."""
        backlog = self.backlog(cycle)
        return (0.0,) * cycle[day] + (1.0,) if backlog is None else tuple(backlog.fills(day).tolist())

    def booked(self, schedule: tuple[Places, ...]) -> list[Booked]:
        """The type's share of each day, under its own `schedule`."""
        cycle = tuple(map(sum, schedule))
        return [
            Booked(places, self.fills(cycle, day), self.kind.slots, self.no_show)
            for day, places in enumerate(schedule)
        ]
