"""The day optimiser's dynamic programme, forward through the slots.

Stage s chooses the places of slot s, which lets slot t = s - g be played: its patience window is now known.
A node is what the rest of the day depends on: the number n of places so far, and the places in the last
g slots as the digits of one code. It keeps the useful labels (labels.py) of the paths that reach it.

Scenario j, in which j places are taken, follows a path until place j + 1 enters the window. It then ends
without further bookings, at a cost that a backward recursion gives for each length of the queue.
"""

from typing import NamedTuple

import numpy as np

from cas_core.markov.compiled import copy, helper, inlined, kernel
from cas_core.markov.day import Day, Places
from cas_core.markov.slot import Slots, step_back
from cas_core.model.clinic import Floats, Ints
from cas_core.search.best.labels import Rivals, after_service, finished, keep_useful, with_arrivals

_MOST_NUMBERS = 5_000_000
"""In any one table: 40 MB."""
_MOST_RIVALS = 4096


class Problem(NamedTuple):
    bookable: Ints
    sight: int
    """How many slots ahead the desk sees the bookings: the patience, or fewer for a lower bound."""
    base: int
    """Of a code's digits."""
    fills: Floats
    shares: Floats
    """shares[n]: the chance that at least n places are taken."""
    low: Ints
    high: Ints
    """The fewest and the most places before each slot."""
    price: float
    """Earned per place. With a price all places are taken, none is counted, and the cost is a lower bound."""
    slopes: Floats
    """slopes[t, x]: about what one more patient costs after slot t, if there is then room for x more."""
    tolerance: float
    """The error that the best label of a node may take on."""
    daring: float
    """Other labels may take on this share of how far they are behind."""


class _Stage(NamedTuple):
    """The nodes after some number of choices. Node (n, code) has the number (n - low) * codes + code."""

    nodes: Ints
    """Those that can be reached."""
    rows: Ints
    """rows[node]: the first of its labels and the one after its last."""
    labels: Floats
    joined: Floats
    """The same labels once the next slot's walk-ins have arrived."""


class _Tables(NamedTuple):
    codes: int
    unbooked: Floats
    endings: Floats
    """endings[window]: the deferrals to come by queue length, if the window holds the day's last bookings."""
    ending_stage: Ints
    """The stage for which that row holds."""
    paths: Ints
    """For every label kept: the one that it extends, and the places that it adds."""
    scratch: Floats


