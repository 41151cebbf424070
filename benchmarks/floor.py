"""Plans on the floor: how long they take, whether SimPy confirms them, and how the slot model fares there.

    python benchmarks/floor.py speed
    python benchmarks/floor.py clinics [--cycles N]

The slot model gets those who must be seen as walk-ins, and the least margin at which its plan holds on the
floor. Both plans are scored on the same floor days.
"""

import argparse
import resource
import time

import numpy as np
from departments import ROOT, department

import cas_core as cas

VISITS = (0.8, 0.9, 1.0, 1.1, 1.2, 1.3)


def on_floor(number: int) -> cas.Clinic:
    """A department at about 80% load. Every other one has a third of its unbooked who must be seen."""
    clinic, visit = cas.Clinic.from_dict(department(1, (0, 1, 4, 5, 2, 9)[number])[0]), VISITS[number]
    floor = {
        "duration_slots": {"mean": visit, "sd": 0.45 * visit, "distribution": "lognormal"},
        "lateness_slots": {"mean": -0.3, "sd": 0.6},
        "walk_ins_arrive": "any_time",
    }
    rates = clinic.walk_ins_per_slot
    if number % 2:
        groups = [{"name": goes, "goes": goes, "walk_in_rates": rates / 6} for goes in ("first", "last")]
        clinic = clinic.replace(walk_in_rates=rates * 2 / 3, must_see=groups)
    clinic = clinic.replace(simulation=floor, model="floor")
    return clinic.scaled(min(0.8, 0.9 * visit) / clinic.load)


def by_slot_model(clinic: cas.Clinic) -> str:
    rates = clinic.walk_ins_per_slot + sum(np.array(group.walk_in_rates) for group in clinic.must_see)
    slots, tried = clinic.replace(walk_in_rates=rates, must_see=[], model="exact"), set()
    for margin in np.arange(0, 0.6, 0.01):
        try:
            blueprint = cas.plan(slots, margin=margin, settings={"bound_boxes": 0}).blueprint
        except cas.NoPlanError:
            break
        if blueprint not in tried and (plan := cas.evaluate(clinic, blueprint)).meets_norm:
            return f"{plan.deferred:.2f} at {margin:.0%}, overtime {plan.overtime_slots:.2f}"
        tried.add(blueprint)
    return "none holds"


def clinics(cycles: int) -> None:
    for number, visit in enumerate(VISITS):
        plan = cas.plan(clinic := on_floor(number))
        run = cas.simulate(clinic, plan.blueprint, cycles)
        print(
            f"| {clinic.name.split(',')[0]}, visit {visit}{', must_see' * bool(clinic.must_see)} "
            f"| {plan.deferred:.2f}, {plan.service_level:.1%}, overtime {plan.overtime_slots:.2f} "
            f"| {run.deferred:.2f}, {run.service_level:.1%} | {by_slot_model(clinic)} |",
            flush=True,
        )


def speed() -> None:
    cas.plan(on_floor(0), settings={"effort": 0})  # loads the kernels
    started, cpu = time.perf_counter(), time.process_time()
    plan = cas.plan(cas.load_clinic(ROOT / "tests/data/full_floor.yaml"))
    print(
        f"{plan.deferred:.3f} deferred in {time.perf_counter() - started:.1f} s, "
        f"{time.process_time() - cpu:.1f} of CPU; "
        f" {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3:.0f} MB"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("part", choices=["speed", "clinics"])
    parser.add_argument("--cycles", type=int, default=4000)
    options = parser.parse_args()
    speed() if options.part == "speed" else clinics(options.cycles)
