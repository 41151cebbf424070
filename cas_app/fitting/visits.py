"""From a log's rows to visits: which rows count, for how many patients, and as what."""

import unicodedata
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from cas_app.files.cells import decimal_mark, is_missing, shown, whole_number
from cas_app.files.clock import DAY
from cas_app.files.stamps import NONE, midnight_stands_out
from cas_app.files.visit_log import MOST_UNREADABLE, Account, Log, Mask
from cas_app.fitting import conditions, durations, suspects
from cas_app.fitting.options import Options
from cas_app.fitting.steps import Steps
from cas_core.errors import InputError
from cas_core.model.clinic import Floats, Ints

LONGEST_WAIT = 730  # days; a booking date before that stands for "unknown"


@dataclass(repr=False)
class Visits(Account):
    """An entry per row that has a date. Rows that are not kept still show that the log ran on their day."""

    day: Ints
    """The clinic's day, as `date.toordinal()`. A night belongs to the day on which it starts."""
    minute: Ints
    """Since the start of that day; NONE for a booked patient without a time."""
    span: Ints
    """The minutes of a band of hours; 0 for a moment."""
    patients: Floats
    """NaN where a count is missing."""
    booked: Mask
    missed: Mask
    booking_day: Ints
    """NONE if it is not known, and for walk-ins."""
    duration: Floats
    """Minutes, or NaN."""
    kind: Ints
    """A place in `kinds`, or NONE."""
    kinds: list[str]
    counted: bool
    """Whether the log is a table of counts."""

    def part(self, rows: Mask) -> "Visits":
        """These rows alone. What is dropped from them or noted on them leaves the whole as it is."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        arrays: dict[str, Any] = {name: v[rows] for name, v in values.items() if isinstance(v, np.ndarray)}
        return replace(
            self, **arrays, dropped=self.dropped.copy(), notes=self.notes[:], warnings=self.warnings[:]
        )


def visits_of(log: Log, options: Options) -> Visits:
    """Apply every option that is about single rows."""
    in_log = log.kept
    log.drop(~conditions.matching(log, options.where), "left out by --where")
    if not log.kept.any():
        raise InputError("no row meets all conditions of --where" if options.where else "the log has no rows")
    suspects.check_rows_are_visits(log, options)
    steps = Steps(log, options.visit)
    day, minute = _clinic_day(log.arrival.days, log.arrival.minutes, options)
    booking_day, booking_minute = _bookings(log, steps, options)
    missed = _no_shows(log, steps, options)
    booked = _booked(log, steps, options, missed, ahead=(booking_day != NONE) & (booking_day != day))
    kind, kinds = _kinds(log, steps, options.type)
    duration = np.where(missed, np.nan, durations.per_visit(log, steps, options))
    log.drop(steps.later, "further rows of a visit")

    if log.booking and midnight_stands_out(log.arrival.minutes[log.kept & (minute != NONE)]):
        minute = np.where(log.arrival.minutes == 0, NONE, minute)
    # Where a log has only the day of a visit, a walk-in's time is that of the booking.
    minute = np.where(~booked & (minute == NONE) & (booking_day == day), booking_minute, minute)
    booking_day = np.where(booked, booking_day, NONE)
    undated = booked & (missed | (booking_day != NONE)) & (day == NONE)
    log.drop_unreadable(need_a_date=~undated, need_a_time=~booked & (minute == NONE))
    day = _with_dates(log, day, undated, booked, booking_day, options)
    _drop_impossible_bookings(log, day, booking_day)

    visits = Visits(
        day=day,
        minute=np.where(booked & missed, NONE, minute),
        span=log.arrival.spans,
        patients=_patients(log),
        booked=booked,
        missed=missed & booked if options.walk_in else missed,
        booking_day=booking_day,
        duration=duration,
        kind=kind,
        kinds=kinds,
        counted=log.count is not None,
        **{field.name: getattr(log, field.name) for field in fields(Account)},
    )
    return visits.part(in_log & (day != NONE))


def _clinic_day(days: Ints, minutes: Ints, options: Options) -> tuple[Ints, Ints]:
    """Midnight is taken for the day that is written, where it stands for an unknown time."""
    timed = minutes > 0 if midnight_stands_out(minutes[minutes != NONE]) else minutes != NONE
    night = timed & (minutes < options.day_starts) & (days != NONE)
    return days - night, np.where(minutes == NONE, NONE, (minutes - options.day_starts) % DAY)


def _bookings(log: Log, steps: Steps, options: Options) -> tuple[Ints, Ints]:
    """The clinic's day and the minute at which each visit was booked."""
    if log.booking is None:
        return np.full(len(log.kept), NONE), np.full(len(log.kept), NONE)
    day, minute = _clinic_day(log.booking.days, log.booking.minutes, options)
    column = log.booking.dates
    # 1900-01-01 and the like are how systems write "never booked".
    never = column.per_row([any(year in text for year in ("1899", "1900", "9999")) for text in column.texts])
    bad = log.refuse_many(column, (day == NONE) & ~never, "a date such as 2024-03-31", "--booked-on")
    log.drop(bad, "unreadable booking date")
    if not (log.kept & (day != NONE)).any():
        raise InputError(f"column '{column.name}' holds no dates; check --booked-on")
    minute = np.where(log.booking.minutes > 0, minute, NONE)
    return steps.first(day, day != NONE), steps.first(minute, day != NONE)


