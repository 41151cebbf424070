"""Stored results of the grids, summarised as in the thesis and set beside its figures."""

import pandas as pd

from cas_app.studies.instances import INSTANCE, published, run_methods, thesis_instance
from cas_core.errors import InputError
from cas_core.model.plan import Plan

_SAME = 0.0005
"""Two results count as the same solution if they agree to the thesis's three decimals."""


def summary(results: pd.DataFrame) -> pd.DataFrame:
    """The columns of Tables 5.4 and 5.5 per method, over instances and seeds. Deviations are from CE+CE."""
    reference = (
        results[results["method"] == "CE+CE"].groupby(INSTANCE)["deferred"].first().rename("reference")
    )
    runs = results.join(reference, on=INSTANCE)
    runs = runs.assign(
        same_day_percent=100 * runs["same_day_fraction"],
        deviation=100 * (runs["deferred"] / runs["reference"] - 1),
        same_percent=100.0 * ((runs["deferred"] - runs["reference"]).abs() < _SAME),
    )
    return runs.groupby("method", sort=False).agg(
        same_day_percent=("same_day_percent", "mean"),
        deferred=("deferred", "mean"),
        mean_deviation=("deviation", "mean"),
        max_deviation=("deviation", "max"),
        same_percent=("same_percent", "mean"),
        seconds=("seconds", "mean"),
    )


def beside_published(ours: pd.DataFrame) -> pd.DataFrame:
    """Each column of a `summary`, ours beside the thesis's."""
    both = pd.concat(
        {"ours": ours, "published": published("summary").set_index("method").reindex(ours.index)}, axis=1
    )
    return both.swaplevel(axis=1)[ours.columns].round(3)


def spread_over_seeds(results: pd.DataFrame) -> pd.DataFrame:
    """The mean deferrals of the methods that were run with several seeds: a column per seed."""
    return results.pivot_table("deferred", "method", "seed", sort=False).dropna().round(3)


def against_best(results: pd.DataFrame) -> pd.Series:
    """In how many runs does a method defer fewer walk-ins than `best`, as many, or more?"""
    best = results[results["method"] == "best"].set_index(INSTANCE)["deferred"].rename("best")
    runs = results[results["method"] != "best"].join(best, on=INSTANCE)
    excess = runs["deferred"] - runs["best"]
    return pd.Series(
        {
            "fewer": (excess < -2e-6).sum(),
            "as many": (excess.abs() <= 2e-6).sum(),
            "more": (excess > 2e-6).sum(),
        },
        name="runs",
    )


def worst_case(results: pd.DataFrame, method: str) -> dict[str, float]:
    """The instance on which `method` is furthest above CE+CE."""
    deferred = results.pivot_table("deferred", INSTANCE, "method")
    worst = (deferred[method] / deferred["CE+CE"]).idxmax()
    return {name: value.item() for name, value in zip(INSTANCE, worst, strict=True)}


def rerun(results: pd.DataFrame, model: str, **instance: float) -> pd.DataFrame:
    """Run one instance's stored methods again, to check the stored table against today's code."""
    rows = results.loc[(results[list(instance)] == pd.Series(instance)).all(axis=1) & (results["seed"] == 0)]
    if rows.empty:
        raise InputError(f"the results have no run of the instance {instance}")
    fresh = run_methods(thesis_instance(instance), rows["method"], model).set_index("method")
    return pd.DataFrame({"stored": rows.set_index("method")["deferred"], "now": fresh["deferred"]})


def _at(results: pd.DataFrame, load: float) -> pd.DataFrame:
    rows = results[results["load"] == load]
    if rows.empty:
        loads = ", ".join(map(str, results["load"].unique()))
        raise InputError(f"load is {load}, but these results are for the loads {loads}")
    return rows


def case_study(results: pd.DataFrame, load: float) -> pd.DataFrame:
    """Table 6.2 or F.1 on the stand-in, beside the figures published for the hospital's own rates."""
    ours, theirs = _at(results, load).set_index("method"), published("case_study")
    theirs = theirs[theirs["load"] == load].set_index("method")
    columns = {
        "cycle": ours["cycle"],
        "deferred": ours["deferred"].round(3),
        "same day %": (100 * ours["same_day_fraction"]).round(2),
        "published same day %": theirs["same_day_percent"].reindex(ours.index),
        "seconds": ours["seconds"].round(1),
        "published minutes": theirs["minutes"].reindex(ours.index),
    }
    return pd.DataFrame(columns)


def saving(results: pd.DataFrame, load: float, plan: Plan) -> str:
    """A sentence that sets `plan` against the best benchmark rule at its load."""
    rows = _at(results, load)
    rules = rows[rows["method"].str.contains(r"B\d") & (rows["deferred"] > 0)]
    if rules.empty:
        return f"At {load:.1%} load, no rule of thumb gives a plan with deferrals to compare with."
    rule = rules.loc[rules["deferred"].idxmin()]
    return (
        f"At {load:.1%} load, {plan.method} defers {plan.deferred:.2f} walk-ins per cycle: "
        f"{1 - plan.deferred / rule['deferred']:.0%} fewer than {rule['deferred']:.2f} by {rule['method']}."
    )


def by_neighbours(results: pd.DataFrame, least: float) -> pd.DataFrame:
    """Per method and neighbourhood size: the percentage above `least` deferrals, passes and time."""
    runs = results.assign(excess=100 * (results["deferred"] / (least or float("nan")) - 1)).groupby(
        ["method", "neighbours"]
    )
    return runs.agg(
        mean_excess=("excess", "mean"),
        max_excess=("excess", "max"),
        passes=("passes", "mean"),
        seconds=("seconds", "mean"),
    ).round(2)
