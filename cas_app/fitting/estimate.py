"""`fit`: check the options, read the log, and fit all of it."""

import contextlib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from cas_app.files.cells import WEEKDAYS
from cas_app.files.clinic_file import load_clinic
from cas_app.files.clock import clock_text
from cas_app.files.packed import bare_name
from cas_app.files.text import naming
from cas_app.files.visit_log import Log, read_log
from cas_app.fitting import refit
from cas_app.fitting.history import History
from cas_app.fitting.options import ONE_EACH, Options
from cas_app.fitting.result import Fit
from cas_app.fitting.visits import visits_of
from cas_core.arguments import checked
from cas_core.errors import InputError
from cas_core.model.clinic import Clinic
from cas_core.model.fields import suggest

Conditions = str | Sequence[str] | Mapping[str, Any] | None
PATIENCE_MINUTES = 30
REQUIRED = ("time", "opens", "closes", "slot_minutes", "days", "resources")


@checked
def fit(
    log_path: str | Path,
    *,
    onto: Clinic | str | Path | None = None,
    time: str | None = None,
    date: str | None = None,
    count: str | None = None,
    where: Conditions = None,
    day_first: bool | None = None,
    opens: str | None = None,
    closes: str | None = None,
    slot_minutes: int | None = None,
    days: str | Sequence[str] | None = None,
    resources: int | Sequence[int] | Sequence[Sequence[int]] | None = None,
    rooms: str | Sequence[str] | None = None,
    visit: str | Sequence[str] | None = None,
    booked_on: str | None = None,
    scheduled: str | None = None,
    wanted_on: str | None = None,
    duration: str | None = None,
    duration_unit: str | None = None,
    start: str | None = None,
    end: str | None = None,
    type: str | None = None,
    exam: str | None = None,
    sheet: str | Sequence[str] | None = None,
    encoding: str | None = None,
    decimal_hours: bool | None = None,
    timezone: str | None = None,
    interval_minutes: int | None = None,
    stamped: str | None = None,
    walk_in: Conditions = None,
    goes_first: Conditions = None,
    goes_last: Conditions = None,
    no_show_status: Conditions = None,
    outside_hours: str | None = None,
    walk_in_share: float | str | None = None,
    length_factor: float | None = None,
    smooth_minutes: float | None = None,
    keep_all_days: bool | None = None,
    seasons: int | None = None,
    name: str | None = None,
    booking: str | None = None,
    requests: float | Sequence[float] | None = None,
    patience_slots: int | None = None,
    no_show: float | str | None = None,
    norm_fraction: float | str | None = None,
    within_days: int | None = None,
) -> Fit:
    """Estimate a clinic's rates from a CSV or xlsx log. The arguments are the flags of `cas fit`.

    `time`, the hours and `resources` are required, unless `onto` gives a clinic whose demand is to be
    renewed. A condition is "COLUMN=VALUE", "COLUMN!=VALUE", a list of those, or {column: value or values}.
    docs/fitting.md describes every option.
    """
    return read_history(**locals()).fit()


def read_history(log_path: str | Path, onto: Clinic | str | Path | None = None, **arguments: Any) -> History:
    """Read a log once, with the arguments of `fit`, so that any range of its dates can be fitted."""
    known = fit.__annotations__.keys() - {"log_path", "return"}
    for key in arguments.keys() - known:
        raise TypeError(f"unexpected keyword argument '{key}'; {suggest(key, known)}")
    path, given = Path(log_path), {key: value for key, value in arguments.items() if value is not None}
    remembered: dict[str, Any] = {}
    if onto is not None:
        onto = onto if isinstance(onto, Clinic) else load_clinic(onto)
        remembered = refit.options_of(onto)
        onto = onto.replace(**_settings(refit.changed(given, remembered), onto.to_dict()))
    remembered |= refit.as_texts(given)
    order_is_given, given = "day_first" in given, refit.recall(onto, given) if onto else given
    if missing := [f"--{key.replace('_', '-')}" for key in REQUIRED if key not in given]:
        raise InputError(f"missing {', '.join(missing)}" + ", which the clinic does not give" * bool(onto))
    options = Options.from_dict({key: given[key] for key in given.keys() & Options.model_fields.keys()})
    if "no_show" in given and options.no_show_status:
        raise InputError("give no_show or no_show_status, not both")
    frame, assumed = _frame(options, {"name": bare_name(path)[:150]} | given)
    if onto:
        refit.check_hours(onto, frame)
        frame = frame.replace(access_norm=onto.access_norm, resources=onto.resources_per_slot)
    with naming(path):
        count = None if options.count == ONE_EACH else options.count
        try:
            log = _read(path, options, count)
        except InputError:
            if order_is_given or options.day_first is None:
                raise
            options = options.model_copy(update={"day_first": None})  # this log may settle another order
            log = _read(path, options, count)
        if options.count == ONE_EACH and ONE_EACH in log.sample:  # a column of that very name comes first
            log = _read(path, options, ONE_EACH)
        remembered = refit.to_remember(remembered, log, options)
        return History(path, options, frame, assumed, visits_of(log, options), remembered, onto)


