"""What else can differ from a plan: how long visits take, who does not come, and where the desk books."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import special

from cas_app.files.stamps import NONE
from cas_app.fitting.durations import moments
from cas_app.review.demand import Finding
from cas_app.review.period import Period
from cas_core.model.appointments import ORDINARY
from cas_core.model.clinic import Clinic
from cas_core.model.plan import Plan

LONGER = 0.05  # a visit's share; a thousand visits make less than this significant, and no plan minds
OFF_TEMPLATE = 0.1  # of the bookings; every desk makes exceptions
FEWEST = 20


def visit_lengths(period: Period) -> tuple[float, Finding] | None:
    """The visits' length as a multiple of what the plan has for the same patients."""
    visits, clinic, options = period.visits, period.clinic, period.history.options
    rows = visits.kept & (visits.duration > 0)
    if rows.sum() < FEWEST:
        return None
    planned = np.full(len(rows), clinic.mean_visit(clinic.all_types[0]) * options.length_factor)
    for name, own in period.lists.items():
        kinds = [kind for kind in clinic.all_types if kind.name in period.members(name)]
        weights = [sum(kind.appointment_requests) + 1e-9 for kind in kinds]
        if name != ORDINARY or len(kinds) > 1:
            planned[own] = np.average([clinic.mean_visit(kind) for kind in kinds], weights=weights)
    for group in clinic.must_see:
        if group.goes in options.must_see:
            own = visits.goes == list(options.must_see).index(group.goes)
            planned[own] = clinic.mean_visit(group) * options.length_factor
    minutes, planned = visits.duration[rows], planned[rows] * options.slot_minutes
    ratio = float(minutes.sum() / planned.sum())
    _, spread = moments(minutes - ratio * planned, np.ones(len(minutes)))
    error = spread / planned.mean() / math.sqrt(len(minutes))
    text = f"visits take {minutes.mean():.1f} minutes, {ratio - 1:.0%} longer than planned"
    return ratio, Finding("visits", (ratio - 1) / max(error, 1e-6) if ratio > 1 + LONGER else 0.0, text)


def lengthened(clinic: Clinic, ratio: float) -> Clinic:
    """With all visits so much longer. It is then planned on the floor, where that counts."""

    def stretch(part: dict[str, Any], slots: int | None = None) -> None:
        time = part.get("duration_slots")
        if not time and slots and not part.get("patient_types"):
            time = {"mean": slots}
        if time:
            longer = {key: round(ratio * time.get(key, 0), 4) for key in ("mean", "sd")}
            part["duration_slots"] = time | longer
        for exam in part.get("patient_types", ()):
            stretch(exam)

    fields = clinic.to_dict()
    stretch(fields.setdefault("simulation", {}), 1)
    for group in (*fields.get("appointment_types", ()), *fields.get("must_see", ())):
        stretch(group, group.get("slots"))
    return Clinic.from_dict(fields | {"model": "floor"})


def no_shows(period: Period) -> Iterator[tuple[str, float, Finding]]:
    """Each list's rate of no-shows."""
    clinic = period.clinic
    for kind in clinic.all_types:
        booked = period.appointments * period.lists.get(kind.name, 0)
        if (total := round(booked.sum())) >= FEWEST:
            missed, planned = int(booked @ period.visits.missed), clinic.no_show_for(kind)
            tail = min(special.bdtr(missed, total, planned), special.bdtrc(missed - 1, total, planned))
            whose = f"'{kind.name}' " * (len(period.lists) > 1)
            text = f"{missed / total:.1%} of the {whose}bookings are no-shows, against {planned:.1%} planned"
            z = -special.ndtri(np.clip(tail, 1e-15, 0.5))
            yield kind.name, missed / total, Finding("no_shows", z, text)


def desk(plan: Plan, period: Period) -> tuple[float, Finding] | None:
    """The share of the bookings since the start that have no place in the template. It needs their times."""
    visits, tables, (_, slots) = period.visits, plan.blueprint.tables(plan.clinic), plan.clinic.shape
    booked_since = (visits.booking_day >= period.since) | (visits.booking_day == NONE)
    timed = booked_since & (visits.appointment != NONE)
    outside = total = 0
    for name, rows in period.lists.items():
        places = np.sum([tables[own] for own in period.members(name)], axis=0)
        for day, more in enumerate(plan.clinic.overbooked if name == ORDINARY else ()):
            np.add.at(places[day], list(more), 1)
        slot = np.floor(period.history.options.slots_of(visits.appointment[rows & timed])).astype(int)
        (days, slot), booked = np.unique([visits.day[rows & timed], slot], axis=1, return_counts=True)
        offered = np.where((slot >= 0) & (slot < slots), places[period.cycle_day(days), slot % slots], 0)
        outside, total = outside + np.maximum(booked - offered, 0).sum(), total + booked.sum()
    if total < FEWEST:
        return None
    z = (outside / total - OFF_TEMPLATE) / math.sqrt(OFF_TEMPLATE * (1 - OFF_TEMPLATE) / total)
    text = f"the desk made {outside / total:.0%} of the bookings outside the template"
    return float(outside / total), Finding("desk", max(z, 0), text)
