"""The replay against a count by hand, and against the evaluator that it shares no code with."""

import numpy as np
import pytest
from helpers import make_clinic

import cas_core as cas
from cas_core.backtesting.replay import Arrivals, play_day, replay


def test_the_desk_admits_on_the_bookings():
    one, booked, came = np.ones(3, int), np.array([1, 0, 0]), np.array([3, 2, 0])
    # Slot 1 admits one for slot 2. That slot then has room for two, or for both newcomers after a no-show.
    assert play_day(came, one, booked, booked, 1) == 2 + 1
    assert play_day(came, one, booked, 0 * booked, 1) == 2


def test_the_list_passes_from_plan_to_plan():
    clinic = make_clinic(
        walk_in_rates=[[0, 0, 0]], appointment_requests=[0], access_norm={"fraction": 0.9, "within_days": 1}
    )
    small, large = (cas.evaluate(clinic, [places]) for places in ([1, 0, 0], [1, 1, 1]))
    arrivals = Arrivals(np.zeros(4, int), np.zeros((4, 3), int), np.array([[4], [2], [2], [3]]))
    played = replay([small, small, large, large], arrivals, np.random.default_rng(0))
    assert played.waiting.ravel().tolist() == [0, 4, 5, 4, 4]
    assert played.in_time.ravel().tolist() == [1, 0, 1, 2]


URGENT = {"name": "long", "slots": 2, "no_show": 0.3, "appointment_requests": [0.5, 0.3]}


@pytest.mark.parametrize("types", [[], [URGENT | {"access_norm": {"fraction": 0.5, "within_days": 1}}]])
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
    requests = np.array([clinic.appointment_requests, *(kind["appointment_requests"] for kind in types)]).T
    came = rng.poisson(clinic.walk_ins_per_slot[days]), rng.poisson(requests[days])
    played = replay([plan] * len(days), Arrivals(days, *came, tuple(plan.types)), rng)
    levels = [plan.service_level, *(kind.service_level for kind in plan.types.values())]
    assert 2 * played.deferred.mean() == pytest.approx(plan.deferred, rel=0.04)
    assert played.in_time.sum(axis=0) / played.joined.sum(axis=0) == pytest.approx(levels, abs=0.025)
    assert played.waiting[0, 0] == pytest.approx(played.waiting[:, 0].mean(), abs=0.8)
