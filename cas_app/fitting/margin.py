"""How far demand strays from a log's means: busy days, and a level that is other than fitted.

The two need different remedies, and each bit of variation goes to one of them.

* What differs between the days of the same four weeks is `day_variation`. The model itself has such
  days, as it has Poisson noise, so the coming quarter's busy days are no part of the margin.
* What lasts longer moves the level of demand. The margin is the excess of the coming quarter's level
  over the fitted one that is passed only one time in fifteen. Norms are missed less often than that, since
  a list takes a few days of excess before anyone is late.

For the margin, a week's patients as a share of the fitted mean are taken to be

    level + trend * time + drift(time) + season(time of year) + noise,

all normal: a Gaussian process. The noise is known, from the counts and `day_variation`. How strong the
other parts are is not, so every combination of a few strengths forecasts the quarter, and counts by how
well it explains the log. A short log cannot tell them apart, and so gets what is usual for a clinic.
docs/margin.md has the backtests.
"""

import datetime
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import linalg, optimize, special

from cas_core.model.clinic import MAX_DAY_VARIATION, Floats, Ints

CONFIDENCE = 14 / 15
LIST_CONFIDENCE = 7 / 8
"""Lower for a single list's own error, since no list's margin is below that of all patients together."""
QUARTER, YEAR = 13, 365.25 / 7  # weeks
RECENT = 160  # weeks; older ones count in the fitted mean, but say nothing more about the next quarter
MAX_MARGIN = 0.5
FEW_PATIENTS, MAX_MARGIN_FOR_FEW = 50, 0.25
GIVEN_ERROR = 0.04
"""The standard error assumed for requests that the user gave, and the log does not hold."""

# Standard deviations as shares of the mean, each with the weight that it has before the log is seen.
_TRENDS = {0.04: 0.8, 0.15: 0.17, 0.6: 0.03}  # a year
_DRIFTS = {0.01: 0.25, 0.02: 0.3, 0.04: 0.3, 0.08: 0.12, 0.16: 0.025, 0.32: 0.005}
_SEASONS = {0.01: 0.45, 0.04: 0.45, 0.12: 0.1}
_MEMORIES = (1.0, 4.0, 16.0)  # weeks in which a drift fades to 37%


@dataclass(frozen=True)
class Allowance:
    """The clinic's `margin` and `day_variation`, each with a sentence on why."""

    margin: float
    reason: str
    day_variation: float
    variation_reason: str
    warnings: list[str]
    type_margins: dict[str, float]
    """Those of the further lists, which `margin` does not cover."""
    type_reasons: list[str]


@dataclass(frozen=True)
class _Outlook:
    """The coming level of one stream of patients, as shares above its fitted mean."""

    expected: float
    high: float


def allowance(
    days: Ints,
    walk_ins: Floats,
    requests: Mapping[str, Floats],
    chosen: Ints | None = None,
    given_share: float = 0.0,
) -> Allowance:
    """The margin and the day variation for a clinic with the mean rates of these days.

    days         The days in use, in order, as `date.toordinal()`.
    walk_ins     Patients per day as counted, before any scaling.
    requests     The same for each waiting list, by its name; the ordinary list first.
    chosen       For a season's clinic, the indices of its days. Its margin is for those weeks next year.
    given_share  The share of the clinic's requests that the user gave.
    """
    totals = walk_ins + sum(requests.values())
    variation, variation_reason = day_variation(days, totals)
    unseen = given_share * GIVEN_ERROR
    # Each list must hold by itself. Walk-ins reach a list only when the clinic as a whole is busy.
    everyone = _outlook(days, totals, variation, chosen, unseen, CONFIDENCE)
    weeks = len(np.unique(_weeks(days if chosen is None else days[chosen])))
    margins, reasons, warnings = {}, [], []
    for place, (name, counts) in enumerate(requests.items()):
        who, own = f"requests of type '{name}'" if place else "requests", everyone
        if seen := (counts if chosen is None else counts[chosen]).sum():
            own = _outlook(days, counts, variation, chosen, unseen, LIST_CONFIDENCE)
            if seen < FEW_PATIENTS and own.high > MAX_MARGIN_FOR_FEW:
                own = _Outlook(0.0, MAX_MARGIN_FOR_FEW)
                warnings.append(
                    f"The log has only {seen:.0f} {who}, too few to know their rate; the margin covers "
                    f"{MAX_MARGIN_FOR_FEW:.0%} more of them. Give a longer log."
                )
        if own.high <= everyone.high:
            who, own = "patients", everyone
        if own.high > MAX_MARGIN and (not place or own is not everyone):
            warnings.append(
                f"The {who} change so much that a margin of {MAX_MARGIN:.0%} may not cover the next quarter. "
                "Fit on recent weeks only, or by season (--seasons)."
            )
        margins[name] = min(math.ceil(200 * own.high) / 200, MAX_MARGIN)
        if not place or own is not everyone:
            reasons.append(
                _reason(margins[name], who, own.expected, weeks, chosen is not None, given_share > 0)
            )
    margin = margins.pop(next(iter(requests)))
    return Allowance(margin, reasons[0], variation, variation_reason, warnings, margins, reasons[1:])


