"""Small invented files in layouts that are easily misread, each with others of its kind."""

import datetime as dt

import pytest
from files.workbooks import ods, xlsx
from fitting.log_samples import HOURS, five_a_day, per_day, working_days
from helpers import PARAMS, ROOT
from typer.testing import CliRunner

import cas_core as cas
from cas_app.cli import app
from cas_app.files.clinic_file import clinic_files
from cas_app.files.pasted import load_rates
from cas_app.files.table import open_sheets

CASES = ROOT / "tests/data/cases"


@pytest.fixture
def fit(tmp_path):
    def of(log, **options):
        if isinstance(log, list):
            (tmp_path / "log.csv").write_text("\n".join(log), encoding="utf-8")
        return cas.fit(tmp_path / "log.csv" if isinstance(log, list) else CASES / log, **HOURS | options)

    return of


@pytest.fixture
def with_rates(tmp_path):
    def load(table, **fields):
        (tmp_path / "rates.csv").write_text(table, encoding="utf-8")
        lines = (CASES / "rate_rows_are_weeks/clinic.yaml").read_text().splitlines()
        (tmp_path / "clinic.yaml").write_text("\n".join([*lines, *(f"{k}: {v}" for k, v in fields.items())]))
        return cas.load_clinic(tmp_path / "clinic.yaml")

    return load


def long_form(heading, early, late):
    days = ("Mon", "Tue", "Wed", "Thu", "Fri")
    return f"Day,Time,{heading}" + "".join(f"\n{day},8:00,{early}\n{day},8:30,{late}" for day in days)


def minutes(fitted):
    return fitted.clinic.simulation.duration_slots.mean * fitted.clinic.slot_minutes


def test_the_unit_of_durations_is_asked_for(fit):
    columns = {"time": "Arrival", "duration": "Length"}
    with pytest.raises(cas.InputError, match="--duration-unit hours"):
        fit("duration_in_hours.csv", **columns)
    assert minutes(fit("duration_in_hours.csv", **columns, duration_unit="hours")) == pytest.approx(30, abs=1)
    for cell, unit, length in (("1500", "seconds", 25), ("1", "hours", 60), ("0.15", "hours", 9)):
        log = ["Arrival,Length", *(f"{time},{cell}" for time in five_a_day())]
        with pytest.raises(cas.InputError, match="--duration-unit"):
            fit(log, **columns)
        assert minutes(fit(log, **columns, duration_unit=unit)) == pytest.approx(length, abs=0.02)


@pytest.mark.parametrize(
    ("heading", "cell", "unit", "length"),
    [
        ("Length (mm:ss)", "03:30", None, 3.5),
        ("Length", "03:30", "seconds", 3.5),
        ("Length (h:mm)", "6", None, 6),
        ("Patient's time", "6", None, 6),
        ("Length", "0:4:54", None, 4.9),
        ("Length", ".1h", None, 6),
    ],
)
def test_other_spellings_of_durations(fit, heading, cell, unit, length):
    log = [f"Arrival,{heading}", *(f"{time},{cell}" for time in five_a_day())]
    columns = {"time": "Arrival", "duration": heading, "slot_minutes": 5}
    assert minutes(fit(log, **columns, duration_unit=unit)) == pytest.approx(length)
    if unit:
        with pytest.raises(cas.InputError, match=f"--duration-unit {unit}"):
            fit(log, **columns)


def test_a_workbook_keeps_the_seconds_of_durations(fit):
    assert minutes(fit("duration_seconds.xlsx", time="Arrival", duration="Duration")) == pytest.approx(
        4.9, abs=0.06
    )


def test_counts_that_end_at_24(fit):
    columns = {"date": "Date", "time": "Hour", "count": "Arrivals"}
    with pytest.raises(cas.InputError, match="--stamped end"):
        fit("hour_ending_counts.csv", **columns)
    fitted = fit("hour_ending_counts.csv", **columns, stamped="end")
    assert per_day(fitted)[0] == [21] * 5 and sum(fitted.clinic.walk_in_rates[0][:2]) == 6


@pytest.mark.parametrize(
    ("step", "spell"),
    [
        (60, lambda day, end: f"{day:%F},{end // 60}"),
        (60, lambda day, end: f"{day:%F},{end // 60:02}00"),
        (15, lambda day, end: f"{day:%F},{end // 60}:{end % 60:02}"),
        (60, lambda day, end: f"{day:%F},{day + dt.timedelta(minutes=end):%I %p}"),
        (60, lambda day, end: f"{day:%F},{day + dt.timedelta(minutes=min(end, 1439)):%R}"),
        (30, lambda day, end: f"{day + dt.timedelta(minutes=end):%F,%R}"),
    ],
)
def test_other_periods_that_are_stamped_with_their_ends(fit, step, spell):
    ends = [(day, end) for day in working_days() for end in range(step, 1441, step)]
    log = [
        "Date,Time,Count",
        *(f"{spell(day, end)},{9 * (end == 480 + step) + (end == 480)}" for day, end in ends),
    ]
    columns = {"date": "Date", "time": "Time", "count": "Count"}
    with pytest.raises(cas.InputError, match="--stamped end"):
        fit(log, **columns)
    assert [per_day(fit(log, **columns, stamped=which))[0][0] for which in ("end", "start")] == [9, 10]


