"""A visit log or a table of counts, as columns with the day and the minute of each row."""

from array import array
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from cas_app.files import wide_table
from cas_app.files.cells import UNCALCULATED, UNCALCULATED_HINT, fold, is_missing, is_total, shown
from cas_app.files.clock import DAY
from cas_app.files.dates import date_column, split_stamp, zone_offset
from cas_app.files.log_columns import ENCODING_HINT, MAX_ROWS, SAMPLE, Column, Table, find_tables
from cas_app.files.stamps import NONE, Stamps, read_clocks
from cas_app.files.text import naming
from cas_core.errors import InputError

Mask = NDArray[np.bool_]
MOST_UNREADABLE = 0.05
_BLOCK = 500  # rows taken column by column, which is quicker than row by row


@dataclass(kw_only=True, repr=False)
class Account:
    """Which rows are still in use, why the others are not, and what the user should know."""

    kept: Mask = field(default_factory=lambda: np.ones(0, bool))
    dropped: Counter[str] = field(default_factory=Counter)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def drop(self, rows: Mask, reason: str) -> None:
        if count := int((rows & self.kept).sum()):
            self.dropped[reason] += count
            self.kept = self.kept & ~rows


@dataclass(repr=False)
class Log(Account):
    """The rows under a log's header."""

    arrival: Stamps
    moments: dict[str, Stamps]
    """The further columns with dates."""
    columns: dict[str, Column]
    clocks: dict[str, Column]
    """Columns of which only the time of day is kept."""
    count: str | None
    """The column of counts, if any."""
    lines: array = field(default_factory=lambda: array("i"))
    sheets: dict[int, str] = field(default_factory=dict)
    """By their first row."""
    sample: dict[str, list[str]] = field(default_factory=dict)
    """The first cells of every column, to notice one that should have been named."""
    guessed: bool = False
    """Whether the encoding was a guess."""
    order: str | None = None
    """Of day, month and year, if one had to be chosen."""

    @property
    def stamps(self) -> list[Stamps]:
        return [self.arrival, *self.moments.values()]

    @property
    def timed(self) -> Mask:
        """The rows in use that have both a day and a time."""
        return self.kept & (self.arrival.days != NONE) & (self.arrival.minutes != NONE)

    def line(self, row: int) -> str:
        """Where a row stands in the file."""
        sheet = self.sheets[max(first for first in self.sheets if first <= row)]
        return f"line {self.lines[row]}" + f" of '{sheet}'" * (len(self.sheets) > 1)

    def drop_unreadable(self, need_a_date: Mask, need_a_time: Mask) -> None:
        """A few bad cells are dropped aloud. More mean a wrong column or an unknown format."""
        stamps = self.arrival
        self._drop(stamps.dates, need_a_date & (stamps.days == NONE), "date", "2024-03-31 or 31/03/2024")
        self._drop(stamps.clocks, need_a_time & (stamps.minutes == NONE), "time", "14:30 or 2:30 PM")

    def _drop(self, column: Column, unread: Mask, what: str, example: str) -> None:
        rows = int(self.kept.sum())
        bad = self.refuse_many(column, unread, f"a {what} such as {example}", "--time and --date")
        self.drop(bad, f"unreadable {what}")
        self.drop(unread, f"no {what}")
        lost = rows - int(self.kept.sum())
        if not self.kept.any():
            raise InputError(f"column '{column.name}' holds no {what}s")
        if bad.any() or lost > MOST_UNREADABLE * rows:
            self.warnings.append(
                f"{lost:,} of {rows:,} rows have no readable {what}"
                + (f" (see {self.line(int(bad.argmax()))})" if bad.any() else "")
                + ". If they are visits, the rates are too low; if they are no-shows, give --no-show-status; "
                "if they are still to come, --scheduled."
            )

    def refuse_many(self, column: Column, unread: Mask, wanted: str, options: str) -> Mask:
        """The rows in use that hold something unreadable, provided that they are few."""
        rows, bad = int(self.kept.sum()), unread & self.kept & ~column.blank
        if bad.any() and (bad.sum() > max(3, MOST_UNREADABLE * rows) or not (self.kept & ~unread).any()):
            text = column.text(first := int(bad.argmax()))
            raise InputError(
                f"{self.line(first)}: column '{column.name}' has {shown(text)}, which should be {wanted} "
                f"({bad.sum():,} of {rows:,} rows are unreadable); "
                + (ENCODING_HINT if self.guessed and not text.isascii() else f"check {options}")
            )
        return bad


