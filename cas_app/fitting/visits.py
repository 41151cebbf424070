"""From a log's rows to visits: which rows count, for how many patients, and as what."""

import unicodedata
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from cas_app.files import wide_table
from cas_app.files.cells import decimal_mark, is_error, is_missing, shown, whole_number
from cas_app.files.clock import DAY
from cas_app.files.stamps import NONE, Stamps, midnight_stands_out
from cas_app.files.visit_log import MOST_UNREADABLE, Account, Log, Mask
from cas_app.fitting import conditions, diary, durations, periods, suspects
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
    to_come: Mask
    """Booked for after the export was made."""
    goes: Ints
    """For a patient who must be seen, the place in `Options.must_see`; else NONE."""
    booking_day: Ints
    """The day on which the request counts: when it was made, or wanted. NONE for walk-ins, or if unknown."""
    logged_day: Ints
    """The last day that the row shows the log to have run; NONE if it shows none."""
    appointment: Ints
    """The minute for which the visit was booked, counted as `minute`; or NONE."""
    duration: Floats
    finish: Floats
    """The minutes that the visit took, and the minute at which it ended; or NaN."""
    kind: Ints
    """A place in `kinds`, the values of --type; or NONE. Likewise for --exam."""
    kinds: list[str]
    exam: Ints
    exams: list[str]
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
    _drop_errors(log, options)
    periods.move_to_starts(log, options)
    steps = Steps(log, options.visit)
    day, minute = _clinic_day(log.arrival, options)
    (ordered, ordered_minute), (scheduled, appointment), (wanted, _) = (
        _moment(log, steps, options, option) for option in ("booked_on", "scheduled", "wanted_on")
    )
    absent = (scheduled != NONE) & (steps.total(log.timed) == 0)
    if options.scheduled == options.time:  # the log does not say who came, so its end must tell
        absent = (scheduled > ordered[log.kept].max()) & bool(options.booked_on)
    to_come = diary.still_to_come(absent, scheduled, appointment, day, minute, ordered, log.kept)
    missed = _no_shows(log, steps, options, absent & ~to_come)
    to_come &= ~missed
    day = np.where(absent, scheduled, day)
    asked = np.maximum(ordered, np.where(day == NONE, wanted, np.minimum(wanted, day)))
    ahead = np.where(ordered == NONE, (wanted != NONE) | (scheduled != NONE), ordered != day) | absent
    goes = np.where(missed | absent, NONE, _must_see(log, steps, options))
    booked = _booked(log, steps, options, missed | (goes != NONE), ahead)
    booked = (booked | absent | (ahead & (ordered != NONE) & (scheduled != NONE))) & (goes == NONE)
    (kind, kinds), (exam, exams) = (_labels(log, steps, name) for name in (options.type, options.exam))
    duration, finish = (
        np.where(missed | absent, np.nan, each) for each in durations.read(log, steps, options)
    )
    log.drop(steps.later, "further rows of a visit")

    if options.booked_on and midnight_stands_out(log.arrival.minutes[log.kept & (minute != NONE)]):
        minute = np.where(log.arrival.minutes == 0, NONE, minute)
    # Where a log has only the day of a visit, a walk-in's time is that of the booking.
    minute = np.where(~booked & (minute == NONE) & (ordered == day), ordered_minute, minute)
    ordered, asked = np.where(booked, [ordered, asked], NONE)
    undated = booked & (missed | (asked != NONE)) & (day == NONE)
    log.drop_unreadable(need_a_date=~undated & ~absent, need_a_time=~booked & (minute == NONE))
    diary.check_undated(log, undated & ~missed, booked, ordered, options)
    diary.drop_unresolved(log, absent & ~to_come & ~missed, past=(scheduled != NONE) & ~to_come)
    if options.walk_in and not options.booked_on and options.scheduled in (None, options.time):
        in_log = in_log & ~diary.after_the_last_walk_in(log, day, booked)
    diary.check_wanted(log, options)
    day = _with_dates(log, day, undated, booked, asked, options)
    _drop_impossible_bookings(log, day, ordered)
    came = ~absent & bool(options.scheduled) & (options.scheduled != options.time)

    visits = Visits(
        day=day,
        minute=np.where((booked & missed) | absent, NONE, minute),
        span=log.arrival.spans,
        patients=_patients(log),
        booked=booked,
        missed=missed & booked if options.walk_in else missed,
        to_come=to_come,
        goes=goes,
        booking_day=asked,
        logged_day=np.where(came | ((ordered == NONE) & ~to_come), day, ordered),
        appointment=np.where(booked & (scheduled == day), appointment, NONE),
        duration=duration,
        finish=(finish - options.day_starts) % DAY,
        kind=kind,
        kinds=kinds,
        exam=exam,
        exams=exams,
        counted=log.count is not None,
        **{field.name: getattr(log, field.name) for field in fields(Account)},
    )
    return visits.part(in_log & (day != NONE))


