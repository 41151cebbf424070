"""A plan's output files."""

import json
import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cas_app.advice.case import Case, Today, make_case
from cas_app.advice.closed import arriving_while_closed
from cas_app.advice.effort import Progress
from cas_app.files.atomic import write_files
from cas_app.files.output_table import as_json
from cas_app.files.plan_file import FORMAT
from cas_app.files.rounds import STAR
from cas_app.reports import grid, wording
from cas_core.arguments import checked
from cas_core.model.plan import Plan
from cas_core.version import __version__

if TYPE_CHECKING:
    from cas_app.simulation.run import Run

# Listed by name, so that a new attribute of Plan does not enter the file format unnoticed.
_FIELDS = (
    *("model", "method", "seed", "margin", "stable", "meets_norm", "service_level", "same_day_fraction"),
    *("deferred", "lower_bound", "gap", "mean_access_days", "mean_wait_slots", "utilisation", "peak_demand"),
    *("capacity_cycle", "deferred_per_day", "booked_per_day", "schedule", "deferred_per_slot"),
    *("access_curve", "access_distribution", "notes", "headroom", "ignored", "stopped"),
    *("margin_asked", "margin_curve", "overtime_slots", "mean_appointment_wait_slots", "errors"),
)
_TYPE_FIELDS = (
    *("stable", "meets_norm", "service_level", "mean_access_days", "capacity_cycle", "booked_per_day"),
    *("schedule", "access_curve"),
)
_ALTERNATIVE_FIELDS = (
    *("margin", "stable", "meets_norm", "service_level", "deferred", "mean_access_days", "peak_demand"),
    *("schedule", "mean_wait_slots", "overtime_slots", "mean_appointment_wait_slots"),
)
_MEASURES = (
    *("deferred", "same_day_fraction", "service_level", "mean_access_days", "mean_wait_slots", "peak_demand"),
    *("mean_appointment_wait_slots", "overtime_slots", "utilisation"),
)


def _fields(plan: Plan | None, *names: str) -> dict[str, Any] | None:
    if plan is None:
        return None
    return {name: getattr(plan, name) for name in names} | {
        "blueprint": plan.blueprint.to_dict(),
        "types": {name: {key: getattr(own, key) for key in _TYPE_FIELDS} for name, own in plan.types.items()},
        "must_see": {name: figures._asdict() for name, figures in plan.must_see.items()},
    }


def _alternative(plan: Plan | None, *more: str) -> dict[str, Any] | None:
    return _fields(plan, *_ALTERNATIVE_FIELDS, *more)


def _template(plan: Plan) -> list[dict[str, Any]] | None:
    """Every place with its resource, unless `schedule` says it all."""
    if not grid.by_room(plan) and plan.blueprint.booking == "earliest":
        return None
    rooms = plan.clinic.rooms
    return [
        {"day": day, **block._asdict()}
        | ({"room": rooms[block.resource].name} if rooms else {})
        | ({"round": name.strip(STAR), "overflow": STAR in name} if name else {})
        for day, block, name in grid.places(plan)[0]
    ]


def _on_floor(plan: Plan | None) -> dict[str, Any] | None:
    """Each measure with its interval, as a simulation has it."""
    if plan is None:
        return None
    means = {name: getattr(plan, name) for name in _MEASURES}
    errors = {name: plan.errors.get(name, math.nan) for name in means}
    ranges = {
        name: {"mean": mean, "low": mean - errors[name], "high": mean + errors[name]}
        for name, mean in means.items()
    }
    return {**(_fields(plan, "stable", "meets_norm") or {}), **ranges}


def _case_fields(case: Case) -> dict[str, Any]:
    rule, hour = case.rule, case.hour
    return {
        "verdict": str(wording.verdict(case)),
        "warnings": wording.warnings(case),
        "walk_ins_while_closed": arriving_while_closed(case.plan.clinic).sum(),
        "today": _alternative(case.today, "headroom"),
        "safer": _alternative(case.safer, "headroom"),
        "with_overflow": _alternative(case.overflow),
        "rule_of_thumb": rule
        and {"name": rule.name, "plan": _alternative(rule.plan, *["headroom"] * (not rule.plan.floor))},
        "extra_hour": hour and {"name": hour.name, "plan": _alternative(hour.plan)},
        "other_resources": [
            {"change": change, "load": clinic.load, "plan": _alternative(plan)}
            for change, (clinic, plan) in case.resources.items()
        ],
        "floor": _on_floor(case.floor),
        "floor_remedy": None,  # for programs that read it; planning on the floor has taken its place
        "left_out": dict(case.left_out),
        "simulation": case.simulation and case.simulation.to_dict(),
    }


def plan_json(case: Case) -> str:
    """The content of plan.json, a field per line, in ASCII so that any console passes it on unchanged."""
    plan = case.plan
    fields = {
        "format": FORMAT,
        "version": __version__,
        "mark": wording.mark_of(plan),
        **(_fields(plan, *_FIELDS) or {}),
        "template": _template(plan),
        "trace": plan.trace,
        **_case_fields(case),
        "clinic": plan.clinic.to_dict(),
    }
    lines = (f'  "{name}": {json.dumps(as_json(value), allow_nan=False)}' for name, value in fields.items())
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
                its `Blueprint` or its `Plan`.
    time_limit  Seconds for the comparisons; 0 leaves them out.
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
        folder / "schedule.csv": schedule_csv(plan.clinic, plan.blueprint),
        folder / "schedule.xlsx": workbook_bytes(case),
        folder / "report.html": report_html(case).encode(),
        folder / "desk.html": desk_html(plan).encode(),
    }
    write_files(contents)
    return list(contents)
