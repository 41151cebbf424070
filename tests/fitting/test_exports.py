"""Exports that were once misread or refused (tests/data/logs), each with other spellings of its kind."""

import datetime as dt
import gzip

import numpy as np
import openpyxl
import pandas as pd
import pytest
from babel.dates import format_date
from fitting.log_samples import HOURS, drawn, five_a_day, per_day, working_days
from helpers import ROOT, run_cas

import cas_core as cas

LOGS = ROOT / "tests/data/logs"
ARRIVAL, DATE_AND_TIME = {"time": "Arrival"}, {"date": "Date", "time": "Time"}
KINDS = {"walk_in": "Type=walk-in", "no_show_status": "Status=no-show"}
POLISH = {"time": "Czas", "day_first": True, "where": "Typ!=nagły"}


def fit(name, **options):
    return cas.fit(LOGS / name, **HOURS | options)


@pytest.mark.parametrize(
    ("name", "options", "walk_ins", "requests", "no_show"),
    [
        ("noshow_blank_arrival.csv", {"date": "Date", "time": "CheckInTime"} | KINDS, 2, 4, 0.25),
        ("noshow_blank_arrival.csv", {"time": "CheckIn"} | KINDS, 2, 4, 0.25),
        (
            "noshow_dropped_by_hours.csv",
            ARRIVAL | {"date": "Date", "no_show_status": "Outcome=noshow", "walk_in_share": 0},
            *(0, 5, 0.2),
        ),
        ("merged_date_cells.xlsx", DATE_AND_TIME, 5, 0, 0),
        ("merged_unit_cells.xlsx", ARRIVAL | {"where": "Unit=CT"}, 5, 0, 0),
        ("counts_without_count.csv", {"time": "Hour", "count": "Arrivals", "resources": 4}, 63, 0, 0),
        ("counts_without_count.csv", {"time": "Hour", "count": "1", "slot_minutes": 60}, 9, 0, 0),
        ("wide_counts.csv", {"time": "Date"}, 10, 0, 0),
        ("no_usable_rows.csv", {"time": "AppointmentDay", "booked_on": "Booked"}, 0, 5, 0),
        ("serials_1904.xlsx", ARRIVAL, 5, 0, 0),
        ("code_page_1250.csv", POLISH | {"encoding": "cp1250"}, 3, 0, 0),
        ("sheet_per_month.xlsx", ARRIVAL | {"sheet": ["Part 1", "Part 2"]}, 5, 0, 0),
        ("sheet_per_month.xlsx", ARRIVAL | {"sheet": "all"}, 5, 0, 0),
        ("date_and_hhmm.csv", ARRIVAL, 5, 0, 0),
        ("oracle_timestamp.csv", ARRIVAL, 5, 0, 0),
        ("month_names.csv", ARRIVAL, 5, 0, 0),
        ("zipped_csv.csv.zip", ARRIVAL, 5, 0, 0),
    ],
)
def test_read_right(name, options, walk_ins, requests, no_show):
    fitted = fit(name, **options)
    assert (per_day(fitted), fitted.clinic.no_show) == (([walk_ins] * 5, [requests] * 5), no_show)
    assert (len(fitted.days_used), fitted.warnings) == (20, [])
    assert "2024-03-04" in fitted.days_used


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("counts_without_count.csv", {"time": "Hour"}, "--count Arrivals"),
        ("no_usable_rows.csv", {"time": "AppointmentDay"}, "no row is used.*--booked-on"),
        ("code_page_1250.csv", POLISH, "--encoding, such as cp1250"),
        ("sheet_per_month.xlsx", ARRIVAL, "Part 1, Part 2 .* --sheet, which may be repeated"),
        ("decimal_hours.csv", DATE_AND_TIME, "'8.50' could be 08:30.*08:50.*--decimal-hours or --no-decimal"),
    ],
)
def test_refused_with_the_way_out(name, options, message):
    with pytest.raises(cas.InputError, match=message):
        fit(name, **options)


def test_the_command_passes_sheets_and_decimal_hours_on(tmp_path):
    hours = [f"--{name.replace('_', '-')}={value}" for name, value in HOURS.items()]
    common = [*hours, "--out", tmp_path / "clinic.yaml"]
    sheets = ["--sheet", "Part 1", "--sheet", "Part 2"]
    assert (
        "Days: 20 used"
        in run_cas("fit", LOGS / "sheet_per_month.xlsx", "--time=Arrival", *sheets, *common).stdout
    )
    done = run_cas(
        "fit", LOGS / "decimal_hours.csv", "--date=Date", "--time=Time", "--decimal-hours", *common
    )
    assert "8.50 is 08:30" in done.stdout


