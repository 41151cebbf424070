"""The one reader behind rate tables, schedules and logs: any CSV or workbook as rows of text."""

import csv
import datetime
import io
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import Any

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from cas_core.errors import InputError
from cas_core.fields import suggest
from cas_core.files.cells import fold
from cas_core.files.text import MEGABYTE, decode, read_bytes

Rows = Iterator[tuple[int, list[str]]]
"""Each row that is not empty, with its line number. Cells may still be padded."""

MAX_CELLS = 30_000_000
_UNPACKED = 5  # times the file limit
_WORKBOOK = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # xlsx and ods; xls


def read_sheets(path: Path, megabytes: int, sheet: str | None = None) -> Iterator[tuple[str, Rows]]:
    """The name and rows of each visible sheet, or of `sheet` alone. A text file is one nameless sheet.

    The content tells the two apart, not the extension: many systems export text as ".xls".
    """
    content = read_bytes(path, megabytes)
    if content.startswith(_WORKBOOK):
        return _workbook_sheets(content, megabytes, sheet)
    if sheet is not None:
        raise InputError(f"sheet '{sheet}' is asked for, but this is a text file, not a workbook")
    return iter([("", _text_rows(decode(content)))])


def _lines(text: str) -> Iterator[str]:
    """Block by block, since a StringIO takes four bytes a letter."""
    blocks = re.finditer(r"(?s:.{1,100000}).*\n?", text)
    return chain.from_iterable(io.StringIO(block[0]) for block in blocks)


def _separator(text: str) -> str:
    """The one that cuts the most lines into equally many cells. The comma loses a tie: it may be decimal."""
    if declared := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):
        return declared[1]

    def agreement(separator: str) -> int:
        rows = csv.reader(_lines(text[:60_000]), delimiter=separator, skipinitialspace=True)
        return max(Counter(len(row) for row in rows if len(row) > 1).values(), default=0)

    return max("\t;|,", key=agreement)


def _text_rows(text: str) -> Rows:
    if not text or text.isspace():
        raise InputError("the file is empty")
    if re.match(r"\s*(<[?!a-zA-Z]|%PDF)", text):
        raise InputError("this is a web page, XML or PDF; save the table as CSV or xlsx")
    # Strict, or one stray quote would swallow the rows after it.
    reader = csv.reader(_lines(text), delimiter=_separator(text), skipinitialspace=True, strict=True)
    line = 1
    try:
        for row in reader:
            if any(map(str.strip, row)):
                yield line, row
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f'line {line}: a cell opens a quote (") and does not end with one; close or remove it'
        ) from None


def _workbook_sheets(content: bytes, megabytes: int, wanted: str | None) -> Iterator[tuple[str, Rows]]:
    try:
        if content.startswith(b"PK"):
            _check_size(content, megabytes)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        if wanted is None:
            names = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        elif not (names := [sheet.name for sheet in sheets if fold(sheet.name) == fold(wanted)]):
            raise InputError(f"there is no sheet '{wanted}'; {suggest(wanted, book.sheet_names)}")
        for name in names:
            sheet = book.get_sheet_by_name(name)
            if sheet.start is not None:
                yield name, _sheet_rows(sheet)
    except InputError:
        raise
    except (CalamineError, zipfile.BadZipFile, zlib.error, ValueError, RuntimeError, EOFError) as error:
        raise InputError(
            f"cannot open the workbook ({error}); if it has a password or is damaged, save a plain copy"
        ) from None


def _sheet_rows(sheet: CalamineSheet) -> Rows:
    for line, row in enumerate(sheet.iter_rows(), 1):
        cells = [cell if type(cell) is str else _text(cell) for cell in row]
        if any(map(str.strip, cells)):
            yield line, cells


def _check_size(content: bytes, megabytes: int) -> None:
    """A small workbook can unpack to a huge one, and one stray cell far away makes a huge sheet."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(part.file_size for part in archive.infolist()) > _UNPACKED * megabytes * MEGABYTE:
            raise InputError(f"the workbook unpacks to more than the limit of {_UNPACKED * megabytes} MB")
        for name in archive.namelist():
            with archive.open(name) as part:
                corner = re.search(rb'<dimension ref="\w+:([A-Z]{1,3})(\d{1,9})"', part.read(4000))
            if corner:
                columns = sum((letter - 64) * 26**place for place, letter in enumerate(corner[1][::-1]))
                if columns * int(corner[2]) > MAX_CELLS:
                    raise InputError(
                        f"a sheet reaches to cell {(corner[1] + corner[2]).decode()}, beyond the limit of "
                        f"{MAX_CELLS:,} cells; delete what is not needed, or save the table as CSV"
                    )


def _text(cell: Any) -> str:
    """A workbook's cell, spelled so that it can be read in one way only."""
    if isinstance(cell, float):
        text = str(cell).removesuffix(".0")
        return f"{text}0" if text[-4:-3] == "." and "e" not in text else text  # 1.234 could be thousands
    if isinstance(cell, datetime.time):
        cell = datetime.datetime.combine(datetime.date.min, cell) - datetime.datetime.min
    # Times are stored as fractions of a day, so 09:00 may come back as 08:59:59.999.
    if isinstance(cell, datetime.timedelta):
        return "{:02d}:{:02d}".format(*divmod(round(cell.total_seconds()) // 60, 60))
    if isinstance(cell, datetime.datetime) and cell.year < 9999:
        return (cell + datetime.timedelta(seconds=0.5)).isoformat(" ", "minutes")
    return str(cell)
