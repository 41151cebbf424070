"""The validated input: one clinic's opening hours, demand and access norm."""

import re
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import Field, field_validator, model_validator

from cas_core.appointments import MAX_TYPES, ORDINARY, AccessNorm, AppointmentType
from cas_core.calendar_section import Calendar
from cas_core.errors import InputError
from cas_core.fields import MAX_DAYS, MAX_SLOTS, Counts, Label, Number, RequestRates, Section, Share, Whole
from cas_core.floor import Floor
from cas_core.origin import Origin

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
        return self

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
        """The most places that may be reserved, days x slots; never above the open resources."""
        resources = self.resources_per_slot
        return resources if self.bookable is None else np.minimum(self._per_slot(self.bookable), resources)

    @property
    def walk_ins_per_slot(self) -> Floats:
        """Mean walk-in arrivals, days x slots."""
        return np.array(self.walk_in_rates, dtype=np.float64)

    # The names under which these three were first released.
    resource_grid, bookable_grid, walk_in_grid = resources_per_slot, bookable_per_slot, walk_ins_per_slot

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
        wanted = "{} days x {} slots".format(*self.shape)
        try:
            places = np.array(schedule, dtype=np.float64)
        except (TypeError, ValueError):
            raise InputError(f"the schedule should be a table of numbers, {wanted}") from None
        if places.shape != self.shape:
            found = " x ".join(map(str, places.shape)) or "a single value"
            raise InputError(f"the schedule is {found}, but the clinic has {wanted}")
        limit = self.bookable_per_slot
        for day, slot in np.argwhere(~((places >= 0) & (places <= limit) & (places == np.round(places))))[:1]:
            raise InputError(
                f"the schedule has {places[day, slot]:g} places on {self.day_labels[day]} in slot "
                f"{self.slot_labels[slot]}; the clinic's resources and bookable cap allow a whole number "
                f"from 0 to {limit[day, slot]} there"
            )
        return places.astype(np.int64, order="C")
