"""Who comes, and when.

Everything random about a patient is drawn on entry, from one stream per purpose. The same seed thus
brings the same people to every schedule (common random numbers), and a change to one kind of time
leaves the other draws alone.
"""

from dataclasses import dataclass
from math import nan

import numpy as np

from cas_core.clinic import Clinic, Floats
from cas_core.floor import Floor, PatientType, Time

_PURPOSES = ("count", "moment", "type", "duration", "preparation", "patience", "no_show", "lateness")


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
        self.entered = 0

    def cycle(self, first_day: int) -> list[tuple[list[Patient], list[Patient]]]:
        """The requests and the walk-ins of each day of the next cycle."""
        rng, floor = self.rng, self.floor
        counts = rng["count"].poisson(self.rates)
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
