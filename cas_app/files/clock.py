"""Clock times in cells, as minutes since midnight."""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from cas_app.files.cells import fold
from cas_core.model.clinic import Floats

DAY = 1440
_LUNCH = (12 * 60, 13 * 60)
_CLOCK = re.compile(
    r"(?:1899-12-3[01] |1900-01-01 )?"  # the date that spreadsheets give a bare time
    r"(\d{1,2})(?:[:.hu]([0-5]\d|(?<=:)\d)(?:[:.][0-5]?\d(?:[.,]\d+)?)?)? ?(?:([ap])\.? ?m|(h|hrs?|u|uur))?"
)


def clock_text(minutes: int) -> str:
    return f"{minutes % DAY // 60:02d}:{minutes % 60:02d}"


def clock(text: str) -> int | None:
    """From 8:30, 08.30, 8u30, 8:30:15 pm or 8 am. A bare number is no time; 24:00 is 1440."""
    match = _CLOCK.fullmatch(fold(text))
    if not match or not any(match.groups()[1:]):
        return None
    hour, half = int(match[1]), match[3]
    if half and hour <= 12:
        hour = hour % 12 + 12 * (half == "p")
    elif half == "a":
        return None
    minutes = 60 * hour + int(match[2] or 0)
    return minutes if minutes <= DAY else None


def period(text: str) -> tuple[int, int | None] | None:
    """The start of "08:00", or the start and end of "08:00-09:00" or "8-9"."""
    parts = re.split(r" ?(?:-|\u2013|\u2014|\bto\b|\btot\b|\bt/m\b|\bbis\b) ?", fold(text))
    if len(parts) != 2:
        return None if (start := clock(text)) is None else (start, None)
    parts = [re.sub(r"^(\d\d?)([03]0|[14]5|[25]9)$", r"\1:\2", part) for part in parts]  # 0800-0930
    start, end = (clock(f"{part}:00" if part.isdecimal() else part) for part in parts)
    if start is None or end is None:
        return None
    if parts[1].endswith("m") and not parts[0].endswith("m") and start + DAY // 2 < end:
        start += DAY // 2  # "1-2 pm"
    return start, end + (end % 5 == 4 and (end - start) % 5 == 4)  # 08:00-08:59 ends at 09:00


def bands(texts: Sequence[str]) -> tuple[list[tuple[int, int | None] | None], str | None]:
    """The `period` of each text, and a sentence if there were two readings.

    In "08-11, 12-15" each band may include its last hour, or the hour between them may be a break. It is
    a break if the labels give minutes, or if it is the one pause and falls at lunchtime: "8-12, 13-17".
    """
    found = [period(text) for text in texts]
    labels = {times: text.strip() for text, times in zip(texts, found, strict=True) if times}
    spans = sorted((start, end) for start, end in labels if end is not None)
    pauses = {span: following - span[1] for span, (following, _) in pairwise(spans)}
    whole_hours = all(start % 60 == end % 60 == 0 for start, end in spans)
    if not whole_hours or min(pauses.values(), default=0) != 60:  # a band may be missing, so take the least
        return found, None
    start, end = min(pauses, key=pauses.__getitem__)
    label = labels[start, end]
    short, long = (f"{clock_text(start)}-{clock_text(minute)}" for minute in (end, end + 60))
    lunch = len(pauses) == 1 and end in _LUNCH and all(a != b for a, b in spans)
    to_the_minute = bool(re.search(r"\d[:.hu]?\d\d", label))
    if "59" in label or (lunch and to_the_minute):
        return found, None
    if lunch or to_the_minute:
        return found, f"'{label}' was read as {short}, with a break after it. If there is none, write {long}."
    return [times and (times[0], None if times[1] is None else times[1] + 60) for times in found], (
        f"Bands of hours were taken to include their last hour, so '{label}' was read as {long}. "
        f"If a break follows it, write {short}."
    )


def clock_column(texts: Sequence[str]) -> list[int | None]:
    """A column of times. Its bare numbers are read alike: as day fractions, hours, HHMM or HHMMSS."""
    texts = [fold(text) for text in texts]
    bare = {text: float(text.replace(",", ".")) for text in texts if re.fullmatch(r"\d+([.,]\d+)?", text)}
    top = max(bare.values(), default=0)
    minutes: dict[str, int | None] = {}
    if top < 1:
        minutes = {text: round(value * DAY * 60) // 60 for text, value in bare.items()}
    elif all(value.is_integer() for value in bare.values()):
        # The middle value decides, so that one 99 or 9999 for "unknown" cannot change how all are read.
        middle = sorted(bare.values())[len(bare) // 2]
        for text, value in bare.items():
            hhmm = int(value * 100 if middle <= 24 else value if middle <= 2400 else value // 100)
            minutes[text] = clock(f"{hhmm // 100}:{hhmm % 100:02d}") if hhmm <= 2400 else None
    elif any(clock(text) is None for text, value in bare.items() if not value.is_integer()):
        minutes = dict.fromkeys(bare)  # decimal hours: 8.25 and 8.50 must not pass for 08:25 and 08:50
    return [minutes[text] if text in minutes else (period(text) or (None,))[0] for text in texts]


def overlap(starts: ArrayLike, lengths: ArrayLike, slot_minutes: int, slots: int) -> Floats:
    """Periods x slots: the share of each period that falls in each slot. Minutes count from opening."""
    edges = slot_minutes * np.arange(slots + 1)
    length = np.reshape(lengths, (-1, 1))
    return np.diff(np.clip(edges - np.reshape(starts, (-1, 1)), 0, length), axis=1) / length
