"""Which day of the cycle falls on which date, and what the clinic is like on it."""

from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import cached_property
from itertools import count, islice, pairwise
from typing import Any

import numpy as np

from cas_app.advice.words import counted, weekdays_of
from cas_app.files.cells import WEEKDAYS, fold, weekday
from cas_core.errors import InputError
from cas_core.model.appointments import ORDINARY, AppointmentType
from cas_core.model.calendar import Calendar, Change
from cas_core.model.clinic import Clinic, Ints
from cas_core.model.fields import suggest


@dataclass(frozen=True)
class DayKind:
    """A day of the cycle, as usual or under a change. Dates of one kind share their calculations."""

    clinic: Clinic = field(compare=False)
    day: int
    change: Change | None
    extra_resources: int = 0
    """In every slot that is usually open, for the question what would clear a list in time."""

    @property
    def demand(self) -> float:
        return 1.0 if self.change is None or self.change.demand is None else self.change.demand

    @cached_property
    def resources(self) -> Ints:
        """Per slot. A change's one number replaces the day's largest; breaks and thin slots remain."""
        usual, given = self.clinic.resources_per_slot[self.day], self._changed("resources")
        if isinstance(given, int):
            given = np.minimum(usual + max(given - int(usual.max()), 0) * (usual > 0), given)
        return np.array(usual if given is None else given) + self.extra_resources * (usual > 0)

    @cached_property
    def bookable(self) -> Ints:
        """The most resources that all types together may hold, per slot."""
        given = self._changed("bookable")
        return self._capped(self.resources, self._of_day(self.clinic.bookable) if given is None else given)

    def bookable_for(self, kind: AppointmentType) -> Ints:
        return self._capped(self.bookable, self._of_day(kind.bookable))

    def _capped(self, limit: Ints, cap: Any) -> Ints:
        return limit if cap is None else np.minimum(limit, cap + self.extra_resources * (np.array(cap) > 0))

    def _changed(self, name: str) -> Any:
        return self._of_day(getattr(self.change, name, None))

    def _of_day(self, counts: Any) -> Any:
        return counts[self.day] if isinstance(counts, tuple) else counts


@dataclass(frozen=True)
class Workday:
    date: date
    week: int
    """Weeks are runs of seven dates from the calendar's start, counted from 0."""
    kind: DayKind


