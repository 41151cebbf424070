"""The page loses no work, changes no clinic unseen, and shows no result as more than it is."""

import json
import random
import re
from pathlib import Path

import numpy as np
import pytest
from helpers import PARAMS, make_clinic
from page.driving import HOURS, Forms, act, rich_log, saveable, submit, text, upload
from reports.samples import PATIENT

import cas_core as cas
from cas_app.page import Page, Planner, project, uploads
from cas_app.page.worker import Stopped

NORM = {"fraction": 0.9, "within_days": 5}
NEW = {"days": ["0", "4"], "opens": "11:00", "closes": "14:00", "requests": "2", "walk_ins": "4"}
LUNCH = {"slot_minutes": "10", "break_from": "12:20", "break_until": "1:00"}
DEPARTMENT = make_clinic(
    days=["Mon", "Tue"],
    opens="08:00",
    slot_minutes=30,
    resources=[[2, 2, 0, 2], [2, 2, 2, 2]],
    walk_in_rates=[[0.2, 0.6, 0, 0.1], [0.4, 0.1, 0.3, 0.5]],
    rooms=["CT1", {"name": "CT2", "closes": "09:30"}],
    booking="overflow",
    appointment_types=[
        {
            "name": "scan",
            "slots": 2,
            "appointment_requests": [0.1, 0.1],
            "access_norm": NORM,
            "rooms": ["CT1"],
        }
    ],
    calendar={"start": "2027-03-01", "weeks": 2, "waiting": {"scan": 1}},
)
ORDERED = cas.Blueprint([[3, 0, 1], [2, 0, 3]], [2, 3], 2, {"scan": {"order": [[], [0]]}})


def opened(clinic):
    planner = Planner(clinic)
    planner.optimise()
    return Page(planner)


def blank_page():
    return Page(Planner(DEPARTMENT), welcome=True)


def created(**form):
    """Without a search."""
    page = blank_page()
    page.planner.optimise_and_advise = lambda: None
    return page, submit(page, "new", "create", **NEW | form)


def closed(page):
    clinic = page.planner.clinic
    return [
        time
        for time, count in zip(clinic.slot_labels, clinic.resources_per_slot[0], strict=True)
        if not count
    ]


def reopened(page):
    other = blank_page()
    assert upload(other, "start", "clinic", *page.planner.download("project")) == ""
    return other


# Work is kept


def test_the_project_file_brings_back_the_edited_schedule_and_today():
    page = opened(DEPARTMENT)
    act(page, "compare", "on_screen")
    act(page, "schedule", "step", 1, 3, 1, "")
    act(page, "side", "demand", "110")
    other = reopened(page)
    for each in (page, other):
        act(each, "bar", "show", "compare")
    rows = [re.search("On screen .* Today .*? Use", text(each, "compare"))[0] for each in (page, other)]
    assert rows[0] == rows[1]
    assert other.planner.plan.deferred == page.planner.plan.deferred
    assert "download the project" in act(page, "side", "download", "clinic")


def test_a_plan_file_opens_with_its_blueprint(tmp_path):
    plan, page = opened(DEPARTMENT).planner.plan, blank_page()
    cas.save_plan(plan, tmp_path, time_limit=0)
    assert upload(page, "start", "clinic", "plan.json", (tmp_path / "plan.json").read_bytes()) == ""
    assert (page.planner.clinic, page.planner.plan.blueprint) == (DEPARTMENT, plan.blueprint)


def test_todays_schedule_from_a_workbook_that_libreoffice_has_saved():
    """The page's own download of ORDERED, opened and saved in LibreOffice 7.4."""
    page = Page(Planner(DEPARTMENT))
    content = (Path(__file__).parents[1] / "data/libreoffice/schedule.xlsx").read_bytes()
    upload(page, "compare", "today", "schedule.xlsx", content)
    assert page.planner.state.today == ORDERED


