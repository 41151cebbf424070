"""What a plan is weighed against: a rule of thumb, overflow places, and other resources.

Each takes a fixed amount of work, so that every machine gives the same report.
"""

import contextlib
from bisect import bisect_left
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from cas_app.advice.effort import Progress
from cas_app.advice.words import some_slots
from cas_core import thesis
from cas_core.errors import InputError, NoPlanError
from cas_core.markov.links import Evaluator, Score
from cas_core.model.appointments import ORDINARY
from cas_core.model.blueprint import Blueprint, ListPlaces, earliest_first
from cas_core.model.clinic import Clinic, Ints
from cas_core.model.layout import held_per_slot
from cas_core.model.plan import Plan
from cas_core.search import planning
from cas_core.search.planning import evaluate, quick_plan

RULES = {
    "every other slot": "H1+LS-CC+B1",
    "one block at midday": "H1+LS-CC+B2",
    "alternating blocks": "H1+LS-CC+B3",
}
"""The thesis's three benchmarks, each with as many places as it needs."""
_LARGE, _LONG = 1000, 10
"""With more open places or days in a cycle, the thesis's outer loop is slow to reach a first valid plan."""
HOURS_TRIED = 4


class Named(NamedTuple):
    """A plan, with the rule of thumb that made it or the hour in which it has an extra resource."""

    name: str
    plan: Plan


class Variant(NamedTuple):
    """The clinic with other resources, and its best plan: None if no schedule meets the norm."""

    clinic: Clinic
    plan: Plan | None


def roughly(clinic: Clinic, blueprint: Blueprint, model: str) -> Score:
    """With a quarter of any sample. Such figures compare well with each other."""
    return Evaluator(clinic, model, effort=0.25).score(blueprint)


def is_simple(plan: Plan) -> bool:
    """Is a new search about as quick as scoring a few schedules?"""
    return not (plan.types or plan.floor)


def with_headroom(plan: Plan, progress: Progress) -> Plan:
    """Work out the headroom now, while the work can still be given up, rather than when it is shown."""
    progress("headroom")
    _ = plan.headroom
    return plan


def best_rule(plan: Plan, progress: Progress) -> Named | None:
    """Of the rules that meet the norm with the plan's margin, the one that defers the fewest walk-ins."""
    clinic, found = plan.clinic.replace(booking="earliest"), list[Named]()
    if not is_simple(plan) or clinic.resources_per_slot.sum() > _LARGE or clinic.shape[0] > _LONG:
        return _with_fewest_places(plan, progress)
    for name, method in RULES.items():
        with contextlib.suppress(NoPlanError):
            rival = planning.plan(clinic, method, plan.model, margin=plan.margin, progress=progress)
            found.append(Named(name, rival))
    return min(found, key=lambda rule: rule.plan.deferred, default=None)


def _with_fewest_places(plan: Plan, progress: Progress) -> Named | None:
    """A rule without the outer loop: the best at the plan's number of places, with the fewest that will do.

    The rules know no types. So further types keep the plan's places, and the rule sets the ordinary ones.
    """
    clinic, busiest = plan.clinic, plan.clinic.at_margin(plan.margin)
    held_by_types = held_per_slot(clinic, {ORDINARY: 0 * plan.schedule, **plan.type_schedules})
    free = clinic.bookable_per_slot - held_by_types
    per_day = zip(clinic.walk_ins_per_slot, clinic.resources_per_slot, free, strict=True)
    days = [
        thesis.Day(rates, open_, clinic.patience_slots, clinic.no_show, caps)
        for rates, open_, caps in per_day
    ]

    @cache
    def at_margin(name: str, total: int) -> Score:
        progress(f"{name}, {total} places")
        rule = getattr(thesis, RULES[name][-2:].lower())
        order = [earliest_first(tuple(rule(*day))) for day in zip(days, thesis.h1(days, total), strict=True)]
        return roughly(busiest, plan.blueprint.with_list(ORDINARY, ListPlaces.of(order)), plan.model)

    most = int(free.sum())
    high = int(plan.schedule.sum())
    name = min(RULES, key=lambda name: at_margin(name, high).peak_demand)

    def is_enough(total: int) -> bool:
        return total >= 0 and at_margin(name, total).service_level >= clinic.access_norm.fraction

    low, step = high - 2, 2  # the answer is near, so look outward before bisecting
    while not is_enough(high):
        if high == most:
            return None
        low, high, step = high, min(high + step, most), 2 * step
    while is_enough(low):
        low, high, step = low - 2 * step, low, 2 * step
    total = low + 1 + bisect_left(range(low + 1, high), True, key=is_enough)
    found = evaluate(clinic, at_margin(name, total).blueprint, plan.model)
    return Named(name, replace(found, margin=plan.margin))


