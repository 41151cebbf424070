"""A log that has been read, and the clinic that any range of its dates gives."""

import datetime
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from cas_app.files.cells import WEEKDAYS
from cas_app.files.clock import DAY
from cas_app.files.stamps import NONE
from cas_app.files.text import naming
from cas_app.fitting import bookings, durations, kinds, suspects
from cas_app.fitting.counting import Counted, count
from cas_app.fitting.margin import Allowance, allowance
from cas_app.fitting.options import Options
from cas_app.fitting.rates import Demand
from cas_app.fitting.result import Fit
from cas_app.fitting.visits import Visits
from cas_core.errors import InputError
from cas_core.model.clinic import Clinic, Ints
from cas_core.model.fields import MAX_WALK_IN_RATE
from cas_core.model.origin import Origin

FEW_WEEKS = 4
FEWEST_FOR_NO_SHOWS = 50  # patients of a type; with fewer it shares the clinic's rate
MOSTLY_SEEN = 0.8


@dataclass(frozen=True, repr=False)
class History:
    """It holds the log's rows, so it must never be shown or saved."""

    path: Path
    options: Options
    frame: Clinic
    """The clinic as the options give it: no walk-ins yet, and only the requests beyond the log's."""
    assumed: dict[str, str]
    visits: Visits

    @property
    def first_day(self) -> datetime.date:
        return datetime.date.fromordinal(int(self.visits.day.min()))

    @property
    def last_day(self) -> datetime.date:
        return datetime.date.fromordinal(int(self.visits.day.max()))

    def _between(self, first: datetime.date | None, last: datetime.date | None) -> Visits:
        first, last, days = first or self.first_day, last or self.last_day, self.visits.day
        chosen = (days >= first.toordinal()) & (days <= last.toordinal())
        if not chosen.any():
            raise InputError(f"the log has no rows from {first} to {last}")
        return self.visits.part(chosen)

    def demand(
        self,
        first: datetime.date | None = None,
        last: datetime.date | None = None,
        rng: np.random.Generator | None = None,
        types: Sequence[str] | None = None,
    ) -> Demand:
        """Who came on each usable day from `first` to `last`, both included.

        With `rng` the patients are whole: those of a row that covers several slots are drawn among them.
        `types` names the further appointment types to tell apart, such as those of an earlier fit.
        """
        with naming(self.path):
            return count(self._between(first, last), self.options, rng, types).demand

    def fit(self, first: datetime.date | None = None, last: datetime.date | None = None) -> Fit:
        """The fit that the log would give if it held only the days from `first` to `last`, both included."""
        with naming(self.path):
            return self._fit(self._between(first, last))

    def _fit(self, visits: Visits) -> Fit:
        options = self.options
        doubts = list(suspects.doubtful_times(visits, options))
        counted = count(visits, options)
        demand = counted.demand
        _refuse_an_empty_fit(visits, counted, doubts)
        visits.warnings += doubts
        visits.notes += _preparation(visits, options)
        frame = self.frame.replace(**_measured(visits, counted, self.frame))
        access = _access_days(visits, options)
        access_today = bookings.access_text(access, frame.access_norm) if access else None

        whole, found = _clinic(frame, demand)
        groups, doubts = demand.seasons() if options.seasons > 1 else ({}, [])
        notes = [*visits.notes, *filter(None, [access_today]), found.variation_reason, found.reason]
        warnings = [*visits.warnings, *doubts, *_doubts(whole, demand)]
        assumed = self.assumed | _assumed_for_types(frame, options)
        used = [datetime.date.fromordinal(day).isoformat() for day in demand.days.tolist()]

        def with_origin(clinic: Clinic, found: Allowance, **changes: str) -> Clinic:
            origin = Origin(
                log=self.path.name.encode(errors="replace").decode(),
                first_day=used[0],
                last_day=used[-1],
                margin_reason=found.reason,
                access_today=access_today,
                assumed=tuple(assumed.values()),
                warnings=tuple(warning[:2000] for warning in (*warnings, *found.warnings)),
            )
            return clinic.replace(fitted=origin, **changes)

        return Fit(
            clinic=with_origin(whole, found),
            seasons={
                label: with_origin(*_clinic(frame, demand, days), name=f"{frame.name[:180]}, season {number}")
                for number, (label, days) in enumerate(groups.items(), 1)
            },
            source=self.path,
            rows_used=int(visits.kept.sum()),
            rows_dropped=dict(visits.dropped),
            days_used=used,
            days_dropped=counted.days_dropped,
            assumed=assumed,
            notes=notes,
            warnings=[*warnings, *found.warnings],
            access_days=access,
        )


