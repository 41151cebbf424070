"""The header of a log, and its chosen columns. The other columns are never kept."""

import re
from array import array
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, count, islice
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cas_app.files.cells import Rows, fold, is_missing, is_number
from cas_app.files.clock import period
from cas_app.files.table import Sheet, open_sheets
from cas_app.files.text import naming
from cas_core.errors import InputError
from cas_core.model.fields import suggest

MAX_MEGABYTES = 250
MAX_ROWS = 5_000_000
MAX_COLUMNS = 16_384  # as in a workbook
SAMPLE = 2000  # rows from which a column's nature is judged
ALL_SHEETS = "all"
ENCODING_HINT = (
    "the file's encoding is not known, so letters with accents may be misread: save it as UTF-8, or give "
    "--encoding, such as cp1250 (Central Europe) or cp1251 (Cyrillic)"
)
_HEAD = 60  # rows in which the header is looked for
_DATA = re.compile(r"\d:\d\d|\d[-/. ]\w+[-/. ]\d\d|^\s*\d{5}|^\s*\d+[.,]\d+\s*$")
_NO_HEADER = (
    "no header row found; the log needs a row of column names, and under it rows with a date and time"
)


@dataclass(repr=False)
class Column:
    """A column as its distinct texts and, per row, a code. A text is then parsed once for all its rows."""

    name: str
    texts: dict[str, int] = field(default_factory=lambda: defaultdict(count().__next__))
    codes: array = field(default_factory=lambda: array("i"))

    def extend(self, texts: Sequence[str]) -> None:
        if any(texts):
            self.codes.fromlist(list(map(self.texts.__getitem__, texts)))
        else:  # as most logs' zones
            self.codes.extend(array("i", [self.texts[""]]) * len(texts))

    def per_row(self, per_text: ArrayLike) -> NDArray:
        return np.asarray(per_text)[np.frombuffer(self.codes, dtype=np.intc)]

    @property
    def blank(self) -> NDArray[np.bool_]:
        """The rows that are empty, or say NULL or the like."""
        return self.per_row([len(text.strip()) <= 6 and is_missing(text) for text in self.texts])

    def text(self, row: int) -> str:
        return next(islice(self.texts, self.codes[row], None))


@dataclass(repr=False)
class Table:
    """A sheet's header, and the rows under it, each at least as wide."""

    sheet: Sheet
    header: list[str]
    rows: Rows

    @property
    def named(self) -> dict[str, int]:
        return {" ".join(cell.split()): place for place, cell in enumerate(self.header) if cell.strip()}

    def place(self, name: str) -> int:
        places = [place for place, cell in enumerate(self.header) if fold(cell) == fold(name)]
        if len(places) > 1:
            raise InputError(f"{len(places)} columns are named '{name}'; rename all but one")
        return places[0]


def _is_data(row: list[str]) -> bool:
    return any(_DATA.search(cell) for cell in row)


def _heads_hours(row: list[str]) -> bool:
    """Whether the row is words and then rising times, as over a table with a column per hour."""
    times = [period(f"{cell.strip()}:00" if cell.strip().isdecimal() else cell) for cell in row]
    starts = [time[0] for time in times if time]
    rest = [cell for cell, time in zip(row, times, strict=True) if not time]
    return len(starts) > max(len(rest), 1) and starts == sorted(set(starts)) and not _is_data(rest)


def _likely_header(head: list[tuple[int, list[str]]]) -> int | None:
    """The place of the row of words with most names, just above data. Never one that could be a patient's."""
    rows = [row for _, row in head]

    def only_words(row: list[str]) -> bool:
        numbers = (cell for cell in row if is_number(cell) and not re.fullmatch(r"\s*20\d\d\s*", cell))
        return not _is_data(row) and not any(numbers)

    tops = [
        top
        for top, row in enumerate(rows)
        if (only_words(row) or _heads_hours(row))
        and any(map(_is_data, rows[top + 1 : top + 4]))
        # Details of the export, such as its date, may stand above; rows as wide as this one may not.
        and not any(_is_data(above) and _filled(above) >= max(_filled(row), 3) for above in rows[:top])
    ]
    return max(tops, key=lambda top: len({cell.strip() for cell in rows[top]} - {""}), default=None)


