"""A log that has been read, and the clinic that any range of its dates gives."""

import datetime
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from cas_app.files.stamps import NONE
from cas_app.files.text import naming
from cas_app.fitting import bookings, doubts, measures, refit
from cas_app.fitting.counting import count
from cas_app.fitting.margin import Allowance, allowance
from cas_app.fitting.options import Options
from cas_app.fitting.rates import WALK_INS, Demand
from cas_app.fitting.result import Fit
from cas_app.fitting.visits import Visits
from cas_core.errors import InputError
from cas_core.model.appointments import ORDINARY
from cas_core.model.clinic import Clinic, Floats, Ints
from cas_core.model.fields import MAX_REQUEST_RATE, MAX_WALK_IN_RATE
from cas_core.model.origin import Origin

MOSTLY_SEEN = 0.8
USUALLY_OUTSIDE = 0.1  # of the patients; with more, a later review is told that this is as it should be
_ROUNDED = ", or spread rounded times with --interval-minutes"


@dataclass(frozen=True, repr=False)
class History:
    """It holds the log's rows, so it must never be shown or saved."""

    path: Path
    options: Options
    frame: Clinic
    """The clinic as the options give it: no walk-ins yet, and only the requests beyond the log's."""
    assumed: dict[str, str]
    visits: Visits
    remembered: dict[str, Any]
    """The arguments to keep in the clinic file."""
    onto: Clinic | None = None
    """The clinic whose demand is to be renewed."""

    @property
    def first_day(self) -> datetime.date:
        return datetime.date.fromordinal(int(self.visits.day.min()))

    @property
    def last_day(self) -> datetime.date:
        return datetime.date.fromordinal(int(self.visits.day[~self.visits.to_come].max()))

    @property
    def shows_no_shows(self) -> bool:
        has_arrivals = self.options.scheduled not in (None, self.options.time)
        return bool(self.options.no_show_status) or (has_arrivals and "no_show" not in self.remembered)

    def between(self, first: datetime.date | None, last: datetime.date | None) -> Visits:
        """The rows whose visits fall on these days. Without `last`, also those still to come."""
        start, end = (first or self.first_day).toordinal(), (last or datetime.date.max).toordinal()
        chosen = (start <= self.visits.day) & (self.visits.day <= end)
        if not (chosen & ~self.visits.to_come).any():
            raise InputError(f"the log has no rows from {first or self.first_day} to {last or self.last_day}")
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
            return count(self.between(first, last), self.options, rng, types).demand

    def fit(self, first: datetime.date | None = None, last: datetime.date | None = None) -> Fit:
        """The fit that the log would give if it held only the days from `first` to `last`, both included."""
        with naming(self.path):
            return self._fit(self.between(first, last))

    def _fit(self, visits: Visits) -> Fit:
        options, onto = self.options, self.onto
        doubtful = list(doubts.doubtful_times(visits, options))
        counted = count(visits, options, types=refit.own_types(onto, options))
        demand = counted.demand
        doubts.refuse_an_empty_fit(visits, counted, doubtful)
        visits.warnings += doubtful
        visits.notes += _preparation(visits, options)
        frame = self.frame.to_dict() | measures.of(visits, counted, self.frame, self.shows_no_shows)
        known = counted.access != NONE
        waits = np.bincount(counted.access[known], visits.patients[known]).tolist()
        access = {wait: round(patients) for wait, patients in enumerate(waits) if patients}
        access_today = bookings.access_text(access, self.frame.access_norm) if access else None
        assumed = refit.still_assumed(onto) if onto else self.assumed | _assumed_for_types(frame, options)
        used = [datetime.date.fromordinal(day).isoformat() for day in demand.days.tolist()]
        groups, seasonal = demand.seasons() if options.seasons > 1 else ({}, [])
        remembered = {"outside_hours": "drop"} if counted.outside_hours > USUALLY_OUTSIDE else {}

        def fitted(season: str | None) -> tuple[Clinic, list[str]]:
            fresh, found = _clinic(frame, demand, groups.get(season or ""))
            clinic, edits, warnings = (
                refit.renewed(onto, fresh, options, self.shows_no_shows) if onto else (fresh, [], [])
            )
            warnings += [*seasonal, *doubts.doubtful_rates(clinic, demand), *found.warnings]
            origin = Origin(
                log=self.path.name.encode(errors="replace").decode(),
                first_day=used[0],
                last_day=used[-1],
                season=season,
                margin_reason=found.reason if clinic.margin == found.margin else None,
                access_today=access_today,
                outside_hours=round(counted.outside_hours, 3) or None,
                assumed=tuple(assumed.values()),
                assumed_keys=tuple(assumed),
                warnings=tuple(warning[:2000] for warning in (*visits.warnings, *warnings)),
                options=remembered | self.remembered,
                checks=refit.checks(fresh, clinic, assumed),
            )
            notes = [found.variation_reason, found.reason, *found.type_reasons]
            if onto:
                notes.append("The clinic's demand was renewed, with the options that it remembers.")
            if edits:
                notes.append(f"Kept as edited: {', '.join(edits)}.")
            return clinic.replace(fitted=origin), notes

        clinic, notes = fitted(None)
        assert clinic.fitted
        return Fit(
            clinic=clinic,
            seasons={
                label: fitted(label)[0].replace(name=f"{clinic.name[:180]}, season {number}")
                for number, label in enumerate(groups, 1)
            },
            source=self.path,
            rows_used=int(visits.kept.sum()),
            rows_dropped=dict(visits.dropped),
            days_used=used,
            days_dropped=counted.days_dropped,
            assumed=assumed,
            notes=[*visits.notes, *filter(None, [access_today]), *notes],
            warnings=list(clinic.fitted.warnings),
            access_days=access,
        )


