"""Wrong arguments, a full disk and an untimely end."""

import errno
import os
import subprocess
import sys

import pytest
from helpers import make_clinic

import cas_core as cas
from cas_app.files.atomic import leftovers, write_files

CLINIC, SCHEDULE = make_clinic(), [[1, 0, 0, 1], [0, 1, 1, 0]]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda plan: cas.save_calendar(plan, "out"), "forecast is a Plan, but should be what forecast"),
        (lambda plan: cas.save_plan(CLINIC, "out"), "plan is a Clinic, but should be a Plan"),
        (lambda plan: cas.save_plan(plan, None), "folder is None, but should be a path"),
        (
            lambda plan: cas.save_plan(plan, "out", simulation=100),
            "is 100, but should be what simulate gives",
        ),
        (
            lambda plan: cas.save_plan(plan, "out", progress=True),
            "progress is True, but should be a function",
        ),
        (lambda plan: cas.load_schedule("a.csv", "a.yaml"), "clinic is 'a.yaml', but .* load_clinic"),
    ],
)
def test_a_wrong_argument_is_named_with_what_is_expected(call, message):
    with pytest.raises(cas.InputError, match=message):
        call(cas.evaluate(CLINIC, SCHEDULE))


def test_a_full_disk_is_called_that(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(cas.InputError, match="Free some space"):
        write_files({tmp_path / "a": b"1"})
    assert not list(tmp_path.iterdir())


def test_the_next_write_tidies_up_after_a_kill_between_the_renames(tmp_path):
    paths = [tmp_path / "a", tmp_path / "b"]
    write_files(dict.fromkeys([*paths, tmp_path / ".c.0123abcd.old"], b"old"))
    script = (
        "import os; from pathlib import Path; from cas_app.files.atomic import write_files;"
        "Path.replace = lambda new, path: (os.replace(new, path), os._exit(9));"
        f"write_files({{Path(name): b'new' for name in {list(map(str, paths))}}})"
    )
    subprocess.run([sys.executable, "-c", script], check=False)
    assert [path.read_bytes() for path in paths] == [b"new", b"old"] and len(leftovers(paths)) == 3
    write_files(dict.fromkeys(paths, b"next"))
    assert {path.name for path in tmp_path.iterdir()} == {"a", "b", ".c.0123abcd.old"}


@pytest.mark.parametrize(
    "moment",
    ["sys.addaudithook(lambda _, what: what[:1] == ('typer',) and press())", "atexit.register(press)"],
)
def test_ctrl_c_at_the_start_or_the_end_shows_no_traceback(moment):
    script = (
        "import atexit, signal, sys; from cas_core.__main__ import main;"
        f"press = lambda: signal.raise_signal(signal.SIGINT); {moment}; main()"
    )
    done = subprocess.run([sys.executable, "-c", script, "--version"], capture_output=True, text=True)
    assert done.returncode and not done.stderr
