"""Local searches on one day schedule (thesis 4.4.2 and 5.2.2).

Each takes `cost`, the deferrals of a schedule, a schedule to start from, and the `caps` per slot. It
keeps the number of places and returns the best schedule that it has seen.
"""

import itertools
import math
from collections import deque
from collections.abc import Callable, Iterator
from numbers import Integral
from random import Random

from cas_core.errors import InputError
from cas_core.markov import checks
from cas_core.markov.day import Places
from cas_core.search.best.day_descent import moved

Cost = Callable[[Places], float]

MOST_SLOTS_IN_FULL = 14


def _checked(places: Places, caps: Places, **sizes: int) -> tuple[Places, Places]:
    for name, size in sizes.items():
        if not isinstance(size, Integral):
            raise InputError(f"{name} is {size!r}, but should be a whole number")
        checks.number(name, size, least=name in ("population", "survivors"), whole=True)
    caps = checks.counts("caps", caps)
    return checks.counts("places", places, len(caps), caps), caps


def random_swap(places: Places, caps: Places, random: Random) -> Places:
    """Exchange a random reserved slot and another that has room."""
    source = random.choice([slot for slot, count in enumerate(places) if count] or [0])
    targets = [slot for slot, count in enumerate(places) if count < caps[slot] and slot != source]
    return moved(places, source, random.choice(targets)) if places[source] and targets else places


def random_search(
    cost: Cost, places: Places, caps: Places, random: Random, *, neighbours: int = 10
) -> Places:
    """LS-RS: try random swaps, and go on from each that helps."""
    places, caps = _checked(places, caps, neighbours=neighbours)
    least = cost(places)
    for _ in range(neighbours):
        new = random_swap(places, caps, random)
        if (value := cost(new)) < least:
            places, least = new, value
    return places


def genetic_search(
    cost: Cost,
    places: Places,
    caps: Places,
    random: Random,
    *,
    population: int = 10,
    survivors: int = 4,
    generations: int = 2,
) -> Places:
    """LS-GA: each survivor has `population` children. All get a swap; half also exchange the day's halves."""
    places, caps = _checked(places, caps, population=population, survivors=survivors, generations=generations)
    best, parents = places, [places]
    for _ in range(generations + 1):
        children = [random_swap(parent, caps, random) for parent in parents for _ in range(population)]
        children[1::2] = [_exchange_halves(child, caps) for child in children[1::2]]
        parents = sorted(children, key=cost)[:survivors]
        best = min(best, parents[0], key=cost)
    return best


def _exchange_halves(places: Places, caps: Places) -> Places:
    """Places that land on a closed or full slot go to the nearest with room."""
    half = len(places) // 2
    child = places[half:] + places[:half]
    for slot, cap in enumerate(caps):
        while child[slot] > cap:
            nearest = min(
                (abs(other - slot), other) for other in range(len(caps)) if child[other] < caps[other]
            )
            child = moved(child, slot, nearest[1])
    return child


def kaandorp_koole(cost: Cost, places: Places, caps: Places, *, full: bool = False) -> Places:
    """LS-KK: take the first neighbour that helps, until none does.

    The small neighbourhood moves one place a slot earlier or later; the `full` one moves a place a slot
    earlier from any set of slots at once. In both, the last slot counts as coming before the first.
    """
    places, caps = _checked(places, caps)
    count = len(places)
    if full and count > MOST_SLOTS_IN_FULL:
        raise InputError(
            f"the full Kaandorp-Koole neighbourhood has 2^{count} schedules for a day of {count} slots, "
            f"and its limit is {MOST_SLOTS_IN_FULL} slots; use LS-KK or the method 'best'"
        )

    def neighbourhood(now: Places) -> Iterator[Places]:
        if not full:
            yield from (moved(now, slot, (slot + way) % count) for slot in range(count) for way in (-1, 1))
            return
        for leaves in itertools.product((0, 1), repeat=count):
            yield tuple(now[slot] - leaves[slot] + leaves[(slot + 1) % count] for slot in range(count))

    while True:
        bar = cost(places) * (1 - 1e-12)
        allowed = (
            new
            for new in neighbourhood(places)
            if all(0 <= c <= cap for c, cap in zip(new, caps, strict=True))
        )
        better = next((new for new in allowed if cost(new) < bar), None)
        if better is None:
            return places
        places = better


def annealing(
    cost: Cost, places: Places, caps: Places, random: Random, *, steps: int = 100, temperature: float = 0.01
) -> Places:
    """LS-SA: a swap that costs a share x more is taken with chance exp(-x / heat).

    The heat falls geometrically from ten times `temperature` to a tenth of it.
    """
    places, caps = _checked(places, caps, steps=steps)
    best, temperature = places, checks.number("temperature", temperature)
    for step in range(steps):
        heat = temperature * 10 ** (1 - 2 * step / steps)
        new = random_swap(places, caps, random)
        if cost(new) <= cost(places) * (1 - heat * math.log(1 - random.random())):
            places, best = new, min(best, new, key=cost)
    return best


def tabu_search(cost: Cost, places: Places, caps: Places, *, tabu_length: int = 5) -> Places:
    """LS-TS: take the best swap, even a bad one, but none of the last `tabu_length` pairs of slots.

    It ends after `tabu_length` swaps without a new best schedule.
    """
    places, caps = _checked(places, caps, tabu_length=tabu_length)
    best, idle = places, 0
    tabu: deque[set[int]] = deque(maxlen=int(tabu_length))
    while idle < tabu_length:
        swaps = [
            (source, target)
            for source, target in itertools.permutations(range(len(places)), 2)
            if places[source] and places[target] < caps[target] and {source, target} not in tabu
        ]
        if not swaps:
            break
        _, source, target = min((cost(moved(places, *swap)), *swap) for swap in swaps)
        places = moved(places, source, target)
        tabu.append({source, target})
        best, idle = (places, 0) if cost(places) < cost(best) * (1 - 1e-12) else (best, idle + 1)
    return best
