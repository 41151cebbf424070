"""The order in which a list's places are given out, and how many there are: for one list after the other.

1. A ladder per day. Its middle is a good schedule for a full day of the usual number of bookings. Taking
   out the dearest place again and again gives the order below that; adding the cheapest, the order above.
2. Sizes on those ladders (sizes.py).
3. With the fills that follow, places move while that gains, and the sizes are searched once more.
4. The order is simplified to a few tiers, and the whole is scored.

Under `booking: earliest` only the floor needs this, to choose its own numbers of places.
"""

from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from cas_core.markov.backlog import all_taken
from cas_core.markov.day import Day
from cas_core.markov.exact_day import ExactDay
from cas_core.markov.links import Evaluator, Score
from cas_core.markov.lists import AnyBacklog, fills
from cas_core.model.blueprint import Blueprint, ListPlaces, Order, counted, earliest_first
from cas_core.search.best.day_schedules import DaySchedules
from cas_core.search.best.sizes import Demand, Sizes, SizeSearch
from cas_core.search.best.typed.day import SharedDay, Shares
from cas_core.search.best.typed.trials import Trials
from cas_core.search.scoreboard import Scoreboard

_TIER_COST = 0.009
"""The share of a day's deferrals that a simpler order may cost."""
_CHOICES_PER_DAY = 60
_TRIES = 8
"""Sizes that are scored in full, until one meets the norm."""
_ROUGH = 1 / 16
"""Of the usual sample of turnouts: enough to compare two orders."""


