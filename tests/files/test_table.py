"""The reader behind every table: workbooks as they look, archives, encodings, weekdays and bands."""

import bz2
import gzip
import io
import lzma
import re
import subprocess
import sys

import pytest
import xlsxwriter
from files.workbooks import ods, xlsx, zipped

import cas_core as cas
from cas_app.files.cells import UNCALCULATED, weekdays
from cas_app.files.clock import bands
from cas_app.files.table import open_sheets
from cas_app.files.text import UNKNOWN


def prefixed(markup):
    return re.sub(r"<(/?)(?=\w)", r"<\1x:", markup).replace("xmlns=", "xmlns:x=")


@pytest.fixture
def sheets(tmp_path):
    def write_and_open(content, *arguments):
        (tmp_path / "table").write_bytes(content)
        return list(open_sheets(tmp_path / "table", 1, *arguments))

    return write_and_open


@pytest.fixture
def read(sheets):
    return lambda *arguments: [row for sheet in sheets(*arguments) for _, row in sheet.rows]


def test_merged_cells_cover_what_they_seem_to(read):
    rows = [["Title"], ["Unit", "Mon", "Tue"], ["CT", 1], [None, 2, 3], ["MR", 4, 5], [None, 6, 7]]
    assert read(xlsx(*rows, merged=["A1:C1", "A3:A4", "B3:C3"])) == [
        ["Title", "", ""],
        ["Unit", "Mon", "Tue"],
        ["CT", "1", "1"],
        ["CT", "2", "3"],
        ["MR", "4", "5"],
        ["", "6", "7"],
    ]


def test_merging_that_only_makes_room_repeats_nothing(read):
    content = xlsx(["Time", None, "Unit"], ["8:15", None, "CT"], merged=["A1:B1", "A2:B3", "C2:C3"])
    assert read(content) == [["Time", "", "Unit"], ["8:15", "", "CT"]]


def test_merged_cells_and_formulas_of_an_ods_file(read):
    content = ods(
        '<row><cell table:number-rows-spanned="2" [7]/><cell [1]/></row>'
        '<row><table:covered-table-cell/><cell [2]/><cell table:formula="of:=1+1"/></row>'
        '<row table:number-rows-repeated="1048000"><cell table:number-columns-repeated="1024"/></row>'
    )
    assert read(content) == [["7", "1"], ["7", "2", UNCALCULATED]]


@pytest.mark.parametrize("change", [None, prefixed, lambda markup: markup.replace("<v />", "")])
def test_a_formula_without_a_value_is_marked_wherever_it_stands(read, change):
    first, second = read(xlsx([None, 1, "=B1"], [None, "=B1"], change=change))
    assert (first, second[:2]) == (["", "1", UNCALCULATED], ["", UNCALCULATED])


@pytest.mark.parametrize(("values", "texts"), [((0, 0), [UNCALCULATED] * 2), ((4, 0), ["4", "0"])])
def test_zeros_stand_for_no_value_only_if_no_formula_has_another(read, values, texts):
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream) as book:
        sheet = book.add_worksheet()
        for column, value in enumerate(values):
            sheet.write_formula(0, column, "=1", None, value)
    assert read(stream.getvalue()) == [texts]


@pytest.mark.parametrize(("from_1904", "serial"), [(False, 45355), (True, 43893)])
def test_both_date_systems(sheets, from_1904, serial):
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"date_1904": from_1904}) as book:
        sheet = book.add_worksheet()
        sheet.write(0, 0, serial + 0.5, book.add_format({"num_format": "yyyy-mm-dd hh:mm"}))
    (sheet,) = sheets(stream.getvalue())
    assert (list(sheet.rows), serial + sheet.serial_shift) == ([(1, ["2024-03-04 12:00"])], 45355)


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, lambda b: zipped({"a": b})])
def test_packed_files_are_read_within_the_limit(read, pack):
    assert read(pack(b"a,b\n1,2\n")) == read(pack(xlsx(["a", "b"], [1, 2]))) == [["a", "b"], ["1", "2"]]
    with pytest.raises(cas.InputError, match="unpacks to more than the limit of 1 MB"):
        read(pack(b"1,2\n" * 300_000))
    with pytest.raises(cas.InputError, match="damaged"):
        read(pack(b"a,b\n1,2\n")[:-9])


def test_the_files_of_a_zip_are_its_sheets(read):
    clutter = {"__MACOSX/._jan.csv": "x", "README.txt": "x", "logo.png": "x"}
    content = zipped({"2024/jan.csv": "1", "2024/feb.csv": "2", **clutter})
    assert read(content) == [["1"], ["2"]]
    assert read(content, ["Feb", "jan.csv", "2024/feb.csv"]) == [["2"], ["1"]]
    with pytest.raises(cas.InputError, match="there is no sheet 'march'"):
        read(content, ["march"])


