"""The planner page's Calendar tab."""

from datetime import date

import pytest
from dated.clinics import three_days, with_types
from helpers import make_clinic
from page.driving import act, submit, text

import cas_core as cas
from cas_app.page import Page, Planner, project
from cas_app.page.tabs.calendar import CalendarTab
from cas_app.page.worker import Stopped
from cas_app.reports.calendar.results import calendar_file

PLAIN = three_days().replace(calendar=None, name="Three days", margin=0.05)


def calendar_page(clinic, **boxes):
    page = Page(Planner(clinic))
    act(page, "bar", "show", "calendar")
    for key, value in {"start": "2027-03-17", "weeks": "3", **boxes}.items():
        assert act(page, "calendar", "set", value, key) == ""
    return page


def test_an_unticked_holiday_leaves_the_countrys_later_ones():
    page = calendar_page(PLAIN, holidays="nl", time_zone="europe/amsterdam")
    act(page, "calendar", "holiday", True, "2027-04-02")
    act(page, "calendar", "holiday", False, "2027-03-29")
    act(page, "calendar", "set", "10", "weeks")
    calendar = page.planner.clinic.calendar
    assert {date(2027, 4, 2), date(2027, 5, 17)} <= calendar.holiday_names().keys()
    assert date(2027, 3, 29) not in calendar.holiday_names() and calendar.time_zone == "Europe/Amsterdam"
    act(page, "calendar", "holiday", True, "2027-03-29")
    assert page.planner.clinic.calendar.holiday_names()[date(2027, 3, 29)] == "Easter Monday"


def test_periods_go_into_the_clinic_and_slips_are_told_in_the_pages_words():
    page = calendar_page(PLAIN)
    submit(page, "calendar", "add_change", **{"from": "2027-03-22", "resources": "0", "demand": "80"})
    assert "closed, 80% demand" in text(page, "calendar")
    for form, words in (
        ({"from": "2027-03-19", "to": "2027-03-26", "resources": "1"}, "overlap on 2027-03-22"),
        ({"resources": "1"}, "From is empty"),
        ({"from": "2027-03-30", "to": "2027-03-29", "resources": "1"}, "Period 2: it ends"),
    ):
        assert words in submit(page, "calendar", "add_change", **form)
    assert "Weeks ahead is 'soon': should be a whole number" in act(page, "calendar", "set", "soon", "weeks")
    act(page, "calendar", "remove_change", "2027-03-22")
    assert page.planner.clinic.calendar.changes == ()


def test_a_dated_plan_is_pythons_and_outlasts_an_edit_and_a_reload():
    page = calendar_page(with_types(PLAIN))
    planner, tab = page.planner, page.parts["calendar"]
    for name, patients in {"ordinary": "12", "scan": "3"}.items():
        act(page, "calendar", "waiting", patients, name)
    assert planner.clinic.calendar.waiting == {"ordinary": 12, "scan": 3, "urgent": 0}
    assert tab.download("csv")[0] == "three_days_forecast.csv"
    assert "newly planned" in act(page, "calendar", "plan") and "Patients waiting: scan" in tab.html()
    planned = "three_days_calendar.csv", calendar_file(cas.plan_calendar(planner.clinic), "csv")
    assert tab.download("csv") == planned

    act(page, "calendar", "holiday", True, "2027-03-22")
    assert "The dated plan is out of date. Changed since: Calendar" in text(page, "calendar")
    planner.become(project.from_text(project.to_text(planner.state)))
    with pytest.raises(cas.InputError, match="out of date"):
        tab.download("csv")
    act(page, "calendar", "holiday", False, "2027-03-22")
    assert tab.download("csv") == planned and "out of date" not in text(page, "calendar")


def test_stop_keeps_a_dated_plan_that_is_found():
    def stop(status):
        if status.startswith("Trying other recoveries"):
            raise Stopped

    page = calendar_page(PLAIN, holidays="nl")
    page.planner.progress = stop
    assert "Stopped" in act(page, "calendar", "plan") and "working_days" not in text(page, "calendar")
    assert page.parts["calendar"].download("csv")[0] == "three_days_calendar.csv"


def test_on_the_floor_the_tab_is_shown_before_its_forecast():
    page = Page(Planner(make_clinic(days=["Mon", "Tue"], model="floor")))
    shown = []
    page.panels["calendar"].observe(lambda _: shown.append(text(page, "calendar")), "html")
    act(page, "bar", "show", "calendar")
    act(page, "calendar", "begin")
    assert "Playing these dates" in shown[1] and "Places per date" in shown[-1]


def test_a_room_that_is_down_follows_its_name():
    page = calendar_page(PLAIN.replace(rooms=["A", "B", "C"]))
    submit(page, "calendar", "add_change", **{"from": "2027-03-22", "down": "A"})
    act(page, "hours", "rooms", "Big, B, C")
    assert "Big down" in text(page, "calendar") and page.planner.clinic.calendar.changes[0].down == ("Big",)


def test_a_calendar_that_no_longer_fits_is_told_in_the_tab():
    assert "no appointment type is called" in CalendarTab(Planner(three_days(waiting={"gone": 3}))).html()
