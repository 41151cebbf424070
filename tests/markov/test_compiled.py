import os
import shutil
import subprocess
import sys

from helpers import ROOT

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
