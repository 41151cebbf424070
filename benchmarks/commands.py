"""Whole commands on typed departments, by a released commit and by this checkout.

    python benchmarks/commands.py [--seed 0] [--count 3] [--against 7b528b4] [CLINIC_FILE ...]
    python benchmarks/commands.py --growth

The departments are drawn from the seed. A file with a `calendar:` gets `cas calendar`, any other `cas plan`.
The first row is the case study with compiling: each of its runs starts from an empty cache. The versions take
turns, and every cell is the fastest of three runs, since a shared machine's speed comes and goes.
--growth runs this checkout alone, on the usual number of days, types and weeks and on ten times as many.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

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


def longer(clinic: cas.Clinic, weeks: int) -> cas.Clinic:
    """With a cycle of so many weeks, in which no day repeats."""
    days = np.arange(5 * weeks) % 5
    busy = np.random.default_rng(0).uniform(0.9, 1.1, len(days))
    types = [
        kind.replace(appointment_requests=np.take(kind.appointment_requests, days) * busy)
        for kind in clinic.appointment_types
    ]
    return clinic.replace(
        resources=clinic.resources_per_slot[days],
        walk_in_rates=clinic.walk_ins_per_slot[days] * busy[:, None],
        appointment_requests=np.take(clinic.appointment_requests, days) * busy,
        appointment_types=types,
    )


def split(clinic: cas.Clinic, count: int) -> cas.Clinic:
    """With a third of the requests spread over so many further types."""
    requests, norm = np.array(clinic.appointment_requests), {"fraction": 0.9, "within_days": 10}
    types = [
        {"name": f"type {kind + 1}", "appointment_requests": requests / 3 / count, "access_norm": norm}
        for kind in range(count)
    ]
    return clinic.replace(appointment_requests=requests * 2 / 3, appointment_types=types)


def growth(seed: int) -> Iterator[tuple[str, list[cas.Clinic]]]:
    """Clinics of the usual size and of ten times that."""
    plain, typed = cas.Clinic.from_dict(department(seed, 1)[0]), typed_department(seed, 1)
    week = typed.replace(days=["Mon", "Tue", "Wed", "Thu", "Fri"])
    variants = {"": plain, ", overflow": plain.replace(booking="overflow", margin=0.1), ", typed": typed}
    for name, clinic in variants.items():
        yield f"5 and 50 days{name}", [longer(clinic, weeks) for weeks in (1, 10)]
    yield "2 and 20 types", [split(plain, count) for count in (2, 20)]
    calendars = ({"start": "2027-01-04", "weeks": n, "waiting": 100, "holidays": "NL"} for n in (13, 130))
    yield "13 and 130 weeks", [week.replace(calendar=calendar) for calendar in calendars]


def show_growth(seed: int) -> None:
    print("| what | usual | ten times | ratio |", "| --- " * 4 + "|", sep="\n")
    with tempfile.TemporaryDirectory() as scratch:
        for name, clinics in growth(seed):
            files = [Path(scratch, f"{size}.yaml") for size in ("usual", "large")]
            for clinic, file in zip(clinics, files, strict=True):
                cas.save_clinic(clinic, file)
            compare(name, [(ROOT, Path(scratch, "cache"), file) for file in files], turns=2)


class Run(NamedTuple):
    seconds: float
    text: str


def compare(name: str, commands: list[tuple[Path, Path, Path]], turns: int, fresh: bool = False) -> None:
    """Print a row with the fastest run of each of two commands."""
    runs = [[run(*command, fresh) for command in commands] for _ in range(turns)]
    first, second = map(min, zip(*runs, strict=True))
    print(f"| {name} | {first.text} | {second.text} | {second.seconds / first.seconds:.2f} |", flush=True)


def run(source: Path, cache: Path, file: Path, fresh: bool = False) -> Run:
    """The seconds, CPU seconds, megabytes and deferrals of one command."""
    if fresh and cache.exists():
        shutil.rmtree(cache)
    dated, out = cas.load_clinic(file).calendar is not None, cache / file.stem
    words = [sys.executable, "-m", "cas_core", "calendar" if dated else "plan", str(file), "--out", str(out)]
    environment = os.environ | {"PYTHONPATH": str(source), "NUMBA_CACHE_DIR": str(cache)}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
    started = time.monotonic()
    child = subprocess.Popen(
        words, cwd=source, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )
    lines = child.stdout.readlines() if child.stdout else []
    _, status, usage = os.wait4(child.pid, 0)
    seconds = time.monotonic() - started
    if status:
        sys.exit(f"{file} failed in {source}:\n{''.join(lines[-5:])}")
    if dated:
        result = next(" ".join(line.split()) for line in lines if "Walk-ins deferred" in line)
    else:
        plan = json.loads((out / "plan.json").read_text(encoding="utf-8"))
        result = f"defers {plan['deferred']:.3f} at {plan['margin']:.1%}"
    cpu = usage.ru_utime + usage.ru_stime
    return Run(seconds, f"{seconds:.1f} s, {cpu:.1f} of CPU, {usage.ru_maxrss / 1e3:.0f} MB; {result}")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--count", type=int, default=3)
    parser.add_argument("--against", default="7b528b4")
    parser.add_argument("--growth", action="store_true")
    options = parser.parse_args()
    if options.growth:
        return show_growth(options.seed)
    with tempfile.TemporaryDirectory() as scratch, released(options.against) as old:
        files = [ROOT / "params" / f"{name}.yaml" for name in ("ct_stand_in", "ct_stand_in", "ct_typed")]
        for number in range(options.count):
            files.append(Path(scratch, f"department_{number}.yaml"))
            cas.save_clinic(typed_department(options.seed, number), files[-1])
        print(f"| clinic | {options.against} | now | ratio |", "| --- " * 4 + "|", sep="\n")
        for row, file in enumerate((*files, *(file.resolve() for file in options.files))):
            commands = [(old, Path(scratch, "old"), file), (ROOT, Path(scratch, "new"), file)]
            compare(f"{file.name}: {cas.load_clinic(file).name}", commands, 3, fresh=not row)


if __name__ == "__main__":
    main()
