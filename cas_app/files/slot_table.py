"""Find a table of days against slots in a sheet, by its labels. Rate tables and schedules share this."""

import contextlib
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, takewhile
from typing import Self

from cas_app.files.cells import (
    UNCALCULATED,
    UNCALCULATED_HINT,
    decimal_mark,
    fold,
    is_missing,
    is_number,
    is_total,
    shown,
)
from cas_app.files.labels import day_keys, day_order, heads_slots, is_clock, is_slot, name_days, value_column
from cas_app.files.long_form import widened
from cas_app.files.matrix import Cell, Matrix, texts, to_matrix, turned
from cas_app.files.notes import note
from cas_app.files.source import Source
from cas_app.files.table import open_sheets
from cas_app.files.text import UNKNOWN, unknown_letters
from cas_core.errors import InputError

MAX_MEGABYTES = 5


@dataclass(frozen=True)
class SlotTable:
    """`cells` is days x slots, both in the file's order."""

    days: list[str]
    corner: str | None
    """The heading of the slot labels. It is None if there are none, and `slots` merely counts."""
    slots: list[Cell]
    cells: Matrix
    captions: Sequence[str] = ()
    """The titles and other headings above its numbers."""

    def values(self, read: Callable[[str, str | None], float]) -> list[list[float]]:
        """Every cell through `read`, which gets the text and the table's decimal mark."""
        written = [cell.text for row in self.cells for cell in row]
        decimal = decimal_mark(written) or (None if any("," in text for text in written) else ".")

        def value(day: str, slot: Cell, cell: Cell) -> float:
            try:
                return read(cell.text, decimal)
            except ValueError as error:
                found = f"is {shown(cell.text) if cell.text else 'empty'}: " * (cell.text != UNCALCULATED)
                raise InputError(f"line {cell.line}: {day} at {slot.text} {found}{error}") from None

        return [
            [value(day, slot, cell) for slot, cell in zip(self.slots, row, strict=True)]
            for day, row in zip(self.days, self.cells, strict=True)
        ]

    def is_profile(self, days: Sequence[str] | None) -> bool:
        """Whether it has one series, which is not that of a named day."""
        return name_days(self.days, days) == [False] and self.days[0] not in (days or ())

    def for_days(self, days: Sequence[str] | None) -> Self:
        """With the days in the clinic's order. An empty weekend may stand beside the clinic's week."""
        wanted = set(day_keys(days or ()))
        needed = [key in wanted for key in day_keys(self.days)]
        idle = [all(is_missing(text) or not text.strip("0.,") for text in texts(row)) for row in self.cells]
        kept = [day for day in range(len(self.days)) if needed[day] or not idle[day] or not any(needed)]
        order = [kept[place] for place in day_order([self.days[day] for day in kept], days)]
        return replace(self, days=[self.days[day] for day in order], cells=[self.cells[day] for day in order])


def read_matrices(source: Source) -> dict[str, Matrix]:
    """By name, the chosen sheet or else all visible ones, but for any that cannot be such a table."""
    chosen = [source.sheet] if source.sheet else []
    matrices, refused = {}, {}
    for sheet in open_sheets(source.path, MAX_MEGABYTES, chosen, source.encoding):
        try:
            matrices[sheet.name] = to_matrix(sheet.rows)
        except InputError as error:
            refused[sheet.name] = error
    for name, reason in refused.items():
        if not any(matrices.values()):
            raise reason
        note(f"The sheet '{name}' was passed over: {reason}.")
    return matrices


@contextlib.contextmanager
def likely_causes(sheets: dict[str, Matrix], file: str) -> Iterator[None]:
    """Add to a refusal what may lie behind it: a formula without a value, or an unknown encoding."""
    try:
        yield
    except InputError as error:
        cells = [cell for matrix in sheets.values() for row in matrix for cell in row]
        lines = [cell.line for cell in cells if cell.text == UNCALCULATED]
        if lines and UNCALCULATED_HINT not in str(error):
            raise InputError(f"{error}\nline {lines[0]}: a cell {UNCALCULATED_HINT}") from None
        if any(UNKNOWN in cell.text for cell in cells):
            raise InputError(f"{error}\n{unknown_letters(file)}") from None
        raise


