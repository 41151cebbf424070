"""The clinic file: YAML or JSON in, commented YAML out."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from cas_core.clinic import MAX_DAYS, Clinic
from cas_core.errors import InputError
from cas_core.files.atomic import write_files
from cas_core.files.clock import clock
from cas_core.files.rate_table import read_rates
from cas_core.files.text import UNKNOWN, UNKNOWN_HINT, decode, naming, read_bytes
from cas_core.files.yaml_text import parse_yaml

MAX_MEGABYTES = 1

_MEANING = {
    "resources": "Scanners, rooms or staff that are open: one number, one per day, or days x slots.",
    "bookable": "The most places that may be reserved in a slot.",
    "patience_slots": "Slots that a walk-in will wait before being given an appointment instead.",
    "no_show": "The share of booked patients who do not come.",
    "access_norm": "This fraction of the appointments takes place within this many days of the cycle.",
    "appointment_requests": "Mean requests for an appointment, per day.",
    "walk_in_rates": "Mean walk-ins: a row per day, a number per slot.",
}


def load_clinic(path: str | Path, *, confine: bool = False) -> Clinic:
    """Read and validate a clinic file. With `confine`, its rate table must lie in the file's own folder."""
    path = Path(path)
    with naming(path):
        fields = parse_yaml(decode(read_bytes(path, MAX_MEGABYTES)))
        if not isinstance(fields, dict):
            found = "is empty" if fields is None else "is not a clinic file"
            raise InputError(f"the file {found}; it should hold lines such as 'resources: 2'")
        # A known key without a value counts as left out.
        fields = {key: v for key, v in fields.items() if v is not None or key not in Clinic.model_fields}
        if isinstance(fields.get("walk_in_rates"), str):
            fields |= _table_fields(fields, path.parent, confine)
        clinic = Clinic.from_dict(fields)
        if UNKNOWN in clinic.name + "".join(clinic.day_labels):
            raise InputError(UNKNOWN_HINT)
        return clinic


def _table_fields(fields: dict[str, Any], folder: Path, confine: bool) -> dict[str, Any]:
    """Read the table that `walk_in_rates` names: "rates.csv", "rates.xlsx" or "rates.xlsx#Sheet"."""
    name, sheet = fields["walk_in_rates"].strip(), None
    if match := re.fullmatch(r"(.*\.(?:xls[xmb]?|ods))#(.+)", name, re.IGNORECASE):
        name, sheet = match.groups()
    table = folder / name.replace("\\", "/")  # a path typed on Windows works everywhere
    # The name is judged first: on Windows, merely resolving a network path makes a connection.
    if confine and (
        re.search(r"[/\\:\0]", name.removeprefix("./")) or table.resolve().parent != folder.resolve()
    ):
        raise InputError(f"walk_in_rates is {name!r}: here it should be a file beside the clinic file")
    # The table's labels are read against these fields, so they are checked first, with empty rates.
    days = fields.get("days")
    count = len(days) if isinstance(days, list) and 0 < len(days) <= MAX_DAYS else 1
    frame = Clinic.from_dict(
        {key: value for key, value in fields.items() if key not in ("bookable", "simulation")}
        | {"resources": 0, "appointment_requests": [0] * count, "walk_in_rates": [[0]] * count}
        | ({"slot_minutes": 1} if "slot_minutes" not in fields else {})
    )
    slot_minutes = frame.slot_minutes if "slot_minutes" in fields else None
    with naming(f"walk_in_rates: {name}"):
        return read_rates(table, sheet, frame.days, clock(frame.opens or ""), slot_minutes)


def clinic_text(clinic: Clinic, comments: Mapping[str, str] | None = None) -> str:
    """The clinic as YAML, rates inline. `comments` adds a remark above a key; the key "" heads the file."""
    comments = comments or {}
    lines = _comment(comments.get("", ""))
    for key, value in clinic.to_dict().items():
        lines += _comment(_MEANING.get(key, "")) + _comment(comments.get(key, ""))
        if isinstance(value, list) and isinstance(value[0], list):
            rows = zip(value, clinic.day_labels, strict=True)
            lines += [f"{key}:", *(f"  - {_inline(row)}  {' '.join(_comment(day))}" for row, day in rows)]
        elif isinstance(value, dict) and value and key != "access_norm":
            lines += [f"{key}:", *(f"  {name}: {_inline(part)}" for name, part in value.items())]
        else:
            lines.append(f"{key}: {_inline(value)}")
    return "\n".join(lines) + "\n"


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


def save_clinic(clinic: Clinic, path: str | Path) -> None:
    """Write a clinic file from which `load_clinic` gives the same clinic back."""
    write_files({Path(path): clinic_text(clinic).encode()})
