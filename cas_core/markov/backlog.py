"""The backlog: how many patients wait for an appointment, and for how long?

B_d patients wait at the start of day d, j = min(B_d, k_d) get that day's places, and

    B_{d+1} = B_d - j + A_d(j)

where A_d(j) counts the day's requests and deferred walk-ins. If its mean with all places taken is below
Gamma = sum(k), there is a cyclic stationary distribution. Its tail is geometric with ratio 1/z, where
z > 1 solves z^Gamma = prod_d G_d(z) and G_d generates day d's arrivals with all places taken.

So the backlog is never cut off. The first states are unknowns, the tail closes their balance equations,
and GMRES solves them in some twenty passes through the cycle. The other roots die out within a few
standard deviations of one cycle's arrivals, which sets the number of unknowns; it doubles until a pass
through the cycle keeps the total probability.
"""

import math
from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np
from numba import uint64

from cas_core.markov.compiled import add_shifted, clear, copy, dot, helper, kernel
from cas_core.markov.distributions import stacked
from cas_core.markov.gmres import add_direction, combine
from cas_core.markov.slot import NEGLIGIBLE
from cas_core.markov.variation import requests_per_day
from cas_core.model.clinic import Floats, Ints

LEAST_SLACK = 1e-9
"""Places to spare per cycle, below which rounding cannot tell a backlog from one that grows for ever."""


def fills_of(at_least: Floats, places: int) -> Floats:
    """The one rule for places taken: the chances of min(B, places), from `at_least[b]` = P(B >= b)."""
    if len(at_least) <= places:
        at_least = np.append(at_least, np.zeros(places + 1 - len(at_least)))
    fills = at_least[: places + 1].copy()
    fills[:-1] -= at_least[1 : places + 1]
    return fills


def all_taken(places: int) -> Floats:
    """The fills under a list that grows without bound."""
    return fills_of(np.ones(places + 1), places)


class Backlog(NamedTuple):
    """The stationary backlog at the start of each day."""

    cycle: Ints
    at_least: Floats
    """at_least[d, b] is P(B_d >= b). Beyond the last b it falls by `ratio` a step."""
    ratio: float

    def fills(self, day: int, places: int | None = None) -> Floats:
        """The chances that 0, 1, .. of the day's places are taken, or of another number of `places`."""
        return fills_of(self.at_least[day], int(self.cycle[day]) if places is None else places)

    def booked(self) -> float:
        """Appointments per cycle."""
        return _appointments(*self, 0)[0]

    def service_level(self, within_days: int) -> float:
        """S(y): the share of appointments within y days. It is 1 if there are none."""
        booked, in_time = _appointments(*self, within_days)
        return min(in_time / booked, 1.0) if booked > 1e-12 else 1.0

    def level_error(self) -> float:
        return 0.0

    def mean_access_days(self) -> float:
        """By Little's law: a patient is in the backlog on every morning up to the appointment."""
        waiting = self.at_least[:, 1:].sum() + self.at_least[:, -1].sum() * self.ratio / (1 - self.ratio)
        booked = self.booked()
        return float(waiting / booked) if booked > 1e-12 else 0.0


def is_stable(places: float, demand: float) -> bool:
    """Does the backlog stay bounded, with this mean `demand` per cycle when all places are taken?"""
    return demand == 0 or places - demand > LEAST_SLACK


def solve_backlog(cycle: Sequence[int], arrivals: Sequence[Floats]) -> Backlog:
    """The backlog of a stable cycle. `arrivals[d][j]` is the distribution of A_d(j).

    A day's last row also serves for any larger j, so one row will do if the arrivals do not depend on j.
    """
    places, table = np.array(cycle, dtype=np.int64), stacked(arrivals)
    last_rows = np.minimum(places, [len(rows) - 1 for rows in arrivals])
    ratio, states = _tail(places, table, last_rows)
    for _ in range(6):
        at_least, leak = _stationary(places, table, last_rows, ratio, states)
        if leak < 1e-9:
            return Backlog(places, at_least, ratio)
        states *= 2
    raise ArithmeticError(f"the backlog of the cycle {list(cycle)} did not converge")


