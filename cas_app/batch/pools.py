"""Where tasks run. Each pool gives a function that starts a task and returns its future."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from threading import Thread
from typing import Any

from cas_app.batch.grid import Task
from cas_app.batch.worker import Outcome, execute
from cas_core.errors import InputError

Submit = Callable[[Task], Future[Outcome]]


@contextmanager
def local(jobs: int, timeout: int, folder: Path) -> Iterator[Submit]:
    """Threads are enough, since each only waits for a kernel that is a process of its own."""
    threads = ThreadPoolExecutor(jobs)
    kernels: list[Any] = []
    try:
        yield lambda task: threads.submit(execute, task, timeout, folder, kernels)
    finally:
        # Ctrl-C does not reach the kernels, and one may be just starting: end them until none is left.
        closing = Thread(target=threads.shutdown, kwargs={"cancel_futures": True})
        closing.start()
        while closing.is_alive():
            for kernel in list(kernels):
                if process := getattr(kernel.provisioner, "process", None):
                    process.kill()
            closing.join(0.1)


@contextmanager
def cluster(address: str, timeout: int) -> Iterator[Submit]:
    """Dask gives the task of a worker that dies to another."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError('a scheduler needs Dask; install it with: pip install "cas-core[dask]"') from None
    try:
        client = Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"cannot reach a Dask scheduler at '{address}' ({error}); start one with `dask scheduler` and "
            "give the address that it prints, such as tcp://127.0.0.1:8786"
        ) from None
    with client:
        executor = client.get_executor(pure=False)
        try:
            yield lambda task: executor.submit(_on_worker, task, timeout)
        finally:
            executor.shutdown(wait=False)


def _on_worker(task: Task, timeout: int) -> Outcome:
    """Dask clears a worker's folder when it ends, and so the scratch of a run that was cut off."""
    from distributed import get_worker

    return execute(task, timeout, scratch_in=get_worker().local_directory)
