"""The figures of the chapter notebooks."""

from collections.abc import Mapping

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MultipleLocator, PercentFormatter, ScalarFormatter
from scipy.stats import poisson

import cas_core as cas
from cas_app.reports.plots import plot_access, plot_day
from cas_app.studies.pictures.canvas import RED, SERIES, SKY, panels
from cas_core.markov.day import Day, Places
from cas_core.markov.links import Evaluator
from cas_core.model.plan import Plan


def _axes(xlabel: str, ylabel: str) -> Axes:
    (ax,) = panels((xlabel, ylabel), size=(6.5, 3.4))
    ax.set_prop_cycle(color=SERIES, marker=list("osD^vP"))
    return ax


def plot_bursts(day: Day, places: Places) -> Axes:
    """The number deferred on a fully booked day, against the Poisson distribution of the same mean."""
    chances, mean = day.distributions(places)[-1], day.means(places)[-1]
    counts = np.arange(np.searchsorted(chances.cumsum(), 0.999) + 1)
    variance = chances @ np.arange(len(chances)) ** 2 - mean**2
    ax = _axes("Walk-ins deferred in a day", "Chance")
    ax.bar(counts, chances[counts], color=SKY, label=f"Day model: mean {mean:.2f}, variance {variance:.2f}")
    ax.plot(counts, poisson.pmf(counts, mean), "D", color=RED, label="Poisson with that mean")
    ax.legend(frameon=False)
    return ax


def plot_backlog(plan: Plan, day: int = 0) -> Axes:
    """The chance of at least so many patients on the waiting list, under both links."""
    ax = _axes(
        f"Patients waiting at the start of {plan.clinic.day_labels[day]}", "Chance of at least so many"
    )
    for model in ("exact", "poisson"):
        backlog = Evaluator(plan.clinic, model).score(tuple(map(tuple, plan.schedule.tolist()))).backlog
        if backlog is not None:
            ax.semilogy(backlog.at_least[day], markevery=10, label=f"{model} link")
            ax.legend(frameon=False)
    return ax


def plot_links(plan: Plan) -> Axes:
    """One schedule's access-time curve under both links."""
    ax = plot_access(cas.evaluate(plan.clinic, plan.schedule, "exact"))
    ax.lines[0].set_label("Exact link" if plan.stable else ax.lines[0].get_label())
    by_poisson = cas.evaluate(plan.clinic, plan.schedule, "poisson")
    ax.plot(by_poisson.access_curve, ":", lw=2, color="black", label="Poisson link")
    ax.legend(loc="lower right")
    return ax


def plot_side_by_side(plans: Mapping[str, Plan]) -> Figure:
    """Figure 5.5's layout: a row per plan, a column per day."""
    days = next(iter(plans.values())).clinic.shape[0]
    figure = plt.figure(figsize=(2.2 * days, 2.1 * len(plans) + 0.4), layout="constrained")
    for row, (name, plan) in zip(
        figure.subfigures(len(plans), squeeze=False)[:, 0], plans.items(), strict=True
    ):
        row.suptitle(f"{name}: {plan.deferred:.3f} deferred", x=0.01, ha="left", weight="bold", size="medium")
        for day, ax in enumerate(row.subplots(1, days, sharey=True, squeeze=False)[0]):
            plot_day(plan, day, ax).legend().remove()
            ax.set(xlabel="", ylabel="")
    row.legend(*ax.get_legend_handles_labels(), ncols=3, loc="outside lower center", frameon=False)
    return figure


def plot_quality_and_time(table: pd.DataFrame) -> Axes:
    """A `by_neighbours` table; each point is labelled with its neighbourhood size."""
    ax = _axes("Seconds", "Deferrals above best")
    for method, rows in table.groupby("method"):
        ax.semilogx(rows["seconds"], rows["mean_excess"], label=method)
        for (_, size), row in rows.iterrows():
            ax.annotate(size, (row["seconds"], row["mean_excess"]), xytext=(4, 5), textcoords="offset points")
    ax.xaxis.set_major_formatter(ScalarFormatter())
    ax.yaxis.set_major_formatter(PercentFormatter())
    ax.set_ylim(0, 1.3 * ax.get_ylim()[1])
    ax.legend(frameon=False, ncols=2, loc="upper center")
    return ax


def plot_cost_of_norms(table: pd.DataFrame) -> Axes:
    """A `cost_of_norms` table."""
    ax = _axes("Days allowed by the norm", "Walk-ins seen the same day")
    for patience, same_day in table.items():
        ax.plot(same_day, label=patience)
    ax.set_xticks(table.index)
    ax.yaxis.set_major_formatter(PercentFormatter())
    ax.legend(title="Patience in slots", frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))
    return ax


def plot_true_levels(table: pd.DataFrame, norm: float) -> Axes:
    """A `price_of_truth` table: the level that the Poisson link promises, against the true one."""
    ax = _axes("Service level by the Poisson link", "True service level")
    for days, rows in table.groupby("within_days"):
        ax.plot(rows["service_level"], rows["true_level"], ls="", label=f"Within {days} days")
    ax.axhline(norm, color="black", ls="--", lw=1, label="The norm")
    for axis, step in ((ax.xaxis, 0.01), (ax.yaxis, 0.05)):
        axis.set_major_locator(MultipleLocator(step))
        axis.set_major_formatter(PercentFormatter(1, decimals=0))
    ax.legend(frameon=False, loc="lower right")
    return ax
