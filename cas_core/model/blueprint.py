"""The blueprint: per waiting list and day, the reserved places in the order that they are given out.

If j places of a day are taken, they are the first j of its order. Earliest first is one such order.
"""

import itertools
import reprlib
from collections.abc import Mapping, Sequence
from functools import lru_cache
from numbers import Real
from typing import Any, NamedTuple, Self

import numpy as np

from cas_core.errors import InputError
from cas_core.model.appointments import MAX_WITHIN_DAYS, ORDINARY
from cas_core.model.clinic import Clinic, Ints
from cas_core.model.fields import MAX_SLOTS, suggest
from cas_core.model.layout import as_table, check_fit

Order = tuple[int, ...]
"""One day's places by their first slot, from 0, as they are given out."""
Cycle = tuple[int, ...]
"""A number of places for each day."""


@lru_cache(maxsize=50_000)
def earliest_first(per_slot: tuple[int, ...]) -> Order:
    """The order of a day that has so many places in each slot."""
    return tuple(slot for slot, count in enumerate(per_slot) for _ in range(count))


@lru_cache(maxsize=50_000)
def counted(order: Order, slots: int) -> tuple[int, ...]:
    """The places in each slot."""
    return tuple(np.bincount(np.array(order, dtype=np.int64), minlength=slots).tolist())


def last_in(order: Order, slot: int) -> int:
    """The turn, from 0, of that slot's last place."""
    return len(order) - 1 - order[::-1].index(slot)


def without(order: Order, slot: int) -> Order:
    """Without its last place in that slot."""
    at = last_in(order, slot)
    return order[:at] + order[at + 1 :]


class ListPlaces(NamedTuple):
    """The places of one waiting list."""

    order: tuple[Order, ...]
    regular: Cycle
    """The first so many of each day are regular. The rest are overflow."""
    overflow_notice: int | None = None
    """An overflow place can be booked only this many days ahead, or more. None if there are none."""

    @classmethod
    def of(cls, order: Sequence[Order], regular: Cycle | None = None, notice: int | None = None) -> Self:
        cycle = tuple(map(len, order))
        return cls(tuple(order), regular or cycle, notice if regular and regular != cycle else None)

    @classmethod
    def from_table(cls, table: Sequence[Sequence[int]]) -> Self:
        """From the places per slot of each day, which fill earliest first."""
        return cls.of([earliest_first(tuple(day)) for day in table])

    @property
    def cycle(self) -> Cycle:
        """All places per day."""
        return tuple(map(len, self.order))

    @property
    def overflow(self) -> Cycle:
        return tuple(len(day) - regular for day, regular in zip(self.order, self.regular, strict=True))

    @property
    def is_earliest_first(self) -> bool:
        return self.overflow_notice is None and all(list(day) == sorted(day) for day in self.order)

    def tiers(self, day: int) -> list[Order]:
        """The day's order in stretches that each fill earliest first. The overflow begins a new one."""
        order = self.order[day]
        cuts = [n for n in range(1, len(order)) if order[n] < order[n - 1] or n == self.regular[day]]
        return [order[first:end] for first, end in itertools.pairwise([0, *cuts, len(order)]) if order]

    def per_slot(self, slots: int) -> Ints:
        """The places by their first slot, days x slots, the overflow included."""
        return np.array([counted(day, slots) for day in self.order], dtype=np.int64)


