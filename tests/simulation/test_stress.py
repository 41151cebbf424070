import pytest
from helpers import make_clinic
from joblib import parallel_config

import cas_core as cas
from cas_app.studies import stress


def test_the_cost_of_overbooking_is_that_of_everybody_showing_up():
    clinic = make_clinic(no_show=0.2, walk_in_rates=[[0] * 4] * 2, slot_minutes=10)
    plan = cas.evaluate(clinic, [[1, 1, 0, 1], [0, 0, 0, 0]])
    with parallel_config("sequential"):
        costs = stress.extra_place(plan, "Day 1", days=1500, seed=0)
    assert costs["Overbooked"].tolist() == [True, True, False, True]
    both, all_three = 10 * 0.8**2, 10 * 0.8**3
    assert costs["Waiting of booked patients"].tolist() == pytest.approx(
        [both + all_three, both, 0, both], rel=0.07
    )
    assert costs["Overtime"].tolist() == pytest.approx([0, 0, 0, both], rel=0.07)
