"""What release d415503 offered still works, and what it wrote (the folder d415503) still opens."""

import ast
import csv
import inspect
import json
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

STORED = Path(__file__).with_name("d415503")
INTERFACE = yaml.safe_load((STORED / "interface.yaml").read_text())
PLAN = json.loads((STORED / "plan.json").read_text(encoding="utf-8"))


def rows(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


def test_a_program_runs_and_a_batch_gives_the_stored_results(tmp_path):
    (tmp_path / "batch").mkdir()
    shutil.copy(STORED / "results.csv", tmp_path / "batch")
    program = [sys.executable, Path(__file__).with_name("program.py"), STORED, tmp_path]
    done = subprocess.run(program, cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout.endswith("done\n"), done.stderr
    for old, new in zip(rows(STORED / "results.csv"), rows(tmp_path / "batch/results.csv"), strict=True):
        assert set(old) <= set(new) and old["method"] == new["method"]
        assert float(new["deferred"]) <= float(old["deferred"]) + 1e-6


@pytest.mark.parametrize("name", INTERFACE["signatures"])
def test_a_released_call_still_fits(name):
    then = [word for word in INTERFACE["signatures"][name] if not word.startswith("**")]
    signature = inspect.signature(pkgutil.resolve_name(name))
    positional = [word.rstrip("=") for word in then if not word.startswith("*")]
    assert list(signature.parameters)[: len(positional)] == positional
    signature.bind(*positional, **{word.strip("*="): None for word in then if word.startswith("*")})
    signature.bind(**{word.lstrip("*"): None for word in then if not word.endswith("=")})


@pytest.mark.parametrize("name", INTERFACE["commands"])
def test_a_command_keeps_its_flags(name):
    parameters = typer.main.get_command(app).commands[name].params
    assert set(INTERFACE["commands"][name]) <= {
        flag for p in parameters for flag in p.opts + p.secondary_opts
    }


@pytest.mark.parametrize("name", INTERFACE["notebooks"])
def test_a_notebook_keeps_its_parameters(name):
    cells = nbformat.read(ROOT / "notebooks" / name, 4).cells
    (source,) = (cell.source for cell in cells if "parameters" in cell.metadata.get("tags", ()))
    assert set(INTERFACE["notebooks"][name]) <= {line.targets[0].id for line in ast.parse(source).body}


@pytest.mark.parametrize("name", ["clinic.yaml", "fitted.yaml"])
def test_a_clinic_file_opens_whole(name):
    assert cas.load_clinic(STORED / name).to_dict() == yaml.safe_load((STORED / name).read_bytes())


@pytest.mark.parametrize("name", ["schedule.csv", "schedule.xlsx"])
def test_a_schedule_file_opens(name):
    clinic = cas.load_clinic(STORED / "clinic.yaml")
    assert cas.load_schedule(STORED / name, clinic).tolist() == PLAN["schedule"]


def test_a_plan_file_gives_its_own_figures_and_a_new_one_has_all_its_fields(tmp_path):
    cas.save_plan(cas.evaluate(cas.Clinic.from_dict(PLAN["clinic"]), PLAN["schedule"]), tmp_path)
    new = json.loads((tmp_path / "plan.json").read_text(encoding="utf-8"))
    assert set(PLAN) <= set(new) and new["clinic"] == PLAN["clinic"]
    for field in ("service_level", "deferred_per_slot", "booked_per_day", "mean_access_days", "utilisation"):
        assert np.allclose(new[field], PLAN[field], atol=1e-8)
