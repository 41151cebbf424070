"""Reading plan.json, as any release wrote it."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from cas_app.files.atomic import leftovers
from cas_app.files.notes import note
from cas_app.files.text import naming
from cas_core.arguments import checked
from cas_core.model.clinic import Clinic
from cas_core.model.plan import Iteration, Plan
from cas_core.search.planning import evaluate

FORMAT = 1


@checked
def load_plan(path: str | Path) -> Plan:
    """The `Plan` in a plan.json, or in the folder that has one."""
    file = Path(path) / "plan.json" if Path(path).is_dir() else Path(path)
    if leftovers(file.with_name(name) for name in (file.name, "desk.html")):
        note(f"Writing {file} was cut short, so the files beside it may be of another plan. Plan again.")
    with naming(file):
        return plan_from_dict(json.loads(file.read_bytes()))


def plan_from_dict(fields: Any) -> Plan:
    clinic = Clinic.from_dict(fields["clinic"])
    types = {name: each["schedule"] for name, each in fields.get("types", {}).items()}
    return replace(
        evaluate(clinic, fields["schedule"], fields["model"], types=types),
        **{name: fields[name] for name in ("method", "seed", "margin", "lower_bound")},
        notes=tuple(fields["notes"]),
        trace=tuple(
            Iteration(
                **{key: np.array(value) if isinstance(value, list) else value for key, value in each.items()}
            )
            for each in fields["trace"]
        ),
    )
