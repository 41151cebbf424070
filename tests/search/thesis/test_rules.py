"""The thesis's Tables 4.1 to 4.4, its benchmarks, and its local searches one by one."""

from functools import partial
from random import Random

import numpy as np
import pytest
from brute import day_schedules, random_day
from helpers import PARAMS

import cas_core as cas
from cas_core import thesis
from cas_core.search.thesis.cycle_rules import expected_free, shortage_chance
from cas_core.search.thesis.day_rules import recent_free, recent_walk_ins

DAYS = thesis.days_of(cas.load_clinic(PARAMS / "pattern_1.yaml"))


@pytest.mark.parametrize(
    ("total", "cycle", "psi"),
    [
        (0, (0, 0, 0, 0, 0), [1.5, 2.0, 5.0, 7.2, 2.3]),
        (1, (0, 0, 0, 1, 0), [1.5, 2.0, 5.0, 6.2, 2.3]),
        (2, (0, 0, 0, 2, 0), [1.5, 2.0, 5.0, 5.2, 2.3]),
        (21, (2, 3, 5, 8, 3), [-0.5, -1.0, 0.0, -0.7]),
        (22, (2, 3, 6, 8, 3), [-0.5, -1.0, -1.0, -0.7]),
    ],
)
def test_table_4_1(total, cycle, psi):
    assert thesis.h1(DAYS, total) == cycle
    assert [expected_free(day)[k] for day, k in zip(DAYS, cycle, strict=True) if k < 8] == pytest.approx(psi)


@pytest.mark.parametrize(
    ("total", "cycle", "omega"),
    [
        (0, (0, 0, 0, 0, 0), [0.327, 0.256, 0.012, 0.0, 0.216]),
        (1, (0, 0, 0, 1, 0), [0.327, 0.256, 0.012, 0.0, 0.216]),
        (2, (0, 0, 0, 2, 0), [0.327, 0.256, 0.012, 0.0, 0.216]),
        (21, (2, 3, 5, 8, 3), [0.631, 0.715, 0.577, 0.673]),
        (22, (2, 3, 6, 8, 3), [0.631, 0.715, 0.801, 0.673]),
    ],
)
def test_table_4_2(total, cycle, omega):
    assert thesis.h2(DAYS, total) == cycle
    chances = [shortage_chance(day)[k] for day, k in zip(DAYS, cycle, strict=True) if k < 8]
    assert chances == pytest.approx(omega, abs=0.0005)


@pytest.mark.parametrize(
    ("places", "theta"),
    [
        ("00000000", [0.85, 1.55, 2.1, 1.65, 1.35, 1.35, 1.65, 2.1]),
        ("00100000", [0.85, 1.55, 1.1, 0.65, 0.35, 1.35, 1.65, 2.1]),
        ("00100001", [0.85, 1.55, 1.1, 0.65, 0.35, 1.35, 1.65, 1.1]),
        ("00100011", [0.85, 1.55, 1.1, 0.65, 0.35, 1.35, 0.65, 0.1]),
        ("01100011", [0.85, 0.55, 0.1, -0.35, 0.35, 1.35, 0.65, 0.1]),
        ("01100111", [0.85, 0.55, 0.1, -0.35, 0.35, 0.35]),  # the table forgets to update slots 7 and 8 here
        ("11100111", [-0.15, -0.45, -0.9, -0.35, 0.35, 0.35, -0.35, -0.9]),
    ],
)
def test_table_4_3(places, theta):
    places = tuple(map(int, places))
    assert thesis.h3(DAYS[2], sum(places)) == places
    assert recent_free(DAYS[2], places)[: len(theta)] == pytest.approx(theta)


def test_table_4_4():
    assert recent_walk_ins(DAYS[0]) == pytest.approx([0.3, 0.9, 1.9, 3.0, 3.8, 3.8, 2.95, 1.8])
    assert thesis.h4(DAYS[0], 2) == (1, 1, 1, 0, 0, 0, 1, 1)


def test_h4_counts_places_not_slots():
    assert thesis.h4(thesis.Day([1, 4, 3, 2], [2] * 4, 0), 2) == (2, 0, 1, 2)


def test_benchmarks_step_over_a_closed_slot():
    day = thesis.Day([0.5] * 9, [2, 2, 0, 2, 2, 2, 2, 2, 2], 2)
    assert thesis.b1(day, 5) == (2, 0, 0, 1, 0, 1, 0, 1, 0)
    assert thesis.b2(day, 4) == (0, 0, 0, 1, 1, 1, 1, 0, 0)
    assert thesis.b3(day, 7) == (2, 2, 0, 0, 0, 2, 1, 0, 0)
    assert thesis.b1(day, 11) == (2, 1, 0, 2, 1, 2, 1, 2, 0)


def test_neighbour_cycles_move_one_or_two_places():
    neighbours = thesis.neighbour_cycles(DAYS, (4,) * 5)
    assert len(set(neighbours)) == 2 * 5 * 4
    assert {tuple(sorted(cycle)) for cycle in neighbours} == {(3, 4, 4, 4, 5), (2, 4, 4, 4, 6)}
    assert all(0 <= min(cycle) <= max(cycle) <= 8 for cycle in thesis.neighbour_cycles(DAYS, (0, 1, 7, 8, 4)))


def test_all_cycles():
    assert sorted(thesis.all_cycles(DAYS[:3], 13)) == [
        cycle for cycle in day_schedules([8] * 3) if sum(cycle) == 13
    ]


def test_the_walk_escapes_a_local_optimum_only_when_warm():
    costs = {(0, 4): 1.0, (1, 3): 1.01, (2, 2): 0.9, (3, 1): np.inf, (4, 0): np.inf}
    walk = partial(thesis.walk_cycles, DAYS[:2], (0, 4), costs.get, swap_places=1)
    assert walk(Random(0), temperature=0) == (0, 4)
    assert walk(Random(0), temperature=0.05) == (2, 2)


SEARCHES = {
    "random": lambda *start: thesis.random_search(*start, Random(0), neighbours=300),
    "genetic": lambda *start: thesis.genetic_search(*start, Random(0), population=30),
    "annealing": lambda *start: thesis.annealing(*start, Random(0), steps=300),
    "tabu": thesis.tabu_search,
    "small": thesis.kaandorp_koole,
    "full": partial(thesis.kaandorp_koole, full=True),
}


@pytest.mark.parametrize("name", SEARCHES)
def test_local_searches_respect_caps_and_come_near_the_optimum(name):
    closed = possible = 0.0
    for seed in range(12):
        day = thesis.Day(**random_day(seed, slots=7))
        options = thesis.all_day_schedules(day, day.most_places // 2)

        def cost(places, day=day, options=options):
            assert places in options
            return day.deferred_when_full(places)

        start = max(options, key=cost)
        found = SEARCHES[name](cost, start, tuple(day.bookable.tolist()))
        closed, possible = (
            closed + cost(start) - cost(found),
            possible + cost(start) - min(map(cost, options)),
        )
    # Moves to an adjacent slot cannot cross a closed one.
    assert closed > (0.5 if name in ("small", "full") else 0.98) * possible


def test_the_full_neighbourhood_is_optimal_without_no_shows():
    day = thesis.Day([0.9, 0.2, 1.1, 0.4, 0.3, 1.2, 0.6, 0.1], [1] * 8, 2)
    options = thesis.all_day_schedules(day, 4)
    least = min(map(day.deferred_when_full, options))
    for start in options[::9]:
        found = thesis.kaandorp_koole(day.deferred_when_full, start, (1,) * 8, full=True)
        assert day.deferred_when_full(found) == pytest.approx(least)
