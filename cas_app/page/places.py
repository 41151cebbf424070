"""A schedule for all appointment types together, and how it is edited."""

from collections.abc import Mapping

import numpy as np

import cas_core as cas
from cas_core.errors import InputError
from cas_core.model.appointments import ORDINARY
from cas_core.model.blueprint import Blueprint
from cas_core.model.clinic import Clinic, Ints
from cas_core.model.plan import Plan

Places = Mapping[str, Ints]
"""By the type's name, the ordinary one included: the places that start in each slot, days x slots."""


def of(plan: Plan) -> Places:
    return {ORDINARY: plan.schedule, **plan.type_schedules}


def split(places: Places) -> tuple[Ints, Places]:
    """The ordinary schedule and those of the further types, as the core takes them."""
    return places[ORDINARY], {name: starts for name, starts in places.items() if name != ORDINARY}


def total(places: Places) -> int:
    return sum(int(starts.sum()) for starts in places.values())


def evaluate(clinic: Clinic, places: Places) -> Plan:
    schedule, types = split(places)
    return cas.evaluate(clinic, schedule, types=types)


def fitted(clinic: Clinic, places: Places) -> Places:
    """As many of the places as fit this clinic, with a table for each of its types. Long ones go first."""
    kept = {kind.name: np.zeros(clinic.shape, dtype=np.int64) for kind in clinic.all_types}
    free = clinic.bookable_per_slot
    for kind in sorted(clinic.appointment_types, key=lambda kind: -kind.slots):
        allowed, wanted = clinic.bookable_for(kind), places.get(kind.name, kept[kind.name])
        for day, slot in np.argwhere(wanted * kind.starts_within(allowed)):
            held = day, slice(slot, slot + kind.slots)
            count = kept[kind.name][day, slot] = min(wanted[day, slot], free[held].min(), allowed[held].min())
            free[held] -= count
            allowed[held] -= count
    return kept | {ORDINARY: np.minimum(places.get(ORDINARY, 0), free)}


def stepped(clinic: Clinic, places: Places, name: str, day: int, slot: int, by: int) -> Places:
    """With a place more or less. Without types, one more than the slot allows is none."""
    starts, limit = places[name].copy(), clinic.bookable_per_slot[day, slot]
    if not limit:
        where = f"{clinic.day_labels[day]} {clinic.slot_labels[slot]}"
        raise InputError(f"{where} is closed or not bookable, so no place can be reserved there")
    starts[day, slot] = max(starts[day, slot] + by, 0)
    if not clinic.appointment_types:
        starts[day, slot] %= limit + 1
    changed = {**places, name: starts}
    try:
        Blueprint.of(clinic, *split(changed))
    except InputError as error:
        raise InputError(f"That place does not fit: with it, {error}.") from None
    return changed
