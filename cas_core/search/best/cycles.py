"""`method="best"`: a best-first search over capacity cycles, around the exact day optimiser.

Every candidate is a whole schedule, scored under the chosen link, so what is returned meets the norm.
The search expands its leaders: the cheapest schedules that meet the norm, and those cheaper still that
come closest to it. A leader's neighbours have places more, fewer, or moved to another day. When no
leader is left to expand, the first ones have their days refined, and that may give new leaders.
"""

import itertools
from collections import ChainMap
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from cas_core.markov.day import Places
from cas_core.markov.links import Schedule, Score
from cas_core.markov.threads import Result
from cas_core.model.blueprint import Cycle
from cas_core.model.clinic import Floats
from cas_core.search.best import trades
from cas_core.search.best.day_descent import marginal_costs, resize
from cas_core.search.best.day_schedules import DaySchedules
from cas_core.search.best.leaders import LONG, apart
from cas_core.search.best.start import out_of_reach
from cas_core.search.scoreboard import Scoreboard, cost


class _Breadth(NamedTuple):
    expanded: int
    refined: int
    """The leaders on each side of the norm."""
    patience: int
    """Leaders in a row that bring no gain worth having, after which a phase ends."""
    gain: float
    """The share of the deferrals that is worth having."""


_WIDE, _NARROW = _Breadth(3, 2, 10, 1e-5), _Breadth(1, 1, 3, 2e-4)


