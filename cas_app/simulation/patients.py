"""Who comes, and when.

Everything random about a patient is drawn on entry, from one stream per purpose. The same seed thus
brings the same people to every schedule (common random numbers), and a change to one kind of time
leaves the other draws alone. With `day_variation`, one gamma factor a day multiplies all of its rates.
"""

from dataclasses import dataclass
from functools import partial
from math import nan
from operator import itemgetter
from typing import Any

import numpy as np

from cas_core.model.appointments import ORDINARY, AppointmentType
from cas_core.model.clinic import Clinic, Floats, Ints
from cas_core.model.floor import Floor, MustSee, Time
from cas_core.model.plan import Plan

# A stream's place in these lists decides its luck, so a new purpose goes at the end.
_PURPOSES = ("count", "moment", "type", "duration", "preparation", "patience", "no_show", "lateness", "day")
_OTHERS = ("count", "duration", "no_show", "lateness", "moment", "type", "preparation", "patience")


@dataclass(slots=True, eq=False)
class Patient:
    """Times are in slots from the start of the day; days count from the end of the warm-up."""

    number: int
    day: int
    type: str
    arrival: float
    """When an unbooked patient came; NaN for a request."""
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
    group: str = ORDINARY
    """The waiting list, or the `must_see` group."""
    slots: int = 1
    """The length of the place that the patient needs."""
    goes: str | None = None
    """Of one who must be seen: first or last."""


def _draw(time: Time, size: int, rng: np.random.Generator) -> Floats:
    spread = (time.sd / time.mean) ** 2 if time.sd else 0.0
    if spread < 1e-18:
        return np.full(size, time.mean)
    if time.distribution == "gamma":
        return rng.gamma(1 / spread, time.mean * spread, size)
    variance = np.log1p(spread)
    return time.mean * rng.lognormal(-variance / 2, np.sqrt(variance), size)


class Source:
    """The patients of one group: a waiting list, with the walk-ins if it is the ordinary, or a `must_see`."""

    def __init__(
        self, clinic: Clinic, group: AppointmentType | MustSee, rng: dict[str, np.random.Generator]
    ) -> None:
        self.floor, self.rng, mix = clinic.simulation or Floor(), rng, clinic.mix_of(group)
        self.names = np.array([kind.name for kind in mix], dtype=object)
        self.shares = np.cumsum([kind.share for kind in mix])
        self.times = {
            purpose: [getattr(kind, f"{purpose}_slots") for kind in mix]
            for purpose in ("duration", "preparation", "patience")
        }
        self.usual = np.array([time.mean for time in self.times["duration"]])
        self.rates = np.zeros((clinic.shape[0], 1 + clinic.shape[1]))
        """Per day: the requests, and then those who come unbooked in each slot."""
        self.alike: dict[str, Any] = {"group": group.name}
        if isinstance(group, MustSee):
            self.rates[:, 1:], self.no_show, self.alike["goes"] = group.walk_in_rates, 0.0, group.goes
        else:
            self.rates[:, 0], self.no_show = group.appointment_requests, clinic.no_show_for(group)
            self.rates[:, 1:] = clinic.walk_ins_per_slot * (group.name == ORDINARY)
            self.alike["slots"] = group.slots

    def draw(self, factors: Floats, first_day: int, first_number: int) -> list[tuple[float, Patient]]:
        """A cycle's patients, each with a moment by which they line up; that of a request is negative."""
        counts = self.rng["count"].poisson(factors[:, None] * self.rates)
        day, column = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), counts.shape[1])
        moment = column - 1.0 + self.rng["moment"].random(len(day)) * (column > 0)
        moment = moment[np.lexsort((moment, day))]  # so that numbers follow the arrivals
        arrival = moment if self.floor.walk_ins_arrive == "any_time" else column - 1.0
        people = self.people(first_number, first_day + day, np.where(column > 0, arrival, nan))
        return list(zip(moment.tolist(), people, strict=True))

    def people(self, first_number: int, day: Ints, arrival: Floats) -> list[Patient]:
        """Draw all else about patients who come, or ask for an appointment, at these times."""
        rng, size, late = self.rng, len(day), self.floor.lateness_slots
        kind = np.searchsorted(self.shares, self.shares[-1] * rng["type"].random(size), side="right")
        times = np.empty((len(self.times), size))
        for index in range(len(self.names)):
            (members,) = np.nonzero(kind == index)
            for row, (purpose, per_type) in enumerate(self.times.items()):
                times[row, members] = _draw(per_type[index], len(members), rng[purpose])
        columns = (
            first_number + np.arange(size),
            day,
            self.names[kind],
            arrival,
            self.usual[kind],
            *times,
            rng["no_show"].random(size) >= self.no_show,
            rng["lateness"].normal(late.mean, late.sd, size),
        )
        return list(map(partial(Patient, **self.alike), *(values.tolist() for values in columns)))


class Population:
    """The sources of one replication's patients."""

    def __init__(self, clinic: Clinic, seed: np.random.SeedSequence) -> None:
        root, self.sources = np.random.default_rng(seed), dict[str, Source]()
        groups: list[AppointmentType | MustSee] = [*clinic.all_types, *clinic.must_see]
        for group in groups:
            parent, purposes = (root.spawn(1)[0], _OTHERS) if self.sources else (root, _PURPOSES)
            streams = dict(zip(purposes, parent.spawn(len(purposes)), strict=True))
            self.sources[group.name] = Source(clinic, group, streams)
        self.busyness, self.days = Time(mean=1, sd=clinic.day_variation), clinic.shape[0]
        self.entered = 0

    def cycle(self, first_day: int) -> list[list[Patient]]:
        """Each day of the next cycle: its requests, and then the unbooked in their order at the door."""
        factors = _draw(self.busyness, self.days, self.sources[ORDINARY].rng["day"])
        everyone: list[tuple[float, Patient]] = []
        for source in self.sources.values():
            everyone += source.draw(factors, first_day, self.entered + len(everyone))
        self.entered += len(everyone)
        days: list[list[Patient]] = [[] for _ in factors]
        for _, patient in sorted(everyone, key=itemgetter(0)):
            days[patient.day - first_day].append(patient)
        return days


def as_planned(plan: Plan) -> Clinic:
    """The plan's clinic, without what its model leaves out."""
    if plan.floor:
        return plan.clinic
    kinds = [kind.replace(duration_slots=None, patient_types=None) for kind in plan.clinic.appointment_types]
    return plan.clinic.replace(simulation=None, must_see=(), appointment_types=kinds)