def read_log(
    path: Path,
    time: str,
    date: str | None = None,
    others: Sequence[str] = (),
    *,
    count: str | None = None,
    moments: Sequence[str] = (),
    clocks: Sequence[str] = (),
    sheets: Sequence[str] = (),
    encoding: str | None = None,
    day_first: bool | None = None,
    decimal_hours: bool | None = None,
    timezone: str | None = None,
) -> Log:
    """Read the named columns: `time`, `date` and `moments` with their dates, `clocks` as times of day."""
    texts = list(dict.fromkeys(filter(None, (count, *others))))
    further = list(dict.fromkeys(filter(None, (*texts, *moments, *clocks))))
    tables = find_tables(path, [time, *filter(None, [date]), *further], sheets, encoding)
    notes = [f"Sheets: {', '.join(table.sheet.name for table in tables)}."] if len(tables) > 1 else []
    wide = [] if count else [wide_table.as_long(table, time, date, further) for table in tables]
    if wide and all(wide) and len({long.header[0] for long, _ in filter(None, wide)}) == 1:
        tables = [long for long, _ in filter(None, wide)]
        notes += dict.fromkeys(note for _, note in filter(None, wide))
        date, time, count = tables[0].header[:3]
        texts.append(count)
    elif any(wide):
        raise InputError("some of the sheets have a column per hour and others have not; lay them out alike")

    log = Log(
        Stamps.of(time, date),
        {name: Stamps.of(name) for name in moments},
        {name: Column(name) for name in texts},
        {name: Column(name) for name in clocks},
        count,
        notes=notes,
    )
    for stamps in log.moments.values():  # one list of dates, so that all columns settle their order together
        stamps.dates.texts = log.arrival.dates.texts
    for table in tables:
        _take(log, table, time, date)
    if not log.lines:
        raise InputError("the log has a header, but no rows")
    log.kept = np.ones(len(log.lines), bool)
    _read_moments(log, bool(date), day_first, decimal_hours)
    _to_clinic_clock(log, timezone)
    return log


def _take(log: Log, table: Table, time: str, date: str | None) -> None:
    """Add a sheet's rows to the log's columns."""
    names = filter(None, (time, date, *log.moments, *log.columns, *log.clocks))
    places = {name: table.place(name) for name in names}
    for stamps in log.stamps:
        stamps.start_sheet(table.sheet.serial_shift)
    log.sheets[len(log.lines)] = table.sheet.name
    log.guessed |= table.sheet.guessed
    while block := list(islice(table.rows, _BLOCK)):
        cells = {name: [row[place] for _, row in block] for name, place in places.items()}
        for name, texts in cells.items():
            if table.sheet.workbook and UNCALCULATED in texts:
                line = block[texts.index(UNCALCULATED)][0]
                raise InputError(f"line {line}: the cell in column '{name}' {UNCALCULATED_HINT}")
        log.arrival.extend(cells[time], cells[date] if date else None)
        for name, stamps in log.moments.items():
            stamps.extend(cells[name], None)
        for name, column in log.columns.items():
            column.extend(cells[name])
        for name, column in log.clocks.items():
            column.extend([split_stamp(cell)[1] or cell for cell in cells[name]])
        if len(log.lines) < SAMPLE and len(log.sheets) == 1:
            for name, place in table.named.items():
                log.sample.setdefault(name, []).extend(row[place] for _, row in block)
        log.lines.extend([line for line, _ in block])
        if len(log.lines) > MAX_ROWS:
            raise InputError(f"the log has more than the limit of {MAX_ROWS:,} rows")


def _read_moments(log: Log, own_date: bool, day_first: bool | None, decimal_hours: bool | None) -> None:
    dates, clocks = log.arrival.dates, log.arrival.clocks
    if not own_date and all(map(is_missing, dates.texts)):
        raise InputError(f"column '{clocks.name}' holds no dates; name the column that does with --date")
    with naming("column " + " or ".join(f"'{stamps.dates.name}'" for stamps in log.stamps)):
        days, log.order = date_column(list(dates.texts), day_first)
    if log.order:
        log.notes.append(f"Dates were read with the {log.order}.")
    for stamps in log.stamps:
        stamps.days = stamps.dates.per_row([NONE if day is None else day for day in days])
        minutes, stamps.spans, notes = read_clocks(stamps.clocks, decimal_hours)
        stamps.at_24, stamps.minutes = minutes == DAY, np.where(minutes == DAY, 0, minutes)
        log.notes += notes
    if own_date:
        _fill_down(log)
    for stamps in log.stamps:
        stamps.days = stamps.days + (stamps.at_24 & (stamps.days != NONE))
    for column in (dates, clocks):
        log.drop(column.per_row([is_total(text) for text in column.texts]), "totals")
        log.drop(
            column.per_row([fold(text) == fold(column.name) for text in column.texts]), "the header again"
        )


def _fill_down(log: Log) -> None:
    """Where each date is written once and most rows have none, a date heads the rows of its day."""
    days, blank = log.arrival.days, log.arrival.dates.blank
    written = days[days != NONE]
    if blank.mean() >= 0.5 and not blank[0] and len(np.unique(written)) == len(written) > 1:
        log.arrival.days = days[np.maximum.accumulate(np.where(blank, 0, np.arange(len(days))))]
        log.notes.append("Each date is written once; rows without one were given the date above them.")


def _to_clinic_clock(log: Log, timezone: str | None) -> None:
    """Times count as written. With `timezone`, those that carry an offset are converted."""
    offsets = {zone_offset(zone) for stamps in log.stamps for zone in stamps.zones.texts}
    if timezone is not None:
        converted = sum(stamps.to_clinic_clock(timezone) for stamps in log.stamps)
        if offsets == {None}:
            raise InputError(
                "--timezone converts times that end in Z or an offset such as +01:00; these have none"
            )
        log.notes.append(f"{converted:,} times were converted to {timezone}.")
    elif 0 in offsets:
        log.warnings.append(
            "Times marked as UTC were taken as written. If the clinic's clock differs, give --timezone, "
            "such as Europe/Amsterdam."
        )
