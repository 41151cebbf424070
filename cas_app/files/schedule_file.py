"""The schedule file: a header row, then a row per slot with its label and the reserved places per day.

A clinic with appointment types adds a column "Type", and has such rows for each type. A booking order adds
"Round", with rows for each round, and overflow "Notice": the days ahead from which it can be booked.
"""

import contextlib
import re
from collections.abc import Mapping
from dataclasses import replace
from itertools import compress, pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cas_app.files.cells import fold, is_missing, is_total, safe_cell, shown, whole_number
from cas_app.files.clock import DAY, clock_text, period
from cas_app.files.labels import is_slot, numbered_order, periods, slot_number
from cas_app.files.matrix import MAX_SIDE, Cell, Matrix, texts
from cas_app.files.notes import note, notes_to
from cas_app.files.output_table import Table
from cas_app.files.rounds import STAR, rounds
from cas_app.files.slot_table import SlotTable, find_table, likely_causes, no_table, read_matrices
from cas_app.files.source import Source
from cas_app.files.text import naming
from cas_core.arguments import checked
from cas_core.errors import InputError
from cas_core.model.appointments import ORDINARY
from cas_core.model.blueprint import Blueprint, ListPlaces, counted, earliest_first
from cas_core.model.clinic import Clinic, Ints
from cas_core.model.fields import suggest

_TYPE, _ROUND, _NOTICE = "Type", "Round", "Notice"
COMPARISONS = "Comparisons"
"""A sheet of a plan's workbook whose figures could pass for a schedule."""


class _Rows(NamedTuple):
    """What some rows of the file have in common."""

    type: str = ORDINARY
    round: str = ""
    notice: int | None = None


@checked
def load_blueprint(path: str | Path, clinic: Clinic, *, encoding: str | None = None) -> Blueprint:
    """All the places in a CSV file or a workbook, with their order; "plans.xlsx#New" names a sheet.

    Labels are matched with the clinic's days and slots. The clinic's caps are checked when the schedule
    is evaluated or simulated.
    """
    lists, names = _load(path, clinic, encoding).lists, [kind.name for kind in clinic.all_types]
    if absent := [name for name in names if name not in lists]:
        note(f"{path} has no rows of the {_TYPE} {', '.join(absent)}, so it reserves no such places.")
    return Blueprint.from_lists(
        {name: lists.get(name, ListPlaces.of([()] * clinic.shape[0])) for name in names}
    )


@checked
def load_schedule(path: str | Path, clinic: Clinic, *, encoding: str | None = None) -> Ints:
    """The ordinary places alone, days x slots. A warning says what else the file has."""
    schedule, types = _as_tables(path, clinic, _load(path, clinic, encoding))
    if left_out := [name for name, places in types.items() if places.any()]:
        note(f"{path} also has places for {', '.join(left_out)}; load_blueprint gives those too.")
    return schedule


@checked
def load_typed_schedule(
    path: str | Path, clinic: Clinic, *, encoding: str | None = None
) -> tuple[Ints, dict[str, Ints]]:
    """The ordinary places, and by name those of each further type, counted in their first slot."""
    return _as_tables(path, clinic, load_blueprint(path, clinic, encoding=encoding))


def _as_tables(path: str | Path, clinic: Clinic, blueprint: Blueprint) -> tuple[Ints, dict[str, Ints]]:
    if blueprint.booking != "earliest":
        note(
            f"{path} has a booking order{' and overflow places' * (blueprint.booking == 'overflow')}, "
            "which a table of days x slots cannot hold: all its places will fill earliest first, and give "
            "other figures. load_blueprint keeps everything."
        )
    tables = blueprint.tables(clinic)
    return tables.pop(ORDINARY), tables


def _load(path: str | Path, clinic: Clinic, encoding: str | None) -> Blueprint:
    source = Source.parse(path, encoding=encoding)
    with naming(path):
        sheets = read_matrices(source)
        with likely_causes(sheets, source.path.name):
            return _read(_chosen_sheet(sheets, clinic, source.path.name), clinic)


