"""Cells that were copied from a spreadsheet. They may lack labels, and a blank among them means 0."""

import re
from collections.abc import Collection
from itertools import chain

from cas_core.clinic import Clinic
from cas_core.errors import InputError
from cas_core.files.cells import fold, is_missing, is_number
from cas_core.files.labels import is_clock, name_days
from cas_core.files.matrix import Cell, Matrix, check_size, texts, to_matrix, turned
from cas_core.files.notes import note
from cas_core.files.slot_table import MAX_MEGABYTES, SlotTable
from cas_core.files.table import text_rows
from cas_core.files.text import MEGABYTE, decode

_CLOSED = ("closed", "x", "·", "break", "lunch", "dicht", "gesloten", "pauze")
_SPACED = re.compile(r"[^\s,;|]*|\d+,\d+")


def is_blank(text: str) -> bool:
    return is_missing(text) or fold(text) in _CLOSED


def _is_word(text: str) -> bool:
    return not is_number(text) and not is_blank(text)


def pasted_matrix(text: str, clinic: Clinic) -> Matrix:
    """Where only its place tells a cell's slot, an empty row or column is kept, as zeros."""
    if len(text) > MAX_MEGABYTES * MEGABYTE:
        raise InputError(f"the pasted text is longer than the limit of {MAX_MEGABYTES} MB")
    text = decode(text.encode(errors="replace")).strip("\n")
    if not text.strip():
        raise InputError("nothing was pasted; copy the cells in the spreadsheet first")
    # A spreadsheet puts tabs between cells, so in a single column a comma is a decimal one.
    if "\t" not in text and all(map(_SPACED.fullmatch, text.split())):
        text = re.sub(r"(?i)(?<=[^\s-]) +(?![ap]m\b|[\s-]|$)", "\t", text)  # but "8 AM" and "8 - 9" are one
    elif "\t" not in text:
        return to_matrix(text_rows(text))
    cells = to_matrix(text_rows(text, "\t"))
    lines = text.split("\n")
    width = 1 + max(line.count("\t") for line in lines)
    check_size(len(lines), width)
    rows = [[""] * width for _ in lines]
    for cell in chain.from_iterable(cells):
        rows[cell.line - 1][cell.column] = cell.text
    labelled = any(_is_word(row[0]) for row in rows[1:])
    is_day = name_days([row[0] for row in rows], clinic.days)
    for row, named in zip(rows, is_day, strict=True):
        if not any(map(_is_word, row[1:])) and (named or not (labelled or _is_word(row[0]))):
            row[:] = ["0" if is_blank(cell) else cell for cell in row]
    return to_matrix((line, row) for line, row in enumerate(rows, 1) if any(row))


def unheaded_table(matrix: Matrix, clinic: Clinic, lengths: Collection[int]) -> SlotTable | None:
    """The block as a table, if it names no days. `lengths` are the numbers of cells that make a whole day.

    The days are its columns, unless only the other way round fits.
    """
    if len(matrix) > 1 and len(matrix[0]) == 1 and _is_word(matrix[0][0].text):
        if name_days(texts(matrix[0]), clinic.days)[0]:
            return None
        matrix = matrix[1:]  # the heading of a single column
    if not matrix or any(_is_word(text) and not is_clock(text) for text in texts(matrix[0])):
        return None
    if any(name_days([row[0].text for row in matrix], clinic.days)):
        return None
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
    counting = len(numbers) == len(labels) > 2 and numbers == list(
        range(numbers[0], numbers[0] + len(labels))
    )
    return counting and len(side[0]) in (days + 1, 2) and len(side[0]) != days
