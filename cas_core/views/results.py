"""A plan's four output files."""

import json
import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from cas_core.errors import InputError
from cas_core.files.atomic import write_files
from cas_core.result import Plan
from cas_core.version import __version__

if TYPE_CHECKING:
    from cas_core.simulation.run import Run

# Listed by name, so that a new attribute of Plan does not enter the file format unnoticed.
_FIELDS = (
    *("model", "method", "seed", "margin", "stable", "meets_norm", "service_level", "same_day_fraction"),
    *("deferred", "lower_bound", "gap", "mean_access_days", "mean_wait_slots", "utilisation", "peak_demand"),
    *("capacity_cycle", "deferred_per_day", "booked_per_day", "schedule", "deferred_per_slot"),
    *("access_curve", "access_distribution", "notes"),
)


def _plain(value: Any) -> Any:
    """JSON's types. It has no NaN, so a figure that does not exist becomes null."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(part) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(part) for part in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def plan_json(plan: Plan, *, simulation: "Run | None" = None) -> str:
    """The content of plan.json, a field per line, in ASCII so that any console passes it on unchanged."""
    fields = {
        "format": 1,
        "version": __version__,
        **{name: getattr(plan, name) for name in _FIELDS},
        "trace": [vars(iteration) for iteration in plan.trace],
        "simulation": simulation.to_dict() if simulation else None,
        "clinic": plan.clinic.to_dict(),
    }
    lines = (f'  "{name}": {json.dumps(_plain(value), allow_nan=False)}' for name, value in fields.items())
    return "{\n" + ",\n".join(lines) + "\n}"


def save_plan(plan: Plan, folder: str | Path, *, simulation: "Run | None" = None) -> list[Path]:
    """Write plan.json, schedule.csv, schedule.xlsx and report.html, all or none, and return their paths.

    `simulation`, a result of `simulate` for this schedule, adds a check to all but schedule.csv.
    """
    # `cas evaluate --json` needs none of these.
    from cas_core.files.schedule_file import schedule_csv
    from cas_core.views.pages import report_html
    from cas_core.views.workbook import workbook_bytes

    if simulation and not np.array_equal(simulation.schedule, plan.schedule):
        raise InputError("the simulation is of another schedule than the plan's; simulate plan.schedule")
    folder = Path(folder)
    contents = {
        folder / "plan.json": f"{plan_json(plan, simulation=simulation)}\n".encode(),
        folder / "schedule.csv": schedule_csv(plan.clinic, plan.schedule),
        folder / "schedule.xlsx": workbook_bytes(plan, simulation),
        folder / "report.html": report_html(plan, simulation).encode(),
    }
    write_files(contents)
    return list(contents)
