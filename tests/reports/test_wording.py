"""What the first page of the report says."""

import datetime
import json
import re
from dataclasses import replace

import numpy as np
import openpyxl
import pytest
from helpers import PARAMS, make_clinic
from reports.samples import FLOOR, Report

import cas_core as cas
from cas_app.advice.case import Case, make_case, sent_away
from cas_app.advice.words import some_days
from cas_app.files.output_table import level
from cas_app.reports import comparisons, wording
from cas_app.reports.pages import desk_html, report_html

CLINIC = make_clinic(days=["Mon", "Thu"], opens="09:00", slot_minutes=20)
TODAY = [[1, 1, 1, 0], [1, 1, 1, 1]]


def first_page(case):
    return " ".join(Report(report_html(case)).text.split()).partition("Places to reserve")[0]


def test_the_first_page_sets_today_beside_the_plan_in_plain_words():
    plan, today = cas.plan(CLINIC), cas.evaluate(CLINIC, TODAY)
    case = make_case(plan, today=TODAY)
    text = first_page(case)
    low, high = map(int, re.search(r"(\d+) to (\d+) fewer a year, if demand is within 5%", text).groups())
    assert low < 52 * (today.deferred - plan.deferred) < high and "100.0" not in text
    table = comparisons.choices(case)
    assert table.column("") == ["Today", "This plan", "A 10% margin", "An extra hour", "One resource more"]
    assert [cell.value for cell in table.column("Sent away per week")[:2]] == [today.deferred, plan.deferred]
    assert table.column("Headroom")[1].value == pytest.approx(plan.headroom - 0.0005, abs=0.0005)
    assert "Which slots change" in text and str(datetime.date.today()) in text
    assert not re.search(r"\b(cycle|link|gap|method)\b", text)


def test_the_listed_changes_turn_today_into_the_plan():
    plan, schedule = cas.plan(CLINIC), np.array(TODAY)
    for day, listed in comparisons.changes(plan, cas.evaluate(CLINIC, TODAY)):
        for time, places in map(str.split, listed.split(", ")):
            schedule[CLINIC.days.index(day), CLINIC.slot_labels.index(time)] += int(places)
    assert np.array_equal(schedule, plan.schedule)


def test_a_schedule_whose_list_grows_still_has_its_walk_ins_counted():
    few = [[0, 1, 0, 0], [0, 0, 0, 0]]
    run = cas.simulate(CLINIC, few, 4000, jobs=1)
    case = make_case(cas.plan(CLINIC), today=few, time_limit=0)
    assert run.deferred.low < sent_away(case.today) < run.deferred.high
    assert "with today's schedule, which misses the norm" in first_page(case)


def test_thin_headroom_and_the_price_of_a_safer_plan_reach_every_file(tmp_path):
    roomy = cas.plan(CLINIC)
    plan = cas.evaluate(CLINIC.scaled(0.99 + roomy.headroom), roomy.schedule)
    paths = cas.save_plan(plan, tmp_path)
    saved = json.loads(paths[0].read_text())
    assert saved["headroom"] == plan.headroom < 0.02 and saved["safer"]["headroom"] >= 0.1
    (warning,) = saved["warnings"]
    assert f"{abs(saved['safer']['deferred'] - plan.deferred):.2f}" in warning and "per week" in warning
    assert warning in Report(paths[3].read_text(encoding="utf-8")).text
    assert warning in [cell.value for cell in openpyxl.load_workbook(paths[2])["Figures"]["B"]]
    assert "little headroom" in saved["verdict"]
    assert wording.verdict(Case(cas.evaluate(CLINIC.scaled(0.9), roomy.schedule))).level == "met"
    # A search that was not run has not shown that nothing safer exists.
    assert "No schedule" not in wording.warnings(make_case(plan, time_limit=0))[0]


@pytest.mark.parametrize(
    ("duration", "limit", "outcome", "said"),
    [
        (0.5, None, "met", "also on the floor"),
        (3, None, "missed", "but missed on the floor"),
        (1, 0, "thin", "not checked on the floor"),
    ],
)
def test_the_verdict_follows_the_floor_and_points_at_its_model(duration, limit, outcome, said):
    plan = cas.plan(CLINIC.replace(simulation={"duration_slots": duration}), margin=0.1)
    case = make_case(plan, time_limit=limit, compare=False)
    assert wording.verdict(case).level == outcome and said in first_page(case)
    assert "cas plan --model floor" in first_page(case)


