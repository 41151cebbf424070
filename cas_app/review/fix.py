"""The smallest fix: add places until all norms hold, each where it sends the fewest walk-ins away.

A quick day, in which every place takes whole slots, proposes where; the plan's own model says how many.
"""

import contextlib
import math
import sys
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from cas_app.calendar.doubling import least
from cas_app.review.period import unbooked_rates
from cas_core import thesis
from cas_core.errors import InputError
from cas_core.markov.links import Evaluator
from cas_core.markov.lists import sizes
from cas_core.model.appointments import ORDINARY, AppointmentType
from cas_core.model.blueprint import Blueprint, ListPlaces, last_in
from cas_core.model.clinic import Clinic
from cas_core.model.plan import Plan
from cas_core.search.margin import margins_up_to, worth_its_price
from cas_core.search.planning import evaluate

MOST_MOVED = 2
"""Ordinary places that may give way to a further type's, which can need several free slots in a row."""
MOST_EXTRA_MINUTES = 240
EFFORT = 0.25  # of a full sample, where a model takes one


class Change(NamedTuple):
    """So many places more, or fewer, of one list in one slot."""

    day: int
    slot: int
    list: str
    places: int


def changes(clinic: Clinic, before: Blueprint, after: Blueprint) -> list[Change]:
    old, new = before.tables(clinic), after.tables(clinic)
    more = {name: new[name] - old[name] for name in old}
    return sorted(
        Change(day, slot, name, int(more[name][day, slot]))
        for name in more
        for day, slot in np.argwhere(more[name]).tolist()
    )


def _edited(blueprint: Blueprint, change: Change, earliest: bool) -> Blueprint:
    """A new place is the day's last regular one, unless the desk fills them earliest first."""
    own = blueprint.lists[change.list]
    order, regular = list(own.order[change.day]), list(own.regular)
    if change.places > 0:
        order.insert(regular[change.day], change.slot)
        regular[change.day] += 1
    else:
        del order[place := last_in(own.order[change.day], change.slot)]
        regular[change.day] -= place < regular[change.day]
    days = [
        *own.order[: change.day],
        tuple(sorted(order) if earliest else order),
        *own.order[change.day + 1 :],
    ]
    return blueprint.with_list(change.list, ListPlaces.of(days, tuple(regular), own.overflow_notice))


class _Way(NamedTuple):
    """To add one place. Ways sort by the places that give way, and then by the walk-ins sent away."""

    moved: int
    cost: float
    changes: list[Change]


