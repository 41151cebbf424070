"""The steps of a fit: read the log, choose its rows and days, take means, and fill in the rest."""

import datetime
import inspect
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from cas_core.clinic import Clinic, Floats, Ints
from cas_core.errors import InputError
from cas_core.files.cells import WEEKDAYS
from cas_core.files.clock import DAY, clock_text
from cas_core.files.text import naming
from cas_core.files.visit_log import Log, Mask, read_log
from cas_core.fitting import rows
from cas_core.fitting.days import Calendar, unusable_days
from cas_core.fitting.options import Options
from cas_core.fitting.rates import Demand
from cas_core.fitting.result import Fit
from cas_core.origin import Origin

Conditions = str | Sequence[str] | Mapping[str, Any] | None
PATIENCE_MINUTES = 30
FEW_WEEKS = 4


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
    sheet: str | None = None,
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


def read_history(log_path: str | Path, **arguments: Any) -> "History":
    """Read a log once, with the arguments of `fit`, so that any range of its dates can be fitted."""
    bound = inspect.signature(fit).bind(log_path, **arguments)
    bound.apply_defaults()
    given = bound.arguments
    options = Options.from_dict({key: given[key] for key in Options.model_fields})
    if given["no_show"] is not None and options.no_show_status:
        raise InputError("give no_show or no_show_status, not both")
    path = Path(log_path)
    frame, assumed = _frame(options, given | {"name": given["name"] or path.stem[:150]})
    conditions = (*options.where, *options.walk_in, *options.no_show_status)
    others = [*([options.count] if options.count else []), *(column for column, _, _ in conditions)]
    with naming(path):
        log = read_log(
            path,
            options.time,
            options.date,
            others,
            day_first=options.day_first,
            timezone=given["timezone"],
            sheet=given["sheet"],
        )
    return History(path, options, frame, assumed, log)


