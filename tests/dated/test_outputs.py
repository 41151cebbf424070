"""The calendar's files, read back, and its command."""

import csv
import io
import re
from collections import Counter
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import icalendar
import numpy as np
import openpyxl
import pytest
import vobject
from dated.clinics import THREE_DAY_CYCLE, TYPED_CYCLE, three_days, with_types
from helpers import ROOT, run_cas
from typer.testing import CliRunner

import cas_core as cas
from cas_app.cli import app
from cas_app.files.schedule_file import schedule_csv
from cas_app.files.yaml_text import parse_yaml
from cas_app.reports.calendar.results import calendar_file
from cas_core.model.calendar import Calendar

AWKWARD = '=1+1; <script>"Zoë", C:\\x\nEND:VEVENT'


def events(forecast):
    return icalendar.Calendar.from_ical(calendar_file(forecast, "ics")).walk("VEVENT")


def read_back(forecast):
    """By a second library, which gets the zone under a name that it cannot look up, and without any RDATE."""
    text = re.sub(r"RDATE.*\n( .*\n)*", "", calendar_file(forecast, "ics").decode())
    zone = forecast.calendar.time_zone or "none"
    return vobject.readOne(text.replace(zone, zone[::-1])).vevent_list


@pytest.mark.parametrize(
    "zone",
    [
        None,
        "Europe/Amsterdam",
        "America/New_York",
        "Australia/Lord_Howe",
        "Asia/Kolkata",
        "Asia/Jerusalem",
        "Africa/Cairo",
        "America/Santiago",
    ],
)
def test_blocks_keep_their_clock_times_through_summer_time(zone):
    clinic = three_days(time_zone=zone, start="2027-01-01", weeks=70 if zone else 5)
    found = cas.forecast(clinic, [[1, 1, 0, 0, 0, 0, 0], [0] * 7, [0, 0, 0, 0, 2, 0, 0]])
    table = np.zeros_like(found.schedule)
    for event in read_back(found):
        moments = (
            each.value.astimezone(ZoneInfo(zone)) if zone else each.value
            for each in (event.dtstart, event.dtend)
        )
        start, end = moments
        opens = datetime.combine(start.date(), time(8), start.tzinfo)
        first, last = ((moment - opens) / timedelta(minutes=30) for moment in (start, end))
        table[found.dates.index(opens.date()), int(first) : int(last)] += int(
            event.description.value.split()[0]
        )
    assert table.tolist() == found.schedule.tolist()


def test_a_second_export_updates_the_first():
    diary = {}
    for cycle in ([[2, 0, 0, 0, 0, 0, 0]] * 3, [[3, 3, 0, 0, 0, 0, 0]] * 3):
        for event in read_back(cas.forecast(three_days(time_zone="Europe/London"), cycle)):
            known = diary.setdefault(event.uid.value, event)
            diary[event.uid.value] = event if int(event.sequence.value) > int(known.sequence.value) else known
    assert Counter(event.summary.value for event in diary.values()) == {"Clinic: 6 reserved places": 24}


def test_the_files_carry_the_order_the_overflow_the_rooms_and_what_is_booked(tmp_path):
    clinic = three_days(booked={"ordinary": {"2027-03-19": 1}}, changes={"from": "2027-03-22", "down": "A"})
    clinic = clinic.replace(rooms=["A", "B", "C"], simulation={"duration_slots": 1.5})
    found = cas.forecast(clinic, cas.Blueprint([[4, 0, 0, 0, 5]] * 3, [4] * 3, 2))
    report, workbook, table, _ = cas.save_calendar(found, tmp_path)
    rows = [
        list(row.values())[2:]
        for row in csv.DictReader(io.StringIO(table.read_text()))
        if row["Places"] != "0"
    ]
    assert rows[3:9] == [
        ["08:00", "3", "3", "0", "B B B", "0", "", "A; B; C"],
        ["10:00", "3", "1", "1", "A", "0", "", "A"],
        ["10:30", "3", "1", "0", "C*", "1", "2", "A"],
        ["08:00", "2", "2", "0", "B B", "0", "", "B; C"],
        ["10:00", "2", "1", "0", "A", "0", "", "B"],
        ["10:30", "2", "1", "0", "C*", "1", "2", "B"],
    ]
    titles = [event["summary"] for event in events(found)][4:6]
    assert titles == [
        "Clinic: 1 reserved place, A, 1 already booked",
        "Clinic: 1 reserved place, A, 1 overflow",
    ]
    page, book = report.read_text(encoding="utf-8"), openpyxl.load_workbook(workbook)
    assert "A down" in page and "only 2 working days ahead" in page and ">C*<" in page
    assert found.ignored == ("simulation",) and book["Places"].max_row > 100
    for text in (found.summary(), page, str(list(book["Summary"].values))):
        assert "These figures ignore" in text


def test_blocks_keep_their_identities():
    def identities(clinic, schedule):
        return {str(event["uid"]): event.start for event in events(cas.forecast(clinic, schedule))}

    first = identities(three_days(), THREE_DAY_CYCLE)
    assert len(first) == 8 * (2 + 4 + 3)
    later = identities(
        three_days(start="2027-03-24", waiting=5), [[2, 0, 0, 0, 1, 1, 0], *THREE_DAY_CYCLE[1:]]
    )
    assert all(later[uid] == start for uid, start in first.items() if start.date() >= date(2027, 3, 24))
    assert not first.keys() & identities(three_days().replace(name="MRI"), THREE_DAY_CYCLE).keys()


