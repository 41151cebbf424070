"""What booked patients are promised: the access norm, and further appointment types with their own."""

from typing import Annotated

from pydantic import Field

from cas_core.fields import MAX_SLOTS, Counts, Label, RequestRates, Section, Share, Whole

MAX_WITHIN_DAYS = 365
MAX_TYPES = 24
ORDINARY = "ordinary"
"""What outputs call the appointments that have no further type."""


class AccessNorm(Section):
    """`fraction` of the appointments take place within `within_days` days of the cycle."""

    fraction: Annotated[Share, Field(gt=0, lt=1)]
    within_days: Annotated[Whole, Field(ge=1, le=MAX_WITHIN_DAYS)]

    def __str__(self) -> str:
        return f"{100 * self.fraction:g}% within {self.within_days} day{'s' * (self.within_days != 1)}"


class AppointmentType(Section):
    """Appointments with places and a waiting list of their own. Deferred walk-ins never join that list."""

    name: Label
    appointment_requests: RequestRates
    access_norm: AccessNorm
    slots: Annotated[Whole, Field(ge=1, le=MAX_SLOTS)] = 1
    """Consecutive slots on one resource."""
    no_show: Annotated[Share, Field(lt=1)] | None = None
    """The clinic's if absent."""
    bookable: Counts | None = None
    """The most resources that the type may hold in a slot."""
