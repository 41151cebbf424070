"""The order and the overflow, worked out by hand and against reference figures."""

import json

import pytest
from helpers import ROOT, make_clinic
from simulation.test_agreement import near

import cas_core as cas
from cas_app.simulation.diary import Diary
from cas_core.model.blueprint import ListPlaces

RUNNING = json.loads((ROOT / "tests/data/running.json").read_text())


def pages(diary, dates):
    return [diary.turn_to(date) for date in dates]


def test_overflow_is_booked_only_with_its_notice():
    diary = Diary(ListPlaces.of([(5, 2)], (1,), notice=2))
    for who in "abcd":
        diary.book(who, today=0)
    diary.book("e", today=2)  # too late for the overflow of date 3
    assert pages(diary, range(1, 5)) == [[(5, "a")], [(5, "b"), (2, "c")], [(5, "d")], [(5, "e")]]


def test_an_overbooked_place_is_overflow_only_on_a_day_that_has_overflow():
    diary = Diary(ListPlaces.of([(1, 2), (1,)], (1, 1), notice=9), overbooked=[(0,), (0,)])
    for who in "abcd":
        diary.book(who, today=0)
    assert pages(diary, (1, 2, 3)) == [[(1, "a"), (0, "b")], [(1, "c")], [(1, "d")]]


def test_what_a_choosy_patient_leaves_goes_to_the_next():
    diary = Diary(ListPlaces.of([(3, 1, 2)]))
    diary.book("later", 0, later=True)
    diary.book("other", 0, pick=0.9)
    diary.book("plain", 0)
    assert pages(diary, (1, 2)) == [[(3, "plain"), (2, "other")], [(3, "later")]]


def test_the_shares_of_choosy_patients_are_kept():
    clinic = make_clinic(appointment_requests=[0.05, 0.05], walk_in_rates=[[0] * 4] * 2)
    run = cas.simulate(clinic, [[1] * 4] * 2, 3000, later_date=0.3, other_place=0.4, records=True, jobs=1)
    assert run.mean_access_days.mean == pytest.approx(1.3, abs=0.07)
    assert (run.patients["appointment_slot"] > 0).mean() == pytest.approx(0.4 * 3 / 4, abs=0.08)
    with pytest.raises(cas.InputError, match="later_date is 20"):
        cas.simulate(clinic, [[1] * 4] * 2, later_date=20)


def test_the_reference_blueprint_with_overflow():
    case, clinic = RUNNING["overflow"], cas.load_clinic(ROOT / "tests/data/full_clinic.yaml")
    run = cas.simulate(clinic, cas.Blueprint(case["order"], case["regular"], 4), 600, jobs=1, replications=2)
    assert near(run.deferred, case["deferred"]) and not near(run.deferred, RUNNING["ordered"]["deferred"])
    assert run.mean_access_days.mean == pytest.approx(case["mean_access_days"], rel=0.1)


def test_the_reference_floor_with_patients_who_must_be_seen():
    case, clinic = RUNNING["floor"], cas.load_clinic(ROOT / "tests/data/full_floor.yaml")
    run = cas.simulate(clinic, case["schedule"], 400, jobs=1, replications=2, warm_up=5)
    for name in ("deferred", "mean_wait_slots", "mean_appointment_wait_slots", "overtime_slots"):
        assert near(getattr(run, name), case[name]), name
    first, last = run.must_see.values()
    assert first.mean_wait_slots.high < run.mean_wait_slots.low < last.mean_wait_slots.low
    assert "Must be seen: inpatient" in run.summary() and run.ignored == ()
