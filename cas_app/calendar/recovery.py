"""A recovery: can every week after it meet the norm, and at what cost? If not, what would do it?"""

from bisect import bisect_left
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from cas_app.advice.words import counted
from cas_app.calendar.dates import Dates, day_text
from cas_app.calendar.doubling import least
from cas_app.calendar.lists import Lists, Trials
from cas_app.calendar.result import Forecast
from cas_app.calendar.search import adjust, evenly_added, first_step, fullest, improve, made_exact, mended
from cas_app.calendar.trial import Task, Trial
from cas_core.model.appointments import ORDINARY
from cas_core.model.calendar import MAX_WEEKS
from cas_core.search.margin import largest_margin

WEEKS_AFTER = 13
"""The cycle must keep the norm for this long after the calendar, or a plan could pass its list on to it."""
UNNOTICED = 0.005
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
    margin: float | None
    """As for `Clinic.margins`."""

    @property
    def margins(self) -> dict[str, float]:
        return self.lists.clinic.margins(self.margin)

    def plan(self, idle: Forecast, like: Forecast | None = None) -> Trials:
        """The cheapest places found; raises OutOfReach. `idle` is the forecast of the cycle alone.

        To compare with a plan that it is `like`, it starts from that one, and keeps to the rough days.
        """
        clinic, weeks = self.lists.clinic, self._weeks(WEEKS_AFTER)
        tick, on_floor = self.lists.board.tick, clinic.default_model == "floor"

        def solve(task: Task) -> Trial:
            task, start = self._never_worse(task, idle), None
            if not on_floor:  # the rough day of the slot model differs only in the shape of its deferrals
                task = replace(task, exact_dates=0 if like else task.free_dates)
            if like is not None:
                known = zip(task.choices, like.lists[task.kind.name].reserved, strict=False)
                start = Trial(task.rough, [day.nearest(places) for day, places in known])
                start = mended(start, first_step(start))
            found = adjust(start, tick) if start else improve(self._start(task.rough), tick)
            return made_exact(found, task, tick, thorough=like is None) or self._start(task)

        def keep_types(task: Task) -> Trial:
            usual = Trial(task, task.usual)
            return usual if task.kind.name != ORDINARY and usual.meets_norm else solve(task)

        # A type's search prices its places on a full day, which overflow makes rare. So there a type keeps
        # its cycle if that holds.
        if clinic.appointment_types and clinic.booking == "overflow" and idle.meets_norm:
            with suppress(OutOfReach):
                return self.lists.settle(self.dates, weeks, self.margin, keep_types)
        return self.lists.settle(self.dates, weeks, self.margin, solve)

    def is_possible(self) -> bool:
        def solve(task: Task) -> Trial:
            task = replace(task.rough, recovery=np.zeros(self.weeks))
            if task.kind.name != ORDINARY:  # it gives back the places that it does not need, as in a plan
                return improve(self._start(task), self.lists.board.tick)
            return full if not (full := fullest(task)).is_hopeless and full.meets_norm else self._start(task)

        after = WEEKS_AFTER if self.lists.clinic.appointment_types else 0
        try:
            self.lists.settle(self.dates, self._weeks(after), self.margin, solve)
        except OutOfReach:
            return False
        return True

    def with_largest_margin(self) -> "Recovery":
        """With a margin that can be met; with none if that does not help either."""
        asked = self.margins[ORDINARY]
        return replace(self, margin=largest_margin(asked, lambda m: replace(self, margin=m).is_possible()))

    def slower(self) -> "Recovery | None":
        """The shortest longer recovery that is possible within the calendar."""
        weeks = least(self._can_take, self.weeks + 1, self.dates.calendar.weeks - 1)
        return None if weeks is None else replace(self, weeks=weeks)

    def when_it_can(self) -> str:
        """A longer calendar helps too: its last requests are the first to depend on the cycle's places."""
        own = self.dates.calendar.weeks

        def ample(weeks: int) -> int:
            return min(2 * (own + weeks - self.weeks), MAX_WEEKS)

        weeks = least(lambda n: self._can_take(n) or self._can_take(n, ample(n)), self.weeks, MAX_WEEKS - 1)
        if weeks is None:
            return f"No longer recovery was found either, up to {MAX_WEEKS} weeks."
        length = least(lambda length: self._can_take(weeks, length), max(own, weeks + 1), ample(weeks))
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
        if (extra := least(suffices, 1, most)) is None:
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
        """A first trial. If need be, the weeks of the recovery give way, and those after the calendar."""
        if fullest(task).is_hopeless:
            raise OutOfReach(task)
        second_best, own = None, slice(self.weeks, self.dates.calendar.weeks)
        for trial in evenly_added(task, self.lists.board.tick):
            if trial.is_hopeless or (trial.levels < task.wanted)[own].any() or (trial.spare or 0) < 0:
                continue
            if trial.meets_norm:
                return trial
            if second_best is None or _shortfalls(trial, own) < _shortfalls(second_best, own):
                second_best = trial
        if second_best is None:
            raise OutOfReach(task)
        goes_on = np.arange(len(task.weeks)) < task.free_dates if _shortfalls(second_best, own)[0] else True
        recovery = np.minimum(task.recovery, second_best.levels[: self.weeks] - 1e-9)
        task = replace(task, weeks=np.where(goes_on, task.weeks, -1), recovery=recovery)
        return Trial(task, second_best.schedule)

    def _never_worse(self, task: Task, idle: Forecast) -> Task:
        """A recovery must not spoil a week in which the cycle alone has most patients in time."""
        usual = idle.lists[task.kind.name].service_level_per_week[: self.weeks]
        own = np.array([day.week for day in self.dates.workdays])
        weeks = task.weeks.copy()
        weeks[: len(own)] = np.where(np.isin(own, np.flatnonzero(usual >= 0.5)), own, weeks[: len(own)])
        return replace(task, weeks=weeks, recovery=np.where(usual >= 0.5, usual - UNNOTICED, 0))


def _shortfalls(trial: Trial, own: slice) -> tuple[bool, float]:
    """Is the norm missed after the calendar, and how much do the weeks of the recovery lack?"""
    lacking = np.maximum(trial.task.wanted - trial.levels, 0)
    return bool(lacking[own.stop :].any()), round(float(lacking[: own.start].sum()), 3)
