"""The backlog: how many patients wait for an appointment, and for how long?

B_d patients wait at the start of day d, j = min(B_d, k_d) get that day's places, and

    B_{d+1} = B_d - j + Poisson(requests_d) + N_d(j)

where N_d(j) is the number of walk-ins deferred. If the mean arrivals with all places taken are below
Gamma = sum(k), there is a cyclic stationary distribution. Its tail is geometric with ratio 1/z, where
z > 1 solves z^Gamma = prod_d G_d(z) and G_d generates day d's arrivals with all places taken.

So the backlog is never cut off. The first states are unknowns, the tail closes their balance equations,
and GMRES solves them in some twenty passes through the cycle. The other roots die out within a few
standard deviations of one cycle's arrivals, which sets the number of unknowns; it doubles until a pass
through the cycle keeps the total probability.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cas_core.clinic import Floats, Ints
from cas_core.markov.compiled import add_shifted, clear, copy, dot, helper, kernel
from cas_core.markov.slot import NEGLIGIBLE, poisson

LEAST_SLACK = 1e-9
"""Places to spare per cycle, below which rounding cannot tell a backlog from one that grows for ever."""


class Backlog(NamedTuple):
    """The stationary backlog at the start of each day."""

    cycle: Ints
    at_least: Floats
    """at_least[d, b] is P(B_d >= b). Beyond the last b it falls by `ratio` a step."""
    ratio: float

    def fills(self, day: int, places: int | None = None) -> Floats:
        """The chances that 0, 1, .. of the day's places are taken, or of another number of `places`."""
        places = int(self.cycle[day]) if places is None else places
        fills = np.zeros(places + 1)
        known = self.at_least[day, : places + 1]
        fills[: len(known)] = known
        fills[:-1] -= fills[1:].copy()
        return fills

    def booked(self) -> float:
        """Appointments per cycle."""
        return _booked(self.cycle, self.at_least)

    def service_level(self, within_days: int) -> float:
        """S(y): the share of appointments within y days. It is 1 if there are none."""
        booked = self.booked()
        return min(_in_time(*self, within_days) / booked, 1.0) if booked > 1e-12 else 1.0

    def mean_access_days(self) -> float:
        """By Little's law: a patient is in the backlog on every morning up to the appointment."""
        waiting = self.at_least[:, 1:].sum() + self.at_least[:, -1].sum() * self.ratio / (1 - self.ratio)
        booked = self.booked()
        return float(waiting / booked) if booked > 1e-12 else 0.0


def is_stable(places: float, demand: float) -> bool:
    """Does the backlog stay bounded, with this mean `demand` per cycle when all places are taken?"""
    return demand == 0 or places - demand > LEAST_SLACK


class Requests:
    """The Poisson requests of each day. One object solves the backlog for any number of cycles."""

    def __init__(self, means: Floats) -> None:
        self.means = means
        self._chances = poisson(means)

    def backlog(self, cycle: Sequence[int], deferrals: Sequence[Floats] = ()) -> Backlog:
        """Solve for a stable cycle. `deferrals[d][j]` is the distribution of N_d(j); by default N is 0."""
        places = np.array(cycle, dtype=np.int64)
        table = np.zeros((len(places), max(cycle) + 1, max((rows.shape[1] for rows in deferrals), default=1)))
        table[:, :, 0] = 1.0
        for day, rows in enumerate(deferrals):
            table[day, : len(rows), : rows.shape[1]] = rows
        ratio, states = _tail(places, self.means, table)
        for _ in range(6):
            at_least, leak = _solve(places, self._chances, table, ratio, states)
            if leak < 1e-9:
                return Backlog(places, at_least, ratio)
            states *= 2
        raise ArithmeticError(f"the backlog of the cycle {list(cycle)} did not converge")

    def most_in_time(self, total: int, within_days: int) -> float:
        """A ceiling on S(y) for every stable cycle of `total` places, without deferrals.

        More are left over after any day than if each cycle were one long day, and y days have no more
        places than the whole cycles that cover them.
        """
        demand, ahead = float(self.means.sum()), total * math.ceil(within_days / len(self.means))
        _, at_least, ratio = Requests(np.array([demand])).backlog([total])
        nth_comes = np.cumsum(self._chances[:, :0:-1], axis=1)[:, ::-1].sum(axis=0)
        left_over = ahead - np.arange(len(nth_comes))  # with this many before them, the nth request is late
        last, waiting = at_least.shape[1] - 1, total + np.maximum(left_over, 0)
        is_late = at_least[0, np.minimum(waiting, last)] * ratio ** np.maximum(waiting - last, 0)
        return 1 - float(nth_comes @ np.where(left_over > 0, is_late, 1.0)) / (demand or 1.0)


@kernel
def _tail(cycle: Ints, requests: Floats, deferrals: Floats) -> tuple[float, int]:
    """The tail's ratio, and the number of states before the tail."""
    days, length = len(cycle), deferrals.shape[2]
    above = np.zeros((days, length))  # P(N > n) with all places taken; G(z) = 1 + (z - 1) sum_n above[n] z^n
    variance = fluid = peak = 0.0
    for day in range(days):
        for n in range(length - 2, -1, -1):
            above[day, n] = above[day, n + 1] + deferrals[day, cycle[day], n + 1]
    for turn in range(2 * days):
        day, mean, square = turn % days, 0.0, 0.0
        for n in range(length):
            mean += above[day, n]
            square += (2 * n + 1) * above[day, n]
        variance += (requests[day] + square - mean * mean) / 2
        fluid = max(fluid - cycle[day], 0.0) + requests[day] + mean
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
            growth += requests[day] * rise + math.log1p(rise * series) - cycle[day] * log_z
        low, high = (middle, high) if growth <= 0 else (low, middle)
    return math.exp(-math.exp(low)), int(peak + 7 * math.sqrt(variance)) + 16