def no_table(days: Sequence[str] | None) -> InputError:
    return InputError(
        f"no table of days and slots found; it needs a header such as 'Time,{','.join(days or ['Mon'])}' "
        "and under it rows that start with a time or a slot number"
    )


def find_table(matrix: Matrix, days: Sequence[str] | None) -> SlotTable | None:
    """Turn the sheet so that the days are columns; titles, notes and totals then fall outside the table.

    `days` are the clinic's labels, if it has any.
    """
    # The clinic's own header comes first, since its day names may look like numbers, times or totals.
    wanted = day_keys(days or ())
    for top, row in enumerate(matrix[:-1] if days else []):
        if len(row) == len(wanted) + 1 and not is_slot(row[0].text) and day_keys(texts(row[1:])) == wanted:
            return _cut(matrix[top:], list(range(1, len(row))))
    if wide := widened(matrix, days):
        return _cut(wide, list(range(1, len(wide[0]))))

    def size(candidate: tuple[Matrix, list[int]]) -> tuple[int, int]:
        table, columns = candidate
        return len(columns), sum(row[column].has_number for row in table[:3] for column in columns)

    candidates = [*_named_days(matrix, days), *_named_days(turned(matrix), days)]
    table = max(candidates, key=size, default=None) or _unnamed_days(matrix)
    return _cut(*table) if table else None


def find_rates(matrix: Matrix, days: Sequence[str] | None) -> SlotTable | None:
    """As `find_table`, but one series of rates without a day will do too."""
    table = find_table(matrix, days)
    if table and not table.is_profile(days):
        return table
    return _profile(matrix) or table


def _profile(matrix: Matrix) -> SlotTable | None:
    """One number per slot and no day: a column beside the slots' labels, or a row under them."""
    for side in (matrix, turned(matrix), [row[::-1] for row in matrix]):
        top = next((n for n, row in enumerate(side) if is_slot(row[0].text)), None)
        if top is None or not all(is_slot(row[0].text) for row in side[top : top + 2]):
            continue
        first = side[top]
        header = side[top - 1] if top else [cell._replace(text="") for cell in first]
        # Bare numbers are labels only under such a heading, and beside no clock times.
        is_numbered = heads_slots(header[0].text) and not any(map(is_clock, texts(first)))
        headings = {
            column: cell.text
            for column, cell in enumerate(header)
            if (column in _beside(first, 0) or (column and cell.text))
            and any(row[column].has_number for row in side[top:])
            and not is_clock(first[column].text)
        }
        names = list(headings.values())
        is_plain = not any(name_days(names, None)) and (all(names) or len(names) == 1)
        if (is_numbered or is_clock(first[0].text)) and is_plain and (column := value_column(headings)):
            return _cut([header, *side[top:]], [column])
    return None


def _beside(row: list[Cell], column: int) -> list[int]:
    """The columns to the right of `column`, up to the first empty one."""
    return list(takewhile(lambda n: row[n].touches(row[n - 1]), range(column + 1, len(row))))


def _named_days(matrix: Matrix, days: Sequence[str] | None) -> Iterator[tuple[Matrix, list[int]]]:
    """Each row that names days with numbers under them: the table from there on, and the days' columns."""
    last_number = [
        max((row for row, cell in enumerate(column) if cell.has_number), default=0)
        for column in turned(matrix)
    ]
    for top, row in enumerate(matrix):
        named = [column for column, is_day in enumerate(name_days(texts(row), days)) if is_day]
        if filled := [column for column in named if last_number[column] > top]:
            # A day's name in a note beside the table heads nothing.
            edge = max(_beside(row, filled[-1]), default=filled[-1])
            yield matrix[top:], [column for column in named if column <= edge]


