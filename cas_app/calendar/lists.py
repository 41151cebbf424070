"""All waiting lists of a calendar, as one `Task` each.

A further type's list depends on its own places alone. The ordinary list takes the deferred walk-ins, and so
depends on how full the others' places are. So the further types are settled first, and the ordinary last.
"""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from cas_app.calendar.choices import Choices, OrdinaryChoices, Setting, TypeChoices, rounded
from cas_app.calendar.course import Reach
from cas_app.calendar.dates import Dates, Workday
from cas_app.calendar.day_kind import DayKind, Reserved
from cas_app.calendar.days import DateDay, Others, day_of
from cas_app.calendar.trial import Task, Trial
from cas_core.markov.links import Evaluator
from cas_core.markov.turnouts import Booked
from cas_core.model.appointments import ORDINARY, AppointmentType
from cas_core.model.blueprint import Blueprint, Order, counted
from cas_core.model.clinic import Clinic
from cas_core.search.best.day_schedules import DaySchedules
from cas_core.search.scoreboard import Scoreboard

Progress = Callable[[str], object] | None
Trials = dict[str, Trial]
"""The places of each list, by its name."""


class Lists:
    """A clinic with its cyclic blueprint. It remembers the days that it has evaluated, for any calendar."""

    def __init__(self, clinic: Clinic, cycle: Blueprint, progress: Progress = None) -> None:
        self.clinic, self.cycle = clinic, cycle
        self.kinds = (*clinic.appointment_types, clinic.all_types[0])
        self.status = "planning the dates"
        """What `progress` is told, a few times a second."""
        # The day optimiser reports through a scoreboard. Nothing is scored on this one.
        self.board = Scoreboard(
            Evaluator(clinic, "exact"), None, progress and (lambda _: progress(self.status))
        )
        self._cycle_on, self._kept = cache(self._cut_cycle), cache(DayKind.cut)
        self._day = cache(lambda date, margin: DateDay(date, margin, self._cycle_on(date)[ORDINARY].order))
        self._schedules = cache(lambda date, *taken: DaySchedules(day_of(date, 1.0, *taken), self.board))
        self._ordinary_choices, self._type_choices = cache(OrdinaryChoices), cache(TypeChoices)

    def settle(
        self, dates: Dates, weeks: Sequence[int], margin: float | None, solve: Callable[[Task], Trial]
    ) -> Trials:
        """Let `solve` choose each list's places in turn. `weeks` is as in a Task, and sets its length."""
        notices = {name: own.overflow_notice or 1 for name, own in self.cycle.lists.items()}
        ahead = max(*notices.values(), *(kind.access_norm.within_days for kind in self.kinds))
        days = [*dates.workdays, *dates.following(len(weeks) - len(dates.workdays) + ahead)]
        reserved = [dict(self._cycle_on(day.kind)) for day in days]
        margins, trials = self.clinic.margins(margin), Trials()
        for kind in self.kinds:
            settings = [self._setting(kind, dates, *each) for each in zip(days, reserved, strict=True)]
            choices: list[Choices] = [
                self._beside_types(setting, number, trials, margin)
                if kind.name == ORDINARY
                else self._type_choices(setting, self._day(setting.date, 0.0).slots, margins[kind.name])
                for number, setting in enumerate(settings)
            ]
            # A follow-up whose date has no room for them needs another, and so joins today's list.
            booked = sum(n for when, n in dates.booked[kind.name].items() if when <= days[-1].date)
            counts = [not day.kind.is_extra for day in days]
            trials[kind.name] = trial = solve(
                Task(
                    kind=kind,
                    waiting=dates.waiting[kind.name] + booked - sum(each.held for each in choices),
                    choices=choices,
                    reach=Reach.of(counts, kind.access_norm.within_days, notices[kind.name]),
                    free_dates=len(dates.workdays),
                    weeks=np.array(weeks),
                    has_margin=bool(margins[kind.name]),
                )
            )
            for places, chosen in zip(reserved, trial.places, strict=True):
                places[kind.name] = chosen
        return trials

    def _cut_cycle(self, date: DayKind) -> dict[str, Reserved]:
        """The cycle's places that fit a date. The further types choose first, in the clinic's order."""
        cut: dict[str, Reserved] = {}
        for kind in self.kinds:
            own = self.cycle.lists[kind.name]
            usual = Reserved((), 0) if date.is_extra else Reserved(own.order[date.day], own.regular[date.day])
            cut[kind.name] = date.cut(kind, usual, _orders(cut, kind))
        return cut

    def _setting(
        self, kind: AppointmentType, dates: Dates, day: Workday, places: dict[str, Reserved]
    ) -> Setting:
        """The ordinary places give way to any that the further types have added."""
        others, usual = _orders(places, kind), places[kind.name]
        usual = self._kept(day.kind, kind, usual, others) if kind.name == ORDINARY else usual
        is_ordered = self.clinic.booking != "earliest" or not self.cycle.lists[kind.name].is_earliest_first
        return Setting(day.kind, kind, usual, others, dates.booked[kind.name].get(day.date, 0), is_ordered)

    def _beside_types(self, setting: Setting, number: int, types: Trials, margin: float | None) -> Choices:
        """The ordinary choices of date `number`. The day that proposes has just the likely places taken."""
        date = setting.date
        expected = self._shares(types, number, False)
        busy = self._shares(types, number, True)
        likely = {
            name: own.order[: np.searchsorted(np.cumsum(own.fills), 0.5)]
            for name, own in zip(types, expected, strict=False)
        }
        taken, held = (date.held(orders).sum(axis=0) for orders in (likely, dict(setting.others)))
        held += date.ending * (date.bookable - held - counted(setting.usual.order, len(held)))
        days = self._day(date, 0.0), self._day(date, margin)
        return self._ordinary_choices(
            setting,
            self._schedules(date, tuple(taken.tolist()), tuple(held.tolist())),
            days,
            (expected, busy),
        )

    def _shares(self, types: Trials, number: int, busy: bool) -> Others:
        """The further types' shares of a date. After the calendar they are coarse, as no figure is shown."""
        shares = []
        for trial in types.values():
            course, kind = trial.busy if busy else trial.expected, trial.task.kind
            if number >= len(course.taken):
                return ()
            fills = (0.0,) * trial.task.choices[number].held + tuple(course.taken[number])
            shares.append(
                Booked(trial.places[number].order, fills, kind.slots, self.clinic.no_show_for(kind))
            )
        is_shown = all(number < trial.task.free_dates for trial in types.values())
        return rounded(tuple(shares), 1024 if is_shown else 16) if any(own.order for own in shares) else ()


def _orders(places: dict[str, Reserved], but: AppointmentType) -> tuple[tuple[str, Order], ...]:
    return tuple((name, own.order) for name, own in places.items() if name != but.name)
