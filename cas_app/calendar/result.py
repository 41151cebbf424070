"""A calendar with its figures: what `forecast` and `plan_calendar` return."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from html import escape
from typing import Any, NamedTuple

import numpy as np

from cas_app.advice.words import counted
from cas_app.calendar.choices import OrdinaryChoices
from cas_app.calendar.course import level_error, share
from cas_app.calendar.dates import Dates, Workday, day_text
from cas_app.calendar.day_kind import Reserved
from cas_app.calendar.lists import Trials
from cas_app.calendar.trial import Trial
from cas_app.files.output_table import Cell, Number, Table, judged, level
from cas_core.markov.distributions import means_of
from cas_core.markov.floor_day import floor_figures
from cas_core.model.appointments import ORDINARY, AccessNorm
from cas_core.model.blueprint import Blueprint, ListPlaces
from cas_core.model.calendar import Calendar
from cas_core.model.clinic import Clinic, Floats, Ints
from cas_core.model.plan import FloorFigures, of_ordinary, percent
from cas_core.model.scope import ignored_notes

BAND = 0.9
"""The chance that the list lies between `waiting_low` and `waiting_high`, at least."""


class Week(NamedTuple):
    """Seven dates from the calendar's start, or from a whole number of weeks later."""

    number: int
    """From 1."""
    first: date
    days: slice
    """Its working days among the calendar's `dates`."""

    @property
    def is_closed(self) -> bool:
        return self.days.start == self.days.stop


@dataclass(frozen=True, eq=False, repr=False)
class _OnDates:
    working_days: Dates

    @property
    def clinic(self) -> Clinic:
        return self.working_days.clinic

    @property
    def calendar(self) -> Calendar:
        return self.working_days.calendar

    @property
    def workdays(self) -> list[Workday]:
        return self.working_days.workdays

    @property
    def dates(self) -> list[date]:
        """The working days. Holidays are left out."""
        return [workday.date for workday in self.workdays]

    @property
    def weeks(self) -> list[Week]:
        count = self.calendar.weeks
        ends = np.searchsorted([workday.week for workday in self.workdays], range(count + 1)).tolist()
        return [
            Week(week + 1, self.working_days.week_start(week), slice(ends[week], ends[week + 1]))
            for week in range(count)
        ]

    def per_week(self, values: Floats | Ints) -> Floats:
        """The weekly sums of a figure per date."""
        weeks = [workday.week for workday in self.workdays]
        return np.bincount(weeks, values, self.calendar.weeks).astype(float)

    @property
    def weeks_in_norm(self) -> list[bool]:
        raise NotImplementedError

    @property
    def norm_holds_from(self) -> date | None:
        """The first working day from whose week on every week meets the norm; None if the last does not."""
        missed = max((week for week, met in enumerate(self.weeks_in_norm) if not met), default=-1)
        return next((workday.date for workday in self.workdays if workday.week > missed), None)


@dataclass(frozen=True, eq=False, repr=False)
class ListForecast(_OnDates):
    """One waiting list. Each array has an element per date, and all that can be fractions are means."""

    norm: AccessNorm
    places: ListPlaces
    """Each date's order and overflow."""
    cycle: Ints
    """The cyclic schedule that follows the last date, days x slots."""
    held_per_day: Ints
    """The first places of the order, which follow-ups hold already."""
    waiting: Floats
    """The list in the morning."""
    waiting_low: Ints
    waiting_high: Ints
    unserved: Ints
    """Those of the first morning's list who still wait. It runs on after the last date."""
    booked_per_day: Floats
    new_per_day: Floats
    """Those who join the list: requests, and on the ordinary list deferred walk-ins too."""
    in_time_per_day: Floats
    """Those of them who get a place within the norm's days."""
    level_error: float
    """How far a week's level near the norm may be too high, where it comes from a sample."""

    @classmethod
    def of(cls, dates: Dates, trial: Trial, cycle: ListPlaces) -> "ListForecast":
        course, count, norm = trial.expected, len(dates.workdays), trial.task.kind.access_norm
        lists, tail = course.waiting[:count], (1 - BAND) / 2
        low, high = np.array([np.searchsorted(chances.cumsum(), (tail, 1 - tail)) for chances in lists]).T
        order, regular = zip(*trial.schedule, strict=True)
        held = np.array([day.held for day in trial.task.choices[:count]])
        return cls(
            working_days=dates,
            norm=norm,
            places=ListPlaces.of(order, regular, cycle.overflow_notice),
            cycle=cycle.per_slot(dates.clinic.shape[1]),
            held_per_day=held,
            waiting=_means(lists),
            waiting_low=low,
            waiting_high=high,
            unserved=np.maximum(course.unserved, 0),
            booked_per_day=held + _means(course.taken[:count]),
            new_per_day=course.new[:count],
            in_time_per_day=np.clip(course.in_time, 0, course.new)[:count],
            level_error=level_error(norm.fraction) * course.is_sampled,
        )

    @cached_property
    def schedule(self) -> Ints:
        """Places by their first slot, dates x slots, the overflow included."""
        return self.places.per_slot(self.clinic.shape[1])

    @property
    def reserved(self) -> list[Reserved]:
        return list(map(Reserved, self.places.order, self.places.regular))

    @property
    def cleared_on(self) -> date | None:
        """When the last of the first morning's list has their place; None if that is after the last date."""
        return next((day for day, left in zip(self.dates, self.unserved[1:], strict=False) if not left), None)

    @property
    def places_per_day(self) -> Ints:
        return np.array(self.places.cycle)

    @property
    def service_level(self) -> float:
        """The share in time of all who join the list during the calendar."""
        return float(share(self.in_time_per_day.sum(keepdims=True), self.new_per_day.sum(keepdims=True))[0])

    @property
    def service_level_per_day(self) -> Floats:
        return share(self.in_time_per_day, self.new_per_day)

    @property
    def service_level_per_week(self) -> Floats:
        """By the week of the request. It is 1 for a week without any."""
        return share(self.per_week(self.in_time_per_day), self.per_week(self.new_per_day))

    @property
    def weeks_in_norm(self) -> list[bool]:
        """A list that nobody joins misses it while some still wait beyond the norm's days."""
        if self.new_per_day.sum() > 1e-12:
            return (self.service_level_per_week >= self.norm.fraction + self.level_error).tolist()
        counts = np.cumsum([not day.kind.is_extra for day in self.workdays] + [True] * self.norm.within_days)
        due = int(counts.searchsorted(self.norm.within_days)) + 1
        return [not self.unserved[max(week.days.start, due)] for week in self.weeks]

    def today_text(self) -> str:
        """How long those wait who are on the list already."""
        patients, count = self.unserved[0], len(self.dates)
        if (cleared := self.cleared_on) is None:
            return f"{self.unserved[count]:,} of these {patients:,} still wait after the last date"
        days = f"{self.unserved[:count].sum() / patients:.1f} more working days"
        return f"{patients:,} wait {days} on average, the last until {day_text(cleared)}"


