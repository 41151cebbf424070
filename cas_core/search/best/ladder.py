"""One day's order for one list, beside the places of the others.

A *ladder* is an order with some places to spare, of which any first part can be the day's places. Its
middle is a good schedule for a full day of the usual number of bookings. Taking out the dearest place again
and again gives the order below that; adding the cheapest gives the order above.
"""

from collections import Counter

import numpy as np

from cas_core.markov.backlog import all_taken
from cas_core.markov.day import Day
from cas_core.markov.distributions import means_of
from cas_core.markov.exact_day import ExactDay
from cas_core.model.blueprint import Order, counted, earliest_first
from cas_core.model.clinic import Floats
from cas_core.search.best.day_schedules import DaySchedules
from cas_core.search.best.typed.day import SharedDay, Shares
from cas_core.search.scoreboard import Scoreboard

_TIER_COST = 0.009
"""The share of a day's deferrals that a simpler order may cost."""
_ROUGH = 1 / 16
"""Of the usual sample of turnouts: enough to compare two orders."""


def with_own(shares: Shares, kind: int, order: Order, fills: Floats | None = None) -> Shares:
    """With these places for one list. By default all of them are taken."""
    chances = all_taken(len(order)) if fills is None else fills
    return (
        *shares[:kind],
        shares[kind]._replace(order=order, fills=tuple(chances.tolist())),
        *shares[kind + 1 :],
    )


class Ladder:
    """Each method takes the day's shares, and the number of the list that it is about."""

    def __init__(self, board: Scoreboard, number: int, day: Day) -> None:
        self._day, self._number, self._schedules = day, number, DaySchedules(day, board)
        self._shared = SharedDay(board.evaluator.clinic, number, day, board.tick, ordered=True)

    def reordered(self, shares: Shares, kind: int) -> Shares:
        """As many places as now, in a new ladder's order."""
        own = shares[kind]
        usual = round(float(means_of(np.array(own.fills))))
        lower = self._climbed(shares, kind, own.order, usual)
        if len(shares) == 1:
            lower = with_own(shares, 0, self.best_schedule(lower[0].order, all_taken(usual)))
        elif kind == 0:
            lower = self._shared.rearranged(lower, 16, only=0)
        order = list[int]()
        while fewer := self._shared.resized(lower, kind, -1):
            order.insert(0, sum(lower[kind].order) - sum(fewer[kind].order))
            lower = fewer
        return self._shared.with_order(
            shares, kind, self._climbed(shares, kind, tuple(order), len(own.order))[kind].order
        )

    def best_schedule(self, like: Order, fills: Floats) -> Order:
        """For a day without other types, earliest first."""
        return earliest_first(self._schedules.thorough(fills, counted(like, len(self._day.resources)))[0])

    def extended(self, shares: Shares, kind: int, more: int, is_ordered: bool) -> Shares:
        """With `more` places to spare. Without an order yet, the dearest two go last: then it can shrink."""
        order = shares[kind].order
        if not is_ordered:
            kept = self._climbed(shares, kind, order, max(len(order) - 2, 0))[kind].order
            order = (*kept, *(Counter(order) - Counter(kept)).elements())
        return self._climbed(shares, kind, order, len(order) + more)

    def scorer(self, shares: Shares, kind: int) -> ExactDay:
        return self._day.beside((*shares[:kind], *shares[kind + 1 :]), self._number, shares[kind], _ROUGH)

    def in_tiers(self, shares: Shares, kind: int, regular: int) -> Order:
        """Cut the order where that gains most, and sort each part, until little is lost."""
        own, day = shares[kind], self.scorer(shares, kind)

        def tiered(cuts: set[int]) -> Order:
            parts = np.split(np.array(own.order, dtype=np.int64), sorted(cuts))
            return tuple(slot for part in parts for slot in sorted(part.tolist()))

        def cost(cuts: set[int]) -> float:
            return float(day.means(tiered(cuts)) @ own.fills)

        cuts, every = {regular}, set(range(len(own.order)))
        enough = cost(every) * (1 + _TIER_COST) + 1e-12
        spread = np.cumsum(np.sqrt(np.maximum(own.fills, 0)))  # rare scenarios count too, as they cost most
        for count in (10, 30):  # the cuts to choose from, of which at most half are made
            likely = set(spread.searchsorted(np.linspace(0.02, 0.98, count) * spread[-1]).tolist())
            while cost(cuts) > enough and len(cuts) < count // 2 and likely - cuts:
                cuts.add(min(sorted(likely - cuts), key=lambda cut: cost(cuts | {cut})))
        return tiered(cuts if cost(cuts) <= enough else every)

    def _climbed(self, shares: Shares, kind: int, order: Order, count: int) -> Shares:
        """Add the cheapest place to a full `order`, or take out the dearest, until it has `count`."""
        shares = with_own(shares, kind, order)
        while (change := np.sign(count - len(shares[kind].order))) and (
            new := self._shared.resized(shares, kind, int(change))
        ):
            shares = new
        return shares
