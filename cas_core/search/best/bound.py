"""A lower bound on the deferrals of every schedule that meets the norm, at the margin too.

Let f_d(j) be a lower bound on day d's deferrals with j bookings, and J_d the places taken. Every request
and every deferred walk-in takes a place, so sum E[J_d] = lambda + nu. For any price p in [0, 1):

    nu >= sum E[f_d(J_d)]   gives   (1 - p) nu >= p lambda + sum E[f_d(J_d) - p J_d]

and each term on the right is at least its minimum over the values that J_d can take. That would be the
optimum if every day could be booked to the ideal number. Two arguments show that it cannot:

- J_d = min(k_d, P + Y), where P is the last day's requests, which nobody controls, and Y the others who
  wait. To be stable at the margin the cycle needs spare places, and on days that have them J_d follows P.
- In a small clinic the cycles can be split into boxes, each with its own limits on J_d (boxes.py).

All this holds for any order. With overflow places, or further types, only the first inequality does.
"""

import heapq
from functools import reduce

import numpy as np

from cas_core.markov.distributions import means_of
from cas_core.markov.links import Evaluator, Schedule, Score
from cas_core.markov.slot import poisson
from cas_core.markov.variation import day_factors
from cas_core.model.appointments import ORDINARY
from cas_core.model.blueprint import Cycle, counted
from cas_core.model.clinic import Clinic, Floats
from cas_core.model.fields import MAX_REQUEST_RATE
from cas_core.search.best.boxes import Boxes, split
from cas_core.search.best.day_bound import DayBound
from cas_core.search.best.start import cheapest_places
from cas_core.search.scoreboard import Scoreboard

# These decide only how much work goes into the bound. It is valid whatever they are.
_NEAR_PRICE = 1.06 ** np.arange(-16, 16)
"""The multiples of the balancing price at which the bound is tried. Lines are drawn at few of them."""
_CLOSEST = slice(8, 22, 2)
"""Those for the argument on spare places, which costs the square of a day's places."""
_OTHER_PRICES = (0.7, 1.4, 0.45, 2.0, 0.25, 3.0)
"""Multiples at which further lines are drawn, for days that are far fuller or emptier than usual."""
_BUDGET = 3e6
"""Labels for all lines after the first."""
_SMALL = 5e4
"""Labels for a line on every day, below which a clinic gets all lines, and boxes."""
_MOST_BOXES, _BOX_BUDGET = 300, 60_000
"""A box costs about the days times the places."""
_MOST_PLACES = 500
"""On a day, for the argument on spare places."""


