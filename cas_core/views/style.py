"""Colours and labels that the plots, the report, the workbook and the planner page share."""

import re

from cas_core.clinic import Clinic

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


def shade(places: int, resources: int) -> tuple[str, str]:
    """A slot's background and text colour: the larger its reserved share, the darker the blue."""
    if not resources:
        return CLOSED, "#555555"
    if not places:
        return "#FFFFFF", "#767676"
    depth = 0.15 + 0.85 * places / resources
    channels = (round(255 + depth * (channel - 255)) for channel in bytes.fromhex(COLOURS["blue"][1:]))
    return f"#{bytes(channels).hex().upper()}", "#FFFFFF" if depth > 0.92 else "#000000"


def printable(text: str) -> str:
    """`text` without the control characters that XML and fonts refuse."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", " ", text)


def shorten(text: str, most: int) -> str:
    """At most `most` characters. Both ends stay, as "Week 1 Monday" and "Week 1 Friday" differ last."""
    text, half = printable(text), max(most // 2, 1)
    return text if len(text) <= most else f"{text[: most - half - 1]}…{text[-half:]}"


def slot_heading(clinic: Clinic) -> str:
    return "Time" if clinic.opens else "Slot"


def slot_ticks(clinic: Clinic, most: int) -> dict[int, str]:
    """Labels for at most `most` slots, on whole hours if the clinic's clock allows."""
    labels = dict(enumerate(clinic.slot_labels))
    hours = [slot for slot, label in labels.items() if label.endswith(":00")]
    slots = hours if len(labels) > most and len(hours) > 2 else list(labels)
    return {slot: labels[slot] for slot in slots[:: -(-len(slots) // most)]}
