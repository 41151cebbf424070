"""The page's parts, driven by the messages that a browser would send."""

import gzip
import io
import json
import re
import threading
import zipfile

import numpy as np
import openpyxl
import pytest
from helpers import PARAMS
from page.driving import HOURS, Forms, act, rich_log, saveable, submit, text, upload
from reports.samples import CASES, PATIENT
from reports.samples import visit_log as shared_log

import cas_core as cas
from cas_app.page import Page, Planner
from cas_app.page.worker import Worker

PLAIN = CASES["plain"][0]


@pytest.fixture
def page():
    planner = Planner(PLAIN)
    planner.optimise()
    return Page(planner)


@pytest.fixture
def fresh():
    return Page(Planner(PLAIN), welcome=True)


@pytest.mark.parametrize("case", CASES)
def test_every_screen_draws_any_clinic(case):
    clinic, schedule = CASES[case]
    planner = Planner(clinic)
    planner.set_today(schedule)
    planner.use("Today")
    planner.set_margin(0.1)
    page = Page(planner)
    for name in page.parts.keys() - {"side", "head"}:
        assert act(page, "bar", "show", name) == "" and text(page, name)
    assert not re.search(r"\bnan\b|<script", " ".join(panel.html for panel in page.panels.values()))


def test_each_setting_reaches_the_clinic(page):
    values = {"demand": "150", "no_show": "7.5", "margin": "10", "resources": "3", "patience": "60"}
    for name, value in (values | {"fraction": "97.5", "within_days": "6", "day_variation": "8%"}).items():
        assert act(page, "side", name, value) == ""
    assert page.planner.clinic == PLAIN.replace(
        appointment_requests=[1.2, 1.5],
        walk_in_rates=[[0.3, 0.9, 0.75, 0.15], [0.6, 0.15, 0.45, 0.75]],
        no_show=0.075,
        margin=0.1,
        day_variation=0.08,
        resources=3,
        patience_slots=2,
        access_norm={"fraction": 0.975, "within_days": 6},
    )


@pytest.mark.parametrize(
    ("part", "action", "arguments", "words"),
    [
        ("side", "patience", ["-3"], "Patience is '-3'"),
        ("side", "within_days", [""], "Norm: within days is empty"),
        ("side", "fraction", ["0.95"], "0.95 was read as 95%"),
        ("demand", "walk_ins", ["500", 1, 2], "Tue 09:30"),
        ("demand", "requests", ["5000", 1], "Tue"),
    ],
)
def test_messages_use_the_pages_words(page, part, action, arguments, words):
    message = act(page, part, action, *arguments)
    assert words in message and not re.search(r"[_\[]", message)


def test_a_slip_in_an_uploaded_clinic_file_keeps_its_key(fresh):
    content = json.dumps(PLAIN.to_dict() | {"patience_slots": "long"}).encode()
    message = upload(fresh, "start", "clinic", "c.json", content)
    assert "patience_slots is 'long'" in message and "parse" not in message


