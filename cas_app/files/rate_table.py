"""A table of walk-in rates that a clinic file points to."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from cas_app.files.cells import fold, number, shown
from cas_app.files.clock import DAY, clock_text, overlap
from cas_app.files.labels import (
    HOURS,
    heads_slots,
    name_days,
    names_a_longer_time,
    names_an_end,
    numbered_order,
    periods,
)
from cas_app.files.matrix import Matrix
from cas_app.files.notes import note
from cas_app.files.slot_table import (
    SlotTable,
    find_rates,
    find_table,
    likely_causes,
    no_table,
    read_matrices,
)
from cas_app.files.source import Source
from cas_app.files.text import naming
from cas_core.errors import InputError

_UNIT = re.compile(
    r"(?:per |pro |par |/ ?)(?:hr?|hour|uur|stunde|heure|(?P<minute>min|minute?|minuut))\b(?! band| block)"
    r"|(?<![-\w])(?<!half )(?<!\d )hourly (?:\w+ )?rate"
)


class Spans(NamedTuple):
    """A table's periods in the order of the day, in minutes from the first one's start."""

    start: int
    order: list[int]
    """Each period's place in the table."""
    begins: list[int]
    lengths: list[int]


def read_rates(
    source: Source,
    days: tuple[str, ...] | None = None,
    opens: int | None = None,
    slot_minutes: int | None = None,
    day_count: int = 1,
) -> dict[str, Any]:
    """The field `walk_in_rates`, with `days`, `opens` and `slot_minutes` as far as the labels give them.

    A table with one profile is repeated for `day_count` days.
    """
    with open_rates(source, days) as table:
        if day_count > 1 and table.is_profile(days):
            series = f"the series {shown(table.days[0])}" if table.days[0] else "its one series of rates"
            note(f"{source.path.name} names no day, so {series} serves every day.")
            rates = np.repeat(table.values(number), day_count, axis=0)
        else:
            table = table.for_days(days)
            rates, days = np.array(table.values(number)), days or tuple(filter(None, table.days)) or None
        if order := slot_order(table, slot_minutes):
            return {
                "days": days,
                "walk_in_rates": rates[:, order] * per_period(table, [slot_minutes] * len(order)),
            }
        spans = clock_spans(table, opens is not None, slot_minutes, opens)
        rates = rates[:, spans.order] * per_period(table, spans.lengths)
    slot_minutes = slot_minutes or min(spans.lengths)
    slots = -(-(spans.begins[-1] + spans.lengths[-1]) // slot_minutes)
    return {
        "days": days,
        "opens": clock_text(spans.start),
        "slot_minutes": slot_minutes,
        "walk_in_rates": rates @ overlap(spans.begins, spans.lengths, slot_minutes, slots),
    }


@contextmanager
def open_rates(source: Source, days: Sequence[str] | None) -> Iterator[SlotTable]:
    """The file's one table. A refusal while it is in use gets its likely causes."""
    sheets = read_matrices(source)
    with likely_causes(sheets, source.path.name):
        yield _only_table(sheets, days, source.path.name)


def _only_table(sheets: dict[str, Matrix], days: Sequence[str] | None, file: str) -> SlotTable:
    tables = {}
    for name, matrix in sheets.items():
        with naming(f"sheet '{name}'") if len(sheets) > 1 else nullcontext():
            if (table := find_table(matrix, days)) and not table.is_profile(days):
                tables[name] = table
    tables = tables or {name: table for name, matrix in sheets.items() if (table := find_rates(matrix, days))}
    if len(tables) > 1:
        raise InputError(
            f"the sheets {', '.join(tables)} each hold a table; choose one, as in "
            f"'walk_in_rates: {file}#{next(iter(tables))}'"
        )
    if not tables:
        raise no_table(days)
    name, table = tables.popitem()
    _check_labels(table, days)
    return replace(table, captions=_captions(sheets[name], table))


def _captions(matrix: Matrix, table: SlotTable) -> list[str]:
    cells = [cell for row in table.cells for cell in row if cell.column]
    top, columns = min((cell.line for cell in cells), default=0), {cell.column for cell in cells}
    above = ([cell for cell in row if cell.text] for row in matrix if row[0].line < top)
    return [cell.text for row in above for cell in row if len(row) == 1 or cell.column in columns]


def _check_labels(table: SlotTable, days: Sequence[str] | None) -> None:
    """Bare numbers are slots or hours only if nothing says otherwise."""
    labels, heading = [slot.text for slot in table.slots], table.corner or ""
    if not all(map(str.isdecimal, labels)):
        return
    if names_a_longer_time(heading):
        fault = f"rows headed {shown(heading)} are not times of day"
    elif not numbered_order(table.slots) and max(map(int, labels)) > 24:
        fault = f"{shown(heading)} has {', '.join(labels[:3])}, ..., which are not clock times"
    else:
        if len(heading) > 2 and not heads_slots(heading) and not re.search("(?i)da[gy]", heading):
            note(f"The numbers under {shown(heading)} were taken for the slots or hours of a day.")
        return
    if len(table.days) > 1 and not any(name_days(table.days, days)):
        fault += f", and no column is a day ({', '.join(table.days)})"
    raise InputError(
        f"{fault}. A rate table has a row per time, such as 08:00, and a column per day, "
        "with the mean walk-ins of the whole period"
    )


def per_period(table: SlotTable, minutes: Sequence[int | None]) -> list[float]:
    """The factor on each period's number, if a heading such as "Walk-ins per hour" gives it another unit."""
    for heading in (table.corner or "", *table.days, *table.captions):
        if unit := _UNIT.search(fold(heading).replace("_", " ")):
            if None in minutes:
                raise InputError(f"the rates are {shown(heading)}, so the clinic needs slot_minutes")
            factors = [(length or 0) / (1 if unit["minute"] else 60) for length in minutes]
            if set(factors) != {1}:
                note(f"The rates are {shown(heading)}, and were converted to the length of their periods.")
            return factors
    return [1.0] * len(minutes)


def slot_order(table: SlotTable, slot_minutes: int | None) -> list[int] | None:
    """The order of the labels if they number the slots; None if they are times of the day."""
    order = numbered_order(table.slots)
    if order and table.slots[order[0]].text.isdecimal():
        first, heading = int(table.slots[order[0]].text), fold(table.corner or "")
        if HOURS.search(heading):
            return None
        if first == 0 and len(order) == 24 and slot_minutes not in (None, 60) and "slot" not in heading:
            raise InputError("the labels 0 to 23 could be hours or slots; head them 'Hour' or 'Slot'")
    return order


def clock_spans(
    table: SlotTable, has_clock: bool, slot_minutes: int | None, opens: int | None = None
) -> Spans:
    """Read the labels as times. With `opens` they must start then."""
    heading = fold(table.corner or "")
    hours = HOURS.search(heading) or (has_clock and "slot" not in heading)
    if not hours and any(slot.text.isdecimal() for slot in table.slots):
        raise InputError("number the slots 1, 2, 3, ... without a gap, or head them 'Hour' if they are hours")
    times = periods(table.slots)
    starts = sorted(start for start, _ in times)
    if times[0][1] is None and (
        names_an_end(heading) or (starts[-1] == DAY and len(starts) * starts[0] == DAY)
    ):
        raise InputError(
            "the times seem to mark the ends of their periods; write their starts, or 08:00-09:00"
        )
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
    return Spans(opens, order, begins, lengths)
