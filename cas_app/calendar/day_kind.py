"""What the clinic is like on a date, and which places fit it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import count, islice
from typing import Any, NamedTuple

import numpy as np

from cas_app.advice.words import counted as in_words
from cas_core.errors import InputError
from cas_core.model.appointments import AppointmentType
from cas_core.model.blueprint import Order, counted
from cas_core.model.calendar import Change
from cas_core.model.clinic import Clinic, Ints
from cas_core.model.layout import Block, in_rooms, limits
from cas_core.model.rooms import Room, room_hint


class Reserved(NamedTuple):
    """One list's places on one date."""

    order: Order
    regular: int
    """The first so many. The rest are overflow."""


@dataclass(frozen=True)
class DayKind:
    """A day of the cycle, as usual or under a change. Dates of one kind share their calculations."""

    clinic: Clinic = field(compare=False)
    day: int
    change: Change | None = None
    opens: bool = False
    """If the day is usually closed, it now has the hours of the cycle's longest."""
    is_extra: bool = False
    """It is no day of the cycle, but like `day` without its demand and places. Access times skip it."""
    extra_resources: int = 0
    """In every slot that is open, for the question what would clear a list in time."""

    @property
    def demand(self) -> float:
        given = None if self.change is None else self.change.demand
        return float(not self.is_extra) if given is None else given

    @cached_property
    def changed(self) -> Clinic:
        return self.applied_to(self.clinic)

    def applied_to(self, clinic: Clinic) -> Clinic:
        """A clinic in which `day` is like this date. It is not validated, since a type need not fit it."""
        all_days, counts = clinic.resources_per_slot, getattr(self.change, "resources", None)
        given, down = _of_day(counts, self.day), getattr(self.change, "down", None) or ()
        opens = self.opens or (isinstance(counts, tuple) and np.any(given))
        like = int(all_days.sum(axis=1).argmax()) if opens and not all_days[self.day].any() else self.day
        usual = all_days[like]
        if isinstance(given, int):  # one number replaces the day's largest; breaks and thin slots remain
            given = np.minimum(usual + max(given - int(usual.max()), 0) * (usual > 0), given)
        resources = np.array(usual if given is None else given) + self.extra_resources * (usual > 0)

        def daily(row: Any) -> Any:
            return (tuple(np.broadcast_to(row, usual.shape).tolist()),) * len(all_days)

        def cap(counts: Any, day: int = like) -> Any:
            row = None if counts is None else np.array(_of_day(counts, day))
            return None if row is None else daily(row + self.extra_resources * (row > 0))

        rooms = [
            room.model_copy(update={"open": 0 if room.name in down else daily(_of_day(room.open, like))})
            for room in clinic.rooms
        ]
        if rooms:  # resources beyond the named rooms, or beyond their hours, are rooms of their own
            beyond = resources - sum(
                np.multiply(_of_day(r.open, like), r.hours(clinic.slot_labels)) for r in clinic.rooms
            )
            names = (f"extra {n}" for n in count(1) if f"extra {n}" not in clinic.room_names)
            rooms += [
                Room(name=new, open=daily(1 * (beyond > n)))
                for n, new in enumerate(islice(names, max(beyond.max(), 0)))
            ]
        clinic = clinic if self.demand == 1 else clinic.scaled(self.demand)
        bookable = getattr(self.change, "bookable", None)
        changes = {
            "resources": daily(resources),
            "rooms": tuple(rooms),
            "bookable": cap(clinic.bookable) if bookable is None else cap(bookable, self.day),
            "appointment_types": tuple(
                kind.model_copy(update={"bookable": cap(kind.bookable)}) for kind in clinic.appointment_types
            ),
        }
        return clinic.model_copy(update=changes)

    @cached_property
    def resources(self) -> Ints:
        """Per slot."""
        return self.changed.resources_per_slot[self.day]

    @cached_property
    def bookable(self) -> Ints:
        """The most resources that all types together may hold, per slot."""
        return self.changed.bookable_per_slot[self.day]

    @cached_property
    def overbooked(self) -> Order:
        """The places that the floor adds to the ordinary ones."""
        usual = self.clinic.overbooked[self.day] if self.clinic.default_model == "floor" else ()
        return tuple(slot for slot in usual if self.resources[slot] and not self.is_extra)

    @cached_property
    def ending(self) -> Ints:
        """1 in the slots that get no further places: on the floor the last two, where they mean overtime."""
        last = np.flatnonzero(self.resources * (self.clinic.default_model == "floor"))[-2:]
        return np.isin(np.arange(len(self.resources)), last).astype(np.int64)

    @cached_property
    def is_unusual(self) -> bool:
        usual = DayKind(self.clinic, self.day)
        same_rooms = np.array_equal(self.changed.open_rooms[self.day], usual.changed.open_rooms[self.day])
        return self.is_extra or self.demand != 1 or not same_rooms or (self.bookable != usual.bookable).any()

    @property
    def is_opened(self) -> bool:
        return self.is_extra or bool(self.resources.any() > self.clinic.resources_per_slot[self.day].any())

    @property
    def stays_closed(self) -> bool:
        """Though its change gives one number of resources for all its dates."""
        given = self.change and self.change.resources
        return isinstance(given, int) and given > 0 and not self.resources.any()

    @cached_property
    def _limits(self) -> tuple[list[str], Ints, Ints, Any]:
        kinds, (members, most) = self.changed.all_types, limits(self.changed)
        usable = np.array([self.changed.rooms_for(kind)[self.day] for kind in kinds])
        return [kind.name for kind in kinds], members, most[:, self.day], usable

    def _starts(self, orders: Mapping[str, Order]) -> list[tuple[str, int, Ints]]:
        width = len(self.resources)
        return [(k.name, k.slots, np.array(counted(orders.get(k.name, ()), width))) for k in self._kinds]

    @cached_property
    def _kinds(self) -> Sequence[AppointmentType]:
        return self.clinic.all_types

    def held(self, orders: Mapping[str, Order]) -> Ints:
        """The resources that these lists' places hold, lists x slots."""
        return np.array(
            [kind.held(own[2]) for kind, own in zip(self._kinds, self._starts(orders), strict=True)]
        )

    def free_for(self, kind: AppointmentType, orders: Mapping[str, Order]) -> Ints:
        """The resources per slot that these places leave to one more of a type."""
        names, members, most, _ = self._limits
        return (most - members @ self.held(orders))[members[:, names.index(kind.name)] > 0].min(axis=0)

    def blocks(self, orders: Mapping[str, Order]) -> list[Block] | None:
        """The places in the clinic's named rooms; None if they do not fit those."""
        return in_rooms(self._limits[3], self._starts(orders))

    def has_rooms(self, orders: Mapping[str, Order]) -> bool:
        return not self.clinic.rooms or self.blocks(orders) is not None

    def kept(self, kind: AppointmentType, order: Order, others: Mapping[str, Order]) -> Order:
        """Those of a type's places that fit beside the `others`. The first in the order choose first."""
        kept, free = list[int](), np.append(self.free_for(kind, others), 0)
        for slot in order:
            is_simple = kind.slots == 1 and not kind.rooms
            if free[slot : slot + kind.slots].min() > 0 and (
                is_simple or self.has_rooms({**others, kind.name: (*kept, slot)})
            ):
                kept.append(slot)
                free[slot : slot + kind.slots] -= 1
        return tuple(kept)

    def cut(self, kind: AppointmentType, places: Reserved, others: Sequence[tuple[str, Order]]) -> Reserved:
        regular, order = (
            self.kept(kind, some, dict(others)) for some in (places.order[: places.regular], places.order)
        )
        return Reserved(order, len(regular))


def _of_day(counts: Any, day: int) -> Any:
    return counts[day] if isinstance(counts, tuple) else counts


def check_change(clinic: Clinic, change: Change) -> None:
    """The clinic under a change must be one that a clinic file could describe."""
    (days, slots), where = clinic.shape, f"calendar: in the change of {change}"
    for name in ("resources", "bookable"):
        counts = getattr(change, name)
        if isinstance(counts, tuple) and (
            len(counts) != days or any(isinstance(row, tuple) and len(row) != slots for row in counts)
        ):
            raise InputError(
                f"{where}, {name} should be one number, one for each of the cycle's {in_words(days, 'day')}, "
                f"or a row of {in_words(slots, 'slot')} for each"
            )
    names = [room.name for room in clinic.rooms]
    for name in sorted(set(change.down or ()) - set(names)):
        hint = room_hint(name, names)
        raise InputError(f"{where}, down has the unknown room '{name}'; {hint}")
    try:
        resources = [DayKind(clinic, day, change, opens=True).resources.tolist() for day in range(days)]
        clinic.replace(resources=resources, rooms=(), appointment_types=(), must_see=())
    except InputError as error:
        raise InputError(f"calendar: with the change of {change}, {error}") from None
