"""Rates or places for a clinic that exists already: pasted cells, or a rate table alone.

Unlike the table that a clinic file names, these need not cover the clinic's days and hours exactly.
A note says how they were read, and what was left out.
"""

import re
from collections.abc import Sized
from dataclasses import replace
from itertools import compress
from pathlib import Path
from typing import Literal

import numpy as np

from cas_app.files.cells import is_number, number
from cas_app.files.clock import DAY, clock, clock_text, overlap
from cas_app.files.labels import day_keys, day_order, is_clock, name_days, periods
from cas_app.files.matrix import Cell
from cas_app.files.notes import note
from cas_app.files.pasted_block import pasted_rows, pasted_table
from cas_app.files.rate_table import Spans, clock_spans, open_rates, per_period, slot_order
from cas_app.files.schedule_file import ordinary_places
from cas_app.files.slot_table import SlotTable
from cas_app.files.source import Source
from cas_app.files.text import naming
from cas_core.errors import InputError
from cas_core.model.clinic import Clinic, Floats, Ints

Per = Literal["hour", "slot"] | None
_WHOLE_CLOCK = "hour from midnight"
_HOUR = re.compile(r"(?<![\d:.hu])\d\d?(?!\d)")
"""In a label such as "8:30-9:30": the 8 and the 9."""


def load_rates(path: str | Path, clinic: Clinic) -> Floats:
    """The clinic's walk-in rates, days x slots, with those of a rate table in their place."""
    with naming(path), open_rates(Source.parse(path), clinic.days) as table:
        return _laid_over(clinic, table, None, None)


def pasted_rates(text: str, clinic: Clinic, *, per: Per = None, at: tuple[int, int] | None = None) -> Floats:
    """The clinic's walk-in rates, days x slots, with the pasted ones in their place.

    Where labels are missing, the block's size says whether it is per hour or per slot, unless `per` does.
    With `at`, a (day, slot), such a block starts there and need not fill the days.
    """
    table = pasted_table(text, clinic, list(_whole_days(clinic, per)))
    return _laid_over(clinic, table, per, at)


def pasted_schedule(text: str, clinic: Clinic) -> Ints:
    """The ordinary places, days x slots. With clock times as labels, a slot without a row has none."""
    table = pasted_table(text, clinic, [clinic.shape[1]])
    if clinic.opens and all(is_clock(slot.text) for slot in table.slots):
        table = _on_24_hours(table, clinic)
        given = {clock_text(start) for start, _ in periods(table.slots)}
        if absent := [Cell(label, 0) for label in clinic.slot_labels if label not in given]:
            if not given <= set(clinic.slot_labels):
                raise InputError(
                    f"no slot starts at {min(given - set(clinic.slot_labels))}; the clinic's start every "
                    f"{clinic.slot_minutes} minutes from {clinic.opens}"
                )
            note(f"There is no row for {absent[0].text}{_and_more(absent)}, so nothing is reserved there.")
            none = [Cell("0", 0)] * len(absent)
            table = replace(table, slots=table.slots + absent, cells=[[*day, *none] for day in table.cells])
    return ordinary_places(table, clinic)


def pasted_requests(text: str, clinic: Clinic) -> dict[int, float]:
    """Requests by the day's number, from one row or column. Labels may come along."""
    rows, days = pasted_rows(text), clinic.shape[0]
    sides = [rows, [list(column) for column in zip(*rows, strict=True)]]
    named = [(side, line, name_days(line, clinic.days)) for side in sides for line in side]
    side, labels, is_day = max(named, key=lambda found: sum(found[2]))
    if not any(is_day):  # then the numbers go by their place, after any heading
        side, labels, is_day = min(sides, key=len), clinic.day_labels, [True] * days
        side = [line[1:] if len(line) > days and not is_number(line[0]) else line for line in side]
    series = [line for line in side if any(map(is_number, compress(line, is_day)))]
    if len(series) != 1 or len(series[0]) != len(labels):
        raise InputError(f"requests take one row or column, with a number for each of the {days} days")
    cells = [[Cell(text or "0", 1)] for text in compress(series[0], is_day)]
    table = SlotTable(list(compress(labels, is_day)), None, [Cell("Requests", 1)], cells)
    values = table.values(number)
    return {day: values[row][0] for day, row in _days(table, clinic, 0).items()}


