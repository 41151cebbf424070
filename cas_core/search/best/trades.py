"""Day schedules that trade deferrals on average against deferrals on a full day, and mixes of them."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cas_core.markov.backlog import all_taken
from cas_core.markov.day import Places
from cas_core.markov.links import Schedule, Score
from cas_core.model.clinic import Floats
from cas_core.search.best.day_descent import promising_moves
from cas_core.search.best.day_schedules import DaySchedules
from cas_core.search.best.leaders import apart


class Mix(NamedTuple):
    """A schedule with changes to several days, and its figures if their effects add up."""

    deferred: float
    service_level: float
    schedule: Schedule


def tilted(schedules: DaySchedules, places: Places, fills: Floats) -> list[Places]:
    """The best schedules if a full day counts for more than its chance."""
    full = all_taken(sum(places))
    return [schedules.quick((1 - tilt) * fills + tilt * full, places) for tilt in (0.0, 0.2, 0.5, 1.0)]


def moved(schedules: DaySchedules, places: Places, fills: Floats) -> list[Places]:
    """Schedules with one place moved: the cheapest, and those that no cheaper one beats on a full day."""
    day = schedules.day
    moves = sorted(promising_moves(day, places, fills, 12), key=day.cost(fills))
    when_full = np.array(list(map(day.cost(all_taken(sum(places))), moves)))
    unbeaten = itertools.compress(moves, when_full <= np.minimum.accumulate(when_full))
    return [*moves[:3], *itertools.islice(unbeaten, 8)]


def with_day(schedule: Schedule, day: int, places: Places) -> Schedule:
    return (*schedule[:day], places, *schedule[day + 1 :])


def mixes(base: Score, singles: list[list[Score]]) -> list[Mix]:
    """The mixes that no other beats on both figures, cheapest first. `singles[d]` changes day d of `base`."""
    front = [Mix(base.deferred, base.service_level, base.schedule)]
    for day, scores in enumerate(singles):
        stable = {new.schedule[day]: new for new in scores if new.backlog is not None}
        longer = [
            Mix(
                mix.deferred + new.deferred - base.deferred,
                mix.service_level + new.service_level - base.service_level,
                with_day(mix.schedule, day, places),
            )
            for mix in front
            for places, new in stable.items()
        ]
        front = []
        for mix in sorted(longer):
            if not front or mix.service_level > front[-1].service_level:
                front.append(mix)
        front = front[:: 1 + len(front) // 100]
    return front


def together(base: Score, more: list[Score], fewer: list[Score]) -> Iterator[dict[int, int]]:
    """Days that might all gain (1) or lose (-1) a place at once, judged by what each does alone.

    The service level has a price in deferrals: nothing, or about what it costs on the days as they are.
    """
    gains, losses = (
        np.array([(new.deferred - base.deferred, new.service_level - base.service_level) for new in side])
        for side in (more, fewer)
    )
    usual = np.abs(gains[:, 0]).mean() / (np.abs(gains[:, 1]).mean() + 1e-12)
    for price in (0.0, usual / 2, usual, 2 * usual):
        targets, sources = (apart(np.argsort(side @ [1, -price])) for side in (gains, losses))
        for count, extra in itertools.product((2, 4, 8), (-1, 0, 1)):
            yield dict.fromkeys(sources[:count], -1) | dict.fromkeys(targets[: count + extra], 1)
