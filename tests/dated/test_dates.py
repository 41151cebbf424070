"""Which day of the cycle falls on which date."""

import pytest
from dated.clinics import three_days
from helpers import make_clinic

import cas_core as cas
from cas_app.calendar.dates import Dates

WEEK = ["Mon", "Tue", "Wed", "Thu", "Fri"]
FORTNIGHT = ["Mon A", "Thu A", "Mon B", "Thu B"]


def dates_of(days, **calendar):
    """March 2027 starts on a Monday."""
    count = days if isinstance(days, int) else len(days)
    clinic = make_clinic(
        days=None if days == count else days,
        appointment_requests=[1] * count,
        walk_in_rates=[[0.1] * 4] * count,
        calendar={"start": "2027-03-03", "weeks": 2} | calendar,
    )
    return Dates(clinic)


@pytest.mark.parametrize(
    ("days", "calendar", "expected"),
    [
        (WEEK, {"weeks": 1}, {3: 2, 4: 3, 5: 4, 8: 0, 9: 1}),
        (WEEK, {"weeks": 1, "start": "2027-03-06"}, {8: 0, 9: 1, 10: 2, 11: 3, 12: 4}),
        (WEEK, {"weeks": 1, "holidays": ["2027-03-03", "2027-03-05", "2027-03-08"]}, {4: 3, 9: 1}),
        (["zo", "ma", "di", "wo", "do"], {"weeks": 1}, {3: 3, 4: 4, 7: 0, 8: 1, 9: 2}),
        (["Monday", "Friday"], {}, {5: 1, 8: 0, 12: 1, 15: 0}),
        (["Tue"], {}, {9: 0, 16: 0}),
        (FORTNIGHT, {}, {4: 1, 8: 2, 11: 3, 15: 0}),
        (FORTNIGHT, {"first_day": "thu b"}, {4: 3, 8: 0, 11: 1, 15: 2}),
        (["Mon", "Thu", "Mon", "Thu"], {"first_day": 4}, {4: 3, 8: 0, 11: 1, 15: 2}),
        (["Mon", "Thu", "Tue"], {}, {4: 1, 9: 2, 15: 0}),
        (5, {"weeks": 1}, {3: 2, 4: 3, 5: 4, 8: 0, 9: 1}),
        (7, {"weeks": 1}, {3: 2, 4: 3, 5: 4, 6: 5, 7: 6, 8: 0, 9: 1}),
        (3, {"weeks": 1}, {3: 0, 4: 1, 5: 2, 8: 0, 9: 1}),
        (3, {"weeks": 1, "weekdays": ["Sun", "Thu", "Tue"]}, {4: 2, 7: 0, 9: 1}),
    ],
)
def test_days_of_the_cycle_by_date(days, calendar, expected):
    assert {day.date.day: day.kind.day for day in dates_of(days, **calendar).workdays} == expected


def test_weeks_count_from_the_start_and_the_cycle_goes_on_after_a_last_holiday():
    dates = dates_of(WEEK, holidays=["2027-03-16", "2027-03-17"])
    assert [day.week for day in dates.workdays] == [0] * 5 + [1] * 4
    assert [(day.date.day, day.kind.day) for day in dates.following(2)] == [(17, 2), (18, 3)]


def test_assumptions_and_idle_entries_are_noted():
    assert dates_of(WEEK).notes() == []
    assert "Monday to Friday" in dates_of(3).notes()[0]
    assert "(Thu A)" in dates_of(FORTNIGHT).notes()[0]
    (note,) = dates_of(WEEK, holidays="2026-03-04", changes={"from": "2027-03-06", "resources": 0}).notes()
    assert "change of 2027-03-06" in note and "holiday on 2026-03-04" in note


@pytest.mark.parametrize(
    ("resources", "expected"),
    [
        (0, [0, 0, 0, 0, 0, 0, 0]),
        (2, [2, 2, 2, 0, 2, 2, 2]),
        (4, [4, 4, 4, 0, 4, 4, 3]),
        ([3, 1, 3], [1, 1, 1, 0, 1, 1, 1]),
        ([[0] * 7, [1, 2, 3, 4, 3, 2, 1], [0] * 7], [1, 2, 3, 4, 3, 2, 1]),
    ],
)
def test_other_resources_keep_the_shape_of_the_day(resources, expected):
    first, second, *_ = Dates(three_days(changes={"from": "2027-03-17", "resources": resources})).workdays
    assert first.kind.resources.tolist() == expected
    assert second.kind.resources.tolist() == [3, 3, 3, 0, 3, 3, 2]


@pytest.mark.parametrize(
    ("days", "calendar", "words"),
    [
        (["Mon am", "Mon pm", "Tue am"], {}, "'Mon am' and 'Mon pm' are both a Monday"),
        (FORTNIGHT, {"first_day": "Mon B"}, "2027-03-04, is a Thursday"),
        (FORTNIGHT, {"first_day": "C"}, "first_day is 'C'"),
        (3, {"weekdays": ["Mon", "Mon"]}, "each weekday once"),
        (WEEK, {"weekdays": ["Mon"]}, "differs from the names"),
        (WEEK, {"holidays": {"from": "2027-03-01", "to": "2027-04-01"}}, "every working day"),
        (WEEK, {"waiting": {"ordinery": 3}}, "did you mean 'ordinary'"),
        (WEEK, {"changes": {"from": "2027-03-04", "resources": [1, 2]}}, "2027-03-04, resources should be"),
    ],
)
def test_a_calendar_that_does_not_fit_the_clinic(days, calendar, words):
    with pytest.raises(cas.InputError, match=words):
        dates_of(days, **calendar)
