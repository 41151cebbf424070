"""How fast and how good is `best`? Run: python benchmarks/planning.py [PART ...] [CLINIC_FILE ...]

The parts are rivals, instances, sizes, growth, variation and command; by default all.
Clinic files join the sizes.
Each row is measured in a new process, after the kernels are loaded and with nothing else cached.
The case study's walk-in rates, from which all larger clinics are made, are a stand-in.
"""

import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import differential_evolution

import cas_core as cas
from cas_app.studies.instances import instance, load_kernels, published, thesis_instance
from cas_core.markov.links import Evaluator
from cas_core.model.clinic import Clinic, Floats
from cas_core.model.plan import Plan
from cas_core.search.scoreboard import Scoreboard

STAND_IN = "params/ct_stand_in.yaml"
WINNERS = ["H1+H3+LS-CC+LS-RS", "H1+H3+LS-CC+LS-GA"]
RULES = ["H1+LS-CC+B1", "H1+LS-CC+B2", "H1+LS-CC+B3"]
EVOLUTION = "differential evolution"


def variant(
    *, slots: int = 34, resources: int = 2, patience: int = 2, days: int = 5, load: float = 0.623
) -> Clinic:
    """The stand-in's demand curve on another grid. Later weeks differ a little, so that no day repeats."""
    base = instance(STAND_IN)
    curves = [np.interp(np.linspace(0, 33, slots), np.arange(34), rates) for rates in base.walk_ins_per_slot]
    clinic = base.replace(
        days=None,
        opens=None,
        slot_minutes=None,
        resources=resources,
        patience_slots=patience,
        walk_in_rates=np.array([curves[day % 5] * (1 + 0.03 * (day // 5)) for day in range(days)]),
        appointment_requests=[base.appointment_requests[day % 5] * slots / 34 for day in range(days)],
    )
    return clinic.scaled(load / clinic.load)


def evolve(clinic: Clinic, seconds: float) -> Plan | None:
    """SciPy's optimiser on the same evaluator, from random schedules of about the right size."""
    board, caps = Scoreboard(Evaluator(clinic, "exact")), clinic.bookable_per_slot
    deadline = time.perf_counter() + seconds

    def objective(places: Floats) -> float:
        score = board.score(tuple(map(tuple, places.astype(int).reshape(caps.shape).tolist())))
        shortfall = max(clinic.access_norm.fraction - score.service_level, 0) + max(
            score.peak_demand - score.places, 0
        )
        return score.deferred + 10 * shortfall

    random = np.random.default_rng(0)
    share = sum(clinic.appointment_requests) / caps.sum() * np.linspace(1.1, 1.9, 20)[:, None]
    differential_evolution(
        objective,
        [(0, cap) for cap in caps.ravel()],
        init=random.binomial(caps.ravel(), np.minimum(share, 1)),
        integrality=True,
        recombination=0.1,
        maxiter=10**6,
        tol=0,
        polish=False,
        seed=random,
        callback=lambda *_, **__: time.perf_counter() > deadline,
    )
    return None if board.best is None else cas.evaluate(clinic, board.best.schedule)


def peak_megabytes() -> float:
    """Of this process, where Linux tells it."""
    status = Path("/proc/self/status")
    return int(status.read_text().split("VmHWM:")[1].split()[0]) / 1024 if status.exists() else np.nan


def _measure(clinics: list[Clinic], method: str, allowed: float) -> dict[str, Any]:
    load_kernels()
    started = time.perf_counter()
    plans = [
        evolve(clinic, allowed) if method == EVOLUTION else cas.plan(clinic, method) for clinic in clinics
    ]
    row = {"seconds": time.perf_counter() - started, "peak MB": peak_megabytes()}
    found = [plan for plan in plans if plan is not None]
    return {
        "method": method,
        "deferred": np.mean([plan.deferred for plan in found] or np.nan),
        "true level %": 100 * min((plan.service_level for plan in found), default=np.nan),
        "gap %": 100 * np.mean([np.nan if plan.gap is None else plan.gap for plan in found] or np.nan),
        **row,
    }


def measure(clinics: list[Clinic], method: str = "best", allowed: float = 0.0) -> dict[str, Any]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(_measure, clinics, method, allowed).result()


def rivals() -> list[dict[str, Any]]:
    rows = []
    for clinic in (instance(STAND_IN), instance(STAND_IN, load=0.85)):
        best = measure([clinic])
        results = [
            best,
            *(measure([clinic], method, 20 * best["seconds"]) for method in (*WINNERS, *RULES, EVOLUTION)),
        ]
        rows += [
            {"load": f"{clinic.load:.1%}", **row, "time / best": row["seconds"] / best["seconds"]}
            for row in results
        ]
    return rows


def instances() -> list[dict[str, Any]]:
    return [
        {
            "instances": 36,
            **measure([thesis_instance(row) for row in published("enumeration").to_dict("records")]),
        }
    ]


def sizes() -> list[dict[str, Any]]:
    clinics = {Path(path).name: cas.load_clinic(path) for path in sys.argv[1:] if Path(path).is_file()}
    for load in (0.623, 0.85):
        clinics[f"3 resources, 10 days, {load:.0%}"] = variant(resources=3, days=10, load=load)
        clinics[f"20 resources, {load:.0%}"] = variant(resources=20, load=load)
        clinics[f"96 slots, patience 12, {load:.0%}"] = variant(slots=96, patience=12, load=load)
    return [
        {
            "clinic": name,
            **measure([clinic]),
            "best of B1-B3": min(measure([clinic], rule)["deferred"] for rule in RULES),
        }
        for name, clinic in clinics.items()
    ]


def growth() -> list[dict[str, Any]]:
    """One dimension at a time, from the stand-in at 85% load."""
    axes: dict[str, list[Any]] = {
        "slots": [17, 34, 68, 136, 272],
        "resources": [1, 4, 8, 16, 32],
        "patience": [0, 4, 8, 16],
        "days": [1, 5, 10, 20, 50],
        "load": [0.3, 0.95, 0.99],
    }
    return [
        {"change": f"{axis} = {value}", **measure([variant(**{"load": 0.85, axis: value})])}
        for axis, values in axes.items()
        for value in values
    ]


def variation() -> list[dict[str, Any]]:
    """What busy and quiet days add to the time."""
    rows = []
    for name, clinic in (("case study", variant()), ("3 resources, 80%", variant(resources=3, load=0.8))):
        results = {v: measure([clinic.replace(day_variation=v)]) for v in (0, 0.1, 0.25)}
        rows += [
            {
                "clinic": name,
                "day_variation": v,
                **row,
                "time / steady": row["seconds"] / results[0]["seconds"],
            }
            for v, row in results.items()
        ]
    return rows


def command() -> list[dict[str, Any]]:
    seconds = []
    with tempfile.TemporaryDirectory() as folder:
        for _ in range(6):
            started = time.perf_counter()
            words = [sys.executable, "-m", "cas_core", "plan", str(cas.locate(STAND_IN)), "--out", folder]
            subprocess.run(
                words, env=os.environ | {"NUMBA_CACHE_DIR": folder}, check=True, capture_output=True
            )
            seconds.append(time.perf_counter() - started)
    return [{"first run, seconds": seconds[0], "later runs, median": median(seconds[1:])}]


def main() -> None:
    parts = {part.__name__: part for part in (rivals, instances, sizes, growth, variation, command)}
    if unknown := [word for word in sys.argv[1:] if word not in parts and not Path(word).is_file()]:
        sys.exit(f"{unknown[0]} is neither a file nor one of {', '.join(parts)}")
    for name in [word for word in sys.argv[1:] if word in parts] or parts:
        table = pd.DataFrame(parts[name]())
        print(
            f"\n{name}\n{table.to_string(index=False, na_rep='-', float_format='{:.4g}'.format)}", flush=True
        )


if __name__ == "__main__":
    main()
