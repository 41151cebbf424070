"""`plan_calendar`: from today's waiting list to places per date, which end in the cyclic schedule."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np
from pydantic import NonNegativeInt

from cas_app.advice.words import counted
from cas_app.calendar.choices import Choices
from cas_app.calendar.dates import Dates
from cas_app.calendar.day_kind import Reserved
from cas_app.calendar.forecasting import cycle_alone, date_notes, scope_of
from cas_app.calendar.lists import Lists, Progress, Trials
from cas_app.calendar.recovery import UNNOTICED, WEEKS_AFTER, OutOfReach, Recovery
from cas_app.calendar.result import Forecast, described
from cas_app.calendar.trial import Task, Trial
from cas_app.files.output_table import level
from cas_core.arguments import checked
from cas_core.errors import InputError, NoPlanError
from cas_core.model.appointments import ORDINARY
from cas_core.model.blueprint import Blueprint, ListPlaces
from cas_core.model.clinic import Clinic
from cas_core.model.fields import Section, Share
from cas_core.model.plan import Plan
from cas_core.model.scope import ELSEWHERE
from cas_core.search.planning import plan


class _Options(Section):
    margin: Share | None = None


class _Stored(Section):
    format: Literal[1]
    cycle: dict[str, Any]
    dates: dict[str, Any]
    recover_weeks: NonNegativeInt
    margin: Share
    ignored: tuple[Literal[tuple(ELSEWHERE)], ...]  # type: ignore[valid-type]
    notes: tuple[str, ...]


class Alternative(NamedTuple):
    """A recovery of another length."""

    recover_weeks: int
    forecast: Forecast | None
    """None if the list cannot be cleared that soon."""


@dataclass(frozen=True, eq=False, repr=False)
class CalendarPlan(Forecast):
    """Places per date and slot, with their figures at the expected demand."""

    margin: float
    """The weeks after the recovery also meet the norm with this share of extra demand."""
    cycle_alone: Forecast
    """Doing nothing: the cyclic schedule from the first date on."""

    def alternatives(self, progress: Progress = None) -> list[Alternative]:
        """Up to two quicker and two slower recoveries, with this one between them. Each takes a search."""
        lists = Lists(self.clinic, self.blueprint, progress)
        step = max(min(self.calendar.weeks // 6, max(self.recover_weeks // 3, 2)), 1)
        last = self.calendar.weeks - 1
        lengths = {min(max(self.recover_weeks + step * n, 0), last) for n in range(-2, 3)}
        found: dict[int, Forecast | None] = {self.recover_weeks: self}
        for weeks in sorted(lengths, key=lambda weeks: abs(weeks - self.recover_weeks))[1:]:
            lists.status = f"planning a recovery of {counted(weeks, 'week')}"
            like = found[min(found, key=lambda other: abs(other - weeks))]
            other = like and self._lasting(weeks, like, lists)
            # A quicker recovery serves as a slower one too.
            is_beaten = (
                like and weeks > self.recover_weeks and (other is None or like.deferred < other.deferred)
            )
            found[weeks] = like if is_beaten else other
        return [Alternative(weeks, found[weeks]) for weeks in sorted(found)]

    def _lasting(self, weeks: int, like: Forecast, lists: Lists) -> Forecast | None:
        margin = self.margin if self.margin or "margin" in self.ignored else None
        try:
            trials = Recovery(lists, self.working_days, weeks, margin).plan(self.cycle_alone, like)
        except OutOfReach:
            return None
        fields = described(self.working_days, trials, self.blueprint)
        return Forecast(**fields, recover_weeks=weeks, ignored=self.ignored, notes=())

    def to_dict(self) -> dict[str, Any]:
        """As JSON types. `dates` is a blueprint with a day for each working date."""
        dates = Blueprint.from_lists({name: each.places for name, each in self.lists.items()})
        plain = {key: getattr(self, key) for key in ("recover_weeks", "margin")}
        texts = {"ignored": [*self.ignored], "notes": [*self.notes]}
        return {"format": 1, "cycle": self.blueprint.to_dict(), "dates": dates.to_dict(), **plain, **texts}

    @classmethod
    def from_dict(cls, clinic: Clinic, data: Mapping[str, Any]) -> "CalendarPlan":
        """Score the places of `to_dict` again, without a search. They must fit the clinic's dates."""
        stored, dates = _Stored.from_dict(data), Dates(clinic)
        lists = Lists(clinic, Blueprint.of(clinic, Blueprint.from_dict(stored.cycle)))
        chosen = Blueprint.from_dict(stored.dates).lists

        def solve(task: Task) -> Trial:
            own = chosen.get(task.kind.name, ListPlaces((), ()))
            places = list(map(Reserved, own.order, own.regular))
            if len(places) != task.free_dates or not all(map(Choices.allows, task.choices, places)):
                raise InputError(
                    f"the stored places of '{task.kind.name}' do not fit the calendar; plan it again"
                )
            return Trial(task, places)

        trials = lists.settle(dates, [day.week for day in dates.workdays], 0.0, solve)
        rest = {key: getattr(stored, key) for key in ("recover_weeks", "margin", "ignored", "notes")}
        idle = cycle_alone(lists, dates, stored.recover_weeks)
        return cls(**described(dates, trials, lists.cycle), **rest, cycle_alone=idle)

    def figures(self) -> list[tuple[str, str]]:
        idle = self.cycle_alone
        places, usual = self.all_places_per_day.sum(), idle.all_places_per_day.sum()
        return [
            *super().figures(),
            ("Reserved places", f"{places:,}, against {usual:,} in the cycle alone"),
            ("With the cycle alone", f"{idle.deferred:,.2f} deferred. {idle.verdict()}"),
            *((f"{label}, cycle alone", value) for label, value in idle.floor_figures()[:1]),
        ]


