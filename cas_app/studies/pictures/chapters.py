"""Pictures of the experiments, ours beside the thesis's (notebooks 05 to 08)."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from cas_app.studies.pictures.canvas import (
    BLUE,
    GREY,
    ORANGE,
    RED,
    day_names,
    day_ticks,
    legend,
    log_ticks,
    named_rows,
    panels,
    per_slot,
    percent_ticks,
    whole_ticks,
)
from cas_core.model.clinic import Clinic
from cas_core.model.plan import Plan


def demand(clinics: Sequence[Clinic]) -> None:
    """A column per clinic: each day's walk-in rates, and the requests."""
    count = len(clinics)
    labels = [("Slot", "Mean walk-ins")] * count + [("", "Requests")] * count
    axes = panels(*labels, size=(max(3 * count, 7), 3.8), nrows=2, sharey="row", height_ratios=[2, 1])
    for clinic, above, below in zip(clinics, axes[:count], axes[count:], strict=True):
        for day, (name, rates) in enumerate(zip(day_names(clinic), clinic.walk_ins_per_slot, strict=True)):
            (line,) = above.plot(np.arange(len(rates)) + 1, rates, label=f" {name}")
            below.bar(day, clinic.appointment_requests[day], color=line.get_color())
        above.set_title(clinic.name, loc="left", size="medium", parse_math=False)
        whole_ticks(above.xaxis)
        day_ticks(below, clinic)
    for ax in (*axes[1:count], *axes[count + 1 :]):
        ax.set_ylabel("")


def _paired_bars(ax: Axes, ours: pd.Series, theirs: pd.Series | None, decimals: int) -> None:
    """Shares by name; the thesis's under ours."""
    rows = np.arange(len(ours), dtype=float)
    bars = [(rows, ours, 0.7, BLUE, "Ours")]
    if theirs is not None and theirs.reindex(ours.index).notna().any():
        bars = [
            (rows - 0.2, ours, 0.4, BLUE, "Ours"),
            (rows + 0.2, theirs.reindex(ours.index), 0.4, ORANGE, "Thesis"),
        ]
    for down, shares, height, colour, label in bars:
        drawn = ax.barh(down, shares.fillna(0), height, color=colour, label=label)
        texts = ["" if np.isnan(share) else f"{share:z.{decimals}%}" for share in shares]
        ax.bar_label(drawn, texts, padding=2, size="x-small")
    named_rows(ax, ours.index.tolist())
    ax.axvline(0, color="black", lw=0.6)
    ax.use_sticky_edges = False
    ax.margins(x=0.2)
    percent_ticks(ax.xaxis)


def beside_thesis(ours: pd.DataFrame, theirs: pd.DataFrame | None = None, decimals: int = 2) -> None:
    """A panel per column of shares and a pair of bars per row. `theirs` may lack rows and columns."""
    size = max(8, 3 * ours.shape[1]), 1.1 + 0.32 * len(ours)
    axes = panels(*((name, "") for name in ours), size=size, sharey=True)
    for ax, (name, shares) in zip(axes, ours.items(), strict=True):
        _paired_bars(ax, shares, None if theirs is None else theirs.get(name), decimals)
    if theirs is not None:
        legend(*axes)


def effects(by_seed: pd.DataFrame, theirs: pd.Series) -> None:
    """What each change of one part does to the deferrals: a dot per seed, and the thesis's figure."""
    (ax,) = panels(("Change in the mean deferrals", ""), size=(8, 2.8))
    rows = np.arange(len(by_seed))
    for _, changes in by_seed.items():
        ax.plot(changes, rows, "o", color=BLUE, alpha=0.6, label="Ours, a dot per seed")
    ax.plot(theirs.reindex(by_seed.index), rows, "D", color=ORANGE, label="Thesis")
    ax.axvline(0, color="black", lw=0.6)
    ax.grid(axis="y", lw=0.4)
    named_rows(ax, by_seed.index.tolist())
    percent_ticks(ax.xaxis)
    legend(ax)


def quality_and_time(tables: Mapping[str, pd.DataFrame]) -> None:
    """A panel per table of methods with a `deviation` and `seconds`."""
    labels = [(f"Seconds, {name}", "Above CE+CE") for name in tables]
    axes = panels(*labels, size=(8.5, 3.2), sharey=True)
    for ax, table in zip(axes, tables.values(), strict=True):
        searched, alone = table.index.str.contains("LS-CC"), table.index.isin(["CE+CE", "best"])
        for which, style, colour, label in (
            (~searched & ~alone, "s", RED, "Without LS-CC"),
            (searched, "o", BLUE, "With LS-CC"),
            (alone, "D", "black", None),
        ):
            ax.plot(
                table["seconds"][which], table["deviation"][which], style, color=colour, ms=5, label=label
            )
        for name, row in table[alone].iterrows():
            ax.annotate(str(name), (row["seconds"], row["deviation"]), (6, -4), textcoords="offset points")
        log_ticks(ax)
        ax.margins(x=0.2, y=0.1)
        percent_ticks(ax.yaxis)
    axes[-1].set_ylabel("")
    legend(*axes)


