"""The thesis's rules for a capacity cycle: how many of `total` places does each day get? (4.2, 4.4.1)"""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence, Sized
from random import Random

import numpy as np

from cas_core.errors import InputError
from cas_core.markov import checks
from cas_core.markov.day import Day
from cas_core.markov.links import Cycle
from cas_core.markov.slot import poisson
from cas_core.model.clinic import Floats

MOST_CYCLES = 100_000


def expected_free(day: Day) -> Floats:
    """psi for k = 0, 1, ..: the places left if all expected walk-ins are seen."""
    return day.resources.sum() - day.walk_in_rates.sum() - np.arange(day.most_places + 1)


def shortage_chance(day: Day) -> Floats:
    """omega for k = 0, 1, ..: the chance that the walk-ins do not fit if one more place is reserved."""
    places = int(day.resources.sum())
    at_least = np.cumsum(poisson(day.walk_in_rates.sum(keepdims=True), places + 1)[0, ::-1])[::-1]
    return at_least[places - np.arange(day.most_places + 1)]


def h1(days: Sequence[Day], total: int) -> Cycle:
    """Heuristic 1: each place goes to the day with the most expected free places."""
    total = _checked_total(days, total)
    return _level([-expected_free(day).round(9) for day in days], total)


def h2(days: Sequence[Day], total: int) -> Cycle:
    """Heuristic 2: each place goes to the day least likely to run short."""
    total = _checked_total(days, total)
    return _level([np.array([float(f"{p:.10g}") for p in shortage_chance(day)]) for day in days], total)


def _caps(days: Sequence[Day]) -> list[int]:
    if not isinstance(days, Sized) or not len(days) or not all(isinstance(day, Day) for day in days):
        raise InputError("days should be a list of one or more Day objects, as from days_of(clinic)")
    return [day.most_places for day in days]


def _checked_total(days: Sequence[Day], total: int) -> int:
    total, most = checks.number("total", total, whole=True), sum(_caps(days))
    if total > most:
        raise InputError(f"total is {total}, but only {most} places can be reserved")
    return total


def _level(pressure: list[Floats], total: int) -> Cycle:
    """Hand out places one by one, to the day of least pressure; a tie goes to the earliest."""
    offers = sorted((value, day) for day, values in enumerate(pressure) for value in values[:-1].tolist())
    return tuple(np.bincount([day for _, day in offers[:total]], minlength=len(pressure)).tolist())


def neighbour_cycles(days: Sequence[Day], cycle: Cycle, swap_places: int = 2) -> list[Cycle]:
    """LS-CC: every cycle with 1 to `swap_places` places moved from one day to another."""
    caps = _caps(days)
    cycle = checks.counts("cycle", cycle, len(caps), caps, per="day")
    swap_places = min(checks.number("swap_places", swap_places, whole=True), max(cycle))
    return [
        tuple(places + count * ((day == target) - (day == source)) for day, places in enumerate(cycle))
        for count in range(1, swap_places + 1)
        for source, target in itertools.permutations(range(len(cycle)), 2)
        if cycle[source] >= count and cycle[target] + count <= caps[target]
    ]


def walk_cycles(
    days: Sequence[Day],
    cycle: Cycle,
    cost: Callable[[Cycle], float],
    random: Random,
    *,
    steps: int = 40,
    swap_places: int = 2,
    temperature: float = 0.01,
) -> Cycle:
    """LS-STEP (7.3): walk from neighbour to neighbour, and return the best cycle seen.

    `cost` is inf for a cycle that misses the norm. To escape a local optimum, a step that costs a share x
    more is taken with chance exp(-x / temperature).
    """
    cycle = checks.counts("cycle", cycle, len(_caps(days)), _caps(days), per="day")
    steps, temperature = checks.number("steps", steps, whole=True), checks.number("temperature", temperature)
    checks.number("swap_places", swap_places, whole=True)
    best, now = (cost(cycle), cycle), cost(cycle)
    for _ in range(steps):
        new = random.choice(neighbour_cycles(days, cycle, swap_places) or [cycle])
        if cost(new) <= now * (1 - temperature * math.log(1 - random.random())):
            cycle, now = new, cost(new)
            best = min(best, (now, cycle))
    return best[1]


def all_cycles(days: Sequence[Day], total: int) -> list[Cycle]:
    """CE: every cycle of `total` places."""
    return list(compositions(_caps(days), _checked_total(days, total), MOST_CYCLES, "capacity cycles"))


def compositions(caps: Sequence[int], total: int, most: int, what: str) -> Iterator[tuple[int, ...]]:
    """Every way to split `total` within `caps`, the fullest start first. Refuses more than `most` ways."""
    ways = np.ones(1)
    for cap in caps:
        ways = np.minimum(np.convolve(ways, np.ones(cap + 1))[: total + 1], 1e18)
    if total < len(ways) and ways[total] > most:
        raise InputError(
            f"complete enumeration (CE) would have to try {ways[total]:.3g} {what} of {total} places, "
            f"and its limit is {most:,}; use the method 'best' or a heuristic"
        )

    def split(start: int, left: int, room: int) -> Iterator[tuple[int, ...]]:
        if start == len(caps):
            yield ()
            return
        for first in range(min(caps[start], left), max(left - room + caps[start], 0) - 1, -1):
            for rest in split(start + 1, left - first, room - caps[start]):
                yield (first, *rest)

    return split(0, total, sum(caps))
