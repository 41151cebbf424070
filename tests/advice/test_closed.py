import numpy as np
import pytest
from helpers import PARAMS, make_clinic

import cas_core as cas
from cas_app.advice import closed, words

CLINIC = make_clinic(
    days=["Mon", "Tue", "Wed"],
    opens="08:00",
    slot_minutes=60,
    resources=[[9, 0, 9, 9], [9, 9, 0, 0], [0, 0, 0, 0]],
    appointment_requests=[1, 1, 0],
    walk_in_rates=[[0.1, 0.4, 0.2, 0.1], [0.3, 0.1, 0.5, 0.3], [0.2, 0.2, 0.2, 0.2]],
)


def test_those_locked_out_are_the_ones_that_an_empty_clinic_defers():
    assert closed.arriving_while_closed(CLINIC).sum() == pytest.approx(2.0)
    scored = cas.evaluate(CLINIC, [[4, 0, 0, 0], [4, 0, 0, 0], [0, 0, 0, 0]])
    assert closed.locked_out(CLINIC) == pytest.approx(scored.deferred, abs=1e-4)
    assert closed.closed_warning(CLINIC).startswith("2.0 walk-ins per week arrive while the clinic is closed")
    for words_used in ("Tue from 10:00", "Wed all day", "Mon 09:00 to 10:00", "Of these, 1.6 cannot wait"):
        assert words_used in closed.closed_warning(CLINIC)


def test_dropping_loses_them_and_moving_keeps_them():
    dropped, moved = closed.drop_closed_walk_ins(CLINIC), closed.move_closed_walk_ins(CLINIC)
    assert closed.closed_warning(dropped) is closed.closed_warning(moved) is None
    assert dropped.walk_in_rates == ((0.1, 0, 0.2, 0.1), (0.3, 0.1, 0, 0), (0, 0, 0, 0))
    # Monday's and Tuesday's keep their day, and Wednesday's double those who came while it was open.
    assert np.allclose(moved.walk_in_rates, [[0.3, 0, 0.6, 0.3], [1.2, 0.4, 0, 0], [0, 0, 0, 0]])


def test_moving_needs_an_open_slot_but_no_other_walk_ins():
    clinic = make_clinic(resources=[[1, 1, 0, 0]] * 2, walk_in_rates=[[0, 0, 0.5, 0.5], [0, 0, 0, 0]])
    assert closed.move_closed_walk_ins(clinic).walk_in_rates[0] == (0.5, 0.5, 0, 0)
    assert "per cycle arrive while the clinic is closed (Day 1 slots 3 to 4)" in closed.closed_warning(clinic)
    with pytest.raises(cas.InputError, match="every slot is closed"):
        closed.move_closed_walk_ins(clinic.replace(resources=0))


def test_an_open_clinic_gets_no_warning():
    assert closed.closed_warning(cas.load_clinic(PARAMS / "ct_stand_in.yaml")) is None


@pytest.mark.parametrize(
    ("days", "weeks"),
    [
        (["Mon", "Wed", "Fri"], 1),
        (["za", "zo", "ma"], 1),
        (["Week 1 Monday", "Week 1 Friday", "Week 2 Monday"], 2),
        (["Mon", "Tue", "Late"], None),
        (None, None),
    ],
)
def test_a_cycle_is_a_week_only_if_its_days_say_so(days, weeks):
    assert words.weeks_per_cycle(CLINIC.replace(days=days)) == weeks
