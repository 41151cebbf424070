"""The planner page as a user meets it: `cas app` in headless Chromium, on a laptop's screen."""

import json

import numpy as np
import pytest
from helpers import PARAMS, make_clinic
from page.browser import box, download, fill, needs_browser, open_clinic, press, serve, settle, upload, visit
from playwright.sync_api import expect
from reports.samples import HOSTILE_NAME, PATIENT, visit_log

import cas_core as cas
from cas_app.reports.wording import patients, sent_away

pytestmark = needs_browser

HOURLY = """Hour\tMon\tTue\tWed\tThu\tFri
08:00\t1,5\t1\t1\t1\t1
09:00\t3\t2,5\t2,5\t2,5\t3
10:00\t4\t3,5\t3,5\t3,5\t4
11:00\t3\t3\t3\t3\t3
12:00\t1\t1\t1\t1\t1
13:00\t2\t2\t2\t2\t
14:00\t3\t2,5\t2,5\t2,5\t
15:00\t2\t2\t2\t2\t
16:00\t1\t1\t1\t1\t
"""
PASTE = """(box, text) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text/plain", text);
    box.dispatchEvent(new ClipboardEvent("paste", {clipboardData, bubbles: true, cancelable: true}));
}"""


@pytest.fixture(scope="module")
def app(tmp_path_factory):
    folder = tmp_path_factory.mktemp("app")
    # Another environment's kernel of the same name, which `cas app` must not take.
    decoy = folder / "kernels/python3/kernel.json"
    decoy.parent.mkdir(parents=True)
    decoy.write_text(json.dumps({"argv": ["no-such-python"], "display_name": "Other", "language": "python"}))
    with serve(folder, JUPYTER_PATH=str(folder)) as address:
        yield address
    assert PATIENT.encode() not in (folder / "app.log").read_bytes()


@pytest.fixture
def page(app):
    with visit(app) as (page, faults):
        yield page
        assert faults == []


def tab(page, name):
    page.get_by_role("tab", name=name).click()
    expect(page.get_by_role("tab", name=name)).to_have_attribute("aria-selected", "true")


def enter(page, label, text):
    box(page, label).fill(text)
    box(page, label).press("Enter")


def cell(page, day, slot):
    return page.locator(f'[data-step] [data-cell="{day},{slot}"]').filter(visible=True)


def clinic_on(page, folder):
    return cas.load_clinic(download(page, "Clinic file", folder))


def test_from_nothing_to_the_ultrasound_clinics_report(page, tmp_path):
    assert "import" not in page.inner_text("body") and "Answer" not in page.inner_text("body")
    press(page, "New clinic")
    hours = {"Name": "Ultrasound", "Minutes per slot": "20", "Break from": "12:00", "Break until": "13:00"}
    fill(page, hours | {"Short day": "Fri", "Short day closes at": "13:00", "Norm: % in time": "0.95"})
    fill(page, {"Requests per day": "16 14 14 14 8", "Or paste walk-ins from Excel": HOURLY})
    expect(page.get_by_role("button", name="Create and plan")).to_be_in_viewport()
    press(page, "Create and plan")
    head = page.locator(".cas-head")
    expect(head).to_contain_text("5.0 walk-ins per week arrive while the clinic is closed")
    press(page, "Move them to open hours")
    expect(head).not_to_contain_text("clinic is closed")
    press(page, "Optimise")
    expect(page.locator(".results")).to_contain_text("Lower bound")
    expect(head).to_contain_text("norm is met, also with 10% more demand")

    tab(page, "Compare")
    fill(page, {"From time": "08:00", "Until": "11:00", "Places per slot": "2"})
    press(page, "Set")
    expect(cell(page, 4, 0)).to_have_text("2")
    cell(page, 0, 26).click()
    expect(page.get_by_role("row", name="Today")).to_contain_text("91")
    expect(page.locator(".verdict")).to_be_in_viewport(ratio=1)  # though the click has scrolled the page
    expect(page.get_by_role("button", name="CSV")).to_be_in_viewport(ratio=1)

    clinic = clinic_on(page, tmp_path)
    assert clinic.shape == (5, 27) and clinic.access_norm.fraction == 0.95 and clinic.margin == 0.1
    assert clinic.resources_per_slot.sum(axis=1).tolist() == [48, 48, 48, 48, 24]
    assert clinic.walk_ins_per_slot.sum(axis=1) == pytest.approx([20.5, 18.5, 18.5, 18.5, 12])
    today = np.zeros(clinic.shape)
    today[:, :9], today[0, 26] = 2, 1
    planned = cas.evaluate(clinic, cas.load_schedule(download(page, "CSV", tmp_path), clinic))
    report = download(page, "Report", tmp_path).read_text(encoding="utf-8")
    assert "Ultrasound" in report and "Today" in report
    assert all(patients(sent_away(plan)) in report for plan in (planned, cas.evaluate(clinic, today)))
    assert "Ultrasound" in download(page, "Desk sheet", tmp_path).read_text(encoding="utf-8")


