"""The case for a plan in plain words. The command, the report and the workbook all say it in these."""

import re
from typing import TYPE_CHECKING, NamedTuple

from cas_app.advice.case import FLOOR, REMEDY, RULE, SAFER, Case
from cas_app.advice.closed import closed_warning
from cas_app.advice.floor_check import holds
from cas_app.advice.words import counted, cycle_word, duration, weeks_per_cycle
from cas_app.reports import by_type
from cas_core.model.clinic import Clinic
from cas_core.model.origin import Origin
from cas_core.model.plan import Plan

if TYPE_CHECKING:
    from cas_app.simulation.run import Run

WEEKS_PER_YEAR = 52


class Verdict(NamedTuple):
    level: str
    """One of "met", "thin" (met, but not safely) and "missed"."""
    headline: str
    sentences: list[str]

    def __str__(self) -> str:
        return " ".join([self.headline, *self.sentences])


def sent_away(plan: Plan) -> float:
    """The deferrals per cycle. A waiting list that keeps growing fills every place, which fixes them too."""
    return plan.deferred if plan.stable else plan.peak_demand - sum(plan.clinic.appointment_requests)


def per_year(clinic: Clinic, per_cycle: float) -> float | None:
    """None if the days' names do not say how long a cycle lasts."""
    weeks = weeks_per_cycle(clinic)
    return None if weeks is None else per_cycle * WEEKS_PER_YEAR / weeks


def patients(mean: float) -> str:
    """A mean number of patients, in as many decimals as matter."""
    return f"{mean:,.{2 if mean < 9.995 else 1}f}"


def verdict(case: Case) -> Verdict:
    """Does the plan keep its promise, and what does it gain?"""
    sentences = [_access(case.plan), _walk_ins(case), _floor(case), _remedy(case)]
    return Verdict(*_judgement(case), [sentence for sentence in sentences if sentence])


def _judgement(case: Case) -> tuple[str, str]:
    plan = case.plan
    if not plan.meets_norm:
        missed = ", ".join(part.kind.name for part in by_type.parts(plan) if not part.meets_norm)
        return "missed", f"The access norm is missed{f' for: {missed}' if plan.types else ''}."
    met = "Every access norm is met" if plan.types else "The access norm is met"
    which = "the ordinary one is " if plan.types else ""
    if not case.exact.meets_norm:
        truth = f"{case.exact.service_level:.2%} are in time"
        return "missed", f"{met} by the published model, but {which}missed by the exact one: there {truth}."
    if FLOOR in case.left_out:
        return "thin", f"{met} by the model, but was not checked on the simulated floor."
    if case.floor is not None and holds(case.floor) is False:
        return "missed", f"{met} by the model, but {which}missed on the simulated floor."
    if case.floor is not None and holds(case.floor) is None:
        return "thin", f"{met} by the model, but {which}in doubt on the simulated floor."
    if plan.is_fragile:
        return "thin", f"{met}, but with little headroom."
    return "met", f"{met}, also on the simulated floor." if case.floor else f"{met}."


def _access(plan: Plan) -> str | None:
    if plan.types:  # a table gives each type's level
        return None
    if not plan.stable:
        return (
            f"The waiting list grows without bound: {counted(sum(plan.capacity_cycle), 'reserved place')} "
            f"cannot hold the {patients(plan.peak_demand)} patients per {cycle_word(plan.clinic)} "
            "who need one."
        )
    if not plan.booked_per_day.any():
        return "Nobody needs an appointment."
    return (
        f"{plan.service_level:.2%} of the appointments take place in time; "
        f"the norm is {plan.clinic.access_norm}."
    )


def _walk_ins(case: Case) -> str:
    clinic, cycle = case.plan.clinic, cycle_word(case.plan.clinic)
    walk_ins, ours = float(clinic.walk_ins_per_slot.sum()), sent_away(case.plan)
    if not walk_ins:
        return "No walk-ins are expected."
    text = f"Of {patients(walk_ins)} walk-ins per {cycle}, {patients(ours)} are sent away with an appointment"
    if case.rival is None:
        return f"{text}."
    rival = "today's schedule" if case.today else "the best rule of thumb"
    saved = sent_away(case.rival) - ours
    yearly = per_year(clinic, abs(saved))
    change = "fewer" if saved > 0 else "more"
    if abs(saved) < 0.005:
        difference = "as many as"
    elif yearly is None or yearly < 2:
        difference = f"{patients(abs(saved))} {change} than"
    else:
        difference = f"{yearly:,.0f} {change} per year than"
    missed = "" if case.rival.meets_norm else ", which misses the norm"
    return f"{text}: {difference} with {rival}{missed}."


