"""Pictures of the day, the waiting list and the loop between them (notebook 03)."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes

from cas_app.studies.pictures.canvas import (
    BLUE,
    GREY,
    PALE,
    RED,
    SKY,
    day_names,
    day_ticks,
    legend,
    on_its_side,
    panels,
    per_slot,
    percent_ticks,
    whole_ticks,
)
from cas_core.model.clinic import Clinic, Floats, Ints
from cas_core.model.plan import Plan


def queue_through_the_day(
    rates: Floats, resources: Ints, booked: Ints, queues: Sequence[Floats], deferred: Floats
) -> None:
    """A day's inputs, the distribution of the queue after each slot, and the deferrals in each."""
    given, queue, lost = panels(
        ("", "Per slot"),
        ("", "Waiting after\nthe slot, $u$"),
        ("Slot $t$", "Deferred"),
        title=f"{sum(booked)} booked; {sum(deferred):.3f} of {sum(rates):.2f} walk-ins deferred",
        size=(8, 4.8),
        nrows=3,
        sharex=True,
        height_ratios=[2, 3, 2],
    )
    per_slot(given, booked, fill=True, color=SKY, label="Booked, $c_t$")
    per_slot(given, resources, color=GREY, ls=":", label="Resources, $R_t$")
    per_slot(given, rates, color=RED, lw=2, label=r"Mean walk-ins, $\chi_t$")
    chances = np.zeros((max(map(len, queues)), len(queues)))
    for slot, column in enumerate(queues):
        chances[: len(column), slot] = column
    chances = chances[: max(np.flatnonzero(chances.max(axis=1) > 1e-4)[-1] + 1, 2)]
    rows, slots = np.indices(chances.shape)
    mesh = queue.pcolormesh(slots + 1, rows, np.ma.masked_less(chances, 1e-12), cmap="Blues", vmin=0, vmax=1)
    if len(queues) <= 16 and len(chances) <= 8:
        for (u, slot), chance in np.ndenumerate(chances):
            text, colour = f"{chance:.2f}" * bool(chance > 1e-12), "white" if chance > 0.6 else "black"
            queue.text(slot + 1, u, text, ha="center", va="center", size="small", color=colour)
    queue.figure.colorbar(mesh, ax=queue, label="Chance", pad=0.01, aspect=10)
    whole_ticks(queue.yaxis)
    per_slot(lost, deferred, fill=True, color=RED)
    legend(given)


def cuts_and_fills(means: Floats, fills: Floats) -> None:
    """The deferrals for each number of places taken, the chance of each, and the weighted mean."""
    left, right = panels(
        ("Places taken, $j$", r"Deferred, $\mu_j$"), ("Places taken, $j$", "Chance, $w_j$"), size=(8, 2.8)
    )
    left.plot(means, "o-", color=RED)
    left.axhline(float(means @ fills), color=GREY, ls="--", label=f"Weighted mean: {means @ fills:.3f}")
    left.set_ylim(bottom=0)
    left.legend(frameon=False, loc="lower right")
    right.bar(range(len(fills)), fills, color=SKY)
    whole_ticks(left.xaxis, right.xaxis)


def _quantiles(lists: Sequence[Floats], share: float) -> list[int]:
    return [int(np.searchsorted(chances.cumsum(), share)) for chances in lists]


def list_through_the_cycle(clinic: Clinic, cycle: Sequence[int], lists: Sequence[Floats]) -> None:
    """The long-run distribution of each morning's list, lying on its side, against that day's places."""
    (ax,) = panels(("", "On the list in the morning, $B^d$"), size=(8, 3.6))
    top = max(*_quantiles(lists, 0.97), *cycle) + 2
    widest = max(chances.max() for chances in lists)
    for day, (chances, places) in enumerate(zip(lists, cycle, strict=True)):
        shown = 0.8 * chances[:top] / widest
        on_its_side(ax, day, 0, shown[:places], SKY, "Some of the day's places stay empty")
        on_its_side(ax, day, places, shown[places:], BLUE, "All are taken")
    ax.plot([chances @ np.arange(len(chances)) for chances in lists], "o--", color=RED, label="Mean")
    ax.set(ylim=(-0.5, top), xlim=(-0.1, len(cycle) - 0.1))
    day_ticks(ax, clinic)
    ax.set_xlabel("Day; a bar's length is the chance of that list")
    whole_ticks(ax.yaxis)
    legend(ax)


def fixed_point(clinic: Clinic, rounds: Sequence[Floats]) -> None:
    """Each day's deferrals, round after round."""
    (ax,) = panels(("Round", r"Deferred, $\nu^d$"), size=(7, 3))
    for name, deferred in zip(day_names(clinic), np.transpose(rounds), strict=True):
        ax.plot(deferred, "o-", ms=3, label=f" {name}")
    whole_ticks(ax.xaxis)
    legend(ax, columns=7)


def access_curves(clinic: Clinic, curves: Mapping[str, Sequence[float]]) -> Axes:
    """S(y) for y = 0, 1, .. by name, and the norm."""
    (ax,) = panels(("Days allowed, $y$", "In time, $S(y)$"), size=(7, 3.2))
    for (name, curve), style in zip(curves.items(), ("o-", "s:", "^--"), strict=False):
        ax.plot(curve, style, ms=4, label=name)
    norm = clinic.access_norm
    ax.plot(norm.within_days, norm.fraction, "D", color="black", mfc="none", ms=8, label=f"Norm: {norm}")
    whole_ticks(ax.xaxis)
    percent_ticks(ax.yaxis)
    ax.legend(frameon=False, loc="lower right")
    return ax


def outer_loop(plan: Plan) -> None:
    """Per pass of the thesis's loop: the demand that it planned for, and the places that it reserved."""
    (ax,) = panels(("Pass", "Per cycle"), size=(7, 3))
    passes, requests = np.arange(1, len(plan.trace) + 1), sum(plan.clinic.appointment_requests)
    added = [step.requests.sum() - requests for step in plan.trace]
    ax.bar(passes, requests, color=PALE, label="Requests")
    ax.bar(passes, added, bottom=requests, color=RED, label="Deferred in the pass before")
    ax.plot(passes, [step.schedule.sum() for step in plan.trace], "o-", color=BLUE, label="Places reserved")
    whole_ticks(ax.xaxis, ax.yaxis)
    legend(ax)
