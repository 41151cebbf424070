"""The smallest fix: add places until all norms hold, each where it sends the fewest walk-ins away.

A quick day, in which every place takes whole slots, proposes where; the plan's own model says how many.
"""

import contextlib
import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from cas_core import thesis
from cas_core.errors import InputError
from cas_core.markov.evaluation import describe
from cas_core.markov.links import Evaluator
from cas_core.model.appointments import ORDINARY, AppointmentType
from cas_core.model.blueprint import Blueprint, ListPlaces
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
        del order[place := len(order) - 1 - order[::-1].index(change.slot)]
        regular[change.day] -= place < regular[change.day]
    days = [
        *own.order[: change.day],
        tuple(sorted(order) if earliest else order),
        *own.order[change.day + 1 :],
    ]
    return blueprint.with_list(change.list, ListPlaces.of(days, tuple(regular), own.overflow_notice))


class _Mender:
    """Adds places to a running blueprint, for a clinic at the demand that it must withstand."""

    def __init__(self, clinic: Clinic, running: Blueprint, model: str) -> None:
        self.clinic, self.running, self.evaluator = (
            clinic,
            running,
            Evaluator(clinic, model, 0, effort=EFFORT),
        )
        self.earliest = running.booking == "earliest"
        unbooked = sum((np.array(group.walk_in_rates) for group in clinic.must_see), clinic.walk_ins_per_slot)
        days = zip(unbooked, clinic.resources_per_slot, strict=True)
        quick = [
            thesis.Day(rates, resources, clinic.patience_slots, clinic.no_show) for rates, resources in days
        ]
        self.deferred = cache(lambda day, held: quick[day].deferred_when_full(held))

    def _evaluate(self, blueprint: Blueprint) -> Plan:
        return describe(self.evaluator, self.evaluator.score(blueprint))

    def mend(self, start: Blueprint) -> Blueprint | None:
        plan = self._evaluate(start)
        for kind in reversed(self.clinic.all_types):  # the ordinary list last, since the others bear on it
            while not plan.lists[kind.name].meets_norm:
                if not (found := self._step(plan, kind)):
                    return None
                plan = found
        return plan.blueprint

    def _step(self, plan: Plan, kind: AppointmentType) -> Plan | None:
        """The places that a stable list needs at the least; or else the best single one."""
        blueprint = plan.blueprint
        demand = plan.peak_demand if kind.name == ORDINARY else sum(kind.appointment_requests)
        if (lacking := math.floor(demand - sum(blueprint.lists[kind.name].cycle)) + 1) > 1:
            for _ in range(lacking):
                if not (options := self._options(blueprint, kind)):
                    return None
                blueprint = options[0]
            return self._evaluate(blueprint)
        # Under a norm of two cycles or more, it hardly matters to the list on which day a place lies.
        any_day = kind.access_norm.within_days >= 2 * self.clinic.shape[0]
        tried = [self._evaluate(one) for one in self._options(blueprint, kind)[: 1 if any_day else None]]

        def merit(option: Plan) -> float:
            own = option.lists[kind.name]
            return 1 if own.meets_norm else np.nan_to_num(own.service_level)

        return max(tried, key=merit, default=None)

    def _options(self, blueprint: Blueprint, kind: AppointmentType) -> list[Blueprint]:
        """With one more place: the best for each day that has room, the cheapest day first."""
        gone = (change for change in changes(self.clinic, self.running, blueprint) if change.places < 0)
        may_move = 0 if kind.name == ORDINARY else MOST_MOVED + sum(change.places for change in gone)
        days = range(self.clinic.shape[0])
        found = [best for day in days if (best := next(self._on_day(blueprint, kind, day, may_move), None))]
        fewest = min((moved for moved, _, _ in found), default=0)
        return [option for moved, _, option in sorted(found, key=lambda best: best[:2]) if moved == fewest]

    def _on_day(
        self, blueprint: Blueprint, kind: AppointmentType, day: int, may_move: int
    ) -> Iterator[tuple[int, float, Blueprint]]:
        """The ways to add a place that fit, by the places that they move and then by their cost."""
        clinic = self.clinic
        tables = {name: table[day] for name, table in blueprint.tables(clinic).items()}
        held = np.sum([each.held(tables[each.name]) for each in clinic.all_types], axis=0)
        limit, before, ways = clinic.bookable_per_slot[day], self.deferred(day, tuple(held)), []
        for slot in np.flatnonzero(clinic.starts_for(kind)[day]).tolist():
            wanted = held + kind.held(np.eye(len(held), dtype=np.int64)[slot])
            moved = np.maximum(wanted - limit, 0)
            if moved.sum() <= may_move and (moved <= tables[ORDINARY]).all():
                ways.append(
                    (int(moved.sum()), self.deferred(day, tuple(wanted - moved)) - before, slot, moved)
                )
        for count, cost, slot, moved in sorted(ways, key=lambda way: way[:3]):
            option = _edited(blueprint, Change(day, slot, kind.name, 1), self.earliest)
            for other in np.flatnonzero(moved).tolist():
                option = _edited(option, Change(day, other, ORDINARY, -1), self.earliest)
            with contextlib.suppress(InputError):  # it may still lack a room, or pass its type's own cap
                Blueprint.of(clinic, option)
                yield count, cost, option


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
    low, high = 0, (most := min(MOST_EXTRA_MINUTES // minutes, 1440 // minutes - clinic.shape[1])) + 1
    while high - low > 1:
        middle = (low + high) // 2
        mended = _Mender(_closing_later(clinic, middle), running.blueprint, model).mend(running.blueprint)
        low, high = (low, middle) if mended else (middle, high)
    return high if high <= most else None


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
