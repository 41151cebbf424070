"""The section's keys, and the checks that need no other part of the clinic file."""

import re
from collections.abc import Mapping
from datetime import date, timedelta
from itertools import pairwise
from typing import Annotated, Any, Self
from zoneinfo import available_timezones

from pydantic import (
    BeforeValidator,
    Discriminator,
    Field,
    Tag,
    field_validator,
    model_validator,
)

from cas_core.model.calendar.countries import country_code, public_holidays
from cas_core.model.calendar.spelling import Date, settle_order
from cas_core.model.fields import Counts, Label, Labels, Number, Section, Whole

MAX_WEEKS = 260
MAX_WAITING = 50_000
MAX_DEMAND = 5


class Period(Section):
    """From one date up to and including another. Without `to` it is one day."""

    first: Date = Field(alias="from")  # in Python, `from` cannot be a name
    to: Date | None = None

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.last < self.first:
            raise ValueError(f"it ends on {self.last}, before it starts on {self.first}")
        return self

    @property
    def last(self) -> date:
        return self.to or self.first

    def __contains__(self, day: date) -> bool:
        return self.first <= day <= self.last

    def __str__(self) -> str:
        return str(self.first) if self.first == self.last else f"{self.first} to {self.last}"


def _factor(value: Any) -> Any:
    text = str(value).strip()
    if text.startswith(("+", "-")):
        raise ValueError("should be a share of the usual demand, without a sign: 80% for a fifth less")
    if match := re.fullmatch(r"(\d+(?:[.,]\d+)?)\s*%", text):
        return float(match[1].replace(",", ".") + "e-2")
    if re.fullmatch(r"\d+\.?\d*", text) and float(text) > MAX_DEMAND:
        raise ValueError("should be a factor such as 0.8, or a percentage with its sign such as '80%'")
    return value


class Change(Period):
    """A period with other resources or demand. With `resources: 0` the clinic is shut and demand goes on."""

    resources: Counts | None = None
    bookable: Counts | None = None
    down: Labels | None = None
    """The rooms that are out of use."""
    demand: Annotated[Number, Field(ge=0, le=MAX_DEMAND), BeforeValidator(_factor)] | None = None
    """The factor on all requests and walk-ins."""

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if (self.resources, self.bookable, self.down or None, self.demand) == (None,) * 4:
            raise ValueError(f"{self} changes nothing; give resources, down, bookable or demand")
        return self


def _holiday_form(value: Any) -> str:
    if isinstance(value, Mapping | Period):
        return "<period>"
    is_code = isinstance(value, str) and re.fullmatch(r"\D+([-_]\w{1,3})?", value)
    return "<country>" if is_code else "<date>"


_Holiday = Annotated[
    Annotated[Date, Tag("<date>")]
    | Annotated[Period, Tag("<period>")]
    | Annotated[str, BeforeValidator(country_code), Tag("<country>")],
    Discriminator(_holiday_form),
]


def _patients(value: Any) -> Any:
    if isinstance(value, float):  # YAML reads 1.000, a thousand to many, as the number 1
        raise ValueError("should be a whole number, written without a point")
    return value


_Patients = Annotated[Whole, Field(ge=0, le=MAX_WAITING), BeforeValidator(_patients)]
_Waiting = Annotated[
    Annotated[_Patients, Tag("<one>")] | Annotated[dict[Label, _Patients], Tag("<per type>")],
    Discriminator(lambda value: "<per type>" if isinstance(value, Mapping) else "<one>"),
]


class Calendar(Section):
    """Only the calendar's commands read it; docs/calendar.md describes the keys."""

    start: Date
    weeks: Annotated[Whole, Field(ge=1, le=MAX_WEEKS)] = 13
    waiting: _Waiting = 0
    """Patients on the list on the first morning: the ordinary ones, or a number per appointment type."""
    booked: dict[Label, dict[Date, _Patients]] | None = None
    """Per list and date, the places that follow-ups hold who are not yet due, and so are not `waiting`."""
    recover_weeks: Annotated[Whole, Field(ge=0)] | None = None
    """Every later week must meet the norm."""
    holidays: tuple[_Holiday, ...] = ()
    working_days: tuple[Date, ...] | None = None
    """Dates on which the clinic is open after all: a holiday, or a weekday on which it does not work."""
    changes: tuple[Change, ...] = ()
    weekdays: Annotated[tuple[Label, ...], Field(min_length=1, max_length=7)] | None = None
    """The weekdays on which the clinic works, if the names of its days do not say so."""
    first_day: Label | None = None
    """The day of the cycle on the first working date, if the cycle lasts longer than a week."""
    time_zone: str | None = None

    @model_validator(mode="before")
    @classmethod
    def _as_typed(cls, data: Any) -> Any:
        """A key without a value counts as left out, and a single holiday or change needs no brackets."""
        if not isinstance(data, Mapping):
            return data
        fields = {key: value for key, value in data.items() if value is not None}
        for key in ("holidays", "working_days", "changes"):
            if not isinstance(fields.get(key, ()), list | tuple | set):
                fields[key] = [fields[key]]
        return settle_order(fields)

    @field_validator("time_zone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        if name is None:
            return None
        zones = {zone.lower(): zone for zone in available_timezones() - {"localtime", "Factory"}}
        if name.strip().lower() not in zones:
            raise ValueError("should be a time zone's name, such as Europe/Amsterdam or America/New_York")
        return zones[name.strip().lower()]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.recover_weeks is not None and self.recover_weeks >= self.weeks:
            raise ValueError(
                f"recover_weeks is {self.recover_weeks}, which leaves none of the {self.weeks} weeks to meet "
                "the norm; give more weeks, or fewer to recover"
            )
        for one, other in pairwise(sorted(self.changes, key=lambda change: change.first)):
            if other.first in one:
                raise ValueError(
                    f"the changes of {one} and of {other} overlap on {other.first}; give each date one "
                    "change, which may set both resources and demand"
                )
        return self

    @property
    def last(self) -> date:
        """The last date of the last week."""
        return self.start + timedelta(7 * self.weeks - 1)

    @property
    def years(self) -> range:
        return range(self.start.year, self.last.year + 1)

    def holiday_names(self) -> dict[date, str]:
        """The holidays from the start to the last date, in order. One given by its date is "Holiday"."""
        dates = [self.start + timedelta(number) for number in range(7 * self.weeks)]
        names: dict[date, str] = {}
        for entry in self.holidays:
            if isinstance(entry, str):
                names |= public_holidays(entry, self.years)
            else:
                days = [entry] if isinstance(entry, date) else [day for day in dates if day in entry]
                names = dict.fromkeys(days, "Holiday") | names
        return {day: names[day] for day in dates if day in names and day not in (self.working_days or ())}
