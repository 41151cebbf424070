"""A calendar played patient by patient, many times side by side. It shares no calculation with cas_core."""

from typing import NamedTuple

import numpy as np


class Played(NamedTuple):
    waiting: dict
    """Per type: dates x runs, in the morning."""
    new: dict
    in_time: dict
    deferred: np.ndarray


def play(clinic, days, after, waiting, runs=20_000, seed=1):
    """`days` has per date (day of the cycle, resources per slot, demand, {type: places per slot}).

    `after` has {type: places per slot} for enough days after the last.
    """
    rng, kinds = np.random.default_rng(seed), clinic.all_types
    joined = {kind.name: [np.full(runs, waiting.get(kind.name, 0))] for kind in kinds}  # running totals
    served = {kind.name: [np.zeros(runs, int)] for kind in kinds}
    deferred = []
    for day, resources, demand, places in days:
        variance = clinic.day_variation**2
        factor = demand * (rng.gamma(1 / variance, variance, runs) if variance else np.ones(runs))
        booked, busy = np.zeros((2, len(resources), runs), int)
        for kind in kinds:
            left = joined[kind.name][-1] - served[kind.name][-1]
            for slot, count in enumerate(places[kind.name]):
                taken = np.minimum(left, count)
                left = left - taken
                booked[slot : slot + kind.slots] += taken
                busy[slot : slot + kind.slots] += rng.binomial(taken, 1 - clinic.no_show_for(kind))
            served[kind.name].append(joined[kind.name][-1] - left)
        assert (booked <= np.array(resources)[:, None]).all()
        queue, sent_away = np.zeros((2, runs), int)
        for slot, rate in enumerate(clinic.walk_in_rates[day]):
            window = slice(slot, slot + clinic.patience_slots + 1)
            room = sum(resources[window]) - booked[window].sum(axis=0)
            queue = queue + rng.poisson(rate * factor)
            sent_away = sent_away + np.maximum(queue - room, 0)
            queue = np.maximum(np.minimum(queue, room) - (resources[slot] - busy[slot]), 0)
        deferred.append(sent_away)
        for kind in kinds:
            new = rng.poisson(kind.appointment_requests[day] * factor) + sent_away * (kind is kinds[0])
            joined[kind.name].append(joined[kind.name][-1] + new)
    result = Played({}, {}, {}, np.array(deferred))
    for kind in kinds:
        came, seen, count = np.array(joined[kind.name]), served[kind.name], len(days)
        for places in after:
            seen.append(np.minimum(seen[-1] + sum(places[kind.name]), came[-1]))
        # Patients are numbered as they join, and are seen in that order.
        by_then = np.array(seen)[1 + kind.access_norm.within_days :][:count]
        result.waiting[kind.name] = came[:-1] - np.array(seen[:count])
        result.new[kind.name] = np.diff(came, axis=0)
        result.in_time[kind.name] = np.clip(by_then, came[:-1], came[1:]) - came[:-1]
    return result


def replay(forecast, demand=1.0, **options):
    """Play the places that a forecast or a plan lists for its dates."""
    lists, cycle_days = forecast.lists, forecast.clinic.shape[0]
    days = [
        (
            day.kind.day,
            day.kind.resources.tolist(),
            day.kind.demand * demand,
            {name: each.schedule[number] for name, each in lists.items()},
        )
        for number, day in enumerate(forecast.workdays)
    ]
    first = forecast.working_days.following(1)[0].kind.day
    after = [{name: each.cycle[(first + n) % cycle_days] for name, each in lists.items()} for n in range(30)]
    waiting = {name: int(each.waiting[0]) for name, each in lists.items()}
    return play(forecast.clinic, days, after, waiting, **options)


def weekly_levels(forecast, played, name="ordinary"):
    in_time, new = (forecast.per_week(part[name].mean(axis=1)) for part in (played.in_time, played.new))
    return np.where(new > 0, in_time / np.maximum(new, 1e-9), 1)
