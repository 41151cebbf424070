"""The clinic file's optional `rooms`: names for the resources, each with its own hours if it has any."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from pydantic import model_serializer, model_validator

from cas_core.model.fields import ClockTime, Counts, Label, Section, suggest


class Room(Section):
    """A scanner, room or member of staff. In a file, its name alone will do."""

    name: Label
    open: Counts = 1
    """1 or 0: one value, one per day, or days x slots."""
    opens: ClockTime | None = None
    closes: ClockTime | None = None

    @model_validator(mode="before")
    @classmethod
    def _name_alone(cls, data: Any) -> Any:
        return {"name": data} if isinstance(data, str | int) else data

    @model_validator(mode="after")
    def _one_room(self) -> Self:
        if max(np.hstack([0, *(self.open if isinstance(self.open, tuple) else [self.open])])) > 1:
            raise ValueError("open should be 1 where the room is open and 0 where it is closed")
        if self.opens and self.closes and self.closes <= self.opens:
            raise ValueError(f"it closes at {self.closes}, but opens only at {self.opens}")
        return self

    @model_serializer(mode="wrap")
    def _as_typed(self, dump: Any) -> Any:
        fields = {key: value for key, value in dump(self).items() if value not in (None, 1)}
        return fields if len(fields) > 1 else self.name

    def to_dict(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if value is not None}

    def hours(self, slot_labels: Sequence[str]) -> list[bool]:
        """Per slot, does it start within the room's own clock times?"""
        return [(self.opens or "") <= label < (self.closes or "~") for label in slot_labels]


def room_hint(name: str, names: Sequence[str]) -> str:
    """What to do about a name that is not among those of the clinic's rooms."""
    return suggest(name, names) if names else "name the clinic's rooms, as 'rooms: [CT1, CT2]'"
