"""From arrivals by day to mean rates: overall, and for each season."""

import datetime
from dataclasses import dataclass, field
from itertools import groupby

import numpy as np
from scipy import ndimage, special
from scipy.cluster import hierarchy

from cas_app.fitting.options import Options
from cas_core.errors import InputError
from cas_core.model.clinic import Floats, Ints


@dataclass(frozen=True)
class Demand:
    """The days in use, a row each."""

    options: Options
    days: Ints
    walk_ins: Floats
    """Days x slots."""
    requests: Floats
    """For an ordinary appointment. Like the walk-ins, as counted: `rates` applies the options."""
    typed: dict[str, Floats] = field(default_factory=dict)
    """The requests of each further appointment type."""
    seen: Floats = field(default_factory=lambda: np.ones(0))
    """About which share of a day's requests the log shows. The rest is filled in: see `bookings`."""

    @property
    def totals(self) -> Floats:
        return self.walk_ins.sum(axis=1) + self.requests + sum(self.typed.values())

    def _per_weekday(self, values: Floats, chosen: Ints | slice) -> Floats:
        weekdays = (self.days[chosen] - 1) % 7
        return np.array([values[chosen][weekdays == day].mean(axis=0) for day in self.options.days])

    def rates(self, chosen: Ints | slice = slice(None)) -> tuple[Floats, Floats, dict[str, Floats]]:
        """Walk-in, request and typed rates on the chosen days, prepared as in section 6.2.2 of the thesis."""
        options = self.options
        walk_ins, requests = (self._per_weekday(values, chosen) for values in (self.walk_ins, self.requests))
        if options.smooth_minutes:  # mirrored at opening and closing time, which keeps each day's total
            width = options.smooth_minutes / options.slot_minutes
            walk_ins = ndimage.gaussian_filter1d(walk_ins, width, axis=1, mode="reflect")
        requests = requests + (1 - options.walk_in_share) * walk_ins.sum(axis=1)
        typed = {name: self._per_weekday(values, chosen) for name, values in self.typed.items()}
        factor = options.length_factor  # not for the further types, which have lengths of their own
        return walk_ins * options.walk_in_share * factor, requests * factor, typed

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
