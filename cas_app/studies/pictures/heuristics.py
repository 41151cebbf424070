"""Pictures of what the thesis's rules look at, and of how its searches move (notebook 04)."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from scipy.stats import poisson

from cas_app.studies.pictures.canvas import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PALE,
    RED,
    SKY,
    day_names,
    day_ticks,
    legend,
    log_ticks,
    named_rows,
    on_its_side,
    panels,
    per_slot,
    whole_ticks,
)
from cas_core.model.clinic import Clinic, Floats, Ints

Counts = tuple[int, ...]
"""Places per day, or per slot."""


def _next_choice(steps: Sequence[Counts], step: int) -> int | None:
    """Where the step after this one puts its place; None after the last."""
    return int(np.subtract(steps[step + 1], steps[step]).argmax()) if step + 1 < len(steps) else None


def _merits(ax: Axes, positions: Ints, values: Floats, has_room: Ints, chosen: int | None) -> None:
    """The values that a rule compares, with its choice marked."""
    is_chosen = np.arange(len(values)) == chosen
    for which, colour, label in (
        (is_chosen, ORANGE, "The next choice"),
        (~is_chosen & (has_room > 0), GREY, "Could be chosen"),
        (has_room <= 0, PALE, "No room left"),
    ):
        if which.any():
            bars = ax.bar(positions[which], values[which], color=colour, label=label)
            if len(values) <= 12:
                ax.bar_label(bars, fmt="{:z.3g}", size="small")
    ax.axhline(0, color="black", lw=0.6)
    ax.use_sticky_edges = False
    ax.margins(y=0.25 if values.min() < 0 else 0.15)


def _cycle_panels(clinic: Clinic, steps: Sequence[Counts], step: int, values: Floats, *labels: str) -> Axes:
    """Draws a cycle rule's values on the right, and returns the left panel."""
    chosen, cycle = _next_choice(steps, step), steps[step]
    then = "" if chosen is None else f"; the next goes to {day_names(clinic)[chosen]}"
    title = f"{step} places handed out{then}"
    left, right = panels(("", labels[0]), ("", labels[1]), title=title, size=(8.5, 3.4))
    _merits(right, np.arange(len(cycle)), values, clinic.bookable_per_slot.sum(axis=1) - cycle, chosen)
    for ax in (left, right):
        day_ticks(ax, clinic)
    return left


def h1_step(clinic: Clinic, steps: Sequence[Counts], step: int, psi: Floats) -> None:
    """Each day's mean workload against its open places, and what is left of them."""
    ax = _cycle_panels(clinic, steps, step, psi.round(9), "Places", r"Expected to stay free, $\psi^d$")
    days, walk_ins = np.arange(clinic.shape[0]), clinic.walk_ins_per_slot.sum(axis=1)
    ax.bar(days, walk_ins, color=RED, label="Mean walk-ins")
    bars = ax.bar(days, steps[step], bottom=walk_ins, color=SKY, label="Reserved")
    ax.bar_label(bars, [str(places or "") for places in steps[step]], label_type="center")
    open_places = clinic.resources_per_slot.sum(axis=1)
    ax.hlines(open_places, days - 0.48, days + 0.48, color="black", label="Open places")
    ax.set_ylim(0, 1.05 * max(*open_places, *(walk_ins + steps[-1])))
    legend(*ax.figure.axes, columns=6)


def h2_step(clinic: Clinic, steps: Sequence[Counts], step: int, omega: Floats) -> None:
    """Each day's distribution of walk-ins, lying on its side, with the tail that would not fit."""
    ax = _cycle_panels(clinic, steps, step, omega, "Walk-ins in a day", r"Chance of a shortage, $\omega^d$")
    means, open_places = clinic.walk_ins_per_slot.sum(axis=1), clinic.resources_per_slot.sum(axis=1)
    counts = np.arange(max(poisson.isf(0.001, means.max()), *open_places) + 1)
    for day, (mean, free) in enumerate(zip(means, open_places - steps[step], strict=True)):
        widths = poisson.pmf(counts, mean)
        widths *= 0.8 / widths.max()
        on_its_side(ax, day - 0.4, 0, widths[:free], SKY, "They fit")
        on_its_side(ax, day - 0.4, free, widths[free:], RED, "Too many")
    ax.set_xlim(-0.5, len(means) - 0.5)
    whole_ticks(ax.yaxis)
    legend(*ax.figure.axes, columns=5)


def _day_panels(
    clinic: Clinic,
    day: int,
    steps: Sequence[Counts],
    step: int,
    merits: Floats,
    verb: str,
    filling: str,
    symbol: str,
) -> None:
    """A day rule's step: the day above, with the slots that the next choice looks at; its values below."""
    chosen, resources = _next_choice(steps, step), clinic.resources_per_slot[day]
    then = "" if chosen is None else f"; the next is in slot {chosen + 1}"
    title = f"{day_names(clinic)[day]}: {step} of {len(steps) - 1} places {verb}{then}"
    above, below = panels(
        ("", "Per slot"), ("Slot $t$", symbol), title=title, size=(8, 4.2), nrows=2, sharex=True
    )
    if chosen is not None:
        first = max(chosen - clinic.patience_slots, 0)
        for ax in (above, below):
            ax.axvspan(
                first + 0.5, chosen + 1.5, color=ORANGE, alpha=0.15, lw=0, label="The slots that it adds up"
            )
    per_slot(above, steps[step], fill=True, color=filling, label=verb.capitalize())
    per_slot(above, resources, color=GREY, ls=":", label="Resources")
    per_slot(above, clinic.walk_ins_per_slot[day], color=RED, lw=2, label="Mean walk-ins")
    room = clinic.bookable_per_slot[day] - steps[step]
    _merits(below, np.arange(len(merits)) + 1, merits.round(9), room, chosen)
    legend(above, below)


