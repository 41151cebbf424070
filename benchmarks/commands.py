"""Whole commands on typed departments, by a released commit and by this checkout.

    python benchmarks/commands.py [--seed 0] [--count 3] [--against 7b528b4] [CLINIC_FILE ...]

The departments are drawn from the seed. A file with a `calendar:` gets `cas calendar`, any other `cas plan`.
Each version starts from an empty cache: its first two rows are the case study, with compiling and without.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from departments import ROOT, department, released

import cas_core as cas


def typed_department(seed: int, number: int) -> cas.Clinic:
    """One of the ordinary departments, with a third of its appointments in one to four further types."""
    random = np.random.default_rng([seed, number, 1])
    clinic = department(seed, 1 + 4 * (number // 2) + number % 2)[0]
    requests, count = np.array(clinic["appointment_requests"]), 1 + (3 * number + 2) % 4
    types = [
        {
            "name": f"type {kind + 1}",
            "slots": (slots := 1 + (kind + 1) % 3),
            "appointment_requests": requests * share / slots / 3,
            "access_norm": {"fraction": 0.9, "within_days": int(random.choice([3, 10, 15]))},
        }
        for kind, share in enumerate(random.dirichlet([4] * count))
    ]
    changes = {"appointment_requests": requests * 2 / 3, "appointment_types": types, "day_variation": 0.08}
    return cas.Clinic.from_dict(
        clinic | changes | {"margin": 0.05, "name": f"{clinic['name']}, {count} types"}
    )


def run(source: Path, cache: Path, file: Path) -> str:
    """The seconds, CPU seconds, megabytes and deferrals of one command."""
    dated, out = cas.load_clinic(file).calendar is not None, cache / file.stem
    words = [sys.executable, "-m", "cas_core", "calendar" if dated else "plan", str(file), "--out", str(out)]
    environment = os.environ | {"PYTHONPATH": str(source), "NUMBA_CACHE_DIR": str(cache)}
    started = time.monotonic()
    child = subprocess.Popen(
        words, cwd=source, env=environment, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    )
    lines = child.stdout.readlines() if child.stdout else []
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        return "failed"
    if dated:
        result = next(" ".join(line.split()) for line in lines if "Walk-ins deferred" in line)
    else:
        plan = json.loads((out / "plan.json").read_text(encoding="utf-8"))
        result = f"defers {plan['deferred']:.3f} at {plan['margin']:.1%}"
    cpu = usage.ru_utime + usage.ru_stime
    return f"{time.monotonic() - started:.1f} s, {cpu:.1f} of CPU, {usage.ru_maxrss / 1e3:.0f} MB; {result}"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--count", type=int, default=3)
    parser.add_argument("--against", default="7b528b4")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, released(options.against) as old:
        files = [ROOT / "params" / f"{name}.yaml" for name in ("ct_stand_in", "ct_stand_in", "ct_typed")]
        for number in range(options.count):
            files.append(Path(scratch, f"department_{number}.yaml"))
            cas.save_clinic(typed_department(options.seed, number), files[-1])
        print(f"| clinic | {options.against} | now |", "| --- | --- | --- |", sep="\n")
        for file in (*files, *(file.resolve() for file in options.files)):
            cells = (
                run(source, Path(scratch, cache), file) for source, cache in ((old, "old"), (ROOT, "new"))
            )
            print(f"| {file.name}: {cas.load_clinic(file).name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
