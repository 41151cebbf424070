"""Dates as people type them: 2027-03-29, 29/3/2027, March 29th 2027, ma 29 mrt 2027."""

import re
from collections.abc import Iterator, Mapping
from datetime import date, datetime
from functools import cache
from typing import Annotated, Any

from pydantic import BeforeValidator

EXAMPLE = "such as 2027-03-29 or 29 March 2027"
_FIRST_YEAR, _LAST_YEAR = 2000, 2099
_LANGUAGES = ("en", "nl", "de", "fr", "es", "it", "pt", "da", "sv", "nb")
_FILLING = re.compile(r"[ t]0?0:00(:00)?$|(?<=\d)(st|nd|rd|th|er)\b|\b(of|de|the)\b")


@cache
def _names(kind: str) -> dict[str, set[int]]:
    """The "months" or "days" that a name, or its first letters, can stand for."""
    from babel import Locale

    names: dict[str, set[int]] = {}
    for language in _LANGUAGES:
        for width in ("wide", "abbreviated"):
            for number, name in getattr(Locale(language), kind)["format"][width].items():
                word = re.split(r"\W", name.casefold())[0]
                for length in range(min(3, len(word)), len(word) + 1):
                    names.setdefault(word[:length], set()).add(number)
    return names


def _readings(text: str) -> dict[str, date]:
    """The date that `text` means under each order of day, month and year in which it is one."""
    text = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1 \2 \3", _FILLING.sub(" ", text.strip().casefold()))
    parts = re.findall(r"\d+|[^\W\d]+", text)
    weekdays = _names("days").get(parts.pop(0), set()) if len(parts) == 4 else range(7)
    if len(parts) != 3:
        return {}
    found = {}
    for order in ("ymd",) if re.fullmatch(r"\d{4}", parts[0]) else ("dmy", "mdy"):
        year, month, day = (parts[order.index(letter)] for letter in "ymd")
        try:
            (number,) = [int(month)] if month.isdecimal() else _names("months").get(month, set())
            meaning = date(int(year), number, int(day))
        except (ValueError, OverflowError):
            continue
        if len(year) == 4 and meaning.weekday() in weekdays:
            found[order if month.isdecimal() else "named"] = meaning
    return found


def read_date(value: Any) -> date:
    """A ValueError says what is wrong. A date that could mean two days is wrong."""
    text = value.date().isoformat() if isinstance(value, datetime) else str(value)
    meanings = sorted(set(_readings(text).values()))
    if not meanings:
        if other := _readings(re.sub(r"^\s*[^\W\d]+", "", text)):
            day = next(iter(other.values()))
            raise ValueError(f"{day} is a {day:%A}; correct the date or its weekday")
        raise ValueError(f"should be a date that exists, with a year of four digits, {EXAMPLE}")
    if len(meanings) > 1:
        first, second = (f"{day.day} {day:%B}" for day in meanings)
        raise ValueError(f"could be {first} or {second}; write {meanings[0]} or {meanings[1]}")
    if not _FIRST_YEAR <= meanings[0].year <= _LAST_YEAR:
        raise ValueError(f"should be in a year from {_FIRST_YEAR} to {_LAST_YEAR}")
    return meanings[0]


Date = Annotated[date, BeforeValidator(read_date)]


def settle_order(section: Any) -> Any:
    """Beside 29/03/2027, the date 01/03/2027 is 1 March: spell out what the other dates settle."""
    shown = {next(iter(found)) for found in map(_readings, _texts(section)) if len(found) == 1}
    orders = shown & {"dmy", "mdy"}

    def spell_out(value: Any) -> Any:
        if isinstance(value, Mapping):
            return {key: spell_out(part) for key, part in value.items()}
        if isinstance(value, list | tuple):
            return list(map(spell_out, value))
        found = _readings(value) if isinstance(value, str) else {}
        return found[min(orders)] if len(found) == 2 else value

    return spell_out(section) if len(orders) == 1 else section


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, Mapping | list | tuple):
        for part in value.values() if isinstance(value, Mapping) else value:
            yield from _texts(part)
