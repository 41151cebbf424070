"""A blueprint is checked by name, and its places go to rooms that may have them."""

import itertools
import pickle

import numpy as np
import pytest
from helpers import make_clinic
from typed_clinics import kind

import cas_core as cas
from cas_app.reports.resources import lay_out
from cas_core.model.layout import in_rooms

CLOSED = make_clinic(resources=[[1, 0, 2, 1], [1] * 4], days=["Mon", "Tue"], opens="08:00", slot_minutes=30)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"order": [[1], []]}, "on Mon in slot 08:30, but the clinic is closed"),
        ({"order": [[2, 0, 2, 2], []]}, "3 places on Mon in slot 09:00"),
        ({"order": [[0], [4]]}, "the order on Tue has 4"),
        ({"order": [[-1], []]}, r"order\[0\] has -1"),
        ({"order": [[0.5], []]}, r"order\[0\] has 0.5"),
        ({"order": [0, 1]}, r"order\[0\] is 0"),
        ({"order": [[0]]}, "has 1 days, but the clinic has 2"),
        ({"order": [[0], [0]], "regular": [2, 1]}, r"regular is \[2, 1\]"),
        ({"order": [[0], [0]], "regular": [0, 1]}, "needs an overflow_notice"),
        ({"order": [[0], [0]], "regular": [0, 1], "overflow_notice": 0}, "overflow_notice has 0"),
        ({"order": [[0], [0]], "types": {"scan": {"order": [[], []]}}}, "no further appointment type 'scan'"),
    ],
)
def test_a_wrong_blueprint_is_refused_by_name(fields, words):
    with pytest.raises(cas.InputError, match=words):
        cas.evaluate(CLOSED, cas.Blueprint(**fields))


def test_a_blueprint_is_a_value_that_reads_back():
    scan = cas.Blueprint([[], [1]])
    blueprint = cas.Blueprint([[2, 3, 0, 2], [0]], np.array([3, 1]), 2, {"scan": scan})
    assert cas.Blueprint.from_dict(blueprint.to_dict()) == blueprint == pickle.loads(pickle.dumps(blueprint))
    assert blueprint.types == {"scan": scan} and len({blueprint, eval(f"cas.{blueprint!r}")}) == 1
    assert blueprint.lists["ordinary"].tiers(0) == [(2, 3), (0,), (2,)]
    assert (blueprint.booking, scan.booking) == ("overflow", "earliest")


def with_rooms(**changes):
    types = [kind("heart", [0.3, 0.2], 6, slots=2, rooms="B"), kind("biopsy", [0.2, 0.2], 6, rooms=["B"])]
    fields = {"resources": 2, "rooms": ["A", {"name": "B", "opens": "08:30"}], "appointment_types": types}
    return make_clinic(**fields | {"opens": "08:00", "slot_minutes": 30} | changes)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"rooms": ["A", "C"]}, "'heart' has the unknown room 'B'"),
        ({"rooms": []}, "name the clinic's rooms"),
        ({"rooms": ["A", {"name": "B", "open": 0}]}, "'heart' cannot fit.*a room that it may use"),
        ({"rooms": ["B"]}, "rooms names only 1"),
        ({"rooms": ["B", "b"]}, "the name 'b' is taken"),
        ({"rooms": ["A", {"name": "B", "open": 2}]}, "room 'B': open should be 1"),
        ({"appointment_types": [kind("heart", [1, 1], 6, rooms=[])]}, "'heart': rooms is"),
        (
            {"must_see": [{"name": "acute", "goes": "first", "walk_in_rates": [[2] * 4] * 2}]},
            "beyond the resources",
        ),
    ],
)
def test_rooms_and_patients_that_cannot_be_are_refused(changes, words):
    with pytest.raises(cas.InputError, match=words):
        with_rooms(**changes)


@pytest.mark.parametrize("booking", ["earliest", "overflow"])
def test_a_plan_keeps_types_in_their_room_and_its_hours(booking):
    clinic = with_rooms(booking=booking)
    plan = cas.plan(clinic, settings={"effort": 0})
    blocks = [block for day in lay_out(clinic, plan.blueprint.tables(clinic)) for block in day.blocks]
    confined = [block for block in blocks if block.type != "ordinary"]
    assert plan.meets_norm and {block.type for block in confined} == {"heart", "biopsy"}
    assert all(block.resource == 1 and block.first_slot > 0 for block in confined)
    assert cas.Clinic.from_dict(clinic.to_dict()) == clinic and clinic.resources_per_slot[0, 0] == 1


def test_places_get_rooms_exactly_if_some_assignment_exists():
    random, found = np.random.default_rng(0), []
    for _ in range(150):
        usable = (random.random((1, 3, 6)) > 0.1) & (random.random((3, 3, 1)) > 0.3)
        places = [
            (str(n), n, np.bincount(random.integers(0, 7 - n, random.integers(3)), minlength=6))
            for n in (1, 2, 3)
        ]
        each = [(n - 1, range(t, t + n)) for _, n, starts in places for t in np.repeat(range(6), starts)]

        def works(rooms, each=each, usable=usable):
            cells = [(own, room, t) for (own, slots), room in zip(each, rooms, strict=True) for t in slots]
            return all(usable[cell] for cell in cells) and len({cell[1:] for cell in cells}) == len(cells)

        blocks = in_rooms(usable, places)
        found.append(blocks is not None)
        assert found[-1] == any(map(works, itertools.product(range(3), repeat=len(each))))
        assert blocks is None or works(
            [b.resource for b in sorted(blocks, key=lambda b: (b.slots, b.first_slot))]
        )
    assert 30 < sum(found) < 120
