"""From the boxes of the log's form to the arguments of `cas.fit`."""

from typing import Any

from cas_app.files.cells import WEEKDAYS
from cas_app.fitting.options import typed_weekdays
from cas_app.page import edits, typed
from cas_app.page.hours import Hours
from cas_app.page.labels import LOG_OPTIONS
from cas_app.page.refit import Fitted
from cas_core.errors import InputError
from cas_core.model.clinic import Clinic

COLUMNS = ("time", "date", "count", "visit", "booked_on", "duration", "type", "start", "end")
MEANINGS = ("walk_in", "no_show_status", "cancelled", "where")
"""What ticked values can mean."""
_AS_TYPED = (
    *("walk_in_share", "outside_hours", "seasons", "length_factor", "smooth_minutes", "interval_minutes"),
    *("timezone",),
)
_YES_OR_NO = ("day_first", "decimal_hours", "keep_all_days")


def _conditions(fields: typed.Fields, meaning: str, sign: str = "=") -> list[str]:
    """The ticked values, and the conditions typed for a column whose values are not listed."""
    ticked = [f"{fields[f'{meaning}_column']}{sign}{value}" for value in fields.get(meaning, ())]
    return ticked + [part for part in fields.get(f"{meaning}_typed", "").split(";") if part.strip()]


def fit_options(fields: typed.Fields, hours: Hours) -> dict[str, Any]:
    if not fields["time"]:
        raise InputError(f"Choose the column for '{LOG_OPTIONS['time']}'.")
    options = {name: fields[name] for name in COLUMNS if fields[name]}
    options |= {name: fields[name].strip() for name in _AS_TYPED if fields[name].strip()}
    options |= {name: fields[name] == "yes" for name in _YES_OR_NO if fields[name]}
    if "walk_in_share" in options:
        options["walk_in_share"] = typed.share(LOG_OPTIONS["walk_in_share"], options["walk_in_share"], 1)
    if fields["requests"].strip():
        options["requests"] = typed.per_day(LOG_OPTIONS["requests"], fields["requests"], len(hours.days))
    if "sheet" in fields:
        if not fields["sheet"]:
            raise InputError("Tick at least one sheet.")
        options["sheet"] = fields["sheet"]
    return options | {
        "walk_in": _conditions(fields, "walk_in"),
        "no_show_status": _conditions(fields, "no_show_status"),
        "where": _conditions(fields, "where") + _conditions(fields, "cancelled", "!="),
        "days": [WEEKDAYS[day] for day in hours.weekdays],
        "opens": hours.time(0),
        "closes": hours.time(hours.slots),
        "slot_minutes": hours.slot_minutes,
        "resources": typed.whole(LOG_OPTIONS["resources"], fields["resources"], 1),
    }


def guessed_hours(guessed: dict[str, Any]) -> Hours:
    """The usual hours, with as much as could be told from the log."""
    usual = Hours()
    days = typed_weekdays(guessed["days"]) if "days" in guessed else usual.weekdays
    opens, closes = guessed.get("opens", usual.time(0)), guessed.get("closes", usual.time(usual.slots))
    return usual.from_form(
        {"days": days, "opens": opens, "closes": closes, "slot_minutes": usual.slot_minutes}
    )


def _finds_requests(options: dict[str, Any]) -> bool:
    ways = ("walk_in", "booked_on", "requests", "type", "no_show_status")
    return (
        any(map(options.get, ways))
        or options.get("walk_in_share", 1) < 1
        or options["outside_hours"] == "requests"
    )


def with_settings(options: dict[str, Any], clinic: Clinic, earlier: Fitted | None) -> dict[str, Any]:
    """`options` with the clinic's own settings, so that the fit, its warnings and a backtest hold for those.

    `earlier` is the fit from which the clinic came. What that assumed, and the user left as
    it was, stays an assumption.
    """
    settings: dict[str, dict[str, Any]] = {
        "patience_slots": {"patience_slots": clinic.patience_slots},
        "access_norm": {
            "norm_fraction": clinic.access_norm.fraction,
            "within_days": clinic.access_norm.within_days,
        },
    }
    if not options["no_show_status"]:
        settings["no_show"] = {"no_show": clinic.no_show}
    if not _finds_requests(options) and not (
        earlier and _finds_requests(earlier.options | {"requests": None})
    ):
        settings["appointment_requests"] = {"requests": list(clinic.appointment_requests)}
    own = {"name": clinic.name, "resources": edits.shortest(clinic.resources_per_slot)}
    for key, arguments in settings.items():
        if not (
            earlier
            and key in earlier.fit.assumed
            and getattr(earlier.fit.clinic, key) == getattr(clinic, key)
        ):
            own |= arguments
    return options | own
