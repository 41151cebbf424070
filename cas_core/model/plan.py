"""A blueprint with its figures: what `plan` and `evaluate` return."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from html import escape
from typing import Any, Literal, NamedTuple

import numpy as np

from cas_core.model.appointments import ORDINARY, AccessNorm
from cas_core.model.blueprint import Blueprint
from cas_core.model.clinic import Clinic, Floats, Ints
from cas_core.model.scope import ignored_notes
from cas_core.model.timetable import timetable

THIN_HEADROOM = 0.05
"""Below this a plan warns, unless the clinic's own margin says what is enough."""
USUAL_MARGIN = 0.1
"""What is advised for a clinic that has no margin of its own."""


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
    """The places of one waiting list, and its long-run figures: NaN if it is not `stable`."""

    norm: AccessNorm
    schedule: Ints
    """Places by their first slot, days x slots, the overflow included."""
    booked_per_day: Floats
    """Those that are taken."""
    access_curve: Floats
    """Element y is the share of appointments within y days. It runs until that is 1 to nine decimals
    or for 1,000 days, and at least to the norm's day."""
    mean_access_days: float
    level_error: float = 0.0
    """How far the service level may be too high, where it comes from a sample."""

    @property
    def capacity_cycle(self) -> list[int]:
        """Reserved places per day."""
        return self.schedule.sum(axis=1).tolist()

    @property
    def service_level(self) -> float:
        """The share of appointments within the norm's days."""
        return float(self.access_curve[self.norm.within_days])

    @property
    def stable(self) -> bool:
        return not math.isnan(self.service_level)

    @property
    def meets_norm(self) -> bool:
        """Even at the unfavourable end of the sampling error."""
        return self.service_level - self.level_error >= self.norm.fraction

    def verdict(self) -> str:
        level, error = self.service_level, self.level_error
        verb = "meets" if self.meets_norm else "may miss" if level + error >= self.norm.fraction else "misses"
        least = f" (at least {level - error:.2%})" * (error >= 5e-5)
        return f"{percent(level)}{least}, which {verb} the norm of {self.norm}"


class MustSeeFigures(NamedTuple):
    mean_wait_slots: float
    seen_before_closing: float
    """The share whose visit starts before closing time."""


class FloorFigures(NamedTuple):
    """What only the model "floor" can tell. The measures are named as the simulator's."""

    overtime_slots: float
    mean_appointment_wait_slots: float
    work: float
    """The slots that a cycle's visits take."""
    must_see: dict[str, MustSeeFigures]
    errors: dict[str, float]
    """Half the 95% interval of each measure."""

    def over_limits(self, clinic: Clinic) -> dict[str, float]:
        """The keys of the clinic's limits that are not surely kept, with the most that the measure may be."""
        limited = {
            "most_overtime_slots": "overtime_slots",
            "most_booked_wait_slots": "mean_appointment_wait_slots",
        }
        most = {key: getattr(self, measure) + self.errors[measure] for key, measure in limited.items()}
        limits = clinic.simulation.to_dict() if clinic.simulation else {}
        return {key: value for key, value in most.items() if value > limits.get(key, math.inf)}


def percent(share: float) -> str:
    """Chance leaves nothing certain, so a share is never rounded up to 100%."""
    return "over 99.99%" if share > 0.9999 else f"{share:.2%}"


