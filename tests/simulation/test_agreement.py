"""The simulator against the Markov models, reference values and queueing theory."""

import subprocess
import sys

import numpy as np
import pytest
from helpers import REFERENCE, make_clinic, reference_clinic
from scipy.optimize import brentq

import cas_core as cas


def near(estimate, truth):
    """Within 1.5 times the 95% interval, about three standard errors: one test compares many figures."""
    return (
        1.5 * (estimate.low - estimate.mean) <= truth - estimate.mean <= 1.5 * (estimate.high - estimate.mean)
    )


@pytest.mark.slow  # notebook 08 asserts the same of another schedule
def test_it_sides_with_the_exact_link_against_the_poisson_link():
    case = REFERENCE["schedules"][1]
    run = cas.simulate(reference_clinic(case), case["schedule"], cycles=8000)
    assert case["poisson"]["service_level"] == pytest.approx(0.98, abs=0.001)
    assert run.service_level.low < case["exact"]["service_level"] < run.service_level.high < 0.97
    assert near(run.deferred, sum(case["exact"]["deferred_per_day"]))


@pytest.mark.parametrize("patience", [0, 2])
def test_it_agrees_with_the_exact_link_with_closed_slots_and_no_shows(patience):
    clinic = make_clinic(
        resources=[[2, 0, 3, 1, 0], [0, 0, 0, 0, 0], [0, 2, 2, 1, 2]],
        walk_in_rates=[[1, 0.5, 1, 0.6, 0.2], [0.1, 0, 0, 0.1, 0], [0.4, 1, 1, 0.3, 0.8]],
        appointment_requests=[1, 0.5, 0.5],
        patience_slots=patience,
        no_show=0.3,
        access_norm={"fraction": 0.9, "within_days": 2},
    )
    schedule = [[2, 0, 2, 1, 0], [0, 0, 0, 0, 0], [0, 1, 2, 0, 2]]
    exact, run = cas.evaluate(clinic, schedule), cas.simulate(clinic, schedule, cycles=4000)
    for name in (
        "deferred",
        "same_day_fraction",
        "service_level",
        "mean_access_days",
        "mean_wait_slots",
        "utilisation",
    ):
        estimate = getattr(run, name)
        assert near(estimate, getattr(exact, name)), name
        assert estimate.high - estimate.low <= 0.15 * estimate.mean, name
    assert run.overtime_slots.high == run.mean_appointment_wait_slots.high == 0


def test_it_agrees_with_the_exact_link_on_busy_and_quiet_days():
    steady = make_clinic(
        resources=[[3, 3, 0, 2, 2], [2, 2, 2, 2, 0], [3, 3, 3, 1, 1]],
        walk_in_rates=[[1, 1.5, 0.3, 1, 0.6], [0.5, 1, 1.2, 0.6, 0], [1.5, 1.5, 1, 0.4, 0.3]],
        appointment_requests=[3, 2, 2],
        no_show=0.1,
        access_norm={"fraction": 0.9, "within_days": 2},
    )
    clinic, schedule = steady.replace(day_variation=0.4), [[2, 0, 0, 1, 1], [2, 1, 0, 1, 0], [2, 0, 1, 1, 1]]
    run = cas.simulate(clinic, schedule, cycles=6000, jobs=1)
    varied, plain = cas.evaluate(clinic, schedule), cas.evaluate(steady, schedule)
    for name in ("deferred", "service_level", "mean_access_days"):
        assert near(getattr(run, name), getattr(varied, name)), name
        assert not near(getattr(run, name), getattr(plain, name)), name


def one_long_day(**changes):
    return make_clinic(**{"appointment_requests": [0], "patience_slots": 300} | changes)


@pytest.mark.parametrize(("sd", "distribution"), [(0.1, "gamma"), (0.05, "lognormal")])
def test_patient_walk_ins_wait_as_in_an_m_g_1_queue(sd, distribution):
    rate, mean = 6, 0.1
    floor = {
        "walk_ins_arrive": "any_time",
        "duration_slots": {"mean": mean, "sd": sd, "distribution": distribution},
    }
    clinic = one_long_day(walk_in_rates=[[rate] * 300], simulation=floor)
    run = cas.simulate(clinic, np.zeros((1, 300)), cycles=40, warm_up=0, jobs=1)
    pollaczek_khinchine = rate * (mean**2 + sd**2) / (2 * (1 - rate * mean))
    assert near(run.mean_wait_slots, pollaczek_khinchine)
    assert run.mean_wait_slots.mean == pytest.approx(pollaczek_khinchine, rel=0.08)
    if sd == mean:  # M/M/1: P(wait > t) = load * exp(-(service rate - arrival rate) t)
        assert run.p90_wait_slots.mean == pytest.approx(np.log(0.6 / 0.1) / 4, rel=0.08)


def test_booked_patients_wait_as_in_a_d_m_1_queue():
    floor = {"duration_slots": {"mean": 0.6, "sd": 0.6}}
    clinic = one_long_day(walk_in_rates=[[0] * 300], appointment_requests=[400], simulation=floor)
    run = cas.simulate(clinic, np.ones((1, 300)), cycles=120, warm_up=1, jobs=1)
    root = brentq(lambda x: x - np.exp(-(1 - x) / 0.6), 0, 0.99)
    assert near(run.mean_appointment_wait_slots, 0.6 * root / (1 - root))
    # The last patient's stay is exponential, and begins one slot before closing.
    assert near(run.overtime_slots, 0.6 / (1 - root) * root)


def test_it_shares_no_code_with_the_markov_models_and_runs_in_an_unguarded_script(tmp_path):
    (tmp_path / "script.py").write_text(
        "import sys, cas_core as cas\n"
        "clinic = cas.load_clinic(cas.locate('params/pattern_1.yaml'))\n"
        "runs = [cas.simulate(clinic, [[1] * 8] * 5, 50, jobs=jobs).to_dict() for jobs in (1, 2)]\n"
        "print(runs[0] == runs[1], [name for name in sys.modules if 'markov' in name or name == 'pandas'])\n"
    )
    done = subprocess.run(
        [sys.executable, tmp_path / "script.py"], capture_output=True, text=True, timeout=300
    )
    assert done.stdout == "True []\n", done.stderr
