"""Which resource serves which place: a schedule as a template with a column per resource.

A clinic says how many resources are open in a slot, not which. Here the last ones close first, unless
a long place is under way on one of them: then another takes the break. So every schedule that fits the
numbers can be laid out, with each long place on one resource.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cas_core.model.clinic import Clinic, Ints


class Block(NamedTuple):
    """One place. Resources and slots count from 0."""

    resource: int
    first_slot: int
    slots: int
    type: str


class DayLayout(NamedTuple):
    blocks: list[Block]
    """By their first slot."""
    is_open: NDArray[np.bool_]
    """Resources x slots."""


def lay_out(
    clinic: Clinic, schedule: ArrayLike, types: Mapping[str, ArrayLike] | None = None
) -> list[DayLayout]:
    """Assign the places of all types, the ordinary included, to resources: a layout per day."""
    tables = [clinic.check_schedule(schedule), *clinic.check_types(schedule, types).values()]
    kinds, resources = clinic.all_types, clinic.resources_per_slot
    return [
        lay_out_day(
            open_resources,
            [(kind.name, kind.slots, table[day]) for kind, table in zip(kinds, tables, strict=True)],
            int(resources.max()),
        )
        for day, open_resources in enumerate(resources)
    ]


def lay_out_day(resources: Ints, places: Sequence[tuple[str, int, Ints]], columns: int) -> DayLayout:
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
