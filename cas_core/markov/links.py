"""The links between the days and the backlog: a deferred walk-in asks for an ordinary appointment.

"exact"    Day d adds N_d(j) deferred walk-ins, with their whole distribution given the j places taken.
"poisson"  Day d adds Poisson(nu_d), independent of the backlog, with nu at its fixed point. This is the
           published model. It overrates the service level, since deferrals come in bursts on full days.
"floor"    As "exact", with N_d(j) from a sample of days on the clinic floor (floor_day.py).
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from cas_core.errors import InputError
from cas_core.markov import lists
from cas_core.markov.backlog import is_stable
from cas_core.markov.day import Places, days_of
from cas_core.markov.distributions import means_of, tilted
from cas_core.markov.floor_day import FloorDay, floor_figures
from cas_core.markov.lists import AnyBacklog, Overflow, TypeList, backlog_of, promised, sizes
from cas_core.markov.overflow import Z
from cas_core.markov.seam import ScoringDay
from cas_core.markov.threads import side_by_side
from cas_core.markov.turnouts import Booked
from cas_core.model.appointments import ORDINARY
from cas_core.model.blueprint import Blueprint, Cycle, ListPlaces, counted, earliest_first
from cas_core.model.clinic import Clinic, Floats
from cas_core.model.fields import suggest
from cas_core.model.plan import FloorFigures

MODELS = ("exact", "poisson", "floor")

Schedule = tuple[Places, ...]
"""One list's places per slot, for each day."""


class Score(NamedTuple):
    """What a search needs to know of a blueprint. Without a `backlog` it is unstable, and always full."""

    blueprint: Blueprint
    places: int
    """Of all lists together. All that follows is the ordinary list's."""
    schedule: Schedule
    cycle: Cycle
    peak_demand: float
    deferred_per_day: Floats
    deferred: float
    service_level: float
    """What can be promised: at the unfavourable end of any sampling error."""
    backlog: AnyBacklog | None
    days: Sequence[ScoringDay]
    """Only on the floor, where each score has a sample of its own. Else they would fill a search's memory."""
    forecast_level: float
    """As `service_level`, without the margin."""
    floor: FloorFigures | None = None

    def fills(self, day: int, places: int) -> Floats:
        """The chances that 0, 1, .. `places` places would be taken on `day`."""
        return lists.fills(self.backlog, day, places)


