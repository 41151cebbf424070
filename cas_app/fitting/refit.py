"""A fit remembers its options, and a later one renews a clinic's demand without undoing the user's edits.

An edit is a figure that is no longer what the fit wrote. `fitted.checks` tells: it has a checksum of each.
"""

import contextlib
import json
import zlib
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from cas_app.files.cells import WEEKDAYS, weekdays
from cas_app.files.clock import clock, clock_text
from cas_app.files.visit_log import Log
from cas_app.fitting.conditions import key
from cas_app.fitting.headings import suggests
from cas_app.fitting.options import CONDITIONS, Options, typed_conditions
from cas_core.errors import InputError
from cas_core.model.clinic import Clinic

HOURS = ("opens", "closes", "slot_minutes", "days")
SETTINGS = (
    "name",
    "resources",
    "rooms",
    "booking",
    "patience_slots",
    "no_show",
    "norm_fraction",
    "within_days",
)
"""The arguments that become fields of the clinic as they are. In a refit, the clinic's own count."""
WITHHELD = "(not kept)"
"""In place of a condition's value that could be one patient's name or number."""
_NUMBERS = ("margin", "day_variation", "no_show")
_MEASURED = (*_NUMBERS, "duration_slots", "lateness_slots", "patient_types")
_DEMAND = {"appointment_types": "appointment_requests", "must_see": "walk_in_rates"}


def options_of(clinic: Clinic) -> dict[str, Any]:
    """Those that it remembers of its last fit."""
    return dict((clinic.fitted and clinic.fitted.options) or {})


def spelled(column: str, equal: bool, value: str) -> str:
    """A condition as it is typed."""
    return f"{column}{'=' if equal else '!='}{value}"


def as_texts(given: Mapping[str, Any]) -> dict[str, Any]:
    """Arguments as a command line has them. A table of resources is left to the clinic's own field."""

    def text(value: Any) -> str:
        return ("yes" if value else "no") if isinstance(value, bool) else str(value)

    texts: dict[str, Any] = {}
    for name, value in given.items():
        if name in CONDITIONS:
            with contextlib.suppress(ValueError):  # `Options` words the refusal
                value = [spelled(*condition) for condition in typed_conditions(value)]
        if name != "seasons" and not (name == "resources" and np.ndim(np.array(value, object)) > 1):
            texts[name] = (
                tuple(map(text, value)) if isinstance(value, list | tuple | np.ndarray) else text(value)
            )
    return texts


