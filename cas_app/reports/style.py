"""Colours and labels that the plots, the report, the workbook and the planner page share."""

import re
from itertools import count
from typing import NamedTuple

from cas_core.model.clinic import Clinic

COLOURS = {
    "blue": "#0072B2",
    "orange": "#E69F00",
    "green": "#009E73",
    "vermilion": "#D55E00",
    "sky": "#56B4E9",
    "purple": "#CC79A7",
    "yellow": "#F0E442",
    "black": "#000000",
}
"""Okabe and Ito's palette, which colour-blind readers can tell apart."""

CLOSED = "#D9D9D9"
OVERFLOW = "#FDE8B8"


def shade(places: int, resources: int) -> tuple[str, str]:
    """A slot's background and text colour: the larger its reserved share, the darker the blue."""
    if not resources:
        return CLOSED, "#555555"
    if not places:
        return "#FFFFFF", "#767676"
    depth = 0.15 + 0.85 * places / resources
    return _tint(COLOURS["blue"], depth), "#FFFFFF" if depth > 0.92 else "#000000"


def _tint(colour: str, depth: float) -> str:
    """From white at `depth` 0 to `colour` at 1."""
    channels = (round(255 + depth * (channel - 255)) for channel in bytes.fromhex(colour[1:]))
    return f"#{bytes(channels).hex().upper()}"


class Look(NamedTuple):
    """How an appointment type is shown. The code tells types apart without colour."""

    fill: str
    ink: str
    code: str

    def of(self, round: str) -> "Look":
        """That of one place. Its round follows the code."""
        fill, ink = (OVERFLOW, "#000000") if round.endswith("*") else self[:2]
        return Look(fill, ink, f"{self.code} {round}".strip())


def type_look(clinic: Clinic) -> dict[str, Look]:
    """By name, the ordinary type first. The first few types also differ clearly when printed in grey."""
    hues = [COLOURS[name] for name in ("blue", "orange", "black", "green", "yellow", "vermilion", "purple")]
    fills = [
        _tint(COLOURS["sky"], 0.45),
        *(_tint(hue, depth) for depth in (1, 0.5, 0.3, 0.4) for hue in hues),
    ]
    looks: dict[str, Look] = {}
    for kind, fill in zip(clinic.all_types, fills, strict=False):
        ink = "#FFFFFF" if fill in (COLOURS["blue"], COLOURS["black"]) else "#000000"
        looks[kind.name] = Look(fill, ink, _code(kind.name, {look.code.lower() for look in looks.values()}))
    return looks


def _code(name: str, taken: set[str]) -> str:
    """At most three characters that are not `taken`: "Urg" for urgent, "CTH" for CT head, or else "Ur2"."""
    words = re.findall(r"[^\W_]+", name) or ["T"]
    start = words[0][:3] if len(words) == 1 else words[0][:2] + words[-1][0].upper()
    start = start[0].upper()[0] + start[1:]
    numbered = (f"{start[: 3 - len(str(number))]}{number}" for number in count(2))
    return (
        start if start.lower() not in taken else next(code for code in numbered if code.lower() not in taken)
    )


def printable(text: str) -> str:
    """`text` without the control characters that XML and fonts refuse."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", " ", text)


def shorten(text: str, most: int) -> str:
    """At most `most` characters. Both ends stay, as "Week 1 Monday" and "Week 1 Friday" differ last."""
    text, half = printable(text), max(most // 2, 1)
    return text if len(text) <= most else f"{text[: most - half - 1]}…{text[-half:]}"


def abbreviated(labels: list[str]) -> list[str]:
    """Such as "Week 1 Wed" for "Week 1 Wednesday", unless two labels would become the same."""
    short = [re.sub(r"([^\W\d_]{3})[^\W\d_]{2,}", r"\1", label) for label in labels]
    return short if len(set(short)) == len(set(labels)) else labels


def day_names(clinic: Clinic, most: int) -> list[str]:
    """The days' labels in at most `most` characters."""
    labels = clinic.day_labels
    return [
        shorten(label, most) for label in (labels if max(map(len, labels)) <= most else abbreviated(labels))
    ]


def slot_heading(clinic: Clinic) -> str:
    return "Time" if clinic.opens else "Slot"


def slot_ticks(clinic: Clinic, most: int) -> dict[int, str]:
    """Labels for at most `most` slots, on whole hours if the clinic's clock allows."""
    labels = dict(enumerate(clinic.slot_labels))
    hours = [slot for slot, label in labels.items() if label.endswith(":00")]
    slots = hours if len(labels) > most and len(hours) > 2 else list(labels)
    return {slot: labels[slot] for slot in slots[:: -(-len(slots) // most)]}