class Evaluator:
    """Scores blueprints of one clinic under one model.

    With a `margin` (see `Clinic.margins`), a score's stability and service level are the worse of the
    forecast and of that much more demand. Its deferrals are the forecast's. `effort` multiplies any
    sample. If it is below 1, or the evaluator is `rough`, typed days borrow their distributions' shapes.
    """

    def __init__(
        self,
        clinic: Clinic,
        model: str | None,
        margin: float | None = 0.0,
        effort: float = 1.0,
        rough: bool = False,
    ) -> None:
        self.days = days_of(clinic)
        self.model = clinic.default_model if model is None else str(model).lower()
        if self.model not in MODELS:
            raise InputError(f"unknown model '{model}'; {suggest(model, MODELS)}")
        self.clinic, self.margin, self.effort, self.rough = clinic, margin, effort, rough or effort < 1
        self.lists = [TypeList(clinic, kind) for kind in clinic.all_types]
        self.requests, self.total_requests = self.lists[0].requests, self.lists[0].demand
        self.overbooked = clinic.overbooked if self.model == "floor" else [()] * len(self.days)
        self._slow = self.model == "floor" or len(self.lists) > 1
        """Is a day worth a thread?"""
        self.shapes: list[list[Floats]] = [[] for _ in self.days]
        """What each day's rough distributions are made from."""
        self.day = lru_cache(maxsize=max(500, 10 * len(self.days)))(self._day)
        busiest = clinic.at_margin(margin)
        self.busiest: Evaluator = self if busiest is clinic else Evaluator(busiest, model, 0.0, effort, rough)

    def _day(self, number: int, others: tuple[Booked, ...]) -> ScoringDay:
        """A day as the ordinary list sees it, with the further types' shares in it."""
        if self.model == "floor":
            return FloorDay(self.clinic, number, others, self.effort)
        if not others:
            return self.days[number].exact
        day = self.days[number].beside(others, number, effort=self.effort)
        day.shapes = self.shapes[number] if self.rough else None
        return day

    def days_under(self, blueprint: Blueprint) -> list[ScoringDay]:
        shares = [each.booked(blueprint.lists[each.kind.name]) for each in self.lists[1:]]
        return [self.day(day, tuple(own[day] for own in shares)) for day in range(len(self.days))]

    def offered(self, blueprint: Blueprint) -> ListPlaces:
        """The ordinary places, and after them any that are overbooked on the floor."""
        own = blueprint.lists[ORDINARY]
        if not any(self.overbooked):
            return own
        order = [day + extra for day, extra in zip(own.order, self.overbooked, strict=True)]
        full = zip(order, own.regular, own.overflow, strict=True)
        return ListPlaces.of(order, tuple(k if e else len(day) for day, k, e in full), own.overflow_notice)

    def shortfall(self, kind: int, cycle: Cycle, overflow: Overflow | None = None) -> float:
        """How far a further type is from its norm, the margin included. That takes no day to be evaluated."""
        return max(each.lists[kind].shortfall(cycle, overflow) for each in (self.busiest, self))

    def further_shortfalls(self, blueprint: Blueprint) -> Iterator[float]:
        _, *further = enumerate(blueprint.lists.values())
        return (self.shortfall(kind, *sizes(places)) for kind, places in further)

    def shortfalls(self, score: Score) -> list[float]:
        """The same for every list: 0 where the norm is met."""
        late = max(self.clinic.access_norm.fraction - score.service_level, 0.0)
        lacking = max(score.peak_demand - sum(score.cycle), 0.0) if score.backlog is None else 0.0
        return [late + lacking, *self.further_shortfalls(score.blueprint)]

    def meets_norm(self, score: Score) -> bool:
        return not any(self.shortfalls(score))

    def earliest_first(self, schedule: Schedule) -> Blueprint:
        """From the places per slot of each day: those of the ordinary list, and then of any further ones."""
        orders, days = list(map(earliest_first, schedule)), len(self.days)
        if len(orders) != days * len(self.lists):
            raise InputError(
                f"the schedule should have {days} days for each of the clinic's appointment types"
            )
        own = (ListPlaces.of(orders[first : first + days]) for first in range(0, len(orders), days))
        return Blueprint.from_lists(
            {each.kind.name: places for each, places in zip(self.lists, own, strict=True)}
        )

    def score(self, blueprint: Blueprint | Schedule) -> Score:
        blueprint = blueprint if isinstance(blueprint, Blueprint) else self.earliest_first(blueprint)
        if self.busiest is self:
            return self.score_forecast(blueprint)
        # A replay is slow and keeps to one core, so two go side by side.
        replays = any(own.overflow_notice for own in blueprint.lists.values()) and self.model != "floor"
        both = (self.busiest, self)[: 1 + replays]
        busy, *done = side_by_side(lambda each: each.score_forecast(blueprint), both, replays, surely=True)
        if busy.backlog is None:
            return busy
        forecast = done[0] if done else self.score_forecast(blueprint)
        return forecast._replace(service_level=min(forecast.service_level, busy.service_level))

    def score_forecast(self, blueprint: Blueprint) -> Score:
        score = self._score(blueprint, self.days_under(blueprint))
        if self.model != "floor":
            return score
        own = self.offered(blueprint)  # the first, rough sample tells which scenarios deserve a large one
        score = self._score(
            blueprint, [day.focused(score.fills(d, own.cycle[d])) for d, day in enumerate(score.days)]
        )
        fills = [score.fills(day, places) for day, places in enumerate(own.cycle)]
        level, more = self._unfavourable(score, own, fills)
        tallies = [day.tally(order, w) for day, order, w in zip(score.days, own.order, fills, strict=True)]
        return score._replace(
            service_level=level, forecast_level=level, floor=floor_figures(self.clinic, tallies, more)
        )

    def _score(self, blueprint: Blueprint, days: Sequence[ScoringDay]) -> Score:
        own, within = self.offered(blueprint), self.clinic.access_norm.within_days
        means = side_by_side(lambda d: days[d].means(own.order[d]), range(len(days)), self._slow)
        deferred, backlog = np.array([scenarios[-1] for scenarios in means]), None
        peak_demand = self.total_requests + float(deferred.sum())
        if is_stable(sum(own.cycle), peak_demand):
            if self.model == "poisson":
                backlog = self._poisson_fixed_point(own, means, deferred)
            else:
                backlog = backlog_of(self.arrivals(days, own.order), within, *sizes(own))
            deferred = weigh(means, backlog)
        ordinary, level = blueprint.lists[ORDINARY], promised(backlog, within)
        return Score(
            blueprint=blueprint,
            places=sum(sum(each.cycle) for each in blueprint.lists.values()),
            schedule=tuple(counted(order, self.clinic.shape[1]) for order in ordinary.order),
            cycle=ordinary.cycle,
            peak_demand=peak_demand,
            deferred_per_day=deferred,
            deferred=float(deferred.sum()),
            service_level=level,
            backlog=backlog,
            days=days if self.model == "floor" else (),
            forecast_level=level,
        )

    def arrivals(self, days: Sequence[ScoringDay], orders: Sequence[tuple[int, ...]]) -> list[Floats]:
        """For each day and scenario, the distribution of the patients who join the ordinary list."""
        requests = self.clinic.appointment_requests
        return side_by_side(lambda d: days[d].arrivals(orders[d], requests[d]), range(len(days)), self._slow)

    def _unfavourable(self, score: Score, own: ListPlaces, fills: Sequence[Floats]) -> tuple[float, float]:
        """The level, and the further deferrals, if sampled days are as bad as their 95% interval allows."""
        errors = [day.errors(order) for day, order in zip(score.days, own.order, strict=True)]
        parts = np.concatenate([error * w for error, w in zip(errors, fills, strict=True)])
        if score.backlog is None or not parts.any():
            return score.service_level, 0.0
        # The scenarios' errors are independent, so together they are less than their sum.
        shifts = [error * Z * np.linalg.norm(parts) / parts.sum() for error in errors]
        means = [day.means(order) + up for day, order, up in zip(score.days, own.order, shifts, strict=True)]
        when_full = sum(scenarios[-1] for scenarios in means)
        if not is_stable(sum(own.cycle), self.total_requests + when_full):
            return 0.0, when_full - score.deferred
        rows = zip(self.arrivals(score.days, own.order), shifts, strict=True)
        within = self.clinic.access_norm.within_days
        backlog = backlog_of([tilted(row, means_of(row) + up) for row, up in rows], within, *sizes(own))
        deferred = float(weigh(means, backlog).sum())
        return min(promised(backlog, within), score.service_level), deferred - score.deferred

    def _poisson_fixed_point(self, own: ListPlaces, means: list[Floats], when_full: Floats) -> AnyBacklog:
        """Broyden's method, from the side of full days. Plain iteration crawls at high load.

        Every guess stays between the deferrals of empty and of full days, so every backlog is stable.
        """
        when_empty = np.array([scenarios[0] for scenarios in means])
        within = self.clinic.access_norm.within_days
        inverse, guess = np.eye(len(means)), when_full
        previous: tuple[Floats, Floats] | None = None
        for attempt in range(5000):
            backlog = backlog_of(list(self.requests.plus(guess).chances[:, None]), within, *sizes(own))
            excess = guess - weigh(means, backlog)
            if np.abs(excess).max() < (1e-3 if own.overflow_notice else 1e-9) * (1 + when_full.max()):
                return backlog
            if previous is not None and attempt < 40:
                moved, change = guess - previous[0], excess - previous[1]
                inverse += np.outer(moved - inverse @ change, change) / float(change @ change + 1e-300)
            else:  # plain iteration is monotone, and so always ends
                inverse = np.eye(len(means))
            previous = guess, excess
            guess = np.clip(guess - inverse @ excess, when_empty, when_full)
        raise ArithmeticError(f"the Poisson link did not converge for the cycle {list(own.cycle)}")


def weigh(means: Sequence[Floats], backlog: AnyBacklog) -> Floats:
    """Each day's deferrals, from those in each of its scenarios."""
    return np.array(
        [scenarios @ backlog.fills(day, len(scenarios) - 1) for day, scenarios in enumerate(means)]
    )
