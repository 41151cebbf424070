"""One waiting list through the dates: the backlog's step, applied from a known list instead of solved.

B_d patients wait on the morning of date d. Its k_d places leave L_d = max(B_d - k_d, 0), and A_d new ones
come, so B_{d+1} = L_d + A_d. The K_d places of the norm's next y working days go to the first on the list:

    E[new patients in time] = E[min(B_{d+1}, K_d)] - E[min(L_d, K_d)]

Both this and the deferrals are linear in the list's distribution. So one pass backwards through the dates
gives the exact effect of another schedule on any single date, on all the dates that follow.
"""

from collections.abc import Sequence
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from cas_core.markov.backlog import next_morning
from cas_core.model.clinic import Floats, Ints

_MEMORY = 16
"""A date's effect is followed into this many weeks, which keeps the work in proportion to the dates."""


class Offer(NamedTuple):
    """What one date's schedule means for a list. Element j belongs to j places taken."""

    arrivals: Floats
    """The distributions of the number of new patients."""
    deferred: Floats

    @property
    def places(self) -> int:
        return len(self.deferred) - 1


def fills(morning: Floats, places: int) -> Floats:
    """The chances that 0, 1, .. of `places` places are taken."""
    chances = np.zeros(places + 1)
    chances[: min(places, len(morning))] = morning[:places]
    chances[places] = morning[places:].sum()
    return chances


def _left(morning: Floats, places: int) -> Floats:
    return np.append(morning[: places + 1].sum(), morning[places + 1 :])


def _mean_capped(chances: Floats, cap: int) -> float:
    return float(chances @ np.minimum(np.arange(len(chances)), cap))


def share(in_time: Floats, new: Floats) -> Floats:
    """The share in time. It is 1 where nobody comes."""
    return np.clip(np.divide(in_time, new, out=np.ones_like(new), where=new > 1e-12), 0, 1)


