"""Play given arrivals through a plan, slot by slot, from the waiting lists that the plan before it left.

The rules are those of docs/model.md, applied to patients instead of chances. Nothing here uses `markov`,
so a replay also checks the evaluators.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from cas_core.model.appointments import ORDINARY, AccessNorm
from cas_core.model.clinic import Ints
from cas_core.model.plan import Plan


@dataclass(frozen=True)
class Arrivals:
    """Whole patients, a row per working day."""

    cycle_day: Ints
    """Which of the clinic's days each is."""
    walk_ins: Ints
    """Days x slots."""
    requests: dict[str, Ints]
    """By appointment type."""

    def part(self, days: slice) -> "Arrivals":
        requests = {name: per_day[days] for name, per_day in self.requests.items()}
        return Arrivals(self.cycle_day[days], self.walk_ins[days], requests)


@dataclass
class WaitingList:
    """One appointment type's places, and what became of its patients."""

    schedule: Ints
    slots: int
    no_show: float
    norm: AccessNorm
    waiting: int
    places: int = 0
    joined: int = 0
    in_time: int = 0

    @property
    def service_level(self) -> float:
        return self.in_time / self.joined if self.joined else 1.0

    def pass_day(self, cycle_day: int, newcomers: int) -> None:
        """The day's places leave the list. Newcomers are in time if the norm's days have places left."""
        cycle = self.schedule.sum(axis=1)
        soon = int(cycle.take(cycle_day + 1 + np.arange(self.norm.within_days), mode="wrap").sum())
        ahead = max(self.waiting - int(cycle[cycle_day]), 0)
        self.in_time += min(max(soon - ahead, 0), newcomers)
        self.places += int(cycle[cycle_day])
        self.joined += newcomers
        self.waiting = ahead + newcomers


def usual_waiting(plan: Plan) -> dict[str, int]:
    """The mean length of each list: by Little's law, its patients per day times their mean access time."""
    lists: dict[str, Any] = {ORDINARY: plan, **plan.types}
    return {name: round(own.mean_access_days * own.booked_per_day.mean()) for name, own in lists.items()}


def replay(
    plan: Plan, arrivals: Arrivals, waiting: Mapping[str, int], rng: np.random.Generator
) -> tuple[int, dict[str, WaitingList]]:
    """The walk-ins deferred, and the lists after the last day. `rng` decides who does not show up."""
    clinic, resources, deferred = plan.clinic, plan.clinic.resources_per_slot, 0
    waiting, requests = _pooled(waiting, plan), _pooled(arrivals.requests, plan)
    lists = {ORDINARY: WaitingList(plan.schedule, 1, clinic.no_show, clinic.access_norm, waiting[ORDINARY])}
    for kind in clinic.appointment_types:
        no_show = clinic.no_show if kind.no_show is None else kind.no_show
        schedule, patients = plan.types[kind.name].schedule, waiting.get(kind.name, 0)
        lists[kind.name] = WaitingList(schedule, kind.slots, no_show, kind.access_norm, patients)

    for day, cycle_day in enumerate(arrivals.cycle_day.tolist()):
        booked, present = np.sum([_book(own, cycle_day, rng) for own in lists.values()], axis=0)
        today = play_day(arrivals.walk_ins[day], resources[cycle_day], booked, present, clinic.patience_slots)
        deferred += today
        for name, own in lists.items():
            own.pass_day(cycle_day, int(requests[name][day]) + today * (name == ORDINARY))
    return deferred, lists


def _pooled(by_type: Mapping[str, Any], plan: Plan) -> dict[str, Any]:
    """A type that the plan does not tell apart, being too rare in its past, joins the ordinary list."""
    own = {name: patients for name, patients in by_type.items() if name in plan.types}
    return own | {ORDINARY: sum(patients for name, patients in by_type.items() if name not in own)}


def _book(own: WaitingList, cycle_day: int, rng: np.random.Generator) -> list[Ints]:
    """Per slot, the resources that are booked, and those whose patient comes. Places fill earliest first."""
    booked = np.diff(np.minimum(own.schedule[cycle_day].cumsum(), own.waiting), prepend=0)
    held = np.ones(own.slots, dtype=np.int64)
    present = rng.binomial(booked, 1 - own.no_show)
    return [np.convolve(starts, held)[: len(starts)] for starts in (booked, present)]


def play_day(walk_ins: Ints, resources: Ints, booked: Ints, present: Ints, patience: int) -> int:
    """The walk-ins deferred on one day. The desk admits as many as it sees unbooked places for."""
    unbooked, free = (resources - booked).tolist(), (resources - present).tolist()
    waiting = deferred = 0
    for slot, came in enumerate(walk_ins.tolist()):
        admitted = min(waiting + came, sum(unbooked[slot : slot + patience + 1]))
        deferred += waiting + came - admitted
        waiting = max(admitted - free[slot], 0)
    return deferred
