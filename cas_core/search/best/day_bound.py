"""What one day must defer, whatever its schedule: f(j) <= nu(c) for all bookings c of j places."""

import itertools
import math
from collections.abc import Callable

import numpy as np

from cas_core.markov.day import Day, Places
from cas_core.markov.distributions import stacked, with_requests
from cas_core.markov.slot import poisson
from cas_core.model.clinic import Floats
from cas_core.search.best.day_descent import marginal_costs
from cas_core.search.best.day_optimum import least_at_price, windows

_FEW_SCHEDULES = 1024
_BUDGET = 6e6
"""Labels for one line."""


class DayBound:
    """A day of few schedules has them all tried. For any other, f is the highest of some straight lines."""

    def __init__(self, day: Day, like: Places) -> None:
        """`like` is a good schedule. It only steers where the bound is tight."""
        self.day, self._like = day, like
        self._counts = np.arange(day.most_places + 1)
        self.means = np.full(len(self._counts), day.least_deferred)
        """f(j) for every j."""
        self.is_exact = math.prod(int(cap) + 1 for cap in day.bookable) <= _FEW_SCHEDULES
        if self.is_exact:
            self.means = np.nanmin(self._of_all_schedules(lambda places: day.means(places)[:, None]), 0)[:, 0]
        self._sight = next((s for s in range(day.patience, 0, -1) if self._labels(s) < self._budget(s)), 0)

    @property
    def work(self) -> float:
        """About how many labels a line takes."""
        return 0.0 if self.is_exact else self._labels(self._sight) * len(self.day.weathers)

    @property
    def is_short_sighted(self) -> bool:
        """Are its lines those of a desk that overlooks some bookings, to stay within the budget?"""
        return not self.is_exact and self._sight < self.day.patience

    def _budget(self, sight: int) -> float:
        """A much shorter sight gives a weak line, which is not worth the whole budget."""
        return _BUDGET if sight > self.day.patience - 3 else _BUDGET / 20

    def _labels(self, sight: int) -> float:
        return windows(self.day, sight) * len(self._like) * self.day.unbooked.shape[1] / 2

    def add_line(self, price: float, looseness: float) -> float:
        """Raise f where one more place defers about `price`; return the places less the deferrals there.

        The line may lie below the best one by about the share `looseness`. Each kind of busy or quiet day
        gets a schedule of its own, at the price that a place has on such a day.
        """
        weathers, line, spare = self.day.weathers, 0.0 * self._counts, 0.0
        costs = np.array([_cheapest_places(day, self._like) for _, _, day in weathers])
        prices = np.minimum(price * costs / (costs @ [chance for chance, _, _ in weathers]), 1.0)
        for (chance, _, day), own in zip(weathers, prices, strict=True):
            scale = (day.deferred_when_full(self._like) + own) / len(self._like) / (len(weathers) * chance)
            least, places = self._least(day, own, 2 * looseness * scale)
            line += chance * (least + own * self._counts)
            spare += chance * ((1 - own) * places - least)
        self.means = np.maximum(self.means, line)
        return spare

    def _least(self, day: Day, price: float, tolerance: float) -> tuple[float, int]:
        for sight in range(self._sight, -1, -1):
            found = least_at_price(
                day, price, sight=sight, tolerance=tolerance, budget=self._budget(sight), like=self._like
            )
            if found is not None:
                self._sight = sight
                return found[0], sum(found[1])
        return day.least_deferred - price * day.most_places, day.most_places

    def arrivals(self, requests: float, most: int) -> Floats:
        """Row j is a distribution that no schedule's new patients undercut in the stochastic order.

        More bookings never lower the deferrals, so the rows need only run to j = `most`: the last serves for
        any larger j.
        """
        if self.is_exact:
            chances = self._of_all_schedules(lambda places: self.day.arrivals(places, requests))
            return np.diff(np.nanmax(chances.cumsum(axis=2), axis=0), prepend=0.0, axis=1)
        weathers, most = self.day.weathers, min(most, self.day.most_places)
        deferrals = [chance * _by_counting(day, most) for chance, _, day in weathers]
        return with_requests(deferrals, [factor * requests for _, factor, _ in weathers])

    def _of_all_schedules(self, figures: Callable[[Places], Floats]) -> Floats:
        """Schedules x scenarios x figures, with NaN for a scenario that a schedule does not have."""
        # Each schedule is a scenario of one whose last slot is full.
        caps = self.day.bookable.tolist()
        schedules = list(itertools.product(*(range(cap + 1) for cap in caps[:-1]), caps[-1:]))
        tables = stacked([figures(places) for places in schedules])
        tables[self._counts > np.sum(schedules, axis=1)[:, None]] = np.nan
        return tables


def _cheapest_places(day: Day, places: Places) -> float:
    """What one of the three cheapest places more defers; a little above 0 in any case."""
    return float(np.minimum(np.sort(marginal_costs(day, places)[0])[:3], 1.0).mean()) + 1e-300


def _by_counting(day: Day, most: int) -> Floats:
    """A day defers no fewer than without bookings, nor than the walk-ins for whom it has no place at all."""
    places, unbooked = int(day.resources.sum()), day.distributions((0,) * len(day.bookable))[0]
    patients, rows = poisson(day.walk_in_rates.sum(keepdims=True), places + len(unbooked))[0], []
    patients = np.append(patients, np.zeros(most))
    at_most = np.append(unbooked.cumsum(), np.ones(len(patients) - places - len(unbooked)))
    for _ in range(most + 1):
        rows.append(np.diff(np.minimum(patients.cumsum()[places:], at_most), prepend=0.0))
        patients = np.convolve(patients, [day.no_show, 1 - day.no_show])[:-1]
    return np.array(rows)[:, : np.flatnonzero(rows[-1] > 1e-15)[-1] + 1].copy()
