"""What an order and overflow places save on the ordinary departments, with a margin of 10%.

python benchmarks/booking.py savings       the plans, and their time against an `earliest` one
python benchmarks/booking.py simulation    the overflow plans, played by the simulator [--cycles N]
python benchmarks/booking.py gaps          ordered plans at the departments' own margins, on three seeds
python benchmarks/booking.py longer        the widest of those gaps, against a long annealing
python benchmarks/booking.py ideal         the most that any order could save, as far as a search can tell
"""

import argparse
import itertools
import time

import numpy as np
from departments import department

import cas_core as cas
from cas_core.markov.backlog import all_taken
from cas_core.markov.distributions import stacked
from cas_core.markov.links import Evaluator, weigh
from cas_core.search.best.day_descent import resize
from cas_core.search.best.day_schedules import DaySchedules
from cas_core.search.best.sizes import Demand, Sizes, SizeSearch
from cas_core.search.scoreboard import Scoreboard

MARGIN = 0.1


def clinics(seed: int, booking: str, margin: float | None = MARGIN) -> list[cas.Clinic]:
    """Without a `margin`, each has its own."""
    drawn = (department(seed, number) for number in range(12))
    return [
        cas.Clinic.from_dict(fields | {"booking": booking, "margin": own if margin is None else margin})
        for fields, own in drawn
    ]


def savings(seed: int) -> None:
    seconds = {}
    for booking, margin in (("earliest", 0), ("earliest", MARGIN), ("ordered", MARGIN), ("overflow", MARGIN)):
        cas.plan(clinics(seed, booking, margin)[0])  # loads the kernels
        plans, seconds[booking] = [], list[float]()
        for clinic in clinics(seed, booking, margin):
            started = time.process_time()
            plans.append(cas.plan(clinic))
            seconds[booking].append(time.process_time() - started)
        tiers = [len(plan.blueprint.lists["ordinary"].tiers(day)) for plan in plans for day in range(5)]
        ratios = np.divide(seconds[booking], seconds["earliest"])
        print(
            f"{booking}, margin {margin:.0%}: {sum(plan.deferred for plan in plans):.2f} deferred, at least "
            f"{sum(plan.lower_bound or 0 for plan in plans):.2f}; "
            f"tiers {np.median(tiers):g}, at most {max(tiers)}; "
            f"{sum(seconds[booking]):.1f} CPU s, at most {ratios.max():.1f} times that of `earliest`",
            flush=True,
        )


def simulation(seed: int, cycles: int) -> None:
    totals = np.zeros(2)
    for clinic in clinics(seed, "overflow"):
        plan, busy = cas.plan(clinic), clinic.scaled(1 + MARGIN)
        deferred = cas.simulate(clinic, plan.blueprint, cycles).deferred
        level = cas.simulate(busy, plan.blueprint, cycles).service_level
        promised = cas.evaluate(busy, plan.blueprint)
        totals += plan.deferred, deferred.mean
        print(
            f"{clinic.name}: {plan.deferred:.3f} | {deferred:.3f} | "
            f"{promised.service_level:.1%} | {level:.1%}",
            flush=True,
        )
    print("Together {:.2f} promised, and {:.2f} played.".format(*totals))


def gaps() -> None:
    for booking in ("ordered", "overflow"):
        for seed in range(3):
            found = [cas.plan(clinic).gap or 0.0 for clinic in clinics(seed, booking, None)]
            print(
                f"{booking}, seed {seed}: median {np.median(found):.1%}, worst {max(found):.1%}", flush=True
            )


