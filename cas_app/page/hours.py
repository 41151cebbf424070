"""A clinic's days and opening hours, and how all its tables move along when those change."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from cas_app.files.cells import WEEKDAYS, weekdays
from cas_app.files.clock import DAY, clock, clock_text, overlap
from cas_app.page import edits, typed
from cas_core.errors import InputError
from cas_core.model.appointments import AppointmentType
from cas_core.model.clinic import Clinic, Floats, Ints
from cas_core.model.fields import MAX_SLOTS
from cas_core.model.floor import Floor


@dataclass(frozen=True)
class Hours:
    """The rows and columns of a clinic's tables. Times are minutes since midnight."""

    days: tuple[str, ...] = WEEKDAYS[:5]
    opens: int = 8 * 60
    slot_minutes: int = 15
    slots: int = 36

    @classmethod
    def of(cls, clinic: Clinic) -> Self:
        """A clinic without a clock is taken to open at 08:00."""
        slots = clinic.shape[1]
        opens = clock(clinic.opens or "08:00") or 0
        return cls(tuple(clinic.day_labels), opens, clinic.slot_minutes or min(15, DAY // slots), slots)

    def from_form(self, fields: typed.Fields) -> "Hours":
        """These hours, as changed in the boxes of the macro `hours`."""
        opens, closes = (typed.time_of_day(name.title(), fields[name]) for name in ("opens", "closes"))
        length = typed.whole("Minutes per slot", fields["slot_minutes"], 1, DAY)
        slots, left = divmod((closes - opens) % DAY or DAY, length)
        if left:
            ends = [clock_text(opens + count * length) for count in (slots, slots + 1) if count]
            raise InputError(
                f"{clock_text(opens)} to {clock_text(closes)} is not a whole number of slots of {length} "
                f"minutes. Close at {' or '.join(ends)}, or choose another length."
            )
        if slots > MAX_SLOTS:
            raise InputError(
                f"That makes {slots} slots a day, and the limit is {MAX_SLOTS}. Use longer ones."
            )
        return Hours(self._typed_days(fields), opens % DAY, length, slots)

    def _typed_days(self, fields: typed.Fields) -> tuple[str, ...]:
        names = fields.get("day_names", "").strip()
        if names == ", ".join(self.days):  # as it was shown; a name may hold a comma
            return self.days
        if names:
            days = tuple(name.strip() for name in names.split(",") if name.strip())
        else:
            own = dict(zip(self.weekdays, self.days, strict=False))
            ticked = sorted(map(int, fields.get("days", ())))
            first = self.weekdays[0] if self.weekdays and self.weekdays[0] > self.weekdays[-1] else 0
            ticked.sort(key=lambda day: (day - first) % 7)  # a week that starts on Sunday still does
            days = tuple(own.get(day, WEEKDAYS[day]) for day in ticked)
        if not days:
            raise InputError("Choose at least one working day.")
        return days

    @property
    def weekdays(self) -> list[int]:
        """The days as numbers, from 0 for Monday. Empty unless the cycle is one week."""
        found = [day for day in weekdays(self.days) if day is not None]
        return found if len(set(found)) == len(self.days) else []

    def time(self, slot: int) -> str:
        """When a slot starts; `slots` gives the closing time."""
        return clock_text(self.opens + slot * self.slot_minutes)

    def slot_at(self, label: str, text: str) -> int:
        """The slot that starts at a typed time, or `slots` for the closing time."""
        slot, left = divmod((typed.time_of_day(label, text) - self.opens) % DAY, self.slot_minutes)
        if slot + bool(left) > self.slots:
            raise InputError(f"{label} is {text!r}: should be from {self.time(0)} to {self.time(self.slots)}")
        if left:
            nearest = f"{self.time(slot)} or {self.time(slot + 1)}"
            raise InputError(f"{label} is {text!r}, which is inside a slot: choose {nearest}")
        return slot

    def fields(self) -> dict[str, Any]:
        """As a clinic has them."""
        return {"days": self.days, "opens": self.time(0), "slot_minutes": self.slot_minutes}


@dataclass(frozen=True)
class Move:
    """Carries a clinic and its schedules from `old` hours to `new` ones, by the clock and the days' names."""

    old: Hours
    new: Hours

    @classmethod
    def to(cls, new: Hours, clinic: Clinic) -> Self:
        old = Hours.of(clinic)
        if clinic.opens is None:  # its slots get their times only now
            length = clinic.slot_minutes or min(new.slot_minutes, DAY // old.slots)
            old = Hours(old.days, new.opens, length, old.slots)
        return cls(old, new)

    @cached_property
    def _same_days(self) -> list[int | None]:
        """For each new day, the old one that it is."""
        old, new = self.old, self.new
        before, after = (
            (old.weekdays, new.weekdays) if old.weekdays and new.weekdays else (old.days, new.days)
        )
        found = {day: number for number, day in enumerate(before)}
        if before == after or not (found.keys() & set(after) or (old.weekdays and new.weekdays)):
            return [day if day < len(before) else None for day in range(len(after))]  # renamed, at most
        return [found.get(day) for day in after]

    @cached_property
    def days(self) -> list[int]:
        """For each new day, the old one from which it takes its figures: the first, if it is added."""
        return [day or 0 for day in self._same_days]

    @cached_property
    def shares(self) -> Floats:
        """Old slots x new slots: the share of the one that falls in the other."""
        old, new = self.old, self.new
        starts = (old.opens - new.opens) % DAY + old.slot_minutes * np.arange(old.slots)
        parts = (
            overlap(starts - days * DAY, old.slot_minutes, new.slot_minutes, new.slots) for days in (0, 1, 2)
        )
        return np.sum(list(parts), axis=0)

    @cached_property
    def slots(self) -> Ints:
        """For each new slot, the old one at its middle, or else the first or last, whichever is nearer."""
        old, new = self.old, self.new
        middles = (new.opens - old.opens + new.slot_minutes * (np.arange(new.slots) + 0.5)) % DAY
        before_opening = middles > (old.slots * old.slot_minutes + DAY) / 2
        return np.where(before_opening, 0, np.minimum(middles // old.slot_minutes, old.slots - 1)).astype(int)

    def places(self, schedule: Ints) -> Ints:
        """Each place goes to the slot that holds most of it. An added day has none."""
        target = (self.shares.argmax(axis=1)[:, None] == np.arange(self.new.slots)) & (self.shares > 0)
        kept = np.array([day is not None for day in self._same_days])
        return schedule[self.days] @ target * kept[:, None]

    def clinic(self, clinic: Clinic) -> Clinic:
        """Walk-ins keep their times, and lengths keep their minutes as nearly as whole slots can."""
        ratio = self.old.slot_minutes / self.new.slot_minutes

        def counts(given: Any) -> Any:
            if given is None:
                return None
            return edits.shortest(edits.per_slot(clinic, given)[self.days][:, self.slots])

        def booking(part: Clinic | AppointmentType) -> dict[str, Any]:
            requests = [part.appointment_requests[day] for day in self.days]
            return {"appointment_requests": requests, "bookable": counts(part.bookable)}

        return clinic.replace(
            **self.new.fields(),
            **booking(clinic),
            resources=counts(clinic.resources),
            patience_slots=math.floor(clinic.patience_slots * ratio + 0.5),
            walk_in_rates=np.round(clinic.walk_ins_per_slot[self.days] @ self.shares, 10),
            appointment_types=edits.each_type(
                clinic, lambda kind: booking(kind) | {"slots": math.ceil(kind.slots * ratio - 1e-9)}
            ),
            simulation=clinic.simulation and self._floor(clinic.simulation, ratio),
        )

    def _floor(self, floor: Floor, ratio: float) -> dict[str, Any]:
        def in_new_slots(section: dict[str, Any]) -> dict[str, Any]:
            return section | {
                key: time | {part: round(time[part] * ratio, 6) for part in ("mean", "sd")}
                for key, time in section.items()
                if key.endswith("_slots")
            }

        fields = in_new_slots(floor.to_dict())
        if floor.duration_slots == Floor().duration_slots:  # one slot, however long that is
            del fields["duration_slots"]
        return fields | {"patient_types": list(map(in_new_slots, fields["patient_types"]))}

    def remarks(self, clinic: Clinic) -> list[str]:
        """What the user should check after the move."""
        added = [name for name, day in zip(self.new.days, self._same_days, strict=True) if day is None]
        kept = [day for day in self._same_days if day is not None]
        lost = clinic.walk_ins_per_slot.sum() - (clinic.walk_ins_per_slot[kept] @ self.shares).sum()
        requests = sum(clinic.appointment_requests) - sum(clinic.appointment_requests[day] for day in kept)
        remarks = {
            f"{', '.join(added)} took the figures of {self.old.days[0]}.": added,
            "The added hours have no walk-ins yet; see Demand.": not self.shares.any(axis=0).all(),
            f"{lost:.1f} walk-ins fell outside the new days and hours, and were left out.": lost >= 0.05,
            f"{requests:.1f} requests went with their days.": requests >= 0.05,
            "Every patient now takes a slot of the new length.": self.old.slot_minutes
            != self.new.slot_minutes,
        }
        return [remark for remark, applies in remarks.items() if applies]
