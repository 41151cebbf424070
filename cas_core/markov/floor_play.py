"""Days on the clinic floor in continuous time, compiled. docs/simulation.md has the rules.

A free resource takes, in this order: one who goes first; a booked patient whose time has come; a walk-in
who is ready; one who goes last; a booked patient who is early. The desk plays the day forward on paper,
and admits a walk-in who would start within their patience and finish by closing time.

All luck is a hash of the day's number and of what it is drawn for. So a day brings the same walk-ins to
every schedule, and a place has the same patient wherever the other places are.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import uint64

from cas_core.markov.compiled import copy, helper, inlined, kernel
from cas_core.model.clinic import Floats, Ints

FIRST, BOOKED, WALK_IN, LAST = range(4)
"""A patient's rank in the queue."""
DURATION, PREPARATION, PATIENCE = range(3)
WEATHER, DEFERRED, OVERTIME, WORK, GROUPS = range(5)
"""The columns of a day's figures. From `GROUPS` on, each group has those seen, their wait, and those seen
before closing: first the walk-ins, then the booked, then each `must_see`."""
QUANTILES = 2048
_DOOR, _READY, _LENGTH, _KIND, _RANK, _SLOT, _SPAN, _LATEST = range(8)
"""The columns of a patient. `_LATEST` is when a walk-in must start; for a booked patient, 1 once started."""
_ROUNDING = 0.5
"""The desk reckons to the nearest slot."""


class Floor(NamedTuple):
    """One day of the cycle. A *kind* is a patient type of any group."""

    resources: Ints
    """Up to the last open slot, whose staff stay until all are seen."""
    rates: Floats
    """rates[t, k]: the unbooked arrivals in slot t of the kinds up to k."""
    any_time: bool
    weathers: Floats
    """The chances, added up, and the factors on demand."""
    ranks: Ints
    groups: Ints
    """Of each kind."""
    usual: Floats
    """Each kind's mean visit, which is all that the desk knows."""
    times: Floats
    """Kinds x (duration, preparation, patience) x quantiles."""
    lateness: Floats
    mixes: Floats
    """mixes[l, k]: the share of list l's patients that are of the kinds up to k."""
    no_shows: Floats
    spans: Ints
    """The slots of each list's places."""


class _Day(NamedTuple):
    patients: Floats
    """The booked by their slot, and then the others."""
    door: Ints
    """Those who come, by their moment."""
    queue: Ints
    """Those who wait, by rank and then by when they are ready."""
    serving: Floats
    """Per busy resource: when its visit ends, and when the desk expects that."""
    paper: Floats


@inlined
def _luck(day: int, draw: int) -> float:
    """Uniform on [0, 1), by the mixing function of SplitMix64 (Steele, Lea and Flood, 2014)."""
    x = (uint64(day) * uint64(1 << 24) + uint64(draw)) * uint64(0x9E3779B97F4A7C15)
    x = (x ^ (x >> uint64(30))) * uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> uint64(27))) * uint64(0x94D049BB133111EB)
    return np.int64((x ^ (x >> uint64(31))) >> uint64(11)) / 2.0**53


@inlined
def _pick(added_up: Floats, chance: float) -> int:
    which = 0
    while which < len(added_up) - 1 and added_up[which] <= chance * added_up[len(added_up) - 1]:
        which += 1
    return which


@inlined
def _time(quantiles: Floats, day: int, draw: int) -> float:
    return quantiles[int(_luck(day, draw) * QUANTILES)]


@helper
def _book(floor: Floor, places: Ints, taken: Ints, number: int, patients: Floats) -> int:
    """Enter the patients of the places that are taken, and return their number."""
    count = 0
    for place in range(len(places)):
        slot, own, draw = places[place, 0], places[place, 1], (1 << 23) + 4 * places[place, 3]
        if places[place, 2] < taken[own]:
            row, kind = patients[count], _pick(floor.mixes[own], _luck(number, draw))
            door = max(slot + _time(floor.lateness, number, draw + 1), 0.0)
            row[_DOOR] = door if _luck(number, draw + 2) >= floor.no_shows[own] else np.inf
            row[_READY], row[_LENGTH] = max(door, slot), _time(floor.times[kind, DURATION], number, draw + 3)
            row[_KIND], row[_RANK], row[_SLOT], row[_SPAN], row[_LATEST] = (
                kind,
                BOOKED,
                slot,
                floor.spans[own],
                0,
            )
            count += 1
    return count


