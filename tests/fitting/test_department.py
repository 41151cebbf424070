"""A generated CT department's exports, against figures counted from them with pandas; and refits."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from fitting.log_samples import HOURS, five_a_day
from helpers import ROOT
from typer.testing import CliRunner

import cas_core as cas
from cas_app.cli import app
from cas_app.fitting.estimate import read_history
from cas_app.fitting.guess import guess_log

YEAR, SIX_WEEKS = (ROOT / f"params/export_{year}.csv.gz" for year in (2026, 2027))
BASE = {
    **{"time": "Arrived", "booked_on": "Ordered", "start": "Started", "end": "Ended"},
    **{"where": "Status!=Cancelled", "walk_in": {"Priority": ["walk-in", "inpatient", "emergency"]}},
    **HOURS | {"slot_minutes": 15},
}
DIARY = {"scheduled": "Scheduled", "wanted_on": "Wanted", "type": "Priority", "exam": "Exam"}
OPTIONS = BASE | DIARY | {"goes_first": "Priority=emergency", "goes_last": "Priority=inpatient"}


@pytest.fixture(scope="module")
def year():
    return cas.fit(YEAR, **OPTIONS, no_show_status="Status=No-show", rooms="CT1,CT2", booking="overflow")


@pytest.fixture(scope="module")
def six_weeks():
    return cas.fit(SIX_WEEKS, **OPTIONS)


def weekly(clinic):
    unbooked = [clinic.walk_in_rates, *(group.walk_in_rates for group in clinic.must_see)]
    requests = [sum(kind.appointment_requests) for kind in clinic.all_types]
    return [*map(np.sum, unbooked), sum(requests), requests[-1]]


@pytest.mark.parametrize(
    ("name", "patients", "in_time", "to_come", "waiting", "filled"),
    [
        ("year", (88.9, 30.0, 39.1, 138.3, 6.0), 0.927, 430, 202, 83),
        ("six_weeks", (102.7, 29.2, 42.2, 148.8, 7.2), 0.996, 341, 78, 94),
    ],
)
def test_the_counted_figures(request, name, patients, in_time, to_come, waiting, filled):
    fitted = request.getfixturevalue(name)
    assert weekly(fitted.clinic) == pytest.approx(patients, rel=0.03)
    waits = fitted.access_days
    assert sum(waits.get(day, 0) for day in range(11)) / sum(waits.values()) == pytest.approx(
        in_time, abs=0.003
    )
    calendar = fitted.clinic.calendar.to_dict()
    assert sum(calendar["waiting"].values()) == waiting
    assert sum(sum(days.values()) for days in calendar["booked"].values()) == to_come - waiting
    assert fitted.clinic.no_show == pytest.approx(0.075, abs=0.01)  # from a status, or from who never came
    assert int(re.search(r"filled (\d+)%", fitted.summary())[1]) == pytest.approx(filled, abs=1)


def test_lists_lengths_and_turns_are_three_things(year, tmp_path):
    clinic, cardiac = year.clinic, year.clinic.appointment_types[-1]
    assert clinic.load == pytest.approx(0.83, abs=0.03) and (clinic.model, clinic.booking) == (
        "floor",
        "overflow",
    )
    assert [(group.name, group.goes) for group in clinic.must_see] == [
        ("emergency", "first"),
        ("inpatient", "last"),
    ]
    assert 15 * cardiac.duration_slots.mean == pytest.approx(35, abs=1) and cardiac.margin
    exams = {exam.name: 15 * exam.duration_slots.mean for exam in clinic.simulation.patient_types}
    assert (exams["Head"], exams["Angio"]) == pytest.approx((12, 24.4), abs=0.5)
    late = clinic.simulation.lateness_slots
    assert (15 * late.mean, 15 * late.sd) == pytest.approx((-3.4, 9.7), abs=0.1)
    assert cas.load_clinic(*year.save(tmp_path / "clinic.yaml")) == clinic


def test_lateness_needs_no_durations(six_weeks):
    clinic = cas.fit(SIX_WEEKS, **OPTIONS | dict.fromkeys(("start", "end", "exam"))).clinic
    assert clinic.simulation.lateness_slots == six_weeks.clinic.simulation.lateness_slots


def test_a_replay_gets_each_visit():
    demand = read_history(SIX_WEEKS, **OPTIONS).demand()
    visited = demand.visits["emergency"]
    cells = np.zeros_like(demand.must_see["emergency"])
    np.add.at(cells, (visited.day, visited.arrives.astype(int)), 1)
    assert (cells == demand.must_see["emergency"]).all() and 15 * visited.duration.mean() == pytest.approx(
        16, abs=1.5
    )


@pytest.mark.parametrize(
    "options", [BASE | {"no_show_status": "Status=No-show"}, BASE, BASE | {"where": None, "walk_in": None}]
)
def test_bookings_to_come_are_never_overcounted_silently(options):
    fitted = cas.fit(SIX_WEEKS, **options)
    assert "--scheduled" in fitted.warnings[0] and sum(fitted.clinic.appointment_requests) < 1.1 * 148.8
    assert "If 'Wanted' has" in fitted.warnings[1]


def test_bookings_to_come_in_the_column_of_arrivals(tmp_path):
    log = pd.read_csv(SIX_WEEKS, sep=";")
    log.assign(Arrived=log["Arrived"].fillna(log["Scheduled"])).to_csv(tmp_path / "log.csv", index=False)
    fitted = cas.fit(tmp_path / "log.csv", **BASE | {"booked_on": None})
    assert fitted.clinic.walk_ins_per_slot.sum() == pytest.approx(102.7 + 29.2 + 42.2, rel=0.03)
    assert "--scheduled" in fitted.warnings[0] and fitted.days_used[-1] == "2027-02-12"


def test_past_appointments_of_nobody_are_no_requests():
    fitted = cas.fit(SIX_WEEKS, **OPTIONS | {"where": None}, no_show_status="Status=No-show")
    assert weekly(fitted.clinic)[3] == pytest.approx(148.8, rel=0.03) and "cancelled" in fitted.warnings[0]


def test_the_guess():
    found = guess_log(SIX_WEEKS)
    columns = ("time", "booked_on", "start", "end", *DIARY)
    assert {name: found.options.get(name) for name in columns} == {name: OPTIONS[name] for name in columns}
    assert (found.goes_first, found.goes_last) == ({"Priority": ["emergency"]}, {"Priority": ["inpatient"]})


def test_a_refit_renews_the_demand_and_keeps_the_edits(year, six_weeks):
    fields = year.clinic.to_dict()
    del fields["appointment_types"][0]
    fields["appointment_types"][0] |= {"access_norm": {"fraction": 0.9, "within_days": 15}, "rooms": ["CT1"]}
    fields["must_see"][0]["name"] = "acute"
    fields["calendar"] = {"start": "2027-01-04", "holidays": ["2027-03-29"]}
    fields |= {"margin": 0.2, "resources": [2, 2, 2, 2, 1], "booking": "ordered"}
    edited = cas.Clinic.from_dict(fields)
    for _ in range(2):  # an edit outlasts more than one refit
        edited = (refit := cas.fit(SIX_WEEKS, onto=edited)).clinic
        (cardiac,) = edited.appointment_types
        assert weekly(edited) == pytest.approx(weekly(six_weeks.clinic), rel=1e-4)
        assert (cardiac.access_norm.within_days, cardiac.rooms, edited.must_see[0].name) == (
            15,
            ("CT1",),
            "acute",
        )
        assert (edited.margin, edited.resources, edited.booking) == (0.2, (2, 2, 2, 2, 1), "ordered")
        assert (
            cardiac.margin > 0.15 and edited.day_variation == 0 and "Kept as edited: margin." in refit.notes
        )
        assert str(edited.calendar.start) == "2027-02-15" and edited.calendar.holidays
        assert list(refit.assumed) == ["patience_slots", "access_norm"]
    with pytest.raises(cas.InputError, match="leave the hours out"):
        cas.fit(SIX_WEEKS, onto=edited, closes="18:00")


def test_the_command_goes_on_from_an_existing_file(tmp_path):
    def fit(visits, *words):
        (tmp_path / "log.csv").write_text("\n".join(["Arrival", *map(str, visits)]))
        result = CliRunner().invoke(app, ["fit", str(tmp_path / "log.csv"), "--out", str(out), *words])
        assert result.exit_code == 0, result.exception
        return cas.load_clinic(out)

    out, first = tmp_path / "clinic.yaml", ["--time", "Arrival"]
    first += [f"--{name.replace('_', '-')}={value}" for name, value in HOURS.items()]
    cas.save_clinic(fit(five_a_day(), *first).replace(resources=[1, 2, 2, 2, 2]), out)
    for words in ([], first):
        clinic = fit(five_a_day() * 2, *words)
        assert (clinic.walk_ins_per_slot.sum(), clinic.resources) == (50, (1, 2, 2, 2, 2))
    assert fit(five_a_day(), "--within-days", "5").access_norm.within_days == 5
    assert fit(five_a_day(), *first, "--name", "Anew").resources == 2


def test_no_patient_is_remembered(fit_lines, tmp_path):
    lines = [f"{time},{41000 + number},CT" for number, time in enumerate(five_a_day())]
    clinic = fit_lines("Arrival,MRN,Unit", lines, time="Arrival", where=["MRN!=41007", "Unit=CT"]).clinic
    assert "41007" not in json.dumps(clinic.to_dict()) and "Unit=CT" in clinic.fitted.options["where"]
    with pytest.raises(cas.InputError, match="give --where again"):
        cas.fit(tmp_path / "log.csv", onto=clinic)


def test_a_packed_log_names_the_clinic_without_its_extensions(six_weeks):
    assert six_weeks.clinic.name == "export_2027"
