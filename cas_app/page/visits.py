"""Visit lengths in a clinic's fields.

A `section` is the floor, an appointment type or a group that must be seen. Its times may be in any unit.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from cas_app.page.by_clock import scaled, whole_slots
from cas_core.model.clinic import Clinic
from cas_core.model.floor import Floor

VISIT, MIX = "duration_slots", "patient_types"


def mean(section: Mapping[str, Any]) -> float:
    """Over its mix, if it has one."""
    mix = section.get(MIX) or [{"share": 1}]
    means = [kind.get(VISIT, section[VISIT])["mean"] for kind in mix]
    return float(np.average(means, weights=[kind["share"] for kind in mix]))


def with_mean(section: Mapping[str, Any], wanted: float) -> dict[str, Any]:
    """All its visits become longer or shorter in proportion."""
    factor = wanted / mean(section)

    def stretched(part: Mapping[str, Any]) -> dict[str, Any]:
        return {**part, VISIT: scaled(part[VISIT], factor)} if VISIT in part else dict(part)

    mix = {MIX: [stretched(kind) for kind in section[MIX]]} if MIX in section else {}
    return stretched(section) | mix


def spelled_out(clinic: Clinic) -> dict[str, Any]:
    """The fields, with the visit lengths that a clinic file may leave to the length of its slots."""
    fields, floor = clinic.to_dict(), (clinic.simulation or Floor()).to_dict()
    for kind in fields.get("appointment_types", ()):
        kind.setdefault(VISIT, scaled(floor[VISIT], kind["slots"]))
    return fields | {"simulation": floor}


def left_unsaid(fields: dict[str, Any]) -> dict[str, Any]:
    """The reverse of `spelled_out`."""
    floor = fields["simulation"]
    in_whole_slots = Floor.from_dict(floor) == Floor()
    for kind in fields.get("appointment_types", ()):
        visit, implied = kind[VISIT], scaled(floor[VISIT], kind["slots"])
        fills_its_place = not visit["sd"] and whole_slots("slots", visit["mean"]) == kind["slots"]
        is_implied = np.allclose([visit["mean"], visit["sd"]], [implied["mean"], implied["sd"]])
        if is_implied or (in_whole_slots and fills_its_place):
            del kind[VISIT]
    return fields | {"simulation": None if in_whole_slots else floor}
