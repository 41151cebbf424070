"""The bookings that were still to come when a log was exported."""

import numpy as np

from cas_app.files.clock import DAY
from cas_app.files.stamps import NONE
from cas_app.files.visit_log import Log, Mask
from cas_app.fitting.options import Options
from cas_core.model.clinic import Ints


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
    if not options.no_show_status:  # no-shows are spread evenly, while the bookings to come are recent
        recent = rows & (ordered >= np.quantile(ordered[rows], 0.9))
        if not np.any(rows & ~recent) or undated[recent].mean() < 2 * undated[rows & ~recent].mean() + 0.1:
            return
    log.warnings.append(
        f"{undated.sum():,} bookings have no arrival, and look like appointments still to come. They are "
        + ("left out" if options.no_show_status else "left out with any no-shows among them")
        + ", so the rates may be off. Give the column with the appointment's date as --scheduled."
    )
    log.drop(undated, "booked, and no arrival yet")
