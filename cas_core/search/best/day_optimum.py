"""The best day schedule for given chances of filling it, or for a price per place.

day_stages.py has the dynamic programme. Its nodes grow as (R + 1)^g, so every call has a budget. That
counts the labels made and not the seconds, which keeps results repeatable; a core makes some ten million
a second.
"""

import numpy as np

from cas_core.markov.day import Day, Places, count_before
from cas_core.markov.scenarios import sweep
from cas_core.model.clinic import Floats, Ints
from cas_core.search.best.day_stages import Problem, solve


def best_places(
    day: Day, fills: Floats, known: Places | None = None, *, budget: float = 2e7
) -> Places | None:
    """The schedule of len(fills) - 1 places that defers least; None if that takes more than `budget`.

    A `known` schedule wins a tie.
    """
    return _between(day, fills, known, len(fills), 0.0, budget)


def best_nearby(day: Day, fills: Floats, known: Places, *, budget: float) -> Places | None:
    """As `best_places`, among the schedules whose running total of places is within 1 of the known one's.

    Labels that nearly cover another replace it, which may cost about 0.01% of the deferrals.
    """
    return _between(day, fills, known, 1, 1e-4 * day.cost(fills)(known) / len(known), budget)


def least_at_price(
    day: Day, price: float, *, sight: int, tolerance: float, budget: float, like: Places | None = None
) -> tuple[float, Places] | None:
    """A lower bound on nu(c) - price * sum(c) over all bookings c, and its c; None if over `budget`.

    It is the minimum itself if `sight` is the day's patience and `tolerance` is 0. With a shorter sight
    the desk overlooks the bookings further ahead, which can only lower the deferrals. A tolerance costs
    less if `like` is a good schedule.
    """
    uncounted = np.zeros(len(day.resources) + 1, dtype=np.int64)
    problem = _problem(day, np.ones(1), uncounted, uncounted, tolerance, like)
    # The slopes are those of the full sight. With another, they cannot tell which labels are far behind.
    daring = 0.03 if tolerance > 0 and sight == day.patience else 0.0
    return solve(day, problem._replace(sight=sight, price=float(price), daring=daring), budget)


def windows(day: Day, sight: int) -> int:
    """The number of ways to book `sight` + 1 consecutive slots."""
    return (int(day.bookable.max()) + 1) ** (sight + 1)


def _between(
    day: Day, fills: Floats, known: Places | None, within: int, tolerance: float, budget: float
) -> Places | None:
    total, reach = len(fills) - 1, count_before(tuple(day.bookable))
    low, high = np.maximum(total - (reach[-1] - reach), 0), np.minimum(reach, total)
    if known is not None:
        low = np.maximum(low, count_before(known) - within)
        high = np.minimum(high, count_before(known) + within)
    found = solve(day.steady, _problem(day.steady, fills, low, high, tolerance, known), budget)
    if found is None:
        return None
    cost = day.cost(fills)
    return found[1] if known is None or cost(found[1]) < cost(known) * (1 - 1e-9) else known


def _problem(
    day: Day, fills: Floats, low: Ints, high: Ints, tolerance: float, like: Places | None
) -> Problem:
    return Problem(
        bookable=day.bookable,
        sight=day.patience,
        base=int(day.bookable.max()) + 1,
        fills=fills,
        shares=np.cumsum(fills[::-1])[::-1] + 1e-300,
        low=low,
        high=high,
        price=0.0,
        slopes=_slopes(day, count_before(like or (0,) * len(day.bookable))),
        tolerance=float(tolerance + 1e-15 * day.unbooked[0, 0]),
        daring=0.05 * (tolerance > 0),
    )


def _slopes(day: Day, before: Ints) -> Floats:
    """`Problem.slopes` as they are under one schedule."""
    states, after = day.unbooked.shape[1], np.arange(1, len(before))
    costs = sweep(day.slots, day.patience, before, states)[1]
    booked_ahead = before[np.minimum(after + day.patience, len(after))] - before[1:]
    longest = (day.slots.room - day.resources - booked_ahead)[:, None]
    queue, rows = np.maximum(longest - 1 - np.arange(states), 0), after[:, None]
    return np.where(longest > 0, costs[rows, queue + (longest > 0)] - costs[rows, queue], 0.5)
