"""The places of all types on one day: more or fewer of one type, and a better arrangement of them all."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from functools import cache

import numpy as np

from cas_core.markov.day import Day, Places
from cas_core.markov.typed import turnouts
from cas_core.markov.typed.diary import Diary, diary_of
from cas_core.markov.typed.turnouts import Booked
from cas_core.model.clinic import Clinic, Floats, Ints
from cas_core.search.best.day_descent import first_least
from cas_core.search.best.typed import moves

Shares = tuple[Booked, ...]
"""Each type's share of a day, the ordinary type first."""

QUICK, THOROUGH = 64, 512
"""The turnouts on which a day is arranged."""
_NEAR = 3
"""How far the other types' places are moved when one type's have changed."""
_MOST_PASSES = 12
"""Over all places of a day. Two or three are usual."""
_SEED = 1000
"""Schedules are scored on other turnouts than those on which they were arranged."""


class SharedDay:
    """One day of the cycle. `tick` is called between short steps, and may end the search."""

    def __init__(self, clinic: Clinic, number: int, day: Day, tick: Callable[[], None]) -> None:
        self.kinds, self.day, self._seed, self._tick = clinic.all_types, day.steady, (_SEED, number), tick
        self.caps = np.array([clinic.bookable_for(kind)[number] for kind in self.kinds])
        self.work = 0.0
        """Grows with the time spent on this day, but is the same on every machine."""
        self._packed = cache(self._pack)

    def resized(self, shares: Shares, kind: int, change: int) -> Shares | None:
        """With the cheapest place of one type added (+1) or its dearest removed (-1); None if impossible."""
        self._tick()
        own = shares[kind]
        starts = np.flatnonzero(self._free(self._table(shares), kind) if change > 0 else own.places)
        if len(starts):
            places = np.array(own.places)
            places[starts[first_least(self._marginal_costs(shares, kind, starts, change))]] += change
            return _with(shares, kind, own.with_places(tuple(places.tolist())))
        counts = [sum(share.places) + change * (number == kind) for number, share in enumerate(shares)]
        table = self._packed(tuple(counts)) if change > 0 else None
        return None if table is None else tuple(map(Booked.with_places, shares, table))

    def rearranged(self, shares: Shares, sample: int = QUICK, changed: Sequence[int] | None = None) -> Shares:
        """Move and swap places while that gains. If only some types have `changed`, only theirs go far."""
        diary = diary_of(self.day, shares)
        types = np.repeat(np.arange(len(shares)), [sum(share.places) for share in shares])
        ways, known = self._survey(diary, self._sample(shares, sample))
        self.work += len(types) * len(diary.room) * self.day.unbooked.size + 20_000  # and a call's overhead
        goes_far = np.isin(types, range(len(shares)) if changed is None else changed)
        for _ in range(_MOST_PASSES):
            before = diary.starts.copy()
            for chosen, reach in ((goes_far, len(diary.room)), (~goes_far, _NEAR)):
                movers = np.flatnonzero(chosen)
                for first in range(0, len(movers), 8):
                    self._tick()
                    moves.improve(diary, ways, known, types, self.caps, movers[first : first + 8], reach)
            if (diary.starts == before).all():
                break
        table = np.zeros_like(self.caps)
        np.add.at(table, (types, diary.starts), 1)
        return tuple(map(Booked.with_places, shares, map(tuple, table.tolist())))

    def shaken(self, shares: Shares, random: np.random.Generator) -> Shares:
        """Take a random third of the places out, put them back where they are cheapest, and rearrange."""
        table = self._table(shares)
        out = random.binomial(table, 1 / 3)
        new = tuple(map(Booked.with_places, shares, map(tuple, (table - out).tolist())))
        for kind in random.permutation(np.repeat(np.arange(len(shares)), out.sum(axis=1))).tolist():
            if (grown := self.resized(new, kind, 1)) is None:
                return shares
            new = grown
        new = tuple(old._replace(places=share.places) for old, share in zip(shares, new, strict=True))
        return self.rearranged(new)

    def forced(self, shares: Shares, kind: int, change: int) -> Shares:
        """As `resized`, but ordinary places give way to a further type's. Unchanged if even that fails."""
        fewer: Shares | None = shares
        while fewer is not None:
            if (found := self.resized(fewer, kind, change)) is not None:
                return found
            fewer = self.resized(fewer, 0, -1) if kind else None
        return shares

    def shifted(self, places: Sequence[Places]) -> Iterator[list[Places]]:
        """Every arrangement that differs from each type's `places` by one move, or by one swap."""
        table, lengths = np.array(places), [kind.slots for kind in self.kinds]
        for (kind, source), target in itertools.product(np.argwhere(table), range(table.shape[1])):
            for other in {kind, *np.flatnonzero(table[:kind, target])} if target != source else ():
                new = table.copy()
                new[kind, [source, target]] += -1, 1
                if other != kind:
                    new[other, [source, target]] += 1, -1
                held = self._held(new)
                whole = held.sum() == new.sum(axis=1) @ lengths  # no place runs past the last slot
                if whole and (held <= self.caps).all() and (held.sum(axis=0) <= self.caps[0]).all():
                    self.work += len(self.kinds) * table.sum() * self.day.unbooked.size + 5000
                    yield list(map(tuple, new.tolist()))

    def _table(self, shares: Shares) -> Ints:
        return np.array([share.places for share in shares])

    def _held(self, table: Ints) -> Ints:
        return np.array([kind.held(row) for kind, row in zip(self.kinds, table, strict=True)])

    def _free(self, table: Ints, kind: int) -> Ints:
        held = self._held(table)
        return self.kinds[kind].starts_within(
            np.minimum(self.caps[kind] - held[kind], self.caps[0] - held.sum(axis=0))
        )

    def _sample(self, shares: Shares, size: int) -> Floats:
        while size > 16 and size * self.day.unbooked.size > 4e6:  # what is kept of them must fit in memory
            size //= 2
        return turnouts.sampled(shares, size, self._seed)[0]

    def _survey(self, diary: Diary, ways: Floats) -> tuple[Floats, Floats]:
        known = np.zeros((len(ways), 2, *self.day.unbooked.shape))
        moves.survey(diary, ways, known)
        return ways, known

    def _marginal_costs(self, shares: Shares, kind: int, starts: Ints, change: int) -> Floats:
        """Of one place more, or fewer, at each of `starts`."""
        own, nowhere = shares[kind], len(self.day.resources)
        diary, ways = diary_of(self.day, shares), self._sample(shares, 16)
        if change > 0:
            diary = diary._replace(
                starts=np.append(diary.starts, nowhere), lengths=np.append(diary.lengths, own.slots)
            )
            ways = np.column_stack([ways, np.full(len(ways), 1 - own.no_show)])
            places, targets = np.full(len(starts), len(diary.starts) - 1), starts
        else:
            earlier = sum(sum(share.places) for share in shares[:kind])
            places, targets = earlier + np.cumsum(own.places)[starts] - 1, np.full(len(starts), nowhere)
        return moves.marginal_costs(diary, *self._survey(diary, ways), places, targets)

    def _pack(self, counts: tuple[int, ...]) -> tuple[Places, ...] | None:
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
                (sparse.hstack(holds), 0, self.caps[0]),
                (sparse.block_diag(holds), 0, self.caps.ravel()),
                (np.kron(np.eye(len(counts)), np.ones(last)), counts, counts),
            ],
            options={"mip_rel_gap": 0.2, "node_limit": 200},
        )
        if found.x is None:
            return None
        return tuple(map(tuple, np.rint(found.x).astype(np.int64).reshape(-1, last).tolist()))


def _with(shares: Shares, kind: int, share: Booked) -> Shares:
    return (*shares[:kind], share, *shares[kind + 1 :])
