"""A day's mean deferrals under many turnouts at once: the steps of slot.py, with a lane for each turnout.

A queue or a cost of u waiting in lane m is element u * lanes + m, so that the processor takes several lanes
in one instruction. They differ in their room. So all are cut off at the largest, and then each sends the
rest away, one patient at a time. The scenarios share their work as in diary.py.
"""

from typing import NamedTuple

import numpy as np
from numba import uint64

from cas_core.markov.compiled import add_shifted, clear, copy, dot, helper, inlined, kernel
from cas_core.markov.diary import Diary
from cas_core.markov.slot import Slots
from cas_core.markov.turnouts import FREE
from cas_core.model.clinic import Floats, Ints

_MOST_LANES = 64
"""More are no faster, and take more memory."""


class _Lanes(NamedTuple):
    """Each table has a row per slot."""

    room: Ints
    shows: Floats
    """shows[t, s, m]: the chance that s booked patients are there."""
    queues: Floats
    """Before the slot."""
    deferred: Floats
    """In all slots before it."""
    costs: Floats
    """The deferrals from the slot on."""
    work: Floats


def means(diary: Diary, turnouts: Floats, chances: Floats, comes: float) -> Floats:
    """nu(j), for patients who each come with the chance `comes`."""
    others, last, states = turnouts.shape[1], len(diary.room), len(diary.work)
    total = np.zeros(len(diary.starts) - others + 1)
    for first in range(0, len(chances), _MOST_LANES):
        some = slice(first, first + _MOST_LANES)
        count = len(chances[some])
        places = np.full((len(diary.starts), count), comes)
        places[:others] = turnouts[some].T
        room = np.repeat(diary.slots.room[:, None], count, axis=1)
        shows = np.zeros((last, len(diary.slots.shows), count))
        queues, costs = np.zeros((2, last + 1, states * count))
        shows[:, 0] = queues[0, :count] = 1.0
        lanes = _Lanes(room, shows, queues, np.zeros((last + 1, count)), costs, np.zeros(states * count))
        found = np.zeros((len(total), count))
        _play(diary.slots, diary.patience, diary.starts, diary.lengths, places, lanes, found)
        total += found @ chances[some]
    return total


@kernel
def _play(
    slots: Slots, patience: int, starts: Ints, lengths: Ints, places: Floats, lanes: _Lanes, found: Floats
) -> None:
    """Book the `places` one by one. The last ones are the scenarios, whose means go in `found`."""
    last, count = lanes.room.shape
    met = 0 * last  # the queues hold up to this slot, and the costs from it on
    for booked in range(len(places) + 1):
        first, end = 0 * last, last
        if booked:
            start, end = starts[booked - 1], starts[booked - 1] + lengths[booked - 1]
            _book(lanes.room, lanes.shows, start, end, patience, places[booked - 1])
            first = max(start - patience, 0)
        scenario = booked - len(places) + len(found) - 1
        if scenario < 0:
            continue
        meet, end = (end, end) if scenario else (0 * last, last)
        for t in range(min(first, met), meet):
            _forward(slots, t, lanes)
        for t in range(max(end, met) - 1, meet - 1, -1):
            _back(slots, t, lanes)
        met = meet
        copy(found[scenario], lanes.deferred[meet])
        for at in range(0, len(lanes.work), count):
            _add_products(found[scenario], lanes.queues[meet, at:], lanes.costs[meet, at : at + count])


@helper
def _book(room: Ints, shows: Floats, start: int, end: int, patience: int, comes: Floats) -> None:
    for t in range(start, end):
        for came in range(shows.shape[1] - 1, 0, -1):
            for m in range(len(comes)):
                more = max(comes[m], 0.0) * shows[t, came - 1, m]
                shows[t, came, m] += more
                shows[t, came - 1, m] -= more
        for earlier in range(max(t - patience, 0), t + 1):
            for m in range(len(comes)):
                room[earlier, m] -= comes[m] != FREE


@helper
def _forward(slots: Slots, t: int, lanes: _Lanes) -> None:
    room, shows, work, deferred = lanes.room[t], lanes.shows[t], lanes.work, lanes.deferred[t + 1]
    before, after, count = lanes.queues[t], lanes.queues[t + 1], len(room)
    least, most = _extremes(room)
    clear(work)
    for arrivals in range(min(slots.span[t], most)):
        add_shifted(work[: most * count], before, slots.exactly[t, arrivals], arrivals * count)
    copy(deferred, lanes.deferred[t])
    for u in range(most + 1):
        full, excess = slots.at_least[t, most - u], slots.excess[t, most - u]
        for m in range(count):
            work[uint64(most * count + m)] += full * before[uint64(u * count + m)]
            deferred[m] += excess * before[uint64(u * count + m)]
    for u in range(most, least, -1):
        for m in range(count):
            beyond = work[uint64(u * count + m)] * (u > room[m])
            work[uint64(u * count + m)] -= beyond
            work[uint64((u - 1) * count + m)] += beyond
            deferred[m] += beyond
    clear(after)
    for came in range(slots.resources[t] + 1):
        for u in range(most + 1 if dot(shows[came], shows[came]) else 0):
            left = max(u - slots.resources[t] + came, 0)
            _add_products(after[left * count :], work[u * count :], shows[came])


@helper
def _back(slots: Slots, t: int, lanes: _Lanes) -> None:
    room, shows, work = lanes.room[t], lanes.shows[t], lanes.work
    before, after, count = lanes.costs[t], lanes.costs[t + 1], len(room)
    least, most = _extremes(room)
    clear(work)
    for came in range(slots.resources[t] + 1):
        for u in range(most + 1 if dot(shows[came], shows[came]) else 0):
            left = max(u - slots.resources[t] + came, 0)
            _add_products(work[u * count :], after[left * count :], shows[came])
    for u in range(least + 1, most + 1):
        for m in range(count):
            if u > room[m]:
                work[uint64(u * count + m)] = work[uint64((u - 1) * count + m)] + 1
    clear(before)
    for u in range(most + 1):
        full, excess = slots.at_least[t, most - u], slots.excess[t, most - u]
        for m in range(count):
            before[uint64(u * count + m)] = excess + full * work[uint64(most * count + m)]
    for arrivals in range(min(slots.span[t], most)):
        add_shifted(before, work[arrivals * count : most * count], slots.exactly[t, arrivals], 0 * t)


@inlined
def _add_products(target: Floats, values: Floats, factors: Floats) -> None:
    for m in range(len(factors)):
        target[m] += factors[m] * values[m]


@helper
def _extremes(values: Ints) -> tuple[int, int]:
    least = most = values[0]
    for m in range(len(values)):
        least, most = min(least, values[m]), max(most, values[m])
    return least, most
