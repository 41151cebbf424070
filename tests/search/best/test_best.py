import itertools
import signal

import numpy as np
import pytest
from brute import day_schedules, random_clinic
from helpers import PARAMS, REFERENCE, make_clinic, reference_clinic

import cas_core as cas
from cas_core.markov.links import Evaluator
from cas_core.search import scoreboard
from cas_core.search.best import day_bound
from cas_core.search.best.bound import Bound
from cas_core.search.scoreboard import Scoreboard

STAND_IN = cas.load_clinic(PARAMS / "ct_stand_in.yaml")


@pytest.mark.parametrize(
    ("case", "model"),
    [(case, model) for case in REFERENCE["best_known"] for model in ("exact", "poisson") if model in case],
)
def test_reaches_the_best_known(case, model):
    clinic = STAND_IN if "file" in case else reference_clinic(case)
    plan = cas.plan(clinic, model=model, settings={"bound_boxes": 20})
    assert plan.lower_bound <= plan.deferred <= case[model] + 0.0005
    again = cas.evaluate(clinic, plan.schedule, model)
    assert again.meets_norm and again.deferred == pytest.approx(plan.deferred)


def valid_scores(evaluator):
    schedules = itertools.product(*map(day_schedules, evaluator.clinic.bookable_per_slot.tolist()))
    return sorted(
        filter(evaluator.meets_norm, map(evaluator.score, schedules)), key=lambda score: score.deferred
    )


@pytest.mark.parametrize("seed", range(36))
def test_plan_and_bound_against_all_schedules(seed, monkeypatch):
    clinic = random_clinic(seed, *[(2, 4, 1), (3, 3, 1), (1, 5, 2)][seed % 3])
    margin = 0.15 if seed >= 16 and seed % 5 else 0.0
    clinic = clinic.scaled(1 - margin).replace(day_variation=0.2 * (seed >= 26))
    evaluator = Evaluator(clinic, "poisson" if seed % 4 == 0 else "exact", margin)
    valid = valid_scores(evaluator)
    if not valid:
        with pytest.raises(cas.NoPlanError):
            cas.plan(clinic, model=evaluator.model, margin=margin)
        return
    plan = cas.plan(clinic, model=evaluator.model, margin=margin)
    assert plan.deferred == pytest.approx(valid[0].deferred, abs=1e-7)
    # Given the worst plan as incumbent, so that the bound is not simply capped at the optimum.
    for few in (1024, 0):  # with the bounds of small days, and with those of large ones
        monkeypatch.setattr(day_bound, "_FEW_SCHEDULES", few)
        record = Scoreboard(evaluator)
        record.score(valid[-1].schedule)
        bound = Bound(record)
        bound.tighten(boxes=500)
        assert 0.5 * valid[0].deferred < bound.value <= valid[0].deferred + 1e-7


@pytest.mark.parametrize("name", ["pattern_1", "ct_stand_in"])
def test_the_bound_knows_what_a_margin_costs(name):
    clinic = cas.load_clinic(PARAMS / f"{name}.yaml").scaled(0.9)
    assert cas.plan(clinic, margin=0.15).lower_bound > 1.001 * cas.plan(clinic).lower_bound


def test_the_plan_is_the_same_on_any_number_of_threads(monkeypatch):
    monkeypatch.setattr(scoreboard, "_WORTH_THREADS", 0)
    plans = []
    for threads in "13":
        monkeypatch.setenv("CAS_THREADS", threads)
        plans.append(cas.plan(STAND_IN.scaled(1.3).replace(patience_slots=3), margin=0.05))
    assert (
        np.array_equal(plans[0].schedule, plans[1].schedule) and plans[0].lower_bound == plans[1].lower_bound
    )
    monkeypatch.setenv("CAS_THREADS", "many")
    with pytest.raises(cas.InputError, match="CAS_THREADS is 'many'"):
        cas.plan(STAND_IN)


def test_better_plans_are_announced_as_they_come(monkeypatch):
    ticks, plans = itertools.count(), []
    monkeypatch.setattr(scoreboard, "clock", lambda: float(next(ticks)))
    last = cas.plan(STAND_IN, margin=0.05, on_plan=plans.append)
    deferred = [plan.deferred for plan in plans]
    assert len(plans) > 1 and deferred == sorted(deferred, reverse=True) and deferred[-1] == last.deferred
    assert all(plan.meets_norm and plan.margin == 0.05 and plan.lower_bound is None for plan in plans)


def test_more_boxes_tighten_the_bound():
    clinic = cas.load_clinic(PARAMS / "pattern_1.yaml")
    few, many = (cas.plan(clinic, settings={"bound_boxes": boxes}).gap for boxes in (0, 2000))
    assert many < few / 5


def test_is_deterministic():
    assert np.array_equal(cas.plan(STAND_IN, seed=1).schedule, cas.plan(STAND_IN, seed=2).schedule)


