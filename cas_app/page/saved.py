"""The work that the browser keeps, so that a reload loses nothing: the clinic and schedules, never a log."""

import json

import numpy as np

from cas_app.page import edits, places
from cas_app.page.state import State
from cas_core.errors import InputError
from cas_core.model.clinic import Clinic

FORMAT = 1


def to_text(state: State) -> str:
    fields = {
        "format": FORMAT,
        "clinic": state.base.to_dict(),
        "opened": state.opened.to_dict(),
        "demand": state.demand,
        "closed_walk_ins": state.closed_walk_ins,
        "places": state.places,
        "today": state.today,
    }
    return json.dumps(fields, separators=(",", ":"), default=np.ndarray.tolist)


def from_text(text: str) -> State:
    try:
        fields = json.loads(text)
        if fields["format"] != FORMAT:
            raise InputError("a later release wrote it")
        opened, base = Clinic.from_dict(fields["opened"]), Clinic.from_dict(fields["clinic"])
        schedule, today = (
            fields[key] and {name: np.array(starts, dtype=np.int64) for name, starts in fields[key].items()}
            for key in ("places", "today")
        )
        plan = places.evaluate(edits.scaled(base, fields["demand"]), schedule)
        return State(opened, base, plan, fields["demand"], today, fields["closed_walk_ins"])
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        reason = error if isinstance(error, InputError) else "it is damaged"
        raise InputError(f"The work that this browser kept cannot be opened: {reason}") from None
