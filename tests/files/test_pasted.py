"""Cells pasted from a spreadsheet, and a rate table alone, laid over a clinic that exists."""

from pathlib import Path

import numpy as np
import pytest
from helpers import make_clinic

import cas_core as cas
from cas_app.files.notes import notes_to
from cas_app.files.pasted import load_rates, pasted_rates, pasted_requests, pasted_schedule

CLINIC = make_clinic(
    days=["Mon", "Tue"], opens="08:00", slot_minutes=30, resources=3, walk_in_rates=[[9] * 6] * 2
)
RATES = [[1, 1, 0, 0, 1.25, 1.25], [2, 2, 0, 0, 3, 3]]


def paste(text, clinic=CLINIC, **options):
    notes = []
    with notes_to(notes.append):
        return pasted_rates(text.replace("|", "\t"), clinic, **options).tolist(), " ".join(notes)


@pytest.mark.parametrize(
    "text",
    [
        "2|4\r\n0|0\r\n2,5|6\r\n",
        "2|4\n|\n2.5|6",
        "2|4\nclosed|-\n2.5|6",
        "2||2.5\n4||6\n",
        "2 4\n0  0\n2,5 6",
        "1|2\n1|2\n|\n|\n1.25|3\n1.25|3",
        "Tue|Mon\n4|2\n|\n6|2.5",
        "Monday|2||2.5\nTuesday|4||6",
        "8:00|2|4\n9:00||\n10:00|2.5|6",
        "8 AM 2 4\n9 AM 0 0\n10 AM 2.5 6",
        "8:00|9:00|10:00\n2|0|2.5\n4|0|6",
        "8|2|4\n9|0|0\n10|2.5|6",
        "|8|9|10\nMon|2||2.5\nTue|4||6",
        "Walk-ins||\n||\nHour|Mon|Tue|Total\n8-9|2|4|6\n9-10|||\n10-11|2.5|6|8.5\nTotal|4.5|10|14.5",
        "Time;Mon;Tue\n08:00;2;4\n09:00;0;0\n10:00;2,5;6",
        "0|0\n" * 8 + "2|4\n0|0\n2.5|6\n" + "0|0\n" * 13,
    ],
    ids=lambda text: repr(text[:25]),
)
def test_a_block_per_hour_or_per_slot_with_or_without_labels(text):
    rates, notes = paste(text)
    assert rates == RATES
    assert "stay" not in notes and "left out" not in notes


@pytest.mark.parametrize("text", ["2\n\n2,5", "Walk-ins\n2\n\n2,5", "2||2.5", "8:00|2\n9:00|0\n10:00|2.5"])
def test_one_series_serves_every_day(text):
    rates, notes = paste(text)
    assert rates == [RATES[0]] * 2 and "every day" in notes


def test_what_is_not_covered_stays_and_what_falls_outside_is_counted():
    rates, notes = paste("Time|Tue|Sat\n07:15|4|1\n08:15|8|1")
    assert rates == [[9] * 6, [1 + 2, 4, 2 + 4.5, 9, 9, 9]]
    assert [
        word for word in ("for Sat", "cover Mon", "out: 3 ", "09:00 and 3 more") if word not in notes
    ] == []


def test_a_small_block_goes_where_it_is_put():
    assert paste("1\n2", at=(1, 2))[0] == [[9] * 6, [9, 9, 1, 2, 9, 9]]
    assert paste("1\n2", at=(1, 2), per="hour")[0] == [[9] * 6, [9, 9, 0.5, 0.5, 1, 1]]
    with pytest.raises(
        cas.InputError, match=r"2 numbers a day, but a day needs 6 \(per slot\) or 3 \(per hour"
    ):
        paste("1\n2")


def test_a_last_half_hour_keeps_its_walk_ins():
    assert paste("2\n4\n3", CLINIC.replace(walk_in_rates=[[9] * 5] * 2))[0][0] == [1, 1, 2, 2, 3]


