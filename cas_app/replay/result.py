"""What `backtest` returns."""

import datetime
import json
import math
import textwrap
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import pandas as pd

from cas_app.files.atomic import mark
from cas_app.files.output_table import Cell, Number, Table, judged, level
from cas_core.model.appointments import AccessNorm
from cas_core.model.plan import Plan
from cas_core.model.scope import ignored_notes
from cas_core.version import __version__


@dataclass(frozen=True)
class Outcome:
    """One way of planning, in one period. The defaults are those of a period that could not be replayed."""

    plan: Plan | None = None
    """Made from the weeks before the period. If there is none, the one before it stayed in force."""
    met: bool = False
    """Did the period's patients get their appointments within the norm, for every type?"""
    delivered: float = math.nan
    """The share in time on the ordinary list."""
    delivered_by_type: dict[str, float] = field(default_factory=dict)
    predicted_deferred: float = math.nan
    replayed_deferred: float = math.nan
    """Both per week."""
    demand_change: float = math.nan
    """The period's patients as a share above what the fit expected."""
    places: int = 0
    patients: int = 0
    """Reserved places, and patients who needed one, in the whole period."""
    waiting_start: int | None = None
    waiting_end: int | None = None
    on_floor: dict[str, float] = field(default_factory=dict)
    """Under that model: the overtime per day, and the mean wait of each group that must be seen."""

    def figures(self) -> dict[str, Any]:
        return {
            "promised": self.plan.service_level if self.plan else math.nan,
            "delivered": self.delivered,
            "met": self.met,
            **{f"delivered_type_{name}": level for name, level in self.delivered_by_type.items()},
            "predicted_deferred": self.predicted_deferred,
            "replayed_deferred": self.replayed_deferred,
            "waiting_start": self.waiting_start,
            "waiting_end": self.waiting_end,
            "places_per_patient": self.places / self.patients if self.patients else math.nan,
            **self.on_floor,
        }


@dataclass(frozen=True)
class Period:
    """The weeks in which one plan was in force."""

    start: datetime.date
    end: datetime.date
    days: int
    """The working days that were replayed. Holidays and gaps in the log are left out."""
    with_margin: Outcome
    no_margin: Outcome

    def row(self) -> dict[str, Any]:
        plan = self.with_margin.plan
        return {
            "start": self.start.isoformat(),
            "end": self.end.isoformat(),
            "days": self.days,
            "margin": plan.margin if plan else math.nan,
            "day_variation": plan.clinic.day_variation if plan else math.nan,
            "demand_change": self.with_margin.demand_change,
            **self.with_margin.figures(),
            **{f"no_margin_{name}": value for name, value in self.no_margin.figures().items()},
        }


# The table for people: a heading, the column of `Backtest.table`, and its format.
_SHOWN = (
    ("Demand", "demand_change", "+.1%"),
    ("Margin", "margin", ".1%"),
    ("Promised", "promised", "level"),
    ("Delivered", "delivered", ".1%"),
    ("Norm", "met", ""),
    ("Predicted", "predicted_deferred", ".2f"),
    ("Replayed", "replayed_deferred", ".2f"),
    ("List", "waiting_end", ".0f"),
    ("Promised", "no_margin_promised", "level"),
    ("Delivered", "no_margin_delivered", ".1%"),
    ("List", "no_margin_waiting_end", ".0f"),
)
_GROUPS = (("", 3), ("In time", 3), ("Deferred a week", 2), ("", 1), ("Without a margin", 3))
_LEGEND = "Demand is the period's against the fit's. List is the patients who wait at the period's end."


