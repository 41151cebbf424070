"""A backtest from a table of counts to its verdict."""

import datetime
import json
import signal
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import run_cas

import cas_core as cas
from cas_app.replay import backtest
from cas_app.reports.backtest import backtest_html

SUNDAY = datetime.date(2024, 1, 7)
OPTIONS = {
    **{"time": "time", "count": "patients", "walk_in": "kind=walk-in", "days": "Sun-Tue", "resources": 2},
    **{"opens": "09:00", "closes": "12:00", "slot_minutes": 30, "within_days": 3, "no_show": 0.1},
}
WEEKS = {"train_weeks": 8, "test_weeks": 6}


def write_log(path, levels, skip=()):
    """Hourly counts on three days a week, with a level of demand per week. Equal first weeks draw alike."""
    rng, rows = np.random.default_rng(0), []
    for week, level in enumerate(levels):
        for day, hour, (kind, mean) in (
            (SUNDAY + datetime.timedelta(7 * week + day), hour, stream)
            for day in range(3)
            for hour in (9, 10, 11)
            for stream in (("walk-in", 1.2), ("request", 1.3))
        ):
            rows += [(f"{day} {hour}:00", kind, rng.poisson(level * mean))] * (week not in skip)
    pd.DataFrame(rows, columns=["time", "kind", "patients"]).to_csv(path, index=False)
    return path


@pytest.fixture(scope="module")
def steady(tmp_path_factory):
    path = write_log(tmp_path_factory.mktemp("log") / "steady.csv", [1] * 21)
    return path, backtest(path, **OPTIONS, **WEEKS, name="<b>$x")


def test_each_period_has_the_default_plan_of_the_weeks_before_it(steady, tmp_path):
    _, result = steady
    assert result.table["start"].tolist() == ["2024-03-03", "2024-04-14"] and set(result.table["days"]) == {
        18
    }
    clinic = cas.fit(write_log(tmp_path / "past.csv", [1] * 14, skip=range(6)), **OPTIONS).clinic
    second = result.periods[1]
    assert np.array_equal(second.with_margin.plan.schedule, cas.plan(clinic).schedule)
    assert np.array_equal(second.no_margin.plan.schedule, cas.plan(clinic, margin=0).schedule)
    assert second.with_margin.waiting_start == result.periods[0].with_margin.waiting_end
    assert (
        result.holds and "met in 2 of 2 periods" in result.verdict and "last 3 working days" in repr(result)
    )


def test_nothing_after_a_periods_start_reaches_its_plan(steady, tmp_path):
    surge = backtest(
        write_log(tmp_path / "steady.csv", [1] * 14 + [2.5] * 7), **OPTIONS, **WEEKS, name="<b>$x"
    )
    for calm, busy in zip(steady[1].periods, surge.periods, strict=True):
        for before, after in ((calm.with_margin, busy.with_margin), (calm.no_margin, busy.no_margin)):
            assert before.plan.clinic == after.plan.clinic
            assert np.array_equal(before.plan.schedule, after.plan.schedule)
    last = surge.table.iloc[-1]
    assert last["delivered"] < 0.3 < 0.95 < last["promised"] and last["demand_change"] > 1
    assert last["replayed_deferred"] > 3 * last["predicted_deferred"]
    assert not surge.holds and "did not hold" in surge.verdict


def test_too_short_a_log_is_told_how_many_weeks_it_needs(tmp_path):
    with pytest.raises(cas.InputError, match=r"needs 39 weeks.*has 13.*--train-weeks 6 --test-weeks 3"):
        backtest(write_log(tmp_path / "short.csv", [1] * 13), **OPTIONS)
    with pytest.raises(cas.InputError, match="needs 14 weeks"):
        backtest(tmp_path / "short.csv", **OPTIONS, **WEEKS)
    assert len(backtest(write_log(tmp_path / "enough.csv", [1] * 14), **OPTIONS, **WEEKS)) == 1


@pytest.mark.parametrize("wrong", [{"train_weeks": 0}, {"test_weeks": 1.5}, {"margin": -1}, {"seasons": 2}])
def test_a_wrong_argument_is_named(steady, wrong):
    with pytest.raises(cas.InputError, match=next(iter(wrong))):
        backtest(steady[0], **OPTIONS, **wrong)


def test_periods_without_a_plan_or_without_days(tmp_path):
    path = write_log(tmp_path / "log.csv", [3] * 4 + [1] * 20, skip=range(12, 16))
    result = backtest(path, **OPTIONS, train_weeks=4, test_weeks=4)
    overloaded, _, after_the_gap, _ = (period.with_margin for period in result.periods)
    assert not overloaded.met and result.to_dict()["periods"][0]["delivered"] is None
    assert after_the_gap.plan is None and after_the_gap.patients > 0
    assert "No plan was found for 2 of the 4" in result.summary() and "<img" in backtest_html(result)
    with pytest.raises(cas.NoPlanError, match="no period"):
        backtest(write_log(path, [3] * 14), **OPTIONS, **WEEKS)


def test_the_options_of_a_fit_shape_the_replay_too(tmp_path):
    changes = {"walk_in_share": 0.5, "length_factor": 1.4, "requests": 3, "resources": 4, "margin": "20%"}
    result = backtest(
        write_log(tmp_path / "log.csv", [1] * 120), **OPTIONS | changes, train_weeks=60, test_weeks=60
    )
    (row,) = result.to_dict()["periods"]
    assert abs(row["demand_change"]) < 0.08 and row["margin"] == 0.2
    assert result.periods[0].with_margin.patients / 180 == pytest.approx(1.4 * (3.9 + 1.8) + 3, rel=0.1)


