"""Better numbers of places per day for one type, with the other types as they are.

A day with a place more or fewer is made once, without rearranging it. A further type's cycle then
takes only its list to be solved: the day's deferrals for each number taken are weighed by the new fills.
So hundreds of cycles can be compared. An ordinary cycle is scored in full, as its list holds the deferred.
"""

import itertools
import math
from collections.abc import Iterator
from functools import cache, partial

from cas_core.markov.links import Score
from cas_core.markov.lists import fills
from cas_core.model.blueprint import Blueprint, Cycle
from cas_core.model.clinic import Floats
from cas_core.search.best.leaders import LONG, Verdict, follow_leaders, nearby
from cas_core.search.best.typed.day import Shares
from cas_core.search.best.typed.trials import Trials, cycles_of
from cas_core.search.scoreboard import cost

_HOPE = 0.05
"""A cycle is worth an attempt if, before any rearranging, it is at most this share worse."""


def hopeful_schedules(trials: Trials, score: Score, kind: int) -> Iterator[Blueprint]:
    """The score's schedule with other cycles of one type that meet its norm, the most promising first."""
    base, best, cycles = trials.shares(score), trials.best, cycles_of(score.blueprint)
    now = cycles[kind]

    @cache
    def day_with(day: int, count: int) -> Shares:
        """Empty if so many places do not fit."""
        if count == now[day]:
            return base[day]
        change = 1 if count > now[day] else -1
        nearer = day_with(day, count - change)
        return (nearer and trials.days[day].resized(nearer, kind, change)) or ()

    @cache
    def means(day: int, count: int) -> Floats:
        others = list(day_with(day, count))
        own = others.pop(kind)
        return (
            trials.evaluator.days[day].beside(others, day, own, 1 / 8 if trials.hasty else 1).means(own.order)
        )

    @cache
    def judge(cycle: Cycle) -> Verdict:
        days = list(itertools.starmap(day_with, enumerate(cycle)))
        if not all(days):
            return Verdict(math.inf, math.inf)
        if kind == 0:
            return trials.judge(trials.joined(days))
        trials.board.tick()
        backlog = trials.evaluator.lists[kind].backlog(cycle)
        deferred = sum(
            float(means(day, count) @ fills(backlog, day, count)) for day, count in enumerate(cycle)
        )
        # A place that is hardly ever taken must earn its keep.
        return Verdict(
            trials.evaluator.shortfall(kind, cycle), deferred + sum(cycle) * (1e-4 * deferred + 1e-12)
        )

    verdicts = follow_leaders(
        now,
        partial(nearby, judge=judge),
        judge,
        width=2 if trials.hasty and not kind else 1,
        most=60 * min(len(now), LONG),
    )
    bar = (verdicts[now].cost if kind else cost(best)) * (1 + _HOPE)
    for cycle, verdict in verdicts.items():
        cycles[kind] = cycle
        if not verdict.shortfall and verdict.cost <= bar and cycle != now and trials.is_new(cycles):
            yield trials.joined(list(itertools.starmap(day_with, enumerate(cycle))))
