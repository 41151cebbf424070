"""Clinics with appointment types: how fast and good `best` is, and how large the evaluator's error.

python benchmarks/typed.py planning      time and memory, each clinic in a new process
python benchmarks/typed.py growth        time against the number of types
python benchmarks/typed.py tiny          against brute force
python benchmarks/typed.py sampling      the sample of turnouts against one 64 times as large
python benchmarks/typed.py simulation    the evaluator against the simulator [--patients N]

All clinics are made up. Two of them rest on the stand-in for the case study's walk-in rates.
"""

import argparse
import multiprocessing
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from unittest.mock import patch

import numpy as np

import cas_core as cas
from cas_core.markov import exact_day as typed_day
from cas_core.markov.links import Evaluator

sys.path.append(str(Path(__file__).resolve().parent.parent / "tests"))
from typed_clinics import every_schedule, kind, tiny_clinic, ward


def ct_typed() -> cas.Clinic:
    return cas.load_clinic(cas.locate("params/ct_typed.yaml"))


def eight_types() -> cas.Clinic:
    """Four resources, at a load of 78%."""
    base = ct_typed()
    kinds = [
        kind("urgent", [4] * 5, 2, 0.95, no_show=0.02),
        kind("oncology", [3] * 5, 5, 0.95),
        kind("contrast", [3] * 5, 10, 0.95, slots=2),
        kind("cardiac", [1.2] * 5, 15, 0.95, slots=3, no_show=0, bookable=[0, 1, 0, 1, 1]),
        kind("biopsy", [0.8] * 5, 7, 0.95, slots=4, no_show=0.03, bookable=1),
        kind("children", [1] * 5, 10, 0.95, slots=2, no_show=0.1),
        kind("follow-up", [4] * 5, 20, 0.95, no_show=0.12),
        kind("research", [0.6] * 5, 20, 0.95, slots=2, no_show=0.15),
    ]
    return base.replace(
        resources=4,
        walk_in_rates=2 * base.walk_ins_per_slot,
        appointment_requests=1.5 * np.array(base.appointment_requests),
        appointment_types=kinds,
    )


def one_resource() -> cas.Clinic:
    """With a break at noon, and long places that lock each other in."""
    slot, resources = np.arange(32), np.ones((5, 32), dtype=int)
    resources[:, 16:18] = 0
    curve = 0.12 + 0.35 * np.exp(-(((slot - 10) / 5) ** 2)) + 0.2 * np.exp(-(((slot - 24) / 3) ** 2))
    return ward(
        resources=resources,
        walk_in_rates=np.outer([1.1, 1, 1, 1, 0.9], curve) * resources,
        patience_slots=4,
        no_show=0.05,
        appointment_requests=[6] * 5,
        access_norm={"fraction": 0.95, "within_days": 10},
        appointment_types=[
            kind("urgent", [1.5] * 5, 2),
            kind("double", [1.5] * 5, 15, 0.95, slots=2),
            kind("triple", [0.8] * 5, 10, slots=3),
        ],
    )


CLINICS = {
    "ct_typed.yaml": ct_typed,
    "three days, with a break": lambda: ward().scaled(1.2),
    "one resource": one_resource,
    "eight types": eight_types,
}


def _measure(name: str) -> str:
    import resource  # not on Windows

    cas.plan(ward())  # loads the kernels
    clinic, times = CLINICS[name](), []
    start = time.process_time()
    plan = cas.plan(clinic, on_plan=lambda _: times.append(time.process_time() - start))
    seconds = time.process_time() - start
    cas.evaluate(clinic, plan.schedule, types=plan.type_schedules)
    evaluating = time.process_time() - start - seconds
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e6 if sys.platform == "darwin" else 1e3
    )
    return (
        f"{name:<26}{plan.deferred:>9.3f}{times[0]:>9.1f}{seconds:>9.1f}{evaluating:>10.2f}{megabytes:>7.0f}"
    )


