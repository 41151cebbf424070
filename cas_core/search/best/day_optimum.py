"""The best day schedule for given chances of filling it, by forward dynamic programming.

A node is (slot t, the places in slots t .. t+g-1, the number n of places so far). A label at a node is
a cost so far, a distribution of the queue and a path; extending it chooses the places of slot t + g.

- Scenarios j >= n still share the path, so a slot's deferrals count with weight W_n = sum(w_j, j >= n).
- Scenario j leaves when place j + 1 enters the window. What it still costs is linear in the queue's
  distribution, by a backward recursion, and counts with weight w_j.
- One more waiting patient costs between 0 and 1 deferral. So with cumulative distributions F, label 1
  dominates label 2 if cost_1 + W_n * sum_u max(F_2(u) - F_1(u), 0) <= cost_2.

Nodes grow as (R + 1)^g, so every call has a budget, counted in operations to keep results repeatable.
"""

import numpy as np

from cas_core.clinic import Floats, Ints
from cas_core.markov.compiled import copy, dot, helper, kernel
from cas_core.markov.day import Day, Places, count_before
from cas_core.markov.slot import Slots, step_back, step_forward

_MOST_NUMBERS = 10_000_000
"""In any one table: 80 MB."""


def best_places(
    day: Day, fills: Floats, known: Places | None = None, *, budget: float = 2e9
) -> Places | None:
    """The schedule of len(fills) - 1 places that defers least; None if that takes more than `budget`.

    A `known` schedule prunes the search, and wins a tie.
    """
    return _between(day, fills, known, len(fills), 0.0, budget)


def best_nearby(day: Day, fills: Floats, known: Places, *, budget: float) -> Places | None:
    """As `best_places`, among the schedules whose running total of places is within 1 of the known one's.

    Labels that nearly dominate count as dominating, so the result may be about 1% off that optimum.
    """
    return _between(day, fills, known, 1, 0.01 * day.deferred(known, fills) / len(known), budget)


def least_at_price(
    day: Day, price: float, *, sight: int, tolerance: float, budget: float
) -> tuple[float, Places] | None:
    """A lower bound on nu(c) - price * sum(c) over all bookings c, and its c; None if over `budget`.

    It is the minimum itself if `sight` is the day's patience and `tolerance` is 0. With a shorter sight
    the desk overlooks the bookings further ahead, which can only lower the deferrals. A label that comes
    within `tolerance` of dominating another takes its place, at a cost lowered by the shortfall.
    """
    uncounted = np.zeros(len(day.resources) + 1, dtype=np.int64)
    return _run(day, sight, np.ones(1), uncounted, uncounted, budget, price=price, tolerance=tolerance)


def windows(day: Day, sight: int) -> int:
    """The number of ways to book `sight` + 1 consecutive slots."""
    return (int(day.bookable.max()) + 1) ** (sight + 1)


def _between(
    day: Day, fills: Floats, known: Places | None, within: int, tolerance: float, budget: float
) -> Places | None:
    day = day.steady
    total, reach = len(fills) - 1, count_before(tuple(day.bookable))
    low, high = np.maximum(total - (reach[-1] - reach), 0), np.minimum(reach, total)
    ceiling = np.inf
    if known is not None:
        ceiling = day.deferred(known, fills) * (1 - 1e-9)
        low, high = (
            np.maximum(low, count_before(known) - within),
            np.minimum(high, count_before(known) + within),
        )
    found = _run(day, day.patience, fills, low, high, budget, tolerance=tolerance, ceiling=ceiling)
    if found is None:
        return None
    return found[1] if found[0] < np.inf and day.deferred(found[1], fills) < ceiling else known


