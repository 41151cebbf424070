"""The search on the floor: the exact day proposes places, and the floor decides how many and refines them.

A move is raced against the others on the same days, and those behind are dropped as the sample doubles.
Deferrals can always be bought with overtime, so a move must keep the limits. While one is exceeded,
its measure has a price that rises from round to round.
"""

import itertools
from bisect import bisect
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple, cast

import numpy as np

from cas_core.errors import NoPlanError
from cas_core.markov.floor_day import FloorDay
from cas_core.markov.floor_play import DEFERRED, GROUPS, OVERTIME
from cas_core.markov.links import Score
from cas_core.model.blueprint import Order, last_in
from cas_core.model.clinic import Clinic, Floats
from cas_core.model.floor import Floor
from cas_core.search.best.orders import Orders
from cas_core.search.best.typed.day import SharedDay, Shares

_MORE_OVERTIME = 1.1
_ROUNDS, _ATTEMPTS = 3, 3
"""Races before the result is scored, or twice as many to reach a limit; and how often that is tried."""
_AIM = 0.97
"""Of a limit, which has to hold at the unfavourable end of the sampling error."""
_FINALISTS, _SURE = 4, 1.5
"""The moves that run the whole race, and the standard errors by which one must gain."""
_MEASURES = [DEFERRED, OVERTIME, GROUPS + 4]
"""The last is the booked patients' wait."""
_LUCK = 1 << 32
"""Races play other days than those that are scored."""


def in_slots(clinic: Clinic, share: float) -> Clinic:
    """A clinic of the slot model with as much unbooked work, times `share`, on which to propose places."""
    rates = clinic.walk_ins_per_slot * clinic.mean_visit(clinic.all_types[0])
    rates += sum(np.multiply(group.walk_in_rates, clinic.mean_visit(group)) for group in clinic.must_see)
    return clinic.replace(walk_in_rates=np.minimum(share * rates, 100), must_see=[], model="exact")


def refine(orders: Orders, score: Score, effort: float, usual_overtime: float | None) -> None:
    """Move the places of `score` on the floor. The result is left in the scoreboard.

    Without a limit it aims within a tenth of the `usual_overtime`, or else of that of `score`.
    """
    board, clinic, floor = orders.board, orders.evaluator.clinic, score.floor
    assert floor is not None
    section = clinic.simulation or Floor()
    aim = section.most_overtime_slots
    if aim is None:
        aim = _MORE_OVERTIME * (floor.overtime_slots if usual_overtime is None else usual_overtime)
        most = max(aim, floor.overtime_slots) + floor.errors["overtime_slots"]
        board.limited = clinic.replace(simulation=section.replace(most_overtime_slots=min(most, 300)))
    # In sums over the cycle, as the races measure them.
    open_days, booked = clinic.resources_per_slot.any(axis=1).sum(), (1 - clinic.no_show) * score.places
    per_cycle, most_wait = np.array([open_days, booked + 1e-9]), section.most_booked_wait_slots
    allowed = _AIM * per_cycle * [aim, np.inf if most_wait is None else most_wait]
    prices, turns = np.zeros(2), itertools.count(1)
    for attempt in range(_ATTEMPTS):
        assert score.floor is not None
        if board.best is not None and (attempt or not effort):
            break
        now = np.array([score.floor.overtime_slots, score.floor.mean_appointment_wait_slots]) * per_cycle
        days, floors = orders.trials.shares(score), cast(list[FloorDay], score.days)
        for made in itertools.count():
            if made >= _ROUNDS * (2 if (over := now > allowed).any() else effort) and made:
                break
            prices = np.where(
                over, np.maximum(2 * prices, 0.5 * (score.deferred + 0.1) / (now + 1e-9)), prices
            )
            leeway = np.where(over, np.inf, allowed - now)
            race = partial(_race, prices * over, leeway, next(turns))
            raced = board.each(race, zip(floors, orders.trials.days, days, strict=True))
            # Each day may claim all the leeway. Those that gain most get it.
            for number in np.argsort([change[0] for _, change in raced]):
                shares, change = raced[number]
                if (change[1:] <= leeway).all():
                    days[number], now, leeway = shares, now + change[1:], leeway - change[1:]
        score = board.score(orders.trials.joined(days, like=score.blueprint))
        if effort or not orders.evaluator.meets_norm(score):  # fewer deferred may need fewer places
            score = board.score(orders.settle(score.blueprint, orders.trials.shares(score), 0)[0])
    if board.best is None:
        raise _beyond_limits(orders)
    on_aim = [
        s for s in board.scores.values() if s.floor and s.floor.overtime_slots <= aim and board.is_valid(s)
    ]
    board.best = min(on_aim or [board.best], key=lambda each: each.deferred)


class _Move(NamedTuple):
    kind: int
    source: int
    target: int


