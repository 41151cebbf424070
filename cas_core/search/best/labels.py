"""Labels: what the day optimiser keeps of a partial schedule, and which of them it can drop.

Let u walk-ins wait. Whatever follows, the deferrals to come are a convex function of u that rises by 0 to
1 a patient, since every step of slot.py keeps that shape. Such a function is a constant plus a weighted
mean of the hinges max(u - k, 0). So all that matters of a partial schedule is its label, the vector

    L[k] = deferrals so far + share * E[max(u - k, 0)],    k = 0, 1, ..

where `share` is the chance that the day has followed the schedule so far. Every way to finish the day
costs a constant plus a weighted mean of L. Among labels with the same ways to finish, one is therefore of
no use if it nowhere lies below another, or below a mixture of two others. Beyond the longest queue that
is possible, a label is constant: the deferrals so far.
"""

from typing import NamedTuple

import numpy as np
from numba import uint64

from cas_core.markov.compiled import add_shifted, dot, helper, inlined
from cas_core.markov.slot import NEGLIGIBLE, Slots
from cas_core.model.clinic import Floats, Ints

_PAIRS = np.array([(-1, 0), (-1, -1), (0, 0), (-2, 0), (-1, 1), (-2, 1), (-3, 2), (-2, -2), (1, 1)])
"""The labels to mix, by their position around a rival in the order of the mean queues."""


class Rivals(NamedTuple):
    """The labels that compete for one node, a row each, and room to sort them."""

    labels: Floats
    origins: Ints
    """The row of the label that each extends, and the places that it adds."""
    order: Ints
    queues: Floats
    """The mean queue, times the share."""
    leeway: Floats
    """The error that is allowed on account of each."""


@helper
def with_arrivals(slots: Slots, t: int, share: float, label: Floats, joined: Floats) -> None:
    """The label once slot t's walk-ins have joined the queue, before any of them is deferred."""
    span, exactly, at_least, excess = slots.span, slots.exactly, slots.at_least, slots.excess
    for k in range(len(joined)):
        joined[k] = at_least[t, k + 1] * label[0] + share * excess[t, k]
    for arrivals in range(min(span[t], len(joined))):
        add_shifted(joined, label, exactly[t, arrivals], arrivals)


@inlined
def after_service(
    slots: Slots, t: int, room: int, booked: int, kept: float, joined: Floats, label: Floats
) -> None:
    """Defer whoever is beyond the room, serve slot t, and add the share `kept` of the result to `label`."""
    resources, shows = slots.resources, slots.shows
    for came in range(booked + 1):
        chance, free = kept * shows[booked, came], resources[t] - came
        if chance > NEGLIGIBLE:
            for k in range(len(label)):
                label[k] += chance * joined[uint64(min(k + free, room))]


@inlined
def finished(label: Floats, share: float, cost: Floats) -> float:
    """`share` times the deferrals in all, if `cost[u]` are still to come; plus what the label has settled."""
    total = label[len(label) - 1] + share * cost[0]
    for u in range(len(label) - 1):
        total += (cost[u + 1] - cost[u]) * (label[u] - label[u + 1])
    return total


@inlined
def _shortfall(one: Floats, other: Floats, mix: float, rival: Floats, weights: Floats) -> float:
    """By how much the mixture of two labels lies above the rival, as a weighted mean."""
    total = 0.0
    for k in range(len(weights)):
        total += weights[k] * max(one[k] + mix * (other[k] - one[k]) - rival[k], 0.0)
    return total


@inlined
def _lower(one: Floats, other: Floats, mix: float, rival: Floats, by_one: float, by_other: float) -> None:
    """Lower two labels until their mixture covers the rival, each by its own multiple of the shortfall."""
    for k in range(len(rival)):
        shortfall = max(one[k] + mix * (other[k] - one[k]) - rival[k], 0.0)
        one[k], other[k] = one[k] - by_one * shortfall, other[k] - by_other * shortfall


@helper
def _rank(rivals: Rivals, count: int, weights: Floats, tolerance: float, daring: float) -> None:
    """Order the rivals from the most promising down. One that is far behind gets more leeway."""
    order, leeway = rivals.order, rivals.leeway
    for row in range(count):
        label, at = rivals.labels[row], row
        rivals.queues[row], leeway[row] = label[0] - label[len(weights) - 1], dot(weights, label)
        while at > 0 and leeway[order[at - 1]] > leeway[row]:
            order[at], at = order[at - 1], at - 1
        order[at] = row
    least = leeway[order[0]]
    for row in range(count):
        leeway[row] = tolerance + daring * (leeway[row] - least)


@inlined
def _covered(rivals: Rivals, rival: int, at: int, kept: int, weights: Floats, lower: bool) -> bool:
    """Do two of the `kept` labels around position `at` cover the rival, within the leeway?

    They are mixed to the rival's mean queue. With `lower` they make up for what they lack, out of their
    own leeway, so that a lower bound stays one.
    """
    labels, queues, leeway = rivals.labels, rivals.queues, rivals.leeway
    used, one, other, mix, shortfall = np.inf, 0, 0, 0.0, 0.0
    for pair in range(len(_PAIRS)):
        left, right = at + _PAIRS[pair, 0], at + _PAIRS[pair, 1]
        if left >= 0 and right < kept and used > (0.02 if lower else 1.0):
            a, b = rivals.order[left], rivals.order[right]
            part = (queues[rival] - queues[a]) / (queues[b] - queues[a]) if left < right else 0.0
            lack = _shortfall(labels[a], labels[b], part, labels[rival], weights)
            allowed = (1 - part) * leeway[a] + part * leeway[b] if lower else leeway[rival]
            if lack / (allowed + 1e-300) < used:
                used, one, other, mix, shortfall = lack / (allowed + 1e-300), a, b, part, lack
    if lower and 0 < used <= 1:
        by_one, by_other = leeway[one] * used / shortfall, leeway[other] * used / shortfall
        _lower(labels[one], labels[other], mix, labels[rival, : len(weights)], by_one, by_other)
        leeway[one], leeway[other] = leeway[one] * (1 - used), leeway[other] * (1 - used)
    return used <= 1


@helper
def keep_useful(
    rivals: Rivals, count: int, weights: Floats, tolerance: float, daring: float, lower: bool
) -> int:
    """Leave the useful ones of `count` rivals at the start of `rivals.order`, and return their number.

    `weights` guesses the weighted mean that will finish the day. It only steers which errors are made.
    """
    _rank(rivals, count, weights, tolerance, daring)
    order, kept = rivals.order, 0 * count
    for position in range(count):
        rival, at = order[position], 0 * count
        while at < kept and rivals.queues[order[at]] < rivals.queues[rival]:
            at += 1
        if not _covered(rivals, rival, at, kept, weights, lower):
            for later in range(kept, at, -1):
                order[later] = order[later - 1]
            order[at], kept = rival, kept + 1
    return kept
