"""Places per date for one list: the fewest deferrals with which every week that counts meets the norm.

The search starts from the cycle with the same number of places added on every date. Each round then offers
every date a step more and a step fewer. `Course` gives each step's effect on the deferrals and on every
week's level, and `select` picks the steps that save most within the norm. Effects do not add up exactly, so
the choice is forecast in full, made again if it misses, and kept only if it is better. After a round without
gain the step is halved, and at last the number of dates that may change.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from cas_app.calendar.course import Course, Offer, fills
from cas_app.calendar.selection import select
from cas_core.markov.backlog import all_taken
from cas_core.markov.day import Places
from cas_core.markov.links import Schedule
from cas_core.model.appointments import AppointmentType
from cas_core.model.clinic import Floats, Ints

_ROUNDS = 40
_TRIES = 3
"""Choices from one set of options, until one meets the norm."""
_REPAIRS = 2
"""New sets of options for a trial that misses it."""
_WORTH_HAVING = 5e-4
"""The share of the deferrals that a round must save to count as a gain."""


class Choices(Protocol):
    """The day schedules from which a date chooses. Dates that are alike share one object."""

    most_places: int

    @property
    def rough(self) -> "Choices":
        """The same schedules on a day that is quick to evaluate; these choices themselves if theirs is."""

    def offer(self, places: Places, demand: float) -> Offer:
        """What `places` mean for the list, if all demand is multiplied by `demand`."""

    def quick(self, fills: Floats, like: Places) -> Places:
        """A good schedule of len(fills) - 1 places."""

    def thorough(self, fills: Floats, known: Places) -> Places:
        """As `quick`, with more effort."""


@dataclass(frozen=True)
class Task:
    """One list's problem. All sequences run through the calendar and on into the cycle that follows it."""

    kind: AppointmentType
    waiting: int
    choices: Sequence[Choices]
    cycle: Schedule
    """The cyclic schedule on each date; it goes on for the norm's days beyond `choices`."""
    free_dates: int
    """The first dates, whose schedules are to be chosen."""
    weeks: Ints
    """Per date, the week whose level it counts in, or -1."""
    wanted: Floats
    """Per week, the share in time that it must reach."""
    margin: float

    def roughly(self, dates: int) -> "Task":
        """With the rough choices on the first `dates`; this task itself if that changes nothing."""
        rough = [day.rough if number < dates else day for number, day in enumerate(self.choices)]
        return self if rough == list(self.choices) else replace(self, choices=rough)

    def course(self, schedule: Schedule, demand: float) -> Course:
        places = (*schedule, *self.cycle[len(schedule) :])
        offers = [day.offer(chosen, demand) for day, chosen in zip(self.choices, places, strict=False)]
        return Course(self.waiting, offers, [sum(later) for later in places[len(offers) :]])


class Trial:
    """A schedule for the free dates, forecast at the expected demand and with the margin."""

    def __init__(self, task: Task, schedule: Schedule) -> None:
        self.task, self.schedule = task, schedule
        self.busy = task.course(schedule, 1 + task.margin)

    @cached_property
    def expected(self) -> Course:
        return self.task.course(self.schedule, 1.0) if self.task.margin else self.busy

    def missed(self, weeks: Ints) -> Ints:
        """Which of these weeks miss the norm."""
        levels = np.minimum(self.busy.levels(weeks), self.expected.levels(weeks))
        return np.flatnonzero(levels < self.task.wanted[: len(levels)])

    @cached_property
    def meets_norm(self) -> bool:
        return not len(self.missed(self.task.weeks))

    @cached_property
    def deferred(self) -> float:
        return float(self.expected.deferred[: self.task.free_dates].sum())


