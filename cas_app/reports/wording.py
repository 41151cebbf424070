"""The case for a plan in plain words. The command, the report and the workbook all say it in these."""

import re
from typing import NamedTuple

from cas_app.advice.case import DOUBT, FLOOR, SAFER, Case, sent_away
from cas_app.advice.closed import closed_warning
from cas_app.advice.words import counted, cycle_word, duration, weeks_per_cycle
from cas_app.files.atomic import mark
from cas_app.files.output_table import Number, level
from cas_app.reports import grid
from cas_core.model.clinic import Clinic
from cas_core.model.origin import Origin
from cas_core.model.plan import Plan

WEEKS_PER_YEAR = 52


class Verdict(NamedTuple):
    level: str
    """One of "met", "thin" (met, but not safely) and "missed"."""
    headline: str
    sentences: list[str]

    def __str__(self) -> str:
        return " ".join([self.headline, *self.sentences])


def patients(mean: float) -> Number:
    """A mean number of patients, in as many decimals as matter."""
    return Number(mean, ",.2f" if mean < 9.995 else ",.1f")


def time(clinic: Clinic, slots: float) -> Number:
    """In minutes, if the clinic says how long a slot is."""
    minutes = clinic.slot_minutes
    return Number(slots * minutes, ".1f", " min") if minutes else Number(slots, ".2f", " slots")


def mark_of(plan: Plan) -> str:
    """What all the files of one plan show, and `cas evaluate` too, to tell that they belong together."""
    return mark(plan.clinic.replace(booking="earliest", model=None).to_dict(), plan.blueprint.to_dict())


def verdict(case: Case) -> Verdict:
    """Does the plan keep its promise, what does it gain, and what does it leave out?"""
    plan = case.plan
    sentences = [_access(plan), _walk_ins(case), _floor(case), _booking(plan), _overflow(case)]
    sentences += dict.fromkeys(text for each in (plan, case.floor) if each for text in each.caveats())
    return Verdict(*_judgement(case), [sentence for sentence in sentences if sentence])


def _judgement(case: Case) -> tuple[str, str]:
    plan, exact, run = case.plan, case.exact, case.simulation

    def missed(by: Plan) -> str:
        names = ", ".join(name for name, own in by.lists.items() if not own.meets_norm)
        return f"missed for {names}" if by.types else "missed"

    if not plan.meets_norm:
        return "missed", f"The access norm is {missed(plan)}."
    met = "Every access norm is met" if plan.types else "The access norm is met"
    if not exact.meets_norm:
        truth = f"{level(exact.service_level)} are in time" if exact.stable else "the list grows"
        return "missed", f"{met} by the published model, but {missed(exact)} by the exact one: there {truth}."
    if case.floor and not case.floor.meets_norm:
        return "missed", f"{met} if every visit takes whole slots, but {missed(case.floor)} on the floor."
    if run and run.meets_norm is False:
        return "missed", f"{met} by the model, but not in the simulation."
    real = case.floor or plan
    if real.floor and real.floor.over_limits(plan.clinic):
        return "missed", f"{met}, but a limit on overtime or waiting is not kept."
    if real.utilisation > 1:
        return (
            "thin",
            f"{met}, but only through overtime: the work is {real.utilisation:.0%} of the open time.",
        )
    if FLOOR in case.left_out:
        return "thin", f"{met} if every visit takes whole slots, but was not checked on the floor."
    if "calendar" in plan.ignored:
        return "thin", f"{met} in the long run, but was not checked on the calendar."
    if plan.margin_asked is not None:
        reached, asked = 100 * plan.margin, 100 * plan.margin_asked
        return "thin", f"{met}, but with a margin of {reached:g}% instead of {asked:g}%."
    if plan.is_fragile:
        return "thin", f"{met}, but with little headroom."
    return "met", f"{met}, also on the floor." if case.floor else f"{met}."


def _access(plan: Plan) -> str:
    whose, cycle = "ordinary " * bool(plan.types), cycle_word(plan.clinic)
    if not plan.stable:
        return (
            f"The {whose}waiting list grows without bound: "
            f"{counted(sum(plan.capacity_cycle), 'reserved place')} "
            f"cannot hold the {patients(plan.peak_demand)} patients per {cycle} who need one."
        )
    if not plan.booked_per_day.any():
        return f"Nobody needs an {whose}appointment."
    return (
        f"{level(plan.service_level)} of the {whose}appointments take place in time; the norm is "
        f"{plan.clinic.access_norm}."
    )


def _walk_ins(case: Case) -> str:
    clinic, ours = case.plan.clinic, sent_away(case.plan)
    if not (walk_ins := float(clinic.walk_ins_per_slot.sum())):
        return "No walk-ins are expected."
    text = (
        f"Of {patients(walk_ins)} walk-ins per {cycle_word(clinic)}, {patients(ours)} are sent away with an "
        "appointment"
    )
    if case.rival is None:
        return f"{text}."
    rival = "today's schedule" if case.today else "the best rule of thumb"
    text += (
        f", against {patients(sent_away(case.rival))} with "
        f"{rival}{', which misses the norm' * (not case.rival.meets_norm)}."
    )
    if case.saving and (weeks := weeks_per_cycle(clinic)):
        low, high = (round(saved * WEEKS_PER_YEAR / weeks) for saved in case.saving)
        if 0 < low < high:
            text += (
                f" That is {low:,} to {high:,} fewer a year, if demand is within {DOUBT:.0%} of the forecast."
            )
    return text


