"""The compiled steps of day.py: a steady day's deferrals in each scenario j, which has j places taken.

The scenarios share their work. Scenario j equals the full schedule until place j + 1 enters the
patience window, has at most g + 1 more slots with bookings, and ends like a day without any.
A schedule comes as `before`, whose element t is the number of places before slot t.
"""

import numpy as np

from cas_core.markov.compiled import copy, dot, kernel
from cas_core.markov.slot import Slots, cut_at, step_back, step_forward
from cas_core.model.clinic import Floats, Ints


@kernel
def unbooked_costs(slots: Slots, states: int) -> Floats:
    """costs[t, u]: the mean deferrals from slot t on, with u waiting and no bookings left."""
    room = slots.room
    costs, work = np.zeros((len(room) + 1, states)), np.zeros(states)
    for t in range(len(room) - 1, -1, -1):
        copy(costs[t], costs[t + 1])
        step_back(slots, t, room[t], 0 * t, slots.shows[0], costs[t], work)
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
                    cost += step_forward(slots, slot, room, booked, slots.shows[booked], branch, work)
                    slot += 1
                means[taken] = cost + dot(branch, unbooked[slot])
            taken += 1
        if taken > before[last]:
            return
        room, booked = cut_at(slots, patience, before, t, before[last])
        shared += step_forward(slots, t, room, booked, slots.shows[booked], queue, work)


@kernel
def slot_by_slot(slots: Slots, patience: int, before: Ints, fills: Floats, states: int) -> Floats:
    """Per slot, the mean deferrals and the mean number left waiting, over all scenarios."""
    result = np.zeros((2, len(before) - 1))
    for taken in range(len(fills)):
        queue, work = np.zeros(states), np.zeros(states)
        queue[0] = fills[taken]
        for t in range(len(before) - 1):
            room, booked = cut_at(slots, patience, before, t, taken)
            result[0, t] += step_forward(slots, t, room, booked, slots.shows[booked], queue, work)
            for u in range(states):
                result[1, t] += u * queue[u]
    return result