def test_what_release_7b528b4_kept_in_a_browser_opens_whole():
    (kept,) = json.loads(Path(__file__).with_name("kept_by_7b528b4.json").read_text())[
        "localStorage"
    ].values()
    old, state = json.loads(kept), project.from_text(kept)
    assert state.base == cas.Clinic.from_dict(old["clinic"]) and (state.demand, state.closed_walk_ins) == (
        1.1,
        "drop",
    )
    for key, blueprint in (("places", state.plan.blueprint), ("today", state.today)):
        assert {name: table.tolist() for name, table in blueprint.tables(state.base).items()} == old[key]
    assert (
        f"{state.plan.service_level:.1%} {state.plan.deferred:.2f}" == "96.5% 0.18"
    )  # as that release showed
    assert project.from_text(project.to_text(state)).plan.blueprint == state.plan.blueprint


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"format":2', '"format":3', "a later release"),
        ('"by_clock"', '"x"', "damaged"),
        ('"order":[[', '"order":[["x"', "whole numbers"),
    ],
)
def test_a_damaged_project_is_refused(old, new, words):
    with pytest.raises(cas.InputError, match=f"cannot be opened.*{words}"):
        project.from_text(project.to_text(Planner(DEPARTMENT).state).replace(old, new, 1))


def test_a_project_whose_clinic_was_edited_by_hand_opens_with_that_edit():
    kept = project.to_text(Planner(DEPARTMENT).state)
    with pytest.warns(UserWarning, match="replaces those"):
        described = project.from_text(kept.replace('requests":[0.8', 'requests":[9', 1)).description
    assert described.on(described.hours).clinic.appointment_requests == (9, 1)


def test_an_edit_in_added_hours_stays_in_its_slot():
    page = Page(Planner(make_clinic(opens="08:00", slot_minutes=30, days=["Mon", "Tue"], resources=2)))
    submit(page, "hours", "hours", closes="12:00")
    act(page, "hours", "resources", "0", 0, 5)
    page = reopened(page)
    submit(page, "hours", "hours", closes="12:30")
    assert closed(page) == ["10:30"]
    submit(page, "hours", "hours", opens="14:00", closes="15:00")
    act(page, "side", "resources", "3")
    assert page.planner.clinic.resources == 3


def test_resources_go_down_and_come_back_with_their_breaks_and_places():
    planner = Planner(make_clinic(resources=[[3, 3, 0, 2], [2, 2, 0, 0]]))
    planner.optimise()
    before = planner.plan
    for day in (None, 0, 1):
        planner.set_resources(0, day)
        assert not planner.clinic.resources_per_slot[day].any()
        planner.set_resources(2 if day == 1 else 3, day)
        assert (planner.clinic, planner.plan.blueprint) == (before.clinic, before.blueprint)
    planner.set_resources(2)
    assert planner.clinic.resources == ((2, 2, 0, 2), (2, 2, 0, 0))
    planner.set_resources(3, 0, 3)
    assert planner.clinic.resources == ((2, 2, 0, 3), (2, 2, 0, 0))


def test_an_edit_that_follows_a_new_name_at_once_is_made():
    page = Page(Planner(DEPARTMENT))
    act(page, "types", "edit", "MRI", "scan", "name")
    assert act(page, "types", "edit", "8%", "scan", "margin") == ""
    assert [(kind.name, kind.margin) for kind in page.planner.clinic.appointment_types] == [("MRI", 0.08)]


def test_a_row_that_has_moved_up_gets_its_own_edit_and_a_second_remove_takes_no_other():
    page = Page(Planner(DEPARTMENT))
    for name in ("a", "b"):
        submit(page, "types", "add", name=name, requests="0.1")
    assert ["removed" in act(page, "types", "remove", "scan") for _ in range(2)] == [True, False]
    act(page, "types", "edit", "8%", "a", "margin")
    assert [(kind.name, kind.margin) for kind in page.planner.clinic.appointment_types] == [
        ("a", 0.08),
        ("b", None),
    ]


def test_what_was_assumed_is_said_though_no_plan_is_found_and_a_stop_keeps_the_form():
    page = blank_page()
    message = submit(page, "new", "create", **NEW | LUNCH | {"slot_minutes": "30", "requests": "40"})
    assert "read as 13:00" in message and "12:20 counts as 12:30" in message and page.planner.state.is_blank

    def stop(status):
        raise Stopped

    page.planner.progress = stop
    act(page, "bar", "show", "new")
    form = re.search("<form.*?>", page.panels["new"].html)[0]
    assert submit(page, "new", "create", **NEW) == "Stopped." and form in page.panels["new"].html


