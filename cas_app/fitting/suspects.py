"""Signs that a log is not what it is taken for: rows that are no visits, and times that are not real."""

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from cas_app.files.cells import fold, is_missing, is_total
from cas_app.files.clock import DAY, clock_text
from cas_app.files.dates import is_date, split_stamp
from cas_app.files.stamps import NONE, midnight_stands_out
from cas_app.files.visit_log import Log, Mask
from cas_app.fitting.headings import suggests
from cas_app.fitting.options import Options
from cas_core.errors import InputError
from cas_core.model.clinic import Ints

if TYPE_CHECKING:
    from cas_app.fitting.visits import Visits

_FEW_ROWS = 10


def check_rows_are_visits(log: Log, options: Options) -> None:
    """Refuse a table of counts without --count, and warn of several rows per visit without --visit."""
    timed = log.kept & (log.arrival.days != NONE) & (log.arrival.minutes != NONE)
    if log.count or options.count or options.visit or timed.sum() < _FEW_ROWS:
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
        if len(rows) >= _FEW_ROWS:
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
    found = []
    for name, cells, _ in _sample(log, timed):
        numbers = [int(match[1]) for cell in cells if (match := re.fullmatch(r"(\d{1,4})(?:[.,]0+)?", cell))]
        if fold(name) in others or len(numbers) < 0.95 * len(cells) or set(numbers) <= {1}:
            continue
        if len(set(np.diff(numbers).tolist())) == 1 and numbers[0] != numbers[1]:  # the rows, numbered
            continue
        named = suggests(name, "count") and not suggests(name, "duration", "wait")
        other = suggests(name, "number", "visit", "duration", "measure", "wait", "name", "place", "kind")
        if named or (even and not other and max(numbers) < 1900):
            found.append((not named, is_total(name), name, (named and even) or full))
    return min(found)[2:] if found else (None, False)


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
        many = len(values) >= max(_FEW_ROWS, 0 if named else visits / 3)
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
    return float(expected / moments) if len(days) >= 3 * _FEW_ROWS else 1.0


def doubtful_times(visits: "Visits", options: Options) -> Iterator[str]:
    """Warnings where the times of those who walk in cannot be real times of arrival."""
    walking = visits.kept & ~visits.booked & (visits.span == 0)
    minutes = np.where(visits.minute == NONE, 0, (visits.minute + options.day_starts) % DAY)[walking]
    times, rows = np.unique(minutes, return_counts=True)
    if not len(times):
        return
    if (top := None if visits.counted else _placeholder(minutes, options)) is not None:
        yield (
            f"{np.mean(minutes == top):.0%} of the times are {clock_text(top) if top else 'midnight'}, which "
            "looks like a placeholder for an unknown time. If those patients did not come, give "
            "--no-show-status; otherwise check that --time names the time of arrival."
        )
    hours, closing = times // 60, options.opens + options.open_minutes
    if hours.min() >= 1 and hours.max() <= 12 and hours.min() < options.opens // 60 - 1 and closing > 13 * 60:
        yield (
            f"No time is after 12:59, yet some are as early as {clock_text(times[0])}: the log seems to have "
            "a 12-hour clock without AM and PM, and its afternoons were read as nights. Export it again."
        )
    step, spread = int(np.gcd.reduce(np.diff(times))), visits.counted or options.interval_minutes
    if not spread and step > options.slot_minutes and DAY % step == 0 and rows.sum() >= 10 * len(times):
        yield (
            f"All times lie a multiple of {step} minutes apart, so some slots get no arrivals. If they were "
            f"rounded down, --interval-minutes {step} spreads them."
        )


def _placeholder(minutes: Ints, options: Options) -> int | None:
    """A time that stands far out: among all, or among those at which the clinic is closed."""
    if midnight_stands_out(minutes):
        return 0
    rows = np.bincount(minutes, minlength=DAY)
    if len(minutes) >= _FEW_ROWS and rows.max() > len(minutes) / 2:
        return int(rows.argmax())
    since_opening = (np.arange(DAY) - options.opens) % DAY
    # A crowd may wait for the door, so opening time is never suspect.
    for among in (since_opening >= options.open_minutes, since_opening > 0):
        second, most = np.sort(rows * among)[-2:]
        if most >= max(_FEW_ROWS, 0.02 * len(minutes), 5 * second):
            return int((rows * among).argmax())
    return None
