"""The search over the places of all appointment types together.

1. Start: each list gets places until it meets its norm, those with the least choice first.
2. Rounds: one type at a time looks for a better cycle, with the other types as they are. That takes
   only estimates, so many cycles can be compared. The few best are tried: the days that change are
   rearranged, with the places of all types moving and swapping, and the whole schedule is scored.
3. Polish: near the norms and on crowded days, types must change together. So neighbouring schedules
   are scored one by one, as far as the clinic's size allows. This also mends a start that misses a norm.

Every schedule that is returned has been scored by the evaluator, and meets all norms.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from functools import cache, partial

import numpy as np

from cas_core.clinic import Floats
from cas_core.errors import NoPlanError
from cas_core.markov.links import Schedule, Score
from cas_core.markov.typed.day import TypedDay
from cas_core.markov.typed.lists import Cycle, TypeList
from cas_core.markov.typed.turnouts import Booked
from cas_core.search.best.typed import start
from cas_core.search.best.typed.day import SharedDay, Shares
from cas_core.search.best.typed.leaders import Verdict, changed, follow_leaders, nearby_cycles
from cas_core.search.scoreboard import Scoreboard, cost

QUICK, THOROUGH = 128, 512
"""Turnouts on which a day is arranged."""
HOPE = 0.03
"""A cycle is worth a try if its estimate, made without rearranging, is at most this share worse."""
GAIN = 1e-3
"""A round that gains a smaller share is the last."""
TRIES = 3
"""Cycles of one type that are tried in a round."""
POLISH = 3e6
"""The polish scores this many schedules, divided by the clinic's size."""


