"""The clinic floor: the optional `simulation:` section, and the patients who must be seen.

The simulator and `model: floor` play these. Every default is the slot model's own assumption, and all
times are in slots.
"""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from cas_core.model.fields import Label, Labels, Number, OneOrMore, Section, Share, WalkInRates, Whole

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


def _slot_alone(value: Any) -> Any:
    return {"slot": value} if isinstance(value, str | int) else value


_Time = Annotated[Time, BeforeValidator(_fixed)]


def _above_zero(time: Time) -> Time:
    if time.mean == 0:
        raise ValueError("duration_slots is 0, but should be above 0")
    return time


_Duration = Annotated[_Time, AfterValidator(_above_zero)]


class PatientType(Section):
    """A share of a group's patients, with its own times. One that is left out is the group's."""

    name: Label
    share: Share
    duration_slots: _Duration | None = None
    preparation_slots: _Time | None = None
    patience_slots: _Time | None = None


def _whole_mix(mix: tuple[PatientType, ...]) -> tuple[PatientType, ...]:
    names, total = [kind.name for kind in mix], sum(kind.share for kind in mix)
    for name in names:
        if names.count(name) > 1:
            raise ValueError(f"patient_types has '{name}' twice; give each type a name of its own")
    if mix and abs(total - 1) > 0.0101:  # three thirds may be written as 33%
        raise ValueError(f"the shares of patient_types add up to {total:.1%}; they should make 100%")
    return mix


_Mix = Annotated[tuple[PatientType, ...], Field(max_length=100), AfterValidator(_whole_mix)]


class Group(Section):
    """Patients who are handled alike: those of one waiting list, or some who must be seen.

    How long their visits last is a matter apart: one distribution, or a mix. See `Clinic.mix_of`.
    """

    name: Label
    duration_slots: _Duration | None = None
    patient_types: _Mix | None = None


class MustSee(Group):
    """Patients who come unbooked and are never sent away. They go before all others, or fill the gaps."""

    goes: Literal["first", "last"]
    walk_in_rates: WalkInRates


class Overbooking(Section):
    """Places on top of the schedule, given out only when all others of that day are taken."""

    slot: Label
    days: Labels | None = None
    places: Annotated[Whole, Field(ge=1, le=100)] = 1


class Floor(Section):
    """The assumptions that a simulation relaxes; docs/simulation.md gives the desk's rule under each."""

    duration_slots: _Duration = Time(mean=1)
    preparation_slots: _Time = Time(mean=0)
    patience_slots: _Time | None = None
    lateness_slots: Annotated[Lateness, BeforeValidator(_fixed)] = Lateness()
    walk_ins_arrive: Literal["slot_start", "any_time"] = "slot_start"
    patient_types: _Mix = ()
    """Of the walk-ins and the ordinary appointments."""
    overbook: Annotated[tuple[Annotated[Overbooking, BeforeValidator(_slot_alone)], ...], OneOrMore] = ()
    most_overtime_slots: _Slots | None = None
    most_booked_wait_slots: _Slots | None = None
    """Limits on the means, which a plan on the floor must keep."""
