"""Busy and quiet days."""

import json

import numpy as np
import pytest
from brute import cut, day_distribution
from helpers import PARAMS, ROOT, make_clinic
from scipy.stats import gamma, nbinom, poisson

import cas_core as cas
from cas_core.markov.backlog import next_morning
from cas_core.markov.day import days_of
from cas_core.markov.variation import day_factors, requests_per_day

EXPECTED = json.loads((ROOT / "tests/data/busy_days.json").read_text())


@pytest.mark.parametrize("case", EXPECTED["day_variation"])
def test_reference_values(case):
    clinic = cas.load_clinic(PARAMS / case["file"]).replace(
        day_variation=case["day_variation"],
        access_norm={"fraction": 0.95, "within_days": case["within_days"]},
    )
    plan = cas.evaluate(clinic, EXPECTED["schedule"])
    assert (plan.deferred, plan.service_level) == pytest.approx(
        (case["deferred"], case["service_level"]), abs=0.001
    )


@pytest.mark.parametrize("variation", [1e-6, 0.03, 0.1, 0.25, 0.5])
def test_the_factors_have_the_gammas_moments(variation):
    factors, chances = day_factors(variation)
    moments = np.cumprod([1, *(1 + n * variation**2 for n in range(5))])
    assert [chances @ factors**n for n in range(6)] == pytest.approx(moments)


def test_requests_are_negative_binomial():
    (row,) = requests_per_day(np.array([12.0]), 0.2)
    assert row == pytest.approx(nbinom.pmf(np.arange(len(row)), 25, 25 / 37), abs=1e-4)


def test_requests_and_walk_ins_share_the_days_factor():
    clinic, places = make_clinic(day_variation=0.3, no_show=0.1), (1, 0, 0, 1)
    factors = np.linspace(0.05, 3.5, 36)
    chances = gamma.pdf(factors, 1 / 0.09, scale=0.09)
    for taken, row in enumerate(days_of(clinic)[0].arrivals(places, 2.0)):
        expected = np.zeros(12)
        for factor, chance in zip(factors, chances / chances.sum(), strict=True):
            rates = factor * clinic.walk_ins_per_slot[0]
            deferred = day_distribution(rates, [1] * 4, 1, 0.1, cut(places, taken), most=14)
            expected += chance * np.convolve(deferred, poisson.pmf(np.arange(12), 2 * factor))[:12]
        assert row[:12] == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("model", ["exact", "poisson"])
@pytest.mark.parametrize("method", ["best", "H1+H3+LS-CC+LS-RS", "CE+CE"])
def test_every_search_plans_for_them(method, model):
    steady = make_clinic().scaled(0.9)
    varied = steady.replace(day_variation=0.3)
    plan = cas.plan(varied, method, model)
    assert cas.evaluate(varied, plan.schedule, model).meets_norm
    assert plan.service_level < cas.evaluate(steady, plan.schedule, model).service_level


def test_the_step_of_one_morning():
    arrivals = np.array([[1.0, 0.0], [0.5, 0.5], [0.0, 1.0]])
    assert next_morning(np.array([0.1, 0.2, 0.3, 0.4]), 2, arrivals) == pytest.approx([0.2, 0.4, 0.4])
