"""The clinic file's optional `fitted:` section, which takes a fit's account on to the plan and the report."""

from typing import Annotated

from pydantic import Field

from cas_core.model.fields import Section

_Sentence = Annotated[str, Field(max_length=2000, coerce_numbers_to_str=True)]


class Origin(Section):
    """Where a clinic's figures come from. No calculation reads it, and it holds no row of the log."""

    log: _Sentence
    """The file's name, without its folder."""
    first_day: _Sentence
    last_day: _Sentence
    """As 2024-03-31."""
    margin_reason: _Sentence | None = None
    access_today: _Sentence | None = None
    """How long the log's booked patients waited, if it has their booking dates."""
    assumed: tuple[_Sentence, ...] = ()
    warnings: tuple[_Sentence, ...] = ()
