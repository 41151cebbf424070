"""What another offer on one date does to the deferrals, and to each week's share in time, on all dates.

Both are linear in the list's distribution. So one pass backwards through the dates finds the *worth* of a
list of every length, and with it the effect of every other offer. Without overflow that is exact, but for
linearising the ratio in a level. With overflow it is an estimate, which a full forecast must check.
"""

from collections.abc import Sequence

import numpy as np

from cas_app.calendar.course import Course, Offer, fills, left_over
from cas_core.markov.backlog import next_morning
from cas_core.model.clinic import Floats, Ints

MEMORY = 28
"""A date's effect is followed into this many weeks, which keeps the work in proportion to the dates."""


class Effects:
    """`offers[d]` has date d's own offer and then the others. Results have a row for each other offer."""

    def __init__(self, course: Course, offers: Sequence[Sequence[Offer]]) -> None:
        self.course, every = course, [*course.offers, *(offer for day in offers for offer in day)]
        self.states = max(map(len, course.evenings + course.mornings)) + max(
            sum(o.arrivals.shape) for o in every
        )
        self.lengths = np.arange(self.states)
        self.offers = [*offers, *[()] * (len(course.offers) - len(offers))]
        self.first = np.cumsum([0, *(len(day[1:]) for day in self.offers)])
        self.dates = np.repeat(np.arange(len(self.offers)), np.diff(self.first))
        self.more = np.array([o.regular - day[0].regular for day in offers for o in day[1:]], dtype=np.int64)
        """Each row's further regular places."""

    def on_deferrals(self, dates: int) -> Floats:
        """On those of the first `dates`."""
        course, effects, worth = self.course, np.zeros(self.first[-1]), np.zeros((1, self.states))
        for day in reversed(range(dates)):
            offer, closing = course.offers[day], course.reach.closing[day + 1]
            if course.closes[day]:
                price = (
                    course.offers[closing].deferred[-course.closes[day] - 1 :] if closing < dates else None
                )
                worth, per_place = self._before_closing(day, worth, price)
                effects[self._rows(day, closing)] += per_place * self.more[self._rows(day, closing)]
            if self.offers[day][1:]:
                own = [self._taken(day, each) @ each.deferred for each in self.offers[day]]
                effects[self._rows(day - 1, day)] += (
                    np.subtract(own[1:], own[0]) + self._shifts(day) @ worth[0]
                )
            worth = self._step_back(day, worth) + offer.deferred[np.minimum(self.lengths, offer.regular)]
        return effects

    def on_levels(self, weeks: Ints, count: int) -> Floats:
        """A column for each of `count` weeks; `weeks` is as for `Course.levels`."""
        course, counted = self.course, np.flatnonzero(weeks >= 0)
        levels, effects = course.levels(weeks, count), np.zeros((self.first[-1], count))
        new = np.maximum(np.bincount(weeks[counted], course.new[counted], count), 1e-12)
        worth = np.zeros((count, self.states))
        for day in reversed(range(counted.max(initial=-1) + 1)):
            week, rows = weeks[day], self._rows(day - 1, day)
            if week >= 0:
                followed = slice(week, week + MEMORY)
            if course.closes[day]:
                worth[followed], per_place = self._before_closing(day, worth[followed])
                later = self._rows(day, course.reach.closing[day + 1])
                effects[later, followed] += np.outer(self.more[later], per_place)
            if week >= 0:
                gain = (np.minimum(self.lengths, course.ahead[day]) - levels[week] * self.lengths) / new[week]
                worth[week] += gain
                left = [left_over(course.mornings[day], each.regular) for each in self.offers[day]]
                effects[rows, week] -= [b @ gain[: len(b)] - left[0] @ gain[: len(left[0])] for b in left[1:]]
                later = self._rows(day, course.reach.in_time[day + 1])
                effects[later, week] += self._more_in_time(day, self.more[later]) / new[week]
            if self.offers[day][1:]:
                effects[rows, followed] += self._shifts(day) @ worth[followed].T
            worth[followed] = self._step_back(day, worth[followed])
            if week >= 0:
                worth[week] -= gain[np.maximum(self.lengths - course.offers[day].regular, 0)]
        return effects

    def _rows(self, after: int, last: int) -> slice:
        return slice(self.first[after + 1], self.first[min(last + 1, len(self.offers))])

    def _taken(self, day: int, offer: Offer) -> Floats:
        """The fills of any offer, if as many hold overflow on a full date as they do now."""
        now, chances = self.course.offers[day], fills(self.course.mornings[day], offer.regular)
        holders = self.course.taken[day][now.regular :] + 1e-12 if offer.overflow else np.ones(1)
        return np.append(chances[:-1], chances[-1] * fills(holders / holders.sum(), offer.overflow))

    def _arrivals(self, day: int, offer: Offer) -> Floats:
        """With one row for all the ways in which the date can be full."""
        if not offer.overflow:
            return offer.arrivals
        full = self._taken(day, offer)[offer.regular :] + 1e-15
        return np.vstack(
            [offer.arrivals[: offer.regular], full @ offer.arrivals[offer.regular :] / full.sum()]
        )

    def _shifts(self, day: int) -> Floats:
        """How each other offer changes the evening's distribution."""
        evenings = np.zeros((len(self.offers[day]), self.states))
        for row, offer in zip(evenings, self.offers[day], strict=True):
            evening = next_morning(self.course.mornings[day], offer.regular, self._arrivals(day, offer))
            row[: len(evening)] = evening
        return evenings[1:] - evenings[0]

    def _more_in_time(self, day: int, more: Ints) -> Floats:
        """Of a date's new patients, with `more` places ahead."""
        course, chances = self.course, np.zeros(self.states)
        left = left_over(course.mornings[day], course.offers[day].regular)
        chances[: len(course.evenings[day])] = course.evenings[day]
        chances[: len(left)] -= left
        by_places = np.append(0.0, -chances.cumsum().cumsum())
        return by_places[np.clip(course.ahead[day] + more, 0, self.states)] - course.in_time[day]

    def _before_closing(self, day: int, worth: Floats, price: Floats | None = None) -> tuple[Floats, Floats]:
        """From the worth of tomorrow's list to that of this evening's, and what a regular place near by adds.

        `price[r]` is what r holders cost on the date whose overflow closes.
        """
        near, evening = self.course.near[day] + np.arange(-1, 2)[:, None], self.course.evenings[day]
        leaving = np.clip(self.lengths - np.maximum(near, 0), 0, self.course.closes[day])
        values = worth[:, self.lengths - leaving] + (0 if price is None else price[leaving])
        return values[:, 1], (values[:, 2] - values[:, 0])[:, : len(evening)] @ evening / 2

    def _step_back(self, day: int, worth: Floats) -> Floats:
        """From rows of values of the evening's list to their expected values, given the morning's list.

        The transform wraps round, but only for lists that are too long to occur.
        """
        arrivals, size = self._arrivals(day, self.course.offers[day]), 64 * (self.states // 64 + 1)
        when_full = np.fft.irfft(np.fft.rfft(worth, size) * np.fft.rfft(arrivals[-1], size).conj(), size)
        with_room = worth[:, : arrivals.shape[1]] @ arrivals[:-1].T
        return np.hstack([with_room, when_full[:, : self.states - len(arrivals) + 1]])
