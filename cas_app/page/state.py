"""All that the page shows of one clinic at one moment. Undo goes back to an earlier `State`."""

import secrets
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import cas_core as cas
from cas_app.advice.case import ignores_floor
from cas_app.files.clock import DAY
from cas_app.page import edits, places, results
from cas_app.page.description import Description
from cas_app.page.hours import Hours
from cas_app.page.places import Placed
from cas_app.page.results import Inputs, Result
from cas_app.reports import grid
from cas_core.errors import InputError
from cas_core.model.blueprint import Blueprint
from cas_core.model.clinic import Clinic
from cas_core.model.plan import Plan
from cas_core.model.scope import of_model

if TYPE_CHECKING:
    from cas_app.page.refit import Fitted
    from cas_app.simulation.run import Run

Outcome = Plan | str
"""A plan, or the reason why there is none."""

ON_SCREEN, TODAY, OPTIMISED, SAFER = "On screen", "Today", "Optimised", "Safer"
_MUCH_LEFT_OUT = 0.05


@dataclass(frozen=True, eq=False)
class State:
    """What the user entered, the plan on screen, and the results that were asked for."""

    description: Description
    wanted: Placed
    """The schedule as it was planned or edited. `plan` has as much of it as fits the clinic now."""
    plan: Plan
    demand: float = 1.0
    todays: Placed | None = None
    closed_walk_ins: str | None = None
    """Whether the user last chose to "drop" or to "move" them. A new fit does the same."""
    fit: "Fitted | None" = None
    """The fit that the clinic comes from, if it was made on this page."""
    results: Mapping[tuple[str, str], Result] = field(default_factory=dict)
    """By kind and name; stale ones too."""
    project: str = field(default_factory=partial(secrets.token_hex, 6))
    """Under this name the browser keeps the work. Another clinic gets another."""

    @property
    def base(self) -> Clinic:
        """The clinic at 100% demand. `plan.clinic` is the one in force."""
        return self.description.clinic

    @classmethod
    def made(
        cls, description: Description, wanted: Placed | None = None, demand: float = 1.0, **parts: Any
    ) -> "State":
        """A new project; by default with no place reserved."""
        wanted = wanted or Placed.empty(description.hours)
        return cls(
            description, wanted, cas.evaluate(*_in_force(description, wanted, demand)), demand, **parts
        )

    def scored(self) -> "State":
        """With the plan that follows from the rest. With the same inputs it stays the search's."""
        old, (clinic, blueprint) = self.plan, _in_force(self.description, self.wanted, self.demand)
        if results.inputs("plan", clinic, blueprint) != results.inputs("plan", old.clinic, old.blueprint):
            return replace(self, plan=cas.evaluate(clinic, blueprint))
        plan = replace(old, clinic=clinic, ignored=of_model(old.model).ignored(clinic))
        if has_headroom(old):
            vars(plan)["headroom"] = old.headroom
        return replace(self, plan=plan)

    def timed(self, hours: Hours) -> "State":
        """Ready to move to these hours: the slots of a clinic without a clock get their times only now."""
        if self.base.opens:
            return self
        old = self.description.hours
        length = self.base.slot_minutes or min(hours.slot_minutes, DAY // old.slots)
        timed = Hours(old.days, hours.opens, length, old.slots)
        wanted, todays = Placed(timed, self.plan.blueprint), Placed(timed, self.today) if self.today else None
        return replace(self, description=Description.of(self.base, timed), wanted=wanted, todays=todays)

    # Results

    def inputs(self, kind: str) -> Inputs:
        log = self.fit and (self.fit.log.files, self.fit.log.options)
        return results.inputs(kind, self.plan.clinic, self.plan.blueprint, log)

    def changed(self, kind: str, name: str = "") -> list[str]:
        """What has changed since that result was worked out. Empty if nothing has, or if there is none."""
        result = self.results.get((kind, name))
        return result.changed(self.inputs(kind)) if result else []

    def kept(self, kind: str) -> dict[str, Any]:
        """The results of one kind by name, the stale ones included."""
        return {name: result.value for (its, name), result in self.results.items() if its == kind}

    def current(self, kind: str) -> dict[str, Any]:
        return {name: value for name, value in self.kept(kind).items() if not self.changed(kind, name)}

    @property
    def rivals(self) -> dict[str, Outcome]:
        return self.current("rival")

    @property
    def norms(self) -> dict[str, Outcome]:
        return self.current("norm")

    @property
    def simulation(self) -> "Run | None":
        return self.current("simulation").get("")

    @cached_property
    def today(self) -> Blueprint | None:
        """It is never cut to fit unasked, since it is what the desk does."""
        return self.todays and self.todays.on(self.description.hours, self.base)

    @cached_property
    def todays_plan(self) -> Outcome | None:
        return None if self.today is None else _scored(self.plan.clinic, self.today)

    @property
    def comparison(self) -> dict[str, Outcome]:
        today = {} if self.todays_plan is None else {TODAY: self.todays_plan}
        return {ON_SCREEN: self.plan, **today, **self.rivals}

    # What the verdict rests on

    @property
    def margin(self) -> float:
        return self.base.margin or 0.0

    @property
    def has_margin(self) -> bool:
        return any(self.base.margins().values())

    @cached_property
    def stressed(self) -> Outcome:
        """The schedule on screen, if each list's demand exceeds the forecast by its margin."""
        try:
            return _scored(self.plan.clinic.at_margin(), self.plan.blueprint)
        except InputError as error:
            return str(error)

    @property
    def is_settled(self) -> bool:
        """Is `stressed` at hand, or quick? On the floor, the page works it out after it has shown an edit."""
        return self.plan.model != "floor" or not self.has_margin or "stressed" in vars(self)

    @property
    def holds_with_margin(self) -> bool:
        """At the margins that are set now, whatever the schedule was planned for."""
        plan = self.plan
        if not plan.meets_norm or self.base.margins(plan.margin) == self.base.margins():
            return plan.meets_norm
        return isinstance(self.stressed, Plan) and self.stressed.meets_norm

    @property
    def is_thin(self) -> bool:
        """Is the norm met, but with too little headroom? Without a margin, that waits for the headroom."""
        if self.has_margin:
            return self.is_settled and self.plan.meets_norm and not self.holds_with_margin
        return has_headroom(self.plan) and self.plan.is_fragile

    @property
    def on_floor(self) -> str | None:
        """If the plan's model leaves out the clinic's floor: "unchecked", "met", "doubtful" or "missed"."""
        if not ignores_floor(self.plan):
            return None
        if self.simulation is None:
            return "unchecked"
        return {True: "met", None: "doubtful", False: "missed"}[self.simulation.meets_norm]

    @property
    def beyond_limits(self) -> list[str]:
        """The limits of the floor that the schedule breaks, in words."""
        words = {"most_overtime_slots": "overtime", "most_booked_wait_slots": "the wait of booked patients"}
        over = self.plan.floor.over_limits(self.plan.clinic) if self.plan.floor else {}
        return [f"{words[key]} may be above its limit" for key in over]

    @property
    def left_out_of_log(self) -> float:
        """The share of the log's patients that the fit dropped as out of hours, if it is large."""
        share = self.base.fitted.outside_hours if self.base.fitted else 0
        return share if share and share >= _MUCH_LEFT_OUT else 0

    @property
    def places_left_out(self) -> int:
        """Those that do not fit the clinic as it is now. They come back when they do."""
        return grid.count(self.wanted.blueprint) - grid.count(self.plan.blueprint)

    @property
    def is_blank(self) -> bool:
        return not grid.count(self.plan.blueprint) and not self.plan.meets_norm

    @property
    def safer(self) -> Outcome | None:
        """The best plan with a margin, once a search has found it. It outlasts edits to the schedule."""
        return self.rivals.get(SAFER, self.rivals.get(OPTIMISED) if self.margin else None)

    def gains_by(self, safer: Plan) -> bool:
        """Does that plan hold at a margin at which the one on screen does not?"""
        if has_headroom(self.plan):
            return safer.margin > self.plan.headroom + 1e-4  # the headroom is rounded down by up to that
        return safer.margin > self.plan.margin


def _in_force(description: Description, wanted: Placed, demand: float) -> tuple[Clinic, Blueprint]:
    clinic = edits.in_force(description, demand)
    return clinic, places.fitted(
        clinic, places.under_rule(wanted.on(description.hours, clinic), clinic.booking)
    )


def _scored(clinic: Clinic, blueprint: Blueprint) -> Outcome:
    try:
        return cas.evaluate(clinic, blueprint)
    except InputError as error:
        return str(error)


def has_headroom(plan: Plan) -> bool:
    """Has it been worked out? That takes a dozen evaluations, for which an edit does not wait."""
    return "headroom" in vars(plan)
