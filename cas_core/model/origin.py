"""The clinic file's optional `fitted:` section, which takes a fit's account on to the plan and the report."""

from typing import Annotated

from pydantic import Field

from cas_core.model.fields import Section, Share

_Sentence = Annotated[str, Field(max_length=2000, coerce_numbers_to_str=True)]


class Origin(Section):
    """Where a clinic's figures come from. No calculation reads it, and it holds no row of the log."""

    log: _Sentence
    """The file's name, without its folder."""
    first_day: _Sentence
    last_day: _Sentence
    """As 2024-03-31."""
    season: _Sentence | None = None
    """Its weeks, if the figures are those of one season."""
    margin_reason: _Sentence | None = None
    access_today: _Sentence | None = None
    """How long the log's booked patients waited, if it has their booking dates."""
    outside_hours: Share | None = None
    """The share of the log's patients who came while the clinic is closed."""
    assumed: tuple[_Sentence, ...] = ()
    assumed_keys: tuple[_Sentence, ...] | None = None
    """The clinic's key that each assumption is about."""
    warnings: tuple[_Sentence, ...] = ()
    changes: tuple[_Sentence, ...] | None = None
    """What was done to the figures after the fit."""
    options: dict[str, _Sentence | tuple[_Sentence, ...]] | None = None
    """The arguments of the fit, so that a later export needs none."""
    checks: Annotated[str, Field(max_length=5000, coerce_numbers_to_str=True)] | None = None
    """Checksums of the figures as fitted, by which a refit knows the ones that were edited."""