def _run(
    day: Day,
    sight: int,
    fills: Floats,
    low: Ints,
    high: Ints,
    budget: float,
    price: float = 0.0,
    tolerance: float = 0.0,
    ceiling: float = np.inf,
) -> tuple[float, Places] | None:
    """`low[t]` and `high[t]` bound the number of places before slot t."""
    base, states = int(day.bookable.max()) + 1, day.unbooked.shape[1]
    nodes = (int((high - low).max()) + 1) * base**sight
    if windows(day, sight) * states > _MOST_NUMBERS or nodes > _MOST_NUMBERS:
        return None
    most_labels = int(min(budget / (8 * states), _MOST_NUMBERS / 2)) + 2
    sizes = sight, base, nodes, most_labels, min(most_labels, _MOST_NUMBERS // states)
    shares = np.cumsum(fills[::-1])[::-1].copy()
    limits = float(price), float(tolerance), float(ceiling), float(budget)
    cost, places = _labels(day.slots, day.unbooked, day.bookable, sizes, fills, shares, low, high, limits)
    return None if np.isnan(cost) else (cost, tuple(places.tolist()))


@helper
def _cost_of_leaving(
    slots: Slots, unbooked: Floats, t: int, sight: int, base: int, window: int, cost: Floats, work: Floats
) -> None:
    """The deferrals from slot t on, by queue length, if `window` holds the last bookings: a digit a slot."""
    last, ahead = len(unbooked) - 1, 0
    copy(cost, unbooked[min(t + sight + 1, last)])
    for slot in range(t + sight, max(t, 0) - 1, -1):
        booked, window = window % base, window // base
        ahead += booked
        if slot < last:
            step_back(slots, slot, slots[1][slot] - ahead, booked, cost, work)


@helper
def _lead(first: Floats, second: Floats) -> tuple[float, float]:
    """The most that the first queue can cost more than the second, and the second more than the first."""
    difference = first_more = second_more = 0.0
    for u in range(len(first) - 1):
        difference += second[u] - first[u]
        first_more += max(difference, 0.0)
        second_more += max(-difference, 0.0)
    return first_more, second_more


@kernel
def _labels(
    slots: Slots,
    unbooked: Floats,
    bookable: Ints,
    sizes: tuple[int, int, int, int, int],
    fills: Floats,
    shares: Floats,
    low: Ints,
    high: Ints,
    limits: tuple[float, float, float, float],
) -> tuple[float, Ints]:
    """The least cost and its places; NaN if over budget. Under a price, places are not counted."""
    sight, base, nodes, most_labels, most_per_slot = sizes
    price, tolerance, ceiling, budget = limits
    last, states, codes = len(bookable), unbooked.shape[1], 1
    for _ in range(sight):
        codes *= base
    links = np.empty((most_labels, 5), dtype=np.int64)
    parent, choice, node, rival, alive = links[:, 0], links[:, 1], links[:, 2], links[:, 3], links[:, 4]
    costs, queues = np.empty(most_labels), np.empty((2, most_per_slot, states))
    leaving, leaving_slot = np.empty((codes * base, states)), np.zeros(codes * base, dtype=np.int64)
    newest = np.zeros(nodes, dtype=np.int64)  # a node's labels are a list through `rival`, of this slot only
    places, work = np.zeros(last, dtype=np.int64), np.zeros(states)
    costs[0], node[0], alive[0] = 0.0, 0, 1
    copy(queues[0, 0], work)
    queues[0, 0, 0] = 1.0
    start, end, spent = 0, 1, 0
    for stage in range(last + sight):
        t, chosen, size = stage - sight, min(stage, last), end
        after = min(stage + 1, last)
        old, new = queues[stage % 2], queues[1 - stage % 2]
        for label in range(start, end):
            if not alive[label]:
                continue
            count, code = node[label] // codes + low[chosen], node[label] % codes
            ahead, digits = 0, code
            while digits:
                ahead, digits = ahead + digits % base, digits // base
            left = costs[label]
            for added in range(bookable[stage] + 1 if stage < last else 1):
                total, window = count if price > 0 else count + added, code * base + added
                if total > high[after]:
                    break
                if total > count and fills[total - 1] > 0:
                    if leaving_slot[window - 1] != stage + 1:
                        leaving_slot[window - 1] = stage + 1
                        _cost_of_leaving(
                            slots, unbooked, t, sight, base, window - 1, leaving[window - 1], work
                        )
                        spent += 8 * states * (sight + 1)
                    left += fills[total - 1] * dot(old[label - start], leaving[window - 1])
                if total < low[after]:
                    continue
                if spent > budget or size == most_labels or size - end == most_per_slot:
                    return np.nan, places
                queue, share, cost = new[size - end], shares[total], left - price * added
                copy(queue, old[label - start])
                if t >= 0:
                    room = slots[1][t] - ahead - added
                    for u in range(room + 1, states):  # only with a short sight: the desk admitted too many
                        cost += share * queue[u] * (u - room)
                        queue[room], queue[u] = queue[room] + queue[u], 0.0
                    cost += share * step_forward(slots, t, room, window // codes, queue, work)
                    spent += states * (8 + states // 2)
                    if cost + share * dot(queue, unbooked[t + 1]) > ceiling:
                        break  # more places in this slot cost more still
                target = (total - low[after]) * codes + window % codes
                other, previous, kept = newest[target], -1, True
                while other >= end and kept:
                    mine, theirs = _lead(queue, new[other - end])
                    spent += 2 * states
                    if costs[other] + share * theirs <= cost + tolerance:
                        costs[other], kept = min(costs[other], cost - share * theirs), False
                    elif cost + share * mine <= costs[other] + tolerance:
                        cost, alive[other] = min(cost, costs[other] - share * mine), 0
                        if previous < 0:
                            newest[target] = rival[other]
                        else:
                            rival[previous] = rival[other]
                    else:
                        previous = other
                    other = rival[other]
                if kept:
                    costs[size], parent[size], choice[size], node[size], alive[size] = (
                        cost,
                        label,
                        added,
                        target,
                        1,
                    )
                    rival[size], newest[target] = newest[target], size
                    size += 1
        start, end = end, size
    best, least = 0, np.inf
    for label in range(start, end):
        if alive[label] and costs[label] < least:
            best, least = label, costs[label]
    for stage in range(last + sight - 1, -1, -1):
        if best > 0:
            if stage < last:
                places[stage] = choice[best]
            best = parent[best]
    return least, places
