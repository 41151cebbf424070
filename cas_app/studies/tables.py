"""Stored results, used only for the inputs that made them.

Each row that notebook 09 records has a `fingerprint` of its inputs. A row is taken from a table only if
that matches; all others are computed. The column `source` says which happened.
"""

import hashlib
import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml

import cas_core as cas
from cas_app.studies.instances import instance, run_methods, stored
from cas_core.errors import InputError
from cas_core.model.clinic import Clinic

_CHANGES = ["patience_slots", "no_show", "within_days", "load"]
_RUN = ["clinic_file", *_CHANGES, "model", "seed", "neighbours", "settings"]
"""The parameters of notebook 09 that tell one run from another."""


def fingerprint(
    clinic: Clinic, model: str | None = None, seed: int = 0, settings: Mapping[str, Any] | None = None
) -> str:
    """A short text that changes with everything that a plan depends on, and not with names or clock times."""
    tables: list[Any] = [
        clinic.resources_per_slot,
        clinic.bookable_per_slot,
        clinic.walk_ins_per_slot,
        clinic.appointment_requests,
        [clinic.patience_slots, clinic.no_show, clinic.margin or 0, clinic.day_variation, seed],
        [clinic.access_norm.fraction, clinic.access_norm.within_days],
    ]
    model = (model or clinic.default_model).lower()
    keys = ("booking", "rooms", *("simulation", "must_see") * (model == "floor"))
    inputs = [
        [[f"{value:.9g}" for value in np.ravel(table)] for table in tables],
        [kind.to_dict() for kind in clinic.appointment_types],
        model,
        *({key: value} for key, value in clinic.to_dict().items() if key in keys),
        {name: str(value) for name, value in (settings or {}).items() if value is not None},
    ]
    # The letter keeps a spreadsheet from reading it as a number.
    return "x" + hashlib.sha256(json.dumps(inputs, sort_keys=True).encode()).hexdigest()[:9]


def results_for(
    clinic: Clinic,
    methods: Iterable[str],
    table: pd.DataFrame,
    seed: int = 0,
    settings: Mapping[str, Any] | None = None,
    *,
    recompute: bool = False,
    slow: Iterable[str] = (),
) -> pd.DataFrame:
    """A row per method under the exact link: from `table` if it has these very inputs, or else computed.

    The `slow` methods are left out if they are not stored, unless all is to be recomputed.
    """
    matches = table.reindex(columns=["fingerprint"])["fingerprint"] == fingerprint(
        clinic, "exact", seed, settings
    )
    found = {} if recompute else {row["method"]: row for row in table[matches].to_dict("records")}
    rows = []
    for method in [*methods, *(method for method in slow if recompute or method in found)]:
        if method in found:
            rows.append(found[method] | {"source": "stored"})
        else:
            (row,) = run_methods(clinic, method, "exact", seed, settings).to_dict("records")
            rows.append(row | {"source": "computed now"})
    return pd.DataFrame(rows).assign(seed=seed)


def up_to_date(
    *results_files: str | Path, methods: Iterable[str] | None = None, recompute: bool = False
) -> pd.DataFrame:
    """`stored`, with a run made again if its clinic file has changed since, or if all are to be recomputed.

    `methods` keeps only their rows. A table from before there were fingerprints is taken at its word.
    """
    table, parts = stored(*results_files), []
    table = table if methods is None else table[table["method"].isin(list(methods))]
    for _, rows in table.groupby([name for name in _RUN if name in table], sort=False, dropna=False):
        run = rows.iloc[0].dropna()
        inputs = _inputs_of(run)
        if inputs is None and recompute:
            raise InputError(
                f"cannot recompute the runs on {run['clinic_file']}: that file is not in params/"
            )
        if inputs and (recompute or run.get("fingerprint") not in (None, fingerprint(*inputs))):
            fresh = run_methods(inputs[0], rows["method"], *inputs[1:]).set_axis(rows.index)
            parts.append(rows.assign(**fresh, fingerprint=fingerprint(*inputs), source="computed now"))
        else:
            parts.append(rows.assign(source="stored"))
    return pd.concat(parts).sort_index()


def _inputs_of(run: pd.Series) -> tuple[Clinic, str, int, dict[str, Any]] | None:
    """What a stored row was run with; None if its clinic file cannot be found."""
    paths = (cas.locate(Path(folder, run["clinic_file"])) for folder in ("params", "."))
    if (path := next(filter(Path.is_file, paths), None)) is None:
        return None
    clinic = instance(path, **{name: run[name] for name in _CHANGES if name in run})
    settings = {"neighbours": int(run["neighbours"])} if "neighbours" in run else {}
    settings |= yaml.safe_load(run.get("settings", "{}"))
    return clinic, run.get("model", "exact"), int(run.get("seed", 0)), settings


def sources(results: pd.DataFrame) -> str:
    """A sentence that says how many of the results are stored ones."""
    old = int((results["source"] == "stored").sum())
    if old in (0, len(results)):
        return f"All {len(results)} results {'are STORED ones' if old else 'were computed now'}."
    return f"Of {len(results)} results, {old} are STORED ones and {len(results) - old} were computed now."
