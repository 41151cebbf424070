import datetime
import json

import numpy as np
import openpyxl
import pytest

import cas_core as cas
from cas_app.files.clinic_file import clinic_files

FIELDS = {
    "days": ["Mon", "Tue"],
    "opens": "11:00",
    "slot_minutes": 60,
    "resources": 1,
    "patience_slots": 1,
    "access_norm": {"fraction": 0.9, "within_days": 4},
    "appointment_requests": [1, 1],
    "walk_in_rates": "rates.csv",
}
CLEAN = "Time,Mon,Tue\n11:00,1.5,4\n12:00,2.125,5\n13:00,3,0.25\n"
RATES = [[1.5, 2.125, 3], [4, 5, 0.25]]


@pytest.fixture
def load(tmp_path):
    def write_and_load(table, confine=False, **changes):
        (tmp_path / "rates.csv").write_text(table, encoding="utf-8")
        (tmp_path / "clinic.json").write_text(json.dumps(FIELDS | changes))
        return cas.load_clinic(tmp_path / "clinic.json", confine=confine)

    return write_and_load


@pytest.mark.parametrize(
    "table",
    [
        CLEAN,
        CLEAN.replace(",", ";").replace(".", ","),
        "sep=|\n" + CLEAN.replace(",", "|"),
        "Walk-ins, 2024\nExported,2024-05-01\n\n" + CLEAN + ",,\nTotal,6.625,9.25\nSource: the desk\n",
        "tijd\t DINSDAG \tma.\tTotaal\n11.00\t4\t1,5\t5,5\n12.00\t5\t2,125\t7\n13.00\t0,25\t3\t3\n",
        "Rates\n\nDay,11 AM,12 PM,1:00 pm,Sum\nTuesday,4,5,.25,9\nMonday,1.5,2.125,3,7\nTotal,5,7,3,16\n",
        "Hour,Mon,Tue\n11,1.5,4\n12,2.125,5\n13,3,0.25\n",
        ",Mon,Tue\n11:00-11:59,1.5,4\n12:00 - 13:00,2.125,5\n1-2 pm,3,0.25\n",
        "Slot,From,To,Mon,Tue,Sat,Note\n1,11:00,12:00,1.5,4,0,\n"
        "2,12:00,13:00,2.125,5,,a\n3,13:00,14:00,3,.25,0,\n",
        "Time,Mon,Tue\n13:00,3,0.25\n11:00,1.5,4\n12:00,2.125,5\n",
        "Slot,Mon,Tue\n2,2.125,5\n1,1.5,4\n3,3,0.25\n",
        "Day,1,2,3\n1,1.5,2.125,3\n2,4,5,0.25\n",
        "Mon,1.5,2.125,3\nTue,4,5,0.25\n",
        "Mon,Tue\n1.5,4\n2.125,5\n3,0.25\n",
        "Heure;mardi;lundi\n11h;4;1,5\n12h;5;2,125\n13h;0,25;3\n",
        # A row per day and period.
        "Day,Hour,Mean\nMon,11,1.5\nMon,12,2.125\nMon,13,3\nTue,11,4\nTue,12,5\nTue,13,0.25\n",
        "Day,Hour,Mean\n,(h),(n)\nMon,11.0,1.5\nMon,12.0,2.125\nMon,13.0,3\n"
        "Tue,11.0,4\nTue,12.0,5\nTue,13.0,0.25\n",
        "Day,Hour,Mean\nMon,11,1.5\n,12,2.125\n,13,3\nMon Total,,6\nTue,11,4\n,12,5\n,13,0.25\n,,9\n",
        "4,11:00,Tue\n1.5,11:00,Mon\n5,12:00,Tue\n2.125,12:00,Mon\n3,13:00,Mon\n0.25,13:00,Tue\n",
        "Title\nunit,weekday,slot,weeks,rate\nCT,1,1,9,1.5\nCT,1,2,9,2.125\nCT,1,3,9,3\n"
        "CT,2,1,9,4\nCT,2,2,9,5\nCT,2,3,9,0.25\nTotal,,,,15.875\n",
        "Tag;Von;Bis;Zahl\nMontag;11:00;12:00;1,5\nMontag;12:00;13:00;2,125\nMontag;13:00;14:00;3\n"
        "Dienstag;11:00;12:00;4\nDienstag;12:00;13:00;5\nDienstag;13:00;14:00;0,25\n",
        # Notes beyond an empty column or row.
        "Slot,Mon,Tue\n1,1.5,4\n2,2.125,5,,7,0.5\n3,3,0.25\n",
        "Mon,Tue,,Busiest,Tue\n1.5,4,,1\n2.125,5,,2\n3,0.25,,3\n",
        ",,Hour,Mon,Tue\n1,,11,1.5,4\n2,,12,2.125,5\n3,,13,3,0.25\n",
        "Day,11:00,12:00,13:00\nMon,1.5,2.125,3,,7\nTue,4,5,0.25,,8,9\n\n,1,2\n",
        "From,,To,Mon,Tue\n11:00,,12:00,1.5,4\n12:00,,13:00,2.125,5\n13:00,,14:00,3,.25\n",
        CLEAN + "\nFactor,1.1,1.2\n",
    ],
)
def test_every_layout_gives_the_clean_rates(load, table):
    clinic = load(table)
    assert clinic.walk_ins_per_slot.tolist() == RATES
    assert clinic.slot_labels == ["11:00", "12:00", "13:00"]


