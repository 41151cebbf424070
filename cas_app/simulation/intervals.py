"""95% confidence intervals for long-run averages of correlated, skewed output.

Every measure is a ratio of two sums, and its variance comes from batch means. That is not enough for
the waiting list. At high load it makes a few long excursions, and a run that happens to miss them
shows both a good service level and a small variance. So those measures also get the variance of a
reflected Brownian motion with the list's drift and noise, if that is larger. The intervals lean
the way that the output is skewed, and never hold an impossible value.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from math import asin, inf, nan, pi, sin, sqrt

import numpy as np
from scipy.special import stdtrit, xlogy

from cas_core.model.clinic import Floats
from cas_core.model.plan import percent

Z = 1.96


@dataclass(frozen=True)
class Estimate:
    """A long-run figure as simulated, with the ends of its 95% confidence interval."""

    mean: float
    low: float
    high: float

    def __format__(self, spec: str) -> str:
        spec = spec or ".4g"
        return f"{self.mean:{spec}} ({self.low:{spec}} to {self.high:{spec}})"

    def as_share(self) -> str:
        """Chance leaves nothing certain, so it is never rounded up to 100%."""
        return f"{percent(self.mean)} ({percent(self.low)} to {percent(self.high)})"

    def __repr__(self) -> str:
        return format(self)


UNKNOWN = Estimate(nan, nan, nan)


@dataclass(frozen=True)
class Drift:
    """How the waiting list moves per cycle while every place is taken."""

    places: int
    demand: float
    error: float
    """The standard error of `demand`. The rate of requests is known, so only deferrals add to it."""
    variance: float
    stable: bool | None

    @classmethod
    def of(
        cls, places: int, rates: Sequence[float], day_variation: float, deferrals: Floats | None = None
    ) -> "Drift":
        """For requests at these `rates` per day, and `Batch.deferrals` if those join the list.

        A day that was seldom full is judged by all its instances.
        """
        requests, swing = sum(rates), day_variation * np.array(rates)
        demand, error = requests, 0.0
        if deferrals is not None:
            count, total, squares = np.where(deferrals[1, :, :1] >= 10, deferrals[1], deferrals[0]).T
            mean = total / count
            variance = np.maximum(squares - total * mean, 0) / np.maximum(count - 1, 1)
            demand, error = requests + float(mean.sum()), sqrt((variance / count).sum())
            swing += np.sqrt(variance)  # at worst, the requests and deferrals of a busy day rise in step
        stable: bool | None = None
        if demand == 0 or demand + Z * error < places:
            stable = True
        elif max(requests, demand - Z * error) >= places:
            stable = False
        return cls(places, demand, error, requests + float(swing @ swing), stable)

    @property
    def memory(self) -> float:
        """The list's relaxation time in cycles: two looks this far apart are about independent."""
        if self.demand == 0:
            return 0.0
        return 2 * self.variance / (self.places - self.demand) ** 2 if self.demand < self.places else inf


def residuals(top: Floats, bottom: Floats) -> tuple[float, Floats]:
    """The ratio of the sums, and each batch's share of its error."""
    if not bottom.any():
        return 0.0, np.zeros(len(top))
    ratio = float(top.sum() / bottom.sum())
    return ratio, (top - ratio * bottom) / bottom.sum()


def half_width(errors: Floats) -> float:
    """Student's half-width from the batches' `residuals`."""
    count = len(errors)
    return float(stdtrit(count - 1, 0.975)) * sqrt(errors @ errors * count / (count - 1))


def amount(top: Floats, bottom: Floats, *, least_half_width: float = 0.0, unit: float = 0.0) -> Estimate:
    """A mean that cannot be negative. If none was seen, it may still come in rare lumps of size `unit`."""
    mean, errors = residuals(top, bottom)
    half = max(half_width(errors), least_half_width)
    scale = half**2 / mean if mean else Z**2 * unit / (float(bottom.sum()) or inf)
    reach = sqrt(scale * mean + scale**2 / 4)
    return Estimate(mean, max(mean + scale / 2 - reach, 0.0), mean + scale / 2 + reach)


def share(hits: Floats, trials: Floats) -> Estimate:
    """Wilson's interval, on the number of independent trials that would spread as the batches do."""
    if not trials.any():
        return Estimate(1.0, 1.0, 1.0)
    mean, errors = residuals(hits, trials)
    weight = Z**2 / float(trials.sum())
    if 0 < mean < 1:
        weight = max(weight, half_width(errors) ** 2 / (mean * (1 - mean)))
    centre = (mean + weight / 2) / (1 + weight)
    reach = sqrt(weight * mean * (1 - mean) + weight**2 / 4) / (1 + weight)
    return Estimate(mean, min(max(centre - reach, 0.0), mean), max(min(centre + reach, 1.0), mean))


def with_excursions(level: Estimate, length: float) -> Estimate:
    """Widen a service level for the excursions that a run may lack; `length` is memory / cycles.

    The share p of its time that the motion spends above a level has variance length * p (1 - p + p ln p).
    That is about constant on the arcsine scale, and the interval there also fits a run without any
    excursion: one comes about every memory / 4p cycles.
    """
    late = min(1 - level.mean, 0.5)
    reach = Z / 2 * sqrt(length * (1 + float(xlogy(late, late)) / (1 - late)))
    angle = asin(sqrt(level.mean))
    low, high = sin(max(angle - reach, 0)) ** 2, sin(min(angle + reach, pi / 2)) ** 2
    return Estimate(level.mean, min(level.low, low), max(level.high, high))


def percentile(histograms: list[Counter[int]], level: float, step: float) -> Estimate:
    """Woodruff's interval: that of the share below the percentile, read back through the distribution."""
    values = sorted(set().union(*histograms))
    if not values:
        return Estimate(0.0, 0.0, 0.0)
    below = np.cumsum([[counts[value] for value in values] for counts in histograms], axis=1, dtype=float)
    curve = below.sum(axis=0) / below[:, -1].sum()
    half = half_width(residuals(below[:, np.searchsorted(curve, level)], below[:, -1])[1])
    ranks = np.searchsorted(curve, [level, level - half, min(level + half, 1.0)])
    return Estimate(*(values[rank] * step for rank in ranks))
