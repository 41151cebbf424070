"""From the boxes of the log's form to the arguments of `cas.fit`."""

from functools import partial
from typing import Any

from cas_app.files.cells import WEEKDAYS
from cas_app.files.clock import DAY
from cas_app.fitting.options import typed_weekdays
from cas_app.page import typed
from cas_app.page.hours import Hours
from cas_app.page.labels import LOG_OPTIONS
from cas_core.errors import InputError

COLUMNS = (
    *("time", "date", "visit", "booked_on", "scheduled", "wanted_on", "duration", "count", "type", "exam"),
    *("start", "end"),
)
MEANINGS = {
    **{name: name for name in ("walk_in", "goes_first", "goes_last")},
    **{"no_show_status": "no_show", "cancelled": "cancelled", "where": "where"},
}
"""What ticked values can mean, each with its name in a `Guess`."""
_AS_TYPED = (
    *("walk_in_share", "outside_hours", "seasons", "length_factor", "smooth_minutes", "interval_minutes"),
    *("timezone", "duration_unit", "stamped"),
)
_NUMBERS: dict[str, Any] = {
    "walk_in_share": partial(typed.share, most=1),
    "length_factor": typed.number,
    "smooth_minutes": typed.number,
    "interval_minutes": partial(typed.whole, least=1, most=DAY),
}
_YES_OR_NO = ("day_first", "decimal_hours", "keep_all_days")


def _conditions(fields: typed.Fields, meaning: str, sign: str = "=") -> list[str]:
    """The ticked values, and the conditions typed for a column whose values are not listed."""
    ticked = [f"{fields[f'{meaning}_column']}{sign}{value}" for value in fields.get(meaning, ())]
    return ticked + [part for part in fields.get(f"{meaning}_typed", "").split(";") if part.strip()]


def fit_options(fields: typed.Fields, days: int) -> dict[str, Any]:
    """How to read the log."""
    if not fields["time"]:
        raise InputError(f"Choose the column for '{LOG_OPTIONS['time']}'.")
    options = {name: fields[name] for name in COLUMNS if fields[name]}
    options |= {name: fields[name].strip() for name in _AS_TYPED if fields.get(name, "").strip()}
    options |= {name: fields[name] == "yes" for name in _YES_OR_NO if fields[name]}
    for name in options.keys() & _NUMBERS.keys():
        options[name] = _NUMBERS[name](LOG_OPTIONS[name], options[name])
    if fields["requests"].strip():
        options["requests"] = typed.per_day(LOG_OPTIONS["requests"], fields["requests"], days)
    if "sheet" in fields:
        if not fields["sheet"]:
            raise InputError("Tick at least one sheet.")
        options["sheet"] = fields["sheet"]
    options |= {name: _conditions(fields, name) for name in MEANINGS if name != "cancelled"}
    return options | {"where": options["where"] + _conditions(fields, "cancelled", "!=")}


def hours_options(hours: Hours) -> dict[str, Any]:
    days = [WEEKDAYS[day] for day in hours.weekdays]
    return hours.fields() | {"days": days, "closes": hours.time(hours.slots)}


def guessed_hours(guessed: dict[str, Any]) -> Hours:
    """The usual hours, with as much as could be told from the log."""
    usual = Hours()
    days = typed_weekdays(guessed["days"]) if "days" in guessed else usual.weekdays
    opens, closes = guessed.get("opens", usual.time(0)), guessed.get("closes", usual.time(usual.slots))
    return usual.from_form(
        {"days": days, "opens": opens, "closes": closes, "slot_minutes": usual.slot_minutes}
    )