def _unnamed_days(matrix: Matrix) -> tuple[Matrix, list[int]] | None:
    """Without known day names, the header is the row above the first slot; "day" in its corner turns it."""
    top = next((row - 1 for row in range(1, len(matrix)) if is_slot(matrix[row][0].text)), None)
    if top is None or is_number(matrix[top][0].text) or is_slot(matrix[top][0].text):
        return None
    table = turned(matrix[top:]) if fold(matrix[top][0].text) in ("day", "dag") else matrix[top:]
    columns = [
        column
        for column, cell in enumerate(table[0])
        if column
        and cell.text
        and not is_total(cell.text)
        and not _has_only_words([row[column] for row in table[1:]])  # remarks, or the ends of the slots
    ]
    return (table, columns) if any(row[n].has_number for row in table[1:] for n in columns) else None


def _has_only_words(cells: list[Cell]) -> bool:
    return not any(cell.has_number for cell in cells) and not all(map(is_missing, texts(cells)))


def _cut(table: Matrix, columns: list[int]) -> SlotTable:
    """The table whose first row has the days' labels in `columns`."""
    header = table[0]
    label = _label_column(table, columns)
    rows = _slot_rows(table, columns, label)
    if not rows:
        raise InputError(f"line {header[0].line}: the table has days, but no slots")
    for column in _beside(header, max(columns)):
        if not any(row[column].text for row in (header, *rows)):
            break  # beyond an empty column, all is notes
        stray = [row[column] for row in rows if is_number(row[column].text)]
        if stray and not header[column].text and column != label:
            # A decimal comma in a file with commas between its cells spills into such a column.
            spilled = all(row[n].text.isdecimal() for row in rows for n in columns)
            advice = "; a CSV file with decimal commas needs semicolons between its cells" if spilled else ""
            raise InputError(
                f"line {stray[0].line}: {shown(stray[0].text)} belongs to no day; name its day or 'Total', "
                f"or put an empty column before notes{advice}"
            )
    slots = [Cell(str(n), row[0].line) if label is None else row[label] for n, row in enumerate(rows, 1)]
    slots = [slot._replace(text=re.sub(r"^(\d+)[.,]0$", r"\1", slot.text)) for slot in slots]
    corner = None if label is None else header[label].text
    return SlotTable(
        [header[n].text for n in columns], corner, slots, [[row[n] for row in rows] for n in columns]
    )


def _slot_rows(table: Matrix, columns: list[int], label: int | None) -> Matrix:
    """Numbers without a slot's label are refused, unless a total or an empty row sets them apart."""
    rows: Matrix = []
    set_apart, compact = False, True
    for above, row in pairwise(table):
        filled = any(row[column].has_number for column in columns)
        spaced = bool(rows) and not row[0].touches(above[0])
        if any(is_total(row[column].text) for column in (0, label or 0)):
            set_apart = True
        elif filled if label is None else is_slot(row[label].text):
            rows.append(row)
            compact &= not spaced
        else:
            name = row[label or 0]
            set_apart |= spaced and compact and not any(map(str.isdecimal, name.text[:1]))
            if filled and not set_apart:
                raise InputError(
                    f"line {name.line}: the label {shown(name.text)} should be a clock time such as 08:00, "
                    "a slot number or 'Total'"
                )
    return rows


def _label_column(table: Matrix, days: list[int]) -> int | None:
    """The column that names the slots: clock times before numbers, and then the leftmost beside the days."""
    body = [row for row in table[1:] if any(row[column].has_number for column in days)]

    def merit(column: int) -> tuple[bool, bool, bool]:
        labels = [row[column].text for row in body]
        clocks, slots = (2 * sum(map(fits, labels)) > len(body) for fits in (is_clock, is_slot))
        return clocks, slots, clocks or days[0] in _beside(table[0], column)

    edge = max(_beside(table[0], days[-1]), default=days[-1])
    others = [
        column
        for column, cell in enumerate(table[0])
        if column not in days
        and (column <= edge or heads_slots(cell.text))
        and not is_total(cell.text)
        and 2 * sum(bool(row[column].text) for row in body) >= len(body)
    ]
    return max(others, key=merit, default=None)