def _no_shows(log: Log, steps: Steps, options: Options) -> Mask:
    """Of a visit's rows, one must have the status asked for, and none a status that is ruled out."""
    if not options.no_show_status:
        return np.zeros(len(log.kept), bool)
    rows = conditions.matching(log, options.no_show_status)
    return (
        steps.total(rows) > 0
        if any(equal for _, equal, _ in options.no_show_status)
        else steps.total(~rows) == 0
    )


def _booked(log: Log, steps: Steps, options: Options, missed: Mask, ahead: Mask) -> Mask:
    """The visits that are no walk-ins. Who did not come had booked, unless --walk-in says otherwise."""
    if options.walk_in:
        says = np.ones(len(log.kept), bool)
        for name, blank in conditions.silent(log, options.walk_in).items():
            log.drop((steps.total(~blank) == 0) & ~missed & ~ahead, f"no value in '{name}'")
            says &= ~blank
        return ~steps.first(says & conditions.matching(log, options.walk_in), says)
    if options.type and not options.splits_demand:
        log.warnings.append(
            "With --type alone, every row counts as a booked patient. If the log also holds walk-ins, mark "
            "them with --walk-in or --booked-on."
        )
        return np.ones(len(log.kept), bool)
    return missed | ahead


def _kinds(log: Log, steps: Steps, name: str | None) -> tuple[Ints, list[str]]:
    """Spellings of one value, such as "Urgent" and "urgent ", are one kind."""
    if name is None:
        return np.full(len(log.kept), NONE), []
    column = log.columns[name]
    labels = [unicodedata.normalize("NFC", " ".join(text.split()))[:60].strip() for text in column.texts]
    spelling: dict[str, int] = {}
    codes = [
        NONE if is_missing(label) else spelling.setdefault(conditions.key(label), code)
        for code, label in enumerate(labels)
    ]
    kind = column.per_row(codes)
    return steps.first(kind, kind != NONE), labels


def _with_dates(
    log: Log, day: Ints, undated: Mask, booked: Mask, booking_day: Ints, options: Options
) -> Ints:
    """Give each booked patient without a date that of another booked patient.

    It is the one who booked at about the same time, if that is known. Otherwise they are spread evenly.
    """
    undated = undated & log.kept
    if not undated.any():
        return day
    dated = log.kept & (day != NONE) & np.isin((day - 1) % 7, options.days)
    peers = np.flatnonzero(dated & booked if (dated & booked).sum() >= undated.sum() else dated)
    if not len(peers):
        raise InputError(f"column '{log.arrival.dates.name}' holds no dates on the working days")
    day = day.copy()
    evenly = ((np.arange(undated.sum()) + 0.5) * len(peers) / undated.sum()).astype(int)
    day[undated] = np.sort(day[peers])[evenly]
    if (known := undated & (booking_day != NONE)).any():
        asked = np.where(booking_day == NONE, day, booking_day)
        peers = peers[np.argsort(asked[peers], kind="stable")]
        nearest = peers[np.searchsorted(asked[peers], asked[known]).clip(max=len(peers) - 1)]
        day[known] = np.maximum(day[nearest], booking_day[known])
    log.notes.append(
        f"{undated.sum():,} booked patients, such as no-shows, have no date of their own; they were spread "
        "over the days like the others. If another column has the date, give it as --date."
    )
    return day


def _drop_impossible_bookings(log: Log, day: Ints, booking_day: Ints) -> None:
    wrong = log.kept & (booking_day != NONE) & ((booking_day > day) | (booking_day < day - LONGEST_WAIT))
    fault = "booked after the visit, or over two years before it"
    share, where = f"{wrong.sum():,} of {log.kept.sum():,} rows", log.line(int(wrong.argmax()))
    if wrong.sum() > log.kept.sum() / 2:
        raise InputError(f"{share} are {fault} (see {where}); check --time and --booked-on")
    if wrong.sum() > MOST_UNREADABLE * log.kept.sum():
        log.warnings.append(
            f"{share} are {fault} (see {where}). They are left out, so the rates are too low."
        )
    log.drop(wrong, fault)


def _patients(log: Log) -> Floats:
    if log.count is None:
        return np.ones(len(log.kept))
    column = log.columns[log.count]
    decimal = decimal_mark(column.texts)
    used = np.zeros(len(column.texts), dtype=bool)
    used[np.asarray(column.codes)[log.kept]] = True
    counts = np.full(len(used), np.nan)
    for text, code in column.texts.items():
        try:
            if used[code] and not is_missing(text):
                counts[code] = whole_number(text, decimal)
        except ValueError as error:
            line = log.line(int((log.kept & (np.asarray(column.codes) == code)).argmax()))
            raise InputError(f"{line}: column '{log.count}' has {shown(text)}: {error}") from None
    if np.isnan(counts).all():
        raise InputError(f"column '{log.count}' holds no counts")
    return column.per_row(counts)
