"""The planner's actions, without widgets. An action that fails leaves the state as it was."""

import re
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

import cas_core as cas
from cas_app.advice.alternatives import RULES
from cas_app.advice.closed import drop_closed_walk_ins, move_closed_walk_ins
from cas_app.page import downloads, edits, places, typed
from cas_app.page.hours import Hours, Move
from cas_app.page.places import Places
from cas_app.page.state import OPTIMISED, SAFER, Outcome, State
from cas_app.page.worker import Progress, Result, Stopped
from cas_core.errors import InputError, NoPlanError
from cas_core.model.appointments import ORDINARY
from cas_core.model.clinic import Clinic
from cas_core.model.layout import as_table
from cas_core.model.plan import USUAL_MARGIN, Plan

Actions = Mapping[str, Callable[..., Any]]
"""What a part of the page can do, by name. Each may return a message, or a download's name and content."""

NORM_DAYS = (1, 2, 3, 5, 10, 15, 20)
CLOSED_WALK_INS = {"drop": drop_closed_walk_ins, "move": move_closed_walk_ins}
_LASTING = ("opened", "demand", "today", "closed_walk_ins", "fit")
"""The parts of the state that outlast a change to the clinic."""
_NO_BOUND = {"bound_boxes": 0}


def _blank(opened: Clinic, base: Clinic) -> State:
    return State(edits.baseline(opened), base, places.evaluate(base, places.fitted(base, {})))


