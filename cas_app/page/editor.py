"""Edits to the clinic and its schedules, and the way back. One that fails leaves the state as it was."""

import copy
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from typing import Any

import cas_core as cas
from cas_app.advice.closed import drop_closed_walk_ins, move_closed_walk_ins
from cas_app.page import edits, places, typed
from cas_app.page.description import Description
from cas_app.page.hours import Hours
from cas_app.page.places import Placed
from cas_app.page.state import State
from cas_core.errors import InputError
from cas_core.model.appointments import ORDINARY
from cas_core.model.blueprint import Blueprint
from cas_core.model.clinic import Clinic
from cas_core.model.plan import USUAL_MARGIN, Plan

CLOSED_WALK_INS = {"drop": drop_closed_walk_ins, "move": move_closed_walk_ins}


class Editor:
    """One user's work on one clinic."""

    def __init__(self, clinic: Clinic) -> None:
        self.first = clinic
        self.history: deque[State] = deque(maxlen=100)
        self.undone: list[State] = []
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

    # Undo

    def become(self, state: State) -> None:
        if not self._step:
            self.history.append(self.state)
            self.undone.clear()
        if self._step is not None:
            self._step.append(state)
        self.state = state

    def note(self, **parts: Any) -> None:
        """Set the state's `results` or its `fit`. That is no step to undo, and nothing is scored again."""
        state = copy.copy(self.state)
        vars(state).update(parts)
        self.state = state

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
        """Go on with a changed clinic. The schedule stays as far as it fits. Says what is newly rounded."""
        old = self.state
        if isinstance(changed, Clinic):
            changed = old.description.edited(changed)
        self.become(replace(old, description=changed, **parts).scored())
        return changed.rounded if changed.rounded != old.description.rounded else ""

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
        if slot is not None:
            return self.open_resources(edits.with_resources(self.state.base, number, where), number, where)
        return self.open_resources(described.with_most(number, described.hours.keys[where[0]]), number, where)

    def open_resources(self, changed: Clinic | Description, count: int, where: edits.Block) -> str:
        """As `revise`, for a clinic in which `count` resources were asked for there."""
        message, most = self.revise(changed), self.clinic.resources_per_slot[where].max()
        return f"By the rooms' own hours, at most {most} are open then. " * bool(most < count) + message

    def set_hours(self, hours: Hours, visit_minutes: float | None = None) -> str:
        """Change the days, the opening hours or the slot length. All else keeps its times and minutes."""
        timed = self.state.timed(hours)
        moved = timed.description.on(hours, visit_minutes)
        said = self.revise(moved, wanted=timed.wanted, todays=timed.todays)
        return " ".join([*moved.remarks(timed.description), said]).strip()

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
        into = places.OVERFLOW if overflow else places.LAST
        self.set_places(places.stepped(self.clinic, self.plan.blueprint, kind, day, slot, by, into))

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
