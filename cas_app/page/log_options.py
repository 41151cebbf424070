"""From the boxes of the log's form to the arguments of `cas.fit`."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from cas_app.files.cells import WEEKDAYS
from cas_app.files.clock import DAY
from cas_app.fitting.guess import Guess
from cas_app.fitting.options import typed_conditions, typed_weekdays
from cas_app.fitting.refit import options_of, spelled
from cas_app.page import typed
from cas_app.page.hours import Hours
from cas_app.page.labels import LOG_OPTIONS
from cas_core.errors import InputError
from cas_core.model.clinic import Clinic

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


def remembered(clinic: Clinic, guess: Guess) -> Mapping[str, Any]:
    """The options of the clinic's last fit, if this log has the columns that they name."""
    options = options_of(clinic)
    named = [column for name in MEANINGS for column, _, _ in typed_conditions(options.get(name))]
    named += [column for name in COLUMNS for column in _each(options.get(name, ()))]
    return options if set(named) <= set(guess.columns) else {}


def _each(value: str | tuple[str, ...]) -> tuple[str, ...]:
    return (value,) if isinstance(value, str) else value


def first_fields(guess: Guess, clinic: Clinic | None) -> typed.Fields:
    """What the form starts with: how the clinic's last log was read, or else a guess."""
    if clinic and (options := remembered(clinic, guess)):
        return _as_fields(options, guess)
    # Types change the whole plan, so their column is guessed only for a clinic that has them.
    types = {kind.name.casefold() for kind in clinic.appointment_types} if clinic else set()
    columns = (name for name, values in guess.values.items() if types & set(map(str.casefold, values)))
    fields: dict[str, Any] = {**guess.options, "type": next(columns, "")}
    for meaning, name in MEANINGS.items():
        for column, values in list(getattr(guess, name, {}).items())[:1]:
            fields |= {f"{meaning}_column": column, meaning: values}
    return fields


def _as_fields(options: Mapping[str, Any], guess: Guess) -> typed.Fields:
    """The reverse of `fit_options`, but for the sheets."""
    fields: dict[str, Any] = {
        name: " ".join(_each(value)) for name, value in options.items() if name not in (*MEANINGS, "sheet")
    }
    if share := fields.get("walk_in_share"):
        fields["walk_in_share"] = share if "%" in share else f"{100 * float(share):g}%"
    for name in MEANINGS:
        unlisted = []
        for column, equal, value in typed_conditions(options.get(name)):
            meaning = name if equal else "cancelled"
            is_listed = (equal or name == "where") and value in guess.values.get(column, ())
            if is_listed and fields.setdefault(f"{meaning}_column", column) == column:
                fields.setdefault(meaning, []).append(value)
            else:
                unlisted.append(spelled(column, equal, value))
        fields[f"{name}_typed"] = "; ".join(unlisted)
    return fields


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
