"""Arrivals by calendar day, and the days that would dilute the rates.

A log does not say when the clinic was shut or the system was down. A day is set aside when Poisson
arrivals would hardly ever leave it so empty. A quiet clinic's chance days without a patient stay in.
"""

import datetime
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, sparse, special

from cas_app.files.clock import DAY, overlap
from cas_app.files.stamps import NONE
from cas_app.files.visit_log import Mask
from cas_app.fitting.options import Options
from cas_core.model.clinic import Floats, Ints

# Silence is suspect from this many expected arrivals on: its chance is then exp(-3) = 5%, or exp(-7) = 0.1%.
SUSPECT, SURE = 3.0, 7.0
NEARLY_EMPTY = 0.25  # of the usual arrivals on that weekday, in the weeks around it
LONG_GAP = 21  # days; after so long, the log may start anew at any hour


@dataclass(frozen=True)
class Calendar:
    """Every day from a log's first to its last, and the place of each row on it."""

    options: Options
    days: Ints
    """As `date.toordinal()`."""
    row_day: Ints
    row_minute: Ints
    """Since the start of the clinic's day; NONE if it is not known."""
    row_period: Ints
    """Rows with the same start and length share a period."""
    shares: Floats
    """Periods x slots: the share of a row that falls in each slot."""

    @classmethod
    def of(
        cls, first: int, last: int, days: Ints, minutes: Ints, spans: Ints, options: Options
    ) -> "Calendar":
        codes = spans * (DAY + 1) + minutes - NONE
        present = np.bincount(codes) > 0
        periods, row_period = np.flatnonzero(present), (np.cumsum(present) - 1)[codes]
        lengths, starts = periods // (DAY + 1), periods % (DAY + 1) + NONE
        since_opening = starts + options.day_starts - options.opens % DAY
        # What runs past the end of the day, as 22-02 does, counts at the start of that same day.
        shares = sum(
            overlap(since_opening - turn, lengths, options.slot_minutes, options.slots) for turn in (0, DAY)
        )
        shares = shares * (starts != NONE)[:, None]
        row_day = np.clip(days - first, 0, last - first)
        return cls(options, np.arange(first, last + 1), row_day, minutes, row_period, shares)

    @property
    def weekdays(self) -> Ints:
        return (self.days - 1) % 7

    @property
    def in_cycle(self) -> Mask:
        return np.isin(self.weekdays, self.options.days)

    @property
    def row_inside(self) -> Floats:
        """The share of each row that falls within opening hours."""
        return self.shares.sum(axis=1).round(12)[self.row_period] * self.in_cycle[self.row_day]

    def working_day(self, days: Ints) -> Ints:
        """The place of each day; for a weekend, of the working day before, whose list it joins."""
        latest = np.maximum.accumulate(np.where(self.in_cycle, np.arange(len(self.days)), NONE))
        return np.where(days < self.days[0], NONE, latest[np.clip(days - self.days[0], 0, len(latest) - 1)])

    def per_day(self, counts: NDArray) -> Floats:
        return np.bincount(self.row_day, counts, len(self.days)).astype(np.float64)

    def per_slot(self, counts: Floats, rng: np.random.Generator | None = None) -> Floats:
        """Calendar days x slots. A period's patients are shared out among its slots, or drawn with `rng`."""
        shape = len(self.days), len(self.shares)
        by_period = sparse.csc_array((counts, (self.row_day, self.row_period)), shape)
        if rng is None:
            return by_period @ self.shares
        drawn = np.zeros((len(self.days), self.options.slots))
        for shares, (start, end) in zip(self.shares, pairwise(by_period.indptr), strict=True):
            patients = by_period.data[start:end].astype(np.int64)
            drawn[by_period.indices[start:end]] += rng.multinomial(patients, [*shares, 0])[:, :-1]
        return drawn

    def label(self, place: int) -> str:
        return datetime.date.fromordinal(int(self.days[place])).isoformat()


def unusable_days(calendar: Calendar, counts: Floats, any_row: Mask) -> dict[str, Mask]:
    """The working days to leave out, by reason. `any_row` marks days with rows, filtered out or not."""
    slots, total = calendar.per_slot(counts), calendar.per_day(counts)
    inside, weekdays = slots.sum(axis=1), calendar.weekdays
    usual, usual_inside, mean = np.zeros((3, len(total)))
    for day in calendar.options.days:
        same, busy = np.flatnonzero(weekdays == day), np.flatnonzero((weekdays == day) & (total > 0))
        if len(busy):
            mean[same] = total[same].mean()
            # The median of nearby weeks follows the seasons, and is not moved by the holidays themselves.
            for level, arrivals in ((usual, total), (usual_inside, inside)):
                level[same] = np.interp(same, busy, ndimage.median_filter(arrivals[busy], 9, mode="mirror"))
            usual[same] = np.minimum(usual[same], total[busy].mean())

    empty = calendar.in_cycle & (total == 0)
    runs, _ = ndimage.label(empty | ~calendar.in_cycle)
    expected, length = np.bincount(runs, mean * empty)[runs], np.bincount(runs, empty)[runs]
    # Among the many runs of a long, quiet log, some are long by chance.
    gap = empty & (length > 1) & (expected > SURE + np.log(runs.max() + 1))
    closed = empty & (usual >= np.where(any_row, SURE, SUSPECT))
    rare = special.pdtr(np.floor(inside), usual_inside) < np.exp(-SURE)
    low = calendar.in_cycle & ~empty & rare & (inside < NEARLY_EMPTY * usual_inside)

    used = calendar.in_cycle & ~(gap | closed | low)
    return {
        "no arrivals (a holiday or a gap)": gap | closed,
        "almost no arrivals (a holiday or a cut-off day)": low,
        "the log starts or stops during opening hours": _cut_off(calendar, counts, used, any_row),
    }


def _cut_off(calendar: Calendar, counts: Floats, used: Mask, any_row: Mask) -> Mask:
    """Days beside the log's ends or a long gap, if they are silent there while their weekday is not."""
    cut = np.zeros_like(used)
    inside = counts * calendar.row_inside
    logged, minutes = np.flatnonzero(any_row), calendar.row_minute
    if not len(logged):
        return cut
    breaks = np.flatnonzero(np.diff(logged) > LONG_GAP)
    firsts, lasts = logged[np.r_[0, breaks + 1]], logged[np.r_[breaks, -1]]
    for edge in np.union1d(firsts, lasts):
        peers = used & (calendar.weekdays == calendar.weekdays[edge])
        peers[edge] = False
        seen = minutes[(counts > 0) & (minutes != NONE) & (calendar.row_day == edge)]
        if used[edge] and peers.any() and len(seen):
            usual = np.bincount(minutes.clip(0), inside * peers[calendar.row_day], DAY) / peers.sum()
            before, after = usual[: seen.min()].sum(), usual[seen.max() + 1 :].sum()
            cut[edge] = max(before * (edge in firsts), after * (edge in lasts)) >= SUSPECT
    return cut
