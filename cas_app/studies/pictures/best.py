"""Pictures of the day optimiser, the search over cycles and the bound (notebook 12)."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.patches import Patch, Rectangle

from cas_app.studies.pictures.canvas import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PALE,
    RED,
    SKY,
    day_names,
    legend,
    panels,
    under,
    whole_ticks,
)
from cas_core.model.clinic import Clinic, Floats
from cas_core.model.plan import Plan

Counts = tuple[int, ...]
"""Places per slot, or per day."""


def growth(slots: Sequence[int], counts: Mapping[str, Sequence[float]], up: str) -> None:
    """Counts against the length of the day, on a logarithmic scale."""
    (ax,) = panels(("Slots in the day", up), size=(7, 3))
    for name, numbers in counts.items():
        ax.semilogy(slots, np.array(numbers, dtype=float), "o-", ms=3, label=name)
    ax.grid(axis="y", lw=0.4)
    whole_ticks(ax.xaxis)
    ax.legend(frameon=False)


def label_tree(costs: Mapping[Counts, float], kept: Sequence[Counts], upto: int, winner: Counts) -> None:
    """The partial schedules of at most `upto` slots, each with its cost, as a tree from left to right."""
    heights: dict[Counts, float] = {}
    leaves = [path for path in sorted(costs) if not any(other[:-1] == path for other in costs)]
    for path in [(), *costs]:
        heights[path] = float(np.mean([row for row, leaf in enumerate(leaves) if leaf[: len(path)] == path]))
    (ax,) = panels(("Slots decided", ""), size=(8.5, 1.2 + 0.24 * len(leaves)))
    kinds = {"Kept": SKY, "Dominated, and dropped": PALE, "The best schedule": ORANGE}
    for path, cost in costs.items():
        if len(path) <= upto:
            wins = upto == len(winner) and winner[: len(path)] == path
            colour = ORANGE if wins else SKY if path in kept else PALE
            ax.plot([len(path) - 1, len(path)], [heights[path[:-1]], heights[path]], color=GREY, lw=0.6)
            box = {"boxstyle": "round,pad=0.2", "fc": colour, "lw": 0}
            text = f"{''.join(map(str, path))}: {cost:.3f}"
            ax.text(len(path), heights[path], text, ha="center", va="center", size="small", bbox=box)
    ax.set(xlim=(0, len(winner) + 0.5), ylim=(len(leaves) - 0.3, -0.7), yticks=[])
    ax.spines["left"].set_visible(False)
    under(ax, {label: Patch(color=colour) for label, colour in kinds.items()})


def cycle_map(clinic: Clinic, scored: Mapping[Counts, Plan], leaders: Sequence[Counts]) -> None:
    """The cycles of a two-day clinic that a search has scored, and the leaders that it has expanded."""
    first, second = (f"Places on {name}" for name in day_names(clinic))
    most = clinic.bookable_per_slot.sum(axis=1)
    title = f"{len(scored)} of {np.prod(most + 1)} cycles scored: deferred, and in time"
    (ax,) = panels((first, second), title=title, size=(7, 4.4))
    kinds = {"Meets the norm": SKY, "Misses it": "#F3C9A8", "The list grows without bound": PALE}
    for cycle, plan in scored.items():
        colour = list(kinds.values())[0 if plan.meets_norm else 1 if plan.stable else 2]
        ax.add_patch(Rectangle((cycle[0] - 0.5, cycle[1] - 0.5), 1, 1, fc=colour, ec="white"))
        text = f"{plan.deferred:.3f}\n{plan.service_level:.0%}" if plan.stable else ""
        ax.text(cycle[0], cycle[1], text, ha="center", va="center", size="small")
    for number, (across, up) in enumerate(leaders, 1):
        width = 2.5 if number == len(leaders) else 0.8
        ax.add_patch(Rectangle((across - 0.48, up - 0.47), 0.96, 0.94, fill=False, ec="black", lw=width))
        ax.text(across - 0.44, up + 0.38, str(number), va="top", size="x-small", weight="bold")
    ax.set(xlim=(-0.55, most[0] + 0.55), ylim=(-0.55, most[1] + 0.55))
    entries = {label: Patch(color=colour) for label, colour in kinds.items()}
    under(ax, entries | {"Expanded, in this order": Patch(fill=False)})


def price_lines(
    clinic: Clinic, least: Sequence[Floats], price: float, bounds: Mapping[float, float], plan: Plan
) -> None:
    """Each day's least deferrals with the line of slope `price` under them, and the bound by price."""
    title = f"At the price {price:.2f}, no schedule defers fewer than {bounds[price]:.3f}"
    left, right = panels(("Bookings, $j$", "Deferred"), ("Price, $p$", "Deferred per cycle"), title=title)
    for name, means in zip(day_names(clinic), least, strict=True):
        line = price * np.arange(len(means))
        (dots,) = left.plot(means, "o", label=f"$f(j)$ of {name}")
        left.plot(line + (means - line).min(), color=dots.get_color(), lw=1)
    left.set_ylim(0, 1.05 * max(map(max, least)))
    right.plot(list(bounds), list(bounds.values()), color=GREY, label="The bound")
    right.plot(price, bounds[price], "D", color="black")
    right.axhline(plan.deferred, color=GREEN, ls="--", label="The best plan")
    right.set_ylim(0, 1.15 * plan.deferred)
    whole_ticks(left.xaxis)
    legend(left, right)


def closing_gap(plans: Mapping[int, Plan]) -> None:
    """For each number of boxes: what is proved, and what is not."""
    (ax,) = panels(("Walk-ins deferred per cycle", "Boxes allowed"), size=(7, 2.4))
    names, bounds = list(map(str, plans)), np.array([plan.lower_bound for plan in plans.values()])
    ax.barh(names, bounds, color=BLUE, label="No schedule can avoid these")
    gaps = [plan.deferred for plan in plans.values()] - bounds
    bars = ax.barh(names, gaps, left=bounds, color=RED, label="The gap")
    ax.bar_label(bars, [f"{plan.gap:.1%}" for plan in plans.values()], padding=3)
    ax.invert_yaxis()
    ax.use_sticky_edges = False
    ax.margins(x=0.12)
    ax.set_xlim(left=0)
    legend(ax)