class BestSearch:
    def __init__(self, board: Scoreboard) -> None:
        self.board, self.evaluator = board, board.evaluator
        by_day = {day: DaySchedules(day, board) for day in self.evaluator.days}
        self.by_day = [by_day[day] for day in self.evaluator.days]
        self._long = len(self.by_day) > LONG
        self._breadth = _NARROW if self._long else _WIDE
        self._by_cycle: dict[tuple[tuple[int, ...], bool], Score] = {}
        self._polished: set[Cycle] = set()
        self._proved: dict[Schedule, list[bool]] = {}

    def run(self, start: Schedule, thorough: bool = True) -> None:
        """Leave the result in the scoreboard; raise NoPlanError if nothing meets the norm."""
        first = self._try(start)
        self._secure(first)
        step = 1 << max(int(np.log2(max(first.places / len(start), 1)) / 2) - 1, 0)
        self._climb(first, step)
        while step > 1:
            self._lead(partial(self._expand, step=step), 1, set())
            step //= 2
        expanded: set[Schedule] = set()
        refined: set[Schedule] = set()
        while True:
            before = self._standing()
            self._lead(partial(self._expand, step=1), self._breadth.expanded if thorough else 1, expanded)
            if not thorough and self.board.best is not None:
                return
            self._polish()
            self._lead(self._refine, self._breadth.refined, refined)
            if not self._gained(before):
                break
        if self.board.best is None:
            raise out_of_reach(self.board)
        if self.board.best.schedule not in self._proved:
            self._optimise_days(self.board.best)

    def proved_days(self) -> list[bool]:
        """Per day of the best plan: is no schedule of as many places better for its fills, provably?"""
        return self._proved.get(
            self.board.best.schedule if self.board.best else (), [False] * len(self.by_day)
        )

    def _try(self, schedule: Schedule) -> Score:
        score = self.board.score(schedule)
        if score.backlog is not None:
            meets = self.evaluator.meets_norm(score)
            held = self._by_cycle.setdefault((score.cycle, meets), score)
            if cost(score) < cost(held) if meets else score.service_level > held.service_level:
                self._by_cycle[score.cycle, meets] = score
        return score

    def _better(self, old: Score, new: Score) -> Score:
        safe = self.evaluator.meets_norm(new) or new.service_level >= old.service_level
        return new if safe and cost(new) < cost(old) else old

    def _secure(self, score: Score) -> None:
        """Get some valid plan at once, for a time limit to fall back on: ever more places on every day."""
        days, extra = self.evaluator.days, 1
        while not self.evaluator.meets_norm(score) and extra <= 2 * max(score.cycle) ** 0.5:
            more = (
                resize(day, old, min(sum(old) + extra, day.most_places))
                for day, old in zip(days, score.schedule, strict=True)
            )
            score, extra = self.board.score(tuple(more)), 2 * extra

    def _climb(self, score: Score, step: int) -> None:
        """Add places where they raise the service level most, in growing steps, until the norm is met."""
        for turn in itertools.count(1):
            if self.evaluator.meets_norm(score):
                return
            options = self._shift_each(score, step)
            if len(self.by_day) > 1:  # where each day holds up the next, no single day helps much
                options.append(self._shift(score, dict.fromkeys(range(len(self.by_day)), step)))
            if self._long:
                helpful = apart(np.argsort([-new.service_level for new in options[:-1]]))
                options[:-1] = [self._shift(score, dict.fromkeys(helpful[: 2 * turn], step))]
            better = max(
                options,
                key=lambda new: (new.service_level - score.service_level) / max(new.places - score.places, 1),
            )
            if better.service_level < score.service_level + 1e-7:
                self._try(tuple(tuple(day.bookable.tolist()) for day in self.evaluator.days))
                return
            score, step = better, step * (2 if turn % (3 * len(self.by_day)) == 0 else 1)

    def _leaders(self, count: int) -> list[Score]:
        bar = np.inf if self.board.best is None else cost(self.board.best)
        meeting = sorted((score for (_, meets), score in self._by_cycle.items() if meets), key=cost)
        missing = [score for (_, meets), score in self._by_cycle.items() if not meets and cost(score) < bar]
        missing.sort(key=lambda score: (-round(score.service_level, 9), score.places))
        if self.board.best is not None and self._long:  # those far behind only take up memory
            kept = {score.blueprint for score in (self.board.best, *meeting[:50], *missing[:50])}
            self._by_cycle = {key: score for key, score in self._by_cycle.items() if score.blueprint in kept}
        return [
            score
            for pair in itertools.zip_longest(meeting[:count], missing[:count])
            for score in pair
            if score
        ]

    def _lead(self, action: Callable[[Score], None], count: int, done: set[Schedule]) -> None:
        """Apply `action` to each leader not yet `done`, the new leaders that this brings included."""
        idle = 0
        while idle < self._breadth.patience:
            leader = next((score for score in self._leaders(count) if score.schedule not in done), None)
            if leader is None:
                return
            done.add(leader.schedule)
            before = self._standing()
            action(leader)
            idle = 0 if self._gained(before) else idle + 1

    def _standing(self) -> tuple[float, int]:
        """Lower is better: the best valid plan's deferrals and places, or else how far the norm is off."""
        if (best := self.board.best) is not None:
            return best.deferred, best.places
        return 1e12 * (1 - max(score.service_level for score in self._by_cycle.values())), 0

    def _gained(self, before: tuple[float, int]) -> bool:
        now = self._standing()
        return now[0] < before[0] * (1 - self._breadth.gain) - 1e-8 or now[1] < before[1]

    def _shift(self, score: Score, changes: dict[int, int]) -> Score:
        """Score the schedule with this many places more on each of some days, as far as they fit."""
        new = {day: self._resized(score, change, day) for day, change in changes.items()}
        return self._try(tuple(new.get(day, places) for day, places in enumerate(score.schedule)))

    def _resized(self, score: Score, change: int, day: int) -> Places:
        schedules, like = self.by_day[day], score.schedule[day]
        places = min(max(sum(like) + change, 0), schedules.day.most_places)
        return schedules.quick(score.fills(day, places), like)

    def _shift_each(self, score: Score, change: int) -> list[Score]:
        """As `_shift`, for each day alone."""
        found = enumerate(self._each_day(partial(self._resized, score, change)))
        schedules = [trades.with_day(score.schedule, day, places) for day, places in found]
        if self._long:
            self.board.score_together(schedules)
        return list(map(self._try, schedules))

    def _expand(self, score: Score, step: int) -> None:
        days = range(len(self.by_day))
        score = self._better(score, self._shift(score, dict.fromkeys(days, 0)))
        more, fewer = self._shift_each(score, step), self._shift_each(score, -step)
        for source, target in self._swaps(score, np.array([new.service_level for new in more])):
            self._shift(score, {source: -step, target: step})
        for changes in trades.together(score, more, fewer) if self._long else ():
            self._shift(score, {day: change * step for day, change in changes.items()})

    def _swaps(self, score: Score, levels: Floats) -> list[tuple[int, int]]:
        """Pairs of days: all in a week; in a longer cycle, the likeliest to save deferrals or days."""
        pairs = list(itertools.permutations(range(len(self.by_day)), 2))
        if len(pairs) <= 42:
            return pairs
        costs = np.array(
            [
                marginal_costs(schedules.day, places)
                for schedules, places in zip(self.by_day, score.schedule, strict=True)
            ]
        )
        more, fewer = costs.min(axis=2).T
        cheap = sorted(pairs, key=lambda pair: fewer[pair[0]] + more[pair[1]])
        prompt = sorted(pairs, key=lambda pair: levels[pair[0]] - levels[pair[1]])
        return cheap[:20] + prompt[:12]

    def _polish(self) -> None:
        """Give the best plan's neighbours thorough days, since a quick one can hide a better cycle."""
        if (best := self.board.best) is not None and best.cycle not in self._polished:
            self._polished.add(best.cycle)

            def around(day: int) -> None:
                schedules, places = self.by_day[day], best.schedule[day]
                for count in {max(sum(places) - 1, 0), min(sum(places) + 1, schedules.day.most_places)}:
                    schedules.thorough(
                        best.fills(day, count), resize(schedules.day, places, count), roughly=True
                    )

            self._each_day(around)
            self._expand(best, 1)

    def _refine(self, score: Score) -> None:
        """Optimise each day for its own fills, then try day schedules that may better the whole.

        The day optimiser takes the fills as given. But a deferral on a full day joins a long backlog, so a
        schedule that defers slightly more on the whole and less when full can be the better one.
        """
        score = self._better(score, self._try(self._optimise_days(score)))
        norm, singles = self.evaluator.clinic.access_norm.fraction, [[score] for _ in self.by_day]
        for propose in (trades.tilted, trades.moved):
            for day, (schedules, places) in enumerate(zip(self.by_day, score.schedule, strict=True)):
                proposals = propose(schedules, places, score.fills(day, sum(places)))
                singles[day] += [self._try(trades.with_day(score.schedule, day, new)) for new in proposals]
            mixes = trades.mixes(score, singles)
            for mix in [mix for mix in mixes if mix.service_level >= norm - 1e-5][:3]:
                self._try(mix.schedule)
            # On a long day one moved place changes little, so it can help only a leader that nearly wins.
            bar = np.inf if self.board.best is None else 1.002 * self.board.best.deferred
            nearly = any(mix.service_level > norm - 0.005 and mix.deferred < bar for mix in mixes)
            if self._long or (not nearly and len(score.schedule[0]) > 16):
                return

    def _optimise_days(self, score: Score) -> Schedule:
        results = self._each_day(
            lambda day: self.by_day[day].thorough(score.fills(day, score.cycle[day]), score.schedule[day])
        )
        self._proved[score.schedule] = [
            proved and best == places for (best, proved), places in zip(results, score.schedule, strict=True)
        ]
        return tuple(best for best, _ in results)

    def _each_day(self, task: Callable[[int], Result]) -> list[Result]:
        """Run the days side by side, but equal days in turn, since they share what they find."""

        def in_turn(schedules: DaySchedules) -> dict[int, Result]:
            return {day: task(day) for day, own in enumerate(self.by_day) if own is schedules}

        work = sum(schedules.work for schedules in self.by_day)
        results = ChainMap(*self.board.each(in_turn, dict.fromkeys(self.by_day), work))
        return [results[day] for day in range(len(self.by_day))]
