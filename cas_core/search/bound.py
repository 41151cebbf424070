"""A lower bound on the deferrals of every schedule that meets the norm.

Let f_d(j) be a floor under day d's deferrals with j bookings, and J_d the places taken. Every request
and every deferred walk-in takes a place, so sum E[J_d] = lambda + nu. For any price p in [0, 1):

    nu >= sum E[f_d(J_d)]   gives   (1 - p) nu >= p lambda + sum E[f_d(J_d) - p J_d]

and each term on the right is at least its minimum over the values that J_d can take.

Branching on the cycle tightens this. In a box low <= k <= high, the backlog is stochastically at least
that of a clinic with `high` places and the fewest deferrals possible. So J_d lies between that clinic's
min(B_d, low_d) and high_d; and if that clinic has too many late patients, no cycle of the box is valid.
"""

import heapq

import numpy as np

from cas_core.clinic import Floats
from cas_core.markov.backlog import Backlog, Requests, is_stable
from cas_core.search.cycle_rules import Cycle
from cas_core.search.day_floor import day_floor
from cas_core.search.tally import Tally


class Bound:
    """`value` is valid at any moment, so that `tighten` may be cut short."""

    def __init__(self, tally: Tally) -> None:
        self._tally, self._evaluator = tally, tally.evaluator
        self.value = sum(float(day.unbooked[0, 0]) for day in self._evaluator.days)

    def tighten(self, price: float, boxes: int | None = None) -> None:
        """Branch until the tally's best plan is proved optimal, or `boxes` boxes are examined.

        `price` is about what one more place defers. By default, a larger clinic gets fewer boxes.
        """
        days, best = self._evaluator.days, self._tally.best
        if best is None or self.value >= best.deferred * (1 - 1e-4):
            return
        if boxes is None:
            boxes = min(300, 60_000 // (len(days) * (best.places + 1)))
        floors = {day: day_floor(day, price, self._tally, max(best.cycle) + 4) for day in dict.fromkeys(days)}
        self._means, self._distributions = zip(*(floors[day] for day in days), strict=True)
        self._prices = np.append(0.0, np.minimum(price * 1.09 ** np.arange(-12, 16), 0.99))
        self._net = [means - self._prices[:, None] * np.arange(len(means)) for means in self._means]
        low, high = (0,) * len(days), tuple(day.most_places for day in days)
        heap = [(self._of_box(low, high), low, high)]
        for _ in range(boxes // 2 + 1):
            bound, low, high = heapq.heappop(heap)
            self.value = min(max(self.value, bound), best.deferred)
            if low == high or self.value >= best.deferred:
                return
            self._tally.tick()
            for box in _split(low, high, best.cycle):
                heapq.heappush(heap, (max(bound, self._of_box(*box)), *box))

    def _of_box(self, low: Cycle, high: Cycle) -> float:
        requests, norm = self._evaluator.total_requests, self._evaluator.clinic.access_norm
        spare = sum(
            (np.arange(a, b + 1) - f[a : b + 1]).max() for f, a, b in zip(self._means, low, high, strict=True)
        )
        backlog = self._least_backlog(low, high) if spare >= requests - 1e-9 else None
        if backlog is None:
            return np.inf
        late = backlog.booked() * (1 - backlog.service_level(norm.within_days))
        terms = self._prices * requests
        for day, (net, a, b) in enumerate(zip(self._net, low, high, strict=True)):
            least_from = np.minimum.accumulate(net[:, b::-1], axis=1)[:, ::-1]
            terms = terms + least_from[:, : a + 1] @ backlog.fills(day, a)
        # The norm allows a share of the appointments to be late, and only deferrals add to their number.
        return max(float((terms / (1 - self._prices)).max()), (late - 1e-7) / (1 - norm.fraction) - requests)

    def _least_backlog(self, low: Cycle, high: Cycle) -> Backlog | None:
        requests = self._evaluator.requests
        if self._evaluator.model == "exact":
            tables = [
                rows[np.minimum(np.arange(b + 1), min(a, len(rows) - 1))]
                for rows, a, b in zip(self._distributions, low, high, strict=True)
            ]
            deferred = sum(float(rows[-1] @ np.arange(rows.shape[1])) for rows in tables)
            stable = is_stable(sum(high), self._evaluator.total_requests + deferred)
            return requests.backlog(high, tables) if stable else None
        least: Floats = np.array([means[0] for means in self._means])
        for _ in range(3):  # each round is a valid floor under the Poisson link's deferrals
            if not is_stable(sum(high), self._evaluator.total_requests + least.sum()):
                return None
            backlog = Requests(requests.means + least).backlog(high)
            least = np.array(
                [
                    f[: a + 1] @ backlog.fills(d, a)
                    for d, (f, a) in enumerate(zip(self._means, low, strict=True))
                ]
            )
        return backlog


def _split(low: Cycle, high: Cycle, near: Cycle) -> list[tuple[Cycle, Cycle]]:
    """Halve the side that is widest within 3 places of the cycle `near`, where the bound changes fastest."""
    sides = [(max(a, min(k, b) - 3), min(b, max(k, a) + 3)) for a, b, k in zip(low, high, near, strict=True)]
    day = int(np.argmax([b - a for a, b in sides]))
    cut = sum(sides[day]) // 2
    return [(low, (*high[:day], cut, *high[day + 1 :])), ((*low[:day], cut + 1, *low[day + 1 :]), high)]
