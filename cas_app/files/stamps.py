"""Columns of moments: the day and the time of day of each row, on the clinic's clock."""

import functools
import re
import zoneinfo
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import repeat

import numpy as np
from numpy.typing import NDArray

from cas_app.files.cells import fold
from cas_app.files.clock import DAY, bands, clock_column, clock_text
from cas_app.files.dates import split_stamp, split_usual, zone_offset
from cas_app.files.log_columns import Column
from cas_core.errors import InputError
from cas_core.model.clinic import Ints

NONE = -1
"""For a day or a time that is blank or cannot be read."""
_DATE_ONLY = re.compile(r"\s*\d{1,4}([-/])\d\d?\1\d{1,4}\s*")
_UNIX_ZERO = 719163 * DAY


@dataclass
class Stamps:
    """Cells go in block by block, split into date, time and zone. Then each distinct part is read once."""

    dates: Column
    clocks: Column
    zones: Column
    days: Ints = field(init=False)
    """As `date.toordinal()`."""
    minutes: Ints = field(init=False)
    """Since midnight. A stamp that is only a date is how spreadsheets and databases write midnight."""
    spans: Ints = field(init=False)
    """The minutes of a band such as 08-11; 0 for a moment."""
    at_24: NDArray[np.bool_] = field(init=False)
    """The rows that say 24:00. They have the next day's 00:00."""
    _split: Callable[[str], tuple[str, str, str]] = field(init=False)
    _serial_shift: int = field(init=False)

    @classmethod
    def of(cls, time: str, date: str | None = None) -> "Stamps":
        return cls(Column(date or time), Column(time), Column(time))

    def start_sheet(self, serial_shift: int) -> None:
        self._serial_shift = serial_shift
        # Where date and time have a column each, their cells repeat.
        self._split = functools.lru_cache(maxsize=100_000)(lambda cell: split_stamp(cell, serial_shift))

    def extend(self, times: Sequence[str], dates: Sequence[str] | None) -> None:
        shift = self._serial_shift
        days, clocks, zones = split_usual(times, shift) or zip(
            *(map(self._split, times) if dates else map(split_stamp, times, repeat(shift))), strict=True
        )
        if "" in clocks:
            clocks = [clock or (cell if dates else "0:00") for clock, cell in zip(clocks, times, strict=True)]
        self.dates.extend([parts[0] for parts in map(self._split, dates)] if dates else days)
        self.clocks.extend(clocks)
        self.zones.extend(zones)

    def to_clinic_clock(self, timezone: str) -> int:
        """Convert the times that carry an offset, and return how many they are."""
        import pandas as pd

        try:
            zone = zoneinfo.ZoneInfo(timezone)
        except (KeyError, ValueError, OSError):
            raise InputError(f"timezone is '{timezone}': should be a name such as Europe/Amsterdam") from None
        offsets = [zone_offset(name) for name in self.zones.texts]
        marked = self.zones.per_row([offset is not None for offset in offsets])
        marked &= (self.days != NONE) & (self.minutes != NONE)
        if midnight_stands_out(self.minutes[marked]):  # dates without a time must keep their day
            marked &= self.minutes > 0
        utc = self.days * DAY + self.minutes - self.zones.per_row([offset or 0 for offset in offsets])
        moments = pd.to_datetime((utc[marked] - _UNIX_ZERO) * 60, unit="s", utc=True)
        local = moments.tz_convert(zone).tz_localize(None).to_numpy().astype("datetime64[m]")
        self.days[marked], self.minutes[marked] = np.divmod(local.astype(np.int64) + _UNIX_ZERO, DAY)
        return int(marked.sum())


def midnight_stands_out(minutes: Ints) -> bool:
    """Whether so many times are 00:00 that it must stand for "unknown"."""
    rows = np.bincount(minutes, minlength=DAY)
    return bool(rows[0] > max(0.05 * len(minutes), 3 * rows[1:].max()))


def read_clocks(column: Column, decimal_hours: bool | None) -> tuple[Ints, Ints, list[str]]:
    """Each row's time of day and the length of its band; and how the column was read, if that is open."""
    texts = ["0:00" if _DATE_ONLY.fullmatch(text) else fold(text) for text in column.texts]
    spelled, decimal_note = _without_decimals(column.name, texts, decimal_hours)
    texts = [spelled.get(text, text) for text in texts]
    periods, band_note = bands([text if re.search("[-\u2013\u2014]|to", text) else "" for text in texts])
    spans = [0 if not times or times[1] is None else (times[1] - times[0]) % DAY or DAY for times in periods]
    minutes = [NONE if minute is None else minute for minute in clock_column(texts)]
    return (
        column.per_row(minutes),
        column.per_row(spans),
        [note for note in (decimal_note, band_note) if note],
    )


def _without_decimals(name: str, texts: list[str], decimal: bool | None) -> tuple[dict[str, str], str | None]:
    """Times such as 8.50 spelled as a clock does, by text: either all are 08:50, or all are 08:30."""
    numbers = {
        text: float(text.replace(",", ".")) for text in texts if re.fullmatch(r"\d\d?([.,]\d+)?", text)
    }
    hundredths = {text: round(100 * (value % 1), 4) for text, value in numbers.items() if value % 1}
    if not hundredths or max(numbers.values()) <= 1:  # whole hours, or fractions of a day
        return {}, None
    no_minutes = [text for text, part in hundredths.items() if part >= 60 or part % 1]

    def as_hours(text: str) -> str:
        return clock_text(round(numbers[text] * 3600 + 18) // 60)  # 8.33 is cut off from 08:20

    def as_clock(text: str) -> str:
        return f"{int(numbers[text]):02d}:{int(hundredths.get(text, 0)):02d}"

    example = next(iter(no_minutes or hundredths))
    if decimal is None and set(hundredths.values()) <= {25, 50}:
        raise InputError(
            f"column '{name}': '{example}' could be {as_hours(example)} (decimal hours) or "
            f"{as_clock(example)}, and no other time settles it; give --decimal-hours or --no-decimal-hours"
        )
    if decimal or (decimal is None and len(no_minutes) > len(hundredths) / 10):
        note = f"Times were read as decimal hours: {example} is {as_hours(example)} (--no-decimal-hours)."
        return {text: as_hours(text) if value < 24 else "no time" for text, value in numbers.items()}, note
    return {text: "no time" if text in no_minutes else as_clock(text) for text in numbers}, None
