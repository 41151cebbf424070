"""Whatever form a table has, it reads the same; and whatever a file holds, it is read or refused.

For a longer search, set CAS_EXAMPLES to the number of examples per test.
"""

import contextlib
import csv
import gzip
import io
import json
import os

import numpy as np
import pytest
import xlsxwriter
from babel import Locale
from files.workbooks import ods, xlsx, zipped
from helpers import make_clinic
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

import cas_core as cas
from cas_app.files.cells import LANGUAGES
from cas_app.files.clinic_file import clinic_text
from cas_app.files.notes import notes_to
from cas_app.files.pasted import load_rates, pasted_rates, pasted_schedule
from cas_app.files.schedule_file import load_typed_schedule, schedule_csv

seeded = settings(
    max_examples=int(os.environ.get("CAS_EXAMPLES", 60)),
    derandomize="CAS_EXAMPLES" not in os.environ,
    database=None,
    phases=[Phase.generate, Phase.shrink],
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
WEEK = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
URGENT = {
    "name": "urgent",
    "appointment_requests": [1, 1],
    "access_norm": {"fraction": 0.9, "within_days": 2},
}
CLINIC = make_clinic(
    days=WEEK[:2],
    opens="08:00",
    slot_minutes=30,
    appointment_types=[URGENT],
    calendar={
        "start": "2027-03-01",
        "holidays": ["2027-03-29"],
        "changes": [{"from": "2027-04-01", "demand": 1}],
    },
    simulation={"duration_slots": {"mean": 1, "sd": 0.2}},
)


@pytest.fixture(autouse=True)
def quiet():
    with notes_to(lambda _: None):
        yield


@st.composite
def rate_tables(draw):
    """Hourly rates, their first hour, and rows of cells that show them in some layout and language."""
    days, hours, opens = draw(st.integers(2, 7)), draw(st.integers(2, 5)), draw(st.integers(2, 18))
    rates = (
        np.reshape(
            draw(st.lists(st.integers(0, 999), min_size=days * hours, max_size=days * hours)), (days, hours)
        )
        / 100
    )
    names = Locale(draw(st.sampled_from(LANGUAGES))).days["stand-alone"]["wide"]
    label = draw(st.sampled_from(["{0}", "{0}:00", "{0:02d}.00", "{0}-{1}", "{0:02d}:00 - {0:02d}:59"]))
    order = draw(st.permutations(range(days)))
    cell = {
        (names[day], label.format(opens + hour, opens + hour + 1)): float(rates[day, hour])
        for day in order
        for hour in range(hours)
    }
    across, down = (list(dict.fromkeys(labels)) for labels in zip(*cell, strict=True))
    wide = [["Hour", *across], *([slot, *(cell[day, slot] for day in across)] for slot in down)]
    long = [["Day", "Hour", "Mean"], *([*key, rate] for key, rate in cell.items())]
    rows = draw(st.sampled_from([wide, [list(row) for row in zip(*wide, strict=True)], long]))
    margin, title = [""] * draw(st.integers(0, 2)), [["Walk-ins"], []] * draw(st.booleans())
    beside = ["", 7] * draw(st.booleans())
    return rates, opens, [*title, *(margin + row + beside * (n == 1) for n, row in enumerate(rows))]


@st.composite
def saved(draw, rows):
    """The bytes of a file with these rows."""
    if draw(st.booleans()):
        stream = io.BytesIO()
        with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
            sheet = book.add_worksheet()
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
        content = stream.getvalue()
    else:
        text, separator, mark = io.StringIO(), draw(st.sampled_from(",;\t|")), draw(st.sampled_from(".,"))
        cells = [[str(c).replace(".", mark) if isinstance(c, float) else c for c in row] for row in rows]
        csv.writer(text, delimiter=separator).writerows(cells)
        content = text.getvalue().encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16"])))
    return draw(st.sampled_from([content, gzip.compress(content), zipped({"rates": content})]))


@seeded
@given(st.data())
def test_a_rate_table_in_any_form_gives_the_same_clinic(tmp_path, data):
    rates, opens, rows = data.draw(rate_tables())
    (tmp_path / "rates").write_bytes(data.draw(saved(rows)))
    clinic = make_clinic(
        days=WEEK[: len(rates)],
        opens=f"{opens}:00",
        slot_minutes=60,
        appointment_requests=[1] * len(rates),
        walk_in_rates=rates,
    )
    (tmp_path / "clinic.json").write_text(json.dumps(clinic.to_dict() | {"walk_in_rates": "rates"}))
    assert cas.load_clinic(tmp_path / "clinic.json") == clinic
    pasted = "\n".join("\t".join(map(str, row)) for row in rows)
    assert pasted_rates(pasted, clinic.scaled(0)) == pytest.approx(rates)


@seeded
@given(
    st.text(max_size=20),
    st.text(min_size=1, max_size=20).filter(lambda name: name.strip().casefold() != "ordinary"),
)
def test_a_clinic_with_any_names_reads_back(tmp_path, name, kind):
    origin = {"log": name, "first_day": name, "last_day": name, "warnings": [name * 9, kind]}
    clinic = CLINIC.replace(name=name, appointment_types=[URGENT | {"name": kind}], fitted=origin)
    cas.save_clinic(clinic, tmp_path / "clinic.yaml")
    if "\ufffd" not in name + kind:  # the sign of an unknown encoding
        assert cas.load_clinic(tmp_path / "clinic.yaml") == clinic


SAMPLES = [
    clinic_text(CLINIC).encode(),
    json.dumps(CLINIC.to_dict()).encode(),
    schedule_csv(CLINIC, [[0, 1, 0, 0]] * 2, {"urgent": [[1, 0, 0, 0]] * 2}),
    b"Day,Hour,Mean\nMon,8,2\nMon,9,6\nTue,8,4\nTue,9,8\n",
    b"Hours;Mon;Tue;Total\n08-11;4,5;8;12,5\n12-15;12;16;28\n",
    b"1\t0\n\t1\n2\t0\n0\t0\n",
    b"period,rate\n8AM-9AM,2\n9AM-10AM,5\n",
    gzip.compress(b"Time,Mon,Tue\n8:00,1,2\n9:00,3,4\n", mtime=0),
    ods('<row><cell table:number-rows-spanned="2" [7]/><cell [1]/></row>'),
]
PIECES = [
    *(piece.encode() for piece in ",;\t\n\"':-#[]{}<>/&*!%0.9 \0é²٣"),
    *(
        b"Mon",
        b"Total",
        b"Type",
        b"Hour",
        b"Day",
        b"24:00",
        b"8-8",
        b"1e99",
        b"9" * 30,
        b"\xff",
        b"\n\n",
        b"null",
    ),
]


def damaged(content):
    """`content` with a few stretches replaced."""

    def edited(edits):
        result = content
        for start, length, piece in edits:
            result = result[:start] + piece + result[start + length :]
        return result

    edit = st.tuples(
        st.integers(0, len(content)), st.sampled_from([0, 1, 2, 5, 20, 999]), st.sampled_from([b"", *PIECES])
    )
    return st.lists(edit, min_size=1, max_size=4).map(edited)


@st.composite
def damaged_workbooks(draw):
    """Damaged inside, since the zip file's checksum would stop anything else."""
    rows = [["Time", "Mon", "Tue"], ["8:00", 1, "=B2"], ["9:00", 2.5, 3]]

    def change(markup):
        return draw(damaged(markup.encode()))

    return xlsx(*rows, merged=["B2:B3"], change=change)


tables_of_pieces = st.lists(
    st.lists(st.sampled_from([b"", b"1", b"8:00", b"Tue", *PIECES]), max_size=5), max_size=6
).map(lambda rows: b"\n".join(map(b"\t".join, rows)))


@settings(seeded, max_examples=3 * seeded.max_examples)
@given(st.sampled_from(SAMPLES).flatmap(damaged) | damaged_workbooks() | tables_of_pieces)
def test_a_damaged_file_is_read_or_refused(tmp_path, content):
    path, text = tmp_path / "file", content.decode(errors="replace")
    path.write_bytes(content)
    (tmp_path / "clinic.json").write_text(json.dumps(make_clinic().to_dict() | {"walk_in_rates": "file"}))
    for read in (
        lambda: cas.load_clinic(path),
        lambda: cas.load_clinic(tmp_path / "clinic.json"),
        lambda: load_typed_schedule(path, CLINIC),
        lambda: load_rates(path, CLINIC),
        lambda: pasted_rates(text, CLINIC),
        lambda: pasted_rates(text, make_clinic(), at=(1, 1)),
        lambda: pasted_schedule(text, CLINIC),
    ):
        with contextlib.suppress(cas.InputError):
            read()
