"""The tabs that describe the clinic: when it is open, and who comes."""

import numpy as np

from cas_app.files.notes import note
from cas_app.files.pasted import load_rates, pasted_rates, pasted_requests
from cas_app.page import edits, typed, uploads
from cas_app.page.actions import Actions, Planner
from cas_app.page.new_clinic import SHAPES, shaped
from cas_app.page.views import part
from cas_core.errors import InputError
from cas_core.model.clinic import Clinic, Floats


class HoursTab:
    title = "Hours"

    def __init__(self, planner: Planner) -> None:
        self.planner = planner
        self.actions: Actions = {
            "hours": self.set_hours,
            "range": self.set_range,
            "resources": planner.set_resources,
            "rooms": self.name_rooms,
        }

    def set_hours(self, fields: typed.Fields) -> str:
        planner, described = self.planner, self.planner.state.description
        new = described.hours.from_form(fields)
        name = described.clinic.replace(name=fields["name"].strip() or described.clinic.name).name
        visit = typed.positive("Minutes per visit", fields["visit"].strip() or new.slot_minutes)
        is_same = round(visit, 1) == round(described.visit, 1)
        message = ""
        if new != described.hours or not is_same or not described.clinic.opens:
            message = planner.set_hours(new, None if is_same or not described.clinic.slot_minutes else visit)
        if name != planner.clinic.name:
            planner.change(name=name)
        return message

    def set_range(self, fields: typed.Fields) -> str:
        base, where = self.planner.state.base, typed.block(fields)
        if room := fields.get("room"):
            return self.planner.revise(
                edits.with_room(base, room, bool(typed.whole("Open", fields["value"], 0, 1)), where)
            )
        count = typed.whole("Resources", fields["value"])
        return self.planner.open_resources(edits.with_resources(base, count, where), count, where)

    def name_rooms(self, text: str) -> str:
        """A name that goes and one that comes are taken for one room."""
        base, names = self.planner.state.base, typed.names(text)
        old, fields = {room.name: dict(room) for room in base.rooms}, base.to_dict() | {"rooms": None}
        if names and len(names) < (most := np.max(base.resources)):
            raise InputError(f"Up to {most} resources are open, so name {most} rooms, or first open fewer.")
        gone, come = (
            [name for name in one if name not in other] for one, other in ((old, names), (names, old))
        )
        for before, now in zip(gone, come, strict=False):
            fields, old[now] = edits.renamed(fields, before, now, ("rooms", "down")), old[before]
            note(f"'{before}' is now called '{now}', and keeps its hours, its types and its closures.")
        rooms = [old.get(name, {}) | {"name": name} for name in names]
        return self.planner.revise(Clinic.from_dict(fields | {"rooms": rooms}))

    def html(self) -> str:
        return part("planner.clinic.html", "hours_tab", self.planner.state.description)


class DemandTab:
    title = "Demand"

    def __init__(self, planner: Planner) -> None:
        self.planner = planner
        self.actions: Actions = {
            "requests": planner.set_requests,
            "walk_ins": planner.set_walk_ins,
            "range": self.set_range,
            "shape": self.set_shape,
            "paste": self.paste,
            "paste_at": self.paste_at,
            "table": lambda files: self._take(uploads.read(load_rates, files, planner.clinic)),
        }

    def paste(self, fields: typed.Fields) -> str:
        planner = self.planner
        if fields["per"] != "requests":
            return self._take(pasted_rates(fields["pasted"], planner.clinic, per=fields["per"] or None))
        given = pasted_requests(fields["pasted"], planner.clinic)
        rates = [given.get(day, rate) for day, rate in enumerate(planner.clinic.appointment_requests)]
        planner.change(appointment_requests=np.divide(rates, planner.state.demand))
        return f"Requests per day are now: {', '.join(f'{rate:g}' for rate in rates)}."

    def paste_at(self, text: str, day: int, slot: int) -> str:
        """The row of requests has the slot -1."""
        if slot < 0:
            return self.paste({"pasted": text, "per": "requests"})
        return self._take(pasted_rates(text, self.planner.clinic, at=(day, slot)))

    def _take(self, rates: Floats) -> str:
        """Rates at the demand in force."""
        state = self.planner.state
        self.planner.revise(state.base.replace(walk_in_rates=rates / state.demand))
        totals = ", ".join(
            f"{day} {total:.1f}" for day, total in zip(state.base.day_labels, rates.sum(axis=1), strict=True)
        )
        return f"Walk-ins per day are now: {totals}."

    def set_range(self, fields: typed.Fields) -> str:
        base, where = self.planner.state.base, typed.block(fields)
        rate = self.planner.unscaled("Set to", fields["value"])
        if fields["unit"] == "requests":
            return self.planner.revise(edits.with_requests(base, rate, where[0]))
        if fields["unit"] == "total":
            return self.planner.revise(edits.with_walk_in_total(base, rate, where))
        per_slot = rate * (base.slot_minutes or 60) / 60 if fields["unit"] == "hour" else rate
        return self.planner.revise(edits.with_walk_ins(base, per_slot, where))

    def set_shape(self, fields: typed.Fields) -> str:
        clinic = self.planner.clinic
        return self._take(shaped(clinic, fields["shape"], clinic.walk_ins_per_slot.sum(axis=1).tolist()))

    def html(self) -> str:
        state = self.planner.state
        return part("planner.clinic.html", "demand_tab", state, list(SHAPES))