def _means(distributions: Sequence[Floats]) -> Floats:
    return np.array(list(map(means_of, distributions)))


def described(dates: Dates, trials: Trials, cycle: Blueprint) -> dict[str, Any]:
    """The fields that a Forecast takes from each list's trial."""
    ordinary, count = trials[ORDINARY], len(dates.workdays)
    return {
        "working_days": dates,
        "blueprint": cycle,
        "lists": {name: ListForecast.of(dates, trials[name], own) for name, own in cycle.lists.items()},
        "deferred_per_day": ordinary.expected.deferred[:count],
        "floor": _floor(dates.clinic, ordinary),
    }


def _floor(clinic: Clinic, trial: Trial) -> FloorFigures | None:
    tallies = []
    for day, places, taken in zip(trial.task.choices, trial.schedule, trial.expected.taken, strict=False):
        if isinstance(day, OrdinaryChoices) and day.days[0].on_floor:
            floor, order = day.days[0].scoring(day.others[0]), places.order + day.setting.date.overbooked
            tallies.append(floor.tally(order, np.pad(taken, (day.held, 0))))
    if not tallies:
        return None
    found = floor_figures(clinic, tallies, 0.0)
    part = clinic.resources_per_slot.any(axis=1).sum() / len(tallies)
    errors = found.errors | {"overtime_slots": found.errors["overtime_slots"] * part}
    return found._replace(overtime_slots=found.overtime_slots * part, errors=errors)


