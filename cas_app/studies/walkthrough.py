"""The model and the heuristics step by step, as tables (thesis chapters 2 and 4, Appendices A and E)."""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import cache, partial
from random import Random

import numpy as np
import pandas as pd

import cas_core as cas
from cas_app.studies.parameters import checked_cycle
from cas_core import thesis
from cas_core.errors import InputError
from cas_core.markov.day import Day, Places
from cas_core.markov.links import Evaluator
from cas_core.model.clinic import Clinic, Floats
from cas_core.model.plan import Plan
from cas_core.search.thesis.cycle_rules import expected_free, shortage_chance
from cas_core.search.thesis.day_rules import recent_free, recent_walk_ins


def spell(places: Sequence[int]) -> str:
    """A day schedule or a cycle as short text."""
    return " ".join(map(str, places))


def demand_table(clinic: Clinic) -> pd.DataFrame:
    rows = {
        "open places": clinic.resources_per_slot.sum(axis=1),
        "walk-ins": clinic.walk_ins_per_slot.sum(axis=1),
        "requests": clinic.appointment_requests,
    }
    rows |= {f"requests: {kind.name}": kind.appointment_requests for kind in clinic.appointment_types}
    table = pd.DataFrame(rows, index=clinic.day_labels).T
    return table.assign(cycle=table.sum(axis=1)).round(2)


def scenario_table(day: Day, places: Places, fills: Sequence[float]) -> pd.DataFrame:
    """Table A.1's layout: each cut of the schedule, its chance and its deferrals, and the weighted sum."""
    cuts = [
        np.diff(np.minimum(np.cumsum(places), taken), prepend=0).tolist() for taken in range(sum(places) + 1)
    ]
    table = pd.DataFrame({"booked": map(spell, cuts), "chance": fills, "deferred": day.means(places)})
    table.loc["weighted"] = ["", sum(fills), day.deferred(places, np.array(fills))]
    return table.rename_axis("places taken").round(3)


def cycle_steps(clinic: Clinic, rule: str, totals: Sequence[int]) -> pd.DataFrame:
    """Table 4.1 (rule "H1") or 4.2 ("H2"): each day's measure and the cycle after so many places."""
    days, rows = thesis.days_of(clinic), []
    allocate, measure = {"H1": (thesis.h1, expected_free), "H2": (thesis.h2, shortage_chance)}[rule]
    for total in totals:
        cycle = allocate(days, total)
        values = [
            f"{measure(day)[k]:z.3f}" if k < day.most_places else "full"
            for day, k in zip(days, cycle, strict=True)
        ]
        rows.append([*values, spell(cycle)])
    return pd.DataFrame(rows, pd.Index(totals, name="places"), [*clinic.day_labels, "cycle"])


def h3_steps(day: Day, places: int) -> pd.DataFrame:
    """Table 4.3: theta per slot and the schedule after each place."""
    schedules = [thesis.h3(day, count) for count in range(places + 1)]
    table = pd.DataFrame([recent_free(day, schedule) for schedule in schedules]).rename(
        columns=lambda slot: slot + 1
    )
    return (
        table.round(3)
        .assign(schedule=list(map(spell, schedules)))
        .rename_axis(index="places", columns="slot")
    )


def h4_table(day: Day, places: int, beta: float) -> pd.DataFrame:
    """Table 4.4: theta per slot, and the places that stay available."""
    rows = {"theta": recent_walk_ins(day).round(3), "available": thesis.h4(day, places, beta)}
    return pd.DataFrame(rows, pd.RangeIndex(1, len(day.resources) + 1, name="slot")).astype(object).T


def day_contest(day: Day, fills: Sequence[float], seed: int) -> pd.DataFrame:
    """Every day rule, and every local search from Heuristic 3's schedule, with how many it tried."""
    count, caps, tried = len(fills) - 1, tuple(day.bookable.tolist()), set()

    def cost(places: Places) -> float:
        tried.add(places)
        return day.deferred(places, np.array(fills))

    start = cost, thesis.h3(day, count), caps
    methods: dict[str, Callable[[], Places]] = {
        "B1": partial(thesis.b1, day, count),
        "B2": partial(thesis.b2, day, count),
        "B3": partial(thesis.b3, day, count),
        "H3": partial(thesis.h3, day, count),
        "H3+LS-RS": partial(thesis.random_search, *start, Random(seed)),
        "H3+LS-GA": partial(thesis.genetic_search, *start, Random(seed)),
        "H3+LS-KK": partial(thesis.kaandorp_koole, *start),
        "H3+LS-KK-FULL": partial(thesis.kaandorp_koole, *start, full=True),
        "H3+LS-SA": partial(thesis.annealing, *start, Random(seed)),
        "H3+LS-TS": partial(thesis.tabu_search, *start),
        "CE": lambda: min(thesis.all_day_schedules(day, count), key=cost),
    }
    rows = {}
    for name, method in methods.items():
        tried.clear()
        places = method()
        rows[name] = spell(places), round(cost(places), 4), len(tried)
    return pd.DataFrame.from_dict(rows, "index", columns=["schedule", "deferred", "schedules tried"])


