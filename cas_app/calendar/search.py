"""Places per date for one list: the fewest deferrals with which every week that counts meets the norm.

The search starts from the cycle with the same number of places added on every date. Each round then offers
every date a step more and a step fewer. `Effects` gives each step's effect on the deferrals and on every
week's level, and `select` picks the steps that save most within the norm. Effects do not add up exactly, so
the choice is forecast in full, made again if it misses, and kept only if it is better. After a round without
gain the step is halved, and at last the number of dates that may change.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from cas_app.calendar.day_kind import Reserved
from cas_app.calendar.effects import Effects
from cas_app.calendar.selection import select
from cas_app.calendar.trial import PER_PLACE, Task, Trial
from cas_core.model.clinic import Floats

Tick = Callable[[], object]
_ROUNDS = 30
_TRIES = 2
"""Choices from one set of options, until one meets the norm."""
_REPAIRS = 4
"""New sets of options for a trial that misses it."""
_CLOSE = 0.005
"""Rough levels that were this close leave nothing to gain by exact ones."""
_WORTH_HAVING, _WORTH_REFINING = 5e-4, 2e-2
"""The share of the cost that a round, or a pass of the day optimiser, must save for another to follow."""


def fullest(task: Task) -> Trial:
    """With every place reserved. No list falls faster."""
    return Trial(task, [day.resized(day.most_places) for day in task.choices[: task.free_dates]])


def evenly_added(task: Task, tick: Tick) -> Iterator[Trial]:
    """The cycle with 0, 1, 2, .. more places on every date, in growing steps until all are reserved."""
    extra, days = 0, task.choices[: task.free_dates]
    yield Trial(task, schedule := task.usual)
    while any(places.regular < day.most_places for day, places in zip(days, schedule, strict=True)):
        tick()
        extra += max(extra // 2, 1)
        schedule = tuple(day.resized(min(day.usual.regular + extra, day.most_places)) for day in days)
        yield Trial(task, schedule)


def first_step(trial: Trial) -> int:
    """The power of two that is about a quarter of a date's places."""
    return 2 ** int(np.log2(max(np.mean([places.regular for places in trial.schedule]) / 4, 1)))


def improve(best: Trial, tick: Tick) -> Trial:
    """From a trial that meets the norm to one that costs less."""
    best, saved = _descend(best, first_step(best), len(best.schedule), tick), np.inf
    while saved > _WORTH_REFINING * best.cost and (refined := _refined(best, tick)) != [*best.schedule]:
        better = _descend(best, 1, len(best.schedule), tick, 3, _Options(best, (-1, 0, 1), refined))
        best, saved = better, best.cost - better.cost
    return best


