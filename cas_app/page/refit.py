"""A new fit meets a clinic on which the user has worked: the log gives the demand, and the edits stay."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from cas_app.advice.words import counted
from cas_app.fitting import Fit
from cas_app.page import edits, typed
from cas_app.page.by_clock import RATES, slotted
from cas_app.page.description import Description
from cas_app.page.uploads import Files
from cas_core.model.clinic import Clinic

_MEASURED = {"margin": "the margin", "day_variation": "the day-to-day variation", "no_show": "the no-shows"}


class Reading(NamedTuple):
    """A log, and how to read it: as arguments of `cas.fit`, and as the form that gave those."""

    files: Files
    options: dict[str, Any]
    form: typed.Fields


class Fitted(NamedTuple):
    fit: Fit
    log: Reading

    @property
    def weeks(self) -> tuple[int, int]:
        """The weeks to fit on and to replay that are offered: 26 and 13, or fewer if the log is short."""
        weeks = len(self.fit.days_used) // self.fit.clinic.shape[0]
        return (26, 13) if weeks >= 40 else (max(weeks // 2, 1), max(weeks // 6, 1))


def to_fit_onto(clinic: Clinic, keep_edits: bool = True) -> Clinic:
    """Without its last fit's options, since the form has them all. Its `checks` tell the fit of edits."""
    if clinic.fitted is None:
        return clinic
    return clinic.replace(
        fitted=clinic.fitted.replace(options=None, checks=clinic.fitted.checks if keep_edits else None)
    )


def merged(mine: Description, found: Clinic, keep_edits: bool) -> tuple[Description, list[str]]:
    """`found`, which was fitted onto `mine`, with the figures that were typed by hand; and those in words."""
    fresh = mine.edited(found)
    fresh = replace(fresh, opened=fresh.fields)
    if not keep_edits:
        return fresh, []
    before, now = (slotted(each, mine.hours) for each in (mine.opened, mine.fields))
    fields, kept = found.to_dict(), []
    for key, words in _MEASURED.items():
        if now.get(key) != before.get(key):
            fields[key] = now.get(key, 0)
            kept.append(words)
            fresh = replace(fresh, opened={**fresh.opened, key: before.get(key)})
    was, typed_in, new = map(edits.demand_of, (before, now, fields))
    for at in (at for at in new if at in was and at in typed_in):
        key, whose = at
        if (edited := ~np.isclose(typed_in[at][key], was[at][key], rtol=0, atol=1e-8)).any():
            new[at][key] = np.where(edited, typed_in[at][key], new[at][key])
            what, unit = ("walk-ins", "slot") if key == RATES else ("requests", "day")
            kept.append(f"the {what} of {counted(int(edited.sum()), unit)}{whose and f' for {whose}'}")
    return fresh.edited(Clinic.from_dict(fields)), kept
