"""Optional work beside a plan. It shows progress, heeds the time limit, and cannot lose the plan."""

import math
from collections.abc import Callable
from typing import TypeVar

from cas_core.search.interrupt import Interrupt, clock

Progress = Callable[[str], object]
Result = TypeVar("Result")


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

        def checkpoint(status: str) -> None:
            if self._interrupt.pressed:
                raise _GiveUp("the work was interrupted")
            if clock() >= self._deadline:
                raise _GiveUp("the time limit was reached")
            try:
                if self._progress is not None:
                    self._progress(f"{name}: {status}")
            except Exception as error:
                self._callers_error = error
                raise

        try:
            checkpoint("starting")
            return step(checkpoint)
        except Exception as error:
            if error is self._callers_error:  # such as the page's Stop button
                raise
            reason = str(error) if isinstance(error, _GiveUp) else f"{type(error).__name__}: {error}"
            self.left_out[name] = reason
            return None