@pytest.mark.parametrize("method", ["best", "H1+H3+LS-CC+LS-RS", "CE+CE"])
@pytest.mark.parametrize(
    "changes",
    [
        {"walk_in_rates": np.zeros((2, 4))},
        {"appointment_requests": [0, 0]},
        {"walk_in_rates": np.zeros((2, 4)), "appointment_requests": [0, 0]},
        {"patience_slots": 0},
        {"patience_slots": 99},
        {"resources": [0, 3]},
        {"resources": [[2, 0, 2, 2], [2, 2, 0, 0]], "bookable": 1},
        {"walk_in_rates": [[0.5] * 4], "appointment_requests": [1]},
        {"walk_in_rates": [[0.2]], "appointment_requests": [0.3]},
    ],
)
def test_edge_cases(changes, method):
    clinic = make_clinic(**changes)
    plan = cas.plan(clinic, method)
    assert plan.meets_norm and cas.evaluate(clinic, plan.schedule).meets_norm


def test_free_places_are_spread_over_the_days():
    cycle = cas.plan(STAND_IN.replace(walk_in_rates=np.zeros((5, 34)))).capacity_cycle
    assert max(cycle) - min(cycle) <= 2


def test_no_shows_make_room_above_full_load():
    clinic = STAND_IN.scaled(1.62).replace(no_show=0.3)
    assert clinic.load > 1 and cas.plan(clinic, time_limit=0).meets_norm


@pytest.mark.parametrize("method", ["best", "H1+H3"])
def test_says_why_no_plan_exists(method):
    with pytest.raises(cas.NoPlanError, match=r"load is 112\.5%.*without bound.*0%"):
        cas.plan(make_clinic().scaled(2), method)
    with pytest.raises(cas.NoPlanError, match=r"of which 0 may be reserved"):
        cas.plan(make_clinic(bookable=0), method)
    tight = make_clinic(access_norm={"fraction": 0.999, "within_days": 1})
    level = cas.evaluate(tight, tight.bookable_per_slot).service_level
    with pytest.raises(
        cas.NoPlanError, match=rf"best level attainable is {int(100 * level)}\.\d\d%.*Allow \d days"
    ):
        cas.plan(tight, method)


@pytest.mark.parametrize("method", ["best", "H1+H3"])
def test_a_margin_holds_the_norm_at_higher_demand(method):
    assert not cas.evaluate(STAND_IN.scaled(1.1), cas.plan(STAND_IN, method).schedule).meets_norm
    plan = cas.plan(STAND_IN, method, margin=0.1)
    assert cas.evaluate(STAND_IN.scaled(1.1), plan.schedule).meets_norm
    forecast = cas.evaluate(STAND_IN, plan.schedule)
    assert (plan.deferred, plan.service_level) == pytest.approx((forecast.deferred, forecast.service_level))


@pytest.mark.parametrize("method", ["best", "H1+H3+LS-CC+LS-GA"])
def test_a_time_limit_of_zero_gives_the_first_valid_plan(method):
    plan = cas.plan(cas.load_clinic(PARAMS / "pattern_1.yaml"), method, time_limit=0)
    assert plan.meets_norm and "time limit" in plan.notes[0]
    assert method != "best" or plan.lower_bound < 6.4043


def test_ctrl_c_gives_the_best_plan_so_far(monkeypatch):
    ticks = itertools.count()
    monkeypatch.setattr(scoreboard, "clock", lambda: float(next(ticks)))  # every tick reports progress

    def press(status):
        if "the best defers" in status:
            signal.raise_signal(signal.SIGINT)

    plan = cas.plan(STAND_IN, progress=press)
    assert plan.meets_norm and "interrupt" in plan.notes[0]
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    with pytest.raises(KeyboardInterrupt):
        cas.plan(STAND_IN, progress=lambda status: signal.raise_signal(signal.SIGINT))


def test_a_day_too_large_to_prove_says_so():
    rates = np.linspace(1.6, 0.4, 30)
    clinic = make_clinic(resources=2, patience_slots=14, walk_in_rates=[rates], appointment_requests=[20])
    plan = cas.plan(clinic)
    assert plan.meets_norm and "bounded search" in plan.notes[0]
    assert 0 < plan.lower_bound < plan.deferred < cas.plan(clinic, "H1+B3").deferred


def test_a_plan_under_the_poisson_link_states_its_true_level():
    plan = cas.plan(cas.load_clinic(PARAMS / "pattern_1.yaml").replace(no_show=0), model="poisson")
    assert plan.meets_norm and "87.01% of the appointments are in time, which misses" in plan.notes[-1]


@pytest.mark.parametrize("within_days", [2, 6])
def test_a_long_cycle_of_equal_weeks_does_as_well_as_its_week(within_days):
    week = STAND_IN.replace(days=None, access_norm={"fraction": 0.95, "within_days": within_days})
    month = week.replace(
        walk_in_rates=4 * week.walk_in_rates, appointment_requests=4 * week.appointment_requests
    )
    short, long = (cas.plan(clinic, settings={"bound_boxes": 0}) for clinic in (week, month))
    assert long.meets_norm and long.deferred <= 4 * short.deferred * 1.001
