"""Weekly figures from the log, each within the band that the plan expects of a week."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import stats

from cas_app.files.stamps import NONE
from cas_app.review.demand import Stream, Z
from cas_app.review.period import Period
from cas_app.simulation import simulate
from cas_app.simulation.patients import as_planned
from cas_core.model.appointments import ORDINARY
from cas_core.model.clinic import Floats
from cas_core.model.plan import Plan

BAND = (0.025, 0.975)
SIMULATED_PATIENTS, FEWEST_WEEKS, MOST_WEEKS = 20_000, 60, 400


@dataclass(frozen=True)
class Series:
    """One measure of one group: a value per week, NaN where there is none, and its band."""

    measure: str
    """"patients", "in_time", "no_shows", "waiting" or "overtime"."""
    group: str
    """A list's name; for "patients", what the group is called; empty for the whole clinic."""
    values: Floats
    delivered: float
    """Over the whole period: patients a week, a share, minutes a day, or those waiting at its end."""
    promised: float = np.nan
    low: Floats | None = None
    high: Floats | None = None

    @property
    def beyond(self) -> list[int]:
        """The weeks outside the band."""
        if self.low is None or self.high is None:
            return []
        return np.flatnonzero((self.values < self.low - 1e-9) | (self.values > self.high + 1e-9)).tolist()


def _share(top: np.ndarray, bottom: np.ndarray) -> Floats:
    return np.divide(top, bottom, out=np.full(len(top), np.nan), where=bottom > 0)


def delivered(plan: Plan, period: Period, streams: list[Stream]) -> Iterator[Series]:
    """With bands for counts and no-shows. The others follow from the waiting lists: see `with_bands`."""
    visits, clinic, weeks = period.visits, plan.clinic, period.complete.sum() / plan.clinic.shape[0]
    for stream in streams:
        seen, mean, variance = (
            period.weekly(period.days, v) for v in (stream.seen, stream.expected, stream.variance)
        )
        low, high = np.maximum(mean + np.multiply.outer((-Z, Z), np.sqrt(variance)) + (Z**2 - 1) / 6, 0)
        values = np.where(mean + seen > 0, seen, np.nan)
        yield Series("patients", stream.label, values, seen.sum() / weeks, mean.sum() / weeks, low, high)

    for kind in clinic.all_types:
        if (rows := period.lists.get(kind.name)) is None or not rows.any():
            continue
        own, access = plan.lists[kind.name], period.counted.access
        if (dated := rows & (access != NONE)).any():
            in_time = dated & (access <= kind.access_norm.within_days)
            # With bookings to come, every request's wait is known. Without, the last long ones are missing.
            day = visits.booking_day if visits.to_come.any() else visits.day
            top, bottom = (period.weekly(day, visits.patients * each) for each in (in_time, dated))
            if bottom.any():
                yield Series(
                    "in_time", kind.name, _share(top, bottom), top.sum() / bottom.sum(), own.service_level
                )
        if (booked := period.weekly(visits.day, period.appointments * rows)).any():
            missed = period.weekly(visits.day, period.appointments * rows * visits.missed)
            rate = clinic.no_show_for(kind)
            low, high = (_share(stats.binom.ppf(q, booked.round(), rate), booked) for q in BAND)
            yield Series(
                "no_shows", kind.name, _share(missed, booked), missed.sum() / booked.sum(), rate, low, high
            )
        if visits.to_come.any() and (known := rows & (visits.booking_day != NONE)).any():
            ends = np.minimum(period.first_monday + 6 + 7 * np.arange(len(booked)), period.days[-1])[:, None]
            on_list = (visits.booking_day[known] <= ends) & (visits.day[known] > ends)
            waiting = on_list @ visits.patients[known]
            yield Series("waiting", kind.name, waiting, waiting[-1])

    if (ended := visits.kept & (visits.duration > 0) & np.isfinite(visits.finish)).any():
        last = np.zeros(len(period.days))
        rows = ended & np.isin(visits.day, period.days)
        np.maximum.at(
            last,
            np.searchsorted(period.days, visits.day[rows]),
            period.history.options.slots_of(visits.finish[rows]),
        )
        minutes = _overtime(plan, last, period.cycle_day(period.days))
        values = _share(period.weekly(period.days, minutes), period.weekly(period.days, np.ones(len(last))))
        promised = (
            plan.overtime_slots * period.history.options.slot_minutes if plan.model == "floor" else np.nan
        )
        yield Series("overtime", "", values, minutes.mean(), promised)


def _overtime(plan: Plan, last: Floats, cycle_day: np.ndarray) -> Floats:
    """In minutes, from the slot in which each day's last visit ended."""
    closing = np.array([len(np.trim_zeros(row, "b")) for row in plan.clinic.resources_per_slot])
    return np.maximum(last - closing[cycle_day], 0) * (plan.clinic.slot_minutes or 1)


def with_bands(plan: Plan, series: list[Series], by_request: bool) -> list[Series]:
    """Give the series that have none the band of the plan's simulated weeks, played as the plan has them."""
    floor = plan.model == "floor"
    lacking = [one.low is None and (floor or one.measure != "overtime") for one in series]
    if not any(lacking) or not all(own.stable for own in plan.lists.values()):
        return series
    clinic, days = as_planned(plan), plan.clinic.shape[0]
    weeks = int(np.clip(SIMULATED_PATIENTS / clinic.resources_per_slot.sum(), FEWEST_WEEKS, MOST_WEEKS))
    run = simulate(clinic, plan.blueprint, weeks, replications=1, warm_up=10, jobs=1, records=True)
    patients = run.patients
    assert patients is not None
    asked, visit = patients["day"].to_numpy(), patients["appointment_day"].to_numpy(float, na_value=np.nan)
    listed = (patients["outcome"] == "booked").to_numpy() | (visit >= 0)
    lists = np.asarray(patients.get("appointment_type", ORDINARY))

    def played(one: Series) -> Floats:
        if one.measure == "overtime":
            last, seen = np.zeros(weeks * days), (patients["outcome"] == "served").to_numpy()
            np.maximum.at(
                last, np.where(visit >= 0, visit, asked)[seen].astype(int), patients["end"].to_numpy()[seen]
            )
            return _overtime(plan, last, np.arange(len(last)) % days).reshape(weeks, days).mean(axis=1)
        rows = listed & (lists == one.group)
        if one.measure == "waiting":
            ends = days * np.arange(1, weeks + 1)[:, None]
            return ((asked[rows] < ends) & ~(visit[rows] < ends)).sum(axis=1)
        rows &= (visit >= 0) & (asked >= 0)
        week = (asked if by_request else visit)[rows].astype(int) // days
        return _share(
            np.bincount(week, (visit - asked)[rows] <= plan.lists[one.group].norm.within_days),
            np.bincount(week),
        )

    def banded(one: Series) -> Series:
        if not np.isfinite(values := played(one)).any():
            return one
        low, high = (np.full(len(one.values), end) for end in np.nanquantile(values, BAND))
        return replace(
            one, low=low, high=high, promised=values.mean() if one.measure == "waiting" else one.promised
        )

    return [banded(one) if lacks else one for one, lacks in zip(series, lacking, strict=True)]
