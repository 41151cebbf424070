"""Day after day: the diaries that link the days, and the sums that the estimates need."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from functools import partial
from typing import Self

import numpy as np

from cas_app.simulation.day import Day
from cas_app.simulation.diary import Diary
from cas_app.simulation.patients import Patient, Population
from cas_core.model.appointments import ORDINARY
from cas_core.model.blueprint import Blueprint
from cas_core.model.clinic import Clinic, Floats

WAIT_STEPS = 100  # per slot; percentiles come from a histogram, so that memory stays flat

Sums = dict[str, float]


@dataclass
class Batch:
    """What happened in some consecutive cycles of one replication."""

    deferrals: Floats
    """Sums of the deferrals to the powers 0 to 2: [any day or all ordinary places taken, day, power]."""
    sums: Sums = field(default_factory=partial(defaultdict, float))
    groups: dict[str, Sums] = field(default_factory=partial(defaultdict, partial(defaultdict, float)))
    """By name: a list's sums on its access times, and a `must_see` group's on its waits."""
    waits: dict[str, Counter[int]] = field(default_factory=partial(defaultdict, Counter))
    patients: list[Patient] = field(default_factory=list)


class Replication:
    """One history of the clinic. It is played a batch at a time, and can move between processes.

    `choosy` has the shares of the patients who take a later date, and another place of their day.
    """

    def __init__(
        self,
        clinic: Clinic,
        blueprint: Blueprint,
        seed: np.random.SeedSequence,
        warm_up: int,
        choosy: tuple[float, float],
    ) -> None:
        self.population = Population(clinic, seed)
        self.choosy, self.whims = choosy, np.random.default_rng(seed.spawn(1)[0])
        self.resources = [np.trim_zeros(row, "b").tolist() for row in clinic.resources_per_slot]
        self.within = {kind.name: kind.access_norm.within_days for kind in clinic.all_types}
        self.diaries: dict[str, Diary[Patient]] = {
            name: Diary(places, clinic.overbooked if name == ORDINARY else ())
            for name, places in blueprint.lists.items()
        }
        self.today = -warm_up * len(self.resources)

    def play(self, cycles: int, records: bool) -> tuple[Self, Batch]:
        """Go on for `cycles` cycles. A copy that ran in a worker comes back with its batch."""
        batch = Batch(np.zeros((2, len(self.resources), 3)))
        batch.sums["cycles"] = cycles
        batch.sums["open_days"] = cycles * sum(map(bool, self.resources))
        batch.sums["open_places"] = cycles * sum(map(sum, self.resources))
        for _ in range(cycles):
            for day, people in enumerate(self.population.cycle(self.today)):
                pages = {name: self._page(name, batch.groups[name]) for name in self.diaries}
                booked = [patient for page in pages.values() for patient in page]
                unbooked = [patient for patient in people if patient.arrival >= 0]
                deferred = Day(self.resources[day]).play(booked, unbooked)
                self._book(people[: len(people) - len(unbooked)] + deferred)
                full = len(pages[ORDINARY]) == len(self.diaries[ORDINARY].order[day])
                batch.deferrals[: 1 + full, day] += (1, len(deferred), len(deferred) ** 2)
                seen = [patient for patient in unbooked if patient.start >= 0]
                _count(batch, len(self.resources[day]), booked, seen, len(deferred))
                if records:
                    batch.patients += booked + seen
                self.today += 1
        return self, batch

    def _book(self, patients: list[Patient]) -> None:
        later, other = self.choosy
        draws = self.whims.random((len(patients), 2)).tolist()
        for patient, (whim, pick) in zip(patients, draws, strict=True):
            self.diaries[patient.group].book(patient, self.today, whim < later, pick * (1 - whim <= other))

    def _page(self, name: str, sums: Sums) -> list[Patient]:
        """Today's patients of one list."""
        page = self.diaries[name].turn_to(self.today)
        for slot, patient in page:
            patient.appointment_day, patient.appointment_slot = self.today, slot
        access = [self.today - patient.day for _, patient in page]
        sums["booked"] += len(page)
        sums["in_time"] += sum(days <= self.within[name] for days in access)
        sums["access_days"] += sum(access)
        return [patient for _, patient in page]


def _count(batch: Batch, closing: int, booked: list[Patient], seen: list[Patient], deferred: int) -> None:
    sums = batch.sums
    walk_ins, came = [p for p in seen if not p.goes], [p for p in booked if p.shows]
    sums["walk_ins"] += len(walk_ins) + deferred
    sums["deferred"] += deferred
    for group, patients in (("walk_in", walk_ins), ("appointment", came)):
        waits = [p.start - p.ready if p.start > p.ready else 0.0 for p in patients]
        sums[f"{group}_seen"] += len(waits)
        sums[f"{group}_wait"] += sum(waits)
        batch.waits[group].update([round(wait * WAIT_STEPS) for wait in waits])
    for patient in seen:
        if patient.goes:
            own = batch.groups[patient.group]
            own["seen"] += 1
            own["wait"] += max(patient.start - patient.ready, 0.0)
            own["before_closing"] += patient.start < closing - 1e-9
    sums["work"] += sum([patient.duration for patient in seen + came])
    last = max([patient.start + patient.duration for patient in seen + came], default=0.0)
    sums["overtime"] += max(last - closing, 0.0)
