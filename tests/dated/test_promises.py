"""What docs/calendar.md promises, on awkward calendars and on random ones."""

import json
from datetime import date, timedelta

import numpy as np
import pytest
from dated.clinics import THREE_DAY_CYCLE, three_days
from dated.played import replay, weekly_levels
from helpers import ROOT, make_clinic

import cas_core as cas
from cas_app.calendar.planning import CalendarPlan
from cas_app.reports.calendar.tables import places_by_slot

QUICK = {"effort": 0, "bound_boxes": 0}
OVERFLOW = cas.Blueprint([[5, 0, 0, 4, 0, 6, 5], [4, 0, 2, 4, 5, 6], [0, 0, 1, 0, 6, 5]], [4, 4, 4], 2)


def case(name, **calendar):
    clinic = cas.load_clinic(ROOT / f"tests/data/calendars/{name}.yaml")
    return clinic.replace(calendar=clinic.calendar.to_dict() | calendar)


def planned(clinic):
    return cas.plan_calendar(clinic, cycle=cas.plan(clinic, settings=QUICK))


def spoilt(plan):
    """The lists with a week that was mostly in time, and that now is worse and misses the norm."""
    return [
        name
        for (name, each), idle in zip(plan.lists.items(), plan.cycle_alone.lists.values(), strict=True)
        for now, was in zip(each.service_level_per_week, idle.service_level_per_week, strict=True)
        if was >= 0.5 and now < min(was - 0.005, each.norm.fraction) - 1e-9
    ]


def test_a_types_recovery_spoils_no_ordinary_week():
    plan = planned(case("worse_week"))
    assert plan.meets_norm and plan.cycle_alone.service_level_per_week[0] > 0.9 and not spoilt(plan)


def test_a_list_that_nobody_joins_gets_its_places_within_the_recovery():
    plan = planned(case("stranded"))
    recall = plan.types["recall"]
    assert recall.places_per_day[:20].sum() == recall.places_per_day.sum() == 20 and plan.meets_norm
    assert recall.cleared_on == plan.dates[np.flatnonzero(recall.places_per_day)[-1]]
    assert not plan.cycle_alone.meets_norm and "20 of these 20 still wait" in plan.cycle_alone.summary()


def test_a_change_opens_a_closed_day_and_a_saturday():
    plan = planned(case("closed_day"))
    for day in (date(2027, 3, 3), date(2027, 3, 6)):
        assert plan.places_per_day[plan.dates.index(day)] > 0
    assert plan.service_level_per_week == pytest.approx(weekly_levels(plan, replay(plan)), abs=0.006)
    assert "no places on Wed 3 Mar 2027, Sat 6 Mar 2027" in plan.cycle_alone.summary()
    thin = case("closed_day", changes={"from": "2027-03-01", "to": "2027-03-14", "resources": 1})
    found = cas.forecast(thin, plan.blueprint)
    assert len(found.dates) == 40 and "within a change: 2027-03-03, 2027-03-10" in found.summary()


def test_of_plans_that_defer_alike_the_smallest_is_taken():
    plan = planned(case("no_walk_ins"))
    assert plan.meets_norm and plan.places_per_day.sum() <= 660


def test_a_country_names_its_closed_dates_and_the_regions_with_more():
    whole, england = (
        cas.forecast(case("holidays_need_region", holidays=code), [[1] * 6] * 5) for code in ("UK", "GB-ENG")
    )
    assert (len(whole.dates), len(england.dates)) == (14, 13)
    assert "Easter Monday (2027-03-29) for GB-ENG" in whole.summary() and "some keep" not in england.summary()
    assert "Closed for a holiday: Good Friday (2027-03-26); Easter Monday" in england.summary()


def test_a_list_of_years_is_refused_with_the_weeks_that_it_takes():
    with pytest.raises(cas.NoPlanError, match=r"recover_weeks: 9\d and"):
        planned(case("long_list"))


def test_overflow_and_follow_ups_agree_with_a_diary_and_with_the_long_run():
    booked = {"ordinary": {"2027-03-24": 2, "2027-04-02": 7, "2027-03-29": 3}}
    clinic = three_days(
        weeks=14, booked=booked, holidays="2027-03-29", working_days="2027-04-10", recover_weeks=3
    )
    plan = cas.plan_calendar(clinic, 0.1, cycle=(cycle := cas.evaluate(clinic, OVERFLOW)))
    for found in (plan.cycle_alone, plan):
        played, own = replay(found), found.lists["ordinary"]
        assert found.waiting[0] == 33 and "joined today's list: 3" in found.summary()
        assert own.held_per_day.sum() == 9 and (own.held_per_day <= own.places.regular).all()
        assert found.deferred == pytest.approx(played.deferred.sum(axis=0).mean(), rel=0.01)
        assert found.waiting == pytest.approx(played.waiting["ordinary"].mean(axis=1), abs=0.3)
        assert found.service_level_per_week == pytest.approx(weekly_levels(found, played), abs=0.012)
    assert plan.cycle_alone.deferred_per_day[-3:].sum() == pytest.approx(cycle.deferred, rel=0.03)
    assert plan.meets_norm and weekly_levels(plan, replay(plan, 1.1))[3:].min() > 0.9 - 0.004
    stored = json.loads(json.dumps(plan.to_dict()))
    assert CalendarPlan.from_dict(clinic, stored).summary() == plan.summary()
    with pytest.raises(cas.InputError, match="do not fit the calendar"):
        CalendarPlan.from_dict(clinic.replace(calendar=clinic.calendar.replace(weeks=9)), stored)


