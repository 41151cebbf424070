"""Runs the page's actions one after another, away from the thread that listens to the browser."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor

from cas_core.errors import InputError, NoPlanError

Action = Callable[[], str | None]
"""It may return a message for the user."""


class _Stopped(Exception):
    pass


class Worker:
    """After each action it calls `redraw`, then `report` with the messages and whether each is a failure."""

    def __init__(self, redraw: Action, report: Callable[[dict[str, bool]], None]) -> None:
        self._redraw, self._report = redraw, report
        self._messages: dict[str, bool] = {}
        self._tickets = 0
        self._stop = threading.Event()
        self._local = threading.local()
        self._pool = ThreadPoolExecutor(1, initializer=lambda: setattr(self._local, "inside", True))
        self._last: Future[None] | None = None

    @property
    def inside(self) -> bool:
        """Whether the caller is an action or its report, and so not the user."""
        return getattr(self._local, "inside", False)

    def submit(self, action: Action) -> None:
        self._tickets += 1
        self._last = self._pool.submit(self._run, action, self._tickets)

    def wait(self) -> None:
        """Return when all that was submitted is done."""
        if self._last is not None:
            self._last.result()

    def stop(self) -> None:
        """End the running action at its next `checkpoint`."""
        self._stop.set()

    def checkpoint(self) -> None:
        if self._stop.is_set():
            raise _Stopped

    def _run(self, action: Action, ticket: int) -> None:
        self._stop.clear()
        self._attempt(action)
        self._attempt(self._redraw)
        self._report(self._messages)
        if ticket == self._tickets:  # otherwise the next action would wipe them before anyone has read them
            self._messages = {}

    def _attempt(self, action: Action) -> None:
        try:
            if message := action():
                self._messages[message] = False
        except _Stopped:
            self._messages["Stopped."] = False
        except (InputError, NoPlanError) as error:
            self._messages[str(error)] = True
        except Exception as error:  # the page has no console to show it on
            self._messages[f"Something went wrong: {type(error).__name__}: {error}"] = True
