"""The desk's appointment book for one waiting list.

A request gets the earliest date that has a place which it may book, and there the first free one of the
order. A regular place can be booked up to the day before; an overflow place only with its notice.
"""

from collections import defaultdict
from collections.abc import Sequence
from math import inf
from typing import Generic, TypeVar

import numpy as np

from cas_core.model.blueprint import ListPlaces

Who = TypeVar("Who")


class Diary(Generic[Who]):
    """`overbooked` places come last in their day, and so are overflow on a day that has any.

    Dates are working days. `cycle_days` has the day of the cycle of those from 0 on, where holidays break
    their round. No date before `first` can be booked.
    """

    def __init__(
        self,
        places: ListPlaces,
        overbooked: Sequence[tuple[int, ...]] = (),
        cycle_days: Sequence[int] = (0,),
        first: int = -(10**9),
    ) -> None:
        extra = overbooked or [()] * len(places.order)
        self.order = [day + more for day, more in zip(places.order, extra, strict=True)]
        self.regular = np.where(places.overflow, places.regular, list(map(len, self.order))).tolist()
        self.notice = places.overflow_notice or 1
        self.pages: dict[int, dict[int, Who]] = defaultdict(dict)
        """Per date, who holds which place of the order."""
        self.unplaced: list[Who] = []
        self._cycle_days = cycle_days
        self._first = first  # a date that was once beyond reach stays so: nobody cancels

    def book(self, who: Who, today: int, later: bool = False, pick: float = 0.0) -> float:
        """Returns the date: the next after the one on offer if they want it `later`.

        `pick`, below 1, says how far down the day's free places they choose.
        """
        if not any(self.order):
            self.unplaced.append(who)
            return inf
        self._first, free = self._offer(max(self._first, today + 1), today)
        date, free = self._offer(self._first + 1, today) if later else (self._first, free)
        self.pages[date][free[int(pick * len(free))]] = who
        return date

    def turn_to(self, date: int) -> list[tuple[int, Who]]:
        """Take out the page of `date`: the slot and the holder of each place that is taken."""
        order = self.order[self._day(date)]
        return [(order[place], who) for place, who in sorted(self.pages.pop(date, {}).items())]

    def waiting(self) -> list[Who]:
        return self.unplaced + [who for _, page in sorted(self.pages.items()) for who in page.values()]

    def _day(self, date: int) -> int:
        known = min(date, len(self._cycle_days) - 1) if date > 0 else 0
        return (self._cycle_days[known] + date - known) % len(self.order)

    def _offer(self, date: int, today: int) -> tuple[int, list[int]]:
        while not (free := self._free(date, today)):
            date += 1
        return date, free

    def _free(self, date: int, today: int) -> list[int]:
        day, page = self._day(date), self.pages.get(date, ())
        reach = len(self.order[day]) if date - today >= self.notice else self.regular[day]
        return [place for place in range(reach) if place not in page]
