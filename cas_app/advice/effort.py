"""Optional work beside a plan. It shows progress, ends in time, and cannot lose the plan by failing."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from cas_core.markov.compiled import compilations

SEARCH_SECONDS = 2.0
"""An extra search then takes the best plan that it has. An ordinary department needs less."""
STEP_SECONDS = 30.0
"""A step that has no result by then is given up."""

Progress = Callable[[str], object]
Result = TypeVar("Result")


class Interrupt:
    """Notes a first Ctrl-C, so that the work can end at a point of its own choice. A second one is raised."""

    pressed = False

    def __call__(self, *_: object) -> None:
        self.pressed = True
        signal.signal(signal.SIGINT, signal.default_int_handler)


@contextmanager
def noting_interrupt() -> Iterator[Interrupt]:
    """Within the block, Ctrl-C is only noted. Nested blocks share one note."""
    handler = signal.getsignal(signal.SIGINT)
    interrupt = handler if isinstance(handler, Interrupt) else Interrupt()
    ours = threading.current_thread() is threading.main_thread() and handler is signal.default_int_handler
    if ours:
        signal.signal(signal.SIGINT, interrupt)
    try:
        yield interrupt
    finally:
        if ours:
            signal.signal(signal.SIGINT, handler)


def clock() -> float:
    """Seconds, without those spent on compiling the kernels."""
    return time.monotonic() - compilations.seconds


class _GiveUp(Exception):
    """Unwinds a step. Its text is the reason."""


class Effort:
    """Runs steps within one time limit, and remembers which of them came to nothing, and why."""

    def __init__(self, time_limit: float | None, progress: Progress | None, interrupt: Interrupt) -> None:
        self.left_out: dict[str, str] = {}
        self._deadline = math.inf if time_limit is None else clock() + time_limit
        self._progress, self._interrupt = progress, interrupt
        self._callers_error: Exception | None = None

    def attempt(self, name: str, step: Callable[[Progress], Result]) -> Result | None:
        """The result of `step`, or None. It must often call the function that it gets, which may end it."""
        step_deadline = clock() + STEP_SECONDS

        def checkpoint(status: str) -> None:
            if self._interrupt.pressed:
                raise _GiveUp("the work was interrupted")
            if clock() >= self._deadline:
                raise _GiveUp("the time was up")
            if clock() >= step_deadline:
                raise _GiveUp(f"it took over {STEP_SECONDS:g} seconds")
            self._report(f"{name}: {status}")

        try:
            checkpoint("starting")
            return step(checkpoint)
        except Exception as error:
            if error is self._callers_error:  # such as the page's Stop button
                raise
            reason = str(error) if isinstance(error, _GiveUp) else f"{type(error).__name__}: {error}"
            self.left_out[name] = reason
            return None

    def _report(self, status: str) -> None:
        try:
            if self._progress is not None:
                self._progress(status)
        except Exception as error:
            self._callers_error = error
            raise
