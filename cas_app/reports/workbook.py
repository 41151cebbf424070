"""The schedule as a printable workbook, which `load_schedule` reads back."""

import io
from functools import cache
from typing import Any

import xlsxwriter

from cas_app.advice.case import Case
from cas_app.advice.words import duration
from cas_app.files.schedule_file import schedule_rows
from cas_app.reports import by_type, comparisons, wording
from cas_app.reports.style import printable, shade, slot_heading, type_look
from cas_core.model.plan import Plan

_HEADER_ROW = 3
_A4 = 9
TITLE = {"bold": True, "font_size": 14}
BOX = {"border": 1, "border_color": "#BBBBBB", "align": "center", "valign": "vcenter"}
HEADING = {**BOX, "bold": True, "bg_color": "#F4F4F4", "text_wrap": True}


def workbook_bytes(case: Case) -> bytes:
    """The timetable, the figures, and the comparisons, each on a sheet."""
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        if case.plan.types:
            _template_sheet(book, case.plan)
            _places_sheet(book, case.plan)
        else:
            _timetable_sheet(book, case.plan)
        _figure_sheet(book, case)
        _comparison_sheet(book, case)
    return stream.getvalue()


def add_sheet(book: Any, name: str) -> tuple[Any, Any]:
    """A sheet one page wide, and a function that writes a cell. Text never becomes a formula or a link."""
    sheet = book.add_worksheet(name)
    sheet.hide_gridlines(2)
    sheet.set_paper(_A4)
    sheet.fit_to_pages(1, 0)
    sheet.set_footer("&CPage &P of &N")
    look = cache(lambda **properties: book.add_format(properties))

    def write(row: int, column: int, value: str | float, **properties: Any) -> None:
        if not isinstance(value, str):
            sheet.write_number(row, column, value, look(**properties))
        else:
            # xlsxwriter copies a string of the form <r>...</r> into the file as markup.
            text = printable(value) + " " * value.endswith("</r>")
            sheet.write_string(row, column, text, look(**properties))

    return sheet, write