def instance_by_instance(both: pd.DataFrame) -> None:
    """Our enumeration against the published one: the columns `ours`, `published` and `no_show`."""
    (ax,) = panels(("Deferred by the thesis's CE+CE", "Ours, above the thesis's"), size=(7, 3))
    for (no_show, rows), style in zip(both.groupby("no_show"), "os^D", strict=False):
        ax.plot(
            rows["published"], rows["ours"] / rows["published"] - 1, style, label=f"{no_show:.0%} no-shows"
        )
    ax.axhline(0, color="black", lw=0.6)
    percent_ticks(ax.yaxis)
    legend(ax)


def by_norm(deviations: pd.Series, published: Mapping[int, float]) -> None:
    """A dot per instance, by the days of its norm, which are the index; and the thesis's worst case."""
    (ax,) = panels(("Days allowed by the norm", "Deferrals above CE+CE"), size=(7, 3))
    spread = deviations.groupby(level=0).cumcount().to_numpy() % 12 / 11 - 0.5
    ax.plot(deviations.index + 1.5 * spread, deviations, "o", ms=4, label="Ours, a dot per instance")
    ax.plot(list(published), list(published.values()), "D", color=ORANGE, label="The thesis's worst case")
    ax.set_xticks(deviations.index.unique())
    percent_ticks(ax.yaxis)
    legend(ax)


def passes(plan: Plan, published: Sequence[float] = ()) -> None:
    """The deferrals after each pass of the thesis's loop; the published ones in a panel of their own."""
    runs = {"Ours": [step.deferred_per_day.sum() for step in plan.trace], "Thesis": published}
    runs = {name: deferred for name, deferred in runs.items() if len(deferred)}
    axes = panels(*[("Pass", "Deferred per cycle")] * len(runs), size=(8, 2.7))
    for ax, (name, deferred), colour in zip(axes, runs.items(), (BLUE, ORANGE), strict=False):
        ax.plot(np.arange(len(deferred)) + 1, deferred, "o-", color=colour)
        ax.set_title(name, loc="left", size="medium")
        whole_ticks(ax.xaxis)


def one_day(plans: Mapping[str, Plan], day: int) -> None:
    """A panel per plan: a day's reserved places under its walk-in rate, and when walk-ins are deferred."""
    labels = [("Slot", "Per slot")] * len(plans)
    axes = panels(*labels, size=(8, 0.7 + 1.4 * len(plans)), nrows=len(plans), sharex=True, sharey=True)
    for ax, (name, plan) in zip(axes, plans.items(), strict=True):
        per_slot(ax, plan.schedule[day], fill=True, color=BLUE, alpha=0.3, label="Reserved places")
        per_slot(ax, plan.clinic.walk_ins_per_slot[day], color=GREY, label="Mean walk-ins")
        per_slot(ax, plan.deferred_per_slot[day], fill=True, color=RED, label="Of whom deferred")
        on_day = f"{plan.deferred_per_day[day]:.2f} on {day_names(plan.clinic)[day]}"
        ax.set_title(f"{name}: {plan.deferred:.2f} deferred per cycle, {on_day}", loc="left", size="medium")
        ax.label_outer()
    legend(*axes)


def verdicts(table: pd.DataFrame) -> None:
    """A `links_against_simulation` table: each link's figure against the simulation's interval."""
    names = {
        "deferred": "Deferred per cycle",
        "service_level": "In time",
        "mean_access_days": "Mean access, days",
    }
    axes = panels(*((name, "") for name in names.values()), size=(8.5, 2), sharey=True)
    for ax, figure in zip(axes, names, strict=True):
        row = table.loc[figure]
        ax.axvspan(
            row["low"], row["high"], color=GREY, alpha=0.2, lw=0, label="The simulation's 95% interval"
        )
        ax.scatter(
            row[["poisson link", "exact link", "simulated"]], range(3), c=[RED, BLUE, "black"], zorder=3
        )
        ax.use_sticky_edges = False
        ax.margins(x=0.15)
        named_rows(ax, ["Poisson link", "Exact link", "Simulated"])
    percent_ticks(axes[1].xaxis)
    for ax in axes:
        ax.locator_params(axis="x", nbins=4)
    legend(*axes)


def inferred_levels(table: pd.DataFrame, norm: float) -> None:
    """A `published_cycles` table: each published test's service level under both links."""
    (ax,) = panels(("Test in the thesis's Appendix C", "In time"), size=(8, 3))
    tests = [str(test) for test in table.index]
    ax.vlines(tests, table["true level"], table["poisson level"], color=GREY, lw=0.6)
    ax.plot(tests, table["poisson level"], "s", color=RED, label="Poisson link")
    ax.plot(tests, table["true level"], "o", color=BLUE, label="Exact link")
    ax.axhline(norm, color="black", ls="--", lw=1, label="The norm")
    percent_ticks(ax.yaxis)
    legend(ax)
