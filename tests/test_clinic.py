"""What a clinic accepts, and what it says about the rest."""

import numpy as np
import pytest
from helpers import make_clinic

import cas_core as cas


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"patience": 2}, ["unknown key 'patience'", "did you mean 'patience_slots'"]),
        ({"access_norm": {"fraction": 0.9, "within": 3}}, ["access_norm", "'within_days'"]),
        ({"access_norm": {"fraction": 0.9}}, ["access_norm.within_days is missing"]),
        ({"access_norm": {"fraction": 95, "within_days": 3}}, ["access_norm.fraction is 95", "%"]),
        ({"access_norm": {"fraction": 1, "within_days": 3}}, ["less than 1"]),
        ({"resources": -1}, ["resources is -1", "0"]),
        ({"resources": 1.5}, ["resources is 1.5", "integer"]),
        ({"resources": True}, ["resources is True", "number"]),
        ({"resources": 101}, ["resources is 101", "100"]),
        ({"resources": [1, 1, 1]}, ["resources has 3 entries", "2 days"]),
        ({"bookable": [[1, 1, 1, 1], [1, 1]]}, ["bookable[2] has 2 slots"]),
        ({"no_show": "5"}, ["no_show is '5'"]),
        ({"appointment_requests": [1, float("nan")]}, ["appointment_requests[2]", "finite"]),
        ({"appointment_requests": [1, "1,200"]}, ["'1,200'", "thousands"]),
        ({"appointment_requests": 3}, ["appointment_requests is 3", "list"]),
        ({"walk_in_rates": [[1, 2], [1, -2]]}, ["walk_in_rates[2][2] is -2"]),
        ({"walk_in_rates": [[1, 2], [1, 201]]}, ["walk_in_rates[2][2] is 201", "200"]),
        ({"walk_in_rates": [[0] * 301] * 2}, ["walk_in_rates[1]", "300"]),
        ({"walk_in_rates": [[0]] * 63}, ["walk_in_rates", "62"]),
        ({"walk_in_rates": [[0] * 20] * 2, "resources": 100, "patience_slots": 15}, ["limit is 1000"]),
        ({"opens": 480, "slot_minutes": 10}, ["opens is 480", "08:00"]),
        ({"opens": "08:00"}, ["slot_minutes is missing"]),
        ({"slot_minutes": 400}, ["24 hours"]),
        ({"format": 2}, ["format is 2", "format 1"]),
    ],
)
def test_a_fault_names_field_value_and_rule(changes, words):
    with pytest.raises(cas.InputError) as error:
        make_clinic(**changes)
    assert [word for word in words if word not in str(error.value)] == []


@pytest.mark.parametrize("share", [0.075, "0.075", "0,075", "7.5%", "7,5 %"])
def test_spellings_of_a_share(share):
    assert make_clinic(no_show=share).no_show == 0.075


def test_counts_in_three_forms_and_the_cap_stays_within_the_resources():
    clinic = make_clinic(resources=[[2, 0, 2, 3], [1, 1, 1, 1]], bookable=[2, 0])
    assert clinic.bookable_per_slot.tolist() == [[2, 0, 2, 2], [0, 0, 0, 0]]
    assert make_clinic(resources=3).resources_per_slot.tolist() == [[3] * 4] * 2


def test_labels_wrap_at_midnight():
    assert make_clinic(opens="23:00", slot_minutes=30).slot_labels == ["23:00", "23:30", "00:00", "00:30"]
    assert make_clinic().day_labels == ["Day 1", "Day 2"]


def test_load_and_scaling():
    assert make_clinic().load == pytest.approx(4.5 / 8)
    assert make_clinic().scaled(2).load == pytest.approx(9 / 8)
    assert make_clinic(resources=0).load == np.inf


@pytest.mark.parametrize("schedule", [[[0] * 4], [[0] * 4, [0] * 3], [[2] * 4] * 2, [[0.5] * 4] * 2, "x"])
def test_a_wrong_schedule_is_refused(schedule):
    with pytest.raises(cas.InputError, match="the schedule"):
        cas.Blueprint.of(make_clinic(), schedule)
