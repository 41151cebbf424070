"""The compiled steps of day.py: what it costs to move places, over a sample of turnouts.

A move changes only a stretch of the day. So for every turnout the queue before each slot and the cost
after it are kept, and only that stretch is stepped through again. Most moves are plainly bad after a
few turnouts, and are dropped there. The turnouts come in blocks, each of which fills the lanes (lanes.py).
"""

from typing import NamedTuple

import numpy as np

from cas_core.markov.compiled import clear, copy, helper, kernel
from cas_core.markov.lanes import Lanes, add_costs, go_back, go_forward, write_up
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


class Sample(NamedTuple):
    turnouts: Floats
    """Blocks x places x lanes."""
    queues: Floats
    costs: Floats
    """Per block, as `survey` found them."""
    trial: Floats
    """The queues under a move."""
    change: Floats
    """What that move adds to each lane's deferrals."""


@kernel
def survey(day: Lanes, sample: Sample) -> None:
    last = len(day.room)
    for block in range(len(sample.turnouts)):
        write_up(day, sample.turnouts[block], 0 * last, last)
        go_forward(day, 0 * last, last, sample.queues[block])
        go_back(day, 0 * last, last, sample.costs[block])


@helper
def _try(day: Lanes, sample: Sample, block: int, first: int, end: int) -> None:
    """Find the `change` from the survey to the day's starts, if only slots `first` to before `end` differ."""
    first, trial, costs = max(first - day.patience, 0), sample.trial, sample.costs[block]
    write_up(day, sample.turnouts[block], first, end)
    copy(trial[first], sample.queues[block, first])
    clear(day.deferred[first])
    go_forward(day, first, end, trial)
    add_costs(day.deferred[first], trial[first], costs[first])
    add_costs(day.deferred[end], trial[end], costs[end])
    for m in range(len(sample.change)):
        sample.change[m] = day.deferred[end, m] - day.deferred[first, m]


@kernel
def marginal_costs(day: Lanes, sample: Sample, places: Ints, targets: Ints) -> Floats:
    """The cost of adding or removing each of `places` alone. A start after the last slot means no place."""
    costs = np.zeros(len(places))
    for i in range(len(places)):
        place, source = places[i], day.starts[places[i]]
        day.starts[place], first = targets[i], min(source, targets[i])
        for block in range(len(sample.turnouts)):
            _try(day, sample, block, first, first + day.lengths[place])
            for change in sample.change:
                costs[i] += change / (len(sample.turnouts) * len(sample.change))
        day.starts[place] = source
    return costs


@kernel
def improve(day: Lanes, sample: Sample, rules: Rules, movers: Ints, reach: int, rests: Ints) -> None:
    """Move each of the `movers` up to `reach` slots, alone or in exchange for others, whenever that gains.

    A move that lost is left out of as many turns as `rests` says, since the day changes little meanwhile.
    """
    last, kinds = len(day.room), rules.members.shape[1]
    starts, lengths, types = day.starts, day.lengths, rules.types
    kept, held = starts.copy(), np.zeros(last, np.int64)
    least, races = _LEAST_GAIN * sample.costs[0, 0, 0] + 1e-12, 0
    for mover in movers:
        latest = min(kept[mover] + reach, len(day.room) - lengths[mover])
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
                    elif _fits(day, rules, held):
                        loss = _loss(day, sample, kept, races, least)
                        if len(rests):
                            rests[move] = min(max(loss, 0.0) / (_REST * least), _LONGEST_REST)
                        if loss < -least:
                            copy(kept, starts)
                            survey(day, sample)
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
def _fits(day: Lanes, rules: Rules, held: Ints) -> bool:
    for limit in range(len(rules.caps) - 1, -1, -1):  # the last is for all types, and the likeliest to fail
        held[:] = 0
        for place in range(len(rules.types)):
            if rules.members[limit, rules.types[place]]:
                for t in range(day.starts[place], day.starts[place] + day.lengths[place]):
                    held[t] += 1
                    if held[t] > rules.caps[limit, t]:
                        return False
    return True


@helper
def _loss(day: Lanes, sample: Sample, kept: Ints, race: int, least: float) -> float:
    """What the day's starts defer more than those `kept`, as far as that is worth finding out.

    A gain of less than `least` is not. Each race begins at other turnouts.
    """
    first, end = len(day.room), 0
    for place in range(len(kept)):
        if day.starts[place] != kept[place]:
            first = min(first, day.starts[place], kept[place])
            end = max(end, max(day.starts[place], kept[place]) + day.lengths[place])
    total, squares, count = 0.0, 0.0, 0
    for turn in range(len(sample.turnouts)):
        _try(day, sample, (race + turn) % len(sample.turnouts), first, end)
        for change in sample.change:
            total, squares, count = total + change, squares + change * change, count + 1
            if total + least * count * (count >= 32) > _SURE * squares**0.5 + 1e-13:
                return max(total / count, 0.0)
    return total / count