@pytest.mark.parametrize(
    ("heading", "form", "hours"), [("At", "{}:59", 8), ("At", "{}:00", 9), ("HE", "{}", 9)]
)
def test_ends_of_the_opening_hours_alone(fit, heading, form, hours):
    last = hours + (5 if heading == "HE" else 9)
    rows = (
        f"{day:%F},{form.format(hour)},{hour - hours}"
        for day in working_days()
        for hour in range(hours, last)
    )
    log, columns = [f"Date,{heading},N", *rows], {"date": "Date", "time": heading, "count": "N"}
    with pytest.raises(cas.InputError, match="--stamped end"):
        fit(log, **columns)
    assert fit(log, **columns, stamped="end").clinic.walk_in_rates[4][:6] == (0, 0, 0.5, 0.5, 1, 1)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ((CASES / "rate_rows_are_weeks/rates.csv").read_text(), "rows headed 'Week' are not times of day"),
        ("Maand,Mon,Tue,Wed,Thu,Fri\n1,1,1,1,1,1\n2,1,1,1,1,1", "rows headed 'Maand'"),
        ("Week starting,Rate\n1,1\n2,2", "rows headed 'Week starting'"),
        ("Hour ending,Rate\n09:00,1\n10:00,2", "mark the ends"),
        ("Hour,Rate" + "".join(f"\n{hour}:00,1" for hour in range(1, 25)), "mark the ends"),
        ("t,gap,lambda,rate\n0,50,1,1\n15,25,1,1", "no column is a day"),
        ("Wk,Rate\n8,1\n9,2\n10,1", "rows headed 'Wk'"),
        (
            (CASES / "rate_minute_offsets/rates.csv").read_text(),
            "'t' has 0, 60.* not clock times.* no column is a day",
        ),
    ],
)
@pytest.mark.filterwarnings("ignore:.*names no day")
def test_rows_that_are_no_times_of_day(with_rates, table, message):
    with pytest.raises(cas.InputError, match=message):
        with_rates(table)


@pytest.mark.parametrize(
    ("table", "rates"),
    [
        ("Slot,Walk-ins per hour\n1,2\n2,3", (1, 1.5)),
        ("Walk-ins per hour\nTime,Rate\n8:00,2\n8:30,3", (1, 1.5)),
        ("Time,Hourly rate\n8:00,2\n8:30,3", (1, 1.5)),
        (long_form("mean_per_hour", 2, 3), (1, 1.5)),
        ("Time,Rate/min\n8:00,0.02\n9:00,0.04", (0.6, 0.6, 1.2, 1.2)),
    ],
)
def test_a_heading_gives_the_unit_of_rates(with_rates, tmp_path, table, rates):
    with pytest.warns(UserWarning) as notes:
        clinic = with_rates(table)
        assert clinic.walk_in_rates[0] == pytest.approx(rates)
        assert load_rates(tmp_path / "rates.csv", clinic.scaled(0))[0] == pytest.approx(rates)
    assert "were converted" in str(notes[-1].message)


def test_numbers_under_an_unknown_heading_are_not_slots_silently(with_rates):
    with pytest.warns(UserWarning, match="numbers under 'Room' were taken for the slots"):
        with_rates("Room,Mon,Tue,Wed,Thu,Fri\n1,1,1,1,1,1\n2,1,1,1,1,1")


@pytest.mark.parametrize("cell", ["#REF!", "n/a", ""])
def test_a_row_per_day_and_time_needs_its_number(with_rates, cell):
    with pytest.raises(cas.InputError, match=r"line 2: Mon at 8:00 .*should be a number"):
        with_rates(long_form("Mean", 2, 3).replace("2", cell, 1))


def test_no_walk_ins(tmp_path):
    clinic = cas.load_clinic(CASES / "no_walk_ins/clinic.yaml")
    assert clinic.walk_in_rates == ((0,) * 4,) * 5
    for rates in ("0", "2", "[1, 2]"):
        (tmp_path / "clinic.yaml").write_text(f"resources: 1\nwalk_in_rates: {rates}")
        with pytest.raises(cas.InputError, match="days x slots"):
            cas.load_clinic(tmp_path / "clinic.yaml")