@helper
def _walk_in(floor: Floor, factor: float, number: int, count: int, patients: Floats) -> int:
    """Enter those who come unbooked after the first `count` patients, and return the number of all."""
    draw, closing = 8 + 0 * count, len(floor.resources)
    gap = -math.log(1 - _luck(number, draw))
    for t in range(len(floor.rates)):
        rate = factor * floor.rates[t, floor.rates.shape[1] - 1]
        while gap < rate and count < len(patients):
            row, kind = patients[count], _pick(floor.rates[t], _luck(number, draw + 1))
            row[_DOOR] = t + gap / rate if floor.any_time else t
            row[_READY] = row[_DOOR] + _time(floor.times[kind, PREPARATION], number, draw + 2)
            gives_up = row[_READY] + _time(floor.times[kind, PATIENCE], number, draw + 3)
            row[_LATEST] = min(min(gives_up, closing - floor.usual[kind]) + _ROUNDING, closing)
            row[_LENGTH] = _time(floor.times[kind, DURATION], number, draw + 4)
            row[_KIND], row[_RANK], row[_SLOT] = kind, floor.ranks[kind], t
            count, draw = count + 1, draw + 5
            gap -= math.log(1 - _luck(number, draw))
        gap -= rate
    return count


@inlined
def _insert(line: Ints, length: int, patient: int, patients: Floats, column: int, by_rank: bool) -> None:
    """Keep `line` sorted, with a newcomer after its equals."""
    key = patients[patient, column] + 1e4 * patients[patient, _RANK] * by_rank
    while (
        length
        and patients[line[length - 1], column] + 1e4 * patients[line[length - 1], _RANK] * by_rank > key
    ):
        line[length], length = line[length - 1], length - 1
    line[length] = patient


@helper
def _on_paper(floor: Floor, day: _Day, waiting: int, booked: int, latest: float, now: float) -> int:
    """Put in `paper` those who go before the walk-ins: when, and for how long. Returns their number.

    The desk stops counting on a booked patient whose time has passed, but not on the rest of a long place.
    """
    patients, ready, length, count = day.patients, day.paper[0], day.paper[1], 0
    for patient in day.queue[:waiting]:
        if patients[patient, _RANK] == FIRST or (
            patients[patient, _RANK] == BOOKED and patients[patient, _SLOT] < now
        ):
            ready[count], length[count], count = now, floor.usual[int(patients[patient, _KIND])], count + 1
    for patient in range(booked):
        slot = patients[patient, _SLOT]
        rest = slot + patients[patient, _SPAN] - np.ceil(now)
        if slot >= latest:
            break
        if slot >= now and not patients[patient, _LATEST]:
            ready[count], length[count], count = slot, floor.usual[int(patients[patient, _KIND])], count + 1
        elif slot < now and rest > 0 and patients[patient, _DOOR] > now:
            ready[count], length[count], count = np.ceil(now), rest, count + 1
    return count


@helper
def _admits(floor: Floor, day: _Day, waiting: int, busy: int, booked: int, newcomer: int) -> bool:
    """The desk's rule."""
    patients, ends, now = day.patients, day.paper[2], day.patients[newcomer, _DOOR]
    latest, prepared, ahead, turn = patients[newcomer, _LATEST], patients[newcomer, _READY], 0, 0
    listed = _on_paper(floor, day, waiting, booked, latest, now)
    copy(ends, day.serving[1, :busy])
    while turn < waiting and patients[day.queue[turn], _RANK] < WALK_IN:
        turn += 1
    while now < latest:
        for resource in range(busy - 1, -1, -1):
            if ends[resource] <= now:
                ends[resource], busy = ends[busy - 1], busy - 1
        while True:
            other = day.queue[turn] if turn < waiting else newcomer
            walk_in = (
                other
                if patients[other, _RANK] == WALK_IN and patients[other, _READY] <= prepared
                else newcomer
            )
            if busy >= floor.resources[int(now)]:
                break
            if ahead < listed and day.paper[0, ahead] <= now:
                ends[busy], ahead = now + day.paper[1, ahead], ahead + 1
            elif patients[walk_in, _READY] > now:
                break
            elif walk_in == newcomer:
                return True
            else:
                ends[busy], turn = now + floor.usual[int(patients[walk_in, _KIND])], turn + 1
            busy += 1
        now = min(int(now) + 1, patients[walk_in, _READY] if patients[walk_in, _READY] > now else np.inf)
        for resource in range(busy):
            now = min(now, ends[resource])
    return False


