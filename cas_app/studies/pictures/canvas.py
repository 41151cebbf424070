"""What the pictures share: their panels, colours and axes."""

from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import MaxNLocator, NullFormatter
from numpy.typing import ArrayLike

from cas_app.reports.style import COLOURS, shorten
from cas_core.model.clinic import Clinic, Floats

BLUE, RED, GREEN, ORANGE, PURPLE, SKY = (
    COLOURS[name] for name in ("blue", "vermilion", "green", "orange", "purple", "sky")
)
GREY, PALE = "#666666", "#D0D0D0"
SERIES = [BLUE, RED, GREEN, ORANGE, PURPLE, SKY]


def panels(
    *labels: tuple[str, str], title: str = "", size: tuple[float, float] = (8, 3.2), **layout: Any
) -> list[Axes]:
    """A new figure with a panel for each (x label, y label). They stand in a row, unless `nrows` is given."""
    columns = len(labels) // layout.get("nrows", 1)
    figure, axes = plt.subplots(ncols=columns, figsize=size, layout="constrained", squeeze=False, **layout)
    for ax, (across, up) in zip(axes.flat, labels, strict=True):
        ax.set(xlabel=across, ylabel=up, prop_cycle=plt.cycler(color=SERIES))
        ax.spines[["top", "right"]].set_visible(False)
    if title:
        figure.suptitle(title, x=0.01, ha="left", size="medium", weight="bold")
    return list(axes.flat)


def legend(*axes: Axes, columns: int = 4) -> None:
    """One legend for these panels, under the figure, where it hides nothing."""
    entries = {
        label: handle for ax in axes for handle, label in zip(*ax.get_legend_handles_labels(), strict=True)
    }
    if entries:
        under(axes[0], entries, columns)


def under(ax: Axes, entries: Mapping[str, Artist], columns: int = 4) -> None:
    """A legend of these entries under the figure of `ax`."""
    ax.figure.legend(
        entries.values(),
        entries.keys(),
        loc="outside lower center",
        ncols=columns,
        frameon=False,
        fontsize="small",
    )


def whole_ticks(*axes: Axis) -> None:
    for axis in axes:
        axis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))


def percent_ticks(*axes: Axis) -> None:
    """For shares between 0 and 1."""
    for axis in axes:
        axis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))
        axis.set_major_formatter(lambda share, _: f"{round(100 * share, 6):zg}%")


def log_ticks(ax: Axes) -> None:
    """A logarithmic x axis, labelled in plain numbers."""
    ax.set_xscale("log")
    ax.xaxis.set_major_formatter("{x:,g}")
    ax.xaxis.set_minor_formatter(NullFormatter())


def day_names(clinic: Clinic) -> list[str]:
    """Short, and with no dollar sign that Matplotlib would take for mathematics."""
    return [shorten(name, 12).replace("$", r"\$") for name in clinic.day_labels]


def day_ticks(ax: Axes, clinic: Clinic) -> None:
    names = day_names(clinic)
    ax.set_xticks(range(len(names)), names, rotation=90 if len("".join(names)) > 30 else 0)


def per_slot(ax: Axes, values: ArrayLike, **look: Any) -> None:
    """A step for each slot, with slot t centred on t, counted from 1 as in the formulas."""
    heights = np.asarray(values)
    ax.stairs(heights, np.arange(len(heights) + 1) + 0.5, baseline=0 if "fill" in look else None, **look)
    ax.set_xlim(0.5, len(heights) + 0.5)
    whole_ticks(ax.xaxis)


def on_its_side(ax: Axes, at: float, first: int, widths: Floats, colour: str, label: str) -> None:
    """Part of a distribution as bars that run right from `at`, for the counts from `first` up."""
    if len(widths):
        edges = first + np.arange(len(widths) + 1) - 0.5
        ax.stairs(
            at + widths, edges, baseline=at, orientation="horizontal", fill=True, color=colour, label=label
        )


def named_rows(ax: Axes, names: Sequence[str]) -> None:
    """Row 0 at the top."""
    ax.set_yticks(range(len(names)), names)
    ax.set_ylim(len(names) - 0.5, -0.5)
    ax.tick_params(axis="y", length=0)