@dataclass(frozen=True, repr=False)
class History:
    """A log that has been read. It holds the log's rows, so it must never be shown or saved."""

    path: Path
    options: Options
    frame: Clinic
    """The clinic as the options give it: no walk-ins yet, and only the requests beyond the log's."""
    assumed: dict[str, str]
    log: Log

    @property
    def first_day(self) -> datetime.date:
        return datetime.date.fromordinal(int(self._row_days[self.log.kept].min()))

    @property
    def last_day(self) -> datetime.date:
        return datetime.date.fromordinal(int(self._row_days[self.log.kept].max()))

    @property
    def _row_days(self) -> Ints:
        return (self.log.minutes - self.options.day_starts) // DAY

    def _between(self, first: datetime.date | None, last: datetime.date | None) -> Log:
        first, last, days = first or self.first_day, last or self.last_day, self._row_days
        chosen = self.log.kept & (days >= first.toordinal()) & (days <= last.toordinal())
        if not chosen.any():
            raise InputError(f"the log has no rows from {first} to {last}")
        return self.log.part(chosen)

    def demand(self, first: datetime.date | None = None, last: datetime.date | None = None) -> Demand:
        """Who came on each usable day from `first` to `last`, both included."""
        with naming(self.path):
            return _demand(self._between(first, last), self.options)[0]

    def fit(self, first: datetime.date | None = None, last: datetime.date | None = None) -> Fit:
        """The fit that the log would give if it held only the days from `first` to `last`, both included."""
        options = self.options
        with naming(self.path):
            log = self._between(first, last)
            demand, measured, used, dropped = _demand(log, options)
            frame = self.frame.replace(**measured)

            def clinic(walk_ins: Floats, asked: Floats, **changes: Any) -> Clinic:
                asked = asked + np.array(frame.appointment_requests)
                return frame.replace(
                    walk_in_rates=walk_ins.round(5), appointment_requests=asked.round(5), **changes
                )

            whole = clinic(*demand.rates())
            groups, doubts = demand.seasons() if options.seasons > 1 else ({}, [])
            warnings = [*log.warnings, *demand.dispersion(), *doubts, *_doubts(whole, demand)]
            origin = Origin(
                log=self.path.name.encode(errors="replace").decode(),
                first_day=used[0],
                last_day=used[-1],
                assumed=tuple(self.assumed.values()),
                warnings=tuple(warnings),
            )
            parts = {
                label: clinic(
                    *demand.rates(chosen), name=f"{frame.name[:180]}, season {number}", fitted=origin
                )
                for number, (label, chosen) in enumerate(groups.items(), 1)
            }
        return Fit(
            whole.replace(fitted=origin),
            parts,
            self.path,
            int(log.kept.sum()),
            dict(log.dropped),
            used,
            dropped,
            self.assumed,
            [*log.notes, *_preparation(options)],
            warnings,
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
    asked = options.walk_in or options.outside_hours == "requests" or options.walk_in_share < 1
    assumed = {
        "patience_slots": given["patience_slots"] is None
        and f"walk-ins wait at most {patience * options.slot_minutes} minutes (--patience-slots)",
        "no_show": given["no_show"] is None
        and not options.no_show_status
        and "every booked patient comes (--no-show, --no-show-status)",
        "access_norm": None in (given["norm_fraction"], given["within_days"])
        and f"the norm is {frame.access_norm} (--norm-fraction, --within-days)",
        "appointment_requests": given["requests"] is None
        and not asked
        and "nobody asks for an appointment (--requests, --walk-in, --walk-in-share)",
    }
    return frame, {key: text for key, text in assumed.items() if text}


def _demand(log: Log, options: Options) -> tuple[Demand, dict[str, float], list[str], dict[str, list[str]]]:
    """Sort the rows into walk-ins and requests, on the days that can be trusted."""
    dated = log.kept.copy()
    log.drop(~rows.matching(log, options.where), "left out by --where")
    if not log.kept.any():
        raise InputError("no row meets all conditions of --where")
    counts = rows.patients(log, options.count)
    calendar = Calendar.of(log.minutes, dated, rows.interval(log, options), options)
    unknown = log.kept & np.isnan(counts)
    log.drop(unknown, "no count")
    booked = rows.booked(log, options.walk_in)
    counts = np.where(log.kept, counts, 0.0)

    inside, working_day = calendar.row_inside, calendar.row_working_day
    reasons = {"a count is missing": calendar.per_day(unknown * inside) > 0}
    if not options.keep_all_days:
        reasons |= unusable_days(calendar, counts, calendar.per_day(dated) > 0)
    used, dropped = _used_days(calendar, reasons)

    late = (1 - inside) * (options.outside_hours == "requests")
    asked = counts * np.where(booked, 1.0, late)
    if options.outside_hours == "drop":
        log.drop(~calendar.in_cycle[calendar.row_day], "on other weekdays")
        log.drop(~booked & (inside == 0), f"outside {options.hours}")
    log.drop((working_day < 0) | ~used[working_day], "on dropped days")
    requests = np.bincount(working_day[log.kept], asked[log.kept], len(used)).astype(np.float64)
    demand = Demand(options, calendar.days[used], calendar.per_slot(counts * ~booked)[used], requests[used])

    if options.walk_in:
        walked, came = (counts[log.kept & kind].sum() for kind in (~booked, booked))
        log.notes.append(
            f"Walk-ins: {walked:,.0f}. Booked: {came:,.0f}, as requests on the day of their visit."
        )
    measured = {}
    if options.no_show_status:
        rate, note = rows.no_show_rate(log, options, counts, booked)
        measured["no_show"] = round(rate, 5)
        log.notes.append(note)
    return demand, measured, [calendar.label(day) for day in np.flatnonzero(used).tolist()], dropped


def _used_days(calendar: Calendar, reasons: dict[str, Mask]) -> tuple[Mask, dict[str, list[str]]]:
    used, dropped = calendar.in_cycle, {}
    for reason, days in reasons.items():
        if (days & used).any():
            dropped[reason] = [calendar.label(day) for day in np.flatnonzero(days & used).tolist()]
        used = used & ~days
    if absent := [WEEKDAYS[day] for day in calendar.options.days if day not in calendar.weekdays[used]]:
        raise InputError(
            f"the log, {calendar.label(0)} to {calendar.label(-1)}, has no usable {', '.join(absent)}; "
            "give a longer log, or change --days"
        )
    return used, dropped


def _preparation(options: Options) -> Iterator[str]:
    if options.outside_hours == "requests":
        yield "Arrivals outside opening hours count as requests."
    if options.walk_in_share < 1:
        yield f"{options.walk_in_share:.1%} of the arrivals walk in; the rest ask for an appointment."
    if options.length_factor > 1:
        yield f"The log's rates are multiplied by {options.length_factor:g} for longer examinations."
    if options.smooth_minutes:
        yield f"Walk-in rates are smoothed over {options.smooth_minutes:g} minutes."


def _doubts(clinic: Clinic, demand: Demand) -> list[str]:
    doubts = []
    totals = clinic.walk_ins_per_slot.sum(axis=1) + clinic.appointment_requests
    if idle := [day for day, total in zip(clinic.day_labels, totals, strict=True) if not total]:
        doubts.append(
            f"Nobody arrives within opening hours on {', '.join(idle)}. Check --days, --opens and --closes."
        )
    fewest = np.bincount((demand.days - 1) % 7)[list(demand.options.days)].min()
    if fewest < FEW_WEEKS:
        doubts.append(
            f"Some rates rest on only {fewest} day{'s' * int(fewest > 1)}. Use a longer log, "
            "or --smooth-minutes."
        )
    if clinic.load >= 1:
        doubts.append(
            "Demand exceeds the open places, so no plan exists. Check --resources and --slot-minutes."
        )
    return doubts
