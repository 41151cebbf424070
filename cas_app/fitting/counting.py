"""From visits to the walk-ins and requests of each day that can be trusted."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from cas_app.files.stamps import NONE
from cas_app.files.visit_log import Mask
from cas_app.fitting import bookings, durations, kinds
from cas_app.fitting.days import SUSPECT, Calendar, unusable_days
from cas_app.fitting.options import Options
from cas_app.fitting.rates import WALK_INS, Demand, Visited
from cas_app.fitting.visits import Visits
from cas_core.model.appointments import ORDINARY
from cas_core.model.clinic import Floats, Ints

_FOUR_WEEKS = 28


@dataclass(frozen=True, repr=False)
class Counted:
    demand: Demand
    calendar: Calendar
    days_dropped: dict[str, list[str]]
    requests: Floats
    """Per row: the requests that it stands for."""
    lists: dict[str, Mask]
    """The rows whose requests join each list, the ordinary first."""
    diary: Mask
    """The bookings still to come, whether or not they count as requests yet."""
    access: Ints
    """Per row: the working days from the request to the visit; NONE if that is unknown or does not count."""
    outside_hours: float
    """The share of the patients who came while the clinic is closed."""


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
    diary = visits.kept & visits.to_come
    visits.drop(asked_on > calendar.days[-1], "booked ahead, and no request yet")

    inside, walking = calendar.row_inside, ~visits.booked & (visits.goes == NONE)
    other_day = ~np.isin((visits.day - 1) % 7, options.days)
    closed = other_day | (~visits.booked & (inside == 0))
    outside_hours = float(patients @ closed / (patients.sum() or 1))
    if options.outside_hours == "requests":
        visits.drop(closed & (visits.goes != NONE), f"outside {options.hours}")
    else:
        visits.drop(other_day, "on other weekdays")
        visits.drop(closed, f"outside {options.hours}")
    place = calendar.working_day(asked_on)
    in_use = (place != NONE) & used[place]
    # Those who booked before the first day still show how long patients wait, and how many do not come.
    visits.drop(~in_use & ((place != NONE) | (visits.booking_day == NONE)), "on dropped days")
    patients = patients * visits.kept

    everyone_books = options.walk_in_share == 0
    unbooked = (1 - inside) * (options.outside_hours == "requests") + inside * everyone_books
    requests = patients * np.where(walking, unbooked, visits.booked)
    groups = {WALK_INS: walking & (not everyone_books)}
    groups |= {name: visits.goes == code for code, name in enumerate(options.must_see.values())}
    arrivals = {name: calendar.per_slot(patients * rows, rng)[used] for name, rows in groups.items()}
    if options.has_durations:
        visits.duration = durations.plausible(np.where(visits.kept, visits.duration, np.nan), visits)
    if types is not None or not options.type:
        typed = kinds.named(visits, types or ())
    else:
        typed = kinds.choose(visits, requests, used.sum() / len(options.days), options)
    lists = {ORDINARY: ~np.any([np.zeros_like(walking), *typed.values()], axis=0), **typed}

    per_list = [requests * rows for rows in lists.values()]
    seen = np.array([np.bincount(place[in_use], own[in_use], len(used)) for own in per_list], float)
    unseen = _unseen(calendar, used, visits, per_list)
    whole = seen + unseen if rng is None else np.floor(seen + rng.random(seen.shape)) + rng.poisson(unseen)
    usual = whole[:, used].sum() / max(used.sum(), 1)
    groups = {name: rows & (inside > 0) for name, rows in groups.items()}
    groups |= {name: rows & (requests > 0) for name, rows in lists.items()}
    demand = Demand(
        options,
        calendar.days[used],
        walk_ins=arrivals.pop(WALK_INS),
        must_see=arrivals,
        requests=dict(zip(lists, whole[:, used], strict=True)),
        seen=1 - np.minimum(unseen.sum(axis=0)[used] / (usual or 1), 1),
        visits={
            name: _visited(visits, rows & in_use & visits.kept, (np.cumsum(used) - 1)[place], options)
            for name, rows in groups.items()
            if not visits.counted
        },
    )
    access = _access(calendar, used, visits)
    return Counted(demand, calendar, days_dropped, requests, lists, diary, access, outside_hours)


def _visited(visits: Visits, rows: Mask, day: Ints, options: Options) -> Visited:
    arrives = np.where(visits.minute == NONE, np.nan, options.slots_of(visits.minute))
    return Visited(day[rows], arrives[rows], visits.duration[rows] / options.slot_minutes)


def _access(calendar: Calendar, used: Mask, visits: Visits) -> Ints:
    """A diary has the long waits of the log's own requests, so those of earlier ones would count twice."""
    rows = visits.kept & (visits.booking_day >= (calendar.days[0] if visits.to_come.any() else 0))
    shut = calendar.in_cycle & ~used & (calendar.per_day(visits.kept & ~visits.to_come) == 0)
    runs, _ = ndimage.label(shut | ~calendar.in_cycle)
    holidays = calendar.days[shut & (np.bincount(runs)[runs] <= 7)]  # a longer run may be a gap in the log
    access = np.full(len(rows), NONE)
    access[rows] = bookings.access_days(
        visits.booking_day[rows], visits.day[rows], calendar.options.days, holidays
    )
    return access


def _calendar(visits: Visits, asked_on: Ints, options: Options) -> Calendar:
    """From the log's first day to its last; with booking dates, to the last on which anyone came or asked."""
    first, last = int(visits.day.min()), int(visits.day.max())
    if (options.booked_on or options.scheduled) and visits.kept.any():
        last = int(visits.logged_day[visits.kept].max())  # later days hold only what was booked ahead
        if not (visits.kept & ~visits.booked).any() or last < first:  # the days before the visits will do too
            first = min(first, last, max(int(asked_on[visits.kept].min()), last - _FOUR_WEEKS + 1))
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
    window = bookings.Window.of(
        int(days[0]), (place == NONE) | used[place], visits.day, bool(visits.to_come.any())
    )
    unseen = (window.unseen(made, waits, requests[rows]) for requests in lists)
    return np.array([np.bincount(place + 1, per_day, len(used) + 1)[1:] for per_day in unseen])