def _random_edit(rng, page):
    clinic, pick = page.planner.clinic, rng.choice
    day, slot = (rng.randrange(size) for size in clinic.shape)
    span = {"first_day": str(day), "last_day": str(day), "start": str(slot), "end": str(slot + 1)}
    hours = {"days": pick([["0", "1"], ["0", "1", "3"], ["1"]]), "closes": pick(["10:00", "10:40"])}
    length = pick(["20", "30"])
    edits = [
        lambda: act(page, "side", "demand", pick(["80", "100", "130"])),
        lambda: act(page, "side", "margin", pick(["0", "8"])),
        lambda: act(page, "side", "resources", pick("0123")),
        lambda: act(page, "side", "patience", pick(["0", "25", "60"])),
        lambda: act(page, "side", "booking", pick(["earliest", "ordered", "overflow"])),
        lambda: act(page, "hours", "resources", pick("012"), day, *pick([(), (slot,)])),
        lambda: act(page, "hours", "rooms", pick(["CT1, CT2, CT3", "A, CT2, CT3"])),
        lambda: submit(page, "hours", "range", **span, room=pick(clinic.room_names), value=pick("01")),
        lambda: submit(page, "hours", "hours", **hours, slot_minutes=length, visit=length),
        lambda: act(page, "demand", "walk_ins", pick(["0", "0,33"]), day, slot),
        lambda: act(page, "demand", "requests", pick(["0.2", "0.7"]), day),
        lambda: act(page, "head", "closed", pick(["move", "drop"])),
        lambda: submit(page, "types", "add", name=pick(["urgent", "open"]), requests="0.1", slots="25"),
        lambda: act(
            page,
            "types",
            "edit",
            *pick([("MRI", "scan", "name"), ("40", "scan", "slots"), ("5", "urgent", "margin")]),
        ),
        lambda: act(page, "types", "remove", pick(["urgent", "MRI"])),
        lambda: act(page, "schedule", "as", pick(["regular", "A", "B", "overflow"])),
        *[lambda: act(page, pick(["schedule", "compare"]), "step", day, slot, 1, "")] * 4,
        lambda: act(page, "calendar", "holiday", pick([True, False]), "2027-03-02"),
        lambda: act(page, "calendar", "waiting", pick("04"), "ordinary"),
    ]
    pick(edits)()


def _seen(state):
    figures = [state.plan.deferred, *(own.service_level for own in state.plan.lists.values())]
    kept = state.description, state.wanted, state.todays, state.closed_walk_ins
    return state.plan.clinic, state.plan.blueprint, state.today, repr(figures), kept


@pytest.mark.parametrize("seed", range(3))
def test_undo_a_reload_and_the_project_file_each_restore_the_state_after_random_edits(seed):
    rng, page, other = random.Random(seed), blank_page(), blank_page()
    for each in (page, other):
        each._finish = lambda *_: None
    page.navigation.restore(page.planner.state)
    page.planner.set_places(ORDERED)
    page.planner.history.clear()
    seen = [_seen(page.planner.state)]
    for _ in range(25):
        before = page.planner.state
        _random_edit(rng, page)
        if page.planner.state is not before:
            seen.append(_seen(page.planner.state))
            act(other, "start", "resume", page.keeper.saved["text"], "any", False)
            assert _seen(other.planner.state) == seen[-1]
    assert len(seen) > 10 and _seen(reopened(page).planner.state) == seen[-1]
    for action, states in (("undo", seen[-2::-1]), ("redo", seen[1:])):
        for state in states:
            getattr(page.planner, action)()
            assert _seen(page.planner.state) == state


