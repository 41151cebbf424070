"""The labels of the page's boxes, which also take the place of keys and flags in messages."""

import re

from cas_core.model.fields import in_words

SETTINGS = {
    "access_norm.fraction": "Norm: % in time",
    "access_norm.within_days": "Norm: within days",
    "patience_slots": "Patience, in slots",
    "no_show": "No-shows",
    "day_variation": "Day-to-day variation",
    "slot_minutes": "Minutes per slot",
    "appointment_requests": "Requests",
    "walk_in_rates": "Walk-ins",
    "appointment_types": "Types",
    "recover_weeks": "Weeks to recover",
}
"""By the key of the clinic file."""

LOG_OPTIONS = {
    "time": "Time of arrival",
    "date": "Date, if apart",
    "count": "Number of patients",
    "visit": "Visit number",
    "booked_on": "Date of booking",
    "duration": "Duration in minutes",
    "start": "Start of the examination",
    "end": "End of the examination",
    "type": "Appointment type",
    "walk_in": "Walk-ins",
    "no_show_status": "No-shows",
    "cancelled": "Cancelled",
    "where": "Use only rows with",
    "opens": "Opens",
    "closes": "Closes",
    "slot_minutes": "Minutes per slot",
    "days": "Working days",
    "resources": "Resources open",
    "requests": "Extra requests per day",
    "walk_in_share": "Share who walk in",
    "outside_hours": "Arrivals out of hours",
    "seasons": "Seasons",
    "day_first": "Date order",
    "decimal_hours": "8.50 means",
    "length_factor": "Mean slots per patient",
    "smooth_minutes": "Smooth over minutes",
    "interval_minutes": "Minutes per row",
    "keep_all_days": "Empty or cut-off days",
    "timezone": "Time zone",
    "sheet": "Sheets",
    "encoding": "Encoding",
}
"""By the argument of `cas.fit`."""

_FLAGS = LOG_OPTIONS | {
    "day_first": "Date order: day first",
    "month_first": "Date order: month first",
    "norm_fraction": SETTINGS["access_norm.fraction"],
    "within_days": SETTINGS["access_norm.within_days"],
    "patience_slots": SETTINGS["patience_slots"],
    "no_show": SETTINGS["no_show"],
    "margin": "Margin",
}


def in_page_words(message: str) -> str:
    """A message about an uploaded clinic file keeps its keys, since the user has to find them there."""
    if re.match(r"[^\n:]*\.(ya?ml|json): ", message, re.IGNORECASE):
        return message

    def label(flag: re.Match[str]) -> str:
        name = flag[1].replace("-", "_")
        return f"'{_FLAGS[name]}'" if name in _FLAGS else flag[0]

    return in_words(re.sub(r"--([a-z][a-z-]*)", label, message), SETTINGS)
