"""Field types for validated input, and error messages in a planner's words."""

import difflib
import re
import reprlib
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Self

import numpy as np
from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    ValidationError,
    model_validator,
)

from cas_core.errors import InputError

MAX_DAYS = 62
MAX_SLOTS = 300
MAX_RESOURCES = 100
MAX_REQUEST_RATE = 2000
MAX_WALK_IN_RATE = 200
_PER_DAY = ("walk_in_rates", "appointment_requests", "resources", "bookable")
_NAMED = {"appointment_types": "appointment type", "must_see": "must_see", "rooms": "room"}


def suggest(word: object, known: Iterable[str]) -> str:
    """End a message about an unknown name with the nearest known one, or else with all of them."""
    names = {name.lower(): name for name in known}
    near = difflib.get_close_matches(str(word).lower(), names, n=1, cutoff=0.55)
    return f"did you mean '{names[near[0]]}'?" if near else f"allowed: {', '.join(names.values())}"


def _number(value: Any) -> Any:
    if isinstance(value, bool | np.bool_):
        raise ValueError("should be a number")
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, str) and re.fullmatch(r"\s*\d+,\d+\s*", value):
        if re.fullmatch(r"\s*[1-9]\d{0,2},\d{3}\s*", value):
            raise ValueError("could have a decimal comma or a thousands comma; write it without a comma")
        return value.replace(",", ".")
    return value


def _share(value: Any) -> Any:
    if isinstance(value, str) and (match := re.fullmatch(r"\s*(-?\d+(?:[.,]\d+)?)\s*%\s*", value)):
        return float(match[1].replace(",", ".") + "e-2")
    value = _number(value)
    if re.fullmatch(r"\d+\.?\d*", str(value)) and float(value) > 1:
        raise ValueError("should be a fraction such as 0.05, or a percentage with its sign such as '5%'")
    return value


Number = Annotated[float, Field(allow_inf_nan=False), BeforeValidator(_number)]
Whole = Annotated[int, BeforeValidator(_number)]
Share = Annotated[float, Field(ge=0, le=1, allow_inf_nan=False), BeforeValidator(_share)]
Label = Annotated[str, Field(min_length=1, max_length=60, coerce_numbers_to_str=True)]
RequestRates = Annotated[
    tuple[Annotated[Number, Field(ge=0, le=MAX_REQUEST_RATE)], ...], Field(min_length=1, max_length=MAX_DAYS)
]
_DayRates = Annotated[
    tuple[Annotated[Number, Field(ge=0, le=MAX_WALK_IN_RATE)], ...], Field(min_length=1, max_length=MAX_SLOTS)
]
WalkInRates = Annotated[tuple[_DayRates, ...], Field(min_length=1, max_length=MAX_DAYS)]


def _clock_time(value: Any) -> str:
    match = re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)(:00)?", str(value).strip())
    if not match:
        raise ValueError('should be a clock time in quotes, such as "08:00"')
    return f"{int(match[1]):02d}:{match[2]}"


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str | int) else value


ClockTime = Annotated[str, BeforeValidator(_clock_time)]
OneOrMore = BeforeValidator(_listed)
"""For a list in which a single item needs no brackets."""
Labels = Annotated[tuple[Label, ...], Field(min_length=1), OneOrMore]


def _form(value: Any) -> str:
    if not isinstance(value, list | tuple):
        return "<one>"
    return "<table>" if any(isinstance(row, list | tuple) for row in value) else "<per day>"


_Count = Annotated[Whole, Field(ge=0, le=MAX_RESOURCES)]
Counts = Annotated[
    Annotated[_Count, Tag("<one>")]
    | Annotated[tuple[_Count, ...], Tag("<per day>")]
    | Annotated[tuple[tuple[_Count, ...], ...], Tag("<table>")],
    Discriminator(_form),
]
"""A number of resources: one for all slots, one per day, or days x slots."""


