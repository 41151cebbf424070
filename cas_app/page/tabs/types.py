"""The tab on which appointment types are added and edited. The schedule's tab places them."""

from typing import Any

from cas_app.page import edits, typed
from cas_app.page.actions import Actions, Planner
from cas_app.page.hours import Hours
from cas_app.reports.pages import part
from cas_core.errors import InputError
from cas_core.model.appointments import MAX_WITHIN_DAYS, AppointmentType

LABELS = {
    "name": "Name",
    "requests": "Requests per day",
    "slots": "Length, in slots",
    "fraction": "% in time",
    "within_days": "Within days",
    "no_show": "No-shows",
}


class TypesTab:
    title = "Types"

    def __init__(self, planner: Planner) -> None:
        self.planner, self._chosen = planner, ""
        self.actions: Actions = {
            "add": self.add,
            "edit": self.edit,
            "remove": self.remove,
            "choose": self.choose,
            "allow": self.allow,
            "step": self.step,
            "allow_only": lambda fields: self.allow(fields, only=True),
            "anywhere": lambda: self._change(self.chosen.name, bookable=None),
        }

    @property
    def _types(self) -> tuple[AppointmentType, ...]:
        return self.planner.state.base.appointment_types

    def _named(self, name: str) -> AppointmentType:
        for kind in self._types:
            if kind.name == name:
                return kind
        raise InputError(f"There is no type '{name}' any more.")

    def choose(self, name: str) -> None:
        self._chosen = name

    @property
    def chosen(self) -> AppointmentType:
        """The type whose times are shown."""
        names = [kind.name for kind in self._types]
        return self._named(self._chosen if self._chosen in names or not names else names[0])

    def _read(self, box: str, text: str) -> Any:
        label, (days, slots) = LABELS[box], self.planner.clinic.shape
        match box:
            case "requests":
                return [rate / self.planner.state.demand for rate in typed.per_day(label, text, days)]
            case "slots":
                return typed.whole(label, text, 1, slots)
            case "fraction":
                return typed.norm_share(label, text)
            case "within_days":
                return typed.whole(label, text, 1, MAX_WITHIN_DAYS)
            case "no_show":
                return typed.share(label, text) if text.strip() else None
        if not text.strip():
            raise InputError("Give the type a name.")
        return text.strip()

    def add(self, fields: typed.Fields) -> str:
        values = {box: self._read(box, fields[box]) for box in LABELS}
        values["access_norm"] = {box: values.pop(box) for box in ("fraction", "within_days")}
        values["appointment_requests"] = values.pop("requests")
        self.planner.change(appointment_types=[*self._types, values])
        self.choose(values["name"])
        return f"'{values['name']}' has no places yet. Press Optimise, or place it by clicking on Schedule."

    def edit(self, text: str, name: str, box: str) -> str:
        value = self._read(box, text)
        if box in ("fraction", "within_days"):
            return self._change(name, access_norm=self._named(name).access_norm.replace(**{box: value}))
        return self._change(name, **{"appointment_requests" if box == "requests" else box: value})

    def _change(self, name: str, /, **changes: Any) -> str:
        """A type that is renamed keeps its places, and its list in the calendar."""
        state, new_name = self.planner.state, changes.get("name", self._named(name).name)

        def renamed(by_type: Any) -> Any:
            return by_type and {new_name if key == name else key: value for key, value in by_type.items()}

        fields: dict[str, Any] = {
            "appointment_types": edits.each_type(
                state.base, lambda kind: changes if kind.name == name else {}
            )
        }
        if (calendar := state.base.calendar) and isinstance(calendar.waiting, dict):
            fields["calendar"] = calendar.replace(waiting=renamed(calendar.waiting))
        return self.planner.revise(
            state.base.replace(**fields), renamed(state.places), today=renamed(state.today)
        )

    def remove(self, name: str) -> None:
        state = self.planner.state

        def without(by_type: Any) -> Any:
            return by_type and {key: value for key, value in by_type.items() if key != name}

        fields: dict[str, Any] = {"appointment_types": [kind for kind in self._types if kind.name != name]}
        if (calendar := state.base.calendar) and isinstance(calendar.waiting, dict):
            fields["calendar"] = calendar.replace(waiting=without(calendar.waiting) or 0)
        self.planner.revise(state.base.replace(**fields), today=without(state.today))

    def _allow(self, where: edits.Block, count: int, only: bool = False) -> str:
        kind, clinic = self.chosen, self.planner.clinic
        table = edits.per_slot(
            clinic, 0 if only else clinic.resources_per_slot.max() if kind.bookable is None else kind.bookable
        )
        table[where] = count
        return self._change(kind.name, bookable=edits.shortest(table))

    def allow(self, fields: typed.Fields, only: bool = False) -> str:
        return self._allow(typed.block(fields), typed.whole("Most resources", fields["value"]), only)

    def step(self, day: int, slot: int, by: int, _: str) -> str:
        clinic = self.planner.clinic
        now, most = clinic.bookable_for(self.chosen)[day, slot], clinic.bookable_per_slot[day, slot]
        return self._allow(edits.block(day, slot), max(now + by, 0) % (most + 1))

    def html(self) -> str:
        clinic = self.planner.clinic
        chosen = self.chosen if self._types else None
        allowed = chosen and clinic.bookable_for(chosen).tolist()
        return part("planner.clinic.html", "types_tab", clinic, Hours.of(clinic), LABELS, chosen, allowed)
