"""Cells that were copied from a spreadsheet. They may lack labels, and a blank among them means 0."""

import re
from collections.abc import Collection
from dataclasses import replace
from itertools import chain, pairwise

from cas_app.files.cells import fold, is_number
from cas_app.files.labels import is_clock, name_days
from cas_app.files.matrix import Cell, Matrix, check_size, texts, to_matrix, turned
from cas_app.files.notes import note
from cas_app.files.slot_table import MAX_MEGABYTES, SlotTable, find_rates, no_table
from cas_app.files.table import text_rows
from cas_app.files.text import MEGABYTE, decode
from cas_core.errors import InputError
from cas_core.model.clinic import Clinic

_BLANK = ("", "-", "\u2013", "closed", "x", "·", "break", "lunch", "dicht", "gesloten", "pauze")
_SPACED = re.compile(r"[^\s,;|]*|\d+,\d+")


def _is_blank(text: str) -> bool:
    return fold(text) in _BLANK


def _is_word(text: str) -> bool:
    return not is_number(text) and not _is_blank(text)


def pasted_table(text: str, clinic: Clinic, lengths: Collection[int]) -> SlotTable:
    """`lengths` are the numbers of cells that make a whole day."""
    rows = pasted_rows(text)
    if len(rows[0]) == 1 < len(rows) and _is_word(rows[0][0]) and not name_days(rows[0], clinic.days)[0]:
        rows[0] = []  # the heading of a single column
    words = [text for row in rows for text in row if _is_word(text)]
    others = [text for text in words if not is_clock(text)]
    # One word among the numbers, away from the edges, is a wrong number and not a label.
    if not others or (len(others) == 1 and others[0] not in (*rows[0], *(row[0] for row in rows[1:]))):
        timed = len(words) > len(others)
        return _unheaded(_matrix([row * (any(row) or not timed) for row in rows], (0, 0)), clinic, lengths)
    table = find_rates(matrix := _matrix(rows), clinic.days)
    if table and table.corner is None:  # only its place tells a cell's slot, so empty ones must stay
        first = next(cell for cell in chain.from_iterable(matrix) if cell.text == table.days[0])
        table = find_rates(_matrix(rows, (first.line - 1, first.column)), clinic.days)
    if not table:
        raise no_table(clinic.days)
    cells = [[cell._replace(text=_filled(cell.text)) for cell in row] for row in table.cells]
    return replace(table, cells=cells)


def pasted_rows(text: str) -> list[list[str]]:
    """Every line's cells, the empty ones too."""
    if len(text) > MAX_MEGABYTES * MEGABYTE:
        raise InputError(f"the pasted text is longer than the limit of {MAX_MEGABYTES} MB")
    text = decode(text.encode(errors="replace")).strip("\n")
    if not text.strip():
        raise InputError("nothing was pasted; copy the cells in the spreadsheet first")
    # A spreadsheet puts tabs between cells, so in a single column a comma is a decimal one.
    has_tabs = "\t" in text
    if is_spaced := not has_tabs and all(map(_SPACED.fullmatch, text.split())):
        text = re.sub(r"(?i)(?<=[^\s-]) +(?![ap]m\b|[\s-]|$)", "\t", text)  # but "8 AM" and "8 - 9" are one
    cells = list(chain.from_iterable(to_matrix(text_rows(text, "\t" if has_tabs or is_spaced else None))))
    lines = text.split("\n")
    width = 1 + max([*(line.count("\t") for line in lines), *(cell.column for cell in cells)])
    if is_spaced and len({line.count("\t") for line in lines[1:] if line.strip()}) > 1:
        raise InputError("the lines have different numbers of cells; write 0 for an empty one")
    check_size(len(lines), width)
    rows = [[""] * width for _ in lines]
    for cell in cells:
        rows[cell.line - 1][cell.column] = cell.text
    return rows


def _filled(text: str) -> str:
    return "0" if _is_blank(text) else text


def _matrix(rows: list[list[str]], fill_from: tuple[int, int] | None = None) -> Matrix:
    """With `fill_from`, a row and a column, the blanks from there on become 0."""
    top, left = fill_from or (len(rows), 0)
    rows = [*rows[:top], *([*row[:left], *map(_filled, row[left:])] for row in rows[top:])]
    return to_matrix((line, row) for line, row in enumerate(rows, 1) if any(row))


def _unheaded(matrix: Matrix, clinic: Clinic, lengths: Collection[int]) -> SlotTable:
    """A block that names no days. They are its columns, unless only the other way round fits."""
    days = clinic.shape[0]

    def fits(side: Matrix) -> bool:
        return _has_slot_labels(side, days) or (len(side) in lengths and len(side[0]) in (days, 1))

    side = next(filter(fits, (matrix, turned(matrix))), matrix)
    columns = turned(side)
    labels = columns.pop(0) if _has_slot_labels(side, days) else None
    if labels and not is_clock(labels[0].text):
        note(f"The numbers {labels[0].text} to {labels[-1].text} were taken as the labels of the slots.")
    if len(columns) > 1 and all(map(is_clock, texts(columns[0]))):
        del columns[0]  # the ends of the slots
    slots = labels or [Cell(str(number), row[0].line) for number, row in enumerate(side, 1)]
    names = [f"{'column' if side is matrix else 'row'} {number + 1}" for number in range(len(columns))]
    return SlotTable(names, "" if labels else None, slots, columns)


def _has_slot_labels(side: Matrix, days: int) -> bool:
    """Clock times, or numbers that count up in a column more than the days need."""
    labels = [row[0].text for row in side]
    if len(side[0]) > 1 and all(map(is_clock, labels)):
        return True
    numbers = [int(label) for label in labels if re.fullmatch(r"\d\d?", label)]
    counts_up = len(numbers) == len(labels) > 2 and all(b == a + 1 for a, b in pairwise(numbers))
    return counts_up and len(side[0]) in (days + 1, 2) and len(side[0]) != days