def solve(day: Day, problem: Problem, budget: float) -> tuple[float, Places] | None:
    """The least cost and its schedule; None if that takes more than `budget` labels, or too much memory."""
    codes, states = problem.base**problem.sight, day.unbooked.shape[1]
    nodes, windows = (int((problem.high - problem.low).max()) + 1) * codes, codes * problem.base
    if max(windows * states, 2 * nodes) > _MOST_NUMBERS:
        return None
    most = int(min(budget, _MOST_NUMBERS)) + 2
    size = min(most, _MOST_NUMBERS // states), states
    old, new = (
        _Stage(np.empty(nodes, np.int64), np.zeros((nodes, 2), np.int64), np.empty(size), np.empty(size))
        for _ in range(2)
    )
    origins, order = np.empty((_MOST_RIVALS, 2), np.int64), np.empty(_MOST_RIVALS, np.int64)
    rivals = Rivals(np.empty((_MOST_RIVALS, states)), origins, order, *np.empty((2, _MOST_RIVALS)))
    endings, paths = np.empty((windows, states)), np.empty((most, 2), np.int64)
    tables = _Tables(codes, day.unbooked, endings, np.full(windows, -1), paths, np.zeros(states))
    places = np.zeros(len(day.bookable), np.int64)
    cost = run(day.slots, problem, tables, old, new, rivals, int(budget), places)
    return None if np.isnan(cost) else (cost, tuple(places.tolist()))


@kernel
def run(
    slots: Slots,
    problem: Problem,
    tables: _Tables,
    old: _Stage,
    new: _Stage,
    rivals: Rivals,
    budget: int,
    places: Ints,
) -> float:
    """Go through the stages. Returns the least cost, with its schedule in `places`, or NaN."""
    last, paths, zero = len(places), tables.paths, 0 * budget
    old.nodes[0], old.rows[0, 1] = 0, 1
    _store(slots, -problem.sight, problem.shares[0], tables.scratch[:1], old, zero)
    nodes, old_start, start = zero + 1, 0, 1
    for stage in range(last + problem.sight):
        t, reached, size = stage - problem.sight, _reach(problem, tables.codes, stage, old, nodes, new), zero
        for node in new.nodes[:reached]:
            total, code = node // tables.codes + problem.low[min(stage + 1, last)], node % tables.codes
            weights = tables.scratch[: 1 + _longest_queue(slots, problem.base, t, code)]
            count = _extend(slots, problem, tables, stage, old, total, code, len(weights), rivals)
            budget -= count
            if count < 0 or budget < 0 or size + count > min(len(new.labels), len(paths) - start):
                return np.nan
            _guess_weights(problem.slopes[max(t, 0)], weights)
            count = keep_useful(rivals, count, weights, problem.tolerance, problem.daring, problem.price > 0)
            new.rows[node, 0], new.rows[node, 1] = size, size + count
            for rival in rivals.order[:count]:
                _store(slots, t + 1, problem.shares[total], rivals.labels[rival, : len(weights)], new, size)
                paths[start + size, 0] = old_start + rivals.origins[rival, 0]
                paths[start + size, 1] = rivals.origins[rival, 1]
                size += 1
        for node in old.nodes[:nodes]:
            old.rows[node, 0] = old.rows[node, 1] = 0
        old, new, nodes, old_start, start = new, old, reached, start, start + size
    path = old_start  # all paths end at one node, with nobody waiting, so one label is left
    for stage in range(last + problem.sight - 1, -1, -1):
        if stage < last:
            places[stage] = paths[path, 1]
        path = paths[path, 0]
    return old.labels[0, 0]


@helper
def _reach(problem: Problem, codes: int, stage: int, old: _Stage, count: int, new: _Stage) -> int:
    """List the nodes that one more choice reaches from the `count` old ones; return their number."""
    last, reached = len(problem.bookable), 0
    low, high = problem.low[min(stage + 1, last)], problem.high[min(stage + 1, last)]
    for node in old.nodes[:count]:
        before, shifted = node // codes + problem.low[min(stage, last)], node * problem.base % codes
        for added in range(problem.bookable[stage] + 1 if stage < last else 1):
            total = before if problem.price > 0 else before + added
            target = (total - low) * codes + (shifted + added if codes > 1 else 0)
            if low <= total <= high and new.rows[target, 1] == 0:
                new.rows[target, 1], new.nodes[reached] = -1, target
                reached += 1
    return reached


@helper
def _longest_queue(slots: Slots, base: int, t: int, code: int) -> int:
    """After slot t, no more walk-ins wait than the next slots have free places."""
    free = slots.room[t] - slots.resources[t] if t >= 0 else 0
    while code and t >= 0:
        free, code = free - code % base, code // base
    return free


@inlined
def _extend(
    slots: Slots,
    problem: Problem,
    tables: _Tables,
    stage: int,
    old: _Stage,
    total: int,
    code: int,
    width: int,
    rivals: Rivals,
) -> int:
    """Extend every label that leads to the node (total, code). Returns their number, or -1 if too many.

    Such labels differ in the places `booked` in slot t, which this stage plays and which leave the code.
    """
    t, count, before = stage - problem.sight, 0, min(stage, len(problem.bookable))
    for booked in range(problem.bookable[t] + 1 if t >= 0 else 1):
        window = booked * tables.codes + code  # the places of slots t to `stage`, as digits
        added = window % problem.base  # in the last of those slots: this stage's choice
        earlier = total if problem.price > 0 else total - added  # the old node's number of places
        if not problem.low[before] <= earlier <= problem.high[before]:
            continue
        source = (earlier - problem.low[before]) * tables.codes + window // problem.base
        kept = problem.shares[total] / problem.shares[earlier]  # the share that takes the new places too
        for row in range(old.rows[source, 0], old.rows[source, 1]):
            if count == len(rivals.labels):
                return -1
            settled = _leaving(slots, problem, tables, stage, old.labels[row], window, earlier, total)
            label = rivals.labels[count, :width]
            for k in range(width):
                label[k] = settled - problem.price * added + (kept * old.labels[row, 0] if t < 0 else 0.0)
            if t >= 0:
                room = slots.resources[t] - booked + width - 1
                after_service(slots, t, room, booked, kept, old.joined[row], label)
            rivals.origins[count, 0], rivals.origins[count, 1] = row, added
            count += 1
    return count


@inlined
def _leaving(
    slots: Slots,
    problem: Problem,
    tables: _Tables,
    stage: int,
    label: Floats,
    window: int,
    first: int,
    end: int,
) -> float:
    """The deferrals of the scenarios from `first` to before `end`, which lack one of the new places."""
    settled, share = 0.0, problem.shares[first]
    for taken in range(first, end):
        if problem.fills[taken] > 0:
            cut = window - end + taken  # the last digit, without the places that stay empty
            _renew_ending(slots, problem, tables, stage, cut)
            settled += problem.fills[taken] / share * finished(label, share, tables.endings[cut])
    return settled


@inlined
def _renew_ending(slots: Slots, problem: Problem, tables: _Tables, stage: int, window: int) -> None:
    """Make `tables.endings[window]` hold for this stage."""
    if tables.ending_stage[window] != stage:
        tables.ending_stage[window] = stage
        cost, last, ahead = tables.endings[window], len(problem.bookable), 0
        copy(cost, tables.unbooked[min(stage + 1, last)])
        for slot in range(stage, max(stage - problem.sight, 0) - 1, -1):
            booked, window = window % problem.base, window // problem.base
            ahead += booked
            if slot < last:
                step_back(
                    slots, slot, slots.room[slot] - ahead, booked, slots.shows[booked], cost, tables.scratch
                )


@helper
def _guess_weights(slopes: Floats, weights: Floats) -> None:
    """The weights on a label's elements that give a cost with these slopes; none is quite 0."""
    below = 0.0
    for k in range(len(weights)):
        slope = slopes[len(weights) - 2 - k] if k < len(weights) - 1 else 1.0
        weights[k], below = max(slope - below, 0.0) + 1e-4, slope


@inlined
def _store(slots: Slots, t: int, share: float, label: Floats, stage: _Stage, row: int) -> None:
    """Keep a label at its full length, and let slot t's walk-ins join it."""
    stored = stage.labels[row]
    for k in range(len(stored)):
        stored[k] = label[min(k, len(label) - 1)]
    if 0 <= t < len(slots.resources):
        with_arrivals(slots, t, share, stored, stage.joined[row])
