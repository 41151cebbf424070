"""Reasons to distrust a fit: times that are not real, and too little to go on."""

from collections.abc import Iterator

import numpy as np

from cas_app.files.cells import WEEKDAYS
from cas_app.files.clock import DAY, clock_text
from cas_app.files.stamps import NONE, midnight_stands_out
from cas_app.fitting.counting import Counted
from cas_app.fitting.options import Options
from cas_app.fitting.rates import Demand
from cas_app.fitting.suspects import FEW_ROWS
from cas_app.fitting.visits import Visits
from cas_core.errors import InputError
from cas_core.model.clinic import Clinic, Ints

FEW_WEEKS = 4


def doubtful_times(visits: Visits, options: Options) -> Iterator[str]:
    """Warnings where the times of those who walk in cannot be real times of arrival."""
    walking = visits.kept & ~visits.booked & (visits.span == 0)
    minutes = np.where(visits.minute == NONE, 0, (visits.minute + options.day_starts) % DAY)[walking]
    times, rows = np.unique(minutes, return_counts=True)
    if not len(times):
        return
    if (top := None if visits.counted else _placeholder(minutes, options)) is not None:
        yield (
            f"{np.mean(minutes == top):.0%} of the times are {clock_text(top) if top else 'midnight'}, which "
            "looks like a placeholder for an unknown time. If those patients did not come, give "
            "--no-show-status; otherwise check that --time names the time of arrival."
        )
    hours, closing = times // 60, options.opens + options.open_minutes
    if hours.min() >= 1 and hours.max() <= 12 and hours.min() < options.opens // 60 - 1 and closing > 13 * 60:
        yield (
            f"No time is after 12:59, yet some are as early as {clock_text(times[0])}: the log seems to have "
            "a 12-hour clock without AM and PM, and its afternoons were read as nights. Export it again."
        )
    step, spread = int(np.gcd.reduce(np.diff(times))), visits.counted or options.interval_minutes
    if not spread and step > options.slot_minutes and DAY % step == 0 and rows.sum() >= 10 * len(times):
        yield (
            f"All times lie a multiple of {step} minutes apart, so some slots get no arrivals. If they were "
            f"rounded down, --interval-minutes {step} spreads them."
        )


def _placeholder(minutes: Ints, options: Options) -> int | None:
    """A time that stands far out: among all, or among those at which the clinic is closed."""
    if midnight_stands_out(minutes):
        return 0
    rows = np.bincount(minutes, minlength=DAY)
    if len(minutes) >= FEW_ROWS and rows.max() > len(minutes) / 2:
        return int(rows.argmax())
    since_opening = (np.arange(DAY) - options.opens) % DAY
    # A crowd may wait for the door, so opening time is never suspect.
    for among in (since_opening >= options.open_minutes, since_opening > 0):
        second, most = np.sort(rows * among)[-2:]
        if most >= max(FEW_ROWS, 0.02 * len(minutes), 5 * second):
            return int((rows * among).argmax())
    return None


def refuse_an_empty_fit(visits: Visits, counted: Counted, doubts: list[str]) -> None:
    calendar, options = counted.calendar, counted.demand.options
    if not visits.kept.any():
        reasons = ", ".join(f"{rows:,} {reason}" for reason, rows in visits.dropped.items())
        advice = "check --time, --days, --opens and --closes"
        if not ((visits.minute[visits.minute != NONE] + options.day_starts) % DAY).any():
            doubts = []
            advice = (
                f"column '{options.time}' has days without a time. If the time has a column of its own, give "
                "that as --time and this one as --date; if these are appointments, give the column with the "
                "day of booking as --booked-on"
            )
        raise InputError("\n".join([f"no row is used ({reasons}); {advice}", *doubts]))
    weekdays = (counted.demand.days - 1) % 7
    if absent := [WEEKDAYS[day] for day in options.days if day not in weekdays]:
        dropped = "".join(
            f" (dropped, from {dates[0]}: {why})" for why, dates in counted.days_dropped.items()
        )
        raise InputError(
            f"the log, {calendar.label(0)} to {calendar.label(-1)}, has no usable {', '.join(absent)}"
            f"{dropped}; give a longer log, or change --days"
        )
    if not counted.demand.totals.any():
        raise InputError(
            f"the rows in use hold no patients within {options.hours}; check the counts and hours"
        )


def doubtful_rates(clinic: Clinic, demand: Demand) -> Iterator[str]:
    totals = np.bincount((demand.days - 1) % 7, demand.totals, 7)[list(demand.options.days)]
    totals += np.array(clinic.appointment_requests)
    if idle := [day for day, total in zip(clinic.day_labels, totals, strict=True) if not total]:
        yield f"Nobody arrives within opening hours on {', '.join(idle)}. Check --days, --opens and --closes."
    fewest = np.bincount((demand.days - 1) % 7)[list(demand.options.days)].min()
    if fewest < FEW_WEEKS:
        yield (
            f"Some rates rest on only {fewest} day{'s' * int(fewest > 1)}. Use a longer log, "
            "or --smooth-minutes."
        )
    if demand.seen.mean() < 0.5:
        yield "Patients wait so long that the log shows under half of its days' requests. Use a longer log."
    if clinic.load >= 1:
        yield "As fitted, the demand exceeds the open places. Check --resources and --slot-minutes."