def test_keys_without_a_form_outlast_edits_other_hours_and_a_reload():
    mix = [
        {"name": "a", "share": 0.5, "duration_slots": 0.6},
        {"name": "b", "share": 0.5, "preparation_slots": 1},
    ]
    clinic = DEPARTMENT.replace(
        model="exact",
        bookable=[2, 1],
        must_see=[
            {"name": "ward", "goes": "last", "walk_in_rates": [[0.1, 0, 0, 0.2]] * 2, "patient_types": mix}
        ],
        simulation={"lateness_slots": {"mean": -0.3, "sd": 0.5}, "patient_types": mix, "overbook": ["08:30"]},
        calendar={
            "start": "2027-03-01",
            "changes": [{"from": "2027-03-08", "resources": [[1, 1, 0, 1], [1] * 4]}],
        },
    )
    page = Page(Planner(clinic))
    submit(page, "hours", "hours", slot_minutes="20", days=["1"])
    assert page.planner.clinic.simulation.lateness_slots.sd == 0.75
    page = reopened(page)
    submit(page, "hours", "hours", slot_minutes="30", days=["0", "1"])
    assert page.planner.clinic == clinic


# The clinic changes only as it is told to


def test_another_slot_length_and_back_changes_nothing_and_says_what_it_rounds():
    page, _ = created(**LUNCH)
    submit(page, "types", "add", name="scan", requests="0.1", slots="40")
    act(page, "compare", "step", 0, 1, 1, "")
    before = page.planner.state
    assert closed(page) == ["12:20", "12:30", "12:40", "12:50"]
    message = submit(page, "hours", "hours", slot_minutes="15", visit="15")
    assert "12:20 counts as 12:15" in message and "'scan' of 40 minutes counts as 45" in text(page, "hours")
    assert closed(page) == ["12:15", "12:30", "12:45"] and page.planner.clinic.simulation is None
    act(page, "types", "edit", "MRI", "scan", "name")
    submit(page, "hours", "hours", slot_minutes="10", visit="10")
    act(page, "types", "edit", "scan", "MRI", "name")
    assert (page.planner.clinic, page.planner.state.today) == (before.plan.clinic, before.today)


def test_half_the_slot_leaves_the_visits_and_the_load_as_they_are():
    page, _ = created(slot_minutes="30")
    submit(page, "types", "add", name="scan", requests="0.1", slots="60")
    before = page.planner.clinic
    assert "A visit takes 30 minutes" in submit(page, "hours", "hours", slot_minutes="15")
    assert page.planner.clinic.load == pytest.approx(before.load) and page.planner.plan.model == "floor"
    submit(page, "hours", "hours", slot_minutes="30")
    assert page.planner.clinic == before


def test_another_mean_visit_scales_a_mix_of_visits():
    mix = [{"name": name, "share": 0.5, "duration_slots": slots} for name, slots in (("a", 0.5), ("b", 1.5))]
    ward = {"name": "ward", "goes": "last", "walk_in_rates": [[0.1, 0, 0, 0]] * 2, "patient_types": mix}
    page = Page(
        Planner(DEPARTMENT.replace(model="exact", simulation={"patient_types": mix}, must_see=[ward]))
    )
    act(page, "floor", "set", "15", "mean")
    act(page, "types", "edit", "60", "ward", "visit", "must_see")
    clinic = page.planner.clinic
    assert [kind.duration_slots.mean for kind in clinic.simulation.patient_types] == [0.25, 0.75]
    assert clinic.mean_visit(clinic.must_see[0]) == 2
    act(page, "bar", "show", "types")
    assert 'value="60"' in page.panels["types"].html
    submit(page, "hours", "hours", visit="45")
    assert page.planner.clinic.mean_visit(clinic.all_types[0]) == 1.5


def test_a_click_adds_a_place_to_the_chosen_round():
    page = Page(Planner(make_clinic(resources=2, booking="ordered")))
    for letter, slot in (("A", 2), ("B", 0), ("A", 3), ("regular", 1), ("overflow", 2), ("C", 0)):
        act(page, "schedule", "as", letter)
        act(page, "schedule", "step", 0, slot, 1, "")
    assert page.planner.plan.blueprint.lists["ordinary"].tiers(0) == [(2, 3), (0, 1, 2), (0,)]