def test_a_simulation_that_misses_the_norm_overrules_the_model():
    plan = cas.plan(CLINIC, margin=0.1)
    run = cas.simulate(CLINIC.scaled(2), plan.schedule, 200, jobs=1)
    assert wording.verdict(Case(plan, simulation=run)).level == "missed"


def test_a_simulated_limit_that_is_not_kept_stands_beside_the_simulation():
    floor = {"duration_slots": {"mean": 1.5, "sd": 0.5}, "most_overtime_slots": 0.001}
    plan = cas.evaluate(CLINIC.replace(simulation=floor), TODAY)
    run = cas.simulate(plan.clinic, plan.blueprint, 50, jobs=1)
    assert "is not kept: it is" in report_html(Case(plan, simulation=run)).partition("Simulation check")[2]


def test_a_limit_that_a_slot_plan_breaks_on_the_floor_is_named():
    clinic = CLINIC.replace(
        simulation={"duration_slots": {"mean": 0.8, "sd": 0.5}, "most_overtime_slots": 0.001}
    )
    verdict = wording.verdict(make_case(cas.evaluate(clinic, TODAY), compare=False))
    assert verdict.level == "missed" and "`most_overtime_slots` is not kept" in str(verdict)


def test_more_work_than_open_time_is_not_simply_met():
    clinic = CLINIC.replace(
        simulation={"duration_slots": 3},
        model="floor",
        walk_in_rates=[[0] * 4] * 2,
        appointment_requests=[2, 2],
    )
    plan = cas.evaluate(clinic, clinic.resources_per_slot)
    verdict, work = (
        wording.verdict(Case(plan)),
        4 * 3 * (1 - clinic.no_show) / clinic.resources_per_slot.sum(),
    )
    assert plan.meets_norm and verdict.level == "thin" and "only through overtime" in verdict.headline
    assert int(re.search(r"(\d+)% of the open", verdict.headline)[1]) == pytest.approx(100 * work, abs=1)


def test_the_first_page_says_what_the_desk_must_do():
    in_order = cas.Blueprint([[3, 0, 1], [0, 1, 2, 3]], regular=[2, 3], overflow_notice=2)
    assert "in a set order, and 2 of them, the overflow," in first_page(Case(cas.evaluate(CLINIC, in_order)))
    assert "set order" not in first_page(Case(cas.evaluate(CLINIC, TODAY)))


def test_the_desk_counts_from_a_wanted_day_if_the_fit_did():
    origin = {"log": "a.csv", "first_day": "2024-01-08", "last_day": "2024-06-28"}
    for options, said in (({"wanted_on": "Wanted"}, True), (None, False)):
        clinic = CLINIC.replace(fitted=origin | {"options": options})
        assert ("wanted later" in desk_html(cas.evaluate(clinic, TODAY))) == said


@pytest.mark.parametrize(("days", "said"), [("Tue Thu Sat", "Tue, Thu, Sat"), ("Sun Mon Tue", "Sun to Tue")])
def test_days_are_a_range_only_if_none_lies_between(days, said):
    clinic = CLINIC.replace(days=days.split(), walk_in_rates=[[0.1] * 4] * 3, appointment_requests=[1] * 3)
    assert some_days(clinic, [0, 1, 2]) == said


def test_what_is_ignored_stands_in_every_output(tmp_path):
    plan = cas.plan(CLINIC.replace(calendar={"start": "2027-03-01", "waiting": 240}))
    data, _, workbook, report = cas.save_plan(plan, tmp_path, time_limit=0)
    saved, figures = json.loads(data.read_text()), openpyxl.load_workbook(workbook)["Figures"]
    assert saved["ignored"] == ["calendar"] and "not checked on the calendar" in saved["verdict"]
    pages = [Report(path.read_text(encoding="utf-8")).text for path in (report, tmp_path / "desk.html")]
    assert all("cas calendar" in text for text in (saved["verdict"], figures["B3"].value, *pages))
    assert all(saved["mark"] in text for text in (str([cell.value for cell in figures["B"]]), *pages))
    assert saved["mark"] != wording.mark_of(cas.evaluate(plan.clinic, TODAY))


