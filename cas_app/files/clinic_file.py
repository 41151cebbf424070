"""The clinic file: YAML or JSON in, commented YAML out."""

import contextlib
import json
import re
import reprlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from cas_app.files import slot_table
from cas_app.files.atomic import write_files
from cas_app.files.clock import clock
from cas_app.files.rate_table import read_rates
from cas_app.files.source import Source
from cas_app.files.text import MEGABYTE, UNKNOWN, decode, naming, read_bytes, unknown_letters
from cas_app.files.yaml_text import parse_yaml
from cas_core.arguments import checked
from cas_core.errors import InputError
from cas_core.model.clinic import Clinic
from cas_core.model.fields import MAX_DAYS

MAX_MEGABYTES = 1
_WIDTH = 100  # up to which a list of sections or sentences stays on one line

_MEANING = {
    "resources": "Scanners, rooms or staff that are open: one number, one per day, or days x slots.",
    "rooms": "Their names. A room may have hours of its own, and a type may be limited to some rooms.",
    "bookable": "The most places that may be reserved in a slot.",
    "patience_slots": "Slots that a walk-in will wait before being given an appointment instead.",
    "no_show": "The share of booked patients who do not come.",
    "access_norm": "This fraction of the appointments takes place within this many days of the cycle.",
    "margin": "The extra demand that a plan must withstand: 0.1 is 10%.",
    "booking": "The desk's rule: earliest, ordered, or overflow (places that need some days' notice).",
    "model": "With floor, a plan reckons with real visit lengths; with exact, every visit takes whole slots.",
    "day_variation": "How much busier or quieter a whole day can be, as a standard deviation: 0.1 is 10%.",
    "appointment_requests": "Mean requests for an appointment, per day.",
    "walk_in_rates": "Mean walk-ins: a row per day, a number per slot.",
    "must_see": "Unbooked patients who are never sent away. They go first, or last: in the gaps.",
    "appointment_types": "Further appointments, each with its own places and list; `slots` is its length.",
    "simulation": "Visit lengths, lateness and the like, in slots. The simulator and `model: floor` read it.",
    "calendar": "Today's waiting list and the dates ahead. Only the calendar reads it.",
    "fitted": "Where these figures come from, and the options that a refit or a review uses again.",
}


@checked
def load_clinic(path: str | Path, *, confine: bool = False, encoding: str | None = None) -> Clinic:
    """Read and validate a clinic file. With `confine`, its rate tables must lie in the file's own folder."""
    source = Source.parse(path, encoding=encoding)
    with naming(source.path):
        if source.sheet:
            raise InputError(
                f"sheet '{source.sheet}' is asked for, but a clinic file is text, not a workbook"
            )
        fields = parse_yaml(decode(read_bytes(source.path, MAX_MEGABYTES), source.encoding))
        if not isinstance(fields, dict):
            found = "is empty" if fields is None else "is not a clinic file"
            raise InputError(f"the file {found}; it should hold lines such as 'resources: 2'")
        # A known key without a value counts as left out.
        fields = {key: v for key, v in fields.items() if v is not None or key not in Clinic.model_fields}
        for part in _with_rates(fields):  # the clinic's own come first, and may settle its days and hours
            if table := _rate_table(part, source.path.parent, confine):
                read = _table_fields(fields, part["walk_in_rates"], table)
                part["walk_in_rates"] = read.pop("walk_in_rates")
                fields |= read if part is fields or "opens" in fields else {}
        _without_walk_ins(fields)
        clinic = Clinic.from_dict(fields)
        if UNKNOWN in "".join([clinic.name, *clinic.day_labels, *(kind.name for kind in clinic.all_types)]):
            raise InputError(unknown_letters(source.path.name))
        return clinic


def clinic_files(path: Path, megabytes: int = 500) -> dict[str, bytes]:
    """The files that `load_clinic` reads, by bare name and fit to lie side by side: this one, and its tables.

    A fault in any is left for `load_clinic` to name. A file of another kind may have `megabytes`.
    """
    content = read_bytes(path, megabytes)
    with contextlib.suppress(InputError):
        fields = parse_yaml(decode(content)) if len(content) <= MAX_MEGABYTES * MEGABYTE else None
        tables, renamed = dict[str, bytes](), False
        for part in _with_rates(fields) if isinstance(fields, dict) else ():
            if table := _rate_table(part, path.parent, confine=False):
                name, rates = table.path.name, read_bytes(table.path, slot_table.MAX_MEGABYTES)
                while tables.setdefault(name, rates) != rates:  # the same name in two folders
                    name = f"_{name}"
                renamed |= part["walk_in_rates"] != name + table.choice
                part["walk_in_rates"] = name + table.choice
        return {path.name: json.dumps(fields).encode() if renamed else content, **tables}
    return {path.name: content}


def _with_rates(fields: dict[str, Any]) -> list[dict[str, Any]]:
    """The parts of a clinic file that have `walk_in_rates`."""
    groups = fields.get("must_see")
    return [
        fields,
        *(part for part in (groups if isinstance(groups, list) else ()) if isinstance(part, dict)),
    ]


