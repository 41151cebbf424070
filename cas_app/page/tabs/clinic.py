"""The tabs that describe the clinic: when it is open, and who comes."""

from cas_app.files.pasted import pasted_rates
from cas_app.page import edits, typed, uploads
from cas_app.page.actions import Actions, Planner
from cas_app.page.hours import Hours
from cas_app.page.new_clinic import SHAPES, shaped
from cas_app.reports.pages import part
from cas_core.model.clinic import Floats


class HoursTab:
    title = "Hours"

    def __init__(self, planner: Planner) -> None:
        self.planner = planner
        self.actions: Actions = {
            "hours": self.set_hours,
            "range": self.set_range,
            "resources": planner.set_resources,
        }

    def set_hours(self, fields: typed.Fields) -> str:
        planner = self.planner
        old = Hours.of(planner.clinic)
        new = old.from_form(fields)
        renamed = planner.state.base.replace(name=fields["name"].strip() or planner.clinic.name)
        message = planner.set_hours(new) if new != old or not planner.clinic.opens else ""
        if renamed.name != planner.clinic.name:
            planner.change(name=renamed.name)
        return message

    def set_range(self, fields: typed.Fields) -> str:
        count = typed.whole("Resources", fields["value"])
        return self.planner.revise(edits.with_resources(self.planner.state.base, count, typed.block(fields)))

    def html(self) -> str:
        clinic = self.planner.clinic
        return part("planner.clinic.html", "hours_tab", clinic, Hours.of(clinic))


class DemandTab:
    title = "Demand"

    def __init__(self, planner: Planner) -> None:
        self.planner = planner
        self.actions: Actions = {
            "requests": planner.set_requests,
            "walk_ins": planner.set_walk_ins,
            "range": self.set_range,
            "shape": self.set_shape,
            "paste": lambda fields: self._take(
                pasted_rates(fields["pasted"], planner.clinic, per=fields["per"] or None)
            ),
            "paste_at": lambda text, *at: self._take(pasted_rates(text, planner.clinic, at=at)),
            "table": lambda files: self._take(uploads.read_rates(files, planner.clinic)),
        }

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
        return part("planner.clinic.html", "demand_tab", state, Hours.of(state.base), list(SHAPES))