@checked
def plan_calendar(
    clinic: Clinic, margin: float | str | None = None, *, cycle: Plan | None = None, progress: Progress = None
) -> CalendarPlan:
    """Find places per date that defer few walk-ins, and meet the norm in every week after the recovery.

    margin    The norm must also hold with this share of extra demand. By default it is the clinic's own,
              which is lowered, with a note, if it cannot be met.
    cycle     The plan whose cyclic schedule follows the last date. By default it is that of `plan`.
    progress  Gets a line of status a few times a second.

    Raises NoPlanError if the list cannot be cleared in time; it says by when it can, and what it would take.
    """
    dates, given = Dates(clinic), _Options.from_dict({"margin": margin}).margin
    possible = given
    if cycle is None:
        cycle = plan(clinic, margin=given, settings={"bound_boxes": 0}, progress=progress)
        possible = given if cycle.margin_asked is None else cycle.margin
    lists = Lists(clinic, Blueprint.of(clinic, cycle.blueprint), progress)
    idle, weeks = cycle_alone(lists, dates, 0), dates.calendar.recover_weeks
    if weeks is None:
        weeks = 0 if idle.weeks_in_norm[0] else dates.calendar.weeks // 2
    recovery, trials = _plan(Recovery(lists, dates, weeks, possible), idle, margin_is_fixed=given is not None)
    found = CalendarPlan(
        **described(dates, trials, lists.cycle),
        recover_weeks=recovery.weeks,
        ignored=scope_of(clinic).without(*["margin"] * (recovery.margin == 0)).ignored(clinic),
        notes=(),
        margin=recovery.margins[ORDINARY],
        cycle_alone=replace(idle, recover_weeks=recovery.weeks),
    )
    notes = _notes(recovery, trials, clinic.margins(given)[ORDINARY]) + _worse_weeks(found)
    return replace(found, notes=(*notes, *date_notes(dates, trials)))


def _plan(recovery: Recovery, idle: Forecast, *, margin_is_fixed: bool) -> tuple[Recovery, Trials]:
    """If need be, give way on what the user has left open: first the weeks, and then the margin."""
    try:
        return recovery, recovery.plan(idle)
    except OutOfReach as error:
        kind = error.kind
    if recovery.dates.calendar.recover_weeks is None and (slower := recovery.slower()):
        return _plan(slower, idle, margin_is_fixed=margin_is_fixed)
    if any(recovery.margins.values()) and not margin_is_fixed:
        return _plan(recovery.with_largest_margin(), idle, margin_is_fixed=True)
    recovery.lists.status = "the list cannot be cleared in time; looking for what would do it"
    share = recovery.margins[kind.name]
    margin = f"with a margin of {100 * share:g}% on demand, " if share else ""
    whose = f" for '{kind.name}'" if recovery.lists.clinic.appointment_types else ""
    raise NoPlanError(
        f"{margin}no calendar was found in which every week from {recovery.first_week()} on meets the norm "
        f"of {kind.access_norm}{whose}. {recovery.when_it_can()} {recovery.what_it_takes()}"
    )


def _notes(recovery: Recovery, trials: Trials, wanted_margin: float) -> list[str]:
    share = recovery.margins[ORDINARY]
    notes, margin = [], f"{100 * share:g}%"
    if share < wanted_margin:
        notes.append(
            f"No calendar was found that meets the norm with a margin of {100 * wanted_margin:g}%. "
            f"This one has the largest margin that could be met, {margin}."
        )
    if share:
        weeks = np.array([day.week for day in recovery.dates.workdays])
        lowest = trials[ORDINARY].busy.levels(weeks, 0)[recovery.weeks :]
        notes.append(
            f"The norm also holds from {recovery.first_week()} on with {margin} more demand; then "
            f"{level(lowest.min(initial=1))} of the appointments are in time in the worst week."
        )
    elif not any(recovery.margins.values()):
        notes.append("The plan has no margin: with more demand than expected, some weeks may miss the norm.")
    if recovery.dates.calendar.recover_weeks is None and recovery.weeks:
        notes.append(
            f"The calendar gives no recover_weeks, so the plan takes {counted(recovery.weeks, 'week')}."
        )
    if any(trial.task.weeks[-1] < 0 for trial in trials.values()):
        notes.append(
            f"Within {WEEKS_AFTER} weeks after the last date, the cyclic schedule misses the norm"
            f"{' with the margin' * bool(share)}. Plan a longer calendar."
        )
    return notes


def _worse_weeks(plan: CalendarPlan) -> list[str]:
    notes = []
    for name, each in plan.lists.items():
        levels, usual = each.service_level_per_week, plan.cycle_alone.lists[name].service_level_per_week
        worse = np.flatnonzero(
            (usual >= 0.5) & (levels < np.minimum(usual - UNNOTICED, each.norm.fraction) - 1e-9)
        )
        if len(worse):
            worst = worse[np.argmin((levels - usual)[worse])]
            notes.append(
                f"The recovery takes places that '{name}' needs. In {counted(len(worse), 'week')} fewer of "
                f"its appointments are in time than with the cycle alone: in week {worst + 1}, "
                f"{level(levels[worst])} against {level(usual[worst])}. More recover_weeks would ease that."
            )
    return notes
