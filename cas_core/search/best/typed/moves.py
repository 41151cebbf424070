"""The compiled steps of day.py: what it costs to move places, over a sample of turnouts.

A move changes only a stretch of the day. So for every turnout the queue before each slot and the cost
after it are kept, and only that stretch is stepped through again. Most moves are plainly bad after a
few turnouts, and are dropped there.
"""

from typing import NamedTuple

import numpy as np

from cas_core.markov.compiled import copy, dot, helper, kernel
from cas_core.markov.diary import Diary, go_back, go_forward, play_slot, write_up
from cas_core.model.clinic import Floats, Ints

_SURE = 1.8
"""A move is dropped once it is this many standard errors short of a gain."""
_LEAST_GAIN = 1e-4
"""As a share of the day's deferrals."""
_REST, _LONGEST_REST = 100, 20
"""A move rests a turn for every so many least gains that it lost; and at most so many turns."""


class Rules(NamedTuple):
    types: Ints
    """Of each place."""
    members: Ints
    caps: Ints
    """One day of `layout.limits`."""
    ordered: bool
    """Does a place keep its turn when it moves? If not, places fill earliest first."""
    swaps: bool


@kernel
def survey(diary: Diary, turnouts: Floats, known: Floats) -> None:
    """Put turnout m's queue before slot t in known[m, 0, t], and its costs from there in known[m, 1, t]."""
    last = len(diary.room)
    for m in range(len(turnouts)):
        write_up(diary, turnouts[m], 0 * m, last)
        known[m, 0, 0, 0] = 1.0
        go_forward(diary, 0 * m, last, known[m, 0])
        go_back(diary, 0 * m, last, known[m, 1])


@helper
def _change(diary: Diary, turnout: Floats, known: Floats, first: int, end: int, queue: Floats) -> float:
    """What the diary's starts add to the surveyed deferrals, if only slots `first` to before `end` differ."""
    first = max(first - diary.patience, 0)
    write_up(diary, turnout, first, end)
    copy(queue, known[0, first])
    before = dot(queue, known[1, first])
    within = 0.0
    for t in range(first, end):
        within += play_slot(diary, t, queue)
    return within + dot(queue, known[1, end]) - before


@kernel
def marginal_costs(diary: Diary, turnouts: Floats, known: Floats, places: Ints, targets: Ints) -> Floats:
    """The cost of adding or removing each of `places` alone. A start after the last slot means no place."""
    costs, queue = np.zeros(len(places)), np.zeros(len(diary.work))
    for i in range(len(places)):
        place, source = places[i], diary.starts[places[i]]
        diary.starts[place], first = targets[i], min(source, targets[i])
        for m in range(len(turnouts)):
            costs[i] += _change(diary, turnouts[m], known[m], first, first + diary.lengths[place], queue)
        diary.starts[place] = source
    return costs / len(turnouts)


@kernel
def improve(
    diary: Diary, turnouts: Floats, known: Floats, rules: Rules, movers: Ints, reach: int, rests: Ints
) -> None:
    """Move each of the `movers` up to `reach` slots, alone or in exchange for others, whenever that gains.

    A move that lost is left out of as many turns as `rests` says, since the day changes little meanwhile.
    """
    last, kinds = len(diary.room), rules.members.shape[1]
    starts, lengths, types = diary.starts, diary.lengths, rules.types
    kept, held, queue = starts.copy(), np.zeros(len(diary.room), np.int64), np.zeros(len(diary.work))
    least, races = _LEAST_GAIN * dot(known[0, 0, 0], known[0, 1, 0]) + 1e-12, 0
    for mover in movers:
        latest = min(kept[mover] + reach, len(diary.room) - lengths[mover])
        for target in range(max(kept[mover] - reach, 0), latest + 1):
            for partner in range(len(starts)):
                source = kept[mover]
                if (rules.swaps or partner == mover) and _propose(
                    starts, lengths, types, mover, target, partner
                ):
                    pair = types[mover] * kinds + types[partner]
                    move = ((pair * last + source) * last + target) % max(len(rests), 1)
                    if not rules.ordered:
                        _sort_within_types(starts, types)
                    races += 1
                    if len(rests) and rests[move] > 0:
                        rests[move] -= 1
                    elif _fits(diary, rules, held):
                        loss = _loss(diary, kept, turnouts, known, races, least, queue)
                        if len(rests):
                            rests[move] = min(max(loss, 0.0) / (_REST * least), _LONGEST_REST)
                        if loss < -least:
                            copy(kept, starts)
                            survey(diary, turnouts, known)
                    copy(starts, kept)


