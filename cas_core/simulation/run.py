"""What `simulate` returns: the estimates, and what to make of them."""

from dataclasses import dataclass
from functools import cached_property
from math import ceil, hypot, inf, isfinite, sqrt
from typing import TYPE_CHECKING, Any

import numpy as np

from cas_core.clinic import Clinic, Floats, Ints
from cas_core.errors import InputError
from cas_core.fields import suggest
from cas_core.simulation import intervals
from cas_core.simulation.intervals import UNKNOWN, Drift, Estimate
from cas_core.simulation.replication import WAIT_STEPS, Batch

if TYPE_CHECKING:
    import pandas as pd

ENOUGH_LOOKS = 25  # relaxation times in a run; with fewer, it sees only a handful of long waiting lists

_RATIOS = {
    "deferred": ("deferred", "cycles"),
    "same_day_fraction": ("walk_in_seen", "walk_ins"),
    "service_level": ("in_time", "booked"),
    "mean_access_days": ("access_days", "booked"),
    "mean_wait_slots": ("walk_in_wait", "walk_in_seen"),
    "mean_appointment_wait_slots": ("appointment_wait", "appointment_seen"),
    "overtime_slots": ("overtime", "open_days"),
    "utilisation": ("work", "open_places"),
}
MEASURES = (*_RATIOS, "p90_wait_slots", "p90_appointment_wait_slots", "peak_demand")


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """A simulated schedule. Each measure is an `Estimate`, and is named as in `Plan` where that has it."""

    clinic: Clinic
    schedule: Ints
    cycles: int
    """Measured, over all replications."""
    seed: int
    replications: int
    warm_up: int
    """Cycles played before each replication is measured."""
    patients: "pd.DataFrame | None"
    """One row per patient, if records were asked for."""
    _batches: list[Batch]
    _drift: Drift

    def _sums(self, measure: str) -> tuple[Floats, Floats]:
        top, bottom = (np.array([batch.sums[name] for batch in self._batches]) for name in _RATIOS[measure])
        return top, bottom

    def _p90(self, group: str) -> Estimate:
        return intervals.percentile([batch.waits[group] for batch in self._batches], 0.9, 1 / WAIT_STEPS)

    @property
    def stable(self) -> bool | None:
        """False if the waiting list grows without bound; None if this run cannot tell."""
        return self._drift.stable

    @property
    def places(self) -> int:
        """Reserved places per cycle, overbooked ones included."""
        return self._drift.places

    @property
    def peak_demand(self) -> Estimate:
        """Requests plus deferrals per cycle when every place is taken. Stability needs more places."""
        demand, half = self._drift.demand, intervals.Z * self._drift.error
        return Estimate(demand, demand - half, demand + half)

    @property
    def deferred(self) -> Estimate:
        """Walk-ins sent to a later day, per cycle."""
        return intervals.amount(*self._sums("deferred"), unit=float(self.clinic.walk_ins_per_slot.any()))

    @property
    def same_day_fraction(self) -> Estimate:
        return intervals.share(*self._sums("same_day_fraction"))

    @property
    def service_level(self) -> Estimate:
        """The share of appointments within the norm's days. NaN if the waiting list grows without bound."""
        if self.stable is False:
            return UNKNOWN
        level = intervals.share(*self._sums("service_level"))
        level = intervals.with_excursions(level, self._drift.memory / self.cycles)
        return level if self.stable else Estimate(level.mean, 0.0, level.high)

    @property
    def mean_access_days(self) -> Estimate:
        """NaN if the waiting list grows without bound."""
        drift, sums = self._drift, self._sums("mean_access_days")
        if self.stable is False:
            return UNKNOWN
        if self.stable is None:
            days = intervals.amount(*sums)
            return Estimate(days.mean, days.low, inf)
        # The motion's mean is sqrt(variance * memory / 8) patients, and each look at it has that same sd.
        days_each = self.clinic.shape[0] / (drift.places or 1)
        error = days_each * drift.memory * sqrt(drift.variance / 8 / self.cycles)
        return intervals.amount(*sums, least_half_width=intervals.Z * error)

    @property
    def mean_wait_slots(self) -> Estimate:
        """The wait of walk-ins seen the same day, from the end of their preparation."""
        return intervals.amount(*self._sums("mean_wait_slots"))

    @cached_property
    def p90_wait_slots(self) -> Estimate:
        return self._p90("walk_in")

    @property
    def mean_appointment_wait_slots(self) -> Estimate:
        """The wait of booked patients, from their appointment or, if they are late, their arrival."""
        return intervals.amount(*self._sums("mean_appointment_wait_slots"))

    @cached_property
    def p90_appointment_wait_slots(self) -> Estimate:
        return self._p90("appointment")

    @property
    def overtime_slots(self) -> Estimate:
        """From closing time until the last patient leaves, per open day."""
        return intervals.amount(*self._sums("overtime_slots"))

    @property
    def utilisation(self) -> Estimate:
        """All service time, overtime included, as a share of the resources' open time."""
        return intervals.amount(*self._sums("utilisation"))

    @property
    def meets_norm(self) -> bool | None:
        """None if the norm lies within the interval of the service level."""
        level, norm = self.service_level, self.clinic.access_norm.fraction
        return None if level.low < norm <= level.high else level.low >= norm

    def difference(self, other: "Run", measure: str) -> Estimate:
        """This run's `measure` minus the other's. With the same seed, the luck that they share cancels."""
        if measure not in MEASURES:
            raise InputError(f"the measure '{measure}' is unknown; {suggest(measure, MEASURES)}")
        if (self.cycles, self.replications) != (other.cycles, other.replications):
            raise InputError("runs can be compared only if they have the same cycles and replications")
        a, b = getattr(self, measure), getattr(other, measure)
        if measure in _RATIOS and measure not in ("service_level", "mean_access_days"):
            ours, theirs = (intervals.residuals(*run._sums(measure))[1] for run in (self, other))
            down = up = intervals.half_width(ours - theirs)
        else:  # pairs of batches would miss the same rare excursions, so take the runs as independent
            down, up = hypot(a.mean - a.low, b.high - b.mean), hypot(a.high - a.mean, b.mean - b.low)
        change = a.mean - b.mean
        return Estimate(change, change - down, change + up)

    @property
    def notes(self) -> tuple[str, ...]:
        """Warnings on how far the figures can be trusted."""
        drift = self._drift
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

    def figures(self) -> list[tuple[str, str]]:
        """The main figures as (label, value) in plain words, with their intervals in brackets."""
        minutes, norm, drift = self.clinic.slot_minutes, self.clinic.access_norm, self._drift

        def time(slots: Estimate) -> str:
            if not minutes:
                return f"{slots:.2f} slots"
            return f"{Estimate(slots.mean * minutes, slots.low * minutes, slots.high * minutes):.1f} minutes"

        verdict = {True: "meets", False: "misses", None: "may meet or miss"}[self.meets_norm]
        access = [
            ("Appointments in time", f"{self.service_level:.2%}, which {verdict} the norm of {norm}"),
            ("Mean access time", f"{self.mean_access_days:.2f} days"),
        ]
        if self.stable is False:
            growth = (
                f"grows without bound: {drift.places} places for {drift.demand:.2f} requests and deferred "
                f"walk-ins per cycle. The norm of {norm} is missed."
            )
            access = [("Waiting list", growth)]
        return [
            ("Walk-ins seen the same day", f"{self.same_day_fraction:.2%}"),
            ("Walk-ins deferred", f"{self.deferred:.3f} per cycle"),
            *access,
            ("Mean wait of walk-ins", time(self.mean_wait_slots)),
            ("90% of walk-ins within", time(self.p90_wait_slots)),
            ("Mean wait of booked", time(self.mean_appointment_wait_slots)),
            ("90% of booked within", time(self.p90_appointment_wait_slots)),
            ("Overtime per day", time(self.overtime_slots)),
            ("Utilisation", f"{self.utilisation:.1%}"),
        ]

    def summary(self) -> str:
        """The figures and notes as text."""
        title = f"{self.clinic.name}: {self.cycles:,} simulated cycles, seed {self.seed}, 95% intervals"
        return "\n".join([title, *(f"  {label:<28}{value}" for label, value in self.figures()), *self.notes])

    def __repr__(self) -> str:
        return self.summary()

    def to_dict(self) -> dict[str, Any]:
        """The settings and measures as JSON types, with None for what is not finite. No patient is in it."""
        plain = ("cycles", "seed", "replications", "warm_up", "stable", "meets_norm")
        measures = {
            name: {
                end: value if isfinite(value) else None for end, value in vars(getattr(self, name)).items()
            }
            for name in MEASURES
        }
        return {
            "format": 1,
            **{name: getattr(self, name) for name in plain},
            **measures,
            "notes": [*self.notes],
        }
