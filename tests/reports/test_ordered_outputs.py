"""The order, the overflow and the rooms reach every file, and come back from those that can be read."""

import json

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reports.samples import ORDERED, Report, overflow_sample, rooms_sample, run_here

import cas_core as cas
from cas_app.files.schedule_file import schedule_csv

CLINIC = overflow_sample().clinic


@pytest.mark.parametrize("make", [overflow_sample, rooms_sample])
def test_every_file_reads_back_to_the_same_figures(make, tmp_path):
    plan = make()
    data, *schedules, _ = cas.save_plan(plan, tmp_path, time_limit=0)
    cas.save_clinic(plan.clinic, tmp_path / "clinic.yaml")
    assert (cas.load_plan(data).blueprint, cas.load_plan(data).deferred) == (plan.blueprint, plan.deferred)
    for path in schedules:
        assert cas.load_blueprint(path, plan.clinic) == plan.blueprint
    scored, saved = (
        json.loads(run_here("evaluate", tmp_path / "clinic.yaml", path, "--json")),
        json.loads(data.read_text()),
    )
    assert all(scored[key] == saved[key] for key in ("deferred", "template", "blueprint", "mark"))


def test_the_command_overrides_the_booking_and_the_model_and_takes_an_ordered_today(tmp_path):
    cas.save_clinic(CLINIC.replace(booking="earliest", margin=0.1), path := tmp_path / "clinic.yaml")
    (today := tmp_path / "today.csv").write_bytes(schedule_csv(CLINIC, ORDERED))
    options = (
        "--booking",
        "overflow",
        "--model",
        "floor",
        "--today",
        today,
        "--set",
        "effort=0",
        "--no-compare",
    )
    said = run_here("plan", path, "--out", tmp_path, "--simulate", 20, *options)
    plan, saved = cas.load_plan(tmp_path), json.loads((tmp_path / "plan.json").read_text())
    assert (plan.model, plan.clinic.booking, saved["model"]) == ("floor", "overflow", "floor")
    assert saved["today"]["blueprint"] == ORDERED.to_dict() and saved["mark"] in said and "Overtime" in said


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.data())
def test_any_order_survives_the_schedule_file(tmp_path_factory, data):
    clinic, path = CLINIC.replace(resources=80), tmp_path_factory.getbasetemp() / "any.csv"
    clinic = data.draw(st.sampled_from([clinic, clinic.replace(days=None, opens=None)]))
    order = [
        data.draw(st.lists(st.integers(0, 3), max_size=6)) * data.draw(st.sampled_from([1, 13]))
        for _ in range(2)
    ]
    blueprint = cas.Blueprint(order, [data.draw(st.integers(0, len(day))) for day in order], 3)
    path.write_bytes(schedule_csv(clinic, blueprint))
    assert cas.load_blueprint(path, clinic) == blueprint


def test_a_table_of_slots_says_what_it_loses(tmp_path):
    (path := tmp_path / "schedule.csv").write_bytes(schedule_csv(CLINIC, ORDERED))
    with pytest.warns(UserWarning, match="order and overflow places.*load_blueprint"):
        places = cas.load_schedule(path, CLINIC)
    assert np.array_equal(places, overflow_sample().schedule)
    assert cas.evaluate(CLINIC, places).ignored == ("booking",)


BY_HAND = (
    "Time;round;Notice;Mon;Tue\n08:30;1;;1;0\n09:00;;;0;1\n09:30;;;0;0\n10:00;;;1;0\n09:30;10;2 "
    "days;1;\n08:30;9;;;1\n"
)


def test_a_round_may_begin_with_a_closed_slot_under_a_row_of_units(tmp_path):
    text = BY_HAND.replace("08:30;1;;1;0", ";;;-;-\n08:30;1;;closed;closed").replace("08:30;9;;;1\n", "")
    (path := tmp_path / "schedule.csv").write_text(text)
    assert cas.load_blueprint(path, CLINIC.replace(resources=[[0, 2, 2, 2]] * 2)).order == [[3, 2], [1]]


def test_rounds_may_be_typed_by_hand(tmp_path):
    (path := tmp_path / "schedule.csv").write_text(BY_HAND)
    assert cas.load_blueprint(path, CLINIC) == cas.Blueprint([[0, 3, 2], [1, 0]], [2, 2], 2)


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("2 days", "0", "line 6: the Notice is '0'.*at least 1"),
        ("10;2 days", "C*;", "line 6: the Notice is empty"),
        (";9;", ";11;", "round 10 of 'ordinary' has a Notice of 2, and round 11 of nothing"),
        (";9;", ";second;", "line 7: the Round is 'second'"),
        ("08:30;9", "08:45;9", "round 9: line 7: slot '08:45' is unknown"),
    ],
)
def test_a_wrong_round_is_refused_by_name(right, wrong, message, tmp_path):
    (path := tmp_path / "schedule.csv").write_text(BY_HAND.replace(right, wrong))
    with pytest.raises(cas.InputError, match=message):
        cas.load_blueprint(path, CLINIC)


def test_a_desk_that_follows_the_sheet_gives_out_the_places_in_the_plans_order(tmp_path):
    cas.save_plan(overflow_sample(), tmp_path, time_limit=0)
    sheet = Report((tmp_path / "desk.html").read_text(encoding="utf-8"))
    for day, order in enumerate(ORDERED.order):
        places = sorted(
            (name, slot) for slot in range(4) for name in sheet.cells[day, slot].strip("·").split()
        )
        assert [slot for _, slot in places] == order
        assert sum("*" not in name for name, _ in places) == ORDERED.regular[day]
    assert (
        "at least 1 clinic day. On Mon, that is Tue or later" in sheet.text and "minimum notice" in sheet.text
    )


def test_rooms_are_named_and_a_type_stays_in_its_own(tmp_path):
    data, _, workbook, _ = cas.save_plan(rooms_sample(), tmp_path, time_limit=0)
    places = json.loads(data.read_text())["template"]
    assert [place["room"] for place in places if place["type"] == "cardiac"] == ["MRI <2>"] * 2
    assert sum(place.get("overflow", False) for place in places) == 2
    assert [cell.value for cell in openpyxl.load_workbook(workbook)["Template"][5][1:4]] == [
        "CT1",
        "MRI <2>",
        "US",
    ]
    text = Report((tmp_path / "desk.html").read_text(encoding="utf-8")).text
    assert "MRI <2>" in text and "2 clinic days for ordinary; 3 clinic days for" in text


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[:-20], "not JSON"),
        (lambda text: "[]", "not a plan"),
        (lambda text: text.replace('"clinic"', '"other"'), "clinic: field required"),
        (lambda text: text.replace('"format": 1', '"format": 2', 1), "needs a later release"),
        (lambda text: text.replace('"schedule": [[2', '"schedule": [[1', 1), "different places"),
    ],
)
def test_a_damaged_plan_file_is_refused(change, message, tmp_path):
    path = cas.save_plan(overflow_sample(), tmp_path, time_limit=0)[0]
    path.write_text(change(path.read_text()))
    with pytest.raises(cas.InputError, match=f"plan.json: .*{message}"):
        cas.load_plan(path)