def test_an_edit_runs_no_search_and_a_safer_plan_is_priced_once(page, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(cas, "plan", None)
        act(page, "side", "demand", str(100 + 100 * page.planner.plan.headroom - 1))
        assert "Little headroom" in text(page, "head") and "What would a safer plan cost?" in text(
            page, "head"
        )
    act(page, "head", "safer")
    thin, safer = page.planner.plan, page.planner.state.safer
    assert f"margin of 10% takes {safer.schedule.sum() - thin.schedule.sum()} place" in text(page, "head")
    assert f"{abs(safer.deferred - thin.deferred):.2f}" in text(page, "head")
    act(page, "head", "use_safer")
    assert "met, also with 10% more demand" in text(page, "head") and page.planner.plan.headroom >= 0.1


def test_a_margin_that_cannot_be_met_is_lowered_and_the_verdict_says_so(fresh):
    tight = PLAIN.scaled(1 + cas.evaluate(PLAIN, PLAIN.resources_per_slot).headroom - 0.04)
    assert "planned just now" in upload(
        fresh, "start", "clinic", "c.json", json.dumps(tight.to_dict()).encode()
    )
    assert fresh.planner.plan.meets_norm
    assert "not with the margin of 10%" in text(fresh, "head") and "lowered the margin" in text(fresh, "head")


def test_the_verdict_heeds_the_clinics_own_floor(page):
    page.planner.change(simulation={"duration_slots": 1.9})
    act(page, "bar", "show", "schedule")
    assert "Check on the floor" in text(page, "head")
    submit(page, "floor", "simulate", cycles="200")
    on_floor, in_slots = page.planner.state.simulation.deferred.mean, page.planner.plan.deferred
    assert "missed on the simulated floor" in (head := text(page, "head"))
    assert f"{on_floor:.2f} are sent away" in head and f"{in_slots:.2f} are sent away" not in head


def test_each_lists_level_beside_the_floors_verdict_is_the_floors(page):
    submit(page, "types", "add", name="scan", requests="0.1")
    page.planner.optimise()
    page.planner.change(simulation={"duration_slots": 1.9})
    submit(page, "floor", "simulate", cycles="200")
    assert page.planner.plan.meets_norm and "There: ✗ ordinary" in text(page, "head")


def test_opening_a_clinic_is_one_step_to_undo(page, fresh):
    before = page.planner.state
    for each in (page, fresh):
        upload(each, "start", "clinic", "c.json", json.dumps(PLAIN.replace(no_show=0.2).to_dict()).encode())
        assert each.planner.plan.meets_norm and each.planner.clinic.no_show == 0.2
    act(page, "side", "undo")
    assert page.planner.state is before and not fresh.planner.history


def test_a_new_clinic_from_totals_and_a_shape(fresh):
    form = {"days": ["0", "2"], "closes": "12:00", "slot_minutes": "30", "requests": "2", "walk_ins": "4 3,5"}
    breaks = {"break_from": "10", "break_until": "10:30", "short_day": "Wed", "short_closes": "11:00"}
    assert submit(fresh, "new", "create", **form, **breaks, shape="A peak in the morning") == ""
    clinic = fresh.planner.clinic
    assert clinic.resources == ((2, 2, 2, 2, 0, 2, 2, 2), (2, 2, 2, 2, 0, 2, 0, 0))
    assert clinic.walk_ins_per_slot.sum(axis=1) == pytest.approx([4, 3.5]) and clinic.days == ("Mon", "Wed")
    assert np.array_equal(clinic.walk_ins_per_slot > 0, clinic.resources_per_slot > 0)
    assert clinic.walk_ins_per_slot[0].argmax() in (1, 2) and fresh.planner.plan.headroom >= 0.1
    assert clinic.booking == "overflow"


def test_a_new_clinic_from_a_rate_table(fresh):
    upload(fresh, "new", "table", "rates.csv", b"Hour;Mon;Tue\n8;1;2\n9;3;0,5\n")
    submit(fresh, "new", "create", days=["0", "1"], closes="10:00", slot_minutes="30", requests="1")
    assert fresh.planner.clinic.walk_in_rates == ((0.5, 0.5, 1.5, 1.5), (1, 1, 0.25, 0.25))


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        ({"break_from": "12:00", "break_until": "18:00"}, "should be from 08:00 to 17:00"),
        ({"break_from": "12:00"}, "Break until is empty"),
        ({"short_day": "Sat", "short_closes": "12:00"}, "one of the working days"),
        ({"days": []}, "at least one working day"),
        ({"requests": "1 2"}, "one for each of the 5 days"),
        ({"pasted": "1\t2"}, "in one way"),
        ({"within_days": "soon"}, "Norm: within days is 'soon': should be a whole number"),
    ],
)
def test_a_slip_in_the_new_clinic_is_named(fresh, typed, words):
    assert words in submit(fresh, "new", "create", **{"requests": "5", "walk_ins": "9"} | typed)
    assert fresh.navigation.screen == "new"


