"""Runs the page's actions one after another, away from the thread that listens to the browser."""

import contextvars
import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import NamedTuple, TypeVar

from cas_core.errors import InputError, NoPlanError

Action = Callable[[], object]
Progress = Callable[[str], object]
Found = TypeVar("Found")

_POLL_SECONDS = 0.05


class Stopped(Exception):
    """Long work was ended by the user. Its text, if any, says what was kept."""


class _Waiting(NamedTuple):
    action: Action
    ticket: int
    is_quick: bool


class Worker:
    """After each action it calls `redraw`, then `report` with the messages and whether each is a failure."""

    def __init__(self, redraw: Action, report: Callable[[dict[str, bool]], None]) -> None:
        self._redraw, self._report = redraw, report
        self._messages: dict[str, bool] = {}
        self._tickets = self._running = self._stopped_up_to = 0
        self._waiting: deque[_Waiting] = deque()
        self._local = threading.local()
        self._pool = ThreadPoolExecutor(1, initializer=lambda: setattr(self._local, "inside", True))
        self._last: Future[None] | None = None

    @property
    def inside(self) -> bool:
        """Whether the caller is an action or its report, and so not the user."""
        return getattr(self._local, "inside", False)

    def submit(self, action: Action, is_quick: bool = False) -> None:
        """A quick action, such as an edit, need not wait for the end of a job."""
        self._tickets += 1
        self._waiting.append(_Waiting(action, self._tickets, is_quick))
        self._last = self._pool.submit(self._run_next)

    def say(self, message: str) -> None:
        """Add to the next report."""
        if message:
            self._messages[message] = False

    def wait(self) -> None:
        """Return when all that was submitted is done."""
        if self._last is not None:
            self._last.result()

    def stop(self) -> None:
        """End the long work of every action submitted so far. Edits that wait their turn are still made."""
        self._stopped_up_to = self._tickets

    def detached(self, job: Callable[[Progress], Found], hear: Progress) -> Found:
        """Run `job` on a thread of its own, and pass its progress on to `hear` in this one, which may raise.

        Stop then need not wait for a compilation or a large file: the job is left behind, and ends when
        it next reports. So a job must change nothing, and only return its result.
        """
        ticket, said, heard, ended = self._running, [""], "", threading.Event()
        outcome: Future[Found] = Future()

        def report(status: str) -> None:
            if ended.is_set() or ticket <= self._stopped_up_to:
                raise Stopped
            said[0] = status

        def run() -> None:
            try:
                outcome.set_result(job(report))
            except BaseException as error:
                outcome.set_exception(error)

        report("")
        threading.Thread(target=contextvars.copy_context().run, args=[run], daemon=True).start()
        try:
            while not wait([outcome], _POLL_SECONDS).done:
                if ticket <= self._stopped_up_to:
                    raise Stopped
                if edited := bool(self._waiting and self._waiting[0].is_quick):
                    self._run(self._waiting.popleft().action)
                if edited or said[0] != heard:
                    hear(heard := said[0])
        finally:
            ended.set()
        return outcome.result()

    def _run_next(self) -> None:
        if not self._waiting:  # it was done during a job
            return
        action, self._running, _ = self._waiting.popleft()
        self._run(action)
        if not self._waiting:  # otherwise the next action would wipe them before anyone has read them
            self._messages = {}

    def _run(self, action: Action) -> None:
        self._attempt(action)
        self._attempt(self._redraw)
        self._report(self._messages)

    def _attempt(self, action: Action) -> None:
        try:
            action()
        except Stopped as stopped:
            self.say(f"Stopped. {stopped}".strip())
        except (InputError, NoPlanError) as error:
            self._messages[str(error)] = True
        except Exception as error:  # the page has no console to show it on
            self._messages[f"Something went wrong: {type(error).__name__}: {error}"] = True
