"""The case for a plan: all that the report, the workbook and the command set beside it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from cas_app.advice import alternatives
from cas_app.advice.alternatives import Named, Variant, roughly, with_headroom
from cas_app.advice.effort import Effort, Progress, Result
from cas_app.advice.words import weeks_per_cycle
from cas_app.files.text import naming
from cas_core.errors import InputError
from cas_core.model import scope
from cas_core.model.blueprint import Blueprint
from cas_core.model.plan import Plan
from cas_core.search.interrupt import noting_interrupt
from cas_core.search.planning import evaluate, safer

if TYPE_CHECKING:
    from cas_app.simulation.run import Run

Today = Plan | Blueprint | ArrayLike | tuple[ArrayLike, Mapping[str, ArrayLike]]
"""A schedule: as a `Plan`, or in any form that `Blueprint.of` takes."""

# The steps by name, as the progress line and `Case.left_out` give them.
FLOOR = "the floor"
SAFER = "a safer plan"
OVERFLOW = "overflow places"
RULE = "the rules of thumb"
SAVING = "the saving per year"
HOUR = "an extra hour"
RESOURCES = {1: "one resource more", -1: "one resource fewer"}

DOUBT = 0.05
"""The saving's range is for demand this much below and above the forecast."""


@dataclass(frozen=True, eq=False)
class Case:
    """A plan and its alternatives. Each is None if it does not apply, does not exist, or is `left_out`."""

    plan: Plan
    today: Plan | None = None
    rule: Named | None = None
    """The best rule of thumb, which stands in for today's schedule if that is not known."""
    saving: tuple[float, float] | None = None
    """How many walk-ins per cycle the plan defers fewer than its `rival`, at least and at most."""
    safer: Plan | None = None
    """For a fragile plan, one with the margin that is advised."""
    overflow: Plan | None = None
    """For a plan with a margin, one with the same margin and overflow places."""
    hour: Named | None = None
    resources: Mapping[int, Variant] = field(default_factory=dict)
    """By the change in resources, 1 or -1."""
    simulation: "Run | None" = None
    """The caller's own run."""
    floor: Plan | None = None
    today_on_floor: Plan | None = None
    """Both schedules under the model "floor", if the clinic describes one that the plan ignores."""
    left_out: Mapping[str, str] = field(default_factory=dict)
    """The steps that failed or were not finished, each with the reason."""

    @property
    def rival(self) -> Plan | None:
        """What the plan would replace."""
        return self.today or (self.rule.plan if self.rule else None)

    @property
    def overflow_pays(self) -> bool:
        return self.overflow is not None and self.overflow.deferred < 0.98 * self.plan.deferred

    @cached_property
    def exact(self) -> Plan:
        """The Poisson link can promise a norm that is missed. This is the plan without that link."""
        plan = self.plan
        return evaluate(plan.clinic, plan.blueprint, "exact") if plan.model == "poisson" else plan


def sent_away(plan: Plan) -> float:
    """The deferrals per cycle. A waiting list that keeps growing fills every place, which fixes them too."""
    return plan.deferred if plan.stable else plan.peak_demand - sum(plan.clinic.appointment_requests)


def ignores_floor(plan: Plan) -> bool:
    """Does the clinic have keys that only the model "floor" would reckon with?"""
    return any(key in plan.ignored for key in {*scope.FLOOR.keys} - {*scope.SLOTS.keys})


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
    simulation  A run of the plan's schedule.
    time_limit  Seconds after which the remaining steps are left out, as they are on Ctrl-C.
    progress    Gets a line of status a few times a second. It may raise to end all the work.
    compare     False keeps to what the verdict and the warnings need.
    """
    if simulation and simulation.blueprint != plan.blueprint:
        raise InputError("the simulation is of another schedule than the plan's; simulate plan.blueprint")
    with noting_interrupt() as interrupt:
        effort = Effort(time_limit, progress, interrupt)
        current = None if today is None else score_today(plan, today)

        def step(name: str, applies: object, work: Callable[[Plan, Progress], Result]) -> Result | None:
            return effort.attempt(name, partial(work, plan)) if applies else None

        floor = step(FLOOR, ignores_floor(plan), _on_floor)
        today_on_floor = step(FLOOR, floor and current, lambda _, tell: current and _on_floor(current, tell))
        careful = step(SAFER, plan.is_fragile, _safer)
        could_overflow = plan.margin and (plan.clinic.booking != "overflow" or "booking" in plan.ignored)
        overflow = step(
            OVERFLOW, compare and could_overflow and plan.model != "poisson", alternatives.with_overflow
        )
        rule = step(RULE, compare and not current, _rule)
        rival, saving = current or (rule.plan if rule else None), None
        if compare and rival and weeks_per_cycle(plan.clinic):
            saving = effort.attempt(SAVING, partial(_saving, rival, plan))
        hour = step(HOUR, compare, alternatives.best_hour)
        resources = {
            change: variant
            for change, name in RESOURCES.items()
            if (variant := step(name, compare, partial(alternatives.with_resources, change)))
        }
    others = current, rule, saving, careful, overflow, hour, resources
    return Case(plan, *others, simulation, floor, today_on_floor, effort.left_out)


def _on_floor(plan: Plan, _: Progress) -> Plan:
    return evaluate(plan.clinic, plan.blueprint, "floor")


def _safer(plan: Plan, progress: Progress) -> Plan | None:
    found = safer(plan, progress)
    return found and with_headroom(found, progress)


def _rule(plan: Plan, progress: Progress) -> Named | None:
    found = alternatives.best_rule(plan, progress)
    if found and not plan.floor:  # there the headroom takes seconds
        with_headroom(found.plan, progress)
    return found


def _saving(rival: Plan, plan: Plan, progress: Progress) -> tuple[float, float]:
    saved = [sent_away(rival) - sent_away(plan)]
    for factor in (1 - DOUBT, 1 + DOUBT):
        progress(f"{factor:.0%} of the demand")
        theirs, ours = (
            roughly(plan.clinic.scaled(factor), each.blueprint, plan.model) for each in (rival, plan)
        )
        saved.append(theirs.deferred - ours.deferred)
    return min(saved), max(saved)


def score_today(plan: Plan, today: Today) -> Plan:
    """Today's schedule on the plan's clinic and under its model, so that the two can be compared."""
    if isinstance(today, Plan) and (today.clinic, today.model) == (plan.clinic, plan.model):
        return today
    with naming("today"):
        blueprint = Blueprint.of(plan.clinic, today.blueprint if isinstance(today, Plan) else today)
    return evaluate(plan.clinic, blueprint, plan.model)
