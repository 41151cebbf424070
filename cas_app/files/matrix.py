"""A small sheet as a rectangle of cells, each of which remembers where it stood."""

from typing import NamedTuple

from cas_app.files.cells import UNCALCULATED, Rows, is_number
from cas_core.errors import InputError

MAX_SIDE = 1500  # a row for every minute of the day, and some titles
MAX_CELLS = 200_000


class Cell(NamedTuple):
    text: str
    line: int
    column: int = 0

    @property
    def has_number(self) -> bool:
        """A formula without a value counts, so that it is found and refused."""
        return is_number(self.text) or self.text == UNCALCULATED

    def touches(self, other: "Cell") -> bool:
        """Whether no empty row or column stood between the two."""
        return abs(self.line - other.line) <= 1 and abs(self.column - other.column) <= 1


Matrix = list[list[Cell]]


def to_matrix(rows: Rows) -> Matrix:
    """Without the empty rows and columns."""
    kept: list[tuple[int, list[str]]] = []
    width = 0
    for line, row in rows:
        kept.append((line, row))
        width = max(width, len(row))
        check_size(len(kept), width)
    padded = [
        [Cell(text.strip(), line, column) for column, text in enumerate(row + [""] * (width - len(row)))]
        for line, row in kept
    ]
    return turned([column for column in turned(padded) if any(texts(column))])


def check_size(rows: int, columns: int) -> None:
    if max(rows, columns) > MAX_SIDE or rows * columns > MAX_CELLS:
        raise InputError(f"the table exceeds the limit of {MAX_SIDE} rows or columns, or {MAX_CELLS:,} cells")


def turned(matrix: Matrix) -> Matrix:
    return [list(column) for column in zip(*matrix, strict=True)]


def texts(cells: list[Cell]) -> list[str]:
    return [cell.text for cell in cells]
