"""The validated input: one clinic's opening hours, demand and access norm."""

from collections.abc import Iterable, Sequence
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, field_validator, model_validator

from cas_core.errors import InputError
from cas_core.model.appointments import MAX_TYPES, ORDINARY, AccessNorm, AppointmentType
from cas_core.model.calendar import Calendar
from cas_core.model.fields import (
    MAX_RESOURCES,
    ClockTime,
    Counts,
    Label,
    OneOrMore,
    RequestRates,
    Section,
    Share,
    WalkInRates,
    Whole,
    suggest,
)
from cas_core.model.floor import Floor, Group, MustSee, PatientType, Time
from cas_core.model.origin import Origin
from cas_core.model.rooms import Room, room_hint

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

MAX_PATIENCE = 300
MAX_QUEUE = 1000
MAX_DAY_VARIATION = 0.5


class Clinic(Section):
    """The fields of a clinic file. Make one with `load_clinic` or `Clinic.from_dict`; vary it with `replace`.

    In the thesis's symbols: `resources` is R, `patience_slots` g, `no_show` q, `appointment_requests`
    lambda and `walk_in_rates` chi.
    """

    format: Literal[1] = 1
    name: Annotated[str, Field(max_length=200, coerce_numbers_to_str=True)] = "Clinic"
    days: tuple[Label, ...] | None = None
    opens: ClockTime | None = None
    slot_minutes: Annotated[Whole, Field(ge=1, le=1440)] | None = None
    resources: Counts
    rooms: Annotated[tuple[Room, ...], Field(max_length=MAX_RESOURCES), OneOrMore] = ()
    bookable: Counts | None = None
    patience_slots: Annotated[Whole, Field(ge=0, le=MAX_PATIENCE)]
    no_show: Annotated[Share, Field(lt=1)] = 0.0
    access_norm: AccessNorm
    margin: Share | None = None
    booking: Literal["earliest", "ordered", "overflow"] = "earliest"
    model: Literal["exact", "poisson", "floor"] | None = None
    day_variation: Annotated[Share, Field(le=MAX_DAY_VARIATION)] = 0.0
    appointment_requests: RequestRates
    walk_in_rates: WalkInRates
    must_see: Annotated[tuple[MustSee, ...], Field(max_length=MAX_TYPES)] = ()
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

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        days, slots = self.shape
        fields = ("walk_in_rates", "appointment_requests", "days", "resources", "bookable")
        tables = {field: getattr(self, field) for field in fields}
        _check_names("appointment_types", self.appointment_types, ORDINARY)
        _check_names("must_see", self.must_see, *(kind.name for kind in self.all_types))
        _check_names("rooms", self.rooms)
        for kind in self.appointment_types:
            tables[f"appointment type '{kind.name}': appointment_requests"] = kind.appointment_requests
            tables[f"appointment type '{kind.name}': bookable"] = kind.bookable
        tables |= {f"must_see '{group.name}': walk_in_rates": group.walk_in_rates for group in self.must_see}
        tables |= {f"room '{room.name}': open": room.open for room in self.rooms}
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
        self._check_rooms()
        self._check_must_see()
        queue = min(self.patience_slots + 1, slots) * int(self.resources_per_slot.max())
        if queue > MAX_QUEUE:
            raise ValueError(
                f"patience_slots is {self.patience_slots}: with these resources {queue} walk-ins could wait "
                f"at once, and the limit is {MAX_QUEUE}; use longer slots or less patience"
            )
        for kind in self.appointment_types:
            if any(kind.appointment_requests) and not self.starts_for(kind).any():
                raise ValueError(f"appointment type '{kind.name}' cannot fit: {self._why_no_fit(kind)}")
        return self

    def _check_rooms(self) -> None:
        names, most = [room.name for room in self.rooms], int(self._per_slot(self.resources).max())
        if names and most > len(names):
            raise ValueError(f"resources is up to {most}, but rooms names only {len(names)}; name them all")
        for room in self.rooms:
            if (room.opens or room.closes) and not self.opens:
                raise ValueError(f"room '{room.name}' has clock times, so give opens and slot_minutes too")
        for kind in self.appointment_types:
            for name in set(kind.rooms or ()) - set(names):
                hint = room_hint(name, names)
                raise ValueError(f"appointment type '{kind.name}' has the unknown room '{name}'; {hint}")

    def _check_must_see(self) -> None:
        work = sum(np.sum(g.walk_in_rates, axis=1) * self.mean_visit(g) for g in self.must_see)
        places = self.resources_per_slot.sum(axis=1)
        for day in np.flatnonzero((work > 0) & (work >= places))[:1]:
            raise ValueError(
                f"must_see is beyond the resources on {self.day_labels[day]}: these patients alone take "
                f"{np.take(work, day):.1f} slots, and {places[day]} are open. Open more, or lower their rates"
            )

    def _why_no_fit(self, kind: AppointmentType) -> str:
        stretch = "a slot" if kind.slots == 1 else f"{kind.slots} slots in a row"
        if not kind.starts_within(self.resources_per_slot).any():
            return f"no day has {stretch} with an open resource"
        if not kind.starts_within(self.bookable_per_slot).any():
            return f"no day has {stretch} that the clinic's bookable cap allows"
        if self.rooms and not kind.starts_within(self.rooms_for(kind).astype(np.int64)).any():
            return f"no day has {stretch} in which a room that it may use is open"
        return f"no day has {stretch} that the resources, the clinic's bookable cap and its own all allow"

    def to_dict(self) -> dict[str, Any]:
        """The fields as JSON types, without the optional ones that are not in use."""
        later = ("day_variation", "appointment_types", "booking", "must_see", "rooms")
        unused = {field for field in later if getattr(self, field) == Clinic.model_fields[field].default}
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
        return self.open_rooms.sum(axis=1) if self.rooms else self._per_slot(self.resources)

    @property
    def room_names(self) -> list[str]:
        """The names of the `rooms`, or else the resources' numbers from 1."""
        numbers = range(1, int(self._per_slot(self.resources).max()) + 1)
        return [room.name for room in self.rooms] or list(map(str, numbers))

    @property
    def open_rooms(self) -> NDArray[np.bool_]:
        """Days x rooms x slots. A room keeps its own hours; with fewer `resources` the last ones close."""
        rooms = self.rooms or [Room(name=name) for name in self.room_names]
        own = [self._per_slot(room.open) * room.hours(self.slot_labels) for room in rooms]
        may = np.reshape(own, (len(rooms), *self.shape)).swapaxes(0, 1) > 0
        return may & (may.cumsum(axis=1) <= self._per_slot(self.resources)[:, None])

    def rooms_for(self, kind: AppointmentType) -> NDArray[np.bool_]:
        """`open_rooms`, without those that one type may not use."""
        return self.open_rooms & np.isin(self.room_names, kind.rooms or self.room_names)[:, None]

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
        if kind.rooms:
            shared = np.minimum(shared, self.rooms_for(kind).sum(axis=1))
        return shared if kind.bookable is None else np.minimum(self._per_slot(kind.bookable), shared)

    def starts_for(self, kind: AppointmentType) -> Ints:
        """How many places of one type could start in each slot of an empty day, days x slots."""
        starts = kind.starts_within(self.bookable_for(kind))
        if not self.rooms:
            return starts
        return np.minimum(starts, kind.starts_within(self.rooms_for(kind).astype(np.int64)).sum(axis=1))

    @property
    def default_model(self) -> str:
        """The model to use unless the caller names one."""
        return self.model or ("floor" if self.must_see else "exact")

    def mix_of(self, group: Group) -> tuple[PatientType, ...]:
        """The patient types of a list or of a `must_see` group, with every time filled in.

        The walk-ins have the ordinary list's. Only they can have a preparation or run out of patience.
        """
        floor, slots = self.simulation or Floor(), getattr(group, "slots", 1)
        usual, ordinary = floor.duration_slots, group.name == ORDINARY
        usual = usual.model_copy(update={"mean": slots * usual.mean, "sd": slots * usual.sd})
        times = {
            "duration_slots": group.duration_slots or usual,
            "preparation_slots": floor.preparation_slots if ordinary else Time(mean=0),
            "patience_slots": floor.patience_slots or Time(mean=self.patience_slots),
        }
        mix = floor.patient_types if ordinary else group.patient_types
        return tuple(
            kind.model_copy(update={key: getattr(kind, key) or time for key, time in times.items()})
            for kind in mix or [PatientType(name="all" if ordinary else group.name, share=1)]
        )

    def mean_visit(self, group: Group) -> float:
        """On the floor, in slots."""
        mix = self.mix_of(group)
        means = [kind.duration_slots.mean for kind in mix if kind.duration_slots]
        return float(np.average(means, weights=[kind.share for kind in mix]))

    @property
    def overbooked(self) -> list[tuple[int, ...]]:
        """Per day, the slots of the places that `simulation.overbook` adds to the ordinary list."""
        extra, slots, days = np.zeros(self.shape, dtype=np.int64), self.slot_labels, self.day_labels
        for number, entry in enumerate(self.simulation.overbook if self.simulation else (), 1):
            where, label = f"simulation.overbook[{number}]", entry.slot.zfill(5 * (":" in entry.slot))
            if label not in slots:
                raise InputError(
                    f"{where}.slot is '{entry.slot}', but no slot starts then; "
                    f"the slots are '{slots[0]}' to '{slots[-1]}'"
                )
            for day in set(entry.days or ()) - set(days):
                raise InputError(f"{where}.days has '{day}'; {suggest(day, days)}")
            is_open = self.resources_per_slot[:, slots.index(label)] > 0
            chosen = np.isin(days, entry.days) if entry.days else is_open
            if not chosen.any() or not is_open[chosen].all():
                raise InputError(
                    f"{where}.slot is '{entry.slot}', when the clinic is closed; name an open slot"
                )
            extra[chosen, slots.index(label)] += entry.places
        return [tuple(np.repeat(np.arange(len(row)), row).tolist()) for row in extra]

    @property
    def load(self) -> float:
        """All demand as a share of the open places. A place counts whole, also if its patient does not come.

        For a clinic that is planned on the floor, it is the share of the open time that the visits take.
        """
        on_floor, kinds = self.default_model == "floor", self.all_types
        demand = float(self.walk_ins_per_slot.sum()) * (self.mean_visit(kinds[0]) if on_floor else 1)
        demand += sum(float(np.sum(g.walk_in_rates)) * self.mean_visit(g) for g in self.must_see)
        for kind in kinds:
            each = (1 - self.no_show_for(kind)) * self.mean_visit(kind) if on_floor else kind.slots
            demand += each * sum(kind.appointment_requests)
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
        return self._scaled(factor, [factor] * len(self.appointment_types))

    def at_margin(self, margin: float | None = None) -> Self:
        """With the extra demand that a plan must withstand; see `margins`."""
        first, *further = self.margins(margin).values()
        return self._scaled(1 + first, [1 + own for own in further]) if first or any(further) else self

    def margins(self, margin: float | None = None) -> dict[str, float]:
        """Each list's margin. A `margin` stands in for the clinic's; 0 also turns the types' own off.

        Below the clinic's it lowers those in proportion.
        """
        share = 1.0 if margin is None else min(margin / self.margin, 1) if self.margin else float(margin > 0)
        margin = (self.margin or 0.0) if margin is None else margin
        return {kind.name: margin if kind.margin is None else share * kind.margin for kind in self.all_types}

    def _scaled(self, factor: float, per_type: Sequence[float]) -> Self:
        def times(part: Section, key: str, factor: float) -> dict[str, Any]:
            return part.to_dict() | {key: np.multiply(getattr(part, key), factor)}

        types = zip(self.appointment_types, per_type, strict=True)
        return self.replace(
            walk_in_rates=self.walk_ins_per_slot * factor,
            appointment_requests=[rate * factor for rate in self.appointment_requests],
            appointment_types=[times(kind, "appointment_requests", own) for kind, own in types],
            must_see=[times(group, "walk_in_rates", factor) for group in self.must_see],
        )


def _check_names(key: str, parts: Iterable[Group | Room], *taken: str) -> None:
    names = {name.strip().casefold() for name in taken}
    for part in parts:
        if part.name.strip().casefold() in names:
            raise ValueError(f"{key}: the name '{part.name}' is taken; choose another")
        names.add(part.name.strip().casefold())
