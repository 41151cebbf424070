"""The thesis's iteration (4.1): plan for the requests plus the last pass's deferrals, until they balance.

A pass takes the fewest places above that demand for which some candidate cycle meets the norm, gives
each such cycle day schedules, and keeps the one that defers least. As published, it judges a cycle by
Poisson requests alone. Where the result then misses the norm under the chosen link, as it often does
under the exact one, the loop goes on with every candidate judged under that link.
"""

import math
from functools import cache
from random import Random
from typing import NamedTuple

import numpy as np

from cas_core.errors import NoPlanError
from cas_core.markov.backlog import LEAST_SLACK, Requests
from cas_core.markov.day import Day, Places
from cas_core.markov.links import Schedule, Score
from cas_core.model.blueprint import Cycle
from cas_core.model.clinic import Floats, Ints
from cas_core.model.plan import Iteration
from cas_core.search.best.bound import day_bounds
from cas_core.search.best.day_descent import first_least
from cas_core.search.best.start import out_of_reach
from cas_core.search.scoreboard import Scoreboard
from cas_core.search.settings import Settings
from cas_core.search.thesis import cycle_rules, day_rules
from cas_core.search.thesis.method import Method


class _Candidate(NamedTuple):
    deferred: float
    schedule: Schedule
    deferred_per_day: Floats
    service_level: float


