"""Records, verdicts, options and the command."""

import json

import numpy as np
import pytest
from helpers import PARAMS, REFERENCE, make_clinic, reference_clinic, run_cas
from scipy.stats import binomtest

import cas_core as cas
from cas_app.simulation import intervals

SCHEDULE = [[1, 0, 0, 1], [0, 1, 0, 1]]
FLOOR = {
    "duration_slots": {"mean": 0.9, "sd": 0.4},
    "patience_slots": {"mean": 1, "sd": 1},
    "lateness_slots": {"mean": -0.1, "sd": 0.8},
    "walk_ins_arrive": "any_time",
    "patient_types": [
        {"name": "plain", "share": "75%"},
        {"name": "contrast", "share": "25%", "duration_slots": 1.5, "preparation_slots": 0.5},
    ],
    "overbook": [{"slot": 1, "days": "Day 1"}],
}


@pytest.fixture(scope="module")
def run():
    clinic = make_clinic(no_show=0.2, resources=[[1, 0, 2, 1], [1, 1, 1, 1]], simulation=FLOOR)
    return cas.simulate(clinic, SCHEDULE, cycles=1003, warm_up=0, records=True)


def test_patients_are_conserved(run):
    people = run.patients
    for _, group in people.groupby("replication"):  # numbers are given out at the door
        assert group["patient"].tolist() == list(range(len(group)))
    assert set(people["outcome"]) == {"served", "no-show", "booked"}
    assert len(people) == pytest.approx(1003 * 4.5, rel=0.05)
    assert people["deferred"].sum() == pytest.approx(1003 * run.deferred.mean)
    assert (people["start"].notna() == (people["outcome"] == "served")).all()


def test_the_floor_keeps_its_rules(run):
    served = run.patients.query("outcome == 'served'")
    served = served.assign(today=served["appointment_day"].fillna(served["day"]))
    for (_, today), day in served.groupby(["replication", "today"]):
        start, end = day["start"].to_numpy(), day["end"].to_numpy()
        busy = ((start <= start[:, None]) & (start[:, None] + 1e-9 < end)).sum(axis=1)
        assert (
            busy <= run.clinic.resources_per_slot[today % 2, np.minimum(start + 1e-9, 3).astype(int)]
        ).all()
    for _, group in run.patients.dropna(subset="appointment_day").groupby("replication"):
        assert group["appointment_day"].is_monotonic_increasing and group["access_days"].min() == 1
    contrast = served.query("type == 'contrast'")
    assert np.allclose(contrast["end"] - contrast["start"], 1.5)
    assert (contrast.query("walk_in and not deferred").eval("start - arrival") > 0.5 - 1e-9).all()
    assert (run.patients["type"] == "contrast").mean() == pytest.approx(0.25, abs=0.02)


def test_an_overbooked_place_is_given_out_last(run):
    first_days = run.patients.query("appointment_day % 2 == 0").groupby(["replication", "appointment_day"])
    assert {tuple(day["appointment_slot"]) for _, day in first_days} == {(0,), (0, 3), (0, 3, 0)}


def test_the_figures_follow_from_the_records(run):
    booked = run.patients.dropna(subset="appointment_day")
    walk_ins = run.patients.query("walk_in and not deferred")
    assert run.service_level.mean == pytest.approx((booked["access_days"] <= 4).mean())
    assert run.mean_wait_slots.mean == pytest.approx(walk_ins["wait_slots"].mean())
    assert run.mean_appointment_wait_slots.mean == pytest.approx(booked["wait_slots"].mean())
    for estimate, group in ((run.p90_wait_slots, walk_ins), (run.p90_appointment_wait_slots, booked)):
        exact = np.quantile(group["wait_slots"].dropna(), 0.9, method="inverted_cdf")
        assert estimate.low < estimate.mean == pytest.approx(exact, abs=0.0051)
    assert run.utilisation.mean == pytest.approx(run.patients.eval("end - start").sum() / (8 * 1003))


def test_schedules_meet_the_same_patients_and_their_difference_is_sharp():
    clinic, other = make_clinic(), [[1, 0, 0, 1], [0, 1, 1, 0]]
    a, b = (cas.simulate(clinic, places, 1500, warm_up=0, records=True) for places in (SCHEDULE, other))
    assert a.patients[["day", "arrival"]].equals(b.patients[["day", "arrival"]])
    paired = a.difference(b, "deferred")
    unpaired = a.difference(cas.simulate(clinic, other, 1500, seed=1), "deferred")
    assert paired.high - paired.low < (unpaired.high - unpaired.low) / 2
    truth = cas.evaluate(clinic, SCHEDULE).deferred - cas.evaluate(clinic, other).deferred
    assert paired.low < truth < paired.high
    assert a.difference(a, "deferred").high == 0 < a.difference(a, "service_level").high


@pytest.mark.parametrize("schedule", [[[0] * 4] * 2, [[1, 0, 0, 0], [1, 0, 0, 0]]])
def test_a_growing_waiting_list_has_no_service_level(schedule):
    assert not cas.evaluate(make_clinic(), schedule).stable
    run = cas.simulate(make_clinic(), schedule, 500)
    assert run.stable is False and run.meets_norm is False and np.isnan(run.service_level.mean)
    assert "grows without bound" in run.summary()
    assert json.loads(json.dumps(run.to_dict(), allow_nan=False))["service_level"]["mean"] is None