class Section(BaseModel):
    """A frozen part of the clinic file that refuses unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        known = [field.alias or name for name, field in cls.model_fields.items()]
        for key in data:
            if key not in known:
                raise ValueError(f"unknown key '{key}'; {suggest(key, known)}")
        return {
            key: value.tolist() if isinstance(value, np.ndarray) else value for key, value in data.items()
        }

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """Validate `data`; raise InputError with a line per fault."""
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            raise InputError(explain(error, data)) from None

    def to_dict(self) -> dict[str, Any]:
        """The fields as JSON types, without those left at None."""
        return self.model_dump(mode="json", exclude_none=True, by_alias=True)

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some fields changed."""
        return self.from_dict({**self.to_dict(), **changes})


def _item(items: Any, place: int) -> Any:
    return items[place] if isinstance(items, list | tuple | np.ndarray) and place < len(items) else None


def _moment(clinic: Mapping[str, Any], day: int, slot: int | None = None) -> str | None:
    """ "on Tue" or "at Tue 12:15", as far as a clinic that failed its checks has sound labels."""
    label = _item(clinic.get("days"), day)
    label = label if isinstance(label, str) and 0 < len(label) <= 60 else None
    opens = re.fullmatch(r"(\d\d?):(\d\d)(?::00)?", str(clinic.get("opens")).strip())
    minutes = re.fullmatch(r"\d{1,4}", str(clinic.get("slot_minutes")))
    if slot is not None and opens and minutes:
        hour, minute = divmod(60 * int(opens[1]) + int(opens[2]) + slot * int(minutes[0]), 60)
        return f"at {label or f'Day {day + 1}'} {hour % 24:02d}:{minute:02d}"
    return label and (f"on {label}" if slot is None else f"on {label} in slot {slot + 1}")


def _where(location: Iterable[int | str], data: Any) -> str:
    """A field by its keys, with days, slots and appointment types by name. Other positions count from 1."""
    path = [part for part in location if not str(part).startswith("<")]
    clinic = data if isinstance(data, Mapping) else {}
    owner = moment = None
    if len(path) > 1 and path[0] in _NAMED:
        kind = _item(clinic.get(str(path[0])), int(path[1]))
        if isinstance(kind, Mapping) and isinstance(name := kind.get("name"), str) and 0 < len(name) <= 60:
            owner, path = f"{_NAMED[str(path[0])]} '{name}'", path[2:]
    if len(path) > 1 and path[0] in _PER_DAY and (moment := _moment(clinic, *map(int, path[1:]))):
        path = path[:1]
    keys = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in path).lstrip(".")
    return ": ".join(filter(None, [owner, f"{keys} {moment}" if moment else keys]))


def explain(error: ValidationError, data: Any, most: int = 5) -> str:
    """Name each wrong field of `data`, its value and what is allowed."""
    faults = error.errors()
    # pydantic also calls a list too short when its only items were wrong.
    faults = [f for f in faults if f["type"] != "too_short" or not f["input"]] or faults
    lines = []
    for fault in faults[:most]:
        where = _where(fault["loc"], data)
        rule = re.sub(
            r"^(Value error, |Input |Tuple |String )| after validation|, unable to .*", "", fault["msg"]
        )
        if fault["type"] == "tuple_type":
            rule = "should be a list such as [1, 2, 3]"
        elif fault["type"] in ("model_type", "dict_type"):
            rule = "should be a section of 'key: value' pairs"
        if fault["type"] == "missing":
            lines.append(f"{where} is missing")
        elif isinstance(fault["input"], Mapping) and fault["type"] == "value_error":
            lines.append(f"{where}: {rule}" if where else rule)
        else:
            lines.append(f"{where or 'the content'} is {reprlib.repr(fault['input'])}: {rule}")
    if len(faults) > most:
        lines.append(f"and {len(faults) - most} more")
    return "\n".join(lines)
