"""The clinic file's optional `calendar:` section: today's waiting list, and the dates ahead."""

from datetime import date
from typing import Annotated

from pydantic import Field

from cas_core.fields import Section, Whole


class Calendar(Section):
    """Only the calendar's commands read it."""

    start: date
    weeks: Annotated[Whole, Field(ge=1)] = 13
    waiting: Annotated[Whole, Field(ge=0)] = 0
    """Patients on the list on the first morning."""
