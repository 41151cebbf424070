"""The tables that set a plan beside its alternatives, as text for the command, report and workbook."""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from cas_core.advice.case import RESOURCES, Case
from cas_core.advice.floor_check import holds
from cas_core.advice.words import counted, cycle_word
from cas_core.result import Plan
from cas_core.views.wording import patients, per_year, sent_away

if TYPE_CHECKING:
    from cas_core.simulation.run import Run

Figures = dict[str, str]
"""Texts by their heading."""

_GROWS = "the list grows"


class Table(NamedTuple):
    title: str
    rows: list[list[str]]
    """The headings first. Each row starts with its name."""
    note: str

    def __str__(self) -> str:
        """For a terminal: with rows and columns swapped if that is narrower."""

        def lines(rows: list[list[str]]) -> list[str]:
            widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
            return ["  " + "   ".join(map(str.ljust, row, widths)) for row in rows]

        turned = [list(column) for column in zip(*self.rows, strict=True)]
        narrowest = min(lines(self.rows), lines(turned), key=lambda text: len(text[0]))
        return "\n".join([self.title, *map(str.rstrip, narrowest)])


def _table(title: str, rows: dict[str, Figures], note: str) -> Table:
    headings = max(rows.values(), key=len)
    texts = [[name, *(figures.get(heading, "") for heading in headings)] for name, figures in rows.items()]
    return Table(title, [["", *headings], *texts], note)


def _judged(level: float, meets: bool | None) -> str:
    return f"{level:.2%}, {'in doubt' if meets is None else 'met' if meets else 'missed'}"


def _figures(plan: Plan) -> Figures:
    """The figures that every table has."""
    clinic, cycle, deferred = plan.clinic, cycle_word(plan.clinic), sent_away(plan)
    yearly = per_year(clinic, deferred)
    meets = plan.service_level >= clinic.access_norm.fraction
    return {
        f"Reserved places per {cycle}": str(sum(plan.capacity_cycle)),
        f"Walk-ins sent away per {cycle}": patients(deferred),
        **({} if yearly is None else {"Walk-ins sent away per year": f"{yearly:,.0f}"}),
        "Appointments in time": _judged(plan.service_level, meets) if plan.stable else _GROWS,
        "Mean access time": f"{plan.mean_access_days:.1f} days" if plan.stable else "keeps rising",
    }


def _headroom(plan: Plan) -> str:
    if plan.headroom < 0:
        return "none"
    return (
        "no limit" if plan.headroom == math.inf else f"{math.floor(1000 * plan.headroom + 1e-6) / 1000:.1%}"
    )


def against_rival(case: Case) -> Table:
    """The plan beside today's schedule, or else the best rule of thumb, and beside a safer plan."""
    title, note = "What to expect", "Headroom is the extra demand with which the norm still holds."
    plans = {"This plan": case.plan}
    if case.today:
        title, plans = "Against today's schedule", {"Today": case.today, **plans}
    elif case.rule:
        title, plans = "Against the best rule of thumb", {"Rule of thumb": case.rule.plan, **plans}
        note += f" The rule is to reserve {case.rule.name}, with as many places as the norm takes."
    if case.safer:
        plans[f"With a {100 * case.safer.margin:g}% margin"] = case.safer
    rows = {name: _figures(plan) | {"Headroom": _headroom(plan)} for name, plan in plans.items()}
    return _table(title, rows, note)


def other_resources(case: Case) -> Table | None:
    """The plan between the best ones for a resource fewer and a resource more."""
    if not case.resources:
        return None
    rows, note = (
        {},
        "Each has its own schedule. Opening hours stay the same, so no slot loses its last resource.",
    )
    for change, heading in {-1: "One fewer", 0: "This plan", 1: "One more"}.items():
        if change and change not in case.resources:
            continue
        clinic, plan = case.resources[change] if change else (case.plan.clinic, case.plan)
        figures = _figures(plan) if plan else {"Appointments in time": "cannot be met"}
        rows[heading] = figures | {"Demand against capacity": f"{clinic.load:.0%}"}
        if plan and plan.margin < case.plan.margin:
            note += f" With {RESOURCES[change]}, the margin can be only {100 * plan.margin:g}%."
    return _table("One resource more or fewer", rows, note)


def _simulated(plan: Plan, run: "Run") -> Figures:
    """The figures of `_figures`, in its order."""
    yearly = per_year(plan.clinic, run.deferred.mean)
    if run.stable:
        access = [_judged(run.service_level.mean, holds(run)), f"{run.mean_access_days.mean:.1f} days"]
    else:
        access = [_GROWS, "keeps rising"] if run.stable is False else ["the list may grow", "may keep rising"]
    figures = [
        str(sum(plan.capacity_cycle)),
        patients(run.deferred.mean),
        *([] if yearly is None else [f"{yearly:,.0f}"]),
        *access,
    ]
    return dict(zip(_figures(plan), figures, strict=True))


def on_the_floor(case: Case) -> Table | None:
    """The model's figures beside the simulator's, and beside those of a plan that holds on the floor."""
    if (run := case.floor) is None:
        return None
    rows = {"By the model": _figures(case.plan), "On the floor": _simulated(case.plan, run)}
    if case.remedy:
        rows[f"Floor, {case.remedy.plan.margin:.0%} margin"] = _simulated(*case.remedy)
    note = (
        f"The floor is {counted(run.cycles, cycle_word(run.clinic))} played patient by patient, with the "
        "durations, lateness and other details that the clinic file gives. All other figures are the model's."
    )
    return _table("The model against the simulated floor", rows, note)


def tables(case: Case) -> list[Table]:
    """All that apply."""
    return [table for table in (against_rival(case), on_the_floor(case), other_resources(case)) if table]


def changes(plan: Plan, today: Plan) -> list[tuple[str, str]]:
    """Per day that changes, its slots with the places that they gain or lose: "08:00 +1, 09:15 -2"."""
    clinic = plan.clinic
    slots = clinic.slot_labels if clinic.opens else [f"slot {label}" for label in clinic.slot_labels]
    return [
        (day, ", ".join(f"{slots[slot]} {change[slot]:+d}" for slot in np.flatnonzero(change)))
        for day, change in zip(clinic.day_labels, plan.schedule - today.schedule, strict=True)
        if change.any()
    ]