class Bound:
    """`value` is valid at any moment, so that `tighten` may be cut short."""

    def __init__(self, board: Scoreboard, booking: str = "earliest") -> None:
        self._board, self._evaluator, self._booking = board, board.evaluator, booking
        self.value = sum(day.least_deferred for day in self._evaluator.days)

    def tighten(self, boxes: int | None = None) -> None:
        """Raise the bound towards the scoreboard's best plan, examining at most `boxes` boxes."""
        forecast, best = self._evaluator, self._board.best
        if best is None or boxes == 0 or self.value >= best.deferred * (1 - 1e-4):
            return
        typed = len(forecast.lists) > 1
        first_only, with_margin = typed or self._booking == "overflow", forecast.busiest is not forecast
        forecast = Evaluator(_as_one_list(forecast.clinic), "exact") if typed else forecast
        wide = not first_only and (with_margin or bool(boxes) or self._booking == "ordered")
        days, price = day_bounds(self._board, forecast, None if typed else best, wide=wide, rough=typed)
        work, prices = sum(day.work for day in days), np.append(0.0, np.minimum(price * _NEAR_PRICE, 0.99))
        least = sum((day.means - np.outer(prices, np.arange(len(day.means)))).min(axis=1) for day in days)
        self._raise(((prices * forecast.total_requests + least) / (1 - prices)).max())
        if boxes is None:  # they gain where they can be narrow, or where the lines are weak
            worth_it = (
                work < _SMALL or any(day.is_short_sighted for day in days) or self._booking == "ordered"
            )
            boxes = worth_it * min(_MOST_BOXES, _BOX_BUDGET // (len(days) * (best.places + 1)))
        if first_only or (work > _BUDGET / 2 and not boxes):  # too few lines to tell what spare places cost
            return
        busy = day_bounds(self._board, forecast.busiest, best, rough=True)[0] if with_margin else days
        if max(len(day.means) for day in days) < _MOST_PLACES:
            fewest = _fewest_places(forecast.busiest, busy)
            self._raise(_with_spare_places(forecast, days, fewest, prices[_CLOSEST]))
        if boxes:
            self._branch(best, days, busy, prices, boxes)

    def _raise(self, value: float) -> None:
        assert self._board.best is not None
        self.value = min(max(self.value, float(value)), self._board.best.deferred)

    def _branch(
        self, best: Score, days: list[DayBound], busy: list[DayBound], prices: Floats, boxes: int
    ) -> None:
        """Split the box with the lowest bound, until that is the best plan's or the boxes are used up."""
        busiest, most = self._evaluator.busiest, max(best.cycle) + 4
        forecast = Boxes(self._evaluator, days, prices, most)
        margin = None if busy is days else Boxes(busiest, busy, prices, most)
        # A stable cycle defers no more than if every place were reserved, nor than it has spare places.
        most_deferred = sum(day.deferred_when_full(tuple(day.bookable.tolist())) for day in busiest.days)

        def of_box(low: Cycle, high: Cycle) -> float:
            allowed = min(most_deferred, sum(high) - busiest.total_requests) + 1e-7
            if margin is not None and max(margin.least(low, high)) > allowed:
                return np.inf
            return max(forecast.least(low, high))

        low, high = (0,) * len(days), tuple(day.day.most_places for day in days)
        heap = [(of_box(low, high), low, high)]
        for _ in range(boxes // 2 + 1):
            bound, low, high = heapq.heappop(heap)
            self._raise(bound)
            if low == high or self.value >= best.deferred:
                return
            self._board.tick()
            for box in split(low, high, best.cycle):
                heapq.heappush(heap, (max(bound, of_box(*box)), *box))


def _as_one_list(clinic: Clinic) -> Clinic:
    """With every slot of every type's visit as an ordinary request, and the highest no-show rate of all.

    It defers no more with the same slots booked. That needs no-shows slot by slot to be no worse than for a
    whole visit, which holds as the deferrals to come are convex in the queue (labels.py).
    """
    requests = sum(kind.slots * np.array(kind.appointment_requests) for kind in clinic.all_types)
    no_show = max(map(clinic.no_show_for, clinic.all_types))
    requests = np.minimum(requests, MAX_REQUEST_RATE)
    return clinic.replace(appointment_requests=requests, no_show=no_show, appointment_types=[], calendar=None)


def day_bounds(
    board: Scoreboard,
    evaluator: Evaluator,
    like: Score | None = None,
    *,
    wide: bool = False,
    rough: bool = False,
) -> tuple[list[DayBound], float]:
    """f for each day, and the price at which the days' best bookings just take all patients.

    Lines are added near that price, and in a small clinic or if `wide` also further off, while the
    budget lasts. A few `rough` ones are enough to tell how many places a cycle needs.
    """
    schedule, price = cheapest_places(board, evaluator)
    own = dict(zip(evaluator.days, _as_usually_booked(like) if like else schedule, strict=True))
    bounds = {day: DayBound(day, places) for day, places in own.items()}
    days, work = [bounds[day] for day in evaluator.days], sum(bound.work for bound in bounds.values())
    # The share by which a line may lie too low: the more work a line is, the more is allowed.
    looseness = 0.05 if rough else 0.002 if work < _BUDGET / 8 else 0.006 if work < _BUDGET else 0.015

    def excess(price: float) -> float:
        """Add a line to every day. Returns the places that the days' best bookings would have to spare."""
        spare = board.each(
            lambda bound: 0.0 if bound.is_exact else bound.add_line(price, looseness), bounds.values(), work
        )
        by_day = dict(zip(bounds, spare, strict=True))
        return sum(by_day[day] for day in evaluator.days) - evaluator.total_requests

    if price > 0 and work > 0:
        rounds, step, spare = int(_BUDGET / work), 1.12, excess(price)
        for _ in range(0 if rough else min(rounds, 3)):
            if abs(spare) < 1:
                break
            price, rounds = min(price / step if spare > 0 else price * step, 0.99), rounds - 1
            before, spare = spare, excess(price)
            step = step**0.5 if before * spare < 0 else step
        for factor in _OTHER_PRICES[
            : min(rounds, 2 if rough else len(_OTHER_PRICES) * (wide or work < _SMALL))
        ]:
            excess(min(factor * price, 1.0))
    return days, price


def _as_usually_booked(score: Score) -> Schedule:
    """An order can end in places that are seldom taken. With those a day would defer many times as many."""
    if score.blueprint.booking == "earliest":
        return score.schedule
    orders, slots = score.blueprint.lists[ORDINARY].order, len(score.schedule[0])
    usual = (round(float(means_of(score.fills(day, len(order))))) for day, order in enumerate(orders))
    return tuple(counted(order[:count], slots) for order, count in zip(orders, usual, strict=True))


def _fewest_places(evaluator: Evaluator, days: list[DayBound]) -> int:
    """No cycle with fewer places exceeds the requests and its own deferrals on full days."""
    deferred = reduce(_min_plus, (day.means for day in days))
    return int(np.argmax(np.arange(len(deferred)) - deferred >= evaluator.total_requests - 1e-9))


def _with_spare_places(evaluator: Evaluator, days: list[DayBound], fewest: int, prices: Floats) -> float:
    """The bound if the cycle has at least `fewest` places, and J_d = min(k_d, P + Y) for the best Y."""
    factors, chances = day_factors(evaluator.clinic.day_variation)
    terms = []
    for day, requests in zip(days, np.roll(evaluator.requests.means, 1), strict=True):
        counts, least = np.arange(len(day.means)), 0.0
        net = (day.means - np.outer(prices, counts))[:, None, :]
        for chance, row in zip(chances, poisson(factors * requests, len(counts)), strict=True):
            waiting = np.triu(row[counts - counts[:, None]])  # [y, j]: the chance that y + P = j
            # [price, y, k]: the mean of net(min(k, y + P))
            means = (waiting * net).cumsum(axis=2) + (1 - waiting.cumsum(axis=1)) * net
            least = least + chance * means.min(axis=1)
        terms.append(least)
    totals = np.array([reduce(_min_plus, by_day)[fewest:].min() for by_day in zip(*terms, strict=True)])
    return float(((prices * evaluator.total_requests + totals) / (1 - prices)).max())


def _min_plus(first: Floats, second: Floats) -> Floats:
    """Element n is the least first[i] + second[n - i]."""
    padded = np.pad(first, len(second) - 1, constant_values=np.inf)
    return (np.lib.stride_tricks.sliding_window_view(padded, len(second)) + second[::-1]).min(axis=1)
