"""Whether types and their places fit a clinic, and their assignment to resources."""

import numpy as np
import pytest
from helpers import make_clinic

import cas_core as cas
from cas_app.reports.resources import lay_out
from cas_core.model.layout import held_per_slot

NORM = {"fraction": 0.9, "within_days": 4}
NONE = [[0] * 4] * 2


def typed(scan=None, **changes):
    scan = {"name": "scan", "appointment_requests": [0.2, 0.1], "access_norm": NORM, "slots": 2} | (
        scan or {}
    )
    return make_clinic(appointment_types=[scan], **changes)


@pytest.mark.parametrize(
    ("scan", "changes", "words"),
    [
        ({"slots": 5}, {}, "5 slots in a row with an open resource"),
        ({"slots": 3}, {"resources": [[1, 1, 0, 1]] * 2}, "3 slots in a row with an open resource"),
        ({}, {"bookable": [[1, 0, 1, 0]] * 2}, "the clinic's bookable cap allows"),
        ({"bookable": [0, 1]}, {"bookable": [1, 0]}, "its own"),
    ],
)
def test_a_type_that_cannot_fit_is_named(scan, changes, words):
    with pytest.raises(cas.InputError, match=f"'scan' cannot fit.*{words}"):
        typed(scan, **changes)


@pytest.mark.parametrize(
    ("schedule", "types", "words"),
    [
        (NONE, None, "lacks the places of the appointment type 'scan'"),
        (NONE, {"scna": NONE}, "did you mean 'scan'"),
        (NONE, [NONE], "{name: schedule}"),
        (NONE, {"scan": [[0] * 4]}, "the schedule of 'scan' is 1 x 4"),
        (NONE, {"scan": [[0.5, 0, 0, 0], [0] * 4]}, "whole number"),
        (NONE, {"scan": [[0, 0, 0, 1], [0] * 4]}, "cross closing time"),
        (NONE, {"scan": [[0] * 4, [0, 1, 0, 0]]}, "on Day 2 in slot 2, but its 2 slots would cross a break"),
        (NONE, {"scan": [[0] * 4, [0, 0, 1, 0]]}, "the clinic is closed"),
        (NONE, {"scan": [[1, 1, 0, 0], [0] * 4]}, "has 2 places on Day 1 in slot 2"),
        ([[0, 2, 0, 0], [0] * 4], {"scan": [[1, 0, 0, 0], [0] * 4]}, "(2 ordinary, 1 scan)"),
    ],
)
def test_a_typed_schedule_that_does_not_fit_is_refused(schedule, types, words):
    clinic = typed({"bookable": 1}, resources=[[2, 2, 2, 2], [2, 2, 0, 2]])
    with pytest.raises(cas.InputError) as error:
        cas.Blueprint.of(clinic, schedule, types)
    assert words in str(error.value)


def test_every_schedule_that_fits_is_laid_out_with_long_places_on_one_open_resource():
    rng = np.random.default_rng(0)
    for _ in range(40):
        kinds = [
            {"name": f"of {slots}", "appointment_requests": [0], "access_norm": NORM, "slots": slots}
            for slots in (2, 3)
        ]
        resources = rng.integers(1, 5, (1, 9))
        clinic = make_clinic(
            resources=resources, walk_in_rates=[[0] * 9], appointment_requests=[1], appointment_types=kinds
        )
        tables = {kind.name: np.zeros((1, 9), dtype=int) for kind in clinic.all_types}
        for kind in rng.choice(np.array(clinic.all_types, dtype=object), 14):
            if len(free := np.flatnonzero(kind.starts_within(resources - held_per_slot(clinic, tables)))):
                tables[kind.name][0, rng.choice(free)] += 1
        (day,) = lay_out(clinic, tables)
        unused = day.is_open.astype(int)
        assert unused.sum(axis=0).tolist() == resources[0].tolist()
        for block in day.blocks:
            unused[block.resource, block.first_slot : block.first_slot + block.slots] -= 1
            tables[block.type][0, block.first_slot] -= 1
        assert unused.min() >= 0 and not np.any(list(tables.values()))


def test_the_last_resource_closes_first_where_the_places_allow_it():
    clinic = typed(resources=[[2, 2, 1, 0], [1] * 4])
    day = lay_out(clinic, cas.Blueprint.of(clinic, NONE, {"scan": [[1, 1, 0, 0], [0] * 4]}).tables(clinic))[0]
    assert day.is_open.tolist() == [[True, True, True, False], [True, True, False, False]]
