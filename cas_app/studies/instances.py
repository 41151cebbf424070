"""Test instances, methods run on them, and the stored and published results to compare with."""

import time
from collections.abc import Iterable, Mapping
from itertools import chain
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

import cas_core as cas
from cas_app.studies.parameters import at_load
from cas_core.errors import InputError, NoPlanError
from cas_core.model.clinic import Clinic
from cas_core.model.plan import Plan

INSTANCE = ["pattern", "patience_slots", "no_show", "within_days"]
"""What tells the thesis's 36 instances apart."""

_FIGURES = "method deferred same_day_fraction service_level true_level cycle passes seconds"


def instance(
    clinic_file: str | Path,
    *,
    patience_slots: int | None = None,
    no_show: float | None = None,
    within_days: int | None = None,
    fraction: float | None = None,
    load: float | None = None,
    booking: str | None = None,
) -> Clinic:
    """A clinic file with some values changed; None keeps the file's. `load` scales all demand."""
    clinic = cas.load_clinic(cas.locate(clinic_file))

    def given(**fields: Any) -> dict[str, Any]:
        return {name: value for name, value in fields.items() if value is not None}

    norm = clinic.access_norm.to_dict() | given(within_days=within_days, fraction=fraction)
    clinic = clinic.replace(
        access_norm=norm, **given(patience_slots=patience_slots, no_show=no_show, booking=booking)
    )
    return clinic if load is None else at_load(clinic, load)


def thesis_instance(row: Mapping[Any, Any]) -> Clinic:
    """The instance of a table row that has the columns INSTANCE."""
    return instance(
        f"params/pattern_{int(row['pattern'])}.yaml", **{name: row[name] for name in INSTANCE[1:]}
    )


def load_kernels() -> None:
    """Compile or load every kernel, so that no timing includes that."""
    rates = [[0.3, 0.5] * 20]
    fields = {"resources": 2, "patience_slots": 2, "appointment_requests": [9], "walk_in_rates": rates}
    cas.plan(Clinic.from_dict(fields | {"access_norm": {"fraction": 0.9, "within_days": 3}}))


def run_methods(
    clinic: Clinic,
    methods: Iterable[str],
    model: str | None = None,
    seed: int = 0,
    settings: Mapping[str, Any] | None = None,
) -> pd.DataFrame:
    """A row per method. `true_level` is the level without the Poisson link; `seconds` is processor time.

    Where they apply, it also has each list's norm and level, the floor's figures, and the ignored keys.
    """
    load_kernels()
    rows: list[dict[str, Any]] = []
    for method in [methods] if isinstance(methods, str) else methods:
        started = time.process_time()
        try:
            plan = cas.plan(clinic, method, model, seed, settings=settings)
        except NoPlanError as error:  # a result too, and no reason to lose the other methods'
            rows.append({"method": method, "no_plan": str(error)})
        else:
            rows.append({"seconds": round(time.process_time() - started, 3), **_figures(plan)})
    return pd.DataFrame(rows, columns=list(dict.fromkeys(chain(_FIGURES.split(), *rows))))


def _figures(plan: Plan) -> dict[str, Any]:
    truth = cas.evaluate(plan.clinic, plan.blueprint, "exact") if plan.model == "poisson" else plan
    row: dict[str, Any] = {
        "method": plan.method,
        "deferred": plan.deferred,
        "same_day_fraction": plan.same_day_fraction,
        "service_level": plan.service_level,
        "true_level": truth.service_level,
        "cycle": " ".join(map(str, plan.capacity_cycle)),
        "passes": len(plan.trace),
    }
    if plan.types:
        row |= {"meets_norm": plan.meets_norm, "norm": str(plan.clinic.access_norm)}
    for name, own in plan.types.items():
        row |= {f"service_level_type_{name}": own.service_level, f"norm_type_{name}": str(own.norm)}
    if plan.floor:
        row |= {name: getattr(plan, name) for name in ("overtime_slots", "mean_appointment_wait_slots")}
    if plan.margin_asked is not None:
        row["margin_lowered_to"] = plan.margin
    if plan.ignored:
        row["ignored"] = " ".join(plan.ignored)
    return row


def stored(*results_files: str | Path) -> pd.DataFrame:
    """Results of `cas batch` on 09_run_methods.ipynb, or tables made from them by `keep`."""
    table = pd.concat([pd.read_csv(cas.locate(path)) for path in results_files], ignore_index=True)
    if (table["format"] != 1).any() or ("status" in table and (table["status"] != "ok").any()):
        raise InputError(f"{', '.join(map(str, results_files))}: expected finished runs, in format 1")
    table["pattern"] = pd.to_numeric(table["clinic_file"].str.extract(r"pattern_(\d)")[0]).astype("Int64")
    return table


def keep(results_file: str | Path, table_file: str | Path) -> None:
    """Store a batch's results without their bookkeeping, small enough to commit."""
    dropped = ["run", "methods", "status", "error", "run_seconds", "notebook", "pattern"]
    stored(results_file).drop(columns=dropped).round(6).to_csv(table_file, index=False, lineterminator="\n")


def published(table: str) -> pd.DataFrame:
    """The thesis's own figures: "summary", "enumeration", "case_study" or "passes"."""
    return pd.DataFrame(
        yaml.safe_load(cas.locate("params/published.yaml").read_text(encoding="utf-8"))[table]
    )
