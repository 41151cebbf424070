"""Pictures of a schedule under stress (notebook 11)."""

from collections.abc import Mapping

import numpy as np

import cas_core as cas
from cas_app.simulation.run import Run
from cas_app.studies.pictures.canvas import BLUE, GREY, RED, legend, named_rows, panels, percent_ticks
from cas_core.model.plan import Plan


def spare_places(runs: Mapping[str, Run]) -> None:
    """Per run, with 95% intervals: the deferrals beyond those of the first run, and the places to spare."""
    left, right = panels(
        ("More deferred per cycle than in the first row", ""),
        ("Spare places per cycle", ""),
        size=(8.5, 0.9 + 0.32 * len(runs)),
        sharey=True,
    )
    first = next(iter(runs.values()))
    for row, run in enumerate(runs.values()):
        change, demand = run.difference(first, "deferred"), run.peak_demand
        spare = run.places - demand.mean
        left.barh(row, change.mean, xerr=change.high - change.mean, color=GREY)
        right.barh(row, spare, xerr=demand.high - demand.mean, color=BLUE if spare > 0 else RED)
    for ax in (left, right):
        ax.axvline(0, color="black", lw=0.6)
    named_rows(left, list(runs))
    right.tick_params(axis="y", length=0)


def against_demand(plans: Mapping[str, Plan], error: float) -> None:
    """Each plan's figures if demand is off the forecast, by up to one and a half times `error`."""
    left, right = panels(
        ("Demand, against the forecast", "In time"), ("Demand, against the forecast", "Deferred per cycle")
    )
    factors = 1 + np.linspace(-0.5, 1.5, 17) * max(error, 0.02)
    for name, plan in plans.items():
        figures = [cas.evaluate(plan.clinic.scaled(factor), plan.schedule) for factor in factors]
        levels = [one.service_level if one.stable else 0 for one in figures]
        left.plot(factors, levels, "o-", ms=3, label=f"{name}: {sum(plan.capacity_cycle)} places")
        right.plot(factors, [one.deferred for one in figures], "o-", ms=3)
    left.axhline(plan.clinic.access_norm.fraction, color="black", ls="--", lw=1, label="The norm")
    percent_ticks(left.xaxis, left.yaxis, right.xaxis)
    legend(left)
