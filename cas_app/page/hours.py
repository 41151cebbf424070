"""A clinic's days and opening hours: the rows and columns of its tables."""

from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, PositiveInt

from cas_app.files.cells import WEEKDAYS, weekdays
from cas_app.files.clock import DAY, clock, clock_text
from cas_app.page import typed
from cas_core.errors import InputError
from cas_core.model.clinic import Clinic, Ints
from cas_core.model.fields import MAX_SLOTS


@dataclass(frozen=True)
class Hours:
    """Times are minutes since midnight."""

    days: tuple[str, ...] = WEEKDAYS[:5]
    opens: int = 8 * 60
    slot_minutes: PositiveInt = 15
    slots: Annotated[int, Field(gt=0, le=MAX_SLOTS)] = 36
    spare: int = 0
    """The minutes from the last whole slot to the closing time that was typed."""

    @classmethod
    def of(cls, clinic: Clinic) -> Self:
        """A clinic without a clock is taken to open at 08:00."""
        slots = clinic.shape[1]
        opens = clock(clinic.opens or "08:00") or 0
        return cls(tuple(clinic.day_labels), opens, clinic.slot_minutes or min(15, DAY // slots), slots)

    def from_form(self, fields: typed.Fields) -> "Hours":
        """These hours, as changed in the boxes of the macro `hours`."""
        opens = typed.time_of_day("Opens", fields["opens"]) % DAY
        closes = typed.time_of_day("Closes", fields["closes"], after=opens)
        minutes = (closes - opens) % DAY or DAY
        length = typed.whole("Minutes per slot", fields["slot_minutes"], 1, minutes)
        slots, spare = divmod(minutes, length)
        if slots > MAX_SLOTS:
            raise InputError(
                f"That makes {slots} slots a day, and the limit is {MAX_SLOTS}. Use longer ones."
            )
        return Hours(self._typed_days(fields), opens, length, slots, spare)

    def _typed_days(self, fields: typed.Fields) -> tuple[str, ...]:
        names = fields.get("day_names", "").strip()
        if names == ", ".join(self.days):  # as it was shown; a name may hold a comma
            return self.days
        if names:
            days = tuple(typed.names(names))
        else:
            own = dict(zip(self.weekdays, self.days, strict=False))
            ticked = sorted(map(int, fields.get("days", ())))
            first = self.weekdays[0] if self.weekdays and self.weekdays[0] > self.weekdays[-1] else 0
            ticked.sort(key=lambda day: (day - first) % 7)  # a week that starts on Sunday still does
            days = tuple(own.get(day, WEEKDAYS[day]) for day in ticked)
        if not days:
            raise InputError("Choose at least one working day.")
        return days

    @cached_property
    def weekdays(self) -> list[int]:
        """The days as numbers, from 0 for Monday. Empty unless the cycle is one week."""
        found = [day for day in weekdays(self.days) if day is not None]
        return found if len(set(found)) == len(self.days) else []

    @cached_property
    def keys(self) -> list[str]:
        """What tells each day from the others, and stays when other days come or go."""
        names = [WEEKDAYS[day] for day in self.weekdays] or list(self.days)
        return [name + "'" * names[:day].count(name) for day, name in enumerate(names)]

    def renamed_in(self, new: "Hours") -> dict[str, str]:
        """Each day's key there. Cycles that share no day, and are not both weeks, match in order."""
        by_name = set(self.keys) & set(new.keys) or (self.weekdays and new.weekdays)
        return dict(zip(self.keys, self.keys if by_name else new.keys, strict=False))

    @property
    def minutes(self) -> Ints:
        """Slots x their minutes."""
        return (self.opens + np.arange(self.slots * self.slot_minutes).reshape(self.slots, -1)) % DAY

    @property
    def closes(self) -> str:
        """As it was typed."""
        return clock_text(self.opens + self.slots * self.slot_minutes + self.spare)

    def time(self, slot: int) -> str:
        """When a slot starts; `slots` gives the end of the last."""
        return clock_text(self.opens + slot * self.slot_minutes)

    def since_opening(self, label: str, text: str) -> int:
        """The minutes from opening to a typed time, which must not be after closing."""
        minutes = (typed.time_of_day(label, text, after=self.opens) - self.opens) % DAY
        if minutes > self.slots * self.slot_minutes + self.spare:
            raise InputError(f"{label} is {text!r}: should be from {self.time(0)} to {self.closes}")
        return minutes

    def fields(self) -> dict[str, Any]:
        """As a clinic has them."""
        return {"days": self.days, "opens": self.time(0), "slot_minutes": self.slot_minutes}
