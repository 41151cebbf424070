"""`review`: set a log against the plan that has been running.

The verdict rests on two questions: is any difference beyond chance, and is a norm missed at the demand
that the log points to? Both give "act", one gives "watch", and neither "holds".
"""

import datetime
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from scipy import special

from cas_app.advice.words import counted
from cas_app.files.plan_file import load_plan
from cas_app.files.text import naming
from cas_app.fitting import refit
from cas_app.fitting.estimate import read_history
from cas_app.review import conduct, demand, fix, weekly
from cas_app.review.period import Period
from cas_app.review.result import Review
from cas_core.arguments import checked
from cas_core.errors import InputError
from cas_core.model.appointments import ORDINARY
from cas_core.model.calendar.spelling import read_date
from cas_core.model.clinic import Clinic
from cas_core.model.plan import THIN_HEADROOM, Plan
from cas_core.search.planning import evaluate

FALSE_ALARMS = 0.05
"""The chance that any of a review's differences is called beyond chance, when nothing has changed."""


@checked
def review(
    plan: Plan | str | Path,
    log: str | Path,
    *,
    since: datetime.date | str,
    progress: Callable[[str], object] | None = None,
    **options: Any,
) -> Review:
    """Set what `plan` promised beside what the log shows from `since` on, and say what to do.

    The `options` are those of `fit`. Those that the plan's own fit had are remembered, and the hours, days
    and resources are the plan's.
    """
    plan, say = plan if isinstance(plan, Plan) else load_plan(plan), progress or (lambda _: None)
    try:
        first = read_date(since)
    except ValueError as error:
        raise InputError(f"since is {since!r}: {error}") from None
    say("reading the log")
    given = {name: value for name, value in options.items() if name not in refit.SETTINGS}
    history = read_history(log, plan.clinic, **given)
    if not plan.clinic.slot_minutes:  # the options have given it, and the figures in minutes need it
        plan = replace(plan, clinic=plan.clinic.replace(slot_minutes=history.options.slot_minutes))
    with naming(history.path):
        period = Period.of(history, plan.clinic, first)

    say("comparing")
    everyone, streams = demand.streams(plan, period)
    lengths, desk = conduct.visit_lengths(period), conduct.desk(plan, period)
    no_shows = list(conduct.no_shows(period))
    others = [*(one.finding for one in streams), *(one[-1] for one in (lengths, desk, *no_shows) if one)]
    # All demand together gets half of the false alarms, and the other differences share the rest.
    limits = [-special.ndtri(FALSE_ALARMS / 4 / tests) for tests in (1, len(others))]
    findings = [everyone.finding] * bool(abs(everyone.finding.z) > limits[0])
    findings += [one for one in others if abs(one.z) > limits[1]]

    clinic, model = demand.estimated(plan, period, everyone, streams), plan.model
    clinic = _with_no_shows(clinic, {name: rate for name, rate, found in no_shows if found in findings})
    if lengths and lengths[1] in findings:
        clinic, model = conduct.lengthened(clinic, lengths[0]), "floor"
    now = evaluate(clinic, plan.blueprint, model)
    # The likeliest cause first: the desk, if the places would do; and more patients before fewer.
    findings.sort(key=lambda one: (not (one.cause == "desk" and now.meets_norm), one.z < 0))

    mended = extra_slots = None
    if not now.meets_norm:
        mended = fix.smallest_fix(clinic, plan, model, plan.margin or clinic.margin or THIN_HEADROOM, say)
        if not mended:
            say("looking for the hours that would do")
            extra_slots = fix.extra_slots(clinic, plan, model)
    return Review(
        plan=plan,
        now=now,
        log=history.path.name.encode(errors="replace").decode(),
        first_day=datetime.date.fromordinal(period.days[0]),
        last_day=datetime.date.fromordinal(period.days[-1]),
        first_week=datetime.date.fromordinal(period.first_monday),
        days=len(period.days),
        demand_change=everyone.change,
        changes_by_group={one.label: one.change for one in streams},
        findings=tuple(findings),
        off_template=desk[0] if desk else None,
        fix=mended,
        extra_slots=extra_slots,
        doubts=tuple(demand.doubts(now, period, streams)),
        notes=(*_unused(options, plan.clinic), *_notes(period, bool(desk), bool(lengths))),
        _series=list(weekly.delivered(plan, period, streams)),
        _has_diary=bool(period.visits.to_come.any()),
    )


def _with_no_shows(clinic: Clinic, rates: dict[str, float]) -> Clinic:
    rates = {
        kind.name: min(rates.get(kind.name, clinic.no_show_for(kind)), 0.99) for kind in clinic.all_types
    }
    types = [kind.replace(no_show=rates[kind.name]) for kind in clinic.appointment_types]
    return clinic.replace(no_show=rates[ORDINARY], appointment_types=types)


def _unused(options: dict[str, Any], clinic: Clinic) -> list[str]:
    """The command of the fit may be typed again, but another norm must not seem to count."""
    new = refit.changed(options, refit.options_of(clinic))
    flags = [f"--{name.replace('_', '-')}" for name in refit.SETTINGS if new.get(name) is not None]
    return [f"Not used, since the plan has its own: {', '.join(flags)}."] if flags else []


def _notes(period: Period, desk: bool, lengths: bool) -> list[str]:
    """What this log cannot show, each with the option that would."""
    options, clinic = period.history.options, period.clinic
    unchecked = {
        "requests (--walk-in, --booked-on)": not options.finds_requests,
        "each list by itself (--type)": clinic.appointment_types and not options.type,
        "access times (--booked-on)": not options.dates_requests,
        "no-shows (--no-show-status)": not period.history.shows_no_shows,
        "visit lengths (--duration)": not lengths,
        "the waiting list (--scheduled, with the bookings to come)": not period.visits.to_come.any(),
        "whether the desk keeps to the template (--scheduled, with times)": not desk,
    }
    notes = list(period.visits.warnings)
    if lacking_days := int((~period.complete).sum()):
        notes.append(
            f"The demand leaves out the last {counted(lacking_days, 'day')}, since the log lacks the "
            "bookings still to come."
        )
    if missing := [what for what, lacking in unchecked.items() if lacking]:
        notes.append(f"Not checked, since the log does not show it: {'; '.join(missing)}.")
    return notes