class OuterLoop:
    def __init__(self, board: Scoreboard, method: Method, settings: Settings, seed: int) -> None:
        self.board, self.method, self.settings = board, method, settings
        self.days, self.norm = board.evaluator.days, board.evaluator.clinic.access_norm
        self.trace: list[Iteration] = []
        self.notes: list[str] = []
        self._random = Random(seed)
        self._improve = method.improver(
            settings, max(int(day.resources.sum()) for day in self.days), self._random
        )
        self._by_rule = cache(self._apply_rule)
        self._bounds: list[Floats] = []
        self._last: _Candidate | None = None

    def run(self) -> Score:
        evaluator = self.board.evaluator
        if self._iterate(linked=False) and self._last is not None:
            score = self.board.score(self._last.schedule)
            if evaluator.meets_norm(score):
                return score
        self._iterate(linked=True)
        if self.board.best is None:
            raise NoPlanError(f"with the method {self.method}, {out_of_reach(self.board)}")
        return self.board.best

    def _iterate(self, linked: bool) -> bool:
        """Pass after pass. Returns whether the deferrals came to balance."""
        evaluator, seen = self.board.evaluator, set()
        deferred = np.zeros(len(self.days)) if self._last is None else self._last.deferred_per_day
        for _ in range(self.settings.max_iterations):
            requests = evaluator.requests.plus(deferred)
            self._last = best = self._pass(requests, linked)
            if best is None:
                return False
            link = evaluator.model if linked else "poisson"
            self.trace.append(
                Iteration(
                    link, requests.means, np.array(best.schedule), best.deferred_per_day, best.service_level
                )
            )
            self.board.score(best.schedule)
            if np.abs(best.deferred_per_day - deferred).max() < self.settings.tolerance:
                return True
            deferred = best.deferred_per_day
            state = best.schedule, np.round(deferred / self.settings.tolerance).tobytes()
            if state in seen:
                self.notes.append(
                    f"The outer loop began to repeat itself in pass {len(self.trace)}, and was ended."
                )
                return False
            seen.add(state)
        self.notes.append(
            f"The outer loop found no balance in {self.settings.max_iterations} passes, and was ended."
        )
        return False

    def _pass(self, requests: Requests, linked: bool) -> _Candidate | None:
        demand, caps = float(requests.means.sum()), tuple(day.most_places for day in self.days)
        total = math.floor(demand + 2 * LEAST_SLACK) + 1 if sum(caps) else 0
        while total <= sum(caps):
            if found := self._search_cycles(total, requests, linked):
                return found[first_least(np.array([candidate.deferred for candidate in found]))]
            # With given Poisson requests more places never hurt, so all places tell whether any will do.
            if (
                total > demand + 10
                and requests.backlog(caps).service_level(self.norm.within_days) < self.norm.fraction
            ):
                break
            total += 1
        self.board.score(tuple(tuple(day.bookable.tolist()) for day in self.days))
        return None

    def _search_cycles(self, total: int, requests: Requests, linked: bool) -> list[_Candidate]:
        """The candidates of `total` places that meet the norm."""
        found: list[_Candidate] = []
        if (
            self.settings.prune
            and not linked
            and requests.most_in_time(total, self.norm.within_days) < self.norm.fraction - 1e-7
        ):
            return found

        @cache
        def cost(cycle: Cycle) -> float:
            self.board.tick()
            candidate = self._judge(cycle, requests, linked)
            if candidate is None:
                return math.inf
            found.append(candidate)
            return candidate.deferred

        if self.method.cycle_rule == "CE":
            cycles, least = cycle_rules.all_cycles(self.days, total), math.inf
            bounds = (
                self._bounds_of(np.array(cycles), requests, linked)
                if self.settings.prune
                else np.zeros(len(cycles))
            )
            for index in np.argsort(bounds, kind="stable"):
                if bounds[index] < least:
                    least = min(least, cost(cycles[index]))
            return found
        start = {"H1": cycle_rules.h1, "H2": cycle_rules.h2}[self.method.cycle_rule](self.days, total)
        cost(start)
        swap_places = self.settings.swap_places
        if self.method.cycle_search == "LS-CC":
            for cycle in cycle_rules.neighbour_cycles(self.days, start, swap_places):
                cost(cycle)
        elif self.method.cycle_search == "LS-STEP":
            cycle_rules.walk_cycles(
                self.days,
                start,
                cost,
                self._random,
                steps=self.settings.cycle_steps,
                swap_places=swap_places,
                temperature=self.settings.temperature,
            )
        return found

    def _bounds_of(self, cycles: Ints, requests: Requests, linked: bool) -> Floats:
        """The least that each cycle can defer, by the argument of bound.py; inf if it cannot be stable."""
        evaluator = self.board.evaluator
        if not self._bounds:
            self._bounds = [day.means for day in day_bounds(self.board, evaluator, wide=True)[0]]
        prices = np.linspace(0, 0.96, 25)[:, None]
        terms = prices * (evaluator.total_requests if linked else requests.means.sum())
        spare = np.zeros(len(cycles))
        for bound, places in zip(self._bounds, cycles.T, strict=True):
            terms = terms + np.minimum.accumulate(bound - prices * np.arange(len(bound)), axis=1)[:, places]
            spare += places - bound[places]
        if not linked:
            return terms.max(axis=0) - 1e-7
        return np.where(
            spare > evaluator.total_requests - 1e-7, (terms / (1 - prices)).max(axis=0) - 1e-7, np.inf
        )

    def _judge(self, cycle: Cycle, requests: Requests, linked: bool) -> _Candidate | None:
        backlog = requests.backlog(cycle)
        level = backlog.service_level(self.norm.within_days)
        if level < self.norm.fraction and not linked:
            return None
        fills = [backlog.fills(day) for day in range(len(cycle))]
        schedule = tuple(self._day_schedule(day, chances) for day, chances in enumerate(fills))
        if linked:
            score = self.board.score(schedule)
            deferred, level = score.deferred_per_day, score.service_level
        else:
            deferred = np.array(
                [day.cost(w)(c) for day, c, w in zip(self.days, schedule, fills, strict=True)]
            )
        return (
            _Candidate(float(deferred.sum()), schedule, deferred, level)
            if level >= self.norm.fraction
            else None
        )

    def _day_schedule(self, number: int, fills: Floats) -> Places:
        day = self.days[number]
        if self.method.day_rule == "CE":
            return day_rules.enumerate_day(day, fills, prune=self.settings.prune)
        places, caps = self._by_rule(day, len(fills) - 1)
        if self._improve is None:
            return places
        if self._last is not None and sum(self._last.schedule[number]) == sum(places):
            places = self._last.schedule[number]  # the warm start
        return self._improve(day.cost(fills), places, caps)

    def _apply_rule(self, day: Day, count: int) -> tuple[Places, Places]:
        """The day rule's schedule, and the caps within which a search may change it."""
        if self.method.day_rule == "H4":
            caps = day_rules.h4(day, count, self.settings.beta)
            return day_rules.h3(day, count, caps), caps
        rule = {"H3": day_rules.h3, "B1": day_rules.b1, "B2": day_rules.b2, "B3": day_rules.b3}[
            self.method.day_rule
        ]
        return rule(day, count), tuple(day.bookable.tolist())
