"""What calamine does not tell about a workbook, read from the file's own markup.

calamine keeps a sheet as one rectangle, so a stray cell far away takes gigabytes and ends the process:
the size must be known before it reads. It also gives no sign of an error such as #REF!, of a formula without
a value, of the 1904 date system, or of merged cells in an ods file. Rows and columns count from 0.
"""

import io
import re
import string
import struct
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO
from xml.etree import ElementTree
from xml.parsers import expat

from cas_app.files.cells import UNCALCULATED, UNCALCULATED_HINT
from cas_app.files.packed import ZIP
from cas_app.files.text import MEGABYTE
from cas_core.errors import InputError

MAX_CELLS = 30_000_000
_LIMIT = f"the limit of {MAX_CELLS:,} cells; delete what is not needed, or save the table as CSV"
_UNPACKED = 5  # times the file limit
_WORKBOOK_LINKS, _XLSB_LINKS = "xl/_rels/workbook.xml.rels", "xl/_rels/workbook.bin.rels"

Place = tuple[int, int]

_REFERENCE = rb"""\br\s*=\s*["']([A-Za-z]{1,7}\d{1,12})["']"""
_FILLED_CELL = re.compile(rb"<c\s[^>]*?" + _REFERENCE + rb"[^>]*(?<!/)>(?!</c>)")
_FORMULA = re.compile(rb"<c(\s[^>]*)?>\s*<f\b[^>]*(?:/>|>[^<]*</f>)\s*(?:<v\b[^>/]*>([^<]*))?")
_ERROR = re.compile(
    rb"""<c(\s[^>]*?\bt=["']e["'][^>]*)>\s*(?:<f\b[^>]*(?:/>|>[^<]*</f>)\s*)?<v\b[^>/]*>([^<]+)"""
)
_ERROR_CODES = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}


@dataclass
class Layout:
    """Of one sheet."""

    rows: int = 0
    columns: int = 0
    unread: dict[Place, str] = field(default_factory=dict)
    """The text of the cells that calamine takes for empty."""
    merged: list[tuple[Place, Place]] = field(default_factory=list)

    def reach(self, rows: int, columns: int) -> None:
        """Grow to hold this many rows and columns, within the limit."""
        self.rows, self.columns = max(self.rows, rows), max(self.columns, columns)
        if self.rows * self.columns > MAX_CELLS:
            raise InputError(f"a sheet reaches to cell {_letters(self.columns)}{self.rows}, beyond {_LIMIT}")


def _letters(columns: int) -> str:
    before, last = divmod(columns - 1, 26)
    return (_letters(before) if before else "") + string.ascii_uppercase[last]


def _column_count(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters.upper()[::-1]))


