"""The schedule as a printable workbook, which `load_schedule` reads back."""

from typing import Any

from cas_app.advice.case import Case
from cas_app.advice.words import duration
from cas_app.files.rounds import STAR
from cas_app.files.schedule_file import COMPARISONS, schedule_table
from cas_app.reports import comparisons, desk, grid, wording
from cas_app.reports.sheets import BOX, HEADING, TOP, Column, Workbook
from cas_app.reports.style import OVERFLOW, shade, slot_heading, type_look
from cas_core.model.plan import Plan


def workbook_bytes(case: Case) -> bytes:
    """The timetable, the desk's rules, the figures, and the comparisons, each on a sheet."""
    book, plan, clinic = Workbook(), case.plan, case.plan.clinic
    if grid.by_room(plan) or plan.blueprint.booking != "earliest":
        _template_sheet(book, plan)
        book.sheet("Places").tables([schedule_table(clinic, plan.blueprint)])
    else:
        days = zip(clinic.day_labels, plan.schedule, clinic.resources_per_slot, strict=True)
        remark = "Places reserved for appointments; all others are for walk-ins."
        book.sheet("Schedule", clinic.name, remark).timetable(
            clinic, [Column(label, None, places, places, resources) for label, places, resources in days]
        )
    book.sheet("Figures", clinic.name).pairs(_figures(case))
    book.sheet(COMPARISONS).tables([comparisons.choices(case), *comparisons.details(case)])
    rules = [
        ("" if number else heading, text.replace("**", ""))
        for heading, texts in (desk.rules(plan) | {"Setting it up": [desk.set_up(plan)]}).items()
        for number, text in enumerate(filter(None, texts))
    ]
    book.sheet("Rules", clinic.name).pairs(rules)
    return book.close()


def _template_sheet(book: Workbook, plan: Plan) -> None:
    """A column per resource and a block per place, with the key below."""
    clinic, looks, rooms = plan.clinic, type_look(plan.clinic), grid.columns(plan)
    remark = "A column per resource. The sheet Rules says how to book; to change the schedule, edit Places."
    sheet = book.sheet("Template", clinic.name, remark)
    (days, slots), first_row, columns, write = clinic.shape, TOP + 2, len(rooms), sheet.write
    write(TOP, 0, slot_heading(clinic), height=2, **HEADING)
    for day, label in enumerate(clinic.day_labels):
        write(TOP, 1 + day * columns, label, width=columns, **HEADING)
        for resource, room in enumerate(rooms):
            write(TOP + 1, 1 + day * columns + resource, room, **HEADING)
    for row, (label, cells) in enumerate(
        zip(clinic.slot_labels, grid.template(plan), strict=True), first_row
    ):
        write(row, 0, label, **HEADING)
        for cell in cells:
            empty = (*shade(0, cell.is_open), "·" if cell.is_open else "closed")
            fill, ink, text = looks[cell.type].of(cell.round) if cell.type else empty
            edges: dict[str, Any] = {"border_color": "#000000"} if cell.type else {}
            edges |= {} if cell.resource else {"left": 2, "left_color": "#000000"}
            column = 1 + cell.day * columns + cell.resource
            write(row, column, text, cell.slots, **BOX | edges, bg_color=fill, font_color=ink)
    for row, kind in enumerate(clinic.all_types, first_row + slots + 1):
        fill, ink, code = looks[kind.name]
        write(row, 0, code, **BOX, bg_color=fill, font_color=ink)
        write(row, 1, f"{kind.name}: {duration(clinic, kind.slots)}, {kind.access_norm}")
    if plan.blueprint.booking != "earliest":
        row += 1
        write(row, 0, "A B", **BOX)
        write(row, 1, "the order of booking")
    if plan.blueprint.booking == "overflow":
        row += 1
        write(row, 0, STAR, **BOX, bg_color=OVERFLOW)
        write(row, 1, f"overflow, with a notice of {desk.notice(plan)}")
    for_room, for_day = min(max(map(len, rooms)) + 2, 12), min(max(map(len, clinic.day_labels)) + 2, 24)
    sheet.page.set_column(1, days * columns, max(6.5, for_room, for_day / columns))
    sheet.print_grid(first_row, row, days * columns, 35)


def _figures(case: Case) -> list[tuple[str, str]]:
    plan, verdict = case.plan, wording.verdict(case)
    rows = [
        ("Verdict", str(verdict)),
        *(("Warning", warning) for warning in wording.warnings(case)),
        *plan.figures(),
        ("Method", plan.method or "Schedule as given"),
        ("Model", plan.model),
        ("Margin on demand", f"{100 * plan.margin:g}%"),
        ("Day variation", f"{100 * plan.clinic.day_variation:.3g}%"),
        *(("Assumed", sentence) for sentence in wording.assumptions(plan)),
        *(("Note", note) for note in (*plan.notes, *wording.omissions(case))),
        ("Mark of these files", wording.mark_of(plan)),
    ]
    if run := case.simulation:
        rows += [("", ""), ("Simulation check", f"{run.cycles:,} cycles, with 95% confidence intervals")]
        rows += [*run.figures(), *(("Note", note) for note in (*run.caveats(), *run.notes))]
    return rows
