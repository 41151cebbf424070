"""The labels of a table's days and slots, and how they match a clinic's."""

import re
from collections.abc import Sequence
from itertools import pairwise

from cas_app.files.cells import fold, is_number, is_total, plain, shown, weekdays
from cas_app.files.clock import bands, period
from cas_app.files.matrix import Cell
from cas_app.files.notes import note
from cas_app.files.text import UNKNOWN, UNKNOWN_HINT
from cas_core.errors import InputError

HOURS = re.compile(r"hour|uur|uren|stunde|heure|\bhora|\bora\b|\bhr\b")
"""In the heading of labels that are hours of the day."""
_OF_A_DAY = re.compile(rf"{HOURS.pattern}|slot|time|tijd")
_SLOT = re.compile(rf"{_OF_A_DAY.pattern}|period|start|from")
_LONGER = re.compile(
    r"week(?! ?da)|woche(?!ntag)|se(?:maine|mana)|settimana|month|maand|monat|year|jaar|jahr"
    r"|season|kwartaal|quartal|trimest|date|datum|fecha|\b(?:wk|kw|uge|vecka|mois|mese?|annee|ann?o|yr|qtr|quarter)\b"
)
_VALUE = re.compile(r"mean|average|avg|gemiddeld|rate|lambda|walk|places")


def heads_slots(text: str) -> bool:
    return bool(_SLOT.search(fold(text))) and not re.search(r"\d", text)


def names_a_longer_time(heading: str) -> bool:
    """As "Week starting" does. "Week 12" is a title, and "Hour of the week" is about hours."""
    return bool(_LONGER.search(plain(heading))) and not re.search(rf"\d|{_OF_A_DAY.pattern}", plain(heading))


def names_an_end(heading: str) -> bool:
    """Of a period, as "Hour ending" does."""
    return bool(
        re.search(r"(?<![a-z])(?:ending|until)|^(?:he|to|tot|bis|end[ _]?(?:time)?)$", plain(heading))
    )


def value_column(headings: dict[int, str]) -> int | None:
    """Of several columns of numbers, the one with the rates or places, if their headings tell."""
    others = [n for n, text in headings.items() if text and not _SLOT.fullmatch(fold(text))]
    likely = [n for n in others if _VALUE.search(fold(headings[n]))]
    choices = (list(headings), others, likely, [n for n in others if not is_total(headings[n])])
    return next((choice[0] for choice in choices if len(choice) == 1), None)


def slot_number(text: str) -> int | None:
    match = re.fullmatch(r"(?:slot|tijdslot|period|t|s)?[ _]?(\d{1,4})(?:[.,]0)?", fold(text))
    return int(match[1]) if match else None


def day_number(text: str) -> int | None:
    match = re.fullmatch(r"(?:day|dag|d)?[ _]?(\d{1,3})", fold(text))
    return int(match[1]) if match else None


def is_slot(text: str) -> bool:
    return slot_number(text) is not None or period(text) is not None


def is_clock(text: str) -> bool:
    """A time or period that cannot be a number, as 8.30 can."""
    return not is_number(text) and period(text) is not None


def day_keys(labels: Sequence[str]) -> list[int | str]:
    """What makes two labels the same day: the weekday, or else the folded text."""
    return [fold(text) if day is None else day for text, day in zip(labels, weekdays(labels), strict=True)]


def name_days(labels: Sequence[str], days: Sequence[str] | None) -> list[bool]:
    """For each label, whether it is a weekday, one of the clinic's `days`, or a name such as "Day 2"."""
    known = {*map(fold, days or ()), *range(7)}
    return [
        bool(text)
        and (key in known or fold(text) in known or day_number(text) is not None)
        and not (is_slot(text) or is_number(text))
        for text, key in zip(labels, day_keys(labels), strict=True)
    ]


def day_order(labels: list[str], days: Sequence[str] | None) -> list[int]:
    """For each day of the clinic, its place among the table's labels."""
    keys, wanted = day_keys(labels), day_keys(days or ())
    places = list(range(len(labels)))
    if sorted(map(repr, keys)) == sorted(map(repr, wanted)):
        # A cycle of two weeks may name Monday twice: the first goes with the first.
        return [places.pop(next(n for n, place in enumerate(places) if keys[place] == key)) for key in wanted]
    # A code page that was guessed wrongly spoils only the letters beyond ASCII.
    bare, bare_wanted = (
        [re.sub(r"[^ -~]", "?", fold(text)) for text in side] for side in (labels, days or ())
    )
    if sorted(bare) == sorted(bare_wanted) and len(set(bare)) == len(bare) and "".join(bare).strip("?"):
        return [bare.index(day) for day in bare_wanted]
    if days and UNKNOWN in "".join(labels):
        note(f"The table's days were taken to be {', '.join(days)}, in that order: {UNKNOWN_HINT}.")
    named = [key for key in keys if isinstance(key, int)]
    if days and (len(keys) != len(wanted) or named or set(keys) & set(wanted)):
        if len(labels) > 1 and not any(name_days(labels, days)):
            raise InputError(f"no column is a day ({', '.join(labels)}); the clinic's are {', '.join(days)}")
        raise InputError(f"the table's days are {', '.join(labels)}, but the clinic's are {', '.join(days)}")
    numbers = [number for label in labels if (number := day_number(label)) is not None]
    if len(numbers) == len(labels):
        if sorted(numbers) not in (places, [place + 1 for place in places]):
            raise InputError(
                f"the table's days are {', '.join(labels)}; number them 1, 2, 3, ... or name them"
            )
        return sorted(places, key=numbers.__getitem__)
    if len(set(named)) == len(named) and sum((b - a) % 7 for a, b in pairwise(named)) >= 7:
        raise InputError(
            f"the table's days ({', '.join(labels)}) are not in the order of the week; reorder them, or "
            "give their order as 'days' in the clinic file"
        )
    return places


def numbered_order(slots: list[Cell]) -> list[int] | None:
    """The order of slots that are numbered without a gap from 1 or 0; None for other labels."""
    numbers = [number for slot in slots if (number := slot_number(slot.text)) is not None]
    places = list(range(len(slots)))
    if sorted(numbers) not in (places, [place + 1 for place in places]):
        return None
    return sorted(places, key=numbers.__getitem__)


def periods(slots: list[Cell]) -> list[tuple[int, int | None]]:
    """Each label's start and, if it has one, end. Bare numbers are whole hours."""
    found, reading = bands([f"{slot.text}:00" if slot.text.isdecimal() else slot.text for slot in slots])
    for slot, times in zip(slots, found, strict=True):
        if not times:
            raise InputError(
                f"line {slot.line}: the label {shown(slot.text)} does not fit; label the slots with clock "
                "times, or number them 1, 2, 3, ... without a gap"
            )
    if reading:
        note(reading)
    return [times for times in found if times]