def _chosen_sheet(sheets: dict[str, Matrix], clinic: Clinic, file: str) -> Matrix:
    """The first sheet with a column of types or rounds, or else the first with a table."""

    def has_table(matrix: Matrix) -> bool:
        with contextlib.suppress(InputError), notes_to(lambda _: None):
            return find_table(matrix, clinic.days) is not None
        return True  # one with a fault, which is named if the sheet is read

    sheets = {name: matrix for name, matrix in sheets.items() if name != COMPARISONS} or sheets
    names = [name for name, matrix in sheets.items() if _key_columns(matrix, clinic)]
    names = names or [name for name, matrix in sheets.items() if len(sheets) == 1 or has_table(matrix)]
    if not names:
        raise no_table(clinic.days)
    if len(names) > 1:
        note(f"The schedule was read from the sheet '{names[0]}'. For another, write {file}#{names[1]}.")
    return sheets[names[0]]


def _read(matrix: Matrix, clinic: Clinic) -> Blueprint:
    """The lists that a sheet has rows for. The ordinary list's first round has a row for every slot."""
    tables = {}
    for rows, part in sorted(_parts(matrix, clinic).items(), key=lambda item: _turn(item[0])):
        if table := find_table(part, clinic.days):
            tables[rows] = table
        elif rows == _Rows() or any(cell.has_number for row in part[1:] for cell in row[1:]):
            raise no_table(clinic.days)
    first = next((rows for rows in tables if rows.type == ORDINARY), None)
    if first is None:
        raise InputError(f"no row has the {_TYPE} '{ORDINARY}'; give it a row for every slot")
    lists = {ORDINARY: {first: ordinary_places(tables[first], clinic)}}
    for rows, table in tables.items():
        with naming(f"appointment type '{rows.type}'" + f", round {rows.round}" * bool(rows.round)):
            places = _places(table.for_days(clinic.days), tables[first].slots, clinic, blank_is_none=True)
        lists.setdefault(rows.type, {})[rows] = places
    return Blueprint.from_lists({name: _joined(name, rounds) for name, rounds in lists.items()})


def _turn(rows: _Rows) -> tuple[int, str, int]:
    """Sorts Z before AA, and 9 before 10."""
    return len(rows.round), rows.round, rows.notice or 0


def _joined(name: str, rounds: Mapping[_Rows, Ints]) -> ListPlaces:
    """One list from its rounds, which come in their turn."""
    used = [rows for rows, places in rounds.items() if places.any()]
    for before, after in pairwise(used):
        if (before.notice or before.round == after.round) and before.notice != after.notice:
            raise InputError(
                f"round {before.round} of '{name}' has a {_NOTICE} of {before.notice or 'nothing'}, "
                f"and round {after.round} of {after.notice or 'nothing'}; give the last rounds one notice, "
                "in all their rows, and the others none"
            )
    days = zip(*(map(tuple, places.tolist()) for places in rounds.values()), strict=True)
    order = [tuple(slot for places in day for slot in earliest_first(places)) for day in days]
    regular = np.sum([places.sum(axis=1) * (not rows.notice) for rows, places in rounds.items()], axis=0)
    return ListPlaces.of(order, tuple(regular.tolist()), used[-1].notice if used else None)


def ordinary_places(table: SlotTable, clinic: Clinic) -> Ints:
    """Days x slots, from a table that has every day and slot."""
    table = table.for_days(clinic.days)
    if (len(table.days), len(table.slots)) != clinic.shape:
        repeats = len(set(map(_slot_key, table.slots))) < len(table.slots)
        raise InputError(
            f"the schedule has {len(table.days)} days and {len(table.slots)} slots, but the clinic has "
            f"{clinic.shape[0]} days and {clinic.shape[1]} slots"
            + (f"; a slot that comes again needs another {_TYPE} or {_ROUND}" if repeats else "")
        )
    return _places(table, table.slots, clinic)


def _key_columns(matrix: Matrix, clinic: Clinic) -> tuple[int, dict[str, int]] | None:
    """The header's row, and the columns of those of the headings Type, Round and Notice that it has."""
    names = {fold(safe_cell(kind.name)) for kind in clinic.all_types}
    keys = {fold(key): key for key in (_TYPE, _ROUND, _NOTICE)}
    days = set(map(fold, clinic.day_labels))
    for top, row in enumerate(matrix):
        headings = (fold(cell.text).removeprefix("appointment").strip(" _") for cell in row)
        found = {
            keys[heading]: column
            for column, heading in reversed(list(enumerate(headings)))
            if heading in keys
        }
        if _TYPE in found and not any(fold(below[found[_TYPE]].text) in names for below in matrix[top + 1 :]):
            del found[_TYPE]
        if found := {key: column for key, column in found.items() if key == _TYPE or fold(key) not in days}:
            return top, found
    return None


