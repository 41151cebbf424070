"""A user's program, written against release 7b528b4. It uses what that release's manual added.

Never edit it to make it pass. Its arguments are the folder of that release's files, and a scratch folder.
"""

import datetime
import math
import sys
from pathlib import Path

import matplotlib
import numpy as np
from cas_core.views.backtest import plot_backtest, save_backtest
from cas_core.views.planner import Page, Planner

import cas_core as cas

matplotlib.use("agg")
stored, scratch = map(Path, sys.argv[1:])

clinic = cas.load_clinic(stored / "clinic.yaml")
assert clinic.resources_per_slot.shape == clinic.bookable_per_slot.shape == clinic.walk_ins_per_slot.shape
today = schedule, types = cas.load_typed_schedule(stored / "schedule.csv", clinic, encoding="utf-8")
given = cas.evaluate(clinic, schedule, types=types)
assert given.meets_norm and given.headroom >= 0.05 and isinstance(given.warnings(), list)

seen = []
plan = cas.plan(clinic, on_plan=seen.append)
assert isinstance(seen[0], cas.Plan) and plan.deferred <= given.deferred + 1e-9
cardiac = plan.types["cardiac"]
assert list(plan.types) == ["cardiac"] and (cardiac.schedule == plan.type_schedules["cardiac"]).all()
assert cardiac.stable and cardiac.meets_norm and cardiac.access_curve[6] == cardiac.service_level
assert math.isclose(cardiac.booked_per_day.sum(), 0.8) and cardiac.mean_access_days > 1
assert cardiac.capacity_cycle[2] == 0 and "cardiac" in plan.timetable()

run = cas.simulate(clinic, schedule, 100, types=types, jobs=1)
assert run.types["cardiac"].places == types["cardiac"].sum() and run.types["cardiac"].service_level.mean > 0
assert run.difference(run, "deferred").mean == 0 and run.to_dict()["overtime_slots"]["mean"] >= 0
for now in (today, given):
    _, table, _, report = cas.save_plan(plan, scratch / "plan", today=now, time_limit=0, progress=print)
    assert report.with_name("desk.html").is_file()
assert (cas.load_typed_schedule(table, clinic)[1]["cardiac"] == cardiac.schedule).all()

idle = cas.forecast(clinic, schedule, types=types)
dated = cas.plan_calendar(clinic, 0.0, cycle=plan, progress=print)
for result in (idle, dated):
    assert len(result.dates) == len(result.schedule) == len(result.service_level_per_day) == 14
    assert result.waiting[0] == 12 and (result.waiting_low <= result.waiting_high).all()
    assert math.isclose(result.deferred, sum(result.deferred_per_day)) and 0 < result.service_level <= 1
    assert len(result.service_level_per_week) == 5 and result.types["cardiac"].waiting[0] == 2
    assert np.shape(result.cycle) == np.shape(result.types["cardiac"].cycle) == clinic.shape
assert dated.meets_norm and isinstance(dated.norm_holds_from, datetime.date) and dated.margin == 0
assert dated.cycle_alone.dates == dated.dates and clinic.name in dated.summary()
written = cas.save_calendar(idle, scratch, alternatives=())
assert [path.suffix for path in written] == [".html", ".xlsx", ".csv", ".ics"]

log = cas.locate("params/generated_visits.csv")
options = {"time": "Arrival", "where": "Status!=cancelled", "walk_in": "Type=walk-in", "days": "Mon-Fri"}
options |= {"opens": "08:00", "closes": "16:00", "slot_minutes": 60, "resources": 9}
fitted = cas.fit(log, **options)
assert fitted.clinic.margin > 0 and fitted.rows_dropped and isinstance(fitted.days_dropped, dict)
tested = cas.backtest(log, train_weeks=8, test_weeks=8, **options)
assert tested.verdict in tested.summary() and tested.holds == tested.to_dict()["holds"]
assert tested.totals()["periods_met"] == tested.table["met"].sum() and isinstance(tested.notes, list)
assert tested.periods[0].with_margin.plan.meets_norm and plot_backtest(tested).axes
save_backtest(tested, scratch)

planner = Planner(cas.load_clinic(cas.locate("params/pattern_1.yaml")))
planner.start(planner.clinic.replace(name="Other"))
assert planner.clinic.name == "Other" and Page(planner, welcome=True).children
print("done")
