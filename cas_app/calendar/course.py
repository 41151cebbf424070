"""One waiting list through the dates: the backlog's step, applied from a known list instead of solved.

B_d patients wait on the morning of date d. Its k_d regular places leave L_d = max(B_d - k_d, 0), and A_d
new ones come, so the evening has B'_d = L_d + A_d. The K_d places that they may book within the norm's days
go to the first on the list:

    E[new patients in time] = E[min(B'_d, K_d)] - E[min(L_d, K_d)]

Without overflow B_{d+1} = B'_d, and its distribution is exact. With it, one date's overflow closes every
evening, and those who hold it leave B (cas_core/markov/overflow.py). That is no Markov chain, so many
paths are played instead. Their luck is fixed: the same places always get the same figures.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from cas_core.markov.backlog import fills_of, next_morning
from cas_core.markov.distributions import means_of
from cas_core.markov.overflow import Z
from cas_core.markov.slot import NEGLIGIBLE
from cas_core.model.clinic import Floats, Ints

PATHS, FEW_PATHS = 2**14, 2**11
"""For figures, and for a search to choose by."""
_QUANTILES = 2**11


class Offer(NamedTuple):
    """What one date's places mean for a list. Element j belongs to j places taken."""

    arrivals: Floats
    """The distributions of the number of new patients."""
    deferred: Floats
    overflow: int = 0
    """The last so many places."""

    @property
    def regular(self) -> int:
        return len(self.deferred) - 1 - self.overflow


class Reach(NamedTuple):
    """What a request can book. Each array has the number of a date, for the eve and for every date."""

    in_time: Ints
    """The last one within the norm's days."""
    closing: Ints
    """The first one whose overflow has its notice."""

    @classmethod
    def of(cls, counts: Sequence[bool], within_days: int, notice: int) -> "Reach":
        """`counts[d]` says whether date d is a day in access times. One that is not goes with the next."""
        clock = np.cumsum([0, *counts])
        return cls(clock[1:].searchsorted(clock + within_days), clock[1:].searchsorted(clock + notice))


def fills(morning: Floats, places: int) -> Floats:
    """The chances that 0, 1, .. of `places` places are taken."""
    return fills_of(np.maximum(1 - np.append(0, morning[:places].cumsum()), 0), places)


def left_over(morning: Floats, places: int) -> Floats:
    return np.append(morning[: places + 1].sum(), morning[places + 1 :])


def share(in_time: Floats, new: Floats) -> Floats:
    """The share in time. It is 1 where nobody comes."""
    return np.clip(np.divide(in_time, new, out=np.ones_like(new), where=new > 1e-12), 0, 1)


def level_error(level: float) -> float:
    """Half the 95% interval of a week's level from `PATHS` paths, if each were all late or all in time."""
    return Z * (level * (1 - level) / PATHS) ** 0.5


def _evening(morning: Floats, places: int, arrivals: Floats) -> Floats:
    """All lists that fill the places take the same step, so those who surely stay can be set aside."""
    aside = int(np.argmax(morning > NEGLIGIBLE)) - places
    if aside < 200:  # not worth a copy
        return next_morning(morning, places, arrivals)
    return np.concatenate([np.zeros(aside), next_morning(morning[aside:], places, arrivals)])


def _unused(chances: Floats, places: int) -> float:
    """E[max(places - B, 0)]."""
    return float(chances[:places] @ np.arange(places, 0, -1)[: len(chances)])


