"""The calendar as a printable workbook: its figures, and a timetable for each week."""

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import product

from cas_app.calendar.dates import day_text
from cas_app.calendar.planning import Alternative
from cas_app.calendar.result import Forecast, ListForecast, Week
from cas_app.files.output_table import Cell, Number, Row, Table
from cas_app.reports.calendar.tables import (
    alternative_table,
    change_text,
    day_label,
    mark_of,
    places_by_slot,
    rules,
)
from cas_app.reports.sheets import Column, Workbook
from cas_app.reports.style import slot_heading
from cas_core.model.appointments import ORDINARY
from cas_core.model.clinic import Clinic, Ints


def calendar_workbook(forecast: Forecast, alternatives: Sequence[Alternative] = ()) -> bytes:
    book, clinic = Workbook(), forecast.clinic
    verdict = [("Norm", text) for text in (forecast.verdict(), *forecast.caveats())]
    notes = [*(("Note", note) for note in forecast.notes), ("Mark of these files", mark_of(forecast))]
    book.sheet("Summary", clinic.name).pairs([*verdict, *forecast.figures(), *notes])
    book.sheet("Weeks").tables([Table.of(_week_rows(forecast))])
    book.sheet("Dates").tables([Table.of(_date_rows(forecast))])
    if alternatives:
        book.sheet("Recoveries").tables([alternative_table(forecast, alternatives)])

    def timetable(name: str, title: str, columns: list[Column]) -> None:
        remark = f"{title}. Places reserved for appointments, by their first slot."
        book.sheet(name, clinic.name, remark).timetable(clinic, columns)

    for week in forecast.weeks:
        title = f"Week {week.number}, from {day_text(week.first)}"
        timetable(f"Week {week.number}", title, _week_columns(forecast, week))
    cycle: list[Column] = []
    for day, label in enumerate(clinic.day_labels):
        places = [each.cycle[day] for each in forecast.lists.values()]
        cycle += _day_columns(clinic, label, "", clinic.resources_per_slot[day], places)
    timetable("Afterwards", f"The cycle after {day_text(forecast.dates[-1])}", cycle)
    if rows := list(_place_rows(forecast)):
        book.sheet("Places").tables([Table.of(rows, note=" ".join(rules(forecast)))])
    return book.close()


def _place_rows(forecast: Forecast) -> Iterator[Row]:
    """The places of which there is more to say than their number."""
    lists, clinic = places_by_slot(forecast), forecast.clinic
    for (number, day), (slot, time), name in product(
        enumerate(forecast.dates), enumerate(clinic.slot_labels), lists
    ):
        for place in filter(any, lists[name][number][slot]):
            row: dict[str, Cell] = {"Date": day, slot_heading(clinic): time, "Type": name}
            more = {"Round": place.round, "Room": place.room, "Already booked": "x" * place.is_booked}
            yield row | {heading: text for heading, text in more.items() if text}


def _list_cells(
    forecast: Forecast, name: str, each: ListForecast, places: float, in_time: float, day: int
) -> Row:
    cells = {
        "Places": Number(places),
        "In time": Number(in_time, ".1%"),
        "Waiting": Number(each.waiting[day]),
        "Band, low": Number(each.waiting_low[day]),
        "Band, high": Number(each.waiting_high[day]),
    }
    return {f"{heading}: {name}" if forecast.types else heading: cell for heading, cell in cells.items()}


def _week_rows(forecast: Forecast) -> Iterator[Row]:
    deferred, norms = forecast.per_week(forecast.deferred_per_day), forecast.week_table().column("Norm")
    lists = [
        (name, each, each.per_week(each.places_per_day), each.service_level_per_week)
        for name, each in forecast.lists.items()
    ]
    for at, week in enumerate(forecast.weeks):
        row: dict[str, Cell] = {"Week": week.number, "From": week.first, "Norm": norms[at]}
        row["Deferred"] = Number(deferred[at], ".2f")
        for name, each, places, levels in () if week.is_closed else lists:
            row |= _list_cells(forecast, name, each, places[at], levels[at], week.days.start)
        yield row


def _date_rows(forecast: Forecast) -> Iterator[Row]:
    labels = forecast.clinic.day_labels
    lists = [
        (name, each, each.places_per_day, each.service_level_per_day) for name, each in forecast.lists.items()
    ]
    for at, day in enumerate(forecast.workdays):
        row: dict[str, Cell] = {"Date": day.date, "Day": day_label(day, labels), "Week": day.week + 1}
        row |= {"Change": change_text(day.kind), "Deferred": Number(forecast.deferred_per_day[at], ".2f")}
        for name, each, places, levels in lists:
            row |= _list_cells(forecast, name, each, places[at], levels[at], at)
        yield row


def _week_columns(forecast: Forecast, week: Week) -> list[Column]:
    """A week's working days, and its holidays as days on which all is closed."""
    nothing, lists = 0 * forecast.schedule[0], forecast.lists.values()
    days: dict[date, tuple[str, Ints, list[Ints]]] = {
        day: (name, nothing, [nothing] * len(lists))
        for day, name in forecast.working_days.holidays.items()
        if 0 <= (day - week.first).days < 7
    }
    for number, day in enumerate(forecast.workdays[week.days], week.days.start):
        days[day.date] = change_text(day.kind), day.kind.resources, [each.schedule[number] for each in lists]
    return [
        column
        for day in sorted(days)
        for column in _day_columns(forecast.clinic, day_text(day)[:-5], *days[day])
    ]


def _day_columns(
    clinic: Clinic, heading: str, remark: str, resources: Ints, lists: list[Ints]
) -> list[Column]:
    """A column for the day, and beside it one for each further type that has places on that day."""
    return [
        Column(heading, remark if kind.name == ORDINARY else kind.name, places, kind.held(places), resources)
        for kind, places in zip(clinic.all_types, lists, strict=True)
        if kind.name == ORDINARY or places.any()
    ]