@helper
def _call(floor: Floor, day: _Day, waiting: int, busy: int, now: float, figures: Floats) -> bool:
    """Start the visit of the patient whose turn it is, if there is any."""
    patients, chosen, closing = day.patients, -1, len(floor.resources)
    for turn in range(waiting):
        if patients[day.queue[turn], _READY] <= now + 1e-9:
            chosen = turn
            break
        if chosen < 0 and patients[day.queue[turn], _RANK] == BOOKED:
            chosen = turn
    if chosen < 0:
        return False
    row = patients[day.queue[chosen]]
    for turn in range(chosen, waiting - 1):
        day.queue[turn] = day.queue[turn + 1]
    column = GROUPS + 3 * (1 if row[_RANK] == BOOKED else floor.groups[int(row[_KIND])])
    day.serving[0, busy], day.serving[1, busy] = now + row[_LENGTH], now + floor.usual[int(row[_KIND])]
    row[_LATEST], figures[OVERTIME] = 1, max(figures[OVERTIME], now + row[_LENGTH] - closing)
    figures[WORK] += row[_LENGTH]
    figures[column] += 1
    figures[column + 1] += max(now - row[_READY], 0.0)
    figures[column + 2] += now < closing
    return True


@helper
def _run(floor: Floor, day: _Day, booked: int, count: int, figures: Floats, by_slot: Floats) -> None:
    """From one moment at which something happens to the next."""
    patients, serving, closing = day.patients, day.serving, len(floor.resources)
    coming = came = waiting = busy = 0 * count
    for patient in range(count):
        if patients[patient, _DOOR] < np.inf:
            _insert(day.door, coming, patient, patients, _DOOR, coming < 0)
            coming += 1
    now = 0.0
    while came < coming or waiting:
        for resource in range(busy - 1, -1, -1):
            if serving[0, resource] <= now + 1e-9:
                serving[0, resource], serving[1, resource], busy = (
                    serving[0, busy - 1],
                    serving[1, busy - 1],
                    busy - 1,
                )
        while came < coming and patients[day.door[came], _DOOR] <= now + 1e-9:
            patient, came = day.door[came], came + 1
            if patients[patient, _RANK] != WALK_IN or _admits(floor, day, waiting, busy, booked, patient):
                _insert(day.queue, waiting, patient, patients, _READY, coming > 0)
                waiting += 1
            else:
                figures[DEFERRED] += 1
                by_slot[int(patients[patient, _SLOT])] += 1
        slot = int(now + 1e-9)
        while (
            waiting
            and busy < floor.resources[min(slot, closing - 1)]
            and _call(floor, day, waiting, busy, now, figures)
        ):
            waiting, busy = waiting - 1, busy + 1
        then = patients[day.door[came], _DOOR] if came < coming else np.inf
        if waiting:  # a resource may open or come free, or a preparation may end
            then = min(then, slot + 1)
            for resource in range(busy):
                then = min(then, serving[0, resource])
            for patient in day.queue[:waiting]:
                then = min(
                    then, patients[patient, _READY] if patients[patient, _READY] > now + 1e-9 else then
                )
        now = then


@kernel
def play(
    floor: Floor, places: Ints, taken: Ints, first: int, most: int, figures: Floats, by_slot: Floats
) -> None:
    """Play the days numbered from `first`, with a row of `figures` each. Add their deferrals to `by_slot`.

    A row of `places` has its slot, its list, its rank there and a number for its luck; they come by slot.
    On day m, list l has `taken[m, l]` places taken. No day has more than `most` patients.
    """
    lines = np.zeros((2, most), np.int64)
    day = _Day(np.zeros((most, 8)), lines[0], lines[1], np.zeros((2, most)), np.zeros((3, 2 * most)))
    for m in range(len(figures)):
        weather = figures[m, WEATHER] = _pick(floor.weathers[0], _luck(first + m, 0 * m))
        booked = _book(floor, places, taken[m], first + m, day.patients)
        count = _walk_in(floor, floor.weathers[1, weather], first + m, booked, day.patients)
        _run(floor, day, booked, count, figures[m], by_slot)
