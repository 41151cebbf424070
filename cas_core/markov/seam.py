"""What the backlog and the searches know of a day. `Evaluator.day` makes one for any model."""

from typing import NamedTuple, Protocol

import numpy as np

from cas_core.model.blueprint import Order
from cas_core.model.clinic import Floats


class Tally(NamedTuple):
    """A day's means over all its scenarios."""

    deferred: Floats
    """By the slot of arrival."""
    waited: float
    """Slots, by all walk-ins together."""
    floor: Floats = np.zeros(0)
    """Only on the floor: the means of the columns of floor_play.py, and their variances."""


class ScoringDay(Protocol):
    """A day as one list sees it. In scenario j = 0 .. k, the first j places of `order` are taken."""

    def means(self, order: Order) -> Floats:
        """nu(j): the mean deferrals in each scenario."""

    def errors(self, order: Order) -> Floats:
        """Their standard errors: 0 unless they come from a random sample."""

    def arrivals(self, order: Order, requests: float) -> Floats:
        """Row j is the distribution of scenario j's new patients: the deferred, and `requests` on average."""

    def tally(self, order: Order, fills: Floats) -> Tally:
        """The day's figures, where `fills[j]` is the chance of scenario j."""

    def focused(self, fills: Floats) -> "ScoringDay":
        """The same day, at its most precise in the scenarios that are likely."""
