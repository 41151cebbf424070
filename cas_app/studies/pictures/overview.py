"""The problem in one picture, and the trade-off in another (notebook 00)."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from cas_app.reports.plots import plot_schedule
from cas_app.studies.pictures.canvas import (
    BLUE,
    GREEN,
    GREY,
    RED,
    legend,
    panels,
    percent_ticks,
    whole_ticks,
)
from cas_core.model.plan import Plan

_RESERVED = (1, 0, 0, 1, 0, 0, 1, 0)
_WALK_INS = (0, 1, 3, 0, 0, 1, 2, 0)
_PATIENCE = 2


def _arrow(
    ax: Axes, start: tuple[float, float], end: tuple[float, float], colour: str, bend: float = 0
) -> None:
    look = {"arrowstyle": "-|>", "color": colour, "lw": 1.3, "connectionstyle": f"arc3,rad={bend}"}
    ax.annotate("", end, start, arrowprops=look)


def the_problem() -> None:
    """A made-up day with one resource: who is seen, who is deferred, and where the booked come from."""
    (ax,) = panels(("", ""), size=(9, 4))
    ax.set(xlim=(-1.9, 11.2), ylim=(-2.3, 3.5))
    ax.axis("off")
    free = [slot for slot, places in enumerate(_RESERVED) if not places]
    for slot, (places, arrivals) in enumerate(zip(_RESERVED, _WALK_INS, strict=True)):
        ax.add_patch(Rectangle((slot - 0.5, 0), 1, 0.8, fc=BLUE if places else "white", ec=GREY))
        ax.text(
            slot,
            0.4,
            "reserved" if places else "free",
            color="white" if places else GREY,
            ha="center",
            va="center",
        )
        if places:
            _arrow(ax, (slot, -1.2), (slot, 0), BLUE)
        for rank in range(arrivals):
            spot = slot + 0.28 * (rank - (arrivals - 1) / 2), 1.9
            seen = next((place for place in free if slot <= place <= slot + _PATIENCE), None)
            ax.plot(*spot, "o", color=RED if seen is None else GREEN, ms=10)
            if seen is None:
                ax.plot([spot[0], spot[0], 8.4], [1.9, 2.7, 2.7], color=RED, lw=1.3)
            else:
                free.remove(seen)
                _arrow(ax, spot, (seen, 0.8), GREEN)
    ax.plot([8.4, 8.4], [2.7, -1.45], color=RED, lw=1.3)
    _arrow(ax, (8.42, -1.45), (7.5, -1.45), RED)
    ax.text(2.1, 2.9, "A walk-in who cannot start soon enough is deferred ...", color=RED)
    ax.text(
        8.55,
        0.7,
        "... and needs an\nappointment too,\nwhich takes more\nreserved places.",
        color=RED,
        va="center",
    )
    ax.add_patch(Rectangle((-0.5, -2.1), 8, 0.9, fc="#E3F1FA", ec=BLUE))
    ax.text(3.5, -1.65, "The waiting list: served in order, from the next day on", ha="center", va="center")
    _arrow(ax, (8.5, -1.9), (7.5, -1.9), BLUE)
    ax.text(8.55, -1.9, "Requests for\nan appointment", color=BLUE, va="center")
    for height, text in (
        (1.9, "Walk-ins\narrive"),
        (0.4, "One day,\nslot by slot"),
        (-0.65, "Booked\npatients"),
    ):
        ax.text(-0.7, height, text, ha="right", va="center", weight="bold")


def trade_off(plans: Mapping[int, Plan], total: int) -> None:
    """The schedule of `total` places, above both services against the number of places."""
    (ax,) = panels(("", ""), size=(8.5, 4 + 0.2 * plans[total].clinic.shape[0]))
    figure = ax.figure
    ax.remove()
    axes = figure.subplot_mosaic("AA;BC")
    plot_schedule(plans[total], axes["A"])
    for ax, name, title, colour in (
        (axes["B"], "same_day_fraction", "Walk-ins seen the same day", GREEN),
        (axes["C"], "service_level", "Appointments in time", BLUE),
    ):
        share = getattr(plans[total], name)
        ax.plot(list(plans), [getattr(plan, name) for plan in plans.values()], "o-", color=colour, ms=4)
        ax.axvline(total, color=GREY, lw=1)
        unstable = [places for places, plan in plans.items() if not plan.stable]
        for places in unstable:
            ax.axvspan(
                places - 0.5, places + 0.5, color=RED, alpha=0.15, lw=0, label="The list grows for ever"
            )
        ax.set_title(title + ("" if np.isnan(share) else f": {share:.1%}"), loc="left", size="medium")
        ax.set(xlabel="Places reserved per cycle", xlim=(min(plans) - 0.5, max(plans) + 0.5))
        ax.spines[["top", "right"]].set_visible(False)
        whole_ticks(ax.xaxis)
        percent_ticks(ax.yaxis)
    norm = plans[total].clinic.access_norm
    ax.axhline(norm.fraction, color="black", ls="--", lw=1, label=f"Norm: {norm}")
    legend(ax)
