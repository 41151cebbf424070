"""How long visits take: read from the log, fitted for the simulator, and set against the slot length."""

import math
import re
from collections.abc import Callable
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
from cas_core.model.fields import MAX_SLOTS

LONGEST, FAR_OUT = DAY // 2, 20  # minutes; times the median. Beyond either, a visit was never signed off.
CLOSE_ENOUGH = 0.1  # of a slot
_UNITS = {"h": 60.0, "u": 60.0, "m": 1.0, "s": 1 / 60, "'": 1.0}


def per_visit(log: Log, steps: Steps, options: Options) -> Floats:
    """The minutes that each row's visit took; NaN where the log does not say."""
    if options.duration:
        minutes = _from_column(log, options.duration)
    elif options.end:
        start, end = (
            read_clocks(log.clocks[name], options.decimal_hours)[0]
            for name in (options.start or options.time, options.end)
        )
        minutes = np.where((start > 0) & (end > 0), (end - start) % DAY, np.nan)  # midnight: unknown
        if not options.start:
            log.notes.append("Durations count from the arrival, so they include any wait (--start).")
    else:
        return np.full(len(log.kept), np.nan)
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
    return np.where(first > 0, first, np.nan)


def _from_column(log: Log, name: str) -> Floats:
    column = log.columns[name]
    decimal = decimal_mark(column.texts)

    def read(unit: float, first_field: float) -> Floats:
        return column.per_row([_minutes(fold(text), decimal, unit, first_field) for text in column.texts])

    def median(minutes: Floats) -> float:
        return float(np.median(minutes[minutes > 0])) if (minutes > 0).any() else 1.0

    named = [word for word in words_of(name) if re.fullmatch(r"s|secs?|second\w*|h|hours|hrs|uren", word)]
    unit = _UNITS[named[0][0]] if named else 1.0
    minutes = read(unit, 60)
    if named:
        log.notes.append(f"Durations were read as {'hours' if unit > 1 else 'seconds'}, as '{name}' says.")
    elif median(minutes) < 0.2:
        minutes = read(DAY, 60)
        log.notes.append("Durations were read as fractions of a day, as spreadsheets store them.")
    elif median(minutes) > 240 and median(read(unit, 1)) < median(minutes):
        minutes = read(unit, 1)
        log.notes.append("Durations such as 12:30 were read as minutes and seconds.")
    if (bad := log.refuse_many(column, np.isnan(minutes), "minutes such as 12 or 0:12", "--duration")).any():
        log.notes.append(f"Durations that cannot be read: {bad.sum():,} (see {log.line(int(bad.argmax()))}).")
    return minutes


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


def floor(minutes: Floats, patients: Floats, options: Options, account: Account) -> dict[str, Any] | None:
    """The clinic's `simulation:` section for these visits. Advice on the slot length goes to `account`."""
    known = (minutes > 0) & (patients > 0)
    if not known.any():
        return None
    minutes, patients = minutes[known], patients[known]

    def average(values: Floats) -> float:
        return float(np.average(values, weights=patients))

    mean = average(minutes)
    sd = math.sqrt(average((minutes - mean) ** 2))
    shape = _likelier(minutes, mean, sd, average) if sd > 1e-6 else "gamma"
    account.notes.append(
        f"A visit takes {mean:.1f} minutes on average, with a standard deviation of {sd:.1f} "
        f"({patients.sum():,.0f} visits); the simulation section has that."
    )
    _advise(mean, options, account)
    # The length factor has already made several patients of one long visit.
    slot = options.slot_minutes * options.length_factor
    mean_slots = min(max(round(mean / slot, 3), 0.001), 300)
    duration = {
        "mean": mean_slots,
        "sd": min(round(sd / slot, 3), 9 * mean_slots, 300),
        "distribution": shape,
    }
    return {"duration_slots": duration, "walk_ins_arrive": "any_time"}


def _likelier(minutes: Floats, mean: float, sd: float, average: Callable[[Floats], float]) -> str:
    """Of the gamma and the lognormal with this mean and spread, the one under which the log is likelier."""
    logs, shape, scale = np.log(minutes), (mean / sd) ** 2, sd**2 / mean
    gamma = shape * logs - minutes / scale - special.gammaln(shape) - shape * math.log(scale)
    variance = math.log1p((sd / mean) ** 2)
    lognormal = -((logs - math.log(mean) + variance / 2) ** 2) / (2 * variance)
    lognormal -= math.log(2 * math.pi * variance) / 2
    return "lognormal" if average(lognormal) > average(gamma) else "gamma"


def _advise(mean: float, options: Options, account: Account) -> None:
    """The plan gives every patient one slot, so a slot should last as long as the mean visit."""
    slot, hours = options.slot_minutes, options.open_minutes
    filled = mean / (slot * options.length_factor)
    if abs(filled - 1) <= CLOSE_ENOUGH:
        account.notes.append(f"Slots of {slot} minutes suit that.")
        return
    lengths = [
        length for length in range(1, hours + 1) if hours % length == 0 and hours / length <= MAX_SLOTS
    ]
    better = next((length for length in lengths if mean / length <= 1 + CLOSE_ENOUGH / 2), hours)
    if filled > 1:
        account.warnings.append(
            f"A visit takes {mean:.1f} minutes on average and a slot {slot}, so the plan counts on more room "
            f"than there is. Fit with --slot-minutes {better}, or with --length-factor {mean / slot:.2f}."
        )
    else:
        account.notes.append(
            f"That fills {filled:.0%} of the time that the plan gives a patient."
            + f" If the rest is not needed between patients, try --slot-minutes {better}." * (better < slot)
        )
