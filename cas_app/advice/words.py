"""A clinic's days, slots and cycle in the words of those who work there."""

import re
from collections.abc import Sequence
from itertools import pairwise

from cas_app.files.cells import weekday
from cas_core.model.clinic import Clinic


def weekdays_of(clinic: Clinic) -> list[int] | None:
    """The weekday in each day's name, from 0 for Monday. None unless every name has exactly one."""
    weekdays: list[int] = []
    for label in clinic.day_labels:
        words = re.findall(r"[^\W\d_]+", label)
        found = [day for day in map(weekday, words) if day is not None]
        if len(found) != 1:
            return None
        weekdays += found
    return weekdays


def weeks_per_cycle(clinic: Clinic) -> int | None:
    """The weeks that a cycle lasts, if its days' names tell."""
    if (weekdays := weekdays_of(clinic)) is None:
        return None
    # A week ends wherever the next day of the cycle is not a later weekday.
    return sum(later <= earlier for earlier, later in pairwise([*weekdays, weekdays[0]]))


def cycle_word(clinic: Clinic) -> str:
    """The word "week" if the cycle is one, and otherwise "cycle"."""
    return "week" if weeks_per_cycle(clinic) == 1 else "cycle"


def counted(number: int, noun: str) -> str:
    """Such as "1 place" or "3 places"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def duration(clinic: Clinic, slots: int) -> str:
    """In minutes, if the clinic says how long a slot is."""
    return counted(slots * clinic.slot_minutes, "minute") if clinic.slot_minutes else counted(slots, "slot")


def some_days(clinic: Clinic, days: Sequence[int]) -> str:
    """Such as "Mon, Wed", or "Mon to Thu" for three or more in a row."""
    labels = [clinic.day_labels[day] for day in days]
    weekdays = weekdays_of(clinic)
    in_a_row = all(
        later == earlier + 1 and (not weekdays or (weekdays[later] - weekdays[earlier]) % 7 == 1)
        for earlier, later in pairwise(days)
    )
    return f"{labels[0]} to {labels[-1]}" if in_a_row and len(days) > 2 else ", ".join(labels)


def some_slots(clinic: Clinic, start: int, end: int) -> str:
    """The slots from `start` up to `end`, such as "12:00 to 13:00" or "slots 5 to 8"."""
    labels = clinic.slot_labels
    if end - start == len(labels):
        return "all day"
    if not clinic.opens:
        return f"slot {end}" if end - start == 1 else f"slots {start + 1} to {end}"
    return f"from {labels[start]}" if end == len(labels) else f"{labels[start]} to {labels[end]}"
