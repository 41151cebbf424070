"""The report and the desk sheet as Chromium prints them."""

import re

import pytest
from page.browser import FLAGS, find_browser
from playwright.sync_api import sync_playwright
from reports.samples import FLOOR, rooms_sample, sample

import cas_core as cas
from cas_app.advice.case import make_case
from cas_app.reports.pages import desk_html, report_html

pytestmark = pytest.mark.skipif(not find_browser(), reason="no Chromium")


@pytest.fixture(scope="module")
def page():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_browser(), args=FLAGS)
        yield browser.new_page()
        browser.close()


def count_pages(page):
    return len(re.findall(rb"/Type\s*/Page\b", page.pdf(prefer_css_page_size=True)))


@pytest.mark.parametrize("case", ["plain", "hostile", "20 resources", "200 slots", "28 days", "rooms"])
def test_the_desk_sheet_is_one_page_and_its_timetable_covers_nothing(page, case):
    page.set_content(desk_html(rooms_sample() if case == "rooms" else sample(case)))
    assert count_pages(page) == 1
    room = page.locator(".places").bounding_box()
    for table in page.locator("table").all():
        box = table.bounding_box()
        for start, size in (("x", "width"), ("y", "height")):
            assert room[start] - 1 <= box[start] and box[start] + box[size] <= room[start] + room[size] + 1


def test_a_decision_with_today_a_floor_and_warnings_takes_one_page(page):
    clinic = FLOOR.replace(resources=[[2, 2, 2, 0]] * 2, calendar={"start": "2027-03-01", "waiting": 20})
    plan = cas.plan(clinic, model="exact", margin=0.02)
    page.set_content(report_html(make_case(plan, today=clinic.resources_per_slot)))
    assert page.locator(".decision table").count() == 1
    page.add_style_tag(content=".chapter { display: none }")
    assert count_pages(page) == 1
