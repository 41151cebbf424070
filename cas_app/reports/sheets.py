"""Printable workbooks. Text never becomes a formula or a link, and a figure is always a number."""

import io
import math
import re
from collections.abc import Sequence
from datetime import date
from functools import cache
from typing import Any, NamedTuple

import xlsxwriter

from cas_app.files.output_table import Cell, Number, Table
from cas_app.reports.style import printable, shade, slot_heading
from cas_core.model.clinic import Clinic, Ints

BOX: dict[str, Any] = {"border": 1, "border_color": "#BBBBBB", "align": "center", "valign": "vcenter"}
HEADING: dict[str, Any] = {**BOX, "bold": True, "bg_color": "#F4F4F4", "text_wrap": True}
TOP = 3
"""The first row below a sheet's title."""
_A4 = 9
_EPOCH = date(1899, 12, 30)


class Column(NamedTuple):
    """A timetable's column. Its arrays have a value per slot."""

    heading: str
    remark: str | None
    places: Ints
    """By their first slot."""
    held: Ints
    """The resources that those places hold."""
    resources: Ints


class Workbook:
    def __init__(self) -> None:
        self._stream = io.BytesIO()
        self.book = xlsxwriter.Workbook(self._stream, {"in_memory": True})
        self.look = cache(lambda **properties: self.book.add_format(properties))

    def sheet(self, name: str, title: str = "", remark: str = "") -> "Sheet":
        """A new sheet, one page wide."""
        sheet = Sheet(self, name)
        if title:
            sheet.write(0, 0, title, bold=True, font_size=14)
            sheet.write(1, 0, remark, font_color="#555555")
        return sheet

    def close(self) -> bytes:
        self.book.close()
        return self._stream.getvalue()


class Sheet:
    def __init__(self, workbook: Workbook, name: str) -> None:
        self._look, self.page = workbook.look, workbook.book.add_worksheet(name)
        self.page.hide_gridlines(2)
        self.page.set_paper(_A4)
        self.page.fit_to_pages(1, 0)
        self.page.set_footer("&CPage &P of &N")

    def write(self, row: int, column: int, cell: Cell, height: int = 1, width: int = 1, **look: Any) -> None:
        if height * width > 1:
            self.page.merge_range(row, column, row + height - 1, column + width - 1, "", self._look(**look))
        if isinstance(cell, date):
            cell, look["num_format"] = (cell - _EPOCH).days, "yyyy-mm-dd"
        if isinstance(cell, Number) and math.isfinite(cell.value):
            self.page.write_number(row, column, cell.value, self._look(**look, num_format=_format(cell)))
        elif isinstance(cell, str | Number):
            # xlsxwriter copies a string of the form <r>...</r> into the file as markup.
            text = printable(str(cell)) + " " * str(cell).endswith("</r>")
            write = self.page.write_string if text else self.page.write_blank
            write(row, column, text, self._look(**look))
        else:
            self.page.write_number(row, column, cell, self._look(**look))

    def pairs(self, rows: Sequence[tuple[str, str]]) -> None:
        """Labels, each with its text."""
        self.page.set_column(0, 0, 34)
        self.page.set_column(1, 1, 72)
        for row, (label, text) in enumerate(rows, TOP - 1):
            self.page.set_row(row, 15 * (1 + max(len(label) // 32, len(text) // 70)))
            self.write(row, 0, label, bold=True, valign="top", text_wrap=True)
            self.write(row, 1, text, valign="top", text_wrap=True)
        self.page.print_area(0, 0, TOP + len(rows), 1)

    def tables(self, tables: Sequence[Table]) -> None:
        """One below the other. Those of a table without a title stay in view as the sheet's headings."""
        self.page.set_column(0, max(len(table.headings) for table in tables), 17)
        self.page.set_column(0, 0, 30 if any(table.names_rows for table in tables) else 17)
        row = 0
        for table in tables:
            columns = len(table.headings)
            if table.title:
                self.write(row, 0, table.title, bold=True, font_size=14)
                self.page.set_landscape()
                row += 1
            else:
                self.page.freeze_panes(1, 1)
                self.page.repeat_rows(0)
                self.page.fit_to_pages(-(-columns // 15), 0)
            self.page.set_row(row, 4 + 15 * (1 + max(map(len, table.headings)) // 15))
            for number, cells in enumerate((table.headings, *table.rows)):
                for column, cell in enumerate(cells):
                    is_heading = not number or (table.names_rows and not column)
                    self.write(row + number, column, cell, **(HEADING if is_heading else BOX))
            row += len(table.rows) + 1
            if table.note:
                self.page.set_row(row, 15 * (1 + len(table.note) // (14 * columns)))
                self.write(row, 0, table.note, 1, columns, font_color="#555555", valign="top", text_wrap=True)
            row += 2

    def timetable(self, clinic: Clinic, columns: Sequence[Column]) -> None:
        """Every cell holds a number: only its format says "closed", or that a long place goes on."""
        remarks = any(column.remark is not None for column in columns)
        slots: Sequence[Cell] = clinic.slot_labels if clinic.opens else range(1, clinic.shape[1] + 1)
        first = TOP + 1 + remarks
        for row, label in enumerate([slot_heading(clinic), *[""] * remarks, *slots, "Total"], TOP):
            self.write(row, 0, label, **HEADING)
        for at, (heading, remark, places, held, resources) in enumerate(columns, 1):
            self.write(TOP, at, heading, **HEADING)
            if remarks:
                self.write(TOP + 1, at, remark or "", **BOX, text_wrap=True)
            for slot, count in enumerate(places.tolist()):
                fill, ink = shade(held[slot], resources[slot])
                none = "|" if held[slot] else "·" if resources[slot] else "closed"
                look: dict[str, Any] = {"bg_color": fill, "font_color": ink, "num_format": f'0;-0;"{none}"'}
                self.write(first + slot, at, count, **BOX, **look)
            cells = xlsxwriter.utility.xl_range(first, at, row - 1, at)
            self.page.write_formula(row, at, f"=SUM({cells})", self._look(**HEADING), int(places.sum()))
        longest = max((len(column.heading) for column in columns), default=1)
        width = 13 if len(columns) <= 7 or remarks else min(max(longest + 2, 8), 13)
        self.page.set_column(1, max(len(columns), 1), width)
        self.page.set_row(TOP, 4 + 15 * -(-longest // (width - 2)))
        if remarks:
            self.page.set_row(TOP + 1, 30)
        self.print_grid(first, row, len(columns), 21)

    def print_grid(self, first_row: int, last_row: int, columns: int, per_page: int) -> None:
        """Keep the slots' labels and the headings in view, on screen and on paper."""
        self.page.freeze_panes(first_row, 1)
        self.page.repeat_rows(TOP, first_row - 1)
        self.page.repeat_columns(0)
        # Cut a long name off at the page's edge, or the grid would shrink to make room for it.
        self.page.print_area(0, 0, last_row, max(columns, per_page // 3))
        self.page.fit_to_pages(max(-(-columns // per_page), 1), 1 if last_row <= 72 else 0)
        if columns > per_page // 2:
            self.page.set_landscape()


def _format(number: Number) -> str:
    """The spreadsheet's way to show what `str(number)` shows."""
    found = re.fullmatch(r"(\+?)(,?)\.(\d)([f%])", number.form)
    assert found, number.form
    plus, commas, decimals, kind = found.groups()
    digits = ("#,##0" if commas else "0") + ("." + "0" * int(decimals)).rstrip(".") + kind.strip("f")
    digits += f'"{number.after}"' if number.after else ""
    return f"+{digits};-{digits};{digits}" if plus else digits
