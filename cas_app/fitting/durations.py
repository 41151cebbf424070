"""How long visits take: read from the log, and as a distribution."""

import math
import re
from typing import Any

import numpy as np
from scipy import special

from cas_app.files.cells import decimal_mark, fold, number
from cas_app.files.clock import DAY
from cas_app.files.stamps import read_clocks
from cas_app.files.visit_log import Account, Log
from cas_app.fitting.headings import words_of
from cas_app.fitting.options import Options
from cas_app.fitting.steps import Steps
from cas_core.errors import InputError
from cas_core.model.clinic import Floats
from cas_core.model.floor import MAX_TIME

LONGEST, FAR_OUT = DAY // 2, 20  # minutes; times the median. Beyond either, a visit was never signed off.
_UNITS = {"h": 60.0, "u": 60.0, "m": 1.0, "s": 1 / 60, "'": 1.0, "d": DAY}
_NAMED = {
    "minutes": r"mins?|minu\w*",
    "seconds": r"s|secs?|se[ck][ou]nd\w*",
    "hours": r"h|hours?|hrs?|uur|uren|stunden|std|heures|horas",
    "days": "days",
}


def read(log: Log, steps: Steps, options: Options) -> tuple[Floats, Floats]:
    """The minutes that each row's visit took, and the minute of the day at which it ended; or NaN."""
    minutes = end = np.full(len(log.kept), np.nan)
    if options.duration:
        minutes = _from_column(log, options.duration, options)
    elif options.end:
        clocks = (read_clocks(log.clocks[name], options.decimal_hours)[0] for name in options.clock_columns)
        start, end = (np.where(clock > 0, clock, np.nan) for clock in clocks)  # midnight: unknown
        minutes = (end - start) % DAY
        if not options.start:
            log.notes.append("Durations count from the arrival, so they include any wait (--start).")
    else:
        return minutes, end
    known = log.kept & (minutes > 0)
    if not known.any():
        options_used = "--duration" if options.duration else "--start and --end"
        raise InputError(
            f"column '{options.duration or options.end}' gives no durations; check {options_used}"
        )
    first, repeated = steps.first(minutes, known), known & steps.later
    if repeated.any() and np.mean(minutes[repeated] != first[repeated]) > 0.05:
        log.notes.append("The rows of a visit have durations of their own, which were added up.")
        first = steps.total(np.where(known, minutes, 0))
    return np.where(first > 0, first, np.nan), end


def _from_column(log: Log, name: str, options: Options) -> Floats:
    column = log.columns[name]
    texts, decimal = list(map(fold, column.texts)), decimal_mark(column.texts)
    readings = {unit: column.per_row([_minutes(text, decimal, unit) for text in texts]) for unit in _NAMED}
    usual = {unit: float(np.median(m[m > 0])) if (m > 0).any() else 1.0 for unit, m in readings.items()}
    off = {unit: abs(math.log(usual[unit] / options.slot_minutes)) for unit in usual}
    likely = min(off, key=off.__getitem__)  # a visit lasts about a slot
    unit = options.duration_unit or _named_unit(name)
    as_clock = usual["hours"] == usual["minutes"]
    if as_clock and unit in (None, "minutes") and likely == "seconds" and usual["minutes"] > 240:
        unit = "seconds"
    elif not unit and (likely == "minutes" or (likely == "days" and off["days"] < math.log(3))):
        unit = likely
    elif not unit:
        raise InputError(
            f"the usual duration in column '{name}' would be {usual['minutes']:,.10g} minutes, which is not "
            f"likely for slots of {options.slot_minutes}; give its unit, such as --duration-unit {likely}"
        )
    if unit != "minutes" and usual[unit] != usual["minutes"]:
        how = {"days": "fractions of a day", "seconds": "minutes and seconds" if as_clock else unit}
        log.notes.append(f"Durations were read as {how.get(unit, unit)} (--duration-unit).")
    unread = log.refuse_many(column, np.isnan(readings[unit]), "minutes such as 12 or 0:12", "--duration")
    if unread.any():
        line = log.line(int(unread.argmax()))
        log.notes.append(f"Durations that cannot be read: {unread.sum():,} (see {line}).")
    return readings[unit]


