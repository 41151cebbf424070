"""Tables and plots for the stress test: one schedule on several floors, and one extra place in every slot."""

from collections.abc import Mapping
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from matplotlib.figure import Figure

from cas_app.reports.style import COLOURS, slot_heading, slot_ticks
from cas_app.simulation import simulate
from cas_app.simulation.run import Run
from cas_core.errors import InputError
from cas_core.model.clinic import Clinic, Ints
from cas_core.model.plan import Plan

_COSTS = ("Walk-ins deferred", "Waiting of booked patients", "Overtime")


def play(cases: Mapping[str, tuple[Clinic, Ints]], cycles: int, seed: int, **options: Any) -> dict[str, Run]:
    """Simulate each (clinic, schedule) on common random numbers. The cases share the cores."""
    one = delayed(simulate)
    runs = Parallel(-1)(
        one(*case, cycles, seed, replications=1, jobs=1, **options) for case in cases.values()
    )
    return dict(zip(cases, runs, strict=True))


def on_floors(plan: Plan, floors: Mapping[str, Any]) -> dict[str, tuple[Clinic, Ints]]:
    """The plan's schedule under each `simulation` section, as cases for `play`."""
    return {name: (plan.clinic.replace(simulation=floor), plan.schedule) for name, floor in floors.items()}


def _unit(clinic: Clinic) -> tuple[int, str]:
    return (clinic.slot_minutes, "min") if clinic.slot_minutes else (1, "slots")


def table(runs: Mapping[str, Run]) -> pd.DataFrame:
    """A row per run. The change in deferrals is paired with the first run."""
    first, rows = next(iter(runs.values())), {}
    for name, run in runs.items():
        scale, unit = _unit(run.clinic)
        change, demand = run.difference(first, "deferred"), run.peak_demand
        waits = {
            "Walk-ins wait": (run.mean_wait_slots, run.p90_wait_slots),
            "Booked wait": (run.mean_appointment_wait_slots, run.p90_appointment_wait_slots),
        }
        rows[name] = {
            "Same day": f"{run.same_day_fraction.mean:.1%}",
            "Deferred": f"{run.deferred.mean:.2f}",
            "Change": "" if run is first else f"{change.mean:+.2f} ± {change.high - change.mean:.2f}",
            "Spare places": f"{run.places - demand.mean:.1f} ± {demand.high - demand.mean:.1f}",
            "In time": "list grows" if run.stable is False else f"{run.service_level:.0%}",
            **{
                f"{who}, mean / p90 ({unit})": f"{scale * mean.mean:.1f} / {scale * p90.mean:.0f}"
                for who, (mean, p90) in waits.items()
            },
            f"Overtime ({unit})": f"{scale * run.overtime_slots.mean:.1f}",
            "Utilisation": f"{run.utilisation.mean:.0%}",
        }
    return pd.DataFrame.from_dict(rows, orient="index")


def extra_place(plan: Plan, day: str, days: int, seed: int) -> pd.DataFrame:
    """What one more patient costs on a fully booked `day`, for each open slot that could take them.

    The day is cut out as a clinic of its own, with so many requests that every place is always taken.
    """
    if day not in plan.clinic.day_labels:
        raise InputError(f"day is {day!r}; allowed: {', '.join(plan.clinic.day_labels)}")
    clinic, number = plan.clinic, plan.clinic.day_labels.index(day)
    schedule, resources = plan.schedule[number : number + 1], clinic.resources_per_slot[number]
    alone = clinic.replace(
        days=[day],
        resources=[resources.tolist()],
        bookable=None,
        calendar=None,
        fitted=None,
        walk_in_rates=clinic.walk_ins_per_slot[number : number + 1],
        appointment_requests=[1.2 * schedule.sum() + 4],
    )
    floor = clinic.simulation.to_dict() if clinic.simulation else {}
    labels = np.array(clinic.slot_labels)[resources > 0].tolist()
    cases = (
        alone.replace(simulation=floor | {"overbook": more}) for more in [[], *([one] for one in labels)]
    )
    usual, *runs = (simulate(case, schedule, days, seed, replications=1, warm_up=20) for case in cases)
    scale, shows = _unit(clinic)[0], 1 - clinic.no_show
    waiting = usual.mean_appointment_wait_slots.mean * shows * schedule.sum()
    costs = [
        (
            run.difference(usual, "deferred").mean,
            scale * (run.mean_appointment_wait_slots.mean * shows * (schedule.sum() + 1) - waiting),
            scale * run.difference(usual, "overtime_slots").mean,
        )
        for run in runs
    ]
    frame = pd.DataFrame(costs, index=pd.Index(labels, name=slot_heading(clinic)), columns=_COSTS)
    changes = [run.difference(usual, "deferred") for run in runs]
    frame.insert(1, "±", [change.high - change.mean for change in changes])
    return frame.assign(Overbooked=(schedule[0] == resources)[resources > 0])


def plot_extra_place(costs: pd.DataFrame, clinic: Clinic) -> Figure:
    """The three costs of `extra_place` over the day, the deferrals with their 95% intervals."""
    figure, axes = plt.subplots(len(_COSTS), sharex=True, figsize=(8, 5), layout="constrained")
    slots = np.array([clinic.slot_labels.index(label) for label in costs.index])
    kinds = (
        (costs["Overbooked"], COLOURS["vermilion"], "The slot is full: overbooked"),
        (~costs["Overbooked"], COLOURS["sky"], "The slot has room: an ordinary place"),
    )
    unit = _unit(clinic)[1]
    for ax, cost, per in zip(axes, _COSTS, ("patients", unit, unit), strict=True):
        for chosen, colour, label in kinds:
            ax.bar(slots[chosen], costs[cost][chosen], 0.9, align="edge", color=colour, label=label)
        if cost == _COSTS[0]:
            ax.errorbar(slots + 0.45, costs[cost], costs["±"], fmt="none", color="#555555", lw=0.8)
        if not costs[cost].any():
            ax.set_ylim(0, 1)
            ax.text(0.5, 0.5, "none", ha="center", va="center", transform=ax.transAxes, color="#555555")
        ax.set_title(cost, loc="left", fontsize="medium")
        ax.set_ylabel(f"Extra {per}")
    ticks = slot_ticks(clinic, 10)
    axes[-1].set_xticks(np.array(list(ticks)) + (0 if clinic.opens else 0.45), ticks.values())
    axes[-1].set_xlabel(f"{slot_heading(clinic)} of the extra place")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=2, frameon=False)
    return figure