def test_ranges_of_rates_and_resources(page):
    act(page, "side", "demand", "200")
    submit(page, "demand", "range", first_day="1", start="1", end="3", value="3", unit="hour")
    submit(page, "demand", "range", last_day="0", value="0.5", unit="requests")
    submit(page, "hours", "range", last_day="0", start="2", value="0")
    assert page.planner.clinic.walk_in_rates[1] == (0.8, 1.5, 1.5, 1) and page.planner.clinic.resources[
        0
    ] == (1, 1, 0, 0)
    assert page.planner.clinic.appointment_requests == (0.5, 2) and "1.2 walk-ins per week arrive" in text(
        page, "head"
    )
    act(page, "head", "closed", "drop")
    assert page.planner.clinic.walk_in_rates[0] == (0.4, 1.2, 0, 0) and "closed" not in text(page, "head")
    assert "range is empty" in submit(page, "hours", "range", first_day="1", last_day="0")


def test_the_hours_form_is_one_step_and_unchanged_it_changes_nothing(page):
    before = page.planner.state
    submit(page, "hours", "hours")
    assert page.planner.state is before
    submit(page, "hours", "hours", name="Echo", days=["0", "1", "4"], closes="11:00")
    assert (page.planner.clinic.name, page.planner.clinic.shape) == ("Echo", (3, 5))
    act(page, "side", "undo")
    assert page.planner.state is before


def test_a_type_keeps_its_places_and_its_list_when_it_is_renamed(page):
    submit(page, "types", "add", name="scan", requests="0.1", slots="60")
    page.planner.change(calendar={"start": "2027-03-01", "waiting": {"scan": 3}})
    act(page, "schedule", "choose", "scan")
    page.planner.set_places(cas.Blueprint([[], []], types={"scan": {"order": [[], []]}}))
    act(page, "schedule", "step", 1, 1, 1, "")
    act(page, "compare", "on_screen")
    assert "does not fit" in act(page, "schedule", "step", 1, 0, 1, "")
    act(page, "types", "edit", "MRI", "scan", "name")
    state = page.planner.state
    assert state.plan.blueprint.types["MRI"].order == state.today.types["MRI"].order == [[], [1]]
    assert state.base.calendar.waiting == {"MRI": 3}
    act(
        page,
        "types",
        "allow_only",
        {"first_day": "0", "last_day": "0", "start": "0", "end": "3", "value": "1"},
    )
    assert page.planner.clinic.appointment_types[0].bookable == ((1, 1, 1, 0), (0, 0, 0, 0))
    assert "until they do: 1" in text(page, "head")
    act(page, "types", "remove", "MRI")
    assert not page.planner.plan.types and isinstance(page.planner.state.todays_plan, cas.Plan)


def visit_log():
    """With another name in every row, since two rows of one name on one day are guessed to be one visit."""
    return re.sub(rb"(,\S+ \d\d:(\d\d))", rb"\2\1", shared_log())


def test_the_log_form_guesses_and_shows_no_row(fresh):
    upload(fresh, "log", "log", "visits.csv.gz", gzip.compress(rich_log()))
    assert submit(fresh, "log", "fit", **HOURS, duration="", exam="") == ""
    clinic = fresh.planner.clinic
    assert clinic.walk_in_rates == ((1, 0, 0, 1, 0, 0),) * 5 and clinic.appointment_requests == (
        2,
        1,
        1,
        1,
        1,
    )
    assert clinic.no_show == pytest.approx(1 / 6, abs=0.001) and not clinic.appointment_types
    assert submit(fresh, "log", "backtest") == "" and "delivered" in text(fresh, "log").lower()
    assert not re.search(r"--[a-z]", text(fresh, "log"))
    assert PATIENT not in saveable(fresh) and "V1-" not in saveable(fresh)
    assert PATIENT.encode() not in fresh.planner.download("clinic")[1]

    submit(fresh, "log", "fit", type="Exam")
    assert fresh.planner.plan.types and fresh.planner.plan.meets_norm