def _filled(row: list[str]) -> int:
    return sum(bool(cell.strip()) for cell in row)


def sheet_list(sheet: str | Sequence[str] | None) -> list[str]:
    return [] if sheet is None else [sheet] if isinstance(sheet, str) else list(sheet)


def _open(path: Path, sheets: Sequence[str], encoding: str | None) -> tuple[list[Sheet], bool]:
    """The sheets to look in, and whether each of them was asked for by its name."""
    if list(map(fold, sheets)) != [ALL_SHEETS]:
        return list(open_sheets(path, MAX_MEGABYTES, sheets, encoding)), bool(sheets)
    found = list(open_sheets(path, MAX_MEGABYTES, (), encoding))
    return [sheet for sheet in found if fold(sheet.name) == ALL_SHEETS] or found, False


def _table(sheet: Sheet, head: list[tuple[int, list[str]]], top: int) -> Table:
    header = head[top][1]
    if len(header) > MAX_COLUMNS:
        raise InputError(f"the log has more than the limit of {MAX_COLUMNS:,} columns")
    width = max(place for place, cell in enumerate(header, 1) if cell.strip())
    return Table(sheet, header, _even(chain(head[top + 1 :], sheet.rows), len(header), width))


def likely_tables(path: Path, sheets: Sequence[str], encoding: str | None) -> Iterator[Table]:
    """Each sheet that looks like a log, before any column is named. There is at least one."""
    found = False
    for sheet in _open(path, sheets, encoding)[0]:
        head = list(islice(sheet.rows, _HEAD))
        if (top := _likely_header(head)) is not None:
            found = True
            yield _table(sheet, head, top)
    if not found:
        raise InputError(_NO_HEADER)


def column_names(
    path: str | Path, *, sheet: str | Sequence[str] | None = None, encoding: str | None = None
) -> list[str]:
    """The names in a log's header row."""
    with naming(path):
        header = next(likely_tables(Path(path), sheet_list(sheet), encoding)).header
        return [" ".join(cell.split()) for cell in header if cell.strip()]


def find_tables(path: Path, names: Sequence[str], sheets: Sequence[str], encoding: str | None) -> list[Table]:
    """The sheets with these columns. Only if they are asked for may there be several."""
    tables, faults = [], []
    opened, by_name = _open(path, sheets, encoding)
    for sheet in opened:
        head = list(islice(sheet.rows, _HEAD))
        for top, (_, row) in enumerate(head):
            if set(map(fold, names)) <= set(map(fold, row)) and not (_is_data(row) and _filled(row) <= 2):
                tables.append(_table(sheet, head, top))
                break
        else:
            faults.append(_absent(names, sheet, head) + f" (sheet '{sheet.name}')" * (len(opened) > 1))
    if not tables or (faults and by_name):
        raise InputError(min(faults, key=lambda fault: _NO_HEADER in fault, default=_NO_HEADER))
    if len(tables) > 1 and not sheets:
        raise InputError(
            f"the sheets {', '.join(table.sheet.name for table in tables)} all have these columns; choose "
            f"with --sheet, which may be repeated, or give --sheet {ALL_SHEETS}"
        )
    return tables


def _absent(names: Sequence[str], sheet: Sheet, head: list[tuple[int, list[str]]]) -> str:
    top = _likely_header(head)
    seen = [] if top is None else [" ".join(cell.split()) for cell in head[top][1] if cell.strip()]
    absent = next((name for name in names if fold(name) not in map(fold, seen)), names[0])
    misread = sheet.guessed and not absent.isascii() and not "".join(seen).isascii()
    hint = _NO_HEADER if not seen else ENCODING_HINT if misread else suggest(absent, seen)
    return f"there is no column '{absent}'; {hint}"


def _even(rows: Rows, cells: int, named: int) -> Rows:
    for line, row in rows:
        if len(row) < cells:
            row += [""] * (cells - len(row))
        elif len(row) > cells and "".join(row[named:]).strip():
            raise InputError(
                f"line {line} has {len(row)} cells, but the header has {cells}; put quotes around a cell "
                "that holds the separator, such as a name or a number with a comma"
            )
        yield line, row
