"""The tables that set a plan beside its alternatives, for the command, the report and the workbook."""

import math
from collections.abc import Iterator

import numpy as np

from cas_app.advice.case import HOUR, RESOURCES, Case, sent_away
from cas_app.advice.words import cycle_word, duration
from cas_app.files.output_table import Alarm, Cell, Number, Row, Table, judged, level
from cas_app.reports import grid
from cas_app.reports.wording import patients, time
from cas_core.model.appointments import ORDINARY
from cas_core.model.plan import Plan, TypePlan

_GROUPS_IN_FRONT = 2
"""With more groups who must be seen, the choices leave them to their own table."""


def _in_time(own: TypePlan) -> Cell:
    if not own.stable:
        return Alarm("the list grows")
    return level(own.service_level, "" if own.meets_norm else f", {judged(False)}")


def _access(own: TypePlan) -> Number:
    return Number(own.mean_access_days, ".1f", " days")


def _before_closing(share: float) -> Number:
    """No norm hangs on it, so it is rounded as in the plan's own figures."""
    return Number(min(share, 0.999), ".1%")


def headroom(plan: Plan) -> Cell:
    """Rounded down."""
    if plan.headroom < 0 or plan.headroom == math.inf:
        return "none" if plan.headroom < 0 else "no limit"
    return Number(math.floor(1000 * plan.headroom + 1e-6) / 1000, ".1%")


def _choice(name: str, plan: Plan, with_headroom: bool = False) -> Row:
    clinic, (first, *further) = plan.clinic, plan.lists.values()
    row: dict[str, Cell] = {
        "": name,
        f"Places per {cycle_word(clinic)}": grid.count(plan.blueprint),
        f"Sent away per {cycle_word(clinic)}": patients(sent_away(plan)),
        "Appointments in time": _in_time(first),
    }
    if further:
        row["Other norms met"] = f"{sum(own.meets_norm for own in further)} of {len(further)}"
    row["Mean access time"] = _access(first)
    row["Headroom"] = headroom(plan) if with_headroom else ""
    row["Wait of walk-ins"] = time(clinic, plan.mean_wait_slots)
    if plan.floor:
        row["Wait of booked"] = time(clinic, plan.mean_appointment_wait_slots)
        row["Overtime per day"] = time(clinic, plan.overtime_slots)
    for group in clinic.must_see if plan.must_see and len(clinic.must_see) <= _GROUPS_IN_FRONT else ():
        wait, share = plan.must_see[group.name]
        if group.goes == "first":
            row[f"Wait: {group.name}"] = time(clinic, wait)
        else:
            row[f"Before closing: {group.name}"] = _before_closing(share)
    return row


def _choices(case: Case) -> Iterator[tuple[str, Plan | None, bool]]:
    """Each row's name and plan, and whether its headroom is worth the work."""
    yield "Today", case.today, True
    yield "Rule of thumb", case.rule and case.rule.plan, not case.plan.floor
    yield "This plan", case.plan, True
    yield "Today, on the floor", case.today_on_floor, False
    yield "This plan, on the floor", case.floor, False
    yield f"A {100 * case.safer.margin:g}% margin" if case.safer else "", case.safer, True
    yield "With overflow places", case.overflow if case.overflow_pays else None, False
    yield HOUR.capitalize(), case.hour and case.hour.plan, False
    for change, variant in case.resources.items():
        yield RESOURCES[change].capitalize(), variant.plan, False


def choices(case: Case) -> Table:
    """The table for the head of the department: a row for each thing that could be done."""
    plan = case.plan
    notes = ["Headroom is the extra demand with which the norms still hold."]
    if plan.types:
        notes.append("The share in time and the access time are those of the ordinary appointments.")
    if any(group.goes == "last" for group in plan.clinic.must_see):
        notes.append("Before closing is the share of that group that is seen by closing time.")
    if case.rule:
        notes.append(
            f"The best rule of thumb reserves {case.rule.name}, with as many places as the norm takes."
        )
    if case.hour:
        notes.append(f"The extra hour is one more resource on {case.hour.name}, with this plan's places.")
    for change, (_, other) in case.resources.items():
        if other:
            places = "a plan from a short search" if other.method else "this plan's places"
            places += ", and no margin, since that cannot be met" * (other.margin < plan.margin)
            notes.append(f"{RESOURCES[change].capitalize()} has the same hours, and {places}.")
    rows = (_choice(name, other, is_worth) for name, other, is_worth in _choices(case) if other)
    return Table.of(rows, "The choices", " ".join(notes))


