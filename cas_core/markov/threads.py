"""Days side by side. The kernels release Python's lock, so threads keep all cores busy."""

import os
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from typing import TypeVar

from cas_core.errors import InputError

Item = TypeVar("Item")
Result = TypeVar("Result")

_CORES = os.cpu_count() or 1
_QUICK = 0.004
"""Seconds. Quicker tasks are mostly Python, and would only wait for each other's lock."""


def side_by_side(
    task: Callable[[Item], Result],
    items: Iterable[Item],
    worth_it: bool = True,
    tick: Callable[[], object] = lambda: None,
    surely: bool = False,
) -> list[Result]:
    """The task's result for each item, on several threads if that is `worth_it` and the tasks are slow.

    Unless they `surely` are, one must prove so first. `tick` may end the wait. The tasks may share no state
    that they change, so that the results do not depend on the threads.
    """
    alone = not worth_it or threads() == 1 or threading.current_thread().name.startswith("cas-day")
    results, rest, took = list[Result](), deque(items), _QUICK * surely
    while rest and (alone or took < _QUICK or len(rest) == 1):
        tick()
        started = time.perf_counter()
        results.append(task(rest.popleft()))
        took = time.perf_counter() - started
    futures = [_pool(threads(), os.getpid()).submit(task, item) for item in rest]
    try:
        while futures and wait(futures, timeout=0.1).not_done:
            tick()
        return results + [future.result() for future in futures]
    finally:
        for future in futures:
            future.cancel()


@cache
def _pool(size: int, _process: int) -> ThreadPoolExecutor:
    """One per process, since a fork has none of its parent's threads."""
    return ThreadPoolExecutor(size, "cas-day")


def threads() -> int:
    """CAS_THREADS, or else one per core. Each takes memory of its own, so by default at most five."""
    given = os.environ.get("CAS_THREADS", "").strip()
    if given and not (given.isdecimal() and int(given) > 0):
        raise InputError(f"CAS_THREADS is '{given}', but should be a whole number of at least 1")
    return int(given) if given else min(_CORES, 5)
