"""Day schedules on demand for `best`: quick ones while it searches, thorough ones for its leaders."""

import numpy as np

from cas_core.clinic import Floats
from cas_core.markov.day import Day, Places
from cas_core.search.best.day_descent import descend, resize
from cas_core.search.best.day_optimum import best_nearby, best_places
from cas_core.search.scoreboard import Scoreboard

# Budgets of the exact optimiser, in operations; a core does about 1e9 a second.
QUICK, THOROUGH, NEARBY = 3e5, 2e8, 4e8


class DaySchedules:
    """The good schedules of one day, by number of places."""

    def __init__(self, day: Day, board: Scoreboard) -> None:
        self.day, self._board = day, board
        self._found: dict[int, list[tuple[Floats, Places]]] = {}
        self._too_small = 0.0  # the largest budget that the exact optimiser has run out of
        self._nearby_fails = False

    def quick(self, fills: Floats, like: Places) -> Places:
        """A good schedule for `fills`. One made for nearly the same fills will do; else start from `like`."""
        found = self._found.setdefault(len(fills) - 1, [])
        if found:
            places = min((places for _, places in found), key=self.day.cost(fills))
            if any(np.abs(fills - made_for).sum() < 0.15 for made_for, _ in found):
                return places
        else:
            places = resize(self.day, like, len(fills) - 1)
        exact = self._exact(fills, places, QUICK)
        return self._keep(fills, exact or self._descend(fills, places))

    def thorough(self, fills: Floats, known: Places) -> tuple[Places, bool]:
        """The best schedule within the budgets, and whether it is proved to be the best for `fills`."""
        if exact := self._exact(fills, known, THOROUGH):
            return self._keep(fills, exact), self.day.steady is self.day
        places = self._descend(fills, known)
        for _ in range(0 if self._nearby_fails else 3):
            self._board.tick()
            nearby = best_nearby(self.day, fills, places, budget=NEARBY)
            self._nearby_fails = nearby is None
            if nearby is None or nearby == places:
                break
            places = self._descend(fills, nearby)
        return self._keep(fills, places), False

    def _exact(self, fills: Floats, known: Places, budget: float) -> Places | None:
        if budget <= self._too_small:
            return None
        self._board.tick()
        places = best_places(self.day, fills, known, budget=budget)
        if places is None:
            self._too_small = budget
        return places

    def _descend(self, fills: Floats, places: Places) -> Places:
        while True:
            self._board.tick()
            places, before = descend(self.day, places, fills), places
            if self.day.deferred(places, fills) >= self.day.deferred(before, fills) * (1 - 1e-4):
                return places

    def _keep(self, fills: Floats, places: Places) -> Places:
        self._found.setdefault(len(fills) - 1, []).append((fills, places))
        return places
