"""The searches for an order, for overflow places and on the floor."""

import itertools

import numpy as np
import pytest
from brute import random_clinic
from helpers import PARAMS, make_clinic
from markov.test_orders import FULL, RUNNING
from typed_clinics import every_schedule, kind, tiny_clinic, ward

import cas_core as cas
from cas_core.markov.links import Evaluator
from cas_core.search.best.bound import Bound
from cas_core.search.margin import worth_its_price
from cas_core.search.scoreboard import Scoreboard

QUICK = {"effort": 0, "bound_boxes": 0}


def every_order(clinic):
    days = []
    for caps in clinic.bookable_per_slot:
        slots = np.repeat(np.arange(len(caps)), caps).tolist()
        days.append(
            {order for count in range(len(slots) + 1) for order in itertools.permutations(slots, count)}
        )
    return [cas.Blueprint(order) for order in itertools.product(*map(sorted, days))]


def least_and_bound(evaluator, blueprints, booking):
    """The bound gets the worst valid plan to start from, so that the best cannot cap it."""
    valid = sorted(
        filter(evaluator.meets_norm, map(evaluator.score, blueprints)), key=lambda score: score.deferred
    )
    board = Scoreboard(evaluator)
    board.score(valid[-1].blueprint)
    bound = Bound(board, booking)
    bound.tighten(500)
    return valid[0].deferred, bound.value


@pytest.mark.parametrize("seed", [0, 1, 2, 5, 6, 7])
def test_an_ordered_plan_and_its_bound_against_all_orders(seed):
    clinic = random_clinic(seed, 2, 3, 1).scaled(0.8).replace(booking="ordered", margin=0.1 * (seed % 2))
    least, bound = least_and_bound(Evaluator(clinic, "exact", None), every_order(clinic), "ordered")
    assert 0.5 * least < bound <= least + 1e-9 <= cas.plan(clinic).deferred + 2e-9 <= 1.03 * least


def test_the_bound_holds_for_all_overflow():
    clinic = make_clinic(walk_in_rates=[[0.5, 0.2, 0.6]], appointment_requests=[0.7], no_show=0.1)
    orders = [each.order for each in every_order(clinic) if len(each.order[0]) > 1]
    every = [cas.Blueprint(order, [regular], 3) for order in orders for regular in (0, 1)]
    least, bound = least_and_bound(Evaluator(clinic, "exact"), every, "overflow")
    assert 0.5 * least < bound <= least


@pytest.mark.parametrize("seed", [0, 1, 3, 4])
def test_the_bound_holds_for_all_typed_schedules(seed):
    clinic = tiny_clinic(seed)
    least, bound = least_and_bound(Evaluator(clinic, "exact"), every_schedule(clinic), "earliest")
    assert sum(day.least_deferred for day in Evaluator(clinic, "exact").days) < bound <= least


def test_overflow_beats_the_recipe_and_holds_at_the_margin():
    plan = cas.plan(FULL)
    places = plan.blueprint.lists["ordinary"]
    assert plan.lower_bound < plan.deferred <= RUNNING["overflow"]["deferred"] and not plan.ignored
    assert cas.evaluate(FULL.scaled(1.1), plan.blueprint).meets_norm and not plan.warnings()
    assert cas.evaluate(FULL, plan.blueprint).deferred == plan.deferred
    assert max(len(places.tiers(day)) for day in range(5)) <= 7 and plan.schedule.sum() == sum(places.cycle)


def test_a_small_clinic_with_a_margin_has_overflow_on_every_day():
    clinic = cas.load_clinic(PARAMS / "ct_stand_in.yaml").replace(booking="overflow")
    bare, safe = (cas.plan(clinic, margin=margin, settings=QUICK) for margin in (0, 0.05))
    assert min(safe.blueprint.lists["ordinary"].overflow) > 0 and safe.deferred < 1.02 * bare.deferred


def test_every_list_has_its_own_margin_and_overflow():
    clinic = ward(
        booking="overflow", margin=0.05, appointment_types=[kind("scan", [1.5, 1, 1], 6, margin=0.4)]
    )
    plan, bare = (cas.plan(clinic, margin=margin, settings=QUICK) for margin in (None, 0))
    assert cas.evaluate(clinic.scaled(1.4), plan.blueprint).types["scan"].meets_norm
    assert not cas.evaluate(clinic.scaled(1.4), bare.blueprint).types["scan"].meets_norm
    assert plan.blueprint.types["scan"].overflow_notice and plan.headroom >= 0.05
    assert plan.deferred < cas.plan(clinic.replace(booking="earliest"), settings=QUICK).deferred


@pytest.mark.parametrize("booking", ["ordered", "overflow"])
@pytest.mark.parametrize("model", ["exact", "floor"])
@pytest.mark.parametrize(
    "changes",
    [
        {"walk_in_rates": [[0] * 4] * 2},
        {"walk_in_rates": [[0] * 4] * 2, "appointment_requests": [0, 0]},
        {"appointment_requests": [0, 0]},
        {"resources": [2, 0], "walk_in_rates": [[0.3] * 4, [0] * 4]},
        {"access_norm": {"fraction": 0.6, "within_days": 1}},
        {"walk_in_rates": [[0.1]], "appointment_requests": [0.3]},
    ],
)
def test_odd_clinics_get_a_plan(booking, model, changes):
    plan = cas.plan(make_clinic(booking=booking, margin=0.05, **changes), model=model, settings=QUICK)
    assert plan.meets_norm and plan.margin == 0.05 and cas.Blueprint.of(plan.clinic, plan.blueprint)


@pytest.mark.parametrize(
    ("deferred", "margin"), [([16, 17, 18, 20, 52], 3), ([16, 18, 20, 22, 24], 4), ([16, 16, 16, 16, 17], 4)]
)
def test_a_margin_stops_where_its_price_turns_steep(deferred, margin):
    assert worth_its_price(list(enumerate(deferred))) == margin


def long_visits(**limits):
    section = {"duration_slots": {"mean": 1.25, "sd": 0.5}, "walk_ins_arrive": "any_time", **limits}
    rates = [[0.3, 0.5, 0.7, 0.8, 0.8, 0.7, 0.6, 0.5, 0.3, 0.2]] * 2
    return make_clinic(resources=2, walk_in_rates=rates, appointment_requests=[6, 5], simulation=section)


def test_the_floor_decides_the_places_and_the_simulator_agrees():
    clinic = long_visits()
    plan, in_slots = cas.plan(clinic, model="floor"), cas.plan(clinic)
    assert plan.meets_norm and not cas.evaluate(clinic, in_slots.blueprint, "floor").meets_norm
    assert in_slots.ignored == ("simulation",) and not plan.ignored
    run = cas.simulate(clinic, plan.blueprint, 4000, jobs=1)
    assert run.meets_norm is not False and plan.deferred == pytest.approx(run.deferred.mean, rel=0.05)


def test_a_limit_on_overtime_is_kept_or_refused():
    free, again = (cas.plan(long_visits(), model="floor", settings=QUICK) for _ in range(2))
    assert free.blueprint == again.blueprint
    most = 0.85 * free.overtime_slots
    kept = cas.plan(long_visits(most_overtime_slots=most), model="floor", settings=QUICK)
    assert kept.meets_norm and kept.overtime_slots < most and not kept.caveats()
    assert "not kept" in cas.evaluate(kept.clinic, free.blueprint, "floor").summary([])
    with pytest.raises(cas.NoPlanError, match=r"most_overtime_slots of 0\.01\. The least .* is 0\.\d+ slots"):
        cas.plan(long_visits(most_overtime_slots=0.01), model="floor", settings=QUICK)
