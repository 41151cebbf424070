"""What an edit does to a clinic. Each function gives a new clinic."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cas_app.fitting.refit import still_assumed
from cas_app.page.by_clock import RATES, REQUESTS, per_slot, shortest, slotted
from cas_app.page.description import Description
from cas_app.page.hours import Hours
from cas_core.model.clinic import Clinic, Floats, Ints
from cas_core.model.origin import Origin

Block = tuple[slice, slice]
"""Some days, and some slots of each."""


def block(day: int | None = None, slot: int | None = None) -> Block:
    """One day and one slot; None stands for all."""
    days, slots = (slice(None) if at is None else slice(at, at + 1) for at in (day, slot))
    return days, slots


def demand_of(fields: dict[str, Any]) -> dict[tuple[str, str], dict[str, Any]]:
    """Where a clinic's fields have rates: by the key and whose they are, the section that holds them."""
    parts = [fields, *fields.get("appointment_types", ()), *fields.get("must_see", ())]
    return {
        (key, "" if part is fields else part["name"]): part
        for part in parts
        for key in (RATES, REQUESTS)
        if key in part
    }


def in_force(description: Description, demand: float) -> Clinic:
    """The clinic at this share of its demand."""
    base, fields = description.clinic, description.clinic.to_dict()
    if base.fitted:
        fields["fitted"] = _still_true(base.fitted, description, demand)
    if demand != 1:
        for (key, _), part in demand_of(fields).items():
            part[key] = np.round(np.multiply(part[key], demand), 10)  # the noise would fill a file
    return Clinic.from_dict(fields) if base.fitted or demand != 1 else base


def _still_true(origin: Origin, description: Description, demand: float) -> Origin:
    """A `fitted:` section that claims only what is still the log's."""
    now, opened = (slotted(each, description.hours) for each in (description.fields, description.opened))
    changes = list(origin.changes or ())
    if _rates(now) != _rates(opened):
        changes.append("Its rates have been edited since.")
    if demand != 1:
        changes.append(f"Here it is scaled to {100 * demand:g}%.")
    if now.get("margin") != opened.get("margin"):
        origin = origin.replace(margin_reason=None)
    if origin.assumed_keys:  # an earlier release wrote none
        assumed = still_assumed(description.clinic)
        origin = origin.replace(assumed=list(assumed.values()), assumed_keys=list(assumed))
    return origin.replace(changes=changes or None)


def _rates(fields: dict[str, Any]) -> dict[tuple[str, str], Any]:
    return {(key, whose): part[key] for (key, whose), part in demand_of(fields).items()}


def with_requests(clinic: Clinic, rate: float, days: slice) -> Clinic:
    rates = np.array(clinic.appointment_requests)
    rates[days] = rate
    return clinic.replace(appointment_requests=rates)


def with_walk_ins(clinic: Clinic, rate: float, where: Block) -> Clinic:
    """Set the rate of each slot there."""
    rates = clinic.walk_ins_per_slot
    rates[where] = rate
    return clinic.replace(walk_in_rates=rates)


def with_totals(rates: Floats, totals: ArrayLike, resources: Ints) -> Floats:
    """Days x slots with these totals. A day keeps its pattern; without one it becomes even."""
    patterns = np.ones(rates.shape)
    for better in (resources > 0, rates):
        patterns = np.where(better.any(axis=1, keepdims=True), better, patterns)
    return np.round(np.reshape(totals, (-1, 1)) * patterns / patterns.sum(axis=1, keepdims=True), 10)


def with_walk_in_total(clinic: Clinic, total: float, where: Block) -> Clinic:
    """Set each day's total there."""
    rates = clinic.walk_ins_per_slot
    rates[where] = with_totals(rates[where], total, clinic.resources_per_slot[where])
    return clinic.replace(walk_in_rates=rates)


def with_resources(clinic: Clinic, count: int, where: Block) -> Clinic:
    """Open exactly so many in each slot there."""
    table = per_slot(clinic.resources, Hours.of(clinic))
    table[where] = count
    return clinic.replace(resources=shortest(table))


def with_room(clinic: Clinic, name: str, is_open: bool, where: Block) -> Clinic:
    """Open or close one named room there. The other rooms stay as they are."""
    number, opened = clinic.room_names.index(name), clinic.open_rooms
    opened[:, number][where] = is_open
    resources, rooms = per_slot(clinic.resources, Hours.of(clinic)), [dict(room) for room in clinic.rooms]
    resources[where] = opened.sum(axis=1)[where]
    # The first rooms that may open are the ones that do, so those before this one must not take its turn.
    for each in range(0 if is_open else number, number + 1):
        room = clinic.rooms[each]
        own = per_slot(room.open, Hours.of(clinic)) * room.hours(clinic.slot_labels)
        own[where] = opened[:, each][where]
        rooms[each] = {"name": room.name, "open": shortest(own)}
    return clinic.replace(resources=shortest(resources), rooms=rooms)


def renamed(fields: Any, old: str, new: str | None, keys: tuple[str, ...]) -> Any:
    """`fields`, in which the lists and sections under `keys` have another name for `old`, or lose it."""
    if isinstance(fields, list):
        return [renamed(part, old, new, keys) for part in fields]
    if not isinstance(fields, dict):
        return fields
    changed = {key: renamed(part, old, new, keys) for key, part in fields.items()}
    for key in changed.keys() & set(keys):
        if isinstance(part := changed[key], list | dict):
            pairs = [(name, new if name.casefold() == old.casefold() else name) for name in part]
            if isinstance(part, dict):
                changed[key] = {now: part[name] for name, now in pairs if now} or None
            else:
                changed[key] = [now for _, now in pairs if now] or None
    return changed
