"""The places of all types on one day: more or fewer of one type, and a better arrangement of them all."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from functools import cache

import numpy as np

from cas_core.markov import turnouts
from cas_core.markov.day import Day
from cas_core.markov.diary import Diary, diary_of
from cas_core.markov.lanes import Lanes, lanes_of
from cas_core.markov.turnouts import Booked
from cas_core.model import layout
from cas_core.model.blueprint import Order, counted, earliest_first, last_in, without
from cas_core.model.clinic import Clinic, Floats, Ints
from cas_core.search.best.day_descent import first_least
from cas_core.search.best.typed import moves

Shares = tuple[Booked, ...]
"""Each type's share of a day, the ordinary type first."""

QUICK, THOROUGH = 64, 512
"""The turnouts on which a day is arranged."""
_LANES = 16
"""Turnouts on which a move is tried at once."""
_NEAR = 3
"""How far the other types' places are moved when one type's have changed."""
_MOST_PASSES = 12
"""Over all places of a day. Two or three are usual."""
_SEED = 1000
"""Schedules are scored on other turnouts than those on which they were arranged."""


class SharedDay:
    """One day of the cycle. `tick` is called between short steps, and may end the search.

    If it is `ordered`, a new place is the last of its list and a moved one keeps its turn. If it is
    `hasty`, it remembers the moves that lost.
    """

    def __init__(
        self,
        clinic: Clinic,
        number: int,
        day: Day,
        tick: Callable[[], None],
        ordered: bool = False,
        hasty: bool = False,
    ) -> None:
        self.kinds, self.day, self._seed, self._tick = clinic.all_types, day.steady, (_SEED, number), tick
        members, caps = layout.limits(clinic)
        self.caps = caps[: len(self.kinds), number]
        # A type's own limit that is no tighter than that of all types takes no checking.
        binding = (caps[:, number] < caps[-1, number]).any(axis=1) | (members.sum(axis=1) > 1)
        binding[-1] = True
        self._members, self._limits, self._ordered = members[binding], caps[binding, number], ordered
        self._usable = (
            np.array([clinic.rooms_for(kind)[number] for kind in self.kinds]) if clinic.rooms else None
        )
        self._rests = np.zeros(min(self.caps.size**2, 1 << 18) * hasty, dtype=np.int64)
        self.work = 0.0
        """Grows with the time spent on this day, but is the same on every machine."""
        self._packed = cache(self._pack)

    def resized(self, shares: Shares, kind: int, change: int) -> Shares | None:
        """With the cheapest place of one type added (+1) or its dearest removed (-1); None if impossible."""
        self._tick()
        order = shares[kind].order
        starts = self.free_starts(shares, kind) if change > 0 else np.unique(np.array(order, dtype=np.int64))
        costs = self.marginal_costs(shares, kind, starts, change) if len(starts) else np.zeros(0)
        while np.isfinite(costs).any():
            slot, costs[first_least(costs)] = int(starts[first_least(costs)]), np.inf
            new = self.with_order(shares, kind, (*order, slot) if change > 0 else without(order, slot))
            if change < 0 or self.fits(new):
                return new
        counts = [len(share.order) + change * (number == kind) for number, share in enumerate(shares)]
        orders = self._packed(tuple(counts)) if change > 0 and not self._ordered else None
        packed = orders and tuple(map(Booked.with_order, shares, orders))
        return packed if packed and self.fits(packed) else None

    def with_order(self, shares: Shares, kind: int, order: Order) -> Shares:
        own = shares[kind].with_order(order if self._ordered else tuple(sorted(order)))
        return (*shares[:kind], own, *shares[kind + 1 :])

    def rearranged(
        self,
        shares: Shares,
        sample: int = QUICK,
        changed: Sequence[int] | None = None,
        passes: int = _MOST_PASSES,
        only: int | None = None,
    ) -> Shares:
        """Move and swap places while that gains. If only some types have `changed`, only theirs go far.

        With `only`, the other types' places stay where they are.
        """
        diary = diary_of(self.day.slots, self.day.patience, shares)
        counts = [len(share.order) for share in shares]
        rules = moves.Rules(
            np.repeat(np.arange(len(shares)), counts),
            self._members,
            self._limits,
            self._ordered,
            only is None,
        )
        surveyed = _survey(diary, self._sample(shares, sample))
        self.work += sum(counts) * len(diary.room) * self.day.unbooked.size + 20_000  # and a call's overhead
        moving = np.isin(rules.types, range(len(shares)) if only is None else only)
        goes_far = np.isin(rules.types, range(len(shares)) if changed is None else changed)
        for _ in range(passes):
            for chosen, reach in ((goes_far, len(diary.room)), (~goes_far, _NEAR)):
                movers = np.flatnonzero(chosen & moving)
                for first in range(0, len(movers), 8):
                    self._tick()
                    moves.improve(*surveyed, rules, movers[first : first + 8], reach, self._rests)
            orders = (
                tuple(own.tolist()) for own in np.split(diary.starts, np.cumsum(counts[:-1], dtype=int))
            )
            new = tuple(map(Booked.with_order, shares, orders))
            if new == shares or not self.fits(new):
                break
            shares = new
        return shares

    def shaken(self, shares: Shares, random: np.random.Generator) -> Shares:
        """Take a random third of the places out, put them back where they are cheapest, and rearrange."""
        table = self._table(shares)
        out = random.binomial(table, 1 / 3)
        new = tuple(map(Booked.with_order, shares, _orders(table - out)))
        for kind in random.permutation(np.repeat(np.arange(len(shares)), out.sum(axis=1))).tolist():
            if (grown := self.resized(new, kind, 1)) is None:
                return shares
            new = grown
        return self.rearranged(
            tuple(old._replace(order=own.order) for old, own in zip(shares, new, strict=True))
        )

    def forced(self, shares: Shares, kind: int, change: int) -> Shares:
        """As `resized`, but ordinary places give way to a further type's. Unchanged if even that fails."""
        fewer: Shares | None = shares
        while fewer is not None:
            if (found := self.resized(fewer, kind, change)) is not None:
                return found
            fewer = self.resized(fewer, 0, -1) if kind else None
        return shares

    def shifted(self, shares: Shares) -> Iterator[Shares]:
        """Every arrangement that differs from `shares` by one move, or by one swap."""
        table = self._table(shares)
        for (kind, source), target in itertools.product(np.argwhere(table), range(table.shape[1])):
            for other in {kind, *np.flatnonzero(table[:kind, target])} if target != source else ():
                new = table.copy()
                new[kind, [source, target]] += -1, 1
                if other != kind:
                    new[other, [source, target]] += 1, -1
                if self._fits(new):
                    self.work += len(self.kinds) * table.sum() * self.day.unbooked.size + 5000
                    yield tuple(map(Booked.with_order, shares, _orders(new)))

    def fits(self, shares: Shares) -> bool:
        return self._fits(self._table(shares))

    def _fits(self, table: Ints) -> bool:
        held = self._held(table)
        places = [(k.name, k.slots, row) for k, row in zip(self.kinds, table, strict=True)]
        past_closing = held.sum() < sum(slots * row.sum() for _, slots, row in places)
        if past_closing or (self._members @ held > self._limits).any():
            return False
        return self._usable is None or layout.in_rooms(self._usable, places) is not None

    def _table(self, shares: Shares) -> Ints:
        return np.array([counted(share.order, self.caps.shape[1]) for share in shares])

    def _held(self, table: Ints) -> Ints:
        return np.array([kind.held(row) for kind, row in zip(self.kinds, table, strict=True)])

    def free_starts(self, shares: Shares, kind: int) -> Ints:
        """The slots in which the limits allow another place of one type."""
        left = self._limits - self._members @ self._held(self._table(shares))
        return np.flatnonzero(self.kinds[kind].starts_within(left[self._members[:, kind] > 0].min(axis=0)))

    def _sample(self, shares: Shares, size: int) -> Floats:
        while size > 16 and size * self.day.unbooked.size > 4e6:  # what is kept of them must fit in memory
            size //= 2
        return turnouts.sampled(shares, size if turnouts.count(shares) > 1 else 1, self._seed)[0]

    def marginal_costs(self, shares: Shares, kind: int, starts: Ints, change: int) -> Floats:
        """Of one place more, or fewer, at each of `starts`."""
        own, nowhere = shares[kind], len(self.day.resources)
        diary, ways = diary_of(self.day.slots, self.day.patience, shares), self._sample(shares, 16)
        if change > 0:
            diary = diary._replace(
                starts=np.append(diary.starts, nowhere), lengths=np.append(diary.lengths, own.slots)
            )
            ways = np.column_stack([ways, np.full(len(ways), 1 - own.no_show)])
            places, targets = np.full(len(starts), len(diary.starts) - 1), starts
        else:
            first = sum(len(share.order) for share in shares[:kind])
            places = np.array([first + last_in(own.order, slot) for slot in starts])
            targets = np.full(len(starts), nowhere)
        return moves.marginal_costs(*_survey(diary, ways), places, targets)

    def _pack(self, counts: tuple[int, ...]) -> list[Order] | None:
        """Some arrangement of so many places of each type, by integer programming; None if there is none."""
        lengths = np.array([kind.slots for kind in self.kinds])
        if counts @ lengths > self.caps[0].sum() or (counts * lengths > self.caps.sum(axis=1)).any():
            return None
        from scipy import optimize, sparse  # slow to import, and only crowded days need it

        last = self.caps.shape[1]
        holds = [sparse.csr_array(kind.held(np.eye(last, dtype=np.int64)).T) for kind in self.kinds]
        most = np.ravel([kind.starts_within(cap) for kind, cap in zip(self.kinds, self.caps, strict=True)])
        found = optimize.milp(
            np.concatenate([self.day.walk_in_rates @ hold for hold in holds]),
            integrality=1,
            bounds=(0, most),
            constraints=[
                (
                    sparse.kron(self._members, np.eye(last)) @ sparse.block_diag(holds),
                    0,
                    self._limits.ravel(),
                ),
                (np.kron(np.eye(len(counts)), np.ones(last)), counts, counts),
            ],
            options={"mip_rel_gap": 0.2, "node_limit": 200},
        )
        if found.x is None:
            return None
        return _orders(np.rint(found.x).astype(np.int64).reshape(-1, last))


def _survey(diary: Diary, ways: Floats) -> tuple[Lanes, moves.Sample]:
    """The lanes share their starts with the diary."""
    count = min(len(ways), _LANES)
    lanes, blocks = lanes_of(diary, count), ways.reshape(len(ways) // count, count, ways.shape[1])
    queues, costs = lanes.table(2, len(blocks))
    queues[:, 0, :count] = 1.0
    sample = moves.Sample(blocks.swapaxes(1, 2).copy(), queues, costs, lanes.table(), np.zeros(count))
    moves.survey(lanes, sample)
    return lanes, sample


def _orders(table: Ints) -> list[Order]:
    return [earliest_first(tuple(row)) for row in table.tolist()]