def _and_more(items: Sized) -> str:
    return f" and {len(items) - 1} more" * (len(items) > 1)


def _laid_over(clinic: Clinic, table: SlotTable, per: Per, at: tuple[int, int] | None) -> Floats:
    slots, minutes = clinic.shape[1], clinic.slot_minutes or 1
    days = _days(table, clinic, at[0] if at else None)
    if table.corner is None:
        spans = _counted_spans(len(table.slots), clinic, per, at[1] if at else None)
    else:
        spans = _labelled_spans(table, clinic, per)
    lengths = [length if clinic.slot_minutes else None for length in spans.lengths]
    values = np.array(table.values(number))[:, spans.order] * per_period(table, lengths)
    begins = np.add(spans.begins, spans.start)
    # A table of the whole day may start on the day before the clinic opens.
    shares = overlap(begins, spans.lengths, minutes, slots)
    shares += overlap(begins - DAY, spans.lengths, minutes, slots) if clinic.opens else 0
    covered = np.round(np.array(spans.lengths) @ shares / minutes, 10)
    if not covered.any():
        raise InputError("none of the table's times falls within the clinic's opening hours")
    rates = clinic.walk_ins_per_slot
    for day, row in days.items():
        rates[day] = rates[day] * (1 - covered) + values[row] @ shares
    outside = sum(values[row].sum() - (values[row] @ shares).sum() for row in days.values())
    if outside > 1e-6:
        note(f"Walk-ins outside the opening hours were left out: {outside:.3g} over all days.")
    if kept := np.flatnonzero(covered < 1).tolist():
        first = clinic.slot_labels[kept[0]]
        note(f"The table does not cover slot {first}{_and_more(kept)}; the rates there stay.")
    return np.round(rates, 10)


def _days(table: SlotTable, clinic: Clinic, first: int | None) -> dict[int, int]:
    """For each day of the clinic that the table gives, the table's day."""
    labels = clinic.day_labels
    keys, wanted = day_keys(table.days), day_keys(labels)
    if table.is_profile(clinic.days) and first is None:
        if len(labels) > 1:
            note("The one series of rates serves every day.")
        return dict.fromkeys(range(len(labels)), 0)
    if set(keys) & set(wanted) and all(keys.count(key) in (0, 1, wanted.count(key)) for key in wanted):
        # In a cycle of two weeks, one Monday serves both, and of two the first goes with the first.
        rows = {key: [row for row, own in enumerate(keys) if own == key] for key in keys}
        days = {
            day: rows[key][wanted[:day].count(key) % len(rows[key])]
            for day, key in enumerate(wanted)
            if key in rows
        }
    elif first is None or any(isinstance(key, int) for key in keys):
        days = dict(enumerate(day_order(table.days, clinic.days)))
        if len(days) != len(labels):
            raise InputError(f"the table has {len(days)} days, but the clinic has {len(labels)}")
    else:
        days = dict(zip(range(first, len(labels)), range(len(keys)), strict=False))
    if extra := [label for row, label in enumerate(table.days) if row not in days.values()]:
        note(f"The clinic has no day for {', '.join(extra)}, which was left out.")
    if kept := [label for day, label in enumerate(labels) if day not in days]:
        note(f"The table does not cover {', '.join(kept)}; the rates there stay.")
    return days


