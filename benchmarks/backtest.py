"""Backtest the default plans on a real series of arrivals, of which a share is drawn to be requests.

python benchmarks/backtest.py LOG [the options of cas fit] [--keep 0.5] [--growth 0.04] [--requests-share 0.3]

Unlike `cas backtest --walk-in-share`, this draws the requests before the fit, which then has to estimate
their rate from the few that it sees. --keep thins the series, and --growth thins its earlier years more.
--foresight shows what no rule for the desk can be expected to beat: plans that know their period's demand,
and so need no margin.
"""

import datetime
import tempfile
import time
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
import pandas as pd
import typer

from cas_app.cli.fitting import with_fit_flags
from cas_app.cli.terminal import LogFile
from cas_app.fitting.estimate import read_history
from cas_app.replay import backtest, rolling

CLINIC = ("opens", "closes", "slot_minutes", "days", "resources", "patience_slots", "no_show", "booking")
NORM = ("norm_fraction", "within_days")
COLUMNS: dict[str, Any] = {"time": "time", "count": "patients", "walk_in": "kind=walk-in"}


def write_counts(path: Path, days: Any, slots: list[str], walk_ins: Any, requests: Any) -> None:
    """A table of counts per slot, to be read with COLUMNS. `days` are ordinals."""
    dates = [datetime.date.fromordinal(int(day)) for day in days]
    tables = [
        {"time": [f"{date} {slot}" for date in dates for slot in slots], "patients": np.ravel(walk_ins)},
        {"time": [f"{date} {slots[0]}" for date in dates], "patients": requests},
    ]
    kinds = (
        pd.DataFrame(table).assign(kind=kind)
        for table, kind in zip(tables, ("walk-in", "request"), strict=True)
    )
    pd.concat(kinds).to_csv(path, index=False)


@with_fit_flags(but=("seasons",))
def main(
    log: LogFile,
    options: dict[str, Any],
    keep: float = 1.0,
    growth: float = 0.0,
    requests_share: float = 0.3,
    train_weeks: int = 26,
    test_weeks: int = 13,
    seed: int = 0,
    foresight: bool = False,
) -> None:
    rng, history = np.random.default_rng(seed), read_history(log, **options)
    demand = history.demand(rng=rng)
    kept = keep * (1 + growth) ** ((demand.days - demand.days[-1]) / 365.25)
    patients = rng.binomial(demand.walk_ins.round().astype(int), kept[:, None])
    requests = rng.binomial(patients, requests_share)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"{log.stem}.csv")
        write_counts(path, demand.days, history.frame.slot_labels, patients - requests, requests.sum(axis=1))
        start, cpu = time.perf_counter(), time.process_time()
        clinic = {name: options.get(name) for name in (*CLINIC, *NORM)}
        arguments: dict[str, Any] = COLUMNS | clinic
        arguments |= {"train_weeks": train_weeks, "test_weeks": test_weeks, "seed": seed}
        result = backtest(path, **arguments)
        if foresight:
            outcomes = (period.with_margin for period in result.periods)
            known = [o.plan and o.plan.clinic.scaled(1 + o.demand_change).replace(margin=0) for o in outcomes]
            with mock.patch.object(rolling, "_fits", return_value=(known, [])):
                result = backtest(path, **arguments)
    load = np.mean(
        [period.with_margin.plan.clinic.load for period in result.periods if period.with_margin.plan]
    )
    print(result.summary())
    print(f"Load {load:.0%}, mean margin {result.table['margin'].mean():.1%}")
    print(pd.DataFrame({"with the margin": result.totals(), "without": result.totals(False)}).round(3))
    print(f"{time.perf_counter() - start:.0f} seconds, {time.process_time() - cpu:.0f} of CPU")


if __name__ == "__main__":
    typer.run(main)
