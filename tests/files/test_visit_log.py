"""Every way to write a moment is checked against the datetime that it was written from."""

import datetime as dt
import random

import openpyxl
import pytest

import cas_core as cas
from cas_app.files.log_columns import column_names
from cas_app.files.visit_log import read_log

_random = random.Random(1)
MOMENTS = [dt.datetime(2024, 2, 20) + dt.timedelta(seconds=_random.randrange(86400 * 40)) for _ in range(300)]
MOMENTS += [dt.datetime(2024, 3, 4, hour) for hour in (0, 9, 12)]


@pytest.fixture
def read(tmp_path):
    def write_and_read(lines, date=None, **options):
        path = lines
        if isinstance(lines, list):
            path = tmp_path / "log.csv"
            path.write_text("\n".join(lines), encoding="utf-8")
        log = read_log(path, "time", date, **options)
        log.drop_unreadable(log.kept, log.kept)
        return log

    return write_and_read


def moments(log):
    pairs = zip(log.arrival.days[log.kept].tolist(), log.arrival.minutes[log.kept].tolist(), strict=True)
    return [dt.datetime.fromordinal(day) + dt.timedelta(minutes=minute) for day, minute in pairs]


def to_the_minute(times):
    return [time.replace(second=0) for time in times]


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%d %H:%M:%S",
        "%Y-%m-%dT%H:%M:%S.%fZ",
        "%Y-%m-%dT%H:%M:%S+01:00",
        "%Y-%m-%d %H:%M:%S -0500",
        "%Y/%m/%d %H:%M CET",
        "%d-%m-%Y %H:%M",
        "%d.%m.%y %H.%M",
        "%y-%m-%d %H:%M",
        "%m/%d/%Y %I:%M:%S %p",
        "%m/%d/%y %I:%M%p",
        "%H:%M %d/%m/%Y",
        "%d-%b-%y %H:%M",
        "%d%b%Y:%H:%M:%S",
        "%A, %B %d, %Y at %I:%M %p",
        "%a %b %d %H:%M:%S %Y",
        "%Y%m%d%H%M%S",
        "%Y%m%dT%H%M%S",
        "%Y%m%d%H%M%S.000+0100",
        "%d %b %Y %H%M",
        "%d-%b-%y %I.%M.%S.%f %p -05:00",
        "%d-%b-%y %H.%M.%S EUROPE/AMSTERDAM",
        "%Y-%m-%d-%H.%M.%S.%f",
        "%d.%m.%Y %H:%M Uhr",
    ],
)
def test_one_column(read, form):
    log = read(["Time", *(f'"{moment:{form}}"' for moment in MOMENTS)])
    assert moments(log) == to_the_minute(MOMENTS)


@pytest.mark.parametrize(
    ("date", "time"),
    [
        ("%y%m%d", "%H:%M:%S"),
        ("%d%m%y", "%H%M"),
        ("%Y%m%d", "%H%M%S"),
        ("%d/%m/%Y 00:00:00", "%I:%M %p"),
        ("%Y-%m-%d", "1899-12-30 %H:%M:%S"),
        ("%d %B %Y", "%H.%M"),
        ("%Y-%m-%d", "%Hu%M"),
        ("%Y-%m-%d", "%H:%M:%S+01:00"),
        ("%Y-%m-%d", "%H.%M.%S +01:00"),
    ],
)
def test_two_columns(read, date, time):
    log = read([" DATE ;Time", *(f"{moment:{date}};{moment:{time}}" for moment in MOMENTS)], "date")
    assert moments(log) == to_the_minute(MOMENTS)


def test_mixed_clocks_and_dutch_names(read):
    log = read(
        ["time", "ma 4 mrt. 2024 14:15", "2024-03-05 2:15 p.m.", "6 maart 2024 om 14.15", "2024-03-07"]
    )
    assert moments(log) == [
        *(dt.datetime(2024, 3, day, 14, 15) for day in (4, 5, 6)),
        dt.datetime(2024, 3, 7),
    ]


def test_serial_numbers_and_unix_time(read):
    serials = [(moment - dt.datetime(1899, 12, 30)) / dt.timedelta(days=1) for moment in MOMENTS]
    assert moments(read(["time", *map(str, serials)])) == to_the_minute(MOMENTS)
    split = [f"{int(serial)};{serial % 1:.8f}".replace(".", ",") for serial in serials]
    assert moments(read(["date;time", *split], "date")) == to_the_minute(MOMENTS)
    seconds = [str(int(moment.replace(tzinfo=dt.UTC).timestamp())) for moment in MOMENTS]
    assert moments(read(["time", *seconds])) == to_the_minute(MOMENTS)