def adjust(best: Trial, tick: Tick) -> Trial:
    """As `improve`, in a few rounds: for a trial that is nearly right."""
    for step in dict.fromkeys((max(first_step(best) // 2, 1), 1)):
        best = _descend(best, step, len(best.schedule), tick, rounds=2)
    return best


def made_exact(rough: Trial, task: Task, tick: Tick, *, thorough: bool) -> Trial | None:
    """From the best trial of `task.rough` to one of the task itself; None if it cannot be mended."""
    exact = mended(Trial(replace(rough.task, exact_dates=task.exact_dates, paths=task.paths), rough.schedule))
    if exact is None or not thorough or np.abs(exact.levels - rough.levels).max() < _CLOSE:
        return exact
    return _descend(exact, 1, len(exact.schedule) // 4 + 1, tick, rounds=2)


def _descend(
    best: Trial,
    step: int,
    most_changes: int,
    tick: Tick,
    rounds: int = _ROUNDS,
    options: "_Options | None" = None,
) -> Trial:
    for _ in range(rounds):
        tick()
        options = options or _Options(best, (-step, 0, step))
        proposal = options.cheapest(most_changes)
        trial = mended(proposal, below=best.cost)
        saved = best.cost - trial.cost if trial else 0.0
        changes = sum(map(tuple.__ne__, best.schedule, proposal.schedule)) if proposal else 0
        if trial and saved > 1e-9:
            best, options = trial, None
        if saved > _WORTH_HAVING * best.cost + 1e-6:
            continue
        if step > 1:
            step, options = step // 2, None
        elif (most_changes := min(changes, most_changes) // 2) <= len(best.schedule) // 100:
            break
    return best


def mended(trial: Trial | None, step: int = 1, below: float = np.inf) -> Trial | None:
    """The trial with as many places added as it needs to meet the norm; None if a few tries `below` fail."""
    for _ in range(_REPAIRS):
        if trial is not None and not trial.meets_norm and trial.cost < below:
            trial = _Options(trial, sorted({1, step})).cheapest(len(trial.schedule), mending=True)
    return trial if trial is not None and trial.meets_norm else None


def _refined(trial: Trial, tick: Tick) -> list[Reserved]:
    """For the dates that share their places, the best ones for their mean chances of filling them."""
    alike, schedule = defaultdict(list), list(trial.schedule)
    for day, places in enumerate(schedule):
        alike[trial.task.choices[day].setting, places].append(day)
    for (_, places), days in alike.items():
        tick()
        taken = np.mean(
            [course.taken[day] for day in days for course in (trial.expected, trial.busy)], axis=0
        )
        better = trial.task.choices[days[0]].thorough(taken, places)
        for day in days:
            schedule[day] = better
    return schedule


class _Options:
    """Other places for single dates, some steps away from a trial, with their effects by rough figures.

    The steps are from `bases` if there are any: other places of the same numbers.
    What must be gained has an entry per week, and a last one for the places that today's list needs.
    """

    def __init__(self, trial: Trial, steps: Sequence[int], bases: Sequence[Reserved] = ()) -> None:
        self.trial, task, count = trial, trial.task, len(trial.levels)
        found = [
            [places, *self._others(day, steps, bases[day] if bases else places)]
            for day, places in enumerate(trial.schedule)
        ]
        self.options = [(day, places) for day, each in enumerate(found) for places in each[1:]]

        def effects(busy: bool) -> Effects:
            offers = [[task.choices[d].offer(p, busy, False) for p in each] for d, each in enumerate(found)]
            return Effects(trial.busy if busy else trial.expected, offers)

        expected, recovers = effects(False), task.weeks < len(task.recovery)
        if task.has_margin:
            gains = effects(True).on_levels(np.where(recovers, -1, task.weeks), count)
            gains += expected.on_levels(np.where(recovers, task.weeks, -1), count)
        else:
            gains = expected.on_levels(task.weeks, count)
        self.dates = expected.dates
        self.costs = expected.on_deferrals(task.free_dates) + PER_PLACE * expected.more
        in_time = expected.more * (self.dates < task.deadline) * (trial.spare is not None)
        self.gains = np.column_stack([_probit(trial.levels + gains) - _probit(trial.levels), in_time])
        self.gains[np.abs(self.gains) < 1e-6] = 0.0

    def _others(self, day: int, steps: Sequence[int], base: Reserved) -> list[Reserved]:
        choices, morning = self.trial.task.choices[day], self.trial.expected.mornings[day]
        most = max(choices.most_places - choices.overflow, base.regular)
        totals = sorted({min(max(base.regular + step, choices.held), most) for step in steps})
        found = dict.fromkeys([base, *(choices.quick(total, morning, base) for total in totals)])
        return [other for other in found if other != self.trial.schedule[day]]

    def cheapest(self, most_changes: int, *, mending: bool = False) -> Trial | None:
        """The options, one per date at most, that cost least and seem to meet the norm; None if none do.

        Where a choice turns out to gain less than its effects add up to, the next one must promise that more.
        """
        if not self.options:
            return None
        task, found = self.trial.task, None
        # A change must earn a little, or dates would change for nothing where places are free.
        toll = 1e-5 * self.trial.cost / task.free_dates + 1e-7
        costs = (np.maximum(self.costs, 0) if mending else self.costs) + toll
        needed = _lacking(self.trial)
        for _ in range(_TRIES):
            taken = select(self.dates, costs, self.gains, needed + 1e-3 * (needed > 0), most_changes)
            if taken is None or not len(taken):
                break
            chosen = dict(self.options[option] for option in taken)
            found = Trial(task, [chosen.get(*entry) for entry in enumerate(self.trial.schedule)])
            if found.meets_norm:
                break
            needed = np.maximum(needed, self.gains[taken].sum(axis=0) + _lacking(found))
        return found


def _lacking(trial: Trial) -> Floats:
    return np.append(_probit(trial.task.wanted) - _probit(trial.levels), -(trial.spare or 0))


def _probit(levels: Floats) -> Floats:
    """On the scale of the normal distribution's quantiles, a level rises almost evenly with the places."""
    from scipy.special import ndtri  # slow to import, and a forecast does not need it

    return ndtri(np.clip(levels, 1e-7, 1 - 1e-7))
