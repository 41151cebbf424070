"""The margin on generated logs, where the truth is known.

python benchmarks/backtest_generated.py lists [--train-weeks 26] [--logs 10]
python benchmarks/backtest_generated.py poisson [--train-weeks 13] [--logs 40]

lists    Five-year series of many kinds. The waiting list alone is replayed, so no plan is needed.
poisson  Logs drawn from the stand-in. Each is fitted and planned, and the plan scored under the true rates.
"""

import argparse
import datetime
import math
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from backtest import COLUMNS, write_counts

import cas_core as cas
from cas_app.fitting.margin import allowance
from cas_core.model.clinic import Ints

MONDAY = datetime.date(2024, 1, 1).toordinal()
QUARTER, WITHIN = 65, 5  # working days
USUAL = {"growth": 0.04, "season": 0.04, "drift": 0.025}
KINDS: dict[str, dict[str, Any]] = {
    "Poisson": {"variation": 0},
    "4% growth, 4% season, 2.5% drift": USUAL,
    "the same, 12 patients a day": USUAL | {"mean": 12},
    "the same, 200 a day, 8% season": USUAL | {"mean": 200, "season": 0.08},
    "15% growth": {"growth": 0.15},
    "15% season": {"season": 0.15},
    "8% drift": {"drift": 0.08},
    "a 10% step once a year": {"step": 0.1},
    "a 25% winter peak": {"peak": 0.25},
}


def working_days(weeks: int) -> Ints:
    return (MONDAY + 7 * np.arange(weeks)[:, None] + np.arange(5)).ravel()


def series(
    rng: np.random.Generator,
    mean: float = 70,
    variation: float = 0.07,
    growth: float = 0,
    season: float = 0,
    drift: float = 0,
    step: float = 0,
    peak: float = 0,
) -> Ints:
    """Patients per working day for five years. The drift fades in eight weeks; a peak lasts about as long."""
    years, stays, wander = np.arange(1300) / 260, math.exp(-1 / 40), [rng.normal()]
    for shock in rng.normal(size=1299):
        wander.append(stays * wander[-1] + math.sqrt(1 - stays**2) * shock)
    phase = (years + rng.random()) % 1
    level = growth * (years - 2.5) + season * np.sin(2 * np.pi * phase) + drift * np.array(wander)
    level += np.cumsum(rng.normal(0, step, 1300) * (rng.random(1300) < 1 / 260))
    level += peak * np.exp(-((13 * (phase - 0.5)) ** 2))
    busy = rng.gamma(variation**-2, variation**2, 1300) if variation else 1
    return rng.poisson(mean * np.exp(level) * busy)


def replay_list(requests: Ints, places: int, waiting: float) -> tuple[float, float]:
    """The share in time and the list at the end, with `places` a week spread evenly."""
    per_day, in_time = np.diff(np.arange(len(requests) + WITHIN + 2) * places // 5), 0
    for day, came in enumerate(requests):
        waiting = max(waiting - per_day[day], 0)
        in_time += min(came, max(per_day[day + 1 : day + 1 + WITHIN].sum() - waiting, 0))
        waiting += came
    return in_time / requests.sum(), waiting


def lists(train_weeks: int, logs: int) -> None:
    rng, days, rows = np.random.default_rng(0), working_days(260), []
    for name, kind in [*KINDS.items()] * logs:
        patients = series(rng, **kind)
        requests = rng.binomial(patients, 0.3)
        waiting = dict.fromkeys(("derived", "10%", "none"), requests[:5].mean())
        for start in range(5 * train_weeks, len(days) - QUARTER + 1, QUARTER):
            past, coming = slice(start - 5 * train_weeks, start), requests[start : start + QUARTER]
            asked = requests[past].astype(float)
            derived = allowance(days[past], patients[past] - asked, {"requests": asked}).margin
            row = {"series": name, "margin": derived}
            for way, margin in zip(waiting, (derived, 0.1, 0), strict=True):
                # A list with Poisson requests needs about 1.6 spare places a week for 95% within 5 days.
                places = math.ceil(5 * asked.mean() * (1 + margin) + 1.6)
                level, waiting[way] = replay_list(coming, places, waiting[way])
                row[f"met, {way}"] = level >= 0.95
            rows.append(row)
    table = pd.DataFrame(rows).groupby("series", sort=False)
    print(f"{table.size().min()} quarters of each", (100 * table.mean()).round(1).to_string(), sep="\n")


def poisson(train_weeks: int, logs: int) -> None:
    truth, rng = cas.load_clinic(cas.locate("params/ct_stand_in.yaml")), np.random.default_rng(train_weeks)
    hours: dict[str, Any] = {"opens": "08:00", "closes": "16:30", "slot_minutes": 15, "days": "Mon-Fri"}
    rows = []
    for _ in range(logs):
        walk_ins = rng.poisson(np.tile(truth.walk_ins_per_slot, (train_weeks, 1)))
        requests = rng.poisson(np.tile(truth.appointment_requests, train_weeks))
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "log.csv")
            write_counts(path, working_days(train_weeks), truth.slot_labels, walk_ins, requests)
            clinic = cas.fit(path, **COLUMNS, **hours, resources=2, no_show=truth.no_show).clinic
        row = {"margin": clinic.margin, "with day variation": clinic.day_variation > 0}
        for way, margin in (("derived", None), ("none", 0)):
            plan = cas.plan(clinic, margin=margin, settings={"bound_boxes": 0})
            row[f"met, {way}"] = cas.evaluate(truth, plan.schedule).meets_norm
        rows.append(row)
    print(
        f"{logs} logs of {train_weeks} weeks",
        (100 * pd.DataFrame(rows).mean()).round(1).to_string(),
        sep="\n",
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", choices=("lists", "poisson"))
    parser.add_argument("--train-weeks", type=int, default=26)
    parser.add_argument("--logs", type=int, default=10)
    arguments = parser.parse_args()
    {"lists": lists, "poisson": poisson}[arguments.part](arguments.train_weeks, arguments.logs)
