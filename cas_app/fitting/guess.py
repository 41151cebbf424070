"""A first look at a log, to fill in a form: its columns, what they seem to hold, and its opening hours.

A guess is for the user to check. It holds no row, and no value that could be a patient's name or number.
"""

import contextlib
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

import numpy as np

from cas_app.files.cells import WEEKDAYS, fold, is_missing, is_number, plain
from cas_app.files.clock import DAY, clock_text, period
from cas_app.files.dates import date_column, is_date, split_stamp
from cas_app.files.log_columns import SAMPLE, likely_tables, sheet_list
from cas_app.files.stamps import NONE, midnight_stands_out
from cas_app.files.text import naming
from cas_app.files.visit_log import Log, Mask, read_log
from cas_app.files.wide_table import hour_heading
from cas_app.fitting.conditions import key
from cas_app.fitting.headings import suggests
from cas_app.fitting.suspects import count_column, visit_column
from cas_core.errors import InputError
from cas_core.model.clinic import Ints

MOST_VALUES = 20
_MEANINGS = {  # patterns for a value without case, accents, spaces or hyphens
    "walk_in": "walk(ed)?ins?|dropin|un(scheduled|booked|planned)|sameday|(vrije)?inloop|zonderafspraak"
    "|ohnetermin|sans(rendezvous|rdv)|sincita|spontaa?n(eous)?",
    "no_show": "noshow(ed)?s?|dna|fta|didnot(attend|come|show)|failedtoattend|notattended|missed|absent"
    "|niet(verschenen|gekomen)|nichterschienen|nonvenu|noasistio",
    "cancelled": "(late|patient|clinic|hospital)?(cancel|geannuleerd|afgezegd|abgesagt|storniert|annul)"
    "(l?ed|l?ation|ad[oa]|ee?|at[oa])?(by(patient|clinic|hospital|provider))?|rescheduled|verzet",
    "goes_first": "emergency|emergencies|stat|spoed|cito|notfall|urgence|urgencia",
    "goes_last": "inpatients?|klinisch|stationar|hospitalise|ingresado",
    "yes": "yes|y|true|1|ja|j|oui|si",
    "other": "no|n|false|0|nee|nein|non|seen|kept|booked|appointment|scheduled|attended|completed|arrived",
}
Values = dict[str, list[str]]


@dataclass(frozen=True)
class Guess:
    columns: list[str]
    sheets: list[str]
    """The sheets with this header; none for a text file."""
    options: dict[str, str] = field(default_factory=dict)
    """Arguments for `fit`, as far as there is a guess: columns, `opens`, `closes` and `days`."""
    values: Values = field(default_factory=dict)
    """Commonest first, for the columns that are safe to show."""
    walk_in: Values = field(default_factory=dict)
    no_show: Values = field(default_factory=dict)
    cancelled: Values = field(default_factory=dict)
    status: str | None = None
    goes_first: Values = field(default_factory=dict)
    goes_last: Values = field(default_factory=dict)


def guess_log(
    path: str | Path, sheet: str | Sequence[str] | None = None, encoding: str | None = None
) -> Guess:
    """Look at a log. Only a file that is no table with a header is refused."""
    with naming(path):
        table, *others = likely_tables(Path(path), sheet_list(sheet), encoding)
        rows = [row for _, row in islice(table.rows, SAMPLE)]
    alike = [other.sheet.name for other in (table, *others) if other.named.keys() == table.named.keys()]
    sheets = [name for name in alike if name]
    named_once = Counter(map(fold, table.header))
    sample = {
        name: [row[place].strip() for row in rows]
        for name, place in table.named.items()
        if named_once[fold(name)] == 1 and not hour_heading(name)
    }
    options = _moments(sample)
    few = [
        name for name in sample if len(set(sample[name])) <= 3 * MOST_VALUES and name not in options.values()
    ]
    counts = {name: Counter(sample[name]) for name in few}
    visits_a_day = 0.0
    if log := _read(Path(path), options, few, sheets, encoding):
        timed = log.timed
        options |= _row_kind(log, timed) | _opening(log, timed)
        visits_a_day = _moments_a_day(log, timed)
        for name in few:
            column = log.columns[name]
            per_text = np.bincount(np.asarray(column.codes)[log.kept], minlength=len(column.texts))
            counts[name] = Counter(dict(zip(column.texts, per_text.tolist(), strict=True)))

    listed = {name: _safe_values(name, counts[name], visits_a_day) for name in few}
    values = {name: found for name, found in listed.items() if found and name not in options.values()}
    walk_in, no_show, cancelled = (_meaning(values, what) for what in ("walk_in", "no_show", "cancelled"))
    status = _first([*no_show, *cancelled, *(name for name in values if suggests(name, "status"))])
    # Emergencies are best told apart by the column that marks the other unbooked patients.
    urgency = {name: values[name] for name in (*walk_in, *values) if len(values[name]) > 1}
    first, last = (_meaning(urgency, what) for what in ("goes_first", "goes_last"))
    options |= _sorting_columns(
        values, walk_in, status, timed_visits="duration" in options or "end" in options
    )
    return Guess(list(table.named), sheets, options, values, walk_in, no_show, cancelled, status, first, last)