def _moves(day: SharedDay, shares: Shares) -> Iterator[_Move]:
    """Ordinary places go a slot earlier or later, and the dearest and the latest to the cheapest slots.

    Of a further type only the latest place moves, which is the one to cause overtime.
    """
    held, free = np.unique(np.array(shares[0].order, dtype=np.int64)), day.free_starts(shares, 0)
    if len(held) and len(free):
        sources = {*held[np.argsort(day.marginal_costs(shares, 0, held, -1))[:3]], *held[-2:]}
        targets = free[np.argsort(day.marginal_costs(shares, 0, free, 1))[:4]]
        pairs = itertools.product(held.tolist(), free.tolist())
        yield from (
            _Move(0, a, b) for a, b in pairs if abs(a - b) == 1 or (a != b and a in sources and b in targets)
        )
    for kind, own in enumerate(shares[1:], 1):
        last = max(own.order, default=0)
        earlier = {last - 1, last - own.slots, *(last * part // 6 for part in range(6))}
        yield from (_Move(kind, last, target) for target in sorted(earlier) if 0 <= target < last)


def _moved(order: Order, source: int, target: int) -> Order:
    """The place keeps its tier, which stays sorted."""
    at = last_in(order, source)
    cuts = [0, *(n for n in range(1, len(order)) if order[n] < order[n - 1]), len(order)]
    first, end = cuts[bisect(cuts, at) - 1 :][:2]
    return (*order[:first], *sorted([*order[first:at], target, *order[at + 1 : end]]), *order[end:])


def _after(day: SharedDay, shares: Shares, move: _Move) -> Shares | None:
    """None if it does not fit. Ordinary places in a further type's way take the slots that it leaves."""
    (kind, source, target), new = move, list(shares)
    new[kind] = new[kind]._replace(order=_moved(new[kind].order, source, target))
    for slot in range(target, min(target + new[kind].slots, source)) if kind else ():
        if slot in new[0].order and not day.fits(tuple(new)):
            new[0] = new[0]._replace(
                order=_moved(new[0].order, slot, slot + max(source - target, new[kind].slots))
            )
    return tuple(new) if day.fits(tuple(new)) else None


def _race(
    prices: Floats, leeway: Floats, turn: int, task: tuple[FloorDay, SharedDay, Shares]
) -> tuple[Shares, Floats]:
    """Make the moves that surely gain and lie apart. Returns what they add to each of the measures."""
    (floor, day, shares), weights = task, np.append(1.0, prices)
    rivals = {move: new for move in _moves(day, shares) if (new := _after(day, shares, move))}
    changes = dict.fromkeys(rivals, np.zeros((0, len(_MEASURES))))
    first, size = _LUCK + (turn << 20), max(floor.days // 100, 16)
    while len(changes) > _FINALISTS or (changes and size <= floor.days // 8):
        before = floor.play(shares, first, size)[0][:, _MEASURES]
        for move, known in changes.items():
            changes[move] = np.vstack(
                [known, floor.play(rivals[move], first, size)[0][:, _MEASURES] - before]
            )
        within = [move for move in changes if (changes[move][:, 1:].mean(axis=0) <= leeway + 1e-12).all()]
        within.sort(key=lambda move: changes[move].mean(axis=0) @ weights)
        changes = {move: changes[move] for move in within[: max(len(changes) // 2, _FINALISTS)]}
        first, size = first + size, 2 * size
    added, touched = np.zeros(len(_MEASURES)), set[int]()
    for move, known in changes.items():
        losses, more = known @ weights, known.mean(axis=0)
        sure = losses.mean() < -_SURE * losses.std() / len(losses) ** 0.5 - 1e-12
        slots = {start + t for start in move[1:] for t in range(shares[move.kind].slots)}
        if (
            sure
            and not slots & touched
            and ((added + more)[1:] <= leeway).all()
            and (new := _after(day, shares, move))
        ):
            shares, added = new, added + more
            touched |= {slot + near for slot in slots for near in (-1, 0, 1)}
    return shares, added


class BeyondLimits(NoPlanError):
    """The norms can be met, so a lower margin is no remedy."""


def _beyond_limits(orders: Orders) -> NoPlanError:
    clinic = orders.evaluator.clinic
    over = [
        s.floor.over_limits(clinic)
        for s in orders.board.scores.values()
        if s.floor and orders.evaluator.meets_norm(s)
    ]
    least, limits = min(over, key=lambda found: sum(found.values())), (clinic.simulation or Floor()).to_dict()
    asked = " and ".join(f"{key} of {limits[key]:g}" for key in least)
    reached = " and ".join(f"{np.ceil(100 * value) / 100:g}" for value in least.values())
    return BeyondLimits(
        f"no schedule was found that meets the norm and keeps {asked}. The least that was reached is "
        f"{reached} slots. Raise the limit, open more places or lower the demand."
    )