def test_an_encoding_can_be_named(read, sheets):
    content = "Typ\nnagły\n".encode("cp1250")
    assert read(content)[1] == [f"nag{UNKNOWN}y"]
    assert [sheets(text)[0].guessed for text in (content, "nagły".encode())] == [True, False]
    for name in ("cp1250", "Windows-1250", "1250"):
        assert read(content, (), name)[1] == ["nagły"]
    for name, message in (("utf-8", "not in the encoding"), ("polish", "unknown"), ("hex", "unknown")):
        with pytest.raises(cas.InputError, match=message):
            read(content, (), name)


@pytest.mark.parametrize(
    ("labels", "days"),
    [
        ("Slot From To Mon", [None, None, None, 0]),
        ("ma di Total", [0, 1, None]),
        ("Zeit Mo Di Mi Do", [None, 0, 1, 2, 3]),
        ("lu ma me di", [0, 1, 2, 6]),
        ("Hora Miercoles SÁBADO", [None, 2, 5]),
        ("pon. wt. śr.", [0, 1, 2]),
        ("Пн Вт", [0, 1]),
        ("月 火", [0, 1]),
        ("Freitag", [4]),
        ("Time To", [None, None]),
        ("A B", [None, None]),
    ],
)
def test_the_labels_together_choose_the_language(labels, days):
    assert weekdays(labels.split()) == days


@pytest.mark.parametrize(
    ("labels", "hours", "remark"),
    [
        ("08-11 12-15", [(8, 12), (12, 16)], "include their last hour"),
        ("9-12 13-16 17-20", [(9, 13), (13, 17), (17, 21)], "include their last hour"),
        ("8-12 13-17", [(8, 12), (13, 17)], "with a break"),
        ("08:00-11:00 12:00-15:00", [(8, 11), (12, 15)], "with a break"),
        ("08:00-12:00 13:00-17:00", [(8, 12), (13, 17)], None),
        ("0800-1159 1200-1559", [(8, 12), (12, 16)], None),
        ("8-9 9-10 11-12", [(8, 9), (9, 10), (11, 12)], None),
    ],
)
def test_bands_of_hours(labels, hours, remark):
    found, said = bands(labels.split())
    assert found == [(60 * start, 60 * end) for start, end in hours]
    assert remark in said if remark else said is None


def far_cell(row):
    return lambda markup: markup.replace("</sheetData>", f"{row}</sheetData>")


def test_formatting_far_away_is_no_reason_to_refuse(read):
    assert read(xlsx([1], change=far_cell('<row r="900000"><c r="XFD900000" s="0"/></row>'))) == [["1"]]


def test_too_many_cells_are_refused_before_they_are_placed(read, monkeypatch):
    monkeypatch.setattr("cas_app.files.workbook_markup.MAX_CELLS", 3)
    with pytest.raises(cas.InputError, match="a sheet has more than the limit"):
        read(xlsx([1, 2], [3, 4]))


@pytest.mark.skipif(sys.platform != "linux", reason="caps the memory as Linux does")
def test_files_past_a_limit_are_refused_under_a_memory_cap(tmp_path):
    far = far_cell('<row r="6000"><c r="XFD6000"><v>1</v></c></row>')
    # In xlsb's records: a row numbered 5999, and a number in column 16383.
    records = b"\0\4" + (5999).to_bytes(4, "little") + b"\2\4" + (16383).to_bytes(4, "little")
    files = {
        "far.xlsx": xlsx([1], change=far),
        "prefixed.xlsx": xlsx([1], change=lambda markup: prefixed(far(markup)).replace('"', "'")),
        "unplaced.xlsx": xlsx([1], change=far_cell(f'<row r="6000">{"<c/>" * 16383}<c><v>1</v></c></row>')),
        "far.ods": ods(
            '<row table:number-rows-repeated="6000"><cell table:number-columns-repeated="16000" [1]/></row>'
        ),
        "far.xlsb": zipped(
            {"[Content_Types].xml": "", "xl/workbook.bin": "", "xl/worksheets/sheet1.bin": records}
        ),
        "three_gigabytes.gz": gzip.compress(b"1,2\n" * 2**20) * 750,
        "one_line.gz": gzip.compress(b"," * 2**22) * 60,
    }
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    code = """
import pathlib, resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31))
from cas_core import InputError
from cas_app.files.table import open_sheets
for name in sys.argv[1:]:
    try:
        print([sum(1 for row in sheet.rows) for sheet in open_sheets(pathlib.Path(name), 250)])
    except InputError as error:
        print(error)"""
    done = subprocess.run([sys.executable, "-c", code, *files], cwd=tmp_path, capture_output=True, text=True)
    assert ["limit of" in line for line in done.stdout.splitlines()] == [True] * len(files), done
