"""A good day schedule of any size, quickly: move one place at a time for as long as that helps."""

import numpy as np

from cas_core.markov.compiled import copy, dot, helper, kernel
from cas_core.markov.day import Day, Places, count_before
from cas_core.markov.scenarios import scenario_means, sweep
from cas_core.markov.slot import Slots, cut_at, step_forward
from cas_core.model.clinic import Floats, Ints

_NEAR = 3
"""Every move over this many slots is tried; of the longer ones, those that the marginal costs favour."""


def marginal_costs(day: Day, places: Places) -> tuple[Floats, Floats]:
    """Per slot, what one place more and one place fewer add to a full day's deferrals; inf if impossible."""
    before, states = count_before(places), day.unbooked.shape[1]
    total, changes, scratch = np.zeros((2, len(places))), np.empty((2, len(places))), np.empty((2, states))
    for chance, _, one in day.weathers:
        queues, costs, _ = sweep(one.slots, day.patience, before, states)
        _marginal_costs(one.slots, day.patience, day.bookable, before, queues, costs, changes, scratch)
        total += chance * changes
    return total[0], total[1]


def resize(day: Day, places: Places, total: int) -> Places:
    """Add or remove the cheapest place, one at a time, until there are `total`."""
    changed = list(places)
    while (missing := total - sum(changed)) != 0:
        costs = marginal_costs(day, tuple(changed))[missing < 0]
        changed[first_least(costs)] += 1 if missing > 0 else -1
    return tuple(changed)


def first_least(values: Floats) -> int:
    """argmin, with ties to the first also where rounding errors blur them."""
    least = values.min()
    return int(np.argmax(values <= least + 1e-9 * abs(least) + 1e-14))


def moved(places: Places, source: int, target: int) -> Places:
    """The schedule with one place moved between two slots."""
    changed = list(places)
    changed[source] -= 1
    changed[target] += 1
    return tuple(changed)


def _ranked_moves(day: Day, places: Places, fills: Floats) -> Ints:
    """All possible moves as source * slots + target, by the gain that the marginal costs promise."""
    more, fewer = marginal_costs(day, places)
    before = count_before(places)
    shares = np.append(np.cumsum(fills[::-1])[::-1], fills[-1]) + 1e-9
    costs = (fewer * shares[before[1:]])[:, None] + more * shares[before[:-1] + 1]
    np.fill_diagonal(costs, np.inf)
    possible = np.flatnonzero(np.isfinite(costs))
    return possible[np.argsort(costs.ravel()[possible].astype(np.float32), kind="stable")]


def promising_moves(day: Day, places: Places, fills: Floats, count: int) -> list[Places]:
    """The schedules with one place a slot earlier or later, and the `count` other moves that look best."""
    moves, slots = _ranked_moves(day, places, fills), len(places)
    beside = np.abs(moves // slots - moves % slots) == 1
    return [
        moved(places, *divmod(move, slots)) for move in moves[beside | (np.cumsum(~beside) <= count)].tolist()
    ]


def descend(day: Day, places: Places, fills: Floats) -> Places:
    """One round of improving moves from `places`. Repeat it until nothing changes for a local optimum."""
    moves, before, count = _ranked_moves(day, places, fills), count_before(places), len(places)
    near = np.abs(moves // count - moves % count) <= _NEAR
    moves = moves[near | (np.cumsum(~near) <= max(count // 2, 12))]
    # Scenarios too rare to matter are most of the work in a large clinic.
    fills = np.where(fills > 1e-6, fills, 0.0)
    _try_moves(day.steady.slots, day.patience, day.steady.unbooked, day.bookable, fills, moves, before)
    return tuple(np.diff(before).tolist())


@helper
def _move(before: Ints, source: int, target: int) -> None:
    for t in range(min(source, target) + 1, max(source, target) + 1):
        before[t] += 1 if target < source else -1


@kernel
def _try_moves(
    slots: Slots, patience: int, unbooked: Floats, bookable: Ints, fills: Floats, moves: Ints, before: Ints
) -> None:
    """Make each move that lowers the cost, in `before`. A move is source * slots + target."""
    means, scratch = np.zeros(len(fills)), np.zeros((3, unbooked.shape[1]))
    copy(means, fills)
    scenario_means(slots, patience, unbooked, before, means, scratch)
    least = dot(means, fills)
    for move in moves:
        source, target = move // len(bookable), move % len(bookable)
        while before[source + 1] > before[source] and before[target + 1] - before[target] < bookable[target]:
            _move(before, source, target)
            copy(means, fills)
            scenario_means(slots, patience, unbooked, before, means, scratch)
            if dot(means, fills) > least * (1 - 1e-7) - 1e-13:
                _move(before, target, source)
                break
            least = dot(means, fills)


@kernel
def _marginal_costs(
    slots: Slots,
    patience: int,
    bookable: Ints,
    before: Ints,
    queues: Floats,
    costs: Floats,
    changes: Floats,
    scratch: Floats,
) -> None:
    """A place in slot t changes slots t - g .. t only: the queues before and the costs after are kept."""
    last, total, queue, work = len(bookable), before[-1], scratch[0], scratch[1]
    for t in range(last):
        first = max(t - patience, 0)
        for row in range(2):
            change, cost = 1 - 2 * row, np.inf
            if 0 <= before[t + 1] - before[t] + change <= bookable[t]:
                copy(queue, queues[first])
                cost = -dot(queue, costs[first])
                for slot in range(first, t + 1):
                    room, booked = cut_at(slots, patience, before, slot, total)
                    room, booked = room - change, booked + change * (slot == t)
                    cost += step_forward(slots, slot, room, booked, slots.shows[booked], queue, work)
                cost += dot(queue, costs[t + 1])
            changes[row, t] = cost
