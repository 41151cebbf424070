"""A lower bound on the deferrals of every schedule that meets the norm.

Let f_d(j) be a lower bound on day d's deferrals with j bookings, and J_d the places taken. Every request
and every deferred walk-in takes a place, so sum E[J_d] = lambda + nu. For any price p in [0, 1):

    nu >= sum E[f_d(J_d)]   gives   (1 - p) nu >= p lambda + sum E[f_d(J_d) - p J_d]

and each term on the right is at least its minimum over the values that J_d can take.

Branching on the cycle tightens this. In a box low <= k <= high, the backlog is stochastically at least
that of a clinic with `high` places and the fewest deferrals possible. So J_d lies between that clinic's
min(B_d, low_d) and high_d; and if that clinic has too many late patients, no cycle of the box is valid.
"""

import heapq
from functools import cache
from typing import NamedTuple

import numpy as np

from cas_core.clinic import Floats
from cas_core.markov.backlog import Backlog, is_stable, solve_backlog
from cas_core.markov.scenarios import convolved
from cas_core.search.best.day_bound import day_bound
from cas_core.search.scoreboard import Scoreboard
from cas_core.search.thesis.cycle_rules import Cycle


class _DayRange(NamedTuple):
    """What is known of one day that has from `low` to `high` places."""

    low: int
    means: Floats
    """f(j) for j = 0 .. low."""
    net: Floats
    """net[p, i]: the least f(j) - p j over j = i .. high."""
    spare: float
    """The most that its places can exceed its deferrals when full."""
    deferrals: Floats
    """For j = 0 .. high, a distribution below that of any schedule's deferrals."""
    deferred_when_full: float


class Bound:
    """`value` is valid at any moment, so that `tighten` may be cut short."""

    def __init__(self, board: Scoreboard) -> None:
        self._board, self._evaluator = board, board.evaluator
        self.value = sum(day.least_deferred for day in self._evaluator.days)

    def tighten(self, price: float, boxes: int | None = None) -> None:
        """Branch until the scoreboard's best plan is proved optimal, or `boxes` boxes are examined.

        `price` is about what one more place defers. By default, a larger clinic gets fewer boxes.
        """
        days, best = self._evaluator.days, self._board.best
        if best is None or boxes == 0 or self.value >= best.deferred * (1 - 1e-4):
            return
        if boxes is None:
            boxes = min(300, 60_000 // (len(days) * (best.places + 1)))
        prices = np.append(0.0, np.minimum(price * 1.09 ** np.arange(-12, 16), 0.99))
        bounds = {day: day_bound(day, price, self._board, max(best.cycle) + 4) for day in dict.fromkeys(days)}
        side = cache(lambda day, low, high: _day_range(*bounds[day], prices, low, high))

        def of_box(low: Cycle, high: Cycle) -> float:
            return self._of_box(list(map(side, days, low, high)), high, prices)

        low, high = (0,) * len(days), tuple(day.most_places for day in days)
        heap = [(of_box(low, high), low, high)]
        for _ in range(boxes // 2 + 1):
            bound, low, high = heapq.heappop(heap)
            self.value = min(max(self.value, bound), best.deferred)
            if low == high or self.value >= best.deferred:
                return
            self._board.tick()
            for box in _split(low, high, best.cycle):
                heapq.heappush(heap, (max(bound, of_box(*box)), *box))

    def _of_box(self, sides: list[_DayRange], high: Cycle, prices: Floats) -> float:
        requests, norm = self._evaluator.total_requests, self._evaluator.clinic.access_norm
        backlog = self._least_backlog(sides, high) if sum(s.spare for s in sides) >= requests - 1e-9 else None
        if backlog is None:
            return np.inf
        terms = prices * requests + sum(s.net @ backlog.fills(day, s.low) for day, s in enumerate(sides))
        # The norm allows a share of the appointments to be late, and only deferrals add to their number.
        late = backlog.booked() * (1 - backlog.service_level(norm.within_days))
        return max(float((terms / (1 - prices)).max()), (late - 1e-7) / (1 - norm.fraction) - requests)

    def _least_backlog(self, sides: list[_DayRange], high: Cycle) -> Backlog | None:
        """None if even this one grows without bound."""
        requests, total = self._evaluator.requests, self._evaluator.total_requests
        if self._evaluator.model == "exact":
            stable = is_stable(sum(high), total + sum(s.deferred_when_full for s in sides))
            arrivals = map(convolved, [s.deferrals for s in sides], requests.chances)
            return solve_backlog(high, list(arrivals)) if stable else None
        least = np.array([s.means[0] for s in sides])
        for _ in range(3):  # each round is a valid lower bound on the Poisson link's deferrals
            if not is_stable(sum(high), total + least.sum()):
                return None
            backlog = requests.plus(least).backlog(high)
            least = np.array([s.means @ backlog.fills(day, s.low) for day, s in enumerate(sides)])
        return backlog


def _day_range(means: Floats, distributions: Floats, prices: Floats, low: int, high: int) -> _DayRange:
    counts = np.arange(high + 1)
    net = np.minimum.accumulate((means[: high + 1] - prices[:, None] * counts)[:, ::-1], axis=1)[:, ::-1]
    spare = float((counts - means[: high + 1])[low:].max())
    deferrals = distributions[np.minimum(counts, min(low, len(distributions) - 1))]
    when_full = float(deferrals[-1] @ np.arange(deferrals.shape[1]))
    return _DayRange(low, means[: low + 1], net[:, : low + 1].copy(), spare, deferrals, when_full)


def _split(low: Cycle, high: Cycle, near: Cycle) -> list[tuple[Cycle, Cycle]]:
    """Halve the side that is widest within 3 places of the cycle `near`, where the bound changes fastest."""
    sides = [(max(a, min(k, b) - 3), min(b, max(k, a) + 3)) for a, b, k in zip(low, high, near, strict=True)]
    day = int(np.argmax([b - a for a, b in sides]))
    cut = sum(sides[day]) // 2
    return [(low, (*high[:day], cut, *high[day + 1 :])), ((*low[:day], cut + 1, *low[day + 1 :]), high)]
