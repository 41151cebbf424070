import numpy as np
import pytest
from brute import day_schedules, random_day
from helpers import REFERENCE, reference_clinic

import cas_core as cas
from cas_core.markov.day import Day
from cas_core.markov.links import Evaluator
from cas_core.search.best.day_descent import descend, marginal_costs, resize
from cas_core.search.best.day_optimum import best_nearby, best_places, least_at_price


def setting(seed):
    day, random = Day(**random_day(seed)), np.random.default_rng(seed)
    count = int(random.integers(0, day.most_places + 1))
    fills = (
        random.dirichlet(np.ones(count + 1)) * (random.random(count + 1) > 0.2) + np.eye(count + 1)[-1] * 0.1
    )
    return (
        day,
        fills / fills.sum(),
        [places for places in day_schedules(day.bookable) if sum(places) == count],
    )


@pytest.mark.parametrize("seed", range(60))
def test_optimiser_equals_brute_force(seed):
    day, fills, options = setting(seed)
    least = min(day.deferred(places, fills) for places in options)
    for known in (None, options[0], options[-1]):
        found = best_places(day, fills, known)
        assert found in options
        assert day.deferred(found, fills) == pytest.approx(least, rel=1e-8)


@pytest.mark.parametrize("seed", range(20))
def test_bounded_searches_stay_valid_and_never_do_harm(seed):
    day, fills, options = setting(seed)
    for found in (descend(day, options[0], fills), best_nearby(day, fills, options[0], budget=1e8)):
        assert found in options
        assert day.deferred(found, fills) <= day.deferred(options[0], fills) + 1e-6
    assert resize(day, tuple(day.bookable.tolist()), len(fills) - 1) in options


@pytest.mark.parametrize("seed", range(20))
def test_priced_optimum_and_its_relaxations(seed):
    day = Day(**random_day(seed))
    least = min(day.deferred_when_full(places) - 0.4 * sum(places) for places in day_schedules(day.bookable))
    assert least_at_price(day, 0.4, sight=day.patience, tolerance=0, budget=1e9)[0] == pytest.approx(least)
    for sight in range(day.patience + 1):
        for tolerance in (0, 0.05, 1):
            assert least_at_price(day, 0.4, sight=sight, tolerance=tolerance, budget=1e9)[0] <= least + 1e-9


@pytest.mark.parametrize("seed", range(10))
def test_marginal_costs_are_differences(seed):
    day, _, options = setting(seed)
    places = options[len(options) // 2]
    for costs, change in zip(marginal_costs(day, places), (1, -1), strict=True):
        for slot, cost in enumerate(costs):
            changed = (*places[:slot], places[slot] + change, *places[slot + 1 :])
            possible = 0 <= changed[slot] <= day.bookable[slot]
            expected = (
                day.deferred_when_full(changed) - day.deferred_when_full(places) if possible else np.inf
            )
            assert cost == pytest.approx(expected, abs=1e-10)


def test_a_budget_that_is_too_small_gives_no_answer():
    assert best_places(Day([1.0] * 30, [3] * 30, 3), np.ones(20) / 20, budget=1e3) is None


@pytest.mark.parametrize(
    "case", [case for case in REFERENCE["thesis_enumeration"] if "inferred_cycle" in case]
)
def test_inferred_cycles_of_the_published_enumeration(case):
    clinic = reference_clinic(case)
    evaluator = Evaluator(clinic, "poisson")
    schedule = tuple(
        resize(day, (0,) * 8, count)
        for day, count in zip(evaluator.days, case["inferred_cycle"], strict=True)
    )
    for _ in range(4):
        score = evaluator.score(schedule)
        schedule = tuple(
            best_places(day, score.fills(d, sum(schedule[d]))) for d, day in enumerate(evaluator.days)
        )
    plan = cas.evaluate(clinic, schedule, "poisson")
    assert plan.deferred == pytest.approx(case["published"], abs=0.002)
    assert plan.deferred == pytest.approx(case["deferred"], abs=0.002)
    assert plan.service_level == pytest.approx(case["poisson_level"], abs=0.002)
    assert cas.evaluate(clinic, schedule).service_level == pytest.approx(case["exact_level"], abs=0.002)


@pytest.mark.parametrize("seed", range(12))
def test_longer_days_against_brute_force(seed):
    """Days long enough for many labels to meet at a node, so that mixtures of them cover others."""
    day, random = Day(**random_day(seed, 8, 2) | {"bookable": None}), np.random.default_rng(seed)
    options = day_schedules(day.bookable)
    full = np.array([day.deferred_when_full(places) for places in options])
    for price, tolerance in ((0.15, 0), (0.5, 0), (0.15, 0.003), (0.5, 0.03)):
        least = (full - price * np.sum(options, axis=1)).min()
        found = least_at_price(day, price, sight=day.patience, tolerance=tolerance, budget=1e7)[0]
        assert least - 1e-9 - 30 * tolerance <= found <= least + 1e-9
    fills = random.dirichlet(np.ones(day.most_places // 2 + 1))
    cost = day.cost(fills)
    least = min(cost(places) for places in options if sum(places) == len(fills) - 1)
    assert cost(best_places(day, fills)) == pytest.approx(least, rel=1e-8)