def test_nights_long_places_and_clinics_without_a_clock():
    night = events(cas.forecast(three_days().replace(opens="23:00"), THREE_DAY_CYCLE))
    assert night[1].start == datetime(2027, 3, 18, 0, 0)
    typed = events(cas.forecast(with_types(three_days()), **TYPED_CYCLE))
    assert Counter(event.duration for event in typed if "(scan)" in event["summary"]) == {
        timedelta(hours=1): 24
    }
    plain = events(cas.forecast(three_days().replace(opens=None, slot_minutes=None), THREE_DAY_CYCLE))
    assert len(plain) == 24 and plain[0].start == date(2027, 3, 17)
    assert "slot 5: 2 at a time" in plain[0]["description"]


def test_all_files_hold_the_places_and_names_stay_text(tmp_path):
    clinic = with_types(three_days(holidays="2027-03-19", changes={"from": "2027-03-22", "resources": 1}))
    scan, urgent = clinic.appointment_types
    clinic = clinic.replace(
        name=AWKWARD, days=["@Mon", "Wed", "Fri"], appointment_types=[scan, urgent.replace(name="=<b>")]
    )
    types = dict(zip(("scan", "=<b>"), TYPED_CYCLE["types"].values(), strict=True))
    found = cas.forecast(clinic, TYPED_CYCLE["schedule"], types=types)
    report, workbook, table, _ = cas.save_calendar(found, tmp_path)

    page = report.read_text(encoding="utf-8")
    assert "<script" not in page and "=<b>" not in page and "&lt;script&gt;" in page
    assert events(found)[0]["summary"].startswith(AWKWARD.replace("\n", " "))

    rows = list(csv.DictReader(io.StringIO(table.read_text(encoding="utf-8-sig"))))
    assert list(rows[7].values()) == ["2027-03-22", "'@Mon", "08:00", "1", "0", "1", "0"]
    assert [int(row["Places"]) for row in rows] == found.schedule.ravel().tolist()
    assert [int(row["Places: scan"]) for row in rows] == found.types["scan"].schedule.ravel().tolist()

    book = openpyxl.load_workbook(workbook)
    assert book.sheetnames[3:] == [*(f"Week {n}" for n in range(1, 9)), "Afterwards"]
    formulas = {cell.value[:5] for sheet in book for row in sheet for cell in row if cell.data_type == "f"}
    assert formulas == {"=SUM("}
    columns = {
        (day, remark): places for day, remark, *places in book["Week 1"].iter_cols(2, None, 4, 12, True)
    }
    assert columns["Wed 17 Mar", "scan"] == types["scan"][1] and columns["Fri 19 Mar", "Holiday"] == [0] * 7
    assert columns["Mon 22 Mar", "1 resource"] == found.schedule[1].tolist()
    dates = {heading: values for heading, *values in book["Dates"].iter_cols(values_only=True)}
    assert [moment.date() for moment in dates["Date"]] == found.dates
    assert dates["Waiting: ordinary"] == pytest.approx(found.waiting)


def command(tmp_path, clinic, *more):
    cas.save_clinic(clinic, tmp_path / "clinic.yaml")
    arguments = ["calendar", tmp_path / "clinic.yaml", *more, "--out", tmp_path / "out"]
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).output


def test_the_command_plans_as_python_does(tmp_path):
    plan = cas.plan_calendar(three_days(), 0.05)
    assert plan.summary() in command(tmp_path, three_days(), "--margin", "5%")
    assert (tmp_path / "out/calendar.csv").read_bytes() == calendar_file(plan, "csv")
    report = (tmp_path / "out/calendar.html").read_text(encoding="utf-8")
    assert plan.verdict() in report and "Weeks to recover" in report and 'polyline class="idle"' in report


def test_the_command_forecasts_a_given_schedule(tmp_path):
    clinic, path = with_types(three_days()), tmp_path / "today.csv"
    path.write_bytes(schedule_csv(clinic, **TYPED_CYCLE))
    assert cas.forecast(clinic, **TYPED_CYCLE).summary() in command(tmp_path, clinic, path)
    with pytest.raises(cas.InputError, match="--margin is for planning"):
        command(tmp_path, clinic, path, "--margin", "0.1")
    with pytest.raises(cas.InputError, match=r"clinic\.yaml: the clinic has no calendar"):
        command(tmp_path, clinic.replace(calendar=None))


def test_a_list_that_cannot_be_cleared_ends_with_status_3(tmp_path):
    cas.save_clinic(three_days(waiting=70, weeks=4, recover_weeks=0), tmp_path / "clinic.yaml")
    done = run_cas("calendar", "clinic.yaml", "--out", "out", cwd=tmp_path)
    assert (
        done.returncode == 3 and "It can be done from week" in done.stderr and "more resource" in done.stderr
    )
    assert "Traceback" not in done.stderr and not (tmp_path / "out").exists()


def test_the_manuals_examples_work(capsys):
    page = (ROOT / "docs/calendar.md").read_text(encoding="utf-8")
    section, code = (re.findall(rf"```{kind}\n(.*?)```", page, re.DOTALL)[0] for kind in ("yaml", "python"))
    assert len(three_days().replace(**parse_yaml(section)).calendar.changes) == 2
    assert [key for key in Calendar.model_fields if f"| `{key}` |" not in page] == []
    exec(code, {})
    assert re.match(r"2027-\d\d-\d\d \d+\.\d\n", capsys.readouterr().out)
