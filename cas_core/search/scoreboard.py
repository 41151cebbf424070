"""What every search shares: the blueprints scored so far, the time limit, and Ctrl-C."""

import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Literal

from cas_core.markov.links import Evaluator, Schedule, Score
from cas_core.markov.threads import Item, Result, side_by_side
from cas_core.model.blueprint import Blueprint
from cas_core.search.interrupt import Interrupt, clock, noting_interrupt

_WORTH_THREADS = 5e4
"""Labels of the day optimiser: some ten milliseconds."""
_MOST_NUMBERS = 2e7
"""In the backlogs of the scores that are remembered: 160 MB."""


class _Stop(Exception):
    """Unwinds a search that has a valid plan and no time left."""


class Scoreboard:
    """Scores blueprints, and keeps the best, so that a search can stop at any moment."""

    def __init__(
        self,
        evaluator: Evaluator,
        time_limit: float | None = None,
        progress: Callable[[str], object] | None = None,
    ) -> None:
        self.evaluator = evaluator
        self.limited = evaluator.clinic
        """Has the limits on the floor that a valid plan keeps."""
        self.scores: dict[Blueprint, Score] = {}
        self.best: Score | None = None
        """The cheapest blueprint that meets the norms, and keeps the floor's limits."""
        self.stopped: Literal["time_limit", "interrupt"] | None = None
        self.on_best: Callable[[Score], object] | None = None
        """Hears of the first valid blueprint at once, and of better ones along with the progress."""
        self._outer: Scoreboard | None = None
        self._announced: Score | None = None
        self._progress, self._reported = progress, float("-inf")
        self._deadline = float("inf") if time_limit is None else clock() + time_limit
        self._interrupt, self._thread = Interrupt(), threading.current_thread()

    def score(self, blueprint: Blueprint | Schedule) -> Score:
        """Places per slot fill earliest first."""
        blueprint = (
            blueprint if isinstance(blueprint, Blueprint) else self.evaluator.earliest_first(blueprint)
        )
        if blueprint not in self.scores:
            self.tick()
        return self.enter(blueprint)

    def score_together(self, schedules: Iterable[Schedule]) -> None:
        """Side by side, for schedules that are slow to score and have no further types."""
        new = [each for each in map(self.evaluator.earliest_first, schedules) if each not in self.scores]
        for score in side_by_side(self.evaluator.score, new, tick=self.tick, surely=True):
            self.enter(score.blueprint, score)

    def enter(self, blueprint: Blueprint, known: Score | None = None) -> Score:
        """As `score`, even if it is time to stop."""
        if blueprint not in self.scores:
            score = self.scores[blueprint] = known or self.evaluator.score(blueprint)
            if (self.best is None or cost(score) < cost(self.best)) and self.is_valid(score):
                self.best = score
                if self._announced is None:
                    self._announce()
            if score.backlog and len(self.scores) * score.backlog.at_least.size > _MOST_NUMBERS:
                self.scores = dict(list(self.scores.items())[len(self.scores) // 2 :])
        return self.scores[blueprint]

    def beside(self, evaluator: Evaluator) -> "Scoreboard":
        """A board for a search that only proposes. It reports and stops with this one."""
        board = Scoreboard(evaluator)
        board._outer = self
        return board

    def is_valid(self, score: Score) -> bool:
        return self.evaluator.meets_norm(score) and not (
            score.floor and score.floor.over_limits(self.limited)
        )

    def tick(self) -> None:
        """Report progress, and stop if it is time. The time limit waits for a first valid plan."""
        if self._outer is not None:
            return self._outer.tick()
        now = clock()
        if now > self._reported + 0.2 and threading.current_thread() is self._thread:
            self._reported = now
            self._announce()
            if self._progress is not None:
                best = self.best
                found = "none meets the norm yet" if best is None else f"the best defers {best.deferred:.3f}"
                self._progress(f"searching: {found}")
        if self._interrupt.pressed:
            raise KeyboardInterrupt
        if now > self._deadline and self.best is not None:
            raise _Stop

    def each(
        self, task: Callable[[Item], Result], items: Iterable[Item], work: float = float("inf")
    ) -> list[Result]:
        """The task's result for each item, side by side if the `work` is worth it (inf if unknown)."""
        return side_by_side(task, items, work > _WORTH_THREADS, self.tick, surely=work < float("inf"))

    def _announce(self) -> None:
        if self.on_best is not None and self.best is not None and self.best is not self._announced:
            self._announced = self.best
            self.on_best(self.best)

    @contextmanager
    def stoppable(self) -> Iterator[None]:
        """Leave the block quietly at the time limit, or on Ctrl-C if there is a valid plan."""
        with noting_interrupt(shared=False) as self._interrupt:
            try:
                yield
            except _Stop:
                self.stopped = "time_limit"
            except KeyboardInterrupt:
                if self.best is None:
                    raise
                self.stopped = "interrupt"


def cost(score: Score) -> float:
    """The deferrals; of two blueprints that tie on those, the one with fewer places is cheaper."""
    return score.deferred + score.places * (1e-8 * score.deferred + 1e-13)