def _first(names: Iterable[str]) -> str | None:
    return next(iter(names), None)


def _sorting_columns(
    values: Values, walk_in: Values, status: str | None, timed_visits: bool
) -> dict[str, str]:
    """`exam`, and `type`. The walk-ins' column serves for that too, if it has several kinds of booking."""
    exam = _first(name for name in values if timed_visits and suggests(name, "exam"))
    unknown = {
        name: [v for v in values[name] if not any(_means(v, what) for what in _MEANINGS)] for name in walk_in
    }
    kinds = [name for name in walk_in if len(unknown[name]) > 1] + [
        name for name in values if name not in walk_in
    ]
    kind = _first(name for name in kinds if suggests(name, "kind") and name not in (status, exam))
    return {option: name for option, name in (("exam", exam), ("type", kind)) if name}


def _content(name: str, cells: list[str]) -> set[str]:
    """Which of "lengths", "dates" and "times" a column holds. Bare numbers need a fitting name."""
    some = list(dict.fromkeys(cell for cell in cells if not is_missing(cell)))[:30]
    if not some or suggests(name, "name", "wait"):
        return set()
    if suggests(name, "duration") and _mostly(cell[0].isdecimal() for cell in some):
        return {"lengths"}
    numbers = _mostly(map(is_number, some))
    if numbers and not suggests(name, "moment", "arrival", "booking", "start", "end"):
        return set()
    dates = _mostly(map(is_date, some))
    bare_times = numbers and not dates and not suggests(name, "count") and len(some) > 2
    clocks = (split_stamp(cell)[1] or (cell if bare_times or period(cell) else "") for cell in some)
    times = _mostly(bool(re.search("[1-9]", clock)) for clock in clocks)  # 00:00 is no time
    return {what for what, holds in (("dates", dates), ("times", times)) if holds}


def _moments(sample: Values) -> dict[str, str]:
    """The columns with moments and durations, by their option. Each option takes the best that is left."""

    def unlike_an_arrival(name: str) -> list[bool]:
        signs = suggests(name, "end"), not suggests(name, "arrival"), suggests(name, "start")
        return [*signs, suggests(name, "appointment"), "dates" not in content[name]]

    def holding(what: str, role: str | None = None) -> list[str]:
        left = (name for name in sample if what in content[name] and name not in found.values())
        return [name for name in left if not role or suggests(name, role)]

    content = {name: _content(name, cells) for name, cells in sample.items()}
    found: dict[str, str | None] = {}
    found["wanted_on"] = _first(holding("dates", "wanted") if len(holding("dates")) > 1 else ())
    dated = holding("dates")
    found["booked_on"] = _first(
        name for name in holding("dates", "booking") if _precedes(sample, name, dated)
    )
    found["time"] = time = min(holding("times") or holding("dates"), key=unlike_an_arrival, default=None)
    if time is None:
        return {}
    has_date = "dates" in content[time]
    found["scheduled"] = _first(holding("dates", "appointment") if has_date else ())
    if not has_date or (any(map(is_missing, sample[time])) and not found["scheduled"]):  # no-shows need one
        only_dates = [name for name in holding("dates") if "times" not in content[name]]
        found["date"] = min(only_dates, key=unlike_an_arrival, default=None)
    found["duration"] = _first(holding("lengths"))
    starts = holding("times", "start") + [time] * suggests(time, "start")
    if not found["duration"] and starts and (ends := holding("times", "end")):
        found |= {"start": starts[0], "end": ends[0]}  # without a start it would be a stay, and no duration
    return {option: name for option, name in found.items() if name}


def _mostly(signs: Iterable[bool]) -> bool:
    return float(np.mean(list(signs))) >= 0.7


def _precedes(sample: Values, name: str, dated: list[str]) -> bool:
    """Whether a column's days are often before those of another, and hardly ever after them."""
    for other in dated:
        texts = [split_stamp(cell)[0] for cell in sample[name] + sample[other]]
        for day_first in (None, True, False):
            with contextlib.suppress(InputError):
                distinct = list(set(texts))
                days = dict(zip(distinct, date_column(distinct, day_first)[0], strict=True))
                own, others = np.array([days[text] for text in texts], float).reshape(2, -1)
                if (own < others).sum() > 0.05 * len(own) > (own > others).sum():
                    return True
    return False


