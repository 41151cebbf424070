"""The reserved places as an iCalendar file (RFC 5545), for Outlook and the like.

Times are clock times, never UTC, so a block at 08:00 is at 08:00 in summer too. They are in the calendar's
`time_zone`, or without one in whichever zone the reader is. A block's UID follows from the clinic's name,
the type, the date and its first slot, so that a second import updates it instead of adding a twin.
"""

import json
import uuid
from collections.abc import Iterator
from datetime import UTC, date, datetime, time, timedelta
from itertools import groupby
from typing import NamedTuple
from zoneinfo import ZoneInfo

import icalendar

from cas_app.advice.words import counted, some_slots
from cas_app.calendar.result import Forecast
from cas_app.reports.style import printable
from cas_core.model.appointments import AppointmentType
from cas_core.model.clinic import Clinic, Ints

_IDENTITIES = uuid.UUID("0d6d3f0e-6c1b-4a56-9b0e-5b1f7a2c8e41")


class _Block(NamedTuple):
    start: int
    end: int
    places: int
    """In each of its slots; for a long type, side by side."""


def calendar_ics(forecast: Forecast) -> bytes:
    """An event per block of places. A clinic without a clock gets one all-day event per date and type."""
    clinic, zone = forecast.clinic, forecast.calendar.time_zone
    calendar, now = icalendar.Calendar(), datetime.now(UTC).replace(microsecond=0)
    calendar.add("prodid", "-//cas-core//Reserved places//EN")
    calendar.add("version", "2.0")
    calendar.add("x-wr-calname", icalendar.vText(printable(clinic.name)))
    for kind, each in zip(clinic.all_types, forecast.lists.values(), strict=True):
        for day, places in zip(forecast.dates, each.schedule, strict=True):
            blocks = list(_blocks(places, kind.slots))
            events = (
                [_timed_event(clinic, kind, day, block, zone) for block in blocks]
                if clinic.opens
                else [_all_day_event(clinic, kind, day, blocks, int(places.sum()))] * bool(blocks)
            )
            for event in events:
                event.add("dtstamp", now)
                event.add("transp", "TRANSPARENT")  # whoever imports it is not made to look busy
                calendar.add_component(event)
    if zone and clinic.opens:
        # The rules start a year early, so that a reader finds the last change before the first block.
        first, last = forecast.dates[0] - timedelta(366), forecast.dates[-1] + timedelta(2)
        calendar.subcomponents.insert(0, icalendar.Timezone.from_tzid(zone, first_date=first, last_date=last))
    return calendar.to_ical()


def _blocks(places: Ints, length: int) -> Iterator[_Block]:
    """Slots in a row with as many places make one block. Long places keep a block of their own."""
    for count, run in groupby(range(len(places)), key=places.tolist().__getitem__):
        slots = list(run)
        if count and length == 1:
            yield _Block(slots[0], slots[-1] + 1, count)
        elif count:
            yield from (_Block(slot, slot + length, count) for slot in slots)


def _event(
    clinic: Clinic, kind: AppointmentType, day: date, slot: int | None, places: int
) -> icalendar.Event:
    event = icalendar.Event()
    event.add("uid", str(uuid.uuid5(_IDENTITIES, json.dumps([clinic.name, kind.name, str(day), slot]))))
    whose = f" ({kind.name})" if clinic.appointment_types else ""
    event.add("summary", printable(f"{clinic.name}: {counted(places, 'reserved place')}{whose}"))
    return event


def _timed_event(
    clinic: Clinic, kind: AppointmentType, day: date, block: _Block, zone: str | None
) -> icalendar.Event:
    minutes = clinic.slot_minutes or 0
    event = _event(clinic, kind, day, block.start, block.places * (block.end - block.start) // kind.slots)
    event.add(
        "description", f"{counted(block.places, 'place')} at a time, of {kind.slots * minutes} minutes each."
    )
    opens = datetime.combine(day, time.fromisoformat(clinic.opens or ""), ZoneInfo(zone) if zone else None)
    event.add("dtstart", opens + timedelta(minutes=block.start * minutes))
    event.add("dtend", opens + timedelta(minutes=block.end * minutes))
    return event


def _all_day_event(
    clinic: Clinic, kind: AppointmentType, day: date, blocks: list[_Block], places: int
) -> icalendar.Event:
    event = _event(clinic, kind, day, None, places)
    lines = (f"{some_slots(clinic, start, end)}: {count} at a time" for start, end, count in blocks)
    event.add("description", "\n".join(lines))
    event.add("dtstart", day)
    event.add("dtend", day + timedelta(1))
    return event
