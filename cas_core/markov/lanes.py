"""A day's mean deferrals under many turnouts at once: the steps of slot.py, with a lane for each turnout.

A queue or a cost of u waiting in lane m is element u * lanes + m, so that the processor takes several lanes
in one instruction. They differ in their room. So all are cut off at the largest, and then each sends the
rest away, one patient at a time. The scenarios share their work as in diary.py.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numba import uint64

from cas_core.markov.compiled import add_shifted, clear, copy, dot, helper, inlined, kernel
from cas_core.markov.diary import Diary
from cas_core.markov.slot import Slots
from cas_core.markov.turnouts import FREE
from cas_core.model.clinic import Floats, Ints

_MOST_LANES = 64
"""More are no faster."""
_MOST_NUMBERS = 2**21
"""In one table, which limits the lanes of a very large day."""


class Lanes(NamedTuple):
    """A diary's places, and what they mean for each slot t in each lane."""

    slots: Slots
    patience: int
    starts: Ints
    lengths: Ints
    room: Ints
    shows: Floats
    """shows[t, s, m]: the chance that s booked patients are there."""
    deferred: Floats
    """In all slots before t, as `go_forward` last found it."""
    work: Floats

    def table(self, *more: int) -> Floats:
        """For the queues before each slot, or for the deferrals from each slot on."""
        return np.zeros((*more, len(self.deferred), len(self.work)))


def lanes_of(diary: Diary, count: int) -> Lanes:
    last = len(diary.room)
    room, shows = np.zeros((last, count), np.int64), np.zeros((*diary.shows.shape, count))
    return Lanes(*diary[:4], room, shows, np.zeros((last + 1, count)), np.zeros(len(diary.work) * count))


def means(diary: Diary, turnouts: Floats, chances: Floats, comes: float) -> Floats:
    """nu(j), for patients who each come with the chance `comes`."""
    played = _played(diary, turnouts, chances, comes, np.zeros(0))
    return np.sum([found @ weights for weights, found, _, _ in played], axis=0)


def slot_by_slot(diary: Diary, turnouts: Floats, chances: Floats, comes: float, fills: Floats) -> Floats:
    """Per slot, the mean deferrals and the mean number left waiting, over all scenarios."""
    total, waiting = np.zeros((2, len(diary.room))), np.arange(len(diary.work))
    for weights, _, deferred, queues in _played(diary, turnouts, chances, comes, fills):
        total += np.diff(deferred @ weights), queues[1:] @ np.outer(waiting, weights).ravel()
    return total


def _played(
    diary: Diary, turnouts: Floats, chances: Floats, comes: float, fills: Floats
) -> Iterator[tuple[Floats, Floats, Floats, Floats]]:
    """For some turnouts at a time, their chances and the results of `_play`."""
    most = max(min(_MOST_LANES, _MOST_NUMBERS // (len(diary.room) * len(diary.work))), 1)
    for first in range(0, len(chances), most):
        some, others = slice(first, first + most), turnouts.shape[1]
        lanes = lanes_of(diary, len(chances[some]))
        places = np.full((len(diary.starts), len(chances[some])), comes)
        places[:others] = turnouts[some].T
        results = np.zeros((len(places) - others + 1, places.shape[1])), 0 * lanes.deferred, lanes.table()
        _play(lanes, places, fills, lanes.table(2), *results)
        yield chances[some], *results


@kernel
def _play(
    lanes: Lanes, places: Floats, fills: Floats, known: Floats, found: Floats, deferred: Floats, mean: Floats
) -> None:
    """Book the last `places` one by one, and put each scenario's deferrals in `found`.

    With `fills`, play each scenario to the end of the day, and add up its `deferred` and `mean` queues.
    """
    queues, costs, (last, count) = known[0], known[1], lanes.room.shape
    others, met = len(places) - len(found) + 1, 0 * last  # the queues hold up to `met`, the costs from it on
    write_up(lanes, places[:others], 0 * last, last)
    for m in range(count):
        queues[0, m] = 1.0
    for taken in range(len(found)):
        first, end = 0 * last, last
        if taken:
            place = others + taken - 1
            first = max(lanes.starts[place] - lanes.patience, 0)
            end = lanes.starts[place] + lanes.lengths[place]
            _book(lanes, place, places[place], first, end)
        meet = last if len(fills) else end * (taken > 0)
        go_forward(lanes, min(first, met), meet, queues)
        go_back(lanes, meet, max(end, met), costs)
        copy(found[taken], lanes.deferred[meet])
        add_costs(found[taken], queues[meet], costs[meet])
        met = meet
        for t in range(last + 1 if len(fills) else 0):
            add_shifted(deferred[t], lanes.deferred[t], fills[taken], 0 * t)
            add_shifted(mean[t], queues[t], fills[taken], 0 * t)


@helper
def write_up(lanes: Lanes, places: Floats, first: int, end: int) -> None:
    """Work out the room and shows from slot `first` to before `end`. `places` has a turnout per column."""
    for t in range(first, end):
        for came in range(lanes.shows.shape[1]):
            clear(lanes.shows[t, came])
        for m in range(lanes.room.shape[1]):
            lanes.room[t, m], lanes.shows[t, 0, m] = lanes.slots.room[t], 1.0
    for place in range(len(places)):
        if first - lanes.lengths[place] < lanes.starts[place] < end + lanes.patience:
            _book(lanes, place, places[place], first, end)


@helper
def _book(lanes: Lanes, place: int, comes: Floats, first: int, end: int) -> None:
    start, shows = lanes.starts[place], lanes.shows
    for t in range(max(start, first), min(start + lanes.lengths[place], len(shows))):
        for came in range(lanes.slots.resources[t] * (t < end), 0, -1):
            for m in range(len(comes)):
                more = max(comes[m], 0.0) * shows[t, came - 1, m]
                shows[t, came, m] += more
                shows[t, came - 1, m] -= more
        for earlier in range(max(t - lanes.patience, first), min(t + 1, end)):
            for m in range(len(comes)):
                lanes.room[earlier, m] -= comes[m] != FREE


@helper
def go_forward(lanes: Lanes, first: int, end: int, queues: Floats) -> None:
    """From `queues[first]`, renew them up to `end`."""
    slots, work, count = lanes.slots, lanes.work, lanes.room.shape[1]
    for t in range(first, end):
        room, shows, before, after = lanes.room[t], lanes.shows[t], queues[t], queues[t + 1]
        (least, most), deferred = _extremes(room), lanes.deferred[t + 1]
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
def go_back(lanes: Lanes, first: int, end: int, costs: Floats) -> None:
    """From `costs[end]`, renew them down to `first`."""
    slots, work, count = lanes.slots, lanes.work, lanes.room.shape[1]
    for t in range(end - 1, first - 1, -1):
        room, shows, before, after = lanes.room[t], lanes.shows[t], costs[t], costs[t + 1]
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


@helper
def add_costs(totals: Floats, queue: Floats, costs: Floats) -> None:
    """Add to each lane's total the deferrals that its queue has still to come."""
    for at in range(0, len(queue), len(totals)):
        _add_products(totals, queue[at:], costs[at : at + len(totals)])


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
