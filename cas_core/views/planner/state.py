"""The planner's state and actions, without widgets. An action that fails leaves the state as it was."""

import re
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

import cas_core as cas
from cas_core.clinic import Clinic, Ints
from cas_core.errors import InputError, NoPlanError
from cas_core.files.clinic_file import clinic_text
from cas_core.files.schedule_file import schedule_csv
from cas_core.result import Plan
from cas_core.views.pages import report_html
from cas_core.views.planner import edits
from cas_core.views.workbook import workbook_bytes

if TYPE_CHECKING:
    from cas_core.simulation.run import Run

Outcome = Plan | str
"""A plan, or the reason why there is none."""

RIVALS = {
    "Optimised": "best",
    "Rule: every other slot": "H1+LS-CC+B1",
    "Rule: one block at midday": "H1+LS-CC+B2",
    "Rule: alternating blocks": "H1+LS-CC+B3",
}
NORM_DAYS = (1, 2, 3, 5, 10, 15, 20)


@dataclass(frozen=True, eq=False)
class State:
    """All that the page shows. Results are dropped as soon as a setting that they depend on changes."""

    base: Clinic
    """The clinic at 100% demand. `plan.clinic` is the one in force."""
    plan: Plan
    demand: float = 1.0
    margin: float = 0.0
    today: Ints | None = None
    rivals: Mapping[str, Outcome] = field(default_factory=dict)
    norms: Mapping[str, Outcome] = field(default_factory=dict)
    simulation: "Run | None" = None

    def _scored(self, schedule: Ints, factor: float = 1) -> Outcome:
        try:
            return cas.evaluate(self.plan.clinic.scaled(factor), schedule)
        except InputError as error:
            return str(error)

    @cached_property
    def stressed(self) -> Outcome:
        """The schedule on screen, if demand exceeds the forecast by the margin."""
        return self._scored(self.plan.schedule, 1 + self.margin)

    @cached_property
    def comparison(self) -> dict[str, Outcome]:
        today = {} if self.today is None else {"Today": self._scored(self.today)}
        return {"On screen": self.plan, **today, **self.rivals}


def _blank(clinic: Clinic) -> State:
    return State(clinic, cas.evaluate(clinic, np.zeros(clinic.shape)))