def _read(
    path: Path, options: dict[str, str], columns: list[str], sheets: list[str], encoding: str | None
) -> Log | None:
    """The whole log. What `fit` will ask the user is left open here, at the cost of some guesses."""
    for day_first in (None, True, False) if "time" in options else ():
        with contextlib.suppress(InputError):
            log = read_log(
                path,
                options["time"],
                options.get("date"),
                columns,
                sheets=sheets,
                encoding=encoding,
                day_first=day_first,
                decimal_hours=False,
            )
            if day_first is not None:  # the days can be told apart, but their weekdays are not known
                log.arrival.days = np.where(log.arrival.days == NONE, NONE, -log.arrival.days)
            return log
    return None


def _row_kind(log: Log, timed: Mask) -> dict[str, str]:
    if log.count or not timed.any():
        return {}
    name, sure = count_column(log, timed, [])
    if name and sure:
        return {"count": name}
    return {"visit": name} if (name := visit_column(log, timed)) else {}


def _opening(log: Log, timed: Mask) -> dict[str, str]:
    """The half hours and the weekdays in which arrivals are more than strays."""
    days, minutes, spans = (
        rows[timed] for rows in (log.arrival.days, log.arrival.minutes, log.arrival.spans)
    )
    found = {}
    if len(days) and days.min() > 0:
        per_weekday = np.bincount((days - 1) % 7, minlength=7)
        found["days"] = _weekday_text(np.flatnonzero(per_weekday >= 0.15 * per_weekday.max()).tolist())
    real = minutes > 0 if midnight_stands_out(minutes) else minutes >= 0
    if real.any():
        step = int(np.gcd.reduce(np.diff(np.unique(minutes[real]))))
        ends = minutes + np.where(spans > 0, spans, min(max(step, 1), 60))
        opens = int(np.quantile(minutes[real], 0.01, method="lower")) // 30 * 30
        closes = -(-int(np.quantile(ends[real], 0.99, method="higher")) // 30) * 30
        if closes - opens >= 21 * 60:
            opens, closes = 0, DAY
        found |= {"opens": clock_text(opens), "closes": "24:00" if closes >= DAY else clock_text(closes)}
    return found


def _weekday_text(days: list[int]) -> str:
    starts = [day for day in days if (day - 1) % 7 not in days] or [0]
    if len(starts) > 1 or len(days) < 3:
        return ",".join(WEEKDAYS[day] for day in days)
    return f"{WEEKDAYS[starts[0]]}-{WEEKDAYS[(starts[0] + len(days) - 1) % 7]}"


def _moments_a_day(log: Log, timed: Mask) -> float:
    days: Ints = log.arrival.days[timed]
    return len(np.unique(days * DAY + log.arrival.minutes[timed])) / max(len(np.unique(days)), 1)


def _means(value: str, what: str) -> bool:
    return bool(re.fullmatch(_MEANINGS[what], re.sub(r"[\W_]", "", plain(value))))


def _safe_values(name: str, rows: Counter[str], visits_a_day: float) -> list[str]:
    """A column's values, if there is good reason to take them for categories.

    Few values are not enough, since a tiny log has few patients too. The column's name must say so, or one
    of its values, or each value must come more often a day than a patient can.
    """
    spelling: dict[str, str] = {}
    counts: Counter[str] = Counter()
    for text, count in rows.most_common():
        if count and not is_missing(text):
            counts[spelling.setdefault(key(text), " ".join(text.split()))] += count
    known = {value for value in counts if any(_means(value, what) for what in _MEANINGS)}
    usual = {value for value, count in counts.items() if count >= 3 and len(value) <= 40}
    usual = {value for value in usual if not re.search(r"\d\D{0,2}\d\D{0,2}\d|@", value)}
    category = suggests(name, "status", "kind")
    personal = suggests(name, "name", "person", "number", "visit", "measure") and not category
    if personal or len(usual) > MOST_VALUES or sum(counts[v] for v in usual | known) < 0.9 * counts.total():
        return []
    telling = any(len(value) > 2 for value in known)
    crowded = 2 <= len(counts) <= min(6, visits_a_day / 3) and counts.total() >= 200
    crowded = crowded and not any(re.search(r"[A-Z]\w*[ ,.]+[A-Z]", value) for value in counts)
    trusted = category or suggests(name, "place") or telling or crowded
    shown = usual | known if trusted else known if known == counts.keys() else set()
    return [value for value, _ in counts.most_common() if value in shown]


def _meaning(values: Values, what: str) -> Values:
    """The first column with values that mean `what`, or that is named so and says yes."""
    for name, texts in values.items():
        if found := [text for text in texts if _means(text, "yes" if _means(name, what) else what)]:
            return {name: found}
    return {}
