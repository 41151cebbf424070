"""The validated input: one clinic's opening hours, demand and access norm."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import Field, field_validator, model_validator

from cas_core.errors import InputError
from cas_core.model.appointments import MAX_TYPES, ORDINARY, AccessNorm, AppointmentType
from cas_core.model.calendar import Calendar
from cas_core.model.fields import (
    MAX_DAYS,
    MAX_RESOURCES,
    MAX_SLOTS,
    Counts,
    Label,
    Number,
    RequestRates,
    Section,
    Share,
    Whole,
    suggest,
)
from cas_core.model.floor import Floor
from cas_core.model.origin import Origin

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

MAX_PATIENCE = 300
MAX_QUEUE = 1000
MAX_WALK_IN_RATE = 200
MAX_DAY_VARIATION = 0.5

_DayRates = Annotated[
    tuple[Annotated[Number, Field(ge=0, le=MAX_WALK_IN_RATE)], ...], Field(min_length=1, max_length=MAX_SLOTS)
]


class Clinic(Section):
    """The fields of a clinic file. Make one with `load_clinic` or `Clinic.from_dict`; vary it with `replace`.

    In the thesis's symbols: `resources` is R, `patience_slots` g, `no_show` q, `appointment_requests`
    lambda and `walk_in_rates` chi.
    """

    format: Literal[1] = 1
    name: Annotated[str, Field(max_length=200, coerce_numbers_to_str=True)] = "Clinic"
    days: tuple[Label, ...] | None = None
    opens: str | None = None
    slot_minutes: Annotated[Whole, Field(ge=1, le=1440)] | None = None
    resources: Counts
    bookable: Counts | None = None
    patience_slots: Annotated[Whole, Field(ge=0, le=MAX_PATIENCE)]
    no_show: Annotated[Share, Field(lt=1)] = 0.0
    access_norm: AccessNorm
    margin: Share | None = None
    day_variation: Annotated[Share, Field(le=MAX_DAY_VARIATION)] = 0.0
    appointment_requests: RequestRates
    walk_in_rates: Annotated[tuple[_DayRates, ...], Field(min_length=1, max_length=MAX_DAYS)]
    appointment_types: Annotated[tuple[AppointmentType, ...], Field(max_length=MAX_TYPES)] = ()
    simulation: Floor | None = None
    calendar: Calendar | None = None
    fitted: Origin | None = None

    @field_validator("format", mode="before")
    @classmethod
    def _known_format(cls, value: Any) -> int:
        if str(value).strip() not in ("1", "1.0"):
            raise ValueError("this release reads format 1; a later format needs a later release")
        return 1

    @field_validator("opens", mode="before")
    @classmethod
    def _clock_time(cls, value: Any) -> str | None:
        if value is None:
            return None
        match = re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)(:00)?", str(value).strip())
        if not match:
            raise ValueError('should be a clock time in quotes, such as "08:00"')
        return f"{int(match[1]):02d}:{match[2]}"

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        days, slots = self.shape
        fields = ("walk_in_rates", "appointment_requests", "days", "resources", "bookable")
        tables = {field: getattr(self, field) for field in fields}
        names = [ORDINARY]
        for kind in self.appointment_types:
            if kind.name.strip().casefold() in names:
                raise ValueError(f"appointment_types: the name '{kind.name}' is taken; choose another")
            names.append(kind.name.strip().casefold())
            tables[f"appointment type '{kind.name}': appointment_requests"] = kind.appointment_requests
            tables[f"appointment type '{kind.name}': bookable"] = kind.bookable
        for field, rows in tables.items():
            if not isinstance(rows, tuple):
                continue
            if len(rows) != days:
                raise ValueError(f"{field} has {len(rows)} entries, but walk_in_rates has {days} days (rows)")
            for number, row in enumerate(rows, 1):
                if isinstance(row, tuple) and len(row) != slots:
                    raise ValueError(
                        f"{field}[{number}] has {len(row)} slots, but walk_in_rates[1] has {slots}; "
                        "give every day the same slots, and close unused ones with resources 0"
                    )
        if self.opens is not None and self.slot_minutes is None:
            raise ValueError(f"opens is '{self.opens}', but slot_minutes is missing; give both or neither")
        if self.slot_minutes is not None and slots * self.slot_minutes > 1440:
            raise ValueError(
                f"slot_minutes is {self.slot_minutes}: {slots} such slots last more than 24 hours"
            )
        queue = min(self.patience_slots + 1, slots) * int(self.resources_per_slot.max())
        if queue > MAX_QUEUE:
            raise ValueError(
                f"patience_slots is {self.patience_slots}: with these resources {queue} walk-ins could wait "
                f"at once, and the limit is {MAX_QUEUE}; use longer slots or less patience"
            )
        for kind in self.appointment_types:
            if any(kind.appointment_requests) and not kind.starts_within(self.bookable_for(kind)).any():
                raise ValueError(f"appointment type '{kind.name}' cannot fit: {self._why_no_fit(kind)}")
        return self

    def _why_no_fit(self, kind: AppointmentType) -> str:
        stretch = "a slot" if kind.slots == 1 else f"{kind.slots} slots in a row"
        if not kind.starts_within(self.resources_per_slot).any():
            return f"no day has {stretch} with an open resource"
        if not kind.starts_within(self.bookable_per_slot).any():
            return f"no day has {stretch} that the clinic's bookable cap allows"
        return f"no day has {stretch} that the resources, the clinic's bookable cap and its own all allow"

    def to_dict(self) -> dict[str, Any]:
        """The fields as JSON types, without the optional ones that are not in use."""
        unused = {field for field in ("day_variation", "appointment_types") if not getattr(self, field)}
        return {key: value for key, value in super().to_dict().items() if key not in unused}

    def __repr__(self) -> str:
        days, slots = self.shape
        return (
            f"<Clinic {self.name!r}: {days} days x {slots} slots, load {self.load:.1%}, {self.access_norm}>"
        )

    @property
    def shape(self) -> tuple[int, int]:
        """(days, slots)."""
        return len(self.walk_in_rates), len(self.walk_in_rates[0])

    def _per_slot(self, counts: Any) -> Ints:
        given = np.array(counts, dtype=np.int64)
        return np.broadcast_to(given[:, None] if given.ndim == 1 else given, self.shape).copy()

    @property
    def resources_per_slot(self) -> Ints:
        """Open resources, days x slots."""
        return self._per_slot(self.resources)

    @property
    def bookable_per_slot(self) -> Ints:
        """The most resources that all types together may hold, days x slots; never above the open ones."""
        resources = self.resources_per_slot
        return resources if self.bookable is None else np.minimum(self._per_slot(self.bookable), resources)

    @property
    def walk_ins_per_slot(self) -> Floats:
        """Mean walk-in arrivals, days x slots."""
        return np.array(self.walk_in_rates, dtype=np.float64)

    # The names under which these three were first released.
    resource_grid, bookable_grid, walk_in_grid = resources_per_slot, bookable_per_slot, walk_ins_per_slot

    @property
    def all_types(self) -> tuple[AppointmentType, ...]:
        """The ordinary appointments as a type, and then the further types."""
        ordinary = AppointmentType(
            name=ORDINARY, appointment_requests=self.appointment_requests, access_norm=self.access_norm
        )
        return ordinary, *self.appointment_types

    def no_show_for(self, kind: AppointmentType) -> float:
        return self.no_show if kind.no_show is None else kind.no_show

    def bookable_for(self, kind: AppointmentType) -> Ints:
        """The most resources that one type may hold, days x slots; never above `bookable_per_slot`."""
        shared = self.bookable_per_slot
        return shared if kind.bookable is None else np.minimum(self._per_slot(kind.bookable), shared)

    def held_per_slot(self, schedule: Ints, types: Mapping[str, Ints]) -> Ints:
        """The resources that the places of all types hold, days x slots."""
        return sum((kind.held(types[kind.name]) for kind in self.appointment_types), start=schedule)

    def free_starts(self, kind: AppointmentType, schedule: Ints, types: Mapping[str, Ints]) -> Ints:
        """How many more places of one type could start in each slot, days x slots."""
        own = self.bookable_for(kind) - kind.held(schedule if kind.name == ORDINARY else types[kind.name])
        return kind.starts_within(
            np.minimum(own, self.bookable_per_slot - self.held_per_slot(schedule, types))
        )

    @property
    def load(self) -> float:
        """All demand, no-shows included, as a share of the open places."""
        demand = float(sum(self.appointment_requests) + self.walk_ins_per_slot.sum())
        demand += sum(kind.slots * sum(kind.appointment_requests) for kind in self.appointment_types)
        places = int(self.resources_per_slot.sum())
        return demand / places if places else (np.inf if demand else 0.0)

    @property
    def day_labels(self) -> list[str]:
        """The `days` of the file, or "Day 1", "Day 2", ..."""
        return list(self.days or (f"Day {day + 1}" for day in range(self.shape[0])))

    @property
    def slot_labels(self) -> list[str]:
        """Each slot's starting time, or its number from 1 if the clinic has no clock."""
        if self.opens is None or self.slot_minutes is None:
            return [str(slot + 1) for slot in range(self.shape[1])]
        start = 60 * int(self.opens[:2]) + int(self.opens[3:])
        minutes = ((start + slot * self.slot_minutes) % 1440 for slot in range(self.shape[1]))
        return [f"{minute // 60:02d}:{minute % 60:02d}" for minute in minutes]

    def scaled(self, factor: float) -> Self:
        """The same clinic with all walk-in and request rates multiplied by `factor`."""
        return self.replace(
            walk_in_rates=self.walk_ins_per_slot * factor,
            appointment_requests=[rate * factor for rate in self.appointment_requests],
            appointment_types=[
                kind.to_dict()
                | {"appointment_requests": [rate * factor for rate in kind.appointment_requests]}
                for kind in self.appointment_types
            ],
        )

    def check_schedule(self, schedule: ArrayLike) -> Ints:
        """A copy of `schedule` as whole numbers, each within `bookable_per_slot`."""
        places, limit = self._as_table(schedule, "the schedule"), self.bookable_per_slot
        for day, slot in np.argwhere(~((places >= 0) & (places <= limit) & (places == np.round(places))))[:1]:
            raise InputError(
                f"the schedule has {places[day, slot]:g} places {self._when(day, slot)}; the clinic's "
                f"resources and bookable cap allow a whole number from 0 to {limit[day, slot]} there"
            )
        return places.astype(np.int64, order="C")

    def check_types(self, schedule: ArrayLike, types: Mapping[str, ArrayLike] | None) -> dict[str, Ints]:
        """A copy of each further type's places, in the clinic's order, if they all fit beside `schedule`."""
        names = [kind.name for kind in self.appointment_types]
        if not isinstance(types, Mapping | None):
            raise InputError("types should give a schedule for each appointment type, as {name: schedule}")
        types = types or {}
        for name in types:
            if name not in names:
                hint = suggest(name, names) if names else "it has only the ordinary appointments"
                raise InputError(f"the clinic has no further appointment type '{name}'; {hint}")
        if missing := ", ".join(f"'{name}'" for name in names if name not in types):
            raise InputError(
                f"the schedule lacks the places of the appointment type {missing}; give those of every "
                "type, as types={name: schedule}"
            )
        checked = {kind.name: self._check_type(kind, types[kind.name]) for kind in self.appointment_types}
        ordinary, limit = self.check_schedule(schedule), self.bookable_per_slot
        held = self.held_per_slot(ordinary, checked)
        for day, slot in np.argwhere(held > limit)[:1]:
            tables = zip(self.all_types, (ordinary, *checked.values()), strict=True)
            shares = [(kind.held(places)[day, slot], kind.name) for kind, places in tables]
            raise InputError(
                f"the places hold {held[day, slot]} resources {self._when(day, slot)} "
                f"({', '.join(f'{count} {name}' for count, name in shares if count)}), but the clinic's "
                f"resources and bookable cap allow {limit[day, slot]} there"
            )
        return checked

    def _check_type(self, kind: AppointmentType, schedule: ArrayLike) -> Ints:
        what = f"the schedule of '{kind.name}'"
        given, resources = self._as_table(schedule, what), self.resources_per_slot
        whole = (given >= 0) & (given <= MAX_RESOURCES) & (given == np.round(given))
        for day, slot in np.argwhere(~whole)[:1]:
            raise InputError(
                f"{what} has {given[day, slot]:g} places {self._when(day, slot)}; give a whole number from 0 "
                "to the open resources"
            )
        places = given.astype(np.int64, order="C")
        for day, slot in np.argwhere((places > 0) & (kind.starts_within(resources) == 0))[:1]:
            end = "a break" if resources[day, slot + kind.slots - 1 :].any() else "closing time"
            fault = (
                f"its {kind.slots} slots would cross {end}"
                if resources[day, slot]
                else "the clinic is closed"
            )
            raise InputError(f"{what} has a place {self._when(day, slot)}, but {fault}")
        held, limit = kind.held(places), self.bookable_for(kind)
        for day, slot in np.argwhere(held > limit)[:1]:
            raise InputError(
                f"{what} holds {held[day, slot]} resource{'s' * int(held[day, slot] != 1)} "
                f"{self._when(day, slot)}, but the resources and bookable caps allow it "
                f"{limit[day, slot]} there"
            )
        return places

    def _as_table(self, schedule: ArrayLike, what: str) -> Floats:
        wanted = "{} days x {} slots".format(*self.shape)
        try:
            places = np.array(schedule, dtype=np.float64)
        except (TypeError, ValueError):
            raise InputError(f"{what} should be a table of numbers, {wanted}") from None
        if places.shape != self.shape:
            found = " x ".join(map(str, places.shape)) or "a single value"
            raise InputError(f"{what} is {found}, but the clinic has {wanted}")
        return places

    def _when(self, day: int, slot: int) -> str:
        return f"on {self.day_labels[day]} in slot {self.slot_labels[slot]}"
