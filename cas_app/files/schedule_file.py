"""The schedule file: a header row, then a row per slot with its label and the reserved places per day.

A clinic with appointment types adds a column "Type", and has such rows for each type.
"""

import contextlib
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from cas_app.files.cells import fold, is_missing, is_total, safe_cell, shown, whole_number
from cas_app.files.clock import DAY, clock_text, period
from cas_app.files.labels import numbered_order, periods, slot_number
from cas_app.files.matrix import Cell, Matrix, texts
from cas_app.files.notes import note, notes_to
from cas_app.files.slot_table import SlotTable, find_table, likely_causes, no_table, read_matrices
from cas_app.files.source import Source
from cas_app.files.text import naming
from cas_app.reports.table import Table
from cas_core.arguments import checked
from cas_core.errors import InputError
from cas_core.model.appointments import ORDINARY
from cas_core.model.clinic import Clinic, Ints
from cas_core.model.fields import suggest

_TYPE = "Type"


@checked
def load_schedule(path: str | Path, clinic: Clinic, *, encoding: str | None = None) -> Ints:
    """The ordinary places, days x slots, from a CSV file or a workbook; "plans.xlsx#New" names a sheet.

    Labels are matched with the clinic's days and slots. The clinic's caps are checked when the schedule
    is evaluated or simulated. If the file has places of further types, a warning says so.
    """
    schedule, types = _load(path, clinic, encoding)
    if left_out := [name for name, places in types.items() if places.any()]:
        note(f"{path} also has places for {', '.join(left_out)}; load_typed_schedule gives those too.")
    return schedule


@checked
def load_typed_schedule(
    path: str | Path, clinic: Clinic, *, encoding: str | None = None
) -> tuple[Ints, dict[str, Ints]]:
    """The ordinary places, and by name those of each further type, counted in their first slot."""
    schedule, types = _load(path, clinic, encoding)
    names = [kind.name for kind in clinic.appointment_types]
    if absent := [name for name in names if name not in types]:
        note(f"{path} has no rows of the {_TYPE} {', '.join(absent)}, so it reserves no such places.")
    return schedule, {name: types.get(name, np.zeros_like(schedule)) for name in names}


def _load(path: str | Path, clinic: Clinic, encoding: str | None) -> tuple[Ints, dict[str, Ints]]:
    source = Source.parse(path, encoding=encoding)
    with naming(path):
        sheets = read_matrices(source)
        with likely_causes(sheets, source.path.name):
            return _read(_chosen_sheet(sheets, clinic, source.path.name), clinic)


def _chosen_sheet(sheets: dict[str, Matrix], clinic: Clinic, file: str) -> Matrix:
    """The first sheet with a column of types, or else the first with a table."""

    def has_table(matrix: Matrix) -> bool:
        with contextlib.suppress(InputError), notes_to(lambda _: None):
            return find_table(matrix, clinic.days) is not None
        return True  # one with a fault, which is named if the sheet is read

    names = [name for name, matrix in sheets.items() if _type_heading(matrix, clinic)]
    names = names or [name for name, matrix in sheets.items() if len(sheets) == 1 or has_table(matrix)]
    if not names:
        raise no_table(clinic.days)
    if len(names) > 1:
        note(f"The schedule was read from the sheet '{names[0]}'. For another, write {file}#{names[1]}.")
    return sheets[names[0]]


def _read(matrix: Matrix, clinic: Clinic) -> tuple[Ints, dict[str, Ints]]:
    """The ordinary places in a sheet, and those of the types that it has rows for."""
    tables = {}
    for name, part in _by_type(matrix, clinic).items():
        if table := find_table(part, clinic.days):
            tables[name] = table
        elif name == ORDINARY or any(cell.has_number for row in part[1:] for cell in row[1:]):
            raise no_table(clinic.days)
    if ORDINARY not in tables:
        raise InputError(f"no row has the {_TYPE} '{ORDINARY}'; give it a row for every slot")
    ordinary = tables.pop(ORDINARY)
    schedule, types = ordinary_places(ordinary, clinic), {}
    for name, table in tables.items():
        with naming(f"appointment type '{name}'"):
            types[name] = _places(table.for_days(clinic.days), ordinary.slots, clinic, blank_is_none=True)
    return schedule, types


