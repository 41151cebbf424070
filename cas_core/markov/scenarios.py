"""The compiled steps of day.py: a steady day's deferrals in each scenario j, which has j places taken.

The scenarios share their work. Scenario j equals the full schedule until place j + 1 enters the
patience window, has at most g + 1 more slots with bookings, and ends like a day without any.
A schedule comes as `before`, whose element t is the number of places before slot t.
"""

import numpy as np

from cas_core.markov.compiled import clear, copy, dot, kernel
from cas_core.markov.slot import Slots, cut_at, step_back, step_forward
from cas_core.model.clinic import Floats, Ints


def sweep(slots: Slots, patience: int, before: Ints, states: int) -> tuple[Floats, Floats, Floats]:
    """A day with all its places taken, forward and backward.

    Returns queues[t, u], the chance of u waiting before slot t; costs[t, u], the mean deferrals from then
    on; and the mean deferrals in each slot.
    """
    found = np.zeros((len(before), states)), np.zeros((len(before), states)), np.zeros(len(before) - 1)
    _sweep(slots, patience, before, *found, np.zeros(states))
    return found


@kernel
def _sweep(
    slots: Slots, patience: int, before: Ints, queues: Floats, costs: Floats, deferred: Floats, work: Floats
) -> None:
    last, queues[0, 0] = len(deferred), 1.0
    for t in range(last):
        room, booked = cut_at(slots, patience, before, t, before[last])
        copy(queues[t + 1], queues[t])
        deferred[t] = step_forward(slots, t, room, booked, slots.shows[booked], queues[t + 1], work)
    for t in range(last - 1, -1, -1):
        room, booked = cut_at(slots, patience, before, t, before[last])
        copy(costs[t], costs[t + 1])
        step_back(slots, t, room, booked, slots.shows[booked], costs[t], work)


def unbooked_costs(slots: Slots) -> Floats:
    """The costs of `sweep` with no bookings."""
    return sweep(slots, 0, np.zeros(len(slots.room) + 1, np.int64), slots.states)[1]


@kernel
def scenario_means(
    slots: Slots, patience: int, unbooked: Floats, before: Ints, means: Floats, scratch: Floats
) -> None:
    """Overwrite each positive `means[j]` with nu(j); skip the other scenarios. `scratch` is 3 x states."""
    last, queue, branch, work = len(before) - 1, scratch[0], scratch[1], scratch[2]
    clear(queue)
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


def slot_by_slot(slots: Slots, patience: int, before: Ints, fills: Floats) -> Floats:
    """Per slot, the mean deferrals and the mean number left waiting, over all scenarios."""
    states = slots.states
    sweeps = (sweep(slots, patience, np.minimum(before, taken), states) for taken in range(len(fills)))
    return np.tensordot(
        fills, [(deferred, queues[1:] @ np.arange(states)) for queues, _, deferred in sweeps], 1
    )
