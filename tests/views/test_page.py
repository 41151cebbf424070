"""The widgets, driven by the messages that a browser would send."""

import json
import re
import threading

import pytest
from ipywidgets.embed import dependency_state
from views.samples import CASES, PATIENT, visit_log

import cas_core as cas
from cas_core.views.planner import Page, Planner
from cas_core.views.planner.worker import Worker


@pytest.fixture
def page():
    return Page(Planner(CASES["plain"][0]))


def shown(page):
    """All widget state, which is what a notebook can save."""
    page.worker.wait()
    return json.dumps(dependency_state(page))


def upload(page, kind, name, content, error=None):
    panel = page._panels["schedule"]
    for part in (content[:50], content[50:]):
        panel._handle_custom_msg({"part": name}, [memoryview(part)])
    panel._handle_custom_msg({"upload": kind, "error": error}, [])
    page.worker.wait()


@pytest.mark.parametrize("case", CASES)
def test_every_tab_draws_any_clinic(case):
    clinic, schedule = CASES[case]
    planner = Planner(clinic)
    planner.set_today(schedule)
    planner.use("Today")
    planner.set_margin(0.1)
    page = Page(planner)
    for tab in range(len(page.tabs.children)):
        page.tabs.selected_index = tab
    state = shown(page)
    assert state.count("data-revision") == len(page.tabs.children)
    assert "With 10% more demand" in state
    assert not re.search(r"<script|\bnan\b", state)


def test_each_setting_reaches_the_clinic(page):
    values = {"demand": 150, "no_show": 7.5, "margin": 10, "resources": 3, "patience": 2}
    for name, value in (values | {"fraction": 97.5, "within_days": 6}).items():
        page.settings[name].widget.value = value
    page.worker.wait()
    assert page.planner.state.margin == 0.1
    assert page.planner.clinic == CASES["plain"][0].replace(
        appointment_requests=[1.2, 1.5],
        walk_in_rates=[[0.3, 0.9, 0.75, 0.15], [0.6, 0.15, 0.45, 0.75]],
        no_show=0.075,
        resources=3,
        patience_slots=2,
        access_norm={"fraction": 0.975, "within_days": 6},
    )


def test_a_refused_value_is_explained_and_put_back(page):
    page.settings["patience"].widget.value = -3
    assert "patience_slots is -3" in shown(page)
    assert page.settings["patience"].widget.value == 1


def test_a_value_beyond_a_slider_is_not_cut_off(page):
    clinic = CASES["plain"][0].replace(no_show=0.6)
    upload(page, "clinic", "clinic.json", json.dumps(clinic.to_dict()).encode())
    assert page.planner.clinic == clinic and page.planner.plan.meets_norm
    assert page.settings["no_show"].widget.value == 60


def test_an_example_is_planned_when_chosen(page):
    page.examples.label = "CT scan (stand-in)"
    page.worker.wait()
    assert page.planner.clinic.shape == (5, 34) and page.planner.plan.meets_norm


def test_a_log_is_fitted_and_none_of_its_rows_is_kept_in_view(page):
    upload(page, "log", "visits.csv", visit_log())
    page.worker.submit(page._fit)
    assert "Fill in" in shown(page)
    for name, value in {"time": "Arrived", "closes": "10:00", "slot_minutes": "60"}.items():
        page.log_form.fields[name].value = value
    page.worker.submit(page._fit)
    state = shown(page)
    assert page.planner.clinic.walk_in_rates == ((1, 2),) * 5
    assert "60 used" in state and "--within-days" not in state
    assert PATIENT not in state
    assert all(PATIENT.encode() not in page.planner.download(kind)[1] for kind in ("report", "clinic"))


@pytest.mark.parametrize("kind", ["log", "clinic", "today"])
def test_a_log_without_a_header_is_refused_without_showing_a_row(page, kind):
    rows = visit_log().split(b"\n")[1:]
    upload(page, kind, "visits.csv", b"\n".join(rows))
    state = shown(page)
    assert "alert" in page._status.value
    assert state.count(PATIENT) <= (kind == "today")  # a message may quote one offending cell


def test_the_worker_can_be_stopped_and_loses_no_message():
    reports, started = [], threading.Event()
    worker = Worker(lambda: None, lambda messages: reports.append(dict(messages)))

    def endless():
        started.set()
        while True:
            worker.checkpoint()

    def refuse():
        raise cas.InputError("wrong")

    for action in (endless, refuse, lambda: 1 / 0):
        worker.submit(action)
    started.wait()
    worker.stop()
    worker.wait()
    crash = "Something went wrong: ZeroDivisionError: division by zero"
    assert reports[-1] == {"Stopped.": False, "wrong": True, crash: True}
    worker.submit(lambda: None)
    worker.wait()
    assert reports[-1] == {}
