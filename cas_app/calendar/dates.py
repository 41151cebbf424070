"""Which day of the cycle falls on which date, and what the clinic is like on it."""

from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import count, islice, pairwise, takewhile
from typing import TypeVar

from cas_app.advice.words import weekdays_of
from cas_app.calendar.day_kind import DayKind, check_change
from cas_app.files.cells import WEEKDAYS, fold, weekday
from cas_core.errors import InputError
from cas_core.model.appointments import ORDINARY
from cas_core.model.calendar import Calendar
from cas_core.model.calendar.countries import kept_by_some
from cas_core.model.clinic import Clinic
from cas_core.model.fields import suggest

Value = TypeVar("Value")


def day_text(day: date) -> str:
    return f"{day:%a} {day.day} {day:%b %Y}"


@dataclass(frozen=True)
class Workday:
    date: date
    week: int
    """Weeks are runs of seven dates from the calendar's start, counted from 0."""
    kind: DayKind


class Dates:
    """The working days of a clinic's calendar, and those of the plain cycle that follows it."""

    def __init__(self, clinic: Clinic) -> None:
        if clinic.calendar is None:
            raise InputError(
                "the clinic has no calendar; add a section such as "
                "'calendar: {start: 2027-03-01, weeks: 13, waiting: 240}'"
            )
        self.clinic, self.calendar = clinic, clinic.calendar
        waiting = self.calendar.waiting
        self.waiting = _by_list(
            clinic, "waiting", waiting if isinstance(waiting, dict) else {ORDINARY: waiting}, 0
        )
        self.booked = _by_list(clinic, "booked", self.calendar.booked or {}, {})
        for when in sorted(day for days in self.booked.values() for day in days if day < self.calendar.start):
            raise InputError(
                f"calendar.booked has {when}, which is before the start; remove the dates that have passed"
            )
        self.holidays: dict[date, str] = {}
        """Those that fall on a working day."""
        self.workdays: list[Workday] = []
        self._weekdays = _working_weekdays(clinic, self.calendar)
        self._kinds: dict[DayKind, DayKind] = {}
        for entry in self.calendar.changes:
            check_change(clinic, entry)
        self._fill()
        if not self.workdays:
            raise InputError(
                f"calendar: every working day from {self.calendar.start} to {self.calendar.last} is a holiday"
            )

    def _fill(self) -> None:
        """A closed date opens if it is among the `working_days`, or if a change has only closed dates."""
        calendar, holidays = self.calendar, self.calendar.holiday_names()
        cycle = dict(takewhile(lambda each: each[0] <= calendar.last, self._walk()))
        hours = self.clinic.resources_per_slot.sum(axis=1)
        is_open = [when for when, day in cycle.items() if hours[day]]
        opening = [
            change
            for change in calendar.changes
            if isinstance(change.resources, int)
            and change.resources
            and not any(when in change for when in is_open)
        ]
        for when in (calendar.start + timedelta(n) for n in range(7 * calendar.weeks)):
            change = next((change for change in calendar.changes if when in change), None)
            opens = change in opening or when in (calendar.working_days or ())
            if when in holidays and (opens or when in cycle):
                self.holidays[when] = holidays[when]
            elif opens or when in cycle:
                day = cycle.get(when, int(hours.argmax()))
                self.workdays.append(
                    self._workday(when, DayKind(self.clinic, day, change, opens, when not in cycle))
                )

    def following(self, days: int) -> list[Workday]:
        """The first working days after the calendar, which know no holidays or changes."""
        later = ((when, day) for when, day in self._walk() if when > self.calendar.last)
        return [self._workday(when, DayKind(self.clinic, day)) for when, day in islice(later, days)]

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
        idle = [
            f"the change of {change}"
            for change in calendar.changes
            if not any(day.kind.change == change and day.kind.is_unusual for day in self.workdays)
        ]
        idle += [
            f"the holiday on {day}"
            for day in calendar.holidays
            if isinstance(day, date) and not calendar.start <= day <= calendar.last
        ]
        if idle:
            notes.append(f"Without effect on the working days up to {calendar.last}: {', '.join(idle)}.")
        if shut := [day.date for day in self.workdays if day.kind.stays_closed]:
            notes.append(
                f"Closed as usual, though within a change: {_listed(shut)}. 'working_days' opens a date."
            )
        return notes + self._holiday_notes()

    def _holiday_notes(self) -> list[str]:
        """A country's holidays differ by region, by employer and by the version of their source."""
        countries = [entry for entry in self.calendar.holidays if isinstance(entry, str)]
        closed = "; ".join(f"{name} ({day})" for day, name in self.holidays.items())
        notes = [f"Closed for a holiday: {closed or 'no date'}. 'working_days' exempts a date."]
        open_dates = [day.date for day in self.workdays if day.date not in (self.calendar.working_days or ())]
        for code in countries:
            kept, more = kept_by_some(code, self.calendar.years), []
            for day in open_dates:
                if who := [name for name, days in kept.items() if day in days]:
                    more.append(f"{kept[who[0]][day]} ({day}) for {_listed(who)}")
            if more:
                notes.append(
                    f"With {code} the clinic is open on days that some keep as a holiday: {'; '.join(more)}. "
                    "Add your region or those dates to 'holidays'."
                )
        return notes if countries else []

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

    def _workday(self, when: date, kind: DayKind) -> Workday:
        return Workday(when, (when - self.calendar.start).days // 7, self._kinds.setdefault(kind, kind))


def _listed(items: Sequence[object]) -> str:
    return ", ".join(map(str, items[:4])) + (f" and {len(items) - 4} more" if items[4:] else "")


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


def _by_list(clinic: Clinic, key: str, given: Mapping[str, Value], absent: Value) -> dict[str, Value]:
    names, found = {fold(kind.name): kind.name for kind in clinic.all_types}, {}
    for name, value in given.items():
        known = name if name in names.values() else names.get(fold(name))
        if known is None:
            raise InputError(
                f"calendar.{key}: no appointment type is called '{name}'; {suggest(name, names.values())}"
            )
        if known in found:
            raise InputError(f"calendar.{key} gives the list of '{known}' twice; keep one")
        found[known] = value
    return {kind.name: found.get(kind.name, absent) for kind in clinic.all_types}