class Dates:
    """The working days of a clinic's calendar, and those of the plain cycle that follows it."""

    def __init__(self, clinic: Clinic) -> None:
        if not isinstance(clinic, Clinic):
            raise InputError(
                f"clinic is a {type(clinic).__name__}, but should be a Clinic, as from load_clinic"
            )
        if clinic.calendar is None:
            raise InputError(
                "the clinic has no calendar; add a section such as "
                "'calendar: {start: 2027-03-01, weeks: 13, waiting: 240}'"
            )
        self.clinic, self.calendar = clinic, clinic.calendar
        self.waiting = _waiting_by_type(clinic, self.calendar)
        self.holidays: dict[date, str] = {}
        """Those that fall on a working day."""
        self.workdays: list[Workday] = []
        self._weekdays = _working_weekdays(clinic, self.calendar)
        self._kinds: dict[DayKind, DayKind] = {}
        for entry in self.calendar.changes:
            _check_change(clinic, entry)
        holidays = self.calendar.holiday_names()
        for when, day in self._walk():
            if when > self.calendar.last:
                break
            if when in holidays:
                self.holidays[when] = holidays[when]
            else:
                change = next((change for change in self.calendar.changes if when in change), None)
                self.workdays.append(self._workday(when, day, change))
        if not self.workdays:
            raise InputError(
                f"calendar: every working day from {self.calendar.start} to {self.calendar.last} is a holiday"
            )

    def following(self, days: int) -> list[Workday]:
        """The first working days after the calendar, which know no holidays or changes."""
        later = ((when, day) for when, day in self._walk() if when > self.calendar.last)
        return [self._workday(when, day, None) for when, day in islice(later, days)]

    def with_extra(self, resources: int, days: Sequence[Workday]) -> "Dates":
        """The same dates, with more resources on a run of them."""
        other = copy(self)
        other.workdays = [
            replace(day, kind=replace(day.kind, extra_resources=resources))
            if days[0].date <= day.date <= days[-1].date
            else day
            for day in self.workdays
        ]
        return other

    @property
    def days_per_week(self) -> float:
        """Working days in a week without holidays, on average."""
        weeks = sum(later <= earlier for earlier, later in pairwise([*self._weekdays, self._weekdays[0]]))
        return len(self._weekdays) / weeks

    def week_start(self, week: int) -> date:
        return self.calendar.start + timedelta(weeks=week)

    def notes(self) -> list[str]:
        """What was assumed about the dates, and which entries of the section have no effect."""
        calendar, labels, first = self.calendar, self.clinic.day_labels, self.workdays[0]
        notes = []
        named = weekdays_of(self.clinic) is not None
        if not named and calendar.weekdays is None:
            notes.append(
                f"The clinic's days are not named after weekdays, so it is taken to work from Monday to "
                f"{_weekday_name(self._weekdays[-1])}. The calendar's key 'weekdays' can say otherwise."
            )
        if calendar.first_day is None and (not named or len(set(self._weekdays)) < len(labels)):
            notes.append(
                f"{first.date} is taken to be day {first.kind.day + 1} of the cycle "
                f"({labels[first.kind.day]}). The calendar's key 'first_day' can say otherwise."
            )
        used = {workday.kind.change for workday in self.workdays}
        idle = [f"the change of {change}" for change in calendar.changes if change not in used]
        idle += [
            f"the holiday on {day}"
            for day in calendar.holidays
            if isinstance(day, date) and not calendar.start <= day <= calendar.last
        ]
        if idle:
            notes.append(f"Without effect on the working days up to {calendar.last}: {', '.join(idle)}.")
        return notes

    def _walk(self) -> Iterator[tuple[date, int]]:
        """Every working date from the start on, holidays too, with its day of the cycle."""
        weekdays, days, when = self._weekdays, self.clinic.shape[0], self.calendar.start
        while when.weekday() not in weekdays:
            when += timedelta(1)
        turn = weekdays.index(when.weekday())
        keeps_its_weekdays = days % len(weekdays) == 0
        day = turn if keeps_its_weekdays else 0
        if self.calendar.first_day is not None:
            day = _day_of_cycle(self.clinic, self.calendar.first_day)
            turn = day if keeps_its_weekdays else turn
            if weekdays[turn % len(weekdays)] != when.weekday():
                raise InputError(
                    f"calendar.first_day is '{self.calendar.first_day}', which is a "
                    f"{_weekday_name(weekdays[turn % len(weekdays)])}; but the first working date, {when}, "
                    f"is a {when:%A}"
                )
        for step in count():
            yield when, (day + step) % days
            following = weekdays[(turn + step + 1) % len(weekdays)]
            when += timedelta((following - when.weekday()) % 7 or 7)

    def _workday(self, when: date, day: int, change: Change | None) -> Workday:
        kind = DayKind(self.clinic, day, change)
        return Workday(when, (when - self.calendar.start).days // 7, self._kinds.setdefault(kind, kind))


def _weekday_name(number: int) -> str:
    return f"{date.fromordinal(1 + number):%A}"


def _working_weekdays(clinic: Clinic, calendar: Calendar) -> list[int]:
    """The weekdays on which the days of the cycle fall in turn; 0 is Monday."""
    named, days = weekdays_of(clinic), clinic.shape[0]
    if calendar.weekdays is not None:
        given = [number for number in map(weekday, calendar.weekdays) if number is not None]
        if len(set(given)) < len(calendar.weekdays):
            raise InputError(
                f"calendar.weekdays is [{', '.join(calendar.weekdays)}]: name each weekday once, as one of "
                f"{', '.join(WEEKDAYS)}"
            )
        if named is None:
            return sorted(given, key=lambda number: (number - given[0]) % 7)
        if set(given) != set(named):
            raise InputError("calendar.weekdays differs from the names of the clinic's days; leave it out")
    if named is None:
        return list(range(next((week for week in (5, 7, 6) if days % week == 0), 5)))
    for day, (one, other) in enumerate(pairwise(named)):
        if one == other and len(set(named)) > 1:
            raise InputError(
                f"the days '{clinic.day_labels[day]}' and '{clinic.day_labels[day + 1]}' are both a "
                f"{_weekday_name(one)}; in a calendar each day of the cycle needs a date of its own"
            )
    return named


def _day_of_cycle(clinic: Clinic, name: str) -> int:
    """From a day's name, or its number counted from 1."""
    labels = clinic.day_labels
    matches = [day for day, label in enumerate(labels) if fold(label) == fold(name)]
    matches = matches or [day for day in range(len(labels)) if str(day + 1) == name.strip()]
    if len(matches) != 1:
        raise InputError(
            f"calendar.first_day is '{name}': give the number of a day of the cycle, from 1 to "
            f"{len(labels)}, or a name that only one day has"
        )
    return matches[0]


def _waiting_by_type(clinic: Clinic, calendar: Calendar) -> dict[str, int]:
    names = {fold(name): name for name in (ORDINARY, *(kind.name for kind in clinic.appointment_types))}
    given = calendar.waiting if isinstance(calendar.waiting, dict) else {ORDINARY: calendar.waiting}
    waiting: dict[str, int] = {}
    for name, patients in given.items():
        known = name if name in names.values() else names.get(fold(name))
        if known is None:
            raise InputError(
                f"calendar.waiting: no appointment type is called '{name}'; {suggest(name, names.values())}"
            )
        if known in waiting:
            raise InputError(f"calendar.waiting gives the list of '{known}' twice; keep one")
        waiting[known] = patients
    return {
        name: waiting.get(name, 0) for name in (ORDINARY, *(kind.name for kind in clinic.appointment_types))
    }


def _check_change(clinic: Clinic, change: Change) -> None:
    """The clinic under a change must be one that a clinic file could describe."""
    days, slots = clinic.shape
    for name in ("resources", "bookable"):
        counts = getattr(change, name)
        if isinstance(counts, tuple) and (
            len(counts) != days or any(isinstance(row, tuple) and len(row) != slots for row in counts)
        ):
            raise InputError(
                f"calendar: in the change of {change}, {name} should be one number, one for each of the "
                f"cycle's {counted(days, 'day')}, or a row of {counted(slots, 'slot')} for each"
            )
    kinds = [DayKind(clinic, day, change) for day in range(days)]
    try:
        changed = clinic.scaled(kinds[0].demand)
        changed.replace(resources=[kind.resources.tolist() for kind in kinds], appointment_types=())
    except InputError as error:
        raise InputError(f"calendar: with the change of {change}, {error}") from None
