"""A blueprint as text."""

import numpy as np

from cas_core.model.blueprint import Blueprint, ListPlaces
from cas_core.model.clinic import Clinic

_LETTERS = "ABCDEFGHIJKLMNOPQRSTUVWYZ"  # without X, since a small x is a closed slot


def timetable(clinic: Clinic, blueprint: Blueprint) -> str:
    """A row per slot, with "." for no reserved place and "x" for a closed slot; and below it any order.

    A further type has a letter: a capital where one of its places starts, a small one where it goes on.
    """
    (first, *further), key = blueprint.tables(clinic).values(), []
    cells = np.where(first > 0, first.astype(str), "").astype(object)
    totals = [("Total", *map(str, first.sum(axis=1)))]
    for letter, kind, starts in zip(_LETTERS, clinic.appointment_types, further, strict=False):
        cells += letter * starts.astype(object) + letter.lower() * (kind.held(starts) - starts).astype(object)
        key.append(f"{letter} = {kind.name}" + f" ({letter.lower()} in its later slots)" * (kind.slots > 1))
        totals.append((letter, *map(str, starts.sum(axis=1))))
    cells = np.where(cells != "", cells, np.where(clinic.resources_per_slot > 0, ".", "x"))
    rows = [("", *clinic.day_labels), *zip(clinic.slot_labels, *cells, strict=True), *totals]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join(map(str.rjust, row, widths)) for row in rows]
    lines += ["Numbers are ordinary places.", *key] if key else []
    for name, places in blueprint.lists.items():
        lines += [] if places.is_earliest_first else _order(clinic, name, places)
    return "\n".join(lines)


def _order(clinic: Clinic, name: str, places: ListPlaces) -> list[str]:
    overflow = (
        f"; [overflow] only {places.overflow_notice} or more days ahead" if places.overflow_notice else ""
    )
    lines, slots = [f"The {name} places are given out from left to right{overflow}:"], clinic.slot_labels
    for day, label in enumerate(clinic.day_labels):
        given, tiers = 0, []
        for tier in places.tiers(day):
            text = " ".join(slots[slot] for slot in tier)
            tiers.append(text if given < places.regular[day] else f"[{text}]")
            given += len(tier)
        lines += [f"  {label}: {' | '.join(tiers)}"] * bool(tiers)
    return lines
