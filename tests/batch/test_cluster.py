import os
import time
from concurrent.futures import ThreadPoolExecutor

import nbformat
import pytest

import cas_core as cas
from cas_app.batch import run_grid

distributed = pytest.importorskip("distributed")

CODE = """
import os, time
from pathlib import Path
import cas_core as cas
from cas_app.batch import record
signal = Path(label) / "worker"
if x == 2 and not signal.exists():
    signal.write_text(str(os.getppid()))
    time.sleep(600)
record({"walk_ins": x * cas.load_clinic(source).walk_ins_per_slot.sum()})
"""
CLINIC = """
resources: 1
patience_slots: 1
access_norm: {fraction: 0.9, within_days: 4}
appointment_requests: [1, 1]
walk_in_rates: tables/rates.csv
"""


@pytest.mark.skipif(os.name == "nt", reason="a kernel's parent there may be a launcher, not the worker")
def test_a_cluster_needs_no_shared_files_and_survives_a_killed_worker(grid, tmp_path):
    for folder in ("tables", "signals"):
        (tmp_path / folder).mkdir()
    (tmp_path / "tables/rates.csv").write_text("Slot,Mon,Tue\n1,1,2\n2,3,4\n3,0,0\n")
    (tmp_path / "clinic.yaml").write_text(CLINIC)
    signal = tmp_path / "signals/worker"
    path = grid(f"parameters: {{source: clinic.yaml, label: '{signal.parent}'}}\naxes: {{x: [1, 2]}}", CODE)
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with ThreadPoolExecutor(1) as caller, distributed.LocalCluster(n_workers=2, **settings) as cluster:
        batch = caller.submit(run_grid, path, tmp_path / "out", scheduler=cluster.scheduler_address)
        while not (signal.exists() and signal.read_text()) and not batch.done():
            time.sleep(0.1)
        # The second attempt can only succeed on what was sent with the task.
        for name in ("study.ipynb", "clinic.yaml", "tables/rates.csv"):
            (tmp_path / name).unlink()
        (busy,) = [nanny for nanny in cluster.workers.values() if nanny.pid == int(signal.read_text())]
        os.kill(busy.pid, 9)
        table = batch.result(timeout=300)
    assert table["status"].tolist() == ["ok", "ok"] and table["walk_ins"].tolist() == [10, 20]
    executed = nbformat.read(tmp_path / "out" / table["notebook"][1], as_version=4)
    assert 'source = "clinic.yaml"' in executed.cells[1].source and executed.cells[2].execution_count == 3


def test_a_bad_address_is_bad_input(grid, tmp_path):
    with pytest.raises(cas.InputError, match="cannot reach a Dask scheduler at 'nonsense://'"):
        run_grid(grid(""), tmp_path, scheduler="nonsense://")