class _Mender:
    """Adds places to a running blueprint, for a clinic at the demand that it must withstand."""

    def __init__(self, clinic: Clinic, running: Blueprint, model: str) -> None:
        self.clinic, self.running = clinic, running
        self.evaluator = Evaluator(clinic, model, effort=EFFORT)
        self.earliest = running.booking == "earliest"
        days = zip(unbooked_rates(clinic), clinic.resources_per_slot, strict=True)
        quick = [
            thesis.Day(rates, resources, clinic.patience_slots, clinic.no_show) for rates, resources in days
        ]
        self.deferred = cache(lambda day, held: quick[day].deferred_when_full(held))
        self.score = cache(self.evaluator.score)
        self._ways: dict[object, _Way | None] = {}

    def mend(self, blueprint: Blueprint) -> Blueprint | None:
        for kind in reversed(self.clinic.all_types):  # the ordinary list last, since the others bear on it
            if not (found := self._mend_list(blueprint, kind)):
                return None
            blueprint = found
        return blueprint

    def _level(self, blueprint: Blueprint, kind: AppointmentType) -> float:
        """The share in time that can be promised. Only the ordinary list's depends on how the days go."""
        if kind.name == ORDINARY:
            return self.score(blueprint).service_level
        own = next(each for each in self.evaluator.lists if each.kind.name == kind.name)
        return own.service_level(*sizes(blueprint.lists[kind.name]))

    def _mend_list(self, start: Blueprint, kind: AppointmentType) -> Blueprint | None:
        steps, lacking = [start], 0
        if kind.name == ORDINARY:  # with fewer places than this added, its list still grows
            places = sum(self.evaluator.offered(start).cycle)
            lacking = max(math.ceil(self.score(start).peak_demand - places), 0)

        def enough(added: int) -> bool:
            """Also if there is no room for so many."""
            while len(steps) <= added and (following := self._one_more(steps[-1], kind)):
                steps.append(following)
            return added >= len(steps) or self._level(steps[added], kind) >= kind.access_norm.fraction

        added = least(enough, lacking, sys.maxsize) or 0
        return steps[added] if added < len(steps) else None

    def _one_more(self, blueprint: Blueprint, kind: AppointmentType) -> Blueprint | None:
        gone = (change for change in changes(self.clinic, self.running, blueprint) if change.places < 0)
        may_move = 0 if kind.name == ORDINARY else MOST_MOVED + sum(change.places for change in gone)
        ways: list[_Way] = []
        for day in range(self.clinic.shape[0]):
            key = kind.name, may_move, day, *(own.order[day] for own in blueprint.lists.values())
            if key not in self._ways:
                self._ways[key] = self._best_on(day, blueprint, kind, may_move)
            ways += filter(None, [self._ways[key]])
        options = [self._apply(blueprint, way) for way in sorted(ways) if way.moved == min(ways).moved]
        level = partial(self._level, kind=kind)
        # Under a norm shorter than the cycle, it matters to the list on which day a place lies.
        if options and kind.access_norm.within_days < self.clinic.shape[0] and level(options[0]):
            return max(options, key=level)
        return next(iter(options), None)

    def _best_on(self, day: int, blueprint: Blueprint, kind: AppointmentType, may_move: int) -> _Way | None:
        clinic = self.clinic
        tables = {name: table[day] for name, table in blueprint.tables(clinic).items()}
        held = np.sum([each.held(tables[each.name]) for each in clinic.all_types], axis=0)
        limit, before, ways = clinic.bookable_per_slot[day], self.deferred(day, tuple(held)), []
        for slot in np.flatnonzero(clinic.starts_for(kind)[day]).tolist():
            wanted = held + kind.held(np.eye(len(held), dtype=np.int64)[slot])
            moved = np.maximum(wanted - limit, 0)
            if moved.sum() <= may_move and (moved <= tables[ORDINARY]).all():
                edits = [Change(day, other, ORDINARY, -1) for other in np.flatnonzero(moved).tolist()]
                cost = self.deferred(day, tuple(wanted - moved)) - before
                ways.append(_Way(len(edits), cost, [*edits, Change(day, slot, kind.name, 1)]))
        for way in sorted(ways):
            with contextlib.suppress(InputError):  # it may still lack a room, or pass its type's own cap
                Blueprint.of(clinic, self._apply(blueprint, way))
                return way
        return None

    def _apply(self, blueprint: Blueprint, way: _Way) -> Blueprint:
        for change in way.changes:
            blueprint = _edited(blueprint, change, self.earliest)
        return blueprint


def smallest_fix(
    clinic: Clinic, running: Plan, model: str, asked: float, say: Callable[[str], object]
) -> Plan | None:
    """With the margin `asked`, or as much of it as can be met and is worth its price."""
    mended, blueprint = {}, running.blueprint
    with contextlib.suppress(InputError):  # a margin may take the demand beyond what a clinic can have
        for margin in [*margins_up_to(asked)[: -1 : 3 if model == "floor" else 1], asked]:
            say(f"looking for a fix with a margin of {margin:.0%}")
            if not (found := _Mender(clinic.at_margin(margin), running.blueprint, model).mend(blueprint)):
                break
            mended[margin] = blueprint = found
    if not mended:
        return None
    quick = Evaluator(clinic, model, effort=EFFORT)
    margin = worth_its_price([(margin, quick.score(own).deferred) for margin, own in mended.items()])
    margins = clinic.margins(margin)
    types = [kind.replace(margin=kind.margin and margins[kind.name]) for kind in clinic.appointment_types]
    fix = evaluate(clinic.replace(margin=margin, appointment_types=types), mended[margin], model)
    return replace(fix, margin=margin, margin_asked=asked if margin < asked else None)


def extra_slots(clinic: Clinic, running: Plan, model: str) -> int | None:
    """How many slots later the clinic must close each day before more places can meet its norms."""
    minutes = clinic.slot_minutes or 60
    most = min(MOST_EXTRA_MINUTES // minutes, 1440 // minutes - clinic.shape[1])

    def enough(slots: int) -> bool:
        mender = _Mender(_closing_later(clinic, slots), running.blueprint, model)
        return mender.mend(running.blueprint) is not None

    return least(enough, 1, most)


def _closing_later(clinic: Clinic, slots: int) -> Clinic:
    """Each day goes on as it ends, but without new walk-ins."""

    def longer(value: Any, key: str = "") -> Any:
        if isinstance(value, dict):
            return {
                name: longer(part, name) for name, part in value.items() if name not in ("calendar", "fitted")
            }
        if isinstance(value, list) and value and isinstance(value[0], list):
            return [row + [0 if key == "walk_in_rates" else row[-1]] * slots for row in value]
        return [longer(part) for part in value] if isinstance(value, list) else value

    return Clinic.from_dict(longer(clinic.to_dict()))
