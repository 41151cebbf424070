"""The thesis's rules for a day schedule: in which slots do a day's `places` go? (4.3, 6.2.3)"""

import math
from collections.abc import Sequence

import numpy as np

from cas_core.errors import InputError
from cas_core.markov import checks
from cas_core.markov.day import Day, Places
from cas_core.model.clinic import Floats, Ints
from cas_core.search.best.day_optimum import best_places
from cas_core.search.thesis.cycle_rules import compositions

MOST_SCHEDULES = 100_000


def _recent(day: Day, values: Floats) -> Floats:
    """Per slot t, the sum over slots t - g .. t; rounded, so that equal sums tie."""
    return np.convolve(values, np.ones(day.patience + 1))[: len(values)].round(9)


def recent_free(day: Day, places: Sequence[int]) -> Floats:
    """Heuristic 3's theta: the places expected to stay free in a slot and the g before it."""
    return _recent(day, day.resources - day.walk_in_rates - np.array(places))


def recent_walk_ins(day: Day) -> Floats:
    """Heuristic 4's theta: the walk-ins expected in a slot and the g before it."""
    return _recent(day, day.walk_in_rates)


def h3(day: Day, places: int, caps: Places | None = None) -> Places:
    """Heuristic 3: each place goes to the slot with the most `recent_free`; a tie to the earliest."""
    places = _checked(day, places)
    limit = (
        day.bookable
        if caps is None
        else np.array(checks.counts("caps", caps, len(day.resources), day.resources))
    )
    if places > limit.sum():
        raise InputError(f"places is {places}, but the caps allow 0 to {limit.sum()}")
    schedule = [0] * len(limit)
    for _ in range(places):
        schedule[np.argmax(np.where(schedule < limit, recent_free(day, schedule), -np.inf))] += 1
    return tuple(schedule)


def h4(day: Day, places: int, beta: float = 2.0) -> Places:
    """Heuristic 4: caps per slot that leave k + beta * sqrt(k) places to choose from. The busiest close."""
    places, beta = _checked(day, places), checks.number("beta", beta)
    closing = max(day.most_places - math.ceil(places + beta * math.sqrt(places) - 1e-9), 0)
    busiest = np.argsort(-recent_walk_ins(day), kind="stable")
    closed = np.repeat(busiest, day.bookable[busiest])[:closing]
    return tuple((day.bookable - np.bincount(closed, minlength=len(busiest))).tolist())


def b1(day: Day, places: int) -> Places:
    """Benchmark 1: every other slot, from opening time."""
    return _in_blocks(day, _checked(day, places), 1)


def b2(day: Day, places: int) -> Places:
    """Benchmark 2: one block in the middle of the opening hours."""
    places = _checked(day, places)
    slots = np.flatnonzero(day.resources)
    distance = np.abs(np.arange(len(slots)) - (len(slots) - 1) / 2)
    return _by_resource(day, places, slots[np.argsort(distance, kind="stable")])


def b3(day: Day, places: int) -> Places:
    """Benchmark 3: from opening time, g slots for appointments and g for walk-ins in turn."""
    return _in_blocks(day, _checked(day, places), max(day.patience, 1))


def _in_blocks(day: Day, places: int, length: int) -> Places:
    slots = np.flatnonzero(day.resources)
    is_gap = np.arange(len(slots)) // length % 2 == 1
    return _by_resource(day, places, slots[~is_gap], slots[is_gap])


def _by_resource(day: Day, places: int, *groups: Ints) -> Places:
    """Book the first group's slots in order on one resource, then on the next; then the next group's.

    The thesis does not say how the benchmarks use several resources. Filling whole slots instead would
    shut walk-ins out for longer, and make them much weaker rivals.
    """
    order = [
        slot
        for slots in groups
        for layer in range(day.bookable.max())
        for slot in slots
        if layer < day.bookable[slot]
    ]
    return tuple(np.bincount(order[:places], minlength=len(day.bookable)).tolist())


def all_day_schedules(day: Day, places: int) -> list[Places]:
    places = _checked(day, places)
    return list(compositions(day.bookable.tolist(), places, MOST_SCHEDULES, "day schedules"))


def enumerate_day(day: Day, fills: Floats, *, prune: bool = True) -> Places:
    """CE: the best schedule, where `fills[j]` is the chance that j of its places are taken.

    Pruned, this is the exact day optimiser, which drops only schedules that provably cannot win. With
    busy and quiet days it proves nothing, since it looks at one steady day that resembles them.
    """
    fills = checks.fills(fills)
    _checked(day, len(fills) - 1)
    if not prune:
        return min(all_day_schedules(day, len(fills) - 1), key=day.cost(fills))
    best = best_places(day, fills, budget=5e6)
    if best is None:
        raise InputError(
            f"complete enumeration (CE) cannot finish a day of {len(day.resources)} slots, "
            f"{day.resources.max()} resources and a patience of {day.patience}; use 'best' or a heuristic"
        )
    return best


def _checked(day: Day, places: int) -> int:
    if not isinstance(day, Day):
        raise InputError(f"day is a {type(day).__name__}, but should be a Day, as from days_of(clinic)")
    places = checks.number("places", places, whole=True)
    if places > day.most_places:
        raise InputError(f"places is {places}, but this day can reserve 0 to {day.most_places}")
    return places
