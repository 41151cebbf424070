"""A blueprint as people see it: its places by slot, or by room."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from cas_app.files.rounds import rounds
from cas_app.reports.resources import lay_out
from cas_core.model.blueprint import Blueprint, ListPlaces
from cas_core.model.clinic import Ints
from cas_core.model.layout import Block, held_per_slot
from cas_core.model.plan import Plan


class Place(NamedTuple):
    day: int
    block: Block
    round: str
    """Empty if its list simply fills earliest first."""


class Cell(NamedTuple):
    """One resource during one place, or during one slot without a place."""

    day: int
    resource: int
    slot: int
    slots: int
    type: str
    """Empty if no place is reserved."""
    is_open: bool
    starts: int
    """The place's first slot. It lies before `slot` if the place began in an earlier part of the page."""
    round: str = ""


def rounds_per_slot(own: ListPlaces, slots: int) -> list[list[list[str]]]:
    """Days x slots: the round of each place that starts there."""
    return [
        [[name for name, tier in day.items() for _ in range(tier.count(slot))] for slot in range(slots)]
        for day in rounds(own)
    ]


def slot_texts(plan: Plan) -> list[list[str]]:
    """Days x slots, for a plan with one list: its number of places, or their rounds as "A C*" or "3A 2B"."""

    def text(names: list[str]) -> str:
        if not any(names):
            return str(len(names) or "")
        counts = (f"{count if count > 1 else ''}{name}" for name, count in Counter(names).items())
        return " ".join(names if len(names) <= 3 else counts)

    (own,) = plan.blueprint.lists.values()
    return [list(map(text, day)) for day in rounds_per_slot(own, plan.clinic.shape[1])]


def by_room(plan: Plan) -> bool:
    """Does it take a column per resource to show the plan?"""
    return len(plan.lists) > 1 or bool(plan.clinic.rooms)


def count(blueprint: Blueprint, what: str = "cycle") -> int:
    """All lists' places, or their "overflow"."""
    return sum(sum(getattr(own, what)) for own in blueprint.lists.values())


def held(plan: Plan) -> Ints:
    """The resources that the places of all types hold, days x slots."""
    return held_per_slot(plan.clinic, plan.blueprint.tables(plan.clinic))


def columns(plan: Plan) -> list[str]:
    """The headings of a day's resources."""
    return plan.clinic.room_names or ["1"]


def places(plan: Plan) -> tuple[list[Place], list[np.ndarray]]:
    """Every place in its room; and per day which resources are open, resources x slots."""
    clinic = plan.clinic
    left = {name: rounds_per_slot(own, clinic.shape[1]) for name, own in plan.blueprint.lists.items()}
    layouts = lay_out(clinic, plan.blueprint.tables(clinic))
    found = [
        Place(day, block, left[block.type][day][block.first_slot].pop(0))
        for day, layout in enumerate(layouts)
        for block in layout.blocks
    ]
    return found, [
        each.is_open if len(each.is_open) else np.zeros((1, clinic.shape[1]), bool) for each in layouts
    ]


def template(plan: Plan, slots: range | None = None) -> list[list[Cell]]:
    """Per slot, the cells that begin in it, by day and resource. A place is cut at the ends of `slots`."""
    slots = slots or range(plan.clinic.shape[1])
    found, is_open = places(plan)
    taken = {
        (day, block.resource, block.first_slot + step): (block, name)
        for day, block, name in found
        for step in range(block.slots)
    }
    rows: list[list[Cell]] = [[] for _ in slots]
    for row, slot in zip(rows, slots, strict=True):
        for (day, resource), opened in np.ndenumerate([each[:, slot] for each in is_open]):
            block, name = taken.get((day, resource, slot), (None, ""))
            if block is None:
                row.append(Cell(day, resource, slot, 1, "", bool(opened), slot))
            elif slot in (block.first_slot, slots.start):
                length = min(block.first_slot + block.slots, slots.stop) - slot
                row.append(Cell(day, resource, slot, length, block.type, True, block.first_slot, name))
    return rows
