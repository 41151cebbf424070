"""How a blueprint is edited by hand, and how it follows a clinic that changes."""

import contextlib
from string import ascii_uppercase
from typing import NamedTuple

import numpy as np

from cas_app.files.clock import DAY
from cas_app.page.hours import Hours
from cas_app.page.labels import BOOKINGS
from cas_core.errors import InputError
from cas_core.model.appointments import ORDINARY
from cas_core.model.blueprint import Blueprint, ListPlaces, Order, without
from cas_core.model.clinic import Clinic, Ints
from cas_core.model.layout import check_fit, held_per_slot
from cas_core.model.plan import Plan

Day = tuple[Order, Order]
"""A day's regular places, and its overflow."""
LAST, OVERFLOW = "regular", "overflow"
"""The rounds that a new place can join, beside those that have a letter."""


def _days(own: ListPlaces) -> list[Day]:
    return [(order[:regular], order[regular:]) for order, regular in zip(own.order, own.regular, strict=True)]


def _joined(days: list[Day], notice: int | None) -> ListPlaces:
    return ListPlaces.of(
        [first + more for first, more in days], tuple(len(first) for first, _ in days), notice
    )


class Placed(NamedTuple):
    """A blueprint with the hours in which it was made, so that other hours can be taken back."""

    hours: Hours
    blueprint: Blueprint

    @classmethod
    def empty(cls, hours: Hours) -> "Placed":
        return cls(hours, Blueprint([[]] * len(hours.days)))

    def on(self, hours: Hours, clinic: Clinic) -> Blueprint:
        """With a list for each type. A place goes to the slot in which it starts, and keeps its turn."""
        old = self.hours
        rows = {now: old.keys.index(before) for before, now in old.renamed_in(hours).items()}
        slots = ((old.minutes[:, 0] - hours.opens) % DAY // hours.slot_minutes).tolist()

        def moved(order: Order) -> Order:
            return tuple(slots[slot] for slot in order if slots[slot] < hours.slots)

        lists = {}
        for kind in clinic.all_types:
            own = self.blueprint.lists.get(kind.name) or ListPlaces.of([()] * len(old.days))
            days = [_days(own)[rows[day]] if day in rows else ((), ()) for day in hours.keys]
            lists[kind.name] = _joined(
                [(moved(first), moved(more)) for first, more in days], own.overflow_notice
            )
        return Blueprint.from_lists(lists)

    def renamed(self, name: str, new_name: str | None) -> "Placed":
        """Without a new name, the list goes."""
        lists = {new_name if key == name else key: own for key, own in self.blueprint.lists.items()}
        return Placed(self.hours, Blueprint.from_lists({key: own for key, own in lists.items() if key}))


def rule_for(plan: Plan) -> str:
    """The clinic's `booking`, or what the plan's blueprint needs beyond that."""
    return max(plan.clinic.booking, plan.blueprint.booking, key=list(BOOKINGS).index)


def under_rule(blueprint: Blueprint, booking: str) -> Blueprint:
    """What is left of it for a desk that knows no overflow, or no order either."""
    if booking == "overflow":
        return blueprint
    arranged = sorted if booking == "earliest" else list
    return Blueprint.from_lists(
        {
            name: ListPlaces.of([tuple(arranged(day)) for day in own.order])
            for name, own in blueprint.lists.items()
        }
    )


def fitted(clinic: Clinic, blueprint: Blueprint) -> Blueprint:
    """As many of the places as fit. Long ones go first, and of one list those that are given out first."""
    with contextlib.suppress(InputError):
        return Blueprint.of(clinic, blueprint)
    tables = {kind.name: np.zeros(clinic.shape, dtype=np.int64) for kind in clinic.all_types}

    def takes(name: str, day: int, slot: int) -> bool:
        """Add a place if it fits. For an ordinary one, which come last, that is a matter of counting."""
        tables[name][day, slot] += 1
        try:
            if name != ORDINARY:
                check_fit(clinic, tables)
            fits = name != ORDINARY or tables[name][day, slot] <= free[day, slot]
        except InputError:
            fits = False
        tables[name][day, slot] -= not fits
        return bool(fits)

    for kind in sorted(clinic.all_types, key=lambda kind: (kind.name == ORDINARY, -kind.slots)):
        own, free = blueprint.lists[kind.name], clinic.bookable_per_slot - held_per_slot(clinic, tables)
        days = [
            tuple(tuple(slot for slot in part if takes(kind.name, day, slot)) for part in parts)
            for day, parts in enumerate(_days(own))
        ]
        blueprint = blueprint.with_list(kind.name, _joined(days, own.overflow_notice))  # type: ignore[arg-type]
    return blueprint


def _rounds(order: Order) -> list[Order]:
    return ListPlaces.of([order]).tiers(0)


def rounds(own: ListPlaces, booking: str) -> dict[str, str]:
    """The rounds that a new place can join, one more than there are, with their labels."""
    if booking == "earliest":
        return {}
    count = max(len(_rounds(regular)) for regular, _ in _days(own))
    lettered = {letter: f"round {letter}" for letter in ascii_uppercase[: count + 1]}
    return {LAST: "the last round", **lettered} | (
        {OVERFLOW: "the overflow"} if booking == "overflow" else {}
    )


def _with(order: Order, slot: int, letter: str = LAST) -> Order:
    """A round that the day does not have yet comes after the others."""
    tiers = [*_rounds(order), ()]
    number = max(len(tiers) - 2, 0) if letter == LAST else min(ascii_uppercase.index(letter), len(tiers) - 1)
    tiers[number] = tuple(sorted((*tiers[number], slot)))
    return sum(tiers, ())


def _stepped(day: Day, slot: int, by: int, into: str = LAST) -> Day:
    """A place less is the one that would be given out last."""
    first, more = day
    for _ in range(by):
        first, more = (first, _with(more, slot)) if into == OVERFLOW else (_with(first, slot, into), more)
    for _ in range(min(-by, (first + more).count(slot))):
        first, more = (first, without(more, slot)) if slot in more else (without(first, slot), more)
    return first, more


def stepped(
    clinic: Clinic, blueprint: Blueprint, name: str, day: int, slot: int, by: int, into: str = LAST
) -> Blueprint:
    """With a place more or less. Without types, one more than the slot allows is none."""
    own, limit = blueprint.lists[name], int(clinic.bookable_per_slot[day, slot])
    if not limit:
        where = f"{clinic.day_labels[day]} {clinic.slot_labels[slot]}"
        raise InputError(f"{where} is closed or not bookable, so no place can be reserved there")
    if not clinic.appointment_types and own.order[day].count(slot) + by > limit:
        by = -limit
    days, norm = _days(own), next(kind for kind in clinic.all_types if kind.name == name).access_norm
    days[day] = _stepped(days[day], slot, by, into)
    changed = _joined(days, own.overflow_notice or max(norm.within_days - 1, 1))
    try:
        return Blueprint.of(clinic, blueprint.with_list(name, changed))
    except InputError as error:
        raise InputError(f"That place does not fit: with it, {error}.") from None


def with_counts(blueprint: Blueprint, wanted: Ints) -> Blueprint:
    """With so many ordinary places, days x slots. Those that stay keep their turn."""
    own = blueprint.lists[ORDINARY]
    days, steps = _days(own), wanted - own.per_slot(wanted.shape[1])
    for day, slot in np.argwhere(steps).tolist():
        days[day] = _stepped(days[day], slot, int(steps[day, slot]))
    return blueprint.with_list(ORDINARY, _joined(days, own.overflow_notice))