def h3_step(clinic: Clinic, day: int, steps: Sequence[Counts], step: int, theta: Floats) -> None:
    """Heuristic 3 after `step` places."""
    _day_panels(clinic, day, steps, step, theta, "reserved", SKY, r"$\theta_t$")


def h4_step(clinic: Clinic, day: int, steps: Sequence[Counts], step: int, phi: Floats) -> None:
    """Heuristic 4 after closing `step` places."""
    _day_panels(clinic, day, steps, step, phi, "kept for walk-ins", GREEN, r"$\phi_t$")


def _moves(ax: Axes, path: Sequence[Counts], costs: Sequence[float], most_rows: int = 14) -> None:
    """A row for each stop of a search, with the places that left and came. A long path loses its middle."""
    rows = list(range(len(path)))
    rows = rows if len(rows) <= most_rows else [*rows[: most_rows - 4], -1, *rows[-3:]]
    table = np.array([path[row] if row >= 0 else np.zeros(len(path[0])) for row in rows])
    edges = np.arange(table.shape[1] + 1) + 0.5, np.arange(len(rows) + 1) - 0.5
    ax.pcolormesh(*edges, table, cmap="Blues", vmin=0, vmax=2.2 * max(table.max(), 1), ec="white", lw=0.5)
    changes = np.array([np.subtract(path[row], path[max(row - 1, 0)]) * (row > 0) for row in rows])
    size = min(13, 170 / table.shape[1], 150 / len(rows))
    for row, column in np.argwhere(table) if table.max() > 1 and size > 9 else ():
        ax.text(column + 1, row, f"{table[row, column]:.0f}", ha="center", va="center", size="x-small")
    for which, marker, colour, label in (
        (changes < 0, "s", RED, "A place left"),
        (changes > 0, "o", "black", "A place came"),
    ):
        down, across = np.nonzero(which)
        ax.plot(across + 1, down, marker, color=colour, ms=size, mfc="none", label=label)
    names = [
        f"{row or 'Start'}: {costs[row]:.3f}".replace("inf", "misses") if row >= 0 else "..." for row in rows
    ]
    named_rows(ax, names)
    ax.set_ylim(max(len(rows), 3) - 0.5, -0.5)
    ax.spines["left"].set_visible(False)
    whole_ticks(ax.xaxis)


def _best_so_far(ax: Axes, costs: Sequence[float], **look: Any) -> None:
    ax.step(np.arange(len(costs)) + 1, np.minimum.accumulate(costs), where="post", **look)


def _enumeration(ax: Axes, costs: Sequence[float], least: float | None) -> None:
    """Its own trace if it was run, and its result if that is known."""
    if len(costs):
        _best_so_far(ax, costs, color=GREY, lw=1, marker="|", ms=10, markevery=[-1], label="Enumeration")
    if least is not None and np.isfinite(least):
        ax.axhline(least, color=GREEN, ls="--", lw=1, label="The optimum")
    log_ticks(ax)


def search_run(
    name: str,
    path: Sequence[Counts],
    tried: Mapping[Counts, float],
    everything: Sequence[float],
    least: float | None,
    across: str = "Slot",
) -> None:
    """A search's moves, and its cost against evaluations. `tried` and `everything` are in order of trial."""
    costs = np.array(list(tried.values()))
    found = f"{costs.min():.3f} deferred" if np.isfinite(costs.min()) else "nothing meets the norm"
    left, right = panels(
        (across, "Move and its cost"),
        ("Evaluations", "Deferred"),
        title=f"{name}: {found} after {len(costs)} evaluations",
        size=(8.5, 3.5),
    )
    _moves(left, path, [tried[stop] for stop in path])
    right.plot(np.arange(len(costs)) + 1, costs, ".", color=SKY, ms=4, label="Evaluated")
    _best_so_far(right, costs.tolist(), color=BLUE, lw=2, label="Best so far")
    _enumeration(right, everything, least)
    legend(left, right, columns=6)


def race(traces: Mapping[str, Sequence[float]], everything: Sequence[float], least: float | None) -> None:
    """Several searches' best costs against their evaluations."""
    (ax,) = panels(("Evaluations", "Least deferred so far"), size=(8, 3.6))
    for rank, (name, costs) in enumerate(traces.items()):
        _best_so_far(ax, costs, label=name, lw=3.5 - 0.5 * rank, marker="o", markevery=[-1])
    _enumeration(ax, everything, least)
    start = max(costs[0] for costs in traces.values())
    low = min(min(costs) for costs in traces.values()) if least is None else least
    spread = max(start - low, 0.01 * start, 1e-6)
    ax.set_ylim(low - 0.1 * spread, start + 0.4 * spread)
    legend(ax)