def with_overflow(plan: Plan, progress: Progress) -> Plan | None:
    """A plan that has the same margin and overflow places."""
    return quick_plan(plan.clinic.replace(booking="overflow"), plan.model, plan.margin, progress, like=plan)


def _with_more(clinic: Clinic, extra: Ints) -> Clinic:
    """With one more resource where `extra` is 1. Named rooms keep their hours."""
    rooms = [
        {"name": room.name, "open": hours}
        for room, hours in zip(clinic.rooms, clinic.open_rooms.swapaxes(0, 1).astype(int), strict=False)
    ]
    rooms += [{"name": "(one more)", "open": extra}] * bool(rooms)
    return clinic.replace(resources=clinic.resources_per_slot + extra, rooms=rooms)


def best_hour(plan: Plan, progress: Progress) -> Named | None:
    """The same places, with one more resource in the hour in which that helps most.

    Tried are the open hours in which most walk-ins are deferred. Without a clock an hour is four slots.
    """
    clinic, (days, slots) = plan.clinic, plan.clinic.shape
    length = min(max(round(60 / (clinic.slot_minutes or 15)), 1), slots)
    is_open = clinic.resources_per_slot > 0
    hours = [
        (d, s) for d in range(days) for s in range(slots - length + 1) if is_open[d, s : s + length].all()
    ]
    hours.sort(key=lambda hour: -plan.deferred_per_slot[hour[0], hour[1] : hour[1] + length].sum())
    tried = dict[str, Clinic]()
    for day, start in hours[:HOURS_TRIED] if plan.deferred > 0 else ():
        extra = np.zeros(clinic.shape, dtype=np.int64)
        extra[day, start : start + length] = 1
        name = f"{clinic.day_labels[day]} {some_slots(clinic, start, start + length)}"
        tried[name] = _with_more(clinic, extra)

    def deferred(name: str) -> float:
        progress(name)
        return roughly(tried[name], plan.blueprint, plan.model).deferred

    best = min(tried, key=deferred, default=None)
    return None if best is None else Named(best, evaluate(tried[best], plan.blueprint, plan.model))


def with_resources(change: int, plan: Plan, progress: Progress) -> Variant | None:
    """A plan with one resource more (1) or fewer (-1) in every open slot, if that is possible.

    The opening hours stay, so a slot keeps its last resource. If the plan's margin cannot be met, the new
    plan has none: the largest margin that can just be met would defer far more, and mislead.
    """
    now = plan.clinic.resources_per_slot
    try:
        if change > 0:
            clinic = _with_more(plan.clinic, np.sign(now))
        else:
            clinic = plan.clinic.replace(resources=now - (now > 1))
    except InputError:  # a type would lose its room, or those who must be seen their resources
        return None
    if np.array_equal(clinic.resources_per_slot, now):
        return None
    if change > 0 and not is_simple(plan):
        return Variant(clinic, replace(evaluate(clinic, plan.blueprint, plan.model), margin=plan.margin))
    margins = [margin for margin in dict.fromkeys((plan.margin, 0.0)) if clinic.at_margin(margin).load < 1]
    plans = (quick_plan(clinic, plan.model, margin, progress, like=plan) for margin in margins)
    return Variant(clinic, next(filter(None, plans), None))
