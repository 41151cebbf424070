"""The validated options of a fit, and the opening hours that follow from them."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from cas_app.files.cells import weekdays
from cas_app.files.clock import DAY, clock, clock_text
from cas_core.model.clinic import Floats, Ints
from cas_core.model.fields import MAX_SLOTS, Number, Section, Share, Whole

ONE_EACH = "1"
"""As `count`: each row is one patient, whatever the log looks like."""

CONDITIONS = ("where", "walk_in", "goes_first", "goes_last", "no_show_status")
Condition = tuple[str, bool, str]
"""A column, whether it should equal the value or differ from it, and the value."""


def _minutes(value: Any) -> int:
    text = str(value).strip()
    if (minutes := clock(f"{text}:00" if text.isdecimal() else text)) is None:
        raise ValueError("should be a clock time such as 08:00")
    return minutes


def typed_weekdays(value: Any) -> list[int]:
    """From "Mon-Fri" or "Mon,Wed,Fri", in the order of the clinic's week; 0 is Monday."""
    text = ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
    days: list[int] = []
    parts = re.sub(r"\s*(-|\u2013|\bto\b|\bt/m\b)\s*", "-", text).replace(",", " ").split()
    names = [name for part in parts for name in part.split("-")]
    numbers = dict(zip(names, weekdays(names), strict=True))
    for part in parts:
        ends = [day for name in part.split("-") if (day := numbers[name]) is not None]
        if not len(ends) == part.count("-") + 1 <= 2:
            raise ValueError("should be weekdays such as Mon-Fri, Sun-Thu or Mon,Wed,Fri")
        days += [(ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1)]
    if not days or len(set(days)) < len(days):
        raise ValueError("should name at least one weekday, and none twice")
    return sorted(days, key=lambda day: (day - days[0]) % 7)


def typed_conditions(value: Any) -> list[Condition]:
    if isinstance(value, Mapping):
        lists = {key: one if isinstance(one, list | tuple | set) else [one] for key, one in value.items()}
        return [(str(column), True, str(one)) for column, values in lists.items() for one in values]
    found = []
    for text in value if isinstance(value, list | tuple) else [] if value is None else [value]:
        if not (match := re.fullmatch(r"\s*(.+?)\s*(!=|==?)(.*)", str(text))):
            raise ValueError("should be COLUMN=VALUE or COLUMN!=VALUE")
        found.append((match[1], match[2] != "!=", match[3].strip()))
    return found


_Conditions = Annotated[tuple[Condition, ...], BeforeValidator(typed_conditions)]
_Names = Annotated[
    tuple[str, ...], BeforeValidator(lambda value: [value] if isinstance(value, str) else value or ())
]
_Minutes = Annotated[Whole, Field(ge=1, le=DAY)]


class Options(Section):
    """The arguments of `fit` that are not fields of the clinic. Times are minutes since midnight."""

    time: Annotated[str, Field(min_length=1)]
    date: str | None = None
    count: str | None = None
    visit: _Names = ()
    booked_on: str | None = None
    scheduled: str | None = None
    wanted_on: str | None = None
    duration: str | None = None
    duration_unit: Literal["seconds", "minutes", "hours", "days"] | None = None
    start: str | None = None
    end: str | None = None
    type: str | None = None
    exam: str | None = None
    sheet: _Names = ()
    encoding: str | None = None
    timezone: str | None = None
    decimal_hours: bool | None = None
    where: _Conditions = ()
    walk_in: _Conditions = ()
    goes_first: _Conditions = ()
    goes_last: _Conditions = ()
    no_show_status: _Conditions = ()
    opens: Annotated[int, BeforeValidator(_minutes)]
    closes: Annotated[int, BeforeValidator(_minutes)]
    slot_minutes: _Minutes
    days: Annotated[tuple[int, ...], BeforeValidator(typed_weekdays)]
    day_first: bool | None = None
    interval_minutes: _Minutes | None = None
    stamped: Literal["start", "end"] | None = None
    outside_hours: Literal["drop", "requests"] | None = None
    walk_in_share: Share = 1.0
    length_factor: Annotated[Number, Field(ge=1, le=10)] = 1.0
    smooth_minutes: Annotated[Number, Field(ge=0, le=DAY)] = 0.0
    keep_all_days: bool = False
    seasons: Annotated[Whole, Field(ge=1, le=12)] = 1

    @model_validator(mode="after")
    def _whole_slots(self) -> Self:
        if self.open_minutes % self.slot_minutes or self.slots > MAX_SLOTS:
            raise ValueError(
                f"slot_minutes is {self.slot_minutes}: "
                f"{self.hours} is {self.open_minutes / self.slot_minutes:g} "
                f"such slots, and should be a whole number of them, at most {MAX_SLOTS}"
            )
        return self

    @model_validator(mode="after")
    def _columns_agree(self) -> Self:
        if self.start and not self.end:
            raise ValueError("--start needs --end, the column with the time at which a visit ended")
        if self.duration and self.end:
            raise ValueError("give --duration, or --start and --end, not both")
        if self.duration_unit and not self.duration:
            raise ValueError("--duration-unit needs --duration, the column that has that unit")
        if self.exam and not self.has_durations:
            raise ValueError("--exam tells visit lengths apart, so it needs --duration, or --start and --end")
        if self.visit and self.count not in (None, ONE_EACH):
            raise ValueError("give --visit for a log of visits or --count for a table of counts, not both")
        return self

    @property
    def text_columns(self) -> list[str]:
        """The columns whose cells are kept as they stand."""
        conditions = (condition for option in CONDITIONS for condition in getattr(self, option))
        names = (*self.visit, self.duration, self.type, self.exam, *(column for column, _, _ in conditions))
        return [name for name in names if name]

    def slots_of(self, minutes: Floats | Ints) -> Floats:
        """Minutes of the clinic's day as slots since opening."""
        return (minutes + self.day_starts - self.opens % DAY) / self.slot_minutes

    @property
    def clock_columns(self) -> list[str]:
        """The start and the end of a visit, of which only the time of day is kept."""
        return [self.start or self.time, self.end] if self.end else []

    @property
    def has_durations(self) -> bool:
        return bool(self.duration or self.end)

    @property
    def dates_requests(self) -> bool:
        """Whether a request can count on another day than that of its visit."""
        return bool(self.booked_on or self.wanted_on)

    @property
    def marks_bookings(self) -> bool:
        """Whether an option says of each row if it was booked."""
        return bool(self.walk_in or self.dates_requests or self.scheduled)

    @property
    def splits_demand(self) -> bool:
        """Whether an option says which of the log's patients ask for an appointment."""
        return self.marks_bookings or self.outside_hours == "requests" or self.walk_in_share < 1

    @property
    def finds_requests(self) -> bool:
        return bool(self.splits_demand or self.type or self.no_show_status)

    @property
    def must_see(self) -> dict[str, str]:
        """For "first" and "last", if rows go then: their name, which is the value that marks them."""
        names: dict[str, str] = {}
        for goes, conditions in (("first", self.goes_first), ("last", self.goes_last)):
            if conditions:
                values = [
                    value if equal and len(value) > 3 else column for column, equal, value in conditions
                ]
                name = " or ".join(dict.fromkeys(values))[:50].strip()
                names[goes] = f"{name} ({goes})" if name in names.values() else name
        return names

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