def _floor(case: Case) -> str | None:
    plan, today = case.floor or case.plan, case.today_on_floor or case.today
    if not plan.floor or not plan.stable:
        return f"On the floor: {_access(plan)}" if case.floor else None

    def beside_today(measure: str) -> str:
        before = f" (today {time(plan.clinic, getattr(today, measure))})" if today and today.floor else ""
        return f"{time(plan.clinic, getattr(plan, measure))}{before}"

    outcome = f"{patients(plan.deferred)} are sent away, " if case.floor else ""
    return (
        f"On the floor {outcome}overtime is {beside_today('overtime_slots')} a day, and booked patients wait "
        f"{beside_today('mean_appointment_wait_slots')}."
    )


def _booking(plan: Plan) -> str | None:
    if plan.blueprint.booking == "earliest":
        return None
    overflow = grid.count(plan.blueprint, "overflow")
    notice = f", and {overflow} of them, the overflow, only with some days' notice" * bool(overflow)
    return f"For this the desk must give the places out in a set order{notice}."


def _overflow(case: Case) -> str | None:
    if (other := case.overflow) is None:
        return None
    if not case.overflow_pays:
        return "Overflow places (`--booking overflow`) would save next to nothing here."
    saved, days = 1 - other.deferred / case.plan.deferred, case.plan.mean_access_days
    return (
        "With overflow places (`--booking overflow`) the same margin would send away "
        f"{patients(other.deferred)}, or {saved:.0%} fewer, at a mean access time of "
        f"{other.mean_access_days:.1f} days instead of {days:.1f}. They take a minimum notice per slot."
    )


def warnings(case: Case) -> list[str]:
    """What a reader must know before relying on the figures."""
    plan, found = case.plan, [closed_warning(case.plan.clinic)]
    if plan.margin_curve:
        found.append(_lowered(plan))
    elif plan.is_fragile and SAFER in case.left_out:
        found.append(f"Little headroom: {plan.headroom_text()}. Plan with a larger margin to gain more.")
    elif plan.is_fragile:
        found.append(plan.headroom_warning(case.safer, cycle_word(plan.clinic)))
    if plan.stopped:
        why = "reached its time limit" if plan.stopped == "time_limit" else "was interrupted"
        found.append(f"The search {why}, so a better plan may exist.")
    return [warning for warning in found if warning]


def _lowered(plan: Plan) -> str:
    """Why the margin is less than was asked for; see `cas_core.search.margin`."""
    (_, least), (largest, most) = plan.margin_curve[0], plan.margin_curve[-1]
    if not largest:
        return "No schedule was found that has any margin."
    steep = f" This plan stops at {100 * plan.margin:g}%, where that price turns steep."
    return (
        f"No schedule was found with the margin that was asked for. The largest found, {100 * largest:g}%, "
        f"sends away {patients(most)} per {cycle_word(plan.clinic)}, against {patients(least)} "
        f"without any.{steep * (plan.margin < largest)}"
    )


def omissions(case: Case) -> list[str]:
    """Why a comparison is missing."""
    by_reason: dict[str, list[str]] = {}
    for step, reason in case.left_out.items():
        by_reason.setdefault(reason, []).append(step)
    return [f"Left out: {', '.join(steps)} ({reason})." for reason, steps in by_reason.items()]


def source(origin: Origin | None) -> str:
    """Where the demand comes from."""
    if origin is None:
        return "Demand is as entered for this clinic; no log of visits is recorded as its source."
    season = f" ({origin.season})" if origin.season else ""
    measured = f"measured in {origin.log}, from {origin.first_day} to {origin.last_day}{season}"
    text = f"Demand was {'first ' * bool(origin.changes)}{measured}."
    return " ".join(filter(None, [text, *(origin.changes or ()), origin.access_today, origin.margin_reason]))


def assumed_by_fit(origin: Origin) -> str:
    """What the log did not tell, without the options of `cas fit` that would have."""
    assumed = (re.sub(r" \(--.*?\)", "", text).rstrip(".") for text in origin.assumed)
    return f"Assumed when the log was read: {'; '.join(assumed)}."


def assumptions(plan: Plan) -> list[str]:
    """What the model takes for granted about this clinic."""
    clinic = plan.clinic
    absent = (
        f"{f'{100 * clinic.no_show:.3g}%' if clinic.no_show else 'none'} of the booked patients fail to come"
    )
    absent += ", unless their type says otherwise." if plan.types else "."
    visits = (
        f"An ordinary visit takes {time(clinic, clinic.mean_visit(clinic.all_types[0]))} on average, and "
        f"{absent} "
        "The figures come from a sample of days, played patient by patient."
        if plan.floor
        else f"In the model a visit takes {duration(clinic, 1)}, and {absent} Booked patients are on time "
        f"and go first. A walk-in waits at most {duration(clinic, clinic.patience_slots)}."
    )
    days = (
        f"Busy and quiet days differ from the mean by {clinic.day_variation:.0%} beyond chance."
        if clinic.day_variation
        else "Days differ from the mean by chance alone."
    )
    margin = (
        f"The plan has a margin of {100 * plan.margin:g}%: the norm must also hold with that much more "
        "demand. The figures are for the expected demand."
        if plan.margin
        else f"The {'plan has' if plan.method else 'schedule was given, and has'} no margin for extra demand."
    )
    if clinic.margin and clinic.margin != plan.margin:
        margin += f" The clinic's own margin is {100 * clinic.margin:g}%."
    bursts = (
        "As in the published model, walk-ins are taken to be sent away one by one. That really happens in "
        "bursts, so access times can be longer than shown."
    )
    return [
        visits,
        f"Walk-ins and requests come at random. {days}",
        margin,
        *[bursts] * (plan.model == "poisson"),
    ]
