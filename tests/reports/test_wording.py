"""What the first page of the report says."""

import datetime
import json
import re

import numpy as np
import openpyxl
import pytest
from helpers import PARAMS, make_clinic
from reports.samples import Report

import cas_core as cas
from cas_app.advice.case import Case, make_case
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
    assert f"{52 * (today.deferred - plan.deferred):.0f} fewer per year than with today's schedule" in text
    rows = [list(map(str, row)) for row in comparisons.against_rival(case).rows]
    assert rows[0][:4] == ["Today", "7", f"{today.deferred:.2f}", f"{52 * today.deferred:.0f}"]
    assert float(rows[1][-1].rstrip("%")) == pytest.approx(100 * plan.headroom - 0.05, abs=0.05)
    assert "One more" in text and "Which slots change" in text and str(datetime.date.today()) in text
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
    assert run.deferred.low < wording.sent_away(case.today) < run.deferred.high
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
    ("duration", "cycles", "level", "said"),
    [
        (0.5, 1000, "met", "also on the simulated floor"),
        (3, 300, "missed", "missed on the simulated floor"),
        (1, 4, "thin", "in doubt on the simulated floor"),
        (1, None, "thin", "not checked on the simulated floor"),
    ],
)
def test_the_verdict_follows_the_floor(duration, cycles, level, said):
    plan = cas.plan(CLINIC.replace(simulation={"duration_slots": duration}), margin=0.1)
    run = cycles and cas.simulate(plan.clinic, plan.schedule, cycles, jobs=1)
    case = make_case(plan, simulation=run, time_limit=0)
    assert wording.verdict(case).level == level and said in first_page(case)


def test_a_promise_of_the_poisson_link_alone_is_not_called_met():
    clinic = cas.load_clinic(PARAMS / "pattern_1.yaml")
    plan = cas.plan(clinic, "H1+H3+LS-CC", "poisson")
    truth, verdict = cas.evaluate(clinic, plan.schedule), wording.verdict(Case(plan))
    assert plan.meets_norm and verdict.level == "missed" and f"{truth.service_level:.2%}" in verdict.headline


def test_the_first_page_says_where_the_figures_come_from():
    origin = {"log": "<b>.csv", "first_day": "2024-01-08", "last_day": "2024-06-28", "assumed": ["2 rooms"]}
    clinic = CLINIC.replace(
        fitted=origin | {"warnings": ["Demand is rising."]},
        margin=0.08,
        day_variation=0.12,
        calendar={"start": "2027-03-01", "waiting": 240},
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
    assert re.search("for the long run.*240 patients.*cas calendar", text)
    assert "cas calendar" not in first_page(Case(cas.plan(clinic.replace(calendar={"start": "2027-03-01"}))))


@pytest.mark.parametrize(
    ("patience", "window"), [(0, "this slot."), (1, "this slot and the next,"), (3, "and the next 3,")]
)
def test_the_desk_counts_the_slots_that_the_model_does(patience, window):
    text = " ".join(
        Report(desk_html(cas.evaluate(CLINIC.replace(patience_slots=patience), TODAY))).text.split()
    )
    assert window in text and (f"at most {20 * patience} minutes" in text) == bool(patience)