def test_edits_by_mouse_and_keyboard_outlast_a_reload(page, tmp_path):
    clinic = cas.load_clinic(PARAMS / "pattern_1.yaml").replace(
        name=HOSTILE_NAME[:-1], no_show=0.037, margin=0
    )
    open_clinic(page, clinic)
    schedule = cas.plan(clinic).schedule
    added, removed = map(tuple, (np.argwhere(schedule == 0)[0], np.argwhere(schedule)[0]))
    cell(page, *added).click()
    expect(cell(page, *added)).to_have_text("1")
    cell(page, *removed).press("-")
    expect(cell(page, *removed)).to_have_text("·")
    schedule[added], schedule[removed] = 1, 0

    tab(page, "Demand")
    first = clinic.day_labels[0]
    enter(page, f"Requests, {first}", "lots")
    expect(page.get_by_role("alert")).to_contain_text(f"Requests on {first} is 'lots'")
    expect(box(page, f"Requests, {first}")).to_have_value(f"{clinic.appointment_requests[0]:g}")
    box(page, f"{clinic.slot_labels[1]}, {first}").evaluate(PASTE, "0.25\t0.5\n0.75\t1\n")
    expect(box(page, f"{clinic.slot_labels[2]}, {first}")).to_have_value("0.75")
    box(page, "Demand, % of the forecast").press("End")
    expect(page.locator(".verdict")).to_contain_text("grows without bound")
    before = clinic_on(page, tmp_path)
    assert before.appointment_requests == clinic.scaled(2).appointment_requests

    page.reload()
    expect(page.locator(".cas-head h2")).to_have_text(clinic.name)
    expect(box(page, "Demand, % of the forecast")).to_have_value("200")
    assert clinic_on(page, tmp_path) == before
    assert np.array_equal(cas.load_schedule(download(page, "Workbook", tmp_path), clinic), schedule)

    later = page.context.new_page()
    later.goto(page.url)
    expect(later.get_by_role("button", name="Continue with")).to_be_visible()
    press(later, "Forget it")
    expect(later.get_by_role("status")).to_contain_text("no longer keeps")
    assert "walk_in_rates" not in later.evaluate("JSON.stringify(localStorage)")


def test_a_refit_keeps_the_edits_and_the_browser_keeps_no_row(page, tmp_path):
    # At over 10 MB this log is more than Jupyter takes in one message.
    rows = visit_log(padding=1000).decode().splitlines()[1:]
    kinds = ["Walk-in", "Booked", "Walk-in"] * 20
    lines = [f"{row},{kind}" for row, kind in zip(rows, kinds, strict=True)] * 175
    press(page, "Start from a visit log")
    upload(page, "log", "visits.csv", "\n".join(["Name,Arrived,Kind", *lines]).encode())
    expect(box(page, "Time of arrival")).to_have_value("Arrived")
    expect(
        page.get_by_role("group", name="Values for Walk-ins").get_by_label("Walk-in", exact=True)
    ).to_be_checked()
    fill(page, {"Visit number": "(none)"})
    fill(page, {"Opens": "08:00", "Closes": "12:00", "Minutes per slot": "5", "Resources open": "40"})
    press(page, "Fit and plan")
    expect(page.get_by_text("Fitted from visits.csv").first).to_be_visible()
    settle(page)

    enter(page, "Norm: within days", "3")
    tab(page, "Hours")
    fill(page, {"From time": "11:00", "Until": "11:30"})
    press(page, "Set")
    expect(box(page, "11:00, Mon")).to_have_value("0")
    tab(page, "Visit log")
    fill(page, {"Closes": "13:00"})
    press(page, "Fit and plan")
    expect(page.get_by_role("status")).to_contain_text("were kept")
    clinic = clinic_on(page, tmp_path)
    assert clinic.shape == (5, 60) and clinic.access_norm.within_days == 3
    assert not clinic.resources_per_slot[:, 36:42].any() and clinic.appointment_requests == (175,) * 5
    press(page, "Undo")
    expect(box(page, "Closes")).to_have_value("12:00")
    assert PATIENT not in page.content() + page.evaluate("JSON.stringify([localStorage, sessionStorage])")


def test_a_type_is_added_placed_and_planned(page, tmp_path):
    rates = np.full((2, 8), 0.3)
    open_clinic(
        page, make_clinic(name="Typed", resources=2, walk_in_rates=rates, opens="08:00", slot_minutes=30)
    )
    tab(page, "Types")
    fill(page, {"Name": "long scan", "Requests per day": "0.3", "Length, in slots": "3", "Within days": "8"})
    press(page, "Add")
    verdict = page.locator(".verdict")
    expect(verdict).to_contain_text("✗ long scan")
    tab(page, "Schedule")
    fill(page, {"Type to place": "long scan"})
    page.locator('[data-cell="0,7"][data-type=""]').first.click()
    expect(page.get_by_role("alert")).to_contain_text("closing time")
    page.locator('[data-cell="0,3"][data-type=""]').last.click()
    expect(page.locator('[data-cell="0,3"][data-type="long scan"]')).to_have_count(1)
    press(page, "Optimise")
    expect(verdict).to_contain_text("norms are met, also with 10% more demand")
    expect(verdict).to_contain_text("✓ long scan")
    settle(page)
    clinic = clinic_on(page, tmp_path)
    schedule, types = cas.load_typed_schedule(download(page, "CSV", tmp_path), clinic)
    assert (
        clinic.appointment_types[0].slots == 3 and cas.evaluate(clinic, schedule, types=types).headroom >= 0.1
    )
