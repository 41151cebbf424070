"""Which resource serves which place, so that a timetable can have a column for each.

A clinic without `rooms` says how many resources are open in a slot, not which. There the last ones close
first, unless a long place is under way on one of them: then another takes the break. So every schedule
that fits the numbers can be laid out.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from cas_core.model.clinic import Clinic, Ints
from cas_core.model.layout import Block, Flags, room_blocks


class DayLayout(NamedTuple):
    blocks: list[Block]
    """By their first slot."""
    is_open: Flags
    """Resources x slots."""


def lay_out(clinic: Clinic, tables: Mapping[str, Ints]) -> list[DayLayout]:
    """A layout per day, from each type's places by their first slot. They must have passed `check_fit`."""
    if clinic.rooms:
        return list(map(DayLayout, room_blocks(clinic, tables), clinic.open_rooms))
    layouts = []
    for day, resources in enumerate(clinic.resources_per_slot):
        places = [(kind.name, kind.slots, tables[kind.name][day]) for kind in clinic.all_types]
        layouts.append(_lay_out_day(resources, places, len(clinic.room_names)))
    return layouts


def _lay_out_day(resources: Ints, places: Sequence[tuple[str, int, Ints]], columns: int) -> DayLayout:
    """Lay out one day on `columns` resources. `places` has each type's name, length and places per slot."""
    is_open = np.zeros((columns, len(resources)), dtype=bool)
    usually_open = np.arange(columns)[:, None] < np.append(resources, 0)
    busy_until, blocks = np.zeros(columns, dtype=np.int64), []
    longest_first = sorted(places, key=lambda entry: -entry[1])
    for slot, count in enumerate(resources):
        opened = np.argsort(busy_until <= slot, kind="stable")[:count]  # those under way, then the first
        is_open[opened, slot] = True
        stays_open = np.argmin(usually_open[:, slot:], axis=1)
        for name, length, starts in longest_first:
            for _ in range(starts[slot]):
                free = opened[busy_until[opened] <= slot]
                # A long place leaves the resources that stay open longest to those that may need them.
                suited = free[stays_open[free] >= length]
                resource = int(
                    suited[np.argmin(stays_open[suited])] if length > 1 and len(suited) else free[0]
                )
                busy_until[resource] = slot + length
                blocks.append(Block(resource, slot, length, name))
    return DayLayout(blocks, is_open)
