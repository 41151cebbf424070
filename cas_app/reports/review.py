"""A review as one printable page, as a part of the planner page, and as files."""

import datetime
import json
from pathlib import Path

import numpy as np

from cas_app.advice.case import Case
from cas_app.files.atomic import mark, write_files
from cas_app.files.schedule_file import schedule_csv
from cas_app.reports.charts import Chart, ticks
from cas_app.reports.pages import desk_html, render
from cas_app.reports.results import plan_json
from cas_app.reports.style import shorten
from cas_app.review.result import MEASURES, Review
from cas_app.review.weekly import Series
from cas_core.arguments import checked

__all__ = ["review_files", "review_html", "save_review"]


def _chart(result: Review, series: Series) -> Chart:
    """The weeks within their band. Those beyond it are ringed."""
    weeks, is_share = len(series.values), "%" in MEASURES[series.measure][1]
    points = [(week, value) for week, value in enumerate(series.values.tolist()) if np.isfinite(value)]
    band = []
    if series.low is not None and series.high is not None:
        known = np.flatnonzero(np.isfinite(series.low))
        edges = [(week + side, week) for week in known for side in (-0.5, 0.5)]
        band = [(x, series.low[week]) for x, week in edges]
        band += [(x, series.high[week]) for x, week in reversed(edges)]
    heights = [value for _, value in points + band]
    low, high = 0.0, 1.08 * max(*heights, 0.05 if is_share else 1)
    if series.measure == "in_time":
        low, high = max(min(*heights, 0.9) - 0.02, 0), 1.0
    starts = {
        week: result.first_week + datetime.timedelta(7 * week) for week in range(0, weeks, -(-weeks // 4))
    }
    return Chart(
        shorten(result.label(series).removesuffix(" per week"), 28),
        "Week of",
        (-0.5, weeks - 0.5),
        (low, high),
        {week: f"{day.day} {day:%b}" for week, day in starts.items()},
        ticks(low, high, (high - low) / 4, "{:.0%}" if is_share else "{:g}"),
        width=230,
        height=125,
        lines={"band": band, "curve": points},
        marks=[
            *(("dot", *point) for point in points),
            *(("target", *p) for p in points if p[0] in series.beyond),
        ],
    )


def review_html(result: Review, styled: bool = False) -> str:
    """For a page that has the styles of parts.css; or, if `styled`, with them."""
    charts = [_chart(result, series) for series in result.series]
    return render("review_part.html", result=result, weeks=charts, styled=styled)


def review_files(result: Review) -> dict[str, bytes]:
    """By name: the page, the figures, and for a fix its plan and schedule."""
    figures = result.to_dict()
    figures["mark"] = mark(figures)
    page = render("review.html", name=result.plan.clinic.name, part=review_html(result), mark=figures["mark"])
    files = {"review.html": page.encode(), "review.json": f"{json.dumps(figures, indent=1)}\n".encode()}
    if fix := result.fix:
        files["fix_desk.html"] = desk_html(fix).encode()
        files["fix_schedule.csv"] = schedule_csv(fix.clinic, fix.blueprint)
        files["fix_plan.json"] = plan_json(Case(fix)).encode()
    return files


@checked
def save_review(result: Review, folder: str | Path) -> list[Path]:
    """Write `review_files`, all or none, and return their paths."""
    files = {Path(folder) / name: content for name, content in review_files(result).items()}
    write_files(files)
    return list(files)