def next_morning(waiting: Floats, places: int, arrivals: Floats) -> Floats:
    """The backlog's step on any distribution: from `waiting[b]` = P(B_d = b) to that of B_{d+1}."""
    chances = np.zeros(max(len(waiting), places + 1) + arrivals.shape[1])
    chances[: len(waiting)] = waiting
    _step(places, np.ascontiguousarray(arrivals[: places + 1], np.float64), chances)
    return chances[: int(np.flatnonzero(chances > NEGLIGIBLE)[-1]) + 1]


class Requests:
    """Arrivals that do not depend on the backlog. One object solves it for any number of cycles."""

    def __init__(self, means: Floats, variation: float = 0.0) -> None:
        self.means, self.variation = means, variation
        self.chances = requests_per_day(means, variation)

    def plus(self, more: Floats) -> "Requests":
        return Requests(self.means + more, self.variation)

    def backlog(self, cycle: Sequence[int]) -> Backlog:
        return solve_backlog(cycle, list(self.chances[:, None]))

    def most_in_time(self, total: int, within_days: int) -> float:
        """A ceiling on S(y) for every stable cycle of `total` places, without deferrals.

        More are left over after any day than if each cycle were one long day, and y days have no more
        places than the whole cycles that cover them.
        """
        demand, ahead = float(self.means.sum()), total * math.ceil(within_days / len(self.means))
        _, at_least, ratio = solve_backlog([total], [reduce(np.convolve, self.chances)[None]])
        nth_comes = np.cumsum(self.chances[:, :0:-1], axis=1)[:, ::-1].sum(axis=0)
        left_over = ahead - np.arange(len(nth_comes))  # with this many before them, the nth request is late
        last, waiting = at_least.shape[1] - 1, total + np.maximum(left_over, 0)
        is_late = at_least[0, np.minimum(waiting, last)] * ratio ** np.maximum(waiting - last, 0)
        return 1 - float(nth_comes @ np.where(left_over > 0, is_late, 1.0)) / (demand or 1.0)


@kernel
def _tail(cycle: Ints, arrivals: Floats, last_rows: Ints) -> tuple[float, int]:
    """The tail's ratio, and the number of states before the tail."""
    days, length = len(cycle), arrivals.shape[2]
    above = np.zeros((days, length))  # P(A > n) with all places taken; G(z) = 1 + (z - 1) sum_n above[n] z^n
    variance = fluid = peak = 0.0
    for day in range(days):
        for n in range(length - 2, -1, -1):
            above[day, n] = above[day, n + 1] + arrivals[day, last_rows[day], n + 1]
    for turn in range(2 * days):
        day, mean, square = turn % days, 0.0, 0.0
        for n in range(length):
            mean += above[day, n]
            square += (2 * n + 1) * above[day, n]
        variance += max(square - mean * mean, 0.0) / 2
        fluid = max(fluid - cycle[day], 0.0) + mean
        peak = max(peak, fluid, cycle[day] + 0.0)
    low, high = math.log(1e-14), math.log(30.0)  # bisect on log(log z), for relative precision near z = 1
    for _ in range(48):
        middle = (low + high) / 2
        log_z = math.exp(middle)
        rise, growth = math.expm1(log_z), 0.0
        for day in range(days):
            series = 0.0
            for n in range(length - 2, -1, -1):
                series = series * (1 + rise) + above[day, n]
            growth += math.log1p(rise * series) - cycle[day] * log_z
        low, high = (middle, high) if growth <= 0 else (low, middle)
    return math.exp(-math.exp(low)), int(peak + 7 * math.sqrt(variance)) + 16


@helper
def _next_day(places: int, arrivals: Floats, ratio: float, chances: Floats, work: Floats) -> None:
    """Move the backlog's `chances` on by a day, in place. Past the last state they fall by `ratio`."""
    states, last = len(chances), len(arrivals) - 1
    before = work[3:]
    copy(before, chances)
    for b in range(states, states + places):
        before[b] = before[b - 1] * ratio if abs(before[b - 1]) > 1e-60 else 0.0
    clear(chances)
    for taken in range(places):
        add_shifted(chances, arrivals[min(taken, last)], before[taken], 0 * taken)
    clear(work[: places + 3])
    _add_convolved(chances, work[places:], arrivals[last])


