"""`fit`: check the options, read the log, and fit all of it."""

import inspect
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from cas_app.files.cells import WEEKDAYS
from cas_app.files.clock import clock_text
from cas_app.files.text import naming
from cas_app.files.visit_log import Log, read_log
from cas_app.fitting.history import History
from cas_app.fitting.options import ONE_EACH, Options
from cas_app.fitting.result import Fit
from cas_app.fitting.visits import visits_of
from cas_core.errors import InputError
from cas_core.model.clinic import Clinic

Conditions = str | Sequence[str] | Mapping[str, Any] | None
PATIENCE_MINUTES = 30


def fit(
    log_path: str | Path,
    *,
    time: str,
    date: str | None = None,
    count: str | None = None,
    where: Conditions = None,
    day_first: bool | None = None,
    opens: str,
    closes: str,
    slot_minutes: int,
    days: str | Sequence[str],
    resources: int | Sequence[int] | Sequence[Sequence[int]],
    visit: str | Sequence[str] | None = None,
    booked_on: str | None = None,
    duration: str | None = None,
    start: str | None = None,
    end: str | None = None,
    type: str | None = None,
    sheet: str | Sequence[str] | None = None,
    encoding: str | None = None,
    decimal_hours: bool | None = None,
    timezone: str | None = None,
    interval_minutes: int | None = None,
    walk_in: Conditions = None,
    no_show_status: Conditions = None,
    outside_hours: str = "drop",
    walk_in_share: float | str = 1.0,
    length_factor: float = 1.0,
    smooth_minutes: float = 0.0,
    keep_all_days: bool = False,
    seasons: int = 1,
    name: str | None = None,
    requests: float | Sequence[float] | None = None,
    patience_slots: int | None = None,
    no_show: float | str | None = None,
    norm_fraction: float | str | None = None,
    within_days: int | None = None,
) -> Fit:
    """Estimate a clinic's rates from a CSV or xlsx log. The arguments are the flags of `cas fit`.

    `where`, `walk_in` and `no_show_status` take "COLUMN=VALUE", "COLUMN!=VALUE", a list of those, or
    {column: value or values}. docs/fitting.md describes every option.
    """
    return read_history(**locals()).fit()


def read_history(log_path: str | Path, **arguments: Any) -> History:
    """Read a log once, with the arguments of `fit`, so that any range of its dates can be fitted."""
    bound = inspect.signature(fit).bind(log_path, **arguments)
    bound.apply_defaults()
    given = bound.arguments
    options = Options.from_dict({key: given[key] for key in Options.model_fields})
    if given["no_show"] is not None and options.no_show_status:
        raise InputError("give no_show or no_show_status, not both")
    path = Path(log_path)
    frame, assumed = _frame(options, given | {"name": given["name"] or path.stem[:150]})
    with naming(path):
        log = _read(path, options, None if options.count == ONE_EACH else options.count)
        if options.count == ONE_EACH and ONE_EACH in log.sample:  # a column of that very name comes first
            log = _read(path, options, ONE_EACH)
        return History(path, options, frame, assumed, visits_of(log, options))


def _read(path: Path, options: Options, count: str | None) -> Log:
    return read_log(
        path,
        options.time,
        options.date,
        options.text_columns,
        count=count,
        booked_on=options.booked_on,
        clocks=[options.start or options.time, options.end] if options.end else [],
        sheets=options.sheet,
        encoding=options.encoding,
        day_first=options.day_first,
        decimal_hours=options.decimal_hours,
        timezone=options.timezone,
    )


def _frame(options: Options, given: dict[str, Any]) -> tuple[Clinic, dict[str, str]]:
    """The clinic without its rates, so that a wrong option is refused before a long log is read."""
    patience = max(round(PATIENCE_MINUTES / options.slot_minutes), 1)
    defaults = {
        "patience_slots": patience,
        "no_show": 0,
        "norm_fraction": 0.95,
        "within_days": 10,
        "requests": 0,
    }
    value = {key: default if given[key] is None else given[key] for key, default in defaults.items()}
    requests, days = value["requests"], len(options.days)
    for key, per_day in (("requests", requests), ("resources", given["resources"])):
        if isinstance(per_day, list | tuple | np.ndarray) and len(per_day) != days:
            raise InputError(
                f"{key} has {len(per_day)} values: give one number, or one for each of the {days} days"
            )
    frame = Clinic.from_dict(
        {
            "name": given["name"].encode(errors="replace").decode(),
            "days": [WEEKDAYS[day] for day in options.days],
            "opens": clock_text(options.opens),
            "slot_minutes": options.slot_minutes,
            "resources": given["resources"],
            "patience_slots": value["patience_slots"],
            "no_show": value["no_show"],
            "access_norm": {"fraction": value["norm_fraction"], "within_days": value["within_days"]},
            "appointment_requests": [requests] * days if np.isscalar(requests) else requests,
            "walk_in_rates": np.zeros((days, options.slots)),
        }
    )
    assumed = {
        "patience_slots": given["patience_slots"] is None
        and f"walk-ins wait at most {patience * options.slot_minutes} minutes (--patience-slots)",
        "no_show": given["no_show"] is None
        and not options.no_show_status
        and "every booked patient comes (--no-show, --no-show-status)",
        "access_norm": None in (given["norm_fraction"], given["within_days"])
        and f"the norm is {frame.access_norm} (--norm-fraction, --within-days)",
        "appointment_requests": given["requests"] is None
        and not (options.splits_demand or options.type or options.no_show_status)
        and "nobody asks for an appointment (--requests, --walk-in, --booked-on, --walk-in-share)",
    }
    return frame, {key: text for key, text in assumed.items() if text}