@pytest.mark.parametrize("split", [False, True])
def test_excel_cells(read, tmp_path, split):
    book = openpyxl.Workbook()
    book.active.append(["Export of", dt.date(2024, 4, 1)])
    book.active.append(["Date", "Time"])
    for moment in MOMENTS:
        book.active.append([moment.date(), moment.time() if split else moment])
    book.save(tmp_path / "log.xlsx")
    assert moments(read(tmp_path / "log.xlsx", "date" if split else None)) == to_the_minute(MOMENTS)
    book.copy_worksheet(book.active).title = "Copy"
    book.save(tmp_path / "log.xlsx")
    with pytest.raises(cas.InputError, match="--sheet"):
        read(tmp_path / "log.xlsx", "date")
    assert moments(read(tmp_path / "log.xlsx", "date", sheets=["copy"])) == to_the_minute(MOMENTS)


def test_day_or_month_first_is_never_guessed(read):
    lines = ["time", "01/02/2024 09:00", "02/02/2024 09:00"]
    with pytest.raises(cas.InputError, match=r"2024-01-02 or 2024-02-01.*--day-first or --month-first"):
        read(lines)
    assert moments(read(lines, day_first=True))[0] == dt.datetime(2024, 2, 1, 9)
    assert moments(read(lines, day_first=False))[0] == dt.datetime(2024, 1, 2, 9)
    with pytest.raises(cas.InputError, match="'13/02/2024' is no date with the month first"):
        read([*lines, "13/02/2024 09:00"], day_first=False)
    with pytest.raises(cas.InputError, match="one order"):
        read([*lines, "13/02/2024 09:00", "02/14/2024 09:00"])


def test_dates_that_a_spreadsheet_half_converted(read):
    lines = [f"{m:%Y-%d-%m %H:%M}" if m.day <= 12 else f"{m:%d/%m/%Y %H:%M}" for m in MOMENTS]
    with pytest.raises(cas.InputError, match="swapped day and month"):
        read(["time", *lines])


def test_utc_is_pointed_out_and_converted_across_daylight_saving(read):
    lines = ["time", "2024-03-30T07:00Z", "2024-03-31T07:00:00+00:00", "2024-03-31T07:00-02:30"]
    assert "--timezone" in read(lines).warnings[0]
    local = moments(read(lines, timezone="Europe/Amsterdam"))
    assert [f"{time:%H:%M}" for time in local] == ["08:00", "09:00", "11:30"]


def test_rows_that_are_no_visits_are_counted(read):
    rows = [f"x,{moment}" for moment in MOMENTS]
    extra = ["id,time", "x,", "x,NULL", "x,soon", "x,1900-01-01 00:00", "x,2024-03-04 25:00", ",Total"]
    log = read(["Visits", "Exported,2024-04-01", "", "id,time", *rows, *extra])
    assert moments(log) == to_the_minute(MOMENTS)
    assert log.dropped == {
        "totals": 1,
        "the header again": 1,
        "no date": 2,
        "unreadable date": 2,
        "unreadable time": 1,
    }
    assert "line 311" in log.warnings[0]


@pytest.mark.parametrize(
    ("lines", "date", "message"),
    [
        (["tijd,name", "2024-03-04 09:00,Jansen"], None, "no column 'time'"),
        (["2024-03-04 09:00,Jansen"] * 3, None, "no header row"),
        (["time,Time", "2024-03-04 09:00,Jansen"], None, "2 columns are named 'time'"),
        (["time,name", "09:00,Jansen"], None, "--date"),
        (["time,name", "later,Jansen"], None, "line 2: column 'time' has 'later'"),
        (["name,time", "Jansen, J,2024-03-04 09:00"], None, "line 2 has 3 cells"),
        (["date,time", "2024-03-04,8.25", "2024-03-04,9.5"], "date", "--decimal-hours"),
        (["time,name"], None, "no rows"),
        (["time" + ",x" * 16_384, "2024-03-04 09:00"], None, "limit of 16,384 columns"),
    ],
)
def test_refusals_show_no_other_cell(read, lines, date, message):
    with pytest.raises(cas.InputError, match=message) as error:
        read(lines, date)
    assert "Jansen" not in str(error.value)


def test_column_names(tmp_path):
    path = tmp_path / "log.csv"
    path.write_text("Visits\nExported;2024-04-01\n\nWho;;\n Name ;Arrived at;Kind\nJansen;4-3-2024 9:00;a\n")
    assert column_names(path) == ["Name", "Arrived at", "Kind"]
    path.write_text("Smit;4-3-2024 9:00;a\nJansen;unknown;b\nSmit;4-3-2024 9:00;a\n")
    with pytest.raises(cas.InputError, match="no header row"):
        column_names(path)