class Orders:
    """`proposer` has the days on which places are arranged, and `board` scores the result."""

    def __init__(self, board: Scoreboard, proposer: Evaluator, booking: str, effort: float) -> None:
        self.board, self.evaluator, self.proposer = board, board.evaluator, proposer
        self.ordered, self._overflow, self._effort = booking != "earliest", booking == "overflow", effort
        self.trials = Trials(board, proposer, self.ordered)
        self._ladders = Trials(board, proposer, True).days
        self._schedules = [DaySchedules(day, board) for day in proposer.days]
        self._numbers = range(len(proposer.days))

    def run(self, days: list[Shares]) -> Score:
        """From a start that meets the further types' norms. The ordinary list depends on all: it is last."""
        blueprint = self.trials.joined(days)
        for kind in reversed(range(len(blueprint.lists) if self.ordered else 1)):
            sizes = self._sizes_of(blueprint, kind)
            turns = 2 + bool(self._effort and self.evaluator.model == "floor") + 3 * (self._effort > 1)
            for turn in range(1 if kind else turns):
                days = self._each(lambda d: self._reordered(d, days[d], kind))  # noqa: B023
                search, ladders = self._size_search(blueprint, days, kind, wide=not turn)
                sizes = self._best(search, search.with_overflow() if self._overflow and not turn else sizes)
                days = self._cut(ladders, kind, sizes, search.forecast.backlog(sizes))
                if not self.ordered:
                    days = self._each(lambda d: self._arranged(d, days[d]))  # noqa: B023
            if self.ordered and self._effort and kind == 0:
                days = self._each(
                    lambda d: self.trials.days[d].rearranged(
                        days[d], *((32, (), 1) if self._effort <= 1 else (512,))
                    )
                )  # noqa: B023
                blueprint = self.with_orders(blueprint, days)
            blueprint, days = self.settle(blueprint, days, kind, sizes)
        return self.board.score(blueprint)

    def settle(
        self, blueprint: Blueprint, days: list[Shares], kind: int, sizes: Sizes | None = None
    ) -> tuple[Blueprint, list[Shares]]:
        """Keep the orders, and find sizes that meet the list's norm when they are scored in full."""
        name, sizes = self.trials.kinds[kind].name, sizes or self._sizes_of(blueprint, kind)
        search, ladders = self._size_search(blueprint, days, kind, wide=False)
        found = None
        for _ in range(_TRIES):
            sizes, before = self._best(search, sizes, 0.4), sizes
            if found and sizes == before:
                break
            cut = self._cut(ladders, kind, sizes, search.forecast.backlog(sizes))
            orders = self._each(lambda d: self._tiered(d, cut[d], kind, sizes.regular[d]))  # noqa: B023
            regular = tuple(
                map(min, np.subtract(sizes.regular, self._extra(kind)).tolist(), map(len, orders))
            )
            new = blueprint.with_list(name, ListPlaces.of(orders, regular, sizes.notice))
            shortfall, level = self._scored(new, kind)
            if not shortfall:
                found, is_second = new, found is not None
                if is_second or self.evaluator.model == "floor" or not self._effort:
                    break
            search.learn(sizes, 1 - level)
        blueprint = found or (blueprint if kind else new)
        if kind == 0:
            return blueprint, self.trials.shares(self.board.score(blueprint))
        own = self.evaluator.lists[kind].booked(blueprint.lists[name])
        return blueprint, [
            (*day[:kind], share, *day[kind + 1 :]) for day, share in zip(days, own, strict=True)
        ]

    def with_orders(self, blueprint: Blueprint, days: Sequence[Shares]) -> Blueprint:
        """With the further types' places where the days have them."""
        for kind, (name, own) in list(enumerate(blueprint.lists.items()))[1:]:
            blueprint = blueprint.with_list(name, own._replace(order=tuple(day[kind].order for day in days)))
        return blueprint

    def _scored(self, blueprint: Blueprint, kind: int) -> tuple[float, float]:
        """One list's shortfall, and its level at the margin."""
        if kind:
            shortfall = self.evaluator.shortfall(kind, list(blueprint.lists.values())[kind])
            return shortfall, self.trials.kinds[kind].access_norm.fraction - shortfall
        score = self.board.score(blueprint)
        return self.evaluator.shortfalls(score)[0], score.service_level

    def _each(self, task: Callable[[int], Shares] | Callable[[int], Order]) -> list:
        return self.board.each(task, self._numbers, np.inf if len(self.trials.kinds) > 1 else 0)

    def _extra(self, kind: int) -> list[int]:
        """Overbooked places count in the sizes, and the ladder's next places stand in for them."""
        return [len(slots) * (kind == 0) for slots in self.evaluator.overbooked]

    def _sizes_of(self, blueprint: Blueprint, kind: int) -> Sizes:
        own = list(blueprint.lists.values())[kind] if kind else self.evaluator.offered(blueprint)
        return Sizes(own.cycle, own.regular, own.overflow_notice or 2)

    def _best(self, search: SizeSearch, start: Sizes, share: float = 1.0) -> Sizes:
        most = share * _CHOICES_PER_DAY * len(self._numbers) * max(self._effort, 0.4)
        return search.best(start, self._overflow, int(most) + 20)

    def _reordered(self, number: int, shares: Shares, kind: int) -> Shares:
        """Step 1, as far as the list has places now."""
        day, own = self._ladders[number], shares[kind]
        if not self.ordered:
            return shares
        usual = round(float(np.arange(len(own.fills)) @ own.fills))
        middle = _climbed(day, _full(shares, kind, own.order), kind, usual)
        if len(shares) == 1:
            places = self._schedules[number].thorough(
                all_taken(usual), counted(middle[0].order, day.caps.shape[1]), roughly=True
            )[0]
            middle = _full(shares, 0, earliest_first(places))
        elif kind == 0:
            middle = day.rearranged(middle, 16, changed=(0,), only=0)
        order, lower = list[int](), middle
        while lower[kind].order and (fewer := day.resized(lower, kind, -1)):
            order.insert(0, sum(lower[kind].order) - sum(fewer[kind].order))
            lower = fewer
        ladder = _climbed(day, _full(shares, kind, tuple(order)), kind, len(own.order))
        return day.with_order(shares, kind, ladder[kind].order)

    def _arranged(self, number: int, shares: Shares) -> Shares:
        """The same number of ordinary places, earliest first, arranged for their fills."""
        day, own = self.trials.days[number], shares[0]
        if len(shares) > 1:
            return day.rearranged(day.with_order(shares, 0, own.order), only=0)
        places = self._schedules[number].thorough(np.array(own.fills), counted(own.order, day.caps.shape[1]))[
            0
        ]
        return (own._replace(order=earliest_first(places)),)

    def _size_search(
        self, blueprint: Blueprint, days: list[Shares], kind: int, wide: bool
    ) -> tuple[SizeSearch, list[Shares]]:
        """Step 2, and the days with their ladders."""

        def extended(number: int) -> Shares:
            day, order = self._ladders[number], days[number][kind].order
            top = len(order) + 2 + int(len(order) ** 0.5 * (1.5 if wide else 0.5)) + self._extra(kind)[number]
            if not self.ordered:  # the dearest two go last, so that there can be fewer too
                kept = _climbed(day, _full(days[number], kind, order), kind, max(len(order) - 2, 0))[
                    kind
                ].order
                order = (*kept, *(Counter(order) - Counter(kept)).elements())
            return _climbed(day, _full(days[number], kind, order), kind, top)

        ladders, norm = self._each(extended), self.trials.kinds[kind].access_norm
        orders, demands = [day[kind].order for day in ladders], {}
        for each in dict.fromkeys((self.evaluator.busiest, self.evaluator)):
            scoring = [] if kind else each.days_under(blueprint)
            arrivals = (
                list(each.lists[kind].requests.chances[:, None]) if kind else each.arrivals(scoring, orders)
            )
            demands[each] = Demand(arrivals, norm.within_days)
        if kind:
            scoring = [_beside(self.proposer.days[d], d, ladders[d], kind) for d in self._numbers]
        costs = self.board.each(lambda d: scoring[d].means(orders[d]), self._numbers, np.inf if kind else 0)
        fewest = tuple(map(min, self._extra(kind), map(len, orders)))
        return SizeSearch(
            costs, demands[self.evaluator], demands[self.evaluator.busiest], norm, fewest, self.board.tick
        ), ladders

    def _cut(
        self, ladders: list[Shares], kind: int, sizes: Sizes, backlog: AnyBacklog | None
    ) -> list[Shares]:
        """The days with the first parts of their ladders, and the fills of those."""
        days = []
        for number, (shares, places) in enumerate(
            zip(ladders, np.subtract(sizes.cycle, self._extra(kind)), strict=True)
        ):
            order = shares[kind].order[: max(places, 0)]
            own = shares[kind]._replace(order=order, fills=tuple(fills(backlog, number, len(order)).tolist()))
            days.append((*shares[:kind], own, *shares[kind + 1 :]))
        return days

    def _tiered(self, number: int, shares: Shares, kind: int, regular: int) -> Order:
        """Step 4. Cut the order where that gains most, and sort each part, until little is lost."""
        own, day = shares[kind], _beside(self.proposer.days[number], number, shares, kind)
        if not self.ordered:
            return tuple(sorted(own.order))

        def in_tiers(cuts: set[int]) -> Order:
            return tuple(
                slot
                for part in np.split(np.array(own.order, int), sorted(cuts))
                for slot in sorted(part.tolist())
            )

        def cost(order: Order) -> float:
            return float(day.means(order) @ own.fills)

        cuts, enough = {min(regular, len(own.order))}, cost(own.order) * (1 + _TIER_COST) + 1e-12
        spread = np.cumsum(np.sqrt(np.maximum(own.fills, 0)))  # rare scenarios count too, as they cost most
        for count in (10, 30):
            likely = set(spread.searchsorted(np.linspace(0.02, 0.98, count) * spread[-1]).tolist())
            while cost(in_tiers(cuts)) > enough and len(cuts) < count // 2 and likely - cuts:
                cuts.add(min(sorted(likely - cuts), key=lambda cut: cost(in_tiers(cuts | {cut}))))
        return in_tiers(cuts) if cost(in_tiers(cuts)) <= enough else own.order


def _beside(day: Day, number: int, shares: Shares, kind: int) -> ExactDay:
    return day.beside((*shares[:kind], *shares[kind + 1 :]), number, shares[kind], _ROUGH)


def _full(shares: Shares, kind: int, order: Order) -> Shares:
    """With these places for one list, all of them taken."""
    own = shares[kind]._replace(order=order, fills=tuple(all_taken(len(order)).tolist()))
    return (*shares[:kind], own, *shares[kind + 1 :])


def _climbed(day: SharedDay, shares: Shares, kind: int, count: int) -> Shares:
    """Add the cheapest place, or take out the dearest, until one list has `count` or no more fit."""
    while (missing := count - len(shares[kind].order)) and (
        next_ := day.resized(shares, kind, int(np.sign(missing)))
    ):
        shares = next_
    return shares
