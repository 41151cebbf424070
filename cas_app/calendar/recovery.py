"""A recovery: can every week after it meet the norm, and at what cost? If not, what would do it?"""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from cas_app.advice.words import counted
from cas_app.calendar.dates import Dates
from cas_app.calendar.lists import Lists, Trials
from cas_app.calendar.result import day_text
from cas_app.calendar.search import Task, Trial, evenly_added, improve, made_exact
from cas_core.model.appointments import ORDINARY
from cas_core.model.calendar import MAX_WEEKS

WEEKS_AFTER = 13
"""The cycle must keep the norm for this long after the calendar, or a plan could pass its list on to it."""
_MARGIN_STEPS = 200
_UNNOTICED = 0.005
"""A fall of a week's share in time that does not count as worse."""


class OutOfReach(Exception):
    """No schedule was found for the list of this task."""

    def __init__(self, task: Task) -> None:
        self.kind = task.kind


@dataclass(frozen=True)
class Recovery:
    """The wish that every week after the first `weeks` meets the norm, with this margin."""

    lists: Lists
    dates: Dates
    weeks: int
    margin: float

    def plan(self, *, thorough: bool = True) -> Trials:
        """The cheapest schedules found; raises OutOfReach."""
        tick = self.lists.board.tick

        def solve(task: Task) -> Trial:
            rough = task.roughly(task.free_dates)
            found = improve(self._start(rough), tick, thorough=thorough)
            if rough is task:
                return found
            return made_exact(found, task, tick, thorough=thorough) or self._start(task)

        return self.lists.settle(self.dates, self._weeks(WEEKS_AFTER), self.margin, solve)

    def is_possible(self) -> bool:
        def solve(task: Task) -> Trial:
            start = self._start(task.roughly(len(task.choices)))
            if task.kind.name == ORDINARY:
                return start
            # A further type gives back the places that it does not need, as it does in a plan.
            return improve(start, self.lists.board.tick, thorough=False)

        after = WEEKS_AFTER if self.lists.clinic.appointment_types else 0
        try:
            self.lists.settle(self.dates, self._weeks(after), self.margin, solve)
        except OutOfReach:
            return False
        return True

    def with_largest_margin(self) -> "Recovery":
        """With a margin that can be met, in half percents; with none if that does not help either."""
        margins = np.arange(round(self.margin * _MARGIN_STEPS))[::-1] / _MARGIN_STEPS
        found = bisect_left(margins[:-1], True, key=lambda m: replace(self, margin=float(m)).is_possible())
        return replace(self, margin=float(margins[found]) if len(margins) else 0.0)

    def slower(self) -> "Recovery | None":
        """The shortest longer recovery that is possible within the calendar."""
        weeks = _least(self._can_take, self.weeks + 1, self.dates.calendar.weeks - 1)
        return None if weeks is None else replace(self, weeks=weeks)

    def when_it_can(self) -> str:
        """A longer calendar helps too: its last requests are the first to depend on the cycle's places."""
        own = self.dates.calendar.weeks

        def ample(weeks: int) -> int:
            return min(2 * (own + weeks - self.weeks), MAX_WEEKS)

        weeks = _least(lambda n: self._can_take(n) or self._can_take(n, ample(n)), self.weeks, MAX_WEEKS - 1)
        if weeks is None:
            return f"No longer recovery was found either, up to {MAX_WEEKS} weeks."
        length = _least(lambda length: self._can_take(weeks, length), max(own, weeks + 1), ample(weeks))
        keys = f"recover_weeks: {weeks}" + f" and weeks: {length}" * (length != own)
        since = replace(self, weeks=weeks).first_week()
        return f"It can be done from {since} on{' in a longer calendar' * (length != own)}: set {keys}."

    def _can_take(self, weeks: int, calendar_weeks: int | None = None) -> bool:
        dates = self.dates
        if calendar_weeks is not None:
            dates = Dates(dates.clinic.replace(calendar=dates.calendar.replace(weeks=calendar_weeks)))
        return weeks < dates.calendar.weeks and replace(self, dates=dates, weeks=weeks).is_possible()

    def what_it_takes(self) -> str:
        """The fewest extra resources that make this recovery possible, for the shortest run of dates."""
        days, clinic = self.dates.workdays, self.lists.clinic

        def suffices(extra: int, first: int = 0, last: int = len(days) - 1) -> bool:
            return replace(self, dates=self.dates.with_extra(extra, days[first : last + 1])).is_possible()

        most = max(int(clinic.resources_per_slot.max()), 4)
        if (extra := _least(suffices, 1, most)) is None:
            return f"Even {most} more resources on every date would not do it as asked."
        last = bisect_left(range(len(days) - 1), True, key=lambda last: suffices(extra, last=last))
        first = bisect_left(range(1, last + 1), True, key=lambda first: not suffices(extra, first, last))
        when = f"from {day_text(days[first].date)} to" if first < last else "on"
        return (
            f"To do it as asked takes {counted(extra, 'more resource')} {when} {day_text(days[last].date)}, "
            "bookable and open all day."
        )

    def first_week(self) -> str:
        """The first that must meet the norm."""
        return f"week {self.weeks + 1} ({day_text(self.dates.week_start(self.weeks))})"

    def _weeks(self, after: int) -> list[int]:
        """Per date, the week that it counts in. After the calendar, whole cycles take the place of weeks."""
        calendar, days = self.dates.calendar, self.lists.clinic.shape[0]
        own = [day.week if day.week >= self.weeks else -1 for day in self.dates.workdays]
        per_week = self.dates.days_per_week
        block = days * max(int(per_week // days), 1)
        blocks = int(np.ceil(after * per_week / block))
        return own + [calendar.weeks + day // block for day in range(blocks * block)]

    def _start(self, task: Task) -> Trial:
        """A first schedule. If none leaves a list that the cycle copes with, one for the dates alone."""
        task = self._never_worse(task)
        dates_alone, second_best = task.weeks[: task.free_dates], None
        for trial in evenly_added(task, self.lists.board.tick):
            if trial.meets_norm:
                return trial
            if second_best is None and not len(trial.missed(dates_alone)):
                second_best = trial
        if second_best is None:
            raise OutOfReach(task)
        weeks = np.where(np.arange(len(task.weeks)) < task.free_dates, task.weeks, -1)
        return Trial(replace(task, weeks=weeks), second_best.schedule)

    def _never_worse(self, task: Task) -> Task:
        """A recovery must not spoil a week in which the cycle alone has most patients in time."""
        own = np.array([day.week for day in self.dates.workdays])
        usual = Trial(task, task.cycle[: task.free_dates]).busy.levels(own)
        kept = np.flatnonzero(usual[: self.weeks] >= 0.5)
        weeks, wanted = task.weeks.copy(), task.wanted.copy()
        weeks[: len(own)] = np.where(np.isin(own, kept), own, weeks[: len(own)])
        wanted[kept] = np.minimum(wanted[kept], usual[kept] - _UNNOTICED)
        return replace(task, weeks=weeks, wanted=wanted)


def _least(holds: Callable[[int], bool], low: int, high: int) -> int | None:
    """The least number from `low` to `high` that holds, if all above it do. Small ones are cheap to try."""
    step = 1
    while low <= high:
        tried = min(low + step - 1, high)
        if holds(tried):
            return low + bisect_left(range(low, tried), True, key=holds)
        low, step = tried + 1, 2 * step
    return None