class TypedSearch:
    def __init__(self, board: Scoreboard) -> None:
        self.board, self.evaluator = board, board.evaluator
        clinic = self.evaluator.clinic
        self.days = [SharedDay(clinic, d, day, board.tick) for d, day in enumerate(self.evaluator.days)]
        self.kinds = clinic.all_types
        self._tried: set[Cycle] = set()

    def run(self) -> None:
        """Leave the result in the scoreboard; raise NoPlanError if nothing meets all norms."""
        first = self._start()
        if self.board.best is None:
            self._polish(self._rearranged(first, QUICK), mending=True)
        if self.board.best is None:
            raise self._out_of_reach()
        self._settle(QUICK)
        while True:
            before = self._best.deferred
            for kind in range(len(self.kinds)):
                self._try_cycles(self._best, kind, TRIES)
            self._settle(QUICK)
            if self._best.deferred >= before * (1 - GAIN):
                break
        self._settle(THOROUGH)
        self._polish(self._best)

    @property
    def _best(self) -> Score:
        assert self.board.best is not None
        return self.board.best

    # From a schedule to its days and back.

    def _shares(self, schedule: Schedule, ordinary: Score) -> list[Shares]:
        """Each day's shares, with the ordinary places filling as the list of the score `ordinary` would."""
        own, *further = self.evaluator.by_type(schedule)
        no_show = self.evaluator.clinic.no_show
        first = [
            Booked(places, tuple(ordinary.fills(day, sum(places)).tolist()), 1, no_show)
            for day, places in enumerate(own)
        ]
        return list(zip(first, *map(TypeList.booked, self.evaluator.lists, further), strict=True))

    def _shortfalls(self, score: Score) -> list[float]:
        """Per type, how far it is from its norm."""
        own, *cycles = (tuple(map(sum, rows)) for rows in self.evaluator.by_type(score.schedule))
        ordinary = max(self.kinds[0].access_norm.fraction - score.service_level, 0.0)
        ordinary += max(score.peak_demand - sum(own), 0.0)
        return [ordinary, *(self._shortfall(kind, cycle) for kind, cycle in enumerate(cycles, 1))]

    def _shortfall(self, kind: int, cycle: Cycle) -> float:
        both = self.evaluator.lists[kind - 1], self.evaluator.busiest.lists[kind - 1]
        return max(each.shortfall(cycle) for each in both)

    def _judge(self, schedule: Schedule) -> Verdict:
        score = self.board.score(schedule)
        return Verdict(sum(self._shortfalls(score)), cost(score))

    # 1. The start.

    def _start(self) -> Score:
        busiest = self.evaluator.busiest
        clinic, lists = (
            busiest.clinic,
            [TypeList(busiest.clinic, busiest.clinic.all_types[0]), *busiest.lists],
        )
        for each in lists:
            start.check_alone(clinic, each)
        start.check_together(clinic)
        empty = (0,) * clinic.shape[1]
        days = [tuple(Booked(empty, (1.0,), each.kind.slots, each.no_show) for each in lists)] * len(
            self.days
        )
        choice = [sum(start.most_places(clinic, each)) / (each.demand + 1e-9) for each in lists]
        for kind in [*sorted(range(1, len(lists)), key=choice.__getitem__), 0]:
            self._fill(days, kind, lists[kind])
        score, extra = self.board.score(_joined(days)), 1
        while self._shortfalls(score)[0]:  # the deferred walk-ins need places too
            for _, day in itertools.product(range(extra), range(len(days))):
                days[day] = self.days[day].resized(days[day], 0, 1) or days[day]
            if _joined(days) == score.schedule:
                break
            score, extra = self.board.score(_joined(days)), extra + 1
        return score

    def _fill(self, days: list[Shares], kind: int, each: TypeList) -> None:
        """Give a type places until its requests meet their norm, or no day has room for another."""
        clinic = self.evaluator.clinic
        spare = np.maximum(clinic.resources_per_slot - clinic.walk_ins_per_slot, 0.1).sum(axis=1)
        cycle, open_days = (0,) * len(days), set(range(len(days)))
        while open_days and each.shortfall(cycle):
            self.board.tick()
            crowding = [sum(s.slots * sum(s.places) for s in shares) + 0.5 for shares in days] / spare
            order = {day: ((cycle[day] + 0.5) / spare[day] + crowding[day] / 100,) for day in open_days}
            if each.backlog(cycle) is not None:
                order = {day: (each.shortfall(changed(cycle, {day: 1})), *order[day]) for day in order}
            day = min(order, key=order.__getitem__)
            if (grown := self.days[day].resized(days[day], kind, 1)) is None:
                open_days.remove(day)
            else:
                days[day], cycle = grown, changed(cycle, {day: 1})

    # 2. The rounds.

    def _rearranged(self, score: Score, sample: int) -> Score:
        shares = self._shares(score.schedule, score)
        return self.board.score(
            _joined([d.rearranged(s, sample) for d, s in zip(self.days, shares, strict=True)])
        )

    def _settle(self, sample: int) -> None:
        if (found := self._rearranged(self._best, sample)) is not self._best:
            self._mend(found)

    def _mend(self, score: Score) -> None:
        """A cheaper schedule that just misses the ordinary norm may meet it with another ordinary cycle."""
        if score.backlog is None or cost(score) < cost(self._best):
            self._try_cycles(score, 0, tries=1)

    def _try_cycles(self, score: Score, kind: int, tries: int = TRIES) -> None:
        base, best = self._shares(score.schedule, score), self._best
        now = tuple(sum(shares[kind].places) for shares in base)

        @cache
        def variant(day: int, count: int) -> Shares | None:
            if count == now[day]:
                return base[day]
            change = 1 if count > now[day] else -1
            nearer = variant(day, count - change)
            return nearer and self.days[day].resized(nearer, kind, change)

        @cache
        def means(day: int, count: int) -> Floats:
            others = list(variant(day, count) or ())
            own = others.pop(kind)
            return TypedDay(self.days[day].day, others, day, own.slots, own.no_show).means(own.places)

        def schedule(cycle: Cycle) -> Schedule:
            return _joined([variant(*each) or () for each in enumerate(cycle)])

        @cache
        def judge(cycle: Cycle) -> Verdict:
            if not all(variant(*each) for each in enumerate(cycle)):
                return Verdict(math.inf, math.inf)
            if kind == 0:
                return self._judge(schedule(cycle))
            self.board.tick()
            fills = self.evaluator.lists[kind - 1].fills
            deferred = sum(float(means(day, count) @ fills(cycle, day)) for day, count in enumerate(cycle))
            return Verdict(
                self._shortfall(kind, cycle), deferred * (1 + 1e-4 * sum(cycle)) + 1e-12 * sum(cycle)
            )

        verdicts = follow_leaders(now, partial(nearby_cycles, judge=judge), judge, 1, 60 * len(now))
        bar = (verdicts[now].cost if kind else cost(best)) * (1 + HOPE)
        hopeful = (
            schedule(cycle) for cycle, (short, cost_) in verdicts.items() if not short and cost_ <= bar
        )
        new = (each for each in hopeful if _counts(each) not in self._tried and _counts(each) != score.cycle)
        for candidate in itertools.islice(new, tries):
            found = self._trial(score, candidate)
            if kind and found is not self._best:
                self._mend(found)
            if self._best is not best:
                return

    def _trial(self, old: Score, schedule: Schedule) -> Score:
        """Score `schedule` after rearranging the days on which its numbers of places differ from `old`."""
        self._tried.add(_counts(schedule))
        differs = np.reshape(np.not_equal(_counts(schedule), old.cycle), (len(self.kinds), -1))
        days = self._shares(schedule, self.board.scores.get(schedule, old))
        for day in np.flatnonzero(differs.any(axis=0)):
            days[day] = self.days[day].rearranged(days[day], QUICK, np.flatnonzero(differs[:, day]).tolist())
        return self.board.score(_joined(days))

    # 3. The polish.

    def _polish(self, score: Score, mending: bool = False) -> None:
        size = sum(day.day.unbooked.size for day in self.days) * max(score.places, 1)
        most = int(min(max(POLISH / size, 100 * mending), 1500))

        def neighbours(schedule: Schedule) -> Iterator[Schedule]:
            if not (mending and self.board.best):
                yield from self._recounted(self.board.score(schedule))
                yield from self._shifted(schedule)

        follow_leaders(score.schedule, neighbours, self._judge, 4, most)

    def _recounted(self, score: Score) -> Iterator[Schedule]:
        """Schedules with other numbers of one or two types' places, in which no further type suffers."""
        base, shortfall = self._shares(score.schedule, score), sum(self._shortfalls(score)[1:])
        for steps in _recounts(len(self.kinds), len(self.days)):
            counts = np.reshape(score.cycle, (len(self.kinds), -1))
            for kind, day, change in steps:
                counts[kind, day] += change
            further = list(enumerate(map(tuple, counts.tolist())))[1:]
            if counts.min() < 0 or sum(itertools.starmap(self._shortfall, further)) > shortfall:
                continue
            if tuple(counts.ravel().tolist()) in self._tried:
                continue
            days = list(base)
            for kind, day, change in steps:
                days[day] = self.days[day].forced(days[day], kind, change)
            if _counts(schedule := _joined(days)) not in self._tried:
                yield self._trial(score, schedule).schedule

    def _shifted(self, schedule: Schedule) -> Iterator[Schedule]:
        """Schedules with a place moved, or two swapped, within a day.

        A day is arranged for its mean deferrals. But a deferral on a full day joins a long list, so another
        arrangement can be the better one for the whole, or the only one that meets the ordinary norm.
        """
        for number, day in enumerate(self.days):
            for places in day.shifted(schedule[number :: len(self.days)]):
                rows = list(schedule)
                rows[number :: len(self.days)] = places
                yield tuple(rows)

    def _out_of_reach(self) -> NoPlanError:
        closest = self.board.score(min(self.board.scores, key=self._judge))
        busiest, missed = self.evaluator.busiest, []
        cycles = [tuple(map(sum, rows)) for rows in busiest.by_type(closest.schedule)]
        levels = [
            closest.service_level,
            *(each.service_level(c) for each, c in zip(busiest.lists, cycles[1:], strict=True)),
        ]
        for kind, level in zip(self.kinds, levels, strict=True):
            if level < kind.access_norm.fraction:
                found = f"reach {start.rounded_down(level):.2%}" if level else "get too few places"
                missed.append(f"the '{kind.name}' appointments {found} for their norm of {kind.access_norm}")
        return NoPlanError(
            f"no schedule was found that meets all norms together. At a load of {busiest.clinic.load:.1%}, "
            f"in the closest one {' and '.join(missed)}. Allow more days, open more places or lower the "
            "demand."
        )


def _recounts(types: int, days: int) -> Iterator[list[tuple[int, int, int]]]:
    """Changes as steps of (type, day, places more), those that make room first."""
    cells, pairs = list(itertools.product(range(types), range(days))), itertools.permutations
    yield from ([(*cell, change)] for cell in cells for change in (-1, 1))
    for giver, taker in pairs(cells, 2):
        if giver[0] == taker[0] or giver[1] == taker[1]:  # to another day, or to another type
            yield [(*giver, -1), (*taker, 1)]
    for (one, other), (early, late) in itertools.product(
        pairs(range(types), 2), itertools.combinations(range(days), 2)
    ):
        yield [(one, early, -1), (other, late, -1), (one, late, 1), (other, early, 1)]


def _joined(days: Sequence[Shares]) -> Schedule:
    return tuple(share.places for shares in zip(*days, strict=True) for share in shares)


def _counts(schedule: Schedule) -> Cycle:
    return tuple(map(sum, schedule))
