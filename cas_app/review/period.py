"""A log's days since a plan began, in the plan's own terms."""

import datetime
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cas_app.files.stamps import NONE
from cas_app.files.visit_log import Mask
from cas_app.fitting import measures
from cas_app.fitting.counting import Counted, count
from cas_app.fitting.days import SURE
from cas_app.fitting.history import History
from cas_app.fitting.refit import options_of
from cas_app.fitting.visits import Visits
from cas_core.errors import InputError
from cas_core.model.appointments import ORDINARY
from cas_core.model.clinic import Clinic, Floats, Ints

MOST_OUTSIDE = 0.15  # of the log's patients, beyond the share that the plan's own log had
MOST_UNSEEN, SURELY_SEEN = 0.05, 15  # of the walk-ins, and their number, expected at hours without any


def unbooked_rates(clinic: Clinic) -> Floats:
    """The walk-ins and those who must be seen together, days x slots."""
    return sum((np.array(group.walk_in_rates) for group in clinic.must_see), clinic.walk_ins_per_slot)


@dataclass(frozen=True, repr=False)
class Period:
    """It holds the log's rows, so it must never be shown or saved."""

    history: History
    clinic: Clinic
    visits: Visits
    counted: Counted
    since: int
    """As `date.toordinal()`."""

    @classmethod
    def of(cls, history: History, clinic: Clinic, since: datetime.date) -> "Period":
        """Only visits from `since` on are looked at, so that earlier ones cannot sway the verdict."""
        if history.last_day < since:
            raise InputError(
                f"the log ends on {history.last_day}, so it has no day since {since}; check --since"
            )
        visits = history.between(since, None)
        types = [kind.name for kind in clinic.appointment_types if history.options.type]
        period = cls(history, clinic, visits, count(visits, history.options, types=types), since.toordinal())
        period._check_hours()
        period._check_bookings_are_marked()
        return period

    @cached_property
    def used(self) -> Mask:
        """Which of the demand's days count. A short log cannot tell a holiday by itself, but the plan can."""
        demand = self.counted.demand
        empty = ~np.isin(demand.days, self.visits.day[self.visits.kept])
        shut = empty & (self._planned[demand.cycle_day] >= SURE)
        return (demand.days >= self.since) & ~shut

    @cached_property
    def complete(self) -> Mask:
        """Which of the `days` count for demand: without the bookings to come, the last lack their requests.

        The fit fills those in from steady waits, which would hide the very growth that makes them longer.
        """
        visits, days = self.visits, self.days
        last = self.lists[ORDINARY] & (visits.booking_day != NONE) & (visits.day == days[-1])
        if visits.to_come.any() or not last.any():
            return np.ones(len(days), bool)
        served_up_to = np.median(visits.booking_day[last])
        return (days < served_up_to) | (days <= np.median(days))

    @property
    def _planned(self) -> Floats:
        """A low estimate of the visits on each of the clinic's days."""
        booked = sum(sum(kind.appointment_requests) for kind in self.clinic.all_types)
        places = self.clinic.resources_per_slot.sum(axis=1)
        return self.clinic.walk_ins_per_slot.sum(axis=1) + booked * places / (places.sum() or 1) / 2

    @property
    def days(self) -> Ints:
        return self.counted.demand.days[self.used]

    def cycle_day(self, days: Ints) -> Ints:
        """Which of the clinic's days each date is; NONE if it is closed then."""
        weekdays = self.history.options.days
        of_weekday = np.array([weekdays.index(day) if day in weekdays else NONE for day in range(7)])
        return of_weekday[(days - 1) % 7]

    def week(self, days: Ints) -> Ints:
        """From 0, which is the week of the first day in use."""
        return (days - self.first_monday) // 7

    @property
    def first_monday(self) -> int:
        """Or whichever day the clinic's week starts on."""
        return int(self.days[0] - (self.days[0] - 1 - self.history.options.days[0]) % 7)

    def weekly(self, days: Ints, values: Floats | Mask) -> Floats:
        """The sum per week of those that fall within the period."""
        within = (days >= self.days[0]) & (days <= self.days[-1])
        weeks = int(self.week(self.days)[-1]) + 1
        return np.bincount(self.week(days[within]), values[within], weeks).astype(np.float64)

    @cached_property
    def lists(self) -> dict[str, Mask]:
        """The booked rows of each list that the log tells apart."""
        return {
            name: rows & self.visits.booked & self.visits.kept for name, rows in self.counted.lists.items()
        }

    @cached_property
    def appointments(self) -> Floats:
        """Per row, the patients who either came or did not; none if the log has no no-shows."""
        return measures.could_miss(self.visits, self.history.options) * self.history.shows_no_shows

    def _check_hours(self) -> None:
        options, clinic, counted = self.history.options, self.clinic, self.counted
        hours = f"the plan's hours, {', '.join(clinic.day_labels)} {options.hours}"
        usual = (clinic.fitted and clinic.fitted.outside_hours) or 0
        if counted.outside_hours > usual + MOST_OUTSIDE and not options.outside_hours:
            raise InputError(
                f"{counted.outside_hours:.0%} of the patients came outside {hours}. Is this another clinic's "
                "log? Choose the unit with --where; if the log is right, give --outside-hours drop"
            )
        if not self.used.any() or not counted.demand.totals[self.used].any():
            raise InputError(f"the log has no whole day with patients within {hours}; check --since")
        rates = unbooked_rates(clinic)
        seen = sum(counted.demand.must_see.values(), counted.demand.walk_ins)[self.used]
        expected, logged = rates[self.cycle_day(self.days)].sum(axis=0), np.flatnonzero(seen.sum(axis=0))
        silent = expected.sum() - (expected[logged[0] : logged[-1] + 1].sum() if len(logged) else 0)
        if silent > max(SURELY_SEEN, MOST_UNSEEN * expected.sum()):
            found = "no walk-ins"
            if len(logged):
                first, last = np.take(clinic.slot_labels, logged[[0, -1]])
                found = f"walk-ins only in the slots from {first} to {last}"
            raise InputError(
                f"the log has {found}, which does not fit {hours}. Is this another clinic's log?"
            )
        absent = np.setdiff1d(np.flatnonzero(self._planned >= SURE), self.cycle_day(self.days))
        if len(absent) and np.ptp(self.days) >= 20:
            days = ", ".join(np.take(clinic.day_labels, absent))
            raise InputError(
                f"the log has nobody on {days}, which does not fit {hours}. Is it another clinic's?"
            )

    def _check_bookings_are_marked(self) -> None:
        """Unless an option says who booked, all rows are walk-ins. That suits only a log of walk-ins."""
        history, clinic = self.history, self.clinic
        if history.options.finds_requests or "requests" in history.remembered:
            return
        booked = sum(sum(kind.appointment_requests) for kind in clinic.all_types)
        unbooked = unbooked_rates(clinic).sum()
        seen = self.counted.demand.totals[self.used].mean() * clinic.shape[0] * history.options.length_factor
        if booked and seen > unbooked + booked / 2 and not options_of(clinic):
            raise InputError(
                "the log seems to hold booked patients too; say who booked, with --walk-in or --booked-on. "
                "If it has only walk-ins, give the plan's requests a day as --requests"
            )

    def members(self, name: str) -> list[str]:
        """The plan's lists whose patients the log shows as one list's: without --type, all are ordinary."""
        names = [kind.name for kind in self.clinic.all_types]
        return [own for own in names if own == name or (name == ORDINARY and own not in self.lists)]
