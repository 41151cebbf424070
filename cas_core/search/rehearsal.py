"""The first minute: compile the kernels that a job needs, and no others, on two cores.

numba compiles one function at a time in a process. So a second process rehearses the kernels that propose
on a tiny clinic and leaves them in the cache, while this one rehearses those that score.
"""

import contextlib
import subprocess
import sys
from pathlib import Path

import numpy as np

from cas_core.markov.compiled import is_cached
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
    needs_moves = typed or booking != "earliest" or model == "floor"
    kernels = {"days": day_stages.run} | ({"moves": moves.improve} if needs_moves else {})
    missing = [name for name, kernel in kernels.items() if not is_cached(kernel)]
    if not missing or threads() == 1:
        return
    home = Path(__file__).parents[2]
    code = f"import sys; sys.path.insert(0, {str(home)!r}); import {__name__} as me; me._propose({missing})"
    quiet = subprocess.DEVNULL
    # If that process fails, this one compiles those kernels when it needs them.
    with (
        contextlib.suppress(OSError),
        subprocess.Popen([sys.executable, "-c", code], stdout=quiet, stderr=quiet) as other,
    ):
        try:
            for each in dict.fromkeys(("exact", model)):
                evaluator = Evaluator(Clinic.from_dict(_TINY), each, effort=0.01)
                for regular in (2, 1)[: 1 + (booking == "overflow")]:
                    describe(
                        evaluator,
                        evaluator.score(Blueprint([[2, 0] if needs_moves else [0, 2]], [regular], 2)),
                    )
            other.wait()
        finally:
            other.kill()


def _propose(names: list[str]) -> None:
    clinic = Clinic.from_dict(_TINY)
    (day,) = Evaluator(clinic, "exact").days
    if "days" in names:
        day_optimum.best_places(day, np.full(3, 1 / 3), (1, 0, 1, 0))
        day_descent.marginal_costs(day, (1, 0, 1, 0))
    if "moves" in names:
        shared = SharedDay(clinic, 0, day, lambda: None)
        shared.resized(shared.rearranged((Booked((0,), (0.5, 0.5), 1, 0.0),)), 0, 1)
