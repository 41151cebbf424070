"""The labels of the page's boxes, which also take the place of keys and flags in messages."""

import re
from collections.abc import Iterable, Mapping

CALENDAR = {
    "waiting": "Patients waiting today",
    "start": "Start date",
    "weeks": "Weeks ahead",
    "recover_weeks": "Weeks to recover",
    "holidays": "Public holidays of",
    "time_zone": "Time zone",
    "from": "From",
    "to": "Up to and including",
    "resources": "Resources then",
    "down": "Room that is down",
    "demand": "Demand, % of the usual",
}
FLOOR = {
    "mean": "Mean visit",
    "sd": "Its standard deviation",
    "most_overtime_slots": "Most overtime a day",
    "most_booked_wait_slots": "Most wait when booked",
}
_WITHIN = ("", "simulation.")
SETTINGS = {
    "access_norm.fraction": "Norm: % in time",
    "access_norm.within_days": "Norm: within days",
    "patience_slots": "Patience",
    "no_show": "No-shows",
    "day_variation": "Day-to-day variation",
    "slot_minutes": "Minutes per slot",
    "appointment_requests": "Requests",
    "walk_in_rates": "Walk-ins",
    "appointment_types": "Types",
    "must_see": "Patients who must be seen",
    "days": "Working days",
    "simulation": "Floor",
    "bookable": "Bookable resources",
    "time_zone": CALENDAR["time_zone"],
    "recover_weeks": CALENDAR["recover_weeks"],
    **dict.fromkeys(("duration_slots", "simulation.duration_slots"), FLOOR["mean"]),
    **{f"{at}duration_slots.{key}": f"{FLOOR[key]}, in slots," for key in ("mean", "sd") for at in _WITHIN},
    **{at + key: FLOOR[key] for key in ("most_overtime_slots", "most_booked_wait_slots") for at in _WITHIN},
}
"""By the key of the clinic file."""

BOOKINGS = {
    "earliest": "Earliest first",
    "ordered": "In a planned order",
    "overflow": "In order, with overflow",
}
_IGNORED = {
    "calendar": "the waiting list, holidays and closures on Calendar",
    "simulation": "the visit lengths and habits on Floor",
    "duration_slots": "the types' own visit lengths",
    "must_see": "the patients who must be seen",
    "margin": "the margin for extra demand",
    "booking": "the order of booking, and overflow",
    "rooms": "which room is which",
}

LOG_OPTIONS = {
    "time": "Time of arrival",
    "date": "Date, if apart",
    "count": "Number of patients",
    "visit": "Visit number",
    "booked_on": "Date of booking",
    "scheduled": "Appointment date",
    "wanted_on": "Wanted from",
    "duration": "Duration",
    "duration_unit": "Durations are in",
    "exam": "Examination",
    "goes_first": "Must be seen, first",
    "goes_last": "Must be seen, last",
    "stamped": "A count's time is its",
    "rooms": "Names of the rooms",
    "since": "The plan runs since",
    "train_weeks": "Weeks to fit on",
    "test_weeks": "Weeks to replay",
    "start": "Start of the visit",
    "end": "End of the visit",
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
"""By the argument of `cas.fit`, `cas.backtest` or `cas.review`."""

_FLAGS = LOG_OPTIONS | {
    "day_first": "Date order: day first",
    "month_first": "Date order: month first",
    "norm_fraction": SETTINGS["access_norm.fraction"],
    "within_days": SETTINGS["access_norm.within_days"],
    "patience_slots": SETTINGS["patience_slots"],
    "no_show": SETTINGS["no_show"],
}
_TABS = {
    "calendar": "Calendar",
    "simulate": "Floor",
    "fit": "Visit log",
    "backtest": "Visit log",
    "review": "Review",
}
"""Where the page does what a command does."""
_PHRASES = {
    "'working_days' exempts": "Unticking exempts",
    "edit it in the file": "edit it on Types",
    ", as 'rooms: [CT1, CT2]'": " on Hours",
    "resources is up to": "Resources is up to",
    "rooms names only": "'Rooms' names only",
}


def ignored_notes(ignored: Iterable[str]) -> str:
    """What a result leaves out, as one phrase."""
    return "; ".join(_IGNORED.get(key, SETTINGS.get(key, key).lower()) for key in ignored)


def without_flags(text: str) -> str:
    """With the page's boxes and tabs in place of the command's options and names."""

    def box(flag: re.Match[str]) -> str:
        name = flag[1].replace("-", "_")
        return f"'{_FLAGS.get(name, name.replace('_', ' ').capitalize())}'"

    def tab(command: re.Match[str]) -> str:
        return f"the tab {_TABS[command[1]]}" if command[1] in _TABS else "Optimise"

    return re.sub(r"(?<![\w!-])--([a-z][a-z-]*)", box, re.sub(r"[`']cas (\w+)[^`']*[`']", tab, text))


def in_words(message: str, labels: Mapping[str, str]) -> str:
    """`message` with a form's labels in place of keys such as "access_norm.fraction".

    Text in quotes is the user's and stays. A key that is also a plain word, such as "days", is replaced
    only where it starts a line or follows a colon.
    """

    def label(match: re.Match[str]) -> str:
        is_key = re.search("[_.]", match[0]) or re.search(r"(^|\n|: )$", message[: match.start()])
        return labels.get(match[0], match[0]) if is_key else match[0]

    return re.sub(r"(?<!\w)'[^'\n]*'|\w+(?:\.\w+)*", label, message)


def in_page_words(message: str) -> str:
    """A message about an uploaded clinic file keeps its keys, since the user has to find them there."""
    if re.match(r"[^\n:]*\.(ya?ml|json): ", message, re.IGNORECASE):
        return message

    def entry(path: re.Match[str]) -> str:
        period = f"Period {path[2]}, {CALENDAR.get(path[3], '')}".strip(", ")
        return period if path[1] == "changes" else CALENDAR["holidays"]

    message = re.sub(r"(?:calendar\.)?\b(changes|holidays)\[(\d+)\](?:\.(\w+))?", entry, message)
    message = re.sub(
        r"\b(walk_in_rates|resources|bookable)\[(\d+)\]\[(\d+)\]", r"\1 on day \2 in slot \3", message
    )
    for phrase, own in _PHRASES.items():
        message = message.replace(phrase, own)
    return in_words(without_flags(message), SETTINGS)