def evenly_added(task: Task, tick: Callable[[], object]) -> Iterator[Trial]:
    """The cycle with 0, 1, 2, .. more places on every date, in growing steps until all are reserved."""
    cycle, extra = task.cycle[: task.free_dates], 0
    yield Trial(task, schedule := cycle)
    while any(sum(places) < day.most_places for day, places in zip(task.choices, schedule, strict=False)):
        tick()
        extra += max(extra // 2, 1)
        schedule = tuple(
            day.quick(all_taken(min(sum(usual) + extra, day.most_places)), places)
            for day, usual, places in zip(task.choices, cycle, schedule, strict=False)
        )
        yield Trial(task, schedule)


def improve(best: Trial, tick: Callable[[], object], *, thorough: bool = True) -> Trial:
    """From a trial that meets the norm to one that defers fewer."""
    places_per_date = sum(map(sum, best.schedule)) / len(best.schedule)
    first_step = 2 ** int(np.log2(max(places_per_date / 4, 1)))
    best = _descend(best, first_step, len(best.schedule), tick)
    if thorough and (refined := _mended(_refined(best, tick))) and refined.deferred < best.deferred:
        best = _descend(refined, 1, 8, tick)
    return best


def made_exact(rough: Trial, task: Task, tick: Callable[[], object], *, thorough: bool) -> Trial | None:
    """From the best trial of `task.roughly` to one of the task itself; None if it cannot be mended."""
    exact = _mended(Trial(replace(rough.task, choices=task.choices), rough.schedule))
    return _descend(exact, 1, len(exact.schedule), tick, rounds=3) if exact and thorough else exact


def _descend(
    best: Trial, step: int, most_changes: int, tick: Callable[[], object], rounds: int = _ROUNDS
) -> Trial:
    options = None
    for _ in range(rounds):
        tick()
        options = options or _Options(best, (-step, 0, step))
        proposal = options.cheapest(most_changes)
        trial = proposal if proposal and proposal.meets_norm else None
        saved = best.deferred - trial.deferred if trial else 0.0
        changes = sum(map(tuple.__ne__, best.schedule, proposal.schedule)) if proposal else 0
        if trial and saved > 1e-9:
            best, options = trial, None
        if saved > _WORTH_HAVING * best.deferred + 1e-6:
            continue
        if step > 1:
            step, options = step // 2, None
        elif (most_changes := min(changes, most_changes) // 2) == 0:
            break
    return best


def _mended(trial: Trial | None) -> Trial | None:
    """The trial with as many places added as it needs to meet the norm; None if a few tries fail."""
    for _ in range(_REPAIRS):
        if trial is not None and not trial.meets_norm:
            trial = _Options(trial, (1,)).cheapest(len(trial.schedule), mending=True)
    return trial if trial is not None and trial.meets_norm else None


def _refined(trial: Trial, tick: Callable[[], object]) -> Trial:
    """Give the dates that share a day schedule the best one for their mean chances of filling it."""
    alike: dict[tuple[Choices, Places], list[int]] = defaultdict(list)
    for day, places in enumerate(trial.schedule):
        alike[trial.task.choices[day], places].append(day)
    schedule = list(trial.schedule)
    for (choices, places), days in alike.items():
        tick()
        mean_fills = np.mean([fills(trial.expected.mornings[day], sum(places)) for day in days], axis=0)
        better = choices.thorough(mean_fills, places)
        for day in days:
            schedule[day] = better
    return Trial(trial.task, tuple(schedule))


class _Options:
    """Other schedules for single dates, some steps of places away from a trial, with their effects."""

    def __init__(self, trial: Trial, steps: Sequence[int]) -> None:
        self.trial, task = trial, trial.task
        others = [self._others(day, steps) for day in range(task.free_dates)]
        self.options = [(day, places) for day, found in enumerate(others) for places in found]

        def offers(demand: float) -> list[list[Offer]]:
            return [[task.choices[day].offer(p, demand) for p in found] for day, found in enumerate(others)]

        costs = trial.expected.effects_on_deferrals(offers(1.0))
        gains = trial.busy.effects_on_levels(offers(1 + task.margin), task.weeks)
        levels = trial.busy.levels(task.weeks)
        self.costs = np.array([cost for day in costs for cost in day])
        self.levels = _probit(levels)
        self.gains = np.array([_probit(levels + gain) - self.levels for day in gains for gain in day])
        self.gains[np.abs(self.gains) < 1e-6] = 0.0

    def _others(self, day: int, steps: Sequence[int]) -> list[Places]:
        choices, places = self.trial.task.choices[day], self.trial.schedule[day]
        totals = sorted({min(max(sum(places) + step, 0), choices.most_places) for step in steps})
        found = (choices.quick(fills(self.trial.expected.mornings[day], total), places) for total in totals)
        return [other for other in found if other != places]

    def cheapest(self, most_changes: int, *, mending: bool = False) -> Trial | None:
        """The options, one per date at most, that defer least and seem to meet the norm; None if none do.

        Where a choice turns out to gain less than its effects add up to, the next one must promise that more.
        """
        if not self.options:
            return None
        task, dates, found = self.trial.task, np.array([day for day, _ in self.options]), None
        # A change must earn a little, or dates would change for nothing where places are free.
        toll = 1e-5 * self.trial.deferred / task.free_dates + 1e-7
        costs = (np.maximum(self.costs, 0) if mending else self.costs) + toll
        needed = bare = _probit(task.wanted[: len(self.levels)]) - self.levels
        for _ in range(_TRIES):
            taken = select(dates, costs, self.gains, needed + 1e-3 * (needed > 0), most_changes)
            if taken is None or not len(taken):
                break
            chosen = dict(self.options[option] for option in taken)
            found = Trial(task, tuple(chosen.get(*entry) for entry in enumerate(self.trial.schedule)))
            if found.meets_norm:
                break
            gained = _probit(found.busy.levels(task.weeks)) - self.levels
            needed = np.maximum(needed, bare + self.gains[taken].sum(axis=0) - gained)
        return found


def _probit(levels: Floats) -> Floats:
    """On the scale of the normal distribution's quantiles, a level rises almost evenly with the places."""
    from scipy.special import ndtri  # slow to import, and a forecast does not need it

    return ndtri(np.clip(levels, 1e-7, 1 - 1e-7))
