"""A table of walk-in rates that a clinic file points to."""

import re
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from cas_core.clinic import Floats
from cas_core.errors import InputError
from cas_core.files.cells import fold, number, shown
from cas_core.files.clock import DAY, clock_text, overlap
from cas_core.files.slot_table import SlotTable, numbered_order, periods, read_slot_tables

_HOURS = re.compile("hour|uur|uren")


def read_rates(
    path: Path, sheet: str | None, days: tuple[str, ...] | None, opens: int | None, slot_minutes: int | None
) -> dict[str, Any]:
    """The field `walk_in_rates`, with `days`, `opens` and `slot_minutes` as far as the labels give them."""
    tables = dict(read_slot_tables(path, days, sheet))
    if len(tables) > 1:
        raise InputError(
            f"the sheets {', '.join(tables)} each hold a table; choose one, as in "
            f"'walk_in_rates: {path.name}#{next(iter(tables))}'"
        )
    (table,) = tables.values()
    rates = np.array(table.values(number))
    order = numbered_order(table.slots)
    if order and table.slots[order[0]].text.isdecimal():
        first, heading = int(table.slots[order[0]].text), fold(table.corner)
        if _HOURS.search(heading):
            order = None
        elif first == 0 and len(order) == 24 and slot_minutes not in (None, 60) and "slot" not in heading:
            raise InputError("the labels 0 to 23 could be hours or slots; head them 'Hour' or 'Slot'")
    fields = {"walk_in_rates": rates[:, order]} if order else _by_clock(table, rates, opens, slot_minutes)
    return {"days": days or table.days, **fields}


def _by_clock(table: SlotTable, rates: Floats, opens: int | None, slot_minutes: int | None) -> dict[str, Any]:
    heading = fold(table.corner)
    hours = _HOURS.search(heading) or (opens is not None and "slot" not in heading)
    if not hours and any(slot.text.isdecimal() for slot in table.slots):
        raise InputError("number the slots 1, 2, 3, ... without a gap, or head them 'Hour' if they are hours")
    times = periods(table.slots)
    starts = sorted(start for start, _ in times)
    if opens is None:
        # The day starts after the longest pause, so that a night clinic works too.
        pauses = {start: (start - before) % DAY for before, start in pairwise([starts[-1], *starts])}
        opens = max((start for start, _ in times), key=pauses.__getitem__)
    elif opens not in (starts[0], times[0][0]):
        raise InputError(
            f"the table starts at {clock_text(times[0][0])}, but the clinic opens at {clock_text(opens)}; "
            "make the table cover the opening hours exactly"
        )
    order = sorted(range(len(times)), key=lambda place: (times[place][0] - opens) % DAY)
    begins = [(times[place][0] - opens) % DAY for place in order]
    step = min((b - a for a, b in pairwise(begins) if b > a), default=slot_minutes or 60)
    lengths = [
        step if end is None else (end - start) % DAY or DAY for start, end in (times[n] for n in order)
    ]
    for place, length, (begin, following) in zip(order[1:], lengths, pairwise(begins), strict=False):
        # Only a label with an end of its own can be followed by a pause.
        if following < begin + length or (following > begin + length and times[place][1] is None):
            slot = table.slots[place]
            raise InputError(
                f"line {slot.line}: {shown(slot.text)} should be {clock_text(opens + begin + length)}; give "
                "times in equal steps on a 24-hour clock, with rates of 0 for a break, "
                "or periods such as 08:00-09:30"
            )
    slot_minutes = slot_minutes or min(lengths)
    slots = -(-(begins[-1] + lengths[-1]) // slot_minutes)
    return {
        "opens": clock_text(opens),
        "slot_minutes": slot_minutes,
        "walk_in_rates": rates[:, order] @ overlap(begins, lengths, slot_minutes, slots),
    }