class Course:
    """The list on every date that has an offer. `sizes` has (regular, overflow) for those and later dates."""

    def __init__(
        self,
        waiting: int,
        offers: Sequence[Offer],
        sizes: Sequence[tuple[int, int]],
        reach: Reach,
        paths: int = PATHS,
    ) -> None:
        regular, overflow = np.array(sizes).T
        in_time, closing = (dates[: len(offers) + 1] for dates in reach)
        opens = closing + (np.diff(closing, prepend=-1) == 0)  # a date's overflow closes once
        before, extra_before = (np.append(0, places).cumsum() for places in (regular, overflow))
        so_far = before[: len(offers) + 1]
        near = before[closing + 1] - so_far
        closes = extra_before[closing + 1] - extra_before[opens]
        ahead = before[in_time + 1] - so_far + np.maximum(extra_before[in_time + 1] - extra_before[opens], 0)
        self.offers, self.reach, self.is_sampled = offers, reach, bool(overflow.any())
        self.ahead, self.near, self.closes = ahead[1:], near[1:], closes[1:]
        """Per date: K_d, the regular places up to the date whose overflow closes, and that overflow."""
        self.unserved = waiting - before - np.maximum(extra_before - extra_before[closing[0]], 0)
        """Those of today's list who still wait on each morning; below 0 once there were places to spare."""
        self.mornings, self.evenings, self.taken = list[Floats](), list[Floats](), list[Floats]()
        self.waiting = list[Floats]() if self.is_sampled else self.mornings
        """As `mornings`, with those who hold overflow that has closed."""
        self.new, self.in_time = np.zeros((2, len(offers)))
        if self.is_sampled:
            self._play(waiting, int(np.clip(waiting - near[0], 0, closes[0])), paths)
        else:
            self._follow(waiting)
        self.deferred = np.array([w @ offer.deferred for w, offer in zip(self.taken, offers, strict=True)])

    def _follow(self, waiting: int) -> None:
        morning = np.append(np.zeros(waiting), 1.0)
        for day, (arrivals, deferred, _) in enumerate(self.offers):
            places, ahead = len(deferred) - 1, self.ahead[day]
            evening = _evening(morning, places, arrivals)
            self.mornings.append(morning)
            self.evenings.append(evening)
            self.taken.append(fills(morning, places))
            self.new[day] = means_of(self.taken[day] @ arrivals)
            left = left_over(morning[: places + ahead + 1], places)
            self.in_time[day], morning = _unused(left, ahead) - _unused(evening, ahead), evening

    def _play(self, waiting: int, holders: int, paths: int) -> None:
        backlog, held = np.full(paths, waiting - holders), np.full(paths, holders)
        holding = {self.reach.closing[0]: held}
        for day, offer in enumerate(self.offers):
            self.mornings.append(np.bincount(backlog) / paths)
            self.waiting.append(np.bincount(backlog + held) / paths)
            left, today = np.maximum(backlog - offer.regular, 0), holding.pop(day, 0)
            taken = backlog - left + today
            new = _quantiles(offer.arrivals)[taken * _QUANTILES + _luck(day, paths)]
            backlog, held = left + new, held - today
            self.taken.append(np.bincount(taken, minlength=len(offer.deferred)) / paths)
            self.evenings.append(np.bincount(backlog) / paths)
            self.new[day] = new.mean()
            self.in_time[day] = np.minimum(np.maximum(self.ahead[day] - left, 0), new).mean()
            if self.closes[day]:
                leaving = np.minimum(np.maximum(backlog - self.near[day], 0), self.closes[day])
                backlog, held = backlog - leaving, held + leaving
                holding[self.reach.closing[day + 1]] = leaving

    def levels(self, weeks: Ints, count: int) -> Floats:
        """The share in time in `count` weeks. `weeks[d]` is date d's; -1, or no entry, leaves it out."""
        counted = np.flatnonzero(weeks >= 0)
        in_time, new = (
            np.bincount(weeks[counted], part[counted], count) for part in (self.in_time, self.new)
        )
        return share(in_time.astype(float), new.astype(float))


def _quantiles(rows: Floats) -> Ints:
    """For each row in turn, the number in the middle of each of many equally likely parts."""
    parts = np.diff(np.rint(rows.cumsum(axis=1) * _QUANTILES).astype(np.int64), prepend=0)
    return np.tile(np.arange(rows.shape[1]), len(rows)).repeat(parts.ravel())


@lru_cache(maxsize=2000)
def _luck(day: int, paths: int) -> Ints:
    """The part that each path draws on a date. All parts are drawn equally often."""
    return (np.random.default_rng((day, paths)).permutation(paths) % _QUANTILES).astype(np.int16)