def _without_walk_ins(fields: dict[str, Any]) -> None:
    """Rates of 0 need no table, if another one gives the days and slots."""
    parts = _with_rates(fields)
    tables = (*(part.get("walk_in_rates") for part in parts), fields.get("resources"), fields.get("bookable"))
    like = next(
        (t for t in tables if isinstance(t, list | np.ndarray) and len(t) and np.iterable(t[0])), None
    )
    for part in parts:
        rates = part.get("walk_in_rates")
        if isinstance(rates, int | float) and not rates and like is not None:
            part["walk_in_rates"] = [[0] * len(like[0])] * len(like)
        elif isinstance(rates, int | float) or (isinstance(rates, list) and not any(map(np.iterable, rates))):
            raise InputError(
                f"walk_in_rates is {reprlib.repr(rates)}: should be days x slots, such as [[0.5, 1], "
                "[1, 0]], or the name of a rate table. 0 will do if resources is days x slots"
            )


def _rate_table(fields: dict[str, Any], folder: Path, confine: bool) -> Source | None:
    """The table that `walk_in_rates` names, if it names one: "rates.csv" or "rates.xlsx#Sheet"."""
    if not isinstance(name := fields.get("walk_in_rates"), str):
        return None
    name = name.strip().replace("\\", "/")  # a path typed on Windows works everywhere
    outside = InputError(f"walk_in_rates is {name!r}: here it should be a file beside the clinic file")
    # The name is judged first: on Windows, merely looking for a network path makes a connection.
    if confine and re.search(r"[/:\0]", name.removeprefix("./")):
        raise outside
    table = Source.parse(name, folder)
    if confine and table.path.resolve().parent != folder.resolve():
        raise outside
    return table


def _table_fields(fields: dict[str, Any], name: str, table: Source) -> dict[str, Any]:
    """The rates in `table`, and the days and hours that its labels give."""
    per_day = (fields.get("days"), fields.get("appointment_requests"))
    count = next(
        (len(value) for value in per_day if isinstance(value, list) and 0 < len(value) <= MAX_DAYS), 1
    )
    # The labels are read against these fields, so they are checked first, with any misspelt key.
    needed = ("format", "days", "opens", "slot_minutes")
    frame = Clinic.from_dict(
        {"slot_minutes": 1}
        | {key: value for key, value in fields.items() if key in needed or key not in Clinic.model_fields}
        | {"resources": 0, "patience_slots": 0, "access_norm": {"fraction": 0.5, "within_days": 1}}
        | {"appointment_requests": [0] * count, "walk_in_rates": [[0]] * count}
    )
    slot_minutes = frame.slot_minutes if "slot_minutes" in fields else None
    with naming(f"walk_in_rates: {name.strip().removesuffix(table.choice)}"):
        return read_rates(table, frame.days, clock(frame.opens or ""), slot_minutes, count)


def clinic_text(clinic: Clinic, comments: Mapping[str, str] | None = None) -> str:
    """The clinic as YAML, rates inline. `comments` adds a remark above a key; the key "" heads the file."""
    comments = comments or {}
    lines = _comment(comments.get("", ""))
    for key, value in clinic.to_dict().items():
        lines += _comment(_MEANING.get(key, "")) + _comment(comments.get(key, ""))
        lines += _entry(key, value, clinic.day_labels, spread=key != "access_norm")
    return "\n".join(lines) + "\n"


def _entry(key: str, value: Any, days: list[str], spread: bool = False) -> list[str]:
    """The lines of one key. A table gets a row per day; all else stays on one line if it is short."""
    line = f"{_inline(key)}: {_inline(value)}"
    is_list = isinstance(value, list) and bool(value)
    if is_list and isinstance(value[0], list):
        labels = [" ".join(_comment(day)) for day in days] if len(days) == len(value) else [""] * len(value)
        body = [f"- {_inline(row)}  {label}".rstrip() for row, label in zip(value, labels, strict=True)]
    elif isinstance(value, dict) and value and (spread or len(line) > _WIDTH):
        body = _entries(value, days)
    elif is_list and (isinstance(value[0], dict) or (isinstance(value[0], str) and len(line) > _WIDTH)):
        body = [line for item in value for line in _item(item, days)]
    else:
        return [line]
    return [f"{_inline(key)}:", *(f"  {line}" for line in body)]


def _entries(section: dict[str, Any], days: list[str]) -> list[str]:
    return [line for key, value in section.items() for line in _entry(key, value, days)]


def _item(value: Any, days: list[str]) -> list[str]:
    if not isinstance(value, dict) or len(_inline(value)) <= _WIDTH:
        return [f"- {_inline(value)}"]
    first, *others = _entries(value, days)
    return [f"- {first}", *(f"  {line}" for line in others)]


def _comment(text: str) -> list[str]:
    printable = ("".join(c if c.isprintable() else " " for c in line) for line in text.splitlines())
    return [f"# {line}".rstrip() for line in printable]


def _inline(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_inline, value))}]"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_inline(key)}: {_inline(part)}" for key, part in value.items()) + "}"
    # Quotes on all but simple words, so that every YAML reader sees text where text is meant.
    style = '"' if isinstance(value, str) and not (value.isascii() and value.isidentifier()) else None
    plain = not isinstance(value, str) or value.isprintable()
    dumped = yaml.safe_dump(
        [value], default_style=style, default_flow_style=True, allow_unicode=plain, width=float("inf")
    )
    return dumped.strip()[1:-1]


@checked
def save_clinic(clinic: Clinic, path: str | Path) -> None:
    """Write a clinic file from which `load_clinic` gives the same clinic back."""
    write_files({Path(path): clinic_text(clinic).encode()})
