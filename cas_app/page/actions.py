"""The planner's actions, without widgets. An action that fails leaves the state as it was."""

import re
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import cas_core as cas
from cas_app.advice.alternatives import RULES, best_rule
from cas_app.advice.closed import drop_closed_walk_ins, move_closed_walk_ins
from cas_app.files.clock import DAY
from cas_app.files.notes import note, notes_to
from cas_app.page import downloads, edits, places, typed
from cas_app.page.description import Description
from cas_app.page.hours import Hours
from cas_app.page.places import Placed
from cas_app.page.results import Result
from cas_app.page.state import OPTIMISED, SAFER, Outcome, State
from cas_app.page.worker import Found, Progress, Stopped
from cas_core.errors import InputError, NoPlanError
from cas_core.model.appointments import ORDINARY
from cas_core.model.blueprint import Blueprint
from cas_core.model.clinic import Clinic
from cas_core.model.plan import USUAL_MARGIN, Plan

Actions = Mapping[str, Callable[..., Any]]
"""What a part of the page can do, by name. Each may return a message, or a download's name and content."""

NORM_DAYS = (1, 2, 3, 5, 10, 15, 20)
CLOSED_WALK_INS = {"drop": drop_closed_walk_ins, "move": move_closed_walk_ins}
_NO_BOUND = {"bound_boxes": 0}