@pytest.mark.parametrize(
    "placeholder",
    ["", "NULL", "-", "{:%F}", "{:%F} 00:00", "{:%F} 17:00", "{:%F} 23:59", "1900-01-01 00:00", "DNA"],
)
@pytest.mark.parametrize("kind", ["booked", ""])
def test_a_no_show_needs_no_time(fit_lines, placeholder, kind):
    lines = [f"{time},{'walk-in' if time.hour < 10 else 'booked'},seen" for time in five_a_day()]
    lines += [f"{placeholder.format(day)},{kind},no-show" for day in working_days()]
    lines += [",booked,cancelled"] * 30
    fitted = fit_lines("Arrival,Type,Status", lines, **ARRIVAL, **KINDS, where="Status!=cancelled")
    assert (per_day(fitted), fitted.clinic.no_show, fitted.warnings) == (([2] * 5, [4] * 5), 0.25, [])


@pytest.mark.parametrize("time", ["17:00", "23:59", "12:00"])
def test_a_placeholder_is_pointed_out(fit_lines, time):
    lines = [*map(str, drawn(20, 4)), *(f"{day:%F} {time}" for day in working_days() * 2)]
    assert f"{time}, which looks like a placeholder" in fit_lines("Arrival", lines, **ARRIVAL).warnings[0]
    fitted = fit("noshow_dropped_by_hours.csv", date="Date", **ARRIVAL)
    assert "17:00, which looks like a placeholder" in fitted.warnings[0]


def test_a_date_that_heads_the_rows_of_its_day(fit_lines):
    lines = [f"{time.date() if time.hour == 8 else ''},{time:%R}" for time in five_a_day()]
    assert per_day(fit_lines("Date,Time", lines, **DATE_AND_TIME))[0] == [5] * 5


def test_repeated_rows_are_noticed_and_counted_once():
    assert "--visit Visit" in fit("repeated_visit_rows.csv", **ARRIVAL).warnings[0]
    fitted = fit("repeated_visit_rows.csv", **ARRIVAL, visit="Visit")
    assert np.mean(per_day(fitted)[0]) == pytest.approx(189 / 129, abs=0.01)
    assert (fitted.days_dropped, fitted.warnings) == ({}, [])


def test_a_visits_time_is_that_of_its_earliest_row(fit_lines):
    arrivals = drawn(12, 6)
    steps = [
        f"{70000 + number},{time + dt.timedelta(minutes=wait) if wait is not None else ''},{kind}"
        for number, time in enumerate(arrivals)
        for wait, kind in ((0, ""), (47, "walk-in"), (None, ""), (600, ""))[: 2 + number % 3]
    ]
    np.random.default_rng(0).shuffle(steps)
    assert '--visit "Case no"' in " ".join(fit_lines("Case no,Arrival,Type", steps, **ARRIVAL).warnings)
    fitted = fit_lines("Case no,Arrival,Type", steps, **ARRIVAL, visit="case no", walk_in="Type=walk-in")
    assert per_day(fitted)[1] == [0] * 5
    assert (
        fitted.clinic.walk_in_rates
        == fit_lines("Arrival", map(str, arrivals), **ARRIVAL).clinic.walk_in_rates
    )


def test_repeated_rows_without_a_number_are_noticed(fit_lines):
    assert "--visit" in fit_lines("Arrival", map(str, drawn(8, 4) * 2), **ARRIVAL).warnings[0]


def test_numbers_that_start_anew_each_day(fit_lines):
    lines = [f"{time.hour},{time:%F},{time:%R}" for time in five_a_day() for _ in range(2)]
    assert (
        "second --visit"
        in fit_lines("Nr,Date,Time", lines, **DATE_AND_TIME, visit="Nr", days="Mon").warnings[0]
    )
    assert per_day(fit_lines("Nr,Date,Time", lines, **DATE_AND_TIME, visit=["Nr", "Date"]))[0] == [5] * 5


