import numpy as np
import pytest
from brute import cut, day_distribution, random_day
from helpers import REFERENCE

from cas_core.markov.day import Day


@pytest.mark.parametrize("case", REFERENCE["days"])
def test_reference_days(case):
    day = Day(case["walk_in_rates"], case["resources"], case["patience_slots"], case["no_show"])
    booked = tuple(case["booked"])
    chances = day.distributions(booked)[-1]
    counts = np.arange(len(chances))
    assert day.means(booked)[-1] == pytest.approx(case["mean"], abs=1e-7)
    assert chances @ counts**2 - (chances @ counts) ** 2 == pytest.approx(case["variance"], abs=1e-7)
    assert chances[0] == pytest.approx(case["none_deferred"], abs=1e-7)


def test_table_a1_weighs_the_cut_schedules(monkeypatch):
    day = Day([0.3, 0.6, 1, 1.4, 1.4, 1, 0.55, 0.25], [1] * 8, 2)
    schedule, fills = (1, 0, 1, 0, 0, 1, 1, 0), np.array([0.05, 0.20, 0.10, 0.15, 0.50])
    realised = [(0,) * 8, (1, *[0] * 7), (1, 0, 1, 0, 0, 0, 0, 0), (1, 0, 1, 0, 0, 1, 0, 0), schedule]
    alone = [day.deferred_when_full(places) for places in realised]
    assert day.deferred(schedule, fills) == pytest.approx(fills @ alone)
    # The table's deferrals are made up, so they are put in: the weighting must give its 1.07.
    monkeypatch.setattr(day, "means", lambda places: np.array([0.0, 0.2, 0.8, 1.0, 1.6]))
    assert day.deferred(schedule, fills) == pytest.approx(1.07)


@pytest.mark.parametrize("seed", range(15))
def test_every_scenario_equals_a_plain_recursion(seed):
    fields = random_day(seed, slots=5)
    day = Day(**fields)
    places = tuple(np.random.default_rng(seed).integers(0, day.bookable + 1).tolist())
    rows = day.distributions(places)
    assert len(rows) == sum(places) + 1
    for taken, row in enumerate(rows):
        expected = day_distribution(*list(fields.values())[:4], cut(places, taken))
        size = min(len(row), len(expected))
        assert row[:size] == pytest.approx(expected[:size], abs=1e-10)
        assert row.sum() == pytest.approx(1)
        assert day.means(places)[taken] == pytest.approx(expected @ np.arange(len(expected)), abs=1e-9)


def test_a_closed_day_defers_everyone():
    day = Day([40.0, 60.0], [0, 0], 1)
    chances = day.distributions((0, 0))[0]
    counts = np.arange(len(chances))
    assert chances @ counts == pytest.approx(100)
    assert chances @ (counts - 100) ** 2 == pytest.approx(100)
