"""A plan by appointment type: each type's part, and the template with a column per resource."""

from typing import NamedTuple

import numpy as np

from cas_core.model.appointments import AppointmentType
from cas_core.model.clinic import Ints
from cas_core.model.layout import held_per_slot, lay_out
from cas_core.model.plan import Plan, TypePlan


class Part(NamedTuple):
    """A type, with its places and figures. Those of the ordinary type are the plan's own."""

    kind: AppointmentType
    figures: Plan | TypePlan

    @property
    def meets_norm(self) -> bool:
        return bool(self.figures.service_level >= self.kind.access_norm.fraction)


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


def parts(plan: Plan) -> list[Part]:
    """The ordinary type first."""
    figures: list[Plan | TypePlan] = [plan, *plan.types.values()]
    return [Part(*pair) for pair in zip(plan.clinic.all_types, figures, strict=True)]


def places(plan: Plan) -> int:
    """Reserved places per cycle, of all types."""
    return sum(int(part.figures.schedule.sum()) for part in parts(plan))


def held(plan: Plan) -> Ints:
    """The resources that the places of all types hold, days x slots."""
    return held_per_slot(plan.clinic, plan.blueprint.tables(plan.clinic))


def columns(plan: Plan) -> int:
    """The template's columns per day."""
    return max(int(plan.clinic.resources_per_slot.max()), 1)


def template(plan: Plan, slots: range | None = None) -> list[list[Cell]]:
    """Per slot, the cells that begin in it, by day and resource. A place is cut at the ends of `slots`."""
    slots = slots or range(plan.clinic.shape[1])
    rows: list[list[Cell]] = [[] for _ in slots]
    for day, layout in enumerate(lay_out(plan.clinic, plan.blueprint.tables(plan.clinic))):
        is_open = layout.is_open if len(layout.is_open) else np.zeros((1, slots.stop), dtype=bool)
        blocks = {
            (block.resource, block.first_slot + step): block
            for block in layout.blocks
            for step in range(block.slots)
        }
        for row, slot in zip(rows, slots, strict=True):
            for resource, opened in enumerate(is_open[:, slot].tolist()):
                if (block := blocks.get((resource, slot))) is None:
                    row.append(Cell(day, resource, slot, 1, "", opened, slot))
                elif slot in (block.first_slot, slots.start):
                    length = min(block.first_slot + block.slots, slots.stop) - slot
                    row.append(Cell(day, resource, slot, length, block.type, True, block.first_slot))
    return rows
