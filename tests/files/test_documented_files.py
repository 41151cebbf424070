"""The manual's examples do what its pages say."""

import inspect
import re
import shlex

import pytest
import typer
from helpers import PARAMS, ROOT, run_cas
from typer.testing import CliRunner

import cas_core as cas
from cas_app.cli import app, fitting
from cas_app.files.yaml_text import parse_yaml


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def blocks(name, language):
    return re.findall(rf"```{language}\n(.*?)```", page(name), re.DOTALL)


def test_the_clinic_its_rates_and_its_schedule(tmp_path):
    texts = [*blocks("files.md", "yaml"), *blocks("files.md", "csv")]
    for name, text in zip(("clinic.yaml", "rates.csv", "schedule.csv", "rounds.csv"), texts, strict=True):
        (tmp_path / name).write_text(text, encoding="utf-8")
    clinic = cas.load_clinic(tmp_path / "clinic.yaml")
    assert clinic.walk_in_rates[0] == (0.5, 0.5, 1.2, 1.2, 0.9, 0.9)
    assert cas.evaluate(clinic, cas.load_schedule(tmp_path / "schedule.csv", clinic)).schedule.sum() == 10
    assert cas.load_blueprint(tmp_path / "rounds.csv", clinic) == cas.Blueprint(
        order=[[0, 1, 4, 5, 2], [0, 1, 5], [0, 1, 3]], regular=[4, 3, 3], overflow_notice=3
    )
    (tmp_path / "typed.yaml").write_text(texts[0] + blocks("types.md", "yaml")[0], encoding="utf-8")
    assert cas.load_clinic(tmp_path / "typed.yaml").resources_per_slot[0].tolist() == [2, 2, 2, 2, 1, 1]


def test_every_command_has_the_options_that_the_manual_gives_it():
    commands = typer.main.get_command(app).commands
    lines = "".join(text for path in (ROOT / "docs").glob("*.md") for text in blocks(path.name, "sh"))
    used = re.findall(r"^cas (\w+)(.*)", lines, re.MULTILINE)
    assert {name for name, _ in used} >= commands.keys() - {"lab"}
    for name, rest in used:
        known = {flag for option in commands[name].params for flag in (*option.opts, *option.secondary_opts)}
        assert set(re.findall(r"--[\w-]+", rest)) <= known, rest


def test_the_first_lesson_up_to_its_plan(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fit, refit = (shlex.split(command)[1:] for command in blocks("first-lesson.md", "sh")[:2])
    said, file = CliRunner().invoke(app, fit).output, tmp_path / "clinic.yaml"
    assert all(figure in said and figure in page("first-lesson.md") for figure in ("92.6%", "12.5%", "202"))
    text = file.read_text(encoding="utf-8")
    text = re.sub(r'- name: "follow-up".*?(?=- name: cardiac)', "", text, flags=re.DOTALL)
    file.write_text(
        re.sub(r" +access_norm.*\n", blocks("first-lesson.md", "yaml")[0], text), encoding="utf-8"
    )
    assert CliRunner().invoke(app, refit).exit_code == 0
    clinic = cas.load_clinic(file)
    assert [(kind.name, kind.rooms) for kind in clinic.appointment_types] == [("cardiac", ("CT1",))]
    assert cas.load_blueprint(PARAMS / "export_schedule.csv", clinic).types.keys() == {"cardiac"}
    calendar = clinic.calendar.to_dict() | parse_yaml(blocks("recipes.md", "yaml")[0])
    assert clinic.replace(calendar=calendar).calendar.changes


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
