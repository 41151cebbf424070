"""A backtest as a figure, as a part of the planner page, and as files."""

import base64
import io
import json
from pathlib import Path

import pandas as pd
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from cas_app.files.atomic import write_files
from cas_app.replay.result import Backtest
from cas_app.reports.pages import render
from cas_app.reports.style import COLOURS
from cas_core.arguments import checked

__all__ = ["backtest_html", "plot_backtest", "save_backtest"]

SIZE = (8.5, 6.5)  # inches


def plot_backtest(result: Backtest, figure: Figure | None = None) -> Figure:
    """The service level, the deferrals and the list per period, on an empty `figure` or a new one."""
    if figure is None:
        import matplotlib.pyplot as plt

        figure = plt.figure(figsize=SIZE, layout="constrained")
    table = result.table
    start, end = pd.to_datetime(table["start"]), pd.to_datetime(table["end"])
    level, deferred, waiting = figure.subplots(3, sharex=True, height_ratios=(3, 2, 2))
    ways = (("no_margin_", "without a margin", "vermilion", "s"), ("", "with the margin", "blue", "o"))
    for prefix, way, colour, marker in ways:
        real = {"color": COLOURS[colour], "marker": marker, "markersize": 4.5, "clip_on": False}
        for ax, foreseen, seen in (
            (level, "promised", "delivered"),
            (deferred, "predicted_deferred", "replayed_deferred"),
        ):
            ax.plot(start + (end - start) / 2, table[prefix + seen], label=f"Replayed, {way}", **real)
            ax.hlines(
                table[prefix + foreseen],
                start,
                end,
                COLOURS[colour],
                lw=3,
                alpha=0.35,
                label=f"Promised, {way}",
            )
        lists = [table[f"{prefix}waiting_start"][0], *table[f"{prefix}waiting_end"]]
        waiting.plot([start[0], *end], pd.Series(lists, dtype=float), **real)
    level.axhline(result.norm.fraction, color="#444444", ls="--", lw=1, label=f"Norm: {result.norm}")
    level.yaxis.set_major_formatter(PercentFormatter(1))
    low = max(level.get_ylim()[0], 0)
    level.set(ylim=(low, 1 + 0.04 * (1 - low)), ylabel="Appointments\nin time")
    deferred.set(ylim=(0, None), ylabel="Walk-ins deferred\nper week")
    waiting.set(ylim=(0, None), ylabel="Patients on\nthe list")
    waiting.xaxis.set_major_locator(dates := AutoDateLocator(minticks=3))
    waiting.xaxis.set_major_formatter(ConciseDateFormatter(dates))
    for ax in figure.axes:
        ax.spines[["top", "right"]].set_visible(False)
        ax.grid(axis="y", color="#E8E8E8")
    figure.align_ylabels()
    figure.legend(*level.get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False)
    return figure


def _png(result: Backtest) -> bytes:
    """Drawn without pyplot, so that any thread may ask for it."""
    stream = io.BytesIO()
    plot_backtest(result, Figure(SIZE, layout="constrained")).savefig(stream, format="png", dpi=150)
    return stream.getvalue()


def backtest_html(result: Backtest) -> str:
    """The verdict, the plot and the table, for a page that has the styles of parts.css."""
    picture = base64.b64encode(_png(result)).decode()
    return render("backtest_part.html", result=result, picture=picture)


@checked
def save_backtest(result: Backtest, folder: str | Path) -> list[Path]:
    """Write backtest.html, .png, .csv and .json, all or none, and return their paths."""
    contents = {
        "html": render("backtest.html", result=result, part=backtest_html(result)).encode(),
        "png": _png(result),
        "csv": result.table.to_csv(index=False).encode("utf-8-sig"),
        "json": f"{json.dumps(result.to_dict(), indent=1)}\n".encode(),
    }
    files = {Path(folder) / f"backtest.{suffix}": content for suffix, content in contents.items()}
    write_files(files)
    return list(files)
