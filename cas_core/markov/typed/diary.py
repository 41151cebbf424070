"""The compiled steps of a typed day: the slots of slot.py, with bookings of any length and no-show rate.

In one turnout, the places that are taken give each slot its bookings, its room and the distribution
of the patients who come. The scenarios of one type, which has j = 0 .. k of its places taken, share their
work as in scenarios.py. That type's places are the last of the diary, and the turnouts cover the others.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cas_core.markov.compiled import add_shifted, clear, copy, dot, helper, kernel
from cas_core.markov.day import Day
from cas_core.markov.slot import NEGLIGIBLE, Slots, step_back, step_forward, step_forward_jointly
from cas_core.markov.typed.turnouts import FREE, Booked
from cas_core.model.clinic import Floats, Ints


class Diary(NamedTuple):
    """A day's places, and what they mean for each slot in the turnout at hand."""

    slots: Slots
    """With a table of shows of its own, in which `_load` puts the row that a step will read."""
    patience: int
    starts: Ints
    lengths: Ints
    booked: Ints
    room: Ints
    shows: Floats
    """shows[t, s]: the chance that s booked patients are there in slot t."""
    work: Floats


def diary_of(day: Day, types: Sequence[Booked]) -> Diary:
    """The places in the order of a turnout."""
    last, shows = len(day.resources), np.zeros_like(day.slots[-1])
    places = np.array([kind.places for kind in types], dtype=np.int64)
    starts = np.repeat(np.tile(np.arange(last), len(types)), places.ravel())
    lengths = np.repeat([kind.slots for kind in types], places.sum(axis=1))
    booked, room = np.zeros((2, last), dtype=np.int64)
    per_slot, work = np.zeros((last, len(shows))), np.zeros(day.unbooked.shape[1])
    return Diary((*day.slots[:-1], shows), day.patience, starts, lengths, booked, room, per_slot, work)


@helper
def write_up(diary: Diary, turnout: Floats, first: int, end: int) -> None:
    """Work out the bookings, room and shows of the slots from `first` to before `end`."""
    booked, shows = diary.booked, diary.shows
    seen = min(end + diary.patience, len(booked))
    for t in range(first, seen):
        booked[t] = 0
        clear(shows[t])
        shows[t, 0] = 1.0
    for place in range(len(turnout)):
        comes, start = turnout[place], diary.starts[place]
        if comes != FREE:
            for t in range(max(start, first), min(start + diary.lengths[place], seen)):
                booked[t] += 1
                for came in range(booked[t], 0, -1):
                    shows[t, came] += comes * (shows[t, came - 1] - shows[t, came])
                shows[t, 0] *= 1 - comes
    for t in range(first, end):
        diary.room[t] = diary.slots[1][t]
        for later in range(t, min(t + diary.patience + 1, seen)):
            diary.room[t] -= booked[later]


@helper
def _load(diary: Diary, t: int) -> int:
    copy(diary.slots[-1][diary.booked[t]], diary.shows[t])
    return diary.booked[t]


@helper
def go_forward(diary: Diary, first: int, end: int, queue: Floats) -> float:
    """Move `queue` through slots that are written up; return their mean deferrals."""
    deferred = 0.0
    for t in range(first, end):
        deferred += step_forward(diary.slots, t, diary.room[t], _load(diary, t), queue, diary.work)
    return deferred


@helper
def go_back(diary: Diary, costs: Floats) -> None:
    """costs[t, u]: the mean deferrals from slot t on, with u waiting. The whole day must be written up."""
    for t in range(len(diary.room) - 1, -1, -1):
        copy(costs[t], costs[t + 1])
        step_back(diary.slots, t, diary.room[t], _load(diary, t), costs[t], diary.work)


@helper
def _go_forward_jointly(diary: Diary, first: int, end: int, joint: Floats, work: Floats) -> None:
    for t in range(first, end):
        step_forward_jointly(diary.slots, t, diary.room[t], _load(diary, t), joint, work)


@helper
def _go_back_jointly(diary: Diary, rest: Floats, work: Floats) -> None:
    """rest[t, u, n]: the chance of n deferrals from slot t on, with u waiting."""
    resources, _, span, exactly, _, _, _ = diary.slots
    for t in range(len(resources) - 1, -1, -1):
        room = diary.room[t]
        for u in range(room + 1):
            clear(work[u])
            for came in range(diary.booked[t] + 1):
                add_shifted(
                    work[u], rest[t + 1, max(u - resources[t] + came, 0)], diary.shows[t, came], 0 * u
                )
        for u in range(room + 1):
            clear(rest[t, u])
            for arrivals in range(span[t]):
                stay = min(u + arrivals, room)
                add_shifted(rest[t, u], work[stay], exactly[t, arrivals], u + arrivals - stay)


