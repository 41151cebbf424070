"""Dates as people type them: 2027-03-29, 29/3/2027, March 29th 2027, ma 29 mrt 2027. The names are Babel's.

The calendar section and the readers of logs share `words`, `names` and `readings`.
"""

import contextlib
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Mapping
from datetime import date, datetime
from functools import cache
from typing import Annotated, Any

from pydantic import BeforeValidator

EXAMPLE = "such as 2027-03-29 or 29 March 2027"
ORDERS = {"day first": "dmy", "month first": "mdy", "year first": "ymd"}
_FIRST_YEAR, _LAST_YEAR = 2000, 2099
_LANGUAGES = ("en", "nl", "de", "fr", "es", "it", "pt", "da", "sv", "nb")
_NOT_IN_BABEL = {("nl", "months"): {"mrt": 3}, ("de", "months"): {"mrz": 3, "maerz": 3}}


def words(text: str) -> list[str]:
    """The numbers and words of a date, without case, accents, punctuation, or the "th" of "4th"."""
    text = re.sub("[\u0300-\u036f\u200b]", "", unicodedata.normalize("NFKD", text).casefold())
    text = re.sub(r"(?<=\d)(st|nd|rd|th|er|o|°)(?![a-z])", "", text)
    return re.findall(r"\d+|[^\s\d!-/:-@\[-`{-~\u060c\u200e-\u201f]+", text)


@cache
def names(language: str, kind: str) -> dict[str, int]:
    """The number of each of the "months" or "days", by its name and by any start that fits no other."""
    from babel import Locale

    whole = {
        parts[-1 if kind == "months" else 0]: number
        for context in getattr(Locale(language), kind).values()
        for width in ("wide", "abbreviated")
        for number, name in context[width].items()
        if not any(map(str.isdecimal, parts := words(name)))
    }
    starts = {(name[:length], number) for name, number in whole.items() for length in range(3, len(name))}
    fits = Counter(start for start, _ in starts)
    unique = {start: number for start, number in starts if fits[start] == 1}
    return unique | whole | _NOT_IN_BABEL.get((language, kind), {})


def readings(parts: list[str], months: Mapping[str, int]) -> dict[str, date]:
    """The day that three words, or one of six or eight digits, mean under each order that fits them."""
    found = {}
    for name, order in ORDERS.items():
        fields = parts
        if len(parts) == 1 and len(digits := parts[0]) in (6, 8):
            cuts = (len(digits) - 4, len(digits) - 2) if order == "ymd" else (2, 4)
            fields = [digits[: cuts[0]], digits[cuts[0] : cuts[1]], digits[cuts[1] :]]
        if len(fields) == 3:
            year, month, day = (fields[order.index(letter)] for letter in "ymd")
            with contextlib.suppress(ValueError):
                if len(year) in (2, 4) and len(day) <= 2 and (len(month) <= 2 or month in months):
                    century = 0 if len(year) == 4 else 1900 if int(year) > 68 else 2000
                    found[name] = date(century + int(year), months.get(month) or int(month), int(day))
    return found


def _readings(text: str) -> dict[str, date]:
    """Those with a year of four digits that agree with any weekday. A month's name leaves no order open."""
    parts = words(re.sub(r"(?i)[ t]0?0:00(:00)?$|\b(of|de|the)\b", " ", text.strip()))
    weekday = parts.pop(0) if len(parts) == 4 else None
    named = not all(map(str.isdecimal, parts))
    weekdays = {names(language, "days").get(weekday) for language in _LANGUAGES} if weekday else range(7)
    return {
        "named" if named else order: day
        for months in ((names(language, "months") for language in _LANGUAGES) if named else [{}])
        for order, day in readings(parts, months).items()
        if day.weekday() in weekdays and (f"{day:%Y}".zfill(4) in parts or parts == [f"{day:%Y%m%d}"])
    }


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
    orders = shown & {"day first", "month first"}

    def spell_out(value: Any) -> Any:
        if isinstance(value, Mapping):
            return {spell_out(key): spell_out(part) for key, part in value.items()}
        if isinstance(value, list | tuple):
            return list(map(spell_out, value))
        found = _readings(value) if isinstance(value, str) else {}
        return found[min(orders)] if len(found) == 2 else value

    return spell_out(section) if len(orders) == 1 else section


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, Mapping | list | tuple):
        for part in value.items() if isinstance(value, Mapping) else value:
            yield from _texts(part)
