"""A calendar's four output files."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from cas_app.calendar.planning import Alternative, CalendarPlan
from cas_app.calendar.result import Forecast
from cas_app.files.atomic import write_files
from cas_app.files.output_table import Table
from cas_app.files.rounds import STAR
from cas_app.reports.calendar.ics import calendar_ics
from cas_app.reports.calendar.report import calendar_html
from cas_app.reports.calendar.tables import day_label, places_by_slot
from cas_app.reports.calendar.workbook import calendar_workbook
from cas_app.reports.style import slot_heading
from cas_core.arguments import checked
from cas_core.errors import InputError
from cas_core.model.appointments import ORDINARY


def calendar_csv(forecast: Forecast) -> bytes:
    """A row per date and slot. A column that would be empty throughout is left out."""
    clinic, days = forecast.clinic, forecast.workdays
    labels, slots = clinic.day_labels, clinic.slot_labels
    columns: dict[str, list[Any]] = {
        "Date": [day.date for day in days for _ in slots],
        "Day": [day_label(day, labels) for day in days for _ in slots],
        slot_heading(clinic): slots * len(days),
        "Resources": [count for day in days for count in day.kind.resources],
    }
    details: dict[str, list[Any]] = {}
    for name, dates in places_by_slot(forecast).items():
        of, cells = f": {name}" * (name != ORDINARY), [places for day in dates for places in day]
        notice = forecast.lists[name].places.overflow_notice
        overflow = [sum(place.round.endswith(STAR) for place in places) for places in cells]
        columns[f"Places{of}"] = list(map(len, cells))
        details |= {
            f"Already booked{of}": [sum(place.is_booked for place in places) for places in cells],
            f"Order{of}": [" ".join(place.round for place in places).strip() for places in cells],
            f"Overflow{of}": overflow,
            f"Overflow notice{of}": [notice if count else "" for count in overflow],
            f"Rooms{of}": ["; ".join(place.room for place in places if place.room) for places in cells],
        }
    columns |= {heading: cells for heading, cells in details.items() if any(cells)}
    return Table(list(columns), list(zip(*columns.values(), strict=True))).csv()


def calendar_file(forecast: Forecast, suffix: str, alternatives: Sequence[Alternative] = ()) -> bytes:
    """The content of the "html", "xlsx", "csv" or "ics" file."""
    if suffix == "html":
        return calendar_html(forecast, alternatives).encode()
    if suffix == "xlsx":
        return calendar_workbook(forecast, alternatives)
    return {"csv": calendar_csv, "ics": calendar_ics}[suffix](forecast)


@checked
def save_calendar(
    forecast: Forecast, folder: str | Path, *, alternatives: Sequence[Alternative] | None = None
) -> list[Path]:
    """Write calendar.html, .xlsx, .csv and .ics, all or none, and return their paths.

    For a plan they show its `alternatives()`, which take some seconds unless they are given; () omits them.
    """
    if isinstance(alternatives, bool):
        raise InputError(f"alternatives is {alternatives}: give the plan's alternatives(), or () for none")
    if alternatives is None:
        alternatives = forecast.alternatives() if isinstance(forecast, CalendarPlan) else ()
    contents = {
        Path(folder) / f"calendar.{suffix}": calendar_file(forecast, suffix, alternatives)
        for suffix in ("html", "xlsx", "csv", "ics")
    }
    write_files(contents)
    return list(contents)