@dataclass(frozen=True, repr=False)
class Backtest:
    """Promised against delivered, period by period. It holds no row of the log."""

    name: str
    norm: AccessNorm
    train_weeks: int
    test_weeks: int
    seed: int
    periods: list[Period]
    notes: list[str]
    ignored: tuple[str, ...] = ()
    """The fitted clinics' keys that neither the plans nor the replay reckon with."""
    warnings: list[str] = field(default_factory=list)
    """Of the fits."""

    def __len__(self) -> int:
        return len(self.periods)

    @property
    def table(self) -> pd.DataFrame:
        """A row per period; docs/margin.md has the columns."""
        return pd.DataFrame([period.row() for period in self.periods])

    def totals(self, with_margin: bool = True) -> dict[str, float]:
        """Over all periods: those that met the norm, deferrals per week, and places per patient."""
        outcomes = [period.with_margin if with_margin else period.no_margin for period in self.periods]
        patients = sum(outcome.patients for outcome in outcomes)
        means = pd.DataFrame([outcome.figures() for outcome in outcomes]).mean(numeric_only=True)
        return {
            "periods_met": sum(outcome.met for outcome in outcomes),
            **means[["promised", "delivered", "predicted_deferred", "replayed_deferred"]].to_dict(),
            "places_per_patient": sum(outcome.places for outcome in outcomes) / (patients or math.nan),
        }

    @property
    def holds(self) -> bool:
        """Was the norm met in at least nine periods in ten?"""
        return 10 * self.totals()["periods_met"] >= 9 * len(self)

    @property
    def verdict(self) -> str:
        """The outcome in one line."""
        careful, bare = self.totals(), self.totals(with_margin=False)
        outcome = "held" if self.holds else "did not hold"
        if self.holds and any(plan.utilisation > 1 for plan in self._floor_plans()):
            outcome = "held only through overtime, with more work than open time"
        return (
            f"The promise {outcome}: the norm of {self.norm} was met in "
            f"{careful['periods_met']} of {len(self)} period{'s' * (len(self) != 1)}, "
            f"and without a margin in {bare['periods_met']}."
        )

    def caveats(self) -> list[str]:
        """What belongs beside the verdict."""
        warnings = (f"Warning from the fit: {text}" for text in self.warnings)
        return [*self._floor_remarks(), *ignored_notes(self.ignored), *warnings]

    @property
    def mark(self) -> str:
        """What the files of one result show."""
        return mark(self.name, [period.row() for period in self.periods])

    def remarks(self) -> list[str]:
        """What the margin cost, and the notes."""
        careful, bare = self.totals(), self.totals(with_margin=False)
        cost = (
            f"With the margin {careful['replayed_deferred']:.2f} walk-ins a week were deferred, "
            f"and without it {bare['replayed_deferred']:.2f}."
        )
        if math.isfinite(careful["places_per_patient"] + bare["places_per_patient"]):
            cost += (
                f" The plans reserved {careful['places_per_patient']:.2f} and "
                f"{bare['places_per_patient']:.2f} places per patient who needed one."
            )
        worst: dict[str, float] = {}
        for period in self.periods:
            for name, share in period.with_margin.delivered_by_type.items():
                worst[name] = min(share, worst.get(name, 1.0))
        types = [f"Type {name}: {share:.1%} in time in its worst period." for name, share in worst.items()]
        return [cost, *types, *self.notes]

    def _floor_plans(self) -> list[Plan]:
        return [plan for period in self.periods if (plan := period.with_margin.plan) and plan.floor]

    def _floor_remarks(self) -> list[str]:
        if not (plans := self._floor_plans()):
            return []
        means = pd.DataFrame([period.with_margin.on_floor for period in self.periods]).mean()
        minutes = (means * (plans[0].clinic.slot_minutes or 1)).to_dict()
        overtime = (
            f"With the log's own visit lengths, overtime was {minutes.pop('replayed_overtime_slots'):.1f} "
            f"minutes a day; the plans predicted {minutes.pop('predicted_overtime_slots'):.1f}."
        )
        waits = ", ".join(f"{key.removeprefix('wait_slots_')} {wait:.1f}" for key, wait in minutes.items())
        return [overtime + f" Mean wait of those who must be seen, in minutes: {waits}." * bool(waits)]

    @property
    def title(self) -> str:
        weeks = f"{self.train_weeks} week{'s' * (self.train_weeks != 1)}"
        return f"{self.name}: plans fitted on {weeks}, each replayed on the next {self.test_weeks}"

    def period_table(self) -> Table:
        """The columns of `table` that people read."""

        def cell(value: Any, form: str) -> Cell:
            if form == "level":
                return level(value)
            return Number(math.nan if value is None else value, form) if form else judged(value)

        rows = [
            [row["start"], *(cell(row[column], form) for _, column, form in _SHOWN)]
            for row in map(Period.row, self.periods)
        ]
        return Table(["From", *(heading for heading, _, _ in _SHOWN)], rows, note=_LEGEND, groups=_GROUPS)

    def summary(self) -> str:
        """The table, the notes and the verdict as text."""
        fill = partial(textwrap.fill, width=105, break_on_hyphens=False)
        remarks, caveats = map(fill, (_LEGEND, *self.remarks())), map(fill, self.caveats())
        return "\n".join([self.title, "", str(self.period_table()), "", *remarks, "", self.verdict, *caveats])

    def __repr__(self) -> str:
        return self.summary()

    def to_dict(self) -> dict[str, Any]:
        """JSON's types. A figure that does not exist is None."""
        fields = {
            "format": 1,
            "version": __version__,
            "name": self.name,
            "access_norm": self.norm.to_dict(),
            "train_weeks": self.train_weeks,
            "test_weeks": self.test_weeks,
            "seed": self.seed,
            "holds": self.holds,
            "verdict": self.verdict,
            "ignored": self.ignored,
            "warnings": self.warnings,
            "mark": self.mark,
            "with_margin": self.totals(),
            "no_margin": self.totals(with_margin=False),
            "periods": [period.row() for period in self.periods],
            "notes": self.notes,
        }
        return json.loads(json.dumps(fields), parse_constant=lambda _: None)
