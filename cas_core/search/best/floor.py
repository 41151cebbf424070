"""The search on the floor: the exact day proposes places, and the floor decides how many and refines them.

A move is raced against the others on the same days, and those behind are dropped as the sample doubles.
Deferrals can always be bought with overtime, so a move must keep the limits. While one is exceeded,
its measure has a price that rises from round to round.
"""

import itertools
from functools import partial
from typing import cast

import numpy as np

from cas_core.errors import NoPlanError
from cas_core.markov.floor_day import FloorDay
from cas_core.markov.floor_play import DEFERRED, GROUPS, OVERTIME
from cas_core.markov.links import Score
from cas_core.model.appointments import ORDINARY
from cas_core.model.blueprint import Order
from cas_core.model.clinic import Clinic, Floats
from cas_core.model.floor import Floor
from cas_core.search.best.orders import Orders
from cas_core.search.best.typed.day import SharedDay, Shares

_MORE_OVERTIME = 1.1
"""Without a limit, the moves may add a tenth to the overtime of the places that the exact day proposed."""
_ROUNDS, _ATTEMPTS = 3, 3
"""Races before the result is scored, or twice as many to reach a limit; and how often that is tried."""
_MEASURES = [DEFERRED, OVERTIME, GROUPS + 4]
"""The last is the booked patients' wait."""
_LUCK = 1 << 32
"""Races play other days than those that are scored."""


def in_slots(clinic: Clinic, share: float) -> Clinic:
    """A clinic of the slot model with as much unbooked work, times `share`, on which to propose places."""
    rates = clinic.walk_ins_per_slot * clinic.mean_visit(clinic.all_types[0])
    rates += sum(np.multiply(group.walk_in_rates, clinic.mean_visit(group)) for group in clinic.must_see)
    return clinic.replace(walk_in_rates=np.minimum(share * rates, 100), must_see=[], model="exact")


def refine(orders: Orders, score: Score, effort: float) -> None:
    """Move the ordinary places of `score` on the floor. The result is left in the scoreboard."""
    board, clinic, floor = orders.board, orders.evaluator.clinic, score.floor
    assert floor is not None
    section = clinic.simulation or Floor()
    if section.most_overtime_slots is None:
        most = _MORE_OVERTIME * floor.overtime_slots + floor.errors["overtime_slots"]
        board.limited = clinic.replace(simulation=section.replace(most_overtime_slots=min(most, 300)))
    limits = board.limited.simulation or section
    # In sums over the cycle, as the races measure them.
    per_cycle = np.array(
        [clinic.resources_per_slot.any(axis=1).sum(), (1 - clinic.no_show) * score.places + 1e-9]
    )
    allowed = np.array([limits.most_overtime_slots, limits.most_booked_wait_slots], dtype=np.float64)
    allowed, prices, turns = (
        0.97 * np.nan_to_num(allowed, nan=np.inf) * per_cycle,
        np.zeros(2),
        itertools.count(1),
    )
    for attempt in range(_ATTEMPTS):
        assert score.floor is not None
        if board.best is not None and (attempt or not effort):
            return
        now = np.array([score.floor.overtime_slots, score.floor.mean_appointment_wait_slots]) * per_cycle
        days, floors = orders.trials.shares(score), cast(list[FloorDay], score.days)
        for made in itertools.count():
            if made >= _ROUNDS * (2 if (over := now > allowed).any() else effort) and made:
                break
            prices = np.where(
                over, np.maximum(2 * prices, 0.5 * (score.deferred + 0.1) / (now + 1e-9)), prices
            )
            leeway = np.where(over, np.inf, (allowed - now) / len(days))
            race = partial(_race, prices, leeway, next(turns))
            raced = board.each(race, zip(floors, orders.trials.days, days, strict=True))
            days, now = [shares for shares, _ in raced], now + sum(change for _, change in raced)
        own = score.blueprint.lists[ORDINARY]._replace(order=tuple(shares[0].order for shares in days))
        score = board.score(score.blueprint.with_list(ORDINARY, own))
        if effort or not orders.evaluator.meets_norm(score):  # fewer deferred may need fewer places
            score = board.score(orders.settle(score.blueprint, orders.trials.shares(score), 0)[0])
    if board.best is None:
        raise _beyond_limits(orders)


def _moves(day: SharedDay, shares: Shares) -> list[tuple[int, int]]:
    """(from, to): a slot earlier or later; and from the dearest and latest places to the cheapest slots."""
    held, free = np.unique(np.array(shares[0].order, dtype=np.int64)), day.free_starts(shares, 0)
    if not len(held) or not len(free):
        return []
    sources = {*held[np.argsort(day.marginal_costs(shares, 0, held, -1))[:3]].tolist(), *held[-2:].tolist()}
    targets = free[np.argsort(day.marginal_costs(shares, 0, free, 1))[:4]].tolist()
    pairs = ((source, target) for source in held.tolist() for target in free.tolist() if source != target)
    return [(a, b) for a, b in pairs if abs(a - b) == 1 or (a in sources and b in targets)]


def _moved(order: Order, source: int, target: int) -> Order:
    """The place keeps its tier, which stays sorted."""
    at = len(order) - 1 - order[::-1].index(source)
    ends = [n for n in range(1, len(order)) if order[n] < order[n - 1]]
    first, end = (
        max((n for n in ends if n <= at), default=0),
        min((n for n in ends if n > at), default=len(order)),
    )
    return (*order[:first], *sorted([*order[first:at], target, *order[at + 1 : end]]), *order[end:])


def _race(
    prices: Floats, leeway: Floats, turn: int, task: tuple[FloorDay, SharedDay, Shares]
) -> tuple[Shares, Floats]:
    """Make the moves that surely gain and lie apart. Returns what they add to the overtime and the wait."""
    floor, day, shares = task
    own, weights = shares[0], np.append(1.0, prices)
    changes = {move: np.zeros((0, 3)) for move in _moves(day, shares)}
    first, size = _LUCK + (turn << 20), max(floor.days // 100, 16)
    while len(changes) > 4 or (changes and size <= floor.days // 8):
        before = floor.play(own.order, own.fills, first, size)[0][:, _MEASURES]
        for move, known in changes.items():
            after = floor.play(_moved(own.order, *move), own.fills, first, size)[0][:, _MEASURES]
            changes[move] = np.vstack([known, after - before])
        within = [
            move for move, known in changes.items() if (known[:, 1:].mean(axis=0) <= 2 * leeway + 1e-12).all()
        ]
        within.sort(key=lambda move: changes[move].mean(axis=0) @ weights)
        changes = {move: changes[move] for move in within[: max(len(changes) // 2, 4)]}
        first, size = first + size, 2 * size
    added, touched = np.zeros(2), list[int]()
    for move, known in changes.items():
        losses, more = known @ weights, known[:, 1:].mean(axis=0)
        sure = losses.mean() < -1.5 * losses.std() / len(losses) ** 0.5 - 1e-12
        if (
            sure
            and all(abs(slot - other) > 1 for slot in move for other in touched)
            and (added + more <= leeway).all()
        ):
            new = (shares[0]._replace(order=_moved(shares[0].order, *move)), *shares[1:])
            if day.fits(new):
                shares, added, touched = new, added + more, [*touched, *move]
    return shares, added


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
    return NoPlanError(
        f"no schedule was found that meets the norm and keeps {asked}. The least that was reached is "
        f"{reached} slots. Raise the limit, open more places or lower the demand."
    )
