import json
import re
import subprocess
import sys

import numpy as np
import openpyxl
import pytest
from helpers import PARAMS
from reports.samples import CASES, HOSTILE_DAYS, HOSTILE_NAME, TYPED, Report, sample

import cas_core as cas
from cas_app.advice.case import Case
from cas_app.reports import charts
from cas_app.reports.pages import report_html
from cas_app.reports.results import plan_json
from cas_app.reports.style import shade, type_look


@pytest.mark.parametrize("case", CASES)
def test_every_file_holds_the_schedule(case, tmp_path):
    plan = sample(case)
    paths = cas.save_plan(plan, tmp_path / "new", time_limit=0 if plan.schedule.size > 10 else None)
    assert [path.name for path in paths] == ["plan.json", "schedule.csv", "schedule.xlsx", "report.html"]
    assert (tmp_path / "new/desk.html").is_file()
    saved = json.loads(paths[0].read_text(encoding="ascii"), parse_constant=pytest.fail)
    again = cas.evaluate(cas.Clinic.from_dict(saved["clinic"]), saved["schedule"], saved["model"])
    assert again.clinic == plan.clinic
    assert saved["deferred"] == (again.deferred if plan.stable else None)
    for path in paths[1:3]:
        assert np.array_equal(cas.load_schedule(path, plan.clinic), plan.schedule)
    resources = plan.clinic.resources_per_slot
    for html in (path.read_text(encoding="utf-8") for path in paths[3:]):
        assert Report(html).cells == {
            cell: str(places or "·") if resources[cell] else "closed"
            for cell, places in np.ndenumerate(plan.schedule)
        }
        assert not re.search(r"\b(nan|inf|None)\b", html)
    assert not any("Error" in reason for reason in saved["left_out"].values())


def test_json_has_the_promised_fields():
    plan = cas.plan(CASES["plain"][0], "H1+H3")
    saved = json.loads(plan_json(Case(plan)))
    assert (saved["format"], saved["version"]) == (1, cas.__version__)
    assert saved["capacity_cycle"] == [sum(day) for day in saved["schedule"]]
    assert saved["deferred"] == pytest.approx(sum(saved["deferred_per_day"]))
    assert saved["same_day_fraction"] == pytest.approx(1 - saved["deferred"] / 2.7)
    assert saved["service_level"] == saved["access_curve"][4]
    assert saved["meets_norm"] is True
    assert saved["trace"][0]["schedule"] == plan.trace[0].schedule.tolist()


def test_an_unstable_plan_is_reported_as_that():
    plan = sample("unstable")
    saved = json.loads(plan_json(Case(plan)))
    assert (saved["stable"], saved["meets_norm"], saved["service_level"]) == (False, False, None)
    text = Report(report_html(Case(plan))).text
    assert "norm is missed" in text and "grows without bound" in text and "take place in time" not in text


@pytest.mark.parametrize("page", ["report.html", "desk.html"])
def test_the_pages_keep_names_as_text_and_need_no_other_file(page, tmp_path):
    cas.save_plan(sample("hostile"), tmp_path, today=np.ones((2, 4)))
    html = (tmp_path / page).read_text(encoding="utf-8")
    report = Report(html)
    assert all(name in report.text for name in (HOSTILE_NAME, *HOSTILE_DAYS))
    assert not {tag for tag, _ in report.tags} & {"script", "link", "img", "r"}
    assert not re.search(r"src=|href=|url\(|@import", html)


def test_the_workbook_keeps_names_as_text_and_sums_the_days(tmp_path):
    path = cas.save_plan(sample("hostile"), tmp_path)[2]
    book = openpyxl.load_workbook(path)
    formulas = [cell.value for sheet in book for row in sheet for cell in row if cell.data_type == "f"]
    assert formulas == ["=SUM(B5:B8)", "=SUM(C5:C8)"]
    grid = openpyxl.load_workbook(path, data_only=True)["Schedule"]
    assert grid["A1"].value.strip() == HOSTILE_NAME[:-1]
    assert [cell.value.strip() for cell in grid[4]] == ["Slot", *HOSTILE_DAYS]
    assert [cell.value for cell in grid[9]] == ["Total", 2, 2]
    assert (grid["B5"].fill.fgColor.rgb, grid["B6"].fill.fgColor.rgb) == ("FF0072B2", "FFFFFFFF")


def test_a_simulation_check_reaches_the_files(tmp_path):
    plan = sample("plain")
    run = cas.simulate(plan.clinic, plan.schedule, 50)
    paths = cas.save_plan(plan, tmp_path, simulation=run)
    figure = dict(run.figures())["Walk-ins deferred"]
    assert json.loads(paths[0].read_text())["simulation"]["deferred"]["mean"] == run.deferred.mean
    assert figure in [cell.value for cell in openpyxl.load_workbook(paths[2])["Figures"]["B"]]
    assert figure in paths[3].read_text(encoding="utf-8")
    with pytest.raises(cas.InputError, match="another schedule"):
        cas.save_plan(sample("unstable"), tmp_path, simulation=run)


def test_a_failed_save_leaves_the_earlier_files(tmp_path):
    *paths, report = cas.save_plan(sample("plain"), tmp_path)
    before = [path.read_bytes() for path in paths]
    report.unlink()
    report.mkdir()
    with pytest.raises(cas.InputError, match=r"report\.html"):
        cas.save_plan(sample("unstable"), tmp_path)
    assert [path.read_bytes() for path in paths] == before


def test_saving_loads_no_slow_library(tmp_path):
    script = (
        "import sys, cas_core as cas; clinic = cas.load_clinic(sys.argv[1]);"
        "cas.save_plan(cas.evaluate(clinic, clinic.resources_per_slot), sys.argv[2]); print(*sys.modules)"
    )
    command = [sys.executable, "-c", script, PARAMS / "pattern_1.yaml", tmp_path]
    loaded = set(subprocess.check_output(command, text=True).split())
    assert "xlsxwriter" in loaded and not loaded & {"matplotlib", "pandas", "ipywidgets"}


@pytest.mark.parametrize("case", [case for case in CASES if case != "unstable"])
def test_charts_stay_within_their_frame(case):
    plan = sample(case)
    for chart in (charts.access_chart(plan), charts.trade_off_chart([plan], 4), *charts.day_charts(plan)):
        points = np.array([(chart.x(x), chart.y(y)) for line in chart.lines.values() for x, y in line])
        assert (points >= 0).all() and (points <= (chart.width, chart.height)).all()
        assert 2 <= len(set(chart.y_ticks.values())) == len(chart.y_ticks) <= 7


def test_numbers_in_the_grid_have_the_contrast_that_wcag_asks():
    def luminance(colour):
        linear = ((np.array(list(bytes.fromhex(colour[1:]))) / 255 + 0.055) / 1.055) ** 2.4
        return linear @ (0.2126, 0.7152, 0.0722)

    kinds = [TYPED.appointment_types[1].to_dict() | {"name": number} for number in range(24)]
    types = [look[:2] for look in type_look(TYPED.replace(appointment_types=kinds)).values()]
    for colours in (shade(0, 0), *(shade(places, 100) for places in range(101)), *types):
        dark, light = sorted(map(luminance, colours))
        assert (light + 0.05) / (dark + 0.05) >= 4.5
