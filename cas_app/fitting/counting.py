"""From visits to the walk-ins and requests of each day that can be trusted."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cas_app.files.stamps import NONE
from cas_app.files.visit_log import Mask
from cas_app.fitting import durations, kinds
from cas_app.fitting.bookings import Window
from cas_app.fitting.days import SUSPECT, Calendar, unusable_days
from cas_app.fitting.options import Options
from cas_app.fitting.rates import Demand
from cas_app.fitting.visits import Visits
from cas_core.model.clinic import Floats, Ints

_FOUR_WEEKS = 28


@dataclass(frozen=True, repr=False)
class Counted:
    demand: Demand
    calendar: Calendar
    days_dropped: dict[str, list[str]]
    requests: Floats
    """Per row: the requests that it stands for."""
    types: dict[str, int]
    """The code in `Visits.kind` of each further appointment type."""


def count(
    visits: Visits,
    options: Options,
    rng: np.random.Generator | None = None,
    types: Sequence[str] | None = None,
) -> Counted:
    """Sort the visits into walk-ins and requests by day. Those of no use are dropped from `visits`."""
    unknown = visits.kept & np.isnan(visits.patients)
    asked_on = np.where(visits.booking_day == NONE, visits.day, visits.booking_day)
    calendar = _calendar(visits, asked_on, options)
    visits.drop(unknown, "no count")
    patients = visits.patients = np.where(visits.kept, visits.patients, 0.0)
    used, days_dropped = _used_days(calendar, visits, asked_on, unknown)

    inside, walking = calendar.row_inside, ~visits.booked
    if options.outside_hours == "drop":
        visits.drop(~np.isin((visits.day - 1) % 7, options.days), "on other weekdays")
        visits.drop(walking & (inside == 0), f"outside {options.hours}")
    place = calendar.working_day(asked_on)
    in_use = (place != NONE) & used[place]
    # Those who booked before the first day still show how long patients wait, and how many do not come.
    visits.drop(~in_use & ((place != NONE) | (visits.booking_day == NONE)), "on dropped days")
    patients = patients * visits.kept

    everyone_books = options.walk_in_share == 0
    unbooked = (1 - inside) * (options.outside_hours == "requests") + inside * everyone_books
    requests = patients * np.where(walking, unbooked, 1.0)
    walk_ins = calendar.per_slot(patients * walking * (not everyone_books), rng)
    if options.duration or options.end:
        visits.duration = durations.plausible(np.where(visits.kept, visits.duration, np.nan), visits)
    if types is not None or not options.type:
        codes = kinds.named(visits, types or ())
    else:
        codes = kinds.choose(visits, requests, used.sum() / len(options.days), options)

    lists = [~np.isin(visits.kind, list(codes.values())), *(visits.kind == code for code in codes.values())]
    seen = np.array(
        [np.bincount(place[in_use], (requests * rows)[in_use], len(used)) for rows in lists], float
    )
    unseen = np.zeros_like(seen)
    if options.booked_on:
        unseen = _unseen(calendar, used, visits, [requests * rows for rows in lists])
    whole = seen + unseen if rng is None else np.floor(seen + rng.random(seen.shape)) + rng.poisson(unseen)
    ordinary, *typed = whole[:, used]
    days, usual = calendar.days[used], whole[:, used].sum() / max(used.sum(), 1)
    shown = 1 - np.minimum(unseen.sum(axis=0)[used] / (usual or 1), 1)
    demand = Demand(options, days, walk_ins[used], ordinary, dict(zip(codes, typed, strict=True)), shown)
    return Counted(demand, calendar, days_dropped, requests, codes)


def _calendar(visits: Visits, asked_on: Ints, options: Options) -> Calendar:
    """From the log's first day to its last; with booking dates, to the last on which anyone came or asked."""
    first, last = int(visits.day.min()), int(visits.day.max())
    if options.booked_on and visits.kept.any():
        last = int(asked_on[visits.kept].max())  # later days hold only what was booked ahead
        if not (visits.kept & ~visits.booked).any() or last < first:  # the days before the visits will do too
            first = min(first, max(int(asked_on[visits.kept].min()), last - _FOUR_WEEKS + 1))
    spans = np.where(visits.span > 0, visits.span, _interval(visits, options))
    return Calendar.of(first, last, visits.day, visits.minute, spans, options)


def _interval(visits: Visits, options: Options) -> int:
    """The minutes that a row covers from its time on, if it does not say so itself."""
    moments = visits.kept & (visits.span == 0) & (visits.minute != NONE)
    if options.interval_minutes or not visits.counted or not moments.any():
        return options.interval_minutes or 1
    step = int(np.gcd.reduce(np.diff(np.unique(visits.minute[moments])))) or options.slot_minutes
    visits.notes.append(f"Each count covers {step} minutes from its time on (--interval-minutes).")
    return step


def _used_days(
    calendar: Calendar, visits: Visits, asked_on: Ints, unknown: Mask
) -> tuple[Mask, dict[str, list[str]]]:
    """The working days to use, and the dates of the others by reason."""
    reasons = {"a count is missing": calendar.per_day(unknown * calendar.row_inside) > 0}
    if not calendar.options.keep_all_days:
        within, early = visits.day <= calendar.days[-1], calendar.days < visits.day.min()
        found = unusable_days(calendar, visits.patients * within, calendar.per_day(within) > 0)
        reasons |= {reason: days & ~early for reason, days in found.items()}
        asked = np.bincount(calendar.working_day(asked_on) + 1, visits.patients, len(early) + 1)[1:]
        reasons["no requests (a holiday)"] = early & (asked == 0) & (asked.mean() >= SUSPECT)
    used, dropped = calendar.in_cycle, {}
    for reason, days in reasons.items():
        if (days & used).any():
            dropped[reason] = [calendar.label(day) for day in np.flatnonzero(days & used).tolist()]
        used = used & ~days
    return used, dropped


def _unseen(calendar: Calendar, used: Mask, visits: Visits, lists: list[Floats]) -> Floats:
    """Lists x days: the requests whose visits fall outside the log."""
    rows = visits.kept & (visits.booking_day != NONE)
    made, waits = visits.booking_day[rows], (visits.day - visits.booking_day)[rows]
    if not rows.any():
        return np.zeros((len(lists), len(used)))
    days = np.arange(min(made.min(), visits.day.min()), calendar.days[-1] + 1)
    place = calendar.working_day(days)
    window = Window.of(int(days[0]), (place == NONE) | used[place], visits.day)
    unseen = (window.unseen(made, waits, requests[rows]) for requests in lists)
    return np.array([np.bincount(place + 1, per_day, len(used) + 1)[1:] for per_day in unseen])
