"""What booked patients are promised: the access norm, and further appointment types with their own."""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from cas_core.model.fields import MAX_SLOTS, Counts, Labels, RequestRates, Section, Share, Whole
from cas_core.model.floor import Group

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


class AppointmentType(Group):
    """A waiting list, with its own places and norm. Deferred walk-ins join only the first, the ordinary."""

    appointment_requests: RequestRates
    access_norm: AccessNorm
    slots: Annotated[Whole, Field(ge=1, le=MAX_SLOTS)] = 1
    """Consecutive slots on one resource."""
    no_show: Annotated[Share, Field(lt=1)] | None = None
    """The clinic's if absent."""
    bookable: Counts | None = None
    """The most resources that the type may hold in a slot."""
    rooms: Labels | None = None
    """Where its places may lie; in any room if absent."""
    margin: Share | None = None
    """For its own requests, in place of the clinic's."""

    def held(self, places: NDArray[np.int64]) -> NDArray[np.int64]:
        """The resources that `places`, counted by their first slot, hold in each slot of the last axis."""
        begun = np.cumsum(places, axis=-1)
        ended = np.zeros_like(begun)
        ended[..., self.slots :] = begun[..., : -self.slots]
        return begun - ended

    def starts_within(self, free: NDArray[np.int64]) -> NDArray[np.int64]:
        """How many places can start in each slot of the last axis, given the `free` resources per slot."""
        closed = np.zeros((*free.shape[:-1], self.slots - 1), dtype=np.int64)
        free = np.concatenate([np.maximum(free, 0), closed], axis=-1)
        return np.lib.stride_tricks.sliding_window_view(free, self.slots, axis=-1).min(axis=-1)
