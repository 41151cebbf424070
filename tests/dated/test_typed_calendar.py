"""A list per appointment type."""

import numpy as np
import pytest
from dated.clinics import TYPED_CYCLE, three_days, with_types
from dated.played import replay, weekly_levels
from helpers import make_clinic

import cas_core as cas

CLINIC = with_types(
    three_days(
        waiting={"ordinary": 20, "Scan": 4, "urgent": 3},
        holidays="2027-04-26",
        changes=[{"from": "2027-03-22", "resources": 1}, {"from": "2027-04-21", "resources": 0}],
    )
)


def test_a_long_calendar_reaches_each_types_long_run():
    clinic = with_types(three_days(start="2027-03-15", weeks=30, waiting={"scan": 4}))
    found, long_run = cas.forecast(clinic, **TYPED_CYCLE), cas.evaluate(clinic, **TYPED_CYCLE)
    assert found.deferred_per_day[-3:] == pytest.approx(long_run.deferred_per_day, abs=1e-3)
    for name, each in found.types.items():
        assert each.service_level_per_week[-1] == pytest.approx(long_run.types[name].service_level, abs=1e-4)


def test_a_simulation_agrees_and_further_types_keep_their_places_on_a_thin_day():
    found = cas.forecast(CLINIC.replace(day_variation=0.1), **TYPED_CYCLE)
    assert [each.waiting[0] for each in found.lists.values()] == [20, 4, 3]
    assert [each.schedule[2].tolist() for each in found.lists.values()] == [
        [0, 0, 0, 0, 1, 1, 0],
        [1, 0, 0, 0, 0, 0, 0],
        [0, 0, 0, 0, 0, 0, 1],
    ]
    played = replay(found)
    assert found.deferred == pytest.approx(played.deferred.sum(axis=0).mean(), rel=0.02)
    for name, each in found.lists.items():
        assert each.waiting == pytest.approx(played.waiting[name].mean(axis=1), abs=0.25)
        assert each.service_level_per_week == pytest.approx(weekly_levels(found, played, name), abs=0.02)


def test_a_plan_meets_every_types_norm_within_its_own_slots():
    plan = cas.plan_calendar(CLINIC, 0.05, cycle=cas.evaluate(CLINIC, **TYPED_CYCLE))
    assert plan.meets_norm and not plan.cycle_alone.meets_norm
    played = replay(plan, 1.05)  # which also checks that all places fit each date's resources
    assert min(weekly_levels(plan, played, name)[4:].min() for name in plan.lists) > 0.9 - 0.012
    urgent, before = (each.types["urgent"].service_level_per_week for each in (plan, plan.cycle_alone))
    assert (urgent[:4] >= np.minimum(before[:4], 0.9) - 0.02).all()
    scans = plan.types["scan"].schedule
    assert scans.sum(axis=1).max() == 1 and not np.any(scans[:, 2:])


def test_the_type_that_cannot_recover_is_named():
    clinic = with_types(three_days(waiting={"scan": 9}, weeks=2, recover_weeks=1))
    with pytest.raises(cas.NoPlanError, match=r"6 days for 'scan'.*recover_weeks: \d.*more resource"):
        cas.plan_calendar(clinic, cycle=cas.evaluate(clinic, **TYPED_CYCLE))


def test_where_a_cycle_with_overflow_holds_a_type_keeps_its_places_and_no_more_are_deferred():
    hump, norm = np.sin(np.linspace(0.3, 2.8, 24)), {"fraction": 0.9, "within_days": 4}
    clinic = make_clinic(
        days=["Mon", "Tue", "Wed", "Thu"],
        resources=3,
        patience_slots=2,
        no_show=0.06,
        walk_in_rates=np.outer([31, 28, 29, 27], hump / hump.sum()),
        appointment_requests=[21, 19, 18.5, 26],
        access_norm=norm | {"fraction": 0.95},
        appointment_types=[
            {"name": "long", "slots": 2, "appointment_requests": [2.2, 2.2, 1.5, 2.2], "access_norm": norm}
        ],
        margin=0.08,
        booking="overflow",
        calendar={"start": "2027-01-04", "weeks": 8, "waiting": {"ordinary": 25, "long": 2}},
    )
    plan = cas.plan_calendar(clinic)
    assert plan.meets_norm and plan.cycle_alone.meets_norm
    assert plan.deferred <= plan.cycle_alone.deferred
    assert plan.types["long"].places == plan.cycle_alone.types["long"].places