class Markup:
    """Open this before calamine opens the workbook, and ask for a sheet's `layout` before it reads that."""

    def __init__(self, content: bytes, megabytes: int) -> None:
        self._layouts: dict[str | int, Layout] = {}  # by a sheet's name, or else its number
        self._parts: dict[str, str] = {}
        self.is_ods = False
        if not content.startswith(ZIP):
            # An xls sheet cannot be too large. These are its records DATEMODE, set, and PRECISION.
            self.from_1904 = b"\x22\0\2\0\1\0\x0e\0\2\0" in content
            self._layouts.update(enumerate(_xls_layouts(content)))
            return
        self._archive = zipfile.ZipFile(io.BytesIO(content))
        if sum(part.file_size for part in self._archive.infolist()) > _UNPACKED * megabytes * MEGABYTE:
            raise InputError(f"the workbook unpacks to more than the limit of {_UNPACKED * megabytes} MB")
        for part in self._archive.infolist():
            _check_part(self._archive.open(part))
        self._names = {name.replace("\\", "/").lower(): name for name in self._archive.namelist()}
        if "content.xml" in self._names:
            self._open_ods()
        elif "xl/workbook.bin" in self._names:
            self._open_xlsb()
        else:
            self._open_xlsx()

    def layout(self, sheet: str, number: int) -> Layout:
        """Of the sheet with this name, which is the workbook's `number`th worksheet, from 0."""
        if sheet in self._parts:
            return _xlsx_layout(self._open(self._parts[sheet]), self._never_calculated)
        return self._layouts.get(sheet) or self._layouts.get(number, Layout())

    def _open(self, part: str) -> IO[bytes]:
        return self._archive.open(self._names[part.lower()])

    def _elements(self, part: str) -> Iterator[tuple[str, dict[str, str]]]:
        """Each element's tag and attributes, without their namespaces."""
        for _, element in ElementTree.iterparse(self._open(part)):
            yield element.tag.split("}")[-1], {key.split("}")[-1]: text for key, text in element.items()}
            element.clear()

    def _open_xlsx(self) -> None:
        links = {link.get("Id"): link.get("Target", "") for _, link in self._elements(_WORKBOOK_LINKS)}
        switched_on: set[str] = set()
        for tag, attributes in self._elements("xl/workbook.xml"):
            if tag == "sheet" and (target := links.get(attributes.get("id"))):
                self._parts[attributes["name"]] = _part(target)
            switched_on |= {key for key, text in attributes.items() if text in ("1", "true")}
        self.from_1904 = "date1904" in switched_on
        self._never_calculated = "fullCalcOnLoad" in switched_on

    def _open_ods(self) -> None:
        scan = _OdsScan()
        parser = expat.ParserCreate()
        parser.StartElementHandler = scan.element
        parser.ParseFile(self._open("content.xml"))
        self._layouts, self.from_1904, self.is_ods = scan.layouts, scan.from_1904, True

    def _open_xlsb(self) -> None:
        """Only Excel writes this format, so its formulas have values."""
        settings = list(_xlsb_records(self._open("xl/workbook.bin").read()))
        self.from_1904 = any(kind == _XLSB_SETTINGS and data[0] & 1 for kind, data in settings)
        parts = (part for part in self._names if re.fullmatch(r"xl/worksheets/[^/]+\.bin", part))
        layouts = {part: _xlsb_layout(self._open(part).read()) for part in parts}
        links = {link.get("Id"): link.get("Target", "") for _, link in self._elements(_XLSB_LINKS)}
        for sheet in (data for kind, data in settings if kind == _XLSB_SHEET):
            link = sheet[12:][: 2 * int.from_bytes(sheet[8:12], "little")].decode("utf-16-le")
            if layout := layouts.get(_part(links.get(link, "")).lower()):
                self._layouts[len(self._layouts)] = layout


def _part(target: str) -> str:
    return "xl/" + target.lstrip("/").removeprefix("xl/")


def _check_part(part: IO[bytes]) -> None:
    """Counting cells is quicker than placing them. Reading also finds a part that is larger than it says."""
    cells = 0
    while block := part.read(4 * MEGABYTE):
        cells += block.count(b"</c>")
        if cells > MAX_CELLS:
            raise InputError(f"a sheet has more than {_LIMIT}")


def _xlsx_layout(part: IO[bytes], never_calculated: bool) -> Layout:
    """By patterns, since an XML parser takes longer over a large sheet than all the rest of the reading."""
    layout = Layout()
    zeros: list[Place] = []
    row = 0
    for markup in _whole_rows(part):
        references = _FILLED_CELL.findall(markup)
        if references:
            joined = b" ".join(references)
            rows = set(joined.translate(None, string.ascii_letters.encode()).split())
            columns = set(joined.translate(None, string.digits.encode()).split())
            layout.reach(max(map(int, rows)), max(map(_column_count, columns)))
        if len(references) < markup.count(b"</c>") - markup.count(b'"></c>'):
            row = _reach_without_references(markup, layout, row)
        for attributes, value in _ERROR.findall(markup) if re.search(rb"""t=["']e["']""", markup) else ():
            layout.unread[_place(attributes)] = value.decode(errors="replace")
        for attributes, value in _FORMULA.findall(markup) if b"<f" in markup else ():
            is_empty_text = not value and re.search(rb"""\bt=["'](?:str|inlineStr)""", attributes)
            if not value.strip() and not is_empty_text:
                layout.unread[_place(attributes)] = UNCALCULATED
            elif never_calculated and value in (b"0", b"0.0"):
                zeros.append(_place(attributes))
            elif not is_empty_text:
                never_calculated = False
    # Programs that write a formula without working it out store 0, and ask the spreadsheet to calculate.
    layout.unread |= dict.fromkeys(zeros if never_calculated else [], UNCALCULATED)
    return layout


def _whole_rows(part: IO[bytes]) -> Iterator[bytes]:
    """A sheet's markup in pieces that end with a row, without the prefixes of namespaces."""
    rest = b""
    while block := part.read(4 * MEGABYTE):
        markup, end, rest = (rest + block).rpartition(b"row>")
        if len(rest) > 20 * MEGABYTE:
            raise InputError("a row of the workbook is longer than the limit of 20 MB")
        yield re.sub(rb"<(/?)[\w.-]+:", rb"<\1", markup + end) if b":c>" in markup else markup + end


