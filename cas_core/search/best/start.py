"""A first schedule whose backlog stays bounded, or the reason why none does."""

import numpy as np

from cas_core.errors import NoPlanError
from cas_core.markov.backlog import is_stable
from cas_core.markov.day import Day, Places
from cas_core.markov.links import Evaluator, Schedule
from cas_core.search.best.day_descent import first_least, marginal_costs
from cas_core.search.best.day_optimum import least_at_price
from cas_core.search.scoreboard import Scoreboard


def cheapest_places(board: Scoreboard, evaluator: Evaluator) -> tuple[Schedule, float]:
    """Reserve the cheapest place of the whole cycle until the places exceed the demand.

    Also returns the price of a place: the deferrals that the last one caused.
    """
    days, places = evaluator.days, np.zeros(evaluator.clinic.shape, dtype=np.int64)
    costs = np.array([marginal_costs(day, tuple(row))[0] for day, row in zip(days, places, strict=True)])
    demand = evaluator.total_requests + sum(day.least_deferred for day in days)
    total, price = 0, 0.0
    while demand > 0 and not is_stable(total, demand) and np.isfinite(costs).any():
        board.tick()
        emptiest_first = 1e-12 * places.sum(axis=1, keepdims=True)  # where places cost nothing, spread them
        day, slot = divmod(first_least((costs + emptiest_first).ravel()), places.shape[1])
        price = float(costs[day, slot])
        total, demand = total + 1, demand + price
        places[day, slot] += 1
        costs[day] = marginal_costs(days[day], tuple(places[day].tolist()))[0]
    return tuple(map(tuple, places.tolist())), price


def stable_schedule(board: Scoreboard) -> Schedule:
    """A stable schedule; NoPlanError if the clinic is overloaded."""
    evaluator = board.evaluator.busiest
    check_load(evaluator)
    schedule, _ = cheapest_places(board, evaluator)
    if board.score(schedule).backlog is None:
        schedule = tuple(map(_most_spare, evaluator.days))
    if board.score(schedule).backlog is None:
        raise overloaded(evaluator)
    return schedule


def check_load(evaluator: Evaluator) -> None:
    """Refuse at once a clinic that no schedule can keep stable."""
    demand, most_spare = evaluator.total_requests, 0.0
    for day in evaluator.days:
        # A day defers at least what it does unbooked, and at least the patients for whom it has no place.
        demand += day.least_deferred
        idle = day.resources.sum() + day.no_show * day.most_places - day.walk_in_rates.sum()
        most_spare += min(day.most_places, idle + day.least_deferred)
    if not is_stable(most_spare, demand):
        raise overloaded(evaluator)


def _most_spare(day: Day) -> Places:
    """The schedule that most exceeds its own deferrals. With no-shows, that need not be all places."""
    found = least_at_price(day.steady, 1.0, sight=day.patience, tolerance=1e-6, budget=2e6)
    return tuple(day.bookable.tolist()) if found is None else found[1]


def overloaded(evaluator: Evaluator) -> NoPlanError:
    clinic = evaluator.clinic
    places, bookable = int(clinic.resources_per_slot.sum()), int(clinic.bookable_per_slot.sum())
    if not places:
        return NoPlanError("no schedule can meet the norm: the resources are 0 in every slot")
    patients = evaluator.total_requests + clinic.walk_ins_per_slot.sum()
    capped = (
        f", of which {bookable} may be reserved for requests and deferred walk-ins"
        if bookable < places
        else ""
    )
    return NoPlanError(
        f"no schedule can meet the norm of {clinic.access_norm}. The load is {clinic.load:.1%}: "
        f"{patients:.1f} patients per cycle for {places} open places{capped}. The waiting list grows without "
        "bound, so the best level attainable in the long run is 0%. Open more places or lower the demand."
    )


def out_of_reach(board: Scoreboard) -> NoPlanError:
    """Why a search has nothing to offer, with the closest that it came."""
    evaluator = board.evaluator.busiest
    closest = max(board.scores.values(), key=lambda score: score.service_level)
    backlog, norm = evaluator.score(closest.blueprint).backlog, evaluator.clinic.access_norm
    if backlog is None:
        return overloaded(evaluator)
    days = next(
        (y for y in range(norm.within_days + 1, 366) if backlog.service_level(y) >= norm.fraction), None
    )
    level = np.floor(1e4 * closest.service_level) / 1e4  # rounded up, it could seem to meet the norm
    remedy = "Open more places" if days is None else f"Allow {days} days, open more places"
    return NoPlanError(
        f"no schedule was found that meets the norm of {norm}. At a load of {evaluator.clinic.load:.1%} the "
        f"best level attainable is {level:.2%}, with {closest.places} places reserved. {remedy} or lower the "
        "demand."
    )
