"""The replay against a count by hand, and against the evaluator that it shares no code with."""

import numpy as np
import pytest
from helpers import make_clinic

import cas_core as cas
from cas_app.replay.replay import Arrivals, play_day, replay, usual_waiting


def test_the_desk_admits_on_the_bookings():
    one, booked, came = np.ones(3, int), np.array([1, 0, 0]), np.array([3, 2, 0])
    # Slot 1 admits one for slot 2. That slot then has room for two, or for both newcomers after a no-show.
    assert play_day(came, one, booked, booked, 1) == 2 + 1
    assert play_day(came, one, booked, 0 * booked, 1) == 2


def test_the_list_is_served_in_order_and_takes_in_types_that_the_plan_lacks():
    clinic = make_clinic(
        walk_in_rates=[[0, 0, 0]] * 2,
        appointment_requests=[0, 0],
        access_norm={"fraction": 0.9, "within_days": 1},
    )
    plan = cas.evaluate(clinic, [[1, 0, 0], [1, 1, 1]])
    requests = {"ordinary": np.array([3, 2, 2]), "rare": np.array([0, 0, 1])}
    arrivals = Arrivals(np.array([0, 1, 0]), np.zeros((3, 3), int), requests)
    _, lists = replay(plan, arrivals, {"ordinary": 1, "rare": 1}, np.random.default_rng(0))
    # Each evening 1, 1 and 2 patients are ahead of the newcomers, for 3, 1 and 3 places the next day.
    assert (lists["ordinary"].in_time, lists["ordinary"].joined, lists["ordinary"].waiting) == (
        2 + 0 + 1,
        8,
        5,
    )


LONG = {"name": "long", "slots": 2, "no_show": 0.3, "appointment_requests": [0.5, 0.3]}


@pytest.mark.parametrize("types", [[], [LONG | {"access_norm": {"fraction": 0.5, "within_days": 1}}]])
def test_poisson_arrivals_replay_to_the_evaluators_figures(types):
    clinic = make_clinic(
        resources=[[2, 2, 0, 2], [2, 2, 2, 1]],
        no_show=0.15,
        access_norm={"fraction": 0.9, "within_days": 2},
        walk_in_rates=[[0.6, 1.2, 0.3, 0.5], [0.9, 0.4, 1.0, 0.5]],
        appointment_types=types,
    )
    typed = {"types": {"long": [[1, 0, 0, 0], [0, 1, 0, 0]]}} if types else {}
    plan = cas.evaluate(clinic, [[1, 0, 0, 1], [1, 0, 1, 0]], **typed)
    rng, days = np.random.default_rng(1), np.arange(30_000) % 2
    rates = {"ordinary": clinic.appointment_requests} | {
        own["name"]: own["appointment_requests"] for own in types
    }
    requests = {name: rng.poisson(np.take(rate, days)) for name, rate in rates.items()}
    arrivals = Arrivals(days, rng.poisson(clinic.walk_ins_per_slot[days]), requests)
    deferred, lists = replay(plan, arrivals, usual_waiting(plan), rng)
    levels = [plan.service_level, *(own.service_level for own in plan.types.values())]
    assert 2 * deferred / len(days) == pytest.approx(plan.deferred, rel=0.04)
    assert [own.service_level for own in lists.values()] == pytest.approx(levels, abs=0.025)