def test_a_refit_keeps_edits_unless_told_otherwise(fresh):
    planner = fresh.planner
    upload(fresh, "log", "log", "visits.csv", visit_log())
    submit(fresh, "log", "fit", **HOURS, requests="1")
    for action, value in {"within_days": "3", "margin": "20", "no_show": "4", "patience": "60"}.items():
        act(fresh, "side", action, value)
    act(fresh, "demand", "walk_ins", "0.5", 2, 5)
    submit(fresh, "hours", "range", start="0", end="1", value="0")
    act(fresh, "head", "closed", "drop")
    act(fresh, "compare", "on_screen")
    before = planner.state

    message = submit(fresh, "log", "fit", requests="1", walk_in_share="50", resources="3")
    clinic = planner.clinic
    assert "the margin" in message and "the walk-ins of 1 slot" in message
    assert (clinic.access_norm.within_days, clinic.margin, clinic.no_show, clinic.patience_slots) == (
        3,
        0.2,
        0.04,
        2,
    )
    assert clinic.walk_in_rates[2] == (0, 0, 0.5, 0.5, 0, 0.5) and clinic.resources[0] == (0, 3, 3, 3, 3, 3)
    assert planner.state.today == before.plan.blueprint
    submit(fresh, "log", "fit", walk_in_share="")
    assert planner.clinic.walk_in_rates[2] == (0, 0, 1, 1, 0, 0.5) and planner.clinic.margin == 0.2
    submit(fresh, "log", "fit", keep="settings", requests="1")
    assert (
        planner.clinic.walk_in_rates[2] == (0, 0, 1, 1, 0, 0) and planner.clinic.access_norm.within_days == 3
    )
    submit(fresh, "log", "fit", keep="nothing")
    assert planner.clinic.resources == 3 and planner.clinic.access_norm.within_days == 10
    for _ in range(4):
        act(fresh, "side", "undo")
    assert planner.state is before


def test_a_log_replaces_an_example_and_a_season_can_be_planned(fresh):
    submit(fresh, "start", "example")
    upload(fresh, "log", "log", "visits.csv", (PARAMS / "generated_visits.csv").read_bytes())
    submit(fresh, "log", "fit", days=["0", "1"], opens="08:00", closes="11:00", resources="5", seasons="2")
    assert fresh.planner.clinic.name == "visits"
    act(fresh, "side", "within_days", "7")
    assert not any("norm" in sentence for sentence in fresh.planner.clinic.fitted.assumed)
    label, season = next(iter(fresh.planner.state.fit.fit.seasons.items()))
    assert label in act(fresh, "log", "season", label)
    clinic = fresh.planner.clinic
    assert clinic.walk_in_rates == season.walk_in_rates and clinic.access_norm.within_days == 7
    assert not any("norm" in sentence for sentence in clinic.fitted.assumed)


def test_optimising_without_a_margin_says_what_one_would_cost(page):
    act(page, "side", "optimise")
    assert page.planner.plan.is_fragile and "A margin of 10% takes" in text(page, "head")


def test_a_log_of_walk_ins_alone_leaves_the_typed_requests(page):
    upload(page, "log", "log", "visits.csv", visit_log())
    assert "that of the whole log" in submit(page, "log", "fit", opens="08:00", resources="2")
    assert page.planner.clinic.appointment_requests == PLAIN.appointment_requests


def test_a_log_on_several_sheets_and_one_in_another_encoding(fresh):
    book, rows = openpyxl.Workbook(), [row.split(",") for row in visit_log().decode().splitlines()]
    for sheet, part in ((book.active, rows[1:31]), (book.create_sheet("Later"), rows[31:])):
        for row in (rows[0], *part):
            sheet.append(row)
    book.save(stream := io.BytesIO())
    upload(fresh, "log", "log", "visits.xlsx", stream.getvalue())
    submit(fresh, "log", "fit", **HOURS)
    assert "60 used" in text(fresh, "log")
    submit(fresh, "log", "fit", sheet=["Later"])
    assert "30 used" in text(fresh, "log")

    with zipfile.ZipFile(stream := io.BytesIO(), "w") as packed:
        packed.writestr("visits.csv", visit_log().replace(b"Arrived", "Příchod".encode("cp1250")))
    upload(fresh, "log", "log", "visits.zip", stream.getvalue())
    submit(fresh, "log", "read", encoding="cp1250")
    submit(fresh, "log", "fit", time="Příchod")
    assert "60 used" in text(fresh, "log")