def test_an_ordinary_log_is_not_taken_for_steps_or_counts(fit_lines):
    random = np.random.default_rng(0)
    lines = [
        f"{number},{random.integers(300)},{random.integers(90)},Dr {time:%j},{time.replace(minute=0)},{time}"
        for number, time in enumerate(drawn(15, 8))
    ]
    for time in ("Arrival", "Rounded"):
        fitted = fit_lines("Id,Patient id,Years,Doctor,Rounded,Arrival", lines, time=time, slot_minutes=60)
        assert fitted.warnings == []


@pytest.mark.parametrize(("name", "units", "step"), [("Pacjenci", 1, 60), ("n", 2, 15), ("Aantal", 1, 1440)])
def test_counts_are_noticed(fit_lines, name, units, step):
    random = np.random.default_rng(0)
    lines = [
        f"{day + dt.timedelta(minutes=minute)},Unit {unit},{random.poisson(4)}"
        for day in working_days()
        for minute in range(0, 1440, step)
        for unit in range(units)
    ]
    with pytest.raises(cas.InputError, match=f"--count {name},"):
        fit_lines(f"Arrival,Unit,{name}", lines, **ARRIVAL)


def test_a_column_of_counts_may_be_named_1(fit_lines):
    assert (
        per_day(fit_lines("0,1", [f"{time},2" for time in five_a_day()], time="0", count="1"))[0] == [10] * 5
    )


def test_counts_of_nobody_are_refused(fit_lines):
    with pytest.raises(cas.InputError, match="no patients"):
        fit_lines("Arrival,n", [f"{time},0" for time in five_a_day()], **ARRIVAL, count="n")


@pytest.mark.parametrize(
    "hours",
    [
        "8,9,10",
        "08-09,09-10,10-11",
        "8 am,9 am,10 am",
        "h08,h09,h10",
        "0800,0900,1000",
        "8:00-8:59,9:00-9:59,10:00-10:59",
    ],
)
def test_a_column_per_hour(fit_lines, hours):
    lines = [f"{unit},{day:%d/%m/%Y},4,,6,10" for day in working_days() for unit in ("CT", "MR")]
    fitted = fit_lines(
        f"Unit,Date,{hours},Total", [*lines, "CT,Total,80,,120,200"], time="Date", where="Unit=CT"
    )
    assert fitted.clinic.walk_in_rates[0][:7] == (2, 2, 0, 0, 3, 3, 0)


def test_a_column_per_date_and_a_count_that_is_missing(fit_lines):
    header = ",".join(["Hour", *(f"{day:%F}" for day in working_days())])
    fitted = fit_lines(header, ["8" + ",4" * 20, "9," + ",0" * 19, "10" + ",6" * 20], time="Hour")
    assert fitted.clinic.walk_in_rates[0][:7] == (2, 2, 0, 0, 3, 3, 0)
    assert fitted.days_dropped == {"a count is missing": ["2024-03-04"]}


def test_bands_of_hours():
    fitted = fit("hour_bands.csv", date="Date", time="Band", slot_minutes=15, resources=20, closes="16:00")
    assert set(fitted.clinic.walk_ins_per_slot.ravel()) == {210 / 16}
    assert "08:00-12:00" in " ".join(fitted.notes)


@pytest.mark.parametrize(
    "bands",
    ["08:00-09:00,09:00-12:00,12:00-18:00", "8 - 9,9 - 12,12 - 18", "8:00 AM to 9:00 AM,9-12,12.00-17.59"],
)
@pytest.mark.parametrize("between", [",", " "])
def test_bands_of_different_lengths(fit_lines, bands, between):
    lines = [f"{day:%F}{between}{band},12" for day in working_days() for band in bands.split(",")]
    header, columns = ("Date,Time,n", DATE_AND_TIME) if between == "," else ("Arrival,n", ARRIVAL)
    clinic = fit_lines(header, lines, **columns, count="n", slot_minutes=60).clinic
    assert clinic.walk_in_rates[0] == (12, 4, 4, 4, 2, 2, 2, 2, 2)


@pytest.mark.parametrize(
    ("times", "decimal", "minutes"),
    [
        ("8.00 8.50", True, [0, 30]),
        ("8.00 8.50", False, [0, 50]),
        ("8 8,25 8,5 8,75", None, [0, 15, 30, 45]),
        ("8.17 8.33 8.67", None, [10, 20, 40]),
        ("8.083333 8.5", None, [5, 30]),
        ("8 8.15 8.3 8.5", None, [0, 15, 30, 50]),
    ],
)
def test_decimal_hours(fit_lines, times, decimal, minutes):
    lines = [f"{day:%F};{time}" for day in working_days() for time in times.split()]
    fitted = fit_lines(
        "Date;Time", lines, **DATE_AND_TIME, decimal_hours=decimal, slot_minutes=1, closes="09:00"
    )
    assert np.flatnonzero(fitted.clinic.walk_in_rates[0]).tolist() == minutes