def test_typed_times_are_read_as_they_are_meant_and_rounded_aloud():
    page, message = created(opens="8", closes="5:00", slot_minutes="50", break_from="12:00", break_until="1")
    assert "5:00 was read as 17:00" in message and "closing at 17:00 counts as 16:20" in message
    assert closed(page) == ["12:10"] and page.planner.clinic.shape == (2, 10)
    assert created(opens="22:00", closes="6:00", slot_minutes="60")[0].planner.clinic.shape == (2, 8)


def test_a_range_of_more_places_than_fit_says_so():
    page = Page(Planner(make_clinic(resources=2)))
    assert "5 places do not fit in 8 open slots" in submit(page, "compare", "range", value="5")
    assert submit(page, "compare", "range", value="1") == ""


def test_requests_are_pasted_in_their_row():
    page = Page(Planner(DEPARTMENT))
    act(page, "demand", "paste_at", "1,5\t2\n", 0, -1)
    assert page.planner.clinic == DEPARTMENT.replace(appointment_requests=[1.5, 2])


def test_rooms_groups_and_limits_reach_the_clinic_and_the_figures():
    page = opened(DEPARTMENT)
    act(page, "hours", "rooms", "Big, CT2")
    submit(page, "hours", "range", room="CT2", value="0", last_day="0")
    submit(page, "hours", "range", room="CT2", value="1", last_day="0", start="2", end="3")
    assert page.planner.clinic.open_rooms[0].tolist() == [[1, 1, 0, 1], [0, 0, 1, 0]]
    page.planner.undo()
    assert "at most 1 are open" in act(page, "hours", "resources", "2", 0, 0)
    act(
        page,
        "types",
        "add",
        {"name": "emergency", "arrivals": "0.3", "visit": "45", "goes": "first"},
        "must_see",
    )
    act(page, "floor", "set", "0.3", "most_overtime_slots")
    act(page, "bar", "show", "schedule")
    clinic = page.planner.clinic
    assert clinic.appointment_types[0].rooms == ("Big",) and clinic.open_rooms[:, 1].tolist() == [
        [0] * 4,
        [1, 1, 1, 0],
    ]
    assert np.sum(clinic.must_see[0].walk_in_rates, axis=1) == pytest.approx([0.3, 0.3])
    assert clinic.must_see[0].duration_slots.mean == 1.5 and clinic.simulation.most_overtime_slots == 0.01
    assert f"{round(30 * page.planner.plan.overtime_slots, 1):g} minutes; the limit is 0.3" in text(
        page, "schedule"
    )
    assert "emergency wait" in text(page, "schedule") and "✓ The" not in text(page, "head")


# A result says no more than it knows


@pytest.fixture
def fitted():
    page = blank_page()
    upload(page, "log", "log", "visits.csv", rich_log())
    submit(page, "log", "fit", **HOURS, duration="", exam="")
    return page


def test_scaled_or_edited_demand_does_not_pass_for_the_logs(fitted):
    def claims():
        files = dict([fitted.planner.download("clinic")])
        return " ".join(uploads.read_clinic(files).fitted.changes or ())

    assert claims() == ""
    act(fitted, "side", "demand", "120")
    assert "120%" in claims() and b". Here it is scaled to 120%. " in fitted.planner.download("report")[1]
    act(fitted, "side", "demand", "100")
    act(fitted, "demand", "requests", "1.5", 0)
    assert "edited since" in claims() and "120%" not in claims()


def test_a_backtest_goes_stale_with_the_norm_and_is_renewed_with_it(fitted):
    submit(fitted, "log", "backtest")
    assert b"95% within 10 days" in fitted.parts["log"].download()[1]
    act(fitted, "side", "within_days", "2")
    assert "backtest is out of date. Changed since: Norm: within days" in text(fitted, "log")
    assert "out of date" in act(fitted, "log", "download")
    submit(fitted, "log", "backtest")
    assert b"95% within 2 days" in fitted.parts["log"].download()[1]
    message = submit(fitted, "log", "backtest", train_weeks="40")
    assert "Weeks to fit on" in message and "--" not in message