def per_list(case: Case) -> Table:
    """The verdict on each appointment type."""
    plan, cycle = case.plan, cycle_word(case.plan.clinic)
    margins = plan.clinic.margins(plan.margin)
    rows = [
        {
            "": kind.name,
            "Length": duration(plan.clinic, kind.slots),
            f"Requests per {cycle}": patients(sum(kind.appointment_requests)),
            f"Places per {cycle}": sum(own.capacity_cycle),
            "Norm": str(own.norm),
            **({"Margin": Number(margins[kind.name], ".1%")} if len(set(margins.values())) > 1 else {}),
            "In time": _in_time(own),
            "Mean access time": _access(own),
            **({"In time today": _in_time(case.today.lists[kind.name])} if case.today else {}),
        }
        for kind, own in zip(plan.clinic.all_types, plan.lists.values(), strict=True)
    ]
    note = (
        f"Each type has its own places and waiting list. Walk-ins who are sent away join the {ORDINARY} list."
    )
    return Table.of(rows, "Per appointment type", note)


def must_see(case: Case) -> Table:
    """How long those wait who are never sent away."""
    clinic, rows = case.plan.clinic, []
    plans = {"": case.floor or case.plan, " today": case.today_on_floor or case.today}
    for group in clinic.must_see:
        row: dict[str, Cell] = {"": group.name, "Goes": group.goes}
        row[f"Patients per {cycle_word(clinic)}"] = patients(float(np.sum(group.walk_in_rates)))
        for when, plan in plans.items():
            if plan and plan.must_see:
                wait, share = plan.must_see[group.name]
                row[f"Mean wait{when}"] = time(clinic, wait)
                row[f"Seen before closing{when}"] = _before_closing(share)
        rows.append(row)
    return Table.of(rows, "Patients who must be seen", "Those not seen before closing are seen in overtime.")


def margins(case: Case) -> Table:
    """What each margin costs, for a plan whose margin was lowered."""
    plan = case.plan
    headings = ["Margin", f"Sent away per {cycle_word(plan.clinic)}"]
    rows = [[Number(margin, ".1%"), patients(cost)] for margin, cost in plan.margin_curve]
    return Table(headings, rows, "The price of headroom")


def details(case: Case, charted: bool = False) -> list[Table]:
    """The tables behind the choices, as far as they say more than those, and than a report's chart."""
    plan = case.plan
    tables = {
        per_list: plan.types,
        must_see: plan.clinic.must_see,
        margins: plan.margin_curve and not charted,
    }
    return [make(case) for make, applies in tables.items() if applies]


def per_day(plan: Plan) -> Table:
    """Of all types together."""
    clinic, places = plan.clinic, plan.blueprint.lists.values()
    return Table.of(
        {
            "": label,
            "Requests": Number(sum(kind.appointment_requests[day] for kind in clinic.all_types), ".1f"),
            "Reserved": sum(own.cycle[day] for own in places),
            **(
                {"Of which overflow": sum(own.overflow[day] for own in places)}
                if plan.blueprint.booking == "overflow"
                else {}
            ),
            "Booked": Number(sum(own.booked_per_day[day] for own in plan.lists.values()), ".1f"),
            "Walk-ins": Number(sum(clinic.walk_in_rates[day]), ".1f"),
            "Sent away": Number(plan.deferred_per_day[day], ".2f"),
        }
        for day, label in enumerate(clinic.day_labels)
    )


def changes(plan: Plan, today: Plan) -> list[tuple[str, str]]:
    """Per day and type that changes, the places that its slots gain or lose: "08:00 +1, 09:15 -2"."""
    clinic, rows = plan.clinic, []
    slots = clinic.slot_labels if clinic.opens else [f"slot {label}" for label in clinic.slot_labels]
    for day, label in enumerate(clinic.day_labels):
        for name, own in plan.lists.items():
            change = own.schedule[day] - today.lists[name].schedule[day]
            changed = (f"{slots[slot]}\N{NO-BREAK SPACE}{change[slot]:+d}" for slot in np.flatnonzero(change))
            if listed := ", ".join(changed):
                rows.append((f"{label}, {name}" if plan.types else label, listed))
    return rows


def change_marks(plan: Plan, today: Plan) -> list[tuple[int, int, int]]:
    """Each slot that changes: its day, its number, and the resources that it reserves more.

    That is 0 where only the type of the places changes.
    """
    differs = np.any([own.schedule != today.lists[name].schedule for name, own in plan.lists.items()], axis=0)
    more = grid.held(plan) - grid.held(today)
    return [(day, slot, int(more[day, slot])) for day, slot in np.argwhere(differs | (more != 0)).tolist()]