def test_clinics_without_a_clock_at_night_or_of_two_weeks():
    assert paste("1|2|3|4\n5|6|7|8", make_clinic())[0] == [[1, 2, 3, 4], [5, 6, 7, 8]]
    night = CLINIC.replace(opens="23:00")
    day = "\n".join(f"{hour}:00|{hour}" for hour in range(24))
    assert paste(day, night)[0][0] == [11.5, 11.5, 0, 0, 0.5, 0.5]
    weeks = CLINIC.replace(days=["Mon", "Tue"] * 2, walk_in_rates=[[9] * 6] * 4, appointment_requests=[1] * 4)
    assert paste("Mon|Tue\n2|4\n0|0\n2.5|6", weeks)[0] == RATES * 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (" \n", "nothing was pasted"),
        ("2|4\n1|many\n2|6", "line 2: column 2 at 2 is 'many'"),
        ("2 4\n  1\n2 6", "different numbers of cells"),
        ("2|4\n1|#N/A\n2|6", "is '#N/A'"),
        ("Wed|Thu\n2|4\n1|1\n2|6", "the clinic's are Mon, Tue"),
        ("14:00|2|4\n15:00|1|1", "none of the table's times"),
        ("1|2|3|1\n" * 3, "the clinic"),
        ("1\n" * 2000, "limit"),
    ],
    ids=lambda text: repr(text[:25]),
)
def test_refusals(text, message):
    with pytest.raises(cas.InputError, match=message):
        paste(text)


def test_a_rate_table_alone(tmp_path):
    (tmp_path / "rates.csv").write_text("Hour,Tue,Mon\n7,1,1\n8,4,2\n9,0,0\n10,6,2.5\n")
    with pytest.warns(UserWarning, match="outside the opening hours were left out: 2 "):
        assert load_rates(tmp_path / "rates.csv", CLINIC).tolist() == RATES


@pytest.mark.parametrize("header", ["", "Mon\tTue\n"])
def test_a_pasted_schedule(header):
    places = pasted_schedule(header + "\t2\n1\t\n\t\nclosed\t1\n0\t0\n\t\n", CLINIC)
    assert np.array_equal(places, [[0, 1, 0, 0, 0, 0], [2, 0, 0, 1, 0, 0]])


# What LibreOffice 7.4 put on the clipboard, or saved, for real times, formulas and Dutch numbers.
OFFICE = Path(__file__).parents[1] / "data/libreoffice"
WEEK = make_clinic(
    days=["Mon", "Tue", "Wed", "Thu", "Fri"],
    opens="08:00",
    slot_minutes=30,
    resources=2,
    appointment_requests=[1] * 5,
    walk_in_rates=np.zeros((5, 18)),
)


@pytest.mark.parametrize(
    "name", ["bands.txt", "am_pm.txt", "twelve_hours.txt", "twelve_hours.xlsx", "twelve_hours.ods"]
)
def test_walk_ins_from_libreoffice_on_a_twelve_hour_clock(name):
    notes, path = [], OFFICE / name
    with notes_to(notes.append):
        rates = pasted_rates(path.read_text(), WEEK) if path.suffix == ".txt" else load_rates(path, WEEK)
    assert rates.tolist() == [np.repeat([0.75, 1.5, 1.25, 1, 0, 0.7, 1.25, 1, 0.75], 2).tolist()] * 5
    assert ["12-hour clock" in note for note in notes] == [True] * (name != "am_pm.txt")


def test_an_afternoon_on_a_twelve_hour_clock_and_rows_out_of_order():
    assert paste("1-2|2\n2-3|0\n3-4|2.5", CLINIC.replace(opens="13:00"))[0][0] == RATES[0]
    assert paste("10:00|2.5\n8:00|2\n9:00|0")[0][0] == RATES[0]
    assert paste("1:00|2\n2:00|0\n3:00|2.5", CLINIC.replace(opens="01:00"))[0][0] == RATES[0]


def test_requests_and_a_mornings_schedule_from_libreoffice():
    requests = dict(enumerate([16, 14.5, 14, 14, 8]))
    copied = (OFFICE / "requests.txt").read_text()
    for text in (
        copied,
        f"Week 12\n\n{copied}",
        "Requests\t16\t14.5\t14\t14\t8",
        "16\t14,5\t14\t14\t8\n",
        "16\n14.5\n14\n14\n8",
    ):
        assert pasted_requests(text, WEEK) == requests
    with pytest.warns(UserWarning, match="does not cover Mon, Wed, Thu"):
        assert pasted_requests("Fri\t3\nTue\t4", WEEK) == {1: 4, 4: 3}
    with pytest.raises(cas.InputError, match="each of the 5 days"):
        pasted_requests("1\t2", WEEK)
    with pytest.warns(UserWarning, match="no row for 10:00 and 13 more"):
        places = pasted_schedule((OFFICE / "morning.txt").read_text(), WEEK)
    assert places[:, :4].sum(axis=1).tolist() == places.sum(axis=1).tolist() == [8, 4, 0, 4, 2]
    with pytest.raises(cas.InputError, match="no slot starts at 08:10"):
        pasted_schedule("8:10\t1\t1\n8:30\t1\t1", CLINIC)
