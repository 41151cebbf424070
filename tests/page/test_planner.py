"""The planner's actions, without widgets."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import make_clinic

import cas_core as cas
from cas_app.files.schedule_file import load_blueprint
from cas_app.page import Planner, edits, places, typed, uploads
from cas_app.page.description import Description
from cas_app.page.hours import Hours
from cas_app.page.worker import Stopped
from cas_app.reports import grid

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
    planner.set_resources("0", 1)
    assert planner.state.places_left_out == before.capacity_cycle[1] > 0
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
        ("set_today", ([[3, 0, 0, 0]] * 2,), "3 places"),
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


def test_the_verdict_follows_the_margin_that_is_set_now(planner):
    headroom = planner.plan.headroom
    for margin in (headroom - 0.01, headroom + 0.01, 0.001):
        planner.set_margin(max(margin, 0.001))
        assert planner.state.holds_with_margin == (planner.state.margin < headroom) != planner.state.is_thin
    planner.set_margin(0.3)
    planner.optimise()
    planner.set_margin(planner.plan.headroom + 0.01)
    assert planner.state.is_thin


def test_a_margin_that_the_user_sets_is_strict_and_the_files_is_not():
    tight = make_clinic(margin=0.9)
    planner = Planner(tight)
    planner.optimise()
    assert 0 < planner.plan.margin < planner.state.margin == 0.9
    assert planner.state.is_thin and not planner.state.gains_by(planner.state.safer)
    planner.compare()
    assert {plan.margin for plan in planner.state.rivals.values() if isinstance(plan, cas.Plan)} == {
        planner.plan.margin
    }
    planner.set_margin(0.8)
    with pytest.raises(cas.NoPlanError):
        planner.optimise()


def test_only_the_page_gives_a_clinic_the_usual_margin():
    planner = Planner(CLINIC)
    assert planner.state.margin == 0
    for own, taken in ((None, 0.1), (0.04, 0.04), (0, 0)):
        planner.start(CLINIC.replace(margin=own))
        assert planner.state.margin == taken


def test_a_name_or_a_calendar_leaves_the_plans_as_they_are(planner):
    bound = planner.plan.lower_bound
    planner.change(name="Echo", calendar={"start": "2027-03-01", "waiting": 9})
    assert planner.plan.lower_bound == bound
    planner.use("Optimised")
    assert planner.clinic == planner.state.base and planner.clinic.calendar.waiting == 9


def test_a_stopped_search_keeps_its_best_plan_as_one_step(planner):
    def stop_at_a_plan(status):
        if "so far" in status:
            raise Stopped

    planner.set_demand(1.4)
    before, planner.progress = planner.state, stop_at_a_plan
    with pytest.raises(Stopped, match="on screen"):
        planner.optimise()
    assert planner.plan is not before.plan and planner.plan.meets_norm and planner.plan.lower_bound is None
    planner.undo()
    assert planner.state is before


@pytest.mark.parametrize(("text", "fraction"), [(0.95, 0.95), ("0,9", 0.9), ("97.5", 0.975), ("80 %", 0.8)])
def test_a_norm_is_read_as_it_is_meant(planner, text, fraction):
    planner.set_norm_percent(text)
    assert planner.clinic.access_norm.fraction == fraction


def test_a_share_that_could_mean_two_things_is_refused():
    assert [typed.share("No-shows", text) for text in ("5", "0.5%", "0")] == [0.05, 0.005, 0]
    with pytest.raises(cas.InputError, match=r"5% or 0\.05%"):
        typed.share("No-shows", "0.05")


def test_other_hours_carry_everything_along_by_the_clock():
    scan = {"name": "scan", "appointment_requests": [0.1, 0.2], "access_norm": CLINIC.access_norm, "slots": 2}
    clinic = CLINIC.replace(
        days=["Mon", "Wed"],
        opens="08:00",
        slot_minutes=30,
        appointment_types=[scan | {"bookable": [[1, 1, 0, 0], [0] * 4]}],
        simulation={"duration_slots": {"mean": 0.9, "sd": 0.2}},
        calendar={"start": "2027-03-01", "waiting": {"scan": 3}},
    )
    planner = Planner(clinic)
    planner.step(0, 0, kind="scan")
    planner.step(1, 3)
    planner.set_today()
    message = planner.set_hours(Hours(("Mon", "Tue", "Wed"), opens=7 * 60 + 30, slot_minutes=15, slots=10))
    moved = planner.clinic
    assert moved.walk_in_rates[0] == moved.walk_in_rates[1] == (0, 0, 0.1, 0.1, 0.3, 0.3, 0, 0, 0.1, 0.1)
    assert moved.resources[0] == (2, 2, 2, 2, 2, 2, 0, 0, 1, 1) and moved.appointment_requests == (
        0.8,
        0.8,
        1,
    )
    assert (moved.patience_slots, moved.appointment_types[0].slots, moved.simulation.duration_slots.mean) == (
        2,
        4,
        1.8,
    )
    assert moved.calendar == clinic.calendar and "Tue took the figures of Mon" in message
    moved_places = cas.Blueprint([[], [], [8]], types={"scan": {"order": [[2], [], []]}})
    assert planner.plan.blueprint == planner.state.today == moved_places
    assert "have 0.8 walk-ins and 1.8 requests, against 2.0 walk-ins and 2.6" in planner.set_hours(
        Hours(("Mon", "Wed"), 8 * 60, 30, 3)
    )


@pytest.mark.parametrize("seed", range(4))
def test_the_clock_times_that_are_kept_give_the_clinic_after_random_hours_and_edits(seed):
    pick = np.random.default_rng(seed).choice
    described = Description.of(CLINIC.replace(days=["Mon", "Tue"], opens="08:00", slot_minutes=30))
    for _ in range(12):
        opens, length, slots = (int(pick(each)) for each in ([420, 480, 500], [20, 30], [3, 6, 9]))
        described = described.on(Hours(("Mon", str(pick(["Tue", "Fri"]))), opens, length, slots), length)
        where = edits.block(pick(2), pick(slots))
        clinic = edits.with_walk_ins(edits.with_resources(described.clinic, pick(4), where), 0.3, where)
        described = described.edited(clinic)
        assert described.is_sound
        described = described.with_most(int(pick(4)), described.hours.keys[: pick([1, 2])])
        assert described.is_sound


def test_a_night_clinic_keeps_its_walk_ins_across_midnight():
    planner = Planner(make_clinic(opens="23:00", slot_minutes=30))
    planner.set_hours(Hours(("Day 1", "Day 2"), opens=0, slot_minutes=60, slots=24))
    assert planner.clinic.walk_in_rates[0] == (0.6, *[0] * 22, 0.8)


@pytest.mark.parametrize("seed", range(20))
def test_a_typed_schedule_that_is_cut_to_fit_is_valid_and_then_stays(seed):
    random = np.random.default_rng(seed)
    kinds = [
        {
            "name": f"{slots}",
            "appointment_requests": [0, 0],
            "access_norm": CLINIC.access_norm,
            "slots": slots,
        }
        | {"bookable": random.integers(0, 3, (2, 4)).tolist()}
        for slots in (1, 2, 3, 6)
    ]
    clinic = make_clinic(resources=random.integers(0, 4, (2, 4)), bookable=2, appointment_types=kinds)
    orders = {
        kind.name: {"order": random.integers(0, 4, (2, 5)), "regular": [3, 5], "overflow_notice": 2}
        for kind in clinic.all_types
    }
    fitting = places.fitted(clinic, cas.Blueprint(**orders.pop("ordinary"), types=orders))
    assert cas.Blueprint.of(clinic, fitting) == places.fitted(clinic, fitting) and grid.count(fitting) > 0


def test_hand_edits_and_todays_schedule_keep_the_order_and_the_overflow():
    planner = Planner(make_clinic(resources=2, booking="overflow"))
    planner.set_places(cas.Blueprint([[3, 0, 2, 1], [2, 0]], regular=[3, 2], overflow_notice=2))
    planner.step(0, 1)
    planner.step(1, 3, overflow=True)
    planner.step(0, 0, -1)
    edited = cas.Blueprint([[3, 1, 2, 1], [2, 0, 3]], regular=[3, 2], overflow_notice=2)
    assert planner.plan.blueprint == edited
    planner.set_today()
    planner.change(booking="earliest")
    assert (
        planner.plan.blueprint == cas.Blueprint([[1, 1, 2, 3], [0, 2, 3]]) and planner.state.today == edited
    )
    planner.use("Today")
    assert planner.plan.blueprint == edited and planner.clinic.booking == "overflow"


def test_a_looser_norm_never_defers_more_though_the_search_is_unlucky(planner, monkeypatch):
    search = cas.plan

    def unlucky(clinic, **options):
        if clinic.access_norm.within_days == 15:
            raise cas.NoPlanError("none found")
        found = search(clinic, **options)
        return replace(found, deferred_per_slot=found.deferred_per_slot * clinic.access_norm.within_days)

    monkeypatch.setattr(cas, "plan", unlucky)
    planner.trade_off()
    plans = list(planner.state.norms.values())[2:]
    assert all(plan.meets_norm for plan in plans)
    assert [plan.deferred for plan in plans] == sorted((plan.deferred for plan in plans), reverse=True)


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
        assert uploads.read(load_blueprint, files, planner.clinic) == planner.plan.blueprint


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
