"""The figures of typed schedules, against a reference, brute force and the simulator."""

import json
from pathlib import Path

import numpy as np
import pytest
import typed_clinics
from helpers import PARAMS, make_clinic, run_cas
from typed_clinics import kind, ward

import cas_core as cas
from cas_app.files.schedule_file import schedule_csv
from cas_core.markov import exact_day as typed_day

WARD = [[1, 1, 0, 0, 1, 0, 1, 1], [1, 1, 0, 0, 0, 0, 1, 1], [0, 1, 0, 0, 1, 1, 0, 0]]
WARD_TYPES = {
    "long": [[1, 0, 0, 0, 0, 0, 0, 0], [0, 0, 0, 0, 1, 0, 0, 0], [0] * 8],
    "urgent": [[0, 1, 0, 0, 0, 1, 0, 0], [1, 0, 0, 0, 0, 0, 0, 1], [1, 0, 0, 1, 0, 0, 0, 0]],
}


def test_the_reference_schedule_has_the_figures_of_a_million_simulated_weeks():
    case = json.loads((Path(__file__).parent / "reference.json").read_text())
    types = {name: case[name] for name in ("cardiac", "urgent")}
    plan = cas.evaluate(cas.load_clinic(PARAMS / case["file"]), case["schedule"], types=types)
    assert plan.deferred == pytest.approx(case["deferred"], rel=0.01)
    assert plan.service_level == pytest.approx(case["service_level"], abs=0.003)
    for name, found in plan.types.items():
        assert found.service_level == pytest.approx(case[f"{name}_level"], abs=0.003)
        assert found.schedule.tolist() == case[name]
    assert plan.meets_norm


@pytest.mark.parametrize("patience", [0, 2])
def test_deferrals_equal_those_of_brute_force(patience):
    clinic = make_clinic(
        resources=[[2, 2, 2, 1, 2], [2, 0, 2, 2, 2]],
        patience_slots=patience,
        no_show=0.2,
        walk_in_rates=[[0.5, 0.6, 0.4, 0.2, 0.3], [0.4, 0.1, 0.5, 0.6, 0.2]],
        appointment_requests=[0.3, 0.4],
        appointment_types=[
            kind("long", [0.9, 0.7], 4, slots=2, no_show=0.4),
            kind("short", [0.2, 0.3], 2, no_show=0),
        ],
    )
    schedule = [[1, 0, 0, 0, 1], [1, 0, 0, 0, 1]]
    types = {"long": [[1, 1, 0, 0, 0], [0, 0, 1, 0, 0]], "short": [[0, 0, 0, 1, 0], [0, 0, 0, 1, 0]]}
    plan = cas.evaluate(clinic, schedule, types=types)
    assert plan.deferred_per_day == pytest.approx(
        typed_clinics.deferred_per_day(clinic, schedule, types), 1e-7
    )


@pytest.mark.parametrize("variation", [pytest.param(0, marks=pytest.mark.slow), 0.25])
def test_the_simulator_confirms_the_deferrals_and_every_level(variation):
    clinic = ward(day_variation=variation)
    plan = cas.evaluate(clinic, WARD, types=WARD_TYPES)
    run = cas.simulate(clinic, WARD, 8000, types=WARD_TYPES, jobs=1)
    assert plan.deferred == pytest.approx(run.deferred.mean, rel=0.03)
    assert plan.mean_wait_slots == pytest.approx(run.mean_wait_slots.mean, rel=0.03)
    assert plan.utilisation == pytest.approx(run.utilisation.mean, rel=0.01)
    for exact, played in [(plan, run), *zip(plan.types.values(), run.types.values(), strict=True)]:
        level = played.service_level
        assert level.low - 0.003 < exact.service_level < level.high + 0.003 and level.high - level.low < 0.07
    assert run.mean_appointment_wait_slots.high == run.overtime_slots.high == 0