def _reach_without_references(markup: bytes, layout: Layout, row: int) -> int:
    """A row or cell that does not say where it is follows the one before. Gives the last row's number."""
    column = 0
    for tag, attributes in re.findall(rb"<(row|c)\b([^>]*)>", markup):
        said = re.search(rb"""\br\s*=\s*["']([A-Za-z]{0,7})(\d{1,12})""", attributes)
        if tag == b"row":
            row, column = int(said[2]) if said else row + 1, 0
        else:
            column = _column_count(said[1]) if said else column + 1
            if not attributes.endswith(b"/"):
                layout.reach(row, column)
    return row


def _place(attributes: bytes) -> Place:
    if not (found := re.search(_REFERENCE, attributes)):
        raise InputError(f"a cell holds an error, or {UNCALCULATED_HINT}")
    letters = found[1].rstrip(string.digits.encode())
    return int(found[1][len(letters) :]) - 1, _column_count(letters) - 1


class _OdsScan:
    """An ods file gives no places: its rows and cells follow each other, and may say that they repeat."""

    def __init__(self) -> None:
        self.layouts: dict[str | int, Layout] = {}
        self.from_1904 = False
        self._layout = Layout()
        self._row = self._next_row = self._column = 0

    def element(self, tag: str, attributes: dict[str, str]) -> None:
        def count(what: str) -> int:
            return int(attributes.get(f"table:number-{what}", 1))

        if tag == "table:null-date":
            self.from_1904 = attributes.get("table:date-value", "").startswith("1904")
        elif tag == "table:table":
            self._layout = self.layouts[attributes.get("table:name", "")] = Layout()
            self._next_row = 0
        elif tag == "table:table-row":
            self._row, self._column = self._next_row, 0
            self._next_row += count("rows-repeated")
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            place = self._row, self._column
            self._column += count("columns-repeated")
            has_value = any(key.startswith("office:") for key in attributes)
            if has_value or "table:formula" in attributes:
                self._layout.reach(self._next_row, self._column)
                if not has_value or attributes.get("calcext:value-type") == "error":
                    self._layout.unread[place] = "#ERROR!" if has_value else UNCALCULATED
            last = place[0] + count("rows-spanned") - 1, place[1] + count("columns-spanned") - 1
            self._layout.merged += [] if last == place else [(place, last)]


# A sheet's first record; and BOOLERR and FORMULA records whose value is an error.
_XLS_SHEET = b"\x09\x08\x10\0\0\x06\x10\0"
_XLS_ERROR = re.compile(
    rb"\x05\x02\x08\0(...\0)..(.)\x01|\x06\0..(...\0)..\x02\0(.)\0\0\0\xff\xff", re.DOTALL
)


def _xls_layouts(content: bytes) -> list[Layout]:
    def errors(sheet: bytes) -> Iterator[tuple[Place, str]]:
        for found in _XLS_ERROR.finditer(sheet):
            place, code = filter(None, found.groups())
            if code[0] in _ERROR_CODES:
                yield struct.unpack("<HH", place), _ERROR_CODES[code[0]]

    return [Layout(unread=dict(errors(sheet))) for sheet in content.split(_XLS_SHEET)[1:]]


_XLSB_ROW, _XLSB_VALUES, _XLSB_ERRORS, _XLSB_SETTINGS, _XLSB_SHEET = 0, range(2, 12), (3, 11), 153, 156
_XLSB_HEAD = re.compile(rb"([\x80-\xff]?.)([\x80-\xff]{0,3}.)", re.DOTALL)


def _xlsb_layout(content: bytes) -> Layout:
    layout, row = Layout(), 0
    for kind, data in _xlsb_records(content):
        number = int.from_bytes(data[:4], "little")  # of the row, or of a cell's column
        if kind == _XLSB_ROW:
            row = number
        elif kind in _XLSB_VALUES:
            layout.reach(row + 1, number + 1)
            if kind in _XLSB_ERRORS:
                layout.unread[row, number] = _ERROR_CODES.get(data[8], "#ERROR!")
    return layout


def _xlsb_records(content: bytes) -> Iterator[tuple[int, bytes]]:
    """Each record's kind and data."""
    at = 0
    while head := _XLSB_HEAD.match(content, at):
        kind, size = (sum((byte & 127) << 7 * n for n, byte in enumerate(part)) for part in head.groups())
        at = head.end() + size
        yield kind, content[head.end() : at]