def of_ordinary(name: str) -> Any:
    """A property for a result that has `lists`."""
    return property(lambda plan: getattr(plan.lists[ORDINARY], name), doc=f"The ordinary list's `{name}`.")


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """A blueprint and its long-run figures under `model`. Counts are means per cycle.

    If the ordinary list grows without bound, `stable` is False and no long-run figure exists: all are NaN.
    """

    clinic: Clinic
    blueprint: Blueprint
    model: str
    lists: dict[str, TypePlan]
    """By name, the ordinary list first. Its appointments include the deferred walk-ins."""
    peak_demand: float
    """Requests plus deferrals per cycle when every place is taken. Stability needs more places than this."""
    deferred_per_slot: Floats
    """Walk-ins sent to a later day, days x slots, by their slot of arrival."""
    mean_wait_slots: float
    """The wait of the walk-ins who are seen the same day."""
    utilisation: float
    """The share of open places in which a patient is seen."""
    floor: FloorFigures | None
    ignored: tuple[str, ...]
    """The clinic's keys that these figures do not reckon with."""
    find_headroom: Callable[["Plan"], float]
    find_safer: Callable[["Plan"], "Plan | None"] | None = None
    """These two take the evaluator and the search, so whoever makes a plan hands them in."""
    method: str | None = None
    """The search that found the blueprint; None if it was given."""
    seed: int | None = None
    margin: float = 0.0
    """The norm also holds with this share of extra demand. The figures are those of the forecast itself."""
    margin_asked: float | None = None
    """The clinic's margin, if it could not be met."""
    margin_curve: tuple[tuple[float, float], ...] = ()
    """In that case, the deferrals at some margins from 0 to the largest that can."""
    lower_bound: float | None = None
    """No blueprint that meets the norm defers fewer. Only `method="best"` gives one."""
    stopped: Literal["time_limit", "interrupt"] | None = None
    """Why the search ended early, if it did."""
    notes: tuple[str, ...] = ()
    """Sentences on how the search ended and what it proved."""
    trace: tuple[Iteration, ...] = ()
    """The outer loop's passes, for the thesis's methods."""

    schedule, capacity_cycle = of_ordinary("schedule"), of_ordinary("capacity_cycle")
    stable, service_level = of_ordinary("stable"), of_ordinary("service_level")
    booked_per_day, access_curve = of_ordinary("booked_per_day"), of_ordinary("access_curve")
    mean_access_days = of_ordinary("mean_access_days")

    @property
    def types(self) -> dict[str, TypePlan]:
        """The further appointment types by name."""
        return {name: each for name, each in self.lists.items() if name != ORDINARY}

    @property
    def type_schedules(self) -> dict[str, Ints]:
        """Their places, without any order."""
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
    def overtime_slots(self) -> float:
        """From closing time until the last patient leaves, per open day. NaN unless the model is "floor"."""
        return self.floor.overtime_slots if self.floor else math.nan

    @property
    def mean_appointment_wait_slots(self) -> float:
        """The wait of booked patients. NaN unless the model is "floor"."""
        return self.floor.mean_appointment_wait_slots if self.floor else math.nan

    @property
    def must_see(self) -> dict[str, MustSeeFigures]:
        return self.floor.must_see if self.floor else {}

    @property
    def errors(self) -> dict[str, float]:
        """Half the 95% interval of each measure that comes from a sample."""
        level = self.lists[ORDINARY].level_error
        return (self.floor.errors if self.floor else {}) | (
            {"service_level": level} if level or self.floor else {}
        )

    @property
    def meets_norm(self) -> bool:
        """For all appointment types."""
        return all(each.meets_norm for each in self.lists.values())

    @cached_property
    def headroom(self) -> float:
        """The largest share of extra demand at which the norms are met; negative if one is missed."""
        return self.find_headroom(self)

    @property
    def is_fragile(self) -> bool:
        """Does it meet the norm with less headroom than the clinic's margin, or than 5% if it has none?"""
        enough = min(self.clinic.margins().values()) if self.clinic.margin else THIN_HEADROOM
        return self.meets_norm and self.headroom < enough

    @cached_property
    def safer(self) -> "Plan | None":
        """For a fragile plan, the best one with the clinic's margin or 10%, or as near to that as can be."""
        return self.find_safer(self) if self.find_safer and self.is_fragile else None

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

    def caveats(self) -> list[str]:
        """What belongs beside the verdict: the keys that it ignores, and any limit that is not kept."""
        over = self.floor.over_limits(self.clinic) if self.floor else {}
        return [
            *ignored_notes(self.ignored),
            *(f"`{key}` is not kept: it may be {over[key]:.2f}." for key in over),
        ]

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
        return sum(sum(each.capacity_cycle) for each in self.lists.values())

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
        rows = [("Reserved places", self._places(ORDINARY, " per cycle"))]
        rows.append(("Load", f"{self.clinic.load:.1%} of the open places"))
        if self.stable:
            error = f" +/- {self.errors['deferred']:.3f}" if self.floor else ""
            rows.append(("Walk-ins seen the same day", percent(self.same_day_fraction)))
            rows.append(("Walk-ins deferred", f"{self.deferred:.3f}{error} per cycle"))
            rows.append(("Appointments in time", self.lists[ORDINARY].verdict()))
        else:
            demand = f"{self.peak_demand:.2f} requests and deferred walk-ins"
            rows.append(("Waiting list", self._outgrown(ORDINARY, demand)))
        for kind in self.clinic.appointment_types:
            own, requests = self.lists[kind.name], f"{sum(kind.appointment_requests):.2f} requests"
            places = self._places(kind.name, f" place{'s' * (sum(own.capacity_cycle) != 1)}")
            text = (
                f"{own.verdict()}; {places}"
                if own.stable
                else f"the waiting list {self._outgrown(kind.name, requests)}"
            )
            rows.append((f"In time: {kind.name}", text))
        rows.append(("Headroom", self.headroom_text()))
        if self.stable:
            rows.append(("Mean access time", f"{self.mean_access_days:.2f} days"))
            rows.append(("Mean wait of walk-ins", self._time(self.mean_wait_slots)))
            rows += [("Mean wait of booked", self._time(self.mean_appointment_wait_slots))] * bool(self.floor)
            rows += [("Overtime per day", self._time(self.overtime_slots))] * bool(self.floor)
            for name, (wait, share) in self.must_see.items():
                rows.append((f"Must be seen: {name}", f"wait {self._time(wait)}; {share:.1%} before closing"))
            rows.append(("Utilisation", f"{self.utilisation:.1%}"))
        if self.lower_bound is not None:
            rows.append(("Lower bound", f"{self.lower_bound:.3f} deferred per cycle (gap {self.gap:.1%})"))
        return rows

    def _places(self, name: str, unit: str) -> str:
        own = self.blueprint.lists[name]
        overflow = f", of which {sum(own.overflow)} overflow" if own.overflow_notice else ""
        return f"{sum(own.cycle)}{unit} ({', '.join(map(str, own.cycle))}){overflow}"

    def _outgrown(self, name: str, demand: str) -> str:
        own, places = self.lists[name], sum(self.lists[name].capacity_cycle)
        return (
            f"grows without bound: {places} place{'s' * (places != 1)} for {demand} per cycle. "
            f"The norm of {own.norm} is missed."
        )

    def _time(self, slots: float) -> str:
        minutes = self.clinic.slot_minutes
        return f"{slots * minutes:.2f} minutes" if minutes else f"{slots:.2f} slots"

    def timetable(self) -> str:
        """The blueprint as text: a row per slot, and below them any order."""
        return timetable(self.clinic, self.blueprint)

    grid = timetable  # the name under which it was first released

    def _title(self) -> str:
        model = "on the floor" if self.floor else f"{self.model} link"
        return f"{self.clinic.name}: {f'method {self.method}, ' if self.method else ''}{model}"

    def _remarks(self, warnings: Sequence[str] | None = None) -> list[str]:
        warnings = self.warnings() if warnings is None else warnings
        return [*self.caveats(), *(f"Warning: {warning}" for warning in warnings), *self.notes]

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
