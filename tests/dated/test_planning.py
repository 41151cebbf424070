"""Planned dates against a simulation, brute force and evenly added places."""

import itertools
import pickle
import re
from dataclasses import replace

import pytest
from dated.clinics import REFERENCE, SPRING, three_days
from dated.played import replay, weekly_levels
from helpers import make_clinic

import cas_core as cas
from cas_app.calendar.dates import Dates
from cas_app.calendar.day_kind import Reserved
from cas_app.calendar.lists import Lists
from cas_app.calendar.search import evenly_added, improve
from cas_app.calendar.trial import Trial
from cas_core.model.blueprint import ListPlaces

CLOSURES = {
    "holidays": ["2027-03-26", "2027-03-29"],
    "changes": [
        {"from": "2027-04-21", "resources": 0},
        {"from": "2027-04-28", "to": "2027-04-30", "resources": 2},
    ],
}


def test_the_spring_quarter_recovers_more_cheaply_than_with_evenly_added_places():
    plan = cas.plan_calendar(SPRING)
    assert plan.schedule.shape == (61, 34) and plan.cycle.shape == (5, 34) and plan.margin == 0
    assert plan.meets_norm and plan.service_level_per_week[6:].min() >= 0.95
    assert plan.deferred <= REFERENCE["recovery"]["best_known"]
    assert not plan.cycle_alone.meets_norm and cas.evaluate(SPRING, plan.cycle).meets_norm
    played = replay(plan, runs=4000)
    assert played.deferred.sum(axis=0).mean() == pytest.approx(plan.deferred, rel=0.015)
    assert weekly_levels(plan, played)[6:] == pytest.approx(plan.service_level_per_week[6:], abs=0.012)


def test_closures_and_a_margin_from_the_file_or_the_caller():
    clinic = three_days(**CLOSURES).replace(margin=0.1, day_variation=0.1)
    safe, bare = cas.plan_calendar(clinic), cas.plan_calendar(clinic, margin=0)
    assert (safe.margin, bare.margin) == (0.1, 0) and bare.deferred < safe.deferred
    assert cas.plan_calendar(clinic.replace(margin=None), "10%").schedule.tolist() == safe.schedule.tolist()
    assert weekly_levels(safe, replay(safe, 1.1))[4:].min() > 0.9 - 0.006
    assert weekly_levels(bare, replay(bare, 1.1))[4:].min() < 0.85
    assert weekly_levels(bare, replay(bare))[4:].min() > 0.9 - 0.006
    assert pickle.loads(pickle.dumps(safe)).summary() == safe.summary()


def test_the_cycle_keeps_the_norm_after_the_last_date():
    plan = cas.plan_calendar(three_days())
    longer = cas.forecast(three_days(weeks=21), plan.cycle)
    first, later = (each.lists["ordinary"] for each in (plan, longer))
    places = ListPlaces.of(first.places.order + later.places.order[len(plan.dates) :])
    longer = replace(longer, lists={"ordinary": replace(later, places=places)})
    assert weekly_levels(longer, replay(longer))[4:].min() > 0.9 - 0.006


@pytest.mark.parametrize("waiting", [0, 3])
def test_a_tiny_calendar_against_brute_force(waiting):
    clinic = make_clinic(
        days=["Tue", "Thu"],
        access_norm={"fraction": 0.8, "within_days": 2},
        appointment_requests=[0.7, 0.5],
        walk_in_rates=[[0.1, 0.6, 0.2], [0.5, 0.1, 0.3]],
        calendar={"start": "2027-03-01", "weeks": 2, "waiting": waiting},
    )
    lists = Lists(clinic, cas.Blueprint([[0], [1]]))

    def solve(task):
        return improve(next(t for t in evenly_added(task, lambda: None) if t.meets_norm), lambda: None)

    found = lists.settle(Dates(clinic), [0, 0, 1, 1], 0.0, solve)["ordinary"]
    days = [Reserved(order, k) for k in range(4) for order in itertools.combinations(range(3), k)]
    trials = (Trial(found.task, schedule) for schedule in itertools.product(days, repeat=4))
    least = min(trial.cost for trial in trials if trial.meets_norm)
    assert found.meets_norm and least <= found.cost + 1e-12 <= 1.02 * least


