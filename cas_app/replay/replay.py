"""Play given patients through a plan, from the diaries that the plan before it left.

The days and the diaries are the simulator's, so nothing here uses `markov`, and a replay also checks the
evaluators. A plan of the slot model is replayed under that model's assumptions, and one of the floor with
each patient's own times, as far as the log has them.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from math import isnan, nan

import numpy as np

from cas_app.fitting.rates import Visited
from cas_app.simulation.day import Day
from cas_app.simulation.diary import Diary
from cas_app.simulation.patients import Patient, Population, as_planned
from cas_core.model.appointments import ORDINARY
from cas_core.model.clinic import Clinic, Ints
from cas_core.model.plan import Plan


@dataclass(frozen=True)
class Arrivals:
    """The patients of a run of working days."""

    cycle_day: Ints
    """Which of the clinic's days each is."""
    requests: dict[str, Visited]
    """By list."""
    unbooked: dict[str, Visited]
    """Of the walk-ins, and of each group that must be seen."""

    def count(self, days: range) -> int:
        return sum(len(_on(days, group).day) for group in (*self.requests.values(), *self.unbooked.values()))


@dataclass
class Replayed:
    """What became of the patients of some days. The counters are by list."""

    deferred: int = 0
    overtime_slots: float = 0.0
    places: int = 0
    joined: Counter[str] = field(default_factory=Counter)
    in_time: Counter[str] = field(default_factory=Counter)
    must_see_waits: dict[str, list[float]] = field(default_factory=lambda: defaultdict(list))
    waiting_start: int = 0
    waiting: list[Patient] = field(default_factory=list)
    """After the last day."""

    def service_level(self, name: str) -> float:
        return self.in_time[name] / self.joined[name] if self.joined[name] else 1.0


def replay(plan: Plan, arrivals: Arrivals, days: range, waiting: list[Patient] | None, seed: int) -> Replayed:
    """Play these `days`. Those still `waiting` move to this plan's places, in their order.

    Without any, the lists are as long as the plan expects. `seed` draws what the log does not say.
    """
    clinic, result, cycle = as_planned(plan), Replayed(), arrivals.cycle_day.tolist()
    kinds = {kind.name: kind for kind in clinic.all_types}
    diaries: dict[str, Diary[Patient]] = {
        name: Diary(own, clinic.overbooked if name == ORDINARY else (), cycle, days.start)
        for name, own in plan.blueprint.lists.items()
    }
    people = _People(clinic, np.random.SeedSequence([seed, days.start]), on_floor=plan.floor is not None)
    if waiting is None:  # by Little's law
        lengths = {name: own.mean_access_days * own.booked_per_day.mean() for name, own in plan.lists.items()}
        unknown = {name: np.full(round(length), nan) for name, length in lengths.items()}
        waiting = people.of(
            {name: Visited(np.full(len(n), days.start - 1), n, n) for name, n in unknown.items()}
        )
    result.waiting_start = len(waiting)
    for patient in sorted(waiting, key=lambda patient: patient.day):
        patient.group = patient.group if patient.group in kinds else ORDINARY
        patient.slots = kinds[patient.group].slots
        diaries[patient.group].book(patient, patient.day)

    by_day: dict[int, list[Patient]] = defaultdict(list)
    ignored = [] if plan.floor else [group.name for group in plan.clinic.must_see]
    groups = arrivals.requests | {name: own for name, own in arrivals.unbooked.items() if name not in ignored}
    for patient in people.of({name: _on(days, own) for name, own in groups.items()}):
        by_day[patient.day].append(patient)
    hours = [np.trim_zeros(row, "b").tolist() for row in clinic.resources_per_slot]
    for today in days:
        booked = []
        for diary in diaries.values():
            result.places += len(diary.order[cycle[today]])
            for slot, patient in diary.turn_to(today):
                patient.appointment_slot = slot
                booked.append(patient)
        unbooked = [patient for patient in by_day[today] if patient.arrival >= 0]
        deferred = Day(hours[cycle[today]]).play(booked, unbooked)
        for patient in [p for p in by_day[today] if isnan(p.arrival)] + [p for p in deferred if not p.goes]:
            wait = diaries[patient.group].book(patient, today) - today
            result.joined[patient.group] += 1
            result.in_time[patient.group] += wait <= kinds[patient.group].access_norm.within_days
        result.deferred += len(deferred)
        ends = [patient.start + patient.duration for patient in booked + unbooked if patient.start >= 0]
        result.overtime_slots += max(max(ends, default=0) - len(hours[cycle[today]]), 0)
        for patient in unbooked:
            if patient.goes and patient.start >= 0:
                result.must_see_waits[patient.group].append(patient.start - patient.ready)
    result.waiting = [patient for diary in diaries.values() for patient in diary.waiting()]
    return result


def _on(days: range, group: Visited) -> Visited:
    chosen = np.isin(group.day, days)
    return Visited(group.day[chosen], group.arrives[chosen], group.duration[chosen])


class _People:
    """Makes patients of a log's entries. A group that the plan does not tell apart joins the ordinary one."""

    def __init__(self, clinic: Clinic, seed: np.random.SeedSequence, *, on_floor: bool) -> None:
        self.sources, self.on_floor = Population(clinic, seed).sources, on_floor
        self.numbers = int(seed.generate_state(1)[0]) << 24  # no two periods share any

    def of(self, groups: Mapping[str, Visited]) -> list[Patient]:
        everyone: list[tuple[float, Patient]] = []
        for name, (day, arrives, duration) in groups.items():
            source = self.sources.get(name, self.sources[ORDINARY])
            at_once = source.floor.walk_ins_arrive == "slot_start"
            people = source.people(self.numbers, day, np.floor(arrives) if at_once else arrives)
            self.numbers += len(people)
            usual = float(np.average(source.usual, weights=np.diff(source.shares, prepend=0)))
            for patient, own in zip(people, duration.tolist(), strict=True):
                if self.on_floor and own > 0:  # the type that was drawn tells the desk nothing of it
                    patient.duration, patient.usual_duration = own, usual
            everyone += zip(np.nan_to_num(arrives).tolist(), people, strict=True)
        return [patient for _, patient in sorted(everyone, key=lambda entry: entry[0])]
