"""All the figures of one schedule."""

import numpy as np
from numpy.typing import ArrayLike

from cas_core.clinic import Clinic
from cas_core.markov.links import Evaluator, Score
from cas_core.result import Plan


def evaluate(clinic: Clinic, schedule: ArrayLike, model: str = "exact") -> Plan:
    """The long-run figures of `schedule`, the reserved places as days x slots, under the link `model`."""
    evaluator = Evaluator(clinic, model)
    return describe(evaluator, evaluator.score(tuple(map(tuple, clinic.check_schedule(schedule).tolist()))))


def holds_at(plan: Plan, factor: float) -> bool:
    """Does the plan's schedule meet its norms if all demand is multiplied by `factor`?"""
    evaluator = Evaluator(plan.clinic.scaled(factor), plan.model)
    return evaluator.meets_norm(evaluator.score(tuple(map(tuple, plan.schedule.tolist()))))


def describe(evaluator: Evaluator, score: Score) -> Plan:
    """Add the figures that a search does not need."""
    clinic, backlog = evaluator.clinic, score.backlog
    within_days = clinic.access_norm.within_days
    deferred, waiting = np.full(clinic.shape, np.nan), np.full(clinic.shape, np.nan)
    booked, curve = np.full(clinic.shape[0], np.nan), [np.nan] * (within_days + 1)
    if backlog is not None:
        for number, (day, places) in enumerate(zip(evaluator.days, score.schedule, strict=True)):
            fills = backlog.fills(number)
            deferred[number], waiting[number] = day.by_slot(places, fills)
            booked[number] = fills @ np.arange(len(fills))
        curve = [0.0]
        while len(curve) <= within_days or (curve[-1] < 1 - 1e-9 and len(curve) <= 1000):
            curve.append(max(backlog.service_level(len(curve)), curve[-1]))
    walked_in = max(float(clinic.walk_ins_per_slot.sum() - deferred.sum()), 0.0)
    seen = walked_in + (1 - clinic.no_show) * float(booked.sum())
    return Plan(
        clinic=clinic,
        schedule=np.array(score.schedule, dtype=np.int64),
        model=evaluator.model,
        stable=backlog is not None,
        peak_demand=score.peak_demand,
        deferred_per_slot=deferred,
        booked_per_day=booked,
        access_curve=np.array(curve),
        mean_access_days=np.nan if backlog is None else backlog.mean_access_days(),
        mean_wait_slots=float(waiting.sum()) / (walked_in or 1.0),
        utilisation=seen / (int(clinic.resources_per_slot.sum()) or 1),
    )
