"""The sliders and boxes for the clinic's main settings, each with how it reads and changes the planner."""

from collections.abc import Callable
from typing import Any, NamedTuple

import ipywidgets as widgets

from cas_core.clinic import MAX_RESOURCES
from cas_core.views.planner.state import Planner

_LOOK = {"continuous_update": False, "style": {"description_width": "initial"}}
LABELS = {
    "no_show": "No-shows, %",
    "patience_slots": "Patience, in slots",
    "norm_fraction": "Norm: % in time",
    "within_days": "Norm: within days",
}
"""Of the settings that a fit assumes."""


class Setting(NamedTuple):
    widget: Any
    read: Callable[[], float]
    write: Callable[[Any], str | None]

    def refresh(self) -> None:
        """Show the planner's value. A slider grows to hold it, or it would silently change the clinic."""
        value = self.read()
        if hasattr(self.widget, "max"):
            self.widget.max = max(self.widget.max, value)
        self.widget.value = value


def _slider(label: str, low: float, high: float, step: float) -> widgets.FloatSlider:
    return widgets.FloatSlider(
        low,
        description=label,
        min=low,
        max=high,
        step=step,
        readout_format=".0f" if step == 1 else ".1f",
        **_LOOK,
    )


def settings(planner: Planner) -> dict[str, Setting]:
    """By name. Shares are shown as percentages, and rounded because a slider sends 99.99999999999999."""
    return {
        "demand": Setting(
            _slider("Demand, % of the forecast", 25, 200, 1),
            lambda: round(100 * planner.state.demand, 8),
            lambda percent: planner.set_demand(round(percent) / 100),
        ),
        "no_show": Setting(
            _slider(LABELS["no_show"], 0, 40, 0.5),
            lambda: round(100 * planner.clinic.no_show, 8),
            lambda percent: planner.change(no_show=f"{percent:f}%"),
        ),
        "margin": Setting(
            _slider("Margin for extra demand, %", 0, 30, 1),
            lambda: round(100 * planner.state.margin, 8),
            lambda percent: planner.set_margin(round(percent) / 100),
        ),
        "resources": Setting(
            widgets.IntText(
                description="Resources", tooltip=f"The most open at once, up to {MAX_RESOURCES}", **_LOOK
            ),
            lambda: int(planner.clinic.resources_per_slot.max()),
            planner.set_resources,
        ),
        "patience": Setting(
            widgets.IntText(
                description=LABELS["patience_slots"], tooltip="How long a walk-in will wait", **_LOOK
            ),
            lambda: planner.clinic.patience_slots,
            lambda slots: planner.change(patience_slots=slots),
        ),
        "fraction": Setting(
            widgets.FloatText(description=LABELS["norm_fraction"], step=0.5, **_LOOK),
            lambda: round(100 * planner.clinic.access_norm.fraction, 8),
            planner.set_norm_percent,
        ),
        "within_days": Setting(
            widgets.IntText(description=LABELS["within_days"], **_LOOK),
            lambda: planner.clinic.access_norm.within_days,
            lambda days: planner.change(access_norm=planner.clinic.access_norm.replace(within_days=days)),
        ),
    }
