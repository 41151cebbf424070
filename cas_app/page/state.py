"""All that the page shows of one clinic at one moment. Undo goes back to an earlier `State`."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

from cas_app.page import places
from cas_app.page.places import Places
from cas_app.reports import wording
from cas_core.errors import InputError
from cas_core.model.clinic import Clinic
from cas_core.model.plan import Plan

if TYPE_CHECKING:
    from cas_app.page.refit import Fitted
    from cas_app.simulation.run import Run

Outcome = Plan | str
"""A plan, or the reason why there is none."""

ON_SCREEN, TODAY, OPTIMISED, SAFER = "On screen", "Today", "Optimised", "Safer"


@dataclass(frozen=True, eq=False)
class State:
    """Results are dropped as soon as a setting that they depend on changes."""

    opened: Clinic
    """The demand and margin as opened or fitted. Where `base` differs in those, the user has made an edit."""
    base: Clinic
    """The clinic at 100% demand. `plan.clinic` is the one in force."""
    plan: Plan
    demand: float = 1.0
    today: Places | None = None
    closed_walk_ins: str | None = None
    """Whether the user last chose to "drop" or to "move" them. A new fit does the same."""
    fit: "Fitted | None" = None
    """The fit that the clinic comes from, if it was made on this page."""
    rivals: Mapping[str, Outcome] = field(default_factory=dict)
    norms: Mapping[str, Outcome] = field(default_factory=dict)
    simulation: "Run | None" = None
    results: Mapping[str, Any] = field(default_factory=dict)
    """What other tabs have worked out for the schedule on screen."""

    @property
    def margin(self) -> float:
        return self.base.margin or 0.0

    @property
    def places(self) -> Places:
        return places.of(self.plan)

    @cached_property
    def stressed(self) -> Outcome:
        """The schedule on screen, if demand exceeds the forecast by the margin."""
        try:
            return places.evaluate(self.plan.clinic.scaled(1 + self.margin), self.places)
        except InputError as error:
            return str(error)

    @property
    def holds_with_margin(self) -> bool:
        """At the margin that is set now, whatever the schedule was planned for."""
        if not self.plan.meets_norm or self.plan.margin >= self.margin:
            return self.plan.meets_norm
        return isinstance(self.stressed, Plan) and self.stressed.meets_norm

    @property
    def is_thin(self) -> bool:
        """Is the norm met, but with too little headroom? Without a margin, that waits for the headroom."""
        if self.margin:
            return self.plan.meets_norm and not self.holds_with_margin
        return has_headroom(self.plan) and self.plan.is_fragile

    @property
    def on_floor(self) -> str | None:
        """For a clinic with a floor of its own: "unchecked", "met", "doubtful" or "missed"."""
        if self.base.simulation is None:
            return None
        if self.simulation is None:
            return "unchecked"
        return {True: "met", None: "doubtful", False: "missed"}[self.simulation.meets_norm]

    @property
    def is_optimised(self) -> bool:
        return self.plan.method == "best"

    @property
    def is_blank(self) -> bool:
        return not places.total(self.places) and not self.plan.meets_norm

    @property
    def safer(self) -> Outcome | None:
        """The best plan with a margin, once a search has found it. It outlasts edits to the schedule."""
        return self.rivals.get(SAFER, self.rivals.get(OPTIMISED) if self.margin else None)

    def gains_by(self, safer: Plan) -> bool:
        """Does that plan hold at a margin at which the one on screen does not?"""
        if has_headroom(self.plan):
            return safer.margin > self.plan.headroom + 1e-4  # the headroom is rounded down by up to that
        return safer.margin > self.plan.margin

    @cached_property
    def todays_plan(self) -> Outcome | None:
        try:
            return None if self.today is None else places.evaluate(self.plan.clinic, self.today)
        except InputError as error:
            return str(error)

    @property
    def comparison(self) -> dict[str, Outcome]:
        today = {} if self.todays_plan is None else {TODAY: self.todays_plan}
        return {ON_SCREEN: self.plan, **today, **self.rivals}

    @staticmethod
    def count(plan: Plan) -> int:
        """Its places, of all types."""
        return places.total(places.of(plan))

    sent_away = staticmethod(wording.sent_away)

    @staticmethod
    def headroom_text(plan: Plan) -> str:
        return plan.headroom_text() if has_headroom(plan) else "being worked out"

    @staticmethod
    def headroom_share(plan: Plan) -> str:
        if not has_headroom(plan):
            return "…"
        return (
            "none" if plan.headroom < 0 else f"{math.floor(1000 * min(plan.headroom, 9.99) + 1e-6) / 10:.1f}%"
        )


def has_headroom(plan: Plan) -> bool:
    """Has it been worked out? That takes a dozen evaluations, for which an edit does not wait."""
    return "headroom" in vars(plan)
