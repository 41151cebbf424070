"""Days small enough to work out by hand."""

from math import nan

import numpy as np
import pytest

from cas_app.simulation.day import Day
from cas_app.simulation.patients import Patient


def walk_in(arrival, patience=0, duration=1, usual=None, preparation=0):
    return Patient(0, 0, "all", arrival, usual or duration, duration, preparation, patience, True, 0)


def must_see(arrival, goes):
    return Patient(0, 0, goes, arrival, 1, 1, 0, 0, True, 0, goes=goes)


def booked(slot, shows=True, lateness=0, slots=1):
    return Patient(slot, 0, "all", nan, slots, slots, 0, 0, shows, lateness, 0, slot, slots=slots)


@pytest.mark.parametrize(
    ("resources", "patients", "starts"),
    [
        pytest.param([1] * 5, [walk_in(0, 2) for _ in range(4)], [0, 1, 2, nan], id="g + 1 slots"),
        pytest.param([1] * 2, [walk_in(1, 5), walk_in(1, 5)], [1, nan], id="closing time"),
        pytest.param([1, 0, 1], [walk_in(0, 2), walk_in(1, 1), walk_in(1, 1)], [0, 2, nan], id="a break"),
        pytest.param([1] * 3, [booked(0, False), walk_in(0)], [nan, nan], id="admits on the bookings"),
        pytest.param([1] * 3, [booked(0, False), walk_in(0, 1)], [nan, 0], id="a no-show helps who waits"),
        pytest.param(
            [1] * 4, [booked(0), booked(0), walk_in(0, 1), walk_in(0, 2)], [0, 1, nan, 2], id="overbooked"
        ),
        pytest.param([1] * 3, [booked(1), booked(1), walk_in(0)], [1, 2, 0], id="before the overbooked slot"),
        pytest.param([1], [booked(0), booked(0)], [0, 1], id="overtime"),
        pytest.param([1] * 4, [booked(0, lateness=1.25), walk_in(1)], [2, 1], id="late"),
        pytest.param([1] * 4, [booked(2, lateness=-0.75)], [1.25], id="early and idle"),
        pytest.param([1] * 4, [booked(2, lateness=-1), walk_in(1)], [2, 1], id="early yields to a walk-in"),
        pytest.param([1] * 4, [walk_in(0, preparation=1.5), walk_in(0)], [1.5, 0], id="preparation"),
        pytest.param([1] * 2, [walk_in(0, 9, preparation=2)], [nan], id="prepared too late"),
        pytest.param([1] * 4, [walk_in(0, duration=3), walk_in(1, 1)], [0, nan], id="known to be long"),
        pytest.param([1] * 4, [walk_in(0, duration=3, usual=1), walk_in(1)], [0, 3], id="long by surprise"),
        pytest.param([1] * 2, [walk_in(1, duration=2)], [nan], id="would not finish"),
        pytest.param([1], [walk_in(1, duration=0.1)], [nan], id="after closing"),
        pytest.param(
            [1] * 4, [booked(0, slots=3), walk_in(1, 1), walk_in(1, 2)], [0, nan, 3], id="a long place"
        ),
        pytest.param(
            [1] * 4,
            [booked(0, False, slots=3), walk_in(1, 1), walk_in(1, 2)],
            [nan, nan, 1],
            id="a missed long place stays booked on paper, but frees the resource",
        ),
        pytest.param(
            [2] * 4,
            [booked(0, lateness=0.5, slots=3), walk_in(1)],
            [0.5, 1],
            id="a late long place counts once",
        ),
        pytest.param(
            [1] * 4,
            [booked(0), booked(3, lateness=-3), must_see(0, "last"), walk_in(0, 9), must_see(0, "first")],
            [1, 3, 4, 2, 0],
            id="the queue, and overtime for one who goes last",
        ),
        pytest.param([1] * 4, [booked(3, lateness=-3), must_see(0, "last")], [1, 0], id="last before early"),
        pytest.param([1] * 4, [must_see(0, "first"), walk_in(0)], [0, nan], id="first counts on paper"),
        pytest.param([1] * 4, [must_see(0, "last"), walk_in(0)], [1, 0], id="last does not"),
        pytest.param([1] * 4, [walk_in(0), must_see(0, "first")], [1, 0], id="nor one still to come"),
        pytest.param([1, 0, 1], [must_see(1, "first"), must_see(5, "last")], [2, 5], id="never sent away"),
        pytest.param([], [walk_in(0, 3)], [nan], id="closed all day"),
    ],
)
def test_who_starts_when(resources, patients, starts):
    walk_ins = [patient for patient in patients if patient.arrival >= 0]
    deferred = Day(resources).play([patient for patient in patients if patient not in walk_ins], walk_ins)
    np.testing.assert_array_equal([patient.start for patient in patients], starts)
    assert deferred == [patient for patient in walk_ins if np.isnan(patient.start)]
