"""From arrivals by day to mean rates: overall, and for each season."""

import datetime
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

import numpy as np
from scipy import ndimage, special
from scipy.cluster import hierarchy

from cas_app.fitting.options import Options
from cas_core.errors import InputError
from cas_core.model.appointments import ORDINARY
from cas_core.model.clinic import Floats, Ints

WALK_INS = ""
"""Their name among the groups of patients; no list or must-see group can have it."""


class Visited(NamedTuple):
    """An entry per logged patient of one group. Times are in slots, and NaN where the log has none."""

    day: Ints
    """The row in `Demand.days`; for a booked patient, of the request."""
    arrives: Floats
    """Since opening time."""
    duration: Floats


@dataclass(frozen=True, repr=False)
class Demand:
    """The days in use, a row each. Patients are as counted: the rates apply the options."""

    options: Options
    days: Ints
    walk_ins: Floats
    """Days x slots."""
    must_see: dict[str, Floats]
    """The same, for each group that is never sent away."""
    requests: dict[str, Floats]
    """For each list, the ordinary first."""
    seen: Floats
    """About which share of a day's requests the log shows. The rest is filled in: see `bookings`."""
    visits: dict[str, Visited] = field(default_factory=dict)
    """By the name of a list, of a must-see group, or WALK_INS. Empty for a table of counts."""

    @property
    def cycle_day(self) -> Ints:
        """Which of the clinic's days each is."""
        return np.array([self.options.days.index((day - 1) % 7) for day in self.days.tolist()], np.int64)

    @property
    def unbooked(self) -> Floats:
        return sum(self.must_see.values(), self.walk_ins).sum(axis=1)

    @property
    def totals(self) -> Floats:
        return sum(self.requests.values(), self.unbooked)

    def _per_weekday(self, values: Floats, chosen: Ints | slice) -> Floats:
        weekdays = (self.days[chosen] - 1) % 7
        return np.array([values[chosen][weekdays == day].mean(axis=0) for day in self.options.days])

    def arrival_rates(self, chosen: Ints | slice) -> dict[str, Floats]:
        """Of WALK_INS and each must-see group on the chosen days, as in section 6.2.2 of the thesis."""
        options, rates = self.options, {}
        for name, counts in {WALK_INS: self.walk_ins * options.walk_in_share, **self.must_see}.items():
            rates[name] = self._per_weekday(counts, chosen) * options.length_factor
            if width := options.smooth_minutes / options.slot_minutes:  # mirrored, to keep each day's total
                rates[name] = ndimage.gaussian_filter1d(rates[name], width, axis=1, mode="reflect")
        return rates

    def request_rates(self, chosen: Ints | slice) -> dict[str, Floats]:
        """Of each list. The length factor is not for the further types, which have lengths of their own."""
        rather_book = (1 - self.options.walk_in_share) * self.walk_ins.sum(axis=1)
        ordinary = (self.requests[ORDINARY] + rather_book) * self.options.length_factor
        lists = self.requests | {ORDINARY: ordinary}
        return {name: self._per_weekday(counts, chosen) for name, counts in lists.items()}

    def _expected(self, totals: Floats) -> Floats:
        """For each day, the mean of its weekday."""
        weekdays = (self.days - 1) % 7
        return np.bincount(weekdays, totals)[weekdays] / np.bincount(weekdays)[weekdays]

    def seasons(self) -> tuple[dict[str, Ints], list[str]]:
        """The days of each season by its label, from quiet to busy; and warnings.

        Weeks of the year are grouped by how busy they are against their weekdays' means, with Ward's
        clustering. The same week of every year is in the same season, so that next year can be planned.
        """
        count = self.options.seasons
        numbers = [datetime.date.fromordinal(day).isocalendar().week for day in self.days.tolist()]
        weeks, week_of = np.unique(numbers, return_inverse=True)
        if len(weeks) < 4 * count:
            raise InputError(
                f"seasons is {count}: that needs {4 * count} weeks of the year, and the log has {len(weeks)}"
            )
        totals = self.totals
        seen, expected = np.bincount(week_of, totals), np.bincount(week_of, self._expected(totals))
        level = np.divide(seen, expected, out=np.ones(len(weeks)), where=expected > 0)
        # A week that lacks a weekday cannot be a season by itself: it joins the nearest whole week.
        whole = np.array([len(set(self.days[week_of == week] % 7)) for week in range(len(weeks))])
        whole = np.flatnonzero(whole == len(self.options.days))
        if len(whole) < count:
            raise InputError(
                f"seasons is {count}, but only {len(whole)} weeks of the log have all their days"
            )
        groups = hierarchy.fcluster(hierarchy.linkage(level[whole, None], "ward"), count, "maxclust")
        groups = groups[np.abs(level[:, None] - level[whole]).argmin(axis=1)]
        order = sorted(set(groups), key=lambda group: level[groups == group].mean())
        warnings = []
        if special.chdtrc(len(weeks) - 1, (expected * (level - 1) ** 2).sum()) > 0.01:
            warnings.append(
                "The weeks differ no more than chance explains; one plan for all of them will do."
            )
        labels = {f"weeks {_ranges(weeks[groups == group].tolist())}": group for group in order}
        return {label: np.flatnonzero(groups[week_of] == group) for label, group in labels.items()}, warnings


def _ranges(numbers: list[int]) -> str:
    runs = ([n for _, n in run] for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0]))
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
