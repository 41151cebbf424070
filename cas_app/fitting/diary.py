"""The bookings that were still to come when a log was exported."""

import numpy as np

from cas_app.files.cells import fold
from cas_app.files.clock import DAY
from cas_app.files.dates import is_date
from cas_app.files.stamps import NONE
from cas_app.files.visit_log import Log, Mask
from cas_app.fitting.headings import suggests
from cas_app.fitting.options import Options
from cas_core.model.clinic import Ints

SURELY_MISSED = 20  # walk-ins; if so many were to be expected and none came, that is no chance


def still_to_come(
    absent: Mask, scheduled: Ints, appointment: Ints, day: Ints, minute: Ints, ordered: Ints, kept: Mask
) -> Mask:
    """Of the appointments without an arrival, those after the log's last arrival and its last booking."""
    arrivals = (day * DAY + minute)[kept & ~absent]
    now = max(arrivals.max(initial=0), ordered[kept].max(initial=0) * DAY)
    return absent & (scheduled * DAY + np.maximum(appointment, 0) > now)


def check_undated(log: Log, undated: Mask, booked: Mask, ordered: Ints, options: Options) -> None:
    """Bookings without a visit's date that are not known as no-shows may be still to come.

    Those must not be spread over the past as no-shows are: they would count twice, since the fit also
    fills in the requests whose visits fall after the log's end.
    """
    undated, rows = undated & log.kept, log.kept & booked & (ordered != NONE)
    if not (undated & rows).any():
        return
    if not options.no_show_status and not _are_later(ordered[rows & undated], ordered[rows & ~undated]):
        log.warnings.append(
            f"{undated.sum():,} bookings have no arrival, and were taken for no-shows. If some are still to "
            "come, the rates are too high: give the column with the appointment's date as --scheduled."
        )
        return
    log.warnings.append(
        f"{undated.sum():,} bookings have no arrival, and look like appointments still to come. They are "
        + ("left out" if options.no_show_status else "left out with any no-shows among them")
        + ", so the rates may be off. Give the column with the appointment's date as --scheduled."
    )
    log.drop(undated, "booked, and no arrival yet")


def _are_later(days: Ints, others: Ints) -> bool:
    """By Smirnov's one-sided test, at 0.1%. No-shows booked no later than those who came; the diary did."""
    if not len(others):
        return True
    own, theirs = (np.searchsorted(np.sort(some), days) / len(some) for some in (days, others))
    return bool((theirs - own).max() ** 2 > np.log(1000) / 2 * (1 / len(days) + 1 / len(others)))


def drop_unresolved(log: Log, unresolved: Mask, past: Mask) -> None:
    """Of the `past` appointments, those with no arrival and no status as a no-show: cancelled, or stale.

    If most are so, the log merely has no arrival times for booked patients.
    """
    count = int((unresolved & log.kept).sum())
    if 0 < count < (past & log.kept).sum() / 2:
        log.warnings.append(
            f"{count:,} past appointments have no arrival, and are no no-shows (see "
            f"{log.line(int((unresolved & log.kept).argmax()))}). They are left out, as cancelled or as rows "
            "of an older export. If those patients came, the rates are too low."
        )
        log.drop(unresolved, "past, with no arrival and no no-show")


def after_the_last_walk_in(log: Log, day: Ints, booked: Mask) -> Mask:
    """Where --time also dates the bookings to come, they would thin the rates out over the weeks ahead."""
    walked = day[log.kept & ~booked & (day != NONE)]
    later = log.kept & (day > walked.max(initial=0))
    days_ahead = day[later].max() - walked.max() if len(walked) and later.any() else 0
    if days_ahead <= 7 or days_ahead * len(walked) / (np.ptp(walked) + 1) < SURELY_MISSED:
        return np.zeros_like(later)
    log.warnings.append(
        f"{later.sum():,} bookings lie after the last walk-in, and look like appointments still to come. "
        "They are left out. With --scheduled and --booked-on, they give today's waiting list."
    )
    log.drop(later, "booked for after the last walk-in")
    return later


def check_wanted(log: Log, options: Options) -> None:
    """Without their wanted dates, follow-ups seem to wait for weeks."""
    if not options.booked_on or options.wanted_on:
        return
    used = {fold(name) for name in (options.time, options.date or "", *log.moments)}
    for name, cells in log.sample.items():
        if suggests(name, "wanted") and fold(name) not in used and is_date(next(filter(None, cells), "")):
            log.warnings.append(
                f"If '{name}' has the day from which a follow-up is wanted, give it as --wanted-on. Without "
                "that, follow-ups count as waiting, and as late."
            )