def _refuse_an_empty_fit(visits: Visits, counted: Counted, doubts: list[str]) -> None:
    calendar, options = counted.calendar, counted.demand.options
    if not visits.kept.any():
        reasons = ", ".join(f"{rows:,} {reason}" for reason, rows in visits.dropped.items())
        advice = "check --time, --days, --opens and --closes"
        if not ((visits.minute[visits.minute != NONE] + options.day_starts) % DAY).any():
            doubts = []
            advice = (
                f"column '{options.time}' has days without a time. If the time has a column of its own, give "
                "that as --time and this one as --date; if these are appointments, give the column with the "
                "day of booking as --booked-on"
            )
        raise InputError("\n".join([f"no row is used ({reasons}); {advice}", *doubts]))
    weekdays = (counted.demand.days - 1) % 7
    if absent := [WEEKDAYS[day] for day in options.days if day not in weekdays]:
        raise InputError(
            f"the log, {calendar.label(0)} to {calendar.label(-1)}, has no usable {', '.join(absent)}; "
            "give a longer log, or change --days"
        )
    if not counted.demand.totals.any():
        raise InputError(
            f"the rows in use hold no patients within {options.hours}; check the counts and hours"
        )


def _preparation(visits: Visits, options: Options) -> Iterator[str]:
    if options.walk_in or options.booked_on:
        walked, came = (visits.patients[visits.kept & kind].sum() for kind in (~visits.booked, visits.booked))
        day = "they were made" if options.booked_on else "of their visit"
        yield f"Walk-ins: {walked:,.0f}. Booked: {came:,.0f}, as requests on the day {day}."
    if options.booked_on and not options.walk_in:
        yield "A visit that was booked on its own day, or never, is a walk-in (--walk-in)."
    if options.booked_on and (unknown := (visits.kept & visits.booked & (visits.booking_day == NONE)).sum()):
        yield f"{unknown:,} booked rows have no booking date, and count on the day of their visit."
    if options.outside_hours == "requests":
        yield "Arrivals outside opening hours count as requests."
    if options.walk_in_share < 1:
        yield f"{options.walk_in_share:.1%} of the arrivals walk in; the rest ask for an appointment."
    if options.length_factor > 1:
        yield f"The log's rates are multiplied by {options.length_factor:g} for longer examinations."
    if options.smooth_minutes:
        yield f"Walk-in rates are smoothed over {options.smooth_minutes:g} minutes."


def _measured(visits: Visits, counted: Counted, frame: Clinic) -> dict[str, Any]:
    """The clinic's fields that the rows give, but for the rates: no-shows, types and durations."""
    options = counted.demand.options
    patients = visits.patients * visits.kept
    could_miss = patients * visits.booked if options.walk_in or options.booked_on else patients
    if options.no_show_status:
        _account_for_no_shows(visits, could_miss, options)
    types = []
    for name, code in counted.types.items():
        rows = (visits.kind == code) & (counted.requests > 0)
        own = {
            "name": name,
            "appointment_requests": frame.appointment_requests,
            "access_norm": frame.access_norm,
            "slots": kinds.slots(visits.duration, patients * rows, options),
        }
        total, came = could_miss[rows].sum(), could_miss[rows & ~visits.missed].sum()
        others_came = could_miss[~rows & ~visits.missed].sum()
        if options.no_show_status and came and min(total, others_came) >= FEWEST_FOR_NO_SHOWS:
            own["no_show"] = round(1 - came / total, 5)
            could_miss = could_miss * ~rows
        types.append(own)
        patients = patients * ~rows
    fields: dict[str, Any] = {
        "appointment_types": types,
        "simulation": durations.floor(visits.duration, patients, options, visits),
    }
    if options.no_show_status:
        fields["no_show"] = round(float(could_miss[visits.missed].sum() / could_miss.sum()), 5)
    return fields


