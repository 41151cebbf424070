import csv

import openpyxl
import pytest
from helpers import make_clinic

import cas_core as cas
from cas_app.files.cells import safe_cell
from cas_app.files.schedule_file import load_typed_schedule, schedule_csv, schedule_table

CLINIC = make_clinic(days=["Mon", "Tue"], opens="08:00", slot_minutes=30)
SCHEDULE = [[1, 0, 0, 3], [0, 1, 1, 0]]
CLEAN = "Time,Mon,Tue\r\n08:00,1,0\r\n08:30,0,1\r\n09:00,0,1\r\n09:30,3,0\r\n"


def rows_of(table):
    return [table.headings, *table.rows]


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
    with pytest.warns(UserWarning, match=r"the sheet 'Sheet'. For another, write schedule.xlsx#Sheet1"):
        assert cas.load_schedule(tmp_path / "schedule.xlsx", CLINIC).tolist() == SCHEDULE
    assert (cas.load_schedule(tmp_path / "schedule.xlsx#sheet1", CLINIC) / 2).tolist() == SCHEDULE
    with pytest.raises(cas.InputError, match="there is no sheet 'Shet1'; did you mean 'Sheet1'"):
        cas.load_schedule(tmp_path / "schedule.xlsx#Shet1", CLINIC)


def test_a_hash_in_a_name_is_no_sheet(tmp_path):
    (tmp_path / "plan.v2#1.csv").write_text(CLEAN)
    assert cas.load_schedule(tmp_path / "plan.v2#1.csv", CLINIC).tolist() == SCHEDULE
    assert cas.load_schedule(tmp_path / "plan.v2#1.csv#encoding=ascii", CLINIC).tolist() == SCHEDULE


def test_a_named_encoding(tmp_path):
    clinic = CLINIC.replace(days=["mały", "duży"])
    (tmp_path / "s.csv").write_text(CLEAN.replace("Mon,Tue", "duży,mały"), encoding="cp1250")
    assert cas.load_schedule(tmp_path / "s.csv#encoding=cp1250", clinic).tolist() == SCHEDULE[::-1]
    assert cas.load_schedule(tmp_path / "s.csv", clinic, encoding="cp1250").tolist() == SCHEDULE[::-1]
    assert cas.load_schedule(tmp_path / "s.csv", clinic).tolist() == SCHEDULE[::-1]
    (tmp_path / "s.csv").write_text(CLEAN.replace("Mon,Tue", "один,пять"), encoding="cp1251")
    clinic = CLINIC.replace(days=["пять", "один"])
    assert cas.load_schedule(tmp_path / "s.csv#encoding=cp1251", clinic).tolist() == SCHEDULE[::-1]
    with pytest.warns(UserWarning, match="in that order: the file has letters in an unknown encoding"):
        cas.load_schedule(tmp_path / "s.csv", clinic)


def typed(*names, **changes):
    kind = {"appointment_requests": [0.1, 0.1], "access_norm": {"fraction": 0.9, "within_days": 2}}
    return CLINIC.replace(resources=9, appointment_types=[kind | {"name": name} for name in names], **changes)


def load_typed(path, clinic):
    schedule, types = load_typed_schedule(path, clinic)
    return schedule.tolist(), {name: places.tolist() for name, places in types.items()}


FIRST, SECOND = [[0, 2, 0, 0], [0, 0, 0, 1]], [[0, 0, 0, 0], [1, 0, 0, 0]]


@pytest.mark.parametrize("changes", [{}, {"days": None, "opens": None}, {"days": ["Type", "Total"]}], ids=str)
@pytest.mark.parametrize(
    "names",
    [("urgent", "heart"), ("Total", "Type"), ("=1", "1"), ("Mon", "08:00"), ("a", "a."), ("é;\n", "-")],
    ids=str,
)
def test_typed_places_read_back_whatever_they_are_called(tmp_path, names, changes):
    clinic, types = typed(*names, **changes), dict(zip(names, (FIRST, SECOND), strict=True))
    (tmp_path / "s.csv").write_bytes(schedule_csv(clinic, SCHEDULE, types))
    assert load_typed(tmp_path / "s.csv", clinic) == (SCHEDULE, types)


def test_a_workbook_gives_the_sheet_with_the_types(tmp_path):
    clinic, book = typed("urgent"), openpyxl.Workbook()
    places = book.create_sheet()
    for row in rows_of(schedule_table(clinic, SCHEDULE)):
        book.active.append(row)
    for row in (["Places"], [], *rows_of(schedule_table(clinic, SCHEDULE, {"urgent": FIRST}))):
        places.append(row)
    book.save(tmp_path / "s.xlsx")
    assert load_typed(tmp_path / "s.xlsx", clinic) == (SCHEDULE, {"urgent": FIRST})


BY_HAND = (
    "Type,Time,Mon,Tue\nOrdinary,08:00,1,0\n,08:30,0,1\n,09:00,0,1\n,09:30,3,0\nTotal,,4,2\n\n"
    "URGENT,8:30,2,\n,9:30,,1\n"
)


def test_typed_places_are_never_dropped_silently(tmp_path):
    path = tmp_path / "s.csv"
    path.write_text(BY_HAND)
    assert load_typed(path, typed("urgent")) == (SCHEDULE, {"urgent": FIRST})
    with pytest.warns(UserWarning, match="also has places for urgent"):
        assert cas.load_schedule(path, typed("urgent")).tolist() == SCHEDULE
    with pytest.warns(UserWarning, match="no rows of the Type heart"):
        assert load_typed(path, typed("urgent", "heart"))[1]["heart"] == [[0] * 4] * 2
    with pytest.raises(cas.InputError, match="line 8: the clinic has no appointment type 'URGENT'"):
        cas.load_schedule(path, CLINIC)
    path.write_text(BY_HAND.replace(",9:30", ",9:45"))
    with pytest.raises(cas.InputError, match="type 'urgent': line 9: slot '9:45' is unknown"):
        cas.load_schedule(path, typed("urgent"))


def test_safe_cell():
    assert [safe_cell(text) for text in ("=1", " +1", "\tx", "a=1", "")] == ["'=1", "' +1", "'\tx", "a=1", ""]
