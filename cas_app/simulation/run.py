"""What `simulate` returns: the estimates, and what to make of them."""

from dataclasses import dataclass
from functools import cached_property
from math import hypot, inf, isfinite
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from cas_app.simulation import intervals
from cas_app.simulation.access import Access
from cas_app.simulation.intervals import Estimate
from cas_app.simulation.replication import WAIT_STEPS, Batch
from cas_core.errors import InputError
from cas_core.model.appointments import ORDINARY
from cas_core.model.blueprint import Blueprint
from cas_core.model.clinic import Clinic, Floats, Ints
from cas_core.model.fields import suggest
from cas_core.model.scope import ignored_notes

if TYPE_CHECKING:
    import pandas as pd

_RATIOS = {
    "deferred": ("deferred", "cycles"),
    "same_day_fraction": ("walk_in_seen", "walk_ins"),
    "mean_wait_slots": ("walk_in_wait", "walk_in_seen"),
    "mean_appointment_wait_slots": ("appointment_wait", "appointment_seen"),
    "overtime_slots": ("overtime", "open_days"),
    "utilisation": ("work", "open_places"),
}
_ACCESS = ("service_level", "mean_access_days")
MEASURES = (*_RATIOS, *_ACCESS, "p90_wait_slots", "p90_appointment_wait_slots", "peak_demand")


