"""A calendar with its figures: what `forecast` and `plan_calendar` return."""

from dataclasses import dataclass
from datetime import date
from html import escape
from typing import NamedTuple

import numpy as np

from cas_app.advice.words import counted
from cas_app.calendar.course import share
from cas_app.calendar.dates import Dates, Workday
from cas_app.files.output_table import Cell, Number, Table, judged, level
from cas_core.model.appointments import ORDINARY, AccessNorm
from cas_core.model.calendar import Calendar
from cas_core.model.clinic import Clinic, Floats, Ints

BAND = 0.9
"""The chance that the list lies between `waiting_low` and `waiting_high`, at least."""


def day_text(day: date) -> str:
    return f"{day:%a} {day.day} {day:%b %Y}"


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
class ListForecast:
    """One waiting list. Each array has an element per date, and all but the schedules hold means."""

    working_days: Dates
    norm: AccessNorm
    schedule: Ints
    """Places by their first slot, dates x slots."""
    cycle: Ints
    """The cyclic schedule that follows the last date, days x slots."""
    waiting: Floats
    """The list in the morning."""
    waiting_low: Ints
    waiting_high: Ints
    booked_per_day: Floats
    new_per_day: Floats
    """Those who join the list: requests, and on the ordinary list deferred walk-ins too."""
    in_time_per_day: Floats
    """Those of them who get a place within the norm's days."""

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
        return np.bincount([workday.week for workday in self.workdays], values, self.calendar.weeks).astype(
            float
        )

    @property
    def places_per_day(self) -> Ints:
        return self.schedule.sum(axis=1)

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
        return (self.service_level_per_week >= self.norm.fraction).tolist()

    @property
    def norm_holds_from(self) -> date | None:
        """The first working day from whose week on every week meets the norm; None if the last does not."""
        missed = max((week for week, met in enumerate(self.weeks_in_norm) if not met), default=-1)
        return next((workday.date for workday in self.workdays if workday.week > missed), None)


@dataclass(frozen=True, eq=False, repr=False)
class Forecast(ListForecast):
    """A schedule on real dates. The list's figures are the ordinary type's; the verdicts cover all types."""

    deferred_per_day: Floats
    types: dict[str, ListForecast]
    """The further appointment types by name."""
    recover_weeks: int
    """Only the weeks after these count in `meets_norm`."""
    notes: tuple[str, ...]

    @property
    def lists(self) -> dict[str, ListForecast]:
        """All waiting lists by name, the ordinary one first."""
        own = {name: getattr(self, name) for name in ListForecast.__dataclass_fields__}
        return {ORDINARY: ListForecast(**own), **self.types}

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
                (f"In time{of}", f"{level(each.service_level)} of all new appointments{norm}"),
            ]
        return [
            *rows,
            ("Walk-ins deferred", f"{self.deferred:,.2f} in all"),
            ("Walk-ins seen the same day", f"{self.same_day_fraction:.2%}"),
        ]

    def week_table(self) -> Table:
        """A row per week. With types, places and lists are those of all together."""
        places = self.per_week(self.all_places_per_day)
        waiting = np.sum([each.waiting for each in self.lists.values()], axis=0)
        levels = {
            f"In time: {name}" if self.types else "In time": each.service_level_per_week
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
                *(f"  {label:<27} {value}" for label, value in self.figures()),
                *self.notes,
            ]
        )

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return f'<pre class="tex2jax_ignore mathjax_ignore">{escape(self.summary())}</pre>'
