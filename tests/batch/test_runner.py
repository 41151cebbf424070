import json
import os
import signal
import subprocess
import sys
import time
from dataclasses import replace

import nbformat
import pandas as pd
import pytest
from filelock import FileLock
from helpers import make_clinic, run_cas

import cas_core as cas
from cas_app.batch import record, results, run_grid
from cas_app.batch.grid import read_grid
from cas_app.batch.worker import Outcome, execute

RECORDING = """
import os, sys
from pathlib import Path
import pandas as pd
from cas_app.batch import record
with open("started.txt", "a") as log:
    log.write(str(x))
if x == 2 and not Path("mended").exists():
    raise ValueError(f"=cannot read {source}")
about = {"python": sys.executable, "threads": os.environ["CAS_THREADS"], "source": source}
record(pd.DataFrame({"y": [x / 3, -x], "text": Path(source).read_text(), **about}))
"""


def test_a_batch_reports_a_failure_and_repeats_only_that(grid, tmp_path, monkeypatch):
    spec = tmp_path / "jupyter/kernels/python3"
    spec.mkdir(parents=True)
    (spec / "kernel.json").write_text(json.dumps({"argv": ["no-such-python"], "display_name": "Other"}))
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path / "jupyter"))
    (tmp_path / "data.txt").write_text("=1+1")
    path, out = grid("parameters: {source: data.txt}\naxes: {x: [1, 2]}", RECORDING), tmp_path / "out {a}"

    done = run_cas("batch", path, "--out", out, "--jobs", 2)
    assert done.returncode == 1
    assert "ValueError: =cannot read data.txt" in done.stderr and "Traceback" not in done.stderr
    table = pd.read_csv(out / "results.csv")
    assert table["status"].tolist() == ["ok", "ok", "failed"]
    assert table["y"].tolist()[:2] == pytest.approx([1 / 3, -1], rel=1e-15)
    expected = {"format": 1, "source": "data.txt", "seed": 7, "version": cas.__version__, "text": "'=1+1"}
    assert dict(table.loc[0, [*expected, "python", "threads"]]) == expected | {
        "python": sys.executable,
        "threads": 1,
    }
    failed = nbformat.read(out / table["notebook"][2], as_version=4)
    assert failed.cells[-1].outputs[0].ename == "ValueError"

    (tmp_path / "mended").touch()
    again = run_grid(path, out)
    assert sorted((tmp_path / "started.txt").read_text()) == ["1", "2", "2"]
    assert again["y"].tolist() == [1 / 3, -1, 2 / 3, -2] and set(again["text"]) == {"=1+1"}


def test_a_dead_kernel_and_a_hung_cell_stop_no_other_run(grid, tmp_path):
    code = "import os, time\nif x == 1: os._exit(1)\nif x == 2: time.sleep(600)"
    table = run_grid(grid("axes: {x: [1, 2, 3]}", code), tmp_path / "out", jobs=3, timeout=5)
    assert table["status"].tolist() == ["failed", "failed", "ok"]
    assert "kernel died" in table["error"][0] and "timeout of 5 seconds" in table["error"][1]


@pytest.mark.skipif(os.name == "nt", reason="sends a POSIX signal")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_batch_keeps_what_is_done_and_leaves_nothing_else(grid, tmp_path, number):
    (scratch := tmp_path / "{temporary} {0").mkdir()
    code = (
        "import os, time\nif x == 2: print(os.getpid(), file=open('pid', 'w'), flush=True); time.sleep(600)"
    )
    path, pid = grid("axes: {x: [1, 2, 3]}", code), tmp_path / "pid"
    command = [sys.executable, "-m", "cas_core", "batch", path, "--out", tmp_path / "out", "--jobs", "1"]
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | {"TMPDIR": str(scratch)},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while process.poll() is None and not (pid.exists() and pid.read_text()):
            time.sleep(0.1)
        assert list(scratch.glob("cas-*"))
        process.send_signal(number)
        assert "the same command does the rest" in process.communicate(timeout=120)[1]
    assert process.returncode == 1 and not list(scratch.glob("cas-*"))
    assert pd.read_csv(tmp_path / "out/results.csv")["status"].tolist() == ["ok", "pending", "pending"]
    kept = [results.finished_run(tmp_path / "out", task) for task in read_grid(path)[1]]
    assert [outcome is not None for outcome in kept] == [True, False, False]
    with pytest.raises(ProcessLookupError):
        os.kill(int(pid.read_text()), 0)


