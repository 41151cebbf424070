"""Day after day: the waiting lists that link the days, and the sums that the estimates need."""

from collections import Counter, deque
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from cas_app.simulation.day import Day
from cas_app.simulation.patients import Patient, Population
from cas_core.errors import InputError
from cas_core.model.appointments import ORDINARY
from cas_core.model.clinic import Clinic, Floats, Ints
from cas_core.model.fields import suggest

WAIT_STEPS = 100  # per slot; percentiles come from a histogram, so that memory stays flat


def places_by_day(clinic: Clinic, schedule: Ints) -> list[list[int]]:
    """Each day's ordinary places, as slots, in the order that they are given out: overbooked ones last."""
    extra = np.zeros_like(schedule)
    slots, days, is_open = clinic.slot_labels, clinic.day_labels, clinic.resources_per_slot > 0
    for number, entry in enumerate(clinic.simulation.overbook if clinic.simulation else (), 1):
        where = f"simulation.overbook[{number}]"
        label = entry.slot.zfill(5) if ":" in entry.slot else entry.slot
        if label not in slots:
            raise InputError(
                f"{where}.slot is '{entry.slot}', but no slot starts then; "
                f"the slots are '{slots[0]}' to '{slots[-1]}'"
            )
        slot = slots.index(label)
        for day in entry.days or ():
            if day not in days:
                raise InputError(f"{where}.days has '{day}'; {suggest(day, days)}")
        chosen = np.isin(days, entry.days) if entry.days else is_open[:, slot]
        if not chosen.any() or not is_open[chosen, slot].all():
            raise InputError(f"{where}.slot is '{entry.slot}', when the clinic is closed; name an open slot")
        extra[chosen, slot] += entry.places
    index = np.arange(len(slots))
    return [
        np.repeat(index, usual).tolist() + np.repeat(index, more).tolist()
        for usual, more in zip(schedule, extra, strict=True)
    ]


@dataclass
class WaitingList:
    """The patients of one appointment type who wait for a place."""

    places: list[list[int]]
    """Each day's places, as their first slots, in the order in which they are given out."""
    within_days: int
    patients: deque[Patient] = field(default_factory=deque)

    def book(self, today: int, sums: dict[str, float]) -> list[Patient]:
        """First come, first served: the same as giving each request the first free place from tomorrow."""
        places = self.places[today % len(self.places)]
        booked = [self.patients.popleft() for _ in places[: len(self.patients)]]
        for patient, slot in zip(booked, places, strict=False):
            patient.appointment_day, patient.appointment_slot = today, slot
        access = [today - patient.day for patient in booked]
        sums["booked"] += len(booked)
        sums["in_time"] += sum(days <= self.within_days for days in access)
        sums["access_days"] += sum(access)
        return booked


@dataclass
class Batch:
    """What happened in some consecutive cycles of one replication."""

    deferrals: Floats
    """Sums of the deferrals to the powers 0 to 2: [any day or all ordinary places taken, day, power]."""
    sums: dict[str, float] = field(default_factory=dict)
    access: dict[str, dict[str, float]] = field(default_factory=dict)
    """Per appointment type, the sums on its access times."""
    waits: dict[str, Counter[int]] = field(default_factory=dict)
    patients: list[Patient] = field(default_factory=list)


class Replication:
    """One history of the clinic. It is played a batch at a time, and can move between processes."""

    def __init__(
        self,
        clinic: Clinic,
        schedule: Ints,
        types: dict[str, Ints],
        seed: np.random.SeedSequence,
        warm_up: int,
    ) -> None:
        self.population = Population(clinic, seed)
        self.resources = [np.trim_zeros(row, "b").tolist() for row in clinic.resources_per_slot]
        self.lists = {ORDINARY: WaitingList(places_by_day(clinic, schedule), clinic.access_norm.within_days)}
        for kind in clinic.appointment_types:
            places = [np.repeat(np.arange(len(row)), row).tolist() for row in types[kind.name]]
            self.lists[kind.name] = WaitingList(places, kind.access_norm.within_days)
        self.today = -warm_up * len(self.resources)

    def play(self, cycles: int, records: bool) -> tuple[Self, Batch]:
        """Go on for `cycles` cycles. A copy that ran in a worker comes back with its batch."""
        batch = Batch(np.zeros((2, len(self.resources), 3)))
        batch.waits = {"walk_in": Counter(), "appointment": Counter()}
        batch.access = {name: dict.fromkeys(("booked", "in_time", "access_days"), 0.0) for name in self.lists}
        batch.sums = dict.fromkeys(("walk_ins", "deferred"), 0.0)
        batch.sums |= dict.fromkeys(("walk_in_seen", "walk_in_wait", "appointment_seen"), 0.0)
        batch.sums |= dict.fromkeys(("appointment_wait", "work", "overtime"), 0.0)
        batch.sums["cycles"] = cycles
        batch.sums["open_days"] = cycles * sum(map(bool, self.resources))
        batch.sums["open_places"] = cycles * sum(map(sum, self.resources))
        for _ in range(cycles):
            for day, (requests, walk_ins) in enumerate(self.population.cycle(self.today)):
                by_type = {
                    name: each.book(self.today, batch.access[name]) for name, each in self.lists.items()
                }
                booked = [patient for patients in by_type.values() for patient in patients]
                deferred = Day(self.resources[day]).play(booked, walk_ins)
                for patient in requests + deferred:
                    self.lists[patient.appointment_type].patients.append(patient)
                full = len(by_type[ORDINARY]) == len(self.lists[ORDINARY].places[day])
                batch.deferrals[: 1 + full, day] += (1, len(deferred), len(deferred) ** 2)
                seen = [patient for patient in walk_ins if patient.start >= 0]
                self._count(batch, day, booked, seen, len(deferred))
                if records:
                    batch.patients += booked + seen
                self.today += 1
        return self, batch

    def _count(
        self, batch: Batch, day: int, booked: list[Patient], seen: list[Patient], deferred: int
    ) -> None:
        sums = batch.sums
        sums["walk_ins"] += len(seen) + deferred
        sums["deferred"] += deferred
        came = [patient for patient in booked if patient.shows]
        for group, patients in (("walk_in", seen), ("appointment", came)):
            waits = [p.start - p.ready if p.start > p.ready else 0.0 for p in patients]
            sums[f"{group}_seen"] += len(waits)
            sums[f"{group}_wait"] += sum(waits)
            batch.waits[group].update([round(wait * WAIT_STEPS) for wait in waits])
        sums["work"] += sum([patient.duration for patient in seen + came])
        last = max([patient.start + patient.duration for patient in seen + came], default=0.0)
        sums["overtime"] += max(last - len(self.resources[day]), 0.0)
