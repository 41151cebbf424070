"""The schedule file: a header row, then a row per slot with its label and the reserved places per day."""

import csv
import io
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from cas_core.clinic import Clinic, Ints
from cas_core.errors import InputError
from cas_core.files.cells import is_number, safe_cell, shown, whole_number
from cas_core.files.clock import DAY, clock_text
from cas_core.files.slot_table import Cell, numbered_order, periods, read_slot_tables
from cas_core.files.text import naming


def load_schedule(path: str | Path, clinic: Clinic) -> Ints:
    """Reserved places, days x slots, from a CSV file or the first table of a workbook.

    Labels are matched with the clinic's days and slots. The clinic's caps are checked when the schedule
    is evaluated or simulated.
    """
    with naming(path):
        _, table = next(read_slot_tables(Path(path), clinic.days))
        if (len(table.days), len(table.slots)) != clinic.shape:
            raise InputError(
                f"the schedule has {len(table.days)} days and {len(table.slots)} slots, but the clinic has "
                "{} days and {} slots".format(*clinic.shape)
            )
        order = _slot_order(table.slots, clinic)
        cells = [[row[place] for place in order] for row in table.cells]
        for day, slot in np.argwhere(clinic.resources_per_slot == 0):
            if not is_number(cells[day][slot].text):  # a closed slot may be blank or say "closed"
                cells[day][slot] = Cell("0", 0)
        table = replace(table, slots=[table.slots[place] for place in order], cells=cells)
        return np.array(table.values(whole_number), dtype=np.int64)


def _slot_order(slots: list[Cell], clinic: Clinic) -> list[int]:
    """For each slot of the clinic, its place in the file."""
    if order := numbered_order(slots):
        return order
    minutes = [start for start, _ in periods(slots)]
    if clinic.opens is None:
        rising = all(0 < (b - a) % DAY < DAY / 2 for a, b in pairwise(minutes))
        if not rising or any(slot.text.isdecimal() for slot in slots):
            raise InputError(f"the clinic has no clock times, so number the slots from 1 to {len(slots)}")
        return list(range(len(slots)))
    starts = [clock_text(start) for start in minutes]
    labels = clinic.slot_labels
    for place, (slot, start) in enumerate(zip(slots, starts, strict=True)):
        if start not in labels or start in starts[:place]:
            fault = "is given twice" if start in labels else "is unknown"
            raise InputError(
                f"line {slot.line}: slot {shown(slot.text)} {fault}; the clinic's slots "
                f"start every {clinic.slot_minutes} minutes from {labels[0]} to {labels[-1]}"
            )
    return [starts.index(label) for label in labels]


def schedule_csv(clinic: Clinic, schedule: ArrayLike) -> bytes:
    """The schedule file. It has a byte-order mark only if Excel needs one, for letters beyond ASCII."""
    stream = io.StringIO()
    writer = csv.writer(stream)
    writer.writerow(["Time" if clinic.opens else "Slot", *map(safe_cell, clinic.day_labels)])
    places = np.asarray(schedule, dtype=np.int64).T.tolist()
    writer.writerows([label, *row] for label, row in zip(clinic.slot_labels, places, strict=True))
    text = stream.getvalue()
    return text.encode("ascii" if text.isascii() else "utf-8-sig")
