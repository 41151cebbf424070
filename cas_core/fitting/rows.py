"""Which rows of a log count, for how many patients, and as what."""

import difflib
import re
from collections.abc import Sequence

import numpy as np

from cas_core.clinic import Floats
from cas_core.errors import InputError
from cas_core.files.cells import decimal_mark, fold, is_missing, shown, whole_number
from cas_core.files.clock import DAY, clock_text
from cas_core.files.text import UNKNOWN, UNKNOWN_HINT
from cas_core.files.visit_log import Log, Mask
from cas_core.fitting.options import Condition, Options


def _key(text: str) -> str:
    """Equal for "Walk-in", "walk in" and "WALKIN", and for 1 and 1.0."""
    return re.sub(r"(?<=[^\W\d])[-_ ](?=[^\W\d])|(?<=\d)[.,]0{1,2}$", "", fold(text))


def matching(log: Log, conditions: Sequence[Condition]) -> Mask:
    """Rows that meet the conditions on every column. Several '=' on one column are alternatives."""
    rows = np.ones(len(log.kept), dtype=bool)
    for name in dict.fromkeys(column for column, _, _ in conditions):
        column = log.columns[name]
        keys = [_key(text) for text in column.texts]
        values = [(equal, value) for column_name, equal, value in conditions if column_name == name]
        wanted = {_key(value) for equal, value in values if equal}
        refused = {_key(value) for equal, value in values if not equal}
        for equal, value in values:
            if _key(value) in keys:
                continue
            fault = f"no row has '{value}' in column '{name}'"
            if not value.isascii() and any(UNKNOWN in key for key in keys):
                raise InputError(f"{fault}; {UNKNOWN_HINT}")
            if equal and not wanted & set(keys):
                near = difflib.get_close_matches(value, list(column.texts)[:1000], n=1, cutoff=0.7)
                raise InputError(fault + (f"; did you mean {shown(near[0])}?" if near else ""))
            log.warnings.append(f"N{fault[1:]}.")
        rows &= column.per_row([(not wanted or key in wanted) and key not in refused for key in keys])
    return rows


def booked(log: Log, conditions: Sequence[Condition]) -> Mask:
    """The rows that are no walk-ins. A row that does not say is dropped, unless a blank marks walk-ins."""
    for name in dict.fromkeys(column for column, _, _ in conditions):
        if not any(is_missing(value) for column, _, value in conditions if column == name):
            column = log.columns[name]
            log.drop(column.per_row([is_missing(text) for text in column.texts]), f"no value in '{name}'")
    return ~matching(log, conditions)


def patients(log: Log, count: str | None) -> Floats:
    """The patients that each row stands for; NaN where its count is missing."""
    if count is None:
        return np.ones(len(log.kept))
    column = log.columns[count]
    decimal = decimal_mark(column.texts)
    used = np.zeros(len(column.texts), dtype=bool)
    used[np.asarray(column.codes)[log.kept]] = True
    counts = np.full(len(used), np.nan)
    for text, code in column.texts.items():
        try:
            if used[code] and not is_missing(text):
                counts[code] = whole_number(text, decimal)
        except ValueError as error:
            line = log.lines[(log.kept & (np.asarray(column.codes) == code)).argmax()]
            raise InputError(f"line {line}: column '{count}' has {shown(text)}: {error}") from None
    if np.isnan(counts).all():
        raise InputError(f"column '{count}' holds no counts")
    return column.per_row(counts)


def interval(log: Log, options: Options) -> int:
    """The minutes that a row covers, from its time on. Warns where times cannot be real arrival times."""
    times, rows = np.unique(log.minutes[log.kept] % DAY, return_counts=True)
    step = int(np.gcd.reduce(np.diff(times)))
    top, total = int(rows.argmax()), int(rows.sum())
    # Midnight is suspect far sooner than other times, at which a crowd may wait for the door.
    others = rows[times > 0]
    midnight = times[0] == 0 and rows[0] > max(0.05 * total, 3 * others.max(initial=0))
    if midnight or (total >= 10 and rows[top] > total / 2):
        top = 0 if midnight else top
        log.warnings.append(
            f"{rows[top] / total:.0%} of the times are {'midnight' if midnight else clock_text(times[top])}, "
            "which looks like a placeholder for an unknown time. Check that --time names the time of arrival."
        )
    hours = times // 60
    closing = options.opens + options.open_minutes
    if hours.min() >= 1 and hours.max() <= 12 and hours.min() < options.opens // 60 - 1 and closing > 13 * 60:
        log.warnings.append(
            f"No time is after 12:59, yet some are as early as {clock_text(times[0])}: "
            "the log seems to have a "
            "12-hour clock without AM and PM, and its afternoons were read as nights. Export it again."
        )
    if options.interval_minutes:
        return options.interval_minutes
    if options.count:
        length = step or options.slot_minutes
        log.notes.append(f"Each count covers {length} minutes from its time on (--interval-minutes).")
        return length
    if step > options.slot_minutes and total >= 10 * len(times):
        log.warnings.append(
            f"All times lie a multiple of {step} minutes apart, so some slots get no arrivals. If they were "
            f"rounded down, --interval-minutes {step} spreads them."
        )
    return 1


def no_show_rate(log: Log, options: Options, counts: Floats, booked: Mask) -> tuple[float, str]:
    """The share of booked patients with a no-show status, and a sentence on where it came from."""
    among = log.kept & booked if options.walk_in else log.kept
    missed, total = counts[among & matching(log, options.no_show_status)].sum(), counts[among].sum()
    if not total:
        raise InputError("no row in use is of a booked patient, so there is no no-show rate; give --no-show")
    if not options.walk_in:
        log.warnings.append(
            "The no-show rate is a share of all rows. If the log also holds walk-ins, "
            "mark them with --walk-in."
        )
    return float(missed / total), f"No-shows: {missed:,.0f} of {total:,.0f} patients ({missed / total:.1%})."
