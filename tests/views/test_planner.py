"""The planner's actions, without widgets."""

import numpy as np
import pytest
from helpers import make_clinic

import cas_core as cas
from cas_core.views.planner import Planner, uploads

CLINIC = make_clinic(resources=[[2, 2, 0, 1], [2, 2, 2, 2]], walk_in_rates=[[0.2, 0.6, 0, 0.2], [0] * 4])


@pytest.fixture
def planner():
    planner = Planner(CLINIC)
    planner.optimise()
    return planner


def test_clicks_go_round_and_are_scored_at_once():
    planner, seen = Planner(CLINIC), []
    for by in (-1, 1, 1, 1, 1, 1, -1, 1):
        planner.step(0, 1, by)
        seen.append(planner.plan.schedule[0, 1])
    assert seen == [0, 1, 2, 0, 1, 2, 1, 2]
    planner.step(1, 0)
    assert planner.plan.deferred == cas.evaluate(CLINIC, [[0, 2, 0, 0], [1, 0, 0, 0]]).deferred


def test_rates_change_overall_per_day_and_per_slot(planner):
    planner.set_demand(1.1)
    assert planner.clinic.walk_in_rates[0] == (0.22, 0.66, 0, 0.22)
    planner.set_demand(2)
    planner.set_walk_ins("3", 0)
    planner.set_walk_ins("2", 1)
    planner.set_walk_ins("0,1", 1, 3)
    planner.set_requests("1", 1)
    assert planner.clinic.walk_in_rates == ((0.6, 1.8, 0, 0.6), (0.5, 0.5, 0.5, 0.1))
    planner.set_demand(1)
    assert planner.clinic.appointment_requests == (0.8, 0.5)


def test_resources_keep_their_breaks_and_the_schedule_is_cut_to_fit(planner):
    planner.set_resources(3)
    assert planner.clinic.resources == ((3, 3, 0, 2), (3, 3, 3, 3))
    before = planner.plan
    assert planner.set_resources("0", 1).endswith(f"removed: {before.capacity_cycle[1]}.")
    assert planner.plan.capacity_cycle == [before.capacity_cycle[0], 0]
    planner.undo()
    assert planner.plan is before
    planner.set_resources("3", 0, 2)
    planner.set_resources(1)
    assert planner.clinic.resources == 1


@pytest.mark.parametrize(
    ("action", "arguments", "words"),
    [
        ("set_walk_ins", ("many", 0, 0), "'many'"),
        ("set_walk_ins", ("nan", 0), "'nan'"),
        ("set_walk_ins", ("1e9", 0, 0), "200"),
        ("set_requests", ("-1", 0), "0 or more"),
        ("set_resources", ("1.5", 0), "whole number"),
        ("set_resources", (1e30,), "0 to 100"),
        ("set_norm_percent", (100,), "below 100%"),
        ("set_demand", (0,), "above 0%"),
        ("step", (0, 2), "closed"),
        ("set_today", ([[3] * 4] * 2,), "3 places"),
        ("use", ("Today",), "no schedule"),
    ],
)
def test_a_bad_value_is_named_and_changes_nothing(planner, action, arguments, words):
    before = planner.state
    with pytest.raises(cas.InputError, match=words):
        getattr(planner, action)(*arguments)
    assert planner.state is before


def test_an_impossible_norm_keeps_the_settings_and_the_schedule(planner):
    planner.set_demand(10)
    before = planner.state
    with pytest.raises(cas.NoPlanError):
        planner.optimise()
    assert planner.state is before
    planner.compare()
    assert [type(outcome) for outcome in planner.state.rivals.values()] == [str] * 4


def test_the_margin_reaches_the_search(planner):
    planner.set_margin(0.5)
    assert not planner.state.stressed.meets_norm
    planner.optimise()
    assert cas.evaluate(CLINIC.scaled(1.5), planner.plan.schedule).meets_norm


def test_the_comparison_follows_the_settings(planner):
    today = [[1, 1, 0, 1], [0, 0, 0, 2]]
    planner.set_today(today)
    planner.compare()
    rule = planner.state.comparison["Rule: one block at midday"]
    assert np.array_equal(rule.schedule, cas.plan(CLINIC, "H1+LS-CC+B2").schedule)
    planner.change(no_show=0.2)
    assert list(planner.state.comparison) == ["On screen", "Today"]
    planner.use("Today")
    assert planner.plan.deferred == cas.evaluate(CLINIC.replace(no_show=0.2), today).deferred
    planner.set_resources(1)
    assert "2 places" in planner.state.comparison["Today"]


def test_a_row_of_the_trade_off_brings_its_norm(planner):
    planner.trade_off()
    assert planner.state.norms["90% within 4 days"].deferred == planner.plan.deferred
    planner.use("90% within 2 days")
    planner.set_demand(1)
    assert planner.clinic.access_norm.within_days == 2 and planner.plan.meets_norm


def test_downloads_hold_what_is_on_screen(planner):
    planner.change(name="../Röntgen: 2")
    planner.set_demand(1.2)
    planner.simulate(20)
    assert b"Simulation check" in planner.download("report")[1]
    planner.step(0, 0)
    assert b"Simulation check" not in planner.download("report")[1]
    name, content = planner.download("clinic")
    assert name == "röntgen_2_clinic.yaml"
    assert uploads.read_clinic({name: content}) == planner.clinic
    for kind in ("workbook", "schedule"):
        files = dict([planner.download(kind)])
        assert np.array_equal(uploads.read_schedule(files, planner.clinic), planner.plan.schedule)


def test_an_uploaded_clinic_reads_only_the_files_that_came_with_it(tmp_path):
    text = "{resources: 1, patience_slots: 1, access_norm: {fraction: 0.9, within_days: 4},"
    text += "appointment_requests: [1, 1], walk_in_rates: '%s'}"
    table = tmp_path / "rates.csv"
    table.write_text("Slot,Mon,Tue\n1,0.1,0.2\n2,0.3,0.4\n")
    files = {"clinic.yaml": (text % table.name).encode()}
    assert uploads.read_clinic(files | {table.name: table.read_bytes()}).walk_in_rates[1] == (0.2, 0.4)
    with pytest.raises(cas.InputError, match=r"^clinic\.yaml: .* together"):
        uploads.read_clinic(files)
    with pytest.raises(cas.InputError, match="beside the clinic file"):
        uploads.read_clinic({str(tmp_path / "escaped.yaml"): (text % table).encode()})
    assert list(tmp_path.iterdir()) == [table]
