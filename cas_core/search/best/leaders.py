"""A best-first search that follows the edge of a norm from both sides."""

import itertools
from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import NamedTuple, TypeVar

from cas_core.model.blueprint import Cycle

State = TypeVar("State", bound=Hashable)

LONG = 14
"""A cycle of more days has many neighbours, each slow to score. Its search is narrow, and a step can change
many days at once."""


class Verdict(NamedTuple):
    """Lower is better."""

    shortfall: float
    """0 if the norms are met."""
    cost: float


def follow_leaders(
    start: State,
    neighbours: Callable[[State], Iterable[State]],
    judge: Callable[[State], Verdict],
    width: int,
    most: int,
) -> dict[State, Verdict]:
    """Judge the neighbours of each leader, until no leader is new or `most` states are judged.

    The leaders are the `width` cheapest states that meet the norms, and as many that are cheaper still
    and come closest to them. Returns all verdicts, best first.
    """
    verdicts, followed = {start: judge(start)}, set()
    while True:
        ranked = sorted(verdicts, key=verdicts.__getitem__)
        valid = [state for state in ranked if not verdicts[state].shortfall]
        cheaper = [s for s in ranked[len(valid) :] if not valid or verdicts[s].cost < verdicts[valid[0]].cost]
        pairs = itertools.zip_longest(valid[:width], cheaper[:width])
        leader = next((s for pair in pairs for s in pair if s is not None and s not in followed), None)
        if leader is None or len(verdicts) >= most:
            return {state: verdicts[state] for state in ranked}
        followed.add(leader)
        new = (state for state in neighbours(leader) if state not in verdicts)
        for state in itertools.islice(new, most - len(verdicts)):
            verdicts[state] = judge(state)


def changed(cycle: Cycle, changes: dict[int, int]) -> Cycle:
    return tuple(count + changes.get(day, 0) for day, count in enumerate(cycle))


def apart(days: Iterable[int]) -> list[int]:
    """Without those near an earlier one: two changes close together would serve the same patients."""
    kept: list[int] = []
    for day in days:
        if all(abs(day - other) > 2 for other in kept):
            kept.append(int(day))
    return kept


def nearby(cycle: Cycle, judge: Callable[[Cycle], Verdict], promising: int = 6) -> Iterator[Cycle]:
    """With a place more, fewer or moved. In a long cycle it moves only to the next or a promising day."""
    days = range(len(cycle))
    more = {day: changed(cycle, {day: 1}) for day in days}
    fewer = {day: changed(cycle, {day: -1}) for day in days if cycle[day]}
    yield from (*more.values(), *fewer.values())
    sources, targets = (
        sorted(each, key=lambda day: judge(each[day]).cost)[:promising] for each in (fewer, more)
    )
    moves = [
        {source: -1, target: 1}
        for source, target in itertools.product(fewer, days)
        if source != target
        and ((abs(source - target) == 1 and promising > 2) or (source in sources and target in targets))
    ]
    yield from (changed(cycle, move) for move in moves)
    if len(cycle) > LONG:  # the best moves together, as long as each gains
        moves += [{day: 1} for day in more] + [{day: -1} for day in fewer]
        now, touched = cycle, set[int]()
        for move in sorted(moves, key=lambda move: judge(changed(cycle, move))):
            if judge(changed(cycle, move)) < judge(cycle) and touched.isdisjoint(move):
                yield (new := changed(now, move))
                if judge(new) < judge(now):
                    now, touched = new, touched | set(move)
