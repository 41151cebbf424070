"""The examples in docs/files.md and docs/fitting.md do what the pages say."""

import inspect
import re
import shlex

import pytest
from helpers import PARAMS, ROOT, run_cas

import cas_core as cas
from cas_app.cli import fitting


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def blocks(name, language):
    return re.findall(rf"```{language}\n(.*?)```", page(name), re.DOTALL)


def test_the_clinic_its_rates_and_its_schedule(tmp_path):
    texts = [*blocks("files.md", "yaml"), *blocks("files.md", "csv")]
    for name, text in zip(("clinic.yaml", "rates.csv", "schedule.csv"), texts, strict=True):
        (tmp_path / name).write_text(text, encoding="utf-8")
    clinic = cas.load_clinic(tmp_path / "clinic.yaml")
    assert clinic.walk_in_rates[0] == (0.5, 0.5, 1.2, 1.2, 0.9, 0.9)
    assert cas.evaluate(clinic, cas.load_schedule(tmp_path / "schedule.csv", clinic)).schedule.sum() == 10


def test_every_field_and_option_is_described():
    assert [field for field in cas.Clinic.model_fields if f"| `{field}" not in page("files.md")] == []
    flags = [
        f"`--{name.replace('_', '-')}" for name in inspect.signature(fitting.fit).parameters if name != "log"
    ]
    assert [flag for flag in flags if flag not in page("fitting.md")] == []


def test_the_command_recovers_the_clinic_that_the_example_log_was_drawn_from(tmp_path):
    arguments = shlex.split(blocks("fitting.md", "sh")[0])[1:-1]
    assert run_cas(*arguments, tmp_path / "clinic.yaml", cwd=ROOT).returncode == 0
    fitted, truth = cas.load_clinic(tmp_path / "clinic.yaml"), cas.load_clinic(PARAMS / "ct_stand_in.yaml")
    # Three standard errors, for about 4,900 visits of which 1,400 are booked.
    assert fitted.load == pytest.approx(truth.load, rel=0.043)
    assert fitted.no_show == pytest.approx(truth.no_show, abs=0.018)


def test_the_python_example(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(blocks("fitting.md", "python")[0], {})
    assert len(list(tmp_path.glob("clinic*.yaml"))) == 3
