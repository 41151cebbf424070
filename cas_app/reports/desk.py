"""The rules that the desk must follow for a plan to hold. Words between ** are stressed."""

from collections import defaultdict

from cas_app.advice.words import counted, duration
from cas_app.files.rounds import STAR
from cas_app.reports.wording import time
from cas_core.model.clinic import Clinic
from cas_core.model.plan import Plan


def notice(plan: Plan) -> str:
    """Such as "4 clinic days", or that per type if they differ."""
    types_by_days: dict[int, list[str]] = defaultdict(list)
    for name, own in plan.blueprint.lists.items():
        if own.overflow_notice:
            types_by_days[own.overflow_notice].append(name)
    return "; ".join(
        counted(days, "clinic day") + (f" for {', '.join(names)}" if len(types_by_days) > 1 else "")
        for days, names in types_by_days.items()
    )


def booking(plan: Plan) -> list[str]:
    rules = [_which_day(plan), _overflow(plan), _which_place(plan), _no_others(plan.clinic)]
    return [*filter(None, rules), "A place that nobody has booked is free for walk-ins."]


def _which_day(plan: Plan) -> str:
    own_type = " of the patient's type" if plan.types else ""
    rule = f"Take the **first day after today** that has a free place{own_type}."
    origin = plan.clinic.fitted
    if origin and "wanted_on" in (origin.options or ()):  # the plan counts such a request on that day
        rule += " If the visit is wanted later, count from that day."
    return rule


def _overflow(plan: Plan) -> str | None:
    if plan.blueprint.booking != "overflow":
        return None
    rule = f"Places with a {STAR} count only on days that are far enough ahead: **at least {notice(plan)}**."
    ahead, days = plan.blueprint.overflow_notice, plan.clinic.days
    if ahead and days and ahead < len(days) and not plan.types:
        rule += f" On {days[0]}, that is {days[ahead]} or later."
    return rule


def _which_place(plan: Plan) -> str:
    if plan.blueprint.booking == "earliest":
        return "On that day, take the **earliest** place that is left."
    return "On that day, take the place with the **first letter of the alphabet**, and of those the earliest."


def _no_others(clinic: Clinic) -> str:
    rule = f"Book only the places on this sheet{', in the room shown' if clinic.rooms else ''}."
    if overbook := clinic.simulation and clinic.simulation.overbook:
        extra = (
            f"{each.places} at {each.slot}" + (f" on {', '.join(each.days)}" if each.days else "")
            for each in overbook
        )
        rule += f" When all of a day's places are taken, these may be overbooked: {'; '.join(extra)}."
    return rule


def walk_ins(plan: Plan) -> list[str]:
    clinic, rules = plan.clinic, []
    first, last = _who_goes(clinic, "first"), _who_goes(clinic, "last")
    if clinic.must_see:
        rules.append(f"**Never send away: {', '.join(first + last)}.** The next steps are for all others.")
    rules += _by_the_clock(clinic) if plan.floor else _by_counting(clinic)
    rules.append(f"If not, book an {'ordinary ' if plan.types else ''}appointment on a later day.")
    booked = "booked patients whose time has come" if plan.floor else "booked patients"
    early = ["booked patients who are early"] if plan.floor else []
    turns = [", ".join(first), booked, "walk-ins in order of arrival", ", ".join(last), *early]
    return [*rules, f"Who goes first: {', then '.join(filter(None, turns))}."]


def _who_goes(clinic: Clinic, turn: str) -> list[str]:
    return [group.name for group in clinic.must_see if group.goes == turn]


def _by_counting(clinic: Clinic) -> list[str]:
    """When a walk-in may stay, if visits take whole slots."""
    window, wait = "**this slot**", ""
    if patience := clinic.patience_slots:
        window = f"**this slot and the next{f' {patience}' if patience > 1 else ''}**, up to closing time"
        wait = f", and waits at most {duration(clinic, patience)}"
    return [
        f"Count the free places (open, and not booked) in {window}. Do not count on no-shows.",
        f"If there are **more free places than walk-ins waiting**, the patient stays{wait}.",
    ]


def _by_the_clock(clinic: Clinic) -> list[str]:
    """When a walk-in may stay on the floor."""
    ordinary, patience = clinic.all_types[0], clinic.patience_slots
    visit = time(clinic, clinic.mean_visit(ordinary))._replace(form=".0f" if clinic.slot_minutes else ".1f")
    within = duration(clinic, patience) if patience else "this slot"
    own_patience = (kind.patience_slots for kind in clinic.mix_of(ordinary) if kind.patience_slots)
    if any(own.sd or own.mean != patience for own in own_patience):
        within = "the time that they are willing to wait"
    last = ", ".join(_who_goes(clinic, "last"))
    return [
        f"Work out when the patient could start, with an ordinary visit at {visit}. "
        f"Count every booking, and everyone who is waiting{f' except {last}' if last else ''}.",
        f"If that is **within {within}**, and the visit would end by closing time, the patient stays.",
    ]


def set_up(plan: Plan) -> str:
    """For whoever enters the plan in a booking system; empty if there is nothing to it."""
    if plan.blueprint.booking == "earliest":
        return ""
    text = "In a booking system, give each letter a priority, so that a day's A places are offered first."
    if plan.blueprint.booking == "overflow":
        text += (
            f" Give the {STAR} places a minimum notice ({notice(plan)}; count only the days on which the "
            "clinic works). Once their date is closer than that, those still free are for walk-ins."
        )
    return text


def rules(plan: Plan) -> dict[str, list[str]]:
    """By their heading."""
    return {"Booking an appointment": booking(plan), "When a walk-in arrives": walk_ins(plan)}