def test_decimal_hours_beside_their_date(fit_lines):
    lines = [f"{day:%F} {time}" for day in working_days() for time in ("8.00", "9.50")]
    with pytest.raises(cas.InputError, match="--decimal-hours"):
        fit_lines("Arrival", lines, **ARRIVAL)


LANGUAGES = "en_US de fr es it pt pl cs hu fi sv tr ru el ca lt lv ro ja ko"


@pytest.mark.parametrize("language", LANGUAGES.split())
def test_month_names(fit_lines, language):
    times = [time for time in five_a_day(52) if time.hour == 9 and time.weekday() == 1]
    for form in ("long", "medium", "EEE d MMM y"):
        lines = [f'"{format_date(time, form, language)} {time:%R}"' for time in times]
        fitted = fit_lines("Arrival", lines, **ARRIVAL, days="Tue")
        assert fitted.days_used == [f"{time:%F}" for time in times]
        assert fitted.rows_used == 52


def test_a_month_that_two_languages_disagree_on(fit_lines):
    with pytest.raises(cas.InputError, match="'listopada' names another month"):  # Polish 11, Croatian 10
        fit_lines("Arrival", [f"{day} listopada 2024 09:00" for day in range(1, 29)], **ARRIVAL)


def test_sheets_have_their_own_layout_and_are_named_in_messages(tmp_path):
    book, times = openpyxl.Workbook(), five_a_day()
    for row in [("Arrival", "n"), *((time, 1) for time in times[:50])]:
        book.active.append(row)
    second = book.create_sheet("Later")
    for row in [("Export",), ("n", "Arrival"), *((1, time) for time in times[50:])]:
        second.append(row)
    book.create_sheet("Notes").append(["Made by the desk"])
    book.save(path := tmp_path / "log.xlsx")
    assert per_day(cas.fit(path, **HOURS, **ARRIVAL, sheet="all"))[0] == [5] * 5
    with pytest.raises(cas.InputError, match=r"no column 'Arrival'.*sheet 'Notes'"):
        cas.fit(path, **HOURS, **ARRIVAL, sheet=["Later", "Notes"])
    for cell, message in (("some", "line 4 of 'Later'"), ("=1+1", "formula without a value")):
        second["A4"] = cell
        book.save(path)
        with pytest.raises(cas.InputError, match=message):
            cas.fit(path, **HOURS, **ARRIVAL, sheet="all", count="n")
    assert cas.fit(path, **HOURS, **ARRIVAL, sheet="all").rows_used == 100


@pytest.mark.parametrize(
    ("encoding", "word"), [("cp1250", "přijat"), ("cp1254", "giriş"), ("cp1257", "skubūs")]
)
def test_a_code_page_that_passes_for_western(tmp_path, encoding, word):
    lines = ["Arrival;Type", *(f"{time};{word if time.hour < 10 else 'x'}" for time in five_a_day())]
    (path := tmp_path / "log.csv.gz").write_bytes(gzip.compress("\n".join(lines).encode(encoding)))
    with pytest.raises(cas.InputError, match="--encoding"):
        cas.fit(path, **HOURS, **ARRIVAL, where=f"Type!={word}")
    assert per_day(cas.fit(path, **HOURS, **ARRIVAL, where=f"Type!={word}", encoding=encoding))[0] == [3] * 5


def test_a_remembered_order_of_dates_gives_way_to_a_log_that_shows_another(tmp_path):
    hours = {"opens": "08:00", "closes": "10:00", "slot_minutes": 60, "days": "Mon-Fri", "resources": 1}
    days, clinic = pd.bdate_range("2024-01-01 08:30", periods=60, normalize=False), None
    for spelling in ("%m/%d/%Y %H:%M", "%d.%m.%Y %H:%M"):
        (tmp_path / "log.csv").write_text("\n".join(["came", *days.strftime(spelling)]))
        clinic = cas.fit(tmp_path / "log.csv", time="came", onto=clinic, **hours).clinic
        assert clinic.walk_in_rates == ((1, 0),) * 5
    assert clinic.fitted.options["day_first"] == "yes"
