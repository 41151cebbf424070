"""A clinic file's fields in clock times and minutes, and back in slots.

The keys stay those of the file, and a key that is not named here passes as it is.

    in slots                          by the clock
    a table, days x slots             {day: {"08:00": 2, "12:20": 0, "13:00": 2, "17:00": None}}
    walk-ins per slot                 the same, per hour
    requests, one per day             {day: 12.5}
    `slots`, and each `..._slots`     minutes
"""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from cas_app.files.clock import DAY, clock_text
from cas_app.page.hours import Hours
from cas_core.model.clinic import Floats, Ints

COUNTS = ("resources", "bookable", "open")
RATES, REQUESTS = "walk_in_rates", "appointment_requests"
_AS_THEY_ARE = ("fitted", "waiting", "booked")
"""The first tells of a log, whatever the hours become. The keys of the others are names."""
Steps = Mapping[str, Any]
"""One day of a table: from each time on, a value, or None where nothing was said."""


def _is_length(key: str) -> bool:
    return key.split("_")[-1] == "slots"


def scaled(length: Any, factor: float) -> Any:
    """A number, or a distribution."""
    if isinstance(length, Mapping):
        return {**length, **{part: scaled(length[part], factor) for part in ("mean", "sd") if part in length}}
    return round(length * factor, 9)


def _minute(time: str) -> int:
    return 60 * int(time[:2]) + int(time[3:])


def per_minute(steps: Steps) -> Floats:
    values = np.full(DAY, np.nan)
    for time, value in sorted(steps.items()):
        values[_minute(time) :] = value
    return values


def as_steps(values: Floats) -> Steps:
    changes = np.flatnonzero(np.diff(np.nan_to_num(values, nan=-1), prepend=-1)).tolist()
    return {clock_text(at): None if np.isnan(values[at]) else float(values[at]) for at in changes}


def per_slot(counts: Any, hours: Hours) -> Ints:
    """Days x slots, from one count, one per day, or such a table."""
    given = np.array(counts)
    shape = len(hours.days), hours.slots
    return np.broadcast_to(given[:, None] if given.ndim == 1 else given, shape).copy()


def shortest(table: Ints) -> Any:
    """The reverse of `per_slot`."""
    per_day = table[:, 0]
    if (table != per_day[:, None]).any():
        return table.tolist()
    return per_day.tolist() if np.ptp(per_day) else int(per_day[0])


def clocked(new: Any, hours: Hours, old: Any = None, kept: Any = None, key: str = "") -> Any:
    """`new` by the clock. Where it is the same as `old`, the finer detail in `kept` stays."""
    if kept is None or old is None:
        old = kept = None
    elif new == old:
        return kept
    if key == REQUESTS:
        return (kept or {}) | dict(zip(hours.keys, new, strict=True))
    if key in (*COUNTS, RATES):
        return _clocked_table(new, hours, old, kept or {}, key == RATES)
    if _is_length(key):
        return scaled(new, hours.slot_minutes)
    if isinstance(new, dict) and key not in _AS_THEY_ARE:
        old, kept = (part if isinstance(part, dict) else {} for part in (old, kept))
        return {name: clocked(part, hours, old.get(name), kept.get(name), name) for name, part in new.items()}
    if isinstance(new, list):
        earlier = list(zip(old or (), kept or (), strict=True))
        if len(earlier) != len(new):  # else one was edited, and may have another name
            earlier = [
                next((pair for pair in earlier if _is_same(pair[0], part)), (None, None)) for part in new
            ]
        return [clocked(part, hours, *pair) for part, pair in zip(new, earlier, strict=True)]
    return new


def _clocked_table(new: Any, hours: Hours, old: Any, kept: Mapping[str, Steps], of_rates: bool) -> Any:
    """`kept`, with the cells of `new` that differ from `old`."""
    table, days = per_slot(new, hours), dict(kept)
    edited = table != per_slot(-1 if old is None else old, hours)
    for day, row, cells in zip(hours.keys, table, edited, strict=True):
        values = per_minute(days.get(day, {}))
        if day in kept and cells.any() and not of_rates:
            # Added hours follow the nearest count that was given, and must not follow this edit.
            given = values[hours.minutes]
            values[hours.minutes] = np.where(np.isnan(given), _counts(values, hours)[:, None], given)
        values[hours.minutes[cells]] = row[cells, None] * (60 / hours.slot_minutes if of_rates else 1)
        days[day] = as_steps(values)
    return days


