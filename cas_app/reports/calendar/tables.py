"""The rows that the report, the workbook, the page and the command share."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, timedelta
from typing import NamedTuple

from cas_app.advice.words import counted
from cas_app.calendar.dates import Workday, day_text
from cas_app.calendar.day_kind import DayKind
from cas_app.calendar.planning import Alternative, CalendarPlan
from cas_app.calendar.result import Forecast
from cas_app.files.atomic import mark
from cas_app.files.output_table import Number, Row, Table, level
from cas_app.files.rounds import STAR, rounds


class DateCell(NamedTuple):
    date: date
    places: int | None
    """Of all types; None on a holiday."""
    more: int
    """Against the cycle alone."""
    remark: str


class Place(NamedTuple):
    round: str
    """As in grid.py: empty if the list fills earliest first."""
    room: str
    is_booked: bool
    """By a follow-up, so that the desk may not offer it."""

    def __str__(self) -> str:
        words = [
            self.round and f"round {self.round}",
            self.room and f"in {self.room}",
            "already booked" * self.is_booked,
        ]
        return " ".join(filter(None, words))


def mark_of(forecast: Forecast) -> str:
    """What all files of one result show."""
    return mark(forecast.clinic.to_dict(), [each.places for each in forecast.lists.values()])


def places_by_slot(forecast: Forecast) -> dict[str, list[list[list[Place]]]]:
    """Per list, dates x slots: the places that start there."""
    found: dict[str, list[list[list[Place]]]] = {name: [] for name in forecast.lists}
    tiers = {name: rounds(each.places) for name, each in forecast.lists.items()}
    for number, day in enumerate(forecast.workdays):
        rooms, names = defaultdict(list), day.kind.changed.room_names
        orders = {name: each.places.order[number] for name, each in forecast.lists.items()}
        for block in (day.kind.blocks(orders) if forecast.clinic.rooms else None) or ():
            rooms[block.type, block.first_slot].append(names[block.resource])
        for name, each in forecast.lists.items():
            found[name].append([[] for _ in day.kind.resources])
            letters = [letter for letter, tier in tiers[name][number].items() for _ in tier]
            for rank, (slot, letter) in enumerate(zip(orders[name], letters, strict=True)):
                room = (rooms[name, slot] or [""]).pop(0)
                found[name][-1][slot].append(Place(letter, room, bool(rank < each.held_per_day[number])))
    return found


def slot_text(places: Sequence[Place]) -> str:
    """A slot's open places: their number, or the letters of their rounds. A booked one is an x."""
    free = [place.round for place in places if not place.is_booked]
    return "x" * (len(places) - len(free)) + (" ".join(free) if any(free) else str(len(free) or ""))


def rules(forecast: Forecast) -> list[str]:
    """How the desk reads `slot_text`."""
    lists = forecast.lists
    sentences = ["Each number is the places that the desk may book in that slot, earliest first."]
    if not all(each.places.is_earliest_first for each in lists.values()):
        sentences = [
            "Offer the earliest date that has a place. Each letter is a place: give out a date's A first, "
            "earliest first, then its B, and so on. Where there are numbers, book earliest first."
        ]
    for name, each in lists.items():
        if notice := each.places.overflow_notice:
            whose, ahead = f" of {name}" * (len(lists) > 1), counted(notice, "working day")
            sentences.append(f"A place{whose} with a {STAR} is overflow: book it only {ahead} ahead or more.")
    booked = any(each.held_per_day.any() for each in lists.values())
    return sentences + ["An x is a place that a follow-up holds already."] * booked


def day_label(day: Workday, labels: Sequence[str]) -> str:
    """Its day of the cycle, or else its weekday."""
    return f"{day.date:%a}" if day.kind.is_extra else labels[day.kind.day]


def change_text(kind: DayKind) -> str:
    """What is unusual about a date, in a few words."""
    parts = ["opened"] * bool(kind.is_opened)
    if kind.change is None:
        return "".join(parts)
    parts += [f"{room} down" for room in kind.change.down or ()]
    if kind.change.resources is not None:
        parts.append(counted(int(kind.resources.max()), "resource") if kind.resources.any() else "closed")
    if kind.change.bookable is not None:
        parts.append(f"{kind.bookable.max()} bookable")
    if kind.change.demand is not None:
        parts.append(f"{100 * kind.demand:g}% demand")
    return ", ".join(parts)


def date_cells(forecast: Forecast) -> list[list[DateCell | None]]:
    """A row per week, with a cell for each weekday on which the clinic ever works."""
    idle = forecast.cycle_alone if isinstance(forecast, CalendarPlan) else forecast
    cells = {day: DateCell(day, None, 0, name) for day, name in forecast.working_days.holidays.items()}
    for day, places, usual in zip(
        forecast.workdays, forecast.all_places_per_day, idle.all_places_per_day, strict=True
    ):
        cells[day.date] = DateCell(day.date, int(places), int(places - usual), change_text(day.kind))
    offsets = sorted({(day - forecast.calendar.start).days % 7 for day in cells})
    return [[cells.get(week.first + timedelta(offset)) for offset in offsets] for week in forecast.weeks]


def alternative_table(plan: Forecast, alternatives: Sequence[Alternative]) -> Table:
    """A row per recovery."""

    def figures(weeks: int, other: Forecast | None) -> Row:
        if other is None:
            return {"Norm holds from": "not possible"}
        extra = Number(round(other.deferred - plan.deferred, 2) or 0.0, "+,.2f")
        return {
            "Norm holds from": day_text(other.norm_holds_from) if other.norm_holds_from else "",
            "Deferred": Number(other.deferred, ",.2f"),
            "Against this plan": "this plan" if weeks == plan.recover_weeks else extra,
            "In time overall": level(other.service_level),
        }

    return Table.of({"Weeks to recover": weeks, **figures(weeks, other)} for weeks, other in alternatives)
