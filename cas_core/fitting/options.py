"""The validated options of a fit, and the opening hours that follow from them."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from cas_core.clinic import MAX_SLOTS
from cas_core.fields import Number, Section, Share, Whole
from cas_core.files.cells import weekday
from cas_core.files.clock import DAY, clock, clock_text

Condition = tuple[str, bool, str]
"""A column, whether it should equal the value or differ from it, and the value."""


def _minutes(value: Any) -> int:
    text = str(value).strip()
    if (minutes := clock(f"{text}:00" if text.isdecimal() else text)) is None:
        raise ValueError("should be a clock time such as 08:00")
    return minutes


def _weekdays(value: Any) -> list[int]:
    text = ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
    days: list[int] = []
    for part in re.sub(r"\s*(-|\u2013|\bto\b|\bt/m\b)\s*", "-", text).replace(",", " ").split():
        ends = [day for name in part.split("-") if (day := weekday(name)) is not None]
        if not len(ends) == part.count("-") + 1 <= 2:
            raise ValueError("should be weekdays such as Mon-Fri, Sun-Thu or Mon,Wed,Fri")
        days += [(ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1)]
    if not days or len(set(days)) < len(days):
        raise ValueError("should name at least one weekday, and none twice")
    return sorted(days, key=lambda day: (day - days[0]) % 7)


def _conditions(value: Any) -> list[Condition]:
    if isinstance(value, Mapping):
        lists = {key: one if isinstance(one, list | tuple | set) else [one] for key, one in value.items()}
        return [(str(column), True, str(one)) for column, values in lists.items() for one in values]
    found = []
    for text in value if isinstance(value, list | tuple) else [] if value is None else [value]:
        if not (match := re.fullmatch(r"\s*(.+?)\s*(!=|==?)(.*)", str(text))):
            raise ValueError("should be COLUMN=VALUE or COLUMN!=VALUE")
        found.append((match[1], match[2] != "!=", match[3].strip()))
    return found


_Conditions = Annotated[tuple[Condition, ...], BeforeValidator(_conditions)]
_Minutes = Annotated[Whole, Field(ge=1, le=DAY)]


class Options(Section):
    """The arguments of `fit` that are not fields of the clinic. Times are minutes since midnight."""

    time: Annotated[str, Field(min_length=1)]
    date: str | None
    count: str | None
    where: _Conditions
    walk_in: _Conditions
    no_show_status: _Conditions
    opens: Annotated[int, BeforeValidator(_minutes)]
    closes: Annotated[int, BeforeValidator(_minutes)]
    slot_minutes: _Minutes
    days: Annotated[tuple[int, ...], BeforeValidator(_weekdays)]
    day_first: bool | None
    interval_minutes: _Minutes | None
    outside_hours: Literal["drop", "requests"]
    walk_in_share: Share
    length_factor: Annotated[Number, Field(ge=1, le=10)]
    smooth_minutes: Annotated[Number, Field(ge=0, le=DAY)]
    keep_all_days: bool
    seasons: Annotated[Whole, Field(ge=1, le=12)]

    @model_validator(mode="after")
    def _whole_slots(self) -> Self:
        if self.open_minutes % self.slot_minutes or self.slots > MAX_SLOTS:
            raise ValueError(
                f"slot_minutes is {self.slot_minutes}: "
                f"{self.hours} is {self.open_minutes / self.slot_minutes:g} "
                f"such slots, and should be a whole number of them, at most {MAX_SLOTS}"
            )
        return self

    @property
    def open_minutes(self) -> int:
        return (self.closes - self.opens) % DAY or DAY

    @property
    def slots(self) -> int:
        return self.open_minutes // self.slot_minutes

    @property
    def hours(self) -> str:
        return f"{clock_text(self.opens)}-{'24:00' if self.closes == DAY else clock_text(self.closes)}"

    @property
    def day_starts(self) -> int:
        """Midnight, but closing time for a clinic that is open past midnight."""
        return max(self.opens % DAY + self.open_minutes - DAY, 0)
