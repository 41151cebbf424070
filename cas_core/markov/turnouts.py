"""Turnouts: the ways in which the places of several appointment types can turn out on one day.

A turnout says of each place, by type and then in its order, whether it is taken, and if so the chance that
its patient comes. For a long place that chance is 0 or 1, since a no-show frees all of its slots at
once. The types fill independently.

Few turnouts are listed with their chances. Of many, a sample is drawn on Sobol' points, which spread far
more evenly than random ones. The points are fixed, so all schedules meet the same luck.
"""

import itertools
import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from cas_core.markov.sobol import MOST_COLUMNS, sobol
from cas_core.model.blueprint import Order
from cas_core.model.clinic import Floats

FREE = -1.0
"""Stands in a turnout for a place that is not taken."""
_RARE = 1e-13


class Booked(NamedTuple):
    """One type's share of a day."""

    order: Order
    fills: tuple[float, ...]
    """The chances that 0, 1, .. of them are taken."""
    slots: int
    no_show: float

    @property
    def absent_as_one(self) -> bool:
        """Must a turnout say who comes? A single slot's no-shows are left to the step through that slot."""
        return self.slots > 1 and self.no_show > 0

    def with_order(self, order: Order) -> "Booked":
        """With other places. If there are more or fewer, all are taken as often as all are now, or more."""
        *some, every = self.fills
        some = [*some, *[0.0] * len(order)][: len(order)]
        return self._replace(order=order, fills=(*some, every + sum(self.fills[len(some) : -1])))


def count(types: Sequence[Booked]) -> int:
    """How many turnouts there are."""
    return math.prod(
        sum(
            2**taken if kind.absent_as_one else 1 for taken, chance in enumerate(kind.fills) if chance > _RARE
        )
        for kind in types
    )


def listed(types: Sequence[Booked]) -> tuple[Floats, Floats]:
    """All turnouts, as turnouts x places, and their chances."""
    turnouts, chances = np.zeros((1, 0)), np.ones(1)
    for kind in types:
        own, own_chances = _of_one_type(kind)
        turnouts = np.hstack([np.repeat(turnouts, len(own), axis=0), np.tile(own, (len(turnouts), 1))])
        chances = np.outer(chances, own_chances).ravel()
    return turnouts, chances / chances.sum()


def sampled(types: Sequence[Booked], size: int, seed: tuple[int, ...]) -> tuple[Floats, Floats]:
    """`size` turnouts of equal chance; a power of two."""
    return _sampled(tuple(kind._replace(order=()) for kind in types), size, seed)


@lru_cache(maxsize=256)
def _sampled(types: Sequence[Booked], size: int, seed: tuple[int, ...]) -> tuple[Floats, Floats]:
    missed = [number for number, kind in enumerate(types) if kind.absent_as_one]
    most = max((len(types[number].fills) - 1 for number in missed), default=0)
    luck = _points(size, len(types) + most * len(missed), seed)
    columns = [np.zeros((size, 0))]
    for number, kind in enumerate(types):
        is_taken = luck[:, [number]] > np.cumsum(kind.fills[:-1])
        comes = np.full(is_taken.shape, 1 - kind.no_show)
        if kind.absent_as_one:
            comes[:] = (
                luck[:, len(types) + missed.index(number) :: len(missed)][:, : len(kind.fills) - 1] < comes
            )
        columns.append(np.where(is_taken, comes, FREE))
    return np.ascontiguousarray(np.hstack(columns)), np.full(size, 1 / size)


def _of_one_type(kind: Booked) -> tuple[Floats, Floats]:
    ways = [(1.0, 1 - kind.no_show), (0.0, kind.no_show)] if kind.absent_as_one else [(1 - kind.no_show, 1.0)]
    places, turnouts, chances = len(kind.fills) - 1, [], []
    for taken, chance in enumerate(kind.fills):
        for patients in itertools.product(ways, repeat=taken) if chance > _RARE else ():
            turnouts.append([comes for comes, _ in patients] + [FREE] * (places - taken))
            chances.append(chance * math.prod(share for _, share in patients))
    return np.array(turnouts), np.array(chances)


@lru_cache(maxsize=256)
def _points(size: int, columns: int, seed: tuple[int, ...]) -> Floats:
    """Each column has the middles of `size` equal parts of the unit interval. More columns change none."""
    parts = sobol(size, min(columns, MOST_COLUMNS))
    shifts = np.random.default_rng(seed).integers(size, size=columns)
    return ((parts[:, np.arange(columns) % parts.shape[1]] ^ shifts) + 0.5) / size
