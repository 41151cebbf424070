"""Help and usage messages, which depend on how typer and click get along."""

import pytest
from typer.main import get_command

from cas_app.cli import app


def run(capsys, *arguments):
    with pytest.raises(SystemExit) as end:
        app(list(arguments), prog_name="cas")
    return end.value.code, "".join(capsys.readouterr())


@pytest.mark.parametrize("command", get_command(app).commands)
def test_every_command_has_help(capsys, command):
    status, text = run(capsys, command, "--help")
    assert status == 0 and f"Usage: cas {command}" in text


@pytest.mark.parametrize("arguments", ["plan", "plan clinic.yaml", "evaluate clinic.yaml", "batch", "fit"])
def test_a_missing_argument_is_named(capsys, arguments):
    status, text = run(capsys, *arguments.split())
    assert status == 2 and "Missing" in text