def day_variation(days: Ints, totals: Floats) -> tuple[float, str]:
    """The standard deviation of a day's factor on demand, and a sentence on it.

    A day is expected to have its weekday's mean, times the level of its four weeks. With such a factor v,
    a count with mean m has variance m + (v m)^2, so Pearson's statistic per degree of freedom is about
    1 + v^2 m. An excess that chance explains is taken for none.
    """
    weekday, block = days % 7, (days - days[0]) // 28
    expected = np.ones(len(days))
    for group in (weekday, block) * 5:  # iterative proportional fitting
        seen, fitted = np.bincount(group, totals)[group], np.bincount(group, expected)[group]
        expected = expected * np.divide(seen, fitted, out=np.zeros(len(days)), where=fitted > 0)
    busy = expected > 0
    freedom = int(busy.sum()) - len(set(weekday[busy])) - len(set(block[busy])) + 1
    if freedom < 4:
        return 0.0, "Day variation 0: the log is too short to show busy and quiet days."
    pearson = float(((totals - expected)[busy] ** 2 / expected[busy]).sum())
    if special.chdtrc(freedom, pearson) > 0.05:
        return 0.0, "Day variation 0: days of the same month differ no more than chance explains."
    found = min(round(math.sqrt((pearson / freedom - 1) / expected[busy].mean()), 3), MAX_DAY_VARIATION)
    return found, (
        f"Day variation {found:g}: days of the same month vary {pearson / freedom:.1f} times as much as "
        f"Poisson arrivals would, so the plan counts on days that are {found:.0%} busier or quieter."
    )


def _weeks(days: Ints) -> Ints:
    """Weeks counted back from the last day: 0, -1, -2 and so on."""
    return -((days[-1] - days) // 7)


def _outlook(
    days: Ints, counts: Floats, variation: float, chosen: Ints | None, unseen: float, chance: float
) -> _Outlook:
    """Forecast one stream's level. `unseen` is a further standard error, from outside the log."""
    if not counts.any():
        return _Outlook(0.0, float(special.ndtri(chance)) * unseen)
    usual = np.bincount(days % 7, counts)[days % 7] / np.bincount(days % 7)[days % 7]
    weeks, week_of = np.unique(_weeks(days)[usual > 0], return_inverse=True)
    seen, expected, squares = (
        np.bincount(week_of, per_day[usual > 0]) for per_day in (counts, usual, usual**2)
    )
    levels, noise = seen / expected, 1 / expected + variation**2 * squares / expected**2

    coming, fitted = np.arange(1, QUARTER + 1), 1.0
    if chosen is not None and counts[chosen].any():
        coming, fitted = _same_weeks_next_year(days, chosen), counts[chosen].sum() / usual[chosen].sum()
    recent = slice(-RECENT, None)
    forecasts = _forecasts(weeks[recent], levels[recent], noise[recent], coming)
    if_steady, misfit, means, variances = np.array(list(forecasts)).T
    weights, means = special.softmax(if_steady - misfit), means / fitted - 1
    spreads = np.sqrt(variances / fitted**2 + unseen**2)
    # A fall may end before the plan does, so the margin is never less than a steady log would get.
    least = _quantile(special.softmax(if_steady), np.zeros_like(means), spreads, chance)
    return _Outlook(float(weights @ means), max(_quantile(weights, means, spreads, chance), least))


def _quantile(weights: Floats, means: Floats, spreads: Floats, chance: float) -> float:
    """What a mixture of normal distributions stays below with this chance."""

    def shortfall(value: float) -> float:
        return weights @ special.ndtr((value - means) / spreads) - chance

    return optimize.brentq(shortfall, means.min(), (means + 5 * spreads).max())


def _same_weeks_next_year(days: Ints, chosen: Ints) -> Ints:
    def number(day: int) -> int:
        return min(datetime.date.fromordinal(day).isocalendar().week, 52)

    season = set(map(number, days[chosen].tolist()))
    return np.array([week for week in range(1, 54) if number(int(days[-1]) + 7 * week) in season])


def _forecasts(
    weeks: Ints, levels: Floats, noise: Floats, coming: Ints
) -> Iterator[tuple[float, float, float, float]]:
    """The coming weeks' level under each combination of strengths.

    Each gives its log weight if the log were perfectly steady, what the real log takes off that, and the
    level's mean and variance.
    """
    times = np.r_[weeks, coming] - weeks.mean()
    apart, past = np.abs(times[:, None] - times), len(weeks)
    line = np.outer(times, times) / YEAR**2
    yearly = np.exp(-2 * np.sin(np.pi * apart / YEAR) ** 2 / 0.7**2)
    fading = [np.exp(-apart / memory) for memory in _MEMORIES]
    for trend, drift, season, alike in product(_TRENDS, _DRIFTS, _SEASONS, fading):
        # The 1 leaves the level itself open: it is known only from the log.
        covariance = 1 + trend**2 * line + drift**2 * alike + season**2 * yearly
        root = np.linalg.cholesky(covariance[:past, :past] + np.diag(noise))
        both = np.c_[levels - 1, covariance[:past, past:].mean(axis=1)]
        surprise, bearing = linalg.solve_triangular(root, both, lower=True, check_finite=False).T
        prior = _TRENDS[trend] * _DRIFTS[drift] * _SEASONS[season]
        yield (
            math.log(prior) - np.log(root.diagonal()).sum(),
            surprise @ surprise / 2,
            1 + bearing @ surprise,
            covariance[past:, past:].mean() - bearing @ bearing,
        )


def _reason(margin: float, name: str, expected: float, weeks: int, seasonal: bool, given: bool) -> str:
    when = "this season next year" if seasonal else "the next quarter"
    doubts = "chance in the log and for drift"
    if given:
        doubts = f"chance in the log, for drift, and for an error of {GIVEN_ERROR:.0%} in --requests"
    why = f"it allows for {doubts}"
    if expected >= 0.01:
        why = f"the log's course points to {expected:.0%} more, and the rest allows for {doubts}"
    return (
        f"Margin {100 * margin:g}%: {when} may well bring that many more {name} a week than the log's "
        f"{weeks} week{'s' * (weeks != 1)} did; {why}."
    )
