"""Find a table of days against slots in a sheet, by its labels. Rate tables and schedules share this."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, pairwise
from pathlib import Path
from typing import NamedTuple

from cas_core.errors import InputError
from cas_core.files.cells import decimal_mark, fold, is_missing, is_number, is_total, shown, weekday
from cas_core.files.clock import period
from cas_core.files.table import Rows, read_sheets

MAX_MEGABYTES = 5
MAX_SIDE = 1500  # a row for every minute of the day, and some titles
MAX_CELLS = 200_000


class Cell(NamedTuple):
    text: str
    line: int


Matrix = list[list[Cell]]


@dataclass(frozen=True)
class SlotTable:
    """`cells` is days x slots, with the days in the clinic's order and the slots in the file's."""

    days: list[str]
    corner: str
    """The heading of the slot labels."""
    slots: list[Cell]
    cells: Matrix

    def values(self, read: Callable[[str, str | None], float]) -> list[list[float]]:
        """Every cell through `read`, which gets the text and the table's decimal mark."""
        texts = [cell.text for row in self.cells for cell in row]
        decimal = decimal_mark(texts) or (None if any("," in text for text in texts) else ".")

        def value(day: str, slot: Cell, cell: Cell) -> float:
            try:
                return read(cell.text, decimal)
            except ValueError as error:
                found = shown(cell.text) if cell.text else "empty"
                raise InputError(f"line {cell.line}: {day} at {slot.text} is {found}: {error}") from None

        return [
            [value(day, slot, cell) for slot, cell in zip(self.slots, row, strict=True)]
            for day, row in zip(self.days, self.cells, strict=True)
        ]


def slot_number(text: str) -> int | None:
    match = re.fullmatch(r"(?:slot|tijdslot|period|t|s)?[ _]?(\d{1,4})(?:[.,]0)?", fold(text))
    return int(match[1]) if match else None


def _day_number(text: str) -> int | None:
    match = re.fullmatch(r"(?:day|dag|d)?[ _]?(\d{1,3})", fold(text))
    return int(match[1]) if match else None


def _is_slot(text: str) -> bool:
    return slot_number(text) is not None or period(text) is not None


def _day_key(text: str) -> int | str:
    return fold(text) if (day := weekday(text)) is None else day


def read_slot_tables(
    path: Path, days: Sequence[str] | None, sheet: str | None = None
) -> Iterator[tuple[str, SlotTable]]:
    """The table of each sheet that has one, at least one. `days` are the clinic's labels, if it has any."""
    found = False
    for name, rows in read_sheets(path, MAX_MEGABYTES, sheet):
        if table := _find(_matrix(rows), days):
            found = True
            yield name, table
    if not found:
        raise InputError(
            f"no table of days and slots found; it needs a header such as 'Time,{','.join(days or ['Mon'])}' "
            "and under it rows that start with a time or a slot number"
        )


def _matrix(rows: Rows) -> Matrix:
    kept = list(islice(rows, MAX_SIDE + 1))
    width = max((len(row) for _, row in kept), default=0)
    if max(len(kept), width) > MAX_SIDE or len(kept) * width > MAX_CELLS:
        raise InputError(f"the table exceeds the limit of {MAX_SIDE} rows or columns, or {MAX_CELLS:,} cells")
    padded = [[Cell(text.strip(), line) for text in row + [""] * (width - len(row))] for line, row in kept]
    return _turned([column for column in _turned(padded) if any(cell.text for cell in column)])


def _turned(matrix: Matrix) -> Matrix:
    return [list(column) for column in zip(*matrix, strict=True)]


def _find(matrix: Matrix, days: Sequence[str] | None) -> SlotTable | None:
    """Turn the sheet so that the days are columns; titles, notes and totals then fall outside the table."""
    known = {_day_key(day) for day in days or ()} | set(range(7))

    def is_day(text: str) -> bool:
        named = _day_key(text) in known or _day_number(text) is not None
        return named and bool(text) and not _is_slot(text) and not is_number(text)

    def headers(side: Matrix) -> Iterator[tuple[Matrix, list[int]]]:
        last_number = [
            max((row for row, cell in enumerate(column) if is_number(cell.text)), default=0)
            for column in _turned(side)
        ]
        for top, row in enumerate(side):
            named = [column for column, cell in enumerate(row) if is_day(cell.text)]
            if any(last_number[column] > top for column in named):
                yield side[top:], named

    # The clinic's own header comes first, since its day names may look like numbers, times or totals.
    for top, row in enumerate(matrix[:-1] if days else []):
        own = [_day_key(cell.text) for cell in row[1:]] == [_day_key(day) for day in days or ()]
        if own and not _is_slot(row[0].text):
            return _cut(matrix[top:], list(range(1, len(row))), days)
    candidates = [*headers(matrix), *headers(_turned(matrix))]
    table = max(candidates, key=lambda candidate: len(candidate[1]), default=None) or _unnamed_days(matrix)
    return _cut(*table, days) if table else None


def _unnamed_days(matrix: Matrix) -> tuple[Matrix, list[int]] | None:
    """Without known day names, the header is the row above the first slot; "day" in its corner turns it."""
    if not matrix:
        return None
    top = next((row - 1 for row in range(1, len(matrix)) if _is_slot(matrix[row][0].text)), None)
    if top is None or is_number(matrix[top][0].text) or _is_slot(matrix[top][0].text):
        return None
    table = _turned(matrix[top:]) if fold(matrix[top][0].text) in ("day", "dag") else matrix[top:]
    columns = [n for n, cell in enumerate(table[0]) if n and cell.text and not is_total(cell.text)]
    return (table, columns) if any(is_number(row[n].text) for row in table[1:] for n in columns) else None


