"""What each release offered still works from an installed wheel, and what it wrote still opens.

A release's folder has the files that it wrote, its interface, a program against it, and its notebooks' code.
"""

import ast
import csv
import inspect
import json
import os
import pkgutil
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import numpy as np
import pytest
import typer
import yaml
from cas_core.cli import app
from helpers import ROOT

import cas_core as cas

HERE = Path(__file__).parent
RELEASES = ("d415503", "7b528b4")
SMALL = {"clinic_file": str(ROOT / "tests/notebooks/second_clinic.yaml")}
EASY = {"pattern": 2, "patience_slots": 2, "no_show": 0.0, "within_days": 15}
PARAMETERS = {
    "d415503": {
        "01": SMALL,
        "02": SMALL,
        "05": {"example": EASY, "check": EASY},
        "07": {"within_days": [2, 5], "patience_slots": [1]},
        "08": {"cycles": 500},
        "11": {"cycles": 20},
    },
    "7b528b4": {
        **dict.fromkeys(("01", "02", "04", "06", "12", "14", "15"), SMALL),
        "05": {"example": EASY, "check": EASY},
        "07": SMALL | {"within_days": [2, 5], "patience_slots": [1]},
        "08": {"cycles": 500},
        "11": SMALL | {"cycles": 20},
        "13": SMALL | {"log_weeks": 52},
    },
}
"""By a notebook's number, what makes it quick."""


def offered(kind):
    """Each release's (name, words) of one kind."""
    interfaces = (yaml.safe_load((HERE / release / "interface.yaml").read_text()) for release in RELEASES)
    return [pytest.param(*item, id=item[0]) for interface in interfaces for item in interface[kind].items()]


def rows(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


def fields(path):
    return json.loads(path.read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """A function that runs Python with the wheel in place of the checkout, whose compiled kernels it gets."""
    site = tmp_path_factory.mktemp("site")

    def python(*arguments, cwd):
        command, env = [sys.executable, *arguments], os.environ | {"PYTHONPATH": str(site)}
        return subprocess.run(command, cwd=cwd, env=env, capture_output=True, text=True, encoding="utf-8")

    built = python("-m", "hatchling", "build", "-t", "wheel", "-d", site, cwd=ROOT)
    assert built.returncode == 0, built.stderr
    python("-m", "pip", "install", "--no-deps", "--no-index", "--target", site, *site.glob("*.whl"), cwd=site)
    for file in (*ROOT.glob("cas_core/**/*.nb[ic]"), *ROOT.glob("cas_core/**/*.py")):
        if (copy := site / file.relative_to(ROOT)).exists():
            shutil.copystat(file, copy)  # numba judges its cache by the source's date
        elif file.suffix != ".py" and copy.parent.is_dir():
            shutil.copy(file, copy)
    where = python("-c", "import cas_core; print(cas_core.locate('params'))", cwd=site.parent)
    assert where.stdout.startswith(str(site)), where.stderr
    return python


def run_program(installed, release, folder):
    done = installed(HERE / release / "program.py", HERE / release, folder, cwd=folder)
    assert done.stdout.endswith("done\n"), done.stderr


def test_the_first_program_runs_and_its_batch_gives_the_stored_results(installed, tmp_path):
    stored = HERE / "d415503/results.csv"
    (tmp_path / "batch").mkdir()
    shutil.copy(stored, tmp_path / "batch")
    run_program(installed, "d415503", tmp_path)
    for old, new in zip(rows(stored), rows(tmp_path / "batch/results.csv"), strict=True):
        assert set(old) <= set(new) and old["method"] == new["method"]
        assert float(new["deferred"]) <= float(old["deferred"]) + 1e-6


def test_the_second_program_runs_and_its_files_have_all_that_they_had(installed, tmp_path):
    stored = HERE / "7b528b4"
    run_program(installed, "7b528b4", tmp_path)
    for old, new in zip(rows(stored / "calendar.csv"), rows(tmp_path / "calendar.csv"), strict=True):
        assert old.items() <= new.items()
    assert set(rows(stored / "backtest.csv")[0]) <= set(rows(tmp_path / "backtest.csv")[0])
    old, new = fields(stored / "backtest.json"), fields(tmp_path / "backtest.json")
    assert set(old) <= set(new) and set(old["with_margin"]) <= set(new["with_margin"])
    assert [period["start"] for period in old["periods"]] == [period["start"] for period in new["periods"]]


@pytest.mark.parametrize("release", RELEASES)
def test_the_notebooks_run(release, installed, tmp_path):
    notebooks = sorted((HERE / release / "notebooks").iterdir())
    done = installed(HERE / "play.py", json.dumps(PARAMETERS[release]), *notebooks, cwd=tmp_path)
    assert done.stdout.splitlines() == [f"ran {path.stem}" for path in notebooks], done.stderr


@pytest.mark.parametrize(("name", "words"), offered("signatures"))
def test_a_released_call_still_fits(name, words):
    then = [word for word in words if not word.startswith("**")]
    signature = inspect.signature(pkgutil.resolve_name(name))
    positional = [word.rstrip("=") for word in then if not word.startswith("*")]
    assert list(signature.parameters)[: len(positional)] == positional
    signature.bind(*positional, **{word.strip("*="): None for word in then if word.startswith("*")})
    signature.bind(**{word.lstrip("*"): None for word in then if not word.endswith("=")})


@pytest.mark.parametrize(("name", "flags"), offered("commands"))
def test_a_command_keeps_its_flags(name, flags):
    parameters = typer.main.get_command(app).commands[name].params
    assert set(flags) <= {flag for each in parameters for flag in each.opts + each.secondary_opts}


@pytest.mark.parametrize(("name", "parameters"), offered("notebooks"))
def test_a_notebook_keeps_its_parameters(name, parameters):
    cells = nbformat.read(ROOT / "notebooks" / name, 4).cells
    (source,) = (cell.source for cell in cells if "parameters" in cell.metadata.get("tags", ()))
    assert set(parameters) <= {line.targets[0].id for line in ast.parse(source).body}


@pytest.mark.parametrize("name", ["clinic.yaml", "fitted.yaml"])
@pytest.mark.parametrize("release", RELEASES)
def test_a_clinic_file_opens_whole(release, name):
    path = HERE / release / name
    as_text = json.dumps(yaml.safe_load(path.read_bytes()), default=str)
    assert cas.load_clinic(path).to_dict() == json.loads(as_text)


@pytest.mark.parametrize("name", ["schedule.csv", "schedule.xlsx"])
@pytest.mark.parametrize("release", RELEASES)
def test_a_schedule_file_opens(release, name):
    plan = cas.load_plan(HERE / release)
    schedule, types = cas.load_typed_schedule(HERE / release / name, plan.clinic)
    assert np.array_equal([schedule, *types.values()], [plan.schedule, *plan.type_schedules.values()])


@pytest.mark.parametrize("release", RELEASES)
def test_a_plan_file_gives_its_own_figures_and_a_new_one_has_all_its_fields(release, tmp_path):
    old, plan = fields(HERE / release / "plan.json"), cas.load_plan(HERE / release / "plan.json")
    new = fields(cas.save_plan(plan, tmp_path, time_limit=0)[0])
    assert set(old) <= set(new)
    for field in ("clinic", "schedule", "method", "margin", "lower_bound", "notes"):
        assert new[field] == old[field]
    again = cas.evaluate(plan.clinic, plan.schedule, types=plan.type_schedules)
    for field in ("service_level", "deferred_per_slot", "booked_per_day", "mean_access_days", "utilisation"):
        assert np.allclose([new[field], getattr(again, field)], old[field], atol=1e-8)
