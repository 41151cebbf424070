"""A table with a row per day and slot, as a database writes it, turned into one with a column per day."""

import re
from collections.abc import Sequence

from cas_app.files.cells import fold, is_total, shown
from cas_app.files.labels import (
    day_keys,
    day_number,
    heads_slots,
    is_clock,
    is_slot,
    name_days,
    value_column,
)
from cas_app.files.matrix import Cell, Matrix, texts, turned
from cas_app.files.notes import note
from cas_core.errors import InputError

_DAY = re.compile(r"(?:week|cycle)?[ _]?da[yg](?:[ _]?(?:of[ _]?(?:the )?week|number|nr|no))?|dow")


def widened(matrix: Matrix, days: Sequence[str] | None) -> Matrix | None:
    """The table with a column per day, or None if the sheet has another layout."""
    for place, column in enumerate(turned(matrix)):
        rows = _rows_with_a_day(matrix, column, days)
        if len(rows) < 2:
            continue
        header = _header(matrix, rows[0])
        if sum(map(is_slot, texts(header))) > 1 or sum(name_days(texts(header), days)) > 1:
            continue  # it has a column per slot or per day
        columns = turned([matrix[row] for row in rows])
        for n, day in enumerate(columns[place]):
            columns[place][n] = day if day.text else day._replace(text=columns[place][n - 1].text)
        if (slot := _slot_column(header, columns, place)) is not None:
            value = _value_column(header, columns, {place, slot})
            _refuse_other_rows(matrix[max(rows[0] - 1, 0) : rows[-1] + 2], columns[place], slot, value)
            return _pivot(header[slot], columns[place], columns[slot], columns[value])
    return None


def _header(matrix: Matrix, first: int) -> list[Cell]:
    """The nearest row above the data that heads the slots; units or a faulty row may stand between."""
    above = matrix[:first][::-1]
    headed = [row for row in above if any(map(heads_slots, texts(row))) and sum(map(bool, texts(row))) > 2]
    return next(iter(headed or above), [Cell("", 0)] * len(matrix[0]))


def _rows_with_a_day(matrix: Matrix, column: list[Cell], days: Sequence[str] | None) -> list[int]:
    named = name_days(texts(column), days)
    headed = False
    rows: list[int] = []
    for row, cell in enumerate(column):
        is_day = named[row] or (headed and day_number(cell.text) is not None)
        # A pivot table names a day only in its first row.
        is_day |= not cell.text and rows[-1:] == [row - 1] and _continues(matrix[row - 1], matrix[row])
        if is_day and any(other.has_number or is_clock(other.text) for other in matrix[row]):
            rows.append(row)
        headed |= bool(_DAY.fullmatch(fold(cell.text))) and any(map(heads_slots, texts(matrix[row])))
    return rows


def _continues(above: list[Cell], row: list[Cell]) -> bool:
    labels = texts(row)
    return row[0].touches(above[0]) and sum(map(bool, labels)) > 1 and not any(map(is_total, labels))


def _slot_column(header: list[Cell], columns: Matrix, day: int) -> int | None:
    """Clock times, or else numbers that are headed as slots or that come back on each day."""
    count = len(set(day_keys(texts(columns[day]))))
    repeated = count < len(columns[day])

    def merit(place: int) -> tuple[bool, bool, bool]:
        labels, heading = texts(columns[place]), fold(header[place].text)
        pairs = set(zip(texts(columns[day]), labels, strict=True))
        return (
            repeated and all(map(is_clock, labels)),
            heads_slots(heading),
            repeated and bool(heading) and len(pairs) == len(labels) == count * len(set(labels)),
        )

    candidates = [n for n, column in enumerate(columns) if n != day and all(map(is_slot, texts(column)))]
    return max((place for place in candidates if any(merit(place))), key=merit, default=None)


def _value_column(header: list[Cell], columns: Matrix, taken: set[int]) -> int:
    numeric = [
        place
        for place, column in enumerate(columns)
        if place not in taken and 2 * sum(cell.has_number for cell in column) >= len(column)
    ]
    if (value := value_column({place: header[place].text for place in numeric})) is not None:
        return value
    names = ", ".join(shown(header[place].text) for place in numeric) or "none"
    raise InputError(
        f"the table has a row per day and slot, so it needs one column of numbers, but it has {names}; "
        "keep one, or head it 'Mean'"
    )


def _refuse_other_rows(body: Matrix, days: list[Cell], slot: int, value: int) -> None:
    """A row whose day is misspelt would pass for a slot without patients."""
    lines = {day.line for day in days}
    for row in body:
        is_data = is_slot(row[slot].text) and row[value].has_number and not any(map(is_total, texts(row)))
        if is_data and row[0].line not in lines:
            raise InputError(f"line {row[0].line}: the day is missing or unknown; name it in every row")


def _pivot(corner: Cell, days: list[Cell], slots: list[Cell], values: list[Cell]) -> Matrix:
    day_cells: dict[int | str, Cell] = {}
    slot_cells: dict[str, Cell] = {}
    cells: dict[tuple[str, int | str], Cell] = {}
    for key, day, slot, value in zip(day_keys(texts(days)), days, slots, values, strict=True):
        if earlier := cells.get((fold(slot.text), key)):
            raise InputError(
                f"lines {earlier.line} and {value.line} both give {day.text} at {slot.text}; keep a row per "
                "day and slot, or let 'cas fit --count' take the mean of counts per date"
            )
        day_cells.setdefault(key, day)
        slot_cells.setdefault(fold(slot.text), slot)
        cells[fold(slot.text), key] = value
    absent = [(slot, day) for day in day_cells for slot in slot_cells if (slot, day) not in cells]
    if absent:
        slot_key, day_key = absent[0]
        more = f" and {len(absent) - 1} more" * (len(absent) > 1)
        note(f"No row gives {day_cells[day_key].text} at {slot_cells[slot_key].text}{more}; 0 was taken.")
    body = [
        [label, *(cells.get((slot, day), Cell("0", label.line)) for day in day_cells)]
        for slot, label in slot_cells.items()
    ]
    return [[corner, *day_cells.values()], *body]
