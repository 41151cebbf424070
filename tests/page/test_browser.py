"""The planner page as a user meets it: `cas app` in headless Chromium, on a laptop's screen."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from helpers import make_clinic
from page.browser import (
    box,
    chromium,
    download,
    fill,
    needs_browser,
    open_clinic,
    press,
    serve,
    settle,
    upload,
    visit,
)
from playwright.sync_api import expect
from reports.samples import HOSTILE_NAME, PATIENT, visit_log

import cas_core as cas
from cas_app.page import project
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
TWO_EDITS = """() => {
    for (const [action, value] of [["no_show", "50"], ["fraction", "91"]]) {
        const box = Object.assign(document.querySelector(`[data-action=${action}]`), {value});
        box.dispatchEvent(new Event("change", {bubbles: true}));
        for (const start = Date.now(); Date.now() < start + 2; );
    }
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


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def page(browser, app):
    with visit(browser, app) as (page, faults):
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
    expect(head).not_to_contain_text("Optimise may find")
    expect(head).to_contain_text("norm is met, also with 10% more demand")

    tab(page, "Compare")
    fill(page, {"From time": "08:00", "Until": "11:00", "Places per slot": "2"})
    press(page, "Set")
    expect(cell(page, 4, 0)).to_have_text("2")
    cell(page, 0, 26).click()
    expect(page.get_by_role("row", name="Today")).to_contain_text("91")
    expect(page.locator(".verdict")).to_be_in_viewport(ratio=1)  # though the click has scrolled the page
    expect(page.get_by_role("button", name="CSV")).to_be_in_viewport(ratio=1)
    tab(page, "Schedule")
    cell(page, 0, 26).scroll_into_view_if_needed()
    expect(page.get_by_role("row", name="Walk-ins sent away")).to_be_in_viewport(ratio=1)

    clinic = clinic_on(page, tmp_path)
    assert clinic.shape == (5, 27) and clinic.access_norm.fraction == 0.95 and clinic.margin == 0.1
    assert clinic.resources_per_slot.sum(axis=1).tolist() == [48, 48, 48, 48, 24]
    assert clinic.walk_ins_per_slot.sum(axis=1) == pytest.approx([20.5, 18.5, 18.5, 18.5, 12])
    today = np.zeros(clinic.shape)
    today[:, :9], today[0, 26] = 2, 1
    planned = project.from_text(download(page, "Project", tmp_path).read_bytes()).plan
    report = download(page, "Report", tmp_path).read_text(encoding="utf-8")
    assert "Ultrasound" in report and "Today" in report
    assert all(str(patients(sent_away(plan))) in report for plan in (planned, cas.evaluate(clinic, today)))
    assert "Ultrasound" in download(page, "Desk sheet", tmp_path).read_text(encoding="utf-8")


def test_edits_by_mouse_and_keyboard_outlast_an_example_a_reload_and_a_second_tab(page, tmp_path):
    clinic = make_clinic(name=HOSTILE_NAME[:-1], resources=3, no_show=0.037, margin=0)
    open_clinic(page, clinic)
    empty, taken = (
        cell(page, *np.argwhere(has)[0]) for has in (cas.plan(clinic).schedule == n for n in (0, 1))
    )
    taken.press("-")
    expect(taken).to_have_text("·")
    place, verdicts = empty.bounding_box(), set()
    for count in "123":  # the pointer stays where it is, while the verdict changes
        page.mouse.click(place["x"] + 5, place["y"] + 2)
        expect(empty).to_have_text(count)
        settle(page)
        verdicts.add(page.locator(".verdict").inner_text())
        page.locator(".verdict").evaluate("box => box.style.paddingBottom = '60px'")
        assert empty.bounding_box() == place
    assert len(verdicts) > 1

    tab(page, "Demand")
    enter(page, "Requests, Day 1", "lots")
    expect(page.get_by_role("alert")).to_contain_text("Requests on Day 1 is 'lots'")
    expect(box(page, "Requests, Day 1")).to_have_value("0.8")
    box(page, "2, Day 1").evaluate(PASTE, "0.25\t0.5\n0.75\t1\n")
    expect(box(page, "3, Day 1")).to_have_value("0.75")
    box(page, "Demand, % of the forecast").press("End")
    expect(box(page, "3, Day 1")).to_have_value("1.5")
    mine = download(page, "Project", tmp_path).read_bytes()

    open_clinic(page, make_clinic(name="Another"))
    page.reload()
    expect(page.locator(".cas-head h2")).to_have_text("Another")
    press(page, "New or other clinic…")
    press(page, f"Open {clinic.name}")
    expect(box(page, "Demand, % of the forecast")).to_have_value("200")
    assert download(page, "Project", tmp_path).read_bytes() == mine

    # A second tab edits the same clinic, and neither version replaces the other.
    later = page.context.new_page()
    later.goto(page.url)
    press(later, f"Forget {clinic.name}")
    assert "0.037" not in later.evaluate("JSON.stringify(localStorage)")
    press(later, "Bring it back")
    press(later, f"Open {clinic.name}")
    enter(later, "Norm: within days", "7")
    later.wait_for_function("Object.values(localStorage).some(text => text.includes('\"within_days\":7'))")
    enter(page, "Norm: within days", "9")
    expect(page.get_by_role("alert")).to_contain_text("keeps both versions")
    kept = [json.loads(text) for text in page.evaluate("Object.values(localStorage)") if text.startswith("{")]
    assert sorted(each["clinic"]["access_norm"]["within_days"] for each in kept) == [4, 7, 9]


def test_the_page_says_when_the_connection_drops_and_recovers(browser, app):
    """It begins with what release 7b528b4 left in the browser."""
    sockets, is_down, held = [], [], []

    def connect(socket):
        if is_down:
            return socket.close(code=4000)
        sockets.append(server := socket.connect_to_server())
        return socket.on_message(lambda sent: held.append(sent) if '"91"' in str(sent) else server.send(sent))

    def prepare(page):
        page.route_web_socket(re.compile("/api/kernels/"), connect)
        kept = json.loads(Path(__file__).with_name("kept_by_7b528b4.json").read_text())["localStorage"]
        page.add_init_script(f"Object.assign(localStorage, {json.dumps(kept)})")

    with visit(browser, app, prepare) as (page, _):
        press(page, "Open Echo")
        expect(page.locator(".verdict")).to_contain_text("0.18 are sent away")

        # The page is drawn for one edit while the next is on its way, which must stay in its box.
        page.evaluate(TWO_EDITS)
        expect(page.locator("[data-action=no_show]")).to_have_value("50%")
        expect(box(page, "Norm: % in time")).to_have_value("91")
        sockets[-1].send(held.pop())
        page.wait_for_function("Object.values(localStorage).some(text => text.includes('0.91'))")

        is_down.append(True)
        sockets[-1].close(code=4000)
        enter(page, "Norm: within days", "1")
        expect(page.get_by_role("alert")).to_contain_text("does not answer")
        assert page.locator(".cas-main").evaluate("part => part.inert")
        with page.expect_download() as coming:
            press(page, "Download the project")
        assert project.from_text(coming.value.path().read_bytes()).demand == 1.1
        is_down.clear()
        expect(page.get_by_role("alert")).to_contain_text("answers again")
        enter(page, "Norm: within days", "2")
        expect(page.locator(".verdict")).to_contain_text("✗ ordinary")


def test_a_refit_keeps_the_edits_and_the_browser_keeps_no_row(page, tmp_path):
    # At over 10 MB this log is more than Jupyter takes in one message.
    rows = visit_log(padding=20_000).decode().splitlines()[1:]
    kinds = ["Walk-in", "Booked", "Walk-in"] * 20
    lines = [f"{row},{kind}" for row, kind in zip(rows, kinds, strict=True)] * 9
    press(page, "Start from a visit log")
    upload(page, "log", "visits.csv", "\n".join(["Name,Arrived,Kind", *lines]).encode())
    expect(box(page, "Time of arrival")).to_have_value("Arrived")
    expect(
        page.get_by_role("group", name="Values for Walk-ins").get_by_label("Walk-in", exact=True)
    ).to_be_checked()
    page.get_by_text("More options").click()
    fill(page, {"Visit number": "(none)", "Smooth over minutes": "5"})
    fill(page, {"Opens": "08:00", "Closes": "12:00", "Minutes per slot": "30", "Resources open": "6"})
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
    assert clinic.shape == (5, 10) and clinic.access_norm.within_days == 3
    assert not clinic.resources_per_slot[:, 6].any() and clinic.appointment_requests == (9,) * 5
    press(page, "Undo")
    expect(box(page, "Closes")).to_have_value("12:00")
    expect(box(page, "Smooth over minutes")).to_have_value("5")
    press(page, "New or other clinic…")
    press(page, "Start from a visit log")
    expect(page.locator("[data-action=fit] [name=smooth_minutes]")).to_have_value("")
    assert PATIENT not in page.content() + page.evaluate("JSON.stringify([localStorage, sessionStorage])")


def test_types_and_a_calendar(page, tmp_path):
    hours = {"days": ["Mon", "Thu"], "opens": "08:00", "slot_minutes": 30}
    open_clinic(page, make_clinic(name="Typed", resources=2, walk_in_rates=np.full((2, 8), 0.3), **hours))
    tab(page, "Types")
    for name, minutes in (("first", "30"), ("scan", "90")):
        fill(page, {"Name": name, "Requests per day": "0.3", "Length, minutes": minutes})
        press(page, "Add the type")
        expect(box(page, f"Name of {name}")).to_be_visible()
    page.get_by_role("button", name="Remove").first.hover()
    for count in (1, 2):  # a slow double click: by its second half, the next row has moved up
        page.mouse.down(click_count=count)
        page.mouse.up(click_count=count)
        expect(box(page, "Name of first")).to_have_count(0)
    box(page, "Name of scan").fill("long scan")
    for key in ("Tab", "0", ".", "2", "Tab"):
        page.keyboard.press(key)
    expect(box(page, "Requests per day of long scan")).to_have_value("0.2")

    tab(page, "Schedule")
    fill(page, {"Type to place": "long scan"})
    page.locator('[data-cell="0,7"][data-type=""]').first.click()
    expect(page.get_by_role("alert")).to_contain_text("closing time")
    page.locator('[data-cell="0,3"][data-type=""]').last.click()
    expect(page.locator('[data-cell="0,3"][data-type="long scan"]')).to_have_count(1)
    press(page, "Optimise")
    expect(page.locator(".verdict")).to_contain_text("norms are met, also with 10% more demand")
    settle(page)

    tab(page, "Calendar")
    for label, value in {
        "Start date": "2027-03-15",
        "Weeks ahead": "3",
        "Waiting today: ordinary": "4",
    }.items():
        enter(page, label, value)
    enter(page, "Weeks ahead", "400")
    expect(page.get_by_role("alert")).to_contain_text("Weeks ahead is '400'")
    expect(box(page, "Weeks ahead")).to_have_value("3")
    box(page, "Holiday on 2027-03-29").click()
    expect(page.locator(".dates .holiday")).to_contain_text("29")
    press(page, "Plan the dates")
    expect(page.locator(".calendar .verdict")).to_contain_text("Doing nothing")
    planned = download(page, "CSV by date and slot", tmp_path).read_bytes()
    page.reload()
    tab(page, "Calendar")
    assert download(page, "CSV by date and slot", tmp_path).read_bytes() == planned
    assert clinic_on(page, tmp_path).appointment_types[0].appointment_requests == (0.2, 0.2)
