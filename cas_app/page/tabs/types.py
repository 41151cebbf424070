"""The tab for further groups of patients: appointment types, and those who must be seen."""

from typing import Any

import numpy as np

from cas_app.page import by_clock, edits, typed, visits
from cas_app.page.actions import Actions, Planner
from cas_app.page.new_clinic import shaped
from cas_app.page.views import part
from cas_core.errors import InputError
from cas_core.model.appointments import MAX_WITHIN_DAYS, AppointmentType
from cas_core.model.clinic import Clinic
from cas_core.model.floor import Floor

TYPES, MUST_SEE = "appointment_types", "must_see"
LABELS = {
    TYPES: {
        "name": "Name",
        "requests": "Requests per day",
        "slots": "Length",
        "visit": "Mean visit",
        "fraction": "% in time",
        "within_days": "Within days",
        "no_show": "No-shows",
        "margin": "Margin",
        "rooms": "Rooms",
    },
    MUST_SEE: {"name": "Group", "arrivals": "Patients per day", "visit": "Mean visit", "goes": "Goes"},
}
"""The boxes of each kind of group."""


class TypesTab:
    title = "Types"

    def __init__(self, planner: Planner) -> None:
        self.planner, self._chosen = planner, ""
        self._new_names: dict[str, str] = {}
        """By the old name, which the boxes of a row still send until it is drawn again."""
        self.actions: Actions = {
            "add": self.add,
            "edit": self.edit,
            "remove": self.remove,
            "choose": self.choose,
            "allow": self.allow,
            "step": self.step,
            "allow_only": lambda fields: self.allow(fields, only=True),
            "anywhere": lambda: self._set_bookable(None),
        }

    def choose(self, name: str) -> None:
        self._chosen = name

    @property
    def chosen(self) -> AppointmentType:
        """The type whose times are shown."""
        if not (kinds := self.planner.state.base.appointment_types):
            raise InputError("There is no type any more.")
        return next((kind for kind in kinds if kind.name == self._chosen), kinds[0])

    def _read(self, key: str, box: str, text: str, group: dict[str, Any]) -> dict[str, Any]:
        """The fields that one box sets. A type's `slots` are not yet whole."""
        state, label, text = self.planner.state, LABELS[key][box], text.strip()
        base, described, norm = state.base, state.description, group.get("access_norm", {})
        match box:
            case "name" if not text:
                raise InputError(f"Fill in the {label.lower()}.")
            case "requests":
                return {by_clock.REQUESTS: np.divide(typed.per_day(label, text, base.shape[0]), state.demand)}
            case "arrivals":
                totals = np.divide(typed.per_day(label, text, base.shape[0]), state.demand)
                rates = np.array(group.get(by_clock.RATES, shaped(base, "Even", [1] * len(totals))))
                return {by_clock.RATES: edits.with_totals(rates, totals, base.resources_per_slot)}
            case "visit" if text:
                usual = {visits.VISIT: (base.simulation or Floor()).duration_slots.to_dict()}
                return visits.with_mean(usual | group, described.slots(typed.positive(label, text)))
            case "visit":
                return {visits.VISIT: None, visits.MIX: None}
            case "slots":
                return {box: described.slots(typed.positive(label, text))}
            case "fraction":
                return {"access_norm": norm | {box: typed.norm_share(label, text)}}
            case "within_days":
                return {"access_norm": norm | {box: typed.whole(label, text, 1, MAX_WITHIN_DAYS)}}
            case "no_show" | "margin":
                return {box: typed.share(label, text) if text else None}
            case "rooms":
                return {box: typed.names(text) or None}
        return {box: text}

    def _put(self, key: str, number: int, boxes: typed.Fields) -> str:
        """Set boxes of the group with this number, which is a new one if there is none."""
        state = self.planner.state
        fields, described = state.base.to_dict(), state.description
        groups = fields.setdefault(key, [])
        group = groups[number] if number < len(groups) else {}
        old_name = group.get("name")
        for box, text in boxes.items():
            group |= self._read(key, box, text, group)
        if "slots" in boxes:
            length, group["slots"] = group["slots"], by_clock.whole_slots("slots", group["slots"])
        groups[number : number + 1] = [group]
        moved = self._renamed(fields, old_name, group["name"]) if key == TYPES and old_name else {}
        described = described.edited(Clinic.from_dict(fields))
        if "slots" in boxes:
            described = described.with_minutes(round(length * described.hours.slot_minutes, 6), number)
        return self.planner.revise(described, **moved)

    def _renamed(self, fields: dict[str, Any], name: str, new_name: str | None) -> dict[str, Any]:
        """A type keeps its list in the calendar of `fields`, and its places, which are returned."""
        state = self.planner.state
        fields["calendar"] = edits.renamed(fields.get("calendar"), name, new_name, ("waiting", "booked"))
        return {
            key: (each := getattr(state, key)) and each.renamed(name, new_name)
            for key in ("wanted", "todays")
        }

    def add(self, fields: typed.Fields, key: str = TYPES) -> str:
        message, name = self._put(key, len(getattr(self.planner.clinic, key)), fields), fields["name"].strip()
        if key == MUST_SEE:
            return f"'{name}' comes evenly over the open hours. Only the floor's figures reckon with them."
        self.choose(name)
        return f"'{name}' has no places yet. Press Optimise, or place it by clicking on Schedule. {message}"

    def _number(self, key: str, name: str) -> int:
        names = [group.name for group in getattr(self.planner.clinic, key)]
        now = name if name in names else self._new_names.get(name)
        if now not in names:
            raise InputError(f"'{name}' is no longer there.")
        return names.index(now)

    def edit(self, text: str, name: str, box: str, key: str = TYPES) -> str:
        message = self._put(key, self._number(key, name), {box: text})
        if box == "name":
            self._new_names[name] = text.strip()
        return message

    def remove(self, name: str, key: str = TYPES) -> str:
        fields = self.planner.state.base.to_dict()
        number = self._number(key, name)
        name = fields[key].pop(number)["name"]
        moved = self._renamed(fields, name, None) if key == TYPES else {}
        self.planner.revise(Clinic.from_dict(fields), **moved)
        return f"'{name}' was removed. Undo brings it back."

    def _set_bookable(self, bookable: Any) -> str:
        kinds, chosen = self.planner.state.base.appointment_types, self.chosen
        return self.planner.change(
            appointment_types=[kind.replace(bookable=bookable) if kind is chosen else kind for kind in kinds]
        )

    def _allow(self, where: edits.Block, count: int, only: bool = False) -> str:
        kind, state = self.chosen, self.planner.state
        before = state.base.resources_per_slot.max() if kind.bookable is None else kind.bookable
        table = by_clock.per_slot(0 if only else before, state.description.hours)
        table[where] = count
        return self._set_bookable(by_clock.shortest(table))

    def allow(self, fields: typed.Fields, only: bool = False) -> str:
        return self._allow(typed.block(fields), typed.whole("Most resources", fields["value"]), only)

    def step(self, day: int, slot: int, by: int, _: str) -> str:
        clinic = self.planner.clinic
        now, most = clinic.bookable_for(self.chosen)[day, slot], clinic.bookable_per_slot[day, slot]
        return self._allow(edits.block(day, slot), max(now + by, 0) % (most + 1))

    def html(self) -> str:
        clinic = self.planner.clinic
        chosen = self.chosen if clinic.appointment_types else None
        allowed = chosen and clinic.bookable_for(chosen).tolist()
        return part("planner.clinic.html", "types_tab", self.planner.state, LABELS, chosen, allowed)
