"""Clinics that the calendar's tests share."""

import json
from pathlib import Path

from helpers import PARAMS, make_clinic

import cas_core as cas

SPRING = cas.load_clinic(PARAMS / "ct_spring.yaml")
REFERENCE = json.loads(Path(__file__).with_name("reference.json").read_text())


def three_days(**calendar):
    """Three days a week, with a break and a thin last slot, from a Wednesday on."""
    return make_clinic(
        days=["Mon", "Wed", "Fri"],
        opens="08:00",
        slot_minutes=30,
        resources=[[3, 3, 3, 0, 3, 3, 2]] * 3,
        no_show=0.1,
        access_norm={"fraction": 0.9, "within_days": 3},
        appointment_requests=[5, 3, 4],
        walk_in_rates=[[1, 2, 2, 0, 1, 1, 0.5], [2, 2, 1, 0, 0.5, 1, 1], [0.5, 1, 2, 0, 2, 1, 0.5]],
        calendar={"start": "2027-03-17", "weeks": 8, "waiting": 30, "recover_weeks": 4} | calendar,
    )


THREE_DAY_CYCLE = [[3, 0, 0, 0, 1, 1, 1], [1, 0, 1, 0, 2, 1, 0], [3, 1, 0, 0, 0, 0, 1]]


def with_types(clinic):
    """A long type that fits only before the break, and an urgent one."""
    scan = {"name": "scan", "appointment_requests": [0.5] * 3, "slots": 2, "no_show": 0.2}
    scan |= {"access_norm": {"fraction": 0.9, "within_days": 6}, "bookable": [[1, 1, 1, 0, 0, 0, 0]] * 3}
    urgent = {"name": "urgent", "appointment_requests": [1, 0.5, 1]}
    urgent |= {"access_norm": {"fraction": 0.9, "within_days": 2}}
    return clinic.replace(appointment_types=[scan, urgent], appointment_requests=[3, 2, 2])


TYPED_CYCLE = {
    "schedule": [[2, 0, 0, 0, 1, 1, 0], [1, 0, 1, 0, 2, 0, 0], [2, 1, 0, 0, 0, 0, 1]],
    "types": {
        "scan": [[1, 0, 0, 0, 0, 0, 0], [0, 1, 0, 0, 0, 0, 0], [1, 0, 0, 0, 0, 0, 0]],
        "urgent": [[0, 0, 0, 0, 0, 0, 2], [0, 0, 0, 0, 1, 0, 1], [0, 0, 0, 0, 0, 1, 0]],
    },
}
