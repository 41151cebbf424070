"""The two links between the days and the backlog: a deferred walk-in asks for an appointment.

"exact"    Day d adds N_d(j) deferred walk-ins, with their whole distribution given the j places taken.
"poisson"  Day d adds Poisson(nu_d), independent of the backlog, with nu at its fixed point. This is the
           published model. It overrates the service level, since deferrals come in bursts on full days.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from cas_core.errors import InputError
from cas_core.markov.backlog import Backlog, Requests, is_stable, solve_backlog
from cas_core.markov.day import Day, Places, days_of
from cas_core.markov.typed.day import TypedDay
from cas_core.markov.typed.lists import TypeList
from cas_core.model.clinic import Clinic, Floats
from cas_core.model.fields import suggest

MODELS = ("exact", "poisson")

Cycle = tuple[int, ...]
"""The reserved places per day."""
Schedule = tuple[Places, ...]
"""The ordinary places of each day, followed by as many days for each further appointment type."""


class Score(NamedTuple):
    """What a search needs to know of a schedule. Without a `backlog` it is unstable, and always full."""

    schedule: Schedule
    places: int
    peak_demand: float
    deferred_per_day: Floats
    deferred: float
    service_level: float
    backlog: Backlog | None

    @property
    def cycle(self) -> tuple[int, ...]:
        return tuple(map(sum, self.schedule))

    def fills(self, day: int, places: int) -> Floats:
        """The chances that 0, 1, .. `places` places would be taken on `day`."""
        return all_taken(places) if self.backlog is None else self.backlog.fills(day, places)


def all_taken(places: int) -> Floats:
    fills = np.zeros(places + 1)
    fills[-1] = 1.0
    return fills


class Evaluator:
    """Scores schedules of one clinic under one link.

    With a `margin`, a score's stability and service level are the worse of the forecast and of that
    much more demand. Its deferrals are the forecast's. A score's list is the ordinary one, and `meets_norm`
    covers all appointment types.
    """

    def __init__(self, clinic: Clinic, model: str, margin: float = 0.0) -> None:
        self.model = str(model).lower()
        if self.model not in MODELS:
            raise InputError(f"unknown model '{model}'; {suggest(model, MODELS)}")
        self.clinic = clinic
        self.days = days_of(clinic)
        self.requests = Requests(
            np.array(clinic.appointment_requests, dtype=np.float64), clinic.day_variation
        )
        self.total_requests = float(self.requests.means.sum())
        self.lists = [TypeList(clinic, kind) for kind in clinic.appointment_types]
        self._typed_day = lru_cache(maxsize=100 * len(self.days))(
            lambda day, others: TypedDay(self.days[day], others, seed=day)
        )
        self.busiest: Evaluator = Evaluator(clinic.scaled(1 + margin), model) if margin else self

    def meets_norm(self, score: Score) -> bool:
        ordinary = score.service_level >= self.clinic.access_norm.fraction
        return ordinary and (not self.lists or self.types_meet_norms(score.schedule))

    def types_meet_norms(self, schedule: Schedule) -> bool:
        """For the further types alone, which takes no day to be evaluated."""
        cycles = [tuple(map(sum, own)) for own in self.by_type(schedule)[1:]]
        return all(map(TypeList.meets_norm, [*self.busiest.lists, *self.lists], 2 * cycles))

    def by_type(self, schedule: Schedule) -> list[Schedule]:
        """The ordinary type's own schedule, and that of each further type."""
        days = len(self.days)
        if self.lists and len(schedule) != days * (1 + len(self.lists)):
            raise InputError("the clinic has appointment types, but the schedule lacks their places")
        return [schedule[first : first + days] for first in range(0, len(schedule), days)]

    def days_under(self, schedule: Schedule) -> Sequence[Day | TypedDay]:
        """The days as the ordinary list sees them: with the further types' places in them."""
        if not self.lists:
            return self.days
        shares = map(TypeList.booked, self.lists, self.by_type(schedule)[1:])
        return [self._typed_day(day, others) for day, others in enumerate(zip(*shares, strict=True))]

    def score(self, schedule: Schedule) -> Score:
        if self.busiest is self:
            return self.score_forecast(schedule)
        busy = self.busiest.score(schedule)
        if busy.backlog is None:
            return busy
        forecast = self.score_forecast(schedule)
        return forecast._replace(service_level=min(forecast.service_level, busy.service_level))

    def score_forecast(self, schedule: Schedule) -> Score:
        days, ordinary = self.days_under(schedule), schedule[: len(self.days)]
        cycle, reserved = [sum(places) for places in ordinary], sum(map(sum, schedule))
        means = [day.means(places) for day, places in zip(days, ordinary, strict=True)]
        when_full = np.array([scenarios[-1] for scenarios in means])
        peak_demand = self.total_requests + float(when_full.sum())
        if not is_stable(sum(cycle), peak_demand):
            return Score(schedule, reserved, peak_demand, when_full, float(when_full.sum()), 0.0, None)
        if self.model == "exact":
            each = zip(days, ordinary, self.clinic.appointment_requests, strict=True)
            backlog = solve_backlog(cycle, [day.arrivals(places, requests) for day, places, requests in each])
        else:
            backlog = self._poisson_fixed_point(cycle, means, when_full)
        deferred = _weigh(means, backlog)
        level = backlog.service_level(self.clinic.access_norm.within_days)
        return Score(schedule, reserved, peak_demand, deferred, float(deferred.sum()), level, backlog)

    def _poisson_fixed_point(self, cycle: list[int], means: list[Floats], when_full: Floats) -> Backlog:
        """Broyden's method, from the side of full days. Plain iteration crawls at high load.

        Every guess stays between the deferrals of empty and of full days, so every backlog is stable.
        """
        when_empty = np.array([scenarios[0] for scenarios in means])
        inverse, guess = np.eye(len(cycle)), when_full
        previous: tuple[Floats, Floats] | None = None
        for attempt in range(5000):
            backlog = self.requests.plus(guess).backlog(cycle)
            excess = guess - _weigh(means, backlog)
            if np.abs(excess).max() < 1e-9 * (1 + when_full.max()):
                return backlog
            if previous is not None and attempt < 40:
                moved, change = guess - previous[0], excess - previous[1]
                inverse += np.outer(moved - inverse @ change, change) / float(change @ change + 1e-300)
            else:  # plain iteration is monotone, and so always ends
                inverse = np.eye(len(cycle))
            previous = guess, excess
            guess = np.clip(guess - inverse @ excess, when_empty, when_full)
        raise ArithmeticError(f"the Poisson link did not converge for the cycle {cycle}")


def _weigh(means: list[Floats], backlog: Backlog) -> Floats:
    return np.array([scenarios @ backlog.fills(day) for day, scenarios in enumerate(means)])
