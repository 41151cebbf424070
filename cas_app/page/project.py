"""The project file, which is also what the browser keeps: the clinic, its schedules and the dated plan.

It holds no row of a log. Format 1 was kept in the browser only, and had its schedules as days x slots.
"""

import json
import re
from dataclasses import asdict, replace
from typing import Any

from pydantic import TypeAdapter

from cas_app.calendar.planning import CalendarPlan
from cas_app.files.notes import note
from cas_app.files.plan_file import Search, plan_from_dict
from cas_app.page import results
from cas_app.page.description import Description
from cas_app.page.hours import Hours
from cas_app.page.places import Placed, rule_for
from cas_app.page.results import SCHEDULE, Result
from cas_app.page.state import State
from cas_core.errors import InputError
from cas_core.model.appointments import ORDINARY
from cas_core.model.blueprint import Blueprint, ListPlaces
from cas_core.model.clinic import Clinic
from cas_core.model.plan import Plan

FORMAT = 2
_HOURS = TypeAdapter(Hours)


def is_project(content: bytes) -> bool:
    """Or a plan.json, which opens as one. A clinic file has no key "clinic"."""
    return re.search(rb'"clinic"\s*:\s*{', content) is not None


def to_text(state: State) -> str:
    described, dated = state.description, state.results.get(("calendar", ""))

    def placed(each: Placed | None) -> Any:
        return each and {"hours": asdict(each.hours), **each.blueprint.to_dict()}

    fields = {
        "format": FORMAT,
        "clinic": state.base.to_dict(),
        "demand": state.demand,
        "closed_walk_ins": state.closed_walk_ins,
        "blueprint": placed(state.wanted),
        "search": Search.of(state.plan).model_dump(exclude_none=True),
        "today": placed(state.todays),
        "dated": dated
        and {
            "clinic": dated.value.plan.clinic.to_dict(),
            "blueprint": dated.inputs[SCHEDULE].to_dict(),
            "plan": dated.value.plan.to_dict(),
        },
        "hours": asdict(described.hours),
        "by_clock": {name: getattr(described, name) for name in ("fields", "opened", "most")},
    }
    return json.dumps(fields, separators=(",", ":"))


def from_text(text: str | bytes) -> State:
    try:
        fields = json.loads(text)
        if "demand" not in fields:
            return _from_plan(plan_from_dict(fields))
        if fields["format"] not in (1, FORMAT):
            raise InputError("a later release wrote it")
        return (_from_first if fields["format"] == 1 else _from_fields)(fields)
    except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError) as error:
        reason = error if isinstance(error, InputError) else "it is damaged"
        raise InputError(f"The project cannot be opened: {reason}") from None


def _from_plan(plan: Plan) -> State:
    described = Description.of(plan.clinic.replace(booking=rule_for(plan)))
    state = State.made(described, Placed(described.hours, plan.blueprint))
    return (
        replace(state, plan=Search.of(plan).given_to(state.plan)) if state.plan.model == plan.model else state
    )


def _placed(fields: dict[str, Any] | None) -> Any:
    return fields and Placed(_HOURS.validate_python(fields.pop("hours")), Blueprint.from_dict(fields))


def _from_fields(fields: dict[str, Any]) -> State:
    described = Description(
        Clinic.from_dict(fields["clinic"]), _HOURS.validate_python(fields["hours"]), **fields["by_clock"]
    )
    if not described.is_sound:
        described = Description.of(described.clinic)
        note("The project's clinic differs from the clock times that were kept with it, and replaces those.")
    kept = {}
    if dated := fields["dated"]:
        clinic, blueprint = Clinic.from_dict(dated["clinic"]), Blueprint.from_dict(dated["blueprint"])
        try:
            value = results.Dated(CalendarPlan.from_dict(clinic, dated["plan"]), [])
            kept["calendar", ""] = Result(value, results.inputs("calendar", clinic, blueprint))
        except InputError as error:  # a country's holidays may have changed since, say
            note(f"The dated plan was left out: {error}.")
    state = _state(described, fields, _placed(fields["blueprint"]), _placed(fields["today"]))
    return replace(state, results=kept, plan=Search.model_validate(fields["search"]).given_to(state.plan))


def _from_first(fields: dict[str, Any]) -> State:
    opened, described = (Description.of(Clinic.from_dict(fields[key])) for key in ("opened", "clinic"))

    def placed(tables: dict[str, Any] | None) -> Any:
        lists = {name: ListPlaces.from_table(days) for name, days in (tables or {}).items()}
        return tables and Placed(described.hours, Blueprint(lists.pop(ORDINARY).order, types=lists))

    described = replace(described, opened=opened.fields)
    return _state(described, fields, placed(fields["places"]), placed(fields["today"]))


def _state(described: Description, fields: dict[str, Any], wanted: Placed, todays: Placed | None) -> State:
    kept = {key: fields[key] for key in ("demand", "closed_walk_ins")}
    return State.made(described, wanted, todays=todays, **kept)
