"""`best` on clinics with appointment types."""

import signal

import numpy as np
import pytest
from helpers import PARAMS, make_clinic
from typed_clinics import every_schedule, kind, tiny_clinic, ward

import cas_core as cas
from cas_core.markov.links import Evaluator
from cas_core.model.layout import held_per_slot


def evaluated(plan, factor=1.0):
    """From scratch, which also checks that the places fit."""
    return cas.evaluate(plan.clinic.scaled(factor), plan.schedule, plan.model, types=plan.type_schedules)


def test_the_typed_stand_in_does_as_well_as_the_reference_schedule():
    plan = cas.plan(cas.load_clinic(PARAMS / "ct_typed.yaml"))
    assert plan.deferred <= 2.084 and 0.5 * plan.deferred < plan.lower_bound < plan.deferred
    assert evaluated(plan).meets_norm and evaluated(plan).deferred == plan.deferred
    assert not plan.types["cardiac"].schedule[[0, 2, 4]].any()


@pytest.mark.parametrize(
    "shape",
    [
        *((seed, 2, 4, 1, 1) for seed in range(6)),
        *((seed, 2, 3, 1, 2) for seed in (20, 21, 22)),
        (35, 1, 3, 2, 2),
    ],
    ids=str,
)
def test_a_tiny_clinic_is_within_a_percent_of_brute_force(shape):
    clinic = tiny_clinic(*shape)
    evaluator = Evaluator(clinic, "exact")
    scores = map(evaluator.score, every_schedule(clinic))
    valid = [score.deferred for score in scores if evaluator.meets_norm(score)]
    if valid:
        assert min(valid) - 1e-12 <= cas.plan(clinic).deferred <= 1.01 * min(valid)
    else:
        with pytest.raises(cas.NoPlanError):
            cas.plan(clinic)


def test_the_files_margin_holds_for_every_type_on_busy_and_quiet_days():
    plan = cas.plan(ward(margin=0.1, day_variation=0.1), time_limit=1)
    assert plan.margin == 0.1 and plan.headroom >= 0.1 and evaluated(plan, 1.1).meets_norm
    assert f"of 'urgent' {evaluated(plan, 1.1).types['urgent'].service_level:.2%}" in plan.summary()


def test_a_margin_that_one_type_cannot_meet_is_lowered_unless_the_caller_gave_it():
    clinic = make_clinic(
        appointment_types=[kind("scan", [0.3, 0.3], 6, bookable=[[1, 0, 0, 0], [0] * 4])], margin=0.5
    )
    plan = cas.plan(clinic)
    assert 0 < plan.margin < 0.5 and plan.headroom < plan.margin + 0.005
    with pytest.raises(cas.NoPlanError, match=r"margin of 50%.*'scan'"):
        cas.plan(clinic, margin=0.5)


def test_a_fragile_plan_has_a_safer_one():
    plan = cas.plan(ward(), time_limit=0)
    edge = cas.evaluate(
        plan.clinic.scaled(1 + plan.headroom - 0.01), plan.schedule, types=plan.type_schedules
    )
    assert edge.is_fragile and edge.safer.headroom >= 0.1 and "margin of 10%" in edge.warnings()[0]


def test_it_streams_valid_plans_and_keeps_the_best_on_ctrl_c():
    seen = []

    def hear(plan):
        seen.append(plan)
        signal.raise_signal(signal.SIGINT)

    plan = cas.plan(ward(), on_plan=hear, progress=lambda status: None)
    assert "interrupt" in plan.notes[0] and seen[0].meets_norm and plan.deferred <= seen[0].deferred


def test_twelve_types_get_a_first_plan_at_once_by_either_link():
    kinds = [kind(f"type {n}", [0.2, 0.3], 3 + n, slots=1 + n % 3, no_show=n / 100) for n in range(12)]
    clinic = make_clinic(resources=3, walk_in_rates=[[0.5] * 12] * 2, appointment_types=kinds)
    for model in ("exact", "poisson"):
        plan = cas.plan(clinic, model=model, time_limit=0)
        assert len(plan.types) == 12 and evaluated(plan).meets_norm and "time limit" in plan.notes[0]


def test_long_places_are_packed_where_the_cheapest_ones_leave_gaps():
    rates = [[0.1, 0, 0, 0.1, 0.1, 0.1]]
    clinic = make_clinic(
        walk_in_rates=rates,
        appointment_requests=[0.1],
        access_norm={"fraction": 0.5, "within_days": 30},
        appointment_types=[kind("two", [0.5], 9, slots=2), kind("three", [0.5], 9, slots=3)],
    )
    plan = cas.plan(clinic)
    assert evaluated(plan).meets_norm and held_per_slot(clinic, plan.blueprint.tables(clinic)).all()


def test_a_clinic_with_only_further_types_reserves_no_ordinary_place():
    clinic = ward(walk_in_rates=np.zeros((3, 8)), appointment_requests=[0, 0, 0])
    plan = cas.plan(clinic)
    assert plan.meets_norm and plan.deferred == 0 and not plan.schedule.any()


@pytest.mark.parametrize(
    ("types", "words"),
    [
        ([kind("scan", [1, 1], 9, slots=3)], "'scan'. With all 2 places.*grow without bound"),
        ([kind("scan", [0.3, 0.3], 1, bookable=[1, 0])], r"'scan'.*its level is \d.*Allow 2 days"),
        ([kind("a", [1, 1], 9, slots=2), kind("b", [1, 1], 9, slots=2)], "'a' 4.0, 'b' 4.0"),
        (
            [kind(name, [0.1, 0.1], 9, slots=3, bookable=[1, 0]) for name in "ab"],
            "'[ab]' appointments get too few",
        ),
    ],
)
def test_a_norm_out_of_reach_names_its_type(types, words):
    with pytest.raises(cas.NoPlanError, match=words):
        cas.plan(make_clinic(appointment_types=types))


def test_the_methods_of_the_thesis_refuse():
    with pytest.raises(cas.InputError, match="appointment_types, so use the method 'best'"):
        cas.plan(ward(), method="H1+H3")