@pytest.mark.parametrize("variation", [0, 0.2])
def test_a_sample_of_turnouts_comes_close_to_all_of_them(variation, monkeypatch):
    clinic = ward(day_variation=variation)
    listed = cas.evaluate(clinic, WARD, types=WARD_TYPES)
    monkeypatch.setattr(typed_day.turnouts, "count", lambda types: 10**9)
    sampled = cas.evaluate(clinic, WARD, types=WARD_TYPES)
    assert sampled.deferred != listed.deferred
    assert sampled.deferred == pytest.approx(listed.deferred, rel=0.01)
    assert sampled.service_level == pytest.approx(listed.service_level, abs=0.003)
    assert sampled.booked_per_day.sum() == pytest.approx(4.5 + sampled.deferred, rel=1e-7)


@pytest.mark.parametrize("model", ["exact", "poisson"])
def test_a_type_without_requests_changes_nothing(model):
    idle = ward(appointment_types=[kind("long", [0, 0, 0], 2, slots=3)])
    typed = cas.evaluate(idle, WARD, model, types={"long": WARD_TYPES["long"]})
    plain = cas.evaluate(ward(appointment_types=[]), WARD, model)
    np.testing.assert_allclose(typed.deferred_per_slot, plain.deferred_per_slot, atol=1e-8)
    assert typed.service_level == pytest.approx(plain.service_level) and typed.types["long"].meets_norm


def test_a_type_without_enough_places_misses_its_norm_and_is_named():
    plan = cas.evaluate(ward(), WARD, types=WARD_TYPES | {"long": np.zeros((3, 8))})
    assert plan.stable and not plan.types["long"].stable and not plan.meets_norm and plan.headroom == -1
    assert "grows without bound" in dict(plan.figures())["In time: long"]
    with pytest.raises(cas.InputError, match="'long', 'urgent'"):
        cas.evaluate(ward(), WARD)


@pytest.mark.parametrize("tightest", ["ordinary", "urgent"])
def test_headroom_ends_at_the_first_norm_that_is_missed(tightest):
    kinds = [
        kind("long", [0.3] * 3, 9, slots=3),
        kind("urgent", [0.7] * 3, 1 if tightest == "urgent" else 3, 0.92),
    ]
    clinic = ward(appointment_types=kinds)
    headroom = cas.evaluate(clinic, WARD, types=WARD_TYPES).headroom
    below, above = (
        cas.evaluate(clinic.scaled(1 + headroom + step), WARD, types=WARD_TYPES) for step in (0, 0.001)
    )
    assert below.meets_norm and not above.meets_norm
    assert above.types["urgent"].meets_norm == (tightest != "urgent")


def test_the_text_shows_each_type_and_the_page_escapes_its_name():
    clinic = ward(appointment_types=[kind("<b>", [0.3] * 3, 9, slots=3)])
    plan = cas.evaluate(clinic, WARD, types={"<b>": WARD_TYPES["long"]})
    monday = [line.split()[1] for line in plan.timetable().splitlines()[1:9]]
    assert monday == ["1A", "1a", "a", "x", "1", ".", "1", "1"] and "A = <b>" in plan.timetable()
    assert "In time: &lt;b&gt;" in plan._repr_html_()


def test_the_command_simulates_a_typed_schedule_file(tmp_path):
    cas.save_clinic(ward(), tmp_path / "ward.yaml")
    types = {name: np.array(places) for name, places in WARD_TYPES.items()}
    (tmp_path / "schedule.csv").write_bytes(schedule_csv(ward(), np.array(WARD), types))
    done = run_cas("simulate", "ward.yaml", "schedule.csv", "--cycles", 50, "--json", cwd=tmp_path)
    assert json.loads(done.stdout) == cas.simulate(ward(), WARD, 50, types=types).to_dict()
    assert list(json.loads(done.stdout)["types"]) == ["long", "urgent"]


def test_a_long_visit_scales_the_floors_duration_and_is_recorded_with_its_type():
    clinic = ward(simulation={"duration_slots": {"mean": 0.8, "sd": 0.2}, "lateness_slots": {"sd": 0.5}})
    patients = cas.simulate(clinic, WARD, 300, types=WARD_TYPES, records=True, jobs=1).patients
    lengths = (patients["end"] - patients["start"]).groupby(patients["appointment_type"]).mean()
    assert lengths.to_dict() == pytest.approx({"ordinary": 0.8, "long": 2.4, "urgent": 0.8}, rel=0.05)
    missed = patients[patients["outcome"] == "no-show"]["appointment_type"]
    assert set(missed) == {"ordinary", "long"}