WRITING = """
from pathlib import Path
print(x, end="", file=open("started.txt", "a"), flush=True)
Path(target).write_text(Path(source).read_text() * x)
"""


def test_a_parameter_that_names_an_output_is_no_input(grid, tmp_path):
    def run(x, out):
        path = grid(f"axes: {{x: [{x}]}}", WRITING, "x = 0\nsource = 'in.txt'\ntarget = 'made.txt'")
        assert run_grid(path, tmp_path / out)["status"].tolist() == ["ok"]
        return (tmp_path / "made.txt").read_text(), (tmp_path / "started.txt").read_text()

    (tmp_path / "in.txt").write_text("a")
    assert run(1, "out") == run(1, "out") == ("a", "1")
    assert run(2, "out") == ("aa", "12")
    # A batch in another folder finds out only when the run has written to its copy.
    assert run(3, "other") == run(3, "other") == ("aaa", "1233")


def test_sheets_of_a_workbook_are_sent_and_watched(grid, tmp_path):
    def write_rates(winter):
        with pd.ExcelWriter(tmp_path / "tables/rates.xlsx") as book:
            for name, rate in (("Summer", 1), ("Winter", winter)):
                table = pd.DataFrame({"Slot": [1, 2], "Mon": rate, "Tue": rate})
                table.to_excel(book, sheet_name=name, index=False)

    (tmp_path / "tables").mkdir()
    clinic = make_clinic().to_dict() | {"walk_in_rates": "tables/rates.xlsx#Winter"}
    (tmp_path / "clinic.yaml").write_text(json.dumps(clinic))
    code = """
import cas_core as cas
from cas_app.batch import record
clinic = cas.load_clinic(source)
record({"rate": clinic.walk_in_rates[0][0], "places": cas.load_schedule(label, clinic).sum()})"""
    path = grid("parameters: {source: clinic.yaml, label: 'tables/rates.xlsx#Summer'}", code)
    write_rates(2)
    table = run_grid(path, tmp_path / "out")
    assert table[["error", "rate", "places"]].to_numpy().tolist() == [["", 2, 4]]
    (before,) = read_grid(path)[1]
    write_rates(3)
    (after,) = read_grid(path)[1]
    assert all(after.inputs[name].digest != before.inputs[name].digest for name in before.inputs)
    assert len(after.inputs) == 2


def test_a_worker_with_other_code_refuses(grid):
    _, (task,) = read_grid(grid(""))
    assert "code of cas-core on the worker differs" in execute(replace(task, code="other"), 5).error


def test_two_batches_cannot_share_a_folder(grid, tmp_path):
    (tmp_path / "runs").mkdir()
    with FileLock(tmp_path / "runs/.lock"), pytest.raises(cas.InputError, match="another batch"):
        run_grid(grid(""), tmp_path)


def test_a_damaged_run_is_due_again(grid, tmp_path):
    _, (task,) = read_grid(grid(""))
    results.save_run(tmp_path, task, Outcome(rows=[{"y": 1}], notebook=b"{}"))
    assert results.finished_run(tmp_path, task).rows == [{"y": 1}]
    (tmp_path / f"runs/{task.name}.json").write_text('{"form')
    assert results.finished_run(tmp_path, task) is None


def test_a_recorded_column_never_hides_a_parameter(grid, tmp_path):
    _, (task,) = read_grid(grid("axes: {x: [3]}"))
    outcome = Outcome(rows=[{"x": 3, "seed": 1, "status": "fine"}, {"seed": 2, "cycle": [1, 2]}])
    table = results.write_table(tmp_path, [task], {task.name: outcome})
    assert table[["x", "seed", "recorded_seed", "status"]].to_numpy().tolist() == [
        [3, 7, 1, "ok"],
        [3, 7, 2, "ok"],
    ]
    assert (
        "recorded_x" not in table and table["recorded_status"][0] == "fine" and table["cycle"][1] == "[1, 2]"
    )


def test_record_is_silent_outside_a_batch_and_keeps_a_named_index_inside(tmp_path, monkeypatch, capsys):
    frame = pd.DataFrame({"method": ["a"], "n": pd.array([None], dtype="Int64")}).set_index("method")
    assert record(frame) is None and capsys.readouterr() == ("", "")
    with pytest.raises(cas.InputError, match="DataFrame or a dictionary"):
        record(3)
    monkeypatch.setenv("CAS_BATCH_RECORDS", str(tmp_path / "rows"))
    record(frame)
    assert json.loads((tmp_path / "rows").read_text()) == {"method": "a", "n": None}
