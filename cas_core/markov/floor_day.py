"""The day that scores on the clinic floor: a sample of played days (floor_play.py) for each scenario.

At first it is rough. Some scenarios get a small sample, all of the same days so that they differ only by
their places, and the others are interpolated. Once `focused`, every scenario gets fresh days of its own,
as many as it is likely. A search chooses on rough days, so its winner is scored on others.
"""

import math
from collections.abc import Sequence
from copy import copy
from functools import cached_property, lru_cache
from typing import NamedTuple, Self

import numpy as np

from cas_core.markov import floor_play
from cas_core.markov.distributions import stacked, tilted, with_requests
from cas_core.markov.floor_play import DEFERRED, GROUPS, OVERTIME, QUANTILES, WEATHER, WORK
from cas_core.markov.overflow import Z
from cas_core.markov.seam import Tally
from cas_core.markov.turnouts import Booked
from cas_core.markov.variation import day_factors
from cas_core.model.blueprint import Order
from cas_core.model.clinic import Clinic, Floats
from cas_core.model.floor import Floor, Time
from cas_core.model.plan import FloorFigures, MustSeeFigures

_VISITS = 6e6
"""The size of a cycle's focused sample. A core plays some five million visits a second."""
_ROUGH = 1 / 12
"""Of that, for each scenario of a rough one."""
_BELOW_FULL = (0, 2, 5, 9, 15, 25, 42, 70, 120, 200, 350)
"""The scenarios of a rough sample, by their empty places. They are closest where the deferrals rise most."""


class _Sample(NamedTuple):
    means: Floats
    variances: Floats
    """Of the means of floor_play's columns."""
    by_slot: Floats
    chances: Floats
    """Weathers x deferrals."""


class FloorDay:
    """A `ScoringDay`. `effort` multiplies its samples."""

    def __init__(
        self, clinic: Clinic, number: int, others: Sequence[Booked] = (), effort: float = 1.0
    ) -> None:
        self._clinic, self._number, self._others = clinic, number, others
        patients = clinic.load * clinic.resources_per_slot.sum() + clinic.walk_ins_per_slot.size / 4
        self.days = int(effort * np.clip(_VISITS / np.nan_to_num(patients, nan=1, posinf=1), 400, 50_000))
        """About as many as a focused sample has."""
        self._fills: Floats | None = None
        self._sample = lru_cache(maxsize=2000)(self._sampled)

    def focused(self, fills: Floats) -> Self:
        day = copy(self)
        day._fills = fills
        return day

    def means(self, order: Order) -> Floats:
        weights, samples = self._samples(order)
        return weights @ [sample.means[DEFERRED] for sample in samples]

    def errors(self, order: Order) -> Floats:
        weights, samples = self._samples(order)
        return weights @ np.sqrt([sample.variances[DEFERRED] for sample in samples])

    def arrivals(self, order: Order, requests: float) -> Floats:
        weights, samples = self._samples(order)
        by_weather = np.tensordot(weights, stacked([sample.chances for sample in samples]), 1).swapaxes(0, 1)
        rows = with_requests(list(by_weather.copy()), requests * self._floor.weathers[1])
        return tilted(rows, self.means(order) + requests)  # the sample's weather must not move the requests

    def tally(self, order: Order, fills: Floats) -> Tally:
        weights, samples = self._samples(order)
        means, variances, by_slot, _ = zip(*samples, strict=True)
        columns = np.array([fills @ weights @ means, (fills @ weights) ** 2 @ variances])
        return Tally(fills @ weights @ by_slot, float(columns[0, GROUPS + 1]), columns)

    def play(self, lists: Sequence[Booked], first: int, days: int) -> tuple[Floats, Floats]:
        """The figures of the `days` numbered from `first`, and their deferrals per slot."""
        floor, orders = self._floor, [own.order for own in lists]
        luck = np.random.default_rng(first).random((days, len(lists)))
        counts = np.column_stack(
            [np.cumsum(own.fills).searchsorted(u) for own, u in zip(lists, luck.T, strict=True)]
        )
        places = sorted(
            (slot, own, rank, (own * len(floor.rates) + slot) * 256 + day[:rank].count(slot))
            for own, day in enumerate(orders)
            for rank, slot in enumerate(day)
        )
        mean = float(floor.rates[:, -1].sum() * floor.weathers[1, -1])
        figures = np.zeros((days, GROUPS + 3 * (2 + len(self._clinic.must_see))))
        by_slot = np.zeros(len(floor.rates))
        most = len(places) + int(mean + 10 * mean**0.5) + 20
        table = np.array(places, dtype=np.int64).reshape(-1, 4)
        floor_play.play(floor, table, counts, first + (self._number << 33), most, figures, by_slot)
        return figures, by_slot

    def _samples(self, order: Order) -> tuple[Floats, list[_Sample]]:
        """The samples, and each scenario's weights on them."""
        scenarios = np.arange(len(order) + 1)
        if self._fills is None:
            played = sorted({max(len(order) - empty, 0) for empty in _BELOW_FULL} | {0})
            size = max(int(_ROUGH * self.days), 16)
            weights = np.transpose([np.interp(scenarios, played, row) for row in np.eye(len(played))])
            return weights, [self._sample(tuple(sorted(order[:j])), 0, size) for j in played]
        # The full day decides how long a long list lasts, however rare it is.
        shares = np.append(self._fills[:-1], max(self._fills[-1], 0.3)) + 0.002
        sizes = [2 ** max(round(math.log2(self.days * share)), 3) for share in shares]
        samples = [
            self._sample(tuple(sorted(order[:j])), (j + 1) << 18, size) for j, size in enumerate(sizes)
        ]
        return np.eye(len(scenarios)), samples

    def _sampled(self, taken: Order, first: int, days: int) -> _Sample:
        figures, by_slot = self.play(
            [Booked(taken, (0.0,) * len(taken) + (1.0,), 1, 0.0), *self._others], first, days
        )
        weather, deferred = figures[:, [WEATHER, DEFERRED]].astype(np.int64).T
        chances = np.zeros((self._floor.weathers.shape[1], deferred.max() + 1))
        np.add.at(chances, (weather, deferred), 1 / days)
        means = figures.mean(axis=0)
        # A mean wait is a ratio of sums. Its error is what the one leaves unexplained of the other.
        figures[:, GROUPS + 1 :: 3] -= (
            figures[:, GROUPS::3] * means[GROUPS + 1 :: 3] / (means[GROUPS::3] + 1e-300)
        )
        return _Sample(means, figures.var(axis=0) / (days - 1), by_slot / days, chances)

    @cached_property
    def _floor(self) -> floor_play.Floor:
        clinic, day, section = self._clinic, self._number, self._clinic.simulation or Floor()
        groups = [*clinic.all_types, *clinic.must_see]
        kinds = [(number, kind) for number, group in enumerate(groups) for kind in clinic.mix_of(group)]
        owners, lists = np.array([number for number, _ in kinds]), len(clinic.all_types)
        shares = (owners == np.arange(len(groups))[:, None]) * [kind.share for _, kind in kinds]
        shares /= shares.sum(axis=1, keepdims=True)
        rates = np.zeros((clinic.shape[1], len(groups)))
        unbooked = [clinic.walk_in_rates[day], *(group.walk_in_rates[day] for group in clinic.must_see)]
        rates[:, [0, *range(lists, len(groups))]] = np.transpose(unbooked)
        ranks = [floor_play.WALK_IN] * lists
        ranks += [floor_play.FIRST if group.goes == "first" else floor_play.LAST for group in clinic.must_see]
        times = np.array(
            [
                [_quantiles(t) for t in (k.duration_slots, k.preparation_slots, k.patience_slots)]
                for _, k in kinds
            ]
        )
        factors, chances = day_factors(clinic.day_variation)
        return floor_play.Floor(
            resources=np.trim_zeros(clinic.resources_per_slot[day], "b"),
            rates=(rates @ shares).cumsum(axis=1),
            any_time=section.walk_ins_arrive == "any_time",
            weathers=np.array([chances.cumsum(), factors]),
            ranks=np.array(ranks)[owners],
            groups=np.where(owners < lists, 0, owners - lists + 2),
            usual=np.array([kind.duration_slots.mean for _, kind in kinds if kind.duration_slots]),
            times=times,
            lateness=section.lateness_slots.mean + section.lateness_slots.sd * _normal(),
            mixes=shares[:lists].cumsum(axis=1),
            no_shows=np.array([clinic.no_show_for(kind) for kind in clinic.all_types]),
            spans=np.array([kind.slots for kind in clinic.all_types]),
        )