@pytest.mark.parametrize(
    ("minutes", "monday"),
    [(30, [0.75, 0.75, 1.0625, 1.0625, 1.5, 1.5]), (90, [2.5625, 4.0625]), (120, [3.625, 3])],
)
def test_another_step_is_spread_with_its_totals(load, minutes, monday):
    assert load(CLEAN, slot_minutes=minutes).walk_ins_per_slot[0] == pytest.approx(monday)


def test_periods_may_differ_in_length_and_leave_a_break(load):
    clinic = load("Time,Mon,Tue\n11:00-13:00,4,2\n14:00-15:00,3,1\n")
    assert clinic.walk_ins_per_slot.tolist() == [[2, 2, 0, 3], [1, 1, 0, 1]]


def test_bands_say_how_they_were_read(load):
    with pytest.warns(UserWarning, match="'08-11' was read as 08:00-12:00"):
        clinic = load("Hours,Mon,Tue\n08-11,4,8\n12-15,12,16\n", opens="08:00")
    assert clinic.walk_in_rates[0] == (1, 1, 1, 1, 3, 3, 3, 3)
    with pytest.warns(UserWarning, match="'11-13' was read as 11:00-13:00, with a break"):
        assert load("Hours,Mon,Tue\n11-13,4,2\n14-15,3,1\n").walk_in_rates[0] == (2, 2, 0, 3)


@pytest.mark.parametrize("days", [["Mon", "Tue"], None])
@pytest.mark.parametrize(
    "table",
    [
        "period,arrival_rate\n11AM-12PM,2\n12PM-1PM,5\n",
        "Hour,Mean\n11,2\n12,5\nTotal,7\n",
        "From,To,Mon-Fri\n11:00,12:00,2\n12:00,13:00,5\n",
        "11:00,2\n12:00,5\n",
        "Hour,Mean,SD\n11,2,1\n12,5,3\n",
        "Hour,Total,Mean\n11,20,2\n12,50,5\n",
        "Rate,Period\n2,11:00\n5,12:00\n",
        "Period,Rate,Remarks\n11:00,2,busy\n12:00,5,\n",
        "11:00,12:00\n2,5\n",
        "Hour,11,12\nWalk-ins,2,5\n",
    ],
)
def test_one_profile_serves_every_day(load, table, days):
    with pytest.warns(UserWarning, match="serves every day"):
        clinic = load(table, days=days)
    assert (clinic.walk_in_rates, clinic.days) == (((2, 5), (2, 5)), days and tuple(days))


