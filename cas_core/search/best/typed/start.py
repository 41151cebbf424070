"""A first schedule with places for every type, or the reason why a norm is out of reach."""

import itertools

import numpy as np

from cas_core.errors import NoPlanError
from cas_core.markov.links import Score
from cas_core.markov.lists import TypeList
from cas_core.markov.turnouts import Booked
from cas_core.model.blueprint import Blueprint, Cycle, ListPlaces
from cas_core.model.clinic import Clinic
from cas_core.search.best.leaders import changed
from cas_core.search.best.typed.day import Shares
from cas_core.search.best.typed.trials import Trials, cycles_of


def first_schedule(trials: Trials, like: Blueprint | None = None) -> Score:
    """It meets all norms unless the types stand in each other's way. NoPlanError if no schedule can."""
    busiest = trials.evaluator.busiest
    clinic, lists = busiest.clinic, busiest.lists
    for each in reversed(lists):
        _check_alone(clinic, each)
    _check_together(clinic)
    empty = tuple(Booked((), (1.0,), each.kind.slots, each.no_show) for each in lists)
    days = [empty] * len(trials.days)
    if like is not None:
        own = (
            each.booked(ListPlaces.of([tuple(sorted(day)) for day in like.lists[each.kind.name].order]))
            for each in lists
        )
        days = [
            shares if day.fits(shares) else empty
            for day, shares in zip(trials.days, zip(*own, strict=True), strict=True)
        ]
    choice = [sum(_most_places(clinic, each)) / (each.demand + 1e-9) for each in lists]
    for kind in [*sorted(range(1, len(lists)), key=choice.__getitem__), 0]:
        _fill(trials, days, kind, lists[kind])
    score, extra = trials.board.score(trials.joined(days)), 1
    while trials.evaluator.shortfalls(score)[0]:  # the deferred walk-ins need places too
        for _, day in itertools.product(range(extra), range(len(days))):
            days[day] = trials.days[day].resized(days[day], 0, 1) or days[day]
        if trials.joined(days) == score.blueprint:
            break
        score, extra = trials.board.score(trials.joined(days)), extra + 1
    return score


def _fill(trials: Trials, days: list[Shares], kind: int, each: TypeList) -> None:
    """Give a type places until its requests meet their norm, or no day has room for another.

    Each goes to the day that helps the norm most. While the list grows without bound none does, and the
    days get places in proportion to the resources that the walk-ins leave.
    """
    clinic = trials.evaluator.clinic
    spare = np.maximum(clinic.resources_per_slot - clinic.walk_ins_per_slot, 0.1).sum(axis=1)
    cycle, has_room = tuple(len(day[kind].order) for day in days), list(range(len(days)))

    def rank(day: int) -> tuple[float, float]:
        helped = each.shortfall(changed(cycle, {day: 1})) if each.backlog(cycle) else 0.0
        held = sum(share.slots * len(share.order) for share in days[day])  # only to settle near ties
        return helped, (cycle[day] + 0.5 + held / 100) / spare[day]

    while has_room and each.shortfall(cycle):
        day = min(has_room, key=rank)
        if (grown := trials.days[day].resized(days[day], kind, 1)) is None:
            has_room.remove(day)
        else:
            days[day], cycle = grown, changed(cycle, {day: 1})


def _most_places(clinic: Clinic, each: TypeList) -> Cycle:
    """Per day, how many places the type can have if it is alone. Earliest first is the tightest packing."""
    free, starts, length = clinic.bookable_for(each.kind), clinic.starts_for(each.kind), each.kind.slots
    most = np.zeros(len(free), dtype=np.int64)
    for first in range(free.shape[1] - length + 1):
        starting = np.minimum(free[:, first : first + length].min(axis=1), starts[:, first])
        free[:, first : first + length] -= starting[:, None]
        most += starting
    return tuple(most.tolist())


def _check_alone(clinic: Clinic, each: TypeList) -> None:
    """Refuse a type that misses its norm even with every place that it may have."""
    most, norm = _most_places(clinic, each), each.kind.access_norm
    if not each.shortfall(most):
        return
    backlog = each.backlog(most)
    reason = f"its {each.demand:.2f} requests per cycle make its waiting list grow without bound. Let"
    if backlog is not None:
        days = next(
            (y for y in range(norm.within_days, 366) if backlog.service_level(y) >= norm.fraction), None
        )
        remedy = "Let" if days is None else f"Allow {days} days, let"
        reason = f"its level is {_rounded_down(each.service_level(most)):.2%}. {remedy}"
    raise NoPlanError(
        f"no schedule can meet the norm of {norm} for the appointment type '{each.kind.name}'. With all "
        f"{sum(most)} places that fit its length and bookable cap ({', '.join(map(str, most))}), {reason} it "
        "be booked in more slots or lower its demand."
    )


def _check_together(clinic: Clinic) -> None:
    """Refuse a clinic whose types ask for more slots than there are."""
    asked = {kind: kind.slots * sum(kind.appointment_requests) for kind in clinic.all_types}
    walk_ins, bookable = float(clinic.walk_ins_per_slot.sum()), int(clinic.bookable_per_slot.sum())
    worked = sum(slots * (1 - clinic.no_show_for(kind)) for kind, slots in asked.items())
    worked += walk_ins * (1 - clinic.no_show)
    if sum(asked.values()) > bookable or worked > clinic.resources_per_slot.sum():
        shares = ", ".join(f"'{kind.name}' {slots:.1f}" for kind, slots in asked.items())
        raise NoPlanError(
            f"no schedule can meet the norms. The load is {clinic.load:.1%}: per cycle the walk-ins need "
            f"{walk_ins:.1f} places and the appointments {sum(asked.values()):.1f} ({shares}), while "
            f"{clinic.resources_per_slot.sum()} are open and {bookable} may be reserved. Open more places "
            "or lower the demand."
        )


def out_of_reach(trials: Trials) -> NoPlanError:
    """Why the search has nothing to offer: the norms that its closest schedule misses."""
    closest = trials.board.score(min(trials.board.scores, key=trials.judge))
    busiest, missed = trials.evaluator.busiest, []
    further = zip(busiest.lists[1:], cycles_of(closest.blueprint)[1:], strict=True)
    levels = [closest.service_level, *(each.service_level(cycle) for each, cycle in further)]
    for kind, level in zip(trials.kinds, levels, strict=True):
        if level < kind.access_norm.fraction:
            found = f"reach {_rounded_down(level):.2%}" if level else "get too few places"
            missed.append(f"the '{kind.name}' appointments {found} for their norm of {kind.access_norm}")
    names = ", ".join(f"'{kind.name}'" for kind in trials.kinds)
    return NoPlanError(
        f"no schedule was found that meets the norms of {names} together. At a load of "
        f"{busiest.clinic.load:.1%}, in the closest one {' and '.join(missed)}. Allow more days, open more "
        "places or lower the demand."
    )


def _rounded_down(level: float) -> float:
    """Rounded up, a level could seem to meet the norm."""
    return float(np.floor(1e4 * level) / 1e4)
