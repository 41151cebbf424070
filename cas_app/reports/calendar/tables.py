"""The rows that the report, the workbook, the page and the command share."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import NamedTuple

from cas_app.advice.words import counted
from cas_app.calendar.dates import DayKind
from cas_app.calendar.planning import Alternative, CalendarPlan
from cas_app.calendar.result import Forecast, day_text
from cas_app.files.output_table import Number, Row, Table, level


class DateCell(NamedTuple):
    date: date
    places: int | None
    """Of all types; None on a holiday."""
    more: int
    """Against the cycle alone."""
    remark: str


def change_text(kind: DayKind) -> str:
    """What is unusual about a date, in a few words."""
    if kind.change is None:
        return ""
    parts = []
    if kind.change.resources is not None:
        parts.append(counted(int(kind.resources.max()), "resource") if kind.resources.any() else "closed")
    if kind.change.bookable is not None:
        parts.append(f"{kind.bookable.max()} bookable")
    if kind.change.demand is not None:
        parts.append(f"{100 * kind.demand:g}% demand")
    return ", ".join(parts)


def date_cells(forecast: Forecast) -> list[list[DateCell | None]]:
    """A row per week, with a cell for each weekday on which the clinic ever works."""
    idle = forecast.cycle_alone if isinstance(forecast, CalendarPlan) else forecast
    cells = {day: DateCell(day, None, 0, name) for day, name in forecast.working_days.holidays.items()}
    for day, places, usual in zip(
        forecast.workdays, forecast.all_places_per_day, idle.all_places_per_day, strict=True
    ):
        cells[day.date] = DateCell(day.date, int(places), int(places - usual), change_text(day.kind))
    offsets = sorted({(day - forecast.calendar.start).days % 7 for day in cells})
    return [[cells.get(week.first + timedelta(offset)) for offset in offsets] for week in forecast.weeks]


def alternative_table(plan: Forecast, alternatives: Sequence[Alternative]) -> Table:
    """A row per recovery."""

    def figures(weeks: int, other: Forecast | None) -> Row:
        if other is None:
            return {"Norm holds from": "not possible"}
        extra = Number(other.deferred - plan.deferred, "+,.2f")
        return {
            "Norm holds from": day_text(other.norm_holds_from) if other.norm_holds_from else "",
            "Deferred": Number(other.deferred, ",.2f"),
            "Against this plan": "this plan" if weeks == plan.recover_weeks else extra,
            "In time overall": level(other.service_level),
        }

    return Table.of({"Weeks to recover": weeks, **figures(weeks, other)} for weeks, other in alternatives)