class Course:
    """The list on every morning, and each date's means. `places_after` are those of the next y days."""

    def __init__(self, waiting: int, offers: Sequence[Offer], places_after: Sequence[int]) -> None:
        self.offers, self.within_days = offers, len(places_after)
        reserved = np.cumsum([*(offer.places for offer in offers), *places_after])
        self.ahead: Ints = reserved[self.within_days :] - reserved[: len(offers)]
        self.mornings = [np.append(np.zeros(waiting), 1.0)]
        self.booked, self.deferred, self.new, self.in_time = np.zeros((4, len(offers)))
        for day, offer in enumerate(offers):
            morning, ahead = self.mornings[-1], self.ahead[day]
            following, taken = (
                next_morning(morning, offer.places, offer.arrivals),
                fills(morning, offer.places),
            )
            self.mornings.append(following)
            self.booked[day] = taken @ np.arange(len(taken))
            self.deferred[day] = taken @ offer.deferred
            self.new[day] = taken @ offer.arrivals @ np.arange(offer.arrivals.shape[1])
            self.in_time[day] = _mean_capped(following, ahead) - _mean_capped(
                _left(morning, offer.places), ahead
            )

    def levels(self, weeks: Ints) -> Floats:
        """The share in time per week. `weeks[d]` is date d's; -1, or no entry, leaves the date out."""
        counted = np.flatnonzero(weeks >= 0)
        in_time, new = (np.bincount(weeks[counted], part[counted]) for part in (self.in_time, self.new))
        return share(in_time.astype(float), new.astype(float))

    def effects_on_deferrals(self, others: Sequence[Sequence[Offer]]) -> list[list[float]]:
        """What each of `others[d]` in the place of date d's offer adds to these dates' deferrals."""
        states = self._states(others)
        to_come, effects = np.zeros((1, states)), []
        for day in reversed(range(len(others))):
            offer, morning = self.offers[day], self.mornings[day]
            effects.append(
                [
                    float(fills(morning, other.places) @ other.deferred - self.deferred[day])
                    + float(to_come[0] @ self._shift(day, other, states))
                    for other in others[day]
                ]
            )
            to_come = _step_back(to_come, offer) + offer.deferred[np.minimum(np.arange(states), offer.places)]
        return effects[::-1]

    def effects_on_levels(self, others: Sequence[Sequence[Offer]], weeks: Ints) -> list[list[Floats]]:
        """What each of `others[d]` in the place of date d's offer adds to each week's share in time.

        The ratio of those in time to all new patients is linearised; nothing else is.
        """
        levels, states = self.levels(weeks), self._states(others)
        new = np.maximum(np.bincount(weeks[weeks >= 0], self.new[weeks >= 0]), 1e-12)
        lengths, effects = np.arange(states), []
        # worth[w, b] is what a list of b patients tomorrow adds to week w's level.
        worth = np.zeros((len(levels), states))
        followed = slice(len(levels), len(levels))
        in_time_by_places = lru_cache(self.within_days + 1)(partial(self._in_time_by_places, states=states))
        for day in reversed(range(len(self.offers))):
            offer, week = self.offers[day], weeks[day]
            if week >= 0:
                followed = slice(week, week + _MEMORY)
                gain = (np.minimum(lengths, self.ahead[day]) - levels[week] * lengths) / new[week]
                worth[week] += gain
            changes = []
            for other in others[day] if day < len(others) else ():
                change = np.zeros(len(levels))
                change[followed] = worth[followed] @ self._shift(day, other, states)
                if week >= 0:
                    was, now = (_left(self.mornings[day], places) for places in (offer.places, other.places))
                    change[week] += was @ gain[: len(was)] - now @ gain[: len(now)]
                for earlier in range(max(day - self.within_days, 0), day):
                    if weeks[earlier] >= 0:
                        ahead = min(self.ahead[earlier] + other.places - offer.places, states)
                        more = in_time_by_places(earlier)[ahead] - self.in_time[earlier]
                        change[weeks[earlier]] += more / new[weeks[earlier]]
                changes.append(change)
            effects.append(changes)
            worth[followed] = _step_back(worth[followed], offer)
            if week >= 0:
                worth[week] -= gain[np.maximum(lengths - offer.places, 0)]
        return effects[::-1][: len(others)]

    def _states(self, others: Sequence[Sequence[Offer]]) -> int:
        """More than the longest list that any of the offers can bring."""
        offers = [*self.offers, *(other for day in others for other in day)]
        return max(map(len, self.mornings)) + max(sum(offer.arrivals.shape) for offer in offers)

    def _shift(self, day: int, other: Offer, states: int) -> Floats:
        """How another offer changes the next morning's distribution."""
        shift, was = np.zeros(states), self.mornings[day + 1]
        now = next_morning(self.mornings[day], other.places, other.arrivals)
        shift[: len(now)] = now
        shift[: len(was)] -= was
        return shift

    def _in_time_by_places(self, day: int, states: int) -> Floats:
        """Element K: how many of a date's new patients are in time if K places lie ahead."""
        chances, left = np.zeros(states), _left(self.mornings[day], self.offers[day].places)
        chances[: len(self.mornings[day + 1])] = self.mornings[day + 1]
        chances[: len(left)] -= left
        return np.append(0.0, -chances.cumsum().cumsum())


def _step_back(worth: Floats, offer: Offer) -> Floats:
    """From rows of values of tomorrow's list to their expected values, given this morning's list.

    The transform wraps round, but only for lists that are too long to occur.
    """
    places, states = offer.places, worth.shape[1]
    size = 64 * (states // 64 + 1)
    when_full = np.fft.irfft(np.fft.rfft(worth, size) * np.fft.rfft(offer.arrivals[-1], size).conj(), size)
    with_room = worth[:, : offer.arrivals.shape[1]] @ offer.arrivals[:places].T
    return np.hstack([with_room, when_full[:, : states - places]])
