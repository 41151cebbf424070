"""Headroom: how much more demand does a schedule take before it misses a norm?"""

import math

from cas_core.errors import InputError
from cas_core.markov.evaluation import holds_at
from cas_core.model.plan import Plan

_PRECISION = 1e-4


def headroom(plan: Plan) -> float:
    """The largest share of extra demand at which the plan's schedule meets its norms, by bisection.

    It is -1 if no demand is low enough, and infinite for a clinic without demand.
    """
    if plan.clinic.load == 0:
        return math.inf

    def holds(factor: float) -> bool:
        try:
            return holds_at(plan, factor)
        except InputError:  # beyond the largest rates that a clinic may have
            return False

    low, high = 0.0, 1.0
    if plan.meets_norm:
        low, step = 1 + plan.margin if plan.margin and holds(1 + plan.margin) else 1.0, 0.04
        while holds(high := low + step):
            low, step = high, 3 * step
    while high - low > _PRECISION * max(low, 1):
        middle = (low + high) / 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    return round(low - 1, 12)
