"""The first minute: compile the kernels that a job needs, and no others, on two cores.

numba compiles one function at a time in a process. So a second process rehearses the kernels that score
on a tiny clinic and leaves them in the cache, while this one rehearses those that propose.
"""

import contextlib
import gc
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from cas_core.markov.backlog import Requests
from cas_core.markov.compiled import is_cached
from cas_core.markov.day import days_of
from cas_core.markov.evaluation import describe
from cas_core.markov.links import Evaluator
from cas_core.markov.threads import threads
from cas_core.markov.turnouts import Booked
from cas_core.model.blueprint import Blueprint
from cas_core.model.clinic import Clinic
from cas_core.search.best import day_descent, day_optimum, day_stages
from cas_core.search.best.typed import moves
from cas_core.search.best.typed.day import SharedDay

_TINY = {"resources": 1, "patience_slots": 1, "access_norm": {"fraction": 0.5, "within_days": 3}}
_TINY |= {"appointment_requests": [0.5], "walk_in_rates": [[0.2] * 4]}


def rehearse(model: str, booking: str, typed: bool) -> None:
    """Returns at once if the kernels are in the cache already."""
    any_order = typed or booking != "earliest" or model == "floor"
    if threads() == 1 or all(map(is_cached, (day_stages.run, moves.improve)[: 1 + any_order])):
        return
    code = f"import gc, os, sys; gc.disable(); sys.path.insert(0, {str(Path(__file__).parents[2])!r}); "
    code += f"from {__name__} import _score; _score{model, booking, any_order}; os._exit(0)"
    quiet, alone = subprocess.DEVNULL, os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    # If that process fails, this one compiles those kernels when it needs them.
    with (
        contextlib.suppress(OSError),
        subprocess.Popen([sys.executable, "-c", code], stdout=quiet, stderr=quiet, env=alone) as other,
        _without_collecting(),
    ):
        try:
            _propose(any_order)
            other.wait()
        finally:
            other.kill()


@contextlib.contextmanager
def _without_collecting() -> Iterator[None]:
    """Looking for garbage among the compiler's many objects would take a tenth of the time."""
    was_enabled, was_frozen = gc.isenabled(), gc.get_freeze_count()
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        if not was_frozen:
            gc.unfreeze()  # they now count as old, and so are seldom looked at
        if was_enabled:
            gc.enable()


def _propose(any_order: bool) -> None:
    (day,) = days_of(clinic := Clinic.from_dict(_TINY))
    day.means((1, 0, 1, 0))  # first, so that the other process finds it in the cache
    day_descent.marginal_costs(day, (1, 0, 1, 0))
    day_optimum.best_places(day, np.full(3, 1 / 3), (1, 0, 1, 0))
    if any_order:
        shared = SharedDay(clinic, 0, day, lambda: None)
        shared.resized(shared.rearranged((Booked((0,), (0.5, 0.5), 1, 0.0),)), 0, 1)


def _score(model: str, booking: str, any_order: bool) -> None:
    Requests(np.ones(1)).backlog([2]).booked()
    for each in dict.fromkeys(("exact", model)):
        evaluator = Evaluator(Clinic.from_dict(_TINY), each, effort=0.01)
        for regular in (2, 1)[: 1 + (booking == "overflow")]:
            describe(evaluator, evaluator.score(Blueprint([[2, 0] if any_order else [0, 2]], [regular], 2)))
