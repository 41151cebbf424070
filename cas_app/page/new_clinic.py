"""From the few answers of the form "New clinic" to a whole clinic."""

import numpy as np

from cas_app.page import edits, typed
from cas_app.page.hours import Hours
from cas_core.errors import InputError
from cas_core.model.clinic import Clinic, Floats, Ints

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
PATIENCE_MINUTES = 30


def shaped(clinic: Clinic, shape: str, totals: list[float]) -> Floats:
    """Walk-in rates that add up to `totals` per day, and follow one of `SHAPES` over the open slots."""
    times = (np.arange(clinic.shape[1]) + 0.5) / clinic.shape[1]
    peaks = (
        height * np.exp(-0.5 * ((times - at) / _PEAK_WIDTH) ** 2) for at, height in SHAPES[shape].items()
    )
    is_open = clinic.resources_per_slot > 0
    weights = (_BETWEEN_PEAKS + sum(peaks)) * (is_open | ~is_open.any(axis=1, keepdims=True))
    return np.round(np.array(totals)[:, None] * weights / weights.sum(axis=1, keepdims=True), 10)


def _resources(hours: Hours, fields: typed.Fields) -> Ints:
    table = np.full((len(hours.days), hours.slots), typed.whole("Resources", fields["resources"], 1))
    if fields["break_from"].strip() or fields["break_until"].strip():
        start, end = (hours.slot_at(f"Break {end}", fields[f"break_{end}"]) for end in ("from", "until"))
        if end <= start:
            raise InputError("'Break until' should be later than 'Break from'.")
        table[:, start:end] = 0
    if fields["short_day"] or fields["short_closes"].strip():
        if fields["short_day"] not in hours.days:
            raise InputError(f"'Short day' should be one of the working days: {', '.join(hours.days)}.")
        closes = hours.slot_at("Short day closes at", fields["short_closes"])
        table[hours.days.index(fields["short_day"]), closes:] = 0
    return table


def new_clinic(fields: typed.Fields) -> Clinic:
    """Without walk-ins yet: those come from a shape or a table."""
    hours = Hours().from_form(fields)
    days = len(hours.days)
    return Clinic.from_dict(
        {
            "name": fields["name"].strip() or "My clinic",
            **hours.fields(),
            "resources": edits.shortest(_resources(hours, fields)),
            "patience_slots": max(round(PATIENCE_MINUTES / hours.slot_minutes), 1),
            "access_norm": {
                "fraction": typed.norm_share("Norm: % in time", fields["fraction"]),
                "within_days": fields["within_days"],
            },
            "appointment_requests": typed.per_day("Requests per day", fields["requests"], days),
            "walk_in_rates": np.zeros((days, hours.slots)),
        }
    )
