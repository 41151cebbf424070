"""The compiled steps of the exact day: the slots of slot.py, with bookings of any length and no-show rate.

The diary lists the places of the other types, and then those of one list in its order. A turnout
(turnouts.py) says which of the others are taken. The list's own scenarios j = 0 .. k are played in turn.

Scenario j + 1 differs from scenario j only while its new place is in the patience window. So the queues
before that stretch and the costs after it are kept, and only the slots in between are played again.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cas_core.markov.compiled import add_shifted, helper, kernel
from cas_core.markov.slot import NEGLIGIBLE, Slots, step_back_jointly, step_forward_jointly
from cas_core.markov.turnouts import FREE, Booked
from cas_core.model.clinic import Floats, Ints


class Diary(NamedTuple):
    """A day's places, and what they mean for each slot in the turnout at hand."""

    slots: Slots
    patience: int
    starts: Ints
    lengths: Ints
    booked: Ints
    room: Ints
    shows: Floats
    """shows[t, s]: the chance that s booked patients are there in slot t."""
    work: Floats


def diary_of(slots: Slots, patience: int, types: Sequence[Booked]) -> Diary:
    """The places in the order of a turnout."""
    starts = np.array([slot for kind in types for slot in kind.order], dtype=np.int64)
    lengths = np.array([kind.slots for kind in types for _ in kind.order], dtype=np.int64)
    last = len(slots.room)
    booked, room = np.zeros((2, last), dtype=np.int64)
    shows, work = np.zeros((last, len(slots.shows))), np.zeros(slots.states)
    return Diary(slots, patience, starts, lengths, booked, room, shows, work)


@helper
def _write_up(diary: Diary, turnout: Floats, first: int, end: int) -> None:
    """Work out the bookings, room and shows of the slots from `first` to before `end`."""
    booked, shows = diary.booked, diary.shows
    seen = min(end + diary.patience, len(booked))
    for t in range(first, seen):
        booked[t], shows[t, 0] = 0, 1.0
    for place in range(len(turnout)):
        comes, start = turnout[place], diary.starts[place]
        if start < seen and comes != FREE:
            for t in range(max(start, first), min(start + diary.lengths[place], seen)):
                booked[t] += 1
                shows[t, booked[t]] = 0.0
                for came in range(booked[t], 0, -1):
                    shows[t, came] += comes * (shows[t, came - 1] - shows[t, came])
                shows[t, 0] *= 1 - comes
    for t in range(first, end):
        diary.room[t] = diary.slots.room[t]
        for later in range(t, min(t + diary.patience + 1, seen)):
            diary.room[t] -= booked[later]


@helper
def _take(diary: Diary, others: Floats, taken: int, comes: float, turnout: Floats) -> tuple[int, int]:
    """Go on to scenario `taken`. Return the stretch of slots in which it differs from the one before."""
    first, end = 0 * taken, len(diary.room)
    if taken:
        place = len(others) + taken - 1
        turnout[place] = comes
        first, end = max(diary.starts[place] - diary.patience, 0), diary.starts[place] + diary.lengths[place]
    else:
        for place in range(len(turnout)):
            turnout[place] = others[place] if place < len(others) else FREE
    _write_up(diary, turnout, first, end)
    return first, end


@kernel
def distributions(diary: Diary, turnouts: Floats, chances: Floats, comes: float, length: int) -> Floats:
    """Row j has the chances of fewer than `length` deferrals. A patient comes with the chance `comes`."""
    slots, turnout = diary.slots, np.zeros(len(diary.starts))
    shape = (len(diary.room) + 1, len(diary.work), length)
    so_far, rest, work = np.zeros(shape), np.zeros(shape), np.zeros((shape[1], length))
    rows = np.zeros((len(turnout) - turnouts.shape[1] + 1, length))
    so_far[0, 0, 0] = rest[shape[0] - 1, 0, 0] = 1.0
    for m in range(len(chances)):
        met = 0 * m  # `so_far` holds up to this slot, and `rest` from it on
        for taken in range(len(rows)):
            first, end = _take(diary, turnouts[m], taken, comes, turnout)
            meet = end if taken else first
            for t in range(min(first, met), meet):
                step_forward_jointly(slots, t, diary.room[t], diary.booked[t], diary.shows[t], so_far, work)
            for t in range(max(end, met) - 1, meet - 1, -1):
                step_back_jointly(slots, t, diary.room[t], diary.booked[t], diary.shows[t], rest, work)
            met = meet
            for u in range(shape[1]):
                for n in range(length):
                    if so_far[meet, u, n] > NEGLIGIBLE:
                        add_shifted(rows[taken], rest[meet, u], chances[m] * so_far[meet, u, n], n)
    return rows
