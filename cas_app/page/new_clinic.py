"""From the few answers of the form "New clinic" to a whole clinic."""

from collections.abc import Iterator

import numpy as np

from cas_app.files.clock import DAY
from cas_app.fitting.estimate import PATIENCE_MINUTES
from cas_app.page import typed
from cas_app.page.by_clock import as_steps, per_minute
from cas_app.page.description import Description
from cas_app.page.hours import Hours
from cas_app.page.labels import SETTINGS
from cas_core.errors import InputError
from cas_core.model.appointments import MAX_WITHIN_DAYS
from cas_core.model.clinic import Clinic, Floats

SHAPES = {
    "Two peaks": {0.3: 1.0, 0.78: 0.8},
    "A peak in the morning": {0.25: 1.0},
    "A peak at midday": {0.5: 1.0},
    "A peak in the afternoon": {0.75: 1.0},
    "Even": {},
}
"""The peaks of each shape: when, as a share of the opening hours, and how high."""
_BETWEEN_PEAKS = 0.3
_PEAK_WIDTH = 0.12


def shaped(clinic: Clinic, shape: str, totals: list[float]) -> Floats:
    """Walk-in rates that add up to `totals` per day, and follow one of `SHAPES` over the open slots."""
    times = (np.arange(clinic.shape[1]) + 0.5) / clinic.shape[1]
    peaks = (
        height * np.exp(-0.5 * ((times - at) / _PEAK_WIDTH) ** 2) for at, height in SHAPES[shape].items()
    )
    is_open = clinic.resources_per_slot > 0
    weights = (_BETWEEN_PEAKS + sum(peaks)) * (is_open | ~is_open.any(axis=1, keepdims=True))
    return np.round(np.array(totals)[:, None] * weights / weights.sum(axis=1, keepdims=True), 10)


def _closed(hours: Hours, fields: typed.Fields) -> Iterator[tuple[list[str], int, int]]:
    """The break and the short day: the days, and the minutes since opening at which each starts and ends."""
    if fields["break_from"].strip() or fields["break_until"].strip():
        start, end = (
            hours.since_opening(f"Break {end}", fields[f"break_{end}"]) for end in ("from", "until")
        )
        if end <= start:
            raise InputError("'Break until' should be later than 'Break from'.")
        yield hours.keys, start, end
    if fields["short_day"] or fields["short_closes"].strip():
        if fields["short_day"] not in hours.days:
            raise InputError(f"'Short day' should be one of the working days: {', '.join(hours.days)}.")
        yield [fields["short_day"]], hours.since_opening("Short day closes at", fields["short_closes"]), DAY


def new_clinic(fields: typed.Fields) -> Description:
    """Without walk-ins yet: those come from a shape or a table."""
    hours = Hours().from_form(fields)
    days, within = len(hours.days), SETTINGS["access_norm.within_days"]
    clinic = Clinic.from_dict(
        {
            "name": fields["name"].strip() or "My clinic",
            **hours.fields(),
            "resources": typed.whole("Resources", fields["resources"], 1),
            "patience_slots": max(round(PATIENCE_MINUTES / hours.slot_minutes), 1),
            "booking": "overflow",
            "access_norm": {
                "fraction": typed.norm_share("Norm: % in time", fields["fraction"]),
                "within_days": typed.whole(within, fields["within_days"], 1, MAX_WITHIN_DAYS),
            },
            "appointment_requests": typed.per_day("Requests per day", fields["requests"], days),
            "walk_in_rates": np.zeros((days, hours.slots)),
        }
    )
    described = Description.of(clinic, hours)
    table = {day: per_minute(steps) for day, steps in described.fields["resources"].items()}
    for closed, start, end in _closed(hours, fields):
        for day in closed:
            table[day][hours.minutes.ravel()[start:end]] = 0
    return described.with_resources({day: as_steps(values) for day, values in table.items()}, {})