def planning() -> None:
    print(f"{'CPU seconds':<26}{'deferred':>9}{'first':>9}{'plan':>9}{'evaluate':>10}{'MB':>7}")
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        for row in pool.map(_measure, CLINICS):
            print(row, flush=True)


def growth() -> None:
    """The same further demand, shared among ever more types."""
    base = eight_types()
    cas.plan(ct_typed(), settings={"effort": 0})
    for count in (2, 6, 20):
        kinds = [
            kind(f"type {n}", [12 / count] * 5, (5, 10, 15)[n % 3], slots=1 + n % 2) for n in range(count)
        ]
        started = time.process_time()
        plan = cas.plan(base.replace(appointment_types=kinds))
        print(
            f"{count} types: {plan.deferred:.3f} deferred, {time.process_time() - started:.1f} CPU s",
            flush=True,
        )


def tiny() -> None:
    shapes = [(2, 4, 1, 1), (2, 3, 1, 2), (1, 4, 2, 2), (2, 3, 2, 1), (3, 3, 1, 1)]
    gaps, refused = [], 0
    for seed in range(100, 150):
        clinic = tiny_clinic(seed, *shapes[seed % len(shapes)])
        evaluator = Evaluator(clinic, "exact")
        scores = map(evaluator.score, every_schedule(clinic))
        least = min((score.deferred for score in scores if evaluator.meets_norm(score)), default=None)
        if least is not None:
            try:
                gaps.append(cas.plan(clinic).deferred / least - 1)
            except cas.NoPlanError:
                refused += 1
    print(f"{len(gaps) + refused} of 50 clinics have a plan, and `best` found none for {refused}.")
    print(f"It found the optimum of {sum(gap < 1e-6 for gap in gaps)}; the largest gap is {max(gaps):.2%}.")


def sampling() -> None:
    plan = cas.plan(eight_types(), settings={"typed_effort": 0})
    sizes = {size: 64 * getattr(typed_day, size) for size in ("MEAN_TURNOUTS", "SHAPE_TURNOUTS")}
    with patch.multiple(typed_day, **sizes):
        finer = cas.evaluate(plan.clinic, plan.schedule, types=plan.type_schedules)
    print(f"Eight types defer {plan.deferred:.4f}, and {finer.deferred:.4f} on the larger sample.")
    print(f"The ordinary level is {plan.service_level:.2%}, and {finer.service_level:.2%} on the larger one.")


def simulation(patients: float) -> None:
    for name, make in CLINICS.items():
        for variation in (0, 0.2):
            clinic = make().replace(day_variation=variation)
            plan = cas.plan(clinic)
            per_cycle = clinic.walk_ins_per_slot.sum() + np.sum(
                [k.appointment_requests for k in clinic.all_types]
            )
            run = cas.simulate(clinic, plan.schedule, int(patients / per_cycle), types=plan.type_schedules)
            gaps = [
                abs(each.service_level - run.types[key].service_level.mean)
                for key, each in plan.types.items()
            ]
            print(
                f"{name}, day_variation {variation}, {run.cycles:,} cycles\n"
                f"  deferred {plan.deferred:.3f}, simulated {run.deferred:.3f}: "
                f"{plan.deferred / run.deferred.mean - 1:+.1%}\n"
                f"  ordinary level {plan.service_level:.1%}, simulated {run.service_level:.1%}\n"
                f"  the further types' levels differ by at most {100 * max(gaps):.1f} points",
                flush=True,
            )


if __name__ == "__main__":
    parts = {"planning": planning, "growth": growth, "tiny": tiny, "sampling": sampling}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("what", nargs="?", default="planning", choices=[*parts, "simulation"])
    parser.add_argument("--patients", type=float, default=2e6, help="to simulate per clinic")
    arguments = parser.parse_args()
    parts.get(arguments.what, lambda: simulation(arguments.patients))()
