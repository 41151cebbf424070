import numpy as np
import pytest
from brute import day_schedules, random_clinic
from helpers import PARAMS, REFERENCE, make_clinic, reference_clinic

import cas_core as cas
from cas_core.markov.backlog import Requests
from cas_core.search.thesis.method import DAY_SEARCHES

PATTERN = cas.load_clinic(PARAMS / "pattern_1.yaml")


@pytest.mark.parametrize("case", REFERENCE["thesis_heuristics"])
def test_published_heuristic_results(case):
    plan = cas.plan(reference_clinic(case), case["method"], "poisson")
    assert plan.capacity_cycle == case["capacity_cycle"]
    assert plan.deferred == pytest.approx(case["published"], abs=0.002)


def test_a_published_enumeration_result():
    case = REFERENCE["thesis_enumeration"][10]
    plan = cas.plan(reference_clinic(case), "CE+CE", "poisson")
    assert plan.capacity_cycle == case["inferred_cycle"]
    assert plan.deferred == pytest.approx(case["published"], abs=0.002)


@pytest.mark.parametrize("model", ["exact", "poisson"])
@pytest.mark.parametrize("seed", [1, 2, 4])
def test_pruned_and_plain_enumeration_agree(seed, model):
    clinic = random_clinic(seed, days=3, slots=5)
    pruned, plain = (cas.plan(clinic, "CE+CE", model, settings={"prune": prune}) for prune in (True, False))
    assert pruned.deferred == pytest.approx(plain.deferred)
    assert [step.deferred_per_day.sum() for step in pruned.trace] == pytest.approx(
        [step.deferred_per_day.sum() for step in plain.trace]
    )


@pytest.mark.parametrize("within_days", [1, 3, 4, 6])
def test_the_ceiling_on_the_service_level_holds_for_every_cycle(within_days):
    requests = Requests(np.array([3.0, 0.5, 2.2]))
    levels = [
        requests.backlog(cycle).service_level(within_days)
        for cycle in day_schedules([6] * 3)
        if sum(cycle) == 6
    ]
    assert max(levels) <= requests.most_in_time(6, within_days) < 0.95


@pytest.mark.parametrize(
    "method",
    [
        *(f"H1+H4+{search}" for search in DAY_SEARCHES),
        "H2+H3+LS-STEP",
        "H2+LS-CC+CE",
        "H1+B1",
        "H1+B2",
        "H1+B3",
    ],
)
def test_every_method_truly_meets_the_norm_and_none_beats_best(method):
    resources = np.full((5, 8), 2)
    resources[:, 4], resources[3, 5:] = 0, 1
    clinic = PATTERN.scaled(1.2).replace(resources=resources, bookable=[1, 1, 2, 2, 1])
    plan = cas.plan(clinic, method)
    assert cas.evaluate(clinic, plan.schedule).meets_norm
    assert plan.deferred >= cas.plan(clinic, settings={"bound_boxes": 0}).deferred - 1e-9


def test_the_trace_feeds_deferrals_back_and_switches_link():
    trace = cas.plan(PATTERN, "H1+CE").trace
    assert trace[0].requests.tolist() == list(PATTERN.appointment_requests)
    assert trace[1].requests == pytest.approx(trace[0].requests + trace[0].deferred_per_day)
    assert trace[-1].deferred_per_day == pytest.approx(trace[-2].deferred_per_day, abs=1e-4)
    assert (trace[0].model, trace[-1].model) == ("poisson", "exact")


def test_the_loop_is_capped():
    plan = cas.plan(PATTERN, "H1+H3", "poisson", settings={"max_iterations": 2})
    assert plan.meets_norm and "no balance in 2 passes" in plan.notes[0]


def test_order_and_case_do_not_matter_but_the_seed_does():
    first, second = cas.plan(PATTERN, "H1+H3+LS-RS", seed=1), cas.plan(PATTERN, " ls-rs+h3 +H1", seed=1)
    assert first.method == second.method == "H1+H3+LS-RS"
    assert np.array_equal(first.trace[0].schedule, second.trace[0].schedule)
    assert not np.array_equal(
        first.trace[0].schedule, cas.plan(PATTERN, "H1+H3+LS-RS", seed=2).trace[0].schedule
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "H1+LSCC+CE"}, "did you mean 'LS-CC'"),
        ({"method": "bset"}, "did you mean 'best'"),
        ({"method": "H1"}, "one day rule"),
        ({"method": "H1+H2+H3"}, "one cycle rule"),
        ({"method": "CE+CE+LS-RS"}, "other than CE"),
        ({"model": "poison"}, "did you mean 'poisson'"),
        ({"settings": {"neighbors": 3}}, "did you mean 'neighbours'"),
        ({"margin": 10}, "margin is 10"),
        ({"seed": -1}, "seed is -1"),
        ({"time_limit": -1}, "time_limit is -1"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(cas.InputError, match=message):
        cas.plan(make_clinic(), **arguments)


@pytest.mark.parametrize(
    ("method", "settings"), [("CE+CE", {}), ("H1+CE", {"prune": False}), ("H1+H3+LS-KK-FULL", {})]
)
def test_enumeration_refuses_what_it_cannot_finish(method, settings):
    with pytest.raises(cas.InputError, match="its limit is"):
        cas.plan(cas.load_clinic(PARAMS / "ct_stand_in.yaml"), method, settings=settings)
