"""What the steps of the typed search share: from a blueprint to its days and back, and on to a verdict."""

import itertools
from collections.abc import Sequence

import numpy as np

from cas_core.markov.backlog import all_taken
from cas_core.markov.links import Evaluator, Score
from cas_core.markov.turnouts import Booked
from cas_core.model.blueprint import Blueprint, Cycle, ListPlaces
from cas_core.search.best.leaders import Verdict
from cas_core.search.best.typed.day import QUICK, SharedDay, Shares
from cas_core.search.scoreboard import Scoreboard, cost


class Trials:
    """Types go by their number in `clinic.all_types`, so the ordinary type is 0."""

    def __init__(
        self, board: Scoreboard, proposer: Evaluator | None = None, ordered: bool = False, hasty: bool = False
    ) -> None:
        self.board, self.evaluator, self.hasty = board, board.evaluator, hasty
        clinic = self.evaluator.clinic
        self.kinds = clinic.all_types
        self.days = [
            SharedDay(clinic, d, day, board.tick, ordered, hasty)
            for d, day in enumerate((proposer or self.evaluator).days)
        ]
        self._tried: set[tuple[Cycle, ...]] = set()

    @property
    def best(self) -> Score:
        assert self.board.best is not None, "only the start and its mending do without a valid plan"
        return self.board.best

    @property
    def work(self) -> float:
        """Spent on arranging days. Budgets count this, not seconds, so that no plan depends on speed."""
        return sum(day.work for day in self.days)

    def shares(self, score: Score, blueprint: Blueprint | None = None) -> list[Shares]:
        """The days of a score, or of another `blueprint` whose ordinary places fill from the same list."""
        own, *further = (blueprint or score.blueprint).lists.values()
        ordinary = [
            Booked(order, tuple(score.fills(day, len(order)).tolist()), 1, self.evaluator.clinic.no_show)
            for day, order in enumerate(own.order)
        ]
        others = (each.booked(own) for each, own in zip(self.evaluator.lists[1:], further, strict=True))
        return list(zip(ordinary, *others, strict=True))

    def joined(self, days: Sequence[Shares], like: Blueprint | None = None) -> Blueprint:
        """Without overflow; or with that of a blueprint `like` it, which has as many places."""
        orders = zip(*([share.order for share in shares] for shares in days), strict=True)
        lists = {kind.name: ListPlaces.of(own) for kind, own in zip(self.kinds, orders, strict=True)}
        if like is not None:
            lists = {name: ListPlaces.of(own.order, *like.lists[name][1:]) for name, own in lists.items()}
        return Blueprint.from_lists(lists)

    def judge(self, blueprint: Blueprint) -> Verdict:
        score = self.board.score(blueprint)
        return Verdict(sum(self.evaluator.shortfalls(score)), cost(score))

    def rearranged(self, score: Score, sample: int = QUICK, tilt: float = 0.0) -> Score:
        """Score the same numbers of places, with every day arranged for the way in which they fill.

        With a `tilt` a full day counts for that much more, which helps the norm.
        """

        def tilted(own: Booked, *others: Booked) -> Shares:
            fills = (1 - tilt) * np.array(own.fills) + tilt * all_taken(len(own.order))
            return own._replace(fills=tuple(fills.tolist())), *others

        days = zip(self.days, itertools.starmap(tilted, self.shares(score)), strict=True)
        return self.board.score(
            self.joined(self.board.each(lambda pair: pair[0].rearranged(pair[1], sample), days))
        )

    def is_new(self, cycles: Sequence[Cycle]) -> bool:
        """Have these numbers of places not had an `attempt` yet?"""
        return tuple(cycles) not in self._tried

    def attempt(self, old: Score, blueprint: Blueprint) -> Score:
        """Score `blueprint` after rearranging the days on which its numbers of places differ from `old`."""
        self._tried |= {tuple(cycles_of(old.blueprint)), tuple(cycles_of(blueprint))}
        differs = np.not_equal(cycles_of(blueprint), cycles_of(old.blueprint))
        days = self.shares(self.board.scores.get(blueprint, old), blueprint)

        def arranged(day: int) -> Shares:
            changed = np.flatnonzero(differs[:, day]).tolist()
            return self.days[day].rearranged(days[day], changed=changed) if changed else days[day]

        return self.board.score(self.joined(self.board.each(arranged, range(len(days)))))


def cycles_of(blueprint: Blueprint) -> list[Cycle]:
    """Each type's places per day."""
    return [own.cycle for own in blueprint.lists.values()]
