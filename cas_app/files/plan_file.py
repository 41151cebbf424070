"""Reading plan.json, as any release wrote it."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
from pydantic import BaseModel, ValidationError

from cas_app.files.atomic import leftovers
from cas_app.files.notes import note
from cas_app.files.text import decode, naming, read_bytes
from cas_core.arguments import checked
from cas_core.errors import InputError
from cas_core.model.blueprint import Blueprint
from cas_core.model.clinic import Clinic
from cas_core.model.plan import Iteration, Plan
from cas_core.model.scope import ELSEWHERE
from cas_core.search.planning import evaluate

FORMAT = 1


class Search(BaseModel):
    """What cannot be worked out again from the clinic and the blueprint."""

    method: str | None = None
    seed: int | None = None
    margin: float = 0.0
    margin_asked: float | None = None
    margin_curve: tuple[tuple[float, float], ...] = ()
    lower_bound: float | None = None
    stopped: Literal["time_limit", "interrupt"] | None = None
    notes: tuple[str, ...] = ()

    @staticmethod
    def of(plan: Plan) -> "Search":
        return Search.model_validate(plan, from_attributes=True)

    def given_to(self, plan: Plan) -> Plan:
        return replace(plan, **{name: getattr(self, name) for name in Search.model_fields})


class _Pass(BaseModel):
    model: str
    requests: list[float]
    schedule: list[list[int]]
    deferred_per_day: list[float | None]
    service_level: float | None


class _Stored(Search):
    model: str
    clinic: dict[str, Any]
    schedule: list[Any]
    types: dict[str, dict[str, Any]] = {}
    blueprint: dict[str, Any] | None = None
    trace: list[_Pass] = []
    ignored: tuple[str, ...] = ()


@checked
def load_plan(path: str | Path) -> Plan:
    """The `Plan` in a plan.json, or in the folder that has one. Its figures are worked out afresh."""
    file = Path(path) / "plan.json" if Path(path).is_dir() else Path(path)
    if leftovers(file.with_name(name) for name in (file.name, "desk.html")):
        note(f"Writing {file} was cut short, so the files beside it may be of another plan. Plan again.")
    with naming(file):
        try:
            fields = json.loads(decode(read_bytes(file, 200)))
        except (json.JSONDecodeError, RecursionError) as error:
            raise InputError(
                f"this is not JSON ({error}); give the plan.json that `cas plan` wrote"
            ) from None
        return plan_from_dict(fields)


def plan_from_dict(fields: Any) -> Plan:
    if isinstance(fields, dict) and fields.get("format", FORMAT) not in (FORMAT, str(FORMAT)):
        raise InputError(
            f"this release reads format {FORMAT}; format {fields['format']} needs a later release"
        )
    try:
        stored = _Stored.model_validate(fields)
    except ValidationError as error:
        fault = error.errors()[0]
        where = ".".join(map(str, fault["loc"])) or "the file"
        raise InputError(
            f"this is not a plan as `cas plan` writes it ({where}: {fault['msg'].lower()})"
        ) from None
    clinic = Clinic.from_dict(stored.clinic)
    places = Blueprint.of(
        clinic, stored.schedule, {name: each.get("schedule") for name, each in stored.types.items()}
    )
    plan = evaluate(
        clinic, Blueprint.from_dict(stored.blueprint) if stored.blueprint else places, stored.model
    )
    if not all(
        np.array_equal(plan.lists[name].schedule, table) for name, table in places.tables(clinic).items()
    ):
        raise InputError(
            "`schedule` and `blueprint` have different places; to change a plan, edit schedule.csv"
        )
    trace = tuple(
        Iteration(
            each.model,
            np.array(each.requests),
            np.array(each.schedule),
            np.array(each.deferred_per_day, dtype=float),
            np.nan if each.service_level is None else each.service_level,
        )
        for each in stored.trace
    )
    ignored = tuple(key for key in ELSEWHERE if key in (*plan.ignored, *stored.ignored))
    return stored.given_to(replace(plan, trace=trace, ignored=ignored))
