"""What an edit does to a clinic. Each function gives a new clinic."""

from collections.abc import Callable
from typing import Any

import numpy as np

from cas_core.model.appointments import AppointmentType
from cas_core.model.clinic import Clinic, Ints

Block = tuple[slice, slice]
"""Some days, and some slots of each."""
_ASSUMED_BY = {
    "patience_slots": "--patience-slots",
    "no_show": "--no-show",
    "access_norm": "--norm-fraction",
    "appointment_requests": "--requests",
}
"""The flag by which a fit's sentence on what it assumed is known, by the clinic's key."""


def block(day: int | None = None, slot: int | None = None) -> Block:
    """One day and one slot; None stands for all."""
    days, slots = (slice(None) if at is None else slice(at, at + 1) for at in (day, slot))
    return days, slots


def shortest(table: Ints) -> Any:
    """Counts in the shortest form that a clinic file has for them: one, one per day, or days x slots."""
    per_day = table[:, 0]
    if (table != per_day[:, None]).any():
        return table.tolist()
    return per_day.tolist() if np.ptp(per_day) else int(per_day[0])


def per_slot(clinic: Clinic, counts: Any) -> Ints:
    """The reverse of `shortest`."""
    given = np.array(counts, dtype=np.int64)
    return np.broadcast_to(given[:, None] if given.ndim == 1 else given, clinic.shape).copy()


def each_type(clinic: Clinic, changes: Callable[[AppointmentType], dict[str, Any]]) -> list[dict[str, Any]]:
    """The field `appointment_types`, with some fields of each type changed."""
    return [kind.to_dict() | changes(kind) for kind in clinic.appointment_types]


def baseline(clinic: Clinic) -> Clinic:
    """The clinic without its limits on booking, so that any other hours will fit it."""
    types = each_type(clinic, lambda _: {"slots": 1, "bookable": None})
    return clinic.replace(resources=1, bookable=None, patience_slots=0, appointment_types=types)


def with_true_origin(before: Clinic, after: Clinic) -> Clinic:
    """`after`, whose `fitted:` section no longer accounts for the settings that have just been edited."""
    if after.fitted is None or after.fitted != before.fitted:
        return after
    flags = [flag for key, flag in _ASSUMED_BY.items() if getattr(before, key) != getattr(after, key)]
    origin = after.fitted.replace(
        assumed=[
            sentence for sentence in after.fitted.assumed if not any(flag in sentence for flag in flags)
        ],
        margin_reason=after.fitted.margin_reason if before.margin == after.margin else None,
    )
    return after if origin == after.fitted else after.replace(fitted=origin)


def scaled(clinic: Clinic, factor: float) -> Clinic:
    """As `Clinic.scaled`, without the rounding noise that would fill a downloaded clinic file."""
    if factor == 1:
        return clinic

    def requests(part: Clinic | AppointmentType) -> dict[str, Any]:
        return {"appointment_requests": np.round(np.multiply(part.appointment_requests, factor), 10)}

    return clinic.replace(
        walk_in_rates=np.round(clinic.walk_ins_per_slot * factor, 10),
        appointment_types=each_type(clinic, requests),
        **requests(clinic),
    )


def with_requests(clinic: Clinic, rate: float, days: slice) -> Clinic:
    rates = np.array(clinic.appointment_requests)
    rates[days] = rate
    return clinic.replace(appointment_requests=rates)


def with_walk_ins(clinic: Clinic, rate: float, where: Block) -> Clinic:
    """Set the rate of each slot there."""
    rates = clinic.walk_ins_per_slot
    rates[where] = rate
    return clinic.replace(walk_in_rates=rates)


def with_walk_in_total(clinic: Clinic, total: float, where: Block) -> Clinic:
    """Set each day's total there. A day keeps its pattern; without one it becomes even."""
    rates = clinic.walk_ins_per_slot
    for day, resources in zip(rates[where], clinic.resources_per_slot[where], strict=True):
        pattern = next(pattern for pattern in (day, resources > 0, np.ones(len(day))) if pattern.any())
        day[:] = np.round(total * pattern / pattern.sum(), 10)
    return clinic.replace(walk_in_rates=rates)


def with_resources(clinic: Clinic, count: int, where: Block) -> Clinic:
    """Open exactly so many in each slot there."""
    table = clinic.resources_per_slot
    table[where] = count
    return clinic.replace(resources=shortest(table))


def with_most_resources(clinic: Clinic, count: int, where: Block) -> Clinic:
    """Set the most resources open at once there.

    All open slots there change by the same number and keep at least one, so breaks and half days stay.
    """
    table = clinic.resources_per_slot
    part = table[where]
    if count and part.any():
        part[part > 0] = np.maximum(part[part > 0] + count - part.max(), 1)
    else:
        part[:] = count
    return clinic.replace(resources=shortest(table))
