"""The case for a plan: all that the report, the workbook and the command set beside it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from cas_app.advice import floor_check
from cas_app.advice.alternatives import Rule, Variant, best_rule, safer_plan, with_resources
from cas_app.advice.effort import Effort, Progress, noting_interrupt
from cas_core.errors import InputError
from cas_core.model.plan import Plan
from cas_core.search.planning import evaluate

if TYPE_CHECKING:
    from cas_app.simulation.run import Run

Today = Plan | ArrayLike | tuple[ArrayLike, Mapping[str, ArrayLike]]
"""A schedule: as a `Plan`, as its places, or as its ordinary places and those of the further types."""

# The steps by name, as the progress line and `Case.left_out` give them.
FLOOR = "the simulated floor"
REMEDY = "a margin for the floor"
SAFER = "a safer plan"
RULE = "the rules of thumb"
RESOURCES = {1: "one resource more", -1: "one resource fewer"}


@dataclass(frozen=True, eq=False)
class Case:
    """A plan and its alternatives. Each is None if it does not apply, does not exist, or is `left_out`."""

    plan: Plan
    today: Plan | None = None
    rule: Rule | None = None
    """The best rule of thumb, which stands in for today's schedule if that is not known."""
    safer: Plan | None = None
    """For a fragile plan, one with the margin that is advised."""
    resources: Mapping[int, Variant] = field(default_factory=dict)
    """By the change in resources, 1 or -1."""
    simulation: "Run | None" = None
    """The caller's own run."""
    floor: "Run | None" = None
    """The plan under the clinic's `simulation:` section."""
    remedy: floor_check.Remedy | None = None
    """For a plan that may not hold on the floor, one that does."""
    left_out: Mapping[str, str] = field(default_factory=dict)
    """The steps that failed or were not finished, each with the reason."""
    compared: bool = True
    """Whether the rules of thumb and other resources were asked for."""

    @property
    def rival(self) -> Plan | None:
        """What the plan would replace."""
        return self.today or (self.rule.plan if self.rule else None)

    @cached_property
    def exact(self) -> Plan:
        """The plan under the exact link. The Poisson link can promise a norm that is missed."""
        plan = self.plan
        return (
            plan if plan.model == "exact" else evaluate(plan.clinic, plan.schedule, types=plan.type_schedules)
        )

    @property
    def hurried(self) -> list[str]:
        """The steps whose search ended at its time limit, so that a full one may do better."""
        plans = {SAFER: self.safer, RULE: self.rule.plan if self.rule else None}
        plans |= {RESOURCES[change]: variant.plan for change, variant in self.resources.items()}
        return [step for step, plan in plans.items() if plan and "its time limit" in " ".join(plan.notes)]

    @property
    def runs(self) -> dict[str, "Run"]:
        """The plan's simulations by their title, each once."""
        runs = {"Simulated floor": self.floor} if self.floor else {}
        if self.simulation and self.simulation is not self.floor:
            runs["Simulation check"] = self.simulation
        return runs


def make_case(
    plan: Plan,
    *,
    today: Today | None = None,
    simulation: "Run | None" = None,
    time_limit: float | None = None,
    progress: Progress | None = None,
    compare: bool = True,
) -> Case:
    """Work out the alternatives to `plan`, the most important first.

    today       The schedule in use now. It is scored on the plan's clinic.
    simulation  A run of the plan's schedule. If it had a `simulation:` section, it is the floor's check.
    time_limit  Seconds after which the remaining steps are left out, as they are on Ctrl-C.
    progress    Gets a line of status a few times a second. It may raise to end all the work.
    compare     False keeps to what the verdict and the warnings need: no rule of thumb, no other resources.
    """
    if simulation and not np.array_equal(simulation.schedule, plan.schedule):
        raise InputError("the simulation is of another schedule than the plan's; simulate plan.schedule")
    with noting_interrupt() as interrupt:
        effort = Effort(time_limit, progress, interrupt)
        current = None if today is None else score_today(plan, today)
        floor = simulation if simulation and simulation.clinic.simulation else None
        remedy = safer = rule = None
        if floor is None and plan.clinic.simulation:
            floor = effort.attempt(FLOOR, partial(floor_check.play, plan))
        if floor is not None and not floor_check.holds(floor):
            remedy = effort.attempt(REMEDY, partial(floor_check.find_remedy, plan, floor))
        if plan.is_fragile:
            safer = effort.attempt(SAFER, partial(safer_plan, plan))
        if compare and current is None:
            rule = effort.attempt(RULE, partial(best_rule, plan))
        resources = {
            change: variant
            for change, name in RESOURCES.items()
            if compare and (variant := effort.attempt(name, partial(with_resources, plan, change)))
        }
    return Case(plan, current, rule, safer, resources, simulation, floor, remedy, effort.left_out, compare)


def score_today(plan: Plan, today: Today) -> Plan:
    """Today's schedule on the plan's clinic and under its link, so that the two can be compared."""
    if isinstance(today, Plan) and (today.clinic, today.model) == (plan.clinic, plan.model):
        return today
    places: Any = (today.schedule, today.type_schedules) if isinstance(today, Plan) else today
    is_pair = isinstance(places, tuple) and len(places) == 2 and isinstance(places[1], Mapping)
    schedule, types = places if is_pair else (places, None)
    try:
        return evaluate(plan.clinic, schedule, plan.model, types=types)
    except InputError as error:
        raise InputError(f"today: {error}") from None
