"""Cutting a timetable into blocks that fit on paper. Sizes are in em: multiples of the text's size."""

from typing import NamedTuple

from cas_core.clinic import Clinic

Block = tuple[range, range]
"""Days, and slots."""

ROW, LABEL, GAP = 1.5, 3.6, 1.0
"""The height of a row, the width of the column with the times, and the space between two blocks."""
_LETTER = 0.7
_PAGE = (48.0, 52.0)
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


def on_pages(clinic: Clinic) -> list[Block]:
    """Blocks that each fit on a page of the report."""
    return blocks(clinic, 14 if max(map(len, clinic.day_labels)) <= 7 else 8, 40)


def on_one_page(clinic: Clinic) -> Layout:
    """The arrangement that allows the largest text on one A4. A tenth smaller is worth a block less."""
    days, slots = clinic.shape
    letters = min(max(map(len, clinic.day_labels)), max(64 // days, 10))
    column = max(_LETTER * letters + 0.6, 3.2, min((_PAGE[0] - LABEL) / days - 0.1, 7.0) * (slots <= 50))

    def arranged(day_parts: int, slot_parts: int, across: int) -> Layout:
        most_days, most_slots = -(-days // day_parts), -(-slots // slot_parts)
        cut = blocks(clinic, most_days, most_slots)
        width = across * (LABEL + most_days * column + GAP) - GAP
        height = -(-len(cut) // across) * ((most_slots + 2) * ROW + GAP) - GAP
        return Layout(cut, across, letters, round(column, 2), round(width + 0.5, 1), round(height + 0.5, 1))

    def merit(layout: Layout) -> float:
        return min(_PAGE[0] / layout.width, _PAGE[1] / layout.height, 1) * 0.9 ** (len(layout.blocks) - 1)

    below_each_other = [arranged(parts, 1, 1) for parts in range(1, min(days, 6) + 1)]
    side_by_side = [arranged(1, parts, parts) for parts in range(2, min(slots, 6) + 1)]
    return max([*below_each_other, *side_by_side], key=merit)