def ordinary_places(table: SlotTable, clinic: Clinic) -> Ints:
    """Days x slots, from a table that has every day and slot."""
    table = table.for_days(clinic.days)
    if (len(table.days), len(table.slots)) != clinic.shape:
        raise InputError(
            f"the schedule has {len(table.days)} days and {len(table.slots)} slots, but the clinic has "
            "{} days and {} slots".format(*clinic.shape)
        )
    return _places(table, table.slots, clinic)


def _type_heading(matrix: Matrix, clinic: Clinic) -> tuple[int, int] | None:
    """The row and column of the heading above the types' names."""
    names = {fold(safe_cell(kind.name)) for kind in clinic.all_types}
    for top, row in enumerate(matrix):
        for column, cell in enumerate(row):
            is_heading = fold(cell.text).removeprefix("appointment").strip(" _") == fold(_TYPE)
            if is_heading and any(fold(below[column].text) in names for below in matrix[top + 1 :]):
                return top, column
    return None


def _by_type(matrix: Matrix, clinic: Clinic) -> dict[str, Matrix]:
    """A table for each type, without the column of types. A blank there means the type above."""
    if not (heading := _type_heading(matrix, clinic)):
        return {ORDINARY: matrix}
    top, column = heading
    names = [kind.name for kind in clinic.all_types]
    spelled = {fold(name): name for name in names} | {safe_cell(name).strip(): name for name in names}

    def others(row: list[Cell]) -> list[Cell]:
        return row[:column] + [cell._replace(column=cell.column - 1) for cell in row[column + 1 :]]

    parts: dict[str, Matrix] = {}
    name = ORDINARY
    for row in matrix[top + 1 :]:
        label = row[column]
        known = spelled.get(label.text) or spelled.get(fold(label.text))
        if known or not label.text:
            name = known or name
            parts.setdefault(name, [others(matrix[top])]).append(others(row))
        elif (
            texts(row) != texts(matrix[top])
            and not is_total(label.text)
            and any(cell.has_number for cell in row)
        ):
            raise InputError(
                f"line {label.line}: the clinic has no appointment type {shown(label.text)}; "
                f"{suggest(label.text, names)}"
            )
    return parts


def _slot_key(label: Cell) -> object:
    """What makes two labels the same slot."""
    return times[0] if (times := period(label.text)) else f"number {slot_number(label.text)}"


def _places(table: SlotTable, all_slots: list[Cell], clinic: Clinic, blank_is_none: bool = False) -> Ints:
    """Days x slots. A slot without a row has no places, and a closed one may be blank or say "closed"."""
    slots = {_slot_key(all_slots[place]): slot for slot, place in enumerate(_slot_order(all_slots, clinic))}
    positions: list[int] = []
    for label in table.slots:
        slot = slots.get(_slot_key(label))
        if slot is None or slot in positions:
            fault = "is unknown" if slot is None else "is given twice"
            raise InputError(f"line {label.line}: slot {shown(label.text)} {fault}")
        positions.append(slot)
    closed = clinic.resources_per_slot[:, positions] == 0
    cells = [list(row) for row in table.cells]
    for (day, place), is_closed in np.ndenumerate(closed):
        cell = cells[day][place]
        if (is_closed and not cell.has_number) or (blank_is_none and is_missing(cell.text)):
            cells[day][place] = cell._replace(text="0")
    places = np.zeros(clinic.shape, dtype=np.int64)
    places[:, positions] = replace(table, cells=cells).values(whole_number)
    return places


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


def schedule_table(
    clinic: Clinic, schedule: ArrayLike, types: Mapping[str, ArrayLike] | None = None
) -> Table:
    """The schedule file's cells."""
    typed = bool(types)
    rows = [
        [label, *[name] * typed, *row]
        for name, places in {ORDINARY: schedule, **(types or {})}.items()
        for label, row in zip(clinic.slot_labels, np.asarray(places, dtype=np.int64).T.tolist(), strict=True)
    ]
    return Table(["Time" if clinic.opens else "Slot", *[_TYPE] * typed, *clinic.day_labels], rows)


def schedule_csv(clinic: Clinic, schedule: ArrayLike, types: Mapping[str, ArrayLike] | None = None) -> bytes:
    return schedule_table(clinic, schedule, types).csv()
