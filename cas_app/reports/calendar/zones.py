"""A time zone as Outlook reads it: at most two changes a year, each by a rule (MS-STANOICAL 2.2.47)."""

from calendar import monthrange
from datetime import UTC, datetime, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

import icalendar

_STEP = timedelta(minutes=15)


class _Shift(NamedTuple):
    clock: datetime
    """What it shows just as it changes."""
    before: timedelta
    after: timedelta

    def rules(self) -> set[tuple[object, ...]]:
        """The yearly rules that give it. Each starts with the weekday's number in the month, or -1."""
        when = self.clock
        is_last = when.day + 7 > monthrange(when.year, when.month)[1]
        numbers = {(when.day + 6) // 7, *[-1] * is_last} - {5}
        return {(n, when.weekday(), when.month, when.time(), self.before, self.after) for n in numbers}


def yearly_zone(zone: ZoneInfo, years: range) -> icalendar.Timezone | None:
    """None if no such rules describe these `years`. They start a year early, to hold from New Year on."""

    def offset(moment: datetime) -> timedelta:
        return moment.astimezone(zone).utcoffset() or timedelta()

    shifts, now = [], datetime(years[0] - 1, 1, 1, tzinfo=UTC)
    while now.year <= years[-1]:
        before = offset(now)
        now += 96 * _STEP if offset(now + 96 * _STEP) == before else _STEP
        if offset(now) != before:
            shifts.append(_Shift((now + before).replace(tzinfo=None), before, offset(now)))
    if len(shifts) not in (0, 2 * (len(years) + 1)):
        return None
    found = icalendar.Timezone(TZID=zone.key)
    for turn, first in enumerate(shifts[:2] or [_Shift(datetime(1970, 1, 1), offset(now), offset(now))]):
        part = icalendar.TimezoneDaylight() if first.after > first.before else icalendar.TimezoneStandard()
        for key, value in zip(("dtstart", "tzoffsetfrom", "tzoffsetto"), first, strict=True):
            part.add(key, value)
        if shifts:
            if not (rules := set.intersection(*(shift.rules() for shift in shifts[turn::2]))):
                return None
            weekday = ("MO", "TU", "WE", "TH", "FR", "SA", "SU")[first.clock.weekday()]
            byday = f"{min(rules)[0]}{weekday}"
            part.add("rrule", {"freq": "yearly", "bymonth": first.clock.month, "byday": byday})
        found.add_component(part)
    return found