def _normal(edges: bool = False) -> Floats:
    from scipy.special import ndtri

    return ndtri(np.linspace(0, 1, QUANTILES + 1) if edges else (np.arange(QUANTILES) + 0.5) / QUANTILES)


@lru_cache(maxsize=256)
def _quantiles(time: Time) -> Floats:
    """The mean within each of many equally likely parts, so that even a long tail keeps its weight."""
    from scipy import special

    spread = (time.sd / time.mean) ** 2 if time.sd else 0.0
    if spread < 1e-12:
        return np.full(QUANTILES, time.mean)
    if time.distribution == "gamma":
        below = special.gammainc(
            1 / spread + 1, special.gammaincinv(1 / spread, np.linspace(0, 1, QUANTILES + 1))
        )
    else:
        below = special.ndtr(_normal(edges=True) - math.log1p(spread) ** 0.5)
    return time.mean * QUANTILES * np.diff(below)


def floor_figures(clinic: Clinic, tallies: Sequence[Tally], deferred_error: float) -> FloorFigures:
    """A cycle's figures from those of its days."""
    means, variances = np.sum([tally.floor for tally in tallies], axis=0)
    open_days, seen = int(clinic.resources_per_slot.any(axis=1).sum()) or 1, means[GROUPS::3] + 1e-300
    waits, wait_errors = means[GROUPS + 1 :: 3] / seen, Z * variances[GROUPS + 1 :: 3] ** 0.5 / seen
    groups = zip(clinic.must_see, waits[2:], ((means[GROUPS + 2 :: 3] + 1e-300) / seen)[2:], strict=True)
    return FloorFigures(
        overtime_slots=float(means[OVERTIME] / open_days),
        mean_appointment_wait_slots=float(waits[1]),
        work=float(means[WORK]),
        must_see={group.name: MustSeeFigures(float(wait), float(share)) for group, wait, share in groups},
        errors={
            "deferred": deferred_error,
            "mean_wait_slots": float(wait_errors[0]),
            "mean_appointment_wait_slots": float(wait_errors[1]),
            "overtime_slots": float(Z * variances[OVERTIME] ** 0.5 / open_days),
        },
    )
