"""`forecast`: what a cyclic blueprint does with today's waiting list, date by date."""

from collections.abc import Mapping

from numpy.typing import ArrayLike

from cas_app.calendar.dates import Dates, day_text
from cas_app.calendar.lists import Lists
from cas_app.calendar.result import Forecast, described
from cas_app.calendar.trial import Trial
from cas_core.arguments import checked
from cas_core.model.blueprint import Blueprint
from cas_core.model.clinic import Clinic
from cas_core.model.scope import Scope, of_model


def scope_of(clinic: Clinic) -> Scope:
    """Of a planned calendar. It has the floor if that is the clinic's own model."""
    return Scope(("calendar", *of_model(clinic.default_model).keys))


@checked
def forecast(
    clinic: Clinic, schedule: Blueprint | ArrayLike, *, types: Mapping[str, ArrayLike] | None = None
) -> Forecast:
    """The figures of a cyclic `schedule` on the dates of the clinic's calendar, at the expected demand.

    It and `types` are as for `evaluate`. On a date with fewer resources, the places that no longer fit
    are dropped.
    """
    dates = Dates(clinic)
    lists = Lists(clinic, Blueprint.of(clinic, schedule, types))
    unordered = [] if isinstance(schedule, Blueprint) else ["booking"]
    return cycle_alone(lists, dates, dates.calendar.recover_weeks or 0, *unordered)


def cycle_alone(lists: Lists, dates: Dates, recover_weeks: int, *beyond: str) -> Forecast:
    trials = lists.settle(
        dates, [day.week for day in dates.workdays], 0.0, lambda task: Trial(task, task.usual)
    )
    opened = [day_text(day.date) for day in dates.workdays if day.kind.is_opened]
    notes = date_notes(dates, trials)
    if opened:
        notes.insert(0, f"The cycle has no places on {', '.join(opened)}; a planned calendar can use them.")
    return Forecast(
        **described(dates, trials, lists.cycle),
        recover_weeks=recover_weeks,
        ignored=scope_of(lists.clinic).without("margin", *beyond).ignored(lists.clinic),
        notes=tuple(notes),
    )


def date_notes(dates: Dates, trials: dict[str, Trial]) -> list[str]:
    moved = sum(trial.task.waiting - dates.waiting[name] for name, trial in trials.items())
    note = f"Follow-ups who are booked on a date without room for them have joined today's list: {moved:,}."
    return [note] * bool(moved) + dates.notes()
