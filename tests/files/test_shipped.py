"""Every command finds the shipped examples from any folder, and a file of the user's own comes first."""

import inspect
import typing
from pathlib import Path

from files.workbooks import xlsx, zipped
from helpers import PARAMS, run_cas
from typer.models import ArgumentInfo

from cas_app.cli import app
from cas_app.cli.terminal import shipped


def test_a_shipped_file_is_taken_only_if_there_is_none_here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = Path("params/pattern_1.yaml")
    assert shipped(example) == PARAMS / "pattern_1.yaml"
    assert shipped(Path(f"{example}#encoding=utf-8")) == PARAMS / "pattern_1.yaml#encoding=utf-8"
    assert shipped(Path("absent.yaml")) == Path("absent.yaml")
    example.parent.mkdir()
    example.touch()
    assert shipped(example) == example


def test_every_argument_that_names_an_input_looks_there():
    without = [
        name
        for command in app.registered_commands
        for name, parameter in inspect.signature(command.callback).parameters.items()
        for info in typing.get_args(parameter.annotation)
        if isinstance(info, ArgumentInfo) and info.callback is not shipped
    ]
    assert set(without) <= {"grid", "arguments"}  # a batch looks for itself; the others are JupyterLab's


def test_a_command_in_another_folder_says_which_sheet_it_took(tmp_path):
    table = xlsx(["Slot", "Mon", "Tue", "Wed", "Thu", "Fri"], *([slot, *[1] * 5] for slot in range(1, 9)))
    (tmp_path / "s.zip").write_bytes(zipped({"old.xlsx": table, "new.xlsx": table}))
    done = run_cas("evaluate", "params/pattern_1.yaml", "s.zip", cwd=tmp_path)
    assert (
        done.returncode == 0 and "Note: The schedule was read from the sheet 'old.xlsx/Sheet'" in done.stderr
    )
