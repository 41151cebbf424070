"""Signs that a log's rows are not visits, but counts or the steps of a visit."""

import re
from collections.abc import Iterator

import numpy as np

from cas_app.files.cells import fold, is_missing, is_total
from cas_app.files.clock import DAY
from cas_app.files.dates import is_date, split_stamp
from cas_app.files.visit_log import Log, Mask
from cas_app.fitting.headings import says_only, suggests
from cas_app.fitting.options import Options
from cas_core.errors import InputError
from cas_core.model.clinic import Ints

FEW_ROWS = 10


def check_rows_are_visits(log: Log, options: Options) -> None:
    """Refuse a table of counts without --count, and warn of several rows per visit without --visit."""
    timed = log.timed
    if log.count or options.count or options.visit or timed.sum() < FEW_ROWS:
        return
    name, sure = count_column(log, timed, options.text_columns)
    if name:
        advice = f"give --count {_typed(name)}, or --count 1 if each row is one patient"
        if sure:
            raise InputError(f"this looks like a table of counts, with a row per period; {advice}")
        log.warnings.append(f"This may be a table of counts, with a row per period: {advice}.")
    elif name := visit_column(log, timed):
        log.warnings.append(
            f"Rows of one day often share their '{name}', so a visit seems to have several rows, and the "
            f"rates are too high. --visit {_typed(name)} counts each visit once."
        )
    elif (repeats := _rows_per_moment(log.arrival.days[timed], log.arrival.minutes[timed])) > 1.25:
        log.warnings.append(
            f"Rows share their very minute far more often than chance explains ({repeats:.1f} rows for one). "
            "If a visit has several rows, the rates are too high: name its number with --visit."
        )


def _typed(name: str) -> str:
    return name if re.fullmatch(r"[\w.-]+", name) else f'"{name}"'


def _sample(log: Log, timed: Mask) -> Iterator[tuple[str, list[str], Ints]]:
    """Each column's first cells that are not blank, with their days."""
    for name, cells in log.sample.items():
        rows = [row for row in np.flatnonzero(timed[: len(cells)]).tolist() if not is_missing(cells[row])]
        if len(rows) >= FEW_ROWS:
            yield name, [cells[row].strip() for row in rows], log.arrival.days[rows]


def count_column(log: Log, timed: Mask, used: list[str]) -> tuple[str | None, bool]:
    """A column that may hold counts, if the times form a grid; and whether that is beyond fair doubt."""
    days, minutes = log.arrival.days[timed], log.arrival.minutes[timed]
    times = np.flatnonzero(np.bincount(minutes))
    if not log.arrival.spans.any() and 0 < np.gcd.reduce(np.diff(times)) < 5:
        return None, False
    rows = np.unique(days * DAY + minutes, return_counts=True)[1]
    # Visits with rounded times crowd some cells of the grid and leave others empty. A table does neither.
    even = np.bincount(rows).max() >= 0.95 * len(rows)
    full = even and len(times) > 1 and len(rows) >= 0.8 * len(times) * len(np.unique(days))
    others = {fold(name) for name in (*used, log.arrival.dates.name, log.arrival.clocks.name)}
    # Rows with a status or a patient of their own are bookings, which may well fill a grid.
    bookings = any(suggests(name, "status", "booking", "name", "person") for name in log.sample)
    numbered = (cells for name, cells, _ in _sample(log, timed) if suggests(name, "number", "visit"))
    bookings |= not full and any(len(set(cells)) == len(cells) for cells in numbered)
    found = []
    for name, cells, _ in _sample(log, timed):
        numbers = [int(match[1]) for cell in cells if (match := re.fullmatch(r"(\d{1,4})(?:[.,]0+)?", cell))]
        if fold(name) in others or len(numbers) < 0.95 * len(cells) or set(numbers) <= {1}:
            continue
        if len(set(np.diff(numbers).tolist())) == 1 and numbers[0] != numbers[1]:  # the rows, numbered
            continue
        if 0 in numbers and len(rows) < 0.5 * len(times) * len(np.unique(days)):
            continue  # a table that writes its zeros has a row for most periods
        named = says_only(name, "count")
        other = suggests(name, "number", "visit", "duration", "measure", "wait", "name", "place", "kind")
        hinted = suggests(name, "count") and not suggests(name, "duration", "wait")
        if named or (not bookings and (hinted or (even and not other and max(numbers) < 1900))):
            found.append((not named, not hinted, is_total(name), name, (named and even) or full))
    return min(found)[3:] if found else (None, False)


def visit_column(log: Log, timed: Mask) -> str | None:
    """A column with many values, which recur within a day far more often than they would by chance."""
    found = []
    for name, cells, days in _sample(log, timed):
        if is_date(cells[0]) or split_stamp(cells[0])[1] or suggests(name, "duration", "measure"):
            continue
        values, codes = np.unique([cell[:60] for cell in cells], return_inverse=True)
        shuffled = np.random.default_rng(0).permutation(codes)
        visits, by_chance = (len(np.unique(days * len(values) + order)) for order in (codes, shuffled))
        named = suggests(name, "visit", "number")
        many = len(values) >= max(FEW_ROWS, 0 if named else visits / 3)
        if (
            many
            and (named or visits > 1.1 * len(np.unique(days)))
            and len(cells) / 20 < visits < 0.9 * by_chance
        ):
            found.append((not suggests(name, "visit"), not named, -len(values), name))
    return min(found)[-1] if found else None


def _rows_per_moment(days: Ints, minutes: Ints) -> float:
    """The minutes with a row that the log would have by chance, over those that it has."""
    profile = np.bincount(minutes) / len(minutes)
    per_day, how_often = np.unique(np.bincount(days - days.min()), return_counts=True)
    expected = how_often @ (1 - (1 - profile) ** per_day[:, None]).sum(axis=1)
    moments = 1 + np.count_nonzero(np.diff(np.sort(days * DAY + minutes)))
    return float(expected / moments) if len(days) >= 3 * FEW_ROWS else 1.0
