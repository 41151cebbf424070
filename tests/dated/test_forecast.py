"""The forecast against published values, the long run and a simulation."""

from datetime import date

import numpy as np
import pytest
from dated.clinics import REFERENCE, SPRING, THREE_DAY_CYCLE, three_days
from dated.played import Date, earliest, play
from helpers import make_clinic

import cas_core as cas
from cas_app.calendar.course import Course, Offer, Reach
from cas_app.calendar.effects import Effects
from cas_core.markov.day import days_of


def test_the_reference_quarter():
    found, expected = cas.forecast(SPRING, REFERENCE["schedule"]), REFERENCE["forecast"]
    assert len(found.dates) == len(found.waiting) == len(found.deferred_per_day) == expected["days"]
    assert found.deferred == pytest.approx(expected["deferred"], abs=1e-3)
    assert found.waiting[-1] == pytest.approx(expected["waiting_on_last_morning"], abs=1e-3)
    assert found.service_level == pytest.approx(expected["service_level"], abs=1e-4)
    assert found.waiting[0] == 240 and found.norm_holds_from is None and not found.meets_norm


@pytest.mark.parametrize("variation", [0, 0.2])
def test_a_long_calendar_reaches_the_long_run(variation):
    clinic = three_days(start="2027-03-15", weeks=120).replace(day_variation=variation)
    found, long_run = cas.forecast(clinic, THREE_DAY_CYCLE), cas.evaluate(clinic, THREE_DAY_CYCLE)
    assert found.deferred_per_day[-3:] == pytest.approx(long_run.deferred_per_day, abs=1e-5)
    assert found.booked_per_day[-3:] == pytest.approx(long_run.booked_per_day, abs=1e-4)
    assert found.service_level_per_week[-1] == pytest.approx(long_run.service_level, abs=1e-4)
    assert found.waiting[-3:].sum() / found.booked_per_day[-3:].sum() == pytest.approx(
        long_run.mean_access_days, abs=1e-3
    )


def test_a_simulation_agrees_through_holidays_closures_and_busy_days():
    clinic = three_days(
        weeks=4,
        waiting=12,
        recover_weeks=0,
        holidays=["2027-03-26", "2027-03-29"],
        changes=[
            {"from": "2027-03-19", "resources": 0},
            {"from": "2027-03-31", "to": "2027-04-04", "resources": 2, "demand": "60%"},
            {"from": "2027-04-12", "to": "2027-04-30", "demand": "130%"},
        ],
    ).replace(day_variation=0.2)
    usual, thin, shut = [3, 3, 3, 0, 3, 3, 2], [2, 2, 2, 0, 2, 2, 2], [0] * 7
    written_out = [(1, usual, 1), (2, shut, 1), (0, usual, 1), (1, usual, 1), (1, thin, 0.6), (2, thin, 0.6)]
    written_out += [(0, usual, 1), (1, usual, 1), (2, usual, 1), (0, usual, 1.3)]
    days = [
        Date({"ordinary": earliest(np.minimum(THREE_DAY_CYCLE[day[0]], day[1]))}, *day) for day in written_out
    ]
    after = [Date({"ordinary": earliest(THREE_DAY_CYCLE[day])}) for day in (1, 2, 0)]
    played, found = (
        play(clinic, days, after, {"ordinary": 12}, runs=100_000),
        cas.forecast(clinic, THREE_DAY_CYCLE),
    )
    lists, in_time, new = (part["ordinary"] for part in (played.waiting, played.in_time, played.new))
    assert found.waiting == pytest.approx(lists.mean(axis=1), abs=0.08)
    assert found.deferred_per_day == pytest.approx(played.deferred.mean(axis=1), abs=0.03)
    assert found.service_level_per_day == pytest.approx(in_time.sum(axis=1) / new.sum(axis=1), abs=0.006)
    assert found.waiting_low == pytest.approx(np.quantile(lists, 0.05, axis=1), abs=1)
    assert found.waiting_high == pytest.approx(np.quantile(lists, 0.95, axis=1), abs=1)


def test_the_norm_holds_from_the_week_after_the_last_miss():
    generous = np.add(THREE_DAY_CYCLE, [0, 0, 0, 0, 1, 1, 0])
    found = cas.forecast(
        three_days(waiting=45, holidays={"from": "2027-04-28", "to": "2027-05-04"}), generous
    )
    last_miss = np.flatnonzero(found.service_level_per_week < 0.9)[-1]
    assert 0 < last_miss < 4 and found.meets_norm
    assert found.norm_holds_from == found.weeks[last_miss + 1].first
    assert found.week_table().column("Norm")[-3:] == ["met", "closed", "met"]
    assert cas.forecast(three_days(waiting=0), generous).norm_holds_from == date(2027, 3, 17)


def test_nobody_comes():
    clinic = make_clinic(
        appointment_requests=[0, 0], walk_in_rates=[[0] * 4] * 2, calendar={"start": "2027-03-01"}
    )
    found = cas.forecast(clinic, np.zeros((2, 4)))
    assert (found.service_level, found.deferred, found.waiting.max(), found.meets_norm) == (1, 0, 0, True)


def test_without_a_calendar_or_with_a_wrong_schedule():
    with pytest.raises(cas.InputError, match="has no calendar"):
        cas.forecast(make_clinic(), np.zeros((2, 4)))
    with pytest.raises(cas.InputError, match="3 days x 7 slots"):
        cas.forecast(three_days(), np.zeros((24, 7)))


def test_the_effects_of_one_other_date_equal_a_new_forecast():
    day = days_of(three_days())[0]

    def offer(first, last):
        places = (first, 1, 0, 0, 1, 1, last)
        return Offer(day.arrivals(places, 4.0), day.means(places))

    def course_of(offers):
        return Course(
            14, offers, [(each.regular, 0) for each in offers] + [(6, 0), (5, 0)], Reach.of([True] * 11, 2, 1)
        )

    offers, others, weeks = [offer(2, 1)] * 9, [offer(0, 0), offer(3, 2)], np.repeat([-1, 0, 1], 3)
    course = course_of(offers)
    levels, new = course.levels(weeks, 2), course.new[3:].reshape(2, 3).sum(axis=1)
    effects = Effects(course, [[offers[0], *others]] * 9)
    costs, gains = effects.on_deferrals(9), effects.on_levels(weeks, 2)
    for row, (date_, option) in enumerate(np.ndindex(9, 2)):
        changed = course_of([*offers[:date_], others[option], *offers[date_ + 1 :]])
        assert costs[row] == pytest.approx(changed.deferred.sum() - course.deferred.sum(), abs=1e-9)
        scale = changed.new[3:].reshape(2, 3).sum(axis=1) / new
        assert gains[row] == pytest.approx((changed.levels(weeks, 2) - levels) * scale, abs=1e-9)
