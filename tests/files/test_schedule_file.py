import csv

import openpyxl
import pytest
from helpers import make_clinic

import cas_core as cas
from cas_core.files.cells import safe_cell
from cas_core.files.schedule_file import schedule_csv

CLINIC = make_clinic(days=["Mon", "Tue"], opens="08:00", slot_minutes=30)
SCHEDULE = [[1, 0, 0, 3], [0, 1, 1, 0]]
CLEAN = "Time,Mon,Tue\r\n08:00,1,0\r\n08:30,0,1\r\n09:00,0,1\r\n09:30,3,0\r\n"


@pytest.fixture
def load(tmp_path):
    def write_and_load(content, clinic=CLINIC):
        (tmp_path / "schedule.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        return cas.load_schedule(tmp_path / "schedule.csv", clinic).tolist()

    return write_and_load


def test_the_written_form():
    assert schedule_csv(CLINIC, SCHEDULE) == CLEAN.encode()


@pytest.mark.parametrize("clock", [{}, {"opens": "23:00", "slot_minutes": 30}])
@pytest.mark.parametrize(
    "days",
    [
        None,
        ["=cmd", "@x"],
        ["Mon", "Mon"],
        ["2", "1"],
        ["0", "3"],
        ['a,"b"', "é;\n;"],
        ["Total", "Time"],
        ["Slot", "08:00"],
        ["Day 2", "Day 1"],
        ["-", " "],
    ],
    ids=str,
)
def test_round_trip_whatever_the_days_are_called(load, days, clock):
    clinic = make_clinic(days=days, **clock)
    content = schedule_csv(clinic, SCHEDULE)
    assert load(content, clinic) == SCHEDULE
    assert not any(cell[0] in "=@-+" for cell in next(csv.reader(content.decode("utf-8-sig").splitlines())))


@pytest.mark.parametrize(
    "text",
    [
        "Time;di;ma\n8:00:00;0;1\n9:30:00;0;3,0\n8:30:00;1;0\n9:00:00;1;0\n",
        "slot,d0,d1\n0,1,0\n1,0,1\n2,0,1\n3,3,0\n",
        "slot,1,2\n1,1,0\n2,0,1\n3,0,1\n4,3,0\n",
        "slot,first,second\n1,1,0\n2,0,1\n3,0,1\n4,3,0\n",
        ",8:00,8:30,9:00,9:30,Total\nMonday,1,0,0,3,4\nTuesday,0,1,1,0,2\n",
    ],
)
def test_other_layouts(load, text):
    assert load(text) == SCHEDULE


def test_only_a_closed_slot_may_be_blank(load):
    text = CLEAN.replace("08:00,1,0", "08:00,1,")
    assert load(text, CLINIC.replace(resources=[[1, 1, 1, 1], [0, 1, 1, 1]])) == SCHEDULE
    with pytest.raises(cas.InputError, match="line 2: Tue at 08:00 is empty"):
        load(text)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("08:00", "07:30", "line 2: slot '07:30' is unknown"),
        ("09:00", "08:30", "line 4: slot '08:30' is given twice"),
        ("09:30,3,0", "", "2 days and 3 slots, but the clinic has 2 days and 4 slots"),
        ("Tue", "Wed", "the clinic's are Mon, Tue"),
        ("Mon,Tue", "Tue,x", "the clinic's are Mon, Tue"),
        (",3,", ",0.5,", "line 5: Mon at 09:30 is '0.5': should be a whole number"),
        (",3,", ",-1,", "'-1'"),
        (",3,", ',"3,', "line 5: a cell opens a quote"),
    ],
)
def test_refusals(load, old, new, message):
    with pytest.raises(cas.InputError, match=rf"schedule\.csv: .*{message}"):
        load(CLEAN.replace(old, new))


def test_a_workbook_with_titles_totals_and_further_sheets(tmp_path):
    book = openpyxl.Workbook()
    for sheet, factor in ((book.active, 1), (book.create_sheet(), 2)):
        for row in (["Mon"], ["Reserved places"], [], ["Time", "Mon", "Tue"]):
            sheet.append(row)
        for label, *places in zip(CLINIC.slot_labels, *SCHEDULE, strict=True):
            sheet.append([label, *(factor * count for count in places)])
        sheet.append(["Total", 4, 2])
    book.save(tmp_path / "schedule.xlsx")
    assert cas.load_schedule(tmp_path / "schedule.xlsx", CLINIC).tolist() == SCHEDULE


def test_safe_cell():
    assert [safe_cell(text) for text in ("=1", " +1", "\tx", "a=1", "")] == ["'=1", "' +1", "'\tx", "a=1", ""]
