"""`plan_calendar`: from today's waiting list to places per date, which end in the cyclic schedule."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from cas_app.advice.words import counted
from cas_app.calendar.dates import Dates
from cas_app.calendar.forecasting import cycle_alone
from cas_app.calendar.lists import Lists, Progress, Trials
from cas_app.calendar.recovery import WEEKS_AFTER, OutOfReach, Recovery
from cas_app.calendar.result import Forecast
from cas_app.files.output_table import level
from cas_core.errors import InputError, NoPlanError
from cas_core.model.appointments import ORDINARY
from cas_core.model.blueprint import Blueprint
from cas_core.model.clinic import Clinic
from cas_core.model.fields import Section, Share
from cas_core.model.plan import Plan
from cas_core.search.planning import plan


class _Options(Section):
    margin: Share | None = None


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
        lists = Lists(self.clinic, {name: each.cycle for name, each in self.lists.items()}, progress)
        step, last = max(self.calendar.weeks // 6, 1), self.calendar.weeks - 1
        found: list[Alternative] = []
        for weeks in sorted({min(max(self.recover_weeks + step * n, 0), last) for n in range(-2, 3)}):
            lists.status = f"planning a recovery of {counted(weeks, 'week')}"
            other = self if weeks == self.recover_weeks else self._lasting(weeks, lists)
            quicker = found[-1].forecast if found and other is not self else None
            if quicker is not None and (other is None or quicker.deferred < other.deferred):
                other = quicker  # it serves as a slower recovery too
            found.append(Alternative(weeks, other))
        return found

    def _lasting(self, weeks: int, lists: Lists) -> Forecast | None:
        try:
            trials = Recovery(lists, self.working_days, weeks, self.margin).plan(thorough=False)
        except OutOfReach:
            return None
        return Forecast(**lists.describe(self.working_days, trials), recover_weeks=weeks, notes=())

    def figures(self) -> list[tuple[str, str]]:
        idle = self.cycle_alone
        places, usual = self.all_places_per_day.sum(), idle.all_places_per_day.sum()
        return [
            *super().figures(),
            ("Reserved places", f"{places:,}, against {usual:,} in the cycle alone"),
            ("With the cycle alone", f"{idle.deferred:,.2f} deferred. {idle.verdict()}"),
        ]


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
    wanted = (clinic.margin or 0.0) if given is None else given
    if cycle is None:
        cycle = plan(clinic, margin=given, settings={"bound_boxes": 0}, progress=progress)
        possible = cycle.margin
    elif isinstance(cycle, Plan):
        possible = wanted
    else:
        raise InputError(f"cycle is a {type(cycle).__name__}, but should be a Plan, as from plan or evaluate")
    lists = Lists(clinic, Blueprint.of(clinic, cycle.blueprint).tables(clinic), progress)
    idle, weeks = cycle_alone(lists, dates, 0), dates.calendar.recover_weeks
    if weeks is None:
        weeks = 0 if idle.weeks_in_norm[0] else dates.calendar.weeks // 2
    recovery, trials = _plan(Recovery(lists, dates, weeks, possible), margin_is_fixed=given is not None)
    return CalendarPlan(
        **lists.describe(dates, trials),
        recover_weeks=recovery.weeks,
        notes=(*_notes(recovery, trials, wanted), *dates.notes()),
        margin=recovery.margin,
        cycle_alone=replace(idle, recover_weeks=recovery.weeks),
    )


def _plan(recovery: Recovery, *, margin_is_fixed: bool) -> tuple[Recovery, Trials]:
    """If need be, give way on what the user has left open: first the weeks, and then the margin."""
    try:
        return recovery, recovery.plan()
    except OutOfReach as error:
        kind = error.kind
    if recovery.dates.calendar.recover_weeks is None and (slower := recovery.slower()):
        return _plan(slower, margin_is_fixed=margin_is_fixed)
    if recovery.margin and not margin_is_fixed:
        return _plan(recovery.with_largest_margin(), margin_is_fixed=True)
    recovery.lists.status = "the list cannot be cleared in time; looking for what would do it"
    margin = f"with a margin of {100 * recovery.margin:g}% on demand, " if recovery.margin else ""
    whose = f" for '{kind.name}'" if recovery.lists.clinic.appointment_types else ""
    raise NoPlanError(
        f"{margin}no calendar was found in which every week from {recovery.first_week()} on meets the norm "
        f"of {kind.access_norm}{whose}. {recovery.when_it_can()} {recovery.what_it_takes()}"
    )


def _notes(recovery: Recovery, trials: Trials, wanted_margin: float) -> list[str]:
    notes, margin = [], f"{100 * recovery.margin:g}%"
    if recovery.margin < wanted_margin:
        notes.append(
            f"No calendar was found that meets the norm with a margin of {100 * wanted_margin:g}%. "
            f"This one has the largest margin that could be met, {margin}."
        )
    if recovery.margin:
        weeks = np.array([day.week for day in recovery.dates.workdays])
        lowest = trials[ORDINARY].busy.levels(weeks)[recovery.weeks :]
        notes.append(
            f"The norm also holds from {recovery.first_week()} on with {margin} more demand; then "
            f"{level(lowest.min(initial=1))} of the appointments are in time in the worst week."
        )
    else:
        notes.append("The plan has no margin: with more demand than expected, some weeks may miss the norm.")
    if recovery.dates.calendar.recover_weeks is None and recovery.weeks:
        notes.append(
            f"The calendar gives no recover_weeks, so the plan takes {counted(recovery.weeks, 'week')}."
        )
    if any(trial.task.weeks[-1] < 0 for trial in trials.values()):
        notes.append(
            f"Within {WEEKS_AFTER} weeks after the last date, the cyclic schedule misses the norm"
            f"{' with the margin' * bool(recovery.margin)}. Plan a longer calendar."
        )
    return notes
