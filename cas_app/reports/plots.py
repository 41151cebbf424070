"""Matplotlib views of a plan. Each draws on `ax`, or on a new figure, and returns what it drew on."""

from itertools import cycle
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle
from matplotlib.ticker import MaxNLocator, PercentFormatter

from cas_app.files.rounds import STAR
from cas_app.reports import grid
from cas_app.reports.charts import access_curve
from cas_app.reports.style import (
    CLOSED,
    COLOURS,
    OVERFLOW,
    shade,
    shorten,
    slot_heading,
    slot_ticks,
    type_look,
)
from cas_core.arguments import checked
from cas_core.errors import InputError
from cas_core.model.plan import Plan

__all__ = ["COLOURS", "plot_access", "plot_day", "plot_days", "plot_schedule"]


def _axes(ax: Axes | None, width: float, height: float) -> Axes:
    return ax or plt.subplots(figsize=(width, height), layout="constrained")[1]


def _label_slots(ax: Axes, plan: Plan, most: int) -> None:
    """A clock time marks the start of its slot, a number the middle."""
    ticks = slot_ticks(plan.clinic, most)
    ax.set_xticks(np.array(list(ticks)) + (0 if plan.clinic.opens else 0.5), ticks.values())
    ax.set(xlim=(0, plan.clinic.shape[1]), xlabel=slot_heading(plan.clinic))


