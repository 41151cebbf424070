"""All waiting lists of a calendar, as one `Task` each.

A further type's list depends on its own places alone. The ordinary list takes the deferred walk-ins, and so
depends on how full the others' places are. So the further types are settled first, and the ordinary last.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np

from cas_app.calendar.choices import ChoicesBesideTypes, OrdinaryChoices, TypeChoices, day_of, kept_within
from cas_app.calendar.course import Course, fills
from cas_app.calendar.dates import Dates, DayKind
from cas_app.calendar.result import BAND, ListForecast
from cas_app.calendar.search import Choices, Task, Trial
from cas_core.markov.day import Day, Places
from cas_core.markov.links import Evaluator
from cas_core.markov.turnouts import Booked
from cas_core.model.appointments import ORDINARY
from cas_core.model.blueprint import earliest_first
from cas_core.model.clinic import Clinic, Ints
from cas_core.search.scoreboard import Scoreboard

Progress = Callable[[str], object] | None
Trials = dict[str, Trial]
"""A schedule for each list, by the type's name."""


class Lists:
    """A clinic with its cyclic schedule. It remembers the days that it has evaluated, for any calendar."""

    def __init__(self, clinic: Clinic, cycles: Mapping[str, Ints], progress: Progress = None) -> None:
        self.clinic, self.cycles = clinic, cycles
        self.kinds = (*clinic.appointment_types, clinic.all_types[0])
        self.status = "planning the dates"
        """What `progress` is told, a few times a second."""
        # The day optimiser reports through a scoreboard. Nothing is scored on this one.
        evaluator = Evaluator(clinic.replace(appointment_types=()), "exact")
        self.board = Scoreboard(evaluator, None, progress and (lambda _: progress(self.status)))
        self._cut = cache(self._cut_to_what_is_open)
        self._day, self._typed_day = cache(day_of), cache(Day.beside)
        self._ordinary_choices, self._type_choices = cache(OrdinaryChoices), cache(TypeChoices)

    def settle(
        self, dates: Dates, weeks: Sequence[int], margin: float, solve: Callable[[Task], Trial]
    ) -> Trials:
        """Let `solve` choose each list's schedule in turn. `weeks` is as in a Task, and sets its length."""
        free, longest = len(dates.workdays), max(kind.access_norm.within_days for kind in self.kinds)
        days = [day.kind for day in (*dates.workdays, *dates.following(len(weeks) - free + longest))]
        places = {kind.name: np.array([self._cut(day)[kind.name] for day in days]) for kind in self.kinds}
        bookable, trials = np.array([day.bookable for day in days]), Trials()
        for kind in self.kinds:
            others = [other.held(places[other.name]) for other in self.kinds[:-1] if other is not kind]
            held, choices = sum(others, start=0 * bookable), list[Choices]()
            places[ORDINARY] = np.minimum(places[ORDINARY], bookable - held)
            for number, day in enumerate(days[: len(weeks)]):
                around = _places(held[number]), _places(places[ORDINARY][number])
                if kind.name == ORDINARY:
                    choices.append(self._beside_types(day, number, around[0], trials, margin))
                else:
                    choices.append(self._type_choices(self._day(day, 1.0), day, kind, *around))
            cycle = tuple(map(_places, places[kind.name][: len(weeks) + kind.access_norm.within_days]))
            wanted = np.full(max(dates.calendar.weeks, max(weeks) + 1), kind.access_norm.fraction)
            task = Task(kind, dates.waiting[kind.name], choices, cycle, free, np.array(weeks), wanted, margin)
            trials[kind.name] = solve(task)
            places[kind.name][:free] = trials[kind.name].schedule
        return trials

    def describe(self, dates: Dates, trials: Trials) -> dict[str, Any]:
        """The fields that a Forecast takes from the trials."""
        lists = {name: _list_fields(dates, trial, self.cycles[name]) for name, trial in trials.items()}
        return lists.pop(ORDINARY) | {
            "deferred_per_day": trials[ORDINARY].expected.deferred[: len(dates.workdays)],
            "types": {name: ListForecast(**fields) for name, fields in lists.items()},
        }

    def _beside_types(self, day: DayKind, number: int, held: Places, types: Trials, margin: float) -> Choices:
        """The ordinary choices of date `number`, once the further types are settled."""
        if not any(held):
            return self._ordinary_choices(day, self.board)
        expected = tuple(self._booked(trial, trial.expected, number) for trial in types.values())
        busy = tuple(self._booked(trial, trial.busy, number) for trial in types.values())
        likely = np.zeros(len(held), dtype=np.int64)
        for trial, booked in zip(types.values(), expected, strict=True):
            median = np.searchsorted(np.cumsum(booked.fills), 0.5)
            likely += trial.task.kind.held(np.bincount(booked.order[:median], minlength=len(held)))
        days = {
            demand: self._typed_day(self._day(day, demand), others, day.day)
            for demand, others in ((1.0, expected), (1 + margin, busy))
        }
        return ChoicesBesideTypes(self._ordinary_choices(day, self.board, _places(likely), held), days)

    def _booked(self, trial: Trial, course: Course, number: int) -> Booked:
        """A type's share of a date. Its fills are rounded, so that dates in a steady state share a day."""
        kind, places = (
            trial.task.kind,
            (trial.schedule if number < len(trial.schedule) else trial.task.cycle)[number],
        )
        at_most = fills(course.mornings[number], sum(places)).cumsum().round(5)
        return Booked(
            earliest_first(places),
            tuple(np.diff(at_most, prepend=0).tolist()),
            kind.slots,
            self.clinic.no_show_for(kind),
        )

    def _cut_to_what_is_open(self, day: DayKind) -> dict[str, Ints]:
        """The cycle's places that still fit. The further types choose first, in the clinic's order."""
        free, cut = day.bookable, {}
        for kind in self.kinds:
            own = np.minimum(day.bookable_for(kind), free)
            cut[kind.name] = kept_within(kind, self.cycles[kind.name][day.day], own)
            free = free - kind.held(cut[kind.name])
        return cut


def _places(row: Ints) -> Places:
    return tuple(row.tolist())


def _list_fields(dates: Dates, trial: Trial, cycle: Ints) -> dict[str, Any]:
    course, count = trial.expected, len(dates.workdays)
    mornings, tail = course.mornings[:count], (1 - BAND) / 2
    low, high = np.array([np.searchsorted(chances.cumsum(), (tail, 1 - tail)) for chances in mornings]).T
    return {
        "working_days": dates,
        "norm": trial.task.kind.access_norm,
        "schedule": np.array(trial.schedule, dtype=np.int64),
        "cycle": cycle,
        "waiting": np.array([chances @ np.arange(len(chances)) for chances in mornings]),
        "waiting_low": low,
        "waiting_high": high,
        "booked_per_day": course.booked[:count],
        "new_per_day": course.new[:count],
        "in_time_per_day": np.clip(course.in_time, 0, course.new)[:count],
    }