def _named_unit(name: str) -> str | None:
    """Of "Duration (sec)". A format such as h:mm or mm:ss has the unit of its last part."""
    if clock := re.search(r"(?i)\b(h+:mm|m+:ss)", name):
        return "minutes" if clock[0][0] in "hH" else "seconds"
    words = words_of(re.sub("['\u2019]s\\b", "", name))
    return next((unit for unit in _NAMED if any(re.fullmatch(_NAMED[unit], word) for word in words)), None)


def _minutes(text: str, decimal: str | None, unit: str) -> float:
    """From 12.5, 0:12, 0:12:30, 12 min or 1h 5m. `unit` is for a bare number; in seconds, 2:30 is 150."""
    clock = r"(?:0 days |1899-12-3[01] |1900-01-0[01] )?(\d{1,3}):([0-5]?\d)(?::([0-5]?\d)(?:[.,]\d+)?)?"
    if match := re.fullmatch(clock, text):
        scale = 1 if unit == "seconds" and not match[3] else 60
        return scale * (int(match[1]) + int(match[2]) / 60 + int(match[3] or 0) / 3600)
    if len(text) <= 40 and re.fullmatch(r"(?:pt)?(?:(?:\d*[.,])?\d+ ?[hums'][a-z]* ?)+", text):
        parts = re.findall(r"([\d.,]+) ?([hums'])", text)
        return sum(float(amount.replace(",", ".")) * _UNITS[letter] for amount, letter in parts)
    try:
        return 0.0 if text.startswith("-") else _UNITS[unit[0]] * number(text, decimal or ".")
    except ValueError:
        return math.nan


def plausible(minutes: Floats, account: Account) -> Floats:
    """The durations, with NaN for those that must be slips."""
    known = ~np.isnan(minutes)
    limit = min(LONGEST, FAR_OUT * float(np.median(minutes[known]))) if known.any() else LONGEST
    slips = minutes > limit
    if slips.sum() >= known.sum() / 2:
        raise InputError(
            f"the rows in use have no durations, or most are over {LONGEST // 60} hours; --duration should "
            "name minutes, and --end should come after --start"
        )
    if slips.any():
        account.notes.append(f"{slips.sum():,} durations of over {limit:.0f} minutes were taken for slips.")
    return np.where(slips, np.nan, minutes)


def moments(values: Floats, patients: Floats) -> tuple[float, float]:
    """The mean and the standard deviation."""
    mean = float(np.average(values, weights=patients))
    return mean, math.sqrt(np.average((values - mean) ** 2, weights=patients))


def fitted(minutes: Floats, patients: Floats, slot_minutes: float) -> dict[str, Any] | None:
    """The `duration_slots` of these patients' visits; None if no duration is known."""
    known = (minutes > 0) & (patients > 0)
    if not known.any():
        return None
    slots, patients = minutes[known] / slot_minutes, patients[known]
    mean, sd = moments(slots, patients)
    shape = _likelier(slots, patients, mean, sd) if sd > 1e-6 else "gamma"
    mean = min(max(round(mean, 3), 0.001), MAX_TIME)
    return {"mean": mean, "sd": min(round(sd, 3), 9 * mean, MAX_TIME), "distribution": shape}


def _likelier(times: Floats, patients: Floats, mean: float, sd: float) -> str:
    """Of the gamma and the lognormal with this mean and spread, the one under which the log is likelier."""
    logs, shape, scale = np.log(times), (mean / sd) ** 2, sd**2 / mean
    gamma = shape * logs - times / scale - special.gammaln(shape) - shape * math.log(scale)
    variance = math.log1p((sd / mean) ** 2)
    lognormal = -((logs - math.log(mean) + variance / 2) ** 2) / (2 * variance)
    lognormal -= math.log(2 * math.pi * variance) / 2
    return "lognormal" if patients @ lognormal > patients @ gamma else "gamma"
