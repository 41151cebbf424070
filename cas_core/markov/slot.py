"""One slot of the day model, as a step forward on a distribution or backward on a cost.

The state u counts waiting walk-ins. With c_t bookings and R_t resources in slot t:

    room = sum(R_j - c_j for j in t .. t + g)
    u    = min(u + Poisson(chi_t), room)             whoever is beyond the room is deferred
    u    = max(u - (R_t - Binomial(c_t, 1 - q)), 0)  booked patients who show up go first

So u never exceeds the room, and nothing is truncated.
"""

from math import comb
from typing import NamedTuple

import numpy as np
from numba import uint64

from cas_core.markov.compiled import add_shifted, clear, dot, helper
from cas_core.model.clinic import Floats, Ints

NEGLIGIBLE = 1e-18


class Slots(NamedTuple):
    """A steady day as tables with a row per slot. A is the slot's number of walk-ins."""

    resources: Ints
    room: Ints
    """Without any booking."""
    span: Ints
    """The largest A that matters, plus one."""
    exactly: Floats
    """P(A = a)."""
    at_least: Floats
    """P(A >= a)."""
    excess: Floats
    """E[max(A - a, 0)]."""
    shows: Floats
    """shows[c, s]: the chance that s of c booked patients come, in any slot."""

    @property
    def states(self) -> int:
        """How many lengths the queue can have."""
        return int(self.room.max()) + 1


def poisson(means: Floats, length: int = 0) -> Floats:
    """A row of probabilities per mean: at least `length` of them, and all that are not negligible."""
    top = float(means.max())
    counts = np.arange(max(length, int(top + 10 * top**0.5 + 16)))
    log_factorials = np.cumsum(np.log(np.maximum(counts, 1)))
    logs = counts * np.log(np.maximum(means, 1e-300))[:, None] - means[:, None] - log_factorials
    table = np.exp(np.maximum(logs, -100))  # underflow is slow
    table[table < NEGLIGIBLE] = 0.0
    return table / table.sum(axis=1, keepdims=True)


def tabulate(walk_in_rates: Floats, resources: Ints, patience: int, no_show: float) -> Slots:
    room = np.convolve(resources, np.ones(patience + 1, dtype=np.int64))[patience:]
    exactly = poisson(walk_in_rates, int(room.max()) + 2)
    span = exactly.shape[1] - np.argmax(exactly[:, ::-1] > 0, axis=1).astype(np.int64)
    at_least = np.cumsum(exactly[:, ::-1], axis=1)[:, ::-1].copy()
    excess = np.zeros_like(exactly)
    excess[:, :-1] = np.cumsum(at_least[:, :0:-1], axis=1)[:, ::-1]
    counts = range(int(resources.max()) + 1)
    shows = np.array(
        [[comb(c, s) * (1 - no_show) ** s * no_show ** max(c - s, 0) for s in counts] for c in counts]
    )
    return Slots(resources, room, span, exactly, at_least, excess, shows)


@helper
def step_forward(
    slots: Slots, t: int, room: int, booked: int, shows: Floats, queue: Floats, work: Floats
) -> float:
    """Move the distribution `queue` through slot t in place; return the expected deferrals.

    `shows[s]` is the chance that s of the `booked` patients come.
    """
    deferred = full = 0.0
    for u in range(room + 1):  # the indices are unsigned, so that none is checked for being negative
        deferred += queue[uint64(u)] * slots.excess[t, uint64(room - u)]
        full += queue[uint64(u)] * slots.at_least[t, uint64(room - u)]
    for joined in range(room):
        chance = 0.0
        for u in range(max(joined + 1 - slots.span[t], 0), joined + 1):
            chance += queue[uint64(u)] * slots.exactly[t, uint64(joined - u)]
        work[uint64(joined)] = chance if chance > NEGLIGIBLE**2 else 0.0
    work[room] = full
    clear(queue[: room + 1])
    for came in range(booked + 1):
        chance, free = shows[came], slots.resources[t] - came
        if chance > NEGLIGIBLE:
            for u in range(room + 1):
                queue[uint64(max(u - free, 0))] += chance * work[uint64(u)]
    return deferred


@helper
def step_back(
    slots: Slots, t: int, room: int, booked: int, shows: Floats, cost: Floats, work: Floats
) -> None:
    """Turn `cost[u]`, the deferrals to come after slot t, into those to come before it, in place."""
    for u in range(room + 1):
        work[u] = 0.0
        for came in range(booked + 1):
            work[u] += shows[came] * cost[max(u - slots.resources[t] + came, 0)]
    clear(cost)
    for u in range(room + 1):
        admitted = dot(slots.exactly[t, : slots.span[t]], work[u:room])
        cost[u] = slots.excess[t, room - u] + slots.at_least[t, room - u] * work[room] + admitted


@helper
def step_forward_jointly(
    slots: Slots, t: int, room: int, booked: int, shows: Floats, so_far: Floats, work: Floats
) -> None:
    """Fill in so_far[t + 1, u, n] = P(u waiting, n deferred so far). Mass beyond the last n is dropped."""
    for u in range(len(work)):
        clear(work[u])
        clear(so_far[t + 1, u])
    for u in range(room + 1):
        mass = 0.0
        for n in range(work.shape[1]):
            mass += so_far[t, u, n]
        for arrivals in range(slots.span[t]):
            if mass * slots.exactly[t, arrivals] > NEGLIGIBLE:
                stay = min(u + arrivals, room)
                add_shifted(work[stay], so_far[t, u], slots.exactly[t, arrivals], u + arrivals - stay)
    for came in range(booked + 1):
        if shows[came] > NEGLIGIBLE:
            for u in range(room + 1):
                add_shifted(so_far[t + 1, max(u - slots.resources[t] + came, 0)], work[u], shows[came], 0 * u)


@helper
def step_back_jointly(
    slots: Slots, t: int, room: int, booked: int, shows: Floats, rest: Floats, work: Floats
) -> None:
    """Fill in rest[t, u, n]: the chance of n deferrals from slot t on, with u waiting."""
    for u in range(room + 1):
        clear(work[u])
        for came in range(booked + 1):
            add_shifted(work[u], rest[t + 1, max(u - slots.resources[t] + came, 0)], shows[came], 0 * u)
    for u in range(room + 1):
        clear(rest[t, u])
        for arrivals in range(slots.span[t]):
            stay = min(u + arrivals, room)
            add_shifted(rest[t, u], work[stay], slots.exactly[t, arrivals], u + arrivals - stay)


@helper
def cut_at(slots: Slots, patience: int, before: Ints, t: int, taken: int) -> tuple[int, int]:
    """(room, bookings) of slot t if the first `taken` places are booked; `before[t]` places precede it."""
    end = min(t + patience + 1, len(before) - 1)
    earlier = min(before[t], taken)
    return slots.room[t] - min(before[end], taken) + earlier, min(before[t + 1], taken) - earlier
