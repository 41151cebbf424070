"""Reviews of logs that the simulator made, so that the truth is known. The benchmark has more seeds."""

import json

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT
from review.played_log import COLUMNS, SINCE, played
from typer.testing import CliRunner

import cas_core as cas
from cas_app.cli import app
from cas_app.files.plan_file import plan_from_dict
from cas_app.reports.review import review_files

CLINIC = cas.Clinic.from_dict(
    {
        **{"name": "<b>Echo</b>", "days": ["Mon", "Tue", "Wed"], "opens": "09:00", "slot_minutes": 30},
        **{"resources": 4, "patience_slots": 2, "no_show": 0.05, "appointment_requests": [14, 11, 11]},
        "access_norm": {"fraction": 0.95, "within_days": 4},
        "walk_in_rates": [[0.5, 1, 2, 2, 1.5, 1, 1, 0.5]] * 3,
    }
)
LONG = {"name": "long", "slots": 2, "appointment_requests": [1, 1, 1], "access_norm": CLINIC.access_norm}


@pytest.fixture(scope="module")
def plan():
    return cas.plan(CLINIC, margin=0.1, settings={"bound_boxes": 0})


@pytest.fixture
def review(tmp_path, plan):
    def of(log, plan=plan, **options):
        log.to_csv(tmp_path / "log.csv", index=False)
        return cas.review(plan, tmp_path / "log.csv", **{"since": SINCE} | COLUMNS | options)

    return of


@pytest.mark.parametrize(("change", "verdict"), [(0, "holds"), (0.3, "act")])
def test_change_is_told_from_chance(plan, review, change, verdict):
    results = [review(played(CLINIC.scaled(1 + change), plan.blueprint, seed, 12)) for seed in range(8)]
    assert sum(result.verdict == verdict for result in results) >= 7
    assert sum(one.demand_change.low <= change <= one.demand_change.high for one in results) >= 7
    assert all(bool(one.fix) == (not one.now.meets_norm) for one in results)


def test_earlier_rows_change_nothing(plan, review):
    log = played(CLINIC.scaled(1.15), plan.blueprint, 0, before=20)
    whole, recent = review(log), review(log[log["Scheduled"].fillna(log["Arrived"]) >= SINCE])
    assert whole.to_dict() == recent.to_dict()


def test_a_growing_list_does_not_hide_growth_in_a_log_without_the_bookings_to_come(plan, review):
    log = played(CLINIC.scaled(1.4), plan.blueprint, 0, 12)
    whole, past = review(log), review(log[~(log["Scheduled"] > log["Arrived"].dropna().max())])
    assert past.demand_change.mean == pytest.approx(whole.demand_change.mean, abs=0.04)
    assert "The demand leaves out the last" in past.summary() and "leaves out" not in whole.summary()


def test_a_fix_only_adds_and_has_no_place_to_spare(plan, review):
    result = review(played(CLINIC.scaled(1.25), plan.blueprint, 1, 12))
    fix, busiest = result.fix, result.fix.clinic.at_margin()
    assert (result.verdict, result.causes, fix.margin > 0) == ("act", ["demand"], True)
    assert (fix.schedule >= plan.schedule).all() and cas.evaluate(busiest, fix.schedule).meets_norm
    assert cas.simulate(fix.clinic, fix.blueprint, 200, jobs=1).service_level.mean > 0.95
    for day, slot, _, _ in result.changes:
        fewer = fix.schedule.copy()
        fewer[day, slot] -= 1
        assert not cas.evaluate(busiest, fewer).meets_norm
    files = review_files(result)
    assert plan_from_dict(json.loads(files["fix_plan.json"])).blueprint == fix.blueprint
    page, figures = files["review.html"].decode(), json.loads(files["review.json"])
    assert result.change_texts()[0] in page and "<b>Echo" not in page and "A whole new plan" in page
    assert (figures["format"], len(figures["fix"]["changes"])) == (1, len(result.changes))


def test_under_a_short_norm_the_place_goes_to_the_day_that_lacks_it(review):
    clinic = CLINIC.replace(access_norm={"fraction": 0.9, "within_days": 1}, appointment_requests=[12, 2, 2])
    clinic = clinic.replace(walk_in_rates=np.outer([0.2, 1, 0.2], CLINIC.walk_in_rates[0]))
    running = cas.evaluate(clinic, [[1] * 8, [2, 2, 1, 1, 1, 2, 2, 3], [1] * 8])
    result = review(played(clinic.scaled(1.3), running.blueprint, 0, 30), running)
    assert running.meets_norm and result.fix.meets_norm and {one.day for one in result.changes} == {1}


def test_a_long_type_in_a_full_template_moves_at_most_two_places(review):
    clinic = CLINIC.replace(appointment_types=[LONG | {"rooms": ["A"]}], rooms=[*"ABCD"], bookable=2)
    clinic = clinic.replace(appointment_requests=[8, 8, 8])
    long = np.zeros(clinic.shape, int)
    long[:, [0, 4]] = 1
    running = cas.evaluate(clinic, 2 - clinic.appointment_types[0].held(long), types={"long": long})
    busier = clinic.replace(appointment_types=[LONG | {"appointment_requests": [2, 2, 2]}])
    result = review(played(busier, running.blueprint, 0, 60), running)
    assert (result.verdict, result.missed) == ("act", ["long"]) and result.fix.meets_norm
    assert sorted((one.list, one.places) for one in result.changes) == [("long", 1), *[("ordinary", -1)] * 2]