def test_a_row_that_the_long_form_lacks_is_zero_and_is_named(load):
    with pytest.warns(UserWarning, match="No row gives Tue at 12"):
        assert load("Day,Hour,Mean\nMon,11,2\nMon,12,6\nTue,11,4\n").walk_in_rates == ((2, 6), (4, 0))


@pytest.mark.parametrize(
    "cells", [["C2"], ["B2", "C2", "B3", "C3"], ["A3"], ["A3", "B3", "C3"], ["C1"]], ids=str
)
def test_formulas_without_values_are_refused_where_they_are_needed(load, tmp_path, cells):
    book = openpyxl.Workbook()
    for row in (["Time", "Mon", "Tue", "Total"], ["11:00", 1, 2, "=B2+C2"], ["12:00", 3, 4, "=B3+C3"]):
        book.active.append(row)
    book.save(tmp_path / "rates.xlsx")
    assert load("", walk_in_rates="rates.xlsx").walk_in_rates == ((1, 3), (2, 4))
    for cell in cells:
        book.active[cell] = "=1+1"
    book.save(tmp_path / "rates.xlsx")
    with pytest.raises(cas.InputError, match="open and save the workbook"):
        load("", walk_in_rates="rates.xlsx")


@pytest.mark.parametrize("name", ["rates.xlsx#Winter", "data\\rates.xlsx#Winter"])
def test_a_clinic_says_which_files_it_uses(load, tmp_path, name):
    book = openpyxl.Workbook()
    for sheet, rate in ((book.active, 1), (book.create_sheet("Winter"), 2)):
        sheet.append(["Time", "Mon", "Tue"])
        sheet.append(["11:00", rate, rate])
    for folder in ("data", "copy"):
        (tmp_path / folder).mkdir()
    book.save(tmp_path / name.replace("\\", "/").removesuffix("#Winter"))
    clinic = load("", walk_in_rates=name)
    files = clinic_files(tmp_path / "clinic.json")
    assert list(files) == ["clinic.json", "rates.xlsx"]
    for file, content in files.items():
        (tmp_path / "copy" / file).write_bytes(content)
    assert cas.load_clinic(tmp_path / "copy/clinic.json") == clinic


def test_the_labels_fill_in_what_the_clinic_leaves_out(load):
    clinic = load("Time,za,zo\n23:00,1,2\n23:30,3,4\n00:00,5,6\n", days=None, opens=None, slot_minutes=None)
    assert (clinic.days, clinic.slot_labels) == (("za", "zo"), ["23:00", "23:30", "00:00"])
    assert clinic.walk_ins_per_slot.tolist() == [[1, 3, 5], [2, 4, 6]]