class MustSeeRun(NamedTuple):
    mean_wait_slots: Estimate
    seen_before_closing: Estimate
    """The share whose visit starts before closing time."""


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """A simulated schedule. Each measure is an `Estimate`, and is named as in `Plan` where that has it."""

    clinic: Clinic
    blueprint: Blueprint
    cycles: int
    """Measured, over all replications."""
    seed: int
    replications: int
    warm_up: int
    """Cycles played before each replication is measured."""
    patients: "pd.DataFrame | None"
    """One row per patient, if records were asked for."""
    lists: dict[str, Access]
    """By name, the ordinary list first. The run's own access figures are that one's."""
    ignored: tuple[str, ...]
    """The clinic's keys that these figures do not reckon with."""
    _batches: list[Batch]

    @property
    def _ordinary(self) -> Access:
        return self.lists[ORDINARY]

    @property
    def types(self) -> dict[str, Access]:
        """The further appointment types by name."""
        return {name: each for name, each in self.lists.items() if name != ORDINARY}

    @property
    def schedule(self) -> Ints:
        """The ordinary places, days x slots."""
        return self.blueprint.tables(self.clinic)[ORDINARY]

    @property
    def must_see(self) -> dict[str, MustSeeRun]:
        """The groups that must be seen, by name."""
        groups = {}
        for group in self.clinic.must_see:
            sums = [batch.groups[group.name] for batch in self._batches]
            seen, wait, early = np.array([[s["seen"], s["wait"], s["before_closing"]] for s in sums]).T
            groups[group.name] = MustSeeRun(intervals.amount(wait, seen), intervals.share(early, seen))
        return groups

    def _sums(self, measure: str) -> tuple[Floats, Floats]:
        top, bottom = (np.array([batch.sums[name] for batch in self._batches]) for name in _RATIOS[measure])
        return top, bottom

    def _p90(self, group: str) -> Estimate:
        return intervals.percentile([batch.waits[group] for batch in self._batches], 0.9, 1 / WAIT_STEPS)

    @property
    def stable(self) -> bool | None:
        """False if the waiting list grows without bound; None if this run cannot tell."""
        return self._ordinary.stable

    @property
    def places(self) -> int:
        """Reserved places per cycle, overbooked ones included."""
        return self._ordinary.places

    @property
    def peak_demand(self) -> Estimate:
        """Requests plus deferrals per cycle when every place is taken. Stability needs more places."""
        demand, half = self._ordinary.drift.demand, intervals.Z * self._ordinary.drift.error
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
        return self._ordinary.service_level

    @property
    def mean_access_days(self) -> Estimate:
        """NaN if the waiting list grows without bound."""
        return self._ordinary.mean_access_days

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
        """For all appointment types. None if no norm is missed, but one lies within its level's interval."""
        verdicts = [access.meets_norm for access in self.lists.values()]
        return False if False in verdicts else None if None in verdicts else True

    def difference(self, other: "Run", measure: str) -> Estimate:
        """This run's `measure` minus the other's. With the same seed, the luck that they share cancels."""
        if measure not in MEASURES:
            raise InputError(f"the measure '{measure}' is unknown; {suggest(measure, MEASURES)}")
        if (self.cycles, self.replications) != (other.cycles, other.replications):
            raise InputError("runs can be compared only if they have the same cycles and replications")
        a, b = getattr(self, measure), getattr(other, measure)
        if measure in _RATIOS:
            ours, theirs = (intervals.residuals(*run._sums(measure))[1] for run in (self, other))
            down = up = intervals.half_width(ours - theirs)
        else:  # pairs of batches would miss the same rare excursions, so take the runs as independent
            down, up = hypot(a.mean - a.low, b.high - b.mean), hypot(a.high - a.mean, b.mean - b.low)
        change = a.mean - b.mean
        return Estimate(change, change - down, change + up)

    @property
    def notes(self) -> tuple[str, ...]:
        """Warnings on how far the figures can be trusted."""
        further = (f"For '{name}': {note}" for name, access in self.types.items() for note in access.notes)
        return (*self._ordinary.notes, *further)

    def caveats(self) -> list[str]:
        """What belongs beside the verdict: the keys that it ignores, and any limit that is not kept."""
        limits = self.clinic.simulation.to_dict() if self.clinic.simulation else {}
        limited = {
            "most_overtime_slots": self.overtime_slots,
            "most_booked_wait_slots": self.mean_appointment_wait_slots,
        }
        over = {key: value for key, value in limited.items() if value.low > limits.get(key, inf)}
        return ignored_notes(self.ignored) + [f"`{key}` is not kept: it is {over[key]:.2f}." for key in over]

    def figures(self) -> list[tuple[str, str]]:
        """The main figures as (label, value) in plain words, with their intervals in brackets."""
        minutes = self.clinic.slot_minutes

        def time(slots: Estimate) -> str:
            if not minutes:
                return f"{slots:.2f} slots"
            return f"{Estimate(slots.mean * minutes, slots.low * minutes, slots.high * minutes):.1f} minutes"

        access = [
            ("Appointments in time", self._ordinary.verdict()),
            ("Mean access time", f"{self.mean_access_days:.2f} days"),
        ]
        if self.stable is False:
            access = [("Waiting list", self._ordinary.verdict())]
        for name, each in self.types.items():
            access.append((f"In time: {name}", "the waiting list " * (each.stable is False) + each.verdict()))
        return [
            ("Walk-ins seen the same day", self.same_day_fraction.as_share()),
            ("Walk-ins deferred", f"{self.deferred:.3f} per cycle"),
            *access,
            ("Mean wait of walk-ins", time(self.mean_wait_slots)),
            ("90% of walk-ins within", time(self.p90_wait_slots)),
            ("Mean wait of booked", time(self.mean_appointment_wait_slots)),
            ("90% of booked within", time(self.p90_appointment_wait_slots)),
            *(
                (f"Must be seen: {name}", f"wait {time(wait)}; {share.as_share()} before closing")
                for name, (wait, share) in self.must_see.items()
            ),
            ("Overtime per day", time(self.overtime_slots)),
            ("Utilisation", f"{self.utilisation:.1%}"),
        ]

    def summary(self) -> str:
        """The figures and notes as text."""
        title = f"{self.clinic.name}: {self.cycles:,} simulated cycles, seed {self.seed}, 95% intervals"
        figures = (f"  {label:<27} {value}" for label, value in self.figures())
        return "\n".join([title, *figures, *self.caveats(), *self.notes])

    def __repr__(self) -> str:
        return self.summary()

    def to_dict(self) -> dict[str, Any]:
        """The settings and measures as JSON types, with None for what is not finite. No patient is in it."""
        plain = ("cycles", "seed", "replications", "warm_up", "stable", "meets_norm")
        types = {name: _as_json(each, ("stable", "meets_norm"), _ACCESS) for name, each in self.types.items()}
        must_see = {name: _as_json(each, (), each._fields) for name, each in self.must_see.items()}
        return {
            "format": 1,
            **_as_json(self, plain, MEASURES),
            **({"types": types} if types else {}),
            **({"must_see": must_see} if must_see else {}),
            "ignored": [*self.ignored],
            "notes": [*self.notes],
        }


def _as_json(source: object, plain: tuple[str, ...], measures: tuple[str, ...]) -> dict[str, Any]:
    return {name: getattr(source, name) for name in plain} | {
        name: {end: value if isfinite(value) else None for end, value in vars(getattr(source, name)).items()}
        for name in measures
    }
