"""The header of a log, and its chosen columns. The other columns are never kept."""

import re
from array import array
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import chain, count, islice
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cas_core.errors import InputError
from cas_core.fields import suggest
from cas_core.files.cells import fold, is_number
from cas_core.files.table import Rows, read_sheets
from cas_core.files.text import UNKNOWN, UNKNOWN_HINT, naming

MAX_MEGABYTES = 250
MAX_ROWS = 5_000_000
_HEAD = 60  # rows in which the header is looked for
_DATA = re.compile(r"\d:\d\d|\d[-/. ]\w+[-/. ]\d\d|^\s*\d{5}|^\s*\d+[.,]\d+\s*$")
_NO_HEADER = (
    "no header row found; the log needs a row of column names, and under it rows with a date and time"
)


@dataclass
class Column:
    """A column as its distinct texts and, per row, a code. A text is then parsed once for all its rows."""

    name: str
    texts: dict[str, int] = field(default_factory=lambda: defaultdict(count().__next__))
    codes: array = field(default_factory=lambda: array("i"))

    def extend(self, texts: Iterable[str]) -> None:
        self.codes.extend(map(self.texts.__getitem__, texts))

    def per_row(self, per_text: ArrayLike) -> NDArray:
        return np.asarray(per_text)[np.frombuffer(self.codes, dtype=np.intc)]

    def part(self, rows: NDArray[np.bool_]) -> "Column":
        return Column(self.name, self.texts, array("i", np.asarray(self.codes)[rows].tobytes()))

    def text(self, row: int) -> str:
        return next(islice(self.texts, self.codes[row], None))


def _is_data(row: list[str]) -> bool:
    return any(_DATA.search(cell) for cell in row)


def _likely_header(head: list[tuple[int, list[str]]]) -> list[str]:
    """The row of words with the most names, just above data. Never a row that could be a patient's."""
    rows = [row for _, row in head]
    names = [
        [" ".join(cell.split()) for cell in row if cell.strip()]
        for top, row in enumerate(rows)
        if not _is_data(row)
        and not any(is_number(cell) and not re.fullmatch(r"\s*20\d\d\s*", cell) for cell in row)
        and any(map(_is_data, rows[top + 1 : top + 4]))
        # Details of the export, such as its date, may stand above; rows as wide as this one may not.
        and not any(_is_data(above) and _filled(above) >= max(_filled(row), 3) for above in rows[:top])
    ]
    return max(names, key=lambda row: len(set(row)), default=[])


def _filled(row: list[str]) -> int:
    return sum(bool(cell.strip()) for cell in row)


def column_names(path: str | Path, *, sheet: str | None = None) -> list[str]:
    """The names in a log's header row."""
    with naming(path):
        for _, rows in read_sheets(Path(path), MAX_MEGABYTES, sheet):
            if names := _likely_header(list(islice(rows, _HEAD))):
                return names
        raise InputError(_NO_HEADER)


def find_columns(path: Path, names: Sequence[str], sheet: str | None) -> tuple[dict[str, int], Rows]:
    """The place of each named column, and the rows under the header, each as wide as the header."""
    tables = {}
    seen: list[str] = []
    for title, rows in read_sheets(path, MAX_MEGABYTES, sheet):
        head = list(islice(rows, _HEAD))
        seen = seen or _likely_header(head)
        for top, (_, row) in enumerate(head):
            if set(map(fold, names)) <= set(map(fold, row)) and not (_is_data(row) and _filled(row) <= 2):
                tables[title] = row, chain(head[top + 1 :], rows)
                break
    if len(tables) > 1:
        raise InputError(f"the sheets {', '.join(tables)} all have these columns; choose one with --sheet")
    if not tables:
        absent = next((name for name in names if fold(name) not in map(fold, seen)), names[0])
        hint = _NO_HEADER if not seen else UNKNOWN_HINT if UNKNOWN in "".join(seen) else suggest(absent, seen)
        raise InputError(f"there is no column '{absent}'; {hint}")
    ((header, body),) = tables.values()
    keys = [fold(cell) for cell in header]
    for name in names:
        if keys.count(fold(name)) > 1:
            raise InputError(f"{keys.count(fold(name))} columns are named '{name}'; rename all but one")
    width = max(place for place, key in enumerate(keys, 1) if key)
    return {name: keys.index(fold(name)) for name in names}, _even(body, len(header), width)


def _even(rows: Rows, cells: int, named: int) -> Rows:
    for number, (line, row) in enumerate(rows):
        if len(row) < cells:
            row += [""] * (cells - len(row))
        elif len(row) > cells and "".join(row[named:]).strip():
            raise InputError(
                f"line {line} has {len(row)} cells, but the header has {cells}; put quotes around a cell "
                "that holds the separator, such as a name or a number with a comma"
            )
        if number == MAX_ROWS:
            raise InputError(f"the log has more than the limit of {MAX_ROWS:,} rows")
        yield line, row
