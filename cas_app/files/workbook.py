"""A workbook's sheets as rows of text, as they look in a spreadsheet."""

import contextlib
import datetime
import io
from collections import defaultdict
from collections.abc import Iterator
from itertools import chain, repeat
from typing import Any
from xml.etree.ElementTree import ParseError
from xml.parsers.expat import ExpatError

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from cas_app.files.cells import Rows
from cas_app.files.packed import ZIP, readable
from cas_app.files.workbook_markup import Layout, Markup, Place

MARKS = (ZIP, b"\xd0\xcf\x11\xe0")  # xlsx, xlsb and ods; xls


@contextlib.contextmanager
def _readable() -> Iterator[None]:
    with readable(CalamineError, ParseError, ExpatError, OverflowError):
        try:
            yield
        except BaseException as error:
            if type(error).__name__ == "PanicException":  # from Rust; the class cannot be imported
                raise ValueError from None
            raise


class Workbook:
    def __init__(self, content: bytes, megabytes: int) -> None:
        with _readable():
            self._markup = Markup(content, megabytes)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        self.visible = {
            sheet.name: sheet.visible == SheetVisibleEnum.Visible
            for sheet in self._book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet
        }
        """For each sheet's name, whether it is shown."""
        self.from_1904 = self._markup.from_1904

    def rows(self, name: str) -> Rows:
        with _readable():
            layout = self._markup.layout(name, list(self.visible).index(name))
            sheet, merged = self._sheet(name, layout)
            if sheet.start is not None:
                yield from _unmerged(sheet, layout, merged) if merged else _rows(sheet, layout)

    def _sheet(self, name: str, layout: Layout) -> tuple[CalamineSheet, list[tuple[Place, Place]]]:
        """With its merged cells. calamine refuses to be asked for those of an ods file."""
        is_ods = self._markup.is_ods
        try:
            sheet = self._book.get_sheet_by_name(name, load_merged_cells=not is_ods)
        except TypeError:  # an older version, which always loads them
            sheet = self._book.get_sheet_by_name(name)
        return sheet, layout.merged if is_ods else sheet.merged_cell_ranges


def _rows(sheet: CalamineSheet, layout: Layout) -> Rows:
    """From column A. What calamine takes for an empty cell may lie beyond its last row."""
    unread = defaultdict(list)
    for (row, column), text in layout.unread.items():
        unread[row + 1].append((column, text))
    margin = [""] * (sheet.start or (0, 0))[1]
    beyond: Iterator[list[Any]] = repeat([], max(unread, default=0))
    for line, values in enumerate(chain(sheet.iter_rows(), beyond), 1):
        cells = margin + [cell if type(cell) is str else _text(cell) for cell in values]
        for column, text in unread.get(line, ()):
            cells += [""] * (column + 1 - len(cells))
            cells[column] = text
        if any(map(str.strip, cells)):
            yield line, cells


def _unmerged(sheet: CalamineSheet, layout: Layout, merged: list[tuple[Place, Place]]) -> Rows:
    """Give a merged cell's text to each cell that it covers.

    Merging is also a way to make room. So a row or column that has no text of its own stays empty, and a
    title that is alone in its row is not repeated.
    """
    without_text = {column for (_, left), (_, right) in merged for column in range(left + 1, right + 1)}
    for _, cells in _rows(sheet, layout):
        if not (without_text := {n for n in without_text if n >= len(cells) or not cells[n].strip()}):
            break
    starting = defaultdict(list)
    for (top, left), (bottom, right) in merged:
        starting[top + 1].append((left, right, bottom + 1))
    covering: dict[int, tuple[str, int]] = {}  # for a column, the text and its last line
    for line, cells in _rows(sheet, layout):
        is_title = sum(bool(cell.strip()) for cell in cells) == 1
        for left, right, last_line in starting.get(line, ()):
            for column in range(left, min((left if is_title else right) + 1, len(cells))):
                if column == left or column not in without_text:
                    covering[column] = cells[left], last_line
        for column, (text, last_line) in covering.items():
            if line <= last_line and column < len(cells):
                cells[column] = text
        yield line, cells


def _text(cell: Any) -> str:
    """A workbook's cell, spelled so that it can be read in one way only."""
    if isinstance(cell, float):
        text = str(cell).removesuffix(".0")
        return f"{text}0" if text[-4:-3] == "." and "e" not in text else text  # 1.234 could be thousands
    if isinstance(cell, datetime.time):
        cell = datetime.datetime.combine(datetime.date.min, cell) - datetime.datetime.min
    # Times are stored as fractions of a day, so 09:00 may come back as 08:59:59.999.
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return "{:02d}:{:02d}".format(*divmod(minutes, 60)) + f":{seconds:02d}" * (seconds > 0)
    if isinstance(cell, datetime.datetime) and cell.year < 9999:
        return (cell + datetime.timedelta(seconds=0.5)).isoformat(" ", "minutes")
    return str(cell)
