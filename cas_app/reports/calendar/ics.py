"""The reserved places as an iCalendar file (RFC 5545), for Outlook and the like.

Times are clock times, so a block at 08:00 is at 08:00 in summer too. They are in the calendar's `time_zone`,
or without one in whichever zone the reader is. A zone that Outlook could not follow gets UTC instead.

A block's UID follows from the clinic's name, the type, the date and its first slot, and its SEQUENCE from
the time of writing. So a second import updates it instead of adding a twin.
"""

import json
import time
import uuid
from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime, timedelta
from itertools import groupby
from typing import NamedTuple
from zoneinfo import ZoneInfo

import icalendar

from cas_app.advice.words import counted, some_slots
from cas_app.calendar.result import Forecast
from cas_app.files.rounds import STAR
from cas_app.reports.calendar.tables import Place, mark_of, places_by_slot
from cas_app.reports.calendar.zones import yearly_zone
from cas_app.reports.style import printable
from cas_core.model.appointments import AppointmentType
from cas_core.model.clinic import Clinic

_IDENTITIES = uuid.UUID("0d6d3f0e-6c1b-4a56-9b0e-5b1f7a2c8e41")
_EPOCH = datetime(2025, 1, 1, tzinfo=UTC)
_sequence = 0


class _Block(NamedTuple):
    start: int
    end: int
    places: Sequence[Place]
    """In each of its slots; for a long type, side by side."""


def calendar_ics(forecast: Forecast) -> bytes:
    """An event per block of places. A clinic without a clock gets one all-day event per date and type."""
    global _sequence
    _sequence = max(int(time.time() - _EPOCH.timestamp()), _sequence + 1)
    clinic, calendar, name = forecast.clinic, icalendar.Calendar(), forecast.calendar.time_zone
    calendar.add("prodid", "-//cas-core//Reserved places//EN")
    calendar.add("version", "2.0")
    calendar.add("x-wr-calname", icalendar.vText(printable(clinic.name)))
    calendar.add(
        "x-wr-caldesc", icalendar.vText(" ".join([f"Result {mark_of(forecast)}.", *forecast.caveats()]))
    )
    zone = ZoneInfo(name) if name and clinic.opens else None
    if (rules := yearly_zone(zone, forecast.calendar.years) if zone else None) is not None:
        calendar.add_component(rules)
    for kind, dates in zip(clinic.all_types, places_by_slot(forecast).values(), strict=True):
        notice = forecast.lists[kind.name].places.overflow_notice or 0
        for day, slots in zip(forecast.dates, dates, strict=True):
            blocks = list(_blocks(slots, kind.slots))
            for some in [[block] for block in blocks] if clinic.opens else [blocks] * bool(blocks):
                event = _event(clinic, kind, day, some, notice)
                start, end = _times(clinic, day, some[0], zone, in_utc=bool(zone) and rules is None)
                event.add("dtstart", start)
                event.add("dtend", end)
                calendar.add_component(event)
    return calendar.to_ical()


def _blocks(slots: Sequence[Sequence[Place]], length: int) -> Iterator[_Block]:
    """Slots in a row with the same places make one block. Long places keep a block of their own."""
    for places, run in groupby(range(len(slots)), key=slots.__getitem__):
        starts = list(run)
        if places and length == 1:
            yield _Block(starts[0], starts[-1] + 1, places)
        elif places:
            yield from (_Block(slot, slot + length, places) for slot in starts)


def _times(clinic: Clinic, day: date, block: _Block, zone: ZoneInfo | None, in_utc: bool) -> Sequence[date]:
    if not clinic.opens:
        return [day, day + timedelta(1)]
    opens = datetime.fromisoformat(f"{day} {clinic.opens}").replace(tzinfo=zone)
    times = [opens + timedelta(minutes=slot * (clinic.slot_minutes or 0)) for slot in block[:2]]
    return [each.astimezone(UTC) for each in times] if in_utc else times


def _event(
    clinic: Clinic, kind: AppointmentType, day: date, blocks: list[_Block], notice: int
) -> icalendar.Event:
    places = [place for start, end, each in blocks for place in [*each] * ((end - start) // kind.slots)]
    overflow, booked = sum(p.round.endswith(STAR) for p in places), sum(p.is_booked for p in places)
    title = [
        counted(len(places), "reserved place") + f" ({kind.name})" * bool(clinic.appointment_types),
        *dict.fromkeys(place.room for place in places if place.room),
        *[f"{overflow} overflow"] * bool(overflow),
        *[f"{booked} already booked"] * bool(booked),
    ]
    lines = [
        f"{counted(len(each), 'place')} at a time, of {kind.slots * clinic.slot_minutes} minutes each"
        if clinic.opens and clinic.slot_minutes
        else f"{some_slots(clinic, start, end)}: {len(each)} at a time"
        for start, end, each in blocks
    ]
    details = ("; ".join(filter(None, map(str, block.places))) for block in blocks)
    lines = [f"{line}: {more}." if more else f"{line}." for line, more in zip(lines, details, strict=True)]
    if overflow:
        lines.append(f"Overflow ({STAR}) is booked only {counted(notice, 'working day')} ahead or more.")
    identity = json.dumps([clinic.name, kind.name, str(day), blocks[0].start if clinic.opens else None])
    event = icalendar.Event()
    event.add("uid", str(uuid.uuid5(_IDENTITIES, identity)))
    event.add("sequence", _sequence)
    event.add("dtstamp", _EPOCH + timedelta(seconds=_sequence))
    event.add("summary", printable(f"{clinic.name}: {', '.join(title)}"))
    event.add("description", "\n".join(map(printable, lines)))
    event.add("transp", "TRANSPARENT")  # whoever imports it is not made to look busy
    return event
