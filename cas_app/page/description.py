"""What the user has said about a clinic, kept in clock times and minutes. Its slots are derived from that."""

import copy
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from cas_app.page import by_clock, visits
from cas_app.page.by_clock import RATES, REQUESTS, as_steps, clocked, per_minute, slotted
from cas_app.page.hours import Hours
from cas_app.page.visits import VISIT, left_unsaid, spelled_out
from cas_core.model.clinic import Clinic


class Unit(NamedTuple):
    """In what the page shows a length: minutes, or slots if the clinic does not say how long those are."""

    name: str
    minutes: int


@dataclass(frozen=True)
class Description:
    """An edit changes only what it names. So other hours, or fewer resources, can be taken back whole."""

    clinic: Clinic
    hours: Hours
    fields: Mapping[str, Any]
    """The clinic as `by_clock` has it."""
    opened: Mapping[str, Any]
    """The same as it was opened or fitted. Where `fields` differs, the user has made an edit."""
    most: Mapping[str, int] = field(default_factory=dict)
    """By day, a limit on the resources in `fields`, while not all are in use."""

    @classmethod
    def of(cls, clinic: Clinic, hours: Hours | None = None) -> Self:
        hours = hours or Hours.of(clinic)
        fields = clocked(spelled_out(clinic), hours)
        return cls(clinic, hours, fields, fields)

    @property
    def unit(self) -> Unit:
        return Unit("minutes", 1) if self.clinic.slot_minutes else Unit("slots", self.hours.slot_minutes)

    @property
    def visit(self) -> float:
        """The mean minutes of an ordinary visit."""
        return visits.mean(self.fields["simulation"])

    def slots(self, length: float) -> float:
        """A length in the page's unit, as slots."""
        return round(length * self.unit.minutes / self.hours.slot_minutes, 9)

    def shown(self, slots: float | None) -> str:
        """The reverse, as text."""
        return (
            "" if slots is None else f"{round(slots / self.slots(1), 1 if self.clinic.slot_minutes else 2):g}"
        )

    def edited(self, clinic: Clinic) -> "Description":
        """Follow an edit of the clinic's slots."""
        if (hours := Hours.of(clinic)) != Hours.of(self.clinic):  # other days or times, with their own tables
            return Description.of(clinic)
        hours, fields, most = self.hours, dict(self.fields), dict(self.most)
        for day, row in zip(hours.keys, by_clock.per_slot(clinic.resources, hours), strict=True):
            if row.max() > most.get(day, np.inf):  # the limit ends; the rest of the day stays as it looks
                limited = np.minimum(per_minute(fields["resources"][day]), most.pop(day))
                fields["resources"] = fields["resources"] | {day: as_steps(limited)}
        before = spelled_out(self.clinic)
        if clinic.simulation and not self.clinic.simulation:  # a type's visit now follows the floor's
            for kind in before.get("appointment_types", ()):
                del kind[VISIT]
        fields = clocked(spelled_out(clinic), hours, before, fields)
        return replace(self, clinic=clinic, fields=fields, most=most)

    def with_minutes(self, minutes: float, number: int | None = None) -> "Description":
        """Set the patience, or the length of the type with this number. They need not be whole slots."""
        key, given = "patience_slots" if number is None else "slots", self.clinic.to_dict()

        def part(fields: Any) -> Any:
            return fields if number is None else fields["appointment_types"][number]

        part(given)[key] = by_clock.whole_slots(key, minutes / self.hours.slot_minutes)
        new = self.edited(Clinic.from_dict(given))
        fields = copy.deepcopy(new.fields)
        part(fields)[key] = minutes
        if number is not None and VISIT not in part(given) and new.clinic.simulation is None:
            part(fields)[VISIT]["mean"] = minutes
        return replace(new, fields=fields)

    def mended(self, mend: Callable[[Clinic], Clinic]) -> "Description":
        """Change the walk-ins, and those as opened alike: a new fit must not take this for typed rates."""
        before = self.clinic.replace(walk_in_rates=slotted(self.opened, self.hours)[RATES])
        opened = clocked(
            mend(before).walk_in_rates, self.hours, before.walk_in_rates, self.opened[RATES], RATES
        )
        return replace(self.edited(mend(self.clinic)), opened={**self.opened, RATES: opened})

    def with_resources(self, table: Mapping[str, by_clock.Steps], most: Mapping[str, int]) -> "Description":
        new = replace(self, fields={**self.fields, "resources": table}, most=most)
        resources, rooms = new._resources(), self.clinic.to_dict().get("rooms", [])
        unnamed = range(len(rooms), np.max(resources) if rooms else 0)
        clinic = self.clinic.replace(resources=resources, rooms=[*rooms, *(f"Room {n + 1}" for n in unnamed)])
        return replace(new, clinic=clinic, fields={**self.edited(clinic).fields, "resources": table})

    def with_most(self, count: int, days: Sequence[str]) -> "Description":
        """Have at most so many resources open at once. One that is added is open whenever the clinic is."""
        table, hours = dict(self.fields["resources"]), self.hours
        had = int(by_clock.counts(table, hours)[np.isin(hours.keys, days)].max())
        if count <= had:
            return self.with_resources(table, {**self.most, **dict.fromkeys(days, count)})
        for day in days:
            values = per_minute(table[day])
            table[day] = as_steps(values + (count - had) * ((values > 0) | (had == 0)))
        return self.with_resources(table, {day: most for day, most in self.most.items() if day not in days})

    def _resources(self) -> Any:
        table = by_clock.counts(self.fields["resources"], self.hours)
        limits = [[self.most.get(day, table.max())] for day in self.hours.keys]
        return by_clock.shortest(np.minimum(table, limits))

    def on(self, hours: Hours, visit: float | None = None) -> "Description":
        """With other hours, or minutes per `visit`. A visit that is not one slot takes the floor."""
        old = self.clinic
        fields, opened = (by_clock.on_days(each, self.hours, hours) for each in (self.fields, self.opened))
        if visit is not None:
            fields["simulation"] = visits.with_mean(fields["simulation"], visit)
        new = Description(old, hours, fields, opened, self._most_on(hours))
        derived = left_unsaid(slotted(fields, hours)) | hours.fields() | {"resources": new._resources()}
        if derived["simulation"] and not old.simulation and not old.model:
            derived["model"] = "floor"
        elif old.simulation and not derived["simulation"] and old.model == "floor":
            derived["model"] = None
        clinic = Clinic.from_dict(derived)
        said = {key: clinic.to_dict().get(key) for key in (*hours.fields(), "model")}
        fields = {key: value for key, value in (fields | said).items() if value is not None}
        return replace(new, clinic=clinic, fields=fields)

    def _most_on(self, hours: Hours) -> dict[str, int]:
        """A day that was never seen takes after the first."""
        renamed, first = self.hours.renamed_in(hours), self.most.get(self.hours.keys[0])
        unseen = {day: first for day in hours.keys if first is not None and day not in self.fields[REQUESTS]}
        return unseen | {renamed.get(day, day): limit for day, limit in self.most.items()}

    @property
    def is_sound(self) -> bool:
        """Do the clock times give this clinic's tables? They do, unless a stored copy was edited by hand."""
        derived, keys = self.on(self.hours).clinic, (RATES, REQUESTS, "patience_slots", "resources_per_slot")
        return derived.shape == self.clinic.shape and all(
            np.allclose(getattr(derived, key), getattr(self.clinic, key)) for key in keys
        )

    @cached_property
    def rounded(self) -> str:
        """A sentence on what does not fit the slots; empty if all does."""
        parts = "; ".join(by_clock.roundings(self.fields, self.hours))
        return parts and f"In slots of {self.hours.slot_minutes} minutes, {parts}."

    def remarks(self, before: "Description") -> Iterator[str]:
        """What the user should check after a change of hours."""
        hours, known = self.hours, {*before.hours.renamed_in(self.hours).values(), *before.fields[REQUESTS]}
        if added := [name for name, day in zip(hours.days, hours.keys, strict=True) if day not in known]:
            yield f"{', '.join(added)} took the figures of {before.hours.days[0]}."
        if np.isnan(per_minute(self.fields[RATES][hours.keys[0]])[hours.minutes]).any():
            yield "The added hours have no walk-ins yet; see Demand."
        if (now := _totals(self.clinic)) != (was := _totals(before.clinic)):
            yield f"These days and hours have {now}, against {was} before."
        if self.clinic.model == "floor" and before.clinic.model != "floor":
            yield (
                f"A visit takes {self.visit:g} minutes, which is not one slot, so the figures are now those "
                "of the floor. If visits last as long as the slots, change 'Minutes per visit'."
            )


def _totals(clinic: Clinic) -> str:
    return (
        f"{clinic.walk_ins_per_slot.sum():.1f} walk-ins and {sum(clinic.appointment_requests):.1f} requests"
    )
