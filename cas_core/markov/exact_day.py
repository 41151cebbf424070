"""The day that scores in the slot model: one list's places in any order, beside those of the other types.

Each figure is a mixture over busy and quiet days, and over the others' turnouts. That takes the other
types' fills as independent of this list and from day to day, which is the one approximation in the
model of types (docs/model.md).

Where turnouts are sampled, the means get a large sample. The distributions cost far more, and need to
give only the shape: they get a small one, and are then tilted to those means.
"""

import math
import operator
from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache
from typing import Self

import numpy as np

from cas_core.errors import InputError
from cas_core.markov import diary, lanes, scenarios, turnouts
from cas_core.markov.distributions import means_of, tilted, with_requests
from cas_core.markov.seam import Tally
from cas_core.markov.slot import Slots
from cas_core.markov.turnouts import Booked
from cas_core.model.blueprint import Order
from cas_core.model.clinic import Floats, Ints

MEAN_TURNOUTS, SHAPE_TURNOUTS = 256, 16
"""The sizes of the samples. Up to twice as many turnouts are listed instead."""
_LOST, _LOST_BY_SHAPE = 1e-11, 1e-6
"""The probability that a distribution may lose by being cut off; and one that only gives a shape."""

_Mixture = tuple[diary.Diary, Floats, Floats, float]
"""The arguments that the kernels of diary.py share."""


class ExactDay:
    """A `ScoringDay`. `weathers` has (chance, factor on demand, slots) for a steady, busy or quiet day.

    It is asked about places of `slots` slots. The no-shows of long ones are then taken slot by slot, which
    is close enough for a search to choose by. `effort` multiplies the samples.
    """

    def __init__(
        self,
        weathers: Sequence[tuple[float, float, Slots]],
        patience: int,
        no_show: float,
        others: Sequence[Booked] = (),
        seed: int = 0,
        slots: int = 1,
        effort: float = 1.0,
    ) -> None:
        self.weathers, self.patience, self.no_show = weathers, patience, no_show
        self.others, self.seed, self.slots, self.effort = others, seed, slots, effort
        self.shapes: list[Floats] | None = None
        """For a search: a list that many days share. The first puts its distributions in it, and the others
        tilt those to their own means, which is ten times as fast and nearly right."""
        self._chances = np.array([chance for chance, _, _ in weathers])
        self._by_weather = lru_cache(maxsize=2000)(self._means_by_weather)
        self._turnouts = lru_cache(maxsize=2)(self._drawn)
        self.arrivals = lru_cache(maxsize=max(8, 10_000 // (int(weathers[0][2].resources.sum()) + 1)))(
            self._arrivals
        )

    def means(self, order: Order) -> Floats:
        return self._chances @ self._by_weather(order)

    def errors(self, order: Order) -> Floats:
        return np.zeros(len(order) + 1)

    def focused(self, fills: Floats) -> Self:
        return self

    def tally(self, order: Order, fills: Floats) -> Tally:
        fills = np.array(fills[: len(order) + 1], dtype=np.float64)
        if (before := self._plain(order)) is None:
            rows = [lanes.slot_by_slot(*mixture, fills) for mixture in self._mixtures(order, MEAN_TURNOUTS)]
        else:
            days = (slots for _, _, slots in self.weathers)
            rows = [scenarios.slot_by_slot(day, self.patience, before, fills) for day in days]
        deferred, waiting = np.tensordot(self._chances, rows, 1)
        return Tally(deferred, float(waiting.sum()))

    def _arrivals(self, order: Order, requests: float) -> Floats:
        means = self._by_weather(order)
        is_sampled = turnouts.count(self.others) > 2 * SHAPE_TURNOUTS * self.effort
        if self.shapes:
            nearest = (
                np.abs(means_of(rows) - own[:, None]).argmin(axis=1)
                for rows, own in zip(self.shapes, means, strict=True)
            )
            tables = list(map(operator.getitem, self.shapes, nearest))
        else:
            lost = (_LOST_BY_SHAPE if is_sampled or self.shapes == [] else _LOST) / self._chances
            tables = list(map(_deferrals, self._mixtures(order, SHAPE_TURNOUTS), means[:, -1], lost))
        if self.shapes is not None or is_sampled:
            tables = list(map(tilted, tables, means))
        if self.shapes == [] and order:
            self.shapes += tables
        tables = list(map(operator.mul, self._chances, tables))
        return with_requests(tables, [factor * requests for _, factor, _ in self.weathers])

    def _means_by_weather(self, order: Order) -> Floats:
        self._check_fit(order)
        if (before := self._plain(order)) is None:
            return np.array([lanes.means(*mixture) for mixture in self._mixtures(order, MEAN_TURNOUTS)])
        means = np.ones((len(self.weathers), len(order) + 1))
        for row, (_, _, slots), unbooked in zip(means, self.weathers, self._unbooked, strict=True):
            scenarios.scenario_means(
                slots, self.patience, unbooked, before, row, np.empty((3, unbooked.shape[1]))
            )
        return means

    @cached_property
    def _unbooked(self) -> list[Floats]:
        return [scenarios.unbooked_costs(slots) for _, _, slots in self.weathers]

    def _plain(self, order: Order) -> Ints | None:
        """The schedule for scenarios.py, if it is earliest first and alone. That compiles and runs faster."""
        slots = np.arange(len(self.weathers[0][2].room) + 1)
        return None if self.others or list(order) != sorted(order) else np.searchsorted(order, slots)

    def _mixtures(self, order: Order, sample: int) -> Iterator[_Mixture]:
        types = [*self.others, Booked(order, (), self.slots, self.no_show)]
        for (_, _, slots), ways in zip(self.weathers, self._turnouts(sample), strict=True):
            yield diary.diary_of(slots, self.patience, types), *ways, 1 - self.no_show

    def _drawn(self, sample: float) -> list[tuple[Floats, Floats]]:
        """The turnouts for each weather. These share a sample by their chances."""
        if turnouts.count(self.others) <= max(2 * (sample := sample * self.effort), 1):
            return [turnouts.listed(self.others)] * len(self.weathers)
        sizes = (2 ** max(round(math.log2(sample * max(chance, 1 / 8))), 0) for chance in self._chances)
        return [turnouts.sampled(self.others, size, (self.seed, n)) for n, size in enumerate(sizes)]

    def _check_fit(self, order: Order) -> None:
        """The kernels check no index."""
        resources, types = self.weathers[0][2].resources, [*self.others, Booked(order, (), self.slots, 0)]
        held = [slot + t for kind in types for t in range(kind.slots) for slot in kind.order]
        inside = held and min(held) >= 0 and max(held) < len(resources)
        if held and not (inside and (np.bincount(held, minlength=len(resources)) <= resources).all()):
            raise InputError("the places do not fit the day's resources")


def _deferrals(mixture: _Mixture, most: float, lost: float) -> Floats:
    """Distributions with means up to `most`, long enough that none lacks more than the probability `lost`."""
    day, ways, chances, comes = mixture
    span = (day.slots.at_least > 0.1 * min(lost, 1e-3) / len(day.room)).sum(axis=1)
    day, walk_ins = day._replace(slots=day.slots._replace(span=span)), float(day.slots.excess[:, 0].sum())
    variance = min(most * (3 + walk_ins**0.5) + 12, most + walk_ins)  # a guess: bursts grow with the clinic
    length = 8 * (int(most + (9 if lost < _LOST_BY_SHAPE else 5) * variance**0.5) // 8 + 1)
    while (rows := diary.distributions(day, ways, chances, comes, length)).sum(axis=1).min() < 1 - lost:
        length += 8 * (1 + length // 32)
    return rows