def test_the_floor_is_inherited():
    ward = {"name": "ward", "goes": "first", "walk_in_rates": [[0.2, 0.2, 0.2, 0, 0.2, 0.2, 0]] * 3}
    floor = {
        "duration_slots": {"mean": 0.8, "sd": 0.3},
        "walk_ins_arrive": "any_time",
        "most_overtime_slots": 0.01,
    }
    clinic = three_days(start="2027-03-15", weeks=20, changes={"from": "2027-03-19", "resources": 0})
    clinic = clinic.replace(must_see=[ward], simulation=floor)
    found, run = cas.forecast(clinic, THREE_DAY_CYCLE), cas.simulate(clinic, THREE_DAY_CYCLE, 1500, jobs=1)
    slots = cas.forecast(clinic.replace(model="exact"), THREE_DAY_CYCLE)
    late, by_slots = found.deferred_per_day[-3:].sum(), slots.deferred_per_day[-3:].sum()
    assert late == pytest.approx(run.deferred.mean, rel=0.1) and by_slots != pytest.approx(late, rel=0.2)
    assert found.floor.overtime_slots == pytest.approx(run.overtime_slots.mean, rel=0.25)
    assert found.ignored == () and slots.ignored == ("simulation", "must_see")
    assert "`most_overtime_slots` is not kept" in found.summary()


def random_clinic(seed):
    rng = np.random.default_rng(seed)

    def kind(name, most, **more):
        norm = {"fraction": 0.85, "within_days": int(rng.integers(3, 7))}
        return {
            "name": name,
            "appointment_requests": [most * rng.choice([0, 0.5, 1])] * 3,
            "access_norm": norm,
            **more,
        }

    def when(first, last):
        return date(2027, 3, 1) + timedelta(int(rng.integers(first, last)))

    change = rng.choice([{"down": "A"}, {"down": "B"}, {"demand": 1.3}, {"resources": 3}, {"resources": 0}])
    return make_clinic(
        days=["Mon", "Tue", "Thu"],
        resources=2,
        rooms=["A", "B"],
        booking=("earliest", "ordered", "overflow")[seed % 3],
        margin=rng.choice([0, 0.1]),
        no_show=rng.choice([0, 0.1]),
        access_norm={"fraction": 0.85, "within_days": int(rng.integers(2, 6))},
        appointment_requests=rng.uniform(0.5, 2, 3).round(1),
        walk_in_rates=rng.uniform(0, 0.7, (3, 6)).round(1),
        appointment_types=[kind("long", 0.6, slots=2, rooms="A"), kind("short", 1, margin=0.2)][
            : 1 + seed % 2
        ],
        calendar={
            "start": "2027-03-01",
            "weeks": 6,
            "waiting": {"ordinary": int(rng.integers(20)), "long": int(rng.integers(12))},
            "booked": {"long": {when(7, 40): 1}},
            "holidays": when(0, 40),
            "changes": {"from": when(0, 10), "to": when(10, 14), **change},
        },
    )


@pytest.mark.parametrize("seed", range(6))
def test_random_typed_calendars_keep_every_promise(seed):
    plan = planned(clinic := random_clinic(seed))
    assert plan.meets_norm and all(f"places that '{name}' needs" in plan.summary() for name in spoilt(plan))
    margins = clinic.margins(plan.margin or None) if "margin" not in plan.ignored else clinic.margins(0)
    goes_on = "Plan a longer calendar" not in plan.summary()
    played = replay(plan, margins=margins, more_days=39 * goes_on, runs=3000)  # it checks the resources too
    for name, each in plan.lists.items():
        assert weekly_levels(plan, played, name)[plan.recover_weeks :].min() > 0.85 - 0.02, name
        new, in_time = (
            part[name][len(plan.dates) :].reshape(-1, 9000).sum(axis=1)
            for part in (played.new, played.in_time)
        )
        assert (in_time >= (0.85 - 0.02) * new).all(), name
        assert each.cleared_on and (each.held_per_day <= each.places_per_day).all()
    for day, slots in zip(plan.workdays, places_by_slot(plan)["long"], strict=True):
        rooms = {place.room for places in slots for place in places}
        assert rooms <= {"A"} - set(getattr(day.kind.change, "down", None) or ())