def test_patients_who_must_be_seen_may_have_a_table_too(with_rates, tmp_path):
    (tmp_path / "more").mkdir()
    groups = (
        "[{name: a, goes: first, walk_in_rates: more/rates.csv}, {name: b, goes: last, walk_in_rates: 0}]"
    )
    (tmp_path / "more/rates.csv").write_text("Time,Fri,Thu,Wed,Tue,Mon\n08:00-09:00,0,0,0,0,1")
    clinic = with_rates("Time,Mon,Tue,Wed,Thu,Fri\n08:00,1,1,1,1,1\n08:30,2,2,2,2,2", must_see=groups)
    assert [group.walk_in_rates[:2] for group in clinic.must_see] == [((0.5, 0.5), (0, 0)), ((0, 0), (0, 0))]
    with pytest.raises(cas.InputError, match="beside the clinic file"):
        cas.load_clinic(tmp_path / "clinic.yaml", confine=True)
    for name, content in clinic_files(tmp_path / "clinic.yaml").items():
        (tmp_path / "more" / name).write_bytes(content)
    assert cas.load_clinic(tmp_path / "more/clinic.yaml", confine=True) == clinic


def test_error_cells_are_refused_as_in_csv(fit, tmp_path):
    with pytest.raises(cas.InputError, match=r"line 2: the cell of \d{4}-.* at \d+.* has '#REF!'"):
        fit("error_cells.xlsx", time="Date")
    log = ["At,Kind", *(f"{time},{('walk-in', '#REF!')[n % 2]}" for n, time in enumerate(five_a_day()))]
    for option in ({"type": "Kind"}, {"walk_in": "Kind=walk-in"}):
        with pytest.raises(cas.InputError, match="line 3: column 'Kind' has '#REF!'"):
            fit(log, time="At", **option)
    with pytest.raises(cas.InputError, match=r"line \d+.*#REF!"):
        cas.load_typed_schedule(CASES / "error_in_schedule.xlsx", cas.load_clinic(PARAMS / "ct_typed.yaml"))
    error = '<cell office:value-type="string" calcext:value-type="error" xmlns:calcext="c"/>'
    books = {"#DIV/0!": xlsx([1, "#DIV/0!"]), "#ERROR!": ods(f"<row><cell [1]/>{error}</row>")}
    books["#DIV/0! "] = (CASES / "error_cell.xls").read_bytes()
    for text, content in books.items():
        (tmp_path / "book").write_bytes(content)
        assert list(next(open_sheets(tmp_path / "book", 1)).rows) == [(1, ["1", text.strip()])]


@pytest.mark.parametrize("column", ["sms_count", "Reminders total", "prior visits"])
@pytest.mark.parametrize("others", ["Booking,Start,Status", "ID,Start,Result"])
def test_a_count_of_something_else_makes_no_table_of_counts(fit, column, others):
    _, *rows = (CASES / "false_count_hint.csv").read_text().splitlines()
    fitted = fit([f"{others},{column}", *rows], time="Start")
    assert per_day(fitted)[0] == [8] * 5 and "--count" not in fitted.summary()


def test_unpadded_minutes(fit):
    assert per_day(fit("unpadded_minutes.csv", time="Arrival"))[0] == [5] * 5
    for header, form in (("Date", "{:%F} 8:7:3"), ("Date,Time", "{:%F},8:7")):
        log = [header, *map(form.format, working_days())]
        fitted = fit(log, date="Date", time=header[-4:], slot_minutes=5)
        assert fitted.clinic.walk_in_rates[0][:3] == (0, 1, 0)


def test_counts_without_dates(fit):
    with pytest.raises(cas.InputError, match=r"no dates.*rate table") as error:
        fit("counts_without_dates.csv", time="8AM-9AM")
    assert "(dates)" not in str(error.value)


def test_a_numeric_type_is_not_read_as_a_number_in_a_sentence(fit):
    fitted = fit("type_code_in_sentence.csv", time="Start", type="Code")
    assert (
        "requests of type '7'" in " ".join(fitted.summary().split()) and "7 requests" not in fitted.summary()
    )


def test_too_many_patients_for_one_clinic(fit):
    log = ["Time,Count", *(f"{day:%F} {hour}:00,300" for day in working_days(1) for hour in range(8, 17))]
    for share in (1, 0):
        with pytest.raises(cas.InputError, match=r"limit.*--where"):
            fit(log, time="Time", count="Count", slot_minutes=60, walk_in_share=share)


@pytest.mark.parametrize(
    "words",
    [
        "fit x --time a --time b",
        "fit x --type a --type=b",
        "plan x --seed 1 --seed 2",
        "review x y --since 1 --since 2",
    ],
)
def test_an_option_may_be_given_once(words):
    result = CliRunner().invoke(app, words.split())
    assert result.exit_code == 2 and "is given 2 times" in result.output
