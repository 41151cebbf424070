import json
import signal
import subprocess
import sys
import time

import pytest
from helpers import PARAMS, make_clinic, run_cas
from reports.samples import run_here

import cas_core as cas

RESULTS = ["desk.html", "plan.json", "report.html", "schedule.csv", "schedule.xlsx"]


def test_plan_then_evaluate(tmp_path):
    done = run_cas("plan", PARAMS / "ct_stand_in.yaml", "--out", tmp_path)
    assert done.returncode == 0, done.stderr
    assert "08:15" in done.stdout and "meets the norm" in done.stdout and "report.html" in done.stdout
    assert sorted(path.name for path in tmp_path.iterdir()) == RESULTS
    planned = json.loads((tmp_path / "plan.json").read_text())
    scored = json.loads(
        run_here("evaluate", PARAMS / "ct_stand_in.yaml", tmp_path / "schedule.csv", "--json")
    )
    for field in (
        "schedule",
        "capacity_cycle",
        "deferred",
        "same_day_fraction",
        "service_level",
        "meets_norm",
    ):
        assert scored[field] == planned[field]


def test_options_reach_the_search(tmp_path):
    cas.save_clinic(make_clinic(), tmp_path / "clinic.yaml")
    options = [
        "--method",
        "h2+h3+ls-rs",
        "--model",
        "poisson",
        "--seed",
        3,
        "--margin",
        "10%",
        "--simulate",
        200,
    ]
    done = run_cas("plan", "clinic.yaml", "--out", "out", *options, "--set", "max_iterations=1", cwd=tmp_path)
    planned = json.loads((tmp_path / "out/plan.json").read_text())
    assert [planned[field] for field in ("method", "model", "seed", "margin")] == [
        "H2+H3+LS-RS",
        "poisson",
        3,
        0.1,
    ]
    assert planned["simulation"]["cycles"] == 200 and "no balance in 1 passes" in done.stdout


@pytest.mark.parametrize(
    ("old", "new", "status", "message"),
    [
        ("no_show", "noshow", 2, "did you mean 'no_show'"),
        ("resources: 1", "resources: 5000", 2, "resources is 5000"),
        ("[5, 0, 2, 0, 7]", "[5, 5, 5, 5, 7]", 3, "The load is 122.5%"),
    ],
)
def test_a_failed_run_says_why_and_keeps_earlier_results(tmp_path, old, new, status, message):
    (tmp_path / "mine.yaml").write_text((PARAMS / "pattern_1.yaml").read_text().replace(old, new))
    (tmp_path / "plan.json").write_text("earlier")
    done = run_cas("plan", "mine.yaml", "--out", ".", cwd=tmp_path)
    assert done.returncode == status
    assert message in done.stderr and "mine.yaml" in done.stderr and "Traceback" not in done.stderr
    assert (tmp_path / "plan.json").read_text() == "earlier"


def test_evaluate_reports_an_unbounded_backlog_and_a_schedule_over_its_cap(tmp_path):
    cas.save_clinic(make_clinic(), tmp_path / "clinic.yaml")
    (tmp_path / "few.csv").write_text("Slot,Day 1,Day 2\n1,1,0\n2,0,0\n3,0,0\n4,0,0\n")
    assert "grows without bound" in run_here("evaluate", tmp_path / "clinic.yaml", tmp_path / "few.csv")
    (tmp_path / "many.csv").write_text("Slot,Day 1,Day 2\n1,2,0\n2,0,0\n3,0,0\n4,0,0\n")
    done = run_cas("evaluate", "clinic.yaml", "many.csv", cwd=tmp_path)
    assert done.returncode == 2 and "many.csv" in done.stderr and "2 places on Day 1" in done.stderr


def test_today_and_walk_ins_in_closed_slots(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    clinic = make_clinic(days=["Mon", "Fri"], resources=[[2, 2, 2, 2], [2, 2, 0, 0]])
    cas.save_clinic(clinic, tmp_path / "clinic.yaml")
    today = "Slot,Mon,Fri\n1,2,2\n2,2,0\n3,0,0\n4,0,0\n"
    (tmp_path / "schedule.csv").write_text(today)
    command = ["plan", "clinic.yaml", "--out", ".", "--today"]
    said = run_here(*command, "schedule.csv")
    assert (
        "kept as schedule_before_1.csv" in said and (tmp_path / "schedule_before_1.csv").read_text() == today
    )
    warning = "0.8 walk-ins per week arrive while the clinic is closed (Fri slots 3 to 4)"
    assert warning in said and "--closed-walk-ins" in said and "with today's schedule" in said
    assert warning in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert (
        "closed"
        not in run_here(*command, "schedule_before_1.csv", "--closed-walk-ins", "move").split("Wrote")[0]
    )
    saved = json.loads((tmp_path / "plan.json").read_text())
    moved = cas.Clinic.from_dict(saved["clinic"])
    assert sum(moved.walk_in_rates[1][:2]) == pytest.approx(1.3)
    assert saved["today"]["deferred"] == cas.evaluate(moved, [[2, 2, 0, 0], [2, 0, 0, 0]]).deferred


def test_the_time_limit_covers_the_comparisons(tmp_path):
    said = run_here("plan", PARAMS / "ct_stand_in_floor.yaml", "--out", tmp_path, "--time-limit", 0)
    assert "not checked on the floor" in said and "the time limit was reached" in said


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send Ctrl-C to one process")
def test_ctrl_c_after_the_search_keeps_the_plan(tmp_path):
    options = ["plan", PARAMS / "ct_stand_in_floor.yaml", "--out", tmp_path]
    with subprocess.Popen(
        [sys.executable, "-m", "cas_core", *options],
        stdout=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores it
    ) as command:
        while not (tmp_path / "desk.html").exists() and command.poll() is None:
            time.sleep(0.02)
        command.send_signal(signal.SIGINT)
        said = command.communicate()[0]
    assert command.returncode == 0 and "the work was interrupted" in said
    assert json.loads((tmp_path / "plan.json").read_text())["meets_norm"]
