"""Cutting a timetable into blocks that fit on paper. Sizes are in em: multiples of the text's size."""

from itertools import product
from typing import NamedTuple

from cas_app.reports import grid
from cas_app.reports.style import abbreviated
from cas_core.model.clinic import Clinic
from cas_core.model.plan import Plan

Block = tuple[range, range]
"""Days, and slots."""

ROW, LABEL, GAP = 1.5, 3.6, 1.0
"""The height of a row, the width of the column with the times, and the space between two blocks."""
_LETTER = 0.7
ROOM_LETTERS = 7
_PAGE = (48.0, 48.0)
"""The width and height that an A4 leaves for the timetable, at the largest text that is used."""


class Layout(NamedTuple):
    blocks: list[Block]
    across: int
    """Blocks side by side."""
    letters: int
    """The most of a day's name that is shown."""
    column: float
    width: float
    height: float


def runs(count: int, most: int) -> list[range]:
    """Split `count` things evenly into runs of at most `most`."""
    size = -(-count // -(-count // most))
    return [range(start, min(start + size, count)) for start in range(0, count, size)]


def blocks(clinic: Clinic, most_days: int, most_slots: int) -> list[Block]:
    days, slots = clinic.shape
    return [(some, times) for some in runs(days, most_days) for times in runs(slots, most_slots)]


def _day_width(plan: Plan) -> float:
    """What a day's cells need."""
    if not grid.by_room(plan):
        return max(_LETTER * max(len(text) for day in grid.slot_texts(plan) for text in day) + 0.4, 3.2)
    rooms = grid.columns(plan)
    letters = max(6 if plan.blueprint.booking != "earliest" else 3, min(max(map(len, rooms)), ROOM_LETTERS))
    return len(rooms) * (0.6 * letters + 0.9)


def on_pages(plan: Plan) -> list[Block]:
    """Blocks that each fit on a page of the report."""
    most = 14 if grid.by_room(plan) or max(map(len, plan.clinic.day_labels)) <= 7 else 8
    return blocks(
        plan.clinic, min(max(int(70 / _day_width(plan)), 1), most), 48 if grid.by_room(plan) else 40
    )


def on_one_page(plan: Plan) -> Layout:
    """The arrangement that allows the largest text on one A4. A tenth smaller is worth a block less."""
    clinic, (days, slots) = plan.clinic, plan.clinic.shape
    letters = max(map(len, clinic.day_labels))
    if letters > 64 // days:
        letters = min(max(map(len, abbreviated(clinic.day_labels))), 24)
    least = max(_LETTER * letters + 0.6, _day_width(plan))

    def arranged(day_parts: int, across: int) -> Layout:
        most_days, most_slots = -(-days // day_parts), -(-slots // across)
        cut = blocks(clinic, most_days, most_slots)
        # Besides its slots, a block has a row of days, and one of totals or resources.
        height = -(-len(cut) // across) * ((most_slots + 2) * ROW + GAP) - GAP + 0.5
        room = (max(height / _PAGE[1], 1) * _PAGE[0] / across - LABEL - GAP) / most_days
        column = max(least, min(room, 1.5 * least, 12.0), min(room, 8.0))
        width = across * (LABEL + most_days * column + GAP) - GAP + 0.5
        return Layout(cut, across, letters, round(column, 2), round(width, 1), round(height, 1))

    def merit(layout: Layout) -> float:
        return min(_PAGE[0] / layout.width, _PAGE[1] / layout.height, 1) * 0.9 ** (len(layout.blocks) - 1)

    choices = product(range(1, min(days, 6) + 1), range(1, min(slots, 6) + 1))
    return max((arranged(*choice) for choice in choices), key=merit)
