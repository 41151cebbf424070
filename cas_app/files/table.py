"""The one reader behind rate tables, schedules and logs: any CSV or workbook as rows of text."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

from cas_app.files import workbook
from cas_app.files.cells import Rows as Rows
from cas_app.files.cells import fold
from cas_app.files.packed import unpack
from cas_app.files.text import MEGABYTE, decode, is_guessed, read_bytes
from cas_core.errors import InputError
from cas_core.model.fields import suggest

_DAYS_TO_1904 = 1462


@dataclass(frozen=True)
class Sheet:
    """A sheet of a workbook, or a text file. Its rows are read when they are asked for."""

    name: str
    rows: Rows
    workbook: bool = False
    serial_shift: int = 0
    """To add to a bare number that stands for a date, so that it counts from 1900 as usual."""
    guessed: bool = False
    """Whether the encoding was a guess, so that letters with accents may be wrong."""
    visible: bool = True


def open_sheets(
    path: Path, megabytes: int, sheets: Sequence[str] = (), encoding: str | None = None
) -> Iterator[Sheet]:
    """The named sheets in their given order, or else all visible ones. The files in a zip count as sheets.

    The content tells the kinds apart, not the extension: many systems export text as ".xls".
    """
    files = unpack(read_bytes(path, megabytes), megabytes)
    alone = len(files) == 1
    found = [sheet for name in files for sheet in _sheets(name, files[name], megabytes, encoding, alone)]
    if not sheets:
        return (sheet for sheet in found if sheet.visible)
    return iter({sheet.name: sheet for sheet in (_named(found, name) for name in sheets)}.values())


def _sheets(file: str, content: bytes, megabytes: int, encoding: str | None, alone: bool) -> list[Sheet]:
    if not content.startswith(workbook.MARKS):
        guessed = not encoding and is_guessed(content)
        return [Sheet(file, text_rows(decode(content, encoding)), guessed=guessed)]
    book = workbook.Workbook(content, megabytes)
    shift = _DAYS_TO_1904 * book.from_1904
    return [
        Sheet(name if alone else f"{file}/{name}", book.rows(name), True, shift, visible=visible)
        for name, visible in book.visible.items()
    ]


def _named(sheets: list[Sheet], wanted: str) -> Sheet:
    for sheet in sorted(sheets, key=lambda sheet: sheet.name != wanted):
        # A file in a zip also goes by its name without folder or extension.
        short = () if sheet.workbook else (Path(sheet.name).name, Path(sheet.name).stem)
        if fold(wanted) in map(fold, (sheet.name, *short)):
            return sheet
    if [sheet.name for sheet in sheets] == [""]:
        raise InputError(f"sheet '{wanted}' is asked for, but this is a text file, not a workbook")
    raise InputError(f"there is no sheet '{wanted}'; {suggest(wanted, (sheet.name for sheet in sheets))}")


def _lines(text: str) -> Iterator[str]:
    """Block by block, since a StringIO takes four bytes a letter."""

    def lines(block: re.Match[str]) -> io.StringIO:
        if block.end() - block.start() > 2 * MEGABYTE:
            raise InputError("a line is longer than the limit of 2 MB; this is not a table")
        return io.StringIO(block[0])

    return chain.from_iterable(map(lines, re.finditer(r"(?s:.{1,100000}).*\n?", text)))


def _separator(text: str) -> str:
    """The one that cuts the most lines into equally many cells. The comma loses a tie: it may be decimal."""
    if declared := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):
        return declared[1]

    def agreement(separator: str) -> int:
        rows = csv.reader(_lines(text[:60_000]), delimiter=separator, skipinitialspace=True)
        return max(Counter(len(row) for row in rows if len(row) > 1).values(), default=0)

    return max("\t;|,", key=agreement)


def text_rows(text: str, separator: str | None = None) -> Rows:
    if not text or text.isspace():
        raise InputError("the file is empty")
    if re.match(r"\s*(<[?!a-zA-Z]|%PDF)", text):
        raise InputError("this is a web page, XML or PDF; save the table as CSV or xlsx")
    # Strict, or one stray quote would swallow the rows after it.
    separator = separator or _separator(text)
    reader = csv.reader(_lines(text), delimiter=separator, skipinitialspace=True, strict=True)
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