def _floor(case: Case) -> str | None:
    if (run := case.floor) is None:
        return None
    return (
        f"On the simulated floor {patients(run.deferred.mean)} per {cycle_word(run.clinic)} are sent away, "
        f"and {_floor_access(run)}."
    )


def _floor_access(run: "Run") -> str:
    if run.stable:
        level = run.service_level
        doubt = f" ({level.low:.2%} to {level.high:.2%})" if holds(run) is None else ""
        return f"{level.mean:.2%}{doubt} of the {'ordinary ' if run.types else ''}appointments are in time"
    if run.stable is False:
        grows = "grows without bound"
    else:
        grows = "probably grows" if run.peak_demand.mean >= run.places else "is on the verge of growing"
    overbooked = run.places - int(run.schedule.sum())
    places = counted(run.places, "place") + (f" ({overbooked} of them overbooked)" if overbooked else "")
    return f"the waiting list {grows}, with {run.peak_demand.mean:.1f} patients for {places}"


def _remedy(case: Case) -> str | None:
    if case.floor is None or holds(case.floor) or REMEDY in case.left_out:
        return None
    if case.remedy is None:
        return "No margin was found with which that floor holds: it takes more resources or a looser norm."
    plan, run = case.remedy
    return (
        f"Plan with a margin of {plan.margin:.0%}, and the norm holds on that floor too: with "
        f"{counted(by_type.places(plan), 'reserved place')}, {run.service_level.mean:.2%} are in time "
        f"and {patients(run.deferred.mean)} walk-ins are sent away."
    )


def warnings(case: Case) -> list[str]:
    """What a reader must know before relying on the figures."""
    plan, found = case.plan, [closed_warning(case.plan.clinic), long_run_warning(case.plan.clinic)]
    if plan.is_fragile and SAFER in case.left_out:
        found.append(f"Little headroom: {plan.headroom_text()}. Plan with a larger margin to gain more.")
    elif plan.is_fragile:
        hurried = " A full search may find a cheaper one." if SAFER in case.hurried else ""
        found.append(plan.headroom_warning(case.safer, cycle_word(plan.clinic)) + hurried)
    return [warning for warning in found if warning]


def long_run_warning(clinic: Clinic) -> str | None:
    """For a clinic that starts with a waiting list, which no figure of a plan takes into account."""
    if clinic.calendar is None or not clinic.calendar.total_waiting:
        return None
    return (
        f"These figures are for the long run, and leave out the waiting list of "
        f"{counted(clinic.calendar.total_waiting, 'patient')} on {clinic.calendar.start}. "
        "Until that is cleared, access times can be far longer. Plan those weeks with 'cas calendar'."
    )


def omissions(case: Case) -> list[str]:
    """Why a comparison is missing, or less than final."""
    by_reason: dict[str, list[str]] = {}
    for step, reason in case.left_out.items():
        by_reason.setdefault(reason, []).append(step)
    sentences = [f"Left out: {', '.join(steps)} ({reason})." for reason, steps in by_reason.items()]
    if case.hurried:
        sentences.append(f"From a short search, which a full one may beat: {', '.join(case.hurried)}.")
    if case.compared and case.rival is None and RULE not in case.left_out:
        sentences.append("No rule of thumb was found that meets the norm.")
    return sentences


def assumed_by_fit(origin: Origin) -> str:
    """What the log did not tell, without the options of `cas fit` that would have."""
    assumed = (re.sub(r" \(--.*?\)", "", text).rstrip(".") for text in origin.assumed)
    return f"Assumed when the log was read: {'; '.join(assumed)}."


def assumptions(plan: Plan) -> list[str]:
    """What the model takes for granted about this clinic."""
    clinic = plan.clinic
    unless = ", unless their type says otherwise" if plan.types else ""
    absent = f"{f'{100 * clinic.no_show:.3g}%' if clinic.no_show else 'none'} of the booked patients"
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
        f"In the model a visit takes {duration(clinic, 1)}, and {absent} fail to come{unless}. "
        "Booked patients are on time and go first. "
        f"A walk-in waits at most {duration(clinic, clinic.patience_slots)}.",
        f"Walk-ins and requests come at random. {days}",
        margin,
        *[bursts] * (plan.model == "poisson"),
    ]
