"""A day on which other appointment types hold places too, as one type's list sees it.

It answers as a `Day` does, with each figure a mixture over the others' turnouts. That takes the other
types' fills as independent of this list and from day to day, which is the one approximation in the
model of types (docs/types.md).

Where turnouts are sampled, the means get a large sample. The distributions cost far more, and need to
give only the shape: they get a small one, and are then tilted to those means.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from cas_core.errors import InputError
from cas_core.markov import scenarios
from cas_core.markov.day import Day, Places, stacked
from cas_core.markov.slot import poisson
from cas_core.markov.typed import diary, turnouts
from cas_core.markov.typed.turnouts import Booked
from cas_core.model.clinic import Floats

MEAN_TURNOUTS, SHAPE_TURNOUTS = 256, 16
"""The sizes of the samples. Up to twice as many turnouts are listed instead."""

_Mixture = tuple[diary.Diary, Floats, Floats, float]
"""The arguments that the kernels of diary.py share."""


class TypedDay:
    """`day` with the places of `others` in it.

    It is asked about ordinary places, unless `slots` and `no_show` say otherwise. The no-shows of
    such long places are taken slot by slot, which is close enough for a search to choose by.
    """

    def __init__(
        self, day: Day, others: Sequence[Booked], seed: int = 0, slots: int = 1, no_show: float | None = None
    ) -> None:
        self.day, self.others, self.seed, self.slots = day, others, seed, slots
        self.no_show = day.no_show if no_show is None else no_show
        self._known_means: dict[Places, list[Floats]] = {}
        self._known_arrivals: dict[tuple[Places, float], Floats] = {}

    def means(self, places: Places) -> Floats:
        """nu(j) for j = 0 .. k."""
        return np.array([chance for chance, _, _ in self.day.kinds]) @ self._means_by_kind(places)

    def arrivals(self, places: Places, requests: float) -> Floats:
        """Row j is the distribution of scenario j's new patients: the deferred, and `requests` on average."""
        if (places, requests) not in self._known_arrivals:
            deferrals = map(_deferrals, self._mixtures(places, SHAPE_TURNOUTS), self._means_by_kind(places))
            tables = []
            for (chance, factor, _), rows in zip(self.day.kinds, deferrals, strict=True):
                tables.append(scenarios.convolved(rows, chance * poisson(np.array([factor * requests]))[0]))
            rows = stacked(tables).sum(axis=0)
            rows = rows[:, : int(np.flatnonzero(rows.max(axis=0) > 1e-15)[-1]) + 1]
            self._known_arrivals[places, requests] = rows / rows.sum(axis=1, keepdims=True)
        return self._known_arrivals[places, requests]

    def by_slot(self, places: Places, fills: Floats) -> tuple[Floats, Floats]:
        """Per slot, the mean deferrals and the mean number of walk-ins left waiting after it."""
        total, mixtures = np.zeros((2, len(places))), self._mixtures(places, MEAN_TURNOUTS)
        for (chance, _, _), mixture in zip(self.day.kinds, mixtures, strict=True):
            total += chance * diary.slot_by_slot(*mixture, np.array(fills, dtype=np.float64))
        return total[0], total[1]

    def _means_by_kind(self, places: Places) -> list[Floats]:
        if places not in self._known_means:
            self._known_means[places] = [diary.means(*each) for each in self._mixtures(places, MEAN_TURNOUTS)]
        return self._known_means[places]

    def _mixtures(self, places: Places, sample: int) -> Iterator[_Mixture]:
        """One for each kind of day, busy or quiet. Those share a sample by their chances."""
        types = [*self.others, Booked(places, (), self.slots, self.no_show)]
        _check_fit(self.day, types)
        every = turnouts.listed(self.others) if turnouts.count(self.others) <= 2 * sample else None
        for number, (chance, _, steady) in enumerate(self.day.kinds):
            size = max(2 ** round(math.log2(sample * chance)), sample // 8)
            ways = every or turnouts.sampled(self.others, size, (self.seed, number))
            yield diary.diary_of(steady, types), *ways, 1 - self.no_show


def _check_fit(day: Day, types: Sequence[Booked]) -> None:
    """The kernels check no index. The last of the `types` is the one whose scenarios are asked for."""
    held = np.zeros(len(day.resources) + max(kind.slots for kind in types), dtype=np.int64)
    for kind in types:
        held[: len(kind.places) + kind.slots - 1] += np.convolve(kind.places, np.ones(kind.slots, np.int64))
    if (held[: len(day.resources)] > day.resources).any() or held[len(day.resources) :].any():
        raise InputError("the places of the appointment types do not fit the day's resources")
    if any(len(kind.fills) != sum(kind.places) + 1 for kind in types[:-1]):
        raise InputError("fills should have a chance for each number of places taken, from none to all")


def _deferrals(mixture: _Mixture, means: Floats) -> Floats:
    """Row j is the distribution of the number deferred, and has the mean `means[j]`."""
    length = int(means[-1] + 14 * means[-1] ** 0.5) + 28
    while (rows := diary.distributions(*mixture, length)).sum(axis=1).min() < 1 - 1e-10:
        length += length // 2
    return _tilted(rows, means)


def _tilted(rows: Floats, means: Floats) -> Floats:
    """The nearest distributions with these means: P(n) times c^n, with c by Newton's method."""
    counts = np.arange(rows.shape[1])
    for _ in range(50):
        rows = rows / rows.sum(axis=1, keepdims=True)
        found = rows @ counts
        if np.abs(found - means).max() < 1e-11 * (1 + means[-1]):
            break
        spread = counts - found[:, None]
        variance = (rows * spread**2).sum(axis=1)
        step = np.log((means + 1e-30) / (found + 1e-30)) * found / (variance + 1e-30)
        rows = rows * np.exp(np.clip(step[:, None] * spread, -20, 20))
    return rows
