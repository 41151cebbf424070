"""What a typed number does to a clinic."""

import numpy as np
from pydantic import TypeAdapter, ValidationError

from cas_core.clinic import Clinic
from cas_core.errors import InputError
from cas_core.fields import MAX_RESOURCES, Number


def typed_number(name: str, text: object) -> float:
    """A number of 0 or more, read as in a clinic file."""
    try:
        value = TypeAdapter(Number).validate_python(text)
    except ValidationError:
        value = -1
    if value < 0:
        raise InputError(f"{name} is {text!r}: should be a number of 0 or more, such as 2 or 0.75")
    return value


def scaled(clinic: Clinic, factor: float) -> Clinic:
    """As `Clinic.scaled`, without the rounding noise that would fill a downloaded clinic file."""
    if factor == 1:
        return clinic
    return clinic.replace(
        walk_in_rates=np.round(clinic.walk_ins_per_slot * factor, 10),
        appointment_requests=np.round(np.multiply(clinic.appointment_requests, factor), 10),
    )


def with_requests(clinic: Clinic, rate: float, day: int) -> Clinic:
    rates = list(clinic.appointment_requests)
    rates[day] = rate
    return clinic.replace(appointment_requests=rates)


def with_walk_ins(clinic: Clinic, rate: float, day: int, slot: int | None = None) -> Clinic:
    """Set one slot's rate, or the day's total. The day keeps its pattern; without one it becomes even."""
    rates = clinic.walk_ins_per_slot
    if slot is not None:
        rates[day, slot] = rate
    else:
        patterns = rates[day], clinic.resources_per_slot[day] > 0, np.ones(clinic.shape[1])
        pattern = next(pattern for pattern in patterns if pattern.any())
        rates[day] = np.round(rate * pattern / pattern.sum(), 10)
    return clinic.replace(walk_in_rates=rates)


def with_resources(clinic: Clinic, count: float, day: int | None = None, slot: int | None = None) -> Clinic:
    """Set the most resources open at once in a slot, a day or the cycle.

    All open slots there change by the same number and keep at least one, so breaks and half days stay.
    """
    if count > MAX_RESOURCES or count != int(count):
        raise InputError(f"resources is {count:g}: should be a whole number from 0 to {MAX_RESOURCES}")
    table = clinic.resources_per_slot
    part = table[tuple(slice(None) if at is None else slice(at, at + 1) for at in (day, slot))]
    if count and part.any():
        part[part > 0] = np.maximum(part[part > 0] + count - part.max(), 1)
    else:
        part[:] = count
    per_day = table[:, 0]
    if (table != per_day[:, None]).any():
        return clinic.replace(resources=table)
    return clinic.replace(resources=per_day if np.ptp(per_day) else int(per_day[0]))
