"""What `review` returns. It holds no row of the log."""

import datetime
import math
import textwrap
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from html import escape
from typing import Any, Literal

import numpy as np

from cas_app.advice.words import counted
from cas_app.files.output_table import Alarm, Cell, Number, Table, as_json, level
from cas_app.review import weekly
from cas_app.review.demand import Cause, Finding
from cas_app.review.fix import Change, changes
from cas_app.review.weekly import Series
from cas_app.simulation.intervals import Estimate
from cas_core.model.plan import Plan
from cas_core.search.planning import quick_plan
from cas_core.version import __version__

MEASURES = {
    "patients": ("per week", ",.1f"),
    "in_time": ("in time", ".1%"),
    "no_shows": ("no-shows", ".1%"),
    "waiting": ("waiting", ",.0f"),
    "overtime": ("overtime, minutes a day", ".1f"),
}
"""What each is called, and its format."""


@dataclass(frozen=True, eq=False, repr=False)
class Review:
    """A running plan against its log. `new_plan` and `series` take some seconds when first used."""

    plan: Plan
    now: Plan
    """The same places, at the demand that the log points to."""
    log: str
    first_day: datetime.date
    last_day: datetime.date
    first_week: datetime.date
    """The day on which the weekly series start."""
    days: int
    """The working days that count."""
    demand_change: Estimate
    """Of all patients, as a share above the plan's forecast, with its 95% interval."""
    changes_by_group: dict[str, Estimate]
    findings: tuple[Finding, ...]
    """The differences that are beyond chance."""
    off_template: float | None
    """The share of the bookings that have no place in the template, if the log has their times."""
    fix: Plan | None
    """The fewest changes that meet every norm with its `margin`. None if none are needed, or none do."""
    extra_slots: int | None
    """If no places do: the slots by which each day must be longer."""
    doubts: tuple[str, ...]
    """Of the types that meet their norm at the estimate, but perhaps not at their true demand."""
    notes: tuple[str, ...]
    _series: list[Series]
    _has_diary: bool

    @property
    def ignored(self) -> tuple[str, ...]:
        return self.now.ignored

    def caveats(self) -> list[str]:
        """What belongs beside the verdict: the keys that it ignores, and any limit that is not kept."""
        return self.now.caveats()

    @property
    def missed(self) -> list[str]:
        """The lists that miss their norm at today's demand. With a desk astray, the log decides too."""
        late = {one.group: one.delivered for one in self._series if one.measure == "in_time"}
        astray = any(finding.cause == "desk" for finding in self.findings)
        return [
            kind.name
            for kind in self.plan.clinic.all_types
            if not self.now.lists[kind.name].meets_norm
            or (astray and late.get(kind.name, 1) < kind.access_norm.fraction)
        ]

    @property
    def verdict(self) -> Literal["holds", "watch", "act"]:
        return ("holds", "watch", "act")[bool(self.findings) + bool(self.missed)]

    @property
    def causes(self) -> list[Cause]:
        return list(dict.fromkeys(finding.cause for finding in self.findings))

    @property
    def headline(self) -> str:
        """The verdict and its cause."""
        *first, last = [f"'{name}'" for name in self.missed] or [""]
        lists = f"{', '.join(first)} and {last}" if first else last
        whose = f" of {lists}" if len(self.plan.lists) > 1 else ""
        norms = f"the norms{whose} are missed" if len(self.missed) > 1 else f"the norm{whose} is missed"
        norms = norms if lists else "every norm is met"
        found = "; ".join(finding.text for finding in self.findings[:3])
        if self.verdict == "holds":
            return f"The plan holds. Nothing differs from it beyond chance, and {norms} at today's demand."
        if not found:
            return f"Watch. At today's demand {norms}, but what differs from the plan may still be chance."
        then = "So" if self.missed else "For now,"
        return f"{self.verdict.capitalize()}: {found}. {then} {norms}."

    @cached_property
    def series(self) -> list[Series]:
        return weekly.with_bands(self.plan, self._series, self._has_diary)

    @cached_property
    def new_plan(self) -> Plan | None:
        """What a short search for a whole new plan gives at today's demand, with the margin of the fix."""
        return self.fix and quick_plan(self.fix.clinic, self.fix.model, self.fix.margin, like=self.fix)

    @property
    def changes(self) -> list[Change]:
        return changes(self.plan.clinic, self.plan.blueprint, self.fix.blueprint) if self.fix else []

    def change_texts(self) -> list[str]:
        """Such as "Tue 10:15, add one cardiac". The same change at several times of a day is one text."""
        clinic, times = self.plan.clinic, defaultdict(list)
        for day, slot, name, places in self.changes:
            times[day, name, places].append(clinic.slot_labels[slot])
        return [
            f"{clinic.day_labels[day]} {', '.join(slots)}, {'add' if places > 0 else 'remove'} "
            f"{'one' if abs(places) == 1 else abs(places)} {name}{' each' * (len(slots) > 1)}"
            for (day, name, places), slots in times.items()
        ]

    def advice(self) -> list[str]:
        """What to do. If there is a fix, the last sentence leads to the list of changes."""
        clinic, desk = self.plan.clinic, ["Have the desk keep to the template."] * ("desk" in self.causes)
        if self.now.meets_norm:
            room = "" if self.now.floor else f": {self.now.headroom_text()}"  # there it takes seconds
            return [*desk, f"No place needs to change{room}.", *self.doubts]
        if not self.fix:
            if not self.extra_slots:
                return [*desk, "No places can meet the norms, nor can longer days: it takes more resources."]
            minutes = self.extra_slots * (clinic.slot_minutes or 0)
            hours = minutes / 60 * clinic.resources_per_slot[:, -1].sum()
            later = f"Closing {minutes} minutes later each day would: {hours:g} more resource hours a week"
            hopeless = "No more places can meet the norms within today's hours."
            return [*desk, f"{hopeless} {later}, without a margin."]
        count, margin = sum(abs(change.places) for change in self.changes), self.fix.margin
        change = "If it lasts, change" if self.verdict == "watch" else "Change"
        safety = f"with a margin of {100 * margin:.3g}%" if margin else "without any margin"
        lines = [
            f"{change} {counted(count, 'place')}. All norms then hold {safety}, and "
            f"{self.fix.deferred:.1f} walk-ins a week are sent away"
            + f"; the plan promised {self.plan.deferred:.1f}" * self.plan.stable
            + "."
        ]
        lines += [f"With the fix, {text}" for text in self.fix.caveats() if text not in self.caveats()]
        if asked := self.fix.margin_asked:
            lines.append(
                f"The full margin of {100 * asked:g}% takes more hours, or sends far more walk-ins away."
            )
        if new := self.new_plan:
            changed = sum(
                abs(change.places) for change in changes(clinic, self.plan.blueprint, new.blueprint)
            )
            saved = self.fix.deferred - new.deferred
            gain = f"{saved:.1f} fewer away a week" if saved >= 0.05 else "no fewer away"
            lines.append(f"A whole new plan would send {gain}, and change {changed} places.")
        return [*desk, *lines, *self.doubts, f"The {counted(count, 'place')} to change:"]

    def label(self, series: Series) -> str:
        words = MEASURES[series.measure][0]
        if series.measure == "patients":
            words = f"{series.group} {words}"
        elif len(self.plan.lists) > 1 and series.group:
            words += f": {series.group}"
        return words[0].upper() + words[1:]

    def table(self) -> Table:
        """Promised beside delivered."""
        rows: list[dict[str, Cell]] = []
        for one in self.series:
            form = MEASURES[one.measure][1]
            promised = level(one.promised) if one.measure == "in_time" else Number(one.promised, form)
            rows.append({"": self.label(one), "Promised": promised, "Delivered": Number(one.delivered, form)})
            if one.measure == "patients":
                rows[-1]["Change (95% interval)"] = change_text(self.changes_by_group[one.group])
        for name, own in self.now.lists.items():
            label = self.label(Series("in_time", name, np.zeros(0), 0))
            if label not in (row[""] for row in rows):
                rows.append({"": label, "Promised": level(self.plan.lists[name].service_level)})
            row = next(row for row in rows if row[""] == label)
            ahead = f"{level(own.service_level) if own.stable else 'list grows'}; norm {own.norm}"
            row["If this demand lasts"] = ahead if own.meets_norm else Alarm(ahead)
        if self.off_template is not None:
            rows.append({"": "Bookings outside the template", "Delivered": Number(self.off_template, ".0%")})
        headings = ["", "Promised", "Delivered", "Change (95% interval)", "If this demand lasts"]
        return Table(headings, [[row.get(heading, "") for heading in headings] for row in rows])

    @property
    def title(self) -> str:
        return (
            f"{self.log}, {self.first_day} to {self.last_day}: {self.days} working days. "
            f"All patients against the forecast: {change_text(self.demand_change)}."
        )

    def summary(self) -> str:
        before = [self.headline, *self.caveats(), self.title]
        after = [*self.advice(), *(f"  {text}" for text in self.change_texts()), *self.notes]
        first, last = (
            [textwrap.fill(line, 105, break_on_hyphens=False) for line in part] for part in (before, after)
        )
        return "\n".join([*first, "", str(self.table()), "", *last])

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return f'<pre class="tex2jax_ignore mathjax_ignore">{escape(self.summary())}</pre>'

    def to_dict(self) -> dict[str, Any]:
        """As JSON types, with None for a figure that does not exist."""
        clinic, new = self.plan.clinic, self.new_plan
        fix = self.fix and {
            "margin": self.fix.margin,
            "deferred": self.fix.deferred,
            "changes": [
                one._asdict() | {"day": clinic.day_labels[one.day], "slot": clinic.slot_labels[one.slot]}
                for one in self.changes
            ],
            "new_plan_deferred": new and new.deferred,
        }
        names = (
            *("verdict", "headline", "causes", "missed", "ignored", "log", "first_day", "last_day", "days"),
            *("demand_change", "changes_by_group", "off_template", "extra_slots", "first_week", "series"),
        )
        return as_json(
            {
                "format": 1,
                "version": __version__,
                "name": clinic.name,
                **{name: getattr(self, name) for name in names},
                "caveats": self.caveats(),
                "service_levels": {name: own.service_level for name, own in self.now.lists.items()},
                "fix": fix,
                "notes": [*self.doubts, *self.notes],
            }
        )


def change_text(change: Estimate) -> str:
    return (
        f"{change.mean:+z.0%} ({change.low:+z.0%} to {change.high:+z.0%})"
        if math.isfinite(change.mean)
        else "-"
    )