def continued(path: Path, given: dict[str, Any]) -> Clinic | None:
    """The clinic in a file that is about to be written, if these arguments mean to renew it.

    They do if they are too few for a first fit, or the same as last time. Others start anew.
    """
    if not path.is_file():
        return None
    if not given.keys() >= set(REQUIRED):
        return load_clinic(path)
    with contextlib.suppress(InputError):
        clinic = load_clinic(path)
        then, now = refit.options_of(clinic), refit.as_texts(given)
        withheld = {key for key, value in then.items() if refit.WITHHELD in str(value)} & now.keys()
        found = ("day_first", "outside_hours")  # the fit itself may have added these
        if all(now.get(key) == then.get(key) for key in ((then.keys() - found) | now.keys()) - withheld):
            return clinic
    return None


def _read(path: Path, options: Options, count: str | None) -> Log:
    return read_log(
        path,
        options.time,
        options.date,
        options.text_columns,
        count=count,
        moments=list(filter(None, (options.booked_on, options.scheduled, options.wanted_on))),
        clocks=options.clock_columns,
        sheets=options.sheet,
        encoding=options.encoding,
        day_first=options.day_first,
        decimal_hours=options.decimal_hours,
        timezone=options.timezone,
    )


def _settings(given: Mapping[str, Any], base: Mapping[str, Any]) -> dict[str, Any]:
    """The clinic's fields that the arguments give outright. `base` has the rest of the norm."""
    fields = {key: given[key] for key in refit.SETTINGS if key in given and key in Clinic.model_fields}
    if isinstance(rooms := fields.get("rooms"), str):
        fields["rooms"] = [room.strip() for room in rooms.split(",")]
    if "name" in fields:
        fields["name"] = str(fields["name"]).encode(errors="replace").decode()
    norm = {key.removeprefix("norm_"): given[key] for key in ("norm_fraction", "within_days") if key in given}
    return fields | {"access_norm": base["access_norm"] | norm}


def _frame(options: Options, given: dict[str, Any]) -> tuple[Clinic, dict[str, str]]:
    """The clinic without its rates, so that a wrong option is refused before a long log is read."""
    patience = max(round(PATIENCE_MINUTES / options.slot_minutes), 1)
    requests, days = given.get("requests", 0), len(options.days)
    for key, per_day in (("requests", requests), ("resources", given["resources"])):
        if isinstance(per_day, list | tuple | np.ndarray) and len(per_day) != days:
            raise InputError(
                f"{key} has {len(per_day)} values: give one number, or one for each of the {days} days"
            )
    fields = {
        "days": [WEEKDAYS[day] for day in options.days],
        "opens": clock_text(options.opens),
        "slot_minutes": options.slot_minutes,
        "patience_slots": patience,
        "access_norm": {"fraction": 0.95, "within_days": 10},
        "appointment_requests": [requests] * days if np.isscalar(requests) else requests,
        "walk_in_rates": np.zeros((days, options.slots)),
    }
    frame = Clinic.from_dict(fields | _settings(given, fields))
    assumed = {
        "patience_slots": "patience_slots" not in given
        and f"walk-ins wait at most {patience * options.slot_minutes} minutes (--patience-slots)",
        "no_show": "no_show" not in given
        and not (options.no_show_status or options.scheduled)
        and "every booked patient comes (--no-show, --no-show-status)",
        "access_norm": not {"norm_fraction", "within_days"} <= given.keys()
        and f"the norm is {frame.access_norm} (--norm-fraction, --within-days)",
        "appointment_requests": "requests" not in given
        and not options.finds_requests
        and "nobody asks for an appointment (--requests, --walk-in, --booked-on, --walk-in-share)",
    }
    return frame, {key: text for key, text in assumed.items() if text}