def _cut(table: Matrix, columns: list[int], days: Sequence[str] | None) -> SlotTable:
    header, *body = table
    label = _label_column(table, columns)
    rows: Matrix = []
    slots: list[Cell] = []
    below_total = False
    for row in body:
        name = Cell(str(len(rows) + 1), row[0].line) if label is None else row[label]
        filled = any(is_number(row[column].text) for column in columns)
        if any(is_total(row[column].text) for column in (0, label or 0)):
            below_total = True
        elif _is_slot(name.text) and (filled or label is not None):
            rows.append(row)
            slots.append(name)
        elif filled and not below_total:
            raise InputError(
                f"line {name.line}: the label {shown(name.text)} should be a clock time such as 08:00, "
                "a slot number or 'Total'"
            )
    if not rows:
        raise InputError(f"line {header[0].line}: the table has days, but no slots")
    for column, cell in enumerate(header):
        # A decimal comma in a file with commas between its cells spills into a column without a heading.
        spilled = [row[column] for row in rows if is_number(row[column].text)]
        if spilled and not cell.text and column > max(columns) and column != label:
            raise InputError(
                f"line {spilled[0].line}: {shown(spilled[0].text)} belongs to no day; "
                "name its day or 'Total', "
                "and separate cells with semicolons if the numbers have decimal commas"
            )

    def idle(column: int) -> bool:
        return all(is_missing(row[column].text) or not row[column].text.strip("0.,") for row in rows)

    if days and any(_day_key(header[column].text) in map(_day_key, days) for column in columns):
        # An empty weekend may stand beside the clinic's week.
        columns = [n for n in columns if _day_key(header[n].text) in map(_day_key, days) or not idle(n)]
    columns = [columns[n] for n in _day_order([header[column].text for column in columns], days)]
    corner = "" if label is None else header[label].text
    return SlotTable(
        [header[n].text for n in columns], corner, slots, [[row[n] for row in rows] for n in columns]
    )


def _label_column(table: Matrix, days: list[int]) -> int | None:
    """The column that names the slots: clock times before numbers, the leftmost first."""
    body = [row for row in table[1:] if any(is_number(row[column].text) for column in days)]

    def merit(column: int) -> tuple[bool, bool]:
        texts = [row[column].text for row in body]
        clocks = sum(period(text) is not None and not is_number(text) for text in texts)
        return 2 * clocks > len(body), 2 * sum(map(_is_slot, texts)) > len(body)

    others = [
        column
        for column, cell in enumerate(table[0])
        if column not in days
        and not is_total(cell.text)
        and 2 * sum(bool(row[column].text) for row in body) >= len(body)
    ]
    return max(others, key=merit, default=None)


def _day_order(labels: list[str], days: Sequence[str] | None) -> list[int]:
    """For each day of the clinic, its place among the table's labels."""
    keys, wanted = [_day_key(label) for label in labels], [_day_key(day) for day in days or ()]
    places = list(range(len(labels)))
    if sorted(map(repr, keys)) == sorted(map(repr, wanted)):
        # A cycle of two weeks may name Monday twice: the first goes with the first.
        return [places.pop(next(n for n, place in enumerate(places) if keys[place] == key)) for key in wanted]
    weekdays = [key for key in keys if isinstance(key, int)]
    if days and (len(keys) != len(wanted) or weekdays or set(keys) & set(wanted)):
        raise InputError(f"the table's days are {', '.join(labels)}, but the clinic's are {', '.join(days)}")
    numbers = [number for label in labels if (number := _day_number(label)) is not None]
    if len(numbers) == len(labels):
        if sorted(numbers) not in (places, [place + 1 for place in places]):
            raise InputError(
                f"the table's days are {', '.join(labels)}; number them 1, 2, 3, ... or name them"
            )
        return sorted(places, key=numbers.__getitem__)
    if len(set(weekdays)) == len(weekdays) and sum((b - a) % 7 for a, b in pairwise(weekdays)) >= 7:
        raise InputError(
            f"the table's days ({', '.join(labels)}) are not in the order of the week; reorder them, or "
            "give their order as 'days' in the clinic file"
        )
    return places


def numbered_order(slots: list[Cell]) -> list[int] | None:
    """The order of slots that are numbered without a gap from 1 or 0; None for other labels."""
    numbers = [number for slot in slots if (number := slot_number(slot.text)) is not None]
    places = list(range(len(slots)))
    if sorted(numbers) not in (places, [place + 1 for place in places]):
        return None
    return sorted(places, key=numbers.__getitem__)


def periods(slots: list[Cell]) -> list[tuple[int, int | None]]:
    """Each label's start and, if it has one, end. Bare numbers are whole hours."""
    found = []
    for slot in slots:
        if not (times := period(f"{slot.text}:00" if slot.text.isdecimal() else slot.text)):
            raise InputError(
                f"line {slot.line}: the label {shown(slot.text)} does not fit; label the slots with clock "
                "times, or number them 1, 2, 3, ... without a gap"
            )
        found.append(times)
    return found
