"""The compiled steps of day.py: a steady day's deferrals in each scenario j, which has j places taken.

The scenarios share their work. Scenario j equals the full schedule until place j + 1 enters the
patience window, has at most g + 1 more slots with bookings, and ends like a day without any.
A schedule comes as `before`, whose element t is the number of places before slot t.
"""

import numpy as np

from cas_core.markov.compiled import add_shifted, copy, dot, kernel
from cas_core.markov.slot import NEGLIGIBLE, Slots, cut_at, step_back, step_forward, step_forward_jointly
from cas_core.model.clinic import Floats, Ints


@kernel
def unbooked_costs(slots: Slots, states: int) -> Floats:
    """costs[t, u]: the mean deferrals from slot t on, with u waiting and no bookings left."""
    room = slots[1]
    costs, work = np.zeros((len(room) + 1, states)), np.zeros(states)
    for t in range(len(room) - 1, -1, -1):
        copy(costs[t], costs[t + 1])
        step_back(slots, t, room[t], 0 * t, costs[t], work)
    return costs


@kernel
def scenario_means(slots: Slots, patience: int, unbooked: Floats, before: Ints, means: Floats) -> None:
    """Overwrite each positive `means[j]` with nu(j); skip the other scenarios."""
    last, states = len(before) - 1, unbooked.shape[1]
    queue, branch, work = np.zeros(states), np.zeros(states), np.zeros(states)
    queue[0], shared, taken = 1.0, 0.0, 0 * last
    for t in range(last):
        # Scenarios leave once a place that they lack is in the window; the full one after its last place.
        while taken < before[min(t + patience + 1, last)] or taken == before[t + 1] == before[last]:
            if means[taken] > 0:
                copy(branch, queue)
                cost, slot = shared, t
                while slot < last and before[slot] < taken:
                    room, booked = cut_at(slots, patience, before, slot, taken)
                    cost += step_forward(slots, slot, room, booked, branch, work)
                    slot += 1
                means[taken] = cost + dot(branch, unbooked[slot])
            taken += 1
        if taken > before[last]:
            return
        room, booked = cut_at(slots, patience, before, t, before[last])
        shared += step_forward(slots, t, room, booked, queue, work)


@kernel
def unbooked_distributions(slots: Slots, states: int, length: int) -> Floats:
    """rest[t, u, n]: the chance of n deferrals from slot t on, with u waiting and no bookings left."""
    resources, room, span, exactly, _, _, _ = slots
    rest = np.zeros((len(room) + 1, states, length))
    rest[len(room), 0, 0] = 1.0
    for t in range(len(room) - 1, -1, -1):
        for u in range(room[t] + 1):
            for arrivals in range(span[t]):
                stay = min(u + arrivals, room[t])
                later = rest[t + 1, max(stay - resources[t], 0)]
                add_shifted(rest[t, u], later, exactly[t, arrivals], u + arrivals - stay)
    return rest


@kernel
def scenario_distributions(slots: Slots, patience: int, before: Ints, rest: Floats) -> Floats:
    """`scenario_means` with the number deferred so far carried beside the queue."""
    last, states, length = len(before) - 1, rest.shape[1], rest.shape[2]
    joint, branch, work = np.zeros((states, length)), np.zeros((states, length)), np.zeros((states, length))
    rows = np.zeros((before[last] + 1, length))
    joint[0, 0], taken = 1.0, 0 * last
    for t in range(last):
        while taken < before[min(t + patience + 1, last)] or taken == before[t + 1] == before[last]:
            for u in range(states):
                copy(branch[u], joint[u])
            slot = t
            while slot < last and before[slot] < taken:
                room, booked = cut_at(slots, patience, before, slot, taken)
                step_forward_jointly(slots, slot, room, booked, branch, work)
                slot += 1
            for u in range(states):
                for n in range(length):
                    if branch[u, n] > NEGLIGIBLE:
                        add_shifted(rows[taken], rest[slot, u], branch[u, n], n)
            taken += 1
        if taken > before[last]:
            break
        room, booked = cut_at(slots, patience, before, t, before[last])
        step_forward_jointly(slots, t, room, booked, joint, work)
    return rows


@kernel
def slot_by_slot(slots: Slots, patience: int, before: Ints, fills: Floats, states: int) -> Floats:
    """Two rows: the mean deferrals in each slot, and the mean number left waiting after it."""
    last = len(before) - 1
    figures, work = np.zeros((2, last)), np.zeros(states)
    deferred, waiting = figures[0], figures[1]
    for taken in range(len(fills)):
        if fills[taken] > NEGLIGIBLE:
            queue = np.zeros(states)
            queue[0] = fills[taken]
            for t in range(last):
                room, booked = cut_at(slots, patience, before, t, taken)
                deferred[t] += step_forward(slots, t, room, booked, queue, work)
                for u in range(states):
                    waiting[t] += u * queue[u]
    return figures


@kernel
def convolved(rows: Floats, chances: Floats) -> Floats:
    """The distribution of each row's number plus an independent one that has these `chances`."""
    sums = np.zeros((len(rows), rows.shape[1] + len(chances) - 1))
    for row in range(len(rows)):
        for n in range(rows.shape[1]):
            if rows[row, n] > NEGLIGIBLE:
                add_shifted(sums[row], chances, rows[row, n], n)
    return sums