def _parts(matrix: Matrix, clinic: Clinic) -> dict[_Rows, Matrix]:
    """A table for each type and round, without their columns. A blank there means the one above."""
    if not (heading := _key_columns(matrix, clinic)):
        return {_Rows(): matrix}
    top, columns = heading
    names = [kind.name for kind in clinic.all_types]
    spelled = {fold(name): name for name in names} | {safe_cell(name).strip(): name for name in names}

    def others(row: list[Cell]) -> list[Cell]:
        kept = (at for at in range(len(row)) if at not in columns.values())
        return [
            row[at]._replace(column=row[at].column - sum(key < at for key in columns.values())) for at in kept
        ]

    parts: dict[_Rows, Matrix] = {}
    rows = _Rows()
    for row in matrix[top + 1 :]:
        kind, name, notice = (
            row[columns[key]].text if key in columns else "" for key in (_TYPE, _ROUND, _NOTICE)
        )
        known = spelled.get(kind) or spelled.get(fold(kind))
        rest = others(row)
        has_places = any(cell.has_number for cell in rest)
        if texts(row) == texts(matrix[top]) or (kind and not known and (is_total(kind) or not has_places)):
            continue
        if (has_places or known or name) and not any(map(is_total, (name, rest[0].text))):
            with naming(f"line {row[0].line}"):
                if kind and not known:
                    hint = suggest(kind, names)
                    raise InputError(f"the clinic has no appointment type {shown(kind)}; {hint}")
                rows = _next_rows(rows if known in (None, rows.type) else _Rows(known), name, notice)
        elif not (parts or any(is_slot(cell.text) for cell in rest)):
            continue  # such as a row of units
        parts.setdefault(rows, [others(matrix[top])]).append(rest)
    return parts


def _next_rows(above: _Rows, name: str, notice: str) -> _Rows:
    """A row that names its round also gives its notice."""
    if not (found := re.fullmatch(r"([A-Z]{0,3}|\d{1,4})(?:[.,]0)?(\*?)", name.upper())):
        raise InputError(f"the {_ROUND} is {shown(name)}, but should be a letter from A on, or a number")
    days = re.fullmatch(r"([1-9]\d{0,2})(?:[.,]0+)?(?: days?)?", fold(notice))
    if not days and (found[2] or not is_missing(notice)):
        raise InputError(
            f"the {_NOTICE} is {shown(notice) if notice else 'empty'}, but overflow places need a "
            "whole number of days, at least 1; leave it empty for regular places"
        )
    return _Rows(
        above.type, found[1] or above.round, int(days[1]) if days else None if name else above.notice
    )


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


def schedule_table(clinic: Clinic, schedule: Any, types: Mapping[str, ArrayLike] | None = None) -> Table:
    """The schedule file's cells. A first round has every slot, if there is room; others only their own."""
    blueprint, (_, slots) = schedule, clinic.shape
    if not isinstance(blueprint, Blueprint):
        tables = {ORDINARY: schedule, **(types or {})}
        blueprint = Blueprint.from_lists(
            {name: ListPlaces.from_table(np.asarray(table, int).tolist()) for name, table in tables.items()}
        )
    keys = {
        _TYPE: len(blueprint.lists) > 1 or bool(clinic.rooms),
        _ROUND: blueprint.booking != "earliest",
        _NOTICE: blueprint.booking == "overflow",
    }
    rows: list[list[Any]] = []
    is_short = len(blueprint.lists) * slots < MAX_SIDE // 2
    for kind, own in blueprint.lists.items():
        days = rounds(own)
        for turn, name in enumerate(
            sorted({name for day in days for name in day}, key=lambda n: (len(n.strip(STAR)), n))
        ):
            values = compress([kind, name or "A", own.overflow_notice if STAR in name else ""], keys.values())
            common = list(values)
            places = zip(*(counted(day.get(name, ()), slots) for day in days), strict=True)
            rows += [
                [label, *common, *row]
                for label, row in zip(clinic.slot_labels, places, strict=True)
                if any(row) or (not turn and (kind == ORDINARY or is_short))
            ]
    return Table(
        ["Time" if clinic.opens else "Slot", *compress(keys, keys.values()), *clinic.day_labels], rows
    )


def schedule_csv(clinic: Clinic, schedule: Any, types: Mapping[str, ArrayLike] | None = None) -> bytes:
    return schedule_table(clinic, schedule, types).csv()
