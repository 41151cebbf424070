"""Clinics with appointment types, and a slow, plain evaluation of them that shares nothing with cas_core."""

import itertools
import math
from collections import defaultdict

import numpy as np
from brute import cut, dense_backlog
from helpers import make_clinic


def kind(name, requests, within_days, fraction=0.9, **more):
    norm = {"fraction": fraction, "within_days": within_days}
    return {"name": name, "appointment_requests": list(requests), "access_norm": norm, **more}


def ward(**changes):
    """Three days on up to three resources, with a break, long places that are often missed, and a cap."""
    fields = {
        "resources": [[2, 3, 3, 0, 2, 2, 2, 1], [3, 3, 3, 1, 3, 3, 2, 2], [1, 2, 2, 2, 2, 2, 0, 0]],
        "patience_slots": 2,
        "no_show": 0.1,
        "access_norm": {"fraction": 0.9, "within_days": 4},
        "appointment_requests": [1.5, 2, 1],
        "walk_in_rates": [
            [0.5, 1, 1.4, 0.3, 0.9, 1, 0.6, 0.3],
            [0.6, 1.2, 1.6, 1, 1.2, 1.4, 0.8, 0.5],
            [0.3, 0.8, 1, 1, 0.7, 0.4, 0, 0],
        ],
        "appointment_types": [
            kind("long", [0.5, 0.4, 0.5], 6, slots=3, no_show=0.3, bookable=1),
            kind("urgent", [0.8, 0.6, 0.7], 1, fraction=0.8, no_show=0),
        ],
    }
    return make_clinic(**fields | changes)


def poisson(mean, length=25):
    return np.array([math.exp(-mean) * mean**n / math.factorial(n) for n in range(length)])


def deferrals(rates, resources, patience, booked, present):
    """P(n deferred), when `booked` places stand in the diary and `present` patients come, per slot."""
    states = {(0, 0): 1.0}
    for t, rate in enumerate(rates):
        room = sum(resources[t : t + patience + 1]) - sum(booked[t : t + patience + 1])
        following, arrivals = defaultdict(float), poisson(rate)
        for ((waiting, deferred), chance), came in itertools.product(states.items(), range(len(arrivals))):
            if chance * arrivals[came] > 1e-15:
                stay = min(waiting + came, room)
                left = max(stay - resources[t] + present[t], 0)
                following[left, deferred + waiting + came - stay] += chance * arrivals[came]
        states = following
    result = np.zeros(40)
    for (_, deferred), chance in states.items():
        result[deferred] += chance
    return result


def ways(places, taken, slots, no_show):
    """(chance, bookings, patients present) for each set of absentees among the first `taken` places."""
    starts = np.repeat(np.arange(len(places)), cut(places, taken))
    for comes in itertools.product([1, 0] if no_show else [1], repeat=taken):
        booked, present = np.zeros((2, len(places)), dtype=int)
        for start, there in zip(starts, comes, strict=True):
            booked[start : start + slots] += 1
            present[start : start + slots] += there
        yield (1 - no_show) ** sum(comes) * no_show ** (taken - sum(comes)), booked, present


def fills(cycle, arrivals):
    mornings = dense_backlog(cycle, arrivals, 150)
    return [
        [*chances[:places], chances[places:].sum()] for places, chances in zip(cycle, mornings, strict=True)
    ]


def deferred_per_day(clinic, schedule, types):
    """By listing every turnout of every place, and solving the lists as full matrices."""
    others = [[] for _ in schedule]
    for each in clinic.appointment_types:
        cycle = [sum(places) for places in types[each.name]]
        arrivals = [
            [poisson(rate)] * (k + 1) for rate, k in zip(each.appointment_requests, cycle, strict=True)
        ]
        no_show = clinic.no_show if each.no_show is None else each.no_show
        for day, shares in enumerate(fills(cycle, arrivals)):
            options = [
                (share * chance, *rest)
                for taken, share in enumerate(shares)
                for chance, *rest in ways(types[each.name][day], taken, each.slots, no_show)
            ]
            others[day].append(options)
    rows = [np.zeros((sum(places) + 1, 40)) for places in schedule]
    for day, places in enumerate(schedule):
        setting = clinic.walk_in_rates[day], clinic.resources_per_slot[day].tolist(), clinic.patience_slots
        for taken in range(sum(places) + 1):
            for together in itertools.product(ways(places, taken, 1, clinic.no_show), *others[day]):
                chances, booked, present = zip(*together, strict=True)
                rows[day][taken] += math.prod(chances) * deferrals(*setting, sum(booked), sum(present))
    arrivals = [
        [np.convolve(row, poisson(rate)) for row in table]
        for table, rate in zip(rows, clinic.appointment_requests, strict=True)
    ]
    shares = fills([sum(places) for places in schedule], arrivals)
    return [share @ table @ np.arange(40) for share, table in zip(shares, rows, strict=True)]


def tiny_clinic(seed, days=2, slots=4, most=1, types=1):
    """A typed clinic so small that all its schedules can be tried."""
    random = np.random.default_rng(seed)
    resources = random.integers(1, most + 1, (days, slots))
    resources[-1, -1] *= random.random() > 0.3
    work = resources.sum() * random.uniform(0.4, 0.7) * random.dirichlet([6, 4, *[3] * types])

    def norm():
        return {"fraction": float(random.choice([0.8, 0.9])), "within_days": int(random.integers(2, 8))}

    kinds = [
        {
            "name": f"type {number}",
            "slots": (length := int(random.integers(1, 3))),
            "appointment_requests": (random.dirichlet(np.ones(days)) * share / length).tolist(),
            "access_norm": norm(),
            "no_show": float(random.choice([0, 0.2])),
        }
        for number, share in enumerate(work[2:])
    ]
    return make_clinic(
        resources=resources,
        patience_slots=int(random.integers(0, 3)),
        no_show=float(random.choice([0, 0.15])),
        access_norm=norm(),
        appointment_requests=random.dirichlet(np.ones(days)) * work[1],
        walk_in_rates=random.dirichlet(np.ones(days * slots)).reshape(days, slots) * work[0],
        appointment_types=kinds,
    )


def every_schedule(clinic):
    """All that fit, each as the days of the ordinary type and then those of each further one."""
    lengths, days = [1, *(each.slots for each in clinic.appointment_types)], []
    for resources in clinic.resources_per_slot:
        rows, fitting = list(itertools.product(*(range(count + 1) for count in resources))), []
        for table in itertools.product(rows, repeat=len(lengths)):
            free = np.append(resources, [0] * max(lengths))
            for row, length in zip(table, lengths, strict=True):
                free[: len(row) + length - 1] -= np.convolve(row, [1] * length)
            if free.min() >= 0:
                fitting.append(table)
        days.append(fitting)
    for choice in itertools.product(*days):
        yield tuple(row for rows in zip(*choice, strict=True) for row in rows)