def _drop_errors(log: Log, options: Options) -> None:
    """A cell such as #REF! would pass for a type of patient, or for one who is no walk-in."""
    for name in dict.fromkeys(name for name in options.text_columns if name != options.duration):
        column = log.columns[name]
        errors = column.per_row([is_error(text) for text in column.texts])
        if errors.any():
            log.drop(log.refuse_many(column, errors, "a value", "its formula"), "with a spreadsheet's error")


def _clinic_day(stamps: Stamps, options: Options) -> tuple[Ints, Ints]:
    """Midnight is taken for the day that is written, where it stands for an unknown time."""
    days, minutes = stamps.days, stamps.minutes
    timed = minutes > 0 if midnight_stands_out(minutes[minutes != NONE]) else minutes != NONE
    night = timed & (minutes < options.day_starts) & (days != NONE)
    return days - night, np.where(minutes == NONE, NONE, (minutes - options.day_starts) % DAY)


def _moment(log: Log, steps: Steps, options: Options, option: str) -> tuple[Ints, Ints]:
    """Each visit's day and minute in the column that an option names; NONE where there is none."""
    if not (name := getattr(options, option)):
        return np.full(len(log.kept), NONE), np.full(len(log.kept), NONE)
    stamps, flag = log.moments[name], f"--{option.replace('_', '-')}"
    day, minute = _clinic_day(stamps, options)
    column = stamps.dates
    # 1900-01-01 and the like are how systems write "never".
    never = column.per_row([any(year in text for year in ("1899", "1900", "9999")) for text in column.texts])
    bad = log.refuse_many(column, (day == NONE) & ~never, "a date such as 2024-03-31", flag)
    log.drop(bad, "unreadable booking date")
    if option != "wanted_on" and not (log.kept & (day != NONE)).any():  # some weeks have no follow-up
        raise InputError(f"column '{name}' holds no dates; check {flag}")
    minute = np.where(stamps.minutes > 0, minute, NONE)
    return steps.first(day, day != NONE), steps.first(minute, day != NONE)


def _must_see(log: Log, steps: Steps, options: Options) -> Ints:
    goes = np.full(len(log.kept), NONE)
    for place, turn in enumerate(options.must_see):
        rows = steps.total(conditions.matching(log, getattr(options, f"goes_{turn}"))) > 0
        if (both := rows & log.kept & (goes != NONE)).any():
            raise InputError(f"{log.line(int(both.argmax()))} meets both --goes-first and --goes-last")
        goes[rows] = place
    return goes


def _no_shows(log: Log, steps: Steps, options: Options, absent: Mask) -> Mask:
    """Of a visit's rows, one must have the status asked for, and none a status that is ruled out.

    Without a status, they are the `absent`: those whose appointment has passed without an arrival.
    """
    if not options.no_show_status:
        if (absent & log.kept).any():
            log.notes.append(
                "Past appointments without an arrival are no-shows; --where drops the cancelled."
            )
        return absent
    rows = conditions.matching(log, options.no_show_status)
    if any(equal for _, equal, _ in options.no_show_status):
        return steps.total(rows) > 0
    return steps.total(~rows) == 0


def _booked(log: Log, steps: Steps, options: Options, known: Mask, ahead: Mask) -> Mask:
    """The visits that are no walk-ins. The `known` are none, unless --walk-in says so."""
    if options.walk_in:
        says = np.ones(len(log.kept), bool)
        for name, blank in conditions.silent(log, options.walk_in).items():
            log.drop((steps.total(~blank) == 0) & ~known & ~ahead, f"no value in '{name}'")
            says &= ~blank
        return ~steps.first(says & conditions.matching(log, options.walk_in), says)
    if options.type and not options.splits_demand:
        log.warnings.append(
            "With --type alone, every row counts as a booked patient. If the log also holds walk-ins, mark "
            "them with --walk-in or --booked-on."
        )
        return np.ones(len(log.kept), bool)
    return known | ahead


def _labels(log: Log, steps: Steps, name: str | None) -> tuple[Ints, list[str]]:
    """Spellings of one value, such as "Urgent" and "urgent ", are one label."""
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
        "over the days like the others. If another column has the date, give it as --scheduled."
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
            row = int((log.kept & (np.asarray(column.codes) == code)).argmax())
            cell = f"column '{log.count}'"
            if log.count == wide_table.COUNT:
                cell = f"the cell of {log.arrival.dates.text(row)} at {log.arrival.clocks.text(row)}"
            raise InputError(f"{log.line(row)}: {cell} has {shown(text)}: {error}") from None
    if np.isnan(counts).all():
        raise InputError(f"column '{log.count}' holds no counts")
    return column.per_row(counts)