def test_a_short_run_says_so_and_does_not_claim_precision():
    case = REFERENCE["schedules"][1]
    run = cas.simulate(reference_clinic(case), case["schedule"], 100)
    assert "too short" in run.notes[0] and run.service_level.low < 0.6 and run.meets_norm is None
    assert cas.simulate(make_clinic(), [[1] * 4] * 2, 500).notes == ()


def test_what_it_ignores_or_does_not_keep_stands_beside_the_verdict():
    floor = {"duration_slots": 1.4, "most_overtime_slots": 0}
    clinic = make_clinic(
        calendar={"start": "2027-01-04", "weeks": 2, "waiting": 40}, simulation=floor, days=["Mon", "Tue"]
    )
    run = cas.simulate(clinic, SCHEDULE, 100)
    assert run.ignored == ("calendar",) and run.to_dict()["ignored"] == ["calendar"]
    assert "`cas calendar`" in run.summary() and "`most_overtime_slots` is not kept" in run.summary()


def test_every_group_has_its_own_mix_of_visit_lengths():
    mix = [{"name": "short", "share": 0.75, "duration_slots": 0.25}, {"name": "usual", "share": 0.25}]
    norm = {"fraction": 0.9, "within_days": 4}
    clinic = make_clinic(
        appointment_types=[
            {
                "name": "long",
                "slots": 2,
                "appointment_requests": [0.3, 0.3],
                "access_norm": norm,
                "patient_types": mix,
            }
        ],
        must_see=[{"name": "ward", "goes": "last", "walk_in_rates": [[0.2] * 4] * 2, "duration_slots": 0.5}],
    )
    run = cas.simulate(clinic, [[1, 0, 0, 1]] * 2, 400, types={"long": [[0, 1, 0, 0]] * 2}, records=True)
    seen = run.patients.dropna(subset="start")
    lengths = seen.eval("end - start").groupby(seen["type"])
    assert lengths.mean().to_dict() == pytest.approx({"all": 1, "short": 0.25, "usual": 2, "ward": 0.5})
    assert lengths.size()["short"] / lengths.size()["usual"] == pytest.approx(3, rel=0.3)
    ward = run.patients.query("must_see == 'ward'")
    assert run.must_see["ward"].mean_wait_slots.mean == pytest.approx(ward["wait_slots"].mean(skipna=False))
    assert run.must_see["ward"].seen_before_closing.mean == pytest.approx((ward["start"] < 4).mean())


def test_a_clinic_without_patients():
    empty = make_clinic(appointment_requests=[0, 0], walk_in_rates=[[0] * 4] * 2)
    run = cas.simulate(empty, [[0] * 4] * 2, 2)
    assert run.meets_norm and run.deferred.high == 0 and "nan" not in run.summary()


def test_without_spread_between_batches_a_share_gets_wilsons_interval():
    ours, theirs = intervals.share(np.full(20, 9.0), np.full(20, 10.0)), binomtest(180, 200)
    assert (ours.low, ours.high) == pytest.approx(theirs.proportion_ci(method="wilson"), abs=1e-5)


@pytest.mark.parametrize(
    ("section", "message"),
    [
        ({"duration_slot": 1}, "did you mean 'duration_slots'"),
        ({"duration_slots": 0}, "should be above 0"),
        ({"duration_slots": {"mean": 1, "sd": -1}}, r"simulation.duration_slots.sd is -1"),
        ({"patient_types": [{"name": "a", "share": 0.5}]}, "add up to 50.0%"),
        ({"patient_types": [{"name": "a", "share": 0.5}] * 2}, "'a' twice"),
        ({"overbook": [9]}, r"overbook\[1\].slot is '9'.*'1' to '4'"),
        ({"overbook": [{"slot": 1, "days": ["Day 3"]}]}, "'Day 3'; did you mean"),
        ({"overbook": 3}, "closed"),
    ],
)
def test_a_wrong_section_is_explained(section, message):
    with pytest.raises(cas.InputError, match=message):
        cas.simulate(make_clinic(resources=[[1, 1, 0, 1]] * 2, simulation=section), SCHEDULE, 10)


@pytest.mark.parametrize(
    "option", [{"cycles": 1}, {"cycles": 2.5}, {"seed": -1}, {"jobs": 0}, {"warm_up": -1}]
)
def test_a_wrong_option_is_named(option):
    with pytest.raises(cas.InputError, match=f"{next(iter(option))} is"):
        cas.simulate(make_clinic(), SCHEDULE, **option)


def test_a_schedule_beyond_the_resources_points_to_overbooking():
    with pytest.raises(cas.InputError, match=r"simulation\.overbook"):
        cas.simulate(make_clinic(), [[2, 0, 0, 0]] * 2)


def test_the_example_differs_from_the_stand_in_only_in_its_floor():
    real, model = (cas.load_clinic(PARAMS / name) for name in ("ct_stand_in_floor.yaml", "ct_stand_in.yaml"))
    assert real.simulation.patient_types and real.replace(simulation=None, name=model.name) == model


def test_the_command_gives_the_figures_of_the_function(tmp_path):
    clinic, statuses = make_clinic(simulation=FLOOR), []
    cas.save_clinic(clinic, tmp_path / "c.yaml")
    (tmp_path / "s.csv").write_text("Slot,Day 1,Day 2\n1,1,0\n2,0,1\n3,0,0\n4,1,1\n")
    done = run_cas("simulate", "c.yaml", "s.csv", "--cycles", 60, "--seed", 3, "--json", cwd=tmp_path)
    assert (
        json.loads(done.stdout) == cas.simulate(clinic, SCHEDULE, 60, 3, progress=statuses.append).to_dict()
    )
    assert done.stderr == "" and statuses[-1] == "simulating: 100%"
