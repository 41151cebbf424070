"""Ordinary departments, drawn from a seed, planned by a released commit and by this checkout.

    python benchmarks/departments.py [--seed 0] [--count 12] [--against 7b528b4] [CLINIC_FILE ...]

Each version plans them all in one process of its own, after a first plan that loads its kernels.
Memory is that process's peak so far. Needs git, and Linux or macOS.
"""

import argparse
import gc
import io
import json
import os
import resource
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

import cas_core as cas

ROOT = Path(__file__).resolve().parent.parent
Fields = dict[str, Any]


def department(seed: int, number: int) -> tuple[Fields, float]:
    """A clinic with a morning peak, an afternoon peak and a lunch break; and the margin to plan it with."""
    random = np.random.default_rng([seed, number])
    rooms, slots, patience = 1 + number % 4, int(random.integers(24, 49)), int(random.integers(2, 5))
    load, asking, clock = random.uniform(0.7, 0.88), random.uniform(0.25, 0.45), np.linspace(0, 1, slots)
    resources, lunch = np.full((5, slots), rooms), slice(slots // 2, slots // 2 + int(random.integers(2, 5)))
    resources[:, lunch] = random.choice([0, rooms // 2, rooms - 1])
    peaks = [(random.uniform(0.15, 0.35), 1), (random.uniform(0.65, 0.85), random.uniform(0.4, 1))]
    shape = random.uniform(0.2, 0.8) + sum(top * np.exp(-(((clock - at) / 0.15) ** 2)) for at, top in peaks)
    rates = np.outer(random.uniform(0.85, 1.15, 5), shape) * (resources > 0)
    patients = load * resources.sum()
    fields = {
        "name": f"{rooms} x {slots}, patience {patience}, {load:.0%}",
        "resources": resources.tolist(),
        "patience_slots": patience,
        "no_show": float(random.choice([0, 0.05, 0.1])),
        "access_norm": {"fraction": 0.95, "within_days": int(random.choice([5, 10]))},
        "appointment_requests": (random.dirichlet([60] * 5) * patients * asking).tolist(),
        "walk_in_rates": (rates / rates.sum() * patients * (1 - asking)).tolist(),
    }
    return fields, 0.05 * (random.random() < 0.4)


def plan_all(cases: list[tuple[Fields, float]]) -> list[Fields]:
    """Runs under either version, and so uses only what both have."""
    started = time.perf_counter()
    cas.plan(cas.load_clinic(ROOT / "params/ct_stand_in.yaml").scaled(1.2))
    gc.collect()  # what the compiler left is the first plan's cost
    rows: list[Fields] = [{"seconds": time.perf_counter() - started}]
    for fields, margin in cases:
        started, cpu = time.perf_counter(), time.process_time()
        plan = cas.plan(cas.Clinic.from_dict(fields), margin=margin)
        seconds, cpu = time.perf_counter() - started, time.process_time() - cpu
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
        rows.append({"seconds": seconds, "cpu": cpu, "deferred": plan.deferred, "gap": plan.gap, "mb": peak})
    return rows


@contextmanager
def released(commit: str) -> Iterator[Path]:
    """A folder with that commit's files."""
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(
            fileobj=io.BytesIO(subprocess.check_output(["git", "archive", commit], cwd=ROOT))
        ) as files:
            files.extractall(folder, filter="data")
        yield Path(folder)


def run(source: Path, cases: list[tuple[Fields, float]]) -> list[Fields]:
    """`plan_all` with the package in `source`, which has to compile afresh."""
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"PYTHONPATH": str(source), "NUMBA_CACHE_DIR": cache}
        command = [sys.executable, __file__, "--worker"]
        return json.loads(
            subprocess.check_output(command, input=json.dumps(cases), env=environment, text=True)
        )


def show(cases: list[tuple[Fields, float]], then: list[Fields], now: list[Fields]) -> None:
    print(
        "| resources x slots, load | margin | seconds | deferred | gap | MB |", "| --- " * 6 + "|", sep="\n"
    )
    formats = {"seconds": ".2f", "deferred": ".4f", "gap": ".1%", "mb": ".0f"}
    for (fields, margin), old, new in zip(cases, then[1:], now[1:], strict=True):
        cells = (f"{old[key]:{form}} -> {new[key]:{form}}" for key, form in formats.items())
        print(f"| {fields['name']} | {margin:.0%} | {' | '.join(cells)} |")
    for name, (first, *rows) in (("Released", then), ("Now", now)):
        gaps = [row["gap"] for row in rows if row["deferred"] > 0.1]
        print(
            f"{name}: {sum(row['seconds'] for row in rows):.1f} s "
            f"({sum(row['cpu'] for row in rows):.1f} s of CPU), "
            f"median gap {statistics.median(gaps):.1%}, worst {max(gaps):.1%}; "
            f"the first plan, with compiling, {first['seconds']:.1f} s."
        )
    worse = sum(
        new["deferred"] > old["deferred"] * (1 + 1e-7) for old, new in zip(then[1:], now[1:], strict=True)
    )
    print(f"{worse} of {len(cases)} defer more than before.")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument(
        "files", nargs="*", help="clinic files to plan as well, without a margin and with 5%%"
    )
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--count", type=int, default=12)
    parser.add_argument("--against", default="7b528b4")
    parser.add_argument("--worker", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.worker:
        print(json.dumps(plan_all(json.load(sys.stdin))))
        return
    cases = [department(options.seed, number) for number in range(options.count)]
    cases += [(cas.load_clinic(file).to_dict(), margin) for file in options.files for margin in (0, 0.05)]
    with released(options.against) as source:
        show(cases, run(source, cases), run(ROOT, cases))


if __name__ == "__main__":
    main()
