"""The parameters of the searches, as `--set NAME=VALUE` gives them."""

from typing import Annotated

from pydantic import Field

from cas_core.model.fields import Number, Section, Whole

_Positive = Annotated[Whole, Field(ge=1, le=100_000)]


class Settings(Section):
    """The searches' parameters; docs/planning.md describes them."""

    neighbours: _Positive | None = None
    population: _Positive | None = None
    survivors: _Positive = 4
    generations: Annotated[Whole, Field(ge=0, le=1000)] = 2
    beta: Annotated[Number, Field(ge=0)] = 2.0
    swap_places: _Positive = 2
    cycle_steps: _Positive = 40
    temperature: Annotated[Number, Field(ge=0)] = 0.01
    tabu_length: _Positive = 5
    prune: bool = True
    tolerance: Annotated[Number, Field(gt=0)] = 1e-4
    max_iterations: _Positive = 100
    bound_boxes: Annotated[Whole, Field(ge=0)] | None = None
    effort: Annotated[Number, Field(ge=0, le=1000)] = 1.0
    typed_effort: Annotated[Number, Field(ge=0, le=1000)] = 1.0
