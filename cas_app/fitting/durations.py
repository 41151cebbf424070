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
    decimal = decimal_mark(column.texts)

    def read(unit: str, first_field: float = 60) -> Floats:
        texts = map(fold, column.texts)
        return column.per_row([_minutes(text, decimal, _UNITS[unit[0]], first_field) for text in texts])

    def median(minutes: Floats) -> float:
        return float(np.median(minutes[minutes > 0])) if (minutes > 0).any() else 1.0

    named = (unit for unit, words in _NAMED.items() if any(re.fullmatch(words, w) for w in words_of(name)))
    unit: str = options.duration_unit or next(named, "")
    unit = unit or _likely_unit({unit: median(read(unit)) for unit in _NAMED}, name, options.slot_minutes)
    minutes = read(unit)
    if unit != "minutes":
        how = "fractions of a day, as spreadsheets store them" if unit == "days" else unit
        log.notes.append(f"Durations were read as {how} (--duration-unit).")
    elif median(minutes) > 240 and median(read(unit, 1)) < median(minutes):
        minutes = read(unit, 1)
        log.notes.append("Durations such as 12:30 were read as minutes and seconds.")
    if (bad := log.refuse_many(column, np.isnan(minutes), "minutes such as 12 or 0:12", "--duration")).any():
        log.notes.append(f"Durations that cannot be read: {bad.sum():,} (see {log.line(int(bad.argmax()))}).")
    return minutes


def _likely_unit(medians: dict[str, float], name: str, slot_minutes: int) -> str:
    """The unit of bare numbers, given the usual visit in minutes under each. A visit lasts about a slot."""
    off = {unit: abs(math.log(minutes / slot_minutes)) for unit, minutes in medians.items()}
    unit = min(off, key=off.__getitem__)
    if unit == "minutes" or (unit == "days" and off[unit] < math.log(3)):
        return unit
    raise InputError(
        f"the usual duration in column '{name}' is {medians['minutes']:.3g}, which is no likely number of "
        f"minutes for slots of {slot_minutes}; give its unit, such as --duration-unit {unit}"
    )


def _minutes(text: str, decimal: str | None, unit: float, first_field: float) -> float:
    """From 12.5, 0:12, 0:12:30, 12 min or 1h 5m. `unit` is for a bare number, `first_field` for 12:30."""
    clock = r"(?:0 days |1899-12-3[01] |1900-01-0[01] )?(\d{1,3}):([0-5]\d)(?::([0-5]\d)(?:[.,]\d+)?)?"
    if match := re.fullmatch(clock, text):
        scale = 60 if match[3] else first_field
        return scale * (int(match[1]) + int(match[2]) / 60 + int(match[3] or 0) / 3600)
    if len(text) <= 40 and re.fullmatch(r"(?:pt)?(?:\d+(?:[.,]\d+)? ?[hums'][a-z]* ?)+", text):
        parts = re.findall(r"([\d.,]+) ?([hums'])", text)
        return sum(float(amount.replace(",", ".")) * _UNITS[letter] for amount, letter in parts)
    try:
        return 0.0 if text.startswith("-") else unit * number(text, decimal or ".")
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
