"""Headroom, and the margin of the clinic file."""

import math
import pickle

import numpy as np
import pytest
from brute import play, random_clinic
from helpers import PARAMS, make_clinic

import cas_core as cas

STAND_IN = cas.load_clinic(PARAMS / "ct_stand_in.yaml")


@pytest.mark.parametrize("seed", range(12))
def test_the_norm_holds_just_below_the_headroom_and_fails_just_above(seed):
    clinic = random_clinic(seed, 3, 6, 2).replace(day_variation=0.15 * (seed % 2))
    schedule = np.random.default_rng(seed).binomial(clinic.resources_per_slot, 0.55)
    plan = cas.evaluate(clinic, schedule, "poisson" if seed % 3 == 0 else "exact")
    below, above = (
        cas.evaluate(clinic.scaled(1 + plan.headroom + by), schedule, plan.model) for by in (0, 0.001)
    )
    assert below.meets_norm and not above.meets_norm and plan.meets_norm == (plan.headroom >= 0)


def test_patient_by_patient_the_norm_gives_way_at_the_headroom():
    clinic = make_clinic(resources=[2, 1])
    plan = cas.plan(clinic, margin=0.2)
    for by, holds in ((-0.05, True), (0.05, False)):
        totals = play(clinic.scaled(1 + plan.headroom + by), plan.schedule.tolist(), 15_000, 1).sum(axis=0)
        assert (totals[2] / totals[1] >= clinic.access_norm.fraction) == holds


def test_headroom_at_its_ends():
    assert cas.evaluate(make_clinic(), np.zeros((2, 4))).headroom == -1
    empty = cas.plan(make_clinic().scaled(0))
    assert empty.headroom == math.inf and "no demand" in empty.summary()


def test_thin_headroom_is_a_warning_with_the_cost_of_a_safer_plan():
    plan, safe = cas.plan(STAND_IN), cas.plan(STAND_IN, margin=0.1)
    assert "headroom" not in vars(plan), "the search does not compute it"
    (warning,) = pickle.loads(pickle.dumps(plan)).warnings()
    assert f"defers {safe.deferred - plan.deferred:.2f} more" in warning
    assert warning in plan.summary() and "Little headroom" in plan._repr_html_()
    assert safe.headroom >= 0.1 and not safe.warnings()


def test_the_files_margin_is_the_default_and_the_callers_overrides_it():
    clinic = make_clinic(resources=2, margin="30%")
    plan, without = cas.plan(clinic), cas.plan(clinic, margin=0)
    assert plan.margin == 0.3 <= plan.headroom and without.margin == 0
    assert np.array_equal(without.schedule, cas.plan(make_clinic(resources=2)).schedule)


@pytest.mark.parametrize("method", ["best", "H1+H3"])
def test_a_margin_out_of_reach_is_lowered_only_if_it_is_the_files(method):
    clinic = make_clinic(margin=1)
    plan = cas.plan(clinic, method)
    assert 0 < plan.margin <= plan.headroom < 1 and plan.margin_asked == 1
    (_, bare), *_, (largest, dearest) = plan.margin_curve
    assert plan.margin < largest and "the price turns steep" in plan.notes[0]
    assert plan.deferred - bare < (dearest - bare) * plan.margin / largest
    assert "margin of 100%" in plan.warnings()[0]
    with pytest.raises(cas.NoPlanError, match="with a margin of"):
        cas.plan(clinic, method, margin=largest + 0.005)
    with pytest.raises(cas.NoPlanError, match=r"^no schedule can meet"):
        cas.plan(clinic.scaled(2), method)
