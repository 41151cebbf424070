"""What a plan is weighed against: a safer one, a rule of thumb, and one resource more or fewer."""

from bisect import bisect_left
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cas_app.advice.effort import SEARCH_SECONDS, Progress
from cas_core.errors import NoPlanError
from cas_core.markov.day import days_of
from cas_core.model.clinic import Clinic
from cas_core.model.layout import held_per_slot
from cas_core.model.plan import Plan
from cas_core.search import planning
from cas_core.search.planning import evaluate
from cas_core.search.thesis import cycle_rules, day_rules
from cas_core.search.thesis.method import Method

RULES = {
    "every other slot": "H1+LS-CC+B1",
    "one block at midday": "H1+LS-CC+B2",
    "alternating blocks": "H1+LS-CC+B3",
}
"""The thesis's three benchmarks, each with as many places as it needs."""
_LARGE = 1000
"""With more open places per cycle, the thesis's outer loop is slow to reach a first valid plan."""


class Rule(NamedTuple):
    """A rule of thumb, and the schedule that it gives."""

    name: str
    plan: Plan


class Variant(NamedTuple):
    """The clinic with other resources, and its best plan: None if no schedule meets the norm."""

    clinic: Clinic
    plan: Plan | None


def quick_plan(
    clinic: Clinic, model: str, margin: float, progress: Progress, method: str = "best"
) -> Plan | None:
    """A plan from a short search without the bound; None if no schedule meets the norm."""
    try:
        return planning.plan(
            clinic,
            method,
            model,
            time_limit=SEARCH_SECONDS,
            margin=margin,
            settings={"bound_boxes": 0},
            progress=progress,
        )
    except NoPlanError:
        return None


def _with_headroom(plan: Plan, progress: Progress) -> Plan:
    """Work out the headroom now, while the work can still be given up, rather than when it is shown."""
    progress("headroom")
    _ = plan.headroom
    return plan


def safer_plan(fragile: Plan, progress: Progress) -> Plan | None:
    """As `Plan.safer`, from a short search. It gets twice the time, since the warning rests on it."""
    found = planning.safer(fragile, 2 * SEARCH_SECONDS, progress)
    return found and _with_headroom(found, progress)


def best_rule(plan: Plan, progress: Progress) -> Rule | None:
    """Of the rules that meet the norm with the plan's margin, the one that defers the fewest walk-ins."""
    by_thesis = not plan.types and plan.clinic.resources_per_slot.sum() <= _LARGE
    found = {
        name: quick_plan(plan.clinic, plan.model, plan.margin, progress, method)
        if by_thesis
        else _fewest_places(plan, method, progress)
        for name, method in RULES.items()
    }
    valid = {name: rival for name, rival in found.items() if rival is not None}
    best = min(valid, key=lambda name: valid[name].deferred, default=None)
    return None if best is None else Rule(best, _with_headroom(valid[best], progress))


def _fewest_places(plan: Plan, method: str, progress: Progress) -> Plan | None:
    """A rule without the outer loop: bisect for the fewest places, spread by H1, that meet the norm.

    The rules know no types. So further types keep the plan's places, and the rule sets the ordinary ones.
    """
    clinic, types = plan.clinic, plan.type_schedules
    left = clinic.bookable_per_slot - held_per_slot(clinic, plan.blueprint.tables(clinic)) + plan.schedule
    days = days_of(clinic.replace(appointment_types=[], bookable=left, calendar=None, day_variation=0))
    rule, busiest = getattr(day_rules, Method.parse(method).day_rule.lower()), clinic.scaled(1 + plan.margin)

    def scored(total: int, on: Clinic) -> Plan:
        progress(f"{total} places")
        schedule = [rule(day, places) for day, places in zip(days, cycle_rules.h1(days, total), strict=True)]
        return evaluate(on, schedule, plan.model, types=types)

    def is_enough(total: int) -> bool:
        return scored(total, busiest).service_level >= clinic.access_norm.fraction

    total = bisect_left(range(left.sum() + 1), True, key=is_enough)
    return replace(scored(total, clinic), margin=plan.margin) if total <= left.sum() else None


def with_resources(plan: Plan, change: int, progress: Progress) -> Variant | None:
    """The best plan with `change` more resources in every open slot; None if that changes nothing.

    The opening hours stay, so a slot keeps its last resource. If the plan's margin cannot be met, the new
    plan has none: the largest margin that can just be met would defer far more, and mislead.
    """
    now = plan.clinic.resources_per_slot
    resources = np.where(now > 0, np.maximum(now + change, 1), 0)
    if np.array_equal(resources, now):
        return None
    clinic = plan.clinic.replace(resources=resources)
    found = quick_plan(clinic, plan.model, plan.margin, progress)
    if found is None and plan.margin:
        found = quick_plan(clinic, plan.model, 0, progress)
    return Variant(clinic, found)