@pytest.mark.parametrize(
    ("part", "kind"), [("log", "log"), ("start", "clinic"), ("compare", "today"), ("demand", "table")]
)
def test_a_log_without_a_header_is_refused_without_showing_a_row(page, part, kind):
    act(page, "bar", "show", part)
    upload(page, part, kind, "visits.csv", b"\n".join(visit_log().split(b"\n")[1:]))
    assert "alert" in page.panels["status"].html
    assert saveable(page).count(PATIENT) <= (
        kind in ("today", "table")
    )  # a message may quote one offending cell


def test_plans_come_as_they_are_found_and_stop_does_not_wait_for_the_search(page, monkeypatch):
    first, release, drawn = (
        cas.evaluate(PLAIN, [[1, 1, 0, 1], [1, 0, 1, 1]]),
        threading.Event(),
        threading.Event(),
    )

    def stuck(clinic, on_plan, **options):
        on_plan(first)
        release.wait()
        on_plan(cas.evaluate(PLAIN, np.ones((2, 4))))

    monkeypatch.setattr(cas, "plan", stuck)
    page.panels["head"].observe(
        lambda change: f"{first.deferred:.2f} are" in change.new and drawn.set(), "html"
    )
    page.handle("side", {"action": "optimise", "arguments": []})
    assert drawn.wait(60) and "Stop" in text(page, "status")
    assert act(page, "status", "stop") == "Stopped. The best schedule found so far is on screen."
    release.set()
    assert page.planner.plan.blueprint == first.blueprint and "Lower bound" not in text(page, "schedule")
    act(page, "bar", "show", "compare")
    assert "The search has not finished" in text(page, "head") and "(unfinished)" in text(page, "compare")


def test_an_edit_does_not_wait_for_a_search_and_ends_it_only_if_it_must(page, monkeypatch):
    began, release, renamed = (threading.Event() for _ in range(3))

    def slow(clinic, **options):
        began.set()
        release.wait()
        return cas.evaluate(clinic, np.ones((2, 4)))

    monkeypatch.setattr(cas, "plan", slow)
    page.panels["head"].observe(lambda change: "Echo" in change.new and renamed.set(), "html")
    act(page, "bar", "show", "hours")
    form, before = Forms(page.panels["hours"].html).forms["hours"], page.planner.plan.blueprint
    page.handle("side", {"action": "optimise", "arguments": []})
    assert began.wait(60) and "search ended at your edit" in act(page, "side", "within_days", "6")
    assert page.planner.clinic.access_norm.within_days == 6 and page.planner.plan.blueprint == before
    page.handle("side", {"action": "optimise", "arguments": []})
    page.handle("hours", {"action": "hours", "arguments": [form | {"name": "Echo"}]})
    assert renamed.wait(60)
    release.set()
    page.wait()
    assert page.planner.clinic.name == "Echo" and page.planner.plan.schedule.all()


def test_the_worker_loses_no_message_and_no_edit_to_a_stop():
    reports, release = [], threading.Event()
    worker = Worker(lambda: None, lambda messages: reports.append(dict(messages)))

    def refuse():
        raise cas.InputError("wrong")

    def endless():
        worker.detached(lambda progress: release.wait(), print)

    for action in (endless, refuse, endless, lambda: 1 / 0):
        worker.submit(action)
    worker.stop()
    worker.wait()
    release.set()
    crash = "Something went wrong: ZeroDivisionError: division by zero"
    assert reports[-1] == {"Stopped.": False, "wrong": True, crash: True}
    worker.submit(lambda: worker.detached(lambda progress: None, print))
    worker.wait()
    assert reports[-1] == {}


def test_the_desks_rules_are_spelled_out(page):
    act(page, "bar", "show", "schedule")
    assert "Booking an appointment Take the first day after today" in text(page, "schedule")


def test_a_clinic_file_without_its_table_asks_for_both(fresh):
    content = json.dumps(PLAIN.to_dict() | {"walk_in_rates": "rates.csv"}).encode()
    assert "and its table together" in upload(fresh, "start", "clinic", "clinic.json", content)


def test_a_schedule_over_a_limit_is_marked_in_the_comparison(page):
    floor = {"duration_slots": {"mean": 1.5, "sd": 0.5}, "most_overtime_slots": 0.001}
    page.planner.change(simulation=floor, model="floor")
    act(page, "bar", "show", "compare")
    assert "over a limit" in text(page, "compare")
