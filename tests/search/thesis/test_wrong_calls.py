"""No public call reaches a kernel with arguments that do not fit."""

from random import Random

import numpy as np
import pytest
from helpers import PARAMS

import cas_core as cas
from cas_core import thesis
from cas_core.thesis import Day

DAYS = thesis.days_of(cas.load_clinic(PARAMS / "pattern_1.yaml"))
DAY, CAPS, FINE = DAYS[0], (1,) * 8, (1, 0, 1, 0, 0, 1, 0, 0)
WRONG_PLACES = [
    ((1,) * 50, "has 50 values, but should have 8"),
    ((1, 0), "has 2 values, but should have 8"),
    ((2, 0, 1, 0, 0, 1, 0, 0), r"places\[0\] is 2, but should be a whole number from 0 to 1"),
    ((1, -1, 1, 0, 0, 1, 0, 0), r"places\[1\] is -1"),
    ([1, 0.5, 1, 0, 0, 1, 0, 0], r"places\[1\] is 0.5"),
    (np.array([1, np.nan, 1, 0, 0, 1, 0, 0]), r"places\[1\] is nan"),
    ([[1] * 8], "a list with a number per slot"),
    ("10100100", "a list with a number per slot"),
    (None, "a list with a number per slot"),
]
TAKE_PLACES = {
    "means": DAY.means,
    "distributions": DAY.distributions,
    "deferred_when_full": DAY.deferred_when_full,
    "deferred": lambda places: DAY.deferred(places, np.full(4, 0.25)),
    "arrivals": lambda places: DAY.arrivals(places, 1.0),
    "random_search": lambda places: thesis.random_search(sum, places, CAPS, Random(0)),
    "genetic_search": lambda places: thesis.genetic_search(sum, places, CAPS, Random(0)),
    "annealing": lambda places: thesis.annealing(sum, places, CAPS, Random(0)),
    "kaandorp_koole": lambda places: thesis.kaandorp_koole(sum, places, CAPS),
    "tabu_search": lambda places: thesis.tabu_search(sum, places, CAPS),
}


@pytest.mark.parametrize("name", TAKE_PLACES)
def test_a_wrong_day_schedule_is_refused_and_a_list_is_taken(name):
    for places, cause in WRONG_PLACES:
        with pytest.raises(cas.InputError, match=cause):
            TAKE_PLACES[name](places)
    assert np.array_equal(TAKE_PLACES[name](list(FINE)), TAKE_PLACES[name](FINE))


@pytest.mark.parametrize("wrong", [-1, 1.5, np.nan, np.inf, 1000, "3", None])
def test_a_wrong_number_of_places_is_refused(wrong):
    for rule in (thesis.h3, thesis.h4, thesis.b1, thesis.b2, thesis.b3, thesis.all_day_schedules):
        with pytest.raises(cas.InputError, match="places is"):
            rule(DAY, wrong)
    for rule in (thesis.h1, thesis.h2, thesis.all_cycles):
        with pytest.raises(cas.InputError, match="total is"):
            rule(DAYS, wrong)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: Day([1, -1], [1, 1], 1), r"walk_in_rates\[1\] is -1"),
        (lambda: Day([1, np.inf], [1, 1], 1), r"walk_in_rates\[1\] is inf"),
        (lambda: Day([], [], 1), "walk_in_rates is"),
        (lambda: Day([1, 1], [1], 1), "resources has 1 values"),
        (lambda: Day([1, 1], [1, -2], 1), r"resources\[1\] is -2"),
        (lambda: Day([1, 1], [1, 1], -1), "patience_slots is -1"),
        (lambda: Day([1, 1], [1, 1], 1, 1.5), "no_show is 1.5"),
        (lambda: Day([1, 1], [1, 1], 1, 0, [1, 1, 1]), "bookable has 3 values"),
        (lambda: DAY.deferred(FINE, [0.5, 0.5]), "fills has 2 values, but should have 4"),
        (lambda: DAY.deferred(FINE, [0.5, -0.5, 0.5, 0.5]), r"fills\[1\] is -0.5"),
        (lambda: DAY.deferred(FINE, [np.nan] * 4), r"fills\[0\] is nan"),
        (lambda: thesis.enumerate_day(DAY, np.full(20, 0.05)), "places is 19"),
        (lambda: thesis.enumerate_day(DAY, [0.5, np.nan]), r"fills\[1\] is nan"),
        (lambda: thesis.h3(DAY, 2, (1, 1)), "caps has 2 values"),
        (lambda: thesis.h3(DAY, 2, (1, *[0] * 7)), "the caps allow 0 to 1"),
        (lambda: thesis.h3(DAYS, 2), "should be a Day"),
        (lambda: thesis.h4(DAY, 2, np.nan), "beta is nan"),
        (lambda: thesis.h1([], 0), "one or more Day objects"),
        (lambda: thesis.days_of("clinic.yaml"), "should be a Clinic"),
        (lambda: thesis.neighbour_cycles(DAYS, (1, 2)), "cycle has 2 values, but should have 5: one per day"),
        (lambda: thesis.neighbour_cycles(DAYS, (9, 0, 0, 0, 0)), r"cycle\[0\] is 9"),
        (lambda: thesis.walk_cycles(DAYS, (1,) * 5, sum, Random(0), steps=-1), "steps is -1"),
        (lambda: thesis.genetic_search(sum, FINE, CAPS, Random(0), population=0), "population is 0"),
        (lambda: thesis.annealing(sum, FINE, CAPS, Random(0), temperature=np.nan), "temperature is nan"),
        (lambda: thesis.tabu_search(DAY.deferred_when_full, FINE, (2,) * 8), "from 0 to 1"),
    ],
)
def test_other_wrong_arguments_are_refused(call, cause):
    with pytest.raises(cas.InputError, match=cause):
        call()
