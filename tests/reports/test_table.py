import io
import math
from datetime import date

import openpyxl
from reports.samples import Report

from cas_app.files.output_table import Number, Table, judged, level
from cas_app.reports.pages import part
from cas_app.reports.sheets import Workbook

TABLE = Table.of(
    [
        {"": "=1+1", "Change": Number(math.nan)},
        {
            "": "<b>",
            "From": date(2027, 3, 1),
            "Change": Number(1234.567, "+,.1f", " days"),
            "Norm": judged(False),
        },
    ]
)


def test_people_get_rounded_text():
    assert str(TABLE).splitlines()[2].split() == ["<b>", "2027-03-01", "+1,234.6", "days", "missed"]
    assert str(Table(["A long heading"] * 9, [range(9)])).splitlines()[1].split() == ["heading"] * 9
    page = Report(part("parts.html", "table", TABLE))
    assert "<b>" in page.text and "+1,234.6 days" in page.text and ("td", {"class": "late"}) in page.tags


def test_programs_get_whole_numbers_and_no_formula():
    assert TABLE.csv().decode().split() == [",From,Change,Norm", "'=1+1,,,", "<b>,2027-03-01,1234.567,missed"]
    book = Workbook()
    book.sheet("One").tables([TABLE])
    sheet = openpyxl.load_workbook(io.BytesIO(book.close()))["One"]
    assert (sheet["A2"].data_type, sheet["B3"].value.date(), sheet["C3"].value) == (
        "s",
        date(2027, 3, 1),
        1234.567,
    )
    assert sheet["C3"].number_format.startswith('+#,##0.0" days";-')


def test_a_level_never_looks_better_than_it_is():
    assert [str(level(share)) for share in (0.9, 0.89999, 1, math.nan)] == ["90.0%", "89.9%", "99.9%", "-"]
