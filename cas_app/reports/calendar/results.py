"""A calendar's four output files."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from cas_app.calendar.planning import Alternative, CalendarPlan
from cas_app.calendar.result import Forecast
from cas_app.files.atomic import write_files
from cas_app.files.output_table import Table
from cas_app.reports.calendar.ics import calendar_ics
from cas_app.reports.calendar.report import calendar_html
from cas_app.reports.calendar.workbook import calendar_workbook
from cas_app.reports.style import slot_heading
from cas_core.arguments import checked
from cas_core.model.appointments import ORDINARY


def calendar_csv(forecast: Forecast) -> bytes:
    """A row per date and slot."""
    clinic, lists = forecast.clinic, forecast.lists
    places = ["Places" if name == ORDINARY else f"Places: {name}" for name in lists]
    days, slots = clinic.day_labels, clinic.slot_labels
    rows: list[list[Any]] = [
        [day.date, days[day.kind.day], *row]
        for number, day in enumerate(forecast.workdays)
        for row in zip(
            slots, day.kind.resources, *(each.schedule[number] for each in lists.values()), strict=True
        )
    ]
    return Table(["Date", "Day", slot_heading(clinic), "Resources", *places], rows).csv()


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
    if alternatives is None:
        alternatives = forecast.alternatives() if isinstance(forecast, CalendarPlan) else ()
    contents = {
        Path(folder) / f"calendar.{suffix}": calendar_file(forecast, suffix, alternatives)
        for suffix in ("html", "xlsx", "csv", "ics")
    }
    write_files(contents)
    return list(contents)