def _preparation(visits: Visits, options: Options) -> Iterator[str]:
    if options.marks_bookings:
        walking = ~visits.booked & (visits.goes == NONE)
        walked, came = (visits.patients[visits.kept & kind].sum() for kind in (walking, visits.booked))
        day = "they were made" if options.booked_on else "of their visit"
        day += ", or wanted" if options.wanted_on else ""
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


def _assumed_for_types(frame: dict[str, Any], options: Options) -> dict[str, str]:
    if not frame["appointment_types"]:
        return {}
    length = "" if options.has_durations else ", and takes one slot (--duration)"
    return {"appointment_types": f"every type has the clinic's norm (edit it in the file){length}"}


def _clinic(frame: dict[str, Any], demand: Demand, chosen: Ints | None) -> tuple[Clinic, Allowance]:
    """The clinic with the mean rates of the chosen days, and what it should allow for beyond them."""
    days = slice(None) if chosen is None else chosen
    arrivals, requests = demand.arrival_rates(days), demand.request_rates(days)
    given = np.array(frame["appointment_requests"])
    requests[ORDINARY] = requests[ORDINARY] + given
    _check_size(arrivals, MAX_WALK_IN_RATE, "walk in within one slot", _ROUNDED)
    _check_size(requests, MAX_REQUEST_RATE, "ask for an appointment on one day")
    found = _allowance(demand, chosen, float(given.sum() / (requests[ORDINARY].sum() or 1)))
    margins = found.type_margins
    fields = {
        "walk_in_rates": arrivals[WALK_INS].round(5),
        "appointment_requests": requests[ORDINARY].round(5),
        "appointment_types": [
            dict(kind, appointment_requests=requests[kind["name"]].round(5), margin=margins[kind["name"]])
            for kind in frame["appointment_types"]
        ],
        "must_see": [dict(each, walk_in_rates=arrivals[each["name"]].round(5)) for each in frame["must_see"]],
        "margin": found.margin,
        "day_variation": found.day_variation,
    }
    return Clinic.from_dict(frame | fields), found


def _check_size(rates: dict[str, Floats], limit: float, what: str, advice: str = "") -> None:
    if (most := max(own.max() for own in rates.values())) > limit:
        raise InputError(
            f"{most:,.0f} patients {what}, and the limit is {limit:,}; choose one unit with --where{advice}"
        )


def _allowance(demand: Demand, chosen: Ints | None, given_share: float) -> Allowance:
    """Requests that were filled in do not vary, so the days with many are left out, if enough remain."""
    days, season = demand.seen >= MOSTLY_SEEN, np.zeros(len(demand.days), bool)
    season[slice(None) if chosen is None else chosen] = True
    if days[season].mean() < 0.5:
        days[:] = True
    return allowance(
        demand.days[days],
        demand.unbooked[days],
        {name: requests[days] for name, requests in demand.requests.items()},
        None if chosen is None else np.flatnonzero(season[days]),
        given_share,
    )
