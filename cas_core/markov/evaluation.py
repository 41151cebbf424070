"""All the figures of one schedule."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from cas_core.markov.backlog import Backlog
from cas_core.markov.links import Evaluator, Schedule, Score
from cas_core.markov.typed.lists import TypeList
from cas_core.model.clinic import Clinic, Floats, Ints
from cas_core.model.plan import Plan, TypePlan


def evaluate(
    clinic: Clinic, schedule: ArrayLike, model: str = "exact", *, types: Mapping[str, ArrayLike] | None = None
) -> Plan:
    """The long-run figures of `schedule`, the reserved places as days x slots, under the link `model`.

    `types` gives the places of each further appointment type by name, counted by their first slot.
    """
    evaluator = Evaluator(clinic, model)
    joined = _joined(clinic.check_schedule(schedule), clinic.check_types(schedule, types))
    return describe(evaluator, evaluator.score(joined))


def holds_at(plan: Plan, factor: float) -> bool:
    """Does the plan's schedule meet its norms if all demand is multiplied by `factor`?"""
    evaluator = Evaluator(plan.clinic.scaled(factor), plan.model)
    schedule = schedule_of(plan)
    return evaluator.types_meet_norms(schedule) and evaluator.meets_norm(evaluator.score(schedule))


def schedule_of(plan: Plan) -> Schedule:
    """The places of all the plan's types, as an Evaluator takes them."""
    return _joined(plan.schedule, plan.type_schedules)


def _joined(schedule: Ints, types: Mapping[str, Ints]) -> Schedule:
    return tuple(map(tuple, np.vstack([schedule, *types.values()]).tolist()))


def describe(evaluator: Evaluator, score: Score) -> Plan:
    """Add the figures that a search does not need."""
    clinic, backlog = evaluator.clinic, score.backlog
    ordinary, *further = evaluator.by_type(score.schedule)
    deferred, waiting = np.full(clinic.shape, np.nan), np.full(clinic.shape, np.nan)
    if backlog is not None:
        for number, (day, places) in enumerate(
            zip(evaluator.days_under(score.schedule), ordinary, strict=True)
        ):
            deferred[number], waiting[number] = day.by_slot(places, backlog.fills(number))
    booked = _booked_per_day(backlog, len(ordinary))
    walked_in = max(float(clinic.walk_ins_per_slot.sum() - deferred.sum()), 0.0)
    seen, types = walked_in + (1 - clinic.no_show) * float(booked.sum()), {}
    for each, own in zip(evaluator.lists, further, strict=True):
        types[each.kind.name] = _describe_type(each, own)
        seen += (1 - each.no_show) * each.kind.slots * min(each.demand, sum(map(sum, own)))
    return Plan(
        clinic=clinic,
        schedule=np.array(ordinary, dtype=np.int64),
        model=evaluator.model,
        stable=backlog is not None,
        peak_demand=score.peak_demand,
        deferred_per_slot=deferred,
        booked_per_day=booked,
        access_curve=_access_curve(backlog, clinic.access_norm.within_days),
        mean_access_days=np.nan if backlog is None else backlog.mean_access_days(),
        mean_wait_slots=float(waiting.sum()) / (walked_in or 1.0),
        utilisation=seen / (int(clinic.resources_per_slot.sum()) or 1),
        types=types,
    )


def _describe_type(each: TypeList, schedule: Schedule) -> TypePlan:
    cycle = tuple(map(sum, schedule))
    backlog = each.backlog(cycle)
    return TypePlan(
        schedule=np.array(schedule, dtype=np.int64),
        stable=backlog is not None,
        service_level=np.nan if backlog is None else each.service_level(cycle),
        meets_norm=each.meets_norm(cycle),
        mean_access_days=np.nan if backlog is None else backlog.mean_access_days(),
        booked_per_day=_booked_per_day(backlog, len(cycle)),
        access_curve=_access_curve(backlog, each.kind.access_norm.within_days),
    )


def _booked_per_day(backlog: Backlog | None, days: int) -> Floats:
    if backlog is None:
        return np.full(days, np.nan)
    return np.array([fills @ np.arange(len(fills)) for fills in map(backlog.fills, range(days))])


def _access_curve(backlog: Backlog | None, within_days: int) -> Floats:
    if backlog is None:
        return np.full(within_days + 1, np.nan)
    curve = [0.0]
    while len(curve) <= within_days or (curve[-1] < 1 - 1e-9 and len(curve) <= 1000):
        curve.append(max(backlog.service_level(len(curve)), curve[-1]))
    return np.array(curve)