@helper
def _next_day(
    places: int, requests: Floats, deferrals: Floats, ratio: float, chances: Floats, work: Floats
) -> None:
    """Move the backlog's `chances` on by a day, in place."""
    states, left, mixed = len(chances), work[0], work[1]
    clear(mixed)
    for taken in range(places):
        add_shifted(mixed, deferrals[taken], chances[taken], 0 * taken)
    copy(left, chances[places:])
    for b in range(states - places, states):
        left[b] = left[b - 1] * ratio if abs(left[b - 1]) > 1e-60 else 0.0
    for n in range(deferrals.shape[1]):
        add_shifted(mixed, left, deferrals[places, n], n)
    clear(chances)
    for n in range(len(requests)):
        if requests[n] > NEGLIGIBLE:
            add_shifted(chances, mixed, requests[n], n)


@kernel
def _solve(
    cycle: Ints, requests: Floats, deferrals: Floats, ratio: float, states: int
) -> tuple[Floats, float]:
    """P(B_d >= b), and the share of probability that one cycle gains or loses.

    With P a cycle's transitions and v a first guess of sum 1, GMRES solves x - xP + sum(x) v = v.
    """
    days, most = len(cycle), min(states, 120)
    work, guess = np.zeros((2, states)), np.zeros(states)
    basis, upper = np.zeros((most + 1, states)), np.zeros((most, most + 1))
    cosines, sines, residual = np.zeros(most), np.zeros(most), np.zeros(most + 1)
    guess[0] = 1.0
    for day in range(days):
        _next_day(cycle[day], requests[day], deferrals[day], ratio, guess, work)
    residual[0] = math.sqrt(dot(guess, guess))
    add_shifted(basis[0], guess, 1 / residual[0], 0 * days)
    size = 0
    while size < most and abs(residual[size]) > 1e-14:
        old, new, column = basis[size], basis[size + 1], upper[size]
        copy(new, old)
        for day in range(days):
            _next_day(cycle[day], requests[day], deferrals[day], ratio, new, work)
        total = 0.0
        for b in range(states):
            total += old[b]
        for b in range(states):
            new[b] = old[b] - new[b] + total * guess[b]
        for i in range(size + 1):
            column[i] = dot(new, basis[i])
            add_shifted(new, basis[i], -column[i], 0 * i)
        norm = math.sqrt(dot(new, new))
        for b in range(states):
            new[b] /= max(norm, 1e-300)
        for i in range(size):
            first, second = column[i], column[i + 1]
            column[i], column[i + 1] = (
                cosines[i] * first + sines[i] * second,
                cosines[i] * second - sines[i] * first,
            )
        length = math.sqrt(column[size] * column[size] + norm * norm)
        cosines[size], sines[size], column[size] = column[size] / length, norm / length, length
        residual[size], residual[size + 1] = cosines[size] * residual[size], -sines[size] * residual[size]
        size += 1
    chances = np.zeros(states)
    for i in range(size - 1, -1, -1):
        weight = residual[i] / upper[i, i]
        add_shifted(residual[:i], upper[i], -weight, 0 * i)
        add_shifted(chances, basis[i], weight, 0 * i)
    leak = -1.0
    for b in range(states):
        leak += chances[b]
    at_least = np.zeros((days, states))
    for day in range(days):
        total = max(chances[states - 1], 0.0) * ratio / (1 - ratio)
        for b in range(states - 1, -1, -1):
            total += max(chances[b], 0.0)
            at_least[day, b] = total
        for b in range(states):
            at_least[day, b] /= total
        _next_day(cycle[day], requests[day], deferrals[day], ratio, chances, work)
    return at_least, abs(leak) + abs(residual[size])


@helper
def _mean_capped(at_least: Floats, ratio: float, cap: int) -> float:
    """E[min(B, cap)]."""
    last, total = len(at_least) - 1, 0.0
    for b in range(1, min(cap, last) + 1):
        total += at_least[b]
    return total - at_least[last] * ratio * math.expm1(max(cap - last, 0) * math.log(ratio)) / (1 - ratio)


@kernel
def _booked(cycle: Ints, at_least: Floats) -> float:
    total = 0.0
    for day in range(len(cycle)):
        total += _mean_capped(at_least[day], 0.5, cycle[day])  # the places end before the tail starts
    return total


@kernel
def _in_time(cycle: Ints, at_least: Floats, ratio: float, within_days: int) -> float:
    """Arrivals per cycle that get a place within `within_days`.

    The next y days' K places go to min(B_{d+1}, K) patients, of whom min(B_d - j, K) came before day d.
    """
    days, total = len(cycle), 0.0
    for day in range(days):
        ahead = 0
        for later in range(day + 1, day + within_days + 1):
            ahead += cycle[later % days]
        earlier = _mean_capped(at_least[day, cycle[day] :], ratio, ahead)
        total += _mean_capped(at_least[(day + 1) % days], ratio, ahead) - earlier
    return total
