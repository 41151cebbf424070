"""What the steps of the typed search share: from a schedule to its days and back, and on to a verdict."""

from collections.abc import Sequence

import numpy as np

from cas_core.markov.links import Schedule, Score
from cas_core.markov.typed.lists import Cycle, TypeList
from cas_core.markov.typed.turnouts import Booked
from cas_core.search.best.typed.day import QUICK, SharedDay, Shares
from cas_core.search.best.typed.leaders import Verdict
from cas_core.search.scoreboard import Scoreboard, cost


class Trials:
    """Types go by their number in `clinic.all_types`, so the ordinary type is 0."""

    def __init__(self, board: Scoreboard) -> None:
        self.board, self.evaluator = board, board.evaluator
        clinic = self.evaluator.clinic
        self.kinds = clinic.all_types
        self.days = [SharedDay(clinic, d, day, board.tick) for d, day in enumerate(self.evaluator.days)]
        self._tried: set[Cycle] = set()

    @property
    def best(self) -> Score:
        assert self.board.best is not None, "only the start and its mending do without a valid plan"
        return self.board.best

    @property
    def work(self) -> float:
        """Spent on arranging days. Budgets count this, not seconds, so that no plan depends on speed."""
        return sum(day.work for day in self.days)

    def cycles(self, schedule: Schedule) -> list[Cycle]:
        """Each type's places per day."""
        return [_counts(own) for own in self.evaluator.by_type(schedule)]

    def shares(self, score: Score, schedule: Schedule | None = None) -> list[Shares]:
        """The days of a score, or of another `schedule` whose ordinary places fill from the same list."""
        own, *further = self.evaluator.by_type(schedule or score.schedule)
        ordinary = [
            Booked(places, tuple(score.fills(day, sum(places)).tolist()), 1, self.evaluator.clinic.no_show)
            for day, places in enumerate(own)
        ]
        return list(zip(ordinary, *map(TypeList.booked, self.evaluator.lists, further), strict=True))

    def shortfall(self, kind: int, cycle: Cycle) -> float:
        """How far a further type is from its norm, the margin included."""
        return max(each.lists[kind - 1].shortfall(cycle) for each in (self.evaluator, self.evaluator.busiest))

    def shortfalls(self, score: Score) -> list[float]:
        """The same for every type of a scored schedule."""
        own, *further = self.cycles(score.schedule)
        late = max(self.kinds[0].access_norm.fraction - score.service_level, 0.0)
        lacking = max(score.peak_demand - sum(own), 0.0)
        return [late + lacking, *(self.shortfall(kind, cycle) for kind, cycle in enumerate(further, 1))]

    def judge(self, schedule: Schedule) -> Verdict:
        score = self.board.score(schedule)
        return Verdict(sum(self.shortfalls(score)), cost(score))

    def rearranged(self, score: Score, sample: int = QUICK) -> Score:
        """Score the same numbers of places, with every day arranged for the way in which they fill."""
        days = zip(self.days, self.shares(score), strict=True)
        return self.board.score(joined([day.rearranged(shares, sample) for day, shares in days]))

    def is_new(self, cycles: Sequence[Cycle]) -> bool:
        """Have these numbers of places not had an `attempt` yet?"""
        return sum(cycles, ()) not in self._tried

    def attempt(self, old: Score, schedule: Schedule) -> Score:
        """Score `schedule` after rearranging the days on which its numbers of places differ from `old`."""
        self._tried |= {old.cycle, _counts(schedule)}
        differs = np.not_equal(self.cycles(schedule), self.cycles(old.schedule))
        days = self.shares(self.board.scores.get(schedule, old), schedule)
        for day in np.flatnonzero(differs.any(axis=0)):
            days[day] = self.days[day].rearranged(days[day], changed=np.flatnonzero(differs[:, day]).tolist())
        return self.board.score(joined(days))


def joined(days: Sequence[Shares]) -> Schedule:
    return tuple(share.places for shares in zip(*days, strict=True) for share in shares)


def _counts(schedule: Schedule) -> Cycle:
    return tuple(map(sum, schedule))
