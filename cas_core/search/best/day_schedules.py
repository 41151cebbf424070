"""Day schedules on demand for `best`: quick ones while it searches, thorough ones for its leaders."""

from collections.abc import Callable

import numpy as np

from cas_core.markov.day import Day, Places
from cas_core.model.clinic import Floats
from cas_core.search.best.day_descent import descend, resize
from cas_core.search.best.day_optimum import best_nearby, best_places, windows
from cas_core.search.scoreboard import Scoreboard

_Optimiser = Callable[..., Places | None]

# Budgets of the day optimiser, in labels.
_QUICK_EXACT, _QUICK_NEARBY, _EXACT, _NEARBY = 4e3, 4e4, 6e4, 5e5


class DaySchedules:
    """The good schedules of one day, by number of places."""

    def __init__(self, day: Day, board: Scoreboard) -> None:
        self.day, self._board = day, board
        self._found: dict[int, list[tuple[Floats, Places]]] = {}
        self._thorough: dict[int, list[tuple[Floats, Places]]] = {}
        self._too_small: dict[_Optimiser, float] = {}
        """For each optimiser, the largest budget that it has run out of."""

    @property
    def work(self) -> float:
        """About how many labels `thorough` takes."""
        return 3 * min(windows(self.day, self.day.patience), 4**self.day.patience) * self.day.unbooked.size

    def quick(self, fills: Floats, like: Places) -> Places:
        """A good schedule for `fills`. One made for nearly the same fills will do; else start from `like`."""
        found = self._found.setdefault(len(fills) - 1, [])
        if found:
            places = min((places for _, places in found), key=self.day.cost(fills))
            if any(np.abs(fills - made_for).sum() < 0.15 for made_for, _ in found):
                return places
        else:
            places = resize(self.day, like, len(fills) - 1)
        better = self._optimise(fills, places, best_places, _QUICK_EXACT) or self._optimise(
            fills, places, best_nearby, _QUICK_NEARBY
        )
        return self._keep(fills, better or self._descend(fills, places))

    def thorough(self, fills: Floats, known: Places, *, roughly: bool = False) -> tuple[Places, bool]:
        """The best schedule within the budgets, and whether it is proved to be the best for `fills`.

        An earlier result for nearly the same fills will do if no proof is to be had; or, if asked only
        `roughly`, one for similar fills.
        """
        earlier = self._thorough.setdefault(len(fills) - 1, [])
        known = min([known, *(places for _, places in earlier)], key=self.day.cost(fills))
        enough = 0.3 if roughly else 0.01 if self._too_small.get(best_places, 0) >= _EXACT else 0.0
        if any(np.abs(fills - made_for).sum() < enough for made_for, _ in earlier):
            return known, False
        exact = self._optimise(fills, known, best_places, _EXACT)
        places = exact or self._descend(fills, known)
        for _ in range(0 if exact else 3):
            nearby = self._optimise(fills, places, best_nearby, _NEARBY)
            if nearby is None or nearby == places:
                break
            places = self._descend(fills, nearby)
        earlier.append((fills, places))
        return self._keep(fills, places), exact is not None and self.day.steady is self.day

    def _optimise(self, fills: Floats, known: Places, optimiser: _Optimiser, budget: float) -> Places | None:
        if budget <= self._too_small.get(optimiser, 0):
            return None
        self._board.tick()
        places = optimiser(self.day, fills, known, budget=budget)
        if places is None:
            self._too_small[optimiser] = budget
        return places

    def _descend(self, fills: Floats, places: Places) -> Places:
        cost = self.day.cost(fills)
        while True:
            self._board.tick()
            places, before = descend(self.day, places, fills), places
            if cost(places) >= cost(before) * (1 - 1e-4):
                return min(places, before, key=cost)

    def _keep(self, fills: Floats, places: Places) -> Places:
        self._found.setdefault(len(fills) - 1, []).append((fills, places))
        return places
