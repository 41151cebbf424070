"""The last step of the typed search: neighbouring schedules, each scored in full."""

import itertools
from collections.abc import Iterator

import numpy as np

from cas_core.markov.links import Score
from cas_core.model.blueprint import Blueprint
from cas_core.search.best.leaders import follow_leaders
from cas_core.search.best.typed.trials import Trials, cycles_of

_WIDTH, _MOST = 10, 1000


def polish(trials: Trials, score: Score, budget: float, until_valid: bool = False) -> None:
    """Search around `score` until the work reaches `budget`. A tiny clinic runs out of leaders first."""

    def goes_on(_: object = None) -> bool:
        return trials.work < budget and not (until_valid and trials.board.best)

    def neighbours(schedule: Blueprint) -> Iterator[Blueprint]:
        every = itertools.chain(_recounted(trials, trials.board.score(schedule)), _shifted(trials, schedule))
        return itertools.takewhile(goes_on, every if goes_on() else ())

    follow_leaders(score.blueprint, neighbours, trials.judge, _WIDTH, _MOST)


def _recounted(trials: Trials, score: Score) -> Iterator[Blueprint]:
    """Schedules with other numbers of one or two types' places, in which the further types fare no worse."""
    base, shortfall = trials.shares(score), sum(trials.evaluator.shortfalls(score)[1:])
    for steps in _recounts(len(trials.kinds), len(trials.days)):
        counts = np.array(cycles_of(score.blueprint))
        for kind, day, change in steps:
            counts[kind, day] += change
        cycles = list(map(tuple, counts.tolist()))
        if counts.min() < 0 or not trials.is_new(cycles):
            continue
        if (
            sum(trials.evaluator.shortfall(kind, cycle) for kind, cycle in enumerate(cycles[1:], 1))
            <= shortfall
        ):
            days = list(base)
            for kind, day, change in steps:
                days[day] = trials.days[day].forced(days[day], kind, change)
            if trials.is_new(cycles_of(trials.joined(days))):
                yield trials.attempt(score, trials.joined(days)).blueprint


def _recounts(types: int, days: int) -> Iterator[list[tuple[int, int, int]]]:
    """Changes as steps of (type, day, places more). First come those that the rounds cannot make."""
    for early, late in itertools.combinations(range(days), 2):
        for one, other in itertools.permutations(range(types), 2):
            yield [(one, early, -1), (other, late, -1), (one, late, 1), (other, early, 1)]
    for day, (one, other) in itertools.product(range(days), itertools.permutations(range(types), 2)):
        yield [(one, day, -1), (other, day, 1)]
    for kind, day in itertools.product(range(types), range(days)):
        yield from ([(kind, day, -1)], [(kind, day, 1)])
        yield from ([(kind, day, -1), (kind, other, 1)] for other in range(days) if other != day)


def _shifted(trials: Trials, schedule: Blueprint) -> Iterator[Blueprint]:
    """Schedules with a place moved, or two swapped, within a day.

    A day is arranged for its mean deferrals. But a deferral on a full day joins a long list, so another
    arrangement can be the better one for the whole, or the only one that meets the ordinary norm.
    """
    days = trials.shares(trials.board.score(schedule))
    for number, day in enumerate(trials.days):
        for shares in day.shifted(days[number]):
            yield trials.joined([*days[:number], shares, *days[number + 1 :]])
