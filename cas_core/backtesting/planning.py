"""Make a backtest's many plans, side by side if that pays."""

import time
from collections.abc import Callable, Sequence

from joblib import Parallel, cpu_count, delayed

from cas_core.clinic import Clinic
from cas_core.errors import NoPlanError
from cas_core.result import Plan
from cas_core.search.planning import plan

WORTH_PROCESSES = 15.0  # seconds of planning; starting them takes a few
MAX_PROCESSES = 8


def plan_all(
    clinics: Sequence[Clinic], time_limit: float | None, say: Callable[[str], object]
) -> list[Plan | NoPlanError]:
    """The default plan of each clinic, or why it has none. The first few show how long the rest will take."""
    found: list[Plan | NoPlanError] = []
    processes, seconds_each = min(cpu_count(), MAX_PROCESSES), 0.0

    def report(_: str = "") -> None:
        say(f"{len(found)} of {len(clinics)} plans made")

    for clinic in clinics:
        if processes > 1 and seconds_each * (len(clinics) - len(found)) > WORTH_PROCESSES:
            jobs = (delayed(_plan_one)(clinic, time_limit) for clinic in clinics[len(found) :])
            for made in Parallel(processes, return_as="generator", batch_size=1)(jobs):
                found.append(made)
                report()
            break
        report()
        start = time.monotonic()
        found.append(_plan_one(clinic, time_limit, report))
        # The very first may have waited for the compiler.
        seconds_each = time.monotonic() - start if len(found) > 1 else 0.0
    return found


def _plan_one(
    clinic: Clinic, time_limit: float | None, progress: Callable[[str], object] | None = None
) -> Plan | NoPlanError:
    try:
        made = plan(clinic, time_limit=time_limit, settings={"bound_boxes": 0}, progress=progress)
    except NoPlanError as error:
        return error
    # Ctrl-C ends a search with its best plan so far. Here it must end the whole backtest.
    if any("on an interrupt" in note for note in made.notes):
        raise KeyboardInterrupt
    return made
