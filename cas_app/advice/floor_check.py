"""Does a plan hold on the floor that the clinic's `simulation:` section describes, and what margin would?"""

from typing import TYPE_CHECKING, NamedTuple

from cas_app.advice.alternatives import quick_plan
from cas_app.advice.effort import Progress
from cas_core.model.clinic import Clinic
from cas_core.model.plan import Plan

if TYPE_CHECKING:
    from cas_app.simulation.run import Run

PATIENTS = 60_000
"""The size of a first run: a second or two."""
LONGER = 4
"""A run that cannot tell whether the norm is met is repeated at this many times its length."""
MARGINS = (0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.75, 1.0)


class Remedy(NamedTuple):
    """A plan with a larger margin, and the run in which it met the norm."""

    plan: Plan
    run: "Run"


def holds(run: "Run") -> bool | None:
    """Is the norm met? None if it lies within the confidence interval.

    Only the ordinary list is judged. No deferred walk-in joins another, so the floor cannot change those.
    """
    level, norm = run.service_level, run.clinic.access_norm.fraction
    return None if level.low < norm <= level.high else bool(level.low >= norm)


def _simulate(clinic: Clinic, plan: Plan, progress: Progress, length: int = 1) -> "Run":
    from cas_app.simulation import simulate

    patients = clinic.load * clinic.resources_per_slot.sum()
    cycles = min(max(int(round(PATIENTS / max(patients, 1), -1)), 40), 2000)
    return simulate(
        clinic, plan.schedule, length * cycles, types=plan.type_schedules, jobs=1, progress=progress
    )


def play(plan: Plan, progress: Progress) -> "Run":
    """The plan on its clinic's floor."""
    run = _simulate(plan.clinic, plan, progress)
    return run if holds(run) is not None else _simulate(plan.clinic, plan, progress, LONGER)


def find_remedy(plan: Plan, failed: "Run", progress: Progress) -> Remedy | None:
    """The plan with the least of `MARGINS` whose whole confidence interval meets the norm on the floor.

    None if the margin outgrows the clinic first.
    """
    tried = plan
    for margin in (margin for margin in MARGINS if margin > plan.margin):

        def labelled(status: str, margin: float = margin) -> None:
            progress(f"{margin:.0%}, {status}")

        candidate = quick_plan(plan.clinic, plan.model, margin, labelled)
        if candidate is None:
            return None
        # Reserving more does not lower the demand for places, so too few of them need no run.
        places = candidate.schedule.sum() + failed.places - plan.schedule.sum()
        if places <= failed.peak_demand.low or candidate.timetable() == tried.timetable():
            continue
        tried, run = candidate, _simulate(failed.clinic, candidate, labelled)
        if holds(run):
            return Remedy(candidate, run)
    return None
