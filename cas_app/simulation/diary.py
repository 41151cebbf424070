"""The desk's appointment book for one waiting list.

A request gets the earliest date that has a place which it may book, and there the first free one of the
order. A regular place can be booked up to the day before; an overflow place only with its notice.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import Generic, TypeVar

import numpy as np

from cas_core.model.blueprint import ListPlaces

Who = TypeVar("Who")


class Diary(Generic[Who]):
    """Dates are numbered so that `date % days` is their day of the cycle."""

    def __init__(self, places: ListPlaces, overbooked: Sequence[tuple[int, ...]] = ()) -> None:
        """`overbooked` places come last in their day, and so are overflow on a day that has any."""
        extra = overbooked or [()] * len(places.order)
        self.order = [day + more for day, more in zip(places.order, extra, strict=True)]
        self.regular = np.where(places.overflow, places.regular, list(map(len, self.order))).tolist()
        self.notice = places.overflow_notice or 1
        self.pages: dict[int, dict[int, Who]] = defaultdict(dict)
        """Per date, who holds which place of the order."""
        self.unplaced: list[Who] = []
        self._first = -(10**9)  # a date that was once beyond reach stays so: nobody cancels

    def book(self, who: Who, today: int, later: bool = False, pick: float = 0.0) -> None:
        """One who wants a `later` date takes the next. `pick`, below 1, says how far down the free places."""
        if not any(self.order):
            self.unplaced.append(who)
            return
        self._first, free = self._offer(max(self._first, today + 1), today)
        date, free = self._offer(self._first + 1, today) if later else (self._first, free)
        self.pages[date][free[int(pick * len(free))]] = who

    def turn_to(self, date: int) -> list[tuple[int, Who]]:
        """Take out the page of `date`: the slot and the holder of each place that is taken."""
        order = self.order[date % len(self.order)]
        return [(order[place], who) for place, who in sorted(self.pages.pop(date, {}).items())]

    def waiting(self) -> list[Who]:
        return self.unplaced + [who for page in self.pages.values() for who in page.values()]

    def _offer(self, date: int, today: int) -> tuple[int, list[int]]:
        while not (free := self._free(date, today)):
            date += 1
        return date, free

    def _free(self, date: int, today: int) -> list[int]:
        day, page = date % len(self.order), self.pages.get(date, ())
        reach = len(self.order[day]) if date - today >= self.notice else self.regular[day]
        return [place for place in range(reach) if place not in page]
