"""--booked-on, against the requests that a generated clinic really got."""

import datetime as dt

import numpy as np
import pytest
from fitting.log_samples import MONDAY, five_a_day, per_day, working_days

import cas_core as cas

COLUMNS = {"time": "Arrival", "booked_on": "Booked", "resources": 30}
RATES, WALK_INS = [60, 40, 40, 30, 20], 10


def generated():
    """(booked, visit) over 30 weeks. Patients wait 1 to 30 working days."""
    random, days = np.random.default_rng(0), working_days(40)
    for number, day in enumerate(days[:150]):
        for wait in [0] * WALK_INS + random.integers(1, 31, RATES[day.weekday()]).tolist():
            yield day, days[number + wait] + dt.timedelta(minutes=int(random.integers(480, 1020)))


FIRST, GAP, LAST = (MONDAY + dt.timedelta(weeks=weeks) for weeks in (8, 13, 21))
EXPORTS = {
    "by visit": lambda booked, visit: FIRST <= visit < LAST,
    "by booking": lambda booked, visit: FIRST <= booked < LAST,
    "a new system, visits so far": lambda booked, visit: booked >= FIRST and visit < LAST,
    "with what is booked ahead": lambda booked, visit: visit >= FIRST and booked < LAST,
    "with a gap": lambda booked, visit: FIRST <= visit < LAST and not 0 <= (visit - GAP).days < 21,
}


@pytest.mark.parametrize("export", EXPORTS)
@pytest.mark.parametrize("walk_ins", [WALK_INS, 0])
def test_the_edges_of_a_log_do_not_dilute(fit_lines, export, walk_ins):
    pairs = [
        pair for pair in generated() if EXPORTS[export](*pair) and (walk_ins or (pair[1] - pair[0]).days)
    ]
    fitted = fit_lines("Booked,Arrival", [f"{booked:%F},{visit}" for booked, visit in pairs], **COLUMNS)
    assert per_day(fitted)[0] == [walk_ins] * 5
    # Only the waits are random, which leaves a standard error of 2 to 3% a weekday. Plain counts are 24% low.
    assert per_day(fitted)[1] == pytest.approx(RATES, rel=0.09)
    assert sum(per_day(fitted)[1]) == pytest.approx(sum(RATES), rel=0.03)
    assert fitted.clinic.day_variation < 0.05


def test_access_times_are_in_working_days(fit_lines):
    # From Friday or the weekend to Monday is one day; two weeks and a day are eleven.
    lines = [
        f"{day - dt.timedelta(days=ago):%F},{day:%F} 09:00"
        for day in working_days(8)[::5]
        for ago in (1, 2, 3, 7, 17)
    ]
    fitted = fit_lines("Booked,Arrival", lines, **COLUMNS, keep_all_days=True)
    assert fitted.access_days == {1: 24, 5: 8, 11: 8}
    assert per_day(fitted)[1] == [1, 0, 0, 0, 4]
    assert "mean 3.8, median 1, and 95% within 11. 80.0% of 40" in fitted.clinic.fitted.access_today


def test_who_is_a_walk_in(fit_lines):
    def booked(time):
        return {8: "", 9: "1900-01-01", 10: time}.get(time.hour, time - dt.timedelta(days=7))

    lines = [f"{booked(time)},{time},{'w' if time.hour == 8 else 'b'}" for time in five_a_day(8)]
    assert per_day(fit_lines("Booked,Arrival,Type", lines, **COLUMNS)) == ([3] * 5, [2] * 5)
    assert per_day(fit_lines("Booked,Arrival,Type", lines, **COLUMNS, walk_in="Type=w")) == ([1] * 5, [4] * 5)


def test_where_visits_have_only_a_day_a_walk_in_comes_when_it_is_booked(fit_lines):
    lines = [
        f"{time - dt.timedelta(days=7 * (time.hour > 8)):%FT%RZ},{time:%F}T00:00Z" for time in five_a_day()
    ]
    clinic = fit_lines("Booked,Arrival", lines, **COLUMNS, timezone="Etc/GMT+1", opens="07:00").clinic
    assert (clinic.walk_ins_per_slot[:, 0].tolist(), clinic.appointment_requests) == ([1] * 5, (4,) * 5)


def test_a_no_show_without_a_date_counts_on_the_day_of_its_booking(fit_lines):
    week = dt.timedelta(days=7)
    lines = [f"{time - week},{time},seen" for time in five_a_day(8)]
    lines += [f"{day - week:%F},NULL,DNA" for day in working_days(8)[::5] for _ in range(5)]
    fitted = fit_lines("Booked,Arrival,Status", lines, **COLUMNS, no_show_status="Status=DNA")
    assert (per_day(fitted)[1], fitted.clinic.no_show) == ([10, 5, 5, 5, 5], pytest.approx(1 / 6, abs=1e-4))


def test_one_column_settles_the_order_of_day_and_month_in_the_other(fit_lines):
    lines = [f"{time - dt.timedelta(days=7):%d/%m/%Y},{time:%d/%m/%Y %R}" for time in five_a_day(1)]
    assert fit_lines("Booked,Arrival", lines, **COLUMNS).access_days == {5: 25}


def test_wrong_columns(fit_lines):
    lines = [f"{time + dt.timedelta(days=7)},{time},Jansen" for time in five_a_day()]
    with pytest.raises(cas.InputError, match="100 of 100 rows are booked after the visit"):
        fit_lines("Booked,Arrival,Name", lines, **COLUMNS)
    with pytest.raises(cas.InputError, match=r"should be a date.*--booked-on"):
        fit_lines("Other,Arrival,Booked", lines, **COLUMNS)