def test_a_review_of_the_schedule_on_screen_goes_stale_with_it(fitted):
    fitted.planner.change(simulation={"duration_slots": 0.9})  # which the plan's model leaves out
    upload(fitted, "review", "log", "later.csv", rich_log())
    assert "The plan runs since is empty" in submit(fitted, "review", "review")
    assert submit(fitted, "review", "review", since="2024-02-12") == ""
    assert "Promised and delivered" in text(fitted, "review") and PATIENT not in saveable(fitted)
    assert not re.search("--[a-z]|(?<![.])cas [a-z]", text(fitted, "review"))
    assert b"Promised and delivered" in fitted.parts["review"].download()[1]
    act(fitted, "schedule", "step", 0, 5, 1, "")
    upload(fitted, "review", "log", "other.csv", rich_log())
    assert "review is out of date. Changed since: The schedule; The log" in text(fitted, "review")
    fitted.planner.set_places(too_few := cas.Blueprint([[0]] * 5))
    submit(fitted, "review", "review", since="2024-02-12")
    assert "The fix is on screen" in act(fitted, "review", "use_fix")
    assert fitted.planner.plan.meets_norm and fitted.planner.state.today == too_few


def test_a_later_log_is_read_as_the_last_was_and_a_clinics_types_are_found_in_it(fitted):
    chosen = {"type": "Exam", "walk_in_share": "50%", "where_typed": "Minutes=25", "no_show_status": []}
    fitted.planner.optimise = lambda: None
    submit(fitted, "log", "fit", **chosen, requests="1")
    first, later = fitted.planner.state.fit.log.options, reopened(fitted)
    upload(later, "log", "log", "later.csv", rich_log())
    later.planner.optimise = lambda: None
    submit(later, "log", "fit")
    assert later.planner.state.fit.log.options == first

    heart = {"name": "heart", "appointment_requests": [1, 1], "access_norm": NORM}
    page = Page(Planner(DEPARTMENT.replace(appointment_types=[heart], calendar=None)))
    act(page, "bar", "show", "review")
    upload(page, "review", "log", "later.csv", rich_log())
    assert Forms(page.panels["review"].html).forms["review"]["type"] == "Exam"


def test_a_fit_that_leaves_out_much_of_the_log_gets_no_tick(fitted):
    assert "✓" in text(fitted, "head")
    submit(fitted, "log", "fit", opens="08:30", duration="", exam="")
    assert "✓" not in text(fitted, "head") and "of the log as out of hours" in text(fitted, "head")


def test_the_trade_off_plans_as_optimise_does_and_names_each_margin():
    clinic = make_clinic(margin=0.6)
    page = opened(clinic)
    act(page, "bar", "show", "trade_off")
    act(page, "trade_off", "trade_off")
    rows = page.planner.state.norms
    strict = cas.plan(clinic.replace(access_norm={"fraction": 0.9, "within_days": 2}))
    assert rows["90% within 2 days"].margin == strict.margin < rows["90% within 20 days"].margin
    assert f"{100 * strict.margin:g}%" in text(page, "trade_off")
    act(page, "side", "no_show", "5")
    assert "out of date. Changed since: No-shows" in text(page, "trade_off") and not page.planner.state.norms
    assert "no schedule" in act(page, "trade_off", "use", "90% within 2 days")


def test_compare_names_the_list_that_misses_and_has_a_rule_of_thumb():
    page = opened(DEPARTMENT)
    act(page, "bar", "show", "compare")
    submit(page, "compare", "range", value="1")
    act(page, "compare", "compare")
    shown = text(page, "compare")
    assert "✗ missed: scan" in shown and "Rule: " in shown and "100.0" not in shown
    assert "leaves out the waiting list" in text(page, "head")


def test_a_seasons_report_names_it():
    page = blank_page()
    upload(page, "log", "log", "visits.csv", (PARAMS / "generated_visits.csv").read_bytes())
    submit(
        page,
        "log",
        "fit",
        days=["0", "1"],
        opens="08:00",
        closes="11:00",
        slot_minutes="60",
        resources="12",
        seasons="2",
    )
    assert re.search(r"<details open[^>]*>\s*<summary>More options", page.panels["log"].html)
    label = next(iter(page.planner.state.fit.fit.seasons))
    act(page, "log", "season", label)
    assert label in page.planner.download("report")[1].decode()