def _account_for_no_shows(visits: Visits, could_miss: np.ndarray, options: Options) -> None:
    missed, total = could_miss[visits.missed].sum(), could_miss.sum()
    if not total:
        raise InputError("no row in use is of a booked patient, so there is no no-show rate; give --no-show")
    if missed == total:
        raise InputError("all booked patients are no-shows; check --no-show-status and --walk-in")
    visits.notes.append(f"No-shows: {missed:,.0f} of {total:,.0f} patients ({missed / total:.1%}).")
    if (
        (visits.kept & ~visits.booked).any()
        and options.walk_in_share
        and not (options.walk_in or options.booked_on)
    ):
        visits.warnings.append(
            "The no-show rate is a share of all rows, and only the no-shows count as booked. Mark the "
            "walk-ins with --walk-in, or give --walk-in-share 0 if there are none."
        )


def _access_days(visits: Visits, options: Options) -> dict[int, int]:
    rows = visits.kept & (visits.booking_day != NONE)
    return bookings.access_days(
        visits.booking_day[rows], visits.day[rows], visits.patients[rows], options.days
    )


def _assumed_for_types(frame: Clinic, options: Options) -> dict[str, str]:
    if not frame.appointment_types:
        return {}
    length = "" if options.duration or options.end else ", and takes one slot (--duration)"
    return {"appointment_types": f"every type has the clinic's norm (edit it in the file){length}"}


def _clinic(frame: Clinic, demand: Demand, chosen: Ints | None = None) -> tuple[Clinic, Allowance]:
    """The clinic with the mean rates of the chosen days, and what it should allow for beyond them."""
    walk_ins, requests, typed = demand.rates(slice(None) if chosen is None else chosen)
    if walk_ins.max() > MAX_WALK_IN_RATE:
        day, slot = np.unravel_index(walk_ins.argmax(), walk_ins.shape)
        raise InputError(
            f"{walk_ins.max():,.0f} patients walk in on {frame.day_labels[day]} at "
            f"{frame.slot_labels[slot]}, and the limit is {MAX_WALK_IN_RATE} a slot; spread rounded times "
            "with --interval-minutes, or choose one unit with --where"
        )
    given = np.array(frame.appointment_requests)
    found = _allowance(demand, chosen, float(given.sum() / ((given + requests).sum() or 1)))
    clinic = frame.replace(
        walk_in_rates=walk_ins.round(5),
        appointment_requests=(given + requests).round(5),
        appointment_types=[
            kind.replace(appointment_requests=typed[kind.name].round(5)) for kind in frame.appointment_types
        ],
        margin=found.margin,
        day_variation=found.day_variation,
    )
    return clinic, found


def _allowance(demand: Demand, chosen: Ints | None, given_share: float) -> Allowance:
    """Requests that were filled in do not vary, so the days with many are left out, if enough remain."""
    days, season = demand.seen >= MOSTLY_SEEN, np.zeros(len(demand.days), bool)
    season[slice(None) if chosen is None else chosen] = True
    if days[season].mean() < 0.5:
        days[:] = True
    lists = {"requests": demand.requests} | {f"{name} requests": own for name, own in demand.typed.items()}
    return allowance(
        demand.days[days],
        demand.walk_ins[days].sum(axis=1),
        {name: requests[days] for name, requests in lists.items()},
        None if chosen is None else np.flatnonzero(season[days]),
        given_share,
    )


def _doubts(clinic: Clinic, demand: Demand) -> Iterator[str]:
    totals = np.bincount((demand.days - 1) % 7, demand.totals, 7)[list(demand.options.days)]
    totals += np.array(clinic.appointment_requests)
    if idle := [day for day, total in zip(clinic.day_labels, totals, strict=True) if not total]:
        yield f"Nobody arrives within opening hours on {', '.join(idle)}. Check --days, --opens and --closes."
    fewest = np.bincount((demand.days - 1) % 7)[list(demand.options.days)].min()
    if fewest < FEW_WEEKS:
        yield (
            f"Some rates rest on only {fewest} day{'s' * int(fewest > 1)}. Use a longer log, "
            "or --smooth-minutes."
        )
    if demand.seen.mean() < 0.5:
        yield "Patients wait so long that the log shows under half of its days' requests. Use a longer log."
    if clinic.load >= 1:
        yield "Demand exceeds the open places, so no plan exists. Check --resources and --slot-minutes."
