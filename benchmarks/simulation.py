"""The simulator's speed and memory, and how often its 95% intervals hold the exact link's figure.

python benchmarks/simulation.py speed
python benchmarks/simulation.py coverage [--seeds 100] [--cycles 2000]
python benchmarks/simulation.py choosy [--cycles 2000]
"""

import argparse
import time
import tracemalloc
from pathlib import Path

import numpy as np

import cas_core as cas

COMPARED = ("service_level", "mean_access_days", "deferred", "same_day_fraction", "mean_wait_slots")


def stand_in() -> cas.Plan:
    return cas.plan(cas.load_clinic(cas.locate("params/ct_stand_in.yaml")))


def tight_cycle() -> cas.Plan:
    """Pattern 1 on the cycle (2, 2, 6, 8, 4), which the Poisson link overrates."""
    clinic = cas.load_clinic(cas.locate("params/pattern_1.yaml")).replace(no_show=0)
    days = ("11000000", "10000010", "11101011", "11111111", "11000110")
    return cas.evaluate(clinic, [list(map(int, day)) for day in days])


def speed() -> None:
    plan = stand_in()
    real = cas.load_clinic(cas.locate("params/ct_stand_in_floor.yaml"))
    print(f"{'2,000 weeks of the stand-in':<32}{'jobs':>5}{'seconds':>9}")
    for name, clinic in (("the model", plan.clinic), ("all assumptions relaxed", real)):
        for jobs in (2, 1):
            start = time.perf_counter()
            cas.simulate(clinic, plan.schedule, 2000, jobs=jobs)
            print(f"{name:<32}{jobs:>5}{time.perf_counter() - start:>9.1f}", flush=True)
    print(f"\n{'weeks':>6}{'records':>9}{'peak MB allocated':>19}")
    for cycles, records in ((200, False), (2000, False), (200, True)):
        tracemalloc.start()
        cas.simulate(plan.clinic, plan.schedule, cycles, jobs=1, records=records)
        print(f"{cycles:>6}{records!s:>9}{tracemalloc.get_traced_memory()[1] / 1e6:>19.2f}", flush=True)
        tracemalloc.stop()


def coverage(plan: cas.Plan, seeds: int, cycles: int) -> None:
    runs = [cas.simulate(plan.clinic, plan.schedule, cycles, seed) for seed in range(seeds)]
    load = plan.peak_demand / sum(plan.capacity_cycle)
    print(f"{plan.clinic.name}: places {load:.1%} loaded, {seeds} seeds of {cycles} cycles")
    print(f"  {'':<20}{'exact':>9}{'mean':>9}{'covered':>9}{'too low':>9}{'too high':>9}{'width':>9}")
    for name in COMPARED:
        truth = getattr(plan, name)
        mean, low, high = np.array([[*vars(getattr(run, name)).values()] for run in runs]).T
        counts = "".join(
            f"{hit.sum():>9}" for hit in ((low <= truth) & (truth <= high), high < truth, low > truth)
        )
        print(f"  {name:<20}{truth:>9.4f}{mean.mean():>9.4f}{counts}{np.median(high - low):>9.4f}")
    warned, unsure = sum(bool(run.notes) for run in runs), sum(run.stable is not True for run in runs)
    print(f"  {warned} runs warned that they were too short; {unsure} did not find the list stable")


def choosy(cycles: int) -> None:
    """What is left of the gain of overflow, and of the norm, if patients do not take what is offered?"""
    clinic = cas.load_clinic(Path(__file__).parent.parent / "tests/data/full_clinic.yaml")
    earliest, overflow = (
        cas.plan(clinic.replace(booking=rule)).blueprint for rule in ("earliest", "overflow")
    )
    print(f"{'a fifth take':<14}{'earliest':>9}{'overflow':>9}{'saved':>22}   in time, and at the margin")
    for name, later, other in (("the offer", 0, 0), ("a later date", 0.2, 0), ("another place", 0, 0.2)):
        plain, better, busy = (
            cas.simulate(demand, places, cycles, later_date=later, other_place=other, jobs=1)
            for demand, places in ((clinic, earliest), (clinic, overflow), (clinic.at_margin(), overflow))
        )
        figures = f"{plain.deferred.mean:>9.2f}{better.deferred.mean:>9.2f}"
        saved = f"{plain.difference(better, 'deferred'):.2f}"
        print(
            f"{name:<14}{figures}{saved:>22}   {better.service_level.mean:.1%}, {busy.service_level:.1%}",
            flush=True,
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", nargs="?", default="speed", choices=["speed", "coverage", "choosy"])
    parser.add_argument("--seeds", type=int, default=100)
    parser.add_argument("--cycles", type=int, default=2000)
    arguments = parser.parse_args()
    if arguments.what == "speed":
        speed()
    elif arguments.what == "choosy":
        choosy(arguments.cycles)
    else:
        for case in (tight_cycle, stand_in):
            coverage(case(), arguments.seeds, arguments.cycles)
