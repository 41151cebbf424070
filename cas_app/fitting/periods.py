"""Rows that stand for a period, and are stamped with its end: hours from 01:00 to 24:00."""

import numpy as np

from cas_app.files.clock import DAY
from cas_app.files.labels import names_an_end
from cas_app.files.visit_log import Log
from cas_app.fitting.headings import suggests
from cas_app.fitting.options import Options
from cas_core.errors import InputError
from cas_core.model.clinic import Ints


def move_to_starts(log: Log, options: Options) -> None:
    """With --stamped end. Without an answer, ask for one if the times look like ends."""
    stamps, rows = log.arrival, log.timed & (log.arrival.spans == 0)
    if options.stamped == "start" or not rows.any():
        return
    written = (stamps.days * DAY + stamps.minutes)[rows]
    moments = _as_ends(written) if log.count else written
    times = np.unique(moments % DAY)
    step = options.interval_minutes or int(np.gcd.reduce(np.diff(times), initial=DAY))
    if options.stamped == "end":
        stamps.days[rows], stamps.minutes[rows] = np.divmod(moments - step, DAY)
    elif len(times) > 1 and (log.count or step >= 60):
        to_24 = stamps.at_24[rows].any() and not (stamps.minutes == 0)[rows & ~stamps.at_24].any()
        signs = (
            (moments != written).any(),
            moments.min() % DAY == step and moments.max() % DAY == 0,
            times[0] == options.opens + step and times[-1] == options.closes,
            suggests(stamps.clocks.name, "end") or names_an_end(stamps.clocks.name),
        )
        if to_24 or (log.count and any(signs)):
            raise InputError(
                "the times could mark the start or the end of each period, as hours from 1 to 24 do; "
                "give --stamped end or --stamped start"
            )


def _as_ends(moments: Ints) -> Ints:
    """In a table of counts, 08:59 ends at 09:00; and a 00:00 that is last in its day's rows is 24:00."""
    minutes = moments % DAY
    if np.isin(minutes % 5, (0, 4)).all():
        moments = moments + (minutes % 5 == 4)
    ends_its_day = np.append(False, moments[:-1] - moments[1:] == minutes.max()) & (minutes == 0)
    is_cyclic = len(np.unique(minutes)) > 2 and ends_its_day[minutes == 0].all()
    return moments + DAY * (ends_its_day & is_cyclic)