def changed(given: Mapping[str, Any], remembered: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments that differ from last time. Typing the same ones again must not undo an edit."""
    texts = as_texts(given)
    return {name: value for name, value in given.items() if texts.get(name, ()) != remembered.get(name)}


def to_remember(texts: dict[str, Any], log: Log, options: Options) -> dict[str, Any]:
    """With the order of the dates, which a shorter export may not settle, and without anyone's name."""

    def kept(column: str, equal: bool, value: str) -> str:
        cells = log.columns[column]
        rows = cells.per_row([key(text) == key(value) for text in cells.texts]).sum()
        category = suggests(column, "status", "kind")
        personal = suggests(column, "name", "person", "number", "visit") and not category
        identifies = (personal or len(cells.texts) > 60) and value and rows < max(0.05 * len(log.kept), 20)
        return spelled(column, equal, WITHHELD if identifies else value)

    found = {"day first": {"day_first": "yes"}, "month first": {"day_first": "no"}}.get(log.order or "", {})
    conditions = {name: tuple(kept(*one) for one in getattr(options, name)) for name in CONDITIONS}
    return {name: value for name, value in (texts | found | conditions).items() if value}


def recall(clinic: Clinic, given: dict[str, Any]) -> dict[str, Any]:
    """`given`, with the clinic's hours and the options of its last fit where it has none."""
    remembered = options_of(clinic)
    for name in set(CONDITIONS) - given.keys():
        for condition in remembered.get(name, ()):
            if condition.endswith(WITHHELD):
                raise InputError(
                    f"give --{name.replace('_', '-')} again: its value in '{condition}' could name a patient"
                )
    own: dict[str, Any] = {"slot_minutes": clinic.slot_minutes, "opens": clinic.opens}
    if clinic.opens and clinic.slot_minutes:
        own["closes"] = clock_text((clock(clinic.opens) or 0) + clinic.shape[1] * clinic.slot_minutes)
    if None not in (days := weekdays(clinic.day_labels)):
        if len(set(days)) < len(days):
            raise InputError(f"a log is fitted to a cycle of one week, and the clinic's has {len(days)} days")
        own["days"] = [WEEKDAYS[day or 0] for day in days]
    options = {name: value for name, value in remembered.items() if name not in SETTINGS}
    options |= {name: value for name, value in own.items() if value is not None}
    repeated = {name for name in HOURS if name in remembered and name not in changed(given, remembered)}
    options |= {name: value for name, value in given.items() if name not in (*SETTINGS, *repeated)}
    return options | {"resources": 1}  # the clinic's own replace it


def check_hours(clinic: Clinic, frame: Clinic) -> None:
    """Hours that are given must be the clinic's, since its tables have an entry for each slot."""
    days = weekdays(clinic.day_labels)
    same_days = None in days or days == weekdays(frame.day_labels)
    same_clock = clinic.opens in (None, frame.opens) and clinic.slot_minutes in (None, frame.slot_minutes)
    if not (same_days and same_clock and clinic.shape == frame.shape):
        ours, theirs = (
            f"{each.shape[1]} slots from {each.slot_labels[0]} on {', '.join(each.day_labels)}"
            for each in (clinic, frame)
        )
        raise InputError(f"the clinic has {ours}, and the options give {theirs}; leave the hours out")


def own_types(clinic: Clinic | None, options: Options) -> list[str] | None:
    """The clinic's further lists; None if the log is to choose them, as when --type is new."""
    if clinic is None or not options.type:
        return None
    had_type = clinic.appointment_types or "type" in options_of(clinic)
    return [kind.name for kind in clinic.appointment_types] if had_type else None


def _sections(fields: dict[str, Any]) -> Iterator[tuple[str, dict[str, Any]]]:
    """The parts of a clinic that have measured figures, each with what a sentence calls it."""
    yield "", fields
    yield "simulation: ", fields.get("simulation", {})
    yield from ((f"{kind['name']}: ", kind) for kind in fields.get("appointment_types", ()))
    first_of_turn = {group["goes"]: group for group in reversed(fields.get("must_see", []))}
    yield from ((f"those who go {goes}: ", group) for goes, group in first_of_turn.items())


def _check(name: str, value: Any) -> str:
    return f"{zlib.crc32(json.dumps([name, value or None], sort_keys=True).encode()) % 16**5:05x}"


def checks(measured: Clinic, clinic: Clinic, assumed: Iterable[str]) -> str:
    """A checksum for each figure that a fit `measured`, and for each field of `clinic` that it `assumed`."""
    figures = {
        where + name: part.get(name) for where, part in _sections(measured.to_dict()) for name in _MEASURED
    }
    figures |= {name: _assumption(clinic.to_dict(), name) for name in assumed}
    return " ".join(_check(name, value) for name, value in figures.items() if value or name in _NUMBERS)


def _assumption(fields: dict[str, Any], name: str) -> Any:
    """Of the types, the fit assumes the norms."""
    types = fields.get("appointment_types", ())
    return [kind["access_norm"] for kind in types] if name == "appointment_types" else fields.get(name)


def still_assumed(clinic: Clinic) -> dict[str, str]:
    """What the clinic's last fit assumed, and nobody has changed since."""
    if not (origin := clinic.fitted):
        return {}
    fields, written = clinic.to_dict(), (origin.checks or "").split()
    assumed = dict(zip(origin.assumed_keys or (), origin.assumed, strict=False))
    return {
        name: text for name, text in assumed.items() if _check(name, _assumption(fields, name)) in written
    }


def renewed(
    clinic: Clinic, fresh: Clinic, options: Options, no_shows: bool
) -> tuple[Clinic, list[str], list[str]]:
    """`clinic` with the demand and the measured figures of `fresh`; the edits that stay; and warnings."""
    fields, new = clinic.to_dict(), fresh.to_dict()
    new.setdefault("day_variation", 0)
    fields["walk_in_rates"] = new["walk_in_rates"]
    if options.finds_requests or any(fresh.appointment_requests):
        fields["appointment_requests"] = new["appointment_requests"]
    if "calendar" in new:
        today = {name: new["calendar"].get(name) for name in ("start", "waiting", "booked")}
        fields["calendar"] = fields.get("calendar", {}) | today
    if "simulation" in new:
        fields.setdefault("simulation", new["simulation"])
    warnings = [
        f"No row is marked as '{name}' (--type, --goes-first, --goes-last), so its rates stay as they "
        "were. If the log holds those patients, they now count twice."
        for section, rates in _DEMAND.items()
        for name in _renew_groups(fields.setdefault(section, []), new.get(section, []), rates)
    ]
    names = [name for name in _MEASURED if no_shows or name != "no_show"]
    edits = _renew_measured(fields, new, names, clinic.fitted.checks if clinic.fitted else None)
    return Clinic.from_dict(fields), edits, warnings


def _renew_groups(groups: list[dict[str, Any]], found: list[dict[str, Any]], rates: str) -> list[str]:
    """Give the `groups` the `rates` of those `found`, and add new ones. Returns the names not found."""
    absent, found = [], found[:]
    for group in groups:
        # A must-see group that the user has renamed is still known by its turn.
        key = "goes" if "goes" in group else "name"
        same = next((one for one in found if one[key] == group[key]), None)
        if same:
            found.remove(same)
        if same and np.any(same[rates]):
            group[rates] = same[rates]
        else:
            absent.append(group["name"])
    groups += found
    return absent


def _renew_measured(
    fields: dict[str, Any], new: dict[str, Any], names: list[str], written: str | None
) -> list[str]:
    """Take these figures from `new`, unless the checksums that were `written` show an edit. Returns those."""
    measured, edits = dict(_sections(new)), []
    for where, part in _sections(fields):
        for name in names:
            old, value = part.get(name), measured.get(where, {}).get(name)
            if value in (None, [], old):
                continue
            if written is None or (where and not old) or _check(where + name, old) in written.split():
                part[name] = value
            else:
                edits.append(where + name)
    return edits
