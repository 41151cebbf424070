"""The order in which a list's places are given out, and how many there are: for one list after the other.

1. A ladder per day (ladder.py), and sizes on those ladders (sizes.py). Both again, for the fills that follow.
2. Places move while that gains.
3. The sizes are searched once more, the order is simplified to a few tiers, and the whole is scored.

Under `booking: earliest` only the floor needs this, to choose its own numbers of places.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from cas_core.markov import lists
from cas_core.markov.links import Evaluator, Score
from cas_core.markov.seam import ScoringDay
from cas_core.markov.threads import Result
from cas_core.model.appointments import ORDINARY
from cas_core.model.blueprint import Blueprint, ListPlaces
from cas_core.search.best.ladder import Ladder, with_own
from cas_core.search.best.sizes import Demand, Sizes, SizeSearch
from cas_core.search.best.typed.day import THOROUGH, Shares
from cas_core.search.best.typed.trials import Trials
from cas_core.search.scoreboard import Scoreboard

_CHOICES_PER_DAY = 60
_SPARE = {2: 0.005, 1: 0.01}
"""Spare overflow places a day, and the share of the deferrals that so many may cost."""
_TRIES = 8
"""Sizes that are scored in full, until one meets the norm."""


class Orders:
    """`proposer` has the days on which places are arranged, and `board` scores the result."""

    def __init__(self, board: Scoreboard, proposer: Evaluator, booking: str, effort: float) -> None:
        self.board, self.evaluator, self._effort = board, board.evaluator, effort
        self._ordered, self._overflow = booking != "earliest", booking == "overflow"
        # On the floor the number of places can end far from where it starts.
        self._turns = 2 + (effort > 0 and self.evaluator.model == "floor") + 3 * (effort > 1)
        self.trials = Trials(board, proposer, self._ordered)
        self._ladders = [Ladder(board, number, day) for number, day in enumerate(proposer.days)]

    def run(self, days: list[Shares]) -> Score:
        """From a start that meets the further types' norms. The ordinary list depends on all: it is last."""
        blueprint = self.trials.joined(days)
        for kind in reversed(range(len(blueprint.lists) if self._ordered else 1)):
            sizes = self._sizes_of(blueprint, kind)
            for turn in range(1 if kind else self._turns):
                if self._ordered:
                    days = self._each(partial(self._reordered, kind=kind), days)
                search, ladders = self._size_search(blueprint, days, kind, wide=not turn)
                sizes = self._best(search, search.with_overflow() if self._overflow and not turn else sizes)
                days = self._cut(search, ladders, kind, sizes)
                days = days if self._ordered else self._each(self._arranged, days)
            if self._ordered and self._effort and not kind:
                days = self._each(self._polished, days)
                for name, own in list(self.trials.joined(days).lists.items())[1:]:
                    blueprint = blueprint.with_list(name, blueprint.lists[name]._replace(order=own.order))
            blueprint, days = self.settle(blueprint, days, kind, sizes)
        return self.board.score(blueprint)

    def settle(
        self, blueprint: Blueprint, days: list[Shares], kind: int, sizes: Sizes | None = None
    ) -> tuple[Blueprint, list[Shares]]:
        """Step 3. A search on rough figures goes on from what the full score has taught it."""
        name, sizes = self.trials.kinds[kind].name, sizes or self._sizes_of(blueprint, kind)
        (search, ladders), valid = self._size_search(blueprint, days, kind, wide=False), list[Blueprint]()
        for _ in range(_TRIES):
            sizes, before = self._best(search, sizes, 0.4), sizes
            if valid and sizes == before:
                break
            places = self._places(self._cut(search, ladders, kind, sizes), kind, sizes)
            new = blueprint.with_list(name, places)
            shortfall = self.evaluator.shortfall(kind, *lists.sizes(places)) if kind else 0.0
            level = search.norm.fraction - shortfall if kind else self.board.score(new).service_level
            valid += [new] * (level >= search.norm.fraction)
            if len(valid) > bool(self._effort):
                break
            search.learn(sizes, 1 - level)
        if not kind:
            score = min(map(self.board.score, valid or [new]), key=lambda score: score.deferred)
            return score.blueprint, self.trials.shares(score)
        blueprint = valid[-1] if valid else blueprint
        own = self.evaluator.lists[kind].booked(blueprint.lists[name])
        return blueprint, [(*day[:kind], new, *day[kind + 1 :]) for day, new in zip(days, own, strict=True)]

    def add_spare_overflow(self) -> None:
        """Give the best plan a few more overflow places a day, if it has a margin and they cost little.

        Overflow starts only when the list is nearly as long as the norm allows. With no place to spare, a
        busy quarter that inherits such a list misses the norm (docs/margin.md).
        """
        best = self.board.best
        if best is None or not best.blueprint.overflow_notice or self.evaluator.busiest is self.evaluator:
            return
        own = best.blueprint.lists[ORDINARY]
        days = self._each(
            lambda d, shares: self._ladders[d].extended(shares, 0, max(_SPARE), True),
            self.trials.shares(best),
        )
        for count, price in _SPARE.items():
            orders = []
            for number, (ladder, *_) in enumerate(days):
                last_tier = max(own.regular[number], sum(map(len, own.tiers(number)[:-1])))
                order = ladder.order[: own.cycle[number] + count]
                orders.append((*order[:last_tier], *sorted(order[last_tier:])))
            spare = self.board.score(best.blueprint.with_list(ORDINARY, own._replace(order=tuple(orders))))
            blur = spare.floor.errors["deferred"] if spare.floor else 0.0
            if self.board.is_valid(spare) and spare.deferred <= best.deferred * (1 + price) + blur:
                self.board.best = spare
                return

    def _each(self, task: Callable[[int, Shares], Result], days: list[Shares]) -> list[Result]:
        return self.board.each(lambda pair: task(*pair), enumerate(days), np.inf if len(days[0]) > 1 else 0)

    def _reordered(self, number: int, shares: Shares, kind: int) -> Shares:
        return self._ladders[number].reordered(shares, kind)

    def _arranged(self, number: int, shares: Shares) -> Shares:
        """The same number of ordinary places, earliest first, arranged for their fills."""
        day, own = self.trials.days[number], shares[0]
        if len(shares) > 1:
            return day.rearranged(day.with_order(shares, 0, own.order), only=0)
        return (own._replace(order=self._ladders[number].best_schedule(own.order, np.array(own.fills))),)

    def _polished(self, number: int, shares: Shares) -> Shares:
        day = self.trials.days[number]
        return (
            day.rearranged(shares, THOROUGH) if self._effort > 1 else day.rearranged(shares, 32, (), passes=1)
        )

    def _extra(self, kind: int) -> list[int]:
        """Overbooked places count in the sizes, and the ladder's next places stand in for them."""
        return [len(slots) * (kind == 0) for slots in self.evaluator.overbooked]

    def _sizes_of(self, blueprint: Blueprint, kind: int) -> Sizes:
        own = list(blueprint.lists.values())[kind] if kind else self.evaluator.offered(blueprint)
        return Sizes(own.cycle, own.regular, own.overflow_notice or 2)

    def _best(self, search: SizeSearch, start: Sizes, share: float = 1.0) -> Sizes:
        most = share * _CHOICES_PER_DAY * len(self._ladders) * max(self._effort, 0.4)
        return search.best(start, self._overflow, int(most) + 20)

    def _size_search(
        self, blueprint: Blueprint, days: list[Shares], kind: int, wide: bool
    ) -> tuple[SizeSearch, list[Shares]]:
        """Also returns the days with their ladders."""
        extra = self._extra(kind)

        def extended(number: int, shares: Shares) -> Shares:
            more = 2 + int(len(shares[kind].order) ** 0.5 * (1.5 if wide else 0.5))
            return self._ladders[number].extended(shares, kind, more + extra[number], self._ordered)

        ladders, norm = self._each(extended, days), self.trials.kinds[kind].access_norm
        orders, demands = [day[kind].order for day in ladders], list[Demand]()
        for each in dict.fromkeys((self.evaluator, self.evaluator.busiest)):
            requests = list(each.lists[kind].requests.chances[:, None])
            arrivals = requests if kind else each.arrivals(each.days_under(blueprint), orders)
            demands.append(Demand(arrivals, norm.within_days))
        if kind:
            scorers: list[ScoringDay] = self._each(lambda d, own: self._ladders[d].scorer(own, kind), ladders)
        else:
            scorers = self.evaluator.days_under(blueprint)
        costs = self._each(lambda d, _: scorers[d].means(orders[d]), ladders)
        fewest = tuple(map(min, extra, map(len, orders)))
        return SizeSearch(costs, demands[0], demands[-1], norm, fewest, self.board.tick), ladders

    def _cut(self, search: SizeSearch, ladders: list[Shares], kind: int, sizes: Sizes) -> list[Shares]:
        """The days with the first parts of their ladders, and the fills of those."""
        counts = np.maximum(np.subtract(sizes.cycle, self._extra(kind)), 0)
        backlog = search.forecast.backlog(sizes)
        return [
            with_own(shares, kind, shares[kind].order[:count], lists.fills(backlog, number, count))
            for number, (shares, count) in enumerate(zip(ladders, counts, strict=True))
        ]

    def _places(self, days: list[Shares], kind: int, sizes: Sizes) -> ListPlaces:
        if not self._ordered:
            return ListPlaces.of([tuple(sorted(day[kind].order)) for day in days])
        regular = tuple(np.maximum(np.subtract(sizes.regular, self._extra(kind)), 0).tolist())
        orders = self._each(lambda d, shares: self._ladders[d].in_tiers(shares, kind, regular[d]), days)
        return ListPlaces.of(orders, regular, sizes.notice)
