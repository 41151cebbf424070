"""The geometry of the SVG charts in the report and on the planner page; templates/parts.html draws them.

They stand beside plots.py for speed: the page redraws them on every click, and matplotlib takes a
hundred times as long.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from cas_app.advice.words import cycle_word
from cas_app.reports import grid
from cas_app.reports.style import shorten, slot_heading, slot_ticks
from cas_core.model.appointments import ORDINARY
from cas_core.model.clinic import Floats, Ints
from cas_core.model.plan import Plan, TypePlan

Point = tuple[float, float]


@dataclass
class Chart:
    """Lines and marks in the data's units. The style sheet has a class for each one's name."""

    title: str
    x_label: str
    x_range: Point
    y_range: Point
    x_ticks: Mapping[float, str]
    y_ticks: Mapping[float, str]
    width: int = 440
    height: int = 230
    lines: dict[str, Iterable[Point]] = field(default_factory=dict)
    marks: list[tuple[str, float, float]] = field(default_factory=list)

    def x(self, value: float) -> float:
        low, high = self.x_range
        return round(52 + (value - low) / (high - low) * (self.width - 70), 1)

    def y(self, value: float) -> float:
        low, high = self.y_range
        return round(self.height - 36 - (value - low) / (high - low) * (self.height - 46), 1)

    def points(self, name: str) -> str:
        return " ".join(f"{self.x(x):g},{self.y(y):g}" for x, y in self.lines[name])


def ticks(low: float, high: float, least: float, form: str = "{:g}") -> dict[float, str]:
    """About five round values from `low` to `high`, at least `least` apart."""
    rough = max((high - low) / 6, least)
    unit = 10 ** math.floor(math.log10(rough))
    step = next(unit * factor for factor in (1, 2, 5, 10) if unit * factor >= rough)
    numbers = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    return {number * step: form.format(number * step) for number in numbers}


def _steps(values: Floats | Ints) -> list[Point]:
    return [(slot + side, value) for slot, value in enumerate(values.tolist()) for side in (0, 1)]


def day_charts(plan: Plan) -> list[Chart]:
    """Per day, on one scale: the reserved places against the walk-in rate."""
    clinic, resources, rates = plan.clinic, plan.clinic.resources_per_slot, plan.clinic.walk_ins_per_slot
    slots, top = clinic.shape[1], 1.05 * max(float(resources.max()), float(rates.max()), 1)
    labels = {slot + (0 if clinic.opens else 0.5): label for slot, label in slot_ticks(clinic, 6).items()}
    held = grid.held(plan)
    axes = slot_heading(clinic), (0, slots), (0, top), labels, ticks(0, top, 1)
    return [
        Chart(
            name,
            *axes,
            width=300,
            height=140,
            lines={
                "places": [(0, 0), *_steps(held[day]), (slots, 0)],
                "resources": _steps(resources[day]),
                "walk-ins": _steps(rates[day]),
            },
        )
        for day, name in enumerate(clinic.day_labels)
    ]


def access_curve(own: TypePlan) -> Floats:
    """As much of the curve as is worth drawing: past the norm, and until nearly everyone has been seen."""
    within, curve = own.norm.within_days, own.access_curve
    nearly_all = int(np.searchsorted(curve, 0.995)) if own.stable else 0
    last = max(within + 1 + within // 5, min(nearly_all, 5 * within))
    return np.pad(curve, (0, last), mode="edge")[: last + 1]


def access_chart(plan: Plan, name: str = ORDINARY) -> Chart:
    """The share of one list's appointments within each number of days, with its norm."""
    norm, several = plan.lists[name].norm, len(plan.lists) > 1
    curve: list[Point] = list(enumerate(access_curve(plan.lists[name]).tolist()))
    days, share, last = norm.within_days, norm.fraction, len(curve) - 1
    return Chart(
        f"{shorten(name, 24) if several else 'The norm'}: {norm}",
        "Days from request to appointment",
        (0, last),
        (0, 1),
        ticks(0, last, 1),
        ticks(0, 1, 0.2, "{:.0%}"),
        width=300 if several else 440,
        height=150 if several else 230,
        lines={"curve": curve, "norm": [(0, share), (days, share), (days, 0)]},
        marks=[*(("dot", *point) for point in curve if last <= 40), ("target", days, share)],
    )


def margin_chart(plan: Plan) -> Chart:
    """What each margin costs, for a plan whose margin was lowered. The ring is the plan."""
    curve = plan.margin_curve
    right, top = max(curve[-1][0], 0.01), 1.05 * max(max(cost for _, cost in curve), plan.deferred, 0.01)
    return Chart(
        f"The price of headroom: walk-ins sent away per {cycle_word(plan.clinic)} (the ring is this plan)",
        "Extra demand with which the norm holds",
        (0, right),
        (0, top),
        ticks(0, right, 0.005, "{:.1%}"),
        ticks(0, top, 0.01),
        width=600,
        height=170,
        lines={"curve": curve},
        marks=[*(("dot", *point) for point in curve), ("target", plan.margin, plan.deferred)],
    )


def trade_off_chart(plans: Iterable[Plan], within_days: int) -> Chart:
    """Same-day service against the norm's days, for the best plan under each norm."""
    curve: list[Point] = sorted((p.clinic.access_norm.within_days, p.same_day_fraction) for p in plans)
    last, lowest = curve[-1][0] + 1, min(share for _, share in curve)
    low = max(lowest - max(0.2 * (1 - lowest), 0.002), 0)
    return Chart(
        "Walk-ins seen the same day",
        "Days allowed by the norm",
        (0, last),
        (low, 1),
        ticks(0, last, 1),
        ticks(low, 1, 0.001, "{:.1%}"),
        lines={"curve": curve},
        marks=[*(("dot", *p) for p in curve), *(("target", *p) for p in curve if p[0] == within_days)],
    )
