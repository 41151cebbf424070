"""The clinic file's optional `simulation:` section: how the floor differs from the planning model.

The simulator plays it; the search and the evaluators ignore it.
Every default is the model's own assumption, and all times are in slots.
"""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from cas_core.model.fields import Label, Number, Section, Share, Whole

MAX_TIME = 300

_Slots = Annotated[Number, Field(ge=0, le=MAX_TIME)]


class Time(Section):
    """A time that cannot be negative. It is fixed if `sd` is 0; a gamma with `sd == mean` is exponential."""

    mean: _Slots
    sd: _Slots = 0.0
    distribution: Literal["gamma", "lognormal"] = "gamma"

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.sd > 10 * self.mean:
            raise ValueError(f"sd is {self.sd:g}, but may be at most 10 times the mean of {self.mean:g}")
        return self


class Lateness(Section):
    """How long after the agreed time a booked patient comes: normal, and negative if early."""

    mean: Annotated[Number, Field(ge=-MAX_TIME, le=MAX_TIME)] = 0.0
    sd: _Slots = 0.0


def _fixed(value: Any) -> Any:
    return value if isinstance(value, Mapping | Section) else {"mean": value}


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str | int) else value


def _slot_alone(value: Any) -> Any:
    return {"slot": value} if isinstance(value, str | int) else value


_Time = Annotated[Time, BeforeValidator(_fixed)]


class PatientType(Section):
    """A share of both the walk-ins and the requests. A time left out is that of the section."""

    name: Label
    share: Share
    duration_slots: _Time | None = None
    preparation_slots: _Time | None = None
    patience_slots: _Time | None = None


class Overbooking(Section):
    """Places on top of the schedule, given out only when all others of that day are taken."""

    slot: Label
    days: Annotated[tuple[Label, ...], Field(min_length=1), BeforeValidator(_listed)] | None = None
    places: Annotated[Whole, Field(ge=1, le=100)] = 1


class Floor(Section):
    """The assumptions that a simulation relaxes; docs/simulation.md gives the desk's rule under each."""

    duration_slots: _Time = Time(mean=1)
    preparation_slots: _Time = Time(mean=0)
    patience_slots: _Time | None = None
    lateness_slots: Annotated[Lateness, BeforeValidator(_fixed)] = Lateness()
    walk_ins_arrive: Literal["slot_start", "any_time"] = "slot_start"
    patient_types: Annotated[tuple[PatientType, ...], Field(max_length=100)] = ()
    overbook: Annotated[
        tuple[Annotated[Overbooking, BeforeValidator(_slot_alone)], ...], BeforeValidator(_listed)
    ] = ()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        names = [kind.name for kind in self.patient_types]
        for name in names:
            if names.count(name) > 1:
                raise ValueError(f"patient_types has '{name}' twice; give each type a name of its own")
        total = sum(kind.share for kind in self.patient_types)
        if names and abs(total - 1) > 0.0101:  # three thirds may be written as 33%
            raise ValueError(f"the shares of patient_types add up to {total:.1%}; they should make 100%")
        for time in (self.duration_slots, *(kind.duration_slots for kind in self.patient_types)):
            if time is not None and time.mean == 0:
                raise ValueError("duration_slots is 0, but should be above 0")
        return self