def annealed(plan: cas.Plan, steps: int) -> float:
    """The fewest deferrals that simulated annealing finds from `plan`."""
    random, evaluator = np.random.default_rng(0), Evaluator(plan.clinic, "exact", None)
    order = plan.blueprint.order
    now = plan.deferred
    least = plan.deferred
    caps = plan.clinic.bookable_per_slot
    for step in range(steps):
        new, (one, other), choice = [list(day) for day in order], random.integers(5, size=2), random.random()
        slot = new[one].pop(at := int(random.integers(len(new[one]))))
        rank = int(random.integers(len(new[one]) + 1))
        if choice < 0.5:  # the place goes to another slot, mostly a near one
            new[one].insert(at, (slot + int(random.choice([-1, 1, -2, 2, rank]))) % caps.shape[1])
        elif choice < 0.7:  # to another turn
            new[one].insert(rank, slot)
        elif choice < 0.95:  # the last place goes to another day; or that day gets one more
            new[one] = order[one][: -1 if choice < 0.9 else None]
            new[other].append(int(random.integers(caps.shape[1])))
        if all(
            (np.bincount(day, minlength=len(cap)) <= cap).all() for day, cap in zip(new, caps, strict=True)
        ):
            score, heat = evaluator.score(cas.Blueprint(new)), 1e-3 * plan.deferred * (1 - step / steps)
            if evaluator.meets_norm(score) and score.deferred < now + random.exponential(heat):
                order, now, least = new, score.deferred, min(least, score.deferred)
    return least


def longer(seed: int) -> None:
    plans = sorted(map(cas.plan, clinics(seed, "ordered", None)), key=lambda plan: plan.gap or 0.0)
    for plan in plans[-3:]:
        started, least = time.process_time(), annealed(plan, 30_000)
        print(
            f"{plan.clinic.name}: gap {plan.gap:.1%}; annealing gains {1 - least / plan.deferred:.2%}", end=""
        )
        print(f" in {time.process_time() - started:.0f} CPU s", flush=True)


def rearranging(evaluator: Evaluator) -> tuple[list[np.ndarray], Demand]:
    """Per day and number booked, the deferrals and new patients under the best schedule for that number."""
    costs, arrivals = [], []
    for day, requests in zip(evaluator.days, evaluator.clinic.appointment_requests, strict=True):
        search, best = DaySchedules(day, Scoreboard(evaluator)), [(0,) * len(day.bookable)]
        for count in range(1, day.most_places + 1):
            best.append(search.thorough(all_taken(count), resize(day, best[-1], count))[0])
        costs.append(np.array(list(map(day.deferred_when_full, best))))
        arrivals.append(stacked([day.arrivals(places, requests)[-1:] for places in best])[:, 0])
    return costs, Demand(arrivals, evaluator.clinic.access_norm.within_days)


def ideal(seed: int) -> None:
    """A desk that may rearrange each day once it knows the number booked does what no order can.

    Its cycle is searched from 31 starts: the plan without a margin, with the spare places on any set of days.
    """
    totals = np.zeros(3)
    for clinic in clinics(seed, "ordered"):
        evaluator, bare = Evaluator(clinic, "exact", None), cas.plan(clinic, margin=0).capacity_cycle
        (costs, forecast), (_, busiest) = rearranging(evaluator), rearranging(evaluator.busiest)
        search, found = SizeSearch(costs, forecast, busiest, clinic.access_norm, (0,) * 5, lambda: None), []
        for days in list(itertools.product((0, 1), repeat=5))[1:]:
            wider = (
                np.minimum(bare + more * np.array(days), [len(c) - 1 for c in costs]) for more in range(99)
            )
            starts = (Sizes(cycle, cycle, 2) for cycle in map(tuple, wider))
            if start := next((each for each in starts if busiest.late(each) <= search.may_be_late), None):
                best = search.best(start, False, 1500)
                means = [day[: count + 1] for day, count in zip(costs, best.cycle, strict=True)]
                backlog = forecast.backlog(best)
                found.append(weigh(means, backlog).sum() if backlog else np.inf)
        row = cas.plan(clinic.replace(booking="earliest")).deferred, cas.plan(clinic).deferred, min(found)
        totals += row
        print("{}: earliest {:.3f}, ordered {:.3f}, ideal {:.3f}".format(clinic.name, *row), flush=True)
    print("`ordered` saves {:.1%}, and the ideal {:.1%}.".format(*(1 - totals[1:] / totals[0])))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("part", choices=["savings", "simulation", "gaps", "longer", "ideal"])
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--cycles", type=int, default=4000)
    options = parser.parse_args()
    parts = {
        "savings": (options.seed,),
        "simulation": (options.seed, options.cycles),
        "longer": (options.seed,),
        "ideal": (options.seed,),
    }
    globals()[options.part](*parts.get(options.part, ()))