@dataclass(frozen=True, eq=False, repr=False)
class Forecast(_OnDates):
    """Places on real dates. A list's figures are the ordinary list's; the verdicts cover all lists."""

    blueprint: Blueprint
    """The cycle, which follows the last date."""
    lists: dict[str, ListForecast]
    """By name, the ordinary list first."""
    deferred_per_day: Floats
    floor: FloorFigures | None
    """Under the model "floor": its measures, as means over the open dates."""
    recover_weeks: int
    """Only the weeks after these count in `meets_norm`."""
    ignored: tuple[str, ...]
    """The clinic's keys that these figures do not reckon with."""
    notes: tuple[str, ...]

    norm, schedule, cycle = map(of_ordinary, ("norm", "schedule", "cycle"))
    waiting, waiting_low, waiting_high = map(of_ordinary, ("waiting", "waiting_low", "waiting_high"))
    places_per_day, booked_per_day = map(of_ordinary, ("places_per_day", "booked_per_day"))
    new_per_day, in_time_per_day = map(of_ordinary, ("new_per_day", "in_time_per_day"))
    service_level, service_level_per_day = map(of_ordinary, ("service_level", "service_level_per_day"))
    service_level_per_week = of_ordinary("service_level_per_week")

    @property
    def types(self) -> dict[str, ListForecast]:
        """The further appointment types by name."""
        return {name: each for name, each in self.lists.items() if name != ORDINARY}

    @property
    def deferred(self) -> float:
        """Over the whole calendar."""
        return float(self.deferred_per_day.sum())

    @property
    def all_places_per_day(self) -> Ints:
        """Of all types together."""
        return np.sum([each.places_per_day for each in self.lists.values()], axis=0)

    @property
    def walk_ins_per_day(self) -> Floats:
        usual = self.clinic.walk_ins_per_slot.sum(axis=1)
        return np.array([usual[workday.kind.day] * workday.kind.demand for workday in self.workdays])

    @property
    def same_day_fraction(self) -> float:
        return 1 - self.deferred / (float(self.walk_ins_per_day.sum()) or 1.0)

    @property
    def weeks_in_norm(self) -> list[bool]:
        return np.all([each.weeks_in_norm for each in self.lists.values()], axis=0).tolist()

    @property
    def meets_norm(self) -> bool:
        return all(self.weeks_in_norm[self.recover_weeks :])

    def verdict(self) -> str:
        """One sentence on when the norm holds."""
        norm = "norms of all types hold" if self.types else f"norm of {self.norm} holds"
        if all(self.weeks_in_norm):
            return f"The {norm} in every week."
        if (since := self.norm_holds_from) is not None:
            week = self.workdays[self.dates.index(since)].week + 1
            return f"The {norm} from {day_text(since)} (week {week}) on."
        late = [name for name, each in self.lists.items() if each.norm_holds_from is None]
        which = f"for {', '.join(late)} " if self.types else f"of {self.norm} "
        return f"The norm {which}is still missed at the end of the calendar."

    def caveats(self) -> list[str]:
        """What belongs beside the verdict: the keys that it ignores, and any limit that is not kept."""
        over = self.floor.over_limits(self.clinic) if self.floor else {}
        return ignored_notes(self.ignored) + [
            f"`{key}` is not kept on these dates: it may be {most:.2f}." for key, most in over.items()
        ]

    def figures(self) -> list[tuple[str, str]]:
        """The main figures as (label, value) in plain words."""
        period = f"{day_text(self.dates[0])} to {day_text(self.dates[-1])}"
        rows = [("Dates", f"{period}, {counted(len(self.dates), 'working day')}")]
        for name, each in self.lists.items():
            of, norm = (f": {name}", f" (norm: {each.norm})") if self.types else ("", "")
            rows += [
                (
                    f"Waiting{of}",
                    f"{each.waiting[0]:,.0f} on the first morning, {each.waiting[-1]:,.0f} on the last "
                    f"({each.waiting_low[-1]:,} to {each.waiting_high[-1]:,})",
                ),
                *([(f"Already waiting{of}", each.today_text())] if each.unserved[0] else []),
                (
                    f"In time{of}",
                    f"{level(each.service_level)} of all new appointments{norm}"
                    if each.new_per_day.any()
                    else "no new appointments",
                ),
            ]
        return [
            *rows,
            *self.floor_figures(),
            ("Walk-ins deferred", f"{self.deferred:,.2f} in all"),
            ("Walk-ins seen the same day", percent(self.same_day_fraction)),
        ]

    def floor_figures(self) -> list[tuple[str, str]]:
        if self.floor is None:
            return []
        minutes = self.clinic.slot_minutes
        times = {
            "Overtime a day": self.floor.overtime_slots,
            "Mean wait of booked": self.floor.mean_appointment_wait_slots,
        }
        return [
            (label, f"{t * minutes:.1f} minutes" if minutes else f"{t:.2f} slots")
            for label, t in times.items()
        ]

    def week_table(self) -> Table:
        """A row per week. With types, places and lists are those of all together."""
        places = self.per_week(self.all_places_per_day)
        waiting = np.sum([each.waiting for each in self.lists.values()], axis=0)
        levels = {
            f"In time: {name}" if self.types else "In time": np.where(
                each.per_week(each.new_per_day) > 1e-12, each.service_level_per_week, np.nan
            )
            for name, each in self.lists.items()
        }
        rows: list[dict[str, Cell]] = []
        for number, (week, met) in enumerate(zip(self.weeks, self.weeks_in_norm, strict=True)):
            rows.append({"Week": week.number, "From": week.first})
            if not week.is_closed:
                rows[-1] |= {
                    "Places": Number(places[number]),
                    "Waiting": Number(waiting[week.days.start]),
                    "Deferred": Number(self.deferred_per_day[week.days].sum(), ".2f"),
                    **{heading: level(shares[number]) for heading, shares in levels.items()},
                }
            rows[-1]["Norm"] = "closed" if week.is_closed else judged(met)
        return Table.of(rows)

    def summary(self) -> str:
        """The weeks, the verdict, the figures and the notes as text."""
        return "\n".join(
            [
                str(self.week_table()),
                f"\n{self.clinic.name}. {self.verdict()}",
                *self.caveats(),
                *(f"  {label:<27} {value}" for label, value in self.figures()),
                *self.notes,
            ]
        )

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return f'<pre class="tex2jax_ignore mathjax_ignore">{escape(self.summary())}</pre>'