class Planner:
    """One user's work on one clinic. `progress` hears of long actions, and may raise to stop one."""

    def __init__(self, clinic: Clinic) -> None:
        self.first = clinic
        self.history: deque[State] = deque(maxlen=100)
        self.undone: list[State] = []
        self.progress: Progress = lambda status: None
        self.runner: Callable[[Callable[[Progress], Any], Progress], Any] = lambda job, hear: job(hear)
        """Runs a long job. The page has one that lets edits through, and can leave the job behind on Stop."""
        self._step: list[State] | None = None

    @cached_property
    def state(self) -> State:
        """Scored at its first use, so that the start screen need not wait for the kernels to compile."""
        return State.made(Description.of(self.first))

    @property
    def plan(self) -> Plan:
        return self.state.plan

    @property
    def clinic(self) -> Clinic:
        return self.plan.clinic

    # Undo, and long work

    def become(self, state: State) -> None:
        if not self._step:
            self.history.append(self.state)
            self.undone.clear()
        if self._step is not None:
            self._step.append(state)
        self.state = state

    def note(self, **parts: Any) -> None:
        """Change parts of the state. That is no step to undo."""
        self.state = replace(self.state, **parts)

    @contextmanager
    def one_step(self, apart: bool = False) -> Iterator[None]:
        """All changes in this block are one step for `undo`: that of the block around it, unless `apart`."""
        outer = self._step
        self._step = [] if apart or outer is None else outer
        try:
            yield
        finally:
            self._step = outer

    def undo(self) -> None:
        if self.history:
            self.undone.append(self.state)
            self.state = self.history.pop()

    def redo(self) -> None:
        if self.undone:
            self.history.append(self.state)
            self.state = self.undone.pop()

    def work(self, label: str, job: Callable[[Progress], Found], kind: str | None = None) -> Found:
        """Run a long job, which gets a function to report to, and must not touch the planner.

        If the inputs of a result of that `kind` are edited meanwhile, the job ends.
        """
        began = kind and self.state.inputs(kind)

        def check() -> None:
            if kind and self.state.inputs(kind) != began:
                raise Stopped(f"{label} ended at your edit.")

        def hear(status: str) -> None:
            check()
            self.progress(f"{label}: {status}" if status else label)

        hear("")
        found = self.runner(job, hear)
        check()
        return found

    def keep(self, kind: str, value: object, name: str = "") -> None:
        """Hold a result for the inputs as they are now."""
        self.note(results={**self.state.results, (kind, name): Result(value, self.state.inputs(kind))})

    def _drop_stale(self, kind: str) -> None:
        kept = self.state.results.items()
        self.note(results={key: each for key, each in kept if key[0] != kind or not self.state.changed(*key)})

    def discard(self, kind: str) -> None:
        results = {key: result for key, result in self.state.results.items() if key[0] != kind}
        self.become(replace(self.state, results=results))

    # The clinic

    def load(self, clinic: Clinic) -> None:
        """Start on another clinic, with no place reserved. The margin stays, unless the clinic has one."""
        description = Description.of(clinic)
        if clinic.margin is None and self.state.margin:
            description = description.edited(clinic.replace(margin=self.state.margin))
        self.become(State.made(description))

    def start(self, clinic: Clinic | Description) -> None:
        """As `load`, but a clinic without a margin gets the usual one. The page opens a clinic so."""
        described = clinic if isinstance(clinic, Description) else Description.of(clinic)
        if described.clinic.margin is None:
            described = described.edited(described.clinic.replace(margin=USUAL_MARGIN))
        self.become(State.made(replace(described, opened=described.fields)))

    def revise(self, changed: Clinic | Description, **parts: Any) -> str:
        """Go on with a changed clinic. The schedule stays as far as it fits, and a message says if not."""
        old = self.state
        if isinstance(changed, Clinic):
            changed = old.description.edited(changed)
        state = replace(old, description=changed, **parts).scored()
        self.become(state)
        said = [changed.rounded] if changed.rounded != old.description.rounded else []
        if (lost := places.total(state.wanted.blueprint) - state.count(state.plan)) and (
            state.count(state.plan) < old.count(old.plan)
        ):
            said.append(f"Reserved places that do not fit now, and are left out until they do: {lost}.")
        return " ".join(said).strip()

    def change(self, **fields: Any) -> str:
        """Set fields of the clinic, such as `patience_slots`."""
        return self.revise(self.state.base.replace(**fields))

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
        return self.revise(self.state.description, demand=factor)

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
        """Set those of a slot, or the most that are open at once in a day or the cycle. Breaks stay."""
        number, described = typed.whole(f"Resources{self._at(day, slot)}", count), self.state.description
        where = edits.block(day, slot)
        if slot is None:
            return self.open_resources(
                described.with_most(number, described.hours.keys[where[0]]), number, where
            )
        return self.open_resources(edits.with_resources(self.state.base, number, where), number, where)

    def open_resources(self, changed: Clinic | Description, count: int, where: edits.Block) -> str:
        """As `revise`, for a clinic in which `count` resources were asked for there."""
        message, most = self.revise(changed), self.clinic.resources_per_slot[where].max()
        return (
            f"By the rooms' own hours, at most {most} are open then. {message}" if most < count else message
        )

    def moved_to(
        self, hours: Hours, visit_minutes: float | None = None
    ) -> tuple[Description, dict[str, Any]]:
        """The clinic with other hours, and the parts of the state that `revise` must then be given."""
        state, placed = self.state, {}
        before = state.description
        if state.base.opens is None:  # its slots get their times only now
            length = state.base.slot_minutes or min(hours.slot_minutes, DAY // before.hours.slots)
            timed = Hours(before.hours.days, hours.opens, length, before.hours.slots)
            before = Description.of(state.base, timed)
            placed = {
                "wanted": Placed(timed, state.plan.blueprint),
                "todays": state.today and Placed(timed, state.today),
            }
        elif hours == before.hours and visit_minutes is None:
            return before, {}
        after = before.on(hours, visit_minutes)
        for remark in after.remarks(before):
            note(remark)
        return after, placed

    def set_hours(self, hours: Hours, visit_minutes: float | None = None) -> str:
        """Change the days, the opening hours or the slot length. All else keeps its times and minutes."""
        remarks: list[str] = []
        with notes_to(remarks.append):
            described, placed = self.moved_to(hours, visit_minutes)
        return " ".join([*remarks, self.revise(described, **placed)]).strip()

    def mend_closed_walk_ins(self, how: str) -> str:
        """Either "drop" or "move" the walk-ins who arrive while the clinic is closed."""
        return self.revise(self.state.description.mended(CLOSED_WALK_INS[how]), closed_walk_ins=how)

    # The schedule

    def _placed(self, blueprint: Blueprint) -> Placed:
        return Placed(self.state.description.hours, blueprint)

    def _show(self, plan: Plan) -> None:
        """The plan may be of a clinic with another name or calendar."""
        state = replace(self.state, wanted=self._placed(plan.blueprint), plan=plan)
        self.become(state if plan.clinic == self.clinic else state.scored())

    def set_places(self, blueprint: Blueprint) -> None:
        self._show(cas.evaluate(self.clinic, blueprint))

    def step(self, day: int, slot: int, by: int = 1, *, kind: str = ORDINARY, overflow: bool = False) -> None:
        """Reserve a place more or less. One more than the slot allows is none; fewer than none is none."""
        self.set_places(places.stepped(self.clinic, self.plan.blueprint, kind, day, slot, by, overflow))

    def set_today(self, schedule: Any = None) -> None:
        """Name the schedule that the clinic uses today: a Blueprint, days x slots, or the one on screen."""
        clinic, given = self.clinic, self.plan.blueprint if schedule is None else schedule
        if not isinstance(given, Blueprint):
            given = given, {kind.name: 0 * clinic.resources_per_slot for kind in clinic.appointment_types}
        self.become(replace(self.state, todays=self._placed(Blueprint.of(clinic, given))))

    def use(self, name: str) -> None:
        """Put a row of the comparison or the trade-off on screen, with its norm and its margin."""
        state = self.state
        plan = {**state.comparison, **state.norms}.get(name)
        if not isinstance(plan, Plan):
            raise InputError(f"there is no schedule '{name}' for these settings")
        booking = places.rule_for(replace(plan, clinic=state.base))
        with self.one_step():
            self.change(access_norm=plan.clinic.access_norm, margin=plan.clinic.margin, booking=booking)
            self._show(plan)

    # Searches

    @property
    def strict_margin(self) -> float | None:
        """A margin that the user set is strict. For the clinic's own, None: `plan` may lower that."""
        state = self.state
        return None if state.base.margin == state.description.opened.get("margin") else state.margin or None

    def _outcome(self, label: str, clinic: Clinic, margin: float | None, **options: Any) -> Outcome:
        try:
            return self.work(
                label, lambda progress: cas.plan(clinic, margin=margin, progress=progress, **options), "rival"
            )
        except (NoPlanError, InputError) as error:
            return str(error)

    def optimise(self) -> None:
        """Search for the best schedule. Each better one is put on screen, and stays there on Stop."""
        clinic, margin, began = self.clinic, self.strict_margin, self.state
        found, shown = [began.plan], [began.plan]

        def search(progress: Progress) -> Plan:
            def better(plan: Plan) -> None:
                found.append(replace(plan, stopped="interrupt"))  # until a later one takes its place
                progress(f"the best so far sends {plan.deferred:.2f} away")

            return cas.plan(clinic, margin=margin, progress=progress, on_plan=better)

        def show(plan: Plan) -> None:
            now = self.state
            if (now.project, now.plan.blueprint, now.inputs("rival")) != (
                *(began.project, shown[-1].blueprint, began.inputs("rival")),
            ):
                raise Stopped("The search ended at your edit. Press Optimise to search again.")
            if plan is not shown[-1]:
                self._show(plan)
                shown.append(plan)

        def hear(status: str) -> None:
            show(found[-1])
            self.progress(f"Optimising: {status}" if status else "Optimising")

        with self.one_step():
            try:
                hear("")
                show(self.runner(search, hear))
            except Stopped:
                show(found[-1])
                raise Stopped("The best schedule found so far is on screen." * (len(found) > 1)) from None
            self.keep("rival", self.plan, OPTIMISED)

    def optimise_and_advise(self) -> None:
        """As `optimise`. If that gives a fragile plan for want of a margin, also price a safer one."""
        self.optimise()
        plan = self.plan
        if not self.state.has_margin and self.work("Working out the headroom", lambda _: plan.is_fragile):
            self.find_safer()

    def find_safer(self) -> None:
        """Search for `state.safer`, with the usual margin if none is set."""
        clinic = self.clinic.replace(margin=self.state.margin or USUAL_MARGIN)
        self.keep("rival", self._outcome("Looking for a safer plan", clinic, None, settings=_NO_BOUND), SAFER)

    def _best(self) -> Outcome:
        if OPTIMISED not in self.state.rivals:
            self.keep("rival", self._outcome("Optimising", self.clinic, self.strict_margin), OPTIMISED)
        return self.state.rivals[OPTIMISED]

    def compare(self) -> None:
        """Plan with the search, and with the simple rules at its margin. What is done outlasts a Stop."""
        self._drop_stale("rival")
        best, clinic = self._best(), self.clinic.replace(booking="earliest")
        margin = best.margin if isinstance(best, Plan) else self.state.margin
        if clinic.appointment_types or self.plan.floor:  # the thesis's searches know neither
            rule = isinstance(best, Plan) and self.work("Rules of thumb", partial(best_rule, best), "rival")
            if rule:
                self.keep("rival", rule.plan, f"Rule: {rule.name}")
            return
        for name, method in RULES.items():
            if (name := f"Rule: {name}") not in self.state.rivals:
                self.keep("rival", self._outcome(name, clinic, margin, method=method), name)

    def trade_off(self) -> None:
        """Plan as Optimise would under stricter and looser norms, from the strictest on."""
        best, norm = self._best(), self.clinic.access_norm
        others = [norm.replace(within_days=days) for days in sorted({*NORM_DAYS, norm.within_days})]
        known, stricter = self.state.norms, None
        self.note(results={key: result for key, result in self.state.results.items() if key[0] != "norm"})
        for number, other in enumerate(others, 1):
            clinic, label = self.clinic.replace(access_norm=other), f"Norm {number} of {len(others)}"
            outcome = best if other == norm else known.get(str(other))
            outcome = outcome or self._outcome(label, clinic, self.strict_margin, settings=_NO_BOUND)
            # A schedule that meets a stricter norm meets this one too, and the search may have missed it.
            if isinstance(stricter, Plan) and (
                isinstance(outcome, str)
                or (stricter.deferred < outcome.deferred and stricter.margin >= outcome.margin)
            ):
                outcome = replace(cas.evaluate(clinic, stricter.blueprint), margin=stricter.margin)
            self.keep("norm", stricter := outcome, str(other))

    def simulate(self, cycles: int) -> None:
        plan = self.plan
        run = self.work(
            "Simulating",
            lambda say: cas.simulate(plan.clinic, plan.blueprint, cycles, progress=say),
            "simulation",
        )
        self.keep("simulation", run)

    # Files

    def file_name(self, ending: str) -> str:
        return "_".join([*re.findall(r"[^\W_]+", self.clinic.name[:40].lower()), ending])

    def download(self, kind: str) -> tuple[str, bytes]:
        """The name and content of a file with what is on screen; `downloads.FILES` has the kinds."""
        state, file = self.state, downloads.FILES[kind]
        name = self.file_name(file.ending)
        return name, self.work(file.label, lambda progress: file.content(state, progress), "download")