def _timetable_sheet(book: Any, plan: Plan) -> None:
    sheet, write = add_sheet(book, "Schedule")
    clinic, resources = plan.clinic, plan.clinic.resources_per_slot
    days, slots = clinic.shape
    total_row = _HEADER_ROW + slots + 1
    write(0, 0, clinic.name, **TITLE)
    write(1, 0, "Places reserved for appointments; all others are for walk-ins.", font_color="#555555")
    write(_HEADER_ROW, 0, slot_heading(clinic), **HEADING)
    write(total_row, 0, "Total", **HEADING)
    for slot, label in enumerate(clinic.slot_labels):
        write(_HEADER_ROW + 1 + slot, 0, label if clinic.opens else slot + 1, **HEADING)
    for day, label in enumerate(clinic.day_labels):
        write(_HEADER_ROW, day + 1, label, **HEADING)
        for slot, places in enumerate(plan.schedule[day].tolist()):
            fill, ink = shade(places, resources[day, slot])
            # Every cell holds a number; only its format says "closed" or shows a dot for none.
            shown = '0;-0;"·"' if resources[day, slot] else '0;-0;"closed"'
            row = _HEADER_ROW + 1 + slot
            write(row, day + 1, places, **BOX, bg_color=fill, font_color=ink, num_format=shown)
        column = xlsxwriter.utility.xl_range(_HEADER_ROW + 1, day + 1, total_row - 1, day + 1)
        sheet.write_formula(
            total_row, day + 1, f"=SUM({column})", book.add_format(HEADING), plan.capacity_cycle[day]
        )
    longest = max(map(len, clinic.day_labels))
    width = 13 if days <= 7 else min(max(longest + 2, 8), 13)
    sheet.set_column(1, days, width)
    sheet.set_row(_HEADER_ROW, 4 + 15 * -(-longest // (width - 2)))
    sheet.freeze_panes(_HEADER_ROW + 1, 1)
    sheet.repeat_rows(_HEADER_ROW)
    sheet.repeat_columns(0)
    # Cut a long name off at the page's edge, or the timetable would shrink to make room for it.
    sheet.print_area(0, 0, total_row, max(days, 5))
    sheet.fit_to_pages(-(-days // 21), 1 if slots <= 64 else 0)
    if days > 10:
        sheet.set_landscape()


def _template_sheet(book: Any, plan: Plan) -> None:
    """A column per resource and a block per place, with the key below."""
    sheet, write = add_sheet(book, "Template")
    clinic, looks, columns = plan.clinic, type_look(plan.clinic), by_type.columns(plan)
    (days, slots), first_row = clinic.shape, _HEADER_ROW + 2

    def block(row: int, column: int, height: int, width: int, text: str, **properties: Any) -> None:
        if height * width > 1:
            sheet.merge_range(
                row, column, row + height - 1, column + width - 1, "", book.add_format(properties)
            )
        write(row, column, text, **properties)

    write(0, 0, clinic.name, **TITLE)
    write(1, 0, "A column per resource. To change the schedule, edit the sheet Places.", font_color="#555555")
    block(_HEADER_ROW, 0, 2, 1, slot_heading(clinic), **HEADING)
    for day, label in enumerate(clinic.day_labels):
        block(_HEADER_ROW, 1 + day * columns, 1, columns, label, **HEADING)
        for resource in range(columns):
            write(_HEADER_ROW + 1, 1 + day * columns + resource, resource + 1, **HEADING)
    for row, (label, cells) in enumerate(
        zip(clinic.slot_labels, by_type.template(plan), strict=True), first_row
    ):
        write(row, 0, label, **HEADING)
        for cell in cells:
            fill, ink, text = looks.get(cell.type) or (
                *shade(0, cell.is_open),
                "·" if cell.is_open else "closed",
            )
            edges: dict[str, Any] = {"border_color": "#000000"} if cell.type else {}
            edges |= {} if cell.resource else {"left": 2, "left_color": "#000000"}
            column = 1 + cell.day * columns + cell.resource
            block(row, column, cell.slots, 1, text, **BOX | edges, bg_color=fill, font_color=ink)
    for row, kind in enumerate(clinic.all_types, first_row + slots + 1):
        fill, ink, code = looks[kind.name]
        write(row, 0, code, **BOX, bg_color=fill, font_color=ink)
        write(row, 1, f"{kind.name}: {duration(clinic, kind.slots)}, {kind.access_norm}")
    sheet.set_column(1, days * columns, max(6.5, min(max(map(len, clinic.day_labels)) + 2, 24) / columns))
    sheet.freeze_panes(first_row, 1)
    sheet.repeat_rows(_HEADER_ROW, _HEADER_ROW + 1)
    sheet.repeat_columns(0)
    sheet.print_area(0, 0, row, max(days * columns, 10))
    sheet.fit_to_pages(-(-days * columns // 35), 1 if slots <= 64 else 0)
    if days * columns > 20:
        sheet.set_landscape()


def _places_sheet(book: Any, plan: Plan) -> None:
    """The table of schedule.csv, which is the one that is read back."""
    sheet, write = add_sheet(book, "Places")
    sheet.set_column(1, 1, 24)
    sheet.freeze_panes(1, 2)
    for row, values in enumerate(schedule_rows(plan.clinic, plan.schedule, plan.type_schedules)):
        for column, value in enumerate(values):
            write(row, column, value, **(BOX if row else HEADING))


def _figure_sheet(book: Any, case: Case) -> None:
    sheet, write = add_sheet(book, "Figures")
    plan, verdict = case.plan, wording.verdict(case)
    sheet.set_column(0, 0, 36)
    sheet.set_column(1, 1, 64)
    write(0, 0, plan.clinic.name, **TITLE)
    rows = [
        ("Verdict", str(verdict)),
        *(("Warning", warning) for warning in wording.warnings(case)),
        *plan.figures(),
        ("Method", plan.method or "Schedule as given"),
        ("Link", plan.model),
        ("Margin on demand", f"{100 * plan.margin:g}%"),
        ("Day variation", f"{100 * plan.clinic.day_variation:.3g}%"),
        *(("Assumed", sentence) for sentence in wording.assumptions(plan)),
        *(("Note", note) for note in (*plan.notes, *wording.omissions(case))),
    ]
    for name, run in case.runs.items():
        rows += [
            ("", ""),
            (name, f"{run.cycles:,} cycles, with 95% confidence intervals"),
            *run.figures(),
            *(("Note", note) for note in run.notes),
        ]
    for row, (label, value) in enumerate(rows, 2):
        write(row, 0, label, bold=True, valign="top", text_wrap=True)
        write(row, 1, value, valign="top", text_wrap=True)
    sheet.print_area(0, 0, len(rows) + 1, 1)


def _comparison_sheet(book: Any, case: Case) -> None:
    sheet, write = add_sheet(book, "Comparisons")
    sheet.set_landscape()
    sheet.set_column(0, 0, 26)
    sheet.set_column(1, 7, 17)
    row = 0
    for table in comparisons.tables(case):
        write(row, 0, table.title, **TITLE)
        sheet.set_row(row + 1, 32)
        for number, texts in enumerate(table.rows):
            for column, text in enumerate(texts):
                write(row + 1 + number, column, text, **(BOX if number and column else HEADING))
        row += len(table.rows) + 1
        sheet.merge_range(row, 0, row, 7, "")
        sheet.set_row(row, 15 * (1 + len(table.note) // 125))
        write(row, 0, table.note, font_color="#555555", valign="top", text_wrap=True)
        row += 2
