import gc
import itertools
import math
import os
import shutil
import subprocess
import sys

import pytest
from helpers import ROOT

from cas_core.markov.compiled import helper, kernel
from cas_core.search import rehearsal

PROGRAM = "from cas_core.thesis import Day; print(Day([1.0, 1.0], [1, 1], 0).unbooked[0, 0])"


def test_a_change_to_a_called_kernel_renews_the_cache(tmp_path):
    shutil.copytree(ROOT / "cas_core", tmp_path / "cas_core", ignore=shutil.ignore_patterns("__pycache__"))
    environment = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}

    def deferred():
        return float(subprocess.check_output([sys.executable, "-c", PROGRAM], cwd=tmp_path, env=environment))

    before, slot = deferred(), tmp_path / "cas_core/markov/slot.py"
    assert list(tmp_path.rglob("*.nbi"))
    slot.write_text(slot.read_text().replace("cost[u] = slots.excess[", "cost[u] = 2 * slots.excess["))
    assert abs(deferred() - 2 * before) < 1e-12


@helper
def _clipped(value, low, high):
    return min(max(value, low), high)


@kernel
def _extremes(first, second):
    return min(first, second), max(first, second, 1), _clipped(first, 0, second)


@pytest.mark.parametrize("values", [(-3, 0, 2), (-math.inf, -0.5, 2.5, math.inf)])
def test_min_and_max_in_a_kernel_are_pythons(values):
    for first, second in itertools.product(values, repeat=2):
        assert _extremes(first, second) == (
            min(first, second),
            max(first, second, 1),
            min(max(first, 0), second),
        )


def test_a_rehearsal_that_fails_leaves_the_collector_on(monkeypatch):
    def fail(_):
        assert not gc.isenabled()
        raise KeyboardInterrupt

    monkeypatch.setenv("CAS_THREADS", "2")
    monkeypatch.setattr(rehearsal, "is_cached", lambda _: False)
    monkeypatch.setattr(rehearsal, "_propose", fail)
    with pytest.raises(KeyboardInterrupt):
        rehearsal.rehearse("exact", "earliest", False)
    assert gc.isenabled() and not gc.get_freeze_count()


def test_the_second_process_leaves_its_kernels_in_the_cache(tmp_path):
    program = "from cas_core.search.rehearsal import rehearse; rehearse('exact', 'earliest', False)"
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "CAS_THREADS": "2"}
    subprocess.run([sys.executable, "-c", program], cwd=ROOT, env=environment, check=True)
    files = {path.name.partition(".")[0] for path in tmp_path.rglob("*.nbi")}
    assert files == {"scenarios", "day_descent", "day_stages", "backlog", "diary", "distributions"}
