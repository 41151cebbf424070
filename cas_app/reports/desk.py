"""The rules that the desk must follow for a plan to hold. Words between ** are stressed."""

from cas_app.advice.words import counted, duration
from cas_app.files.rounds import STAR
from cas_app.reports.wording import time
from cas_core.model.plan import Plan


def _notice(plan: Plan) -> str:
    """Such as "4 clinic days", or that per type if they differ."""
    notices = {name: own.overflow_notice for name, own in plan.blueprint.lists.items() if own.overflow_notice}
    by_days = {
        days: ", ".join(name for name in notices if notices[name] == days) for days in notices.values()
    }
    return "; ".join(
        counted(days, "clinic day") + f" for {names}" * (len(by_days) > 1) for days, names in by_days.items()
    )


def booking(plan: Plan) -> list[str]:
    clinic, kind = plan.clinic, plan.blueprint.booking
    own_type = " of the patient's type" * bool(plan.types)
    rules = [f"Take the **first day after today** that has a free place{own_type}."]
    if kind == "overflow":
        rules.append(
            f"Places with a {STAR} count only on days that are far enough ahead: **at least "
            f"{_notice(plan)}**."
        )
        notice, days = plan.blueprint.overflow_notice, clinic.day_labels
        if notice and notice < len(days) and clinic.days and not plan.types:
            rules[-1] += f" On {days[0]}, that is {days[notice]} or later."
    rules.append(
        "On that day, take the **earliest** place that is left."
        if kind == "earliest"
        else (
            "On that day, take the place with the **first letter of the alphabet**, and of those the "
            "earliest."
        )
    )
    rules.append(f"Book only the places on this sheet{', in the room shown' * bool(clinic.rooms)}.")
    if overbook := clinic.simulation and clinic.simulation.overbook:
        extra = (
            f"{each.places} at {each.slot}" + (f" on {', '.join(each.days)}" if each.days else "")
            for each in overbook
        )
        rules[-1] += f" When all of a day's places are taken, these may be overbooked: {'; '.join(extra)}."
    return [*rules, "A place that nobody has booked is free for walk-ins."]


def walk_ins(plan: Plan) -> list[str]:
    clinic, patience = plan.clinic, plan.clinic.patience_slots
    first, last = (
        ", ".join(group.name for group in clinic.must_see if group.goes == goes) for goes in ("first", "last")
    )
    rules = [
        f"**Never send away: {', '.join(filter(None, [first, last]))}.** The next steps are for all others."
    ] * bool(clinic.must_see)
    if plan.floor:
        visit = time(clinic, clinic.mean_visit(clinic.all_types[0]))._replace(
            form=".0f" if clinic.slot_minutes else ".1f"
        )
        asked = any(
            kind.patience_slots and (kind.patience_slots.sd or kind.patience_slots.mean != patience)
            for kind in clinic.mix_of(clinic.all_types[0])
        )
        within = (
            "the time that they are willing to wait"
            if asked
            else duration(clinic, patience)
            if patience
            else "this slot"
        )
        rules += [
            f"Work out when the patient could start, with an ordinary visit at {visit}. Count every "
            "booking, and "
            f"everyone who is waiting{f' except {last}' * bool(last)}.",
            f"If that is **within {within}**, and the visit would end by closing time, the patient stays.",
        ]
    else:
        slots = "this slot" + " and the next" * bool(patience) + f" {patience}" * (patience > 1)
        rules += [
            "Count the free places (open, and not booked) in "
            f"**{slots}**{', up to closing time' * bool(patience)}. Do not count on no-shows.",
            "If there are **more free places than walk-ins waiting**, the patient stays"
            + f", and waits at most {duration(clinic, patience)}" * bool(patience)
            + ".",
        ]
    turns = [
        first,
        "booked patients" + " whose time has come" * bool(plan.floor),
        "walk-ins in order of arrival",
        last,
    ]
    turns += ["booked patients who are early"] * bool(plan.floor)
    return [
        *rules,
        f"If not, book an {'ordinary ' * bool(plan.types)}appointment on a later day.",
        f"Who goes first: {', then '.join(filter(None, turns))}.",
    ]


def set_up(plan: Plan) -> str:
    """For whoever enters the plan in a booking system; empty if there is nothing to it."""
    if plan.blueprint.booking == "earliest":
        return ""
    text = (
        "In a booking system, give each letter a priority, so that a day's A places are offered before its "
        "B places."
    )
    if plan.blueprint.booking == "overflow":
        text += (
            f" Give the {STAR} places a minimum notice ({_notice(plan)}; count only the days on which "
            "the clinic "
            "works). Once their date is closer than that, those still free are for walk-ins."
        )
    return text


def rules(plan: Plan) -> dict[str, list[str]]:
    """By their heading."""
    return {"Booking an appointment": booking(plan), "When a walk-in arrives": walk_ins(plan)}