def trace_table(plan: Plan) -> pd.DataFrame:
    """The outer loop, a row per pass."""
    rows = [
        {
            "link": step.model,
            "requests": step.requests.sum(),
            "places": step.schedule.sum(),
            "cycle": spell(step.schedule.sum(axis=1)),
            "deferred": step.deferred_per_day.sum(),
            "service level": step.service_level,
        }
        for step in plan.trace
    ]
    return pd.DataFrame(rows, pd.RangeIndex(1, len(rows) + 1, name="pass")).round(4)


def trace_by_day(plan: Plan, passes: Sequence[int]) -> pd.DataFrame:
    """Appendix E's layout for some passes, counted from 1, or back from -1."""
    rows = {}
    for number in passes:
        number = number if number > 0 else len(plan.trace) + 1 + number
        step = plan.trace[number - 1]
        for day, label in enumerate(plan.clinic.day_labels):
            places = step.schedule[day]
            rows[number, label] = (
                step.requests[day],
                step.deferred_per_day[day],
                places.sum(),
                "".join(map(str, places)),
            )
    index = pd.MultiIndex.from_tuples(rows, names=["pass", "day"])
    return pd.DataFrame(rows.values(), index, ["requests", "deferred", "places", "schedule"]).round(3)


def best_day(day: Day, fills: Floats) -> Places | None:
    """The best schedule for these fills; None if the day is too large for the exact optimiser."""
    try:
        return thesis.enumerate_day(day, fills)
    except InputError:
        return None


def best_when_full(day: Day, places: int) -> Places:
    """The schedule that is best if all its places are taken; Heuristic 3's on a day too large to know."""
    return best_day(day, np.eye(places + 1)[-1]) or thesis.h3(day, places)


def by_total(clinic: Clinic, totals: Iterable[int]) -> dict[int, Plan]:
    """For each total that fits: Heuristic 1's cycle, with `best_when_full` on each day."""
    days, schedule, most = thesis.days_of(clinic), cache(best_when_full), clinic.bookable_per_slot.sum()
    cycles = {total: thesis.h1(days, total) for total in totals if 0 <= total <= most}
    return {total: cas.evaluate(clinic, list(map(schedule, days, cycle))) for total, cycle in cycles.items()}


def count_schedules(caps: Sequence[int], places: int) -> int:
    """The number of ways to hand out so many places within `caps`."""
    ways = [1] + [0] * places
    for cap in caps:
        ways = [sum(ways[max(total - cap, 0) : total + 1]) for total in range(places + 1)]
    return ways[places]


def cycle_cost(clinic: Clinic) -> Callable[[Sequence[int]], float]:
    """Gives a cycle's deferrals by the Poisson link, with `best_when_full`; inf if it misses the norm."""
    evaluator, days, schedule = Evaluator(clinic, "poisson"), thesis.days_of(clinic), cache(best_when_full)

    def cost(cycle: Sequence[int]) -> float:
        score = evaluator.score(tuple(map(schedule, days, cycle)))
        return score.deferred if evaluator.meets_norm(score) else math.inf

    return cache(cost)


def with_cycle(clinic: Clinic, cycle: Sequence[int], model: str = "exact") -> Plan:
    """A given capacity cycle with the best schedule on each day, whether or not it meets the norm.

    A day that is too large for the exact optimiser gets a local search.
    """
    evaluator, days, cycle = Evaluator(clinic, model), thesis.days_of(clinic), checked_cycle(clinic, cycle)
    schedule, caps = tuple(map(thesis.h3, days, cycle)), clinic.bookable_per_slot.tolist()

    def improved(number: int, fills: Floats) -> Places:
        day, cost = days[number], partial(days[number].deferred, fills=fills)
        return best_day(day, fills) or thesis.kaandorp_koole(cost, schedule[number], tuple(caps[number]))

    for _ in range(10):  # the fills depend on the schedule in turn
        score = evaluator.score(schedule)
        schedule = tuple(improved(day, score.fills(day, places)) for day, places in enumerate(cycle))
        if schedule == score.schedule:
            break
    return cas.evaluate(clinic, schedule, model)
