"""A user's program, written against release d415503. It uses all that docs/python.md named then.

Never edit it to make it pass. Its arguments are the folder of that release's files, and a scratch folder.
"""

import math
import sys
from pathlib import Path
from random import Random

import matplotlib
import numpy as np
from cas_core.batch import record, run_grid
from cas_core.fitting import Fit, column_names
from cas_core.views import plots
from cas_core.views.planner import Page, Planner

import cas_core as cas
from cas_core import thesis

matplotlib.use("agg")
stored, scratch = map(Path, sys.argv[1:])

clinic = cas.load_clinic(stored / "clinic.yaml")
assert cas.Clinic.from_dict(clinic.to_dict()) == clinic
cas.save_clinic(clinic.replace(patience_slots=1).scaled(1.05), scratch / "changed.yaml")
assert math.isclose(cas.load_clinic(scratch / "changed.yaml").load, 1.05 * clinic.load)
assert clinic.shape == clinic.resource_grid.shape == clinic.bookable_grid.shape == clinic.walk_in_grid.shape
assert (clinic.day_labels[1], clinic.slot_labels[1]) == ("Wed", "09:00")

status = []
plan = cas.plan(
    clinic,
    "best",
    "exact",
    0,
    time_limit=60,
    margin=0.05,
    settings={"bound_boxes": 50},
    progress=status.append,
)
assert plan.clinic == clinic and plan.meets_norm and plan.stable and isinstance(status[0], str)
assert (plan.model, plan.method, plan.seed, plan.margin) == ("exact", "best", 0, 0.05)
assert plan.schedule.sum(axis=1).tolist() == plan.capacity_cycle and plan.peak_demand < plan.schedule.sum()
assert math.isclose(plan.deferred, sum(plan.deferred_per_day)) and plan.deferred_per_slot.shape == (3, 7)
assert math.isclose(plan.booked_per_day.sum(), 5.5 + plan.deferred)
assert math.isclose(plan.access_distribution[:5].sum(), plan.service_level)
assert plan.access_curve[4] == plan.service_level and 1 < plan.mean_access_days < 4
assert 0 < plan.lower_bound <= plan.deferred and 0 <= plan.gap < 1 and plan.notes and not plan.trace
assert 0 < plan.mean_wait_slots < 2 and 0 < plan.utilisation < plan.same_day_fraction < 1
assert "Wed" in plan.grid() and "<table" in plan._repr_html_()
assert all(label in plan.summary() and value in plan.summary() for label, value in plan.figures())
assert math.isnan(cas.evaluate(clinic, np.zeros(clinic.shape), "poisson").service_level)
assert cas.plan(clinic, "H1+H3+LS-CC+LS-RS", seed=1, settings={"neighbours": 20}).trace[0].schedule.any()

run = cas.simulate(clinic, plan.schedule, 200, 1, replications=2, jobs=1, warm_up=20, records=True)
assert run.deferred.low <= run.deferred.mean <= run.deferred.high
written = cas.save_plan(plan, scratch / "plan", simulation=run)
assert [path.name for path in written] == ["plan.json", "schedule.csv", "schedule.xlsx", "report.html"]
assert (cas.load_schedule(scratch / "plan/schedule.csv", clinic) == plan.schedule).all()

for wrong, error in (
    (lambda: clinic.replace(no_show=2), ValueError),
    (lambda: cas.plan(clinic.scaled(3)), Exception),
):
    try:
        wrong()
    except error as raised:
        assert isinstance(raised, cas.InputError if error is ValueError else cas.NoPlanError)
    else:
        raise AssertionError("no error")

log = cas.locate("params/generated_visits.csv")
assert list(column_names(log)) == ["Arrival", "Type", "Status"]
hours = {"opens": "08:00", "closes": "16:30", "slot_minutes": 15, "days": "Mon-Fri", "resources": 2}
fitted = cas.fit(log, time="Arrival", where="Status!=cancelled", walk_in="Type=walk-in", **hours)
assert isinstance(fitted, Fit) and fitted.rows_used > 4000 and fitted.days_used and not fitted.seasons
assert all(isinstance(line, str) for line in [*fitted.warnings, *fitted.notes, *fitted.assumed.values()])
assert cas.load_clinic(fitted.save(scratch / "fitted.yaml")[0]) == fitted.clinic

assert plots.plot_schedule(plan).figure and plots.plot_access(plan).lines and plots.COLOURS["blue"]
assert plots.plot_day(plan, "Wed").figure and len(plots.plot_days(plan).axes) >= 3

planner = Planner(clinic)
planner.optimise()
planner.set_demand(1.1)
planner.undo()
assert planner.plan.meets_norm and planner.clinic.shape == clinic.shape and Page(planner).children

record({"deferred": plan.deferred})
table = run_grid(
    stored / "grid.yaml", scratch / "batch", jobs=1, timeout=600, force=False, progress_bar=False
)
assert table["status"].tolist() == ["ok"] * 4

days = thesis.days_of(cas.load_clinic(cas.locate("params/pattern_1.yaml")))
cycle = thesis.h1(days, total=22)
assert sum(thesis.h2(days, 22)) == 22 and cycle in thesis.all_cycles(days, 22)
assert cycle not in thesis.neighbour_cycles(days, cycle)
assert max(thesis.walk_cycles(days, cycle, max, Random(0), steps=5)) <= max(cycle)

day = thesis.Day([0.2, 0.9, 0.7, 0.1, 0.3], [1] * 5, 1, 0.1, [1] * 5)
cost, caps, fills = day.deferred_when_full, (1,) * 5, np.array([0, 0, 1.0])
least = min(map(cost, thesis.all_day_schedules(day, 2)))
assert math.isclose(day.deferred(thesis.enumerate_day(day, fills), fills), least)
for rule in (thesis.h3, thesis.h4, thesis.b1, thesis.b2, thesis.b3):
    start = rule(day, 2)
    rows = day.distributions(start)
    assert np.allclose(rows @ np.arange(rows.shape[1]), day.means(start))
    found = [search(cost, start, caps) for search in (thesis.kaandorp_koole, thesis.tabu_search)]
    for search in (thesis.random_search, thesis.genetic_search, thesis.annealing):
        found.append(search(cost, start, caps, Random(0)))
    assert all(least <= cost(places) <= cost(start) for places in found)
print("done")
