"""The calendar as a printable workbook: its figures, and a timetable for each week."""

import io
from collections.abc import Sequence
from datetime import date
from typing import Any, NamedTuple

import xlsxwriter

from cas_app.calendar.planning import Alternative
from cas_app.calendar.result import Forecast, ListForecast, Week, day_text
from cas_app.reports.calendar.tables import alternative_table, change_text
from cas_app.reports.style import shade, slot_heading
from cas_app.reports.workbook import BOX, HEADING, TITLE, add_sheet
from cas_core.model.appointments import ORDINARY, AppointmentType
from cas_core.model.clinic import Clinic, Ints

_SHARE, _MEAN, _WHOLE, _DATE = "0.0%", "0.00", "0", "yyyy-mm-dd"
_Column = tuple[str, Sequence[Any] | Any, str]
"""A heading, the values, and their number format."""


class _DayPlaces(NamedTuple):
    heading: str
    remark: str
    resources: Ints
    places: dict[str, Ints]
    """By type."""


def calendar_workbook(forecast: Forecast, alternatives: Sequence[Alternative] = ()) -> bytes:
    stream, clinic, lists = io.BytesIO(), forecast.clinic, forecast.lists
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        _summary_sheet(book, forecast, alternatives)
        _table_sheet(book, "Weeks", _week_columns(forecast))
        _table_sheet(book, "Dates", _date_columns(forecast))
        for week in forecast.weeks:
            title = f"Week {week.number}, from {day_text(week.first)}"
            _timetable_sheet(book, f"Week {week.number}", title, clinic, _days_of(forecast, lists, week))
        cycle = [
            _DayPlaces(label, "", resources, {name: each.cycle[day] for name, each in lists.items()})
            for day, (label, resources) in enumerate(
                zip(clinic.day_labels, clinic.resources_per_slot, strict=True)
            )
        ]
        _timetable_sheet(book, "Afterwards", f"The cycle after {day_text(forecast.dates[-1])}", clinic, cycle)
    return stream.getvalue()


def _summary_sheet(book: Any, forecast: Forecast, alternatives: Sequence[Alternative]) -> None:
    sheet, write = add_sheet(book, "Summary")
    sheet.set_column(0, 0, 30)
    sheet.set_column(1, 1, 80)
    write(0, 0, forecast.clinic.name, **TITLE)
    rows = [("Norm", forecast.verdict()), *forecast.figures(), *(("Note", note) for note in forecast.notes)]
    for weeks, since, deferred, extra, _ in alternative_table(forecast, alternatives)[1:]:
        outcome = f"{deferred} deferred ({extra}); the norm holds from {since}" if deferred else since
        rows.append((f"Weeks to recover: {weeks}", outcome))
    for row, (label, value) in enumerate(rows, 2):
        write(row, 0, label, bold=True, valign="top", text_wrap=True)
        write(row, 1, value, valign="top", text_wrap=True)


def _whose(forecast: Forecast, name: str) -> str:
    return f": {name}" if forecast.types else ""


def _week_columns(forecast: Forecast) -> list[_Column]:
    weeks = forecast.weeks
    columns: list[_Column] = [
        ("Week", [week.number for week in weeks], _WHOLE),
        ("From", [week.first for week in weeks], _DATE),
        ("Norm", [row[-1] for row in forecast.week_table()[1:]], "@"),
        ("Deferred", forecast.per_week(forecast.deferred_per_day), _MEAN),
    ]
    for name, each in forecast.lists.items():
        whose, levels = _whose(forecast, name), each.service_level_per_week
        columns += [
            (f"Places{whose}", each.per_week(each.places_per_day), _WHOLE),
            (f"In time{whose}", [None if w.is_closed else levels[w.number - 1] for w in weeks], _SHARE),
        ]
        columns += [
            (heading, [None if week.is_closed else values[week.days.start] for week in weeks], form)
            for heading, values, form in _list_columns(each, whose)
        ]
    return columns


def _date_columns(forecast: Forecast) -> list[_Column]:
    days, labels = forecast.workdays, forecast.clinic.day_labels
    columns: list[_Column] = [
        ("Date", forecast.dates, _DATE),
        ("Day", [labels[day.kind.day] for day in days], "@"),
        ("Week", [day.week + 1 for day in days], _WHOLE),
        ("Change", [change_text(day.kind) for day in days], "@"),
        ("Deferred", forecast.deferred_per_day, _MEAN),
    ]
    for name, each in forecast.lists.items():
        whose = _whose(forecast, name)
        columns += [
            (f"Places{whose}", each.places_per_day, _WHOLE),
            (f"In time{whose}", each.service_level_per_day, _SHARE),
            *_list_columns(each, whose),
        ]
    return columns


