"""One table for every output: a terminal, CSV, a page (`parts.table`) and a workbook (`Sheet.tables`).

Its figures are `Number`s, so that people read them rounded, and spreadsheets get them whole.
"""

import csv
import io
import math
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, is_dataclass
from datetime import date
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np

from cas_app.files.cells import safe_cell

_WIDTH = 105


class Number(NamedTuple):
    value: float
    form: str = ",.0f"
    """A format of Python's, of the kinds "+,.2f" and ".1%"."""
    after: str = ""
    """Words that follow it, such as " days"."""

    def __str__(self) -> str:
        return f"{self.value:{self.form}}{self.after}" if math.isfinite(self.value) else "-"


class Alarm(str):
    """Text that a page shows in a warning colour."""


Cell = str | Number | int | date
Row = Mapping[str, Cell]
"""Cells by their heading."""


def level(share: float, after: str = "") -> Number:
    """A share in time, rounded down so that it cannot seem to meet a norm, nor seem to be certain."""
    return Number(min(math.floor(1000 * share + 1e-6), 999) / 1000 if share >= 0 else share, ".1%", after)


def judged(met: bool) -> str:
    return "met" if met else Alarm("missed")


@dataclass(frozen=True)
class Table:
    headings: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    title: str = ""
    note: str = ""
    groups: Sequence[tuple[str, int]] = ()
    """Headings above the headings, each with the number of columns that it spans."""

    @classmethod
    def of(cls, rows: Iterable[Row], title: str = "", note: str = "") -> "Table":
        """The columns are those of the fullest row, then any others. A cell that a row lacks is blank."""
        rows = list(rows)
        headings = list(dict.fromkeys(key for row in sorted(rows, key=len, reverse=True) for key in row))
        return cls(headings, [[row.get(key, "") for key in headings] for row in rows], title, note)

    @property
    def names_rows(self) -> bool:
        """A first column without a heading holds the rows' names."""
        return not self.headings[0]

    def column(self, heading: str) -> list[Cell]:
        return [row[self.headings.index(heading)] for row in self.rows]

    def __str__(self) -> str:
        """For a terminal. If it would be too wide, its headings take several lines."""
        texts = [list(map(str, row)) for row in self.rows]
        lines = _aligned([self.headings, *texts], self.groups)
        if len(lines[-1]) > _WIDTH:
            parts = [
                textwrap.wrap(text, 9, break_long_words=False, break_on_hyphens=False)[::-1]
                for text in self.headings
            ]
            lines = _aligned([*list(zip_longest(*parts, fillvalue=""))[::-1], *texts], self.groups)
        return "\n".join([*filter(None, [self.title]), *map(str.rstrip, lines)])

    def csv(self) -> bytes:
        """Unrounded. It has a byte-order mark only if Excel needs one, for letters beyond ASCII."""
        stream = io.StringIO()
        csv.writer(stream).writerows(map(_for_csv, row) for row in (self.headings, *self.rows))
        text = stream.getvalue()
        return text.encode("ascii" if text.isascii() else "utf-8-sig")


def as_json(value: Any) -> Any:
    """JSON's types. It has no NaN, so a figure that does not exist becomes null."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if is_dataclass(value):
        value = vars(value)
    if isinstance(value, dict):
        return {key: as_json(part) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return list(map(as_json, value))
    if isinstance(value, date):
        return value.isoformat()
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _for_csv(cell: Cell) -> object:
    if isinstance(cell, Number):
        return cell.value if math.isfinite(cell.value) else ""
    return safe_cell(cell) if isinstance(cell, str) else cell


def _aligned(rows: Sequence[Sequence[str]], groups: Sequence[tuple[str, int]] = ()) -> list[str]:
    """Names to the left, and all else to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    first = str.rjust if rows[0][0] else str.ljust
    lines = ["  ".join([first(row[0], widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows]
    spanned = iter(widths)
    spans = [(text, sum(next(spanned) + 2 for _ in range(count)) - 2) for text, count in groups]
    above = "  ".join(f" {text} ".center(width, "-") if text else " " * width for text, width in spans)
    return [above, *lines] if groups else lines
