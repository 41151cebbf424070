"""All the figures of one blueprint, and its headroom."""

import math

import numpy as np

from cas_core.errors import InputError
from cas_core.markov.distributions import means_of
from cas_core.markov.links import Evaluator, Score
from cas_core.markov.lists import AnyBacklog, TypeList, sizes
from cas_core.markov.threads import side_by_side
from cas_core.model import scope
from cas_core.model.blueprint import Blueprint, ListPlaces
from cas_core.model.clinic import Floats
from cas_core.model.plan import Plan, TypePlan


def schedule_of(plan: Plan) -> Blueprint:
    """The places of all the plan's types, as an Evaluator takes them."""
    return plan.blueprint


def describe(evaluator: Evaluator, score: Score) -> Plan:
    """Add the figures that a search does not need."""
    clinic, own = evaluator.clinic, evaluator.offered(score.blueprint)
    deferred, waited = np.full(clinic.shape, np.nan), math.nan
    if score.backlog is not None:
        days = score.days or evaluator.days_under(score.blueprint)
        tallies = side_by_side(
            lambda day: days[day].tally(own.order[day], score.fills(day, own.cycle[day])),
            range(len(own.order)),
            len(evaluator.lists) > 1,
        )
        deferred = np.array([tally.deferred for tally in tallies])
        waited = sum(tally.waited for tally in tallies)
    walked_in = max(float(clinic.walk_ins_per_slot.sum() - deferred.sum()), 0.0)
    seen, lists = walked_in, dict[str, TypePlan]()
    for each, places in zip(evaluator.lists, score.blueprint.lists.values(), strict=True):
        backlog = each.backlog(*sizes(places)) if lists else score.backlog
        level = each.service_level(*sizes(places)) if lists else score.forecast_level
        found = lists[each.kind.name] = _describe_list(each, places, clinic.shape[1], backlog, level)
        booked = found.booked_per_day.sum() if found.stable else sum(places.cycle)
        seen += (1 - each.no_show) * each.kind.slots * float(booked)
    return Plan(
        clinic=clinic,
        blueprint=score.blueprint,
        model=evaluator.model,
        lists=lists,
        peak_demand=score.peak_demand,
        deferred_per_slot=deferred,
        mean_wait_slots=waited / (walked_in or 1.0),
        utilisation=(score.floor.work if score.floor else seen) / (int(clinic.resources_per_slot.sum()) or 1),
        floor=score.floor,
        ignored=scope.of_model(evaluator.model).ignored(clinic),
        find_headroom=headroom,
    )


def _describe_list(
    each: TypeList, places: ListPlaces, slots: int, backlog: AnyBacklog | None, level: float
) -> TypePlan:
    """`level` is what can be promised."""
    norm, days = each.kind.access_norm, range(len(places.order))
    if backlog is None:
        booked, curve = np.full(len(days), np.nan), [math.nan] * (norm.within_days + 1)
    else:
        booked, curve = np.array([means_of(backlog.fills(day)) for day in days]), [0.0]
        while len(curve) <= norm.within_days or (curve[-1] < 1 - 1e-9 and len(curve) <= 1000):
            curve.append(max(backlog.service_level(len(curve)), curve[-1]))
    mean = math.nan if backlog is None else backlog.mean_access_days()
    error = float(curve[norm.within_days] - level)
    error = error if error > 1e-9 else 0.0
    return TypePlan(norm, places.per_slot(slots), booked, np.array(curve), mean, error)


def headroom(plan: Plan) -> float:
    """The largest share of extra demand at which the plan's blueprint meets its norms, by bisection.

    It is -1 if no demand is low enough, and infinite for a clinic without demand.
    """
    if plan.clinic.load == 0:
        return math.inf
    effort, shapes = 0.25 if plan.floor else 1, dict[int, list[list[Floats]]]()

    def holds(factor: float) -> bool:
        try:
            evaluator = Evaluator(plan.clinic.scaled(factor), plan.model, effort=effort, rough=True)
        except InputError:  # beyond the largest rates that a clinic may have
            return False
        # A few percent of demand hardly change the shapes of a typed day's distributions.
        evaluator.shapes = shapes.setdefault(int(25 * factor), evaluator.shapes)
        if any(evaluator.further_shortfalls(plan.blueprint)):
            return False
        return evaluator.meets_norm(evaluator.score(plan.blueprint))

    is_exact = not plan.floor and plan.blueprint.booking != "overflow"
    precision = 4e-3 if plan.floor else 1e-4 if is_exact and not plan.types else 5e-4
    low, high = 0.0, 1.0
    if plan.meets_norm:  # the search has shown that its margins hold
        least = min(plan.clinic.margins(plan.margin).values()) if plan.method else 0.0
        low, step = 1 + least, 0.04 if is_exact else 0.016
        while holds(high := low + step):
            low, step = high, 3 * step
    while high - low > precision * max(low, 1):
        middle = (low + high) / 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    return round(low - 1, 12)