@helper
def _propose(starts: Ints, lengths: Ints, types: Ints, mover: int, target: int, partner: int) -> bool:
    """Move a place to `target`. Unless it is its own `partner`, places in its way take the slots it leaves.

    Those are the partner, and in a long place's other new slots whichever places start there. Returns
    False, with nothing changed, if there is no such move or another pair of places makes the same.
    """
    source, length = starts[mover], lengths[mover]
    if target == source or _has_twin(starts, types, mover):
        return False
    if partner != mover:
        first, end = max(target, source + length), target + length
        if target < source:
            first, end = target, min(target + length, source)
        inside = first <= starts[partner] and starts[partner] + lengths[partner] <= end
        if not inside or types[partner] == types[mover] or _has_twin(starts, types, partner):
            return False
        shift = max(abs(target - source), length) * (1 if target < source else -1)
        own_first, own_end = starts[partner], starts[partner] + lengths[partner]
        _displace(starts, lengths, types, types[mover], first, own_first, shift)
        _displace(starts, lengths, types, types[mover], own_end, end, shift)
        starts[partner] += shift
    starts[mover] = target
    return True


@helper
def _has_twin(starts: Ints, types: Ints, place: int) -> bool:
    return place > 0 and types[place - 1] == types[place] and starts[place - 1] == starts[place]


@helper
def _displace(starts: Ints, lengths: Ints, types: Ints, but: int, first: int, end: int, shift: int) -> None:
    """Shift places that lie one after the other in the slots from `first` to before `end`."""
    while first < end:
        step = 1
        for place in range(len(starts)):
            if starts[place] == first and first + lengths[place] <= end and types[place] != but:
                starts[place] += shift
                step = lengths[place]
                break
        first += step


@helper
def _sort_within_types(starts: Ints, types: Ints) -> None:
    """A type's places fill earliest first, so its nth place in a turnout must be its nth in time."""
    for place in range(1, len(starts)):
        while place > 0 and types[place - 1] == types[place] and starts[place - 1] > starts[place]:
            starts[place - 1], starts[place] = starts[place], starts[place - 1]
            place -= 1


@helper
def _fits(diary: Diary, rules: Rules, held: Ints) -> bool:
    for limit in range(len(rules.caps) - 1, -1, -1):  # the last is for all types, and the likeliest to fail
        held[:] = 0
        for place in range(len(rules.types)):
            if rules.members[limit, rules.types[place]]:
                for t in range(diary.starts[place], diary.starts[place] + diary.lengths[place]):
                    held[t] += 1
                    if held[t] > rules.caps[limit, t]:
                        return False
    return True


@helper
def _loss(
    diary: Diary, kept: Ints, turnouts: Floats, known: Floats, race: int, least: float, queue: Floats
) -> float:
    """What the diary's starts defer more than those `kept`, as far as that is worth finding out.

    A gain of less than `least` is not. Each race begins at other turnouts.
    """
    first, end = len(diary.room), 0
    for place in range(len(kept)):
        if diary.starts[place] != kept[place]:
            first = min(first, diary.starts[place], kept[place])
            end = max(end, max(diary.starts[place], kept[place]) + diary.lengths[place])
    total = squares = 0.0
    for count in range(1, len(turnouts) + 1):
        m = (16 * race + count - 1) % len(turnouts)
        change = _change(diary, turnouts[m], known[m], first, end, queue)
        total, squares = total + change, squares + change * change
        if total + least * count * (count >= 32) > _SURE * squares**0.5 + 1e-13:
            return max(total / count, 0.0)
    return total / len(turnouts)