def _is_same(old: Any, new: Any) -> bool:
    named = isinstance(old, dict) and isinstance(new, dict) and "name" in new
    return bool(old.get("name") == new["name"] if named else old == new)


def _leaves(fields: Any, change: Any, key: str = "") -> Any:
    """A copy in which `change(key, value)` replaces each table, list of requests and length."""
    if key in (*COUNTS, RATES, REQUESTS) or _is_length(key):
        return change(key, fields)
    if isinstance(fields, dict) and key not in _AS_THEY_ARE:
        return {name: _leaves(part, change, name) for name, part in fields.items()}
    return [_leaves(part, change) for part in fields] if isinstance(fields, list) else fields


def on_days(fields: Any, old: Hours, new: Hours) -> Any:
    """With an entry for each of the new days. One that was never seen takes after the first."""
    renamed = old.renamed_in(new)

    def change(key: str, days: Any) -> Any:
        if _is_length(key):
            return days
        moved = {now: days[before] for before, now in renamed.items()}
        return dict.fromkeys(new.keys, days[old.keys[0]]) | days | moved

    return _leaves(fields, change)


def slotted(fields: Any, hours: Hours) -> Any:
    """The fields in the slots of these hours."""

    def change(key: str, value: Any) -> Any:
        if key == REQUESTS:
            return [value[day] for day in hours.keys]
        if key == RATES:
            per_hour = np.nan_to_num([per_minute(value[day])[hours.minutes] for day in hours.keys])
            return np.round(per_hour.sum(axis=2) / 60, 10).tolist()
        if key in COUNTS:
            return shortest(counts(value, hours))
        return scaled(value, 1 / hours.slot_minutes)

    derived = _leaves(fields, change)
    for part, key in _whole_lengths(derived):
        part[key] = whole_slots(key, part[key])
    return derived


def whole_slots(key: str, slots: float) -> int:
    """A place must hold its visit, so its `slots` are rounded up. Patience goes to the nearest."""
    return max(math.ceil(slots - 1e-6), 1) if key == "slots" else math.floor(slots + 0.5)


def _whole_lengths(fields: Any) -> list[tuple[Any, str]]:
    lengths = [(fields, "patience_slots"), *((kind, "slots") for kind in fields.get("appointment_types", ()))]
    return [(part, key) for part, key in lengths if key in part]


def counts(table: Mapping[str, Steps], hours: Hours) -> Ints:
    """Days x slots."""
    return np.array([_counts(per_minute(table[day]), hours) for day in hours.keys])


def _counts(values: Floats, hours: Hours) -> Ints:
    """A slot takes the count at its middle, or else at the nearest time for which there is one."""
    said = np.flatnonzero(~np.isnan(values))
    apart = (hours.minutes[:, hours.slot_minutes // 2, None] - said) % DAY
    return values[said[np.minimum(apart, DAY - apart).argmin(axis=1)]].astype(np.int64)


def roundings(fields: Any, hours: Hours) -> Iterator[str]:
    """What does not fit the slots, and what it became."""
    length = hours.slot_minutes
    if hours.spare:
        yield f"closing at {hours.closes} counts as {hours.time(hours.slots)}"
    times: set[int] = set()

    def gather(key: str, days: Any) -> None:
        for values in (per_minute(days[day]) for day in hours.keys if key in COUNTS):
            times.update(np.flatnonzero(np.abs(np.diff(values[hours.minutes.ravel()])) > 0) + 1)

    _leaves(fields, gather)
    for since in sorted(int(time) for time in times if time % length):
        slot = since // length + (since % length > length // 2)
        yield f"{clock_text(hours.opens + since)} counts as {hours.time(slot)}"
    for part, key in _whole_lengths(fields):
        if abs((taken := whole_slots(key, part[key] / length) * length) - part[key]) > 1e-6:
            what = f"'{part['name']}'" if key == "slots" else "patience"
            yield f"{what} of {part[key]:g} minutes counts as {taken}"
