"""The batch's loop: skip what is done, run the rest, and keep each result as it comes."""

import os
import signal
import threading
import time
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import pandas as pd

from cas_core.errors import InputError

TABLE_EVERY = 5  # seconds between rewrites of results.csv while runs finish


def run_grid(
    grid: str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    timeout: int = 3600,
    force: bool = False,
    progress_bar: bool = False,
) -> pd.DataFrame:
    """Run the `grid` file's notebook for each combination, and return what `out`/results.csv then holds.

    A run that fails gets the status "failed" and stops no other. One that succeeded before, with the same
    notebook, parameters, input files and code, is repeated only with `force`. At most `jobs` run at
    once: by default one per core, or as many as the Dask cluster at `scheduler` takes. `timeout` is the
    most seconds for one cell.
    """
    # Every notebook imports this package for `record`, and should not wait for the machinery.
    from filelock import FileLock, Timeout
    from joblib import cpu_count
    from tqdm import tqdm

    from cas_app.batch import pools, results
    from cas_app.batch.grid import Task, read_grid
    from cas_app.batch.worker import Outcome

    for name, value in (("jobs", 1 if jobs is None else jobs), ("timeout", timeout)):
        if not isinstance(value, int) or value < 1:
            raise InputError(f"{name} is {value!r}, but should be a whole number of at least 1")
    folder = Path(out)
    outputs = results.known_outputs(folder)
    notebook, tasks = read_grid(Path(grid), outputs)
    with _orderly_termination(), ExitStack() as stack:
        try:
            (folder / "runs").mkdir(parents=True, exist_ok=True)
            stack.enter_context(FileLock(folder / "runs/.lock", timeout=0))
        except Timeout:
            raise InputError(
                f"another batch is writing to {folder}; wait, or choose another folder"
            ) from None
        except OSError as error:
            raise InputError(f"cannot write to {folder}: {error.strerror}; choose another folder") from None
        outcomes = {t.name: kept for t in tasks if not force and (kept := results.finished_run(folder, t))}
        due = [task for task in reversed(tasks) if task.name not in outcomes]
        jobs = jobs or (len(tasks) if scheduler else cpu_count())
        pool = pools.cluster(scheduler, timeout) if scheduler else pools.local(jobs, timeout, notebook.parent)
        submit = stack.enter_context(pool)
        bar = stack.enter_context(
            tqdm(total=len(tasks), initial=len(outcomes), unit="run", disable=not progress_bar)
        )
        running: dict[Future[Outcome], Task] = {}
        written = -float(TABLE_EVERY)
        try:
            while due or running:
                while due and len(running) < jobs:
                    task = due.pop()
                    running[submit(task)] = task
                # On Windows, a wait without a time limit is deaf to Ctrl-C.
                for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:
                    task = running.pop(future)
                    try:
                        outcome = future.result()
                    except CancelledError:
                        outcome = Outcome("the scheduler was lost, or cancelled the run")
                    except Exception as error:  # the worker failed, and not the notebook
                        outcome = Outcome(f"{type(error).__name__}: {error}")
                    seen = outcome.overwritten | (set() if outcome.error else outcome.created)
                    if not seen <= outputs.setdefault(task.cells, set()):
                        outputs[task.cells] |= seen
                        results.save_outputs(folder, outputs)
                    if outcome.overwritten:  # it wrote to a copy: repeat it on the real file
                        tasks = read_grid(Path(grid), outputs)[1]
                        begun = {*outcomes, *(other.name for other in running.values())}
                        due = [task for task in reversed(tasks) if task.name not in begun]
                        continue
                    results.save_run(folder, task, outcome)
                    outcomes[task.name] = Outcome(outcome.error, outcome.rows, outcome.seconds)
                    bar.update()
                    if time.monotonic() > written + TABLE_EVERY:
                        with suppress(InputError):  # open in Excel, perhaps; only the last write must succeed
                            results.write_table(folder, tasks, outcomes)
                        written = time.monotonic()
        finally:
            table = results.write_table(folder, tasks, outcomes)
    return table


@contextmanager
def _orderly_termination() -> Iterator[None]:
    """Turn SIGTERM and a closed terminal into SystemExit, so that kernels end and scratch folders go."""
    numbers = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]
    main = threading.current_thread() is threading.main_thread()
    ours = [number for number in numbers if main and signal.getsignal(number) == signal.SIG_DFL]

    def leave(number: int, _: object) -> None:
        for other in ours:  # a second signal must not cut the cleaning short
            signal.signal(other, signal.SIG_IGN)
        raise SystemExit(128 + number)

    for number in ours:
        signal.signal(number, leave)
    try:
        yield
    finally:
        for number in ours:
            signal.signal(number, signal.SIG_DFL)