def _list_columns(each: ListForecast, whose: str) -> list[_Column]:
    return [
        (f"Waiting{whose}", each.waiting, _WHOLE),
        (f"Band, low{whose}", each.waiting_low, _WHOLE),
        (f"Band, high{whose}", each.waiting_high, _WHOLE),
    ]


def _table_sheet(book: Any, name: str, columns: list[_Column]) -> None:
    sheet, write = add_sheet(book, name)
    for column, (heading, values, form) in enumerate(columns):
        write(0, column, heading, **HEADING)
        for row, value in enumerate(values, 1):
            if isinstance(value, date):
                value = (value - date(1899, 12, 30)).days  # as spreadsheets count
            if value is not None:
                write(row, column, value if isinstance(value, str) else float(value), **BOX, num_format=form)
    sheet.set_column(0, len(columns) - 1, 13)
    sheet.set_row(0, 32)
    sheet.freeze_panes(1, 1)
    sheet.repeat_rows(0)
    sheet.fit_to_pages(-(-len(columns) // 15), 0)


def _days_of(forecast: Forecast, lists: dict[str, ListForecast], week: Week) -> list[_DayPlaces]:
    """A week's working days, and its holidays as days on which all is closed."""
    nothing = 0 * forecast.schedule[0]
    days = {
        day: _DayPlaces(day_text(day)[:-5], name, nothing, {ORDINARY: nothing})
        for day, name in forecast.working_days.holidays.items()
        if 0 <= (day - week.first).days < 7
    }
    for number, day in enumerate(forecast.workdays[week.days], week.days.start):
        places = {name: each.schedule[number] for name, each in lists.items()}
        days[day.date] = _DayPlaces(
            day_text(day.date)[:-5], change_text(day.kind), day.kind.resources, places
        )
    return [days[day] for day in sorted(days)]


def _timetable_sheet(book: Any, name: str, title: str, clinic: Clinic, days: list[_DayPlaces]) -> None:
    """A column per day, and beside it one for each further type that has places on that day."""
    sheet, write = add_sheet(book, name)
    write(0, 0, clinic.name, **TITLE)
    write(1, 0, f"{title}. Places reserved for appointments, by their first slot.", font_color="#555555")
    slots = clinic.slot_labels if clinic.opens else range(1, clinic.shape[1] + 1)
    for row, label in enumerate([slot_heading(clinic), "", *slots, "Total"], 3):
        write(row, 0, label, **HEADING)
    kinds = {kind.name: kind for kind in clinic.all_types}
    columns = [
        (day, kinds[name], places)
        for day in days
        for name, places in day.places.items()
        if name == ORDINARY or places.any()
    ]
    for column, (day, kind, places) in enumerate(columns, 1):
        write(3, column, day.heading, **HEADING)
        write(4, column, day.remark if kind.name == ORDINARY else kind.name, **BOX, text_wrap=True)
        _places_column(write, column, kind, places, day.resources)
    sheet.set_column(1, max(len(columns), 1), 13)
    sheet.set_row(4, 30)
    sheet.freeze_panes(5, 1)
    sheet.repeat_columns(0)
    sheet.print_area(0, 0, 5 + len(slots), max(len(columns), 6))
    sheet.fit_to_pages(1 + len(columns) // 21, 1 if len(slots) <= 64 else 0)
    if len(columns) > 10:
        sheet.set_landscape()


def _places_column(write: Any, column: int, kind: AppointmentType, places: Ints, resources: Ints) -> None:
    """Every cell holds a number. Only its format says "closed", or shows that a long place goes on."""
    for row, (count, held, open_) in enumerate(zip(places, kind.held(places), resources, strict=True), 5):
        fill, ink = shade(held, open_)
        none = "|" if held else "·" if open_ else "closed"
        write(row, column, int(count), **BOX, bg_color=fill, font_color=ink, num_format=f'0;-0;"{none}"')
    write(5 + len(places), column, int(places.sum()), **HEADING)
