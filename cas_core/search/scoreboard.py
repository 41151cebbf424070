"""What every search shares: the schedules scored so far, the time limit, and Ctrl-C."""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import TypeVar

from cas_core.errors import InputError
from cas_core.markov.compiled import compilations
from cas_core.markov.links import Evaluator, Schedule, Score

Item = TypeVar("Item")
Result = TypeVar("Result")
_WORTH_THREADS = 5e4
"""Labels of the day optimiser: some ten milliseconds."""


class _Stop(Exception):
    """Unwinds a search that has a valid plan and no time left."""


class Scoreboard:
    """Scores schedules, and keeps the best, so that a search can stop at any moment."""

    def __init__(
        self,
        evaluator: Evaluator,
        time_limit: float | None = None,
        progress: Callable[[str], object] | None = None,
    ) -> None:
        self.evaluator = evaluator
        self.scores: dict[Schedule, Score] = {}
        self.best: Score | None = None
        """The cheapest schedule that meets the norm."""
        self.stopped: str | None = None
        """Why the search ended early, if it did."""
        self.on_best: Callable[[Score], object] | None = None
        """Hears of the first valid schedule at once, and of better ones along with the progress."""
        self._announced: Score | None = None
        self._progress, self._reported = progress, float("-inf")
        self._deadline = float("inf") if time_limit is None else _clock() + time_limit
        self._interrupted, self._thread = False, threading.current_thread()

    def score(self, schedule: Schedule) -> Score:
        if schedule not in self.scores:
            self.tick()
            score = self.scores[schedule] = self.evaluator.score(schedule)
            if self.evaluator.meets_norm(score) and (self.best is None or cost(score) < cost(self.best)):
                self.best = score
                if self._announced is None:
                    self._announce()
        return self.scores[schedule]

    def tick(self) -> None:
        """Report progress, and stop if it is time. The time limit waits for a first valid plan."""
        now = _clock()
        if now > self._reported + 0.2 and threading.current_thread() is self._thread:
            self._reported = now
            self._announce()
            if self._progress is not None:
                best = self.best
                found = "none meets the norm yet" if best is None else f"the best defers {best.deferred:.3f}"
                self._progress(f"{len(self.scores)} schedules scored; {found}")
        if self._interrupted:
            raise KeyboardInterrupt
        if now > self._deadline and self.best is not None:
            raise _Stop

    def each(self, task: Callable[[Item], Result], items: Iterable[Item], work: float) -> list[Result]:
        """The task's result for each item, on several threads if the `work` is worth it.

        The tasks may share no state that they change, so that the results do not depend on the threads.
        """
        threads = _threads() if work > _WORTH_THREADS else 1
        if threads == 1:
            results = []
            for item in items:
                self.tick()
                results.append(task(item))
            return results
        pool = ThreadPoolExecutor(threads)
        try:
            futures = [pool.submit(task, item) for item in items]
            while wait(futures, timeout=0.1).not_done:
                self.tick()
            return [future.result() for future in futures]
        finally:
            pool.shutdown(wait=False, cancel_futures=True)

    def _announce(self) -> None:
        if self.on_best is not None and self.best is not None and self.best is not self._announced:
            self._announced = self.best
            self.on_best(self.best)

    @contextmanager
    def stoppable(self) -> Iterator[None]:
        """Leave the block quietly at the time limit, or on Ctrl-C if there is a valid plan.

        The first Ctrl-C only sets a flag: raised while a kernel returns, it would become a SystemError.
        """

        def interrupt(*_: object) -> None:
            self._interrupted = True
            signal.signal(signal.SIGINT, signal.default_int_handler)

        ours = threading.current_thread() is threading.main_thread()
        ours = ours and signal.getsignal(signal.SIGINT) is signal.default_int_handler
        if ours:
            signal.signal(signal.SIGINT, interrupt)
        try:
            yield
        except _Stop:
            self.stopped = "at its time limit"
        except KeyboardInterrupt:
            if self.best is None:
                raise
            self.stopped = "on an interrupt"
        finally:
            if ours:
                signal.signal(signal.SIGINT, signal.default_int_handler)


def _threads() -> int:
    """CAS_THREADS, or else one per core. Each takes memory of its own, so by default at most five."""
    given = os.environ.get("CAS_THREADS", "").strip()
    if given and not (given.isdecimal() and int(given) > 0):
        raise InputError(f"CAS_THREADS is '{given}', but should be a whole number of at least 1")
    return int(given) if given else min(os.cpu_count() or 1, 5)


def _clock() -> float:
    return time.monotonic() - compilations.seconds


def cost(score: Score) -> float:
    """The deferrals; of two schedules that tie on those, the one with fewer places is cheaper."""
    return score.deferred + score.places * (1e-8 * score.deferred + 1e-13)