def test_a_floor_plan_has_overtime_waits_and_its_groups_beside_todays():
    plan, today = cas.evaluate(FLOOR, [[1, 0, 0, 1], [0, 1, 1, 0]]), cas.evaluate(FLOOR, TODAY)
    case = Case(plan, today)
    assert (
        f"overtime is {30 * plan.overtime_slots:.1f} min (today {30 * today.overtime_slots:.1f} min)"
        in first_page(case)
    )
    waits = [30 * each.must_see["emergency"].mean_wait_slots for each in (today, plan)]
    assert [cell.value for cell in comparisons.choices(case).column("Wait: emergency")] == waits
    sheet = Report(desk_html(plan)).text
    assert "Never send away: emergency, inpatient." in sheet and "waiting except inpatient" in sheet
    assert "first: emergency, then booked patients whose time has come, then walk-ins" in sheet


def test_a_plan_with_a_margin_says_what_overflow_would_save():
    clinic = cas.load_clinic(PARAMS / "pattern_1.yaml").replace(margin=0.1)
    case = make_case(cas.plan(clinic), today=clinic.resources_per_slot)
    other = case.overflow
    assert (
        other.deferred < case.plan.deferred and cas.evaluate(clinic.scaled(1.1), other.blueprint).meets_norm
    )
    assert f"(--booking overflow) the same margin would send away {other.deferred:.1f}" in first_page(case)


def test_a_lowered_margin_is_shown_with_its_price():
    plan = cas.plan(CLINIC.replace(margin=1))
    html = report_html(make_case(plan, compare=False))
    assert f"margin of {100 * plan.margin:g}% instead of 100%" in html and "The price of headroom" in html
    assert html.partition("Places to reserve")[0].count('class="dot"') == len(plan.margin_curve) > 2
    curve = ((0, 1), (0.05, 1.1), (0.1, 3))
    steep, largest, none = (
        wording.warnings(Case(replace(plan, margin=margin, margin_curve=curve[:points])))[0]
        for margin, points in ((0.05, 3), (0.1, 3), (0, 1))
    )
    assert steep == f"{largest} This plan stops at 5%, where that price turns steep."
    assert "found, 10%, sends away 3.00" in largest and none == "No schedule was found that has any margin."


def test_a_promise_of_the_poisson_link_alone_is_not_called_met():
    clinic = cas.load_clinic(PARAMS / "pattern_1.yaml")
    plan = cas.plan(clinic, "H1+H3+LS-CC", "poisson")
    truth, verdict = cas.evaluate(clinic, plan.schedule), wording.verdict(Case(plan))
    assert (
        plan.meets_norm and verdict.level == "missed" and str(level(truth.service_level)) in verdict.headline
    )


def test_the_first_page_says_where_the_figures_come_from():
    origin = {"log": "<b>.csv", "first_day": "2024-01-08", "last_day": "2024-06-28", "assumed": ["2 rooms"]}
    clinic = CLINIC.replace(
        fitted=origin | {"warnings": ["Demand is rising."]},
        margin=0.08,
        day_variation=0.12,
    )
    text = first_page(Case(cas.plan(clinic)))
    for said in (
        "<b>.csv, from 2024-01-08 to 2024-06-28",
        "2 rooms",
        "Demand is rising.",
        "margin of 8%",
        "12%",
    ):
        assert said in text


@pytest.mark.parametrize(
    ("patience", "window"), [(0, "this slot."), (1, "this slot and the next,"), (3, "and the next 3,")]
)
def test_the_desk_counts_the_slots_that_the_model_does(patience, window):
    text = " ".join(
        Report(desk_html(cas.evaluate(CLINIC.replace(patience_slots=patience), TODAY))).text.split()
    )
    assert window in text and (f"at most {20 * patience} minutes" in text) == bool(patience)