def test_without_a_list_every_week_counts():
    plan = cas.plan_calendar(three_days(waiting=0, recover_weeks=None))
    assert plan.recover_weeks == 0 and all(plan.weeks_in_norm)
    assert plan.deferred <= plan.cycle_alone.deferred


def test_a_recovery_spoils_no_week_that_was_good():
    plan = cas.plan_calendar(three_days(waiting=0, recover_weeks=6))
    assert all(plan.cycle_alone.weeks_in_norm[:4]) and plan.service_level_per_week[:4].min() >= 0.9 - 0.005


def test_open_weeks_to_recover_are_half_the_calendar_or_more():
    assert cas.plan_calendar(three_days(recover_weeks=None)).recover_weeks == 4
    plan = cas.plan_calendar(three_days(recover_weeks=None, waiting=135))
    assert plan.recover_weeks > 4 and plan.meets_norm and "no recover_weeks" in plan.summary()


def test_a_slower_recovery_costs_less():
    plan = cas.plan_calendar(three_days(waiting=75, recover_weeks=2))
    weeks, others = zip(*plan.alternatives(), strict=True)
    assert weeks == (0, 1, 2, 3, 4) and others[0] is None and others[2] is plan
    possible = [(weeks, other) for weeks, other in plan.alternatives() if other]
    assert all(all(other.weeks_in_norm[weeks:]) for weeks, other in possible)
    deferred = [other.deferred for _, other in possible]
    assert deferred == sorted(deferred, reverse=True) and deferred[0] > deferred[-1]


@pytest.mark.parametrize("waiting", [110, 260])
def test_a_list_that_cannot_be_cleared_gets_remedies_that_work(waiting):
    with pytest.raises(cas.NoPlanError, match=r"every week from week 3 \(Wed 31 Mar 2027\)") as error:
        cas.plan_calendar(three_days(waiting=waiting, recover_weeks=2))
    keys = {key: int(n) for key, n in re.findall(r"(recover_weeks|weeks): (\d+)", str(error.value))}
    assert ("weeks" in keys) == (waiting == 260)
    assert cas.plan_calendar(three_days(waiting=waiting, **keys)).meets_norm
    with pytest.raises(cas.NoPlanError):
        cas.plan_calendar(three_days(waiting=waiting, **{key: n - 1 for key, n in keys.items()}))
    extra, first, last = re.search(r"(\d) more resources? from (.*) to (.*),", str(error.value)).groups()
    change = {"from": first, "to": last, "resources": 3 + int(extra)}
    assert cas.plan_calendar(three_days(waiting=waiting, recover_weeks=2, changes=change)).meets_norm


def test_a_long_closure_is_out_of_reach_whatever_the_list():
    closure = {"from": "2027-04-14", "to": "2027-04-27", "resources": 0}
    with pytest.raises(cas.NoPlanError, match=r"can be done from week [6-9].*resources? from Wed 14 Apr"):
        cas.plan_calendar(three_days(waiting=0, recover_weeks=0, changes=closure))


def test_only_the_files_margin_gives_way():
    clinic = three_days(waiting=80, recover_weeks=2)
    with pytest.raises(cas.NoPlanError, match="with a margin of 25%"):
        cas.plan_calendar(clinic, 0.25)
    plan = cas.plan_calendar(clinic.replace(margin=0.25))
    assert 0 < plan.margin < 0.25 and plan.meets_norm and "largest margin" in plan.notes[0]
    with pytest.raises(cas.InputError, match="margin"):
        cas.plan_calendar(clinic, 10)
