"""Properties: the form of a log does not change its clinic, and damage gives a result or an InputError.

For a longer search, set CAS_EXAMPLES=2000.
"""

import contextlib
import csv
import datetime as dt
import gzip
import io
import os
import zipfile

import numpy as np
import openpyxl
import pytest
from babel.dates import format_date
from fitting.log_samples import HOURS, drawn, five_a_day
from helpers import ROOT
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import cas_core as cas
from cas_app.files.dates import date_column, split_stamp
from cas_app.fitting.guess import guess_log

EXAMPLES = int(os.environ.get("CAS_EXAMPLES", "40"))
seeded = settings(
    max_examples=EXAMPLES,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
DATES = [
    "%Y-%m-%d",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d.%m.%y",
    "%Y%m%d",
    "%d-%b-%y",
    "%d %B %Y",
    "%b %d, %Y",
    "de",
    "es",
    "pl",
]
TIMES = [
    "%H:%M",
    "%H:%M:%S.%f",
    "%I:%M %p",
    "%H%M",
    "%H%M%S",
    "%H.%M",
    "%Hh%M",
    "%I.%M.%S.%f %p",
    "%H.%M.%S +01:00",
]


def date_text(time, form):
    return f"{time:{form}}" if "%" in form else format_date(time, "long", form)


@st.composite
def tables(draw, times):
    """The rows of a log of these arrivals, and the options that read it."""
    date, clock = draw(st.sampled_from(DATES)), draw(st.sampled_from(TIMES))
    layout = draw(st.sampled_from(["one column", "two columns", "steps", "counts", "wide"]))
    if layout == "one column":
        return [["At"], *([f"{date_text(t, date)} {t:{clock}}"] for t in times)], {}
    if layout == "two columns":
        return [["At", "On"], *([f"{t:{clock}}", date_text(t, date)] for t in times)], {"date": "On"}
    if layout == "steps":
        steps = [(n, t + dt.timedelta(minutes=wait)) for wait in (95, 0) for n, t in enumerate(times)]
        return [["Nr", "At"], *([n, f"{date_text(t, date)} {t:{clock}}"] for n, t in steps)], {"visit": "Nr"}
    days, starts = (
        sorted({t.date() for t in times}),
        [dt.time(8 + slot // 2, slot % 2 * 30) for slot in range(18)],
    )
    slots = [(t.date(), dt.time(t.hour, t.minute // 30 * 30)) for t in times]
    if layout == "counts":
        rows = [[date_text(day, date), f"{s:%R}", slots.count((day, s))] for day in days for s in starts]
        return [["On", "At", "N"], *rows], {"date": "On", "count": "N"}
    rows = [[date_text(day, date), *(slots.count((day, start)) for start in starts)] for day in days]
    return [["At", *(f"{start:%R}" for start in starts)], *rows], {}


@st.composite
def files(draw, rows):
    rows = [["Visits"], []] * draw(st.booleans()) + rows
    packing = draw(st.sampled_from(["text", "text", "gzip", "zip", "xlsx"]))
    content = io.BytesIO()
    if packing == "xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(content)
        return content.getvalue()
    text = io.StringIO()
    separator, end = draw(st.sampled_from(",;\t|")), draw(st.sampled_from(["\n", "\r\n"]))
    csv.writer(
        text, delimiter=separator, lineterminator=end, quoting=csv.QUOTE_ALL if len(rows[-1]) == 1 else 0
    ).writerows(rows)
    plain = text.getvalue().encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16"])))
    if packing == "zip":
        with zipfile.ZipFile(content, "w") as archive:
            archive.writestr("log.csv", plain)
    return {"text": plain, "gzip": gzip.compress(plain), "zip": content.getvalue()}[packing]


@seeded
@given(st.integers(0, 1000), st.data())
def test_every_form_of_a_log_gives_the_same_clinic(tmp_path, seed, data):
    times = drawn(12, 3, seed)
    rows, options = data.draw(tables(times))
    (path := tmp_path / "log").write_bytes(data.draw(files(rows)))
    expected = np.zeros((5, 18))
    for time in times:
        expected[time.weekday(), (time.hour - 8) * 2 + time.minute // 30] += 1 / 3
    clinic = cas.fit(path, time="At", **HOURS, **options, keep_all_days=True).clinic
    assert clinic.walk_ins_per_slot == pytest.approx(expected, abs=1e-5)


ODD = [
    "",
    "NULL",
    "Total",
    "0",
    "-1",
    "1e99",
    "99999",
    "24:00",
    "8.5",
    "8-9",
    "9-9",
    "٣",
    "²",
    "1971-01-01",
    "9" * 5000,
]
ODD += [
    "2068-12-31 23:59Z",
    "2024-03-04T00:00-99:99",
    "2024-03-09",
    "mar",
    "ordinary",
    "dna",
    "w",
    "0.0001",
    "999:59",
]
cells = st.sampled_from(ODD) | st.text("0123456789:.,-/ +TZapmh", max_size=20) | st.text(max_size=8)
OPTIONS = {
    "visit": "Nr",
    "booked_on": "Booked",
    "type": "Type",
    "walk_in": "Type=w",
    "no_show_status": "Status=dna",
    "where": "Status!=gone",
    "timezone": "Asia/Tokyo",
    "outside_hours": "requests",
    "walk_in_share": 0,
    "closes": "02:00",
    "interval_minutes": 1440,
}
ONE_OF = [{}, {"duration": "Took"}, {"end": "End"}, {"count": "Took", "visit": None}, {"date": "End"}]


@seeded
@given(st.sets(st.sampled_from(list(OPTIONS))), st.sampled_from(ONE_OF), st.data())
def test_damaged_cells(tmp_path, chosen, more, data):
    rows = [
        [
            n,
            f"{t:%FT%R}+09:00",
            t - dt.timedelta(n % 4),
            t + dt.timedelta(minutes=9),
            9,
            "wab"[n % 3],
            "dna" * (n % 7 == 1),
        ]
        for n, t in enumerate(five_a_day(2))
    ]
    places = st.tuples(
        st.integers(0, len(rows) - 1), st.sampled_from([1, 1, 5, 50]), st.integers(0, 6), cells
    )
    for first, many, column, cell in data.draw(st.lists(places, max_size=4)):
        for row in rows[first : first + many]:
            row[column] = cell
    with (path := tmp_path / "log.csv").open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream).writerows([["Nr", "At", "Booked", "End", "Took", "Type", "Status"], *rows])
    with contextlib.suppress(cas.InputError):
        guess_log(path)
    with contextlib.suppress(cas.InputError):
        fitted = cas.fit(path, time="At", **HOURS | {name: OPTIONS[name] for name in chosen} | more)
        assert fitted.rows_used + sum(fitted.rows_dropped.values()) <= len(rows)
        assert cas.load_clinic(fitted.save(tmp_path / "clinic.yaml")[0]).load > 0


@seeded
@given(st.sampled_from(sorted((ROOT / "tests/data/logs").iterdir())), st.data())
def test_damaged_bytes(tmp_path, sample, data):
    content, found = bytearray(sample.read_bytes()[:9000]), guess_log(sample)
    edits = st.tuples(st.integers(0, len(content)), st.sampled_from([0, 1, 9, 9000]), st.binary(max_size=4))
    for start, length, new in data.draw(st.lists(edits, min_size=1, max_size=3)):
        content[start : start + length] = new
    (path := tmp_path / "log").write_bytes(content)
    with contextlib.suppress(cas.InputError):
        guess_log(path)
    with contextlib.suppress(cas.InputError):
        assert cas.fit(path, **HOURS | found.options, sheet=found.sheets).rows_used > 0


@settings(seeded, max_examples=5 * EXAMPLES)
@given(st.lists(cells, min_size=1, max_size=4))
def test_any_text_is_a_day_in_range_or_none(texts):
    with contextlib.suppress(cas.InputError):
        days, _ = date_column([split_stamp(text)[0] for text in texts], None)
        assert all(day is None or 1971 <= dt.date.fromordinal(day).year <= 2068 for day in days)
