"""A schedule with its figures: what `plan` and `evaluate` return."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from html import escape

import numpy as np

from cas_core.model.appointments import AccessNorm
from cas_core.model.clinic import Clinic, Floats, Ints

THIN_HEADROOM = 0.05
"""Below this a plan warns, unless the clinic's own margin says what is enough."""
USUAL_MARGIN = 0.1
"""What is advised for a clinic that has no margin of its own."""
_LETTERS = "ABCDEFGHIJKLMNOPQRSTUVWYZ"  # without X, since a small x is a closed slot


@dataclass(frozen=True)
class Iteration:
    """One pass of the thesis's outer loop, as in its Appendix E."""

    model: str
    requests: Floats
    schedule: Ints
    deferred_per_day: Floats
    service_level: float


@dataclass(frozen=True, eq=False)
class TypePlan:
    """The places of one further appointment type, and its long-run figures: NaN if it is not `stable`."""

    schedule: Ints
    """Places by their first slot, days x slots."""
    stable: bool
    service_level: float
    meets_norm: bool
    mean_access_days: float
    booked_per_day: Floats
    access_curve: Floats

    @property
    def capacity_cycle(self) -> list[int]:
        """Reserved places per day."""
        return self.schedule.sum(axis=1).tolist()


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """A schedule and its long-run figures under `model`. Counts are means per cycle.

    If the backlog grows without bound, `stable` is False and no long-run figure exists: all are NaN.
    """

    clinic: Clinic
    schedule: Ints
    """Reserved places, days x slots."""
    model: str
    stable: bool
    peak_demand: float
    """Requests plus deferrals per cycle when every place is taken. Stability needs more places than this."""
    deferred_per_slot: Floats
    """Walk-ins sent to a later day, days x slots, by their slot of arrival."""
    booked_per_day: Floats
    """Reserved places that are taken."""
    access_curve: Floats
    """Element y is the share of appointments within y days. It runs until that is 1 to nine decimals
    or for 1,000 days, and at least to the norm's day."""
    mean_access_days: float
    mean_wait_slots: float
    """The wait of the walk-ins who are seen the same day."""
    utilisation: float
    """The share of open places in which a patient is seen."""
    method: str | None = None
    """The search that found the schedule; None if it was given."""
    seed: int | None = None
    margin: float = 0.0
    """The norm also holds with this share of extra demand. The figures are those of the forecast itself."""
    lower_bound: float | None = None
    """No schedule that meets the norm defers fewer. Only `method="best"` gives one."""
    notes: tuple[str, ...] = ()
    """Sentences on how the search ended and what it proved."""
    trace: tuple[Iteration, ...] = field(default=())
    """The outer loop's passes, for the thesis's methods."""
    types: dict[str, TypePlan] = field(default_factory=dict)
    """The further appointment types by name. `schedule` and `service_level` are the ordinary type's."""

    @property
    def capacity_cycle(self) -> list[int]:
        """Reserved places per day."""
        return self.schedule.sum(axis=1).tolist()

    @property
    def type_schedules(self) -> dict[str, Ints]:
        """The further types' places by name, as `evaluate` and `simulate` take them."""
        return {name: kind.schedule for name, kind in self.types.items()}

    @property
    def deferred_per_day(self) -> list[float]:
        return self.deferred_per_slot.sum(axis=1).tolist()

    @property
    def deferred(self) -> float:
        return float(self.deferred_per_slot.sum())

    @property
    def same_day_fraction(self) -> float:
        """The share of walk-ins seen on the day they come; 1 if there are none."""
        return 1 - self.deferred / (float(self.clinic.walk_ins_per_slot.sum()) or 1.0)

    @property
    def service_level(self) -> float:
        """The share of appointments, deferred walk-ins included, within the norm's days."""
        return float(self.access_curve[self.clinic.access_norm.within_days])

    @property
    def meets_norm(self) -> bool:
        """For all appointment types."""
        ordinary = self.service_level >= self.clinic.access_norm.fraction
        return ordinary and all(kind.meets_norm for kind in self.types.values())

    @cached_property
    def headroom(self) -> float:
        """The largest share of extra demand at which the norms are met; negative if one is missed."""
        from cas_core.markov.headroom import headroom

        return headroom(self)

    @property
    def is_fragile(self) -> bool:
        """Does it meet the norm with less headroom than the clinic's margin, or than 5% if it has none?"""
        return self.meets_norm and self.headroom < (self.clinic.margin or THIN_HEADROOM)

    @cached_property
    def safer(self) -> "Plan | None":
        """For a fragile plan, the best one with the clinic's margin or 10%, or as near to that as can be."""
        from cas_core.search.planning import safer

        return safer(self) if self.is_fragile else None

    def headroom_text(self) -> str:
        """The headroom in plain words, rounded down."""
        if self.headroom == math.inf:
            return "no limit, since there is no demand"
        if self.headroom <= -1:
            return f"none: {'a' if self.types else 'the'} norm is missed however low the demand"
        holds = "all norms hold" if self.types else "the norm holds"
        share = abs(math.floor(1000 * self.headroom + 1e-6)) / 1000
        if self.headroom < 0:
            return f"none: {holds} only with {share:.1%} less demand"
        return f"{holds} with up to {share:.1%} more demand"

    def warnings(self) -> list[str]:
        """What a reader must know before relying on the plan. For a fragile one this runs a search."""
        return [self.headroom_warning(self.safer)] if self.is_fragile else []

    def headroom_warning(self, safer: "Plan | None", cycle: str = "cycle") -> str:
        """The warning for a fragile plan, with what the `safer` one costs per `cycle`."""
        thin = f"Little headroom: {self.headroom_text()}, and a forecast is easily further off."
        if self.headroom >= THIN_HEADROOM and self.clinic.margin:
            margin = f"{100 * self.clinic.margin:g}%"
            thin = f"Too little headroom for the margin of {margin}: {self.headroom_text()}."
        if safer is None:
            return f"{thin} No schedule with more was found: that takes more resources or a looser norm."
        places, deferred = safer._all_places() - self._all_places(), safer.deferred - self.deferred
        return (
            f"{thin} A plan with a margin of {100 * safer.margin:g}% reserves {abs(places)} "
            f"place{'s' * (abs(places) != 1)} {'fewer' if places < 0 else 'more'} and defers "
            f"{abs(deferred):.2f} {'fewer' if deferred < 0 else 'more'} walk-ins per {cycle}."
        )

    def _all_places(self) -> int:
        return int(sum(places.sum() for places in (self.schedule, *self.type_schedules.values())))

    @property
    def access_distribution(self) -> Floats:
        """Element y is the share of appointments after exactly y days."""
        return np.diff(self.access_curve, prepend=0.0)

    @property
    def gap(self) -> float | None:
        """The largest share of the deferrals that a better schedule could save."""
        if self.lower_bound is None:
            return None
        return max(1 - self.lower_bound / self.deferred, 0.0) if self.deferred > 0 else 0.0

    def figures(self) -> list[tuple[str, str]]:
        """The main figures as (label, value) in plain words."""
        clinic, places = self.clinic, sum(self.capacity_cycle)
        norm = clinic.access_norm
        rows = [
            ("Reserved places", f"{places} per cycle ({', '.join(map(str, self.capacity_cycle))})"),
            ("Load", f"{clinic.load:.1%} of the open places"),
        ]
        if not self.stable:
            return [
                *rows,
                (
                    "Waiting list",
                    f"grows without bound: {places} places for {self.peak_demand:.2f} requests and "
                    f"deferred walk-ins per cycle. The norm of {norm} is missed.",
                ),
                *self._type_figures(),
                ("Headroom", self.headroom_text()),
            ]
        wait, unit = (
            self.mean_wait_slots * (clinic.slot_minutes or 1),
            "minutes" if clinic.slot_minutes else "slots",
        )
        rows += [
            ("Walk-ins seen the same day", f"{self.same_day_fraction:.2%}"),
            ("Walk-ins deferred", f"{self.deferred:.3f} per cycle"),
            ("Appointments in time", _verdict(self.service_level, norm)),
            *self._type_figures(),
            ("Headroom", self.headroom_text()),
            ("Mean access time", f"{self.mean_access_days:.2f} days"),
            ("Mean wait of walk-ins", f"{wait:.2f} {unit}"),
            ("Utilisation", f"{self.utilisation:.1%}"),
        ]
        if self.lower_bound is not None:
            rows.append(("Lower bound", f"{self.lower_bound:.3f} deferred per cycle (gap {self.gap:.1%})"))
        return rows

    def _type_figures(self) -> list[tuple[str, str]]:
        rows = []
        for kind in self.clinic.appointment_types:
            found, norm = self.types[kind.name], kind.access_norm
            cycle, requests = found.capacity_cycle, sum(kind.appointment_requests)
            places = f"{sum(cycle)} place{'s' * (sum(cycle) != 1)} ({', '.join(map(str, cycle))})"
            text = f"{_verdict(found.service_level, norm)}; {places}"
            if not found.stable:
                text = (
                    f"the waiting list grows without bound: {places} for {requests:.2f} requests per cycle. "
                    f"The norm of {norm} is missed."
                )
            rows.append((f"In time: {kind.name}", text))
        return rows

    def timetable(self) -> str:
        """The schedule as text: a row per slot, with "." for no reserved place and "x" for a closed slot.

        A further type has a letter: a capital where one of its places starts, a small one where it goes on.
        """
        clinic = self.clinic
        cells = np.where(self.schedule > 0, self.schedule.astype(str), "").astype(object)
        key = []
        for letter, kind in zip(_LETTERS, clinic.appointment_types, strict=False):
            starts = self.types[kind.name].schedule
            cells += letter * starts.astype(object) + letter.lower() * (kind.held(starts) - starts).astype(
                object
            )
            key.append(
                f"{letter} = {kind.name}" + f" ({letter.lower()} in its later slots)" * (kind.slots > 1)
            )
        cells = np.where(cells != "", cells, np.where(clinic.resources_per_slot > 0, ".", "x"))
        rows = [("", *clinic.day_labels), *zip(clinic.slot_labels, *cells, strict=True)]
        rows.append(("Total", *map(str, self.capacity_cycle)))
        for letter, found in zip(_LETTERS, self.types.values(), strict=False):
            rows.append((letter, *map(str, found.capacity_cycle)))
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ["  ".join(map(str.rjust, row, widths)) for row in rows]
        return "\n".join([*lines, "Numbers are ordinary places.", *key] if key else lines)

    grid = timetable  # the name under which it was first released

    def _title(self) -> str:
        return f"{self.clinic.name}: {f'method {self.method}, ' if self.method else ''}{self.model} link"

    def _remarks(self, warnings: Sequence[str] | None = None) -> list[str]:
        warnings = self.warnings() if warnings is None else warnings
        return [*(f"Warning: {warning}" for warning in warnings), *self.notes]

    def summary(self, warnings: Sequence[str] | None = None) -> str:
        """The figures and notes as text. Given `warnings` replace the plan's own, so that no search runs."""
        figures = (f"  {label:<27} {value}" for label, value in self.figures())
        return "\n".join([self._title(), *figures, *self._remarks(warnings)])

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        left = 'style="text-align:left"'
        rows = "".join(
            f"<tr><th {left}>{escape(a)}</th><td {left}>{escape(b)}</td></tr>" for a, b in self.figures()
        )
        notes = "".join(f"<p>{escape(note)}</p>" for note in self._remarks())
        # Two class names, for MathJax 2 and 3: a dollar sign in a clinic's name is not mathematics.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><b>{escape(self._title())}</b>'
            f"<table>{rows}</table>{notes}</div>"
        )


def _verdict(level: float, norm: AccessNorm) -> str:
    return f"{level:.2%}, which {'meets' if level >= norm.fraction else 'misses'} the norm of {norm}"
