"""The parts of Veldwijk's method, to call one by one. `cas_core.plan` combines them by name."""

import warnings

from cas_core.markov import day as _day
from cas_core.markov.day import Day
from cas_core.model.clinic import Clinic
from cas_core.model.scope import SLOTS, ignored_notes
from cas_core.search.thesis.cycle_rules import all_cycles, h1, h2, neighbour_cycles, walk_cycles
from cas_core.search.thesis.day_rules import all_day_schedules, b1, b2, b3, enumerate_day, h3, h4
from cas_core.search.thesis.local_search import (
    annealing,
    genetic_search,
    kaandorp_koole,
    random_search,
    tabu_search,
)

__all__ = [
    "Day",
    "all_cycles",
    "all_day_schedules",
    "annealing",
    "b1",
    "b2",
    "b3",
    "days_of",
    "enumerate_day",
    "genetic_search",
    "h1",
    "h2",
    "h3",
    "h4",
    "kaandorp_koole",
    "neighbour_cycles",
    "random_search",
    "tabu_search",
    "walk_cycles",
]


def days_of(clinic: Clinic) -> list[Day]:
    """A Day for each day of the cycle. It warns of patients that such a day leaves out."""
    days = _day.days_of(clinic)
    ignored = SLOTS.without("appointment_types").ignored(clinic)
    for note in ignored_notes(key for key in ignored if key in ("appointment_types", "must_see")):
        warnings.warn(note, stacklevel=2)
    return days
