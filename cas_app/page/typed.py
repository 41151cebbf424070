"""What the user typed in a box, as a value. A refusal names the box by its label."""

import re
from collections.abc import Mapping
from datetime import date
from typing import Any

from pydantic import TypeAdapter, ValidationError

from cas_app.files.clock import DAY, clock, clock_text
from cas_app.files.notes import note
from cas_core.errors import InputError
from cas_core.model.fields import MAX_RESOURCES, Number

Fields = Mapping[str, Any]
"""A form's boxes by name: text as typed, True or False for a tick, or a list of the ticked values."""

_NUMBER = TypeAdapter(Number)


def _refusal(label: str, text: object, rule: str) -> InputError:
    return InputError(f"{label} is {repr(text) if str(text).strip() else 'empty'}: should be {rule}")


def _parsed(text: object) -> float:
    """As a clinic file reads a number; negative if it is none."""
    try:
        return _NUMBER.validate_python(text)
    except ValidationError:
        return -1


def number(label: str, text: object) -> float:
    if (value := _parsed(text)) < 0:
        raise _refusal(label, text, "a number of 0 or more, such as 2 or 0.75")
    return value


def positive(label: str, text: object) -> float:
    if (value := _parsed(text)) <= 0:
        raise _refusal(label, text, "a number above 0")
    return value


def patients(label: str, text: str, most: int) -> int:
    """To many, 1.000 is a thousand."""
    if not text.isdecimal():
        raise _refusal(label, text, "a whole number, without a point or a comma")
    return whole(label, text, 0, most)


def whole(label: str, text: object, least: int = 0, most: int = MAX_RESOURCES) -> int:
    if not least <= (value := _parsed(text)) <= most or value != int(value):
        raise _refusal(label, text, f"a whole number from {least} to {most}")
    return int(value)


def per_day(label: str, text: str, days: int) -> list[float]:
    """One number for every day, or one each. A comma without a space after it is a decimal comma."""
    values = [number(label, part) for part in re.split(r",\s+|[;\s]+", text.strip())]
    if len(values) not in (1, days):
        raise _refusal(label, text, f"one number, or one for each of the {days} days")
    return values * (days // len(values))


def share(label: str, text: object, most: float = 0.99) -> float:
    """A percentage as a fraction. A bare 0.05 could mean either, so it is refused."""
    digits = str(text).strip().removesuffix("%").strip()
    if not 0 <= (value := _parsed(digits)) <= 100 * most:
        raise _refusal(label, text, f"a percentage from 0% to {100 * most:g}%")
    if 0 < value < 1 and "%" not in str(text):
        raise _refusal(label, text, f"written with its sign, as {100 * value:g}% or {value:g}%")
    return round(value / 100, 10)


def norm_share(label: str, text: object) -> float:
    """The share that is to be in time. Nobody promises under 1%, so 0.95 means 95%."""
    value = _parsed(str(text).strip().removesuffix("%").strip())
    if not 0 < value < 100 or value == 1:
        raise _refusal(label, text, "above 1% and below 100%, such as 95%")
    return round(value if value < 1 else value / 100, 10)


def time_of_day(label: str, text: str, after: int = 0) -> int:
    """Minutes since midnight. A "5:00" that has to come `after` 08:00 is 17:00, and "05:00" is not."""
    text = text.strip()
    if (minutes := clock(f"{text}:00" if text.isdecimal() else text)) is None:
        raise _refusal(label, text, "a clock time such as 08:00")
    if minutes < after < minutes + DAY // 2 < DAY and re.fullmatch(r"[1-9]\d?([:.]\d\d)?", text):
        minutes += DAY // 2
        note(f"{label}: {text} was read as {clock_text(minutes)}.")
    return minutes


def day(label: str, text: str) -> date:
    """From a box with the browser's own calendar."""
    try:
        return date.fromisoformat(text.strip())
    except ValueError:
        raise _refusal(label, text, "a date") from None


def names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]


def block(fields: Fields) -> tuple[slice, slice]:
    """The days and slots that the macro `range_form` names."""
    first, last, start, end = (int(fields[name]) for name in ("first_day", "last_day", "start", "end"))
    if last < first or end <= start:
        raise InputError("The range is empty: its end should come after its start.")
    return slice(first, last + 1), slice(start, end)
