"""The replay against a count by hand, and against the evaluator that it shares no code with."""

import numpy as np
import pytest
from helpers import make_clinic

import cas_core as cas
from cas_app.fitting.rates import WALK_INS, Visited
from cas_app.replay.replay import Arrivals, replay
from cas_app.replay.rolling import _entries


def arrivals(cycle_day, requests, walk_ins=None):
    rng = np.random.default_rng(0)
    unbooked = {} if walk_ins is None else {WALK_INS: _entries(walk_ins, None, rng)}
    return Arrivals(
        np.array(cycle_day), {n: _entries(np.array(own), None, rng) for n, own in requests.items()}, unbooked
    )


def test_the_diary_skips_a_holiday_and_passes_to_the_next_plan():
    clinic = make_clinic(walk_in_rates=[[0, 0, 0]] * 2, access_norm={"fraction": 0.9, "within_days": 2})
    plan = cas.evaluate(clinic, cas.Blueprint([[0, 1], [0, 1, 2]], [1, 3], 2))
    came = arrivals([0, 0, 0, 1, 0], {"ordinary": [4, 2, 0, 0, 0], "rare": [0, 2, 0, 0, 0]})
    # Date 1 offers one place, and date 2 its overflow too. Of the next four, two fit on date 3.
    first = replay(plan, came, range(2), [], 0)
    assert (first.in_time["ordinary"], first.joined["ordinary"], len(first.waiting)) == (3 + 2, 8, 7)
    second = replay(plan, came, range(2, 3), first.waiting, 0)
    assert (second.waiting_start, len(second.waiting)) == (7, 5)  # the overflow place is kept


def test_entries_get_the_times_of_those_logged_in_their_slot():
    logged = Visited(np.array([1, 0, 0]), np.array([0.5, 1.25, 1.75]), np.array([7.0, 8.0, 9.0]))
    day, arrives, duration = _entries(np.array([[1, 2], [2, 0]]), logged, np.random.default_rng(0))
    assert day.tolist() == [0, 0, 0, 1, 1] and arrives[1:4].tolist() == [1.25, 1.75, 0.5]
    np.testing.assert_array_equal(duration, [np.nan, 8, 9, 7, np.nan])


def test_poisson_arrivals_replay_to_the_evaluators_figures():
    long = {"name": "long", "slots": 2, "no_show": 0.3, "appointment_requests": [0.5, 0.3]}
    clinic = make_clinic(
        resources=[[2, 2, 0, 2], [2, 2, 2, 1]],
        no_show=0.15,
        access_norm={"fraction": 0.9, "within_days": 2},
        walk_in_rates=[[0.6, 1.2, 0.3, 0.5], [0.9, 0.4, 1.0, 0.5]],
        appointment_types=[long | {"access_norm": {"fraction": 0.5, "within_days": 1}}],
        simulation={"duration_slots": 2},  # which the slot model leaves out
    )
    plan = cas.evaluate(clinic, cas.Blueprint([[3, 0], [2, 0]], [1, 2], 2, {"long": {"order": [[0], [1]]}}))
    rng, days = np.random.default_rng(1), np.arange(20_000) % 2
    requests = {kind.name: rng.poisson(np.take(kind.appointment_requests, days)) for kind in clinic.all_types}
    came = arrivals(days, requests, rng.poisson(clinic.walk_ins_per_slot[days]))
    played = replay(plan, came, range(len(days)), None, 0)
    assert 2 * played.deferred / len(days) == pytest.approx(plan.deferred, rel=0.04)
    for name, own in plan.lists.items():
        assert played.service_level(name) == pytest.approx(own.service_level, abs=0.025)
