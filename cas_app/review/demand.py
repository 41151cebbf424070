"""How demand has changed since a plan began, and which of that is beyond chance.

A count is compared with what the plan expects a log to show, where a walk-in who was sent away is a request.
Its variance is its mean, plus v^2 times the sum of its squared daily means for a `day_variation` v.
"""

import math
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Literal, NamedTuple

import numpy as np
from scipy import special

from cas_app.fitting.rates import WALK_INS
from cas_app.review.fix import EFFORT
from cas_app.review.period import Period
from cas_app.simulation.intervals import Estimate
from cas_core.markov.links import Evaluator
from cas_core.markov.lists import TypeList, sizes
from cas_core.model.appointments import ORDINARY, AppointmentType
from cas_core.model.clinic import Clinic, Floats
from cas_core.model.plan import Plan

Z = 1.959964  # for intervals of 95%
APART, HOW_OFTEN = np.array([0.1, 0.5]), np.array([0.95, 0.05])
"""Standard deviations of a group's growth around that of all: it is usually close, and now and then not."""

Cause = Literal["demand", "visits", "no_shows", "desk"]


class Finding(NamedTuple):
    """A difference from the plan, of `z` standard deviations."""

    cause: Cause
    z: float
    text: str


@dataclass(frozen=True)
class Stream:
    """Patients whom the log counts together, per day in use."""

    label: str
    groups: tuple[str, ...]
    """The plan's lists, must-see groups and WALK_INS that it covers."""
    seen: Floats
    expected: Floats
    variance: Floats

    @property
    def change(self) -> Estimate:
        """As a share of what was expected, with the spread that counts at the level seen would have."""
        expected = float(self.expected.sum())
        if not expected:
            return Estimate(math.nan, math.nan, math.nan)
        ratio, busy = float(self.seen.sum()) / expected, float(self.variance.sum()) - expected
        half = Z * math.sqrt(max(ratio * expected, 1) + ratio**2 * max(busy, 0)) / expected
        return Estimate(ratio - 1, max(ratio - half, 0) - 1, ratio + half - 1)

    @property
    def finding(self) -> Finding:
        """On the scale of square roots, where small counts are nearly normal too."""
        seen, expected = self.seen.sum(), self.expected.sum()
        spread = math.sqrt(self.variance.sum() / expected) if expected else 1.0
        z = 2 * (math.sqrt(seen + 3 / 8) - math.sqrt(expected + 1 / 8)) / spread
        text = f"{seen:,.0f} {self.label}, where the plan has none"
        if expected:
            text = f"{abs(self.change.mean):.0%} {'more' if z > 0 else 'fewer'} {self.label} than planned"
        return Finding("demand", z, text)


def _deferred(plan: Plan, growth: float = 1.0) -> Floats:
    """Per day, with all demand so much higher. While the list grows, all places are taken."""
    if plan.stable and growth == 1:
        return np.array(plan.deferred_per_day)
    busier = Evaluator(plan.clinic.scaled(growth), plan.model, effort=EFFORT)
    return busier.score(plan.blueprint).deferred_per_day


def _rates(clinic: Clinic) -> dict[str, Floats]:
    """Each group's patients per day."""
    rates = {WALK_INS: clinic.walk_ins_per_slot.sum(axis=1)}
    rates |= {group.name: np.sum(group.walk_in_rates, axis=1) for group in clinic.must_see}
    return rates | {kind.name: np.array(kind.appointment_requests) for kind in clinic.all_types}