class Planner:
    """One user's work on one clinic. `progress` hears of long actions, and may raise to stop one."""

    def __init__(self, clinic: Clinic) -> None:
        self.state = _blank(clinic, clinic)
        self.history: deque[State] = deque(maxlen=100)
        self.progress: Progress = lambda status: None
        self.runner: Callable[[Callable[[Progress], Any], Progress], Any] = lambda job, hear: job(hear)
        """Runs a long job. The page has one that can leave the job behind on Stop."""
        self._step_began: State | None = None

    @property
    def plan(self) -> Plan:
        return self.state.plan

    @property
    def clinic(self) -> Clinic:
        return self.plan.clinic

    # Undo, and long work

    def become(self, state: State) -> None:
        if self._step_began in (None, self.state):
            self.history.append(self.state)
        self.state = state

    def note(self, **results: Any) -> None:
        """Add results to the state. That is no step to undo."""
        began_here = self._step_began is self.state
        self.state = replace(self.state, **results)
        if began_here:
            self._step_began = self.state

    @contextmanager
    def one_step(self) -> Iterator[None]:
        """All that is changed in this block is one step for `undo`."""
        outer = self._step_began
        self._step_began = outer or self.state
        try:
            yield
        finally:
            if outer is None:
                self._step_began = None

    def undo(self) -> None:
        if self.history:
            self.state = self.history.pop()

    def work(self, label: str, job: Callable[[Progress], Result]) -> Result:
        """Run a long job, which gets a function to report to, and must not touch the planner."""
        self.progress(label)
        return self.runner(job, lambda status: self.progress(f"{label}: {status}"))

    def keep(self, name: str, result: object) -> None:
        """Hold a result in `state.results`, until the clinic or the schedule changes."""
        self.note(results={**self.state.results, name: result})

    # The clinic

    def load(self, clinic: Clinic) -> None:
        """Start on another clinic, with no place reserved. The margin stays, unless the clinic has one."""
        inherits = clinic.margin is None and self.state.margin
        self.become(_blank(clinic, clinic.replace(margin=self.state.margin) if inherits else clinic))

    def start(self, clinic: Clinic) -> None:
        """As `load`, but a clinic without a margin gets the usual one. The page opens a clinic so."""
        self.load(clinic.replace(margin=USUAL_MARGIN) if clinic.margin is None else clinic)

    def revise(self, base: Clinic, schedule: Places | None = None, **changes: Any) -> str:
        """Go on with a changed clinic. The schedule stays as far as it fits, and a message says if not."""
        old = self.state
        base = edits.with_true_origin(old.base, base)
        kept = {name: getattr(old, name) for name in _LASTING} | changes
        clinic = edits.scaled(base, kept["demand"])
        fitting = places.fitted(clinic, old.places if schedule is None else schedule)
        self.become(State(base=base, plan=places.evaluate(clinic, fitting), **kept))
        lost = places.total(old.places) - places.total(fitting)
        return f"Reserved places that no longer fit were removed: {lost}." if lost else ""

    def change(self, **fields: Any) -> str:
        """Set fields of the clinic, such as `patience_slots`."""
        state = self.state
        base = state.base.replace(**fields)
        if not fields.keys() <= {"name", "calendar"}:
            return self.revise(base)
        clinic = self.clinic.replace(**fields)  # no figure of a plan depends on these, so the plans stay

        def carried(outcomes: Mapping[str, Outcome]) -> dict[str, Outcome]:
            return {
                name: plan if isinstance(plan, str) else replace(plan, clinic=plan.clinic.replace(**fields))
                for name, plan in outcomes.items()
            }

        plan, rivals, norms = replace(self.plan, clinic=clinic), carried(state.rivals), carried(state.norms)
        self.become(replace(state, base=base, plan=plan, rivals=rivals, norms=norms, results={}))
        return ""

    def set_norm_percent(self, percent: float | str) -> str:
        """Give 95 for 95%. A value below 1 is taken for a fraction."""
        fraction = typed.norm_share("Norm: % in time", percent)
        return self.change(access_norm=self.clinic.access_norm.replace(fraction=fraction))

    def set_margin(self, margin: float) -> None:
        self.change(margin=margin)

    def set_demand(self, factor: float) -> str:
        """Scale all rates; 1 is the clinic as loaded and edited."""
        if not factor > 0:
            raise InputError(f"demand is {factor:.0%}: should be above 0%")
        return self.revise(self.state.base, demand=factor)

    def unscaled(self, label: str, rate: object) -> float:
        """A rate that was typed at the demand in force, as it is at 100%."""
        return typed.number(label, rate) / self.state.demand

    def _at(self, day: int | None, slot: int | None = None) -> str:
        """Such as " on Tue 12:15"."""
        labels = (self.clinic.day_labels, day), (self.clinic.slot_labels, slot)
        where = " ".join(names[at] for names, at in labels if at is not None)
        return where and f" on {where}"

    def set_requests(self, rate: object, day: int) -> str:
        value = self.unscaled(f"Requests{self._at(day)}", rate)
        return self.revise(edits.with_requests(self.state.base, value, slice(day, day + 1)))

    def set_walk_ins(self, rate: object, day: int, slot: int | None = None) -> str:
        """Set one slot's rate, or the day's total."""
        value = self.unscaled(f"Walk-ins{self._at(day, slot)}", rate)
        edit = edits.with_walk_in_total if slot is None else edits.with_walk_ins
        return self.revise(edit(self.state.base, value, edits.block(day, slot)))

    def set_resources(self, count: object, day: int | None = None, slot: int | None = None) -> str:
        """Set the most that are open at once in a slot, a day or the cycle. Breaks stay."""
        number = typed.whole(f"Resources{self._at(day, slot)}", count)
        return self.revise(edits.with_most_resources(self.state.base, number, edits.block(day, slot)))

    def set_hours(self, hours: Hours) -> str:
        """Change the days, the opening hours or the slot length. All else moves along by the clock."""
        state = self.state
        move = Move.to(hours, state.base)
        schedule, today = (
            given and {name: move.places(starts) for name, starts in given.items()}
            for given in (state.places, state.today)
        )
        lost = self.revise(move.clinic(state.base), schedule, opened=move.clinic(state.opened), today=today)
        return " ".join([*move.remarks(state.plan.clinic), lost]).strip()

    def mend_closed_walk_ins(self, how: str) -> str:
        """Either "drop" or "move" the walk-ins who arrive while the clinic is closed."""
        base, opened, mend = self.state.base, self.state.opened, CLOSED_WALK_INS[how]
        # The same is done to the rates as opened, so that a new fit does not take this for typed rates.
        rates = mend(base.replace(walk_in_rates=opened.walk_in_rates)).walk_in_rates
        return self.revise(mend(base), opened=opened.replace(walk_in_rates=rates), closed_walk_ins=how)

    # The schedule

    def _show(self, plan: Plan) -> None:
        self.become(replace(self.state, plan=plan, simulation=None, results={}))

    def set_places(self, schedule: Places) -> None:
        self._show(places.evaluate(self.clinic, schedule))

    def step(self, day: int, slot: int, by: int = 1, *, kind: str = ORDINARY) -> None:
        """Reserve a place more or less. One more than the slot allows is none; fewer than none is none."""
        self.set_places(places.stepped(self.clinic, self.state.places, kind, day, slot, by))

    def set_today(self, schedule: ArrayLike | None = None) -> None:
        """Name the schedule that the clinic uses today; by default the one on screen."""
        if schedule is None:
            self.set_todays_places(self.state.places)
        else:
            self.set_todays_places(
                places.fitted(self.clinic, {ORDINARY: as_table(self.clinic, schedule, "the schedule")})
            )

    def set_todays_places(self, today: Places | None) -> None:
        state = replace(self.state, today=today)
        if isinstance(state.todays_plan, str):
            raise InputError(state.todays_plan)
        self.become(state)

    def use(self, name: str) -> None:
        """Put a row of the comparison or the trade-off on screen, with its norm and its margin."""
        state = self.state
        plan = {**state.comparison, **state.norms}.get(name)
        if not isinstance(plan, Plan):
            raise InputError(f"there is no schedule '{name}' for these settings")
        self._show(plan)
        base = state.base.replace(access_norm=plan.clinic.access_norm, margin=plan.clinic.margin)
        if base != state.base:
            base = edits.with_true_origin(state.base, base)
            plan = replace(plan, clinic=plan.clinic.replace(fitted=base.fitted))
            self.note(
                base=base, plan=plan, rivals={}, norms=state.norms if base.margin == state.base.margin else {}
            )

    # Searches

    @property
    def _strict_margin(self) -> float | None:
        """A margin that the user set is strict. For the clinic's own, None: `plan` may lower that."""
        return None if self.state.base.margin == self.state.opened.margin else self.state.margin

    def _outcome(self, label: str, clinic: Clinic, margin: float | None, **options: Any) -> Outcome:
        try:
            return self.work(
                label, lambda progress: cas.plan(clinic, margin=margin, progress=progress, **options)
            )
        except (NoPlanError, InputError) as error:
            return str(error)

    def _add_rival(self, name: str, outcome: Outcome) -> None:
        self.note(rivals={**self.state.rivals, name: outcome})

    def optimise(self) -> None:
        """Search for the best schedule. Each better one is put on screen, and stays there on Stop."""
        clinic, margin = self.clinic, self._strict_margin
        found: list[Plan] = []

        def search(progress: Progress) -> Plan:
            def better(plan: Plan) -> None:
                found.append(plan)
                progress(f"the best so far defers {plan.deferred:.3f}")

            return cas.plan(clinic, margin=margin, progress=progress, on_plan=better)

        def hear(status: str) -> None:
            if found and found[-1] is not self.plan:
                self._show(found[-1])
            self.progress(f"Optimising: {status}")

        with self.one_step():
            try:
                self.progress("Optimising")
                self._show(self.runner(search, hear))
            except Stopped:
                if not found:
                    raise
                self._show(found[-1])
                raise Stopped("The best schedule found so far is on screen.") from None
            self._add_rival(OPTIMISED, self.plan)

    def optimise_and_advise(self) -> None:
        """As `optimise`. If that gives a fragile plan for want of a margin, also price a safer one."""
        self.optimise()
        plan = self.plan
        if not self.state.margin and self.work("Working out the headroom", lambda _: plan.is_fragile):
            self.find_safer()

    def find_safer(self) -> None:
        """Search for `state.safer`, with the usual margin if none is set."""
        clinic = self.clinic.replace(margin=self.state.margin or USUAL_MARGIN)
        self._add_rival(SAFER, self._outcome("Looking for a safer plan", clinic, None, settings=_NO_BOUND))

    def _reachable_margin(self) -> float:
        """The margin of the optimised plan. Its rivals get the same, so that the comparison is fair."""
        if OPTIMISED not in self.state.rivals:
            self._add_rival(OPTIMISED, self._outcome("Optimising", self.clinic, self._strict_margin))
        best = self.state.rivals[OPTIMISED]
        return best.margin if isinstance(best, Plan) else self.state.margin

    def compare(self) -> None:
        """Plan with the search and with each simple rule. What is done stays if the work is stopped."""
        margin = self._reachable_margin()
        for rule, method in RULES.items():
            name = f"Rule: {rule}"
            if name not in self.state.rivals and not self.clinic.appointment_types:  # they know no types
                self._add_rival(name, self._outcome(name, self.clinic, margin, method=method))

    def trade_off(self) -> None:
        """Optimise under stricter and looser norms, from the strictest on."""
        margin, norm = self._reachable_margin(), self.clinic.access_norm
        others = [norm.replace(within_days=days) for days in sorted({*NORM_DAYS, norm.within_days})]
        stricter: Outcome = ""
        for number, other in enumerate(others, 1):
            outcome = self.state.norms.get(str(other))
            if outcome is None:
                clinic = self.clinic.replace(access_norm=other)
                if other == norm:
                    outcome = self.state.rivals[OPTIMISED]
                else:
                    outcome = self._outcome(
                        f"Norm {number} of {len(others)}", clinic, margin, settings=_NO_BOUND
                    )
                # A schedule that meets a stricter norm meets this one too, and the search may have missed it.
                if isinstance(stricter, Plan) and (
                    isinstance(outcome, str) or stricter.deferred < outcome.deferred
                ):
                    outcome = replace(places.evaluate(clinic, places.of(stricter)), margin=stricter.margin)
                self.note(norms={**self.state.norms, str(other): outcome})
            stricter = outcome

    def simulate(self, cycles: int) -> None:
        plan = self.plan
        run = self.work(
            "Simulating",
            lambda progress: cas.simulate(
                plan.clinic, plan.schedule, cycles, types=plan.type_schedules, progress=progress
            ),
        )
        self.note(simulation=run)

    # Files

    def file_name(self, ending: str) -> str:
        return "_".join([*re.findall(r"[^\W_]+", self.clinic.name[:40].lower()), ending])

    def download(self, kind: str) -> tuple[str, bytes]:
        """The name and content of a file with what is on screen; `downloads.FILES` has the kinds."""
        state, file = self.state, downloads.FILES[kind]
        content = self.work(file.label, lambda progress: file.content(state, progress))
        return self.file_name(file.ending), content
