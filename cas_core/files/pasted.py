"""Rates or places for a clinic that exists already: pasted cells, or a rate table alone.

Unlike the table that a clinic file names, these need not cover the clinic's days and hours exactly.
A note says how they were read, and what was left out.
"""

from pathlib import Path
from typing import Literal

import numpy as np

from cas_core.clinic import Clinic, Floats, Ints
from cas_core.errors import InputError
from cas_core.files.cells import number
from cas_core.files.clock import DAY, clock, clock_text, overlap
from cas_core.files.labels import day_keys, day_order
from cas_core.files.notes import note
from cas_core.files.pasted_block import pasted_table
from cas_core.files.rate_table import Spans, clock_spans, open_rates, slot_order
from cas_core.files.schedule_file import ordinary_places
from cas_core.files.slot_table import SlotTable
from cas_core.files.source import Source
from cas_core.files.text import naming

Per = Literal["hour", "slot"] | None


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
    """The ordinary places, days x slots, from a block that has them all."""
    return ordinary_places(pasted_table(text, clinic, [clinic.shape[1]]), clinic)


def _laid_over(clinic: Clinic, table: SlotTable, per: Per, at: tuple[int, int] | None) -> Floats:
    slots, minutes = clinic.shape[1], clinic.slot_minutes or 1
    days = _days(table, clinic, at[0] if at else None)
    spans = _spans(table, clinic, per, at[1] if at else None)
    values = np.array(table.values(number))[:, spans.order]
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
        more = f" and {len(kept) - 1} more" * (len(kept) > 1)
        note(f"The table does not cover slot {clinic.slot_labels[kept[0]]}{more}; the rates there stay.")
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
        lengths = {24: "hour from midnight"} if clinic.opens else {}
        lengths[-(-clinic.shape[1] * clinic.slot_minutes // 60)] = "hour"
    elif per == "hour":
        raise InputError(
            "the clinic has no slot length, so rates per hour cannot be spread; give them per slot"
        )
    return lengths if per == "hour" else lengths | {clinic.shape[1]: "slot"}


def _spans(table: SlotTable, clinic: Clinic, per: Per, first: int | None) -> Spans:
    """The table's periods, with their start in minutes after opening."""
    count, slots, minutes = len(table.slots), clinic.shape[1], clinic.slot_minutes or 1
    opens = clock(clinic.opens or "")
    order, unit = list(range(count)), "slot"
    if table.corner is None:
        whole = _whole_days(clinic, per)
        if first is None and count not in whole:
            sizes = " or ".join(f"{length} (per {unit})" for length, unit in reversed(whole.items()))
            raise InputError(
                f"there are {count} numbers a day, but a day needs {sizes}; or copy the times too"
            )
        unit = (None if first else whole.get(count)) or per or "slot"
    elif per == "hour" or not (order := slot_order(table, clinic.slot_minutes) or []):
        spans = clock_spans(table, True, 60 if per == "hour" else clinic.slot_minutes)
        if opens is not None:
            return spans._replace(start=(spans.start - opens) % DAY)
        if count != slots:
            raise InputError("the table has clock times, but the clinic has none; give it an opening time")
        order = spans.order
    start = (first or 0) * minutes if table.corner is None else 0
    if unit == "hour from midnight":
        start = -(opens or 0) % DAY
    step = minutes if unit == "slot" else 60
    lengths = [step] * count
    if unit == "hour" and 0 < (last := slots * minutes - start - (count - 1) * step) < step:
        lengths[-1] = last  # those of a last half hour all come before closing time
    if table.corner is None:
        since = "" if opens is None or "midnight" in unit else f" from {clock_text(opens + start)}"
        note(f"The numbers were read as walk-ins per {unit}{since}.")
    return Spans(start, order, [step * place for place in range(count)], lengths)
