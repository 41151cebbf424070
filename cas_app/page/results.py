"""What the page works out on request. Each result holds its inputs, and so knows when it is stale."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from cas_app.page.labels import SETTINGS
from cas_core.model.blueprint import Blueprint
from cas_core.model.clinic import Clinic
from cas_core.model.plan import Plan

if TYPE_CHECKING:
    from cas_app.calendar.planning import Alternative
    from cas_app.calendar.result import Forecast

SCHEDULE, LOG = "the schedule", "the log"
_DEMAND = ("walk_in_rates", "appointment_requests", "day_variation")
_UNREAD = {
    "plan": ("name", "calendar", LOG),
    "rival": ("name", "calendar", SCHEDULE, LOG),
    "norm": ("name", "calendar", "access_norm.within_days", SCHEDULE, LOG),
    "simulation": ("name", "margin", "booking", "model", LOG),
    "calendar": (LOG,),
    "backtest": ("name", "calendar", *_DEMAND, SCHEDULE),
    "review": ("name", "calendar", LOG),
    "download": (),
    "fit": (SCHEDULE,),
}
"""For each kind of result, what it does not depend on. So a new key of the clinic counts for all."""
Inputs = Mapping[str, Any]


def inputs(kind: str, clinic: Clinic, blueprint: Blueprint, log: object = None) -> Inputs:
    given = {key: value for key, value in clinic if key not in ("fitted", "access_norm")}
    given |= {f"access_norm.{key}": value for key, value in clinic.access_norm}
    given |= {SCHEDULE: blueprint, LOG: log}
    return {key: value for key, value in given.items() if key not in _UNREAD[kind]}


class Dated(NamedTuple):
    """The result of the kind "calendar", or a forecast."""

    plan: "Forecast"
    alternatives: list["Alternative"]


class Shown(NamedTuple):
    """A backtest or a review: as a part of the page, and as a download."""

    html: str
    file: bytes
    log: Mapping[str, bytes]
    fix: Plan | None = None


class Result(NamedTuple):
    value: Any
    inputs: Inputs

    def changed(self, now: Inputs) -> list[str]:
        """The inputs that differ now, in the page's words."""
        keys = (key for key, value in now.items() if self.inputs[key] != value)
        return list(dict.fromkeys(SETTINGS.get(key, key.replace("_", " ").capitalize()) for key in keys))