def _whole_days(clinic: Clinic, per: Per) -> dict[int, str]:
    """The numbers of cells that fill a day, each with what one cell then stands for."""
    lengths = {}
    if clinic.slot_minutes and per != "slot":
        lengths = {24: _WHOLE_CLOCK} if clinic.opens else {}
        lengths[-(-clinic.shape[1] * clinic.slot_minutes // 60)] = "hour"
    elif per == "hour":
        raise InputError(
            "the clinic has no slot length, so rates per hour cannot be spread; give them per slot"
        )
    return lengths if per == "hour" else lengths | {clinic.shape[1]: "slot"}


def _counted_spans(count: int, clinic: Clinic, per: Per, first: int | None) -> Spans:
    """The periods of `count` cells without labels, from slot `first`. They start in minutes after opening."""
    whole_days, minutes, opens = _whole_days(clinic, per), clinic.slot_minutes or 1, clock(clinic.opens or "")
    if first is None and count not in whole_days:
        sizes = " or ".join(f"{length} (per {unit})" for length, unit in reversed(whole_days.items()))
        raise InputError(f"there are {count} numbers a day, but a day needs {sizes}; or copy the times too")
    unit = (None if first else whole_days.get(count)) or per or "slot"
    start = -(opens or 0) % DAY if unit == _WHOLE_CLOCK else (first or 0) * minutes
    since = "" if opens is None or unit == _WHOLE_CLOCK else f" from {clock_text(opens + start)}"
    note(f"The numbers were read as walk-ins per {unit}{since}.")
    spans = _steps(start, list(range(count)), minutes if unit == "slot" else 60)
    if unit == "hour" and 0 < (last := clinic.shape[1] * minutes - start - spans.begins[-1]) < 60:
        spans.lengths[-1] = last  # those of a last half hour all come before closing time
    return spans


def _labelled_spans(table: SlotTable, clinic: Clinic, per: Per) -> Spans:
    """The periods that the labels name. They start in minutes after opening."""
    minutes = clinic.slot_minutes or 1
    if per != "hour" and (order := slot_order(table, clinic.slot_minutes)):
        return _steps(0, order, minutes)
    spans = clock_spans(_on_24_hours(table, clinic), True, 60 if per == "hour" else clinic.slot_minutes)
    if (opens := clock(clinic.opens or "")) is not None:
        return spans._replace(start=(spans.start - opens) % DAY)
    if len(table.slots) != clinic.shape[1]:
        raise InputError("the table has clock times, but the clinic has none; give it an opening time")
    return _steps(0, spans.order, minutes)


def _on_24_hours(table: SlotTable, clinic: Clinic) -> SlotTable:
    """Labels such as "12-1, 1-2" or "12:00, 1:00" go on into the afternoon."""
    labels = [slot.text for slot in table.slots]
    hours = [int(hour) for label in labels for hour in _HOUR.findall(label)]
    if not hours or not 1 <= min(hours) <= max(hours) <= 12 or re.search(r"(?i)\d ?[ap]\.? ?m", str(labels)):
        return table
    opens, minutes = clock(clinic.opens or "") or 0, clinic.shape[1] * (clinic.slot_minutes or 1)
    # Those of a clinic that is shut then, and open twelve hours later, start in the afternoon.
    open_at = [[(60 * (hour + half) - opens) % DAY < minutes for hour in hours] for half in (0, 12)]
    latest = 12 if hours[0] < 12 and open_at[1][0] and not any(open_at[0]) else 0

    def later(match: re.Match[str]) -> str:
        nonlocal latest
        hour = int(match[0])
        latest = hour + 12 if hour < latest - 5 else hour  # a smaller step back is a row out of order
        return str(latest)

    moved = [slot._replace(text=_HOUR.sub(later, slot.text)) for slot in table.slots]
    for old, new in zip(labels, moved, strict=True):
        if _HOUR.findall(old.lstrip("0"))[:1] != _HOUR.findall(new.text)[:1]:
            note(f"The times were read on a 12-hour clock: '{old}' is {new.text}.")
            break
    return replace(table, slots=moved)


def _steps(start: int, order: list[int], minutes: int) -> Spans:
    return Spans(start, order, [minutes * place for place in range(len(order))], [minutes] * len(order))
