"""A plan's output files."""

import json
import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from cas_app.advice.case import Case, Today, make_case
from cas_app.advice.closed import arriving_while_closed
from cas_app.advice.effort import Progress
from cas_app.files.atomic import write_files
from cas_app.reports import wording
from cas_core.arguments import checked
from cas_core.model.layout import lay_out
from cas_core.model.plan import Plan
from cas_core.version import __version__

if TYPE_CHECKING:
    from cas_app.simulation.run import Run

# Listed by name, so that a new attribute of Plan does not enter the file format unnoticed.
_FIELDS = (
    *("model", "method", "seed", "margin", "stable", "meets_norm", "service_level", "same_day_fraction"),
    *("deferred", "lower_bound", "gap", "mean_access_days", "mean_wait_slots", "utilisation", "peak_demand"),
    *("capacity_cycle", "deferred_per_day", "booked_per_day", "schedule", "deferred_per_slot"),
    *("access_curve", "access_distribution", "notes", "headroom"),
)
_TYPE_FIELDS = (
    *("stable", "meets_norm", "service_level", "mean_access_days", "capacity_cycle", "booked_per_day"),
    *("schedule", "access_curve"),
)
_ALTERNATIVE_FIELDS = (
    *("margin", "stable", "meets_norm", "service_level", "deferred", "mean_access_days", "peak_demand"),
    "schedule",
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


def _types(plan: Plan) -> dict[str, Any]:
    return {name: {key: getattr(kind, key) for key in _TYPE_FIELDS} for name, kind in plan.types.items()}


def _places(plan: Plan) -> list[dict[str, Any]] | None:
    """A typed plan's template: every place with its resource."""
    if not plan.types:
        return None
    days = lay_out(plan.clinic, plan.blueprint.tables(plan.clinic))
    return [{"day": day, **block._asdict()} for day, layout in enumerate(days) for block in layout.blocks]


def _alternative(plan: Plan | None, *more: str) -> dict[str, Any] | None:
    if plan is None:
        return None
    return {name: getattr(plan, name) for name in (*_ALTERNATIVE_FIELDS, *more)} | {"types": _types(plan)}


def _case_fields(case: Case) -> dict[str, Any]:
    verdict, rule, remedy = wording.verdict(case), case.rule, case.remedy
    return {
        "verdict": str(verdict),
        "warnings": wording.warnings(case),
        "walk_ins_while_closed": arriving_while_closed(case.plan.clinic).sum(),
        "safer": _alternative(case.safer, "headroom"),
        "today": _alternative(case.today, "headroom"),
        "rule_of_thumb": rule and {"name": rule.name, "plan": _alternative(rule.plan, "headroom")},
        "other_resources": [
            {"change": change, "load": clinic.load, "plan": _alternative(plan)}
            for change, (clinic, plan) in case.resources.items()
        ],
        "floor": case.floor and case.floor.to_dict(),
        "floor_remedy": remedy and {"plan": _alternative(remedy.plan), "floor": remedy.run.to_dict()},
        "left_out": dict(case.left_out),
        "simulation": case.simulation and case.simulation.to_dict(),
    }


def plan_json(case: Case) -> str:
    """The content of plan.json, a field per line, in ASCII so that any console passes it on unchanged."""
    plan = case.plan
    fields = {
        "format": 1,
        "version": __version__,
        **{name: getattr(plan, name) for name in _FIELDS},
        "types": _types(plan),
        "template": _places(plan),
        "trace": [vars(iteration) for iteration in plan.trace],
        **_case_fields(case),
        "clinic": plan.clinic.to_dict(),
    }
    lines = (f'  "{name}": {json.dumps(_plain(value), allow_nan=False)}' for name, value in fields.items())
    return "{\n" + ",\n".join(lines) + "\n}"


@checked
def save_plan(
    plan: Plan,
    folder: str | Path,
    *,
    simulation: "Run | None" = None,
    today: Today | None = None,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> list[Path]:
    """Write plan.json, schedule.csv, schedule.xlsx, report.html and desk.html, all or none.

    Returns the paths of the first four, which callers unpack; desk.html lies beside them.

    simulation  A result of `simulate` for this schedule, to add as a check.
    today       The schedule in use now, to set beside the plan instead of a rule of thumb: its places,
                its `Plan`, or what `load_typed_schedule` gives.
    time_limit  Seconds for the searches and simulations behind the comparisons; 0 leaves them out.
    progress    Gets a line of status a few times a second.
    """
    case = make_case(plan, today=today, simulation=simulation, time_limit=time_limit, progress=progress)
    return save_case(case, folder)[:4]


def save_case(case: Case, folder: str | Path) -> list[Path]:
    # `cas evaluate` may need none of these.
    from cas_app.files.schedule_file import schedule_csv
    from cas_app.reports.pages import desk_html, report_html
    from cas_app.reports.workbook import workbook_bytes

    plan, folder = case.plan, Path(folder)
    contents = {
        folder / "plan.json": f"{plan_json(case)}\n".encode(),
        folder / "schedule.csv": schedule_csv(plan.clinic, plan.schedule, plan.type_schedules),
        folder / "schedule.xlsx": workbook_bytes(case),
        folder / "report.html": report_html(case).encode(),
        folder / "desk.html": desk_html(plan).encode(),
    }
    write_files(contents)
    return list(contents)
