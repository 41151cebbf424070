"""`forecast`: what a cyclic schedule does with today's waiting list, date by date."""

from collections.abc import Mapping

from numpy.typing import ArrayLike

from cas_app.calendar.dates import Dates
from cas_app.calendar.lists import Lists
from cas_app.calendar.result import Forecast
from cas_app.calendar.search import Trial
from cas_core.model.blueprint import Blueprint
from cas_core.model.clinic import Clinic


def forecast(
    clinic: Clinic, schedule: ArrayLike, *, types: Mapping[str, ArrayLike] | None = None
) -> Forecast:
    """The figures of a cyclic `schedule`, days x slots, on the dates of the clinic's calendar.

    `types` gives the places of each further appointment type, as for `evaluate`. On a date with fewer
    resources, the places that no longer fit are dropped.
    """
    dates = Dates(clinic)
    cycles = Blueprint.of(clinic, schedule, types).tables(clinic)
    return cycle_alone(Lists(clinic, cycles), dates, dates.calendar.recover_weeks or 0)


def cycle_alone(lists: Lists, dates: Dates, recover_weeks: int) -> Forecast:
    weeks = [workday.week for workday in dates.workdays]
    trials = lists.settle(dates, weeks, 0.0, lambda task: Trial(task, task.cycle[: task.free_dates]))
    return Forecast(**lists.describe(dates, trials), recover_weeks=recover_weeks, notes=tuple(dates.notes()))
