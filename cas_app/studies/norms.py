"""Does a norm hold, and what does it cost?"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

import cas_core as cas
from cas_app.studies.instances import INSTANCE, published, thesis_instance
from cas_app.studies.parameters import listed
from cas_app.studies.walkthrough import spell, with_cycle
from cas_core.errors import NoPlanError
from cas_core.model.clinic import Clinic
from cas_core.model.plan import Plan


def links_against_simulation(plan: Plan, cycles: int, seed: int) -> pd.DataFrame:
    """One schedule's figures by both links, and by simulation with its 95% interval."""
    run = cas.simulate(plan.clinic, plan.schedule, cycles, seed)
    links = {
        f"{model} link": cas.evaluate(plan.clinic, plan.schedule, model) for model in ("poisson", "exact")
    }
    rows = {}
    for figure in ("deferred", "service_level", "mean_access_days"):
        estimate = getattr(run, figure)
        rows[figure] = {name: getattr(link, figure) for name, link in links.items()}
        rows[figure] |= {"simulated": estimate.mean, "low": estimate.low, "high": estimate.high}
    return pd.DataFrame(rows).T.round(3)


def published_cycles() -> pd.DataFrame:
    """The published enumeration results for which a cycle was inferred, evaluated again under both links."""
    rows = []
    for case in published("enumeration").dropna(subset="inferred_cycle").to_dict("records"):
        plan = with_cycle(thesis_instance(case), case["inferred_cycle"], "poisson")
        rows.append(
            {name: case[name] for name in ("test", *INSTANCE) if name != "no_show"}
            | {
                "inferred cycle": spell(plan.capacity_cycle),
                "published": case["deferred"],
                "ours": plan.deferred,
            }
            | {
                "poisson level": plan.service_level,
                "true level": cas.evaluate(plan.clinic, plan.schedule).service_level,
            }
        )
    return pd.DataFrame(rows).set_index("test").round(3)


def price_of_truth(results: pd.DataFrame, exact_results: pd.DataFrame) -> pd.DataFrame:
    """Per instance: `best` under the Poisson link with its true level, and `best` under the exact link."""
    poisson, exact = (
        table[table["method"] == "best"].set_index(INSTANCE) for table in (results, exact_results)
    )
    table = poisson[["service_level", "true_level", "deferred"]].assign(deferred_exact=exact["deferred"])
    return table.assign(extra=table["deferred_exact"] / table["deferred"] - 1)


def cost_of_norms(clinic: Clinic, within_days: Sequence[int], patience_slots: Sequence[int]) -> pd.DataFrame:
    """The percentage of walk-ins seen the same day after a short search; NaN where there is no plan."""

    def same_day(days: int, patience: int) -> float:
        norm = {"fraction": clinic.access_norm.fraction, "within_days": days}
        try:
            changed = clinic.replace(access_norm=norm, patience_slots=patience)
            return 100 * cas.plan(changed, settings={"effort": 0, "bound_boxes": 0}).same_day_fraction
        except NoPlanError:
            return np.nan

    within_days, patience_slots = listed("within_days", within_days), listed("patience_slots", patience_slots)
    cells = [[same_day(days, patience) for patience in patience_slots] for days in within_days]
    return pd.DataFrame(
        cells, pd.Index(within_days, name="within_days"), pd.Index(patience_slots, name="patience_slots")
    ).round(2)