@helper
def _add_convolved(target: Floats, padded: Floats, weights: Floats) -> None:
    """target[n + i] += weights[n] * padded[3 + i]. Those three zeros let four n go at once, twice as fast."""
    odd = len(weights) % 4
    for n in range(odd):
        add_shifted(target, padded[3:], weights[n], n)
    for n in range(odd, len(weights), 4):
        for i in range(len(target) - n if _sum(weights[n : n + 4]) > NEGLIGIBLE else 0):
            total = 0.0
            for k in range(4):
                total += weights[uint64(n + k)] * padded[uint64(3 + i - k)]
            target[uint64(n + i)] += total


@kernel
def _step(places: int, arrivals: Floats, chances: Floats) -> None:
    _next_day(places, arrivals, 0.0, chances, np.zeros(len(chances) + places + 3))


@helper
def _next_cycle(
    cycle: Ints, arrivals: Floats, last_rows: Ints, ratio: float, chances: Floats, work: Floats
) -> None:
    for day in range(len(cycle)):
        _next_day(cycle[day], arrivals[day, : last_rows[day] + 1], ratio, chances, work)


@helper
def _sum(values: Floats) -> float:
    total = 0.0
    for i in range(len(values)):
        total += values[i]
    return total


@helper
def _upper_tails(chances: Floats, ratio: float, at_least: Floats) -> None:
    """Fill in P(B >= b), the geometric tail included."""
    total = max(chances[len(chances) - 1], 0.0) * ratio / (1 - ratio)
    for b in range(len(chances) - 1, -1, -1):
        total += max(chances[b], 0.0)
        at_least[b] = total
    for b in range(len(chances)):
        at_least[b] /= total


@kernel
def _stationary(
    cycle: Ints, arrivals: Floats, last_rows: Ints, ratio: float, states: int
) -> tuple[Floats, float]:
    """P(B_d >= b), and the share of probability that one cycle gains or loses.

    With P a cycle's transitions and v a first guess of sum 1, the chances x solve x - xP + sum(x) v = v.
    """
    most, work, guess = min(states, 120), np.zeros(2 * states), np.zeros(states)
    basis, upper = np.empty((most + 1, states)), np.empty((most, most + 1))
    rotations = np.zeros((3, most + 1))
    guess[0] = 1.0
    _next_cycle(cycle, arrivals, last_rows, ratio, guess, work)
    residual = rotations[2, 0] = math.sqrt(dot(guess, guess))
    clear(basis[0])
    add_shifted(basis[0], guess, 1 / residual, 0 * states)
    size = 0 * states
    while size < most and residual > 1e-12:
        old, new = basis[size], basis[size + 1]
        copy(new, old)
        _next_cycle(cycle, arrivals, last_rows, ratio, new, work)
        total = _sum(old)
        for b in range(states):
            new[b] = old[b] - new[b] + total * guess[b]
        residual = add_direction(basis, upper, rotations, size)
        size += 1
    chances, at_least = np.zeros(states), np.zeros((len(cycle), states))
    combine(basis, upper, rotations, size, chances)
    leak = abs(_sum(chances) - 1) + residual
    for day in range(len(cycle)):
        _upper_tails(chances, ratio, at_least[day])
        _next_day(cycle[day], arrivals[day, : last_rows[day] + 1], ratio, chances, work)
    return at_least, leak


@helper
def _mean_capped(at_least: Floats, ratio: float, cap: int) -> float:
    """E[min(B, cap)]."""
    last, total = len(at_least) - 1, 0.0
    for b in range(1, min(cap, last) + 1):
        total += at_least[b]
    return total - at_least[last] * ratio * math.expm1(max(cap - last, 0) * math.log(ratio)) / (1 - ratio)


@kernel
def _appointments(cycle: Ints, at_least: Floats, ratio: float, within_days: int) -> tuple[float, float]:
    """Per cycle: all of them, and those within `within_days`.

    The next y days' K places go to min(B_{d+1}, K) patients, of whom min(B_d - j, K) came before day d.
    """
    days, booked, in_time = len(cycle), 0.0, 0.0
    for day in range(days):
        booked += _mean_capped(at_least[day], ratio, cycle[day])
        ahead = 0 * day
        for later in range(day + 1, day + within_days + 1):
            ahead += cycle[later % days]
        earlier = _mean_capped(at_least[day][cycle[day] :], ratio, ahead)
        in_time += _mean_capped(at_least[(day + 1) % days], ratio, ahead) - earlier
    return booked, in_time
