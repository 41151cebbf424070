"""Slow, plain implementations of the model that share nothing with cas_core."""

import itertools
import math
from collections import defaultdict, deque

import numpy as np
from helpers import make_clinic


def cut(places, taken):
    booked = []
    for count in places:
        booked.append(min(count, taken))
        taken -= booked[-1]
    return booked


def day_distribution(rates, resources, patience, no_show, booked, most=30):
    """P(n deferred), by following every (waiting, deferred) pair."""
    states = {(0, 0): 1.0}
    for t, rate in enumerate(rates):
        room = sum(resources[t : t + patience + 1]) - sum(booked[t : t + patience + 1])
        following = defaultdict(float)
        for ((waiting, deferred), chance), came, showed in itertools.product(
            states.items(), range(most), range(booked[t] + 1)
        ):
            chance *= math.exp(-rate) * rate**came / math.factorial(came)
            chance *= math.comb(booked[t], showed) * (1 - no_show) ** showed * no_show ** (booked[t] - showed)
            if chance > 1e-16:
                stay = min(waiting + came, room)
                following[max(stay - resources[t] + showed, 0), deferred + waiting + came - stay] += chance
        states = following
    result = np.zeros(max(deferred for _, deferred in states) + 1)
    for (_, deferred), chance in states.items():
        result[deferred] += chance
    return result


def dense_backlog(cycle, arrivals, states):
    """The backlog's distribution per day, from full matrices cut off at `states`. arrivals[d][j] is A_d."""
    matrices = []
    for places, rows in zip(cycle, arrivals, strict=True):
        matrix = np.zeros((states, states))
        for backlog in range(states):
            taken = min(backlog, places)
            row = rows[taken][: states - backlog + taken]
            matrix[backlog, backlog - taken :][: len(row)] = row
        matrix[:, -1] += 1 - matrix.sum(axis=1)
        matrices.append(matrix)
    whole = np.linalg.multi_dot([np.eye(states), *matrices])
    chances = [np.linalg.solve((np.eye(states) - whole + 1).T, np.ones(states))]
    for matrix in matrices[:-1]:
        chances.append(chances[-1] @ matrix)
    return chances


def play(clinic, schedule, cycles, seed):
    """Follow each patient. Per cycle: deferred, appointments, in time, their days, slots waited, seen."""
    random = np.random.default_rng(seed)
    days, slots = clinic.shape
    resources, rates = clinic.resources_per_slot.tolist(), clinic.walk_ins_per_slot
    patience, waiting_list, totals = clinic.patience_slots, deque(), np.zeros((cycles, 6))
    for today in range(cycles * days):
        day, total = today % days, totals[today // days]
        booked = cut(schedule[day], len(waiting_list))
        for _ in range(sum(booked)):
            access = today - waiting_list.popleft()
            total[1:4] += 1, access <= clinic.access_norm.within_days, access
        queue, came = deque(), random.poisson(rates[day]).tolist()
        for t in range(slots):
            room = sum(resources[day][t : t + patience + 1]) - sum(booked[t : t + patience + 1])
            for _ in range(came[t]):
                if len(queue) < room:
                    queue.append(t)
                else:
                    waiting_list.append(today)
                    total[0] += 1
            free = resources[day][t] - sum(random.random() >= clinic.no_show for _ in range(booked[t]))
            for _ in range(min(free, len(queue))):
                total[4:] += t - queue.popleft(), 1
        assert not queue
        waiting_list.extend([today] * random.poisson(clinic.appointment_requests[day]))
    return totals


def day_schedules(caps):
    return list(itertools.product(*(range(cap + 1) for cap in caps)))


def random_day(seed, slots=6, most=2):
    """Arguments of a Day, with closed slots, caps and slots without arrivals."""
    random = np.random.default_rng(seed)
    resources = random.integers(1, most + 1, slots) * (random.random(slots) > 0.15)
    return {
        "walk_in_rates": (random.random(slots) * most * (random.random(slots) > 0.15)).tolist(),
        "resources": resources.tolist(),
        "patience_slots": int(random.integers(0, 4)),
        "no_show": float(random.choice([0, 0.1, 0.3])),
        "bookable": np.minimum(resources, random.integers(0, 2 * most + 2, slots)).tolist(),
    }


def random_clinic(seed, days=2, slots=4, most=1):
    """A clinic so small that all its schedules can be tried."""
    random = np.random.default_rng(seed)
    resources = random.integers(1, most + 1, (days, slots)) * (random.random((days, slots)) > 0.1)
    demand, walking = resources.sum() * random.uniform(0.45, 0.85), random.uniform(0.3, 0.7)
    return make_clinic(
        resources=resources,
        patience_slots=int(random.integers(0, 3)),
        no_show=float(random.choice([0, 0.15])),
        access_norm={
            "fraction": float(random.choice([0.8, 0.95])),
            "within_days": int(random.integers(2, 9)),
        },
        appointment_requests=random.dirichlet(np.ones(days)) * demand * (1 - walking),
        walk_in_rates=random.dirichlet(np.ones(days * slots)).reshape(days, slots) * demand * walking,
    )