def test_overflow_places_stay_overflow(plan, review):
    order = [day[::-1] for day in plan.blueprint.order]
    blueprint = cas.Blueprint(order, [len(day) - 1 for day in order], overflow_notice=3)
    result = review(played(CLINIC.scaled(1.25), blueprint, 1, 12), cas.evaluate(CLINIC, blueprint))
    assert result.verdict == "act" and result.fix.meets_norm and result.off_template == 0
    for before, after, regular in zip(
        order, result.fix.blueprint.order, result.fix.blueprint.regular, strict=True
    ):
        assert after[: len(before) - 1] + after[regular:] == before


def test_when_no_places_will_do(plan, review):
    result = review(played(CLINIC.scaled(1.7), plan.blueprint, 0))
    assert result.fix is None and f"{30 * result.extra_slots} minutes later" in result.advice()[0]
    load = result.now.clinic.load
    assert load * 8 / (8 + result.extra_slots) < 1.05 < load
    unclocked = cas.evaluate(CLINIC.replace(opens=None, slot_minutes=None), plan.blueprint)
    hours = {"opens": "09:00", "closes": "13:00", "slot_minutes": 30}
    assert (
        review(played(CLINIC.scaled(1.7), plan.blueprint, 0), unclocked, **hours).advice() == result.advice()
    )


def test_longer_visits(plan, review):
    slow = CLINIC.replace(simulation={"duration_slots": {"mean": 1.3, "sd": 0.4}})
    result = review(played(slow, plan.blueprint, 0), start="Started", end="Ended")
    assert "visits" in result.causes and result.now.model == "floor" and result.verdict != "holds"
    assert result.now.clinic.simulation.duration_slots.mean == pytest.approx(1.3, abs=0.06)


def test_a_limit_that_is_not_kept_stands_beside_the_verdict(plan, review):
    floor = {"duration_slots": {"mean": 0.9, "sd": 0.4}, "most_overtime_slots": 0.001}
    running = cas.evaluate(CLINIC.replace(simulation=floor), plan.blueprint, "floor")
    result = review(played(CLINIC, plan.blueprint, 0), running)
    page, figures = (review_files(result)[name].decode() for name in ("review.html", "review.json"))
    assert all("is not kept" in text for text in (result.summary(), page, figures))


def test_a_desk_that_books_outside_the_template(plan, review):
    result = review(played(CLINIC, plan.schedule[:, [2, 3, 0, 1, 6, 7, 4, 5]], 0))
    assert "desk" in result.causes and "outside the template" in result.headline


def test_the_weeks_of_a_plan_that_holds_lie_within_their_bands(review):
    emergency = {"name": "acute", "goes": "first", "walk_in_rates": np.full(CLINIC.shape, 0.1)}
    clinic = CLINIC.replace(simulation={"duration_slots": {"mean": 0.9, "sd": 0.3}}, must_see=[emergency])
    running = cas.evaluate(clinic, [[3, 2, 1, 1, 1, 1, 2, 2]] * 3)
    result = review(played(clinic, running.blueprint, 0, 50), running, start="Started", end="Ended")
    assert {one.measure for one in result.series} == {
        "patients",
        "in_time",
        "no_shows",
        "waiting",
        "overtime",
    }
    assert result.verdict == "holds" and all(one.low is not None for one in result.series)
    assert 0 < np.mean([len(one.beyond) for one in result.series]) < 0.1 * 50


def test_a_log_that_is_not_of_this_plan(plan, review):
    log = played(CLINIC, plan.blueprint, 0)
    with pytest.raises(cas.InputError, match="no day since 2028-01-01"):
        review(log, since="2028-01-01")
    with pytest.raises(cas.InputError, match=r"since is '4/1/2027'.*4 January"):
        review(log, since="4/1/2027")
    with pytest.raises(cas.InputError, match="say who booked"):
        review(log.dropna(subset="Arrived"), booked_on=None, scheduled=None, type=None)
    later = log.assign(
        **{name: pd.to_datetime(log[name]) + pd.Timedelta(hours=3) for name in log.columns[:3]}
    )
    for other in (
        later,
        log[log["Arrived"].str[11:] < "11"],
        log[pd.to_datetime(log["Arrived"]).dt.day_of_week < 2],
    ):
        with pytest.raises(cas.InputError, match="another clinic's"):
            review(other)


def test_the_command_on_a_plan_of_an_earlier_release(tmp_path):
    words = "--time Arrived --booked-on Ordered --scheduled Scheduled --wanted-on Wanted --type Priority"
    words += " --where Status!=Cancelled --since 2027-01-04 --resources 2 --opens 8:00 --json --out"
    files = [str(ROOT / "tests/data/department/running_plan.json"), str(ROOT / "params/export_2027.csv.gz")]
    result = CliRunner().invoke(app, ["review", *files, *words.split(), str(tmp_path)])
    figures = json.loads((tmp_path / "review.json").read_text())
    assert result.exit_code == 0 and figures["verdict"] == json.loads(result.stdout)["verdict"] == "watch"
    assert figures["demand_change"]["low"] < 0.08 < figures["demand_change"]["high"]
    assert figures["ignored"] == ["calendar", "simulation"] and "CT00" not in str(figures)
    doubt, unused, *_ = figures["notes"]
    assert "'cardiac': it misses its norm from 7.5" in doubt and unused.endswith("its own: --resources.")