def streams(plan: Plan, period: Period) -> tuple[Stream, list[Stream]]:
    """All patients together, and each group that both the log and the plan tell apart."""
    demand, options, clinic = period.counted.demand, period.history.options, plan.clinic
    rates, deferred, factor = _rates(clinic), _deferred(plan), options.length_factor
    given = np.array(period.history.frame.appointment_requests)  # by --requests: no log shows these
    rates[WALK_INS] = (rates[WALK_INS] - deferred) / factor
    rates[ORDINARY] = np.maximum(rates[ORDINARY] + deferred - given, 0) / factor

    def stream(label: str, groups: list[str], seen: Floats, shown: Floats | float = 1.0) -> Stream:
        expected = np.sum([rates[name] for name in groups], axis=0)[period.cycle_day(period.days)]
        seen, expected = seen[period.used] * period.complete, expected * period.complete
        variance = expected / shown + (clinic.day_variation * expected) ** 2
        return Stream(label, tuple(groups), seen, expected, variance)

    walk_ins, parts, marked = demand.unbooked, [], list[str]()
    for goes, name in options.must_see.items():
        if groups := [group.name for group in clinic.must_see if group.goes == goes]:
            rates |= {own: rates[own] / factor for own in groups}
            parts.append(
                stream(f"patients of '{' and '.join(groups)}'", groups, demand.must_see[name].sum(axis=1))
            )
            walk_ins, marked = walk_ins - demand.must_see[name].sum(axis=1), marked + groups
    rather_book = (1 - options.walk_in_share) * demand.walk_ins.sum(axis=1)
    unbooked = [WALK_INS, *(group.name for group in clinic.must_see if group.name not in marked)]
    parts.insert(0, stream("walk-ins", unbooked, walk_ins - rather_book))
    # Requests that the fit filled in are estimates from those seen, and so less certain.
    shown = np.maximum(demand.seen[period.used][period.complete].mean(), 0.1)
    for name, seen in demand.requests.items() if options.finds_requests else ():
        label = "requests" if len(demand.requests) == 1 else f"requests for '{name}'"
        parts.append(stream(label, period.members(name), seen + rather_book * (name == ORDINARY), shown))
    seen, expected = (
        np.sum([getattr(part, name) for part in parts], axis=0) for name in ("seen", "expected")
    )
    apart = sum(part.variance - (clinic.day_variation * part.expected) ** 2 for part in parts)
    everyone = Stream("patients", (), seen, expected, apart + (clinic.day_variation * expected) ** 2)
    return everyone, [part for part in parts if part.seen.any() or part.expected.any()]


def _leaning(own: float, noise: float, common: float) -> float:
    """The posterior mean of a group's growth, from its `own`, which chance gives the variance `noise`."""
    spread = APART**2 + noise * max(common, 0.1)
    weights = special.softmax(np.log(HOW_OFTEN) - np.log(spread) / 2 - (own - common) ** 2 / (2 * spread))
    return float(common + (own - common) * (weights @ (APART**2 / spread)))


def estimated(plan: Plan, period: Period, everyone: Stream, parts: list[Stream]) -> Clinic:
    """The plan's clinic at today's demand. A group's growth leans on that of all, most if it is rare."""
    clinic, growth = plan.clinic, 1 + everyone.change.mean
    days = period.cycle_day(period.days[period.complete])
    planned, now = _deferred(plan)[days].sum(), _deferred(plan, growth)[days].sum()
    # A busier clinic sends more walk-ins away. They are walk-ins still, so move them back.
    moved = {WALK_INS: 1, ORDINARY: -1} if period.history.options.finds_requests else {WALK_INS: 1}
    factors = dict.fromkeys(_rates(clinic), growth)
    for part in parts:
        sign = moved.get(part.groups[0], 0) / period.history.options.length_factor
        seen, expected = max(part.seen.sum() + sign * now, 0), part.expected.sum() + sign * planned
        if expected > 0:
            noise = part.variance.sum() / expected**2
            factors |= dict.fromkeys(part.groups, _leaning(seen / expected, noise, growth))

    fields = clinic.to_dict()
    for section, name, key in (
        (fields, WALK_INS, "walk_in_rates"),
        (fields, ORDINARY, "appointment_requests"),
        *((group, group["name"], "walk_in_rates") for group in fields.get("must_see", ())),
        *((kind, kind["name"], "appointment_requests") for kind in fields.get("appointment_types", ())),
    ):
        section[key] = np.multiply(section[key], factors[name]).round(5)
    return Clinic.from_dict(fields)


def doubts(now: Plan, period: Period, parts: list[Stream]) -> Iterator[str]:
    """For a type whose count is above its estimate, and whose norm is lost within that count's interval."""
    weeks, streams = period.complete.sum() / now.clinic.shape[0], {part.groups: part for part in parts}
    for kind in now.clinic.appointment_types:
        own, estimate = streams.get((kind.name,)), sum(kind.appointment_requests)
        if not (own and estimate and now.lists[kind.name].meets_norm and own.seen.sum() / weeks > estimate):
            continue
        rates = np.arange(estimate, own.expected.sum() / weeks * (1 + own.change.high), 0.05).tolist()
        if (first := bisect_left(rates, True, key=partial(_misses_at, now, kind))) < len(rates):
            yield (
                f"Keep an eye on '{kind.name}': it misses its norm from {rates[first]:.1f} requests a week. "
                f"The log's {own.seen.sum() / weeks:.1f} may be chance, so the verdict takes {estimate:.1f}."
            )


def _misses_at(plan: Plan, kind: AppointmentType, per_week: float) -> bool:
    requests = np.multiply(kind.appointment_requests, per_week / sum(kind.appointment_requests))
    busier = TypeList(plan.clinic, kind.replace(appointment_requests=requests))
    return busier.shortfall(*sizes(plan.blueprint.lists[kind.name])) > 0
