"""The tables that set a plan beside its alternatives, as text for the command, report and workbook."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from cas_app.advice.case import RESOURCES, Case
from cas_app.advice.floor_check import holds
from cas_app.advice.words import counted, cycle_word, duration
from cas_app.reports import by_type
from cas_app.reports.table import Alarm, Cell, Number, Row, Table, judged, level
from cas_app.reports.wording import per_year, sent_away
from cas_core.model.plan import Plan

if TYPE_CHECKING:
    from cas_app.simulation.run import Run

_GROWS = Alarm("the list grows")


def _table(title: str, rows: Mapping[str, Row], note: str) -> Table:
    return Table.of(({"": name, **row} for name, row in rows.items()), title, note)


def _judged(share: float, meets: bool | None) -> Number:
    return level(share, f", {'in doubt' if meets is None else judged(meets)}")


def _patients(mean: float) -> Number:
    return Number(mean, ",.2f" if mean < 9.995 else ",.1f")


def _access(part: by_type.Part) -> tuple[Cell, Cell]:
    """The share in time, and the mean access time."""
    if not part.figures.stable:
        return _GROWS, "keeps rising"
    return _judged(part.figures.service_level, part.meets_norm), Number(
        part.figures.mean_access_days, ".1f", " days"
    )


def _access_on_floor(run: "Run") -> tuple[Cell, Cell]:
    if run.stable:
        return _judged(run.service_level.mean, holds(run)), Number(run.mean_access_days.mean, ".1f", " days")
    return (_GROWS, "keeps rising") if run.stable is False else ("the list may grow", "may keep rising")


def _figures(plan: Plan, run: "Run | None" = None) -> dict[str, Cell]:
    """What every comparison gives: by the model, or as in `run`."""
    cycle, (ordinary, *others) = cycle_word(plan.clinic), by_type.parts(plan)
    deferred = run.deferred.mean if run else sent_away(plan)
    yearly = per_year(plan.clinic, deferred)
    in_time, days = _access_on_floor(run) if run else _access(ordinary)
    figures: dict[str, Cell] = {
        f"Reserved places per {cycle}": by_type.places(plan),
        f"Walk-ins sent away per {cycle}": _patients(deferred),
        **({} if yearly is None else {"Walk-ins sent away per year": Number(yearly)}),
    }
    if not others:
        return figures | {"Appointments in time": in_time, "Mean access time": days}
    met = "not affected" if run else f"{sum(part.meets_norm for part in others)} of {len(others)} met"
    return figures | {"Ordinary ones in time": in_time, "Their mean access time": days, "Other norms": met}


def per_type(case: Case) -> Table | None:
    """The verdict on each appointment type."""
    plan, rows = case.plan, {}
    if not plan.types:
        return None
    cycle = cycle_word(plan.clinic)
    for number, part in enumerate(by_type.parts(plan)):
        in_time, days = _access(part)
        rows[part.kind.name] = {
            "Length": duration(plan.clinic, part.kind.slots),
            f"Requests per {cycle}": _patients(sum(part.kind.appointment_requests)),
            f"Places per {cycle}": int(part.figures.schedule.sum()),
            "Norm": str(part.kind.access_norm).replace(" within ", " in "),
            "In time": in_time,
            "Mean access time": days,
            **({"In time today": _access(by_type.parts(case.today)[number])[0]} if case.today else {}),
        }
    note = "Each type has its own places and waiting list. Walk-ins who are sent away join the ordinary list."
    return _table("Per appointment type", rows, note)


def _headroom(plan: Plan) -> Cell:
    if plan.headroom < 0:
        return "none"
    return (
        "no limit"
        if plan.headroom == math.inf
        else Number(math.floor(1000 * plan.headroom + 1e-6) / 1000, ".1%")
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
        note += " It sets only the ordinary places." if case.plan.types else ""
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
        "Each has its own schedule, with the same opening hours.",
    )
    for change, heading in {-1: "One fewer", 0: "This plan", 1: "One more"}.items():
        if change and change not in case.resources:
            continue
        clinic, plan = case.resources[change] if change else (case.plan.clinic, case.plan)
        in_time = "Ordinary ones in time" if case.plan.types else "Appointments in time"
        figures = _figures(plan) if plan else {in_time: "no plan found"}
        rows[heading] = figures | {"Demand against capacity": Number(clinic.load, ".0%")}
        if plan is None:
            note += f" With {RESOURCES[change]}, no schedule was found that meets the norm."
        elif plan.margin < case.plan.margin:
            note += f" With {RESOURCES[change]}, the margin cannot be met, so that plan has none."
    return _table("One resource more or fewer", rows, note)


def on_the_floor(case: Case) -> Table | None:
    """The model's figures beside the simulator's, and beside those of a plan that holds on the floor."""
    if (run := case.floor) is None:
        return None
    rows = {"By the model": _figures(case.plan), "On the floor": _figures(case.plan, run)}
    if case.remedy:
        rows[f"Floor, {case.remedy.plan.margin:.0%} margin"] = _figures(*case.remedy)
    note = (
        f"The floor is {counted(run.cycles, cycle_word(run.clinic))} played patient by patient, with this "
        "clinic's durations and lateness. All other figures are the model's."
    )
    return _table("The model against the simulated floor", rows, note)


def tables(case: Case) -> list[Table]:
    """All that apply."""
    return list(
        filter(None, (make(case) for make in (against_rival, per_type, on_the_floor, other_resources)))
    )


def changes(plan: Plan, today: Plan) -> list[tuple[str, str]]:
    """Per day and type that changes, the places that its slots gain or lose: "08:00 +1, 09:15 -2"."""
    clinic, rows = plan.clinic, []
    slots = clinic.slot_labels if clinic.opens else [f"slot {label}" for label in clinic.slot_labels]
    for day, label in enumerate(clinic.day_labels):
        for new, old in zip(by_type.parts(plan), by_type.parts(today), strict=True):
            change = new.figures.schedule[day] - old.figures.schedule[day]
            if listed := ", ".join(f"{slots[slot]} {change[slot]:+d}" for slot in np.flatnonzero(change)):
                rows.append((f"{label}, {new.kind.name}" if plan.types else label, listed))
    return rows


def change_marks(plan: Plan, today: Plan) -> list[tuple[int, int, int]]:
    """Each slot that changes: its day, its number, and the resources that it reserves more.

    That is 0 where only the type of the places changes.
    """
    pairs = zip(by_type.parts(plan), by_type.parts(today), strict=True)
    differs = np.any([new.figures.schedule != old.figures.schedule for new, old in pairs], axis=0)
    more = by_type.held(plan) - by_type.held(today)
    return [(day, slot, int(more[day, slot])) for day, slot in np.argwhere(differs | (more != 0)).tolist()]
