"""The search over the places of all appointment types together.

1. Start: each list gets places until it meets its norm, those with the least choice first (start.py).
2. Rounds: one type at a time looks for a better cycle, with the others as they are (cycles.py). The few
   best are tried: the days that change are rearranged, with the places of all types moving and swapping
   (day.py), and the whole schedule is scored. When that gains no more, days are shaken up.
3. Polish: near the norms and on crowded days, types must change together. So neighbouring schedules
   are scored one by one (polish.py). This also mends a start that misses a norm.

A large clinic is searched on rough scores. Moves that lost get a rest there, and a further type that gains
nothing is left out of later rounds. Every schedule that is returned has been scored in full, and is valid.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from cas_core.markov.links import Evaluator, Score
from cas_core.model.blueprint import Blueprint
from cas_core.search.best.typed.cycles import hopeful_schedules
from cas_core.search.best.typed.day import QUICK, THOROUGH
from cas_core.search.best.typed.polish import polish
from cas_core.search.best.typed.start import first_schedule, out_of_reach
from cas_core.search.best.typed.trials import Trials
from cas_core.search.scoreboard import Scoreboard, cost

# Budgets of work, of which a core does some 5e6 a second. Shaking and polishing gain least for their
# work, and so get only what the rounds leave of the smaller budget.
_ROUNDS, _EXTRAS = 7e7, 2e7
_LARGE = 1000
"""Numbers in the tables of a day, for all weathers and lists."""
_TRIES = 6
"""Cycles of one type that a round tries, until one gains."""
_GAIN = 1e-3
"""A smaller share of the deferrals is no reason to go on."""


def search_typed(board: Scoreboard, effort: float = 1.0, like: Blueprint | None = None) -> None:
    """Leave the result in the scoreboard; raise NoPlanError if nothing meets all norms.

    `effort` multiplies the budgets. With 0 there is one short round. It starts from `like` where that fits.
    """
    full = board.evaluator
    is_large = max(day.unbooked.size * len(day.weathers) for day in full.days) * len(full.lists) > _LARGE
    rough = board
    if is_large and not full.rough:
        rough = board.beside(Evaluator(full.clinic, full.model, full.margin, rough=True))
    trials = Trials(rough, hasty=is_large)
    try:
        for _ in _rounds(trials, effort, like):
            if board.best is None:
                board.score(trials.best.blueprint)
    finally:  # also at the time limit
        last = rough.best and board.enter(rough.best.blueprint)
    if last and not board.is_valid(last):  # by a hair
        trials = Trials(board, hasty=True)
        for _ in _rounds(trials, 0, last.blueprint):
            pass


def _rounds(trials: Trials, effort: float, like: Blueprint | None) -> Iterator[None]:
    """Pauses whenever it has a valid plan to show."""
    rounds, extras, random = effort * _ROUNDS, effort * _EXTRAS, np.random.default_rng(0)
    first, tries = first_schedule(trials, like), _TRIES // (1 + trials.hasty)
    if trials.board.best is None and like is not None:  # its days may be too tightly packed to grow
        first = first_schedule(trials)
    if trials.board.best is None:
        budget = trials.work + max(extras, _EXTRAS) / (1 + 7 * trials.hasty)
        polish(trials, trials.rearranged(first, 16 if trials.hasty else QUICK), budget, until_valid=True)
    if trials.board.best is None:
        raise out_of_reach(trials)
    yield
    _mend(trials, trials.rearranged(trials.best, QUICK if effort else 16))
    kinds = list(range(len(trials.kinds) if effort or not like else 1))
    while True:
        before = trials.best
        for kind in list(kinds):
            start = trials.best
            _try_cycles(trials, start, kind, tries if trials.work < rounds else 1)
            if kind and trials.hasty and trials.best is start:
                kinds.remove(kind)
        _mend(trials, trials.rearranged(trials.best, QUICK if effort else 16))
        yield
        if not _gained(trials, before):
            _shake(trials, random, extras)
        if trials.hasty and effort and not _gained(trials, before):
            _try_cycles(trials, trials.rearranged(trials.best, tilt=0.5), 0, 2)
        if not _gained(trials, before) or trials.work > rounds:
            break
    if effort:
        polish(trials, trials.best, min(extras, trials.work + extras / (1 + 7 * trials.hasty)))
        _mend(trials, trials.rearranged(trials.best, THOROUGH // (1 + trials.hasty)))


def _gained(trials: Trials, before: Score) -> bool:
    return trials.best.deferred < before.deferred * (1 - _GAIN * (1 + trials.hasty)) - 1e-6


def _try_cycles(trials: Trials, score: Score, kind: int, tries: int) -> None:
    best = trials.best
    for schedule in itertools.islice(hopeful_schedules(trials, score, kind), tries):
        found = trials.attempt(score, schedule)
        if kind:
            _mend(trials, found)
        if trials.best is not best:
            return


def _mend(trials: Trials, score: Score) -> None:
    """A cheaper schedule that misses the ordinary norm may meet it with another ordinary cycle."""
    if score.backlog is None or cost(score) < cost(trials.best):
        _try_cycles(trials, score, 0, 1)


def _shake(trials: Trials, random: np.random.Generator, budget: float) -> None:
    """Where long places lock each other in, only a fresh arrangement gains. If one does, try more."""
    count = len(trials.days)
    turn, last = 0, 2 * count
    while turn < last and trials.work < budget:
        before, number = trials.best, turn % count
        days = trials.shares(before)
        days[number] = trials.days[number].shaken(days[number], random)
        trials.board.score(trials.joined(days))
        turn += 1
        if _gained(trials, before):
            last = turn + 6 * count
