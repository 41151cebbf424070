"""The backlog of a list with overflow places, which can be booked only a or more days ahead.

Day d has k_d regular places and e_d overflow. B leaves out those who hold an overflow place on a date
closer than a; day d has r_d of them. A request takes the earliest place that it may book, so

    j_d     = min(B_d, k_d) + r_d                                    places are taken
    B'      = max(B_d - k_d, 0) + A_d(j_d)
    r_{d+a} = min(max(B' - (k_{d+1} + .. + k_{d+a}), 0), e_{d+a})
    B_{d+1} = B' - r_{d+a}

B alone is no Markov chain, since r_d was settled a days earlier and bears on the deferrals. A chain that
overlooks this promises up to three points too much. So the recursion is played instead, with A_d(j) drawn
from the day's own distributions. The only error is the sample's, and that is known. The luck is fixed, so
the same places always get the same figures, and similar ones differ by little else than their merit.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numba import uint64

from cas_core.markov.backlog import fills_of
from cas_core.markov.compiled import kernel
from cas_core.markov.distributions import stacked
from cas_core.model.clinic import Floats, Ints

DAYS = 2_000_000
"""The length of a full replay. The level of a list at the edge of its norm is then known to 0.3 points."""
Z = 1.96
_BATCHES, _GUIDES = 40, 256
_LONGEST = 40
"""Cycles beyond the norm's days up to which access times are told apart."""


class Draws(NamedTuple):
    """The distributions of A_d(j), ready to be drawn from."""

    at_most: Floats
    """Days x scenarios x numbers. A day's last scenario also serves for any larger j."""
    guides: Ints
    """guides[d, j, g]: the least number that a chance in the g-th part of [0, 1) can stand for."""

    @classmethod
    def of(cls, arrivals: Sequence[Floats]) -> "Draws":
        most = max(map(len, arrivals))
        chances = stacked([rows[np.minimum(np.arange(most), len(rows) - 1)] for rows in arrivals])
        at_most = chances.cumsum(axis=2)
        at_most[:, :, -1] = 2.0
        parts = np.arange(_GUIDES) / _GUIDES
        return cls(at_most, np.array([[row.searchsorted(parts) for row in rows] for rows in at_most]))


class Replayed:
    """It answers as a `Backlog` does. `days` of less than `DAYS` give a rough one, on other luck."""

    def __init__(
        self,
        draws: Draws,
        cycle: Sequence[int],
        regular: Sequence[int],
        notice: int,
        within: int,
        days: int = DAYS,
    ) -> None:
        self.cycle, self._regular, self._notice = np.array(cycle), np.array(regular), notice
        longest = (within // len(cycle) + _LONGEST) * sum(cycle) if days == DAYS else 0
        luck = _luck(max(days, (_BATCHES + 1) * len(cycle)))
        near, in_time = self._ahead(notice, overflow=0), self._ahead(within)
        played = _play(draws, self._regular, self.cycle - self._regular, notice, near, in_time, luck, longest)
        taken, self._lengths, self._batches = played
        self.at_least = taken[:, ::-1].cumsum(axis=1)[:, ::-1] / taken[0].sum()
        self._within, (self._came, self._late, self._waiting) = within, self._batches.sum(axis=0)

    def _ahead(self, days: int, overflow: int = 1) -> Ints:
        """The places that a request of each day may book within so many `days`."""
        later = (np.arange(len(self.cycle))[:, None] + np.arange(1, days + 1)) % len(self.cycle)
        extra = (self.cycle - self._regular)[later[:, self._notice - 1 :]].sum(axis=1)
        return self._regular[later].sum(axis=1) + overflow * extra

    def fills(self, day: int, places: int | None = None) -> Floats:
        return fills_of(self.at_least[day], int(self.cycle[day]) if places is None else places)

    def service_level(self, within_days: int) -> float:
        """Of a day's requests, min(list after them, places) - min(list before them, places) are in time."""
        if within_days == self._within or not self._came:
            return float(1 - self._late / (self._came or 1))
        capped = np.minimum(np.arange(self._lengths.shape[1]), self._ahead(within_days)[:, None])
        return float((self._lengths * capped).sum() / self._came)

    def level_error(self) -> float:
        """Half the 95% interval of the level at the norm's days, by batch means."""
        came, late, _ = self._batches.T
        residuals = late - came * self._late / (self._came or 1)
        return float(Z * residuals.std(ddof=1) * _BATCHES**0.5 / (self._came or 1))

    def mean_access_days(self) -> float:
        """By Little's law."""
        return float(self._waiting / (self._came or 1))


@lru_cache(maxsize=4)
def _luck(days: int) -> Floats:
    return np.random.default_rng(days).random(days)


@kernel
def _play(
    draws: Draws,
    regular: Ints,
    extra: Ints,
    notice: int,
    near: Ints,
    in_time: Ints,
    luck: Floats,
    longest: int,
) -> tuple[Floats, Floats, Floats]:
    """Play a batch to warm up and then the others. `near` and `in_time` are each day's places ahead.

    Returns how often each day had j places taken; how often its list was b long after its requests, less
    how often before them; and per batch the requests, the late ones, and the mornings that they waited.
    """
    days, last = len(regular), draws.at_most.shape[1] - 1
    most = 0 * days
    for day in range(days):
        most = max(most, regular[day] + extra[day])
    taken, lengths = np.zeros((days, most + 1)), np.zeros((days, longest + 1))
    batches, holders = np.zeros((_BATCHES, 3)), np.zeros(notice, np.int64)  # r of the next days, as a ring
    backlog = held = now = ring = 0 * days
    cycles = len(luck) // ((_BATCHES + 1) * days)
    for batch in range(-1, _BATCHES):
        came = late = waiting = 0 * days
        for _ in range(cycles):
            later = notice % days
            for day in range(days):
                waiting += backlog + held
                before, holding = max(backlog - regular[day], 0), holders[uint64(ring)]
                places, chance = backlog - before + holding, luck[uint64(now)]
                row = uint64(min(places, last))  # unsigned: no check for a negative index
                new = draws.guides[day, row, uint64(int(chance * _GUIDES))]
                while draws.at_most[day, row, uint64(new)] <= chance:
                    new += 1
                overflow = min(max(before + new - near[day], 0), extra[uint64(later)])
                held, holders[uint64(ring)] = held + overflow - holding, overflow
                backlog, came = before + new - overflow, came + new
                late += min(max(before + new - in_time[day], 0), new)
                if batch >= 0:
                    taken[day, uint64(places)] += 1
                if batch >= 0 and longest:
                    lengths[day, uint64(min(before + new, longest))] += 1
                    lengths[day, uint64(min(before, longest))] -= 1
                now += 1
                ring = ring + 1 if ring + 1 < notice else 0
                later = later + 1 if later + 1 < days else 0
        batches[max(batch, 0), 0], batches[max(batch, 0), 1], batches[max(batch, 0), 2] = came, late, waiting
    return taken, lengths, batches
