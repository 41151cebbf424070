"""No entry point silently ignores a key: it changes the result, or the result says that it is ignored."""

import pytest
from helpers import make_clinic
from typed_clinics import kind

import cas_core as cas
from cas_core import thesis
from cas_core.model.scope import ALWAYS, ELSEWHERE

QUICK = {"effort": 0, "bound_boxes": 0}
SCAN, DATES = kind("scan", [0.3, 0.3], 6), {"start": "2027-03-01", "weeks": 4, "waiting": 4}
PLAIN = {"days": ["Mon", "Tue"], "resources": 2, "appointment_requests": [2.2, 2.0]}
PLAIN["walk_in_rates"] = [[0.5, 1.2, 1.0, 0.4], [0.8, 0.4, 0.6, 1.0]]
USES = {
    "calendar": {"calendar": DATES | {"waiting": 12}},
    "simulation": {"simulation": {"duration_slots": 1.15}},
    "duration_slots": {"appointment_types": [SCAN | {"duration_slots": 2}]},
    "must_see": {"must_see": [{"name": "acute", "goes": "first", "walk_in_rates": [[0.1] * 4] * 2}]},
    "margin": {"margin": 0.2},
    "booking": {"booking": "overflow"},
    "rooms": {"rooms": ["A", {"name": "B", "open": [[1, 1, 0, 1]] * 2}]},
    "day_variation": {"day_variation": 0.3},
    "appointment_types": {"appointment_types": [SCAN]},
}
SCHEDULE = [[2, 0, 0, 1], [0, 2, 0, 1]]


def given(clinic):
    types = {each.name: [[0, 0, 0, 1], [0, 0, 1, 0]] for each in clinic.appointment_types}
    return {"clinic": clinic, "schedule": SCHEDULE, "types": types}


ENTRY_POINTS = {
    "plan": lambda clinic: cas.plan(clinic, model="exact", settings=QUICK),
    "plan by the thesis": lambda clinic: cas.plan(clinic, "H1+H3+LS-CC", "poisson"),
    "plan on the floor": lambda clinic: cas.plan(clinic, model="floor", settings=QUICK),
    "evaluate": lambda clinic: cas.evaluate(**given(clinic), model="exact"),
    "simulate": lambda clinic: cas.simulate(**given(clinic), cycles=60, jobs=1),
    "forecast": lambda clinic: cas.forecast(**given(clinic)),
    "plan_calendar": cas.plan_calendar,
}
WITHOUT_A_CLINIC = {"fit", "backtest", "review"}
"""They start from a log. Their own tests check what they ignore of the clinic that it gives."""


def figures(result):
    fragile = isinstance(result, cas.Plan) and not result.method and result.is_fragile
    return str(result.deferred), fragile


def test_every_optional_key_and_every_entry_point_is_placed():
    optional = {name for name, field in cas.Clinic.model_fields.items() if not field.is_required()}
    assert optional | {"duration_slots"} == {*ALWAYS, *ELSEWHERE} and set(ELSEWHERE) == set(USES)
    calculations = {name for name in cas.__all__ if name.islower() and not name.startswith(("lo", "save_"))}
    assert calculations == {name.split()[0] for name in ENTRY_POINTS} | WITHOUT_A_CLINIC


@pytest.mark.parametrize("name", ENTRY_POINTS)
def test_a_key_changes_the_result_or_is_said_to_be_ignored(name):
    fields = PLAIN | ({"calendar": DATES} if name in ("forecast", "plan_calendar") else {})
    plain = ENTRY_POINTS[name](make_clinic(**fields))
    assert plain.ignored == ()
    for key, changes in USES.items():
        if name == "plan by the thesis" and "appointment_types" in changes:
            with pytest.raises(cas.InputError, match="appointment_types"):
                ENTRY_POINTS[name](make_clinic(**fields | changes))
            continue
        base = (
            ENTRY_POINTS[name](make_clinic(**fields | USES["appointment_types"]))
            if key == "duration_slots"
            else plain
        )
        result = ENTRY_POINTS[name](make_clinic(**fields | changes))
        assert (key in result.ignored) == (figures(result) == figures(base)), key
        assert (f"ignore `{key}`" in result.summary()) == (key in result.ignored), key


def test_the_thesis_days_say_that_they_drop_the_types():
    with pytest.warns(UserWarning, match="ignore `appointment_types`"):
        thesis.days_of(make_clinic(appointment_types=[SCAN]))
