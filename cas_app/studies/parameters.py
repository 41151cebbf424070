"""The notebooks' parameters: checked against the clinic if given, and derived from it if not."""

from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np

import cas_core as cas
from cas_core import thesis
from cas_core.errors import InputError, NoPlanError
from cas_core.model.clinic import Clinic, Floats
from cas_core.model.plan import Plan

BEYOND_THE_THESIS = ("margin", "day_variation", "appointment_types", "booking", "model", "must_see")
_HIGH_LOAD = 85
"""In percent: that of the thesis's Appendix F."""


def set_aside(clinic: Clinic, *keys: str) -> Clinic:
    """The clinic without these keys; by default, without all that the thesis's model lacks. It says so."""
    usual = {key: Clinic.model_fields[key].default for key in keys or BEYOND_THE_THESIS}
    used = [key for key in usual if getattr(clinic, key) not in (usual[key], 0)]
    if used:
        demand = ", and the demand of those patients" * bool({"appointment_types", "must_see"} & set(used))
        print(f"This notebook sets aside the clinic file's {', '.join(used)}{demand}.")
    return clinic.replace(**{key: usual[key] for key in used})


def quick_plan(clinic: Clinic, model: str = "exact") -> Plan:
    """The plan of `best`, without the time that its lower bound takes."""
    return cas.plan(clinic, model=model, settings={"bound_boxes": 0})


def number(name: str, value: Any, low: float, high: float) -> float:
    """`value`, if it is a number from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, Real) or not low <= float(value) <= high:
        raise InputError(f"{name} is {value!r}; it should be a number from {low:g} to {high:g}")
    return float(value)


def whole_number(name: str, value: Any, low: int, high: int) -> int:
    """`value`, if it is a whole number from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, Real) or value not in range(low, high + 1):
        raise InputError(f"{name} is {value!r}; it should be a whole number from {low} to {high}")
    return int(float(value))


def listed(name: str, values: Any) -> list[Any]:
    """`values`, if it is a list with something in it."""
    if isinstance(values, str) or not isinstance(values, Sequence | np.ndarray) or not len(values):
        raise InputError(f"{name} is {values!r}; it should be a list of numbers, in square brackets")
    return list(values)


def _places(name: str, values: Any, caps: Sequence[int], kind: str, labels: Sequence[str]) -> tuple[int, ...]:
    """One whole number for each day or slot, within its cap."""
    if len(listed(name, values)) != len(caps):
        raise InputError(
            f"{name} has {len(values)} entries, but this clinic has {len(caps)} {kind}s; "
            "give one for each, or None to derive them"
        )
    return tuple(
        whole_number(f"{name} for {kind} {label}", value, 0, cap)
        for value, cap, label in zip(values, caps, labels, strict=True)
    )


def checked_cycle(clinic: Clinic, cycle: Any) -> tuple[int, ...]:
    """`cycle`, if it has a number of places for each day that this day can reserve."""
    return _places("cycle", cycle, clinic.bookable_per_slot.sum(axis=1).tolist(), "day", clinic.day_labels)


def with_a_long_run(plan: Plan) -> Plan:
    """`plan` if it has a long run to look at. Otherwise this says so, and gives the clinic's best plan."""
    if plan.stable:
        return plan
    best = quick_plan(plan.clinic, plan.model)
    print(
        f"The cycle {plan.capacity_cycle} has no long run: its {sum(plan.capacity_cycle)} places do not "
        f"exceed the {plan.peak_demand:.2f} requests and deferred walk-ins, so the waiting list grows "
        f"without bound. The rest of this notebook takes the cycle {best.capacity_cycle} instead."
    )
    return best


def example_day(plan: Plan, day: Any, day_schedule: Any, fills: Any) -> tuple[int, tuple[int, ...], Floats]:
    """A day's position, a schedule for it and the chances that 0, 1, .. of its places are taken.

    By default: the day on which reserved places defer most, with the plan's schedule and made-up chances.
    """
    clinic = plan.clinic
    days = thesis.days_of(clinic)
    if day is None:
        means = [one.means(tuple(row)) for one, row in zip(days, plan.schedule.tolist(), strict=True)]
        day = int(np.argmax([round(cuts[-1] - cuts[0], 9) for cuts in means]))
    elif isinstance(day, str) and day in clinic.day_labels:
        day = clinic.day_labels.index(day)
    day = whole_number("day, which counts from 0,", day, 0, len(days) - 1)
    caps = clinic.bookable_per_slot[day].tolist()
    if fills is not None:
        fills = [number("an entry of fills", chance, 0, 1) for chance in listed("fills", fills)]
        if abs(sum(fills) - 1) > 1e-6:
            raise InputError(f"fills adds up to {sum(fills):g}; as chances, it should add up to 1")
    if day_schedule is not None:
        places = _places("day_schedule", day_schedule, caps, "slot", clinic.slot_labels)
    elif fills is not None:
        places = thesis.h3(days[day], min(len(fills) - 1, sum(caps)))
    else:
        places = tuple(plan.schedule[day].tolist())
    if fills is None:  # each further place taken is twice as likely
        fills = 0.5 ** np.arange(sum(places), -1, -1)
    elif len(fills) != sum(places) + 1:
        raise InputError(
            f"fills has {len(fills)} entries, but a day schedule of {sum(places)} places needs "
            f"{sum(places) + 1}: the chances that 0 to {sum(places)} are taken"
        )
    return day, places, np.array(fills) / sum(fills)


def usual_methods(clinic: Clinic, model: str | None = None) -> list[str]:
    """`best`, and those of the thesis's enumeration, winner and rule of thumb that can plan this clinic."""
    if clinic.appointment_types or (model or clinic.default_model) == "floor":
        return ["best"]
    ways_to_book_a_window = (int(clinic.bookable_per_slot.max()) + 1) ** (clinic.patience_slots + 1)
    return ["best", *["H1+CE"] * (ways_to_book_a_window <= 256), "H1+H3+LS-CC+LS-RS", "H1+LS-CC+B3"]


def at_load(clinic: Clinic, load: Any) -> Clinic:
    """The clinic with all demand scaled to this share of its open places."""
    if (
        isinstance(load, bool)
        or not isinstance(load, Real)
        or not (0 < float(load) < np.inf and clinic.load > 0)
    ):
        raise InputError(f"load is {load}: should be above 0, for a clinic that has demand")
    return clinic.scaled(float(load) / clinic.load)


def high_load(clinic: Clinic) -> float:
    """85%, or the highest load in steps of 5 points below it that has a plan; at least the clinic's own."""
    own = round(clinic.load, 3)
    for percent in range(_HIGH_LOAD, int(100 * own), -5):
        try:
            cas.plan(at_load(clinic, percent / 100), time_limit=0)
        except NoPlanError:
            continue
        return percent / 100
    return own
