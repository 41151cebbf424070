"""Play given arrivals through a sequence of plans, slot by slot, with the waiting lists carried over.

The rules are those of docs/model.md, applied to patients instead of chances. Nothing here uses `markov`,
so a replay also checks the evaluators.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cas_core.clinic import Ints
from cas_core.result import Plan


@dataclass(frozen=True)
class Arrivals:
    """Whole patients, a row per working day."""

    cycle_day: Ints
    """Which of the clinic's days each is."""
    walk_ins: Ints
    """Days x slots."""
    requests: Ints
    """Days x lists: the ordinary list, and then one for each of `types`."""
    types: tuple[str, ...] = ()

    def part(self, days: slice) -> "Arrivals":
        return Arrivals(self.cycle_day[days], self.walk_ins[days], self.requests[days], self.types)


@dataclass(frozen=True)
class Replay:
    """What happened, a row per working day. All but `deferred` have a column per list."""

    deferred: Ints
    places: Ints
    joined: Ints
    """The requests, and on the ordinary list the deferred walk-ins too."""
    in_time: Ints
    """Those of `joined` who got a place within the norm's days."""
    waiting: Ints
    """The list in the morning, with one more row for the morning after the last day."""

    def part(self, days: slice) -> "Replay":
        per_day = (self.deferred, self.places, self.joined, self.in_time)
        deferred, places, joined, in_time = (values[days] for values in per_day)
        return Replay(deferred, places, joined, in_time, self.waiting[days.start : days.stop + 1])


@dataclass(frozen=True)
class _Kind:
    """What one plan offers one list."""

    schedule: Ints
    slots: int
    no_show: float
    within_days: int
    usual_list: int


def _kinds(plan: Plan, types: Sequence[str]) -> list[_Kind]:
    """A type that the plan does not know, since the past had none of it, has no places."""
    clinic, days = plan.clinic, plan.clinic.shape[0]
    # By Little's law, the mean list is the patients per day times their mean days on it.
    usual = round(plan.mean_access_days * plan.booked_per_day.sum() / days)
    ordinary = _Kind(plan.schedule, 1, clinic.no_show, clinic.access_norm.within_days, usual)
    known = {}
    for kind in clinic.appointment_types:
        own, no_show = plan.types[kind.name], clinic.no_show if kind.no_show is None else kind.no_show
        usual = round(own.mean_access_days * own.booked_per_day.sum() / days)
        known[kind.name] = _Kind(own.schedule, kind.slots, no_show, kind.access_norm.within_days, usual)
    unknown = _Kind(np.zeros_like(plan.schedule), 1, 0.0, ordinary.within_days, 0)
    return [ordinary, *(known.get(name, unknown) for name in types)]


def replay(plans: Sequence[Plan], arrivals: Arrivals, rng: np.random.Generator) -> Replay:
    """`plans` has the stable plan in force on each day. `rng` decides who does not show up.

    The lists start at the length that the first plan expects. After the last day its plan goes on, so that
    the last requests have places.
    """
    kinds = {plan: _kinds(plan, arrivals.types) for plan in set(plans)}
    resources = {plan: plan.clinic.resources_per_slot for plan in kinds}
    waiting = [np.array([kind.usual_list for kind in kinds[plans[0]]])]
    joined, places, deferred = arrivals.requests.copy(), np.zeros_like(arrivals.requests), []
    for day, (plan, cycle_day) in enumerate(zip(plans, arrivals.cycle_day, strict=True)):
        places[day] = [kind.schedule[cycle_day].sum() for kind in kinds[plan]]
        booked, present = _book(kinds[plan], cycle_day, waiting[-1], rng)
        open_ = resources[plan][cycle_day]
        deferred.append(play_day(arrivals.walk_ins[day], open_, booked, present, plan.clinic.patience_slots))
        joined[day, 0] += deferred[-1]
        waiting.append(np.maximum(waiting[-1] - places[day], 0) + joined[day])

    lists, in_time = np.array(waiting), np.zeros_like(joined)
    for column, kind in enumerate(kinds[plans[-1]]):
        after = (arrivals.cycle_day[-1] + 1 + np.arange(kind.within_days)) % len(kind.schedule)
        offered = np.cumsum(np.r_[places[:, column], kind.schedule.sum(axis=1)[after]])
        # A day's newcomers get the places of the norm's days that those ahead of them leave over.
        soon = offered[kind.within_days :] - offered[: -kind.within_days]
        ahead = lists[1:, column] - joined[:, column]
        in_time[:, column] = np.clip(soon - ahead, 0, joined[:, column])
    return Replay(np.array(deferred), places, joined, in_time, lists)


def _book(kinds: list[_Kind], cycle_day: int, waiting: Ints, rng: np.random.Generator) -> tuple[Ints, Ints]:
    """Per slot, the resources that are booked, and those whose patient comes. Places fill earliest first."""
    slots = kinds[0].schedule.shape[1]
    booked, present = np.zeros((2, slots), dtype=np.int64)
    for kind, patients in zip(kinds, waiting, strict=True):
        starts = np.diff(np.minimum(np.cumsum(kind.schedule[cycle_day]), patients), prepend=0)
        held = np.ones(kind.slots, dtype=np.int64)
        booked += np.convolve(starts, held)[:slots]
        present += np.convolve(rng.binomial(starts, 1 - kind.no_show), held)[:slots]
    return booked, present


def play_day(walk_ins: Ints, resources: Ints, booked: Ints, present: Ints, patience: int) -> int:
    """The walk-ins deferred on one day. The desk admits as many as it sees unbooked places for."""
    unbooked, free = (resources - booked).tolist(), (resources - present).tolist()
    waiting = deferred = 0
    for slot, came in enumerate(walk_ins.tolist()):
        admitted = min(waiting + came, sum(unbooked[slot : slot + patience + 1]))
        deferred += waiting + came - admitted
        waiting = max(admitted - free[slot], 0)
    return deferred
