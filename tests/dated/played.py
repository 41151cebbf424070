"""A calendar played with a plain diary, many times side by side. It shares no code with the package."""

from typing import NamedTuple

import numpy as np


class Played(NamedTuple):
    waiting: dict
    """Per type: dates x runs, in the morning."""
    new: dict
    in_time: dict
    deferred: np.ndarray


class Date(NamedTuple):
    places: dict
    """Per type: (order, regular places)."""
    day: int = 0
    resources: tuple = ()
    demand: float = 1.0
    held: dict | None = None
    counts: bool = True


def earliest(row):
    return np.repeat(range(len(row)), row).tolist(), sum(row)


def play(clinic, days, after, waiting, notices=None, margins=None, runs=20_000, seed=1):
    """`days` has a Date for each date, and `after` for enough days after the last."""
    more = {kind.name: 1 + (margins or {}).get(kind.name, 0) for kind in clinic.all_types}
    rng, kinds, dates = np.random.default_rng(seed), clinic.all_types, [*days, *after]
    held = {kind.name: [(date.held or {}).get(kind.name, 0) for date in dates] for kind in kinds}
    diary = {name: np.outer(own, np.ones(runs, int)) for name, own in held.items()}

    def book(kind, patients, today):
        """Returns those who get a place in time."""
        in_time, ahead = 0, 1
        for number in range(today + 1, len(dates)):
            order, regular = dates[number].places[kind.name]
            reach = len(order) if ahead >= ((notices or {}).get(kind.name) or 1) else regular
            given = np.clip(reach - diary[kind.name][number], 0, patients)
            diary[kind.name][number] += given
            in_time, patients = in_time + given * (ahead <= kind.access_norm.within_days), patients - given
            ahead += dates[number].counts
            if not patients.any():
                break
        return in_time

    result, lists = Played(*({kind.name: [] for kind in kinds} for _ in range(3)), []), {}
    for kind in kinds:
        lists[kind.name] = np.full(runs, waiting.get(kind.name, 0))
        book(kind, lists[kind.name], -1)
    for number, (places, day, resources, demand, *_) in enumerate(days):
        variance = clinic.day_variation**2
        factor = rng.gamma(1 / variance, variance, runs) if variance else np.ones(runs)
        booked, busy = np.zeros((2, len(resources), runs), int)
        for kind in kinds:
            for rank, slot in enumerate(places[kind.name][0]):
                taken = diary[kind.name][number] > rank
                booked[slot : slot + kind.slots] += taken
                busy[slot : slot + kind.slots] += taken * (rng.random(runs) >= clinic.no_show_for(kind))
        assert (booked <= np.array(resources)[:, None]).all()
        queue, sent_away = np.zeros((2, runs), int)
        for slot, rate in enumerate(clinic.walk_in_rates[day]):
            window = slice(slot, slot + clinic.patience_slots + 1)
            room = sum(resources[window]) - booked[window].sum(axis=0)
            queue = queue + rng.poisson(rate * demand * factor * more["ordinary"])
            sent_away = sent_away + np.maximum(queue - room, 0)
            queue = np.maximum(np.minimum(queue, room) - (resources[slot] - busy[slot]), 0)
        result.deferred.append(sent_away)
        for kind in kinds:
            name, known = kind.name, held[kind.name][number]
            new = rng.poisson(max(kind.appointment_requests[day] * demand - known, 0) * factor * more[name])
            new += sent_away * (kind is kinds[0])
            result.waiting[name].append(lists[name])
            result.new[name].append(new)
            result.in_time[name].append(book(kind, new, number))
            lists[name] = lists[name] + new - diary[name][number] + known
    return Played(
        *({n: np.array(v) for n, v in part.items()} for part in result[:3]), np.array(result.deferred)
    )


def replay(forecast, demand=1.0, more_days=0, **options):
    """Play the places that a forecast or a plan lists for its dates."""
    lists, cycle = forecast.lists, forecast.blueprint.lists
    days = [
        Date(
            {name: each.reserved[number] for name, each in lists.items()},
            day.kind.day,
            day.kind.resources.tolist(),
            day.kind.demand * demand,
            {name: each.held_per_day[number] for name, each in lists.items()},
            not day.kind.is_extra,
        )
        for number, day in enumerate(forecast.workdays)
    ]
    days += [
        Date(
            {name: (own.order[day], own.regular[day]) for name, own in cycle.items()},
            day,
            kind.resources.tolist(),
            demand,
        )
        for kind in (each.kind for each in forecast.working_days.following(more_days + 30))
        for day in [kind.day]
    ]
    waiting = {name: round(each.waiting[0]) for name, each in lists.items()}
    notices = {name: own.overflow_notice for name, own in cycle.items()}
    return play(forecast.clinic, days[:-30], days[-30:], waiting, notices, **options)


def weekly_levels(forecast, played, name="ordinary"):
    in_time, new = (
        forecast.per_week(part[name][: len(forecast.dates)].mean(axis=1))
        for part in (played.in_time, played.new)
    )
    return np.where(new > 0, in_time / np.maximum(new, 1e-9), 1)
