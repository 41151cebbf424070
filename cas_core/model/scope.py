"""What a calculation reckons with. The rest is its result's `ignored`, and is said beside the verdict."""

from collections.abc import Iterable
from typing import NamedTuple

from cas_core.model.clinic import Clinic

ALWAYS = ("format", "name", "days", "opens", "slot_minutes", "fitted", "model", "bookable", "no_show")
"""Optional keys that only describe or choose, or that no calculation can leave out."""

ELSEWHERE = {
    "calendar": "today's waiting list, holidays and closures; `cas calendar` follows those",
    "simulation": "real visit lengths, lateness and the like; `cas plan --model floor` plans for those, and "
    "`cas simulate` plays them",
    "duration_slots": "the visit lengths of the appointment types; `cas plan --model floor` plans for those",
    "must_see": "the patients who must be seen, and their work; `cas plan --model floor` plans for them",
    "margin": "more demand than forecast; `cas evaluate` gives a schedule's headroom",
    "booking": "an order and overflow places: here places fill earliest first. `cas plan` makes a blueprint "
    "that has them",
    "rooms": "which room is which; `cas plan` puts each place in a room",
    "day_variation": "busy and quiet days; `cas plan` allows for those",
    "appointment_types": "the further appointment types; `cas plan` gives them their places",
}
"""Every other optional key: what is left out with it, and what does reckon with that."""


class Scope(NamedTuple):
    """The keys of `ELSEWHERE` that an entry point reckons with."""

    keys: tuple[str, ...]

    def ignored(self, clinic: Clinic) -> tuple[str, ...]:
        """The keys that this clinic uses, and that are beyond the scope."""
        used = {key for key, value in clinic.to_dict().items() if value} | {
            {"patient_types": "duration_slots"}.get(key, key)
            for kind in clinic.appointment_types
            for key in ("margin", "duration_slots", "patient_types")
            if getattr(kind, key)
        }
        return tuple(key for key in ELSEWHERE if key in used and key not in self.keys)

    def without(self, *keys: str) -> "Scope":
        return Scope(tuple(key for key in self.keys if key not in keys))


SLOTS = Scope(("margin", "booking", "rooms", "day_variation", "appointment_types"))
"""Of `plan` and `evaluate` under the models "exact" and "poisson"."""
FLOOR = Scope((*SLOTS.keys, "simulation", "duration_slots", "must_see"))


def of_model(model: str) -> Scope:
    return FLOOR if model == "floor" else SLOTS


def ignored_notes(ignored: Iterable[str]) -> list[str]:
    """A sentence for each ignored key, to stand beside a verdict."""
    return [f"These figures ignore `{key}`: {ELSEWHERE[key]}." for key in ignored]
