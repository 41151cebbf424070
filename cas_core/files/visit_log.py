"""A visit log or a table of counts, as the minute of each row."""

import functools
import re
import zoneinfo
from array import array
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from cas_core.clinic import Ints
from cas_core.errors import InputError
from cas_core.files.cells import fold, is_missing, is_total, shown
from cas_core.files.clock import DAY, clock_column
from cas_core.files.dates import date_column, split_stamp, zone_offset
from cas_core.files.log_columns import Column, find_columns
from cas_core.files.text import naming

Mask = NDArray[np.bool_]
MOST_UNREADABLE = 0.05
_DATE_ONLY = re.compile(r"\s*\d{1,4}([-/])\d\d?\1\d{1,4}\s*")
_BLOCK = 500  # rows taken column by column, which is quicker than row by row
_UNIX_ZERO = 719163 * DAY


@dataclass
class Log:
    """The rows under a log's header, and which of them are still in use."""

    lines: NDArray[np.intc]
    columns: dict[str, Column]
    minutes: Ints
    """The clinic's clock: `date.toordinal()` x 1440 plus the time of day."""
    kept: Mask
    dropped: Counter[str] = field(default_factory=Counter)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def drop(self, rows: Mask, reason: str) -> None:
        if count := int((rows & self.kept).sum()):
            self.dropped[reason] += count
            self.kept &= ~rows

    def part(self, rows: Mask) -> "Log":
        """A log of these rows alone. What is dropped from it or noted on it leaves this one as it is."""
        columns = {name: column.part(rows) for name, column in self.columns.items()}
        account = self.dropped.copy(), self.notes.copy(), self.warnings.copy()
        return Log(self.lines[rows], columns, self.minutes[rows], self.kept[rows], *account)


def read_log(
    path: Path,
    time: str,
    date: str | None,
    others: Sequence[str],
    *,
    day_first: bool | None,
    timezone: str | None,
    sheet: str | None,
) -> Log:
    """Read the time of every row, and the columns named in `others`."""
    places, rows = find_columns(path, [time, *([date] if date else []), *others], sheet)
    dates, clocks, zones = Column(date or time), Column(time), Column(time)
    columns = {name: Column(name) for name in others}
    lines = array("i")
    split_again = functools.lru_cache(maxsize=100_000)(split_stamp)  # for cells that repeat
    while block := list(islice(rows, _BLOCK)):
        cells = {name: [row[place] for _, row in block] for name, place in places.items()}
        day, clock, zone = zip(*map(split_again if date else split_stamp, cells[time]), strict=True)
        dates.extend([split_again(cell)[0] for cell in cells[date]] if date else day)
        clocks.extend([a or b for a, b in zip(clock, cells[time], strict=True)] if date else clock)
        zones.extend(zone)
        lines.extend([line for line, _ in block])
        for name, column in columns.items():
            column.extend(cells[name])
    if not lines:
        raise InputError("the log has a header, but no rows")
    if not date and not any(text and not is_missing(text) for text in dates.texts):
        raise InputError(f"column '{time}' holds no dates; name the column that does with --date")

    hours = {text.strip().lstrip("0") for text in clocks.texts if text.strip().isdecimal()}
    if "24" in hours and hours <= set(map(str, range(1, 25))):
        raise InputError(
            f"column '{time}' has hours from 1 to 24, which could mark the start or the end of each hour; "
            "number them from 0 to 23, by their start"
        )

    with naming(f"column '{dates.name}'"):
        days, order = date_column(list(dates.texts), day_first)
    # A stamp that is only a date is how spreadsheets and databases write midnight.
    times = clock_column(
        ["0:00" if _DATE_ONLY.fullmatch(text) or not (text or date) else text for text in clocks.texts]
    )
    day_numbers, minutes = (
        column.per_row([-1 if value is None else value for value in values])
        for column, values in ((dates, days), (clocks, times))
    )
    log = Log(
        np.array(lines), columns, day_numbers.astype(np.int64) * DAY + minutes, np.ones(len(lines), bool)
    )
    if order:
        log.notes.append(f"Dates were read with the {order}.")
    for column in (dates, clocks):
        log.drop(column.per_row([is_total(text) for text in column.texts]), "totals")
        log.drop(
            column.per_row([fold(text) == fold(column.name) for text in column.texts]), "the header again"
        )
    _drop_unreadable(log, dates, day_numbers < 0, "date", "2024-03-31 or 31/03/2024")
    _drop_unreadable(log, clocks, minutes < 0, "time", "14:30 or 2:30 PM")
    _to_clinic_clock(log, zones, timezone)
    return log


def _drop_unreadable(log: Log, column: Column, unread: Mask, what: str, example: str) -> None:
    """A few bad cells are dropped aloud. More mean a wrong column or an unknown format."""
    rows = int(log.kept.sum())
    bad = unread & log.kept & ~column.per_row([is_missing(text) for text in column.texts])
    log.drop(bad, f"unreadable {what}")
    log.drop(unread, f"no {what}")
    first, lost = int(bad.argmax()), rows - int(log.kept.sum())
    if bad.any() and (bad.sum() > max(3, MOST_UNREADABLE * rows) or not log.kept.any()):
        raise InputError(
            f"line {log.lines[first]}: column '{column.name}' has {shown(column.text(first))}, "
            "which should be a "
            f"{what} such as {example} ({bad.sum():,} of {rows:,} rows are unreadable); "
            "check --time and --date"
        )
    if not log.kept.any():
        raise InputError(f"column '{column.name}' holds no {what}s")
    if bad.any() or lost > MOST_UNREADABLE * rows:
        log.warnings.append(
            f"{lost:,} of {rows:,} rows have no readable {what}"
            + (f" (see line {log.lines[first]})" if bad.any() else "")
            + ". If they are visits, the rates are too low."
        )


def _to_clinic_clock(log: Log, zones: Column, timezone: str | None) -> None:
    """Times count as written. With `timezone`, those that carry an offset are converted."""
    offsets = [zone_offset(zone) for zone in zones.texts]
    if timezone is None:
        if 0 in offsets:
            log.warnings.append(
                "Times marked as UTC were taken as written. If the clinic's clock differs, give --timezone, "
                "such as Europe/Amsterdam."
            )
        return
    import pandas as pd

    try:
        zone = zoneinfo.ZoneInfo(timezone)
    except (KeyError, ValueError, OSError):
        raise InputError(f"timezone is '{timezone}': should be a name such as Europe/Amsterdam") from None
    marked = log.kept & zones.per_row([offset is not None for offset in offsets])
    if not marked.any():
        raise InputError(
            "--timezone converts times that end in Z or an offset such as +01:00; these have none"
        )
    utc = (log.minutes - _UNIX_ZERO - zones.per_row([offset or 0 for offset in offsets]))[marked]
    local = pd.to_datetime(utc * 60, unit="s", utc=True).tz_convert(zone).tz_localize(None)
    log.minutes[marked] = local.to_numpy().astype("datetime64[m]").astype(np.int64) + _UNIX_ZERO
    log.notes.append(f"{marked.sum():,} times were converted to {timezone}.")
