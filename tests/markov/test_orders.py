"""Any order, overflow places and the floor, against brute force and an independent simulation's figures."""

import json

import numpy as np
import pytest
from brute import day_distribution, random_day
from helpers import ROOT, make_clinic
from typed.test_evaluation import WARD, WARD_TYPES
from typed_clinics import ward

import cas_core as cas
from cas_core.markov.day import Day

DATA = ROOT / "tests/data"
RUNNING = json.loads((DATA / "running.json").read_text())
FULL = cas.load_clinic(DATA / "full_clinic.yaml")


def recipe(name):
    return cas.Blueprint(*map(RUNNING[name].get, ("order", "regular", "overflow_notice")))


@pytest.mark.parametrize("seed", range(8))
def test_every_scenario_of_any_order_is_that_of_brute_force(seed):
    day, random = Day(**random_day(seed)), np.random.default_rng(seed)
    order = tuple(random.permutation(np.repeat(np.arange(6), day.bookable))[:6].tolist())
    rows, fills = day.exact.arrivals(order, 0.0), random.dirichlet(np.ones(len(order) + 1))
    for taken, row in enumerate(rows):
        booked = np.bincount(np.array(order[:taken], dtype=int), minlength=6)
        chances = day_distribution(day.walk_in_rates, day.resources, day.patience, day.no_show, booked)
        assert row[:5] == pytest.approx([chances[n] for n in range(len(row[:5]))], abs=1e-9)
    assert day.exact.means(order) == pytest.approx(rows @ np.arange(rows.shape[1]), abs=1e-8)
    assert day.exact.tally(order, fills).deferred.sum() == pytest.approx(day.exact.means(order) @ fills)


@pytest.mark.parametrize(("name", "demand"), [("ordered", 1), ("overflow", 1), ("overflow", 1.1)])
def test_the_reference_blueprints(name, demand):
    plan = cas.evaluate(FULL.scaled(demand), recipe(name))
    expected = RUNNING[name] if demand == 1 else RUNNING[name]["at_margin"]
    assert plan.deferred == pytest.approx(expected["deferred"], rel=0.015)
    assert plan.service_level == pytest.approx(expected["service_level"], abs=0.005)
    assert plan.mean_access_days == pytest.approx(expected["mean_access_days"], rel=0.015)
    assert plan.access_distribution @ np.arange(len(plan.access_curve)) == pytest.approx(
        plan.mean_access_days, rel=1e-3
    )


def test_overflow_at_one_days_notice_is_the_exact_chain():
    clinic, order = make_clinic(access_norm={"fraction": 0.9, "within_days": 2}), [[3, 0], [1, 0]]
    exact, played = (cas.evaluate(clinic, cas.Blueprint(order, *more)) for more in ((), ([1, 0], 1)))
    assert 0 < played.errors["service_level"] < 0.005 and not exact.errors
    assert played.service_level == pytest.approx(exact.service_level, abs=2 * played.errors["service_level"])
    assert played.access_curve[:5] == pytest.approx(exact.access_curve[:5], abs=0.005)
    assert played.deferred == pytest.approx(exact.deferred, rel=0.005)


def test_the_reference_floor():
    expected = RUNNING["floor"]
    plan = cas.evaluate(cas.load_clinic(DATA / "full_floor.yaml"), expected["schedule"])
    for measure in ("deferred", "mean_wait_slots", "mean_appointment_wait_slots"):
        assert getattr(plan, measure) == pytest.approx(expected[measure], rel=0.04)
    assert plan.overtime_slots == pytest.approx(expected["overtime_slots"], rel=0.1) and plan.meets_norm
    assert plan.must_see["emergency"].mean_wait_slots < plan.mean_wait_slots < plan.must_see["inpatient"][0]


def test_without_spread_the_floor_is_the_exact_day():
    clinic = ward(day_variation=0.15)
    exact, floor = (cas.evaluate(clinic, WARD, model, types=WARD_TYPES) for model in ("exact", "floor"))
    for measure in ("deferred", "mean_wait_slots", "service_level"):
        assert getattr(floor, measure) == pytest.approx(
            getattr(exact, measure), abs=2 * floor.errors[measure] + 1e-4
        )
    assert floor.errors["deferred"] < 0.03 * floor.deferred and floor.overtime_slots == 0


def test_the_floor_with_every_option_against_the_simulator():
    mix = [
        {"name": "plain", "share": 0.7},
        {"name": "slow", "share": 0.3, "duration_slots": 1.3, "preparation_slots": 1},
    ]
    section = {
        "duration_slots": {"mean": 0.8, "sd": 0.4},
        "patience_slots": {"mean": 2, "sd": 1},
        "patient_types": mix,
    }
    section |= {"lateness_slots": {"mean": 0.1, "sd": 0.5}, "walk_ins_arrive": "any_time", "overbook": ["1"]}
    groups = [
        {"name": goes, "goes": goes, "walk_in_rates": np.full((3, 8), 0.1)} for goes in ("first", "last")
    ]
    clinic = ward(simulation=section, must_see=groups, day_variation=0.1)
    own = cas.Blueprint.of(clinic, WARD, WARD_TYPES)
    order = [day[::-1] for day in own.order]
    blueprint = cas.Blueprint(order, [len(day) - 1 for day in order], 2, own.types)
    plan, run = cas.evaluate(clinic, blueprint), cas.simulate(clinic, blueprint, 3000, jobs=1)
    pairs = [
        (getattr(plan, m), getattr(run, m))
        for m in ("deferred", "overtime_slots", "mean_wait_slots", "utilisation")
    ]
    pairs.append((plan.mean_appointment_wait_slots, run.mean_appointment_wait_slots))
    pairs += [
        (plan.must_see[name].mean_wait_slots, run.must_see[name].mean_wait_slots) for name in plan.must_see
    ]
    for ours, theirs in pairs:
        assert ours == pytest.approx(theirs.mean, abs=theirs.high - theirs.low)
