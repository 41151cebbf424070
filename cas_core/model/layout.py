"""Do the places of all types fit the clinic, and which named room serves which?

Places come as `tables`: per type by name, the places that start in each slot, days x slots.
Named rooms keep their hours, so places that fit the numbers of resources may still not fit those.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cas_core.errors import InputError
from cas_core.model.appointments import ORDINARY
from cas_core.model.clinic import Clinic, Ints
from cas_core.model.fields import MAX_RESOURCES

Flags = NDArray[np.bool_]


class Block(NamedTuple):
    """One place. Resources and slots count from 0."""

    resource: int
    first_slot: int
    slots: int
    type: str


def _when(clinic: Clinic, day: int, slot: int) -> str:
    return f"on {clinic.day_labels[day]} in slot {clinic.slot_labels[slot]}"


def as_table(clinic: Clinic, schedule: ArrayLike, what: str) -> Ints:
    """A copy of `schedule` as whole numbers, days x slots."""
    wanted = "{} days x {} slots".format(*clinic.shape)
    try:
        places = np.array(schedule, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{what} should be a Blueprint or a table of numbers, {wanted}") from None
    if places.shape != clinic.shape:
        found = " x ".join(map(str, places.shape)) or "a single value"
        raise InputError(f"{what} is {found}, but the clinic has {wanted}")
    whole = (places >= 0) & (places <= MAX_RESOURCES) & (places == np.round(places))
    for day, slot in np.argwhere(~whole)[:1]:
        raise InputError(
            f"{what} has {places[day, slot]:g} places {_when(clinic, day, slot)}; give a whole number from 0 "
            f"to {clinic.bookable_per_slot[day, slot]} there"
        )
    return places.astype(np.int64, order="C")


def held_per_slot(clinic: Clinic, tables: Mapping[str, Ints]) -> Ints:
    """The resources that the places of all types hold, days x slots."""
    return np.sum([kind.held(tables[kind.name]) for kind in clinic.all_types], axis=0)


def limits(clinic: Clinic) -> tuple[Ints, Ints]:
    """Which types share a limit, limits x types; and the resources that they may hold, limits x days x slots.

    There is one for each type, one for each set of rooms to which some are confined, and one for them all.
    """
    kinds = clinic.all_types
    members, most = np.eye(len(kinds), dtype=np.int64).tolist(), list(map(clinic.bookable_for, kinds))
    for rooms in dict.fromkeys(frozenset(kind.rooms) for kind in kinds if kind.rooms):
        members.append([int(bool(kind.rooms) and rooms.issuperset(kind.rooms or ())) for kind in kinds])
        most.append(clinic.open_rooms[:, np.isin(clinic.room_names, list(rooms))].sum(axis=1))
    return np.array([*members, [1] * len(kinds)]), np.array([*most, clinic.bookable_per_slot])


def check_fit(clinic: Clinic, tables: Mapping[str, Ints]) -> None:
    """Raise InputError, with the day and the slot, unless all places fit."""
    kinds, resources = clinic.all_types, clinic.resources_per_slot
    held = np.array([kind.held(tables[kind.name]) for kind in kinds])
    for kind, own in zip(kinds, held, strict=True):
        what, places = "the schedule" + f" of '{kind.name}'" * (kind.name != ORDINARY), tables[kind.name]
        for day, slot in np.argwhere((places > 0) & (kind.starts_within(resources) == 0))[:1]:
            end = "a break" if resources[day, slot + kind.slots - 1 :].any() else "closing time"
            fault = (
                f"its {kind.slots} slots would cross {end}"
                if resources[day, slot]
                else "the clinic is closed"
            )
            raise InputError(f"{what} has a place {_when(clinic, day, slot)}, but {fault}")
        limit = clinic.bookable_for(kind)
        for day, slot in np.argwhere(own > limit)[:1]:
            raise InputError(
                f"{what} has {own[day, slot]} place{'s' * int(own[day, slot] != 1)} "
                f"{_when(clinic, day, slot)}; the clinic's resources{', its rooms' * bool(kind.rooms)} and "
                f"bookable cap allow a whole number from 0 to {limit[day, slot]} there"
            )
    for members, limit in zip(*limits(clinic), strict=True):
        for day, slot in np.argwhere(np.tensordot(members, held, 1) > limit)[:1]:
            counts = members * held[:, day, slot]
            shares = ", ".join(
                f"{count} {kind.name}" for count, kind in zip(counts, kinds, strict=True) if count
            )
            cause = "the clinic's resources and bookable cap" if members[0] else "their rooms"
            raise InputError(
                f"the places hold {counts.sum()} resources {_when(clinic, day, slot)} ({shares}), but "
                f"{cause} allow {limit[day, slot]} there"
            )
    if clinic.rooms:
        room_blocks(clinic, tables)


def room_blocks(clinic: Clinic, tables: Mapping[str, Ints]) -> list[list[Block]]:
    """Each day's places in the clinic's named rooms."""
    usable, days = np.array([clinic.rooms_for(kind) for kind in clinic.all_types]), []
    for day, label in enumerate(clinic.day_labels):
        places = [(kind.name, kind.slots, tables[kind.name][day]) for kind in clinic.all_types]
        if (blocks := in_rooms(usable[:, day], places)) is None:
            raise InputError(
                f"the places on {label} cannot each stay in one room that is open and that their type may "
                "use; move a long place"
            )
        days.append(blocks)
    return days


def in_rooms(usable: Flags, places: Sequence[tuple[str, int, Ints]]) -> list[Block] | None:
    """One day's places in named rooms; None if that is impossible. `usable` is types x rooms x slots.

    Those with the least choice go first. If that fails, an integer programme decides.
    """
    options = [
        [
            Block(int(room), int(slot), length, name)
            for room in np.flatnonzero(own[:, slot : slot + length].all(1))
        ]
        for own, (name, length, starts) in zip(usable, places, strict=True)
        for slot in np.repeat(np.arange(len(starts)), starts)
    ]
    if not all(options):
        return None
    options.sort(key=lambda blocks: (len(blocks), blocks[0].slots == 1, blocks[0].first_slot))
    every = [block for blocks in options for block in blocks]
    cells = {b: {(b.resource, b.first_slot + t) for t in range(b.slots)} for b in every}
    chosen, busy = list[Block](), set[tuple[int, int]]()
    for blocks in options:
        chosen += [block for block in blocks if busy.isdisjoint(cells[block])][:1]
        busy |= cells[chosen[-1]]
    if len(chosen) < len(options):
        from scipy.optimize import milp  # slow to import, and seldom needed

        once = np.repeat(np.eye(len(options)), list(map(len, options)), axis=1)
        alone = [[cell in cells[block] for block in every] for cell in set().union(*cells.values())]
        found = milp(
            np.zeros(len(every)), integrality=1, bounds=(0, 1), constraints=[(once, 1, 1), (alone, 0, 1)]
        )
        if found.x is None:
            return None
        chosen = [block for block, used in zip(every, found.x, strict=True) if used > 0.5]
    return sorted(chosen, key=lambda block: (block.first_slot, block.resource))
