"""From arrivals by day to mean rates: overall, and for each season."""

import datetime
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from scipy import ndimage, special
from scipy.cluster import hierarchy

from cas_core.clinic import Floats, Ints
from cas_core.errors import InputError
from cas_core.fitting.options import Options

MUCH_MORE = 1.5  # variance over mean; Poisson has 1
CHANCE = 0.001


@dataclass(frozen=True)
class Demand:
    """The days in use, a row each."""

    options: Options
    days: Ints
    walk_ins: Floats
    """Days x slots."""
    requests: Floats

    def _per_weekday(self, values: Floats, chosen: Ints | slice) -> Floats:
        weekdays = (self.days[chosen] - 1) % 7
        return np.array([values[chosen][weekdays == day].mean(axis=0) for day in self.options.days])

    def rates(self, chosen: Ints | slice = slice(None)) -> tuple[Floats, Floats]:
        """Walk-in and request rates on the chosen days, prepared as in section 6.2.2 of the thesis."""
        options = self.options
        walk_ins, requests = (self._per_weekday(values, chosen) for values in (self.walk_ins, self.requests))
        if options.smooth_minutes:  # mirrored at opening and closing time, which keeps each day's total
            width = options.smooth_minutes / options.slot_minutes
            walk_ins = ndimage.gaussian_filter1d(walk_ins, width, axis=1, mode="reflect")
        requests = requests + (1 - options.walk_in_share) * walk_ins.sum(axis=1)
        return walk_ins * options.walk_in_share * options.length_factor, requests * options.length_factor

    def _expected(self, totals: Floats) -> Floats:
        """For each day, the mean of its weekday."""
        weekdays = (self.days - 1) % 7
        return np.bincount(weekdays, totals)[weekdays] / np.bincount(weekdays)[weekdays]

    def dispersion(self) -> list[str]:
        """A warning for each stream whose day totals fail Fisher's dispersion test by a wide margin."""
        warnings = []
        for name, totals in (("walk-ins", self.walk_ins.sum(axis=1)), ("requests", self.requests)):
            expected = self._expected(totals)
            busy = expected > 0
            freedom = busy.sum() - len(np.unique(self.days[busy] % 7))
            spread = ((totals - expected)[busy] ** 2 / expected[busy]).sum()
            if freedom and spread > MUCH_MORE * freedom and special.chdtrc(freedom, spread) < CHANCE:
                warnings.append(
                    f"The {name} per day vary {spread / freedom:.1f} times as much as Poisson arrivals would "
                    "(variance over mean), so a plan's figures will be optimistic. "
                    "Look for a trend or seasons "
                    "(--seasons), and plan with a margin."
                )
        return warnings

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
        totals = self.walk_ins.sum(axis=1) + self.requests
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