@checked
def plot_schedule(plan: Plan, ax: Axes | None = None) -> Axes:
    """The reserved places as a timetable: a row per day, a column per slot, closed slots grey.

    With appointment types or named rooms, a day has a row per resource and a block per place. Letters give
    the order of booking, and a star marks overflow.
    """
    clinic, (days, slots), by_room = plan.clinic, plan.clinic.shape, grid.by_room(plan)
    rows, booking = len(grid.columns(plan)) if by_room else 1, plan.blueprint.booking
    if by_room:
        per_slot, per_day = 0.26 if booking == "earliest" else 0.4, 0.28 * rows
    else:
        per_slot, per_day = 0.2, 0.14 + 0.14 * max(len(text.split()) or 1 for text in _texts(plan).flat)
    ax = _axes(
        ax, min(max(3 + per_slot * slots, 6), 14), min(1.3 + per_day * days + 0.1 * len(plan.lists), 20)
    )
    points = 72 * ax.bbox.width / ax.figure.dpi / slots
    (_draw_places if by_room else _draw_counts)(ax, plan, points)
    totals = np.sum([own.cycle for own in plan.blueprint.lists.values()], axis=0)
    names = [f"{shorten(day, 16)} ({total})" for day, total in zip(clinic.day_labels, totals, strict=True)]
    ax.set_yticks(np.arange(days) + 0.5, names, parse_math=False)
    ax.set_ylim(days, 0)
    ax.tick_params(axis="y", length=0)
    _label_slots(ax, plan, max(int(points * slots) // 55, 2))
    applies = {
        "grey: closed": clinic.resources_per_slot.min() < rows,
        "letters: the order of booking": booking != "earliest",
        "*: overflow": booking == "overflow",
        f"rows: {shorten(', '.join(clinic.room_names), 40)}": clinic.rooms,
    }
    if key := "; ".join(text for text in applies if applies[text]):
        ax.set_xlabel(f"{slot_heading(clinic)} ({key})", parse_math=False)
    ax.set_title(f"Reserved places: {shorten(clinic.name, 30)}", parse_math=False, loc="left")
    return ax


def _texts(plan: Plan) -> np.ndarray:
    """Days x slots, with each of a slot's rounds on a line of its own."""
    return np.char.replace(np.array(grid.slot_texts(plan)), " ", "\n")


def _draw_counts(ax: Axes, plan: Plan, points: float) -> None:
    """A shaded box per slot, `points` wide, with its number of places."""
    (days, slots), resources = plan.clinic.shape, plan.clinic.resources_per_slot
    shades = {cell: shade(plan.schedule.item(cell), resources.item(cell)) for cell in np.ndindex(days, slots)}
    texts = _texts(plan)
    for cell, text in np.ndenumerate(texts):
        if text and all(STAR in name for name in text.split()):
            shades[cell] = OVERFLOW, "#000000"
    fills = np.reshape([to_rgb(fill) for fill, _ in shades.values()], (days, slots, 3))
    ax.pcolormesh(fills, edgecolors="#BBBBBB", linewidth=0.4 if slots <= 100 else 0)
    size = min(9, 1.2 * points / max((len(line) for text in texts.flat for line in text.split()), default=1))
    if size >= 4:  # where the text would be too small to read, the shade has to do
        for day, slot in np.argwhere(plan.schedule):
            colour, text = shades[day, slot][1], texts[day][slot]
            ax.text(slot + 0.5, day + 0.5, text, ha="center", va="center", color=colour, size=size)


def _draw_places(ax: Axes, plan: Plan, points: float) -> None:
    """A block per place in its type's colour, with the type's code where that can be read."""
    looks, height = type_look(plan.clinic), 1 / len(grid.columns(plan))
    for cell in (cell for row in grid.template(plan) for cell in row):
        top = cell.day + cell.resource * height
        if not cell.is_open:
            ax.add_artist(Rectangle((cell.slot, top), 1, height, color=CLOSED, lw=0))
        elif cell.type:
            fill, ink, code = looks[cell.type].of(cell.round)
            ax.add_artist(Rectangle((cell.slot, top), cell.slots, height, fc=fill, ec="black", lw=0.5))
            if (size := min(9, 1.5 * points * cell.slots / len(code))) >= 4:
                centre = cell.slot + cell.slots / 2, top + height / 2
                ax.text(*centre, code, ha="center", va="center", color=ink, size=size)
    ax.hlines(range(1, plan.clinic.shape[0]), 0, plan.clinic.shape[1], color="black", lw=1.2)
    keys = [Patch(fc=look.fill, ec="black", lw=0.5) for look in looks.values()]
    names = [f"{look.code}: {shorten(name, 20)}" for name, look in looks.items()]
    _legend(ax, keys, names, loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize="small")


def _legend(ax: Axes, keys: list[Any], names: list[str], **options: Any) -> None:
    """A legend in which a dollar sign in a name is not mathematics."""
    for text in ax.legend(keys, names, **options).get_texts():
        text.set_parse_math(False)


@checked
def plot_day(plan: Plan, day: int | str, ax: Axes | None = None) -> Axes:
    """One day's reserved places against its walk-in rate. `day` is a label, or a position from 0."""
    clinic, labels = plan.clinic, plan.clinic.day_labels
    number = labels.index(day) if isinstance(day, str) and day in labels else day
    if isinstance(number, str) or number not in range(len(labels)):
        raise InputError(f"day is {day!r}; allowed: 0 to {len(labels) - 1}, or one of {', '.join(labels)}")
    ax = _axes(ax, 7, 3)
    ax.stairs(grid.held(plan)[number], fill=True, color=COLOURS["sky"], label="Reserved places")
    ax.stairs(
        clinic.resources_per_slot[number], baseline=None, color="#555555", ls=":", label="Open resources"
    )
    rates = clinic.walk_ins_per_slot[number]
    ax.stairs(rates, baseline=None, color=COLOURS["vermilion"], lw=2, label="Mean walk-ins")
    ax.set(
        ylim=(0, 1.3 * max(clinic.resources_per_slot.max(), clinic.walk_ins_per_slot.max(), 1)),
        ylabel="Per slot",
    )
    ax.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    _label_slots(ax, plan, 6)
    ax.set_title(shorten(labels[number], 24), parse_math=False, loc="left")
    ax.legend(ncols=3, loc="upper center", frameon=False, fontsize="small")
    ax.spines[["top", "right"]].set_visible(False)
    return ax


@checked
def plot_days(plan: Plan) -> Figure:
    """`plot_day` for every day, on one scale and with one legend."""
    days = plan.clinic.shape[0]
    columns = min(days, 3)
    rows = -(-days // columns)
    figure = plt.figure(figsize=(max(3.6 * columns, 6), 0.4 + 2 * rows), layout="constrained")
    for day in range(days):
        ax = plot_day(plan, day, figure.add_subplot(rows, columns, day + 1))
        ax.legend().remove()
        ax.set(
            xlabel="" if day < days - columns else ax.get_xlabel(), ylabel="" if day % columns else "Per slot"
        )
    figure.legend(*ax.get_legend_handles_labels(), ncols=3, loc="outside upper center", frameon=False)
    return figure


@checked
def plot_access(plan: Plan, ax: Axes | None = None) -> Axes:
    """The share of appointments within each number of days. The norm is met if its mark lies below."""
    ax = _axes(ax, 6, 3.2)
    looks, last = type_look(plan.clinic), max(len(access_curve(own)) for own in plan.lists.values()) - 1
    keys: list[Any] = []
    names = []
    for (name, own), marker in zip(plan.lists.items(), cycle("os^DvP<X>*")):
        colour = looks[name].fill if keys else COLOURS["sky"]
        curve = np.pad(own.access_curve, (0, last), mode="edge")[: last + 1]
        keys += ax.plot(curve, color=colour, marker=marker, ms=4, markevery=1 + last // 40)
        ax.plot(own.norm.within_days, own.norm.fraction, marker, ms=9, mfc=colour, mec="black", zorder=3)
        names.append(
            f"{shorten(name, 20)}: {own.norm}{'' if own.stable else '; the list grows without bound'}"
        )
    _legend(ax, keys, names, loc="lower right", title="A large mark is the norm", fontsize="small")
    ax.set(xlim=(0, last), ylim=(0, 1.04), xlabel="Days from request to appointment", ylabel="Appointments")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.spines[["top", "right"]].set_visible(False)
    return ax
