"""The planner page's Calendar tab, by its actions and in a browser."""

from datetime import date

import icalendar
import pytest
from dated.clinics import three_days, with_types
from page.browser import box, download, fill, needs_browser, open_clinic, press, serve, visit
from playwright.sync_api import expect

import cas_core as cas
from cas_app.page import Planner
from cas_app.page.tabs.calendar import CalendarTab
from cas_app.reports.calendar.results import calendar_file

PLAIN = three_days().replace(calendar=None, name="Three days", margin=0.05)
FORM = {"waiting-0": "30", "start": "2027-03-17", "weeks": "8", "recover_weeks": "", "country": "nl"}


def test_ticks_and_periods_go_into_the_clinic():
    tab = CalendarTab(planner := Planner(PLAIN))
    assert "Patients waiting today" in tab.html()
    tab.save(FORM)
    tab.holiday(True, "2027-04-02")
    assert planner.clinic.calendar.holidays == ("NL", date(2027, 4, 2))
    before = planner.clinic.calendar.holiday_names().keys()
    tab.holiday(False, "2027-03-29")
    assert planner.clinic.calendar.holiday_names().keys() == before - {date(2027, 3, 29)}
    tab.add_change({"from": "2027-04-05", "to": "", "resources": "0", "demand": "80"})
    assert "closed, 80% demand" in tab.html()
    with pytest.raises(cas.InputError, match="overlap on 2027-04-05"):
        tab.add_change({"from": "2027-04-01", "to": "2027-04-09", "resources": "1", "demand": ""})
    tab.remove_change(0)
    assert planner.clinic.calendar.changes == ()


def test_the_tab_plans_a_list_per_type_as_python_does():
    tab = CalendarTab(planner := Planner(with_types(PLAIN)))
    message = tab.plan(FORM | {"waiting-0": "12", "waiting-1": "3", "waiting-2": "", "weeks": "3"})
    assert planner.clinic.calendar.waiting == {"ordinary": 12, "scan": 3, "urgent": 0}
    assert "newly planned" in message and "Patients waiting: scan" in tab.html()
    assert tab.download("csv")[1] == calendar_file(cas.plan_calendar(planner.clinic), "csv")


def test_a_calendar_that_no_longer_fits_is_told_in_the_tab():
    assert "no appointment type is called" in CalendarTab(Planner(three_days(waiting={"gone": 3}))).html()


@needs_browser
def test_type_a_list_tick_a_holiday_plan_and_download(tmp_path):
    with serve(tmp_path) as address, visit(address) as (page, faults):
        open_clinic(page, PLAIN)
        page.get_by_role("tab", name="Calendar").click()
        fill(page, {"Patients waiting today": "60", "Start date": "2027-03-17", "Weeks ahead": "8"})
        press(page, "Show the forecast")
        verdict, holiday = page.locator(".calendar .verdict"), box(page, "Holiday on 2027-03-29")
        expect(verdict).to_contain_text("still missed")
        expect(page.get_by_role("img", name="Patients waiting")).to_be_visible()
        holiday.click()
        expect(page.locator(".dates .holiday")).to_contain_text("29")
        fill(page, {"Weeks to recover": "3"})
        press(page, "Plan the dates")
        expect(verdict).to_contain_text("Doing nothing")
        expect(holiday).to_be_checked()
        blocks = icalendar.Calendar.from_ical(download(page, "Calendar file (.ics)", tmp_path).read_bytes())
        table = download(page, "CSV by date and slot", tmp_path).read_bytes()
    expected = cas.plan_calendar(three_days(waiting=60, recover_weeks=3, holidays="2027-03-29"), 0.05)
    assert table == calendar_file(expected, "csv") and not faults
    assert {event.start.date() for event in blocks.walk("VEVENT")} == set(expected.dates)