class Blueprint:
    """The places of all of a clinic's waiting lists. It is not changed once made.

    order            Per day, the ordinary places by slot (from 0), as they are given out.
    regular          Per day, how many of them are regular; the rest are overflow. By default all.
    overflow_notice  The days ahead from which an overflow place can be booked.
    types            The same for each further appointment type: {name: a Blueprint, or these keys}.
    """

    lists: Mapping[str, ListPlaces]
    """By name, the ordinary list first."""

    def __init__(
        self,
        order: Sequence[Sequence[int]],
        regular: Sequence[int] | None = None,
        overflow_notice: int | None = None,
        types: Mapping[str, Any] | None = None,
    ) -> None:
        lists = {ORDINARY: _checked("the blueprint", order, regular, overflow_notice)}
        if not isinstance(types, Mapping | None) or ORDINARY in (types or ()):
            raise InputError("types should give the places of each further type, as {name: Blueprint}")
        for name, own in (types or {}).items():
            own = own.lists[ORDINARY] if isinstance(own, Blueprint) else own
            fields = own if isinstance(own, ListPlaces) else _values(own, ListPlaces._fields)
            lists[name] = _checked(f"the blueprint of '{name}'", *fields)
        self.lists = lists

    @classmethod
    def from_lists(cls, lists: Mapping[str, ListPlaces]) -> Self:
        """Without checks, for a search."""
        made = cls.__new__(cls)
        made.lists = lists
        return made

    @classmethod
    def of(cls, clinic: Clinic, schedule: Any, types: Mapping[str, Any] | None = None) -> "Blueprint":
        """Whatever a caller gives as a schedule, checked against the clinic.

        That is a Blueprint, or days x slots with a table per further type in `types`, or those two as a pair.
        """
        if isinstance(schedule, tuple) and len(schedule) == 2 and isinstance(schedule[1], Mapping):
            schedule, types = schedule
        if not isinstance(types, Mapping | None):
            raise InputError("types should give a schedule for each appointment type, as {name: schedule}")
        given = dict(schedule.lists if isinstance(schedule, Blueprint) else {ORDINARY: schedule})
        if twice := given.keys() & (types or {}).keys():
            raise InputError(f"the places of '{min(twice)}' are given twice: in the schedule, and in types")
        given |= types or {}
        names = [kind.name for kind in clinic.all_types]
        for name in given.keys() - set(names):
            hint = suggest(name, names[1:]) if names[1:] else "it has only the ordinary appointments"
            raise InputError(f"the clinic has no further appointment type '{name}'; {hint}")
        lists = {name: _list_of(clinic, name, given[name]) for name in names if name in given}
        if missing := ", ".join(f"'{name}'" for name in names if name not in given):
            raise InputError(
                f"the schedule lacks the places of the appointment type {missing}; give those of every "
                "type, as types={name: schedule}"
            )
        made = cls.from_lists(lists)
        check_fit(clinic, made.tables(clinic))
        return made

    @classmethod
    def from_dict(cls, fields: Mapping[str, Any]) -> Self:
        return cls(*_values(fields, (*ListPlaces._fields, "types")))

    def to_dict(self) -> dict[str, Any]:
        """As JSON types; `from_dict` reads it back."""
        lists = {
            name: {"order": list(map(list, order)), "regular": list(regular), "overflow_notice": notice}
            for name, (order, regular, notice) in self.lists.items()
        }
        return lists.pop(ORDINARY) | ({"types": lists} if lists else {})

    @property
    def order(self) -> list[list[int]]:
        return list(map(list, self.lists[ORDINARY].order))

    @property
    def regular(self) -> list[int]:
        return list(self.lists[ORDINARY].regular)

    @property
    def overflow_notice(self) -> int | None:
        return self.lists[ORDINARY].overflow_notice

    @property
    def types(self) -> dict[str, "Blueprint"]:
        """Each further type's places, as a blueprint of their own."""
        return {
            name: self.from_lists({ORDINARY: own}) for name, own in self.lists.items() if name != ORDINARY
        }

    @property
    def booking(self) -> str:
        """The simplest rule of the desk that can follow it: "earliest", "ordered" or "overflow"."""
        if any(own.overflow_notice for own in self.lists.values()):
            return "overflow"
        return "earliest" if all(own.is_earliest_first for own in self.lists.values()) else "ordered"

    def tables(self, clinic: Clinic) -> dict[str, Ints]:
        """Each list's places by their first slot, days x slots."""
        return {name: own.per_slot(clinic.shape[1]) for name, own in self.lists.items()}

    def with_list(self, name: str, places: ListPlaces) -> Self:
        """With other places for one list. `Blueprint.of` checks the result."""
        return self.from_lists({**self.lists, name: places})

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Blueprint) and self.lists == other.lists

    def __hash__(self) -> int:
        return hash(frozenset(self.lists.items()))

    def __repr__(self) -> str:
        return f"Blueprint({', '.join(f'{key}={value!r}' for key, value in self.to_dict().items())})"


def _values(fields: Any, keys: Sequence[str]) -> list[Any]:
    if not isinstance(fields, Mapping) or fields.keys() - set(keys):
        raise InputError(f"a blueprint has the keys {', '.join(keys)}, but this is {reprlib.repr(fields)}")
    return [fields.get(key) for key in keys]


def _wholes(what: str, values: Any, least: int, most: int) -> tuple[int, ...]:
    if isinstance(values, str | Mapping) or not np.iterable(values):
        raise InputError(f"{what} is {reprlib.repr(values)}, but should be a list of whole numbers")
    for value in values:
        if isinstance(value, bool) or not isinstance(value, Real) or value not in range(least, most + 1):
            raise InputError(f"{what} has {value!r}, but takes only whole numbers from {least} to {most}")
    return tuple(map(int, values))


def _checked(what: str, order: Any, regular: Any, notice: Any) -> ListPlaces:
    if isinstance(order, str | Mapping) or not np.iterable(order):
        raise InputError(f"{what}: order should have a list of slots for each day")
    days = [_wholes(f"{what}: order[{d}]", day, 0, MAX_SLOTS - 1) for d, day in enumerate(order)]
    cycle = tuple(map(len, days))
    regular = cycle if regular is None else _wholes(f"{what}: regular", regular, 0, 100 * MAX_SLOTS)
    if len(regular) != len(cycle) or np.greater(regular, cycle).any():
        raise InputError(
            f"{what}: regular is {list(regular)}, but the order's days have {list(cycle)} places"
        )
    if notice is not None:
        (notice,) = _wholes(f"{what}: overflow_notice", [notice], 1, MAX_WITHIN_DAYS)
    elif regular != cycle:
        raise InputError(f"{what} has overflow places, so it needs an overflow_notice of at least 1 day")
    return ListPlaces.of(days, regular, notice)


def _list_of(clinic: Clinic, name: str, given: Any) -> ListPlaces:
    whose, (days, slots) = f" of '{name}'" * (name != ORDINARY), clinic.shape
    given = given.lists[ORDINARY] if isinstance(given, Blueprint) else given
    if not isinstance(given, ListPlaces):
        return ListPlaces.from_table(as_table(clinic, given, f"the schedule{whose}").tolist())
    if len(given.order) != days:
        raise InputError(f"the order{whose} has {len(given.order)} days, but the clinic has {days}")
    for label, order in zip(clinic.day_labels, given.order, strict=True):
        _wholes(f"the order{whose} on {label}", order, 0, slots - 1)
    return given
