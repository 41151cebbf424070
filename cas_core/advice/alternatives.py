"""What a plan is weighed against: a rule of thumb, and the clinic with one resource more or fewer."""

from typing import NamedTuple

import numpy as np

from cas_core.advice.effort import SEARCH_SECONDS, Progress
from cas_core.clinic import Clinic
from cas_core.errors import NoPlanError
from cas_core.result import Plan
from cas_core.search import planning

RULES = {
    "every other slot": "H1+LS-CC+B1",
    "one block at midday": "H1+LS-CC+B2",
    "alternating blocks": "H1+LS-CC+B3",
}
"""The thesis's three benchmarks, each with as many places as it needs."""


class Rule(NamedTuple):
    """A rule of thumb, and the schedule that it gives."""

    name: str
    plan: Plan


class Variant(NamedTuple):
    """The clinic with other resources, and its best plan: None if no schedule meets the norm."""

    clinic: Clinic
    plan: Plan | None


def quick_plan(
    clinic: Clinic, model: str, margin: float | None, progress: Progress, method: str = "best"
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


def best_rule(plan: Plan, progress: Progress) -> Rule | None:
    """Of the rules that meet the norm with the plan's margin, the one that defers the fewest walk-ins."""
    found = {
        name: quick_plan(plan.clinic, plan.model, plan.margin, progress, method)
        for name, method in RULES.items()
    }
    rules = [Rule(name, rival) for name, rival in found.items() if rival is not None]
    return min(rules, key=lambda rule: rule.plan.deferred, default=None)


def with_resources(plan: Plan, change: int, progress: Progress) -> Variant | None:
    """The best plan with `change` more resources in every open slot; None if that changes nothing.

    The opening hours stay, so a slot keeps its last resource. The plan's margin is lowered if need be.
    """
    now = plan.clinic.resources_per_slot
    resources = np.where(now > 0, np.maximum(now + change, 1), 0)
    if np.array_equal(resources, now):
        return None
    clinic = plan.clinic.replace(resources=resources, margin=plan.margin)
    return Variant(clinic, quick_plan(clinic, plan.model, None, progress))