class Planner:
    """One user's work on one clinic. `progress` hears of long actions, and may raise to stop one."""

    def __init__(self, clinic: Clinic) -> None:
        self.state = _blank(clinic)
        self.progress: Callable[[str], object] = lambda status: None
        self.history: deque[State] = deque(maxlen=100)

    @property
    def plan(self) -> Plan:
        return self.state.plan

    @property
    def clinic(self) -> Clinic:
        return self.plan.clinic

    def _become(self, state: State) -> None:
        self.history.append(self.state)
        self.state = state

    def undo(self) -> None:
        if self.history:
            self.state = self.history.pop()

    def load(self, clinic: Clinic) -> None:
        """Start on another clinic, with no place reserved."""
        self._become(replace(_blank(clinic), margin=self.state.margin))

    def _revise(self, base: Clinic, demand: float | None = None) -> str:
        """Keep the schedule as far as it fits, and say so if it does not."""
        old = self.state
        demand = demand or old.demand
        clinic = edits.scaled(base, demand)
        schedule = np.minimum(old.plan.schedule, clinic.bookable_per_slot)
        self._become(State(base, cas.evaluate(clinic, schedule), demand, old.margin, old.today))
        lost = int((old.plan.schedule - schedule).sum())
        return f"Reserved places that no longer fit were removed: {lost}." if lost else ""

    def change(self, **fields: Any) -> str:
        """Set fields of the clinic, such as `patience_slots`."""
        return self._revise(self.state.base.replace(**fields))

    def set_norm_percent(self, percent: float) -> str:
        if not 0 < percent < 100:
            raise InputError(f"the norm is {percent:g}%: should be above 0% and below 100%")
        return self.change(access_norm=self.clinic.access_norm.replace(fraction=f"{percent:.8f}%"))

    def set_demand(self, factor: float) -> str:
        """Scale all rates; 1 is the clinic as loaded and edited."""
        if not factor > 0:
            raise InputError(f"demand is {factor:.0%}: should be above 0%")
        return self._revise(self.state.base, factor)

    def set_requests(self, rate: object, day: int) -> str:
        unscaled = edits.typed_number("the request rate", rate) / self.state.demand
        return self._revise(edits.with_requests(self.state.base, unscaled, day))

    def set_walk_ins(self, rate: object, day: int, slot: int | None = None) -> str:
        unscaled = edits.typed_number("the walk-in rate", rate) / self.state.demand
        return self._revise(edits.with_walk_ins(self.state.base, unscaled, day, slot))

    def set_resources(self, count: object, day: int | None = None, slot: int | None = None) -> str:
        number = edits.typed_number("resources", count)
        return self._revise(edits.with_resources(self.state.base, number, day, slot))

    def set_margin(self, margin: float) -> None:
        self._become(replace(self.state, margin=margin, rivals={}, norms={}))

    def _show(self, plan: Plan) -> None:
        self._become(replace(self.state, plan=plan, simulation=None))

    def step(self, day: int, slot: int, by: int = 1) -> None:
        """Reserve a place more or less. One more than the slot allows is none; fewer than none is none."""
        schedule, limit = self.plan.schedule.copy(), self.clinic.bookable_per_slot[day, slot]
        if not limit:
            where = f"{self.clinic.day_labels[day]}, slot {self.clinic.slot_labels[slot]}"
            raise InputError(f"{where} is closed or not bookable, so no place can be reserved there")
        schedule[day, slot] = max(schedule[day, slot] + by, 0) % (limit + 1)
        self._show(cas.evaluate(self.clinic, schedule))

    def set_today(self, schedule: ArrayLike | None = None) -> None:
        """Name the schedule that the clinic uses today; by default the one on screen."""
        today = self.plan.schedule if schedule is None else self.clinic.check_schedule(schedule)
        self._become(replace(self.state, today=today))

    def use(self, name: str) -> None:
        """Put a row of the comparison or the trade-off on screen, with the norm that it was planned for."""
        state = self.state
        plan = {**state.comparison, **state.norms}.get(name)
        if not isinstance(plan, Plan):
            raise InputError(f"there is no schedule '{name}' for these settings")
        self._show(plan)
        if (norm := plan.clinic.access_norm) != state.base.access_norm:
            self.state = replace(self.state, base=state.base.replace(access_norm=norm), rivals={})

    def _search(self, label: str, clinic: Clinic, method: str = "best") -> Plan:
        self.progress(label)
        return cas.plan(
            clinic, method, margin=self.state.margin, progress=lambda text: self.progress(f"{label}: {text}")
        )

    def _outcome(self, label: str, clinic: Clinic, method: str = "best") -> Outcome:
        try:
            return self._search(label, clinic, method)
        except (NoPlanError, InputError) as error:
            return str(error)

    def optimise(self) -> None:
        plan = self._search("Optimising", self.clinic)
        self._show(plan)
        self.state = replace(self.state, rivals={**self.state.rivals, "Optimised": plan})

    def compare(self) -> None:
        """Plan with the search and with each simple rule. What is done stays if the work is stopped."""
        for name, method in RIVALS.items():
            if name not in self.state.rivals:
                outcome = self._outcome(name, self.clinic, method)
                self.state = replace(self.state, rivals={**self.state.rivals, name: outcome})

    def trade_off(self) -> None:
        """Optimise under stricter and looser norms."""
        norm = self.clinic.access_norm
        others = [norm.replace(within_days=days) for days in sorted({*NORM_DAYS, norm.within_days})]
        for number, other in enumerate(others, 1):
            if str(other) not in self.state.norms:
                label = f"Norm {number} of {len(others)}"
                outcome = self._outcome(label, self.clinic.replace(access_norm=other))
                self.state = replace(self.state, norms={**self.state.norms, str(other): outcome})

    def simulate(self, cycles: int) -> None:
        self.progress("Simulating")
        run = cas.simulate(self.clinic, self.plan.schedule, cycles, progress=self.progress)
        self.state = replace(self.state, simulation=run)

    def download(self, kind: str) -> tuple[str, bytes]:
        """The name and content of a file with what is on screen."""
        plan, run = self.plan, self.state.simulation
        ending, content = {
            "workbook": ("schedule.xlsx", lambda: workbook_bytes(plan, run)),
            "report": ("report.html", lambda: report_html(plan, run).encode()),
            "schedule": ("schedule.csv", lambda: schedule_csv(plan.clinic, plan.schedule)),
            "clinic": ("clinic.yaml", lambda: clinic_text(plan.clinic).encode()),
        }[kind]
        return "_".join([*re.findall(r"[^\W_]+", plan.clinic.name[:40].lower()), ending]), content()
