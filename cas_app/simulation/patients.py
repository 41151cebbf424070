"""Who comes, and when.

Everything random about a patient is drawn on entry, from one stream per purpose. The same seed thus
brings the same people to every schedule (common random numbers), and a change to one kind of time
leaves the other draws alone. With `day_variation`, one gamma factor a day multiplies all of its rates.
"""

from dataclasses import dataclass
from math import nan
from typing import Any

import numpy as np

from cas_core.model.appointments import ORDINARY, AppointmentType
from cas_core.model.clinic import Clinic, Floats
from cas_core.model.floor import Floor, PatientType, Time

_PURPOSES = ("count", "moment", "type", "duration", "preparation", "patience", "no_show", "lateness", "day")


@dataclass(slots=True, eq=False)
class Patient:
    """Times are in slots from the start of the day; days count from the end of the warm-up."""

    number: int
    day: int
    type: str
    arrival: float
    """When a walk-in came; NaN for a request."""
    usual_duration: float
    """The mean of the type, which is all that the desk knows of `duration`."""
    duration: float
    preparation: float
    patience: float
    shows: bool
    lateness: float
    appointment_day: float = nan
    appointment_slot: float = nan
    ready: float = nan
    """When the wait begins: after preparation, and not before the appointment."""
    start: float = nan
    appointment_type: str = ORDINARY
    slots: int = 1
    """The length of the place that the patient needs."""


def _draw(time: Time, size: int, rng: np.random.Generator) -> Floats:
    spread = (time.sd / time.mean) ** 2 if time.sd else 0.0
    if spread < 1e-18:
        return np.full(size, time.mean)
    if time.distribution == "gamma":
        return rng.gamma(1 / spread, time.mean * spread, size)
    variance = np.log1p(spread)
    return time.mean * rng.lognormal(-variance / 2, np.sqrt(variance), size)


class Population:
    """The source of one replication's patients."""

    def __init__(self, clinic: Clinic, seed: np.random.SeedSequence) -> None:
        self.floor = floor = clinic.simulation or Floor()
        types = floor.patient_types or (PatientType(name="all", share=1),)
        patience = floor.patience_slots or Time(mean=clinic.patience_slots)
        self.names = np.array([kind.name for kind in types], dtype=object)
        self.shares = np.cumsum([kind.share for kind in types])
        self.times = {
            "duration": [kind.duration_slots or floor.duration_slots for kind in types],
            "preparation": [kind.preparation_slots or floor.preparation_slots for kind in types],
            "patience": [kind.patience_slots or patience for kind in types],
        }
        self.usual = np.array([time.mean for time in self.times["duration"]])
        self.no_show = clinic.no_show
        self.rates = np.column_stack([clinic.appointment_requests, clinic.walk_ins_per_slot])
        self.rng = dict(zip(_PURPOSES, map(np.random.default_rng, seed.spawn(len(_PURPOSES))), strict=True))
        self.busyness = Time(mean=1, sd=clinic.day_variation)
        kinds = clinic.appointment_types
        self.further = [
            (kind, clinic.no_show_for(kind), stream.spawn(4))
            for kind, stream in zip(kinds, np.random.default_rng(seed).spawn(len(kinds)), strict=True)
        ]
        self.entered = 0

    def cycle(self, first_day: int) -> list[tuple[list[Patient], list[Patient]]]:
        """The requests of all appointment types, and the walk-ins, of each day of the next cycle."""
        factors = _draw(self.busyness, len(self.rates), self.rng["day"])
        days = self._ordinary(first_day, factors)
        for kind, no_show, streams in self.further:
            for patient in self._requests_of(kind, no_show, streams, first_day, factors):
                days[patient.day - first_day][0].append(patient)
        return days

    def _requests_of(
        self,
        kind: AppointmentType,
        no_show: float,
        streams: list[np.random.Generator],
        first_day: int,
        factors: Floats,
    ) -> list[Patient]:
        """A further type's visit lasts as many times the floor's usual one as its place has slots."""
        count, length, presence, lateness = streams
        day = np.repeat(np.arange(len(factors)), count.poisson(factors * kind.appointment_requests))
        size, duration, late = len(day), self.floor.duration_slots, self.floor.lateness_slots
        drawn = {
            "number": self.entered + np.arange(size),
            "day": first_day + day,
            "duration": kind.slots * _draw(duration, size, length),
            "shows": presence.random(size) >= no_show,
            "lateness": lateness.normal(late.mean, late.sd, size),
        }
        self.entered += size
        alike: dict[str, Any] = {
            "type": kind.name,
            "appointment_type": kind.name,
            "slots": kind.slots,
            "arrival": nan,
        }
        alike |= {"usual_duration": kind.slots * duration.mean, "preparation": 0.0, "patience": 0.0}
        rows = zip(*(values.tolist() for values in drawn.values()), strict=True)
        return [Patient(**dict(zip(drawn, row, strict=True)), **alike) for row in rows]

    def _ordinary(self, first_day: int, factors: Floats) -> list[tuple[list[Patient], list[Patient]]]:
        rng, floor = self.rng, self.floor
        counts = rng["count"].poisson(factors[:, None] * self.rates)
        day, column = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), counts.shape[1])
        size = len(day)
        arrival = np.where(column > 0, column - 1.0, nan)
        if floor.walk_ins_arrive == "any_time":
            arrival += rng["moment"].random(size)
            arrival = arrival[np.lexsort((arrival, column, day))]  # so that numbers follow the arrivals
        kind = np.searchsorted(self.shares, self.shares[-1] * rng["type"].random(size), side="right")
        times = np.empty((len(self.times), size))
        for index in range(len(self.names)):
            (members,) = np.nonzero(kind == index)
            for row, (purpose, per_type) in enumerate(self.times.items()):
                times[row, members] = _draw(per_type[index], len(members), rng[purpose])
        columns = (
            self.entered + np.arange(size),
            first_day + day,
            self.names[kind],
            arrival,
            self.usual[kind],
            *times,
            rng["no_show"].random(size) >= self.no_show,
            rng["lateness"].normal(floor.lateness_slots.mean, floor.lateness_slots.sd, size),
        )
        self.entered += size
        people = list(map(Patient, *(values.tolist() for values in columns)))
        days, first = [], 0
        for requests, total in zip(counts[:, 0].tolist(), counts.sum(axis=1).tolist(), strict=True):
            days.append((people[first : first + requests], people[first + requests : first + total]))
            first += total
        return days
