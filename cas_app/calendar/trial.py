"""One list's problem, and a choice of places for it with its figures."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from cas_app.calendar.choices import Choices
from cas_app.calendar.course import FEW_PATHS, PATHS, Course, Reach, level_error
from cas_app.calendar.day_kind import Reserved
from cas_core.markov.distributions import means_of
from cas_core.markov.threads import side_by_side
from cas_core.model.appointments import AppointmentType
from cas_core.model.clinic import Floats, Ints

PER_PLACE = 1e-4
"""What a place costs beside its deferrals, so that of plans that defer alike the smallest wins."""


@dataclass(frozen=True)
class Task:
    """All sequences run through the calendar, and on into the cycle that follows it."""

    kind: AppointmentType
    waiting: int
    choices: Sequence[Choices]
    """Per date. They go on beyond `weeks`, as far as the last requests can book."""
    reach: Reach
    free_dates: int
    """The first dates, whose places are to be chosen."""
    weeks: Ints
    """Per date, the week whose level it counts in, or -1."""
    has_margin: bool
    recovery: Floats = field(default_factory=lambda: np.zeros(0))
    """What each week of the recovery must reach, at the expected demand. Later ones must meet the norm."""
    exact_dates: int = sys.maxsize
    """The first so many dates are scored in full, and the others by the rough day of days.py."""
    paths: int = PATHS

    @property
    def rough(self) -> "Task":
        """With quick figures, for a search to choose by."""
        return replace(self, exact_dates=0, paths=FEW_PATHS)

    @property
    def usual(self) -> tuple[Reserved, ...]:
        return tuple(day.usual for day in self.choices[: self.free_dates])

    @cached_property
    def wanted(self) -> Floats:
        """Per week, the share in time that it must reach.

        A sample must clear the norm by its error. After the calendar the cycle may be at the very edge of
        the norm, so there it must only not miss it by more.
        """
        norm, after = self.kind.access_norm.fraction, self.weeks[self.free_dates :]
        error = level_error(norm) * any(day.overflow for day in self.choices)
        wanted = np.full(max(self.weeks.max() + 1, len(self.recovery)), norm + error)
        wanted[after[after >= 0]] = norm - error * (PATHS / self.paths) ** 0.5
        wanted[: len(self.recovery)] = np.minimum(self.recovery, norm + error)
        return wanted

    @cached_property
    def deadline(self) -> int:
        """The dates in which today's list must have had its places: the recovery's, or the norm's days."""
        return max(int(np.argmax(self.weeks >= len(self.recovery))), self.reach.in_time[0] + 1)


class Trial:
    """Places for the free dates, forecast at the expected demand and with the margin."""

    def __init__(self, task: Task, schedule: Sequence[Reserved]) -> None:
        self.task, self.schedule = task, tuple(schedule)
        self.places = (*schedule, *(day.usual for day in task.choices[len(schedule) :]))
        self.sizes = [day.sizes(places) for day, places in zip(task.choices, self.places, strict=True)]

    def _course(self, busy: bool) -> Course:
        task = self.task
        dates = list(zip(task.choices[: len(task.weeks)], self.places, strict=False))
        side_by_side(
            lambda date: date[0].offer(date[1], busy, True), dict.fromkeys(dates[: task.exact_dates])
        )
        offers = [day.offer(places, busy, n < task.exact_dates) for n, (day, places) in enumerate(dates)]
        return Course(task.waiting, offers, self.sizes, task.reach, task.paths)

    @cached_property
    def expected(self) -> Course:
        return self._course(False)

    @cached_property
    def busy(self) -> Course:
        return self._course(True) if self.task.has_margin else self.expected

    @cached_property
    def levels(self) -> Floats:
        """As `Task.wanted` means them."""
        task, first = self.task, len(self.task.recovery)
        levels, busy = (course.levels(task.weeks, len(task.wanted)) for course in (self.expected, self.busy))
        return np.append(levels[:first], np.minimum(levels, busy)[first:])

    @property
    def spare(self) -> int | None:
        """Of a list that nobody joins no level tells. So: its places by the deadline, less its patients."""
        joined = self.expected.new[: self.task.free_dates].sum() > 1e-12
        return None if joined else -int(self.expected.unserved[self.task.deadline])

    @cached_property
    def meets_norm(self) -> bool:
        return bool((self.levels >= self.task.wanted).all()) and (self.spare or 0) >= 0

    @property
    def is_hopeless(self) -> bool:
        """A quick test: is the list surely too long until after the first week that must meet the norm?"""
        task, later = self.task, self.task.weeks[self.task.weeks >= len(self.task.recovery)]
        before, mean, variance = np.cumsum(np.sum(self.sizes, axis=1)), float(task.waiting), 0.0
        for day in range(np.flatnonzero(task.weeks == later[0])[-1] + 1 if len(later) else 0):
            if mean - 4 * variance**0.5 < before[task.reach.in_time[day + 1]]:
                return False
            full = task.choices[day].offer(self.places[day], task.has_margin, False).arrivals[-1]
            new = float(means_of(full))
            mean, variance = mean + new, variance + full @ (np.arange(len(full)) - new) ** 2
        return bool(len(later) and new)

    @cached_property
    def cost(self) -> float:
        places = sum(len(each.order) for each in self.schedule)
        return float(self.expected.deferred[: self.task.free_dates].sum()) + PER_PLACE * places
