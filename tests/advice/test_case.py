import signal

import numpy as np
import pytest
from helpers import make_clinic

import cas_core as cas
from cas_app.advice import alternatives
from cas_app.advice import case as cases
from cas_app.advice.case import make_case
from cas_core import thesis

ULTRASOUND = make_clinic(
    days=["Mon", "Wed", "Fri"],
    resources=[[2, 2, 2, 0, 2, 2], [2, 2, 2, 0, 2, 2], [2, 2, 1, 0, 0, 0]],
    appointment_requests=[1.5, 1.2, 0.6],
    walk_in_rates=[[0.2, 0.8, 0.6, 0, 0.5, 0.2]] * 2 + [[0.3, 0.5, 0.2, 0, 0, 0]],
)


@pytest.fixture(scope="module")
def plan():
    return cas.plan(ULTRASOUND, margin=0.05)


def test_the_rule_is_the_best_of_the_three_with_the_plans_margin(plan):
    case = make_case(plan)
    rules = [cas.plan(ULTRASOUND, f"H1+LS-CC+B{number}", margin=0.05) for number in (1, 2, 3)]
    assert case.rival.deferred == min(rule.deferred for rule in rules) > plan.deferred
    assert case.rival.headroom >= 0.05 and not case.left_out


def test_a_large_clinics_rule_has_the_fewest_places_that_meet_the_norm(plan, monkeypatch):
    monkeypatch.setattr(alternatives, "_LARGE", 0)
    name, rival = alternatives.best_rule(plan, lambda status: None)
    rule, days = getattr(thesis, alternatives.RULES[name][-2:].lower()), thesis.days_of(ULTRASOUND)
    for total in range(rival.schedule.sum() + 1):
        schedule = list(map(rule, days, thesis.h1(days, total)))
        assert cas.evaluate(ULTRASOUND.scaled(1.05), schedule).meets_norm == (total == rival.schedule.sum())
    assert np.array_equal(schedule, rival.schedule)


def test_other_resources_keep_the_opening_hours(plan):
    more, fewer = make_case(plan).resources.values()
    assert more.clinic.resources_per_slot[2].tolist() == [3, 3, 2, 0, 0, 0]
    assert fewer.clinic.resources_per_slot[2].tolist() == [1, 1, 1, 0, 0, 0]
    assert more.plan.deferred == pytest.approx(cas.plan(more.clinic, margin=0.05).deferred)
    assert more.plan.deferred < plan.deferred < fewer.plan.deferred
    assert make_case(cas.plan(ULTRASOUND, margin=1), today=plan).resources[-1].plan.margin == 0
    assert list(make_case(cas.plan(make_clinic())).resources) == [1]


def test_today_is_scored_on_the_plans_clinic(plan):
    elsewhere = cas.evaluate(ULTRASOUND.scaled(0.5), ULTRASOUND.resources_per_slot)
    for today in (elsewhere, elsewhere.schedule.tolist()):
        case = make_case(plan, today=today, compare=False)
        assert case.rival.deferred == cas.evaluate(ULTRASOUND, elsewhere.schedule).deferred
    with pytest.raises(cas.InputError, match="today: the schedule is 2 x 2"):
        make_case(plan, today=np.ones((2, 2)))


def test_the_extra_hour_is_the_best_of_all():
    clinic = ULTRASOUND.replace(opens="08:00", slot_minutes=30)
    plan, tried = cas.plan(clinic), {}
    for day, start in np.ndindex(3, 5):
        resources = clinic.resources_per_slot
        if resources[day, start : start + 2].all():
            resources[day, start : start + 2] += 1
            name = f"{clinic.days[day]} {clinic.slot_labels[start]}"
            tried[name] = cas.evaluate(clinic.replace(resources=resources), plan.schedule).deferred
    name, found = alternatives.best_hour(plan, print)
    assert name.startswith(min(tried, key=tried.get)) and found.deferred == min(tried.values())


def test_named_rooms_get_one_more_and_keep_their_own_hours():
    clinic = make_clinic(resources=2, rooms=["A", {"name": "B", "open": [1, 0]}])
    more, fewer = make_case(cas.plan(clinic)).resources.values()
    assert more.clinic.open_rooms[:, :, 0].tolist() == [[True, True, True], [True, False, True]]
    assert fewer.clinic.resources_per_slot.max() == 1


def test_a_failing_step_costs_only_itself(plan, monkeypatch):
    monkeypatch.setattr(alternatives, "best_rule", lambda *_: np.empty(2**60, dtype=np.int8))
    case = make_case(plan)
    assert list(case.left_out) == [cases.RULE] and "MemoryError" in case.left_out[cases.RULE]
    assert case.rule is None and len(case.resources) == 2


def test_only_the_users_time_limit_leaves_steps_out(plan):
    assert set(make_case(plan, time_limit=0).left_out.values()) == {"the time limit was reached"}


def test_ctrl_c_keeps_what_is_ready(plan):
    def press(status):
        if status == "one resource more: starting":
            signal.raise_signal(signal.SIGINT)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    case = make_case(plan, progress=press)
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler
    assert case.rule and not case.resources and set(case.left_out.values()) == {"the work was interrupted"}


def test_the_caller_can_stop_all_the_work(plan):
    with pytest.raises(ZeroDivisionError):
        make_case(plan, progress=lambda status: 1 / 0)
