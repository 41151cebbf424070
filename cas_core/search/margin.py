"""A margin that cannot be met: how much can, and how much of that is worth its price?"""

import bisect
import math
from collections.abc import Callable, Sequence

import numpy as np

_STEPS = 200
"""A lowered margin is a whole number of half percents."""
_POINTS = 6
_STEEP = 2
"""The price has turned steep where the rest of the margin costs this many times as much a point."""


def largest_margin(too_large: float, can_be_met: Callable[[float], bool]) -> float:
    """By bisection. No margin at all is taken to be possible."""
    steps = range(1, math.ceil(too_large * _STEPS - 1e-9))
    return bisect.bisect_left(steps, True, key=lambda step: not can_be_met(step / _STEPS)) / _STEPS


def margins_up_to(largest: float) -> list[float]:
    """Those at which the price is looked at, from 0."""
    return (np.unique(np.linspace(0, largest * _STEPS, _POINTS).round()) / _STEPS).tolist()


def worth_its_price(curve: Sequence[tuple[float, float]]) -> float:
    """Of (margin, deferrals) from 0 up: the margin furthest below the chord, if the price turns steep there.

    Otherwise, or if all the rest costs less than a tenth more, it is the largest.
    """
    margins, deferred = np.transpose(curve)
    knee = int(np.argmax(np.interp(margins, margins[[0, -1]], deferred[[0, -1]]) - deferred))
    before, after = deferred[knee] - deferred[0], deferred[-1] - deferred[knee]
    steep = after * margins[knee] > _STEEP * before * (margins[-1] - margins[knee])
    return float(margins[knee if knee and steep and after > 0.1 * deferred[knee] else -1])
