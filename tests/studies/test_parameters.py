import itertools

import pytest
from helpers import PARAMS, make_clinic

import cas_core as cas
from cas_app.studies.parameters import (
    at_load,
    example_day,
    high_load,
    set_aside,
    usual_methods,
    with_a_long_run,
)
from cas_app.studies.walkthrough import count_schedules, with_cycle

PLAN = cas.evaluate(make_clinic(), [[1, 0, 0, 1], [0, 1, 1, 0]])


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ((2, None, None), "day, which counts from 0, is 2; it should be a whole number from 0 to 1"),
        ((-1, None, None), "is -1"),
        ((0, [1] * 50, None), "day_schedule has 50 entries, but this clinic has 4 slots"),
        ((0, [2, 0, 1, 0], None), "day_schedule for slot 1 is 2; it should be a whole number from 0 to 1"),
        ((0, [0.5, 0, 1, 0], None), "is 0.5"),
        ((0, "(1, 0, 1, 0)", None), "a list of numbers, in square brackets"),
        ((0, [1, 0, 1, 0], [0.5, 0.5]), "fills has 2 entries, but a day schedule of 2 places needs 3"),
        ((0, None, [0.1] * 10), "fills has 10 entries"),
        ((0, None, [0.5, 0.6]), "adds up to 1.1"),
        ((0, None, [float("nan"), 1]), "an entry of fills is nan"),
    ],
)
def test_a_day_that_does_not_fit_is_refused(given, message):
    with pytest.raises(cas.InputError, match=message):
        example_day(PLAN, *given)


def test_what_is_not_given_follows_from_what_is():
    assert example_day(PLAN, "Day 2", None, None)[:2] == (1, (0, 1, 1, 0))
    assert sum(example_day(PLAN, 0, None, [0.25] * 4)[1]) == 3
    assert example_day(PLAN, 0, [0, 0, 0, 1], None)[2].tolist() == pytest.approx([1 / 3, 2 / 3])


@pytest.mark.parametrize(
    ("cycle", "message"),
    [([2, 2, 6, 8, 4], "cycle has 5 entries"), ([2, 5], "from 0 to 4")],
)
def test_a_cycle_that_does_not_fit_is_refused(cycle, message):
    with pytest.raises(cas.InputError, match=message):
        with_cycle(make_clinic(), cycle)


def test_an_unstable_cycle_is_named_and_the_notebook_goes_on(capsys):
    assert with_a_long_run(with_cycle(make_clinic(), [1, 0])).meets_norm
    assert "[1, 0] has no long run" in capsys.readouterr().out


def test_setting_aside_says_what_it_drops_and_is_silent_otherwise(capsys):
    urgent = {"name": "urgent", "appointment_requests": [0.1, 0.1], "access_norm": make_clinic().access_norm}
    assert set_aside(make_clinic()) == make_clinic() and not capsys.readouterr().out
    rich = make_clinic(margin=0.1, day_variation=0.2, appointment_types=[urgent])
    assert set_aside(rich).to_dict() == make_clinic().to_dict()
    assert "margin, day_variation, appointment_types" in capsys.readouterr().out
    assert set_aside(rich, "margin").day_variation == 0.2
    assert usual_methods(rich) == ["best"]


def test_enumeration_is_a_usual_method_only_on_small_days():
    assert "H1+CE" in usual_methods(cas.load_clinic(PARAMS / "ct_stand_in.yaml"))
    assert "H1+CE" not in usual_methods(make_clinic(resources=6, patience_slots=3))


def test_the_high_load_is_one_that_has_a_plan():
    assert high_load(cas.load_clinic(PARAMS / "pattern_1.yaml")) == 0.9  # its own
    assert high_load(make_clinic(access_norm={"fraction": 0.9, "within_days": 10})) == 0.85
    capped = make_clinic(bookable=[[1, 0, 0, 1], [0, 1, 1, 0]])
    assert capped.load < high_load(capped) < 0.85 and cas.plan(at_load(capped, high_load(capped))).meets_norm


def test_schedules_are_counted_as_by_brute_force():
    caps = [2, 0, 3, 1]
    totals = list(map(sum, itertools.product(*(range(cap + 1) for cap in caps))))
    assert [count_schedules(caps, places) for places in range(8)] == list(map(totals.count, range(8)))
