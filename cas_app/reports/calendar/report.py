"""The calendar's report, and the geometry of its charts; templates/parts.html draws them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from cas_app.calendar.dates import day_text
from cas_app.calendar.planning import Alternative, CalendarPlan
from cas_app.calendar.result import BAND, Forecast, ListForecast
from cas_app.reports.calendar import tables
from cas_app.reports.charts import Chart, Point, ticks
from cas_app.reports.grid import rounds_per_slot
from cas_app.reports.pages import render
from cas_app.reports.style import shorten


def list_chart(title: str, shown: ListForecast, idle: ListForecast | None) -> Chart:
    """The mean list on each morning with its band, and that of doing nothing."""
    days = [(day - shown.calendar.start).days for day in shown.dates]
    top = 1.05 * max(float(shown.waiting_high.max()), float(idle.waiting.max()) if idle else 0, 1)

    def line(values: Any) -> list[Point]:
        return list(zip(days, values.tolist(), strict=True))

    lines: dict[str, Any] = {"band": line(shown.waiting_high) + line(shown.waiting_low)[::-1]}
    lines |= {"idle": line(idle.waiting)} if idle else {}
    lines["curve"] = line(shown.waiting)
    return _chart(title, "Date", shown, top, ticks(0, top, 1, "{:,.0f}"), lines)


def level_chart(title: str, shown: ListForecast, idle: ListForecast | None) -> Chart:
    """Each week's share in time, as a step over its seven dates, with the norm."""

    def steps(levels: Any) -> list[Point]:
        weeks = (number for number, week in enumerate(shown.weeks) if not week.is_closed)
        return [(7 * (week + side), float(levels[week])) for week in weeks for side in (0, 1)]

    fraction = shown.norm.fraction
    lines: dict[str, Any] = {"idle": steps(idle.service_level_per_week)} if idle else {}
    lines["curve"] = steps(shown.service_level_per_week)
    lines["norm"] = [(0, fraction), (7 * shown.calendar.weeks, fraction)]
    return _chart(title, "Week of the request", shown, 1, ticks(0, 1, 0.2, "{:.0%}"), lines)


def _chart(
    title: str, x_label: str, shown: ListForecast, top: float, y_ticks: dict[float, str], lines: Any
) -> Chart:
    weeks = shown.weeks
    form = "%b %Y" if len(weeks) > 52 else "%b"
    every = int(np.ceil(len(weeks) / (5 if len(weeks) > 52 else 7)))
    x_ticks = {7.0 * (week.number - 1): f"{week.first.day} {week.first:{form}}" for week in weeks[::every]}
    return Chart(title, x_label, (0, 7 * len(weeks)), (0, top), x_ticks, y_ticks, lines=lines)


def chart_pairs(forecast: Forecast) -> list[list[Chart]]:
    """The two charts of each waiting list; one if nobody joins it."""
    idle = forecast.cycle_alone.lists if isinstance(forecast, CalendarPlan) else {}
    pairs = []
    for name, each in forecast.lists.items():
        whose = f": {name}" if forecast.types else ""
        waiting = list_chart(f"Patients waiting{whose}", each, idle.get(name))
        in_time = level_chart(f"Appointments in time{whose}", each, idle.get(name))
        pairs.append([waiting, in_time] if each.new_per_day.any() else [waiting])
    return pairs


def template_values(forecast: Forecast, alternatives: Sequence[Alternative]) -> dict[str, Any]:
    """What the macros of templates/parts.html read."""
    return {
        "forecast": forecast,
        "is_plan": isinstance(forecast, CalendarPlan),
        "chart_pairs": chart_pairs(forecast),
        "date_cells": tables.date_cells(forecast),
        "alternatives": tables.alternative_table(forecast, alternatives) if len(alternatives) > 1 else None,
        "band": BAND,
        "day_text": day_text,
    }


def _slot_rows(forecast: Forecast) -> dict[str, list[list[tuple[str, Any, Any, Any]]]]:
    """Per list and week, and last for the cycle: each day's label, texts, held resources and open ones."""
    clinic, groups = forecast.clinic, {}
    for kind, dates in zip(clinic.all_types, tables.places_by_slot(forecast).values(), strict=True):
        each, own = forecast.lists[kind.name], forecast.blueprint.lists[kind.name]
        rows = [
            (day_text(day.date)[:-5], list(map(tables.slot_text, slots)), held, day.kind.resources)
            for day, slots, held in zip(forecast.workdays, dates, kind.held(each.schedule), strict=True)
        ]
        texts = [
            [tables.slot_text([tables.Place(name, "", False) for name in names]) for names in day]
            for day in rounds_per_slot(own, clinic.shape[1])
        ]
        labels = [f"Then: {shorten(label, 16)}" for label in clinic.day_labels]
        cycle = list(zip(labels, texts, kind.held(each.cycle), clinic.resources_per_slot, strict=True))
        groups[kind.name] = [*(rows[week.days] for week in forecast.weeks), cycle]
    return groups


def calendar_html(forecast: Forecast, alternatives: Sequence[Alternative] = ()) -> str:
    """One page that needs no other file."""
    values = template_values(forecast, alternatives)
    return render(
        "calendar/templates/report.html",
        clinic=forecast.clinic,
        slot_rows=_slot_rows(forecast),
        tables=tables,
        **values,
    )
