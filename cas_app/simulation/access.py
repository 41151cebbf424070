"""The access figures of one simulated waiting list, and how far they can be trusted."""

from dataclasses import dataclass
from math import ceil, inf, sqrt

import numpy as np

from cas_app.simulation import intervals
from cas_app.simulation.intervals import UNKNOWN, Drift, Estimate
from cas_core.model.appointments import ORDINARY, AppointmentType
from cas_core.model.clinic import Floats

ENOUGH_LOOKS = 25  # relaxation times in a run; with fewer, it sees only a handful of long waiting lists


@dataclass(frozen=True, eq=False, repr=False)
class Access:
    """How soon the patients of one appointment type got their places."""

    kind: AppointmentType
    cycles: int
    warm_up: int
    _batches: list[dict[str, float]]
    drift: Drift

    def _per_booking(self, name: str) -> tuple[Floats, Floats]:
        top, bottom = (np.array([sums[key] for sums in self._batches]) for key in (name, "booked"))
        return top, bottom

    @property
    def stable(self) -> bool | None:
        """False if the waiting list grows without bound; None if this run cannot tell."""
        return self.drift.stable

    @property
    def places(self) -> int:
        """Reserved places per cycle."""
        return self.drift.places

    @property
    def service_level(self) -> Estimate:
        """The share of appointments within the norm's days. NaN if the waiting list grows without bound."""
        if self.stable is False:
            return UNKNOWN
        level = intervals.share(*self._per_booking("in_time"))
        level = intervals.with_excursions(level, self.drift.memory / self.cycles)
        return level if self.stable else Estimate(level.mean, 0.0, level.high)

    @property
    def mean_access_days(self) -> Estimate:
        """NaN if the waiting list grows without bound."""
        drift, sums = self.drift, self._per_booking("access_days")
        if self.stable is False:
            return UNKNOWN
        if self.stable is None:
            days = intervals.amount(*sums)
            return Estimate(days.mean, days.low, inf)
        # The motion's mean is sqrt(variance * memory / 8) patients, and each look at it has that same sd.
        days_each = len(self.kind.appointment_requests) / (drift.places or 1)
        error = days_each * drift.memory * sqrt(drift.variance / 8 / self.cycles)
        return intervals.amount(*sums, least_half_width=intervals.Z * error)

    @property
    def meets_norm(self) -> bool | None:
        """None if the norm lies within the interval of the service level."""
        level, norm = self.service_level, self.kind.access_norm.fraction
        return None if level.low < norm <= level.high else level.low >= norm

    @property
    def notes(self) -> tuple[str, ...]:
        """Warnings on how far the figures can be trusted."""
        drift = self.drift
        if self.stable is False:
            return ("The figures are those of days on which the waiting list fills every place.",)
        if self.stable is None:
            return (
                f"This run is too short to tell whether the waiting list stays bounded: {drift.places} "
                f"places for {drift.demand:.2f} +/- {intervals.Z * drift.error:.2f} requests and deferred "
                "walk-ins per cycle. The access figures may not last. Simulate more cycles, or add a place.",
            )
        if self.cycles < ENOUGH_LOOKS * drift.memory:
            return (
                f"This run is too short for precise access figures: the waiting list takes about "
                f"{ceil(drift.memory):,} cycles to forget its past. Simulate at least "
                f"{100 * ceil(ENOUGH_LOOKS * drift.memory / 100):,} cycles.",
            )
        if self.warm_up < drift.memory:
            return (f"The warm-up is too short: use at least {ceil(drift.memory):,} cycles.",)
        return ()

    def verdict(self) -> str:
        """The service level against the norm, or how the list outgrows its places."""
        norm = self.kind.access_norm
        if self.stable is False:
            patients = "requests and deferred walk-ins" if self.kind.name == ORDINARY else "requests"
            return (
                f"grows without bound: {self.places} places for {self.drift.demand:.2f} {patients} per "
                f"cycle. The norm of {norm} is missed."
            )
        verb = {True: "meets", False: "misses", None: "may meet or miss"}[self.meets_norm]
        return f"{self.service_level.as_share()}, which {verb} the norm of {norm}"

    def __repr__(self) -> str:
        return f"<{self.kind.name}: {self.verdict()}>"
