"""A guess must give a fit that is right, and must never show a patient."""

import datetime as dt

import pytest
from fitting.log_samples import drawn, five_a_day, per_day
from helpers import ROOT

import cas_core as cas
from cas_app.fitting.guess import guess_log


@pytest.fixture
def guess(tmp_path):
    def write_and_guess(header, lines):
        (tmp_path / "log.csv").write_text("\n".join([header, *lines]), encoding="utf-8")
        return guess_log(tmp_path / "log.csv")

    return write_and_guess


@pytest.mark.parametrize(
    ("name", "patients"),
    [
        ("noshow_blank_arrival.csv", 6),
        ("merged_date_cells.xlsx", 5),
        ("counts_without_count.csv", 63),
        ("wide_counts.csv", 10),
        ("sheet_per_month.xlsx", 5),
        ("oracle_timestamp.csv", 5),
        ("hour_bands.csv", 420),
    ],
)
def test_a_guess_can_be_fitted_as_it_is(name, patients):
    found = guess_log(path := ROOT / "tests/data/logs" / name)
    marks = {"walk_in": found.walk_in, "no_show_status": found.no_show, "sheet": found.sheets}
    fitted = cas.fit(path, **found.options, **marks, slot_minutes=30, resources=30)
    assert [a + b for a, b in zip(*per_day(fitted), strict=True)] == [patients] * 5


def test_a_full_export(guess):
    def lines():
        for number, time in enumerate(drawn(20, 8)):
            booked, start, end = (time + dt.timedelta(minutes=m) for m in (-14400 * (number % 2), 5, 20))
            status = ["Seen", "Did not attend", "Cancelled by patient"][
                (number % 10 == 0) + (number % 20 == 0)
            ]
            rest = f"{'NY'[number % 2]},{['Head', 'Chest'][number % 3 == 0]},{status}"
            yield from [
                f"V{number},{41000 + number},19{number % 90:02}-01-05,{booked},{end},{start},{time},{rest}"
            ] * 2

    header = "Encounter,MRN,Birth date,Requested,ExamEnd,ExamStart,Check-in,WalkIn,Exam type,Outcome"
    found = guess(header, lines())
    assert found.options == {
        **{"time": "Check-in", "booked_on": "Requested", "start": "ExamStart", "end": "ExamEnd"},
        **{"visit": "Encounter", "exam": "Exam type", "opens": "08:00", "closes": "17:00", "days": "Mon-Fri"},
    }
    assert (found.walk_in, found.no_show) == ({"WalkIn": ["Y"]}, {"Outcome": ["Did not attend"]})
    assert (found.cancelled, found.status) == ({"Outcome": ["Cancelled by patient"]}, "Outcome")
    assert list(found.values) == ["WalkIn", "Exam type", "Outcome"]


@pytest.mark.parametrize("rows", [2, 12, 100, 400])
@pytest.mark.parametrize("column", ["Name", "Who", "Paciente", "Hasta", "x", "Unit number"])
@pytest.mark.parametrize("patients", [["Jansen"], ["Jansen", "Smit", "Ali"], ["1001", "1002"]])
def test_no_patient_is_listed(guess, rows, column, patients):
    times = five_a_day(16)[:rows]
    found = guess(
        f"{column},Arrival", [f"{patients[n % len(patients)]},{time}" for n, time in enumerate(times)]
    )
    assert found.options["time"] == "Arrival"
    assert not any(patient in repr(found) for patient in patients)


def test_a_remark_among_categories_is_not_listed(guess):
    lines = [f"{time},seen" for time in five_a_day()]
    lines += [
        "2024-03-04 09:00,called Jansen",
        "2024-03-04 09:00,no show",
        *["2024-03-04 09:00,see 12345"] * 3,
    ]
    assert guess("Arrival,Status", lines).values == {"Status": ["seen", "no show"]}


def test_categories_in_any_language_are_listed_for_a_busy_clinic(guess):
    lines = [f"{time},{['randevulu', 'acil'][time.hour < 10]}" for time in drawn(20, 4)]
    assert guess("Zaman,Tur", lines).values == {"Tur": ["randevulu", "acil"]}


def test_what_the_fit_will_ask_is_left_open(guess):
    found = guess("Arrival,Took (min)", [f"{time:%d/%m/%Y %R},12" for time in five_a_day(1)])
    assert found.options == {"time": "Arrival", "duration": "Took (min)", "opens": "08:00", "closes": "15:30"}