@pytest.mark.parametrize(
    ("table", "changes", "message"),
    [
        (CLEAN.replace("2.125", "x"), {}, "line 3: Mon at 12:00 is 'x'"),
        (CLEAN.replace("2.125", ""), {}, "line 3: Mon at 12:00 is empty"),
        (CLEAN.replace("2.125", "-1"), {}, "'-1': should be a number, 0 or more"),
        (CLEAN.replace(".", ","), {}, "line 2: '4' belongs to no day"),
        ("Time;Mon;Tue\n11:00;1,200;4\n", {}, "decimal mark or a thousands mark"),
        (CLEAN.replace("Tue", "Wed"), {}, "days are Mon, Wed, but the clinic's are Mon, Tue"),
        (CLEAN.replace("Tue", "Mon"), {}, "days are Mon, Mon"),
        (CLEAN.replace("13:00", "14:00"), {}, "line 4: '14:00' should be 13:00"),
        (CLEAN.replace("13:00", "1:00"), {}, "24-hour clock"),
        (CLEAN.replace("13:00", "12:00"), {}, "line 4"),
        (CLEAN.replace("13:00", "late"), {}, "line 4: the label 'late'"),
        (CLEAN, {"opens": "12:00"}, "starts at 11:00, but the clinic opens at 12:00"),
        ("Slot,Mon,Tue\n8,1,1\n9,1,1\n", {"opens": "08:00"}, "without a gap"),
        ("Time,Fri,Mon,Thu,Tue\n11:00,1,2,3,4\n", {"days": None}, "not in the order of the week"),
        ("Time,Mon\n11:00,1\n", {}, "days are Mon, but"),
        ("Day,Hour,Mean\nMon,11,2\nTue,11,2\nMon,11,3\n", {}, "lines 2 and 4 both give Mon at 11"),
        (
            "Day,Hour,Mean\nMon,11,2\nMon,12,2\nTeu,11,3\nTue,12,3\n",
            {},
            "line 4: the day is missing or unknown",
        ),
        ("Day,Hour,Mean\nMno,11,2\nMon,12,2\nTue,11,3\nTue,12,3\n", {}, "line 2: the day is missing"),
        ("Slot,1,2,3\na,1,2,3\n\nb,4,5,6\n", {}, "no table"),
        ("Day,Hour,CT,MR\nMon,11,2,3\nTue,11,2,3\n", {}, "row per day and slot.*'CT', 'MR'"),
        ("1,2,3\n4,5,6\n", {}, "no table of days and slots"),
        (CLEAN + "x\n" * 2000, {}, "limit"),
        (CLEAN, {"walk_in_rates": "other.csv"}, "cannot read"),
    ],
    ids=lambda value: value[-20:] if isinstance(value, str) else "",
)
def test_refusals(load, table, changes, message):
    with pytest.raises(cas.InputError, match=rf"clinic\.json: walk_in_rates: \w+\.csv: .*{message}"):
        load(table, **changes)


def test_a_confined_clinic_reads_only_its_own_folder(load, tmp_path):
    assert load(CLEAN, confine=True).walk_ins_per_slot.tolist() == RATES
    for name in (f"../{tmp_path.name}/rates.csv", str(tmp_path / "rates.csv"), ".."):
        with pytest.raises(cas.InputError, match="beside the clinic file"):
            load(CLEAN, confine=True, walk_in_rates=name)


def test_a_workbook_with_time_cells_away_from_the_corner(load, tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = "Read me"
    for title, factor in (("Summer", 1), ("Winter", 2)):
        sheet = book.create_sheet(title)
        rows = [["Time", "Mon", "Tue"]]
        rows += [[datetime.time(11 + n), *(factor * np.array(RATES)[:, n]).tolist()] for n in range(3)]
        for r, row in enumerate(rows, 4):
            for c, value in enumerate(row, 3):
                sheet.cell(r, c, value)
    book["Winter"]["E6"] = "?"
    book.save(tmp_path / "rates.xlsx")
    assert load("", walk_in_rates="rates.xlsx#summer").walk_ins_per_slot.tolist() == RATES
    with pytest.raises(cas.InputError, match="Summer, Winter each hold a table"):
        load("", walk_in_rates="rates.xlsx")
    with pytest.raises(cas.InputError, match="line 6: Tue at 12:00"):
        load("", walk_in_rates="rates.xlsx#Winter")


def test_a_log_on_another_sheet_is_passed_over(load, tmp_path):
    book = openpyxl.Workbook()
    for row in range(1600):
        book.active.append([row])
    sheet = book.create_sheet("Rates")
    for line in CLEAN.splitlines():
        sheet.append(line.split(","))
    book.save(tmp_path / "rates.xlsx")
    with pytest.warns(UserWarning, match="'Sheet' was passed over: the table exceeds the limit"):
        assert load("", walk_in_rates="rates.xlsx").walk_ins_per_slot.tolist() == RATES


def test_a_damaged_or_boundless_workbook(load, tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["ZZ60000"] = 1
    book.save(tmp_path / "rates.xlsx")
    with pytest.raises(cas.InputError, match="reaches to cell ZZ60000"):
        load("", walk_in_rates="rates.xlsx")
    (tmp_path / "rates.xlsx").write_bytes((tmp_path / "rates.xlsx").read_bytes()[:900])
    with pytest.raises(cas.InputError, match="cannot open the workbook"):
        load("", walk_in_rates="rates.xlsx")
