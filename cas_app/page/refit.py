"""A new fit meets a clinic on which the user has worked: the log gives the demand, and the edits stay."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np

from cas_app.advice.words import counted
from cas_app.fitting import Fit
from cas_app.page import edits
from cas_app.page.uploads import Files
from cas_core.model.clinic import Clinic

_MEASURED = {
    "margin": "the margin",
    "day_variation": "the day-to-day variation",
    "no_show": "the no-shows",
    "simulation": "the simulation's settings",
}


@dataclass(frozen=True)
class Fitted:
    """A fit, with what a backtest needs to repeat it."""

    fit: Fit
    files: Files
    options: dict[str, Any]
    backtest: str = ""
    """As HTML, once it has been run."""

    @property
    def weeks(self) -> tuple[int, int]:
        """The weeks to fit on and to replay that are offered: 26 and 13, or fewer if the log is short."""
        weeks = len(self.fit.days_used) // self.fit.clinic.shape[0]
        return (26, 13) if weeks >= 40 else (max(weeks // 2, 1), max(weeks // 6, 1))


def merged(opened: Clinic, mine: Clinic, fitted: Clinic, stale: Collection[str]) -> tuple[Clinic, list[str]]:
    """`mine` with the figures of `fitted`, except where it was edited; and those edits in words.

    All three have the same days and slots. `opened` is `mine` before the edits. The types named in `stale`
    came from an earlier fit, and go if this one does not have them.
    """
    fields: dict[str, Any] = {"fitted": fitted.fitted}
    kept = []
    for key, words in _MEASURED.items():
        if getattr(mine, key) != getattr(opened, key):
            kept.append(words)
        elif getattr(fitted, key) is not None:
            fields[key] = getattr(fitted, key)

    def rates(key: str, words: str, unit: str, before: Any, now: Any, new: Any) -> dict[str, Any]:
        edited = ~np.isclose(getattr(now, key), getattr(before, key), rtol=0, atol=1e-8)
        if edited.any():
            kept.append(f"{words} of {counted(int(edited.sum()), unit)}")
        return {key: np.where(edited, getattr(now, key), getattr(new, key))}

    fields |= rates("walk_in_rates", "the walk-ins", "slot", opened, mine, fitted)
    fields |= rates("appointment_requests", "the requests", "day", opened, mine, fitted)

    before, new = ({kind.name: kind for kind in clinic.appointment_types} for clinic in (opened, fitted))
    types = []
    for kind in mine.appointment_types:
        if found := new.pop(kind.name, None):
            words = f"the requests for '{kind.name}'"
            types.append(
                kind.replace(
                    **rates("appointment_requests", words, "day", before.get(kind.name, kind), kind, found)
                )
            )
        elif kind.name not in stale:
            types.append(kind)
    clinic = mine.replace(**fields, appointment_types=[*types, *new.values()])
    return edits.with_true_origin(fitted, clinic), kept
