"""One day: how many walk-ins does a day schedule defer?

Places fill earliest first, so a schedule with k places has k + 1 scenarios: the first j are taken, and
the others are free for walk-ins. With w_j the chance of scenario j, the day defers sum_j w_j * nu(j).

The scenarios share their work. Scenario j equals the full schedule until place j + 1 enters the
patience window, has at most g + 1 more slots with bookings, and ends like a day without any.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from cas_core.clinic import Clinic, Floats, Ints
from cas_core.markov.compiled import add_shifted, copy, dot, helper, kernel
from cas_core.markov.slot import (
    NEGLIGIBLE,
    Slots,
    cut_at,
    step_back,
    step_forward,
    step_forward_jointly,
    tabulate,
)

Places = tuple[int, ...]
"""A day schedule: the reserved places per slot."""


class Day:
    """The walk-ins and resources of one day. It remembers the day schedules that it has evaluated."""

    def __init__(
        self,
        walk_in_rates: Sequence[float] | Floats,
        resources: Sequence[int] | Ints,
        patience_slots: int,
        no_show: float = 0.0,
        bookable: Sequence[int] | Ints | None = None,
    ) -> None:
        self.walk_in_rates = np.array(walk_in_rates, dtype=np.float64)
        self.resources = np.array(resources, dtype=np.int64)
        self.bookable = self.resources if bookable is None else np.array(bookable, dtype=np.int64)
        self.most_places = int(self.bookable.sum())
        self.no_show = no_show
        self.patience = min(patience_slots, len(self.resources) - 1)
        self.slots = tabulate(self.walk_in_rates, self.resources, self.patience, no_show)
        self.unbooked = _unbooked_costs(self.slots, int(self.slots[1].max()) + 1)
        """unbooked[t, u]: the deferrals from slot t on, with u waiting and no bookings left."""
        self.means = lru_cache(maxsize=20_000)(self._means)
        self.distributions = lru_cache(maxsize=max(8, 20_000 // (self.most_places + 1)))(self._distributions)

    def _means(self, places: Places) -> Floats:
        """nu(j) for j = 0 .. k."""
        means = np.ones(sum(places) + 1)
        scenario_means(self.slots, self.patience, self.unbooked, count_before(places), means)
        return means

    def deferred(self, places: Places, fills: Floats) -> float:
        """The mean deferrals, where `fills[j]` is the chance that j places are taken."""
        return float(self.means(places) @ fills)

    def deferred_when_full(self, places: Places) -> float:
        """nu(k) alone, which is less work than `means`."""
        means = np.zeros(sum(places) + 1)
        means[-1] = 1.0
        scenario_means(self.slots, self.patience, self.unbooked, count_before(places), means)
        return float(means[-1])

    def _distributions(self, places: Places) -> Floats:
        """Row j is the distribution of the number deferred in scenario j."""
        mean, walk_ins = float(self.means(places)[-1]), float(self.walk_in_rates.sum())
        variance = min(
            mean * (3 + walk_ins**0.5) + 12, mean + walk_ins
        )  # a guess: bursts grow with the clinic
        length = int(mean + 9 * variance**0.5) + 8
        while True:
            rows = self.distributions_below(places, length)
            totals = rows.sum(axis=1, keepdims=True)
            if totals.min() > 1 - 1e-11:
                used = int(np.flatnonzero(rows.max(axis=0) > 1e-15)[-1]) + 1
                return rows[:, :used] / rows[:, :used].sum(axis=1, keepdims=True)
            length += length // 2

    def distributions_below(self, places: Places, length: int) -> Floats:
        """`distributions` without the chances of `length` or more deferrals."""
        return _distributions(self.slots, self.patience, count_before(places), self.unbooked.shape[1], length)

    def by_slot(self, places: Places, fills: Floats) -> tuple[Floats, Floats]:
        """Per slot, the mean deferrals and the mean number of walk-ins left waiting after it."""
        return _by_slot(self.slots, self.patience, count_before(places), fills, self.unbooked.shape[1])


def days_of(clinic: Clinic) -> list[Day]:
    """A Day for each day of the cycle. Equal days are one object, and so share their results."""
    made: dict[tuple[bytes, ...], Day] = {}
    days = []
    for rates, resources, bookable in zip(
        clinic.walk_ins_per_slot, clinic.resources_per_slot, clinic.bookable_per_slot, strict=True
    ):
        key = rates.tobytes(), resources.tobytes(), bookable.tobytes()
        if key not in made:
            made[key] = Day(rates, resources, clinic.patience_slots, clinic.no_show, bookable)
        days.append(made[key])
    return days


def count_before(places: Places) -> Ints:
    """Element t is the number of places before slot t; the last is their total."""
    return np.array((0, *places), dtype=np.int64).cumsum()


@kernel
def _unbooked_costs(slots: Slots, states: int) -> Floats:
    room = slots[1]
    costs, work = np.zeros((len(room) + 1, states)), np.zeros(states)
    for t in range(len(room) - 1, -1, -1):
        copy(costs[t], costs[t + 1])
        step_back(slots, t, room[t], 0 * t, costs[t], work)
    return costs


@kernel
def scenario_means(slots: Slots, patience: int, unbooked: Floats, before: Ints, means: Floats) -> None:
    """Overwrite each positive `means[j]` with nu(j); skip the other scenarios."""
    last, states = len(before) - 1, unbooked.shape[1]
    queue, branch, work = np.zeros(states), np.zeros(states), np.zeros(states)
    queue[0], shared, taken = 1.0, 0.0, 0 * last
    for t in range(last):
        # Scenarios leave once a place that they lack is in the window; the full one after its last place.
        while taken < before[min(t + patience + 1, last)] or taken == before[t + 1] == before[last]:
            if means[taken] > 0:
                copy(branch, queue)
                cost, slot = shared, t
                while slot < last and before[slot] < taken:
                    room, booked = cut_at(slots, patience, before, slot, taken)
                    cost += step_forward(slots, slot, room, booked, branch, work)
                    slot += 1
                means[taken] = cost + dot(branch, unbooked[slot])
            taken += 1
        if taken > before[last]:
            return
        room, booked = cut_at(slots, patience, before, t, before[last])
        shared += step_forward(slots, t, room, booked, queue, work)


@helper
def _fill_unbooked_distributions(slots: Slots, rest: Floats) -> None:
    """rest[t, u, n]: the chance of n deferrals from slot t on, with u waiting and no bookings left."""
    resources, room, span, exactly, _, _, _ = slots
    rest[len(room), 0, 0] = 1.0
    for t in range(len(room) - 1, -1, -1):
        for u in range(room[t] + 1):
            for arrivals in range(span[t]):
                stay = min(u + arrivals, room[t])
                later = rest[t + 1, max(stay - resources[t], 0)]
                add_shifted(rest[t, u], later, exactly[t, arrivals], u + arrivals - stay)


@kernel
def _distributions(slots: Slots, patience: int, before: Ints, states: int, length: int) -> Floats:
    """`scenario_means` with the number deferred so far carried beside the queue."""
    last = len(before) - 1
    rest = np.zeros((last + 1, states, length))
    _fill_unbooked_distributions(slots, rest)
    joint, branch, work = np.zeros((states, length)), np.zeros((states, length)), np.zeros((states, length))
    rows = np.zeros((before[last] + 1, length))
    joint[0, 0], taken = 1.0, 0 * last
    for t in range(last):
        while taken < before[min(t + patience + 1, last)] or taken == before[t + 1] == before[last]:
            for u in range(states):
                copy(branch[u], joint[u])
            slot = t
            while slot < last and before[slot] < taken:
                room, booked = cut_at(slots, patience, before, slot, taken)
                step_forward_jointly(slots, slot, room, booked, branch, work)
                slot += 1
            for u in range(states):
                for n in range(length):
                    if branch[u, n] > NEGLIGIBLE:
                        add_shifted(rows[taken], rest[slot, u], branch[u, n], n)
            taken += 1
        if taken > before[last]:
            break
        room, booked = cut_at(slots, patience, before, t, before[last])
        step_forward_jointly(slots, t, room, booked, joint, work)
    return rows


@kernel
def _by_slot(slots: Slots, patience: int, before: Ints, fills: Floats, states: int) -> tuple[Floats, Floats]:
    last = len(before) - 1
    deferred, waiting, work = np.zeros(last), np.zeros(last), np.zeros(states)
    for taken in range(len(fills)):
        if fills[taken] > NEGLIGIBLE:
            queue = np.zeros(states)
            queue[0] = fills[taken]
            for t in range(last):
                room, booked = cut_at(slots, patience, before, t, taken)
                deferred[t] += step_forward(slots, t, room, booked, queue, work)
                for u in range(states):
                    waiting[t] += u * queue[u]
    return deferred, waiting