def test_types_have_their_own_lists_and_requests_count_when_made(tmp_path):
    rng, rows = np.random.default_rng(0), []
    for week, day in np.ndindex(16, 3):
        date = SUNDAY + datetime.timedelta(7 * week + day)
        for kind, mean, wait in (("plain", 3, 0), ("plain", 3, 7), ("urgent", 1.5 if week < 8 else 5, 7)):
            visit = date + datetime.timedelta(wait)
            rows += [
                (f"{visit} {rng.integers(9, 12)}:{rng.integers(10, 60)}", date, kind)
                for _ in range(rng.poisson(mean))
            ]
    pd.DataFrame(rows, columns=["time", "booked", "kind"]).to_csv(tmp_path / "log.csv", index=False)
    columns = {"count": None, "walk_in": None, "booked_on": "booked", "type": "kind", "resources": 3}
    result = backtest(tmp_path / "log.csv", **OPTIONS | columns, train_weeks=8, test_weeks=8)
    (row,) = result.to_dict()["periods"]
    assert row["delivered"] > 0.95 and row["delivered_type_urgent"] < 0.5 and not row["met"]
    assert "Type urgent" in result.summary()


def write_visits(path, minutes):
    """Three days a week for 12 weeks. Visits last 30 minutes, and from the ninth week on `minutes`."""
    rng, rows = np.random.default_rng(0), []
    for week, day in np.ndindex(12, 3):
        date = SUNDAY + datetime.timedelta(7 * week + day)
        for kind, mean in (("walk-in", 2.5), ("booked", 4), ("ward", 1)):
            for _ in range(rng.poisson(mean)):
                moment = f"{date} {rng.integers(9, 12)}:{rng.integers(10, 60)}"
                rows.append((moment, kind, round((30 if week < 8 else minutes) * rng.uniform(0.7, 1.3))))
    pd.DataFrame(rows, columns=["time", "kind", "minutes"]).to_csv(path, index=False)
    return path


def test_the_logs_own_visit_lengths_are_replayed_or_said_to_be_ignored(tmp_path, monkeypatch):
    def plan(*arguments, settings, **options):
        return cas.plan(*arguments, settings=settings | {"effort": 0}, **options)

    monkeypatch.setattr("cas_app.replay.rolling.plan", plan)
    path = write_visits(tmp_path / "log.csv", 75)
    options = OPTIONS | {"count": None, "duration": "minutes", "goes_first": "kind=ward"}
    result = backtest(path, **options, train_weeks=8, test_weeks=4)
    (row,) = result.to_dict()["periods"]
    assert row["replayed_overtime_slots"] > 4 * row["predicted_overtime_slots"] and result.ignored == ()
    assert row["wait_slots_ward"] > 0 and "overtime was" in result.caveats()[0]
    (period,) = result.periods
    overloaded = replace(period.with_margin, met=True, plan=replace(period.with_margin.plan, utilisation=1.1))
    assert "only through overtime" not in result.verdict
    assert (
        "held only through overtime"
        in replace(result, periods=[replace(period, with_margin=overloaded)]).verdict
    )
    by_slots = cas.fit(path, **options).clinic.replace(model="exact")
    result = backtest(path, onto=by_slots, train_weeks=3, test_weeks=9)
    assert result.ignored == ("simulation", "must_see") and result.warnings
    for text in (result.summary().partition(result.verdict)[2], backtest_html(result).partition("</div>")[0]):
        assert "These figures ignore" in text and "Warning from the fit" in text


def test_the_plans_follow_the_booking_rule(steady):
    result = backtest(steady[0], **OPTIONS, **WEEKS, booking="overflow", margin=0.2)
    assert result.holds and result.periods[0].with_margin.plan.blueprint.booking == "overflow"


def test_ctrl_c_during_a_search_ends_the_backtest(steady, monkeypatch):
    def plan(*arguments, **options):
        return cas.plan(*arguments, **options, on_plan=lambda _: signal.raise_signal(signal.SIGINT))

    monkeypatch.setattr("cas_app.replay.rolling.plan", plan)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        backtest(steady[0], **OPTIONS, **WEEKS)
    signal.signal(signal.SIGINT, before)


def test_progress_names_each_period_and_may_cancel(steady):
    def watch(line):
        if line == "planning period 2 of 2":
            raise TimeoutError

    with pytest.raises(TimeoutError):
        backtest(steady[0], **OPTIONS, **WEEKS, progress=watch)


def test_the_command_agrees_with_python(steady, tmp_path):
    path, result = steady
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in (OPTIONS | WEEKS).items()]
    done = run_cas("backtest", path, *flags, "--name", "<b>$x", "--json", "--out", tmp_path)
    assert json.loads(done.stdout) == result.to_dict() == json.loads((tmp_path / "backtest.json").read_text())
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "backtest.csv"), result.table)
    page = (tmp_path / "backtest.html").read_text(encoding="utf-8")
    assert result.verdict in page and "&lt;b&gt;$x" in page and "<b>$x" not in page
    assert (tmp_path / "backtest.png").read_bytes().startswith(b"\x89PNG")