@helper
def _begin(diary: Diary, others: Floats, turnout: Floats) -> None:
    """Write up the whole day for scenario 0."""
    turnout[:] = FREE
    copy(turnout, others)
    write_up(diary, turnout, 0 * len(turnout), len(diary.room))


@helper
def _take(diary: Diary, turnout: Floats, place: int, comes: float) -> tuple[int, int]:
    """Go on to the next scenario. Return the stretch of slots in which it differs from the one before."""
    turnout[place] = comes
    first, end = max(diary.starts[place] - diary.patience, 0), diary.starts[place] + diary.lengths[place]
    write_up(diary, turnout, first, end)
    return first, end


@kernel
def means(diary: Diary, turnouts: Floats, chances: Floats, comes: float) -> Floats:
    """nu(j), for patients who each come with the chance `comes`."""
    others, states = turnouts.shape[1], len(diary.work)
    turnout, result = np.zeros(len(diary.starts)), np.zeros(len(diary.starts) - others + 1)
    costs, queue, branch = np.zeros((len(diary.room) + 1, states)), np.zeros(states), np.zeros(states)
    for m in range(len(chances)):
        _begin(diary, turnouts[m], turnout)
        go_back(diary, costs)
        result[0] += chances[m] * costs[0, 0]
        clear(queue)
        queue[0], shared, now = 1.0, 0.0, 0 * m
        for taken in range(1, len(result)):
            first, end = _take(diary, turnout, others + taken - 1, comes)
            shared, now = shared + go_forward(diary, now, first, queue), first
            copy(branch, queue)
            own = go_forward(diary, first, end, branch)
            result[taken] += chances[m] * (shared + own + dot(branch, costs[end]))
    return result


@kernel
def distributions(diary: Diary, turnouts: Floats, chances: Floats, comes: float, length: int) -> Floats:
    """Row j has the chances of fewer than `length` deferrals: `means`, with their number beside the queue."""
    others, states = turnouts.shape[1], len(diary.work)
    turnout, rows = np.zeros(len(diary.starts)), np.zeros((len(diary.starts) - others + 1, length))
    rest = np.zeros((len(diary.room) + 1, states, length))
    branch, work = np.zeros((states, length)), np.zeros((states, length))
    rest[-1, 0, 0] = 1.0
    for m in range(len(chances)):
        _begin(diary, turnouts[m], turnout)
        _go_back_jointly(diary, rest, work)
        add_shifted(rows[0], rest[0, 0], chances[m], 0 * m)
        joint, now = np.zeros((states, length)), 0 * m
        joint[0, 0] = chances[m]
        for taken in range(1, len(rows)):
            first, end = _take(diary, turnout, others + taken - 1, comes)
            _go_forward_jointly(diary, now, first, joint, work)
            now = first
            for u in range(states):
                copy(branch[u], joint[u])
            _go_forward_jointly(diary, first, end, branch, work)
            for u in range(states):
                for n in range(length):
                    if branch[u, n] > NEGLIGIBLE:
                        add_shifted(rows[taken], rest[end, u], branch[u, n], n)
    return rows


@kernel
def slot_by_slot(diary: Diary, turnouts: Floats, chances: Floats, comes: float, fills: Floats) -> Floats:
    """Per slot, the mean deferrals and the mean number left waiting, over all scenarios.

    The scenarios from j on share the slots before place j enters the window, and carry one queue.
    """
    others, last, states = turnouts.shape[1], len(diary.room), len(diary.work)
    turnout, result = np.zeros(len(diary.starts)), np.zeros((2, last))
    queue, branch = np.zeros(states), np.zeros(states)
    for m in range(len(chances)):
        _begin(diary, turnouts[m], turnout)
        clear(queue)
        queue[0], now, to_come = 1.0, 0 * m, 0.0
        for chance in fills:
            to_come += chance
        for taken in range(len(fills)):
            if taken:
                first, _ = _take(diary, turnout, others + taken - 1, comes)
                _tally(diary, now, first, queue, chances[m] * to_come, result)
                now = first
            if fills[taken] > NEGLIGIBLE:
                copy(branch, queue)
                _tally(diary, now, last, branch, chances[m] * fills[taken], result)
            to_come = max(to_come - fills[taken], 0.0)
    return result


@helper
def _tally(diary: Diary, first: int, end: int, queue: Floats, weight: float, result: Floats) -> None:
    for t in range(first, end):
        result[0, t] += weight * go_forward(diary, t, t + 1, queue)
        for u in range(len(queue)):
            result[1, t] += weight * u * queue[u]
