"""Fits of logs whose rates are known, by construction or from the generator that drew them."""

import datetime as dt
import inspect

import numpy as np
import pytest
from helpers import run_cas

import cas_core as cas
from cas_app.cli import fitting as command
from cas_app.fitting.estimate import read_history

MONDAY = dt.datetime(2024, 1, 1)
HOURS = {
    "time": "at",
    "opens": "08:00",
    "closes": "12:00",
    "slot_minutes": 60,
    "days": "Mon-Fri",
    "resources": 9,
}
PATTERN = {8: 2, 9: 6, 10: 4, 11: 8}


def at(day, hour, minute=0):
    return MONDAY + dt.timedelta(days=day, hours=hour, minutes=minute)


def steady(days, pattern=PATTERN):
    return [
        at(day, hour, 7 * n % 60) for day in days for hour, count in pattern.items() for n in range(count)
    ]


def drawn(means, seed=0):
    """Poisson arrivals from 08:00 to 12:00, with a mean for each day."""
    random = np.random.default_rng(seed)
    return [
        at(day, 8, int(m))
        for day, n in enumerate(random.poisson(means))
        for m in random.integers(240, size=n)
    ]


@pytest.fixture
def fit(tmp_path):
    def write_and_fit(rows, header="at", **options):
        (tmp_path / "log.csv").write_text("\n".join([header, *map(str, rows)]), encoding="utf-8")
        return cas.fit(tmp_path / "log.csv", **HOURS | options)

    return write_and_fit


def test_by_default_every_arrival_within_hours_is_a_walk_in(fit):
    fitted = fit(steady(range(28), PATTERN | {7: 1, 12: 3}))
    assert fitted.clinic.walk_ins_per_slot.tolist() == [[2, 6, 4, 8]] * 5
    assert fitted.clinic.appointment_requests == (0,) * 5
    assert (fitted.rows_used, len(fitted.days_used), fitted.warnings) == (400, 20, [])
    assert fitted.rows_dropped == {"on other weekdays": 8 * 24, "outside 08:00-12:00": 80}
    assert set(fitted.assumed) == {"patience_slots", "no_show", "access_norm", "appointment_requests"}


def test_days_follow_the_clinics_week(fit):
    rows = [time for day in range(14) for time in steady([day], {9: 10 + day % 7})]
    clinic = fit(rows, days="zo t/m di").clinic
    assert (clinic.days, clinic.walk_ins_per_slot[:, 1].tolist()) == (("Sun", "Mon", "Tue"), [16, 10, 11])


def test_holidays_gaps_strays_and_cut_off_days_do_not_dilute(fit):
    rows = steady([day for day in range(1, 140) if day not in (9, 16) and not 30 <= day < 100])
    rows += [at(16, 9), at(3000, 9), *steady([0], {10: 4, 11: 8}), *steady([140], {8: 2, 9: 6})]
    fitted = fit(rows)
    assert fitted.clinic.walk_ins_per_slot.tolist() == [[2, 6, 4, 8]] * 5
    empty, low, cut = fitted.days_dropped.values()
    assert (empty[0], low[0], cut) == ("2024-01-10", "2024-01-17", ["2024-01-01", "2024-05-20"])
    assert fitted.rows_used + sum(fitted.rows_dropped.values()) == len(rows)


def test_all_days_can_be_kept(fit):
    rows = steady(day for day in range(14) if day != 2)
    assert fit(rows, keep_all_days=True).clinic.walk_ins_per_slot.sum(axis=1).tolist() == [20, 20, 10, 20, 20]


@pytest.mark.parametrize("mean", [0.3, 1, 2, 4, 30])
def test_no_bias_from_chance_empty_days_or_a_gap(fit, mean):
    means = np.full(2100, float(mean))
    means[700:910] = 0
    rows = drawn(means)
    true_mean = sum(time.weekday() < 5 for time in rows) / 1350
    assert fit(rows).clinic.walk_ins_per_slot.sum() / 5 == pytest.approx(true_mean, rel=0.03)


def test_the_preparation_of_the_thesis(fit):
    rows = steady(range(28), PATTERN | {7: 1, 12: 3})
    clinic = fit(rows, outside_hours="requests", walk_in_share="75%", length_factor=1.2).clinic
    assert clinic.walk_ins_per_slot[0] == pytest.approx(np.array([2, 6, 4, 8]) * 0.75 * 1.2)
    weekday, weekend = 4 + 20 * 0.25, 2 * 24
    assert clinic.appointment_requests == pytest.approx(1.2 * np.array([weekday] * 4 + [weekday + weekend]))


def test_walk_ins_booked_patients_no_shows_and_filters(fit):
    kinds = [
        "CT,Walk-in,",
        "ct ,walk in,",
        "CT,booked,",
        "CT,booked,",
        "CT,web,",
        "CT,web,DNA",
        "MR,web,DNA",
        "CT,,",
    ]
    rows = [f"{at(day, 9, 5 * n)},{kind}" for day in range(28) for n, kind in enumerate(kinds)]
    for where in ("Unit=CT", ["unit!=MR"], {"unit": ["CT"]}):
        fitted = fit(
            rows, "at,unit,kind,status", where=where, walk_in="kind=walk-in", no_show_status="status=dna"
        )
        assert fitted.clinic.walk_ins_per_slot.tolist() == [[0, 2, 0, 0]] * 5
        assert (fitted.clinic.appointment_requests, fitted.clinic.no_show) == ((4,) * 5, 0.25)
        assert fitted.rows_dropped["no value in 'kind'"] == 28
    with pytest.raises(cas.InputError, match="no row has 'boked' in column 'kind'; did you mean 'booked'"):
        fit(rows, "at,unit,kind,status", where="kind=boked")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_accented_columns_and_values_in_any_encoding(tmp_path, encoding):
    rows = [f"{time};{unit}" for time in steady(range(28)) for unit in ("Röntgen", "Échographie")]
    (tmp_path / "log.csv").write_text("\n".join(["at;Unité", *rows]), encoding=encoding)
    clinic = cas.fit(tmp_path / "log.csv", **HOURS, where="UNITÉ=ro\u0308ntgen").clinic
    assert clinic.walk_ins_per_slot.tolist() == [[2, 6, 4, 8]] * 5


def test_an_unknown_code_page_matters_only_where_it_is_used(tmp_path):
    rows = [f"{time};Рентген" for time in steady(range(28))]
    (tmp_path / "log.csv").write_text("\n".join(["at;unit", *rows]), encoding="cp1251")
    assert cas.fit(tmp_path / "log.csv", **HOURS).rows_used == 400
    with pytest.raises(cas.InputError, match="save it as UTF-8"):
        cas.fit(tmp_path / "log.csv", **HOURS, where="unit!=Рентген")


def test_smoothing_keeps_the_day_totals(fit):
    raw, smooth = (
        fit(drawn([20] * 28), slot_minutes=10, smooth_minutes=m).clinic.walk_ins_per_slot for m in (0, 30)
    )
    assert smooth.sum(axis=1) == pytest.approx(raw.sum(axis=1), abs=1e-3)
    assert np.abs(smooth - 20 / 24).mean() < np.abs(raw - 20 / 24).mean() / 2


def test_counts_are_spread_and_a_missing_count_drops_its_day(fit):
    rows = [f"{at(d, 0):%F},{h},{'NA' if (d, h) == (8, 9) else 2 * h}" for d in range(28) for h in range(24)]
    fitted = fit(rows, "day,at,n", date="day", count="n", opens="08:30", closes="10:00", slot_minutes=30)
    assert fitted.clinic.walk_ins_per_slot.tolist() == [[8, 9, 9]] * 5
    assert fitted.days_dropped == {"a count is missing": ["2024-01-09"]}
    with pytest.raises(cas.InputError, match=r"line 674: column 'n' has '2\.5'"):
        fit([*rows, "2024-01-01,9,2.5"], "day,at,n", date="day", count="n")


def test_a_night_belongs_to_the_day_on_which_it_starts(fit):
    rows = steady(range(4, 28, 7), {22: 3, 23: 4, 24: 5, 25: 6})
    assert fit(rows, days="Fri", opens="22:00", closes="02:00").clinic.walk_in_rates == ((3, 4, 5, 6),)
    clinic = fit(rows, days="Fri-Sat", opens="00:00", closes="24:00", slot_minutes=720).clinic
    assert clinic.walk_in_rates == ((0, 7), (11, 0))


@pytest.mark.parametrize(
    ("rows", "options", "warning"),
    [
        (drawn([20] * 28) + [at(day, 0) for day in range(28)] * 3, {}, "midnight"),
        (
            [time.replace(minute=0) for time in steady(range(28))],
            {"slot_minutes": 15},
            "--interval-minutes 60",
        ),
        (steady(range(28), {9: 5, 12: 5, 2: 5}), {"closes": "16:00"}, "12-hour clock"),
        (steady(range(7)), {}, "only 1 day"),
        (steady(range(28)), {"resources": 1}, "exceeds the open places"),
        (steady(day for day in range(28) if day % 7 != 2), {}, "Nobody arrives within opening hours on Wed"),
        (drawn([20] * 140), {"seasons": 2}, "no more than chance"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_warnings(fit, rows, options, warning):
    assert warning in " ".join(fit(rows, **options).warnings)


def test_poisson_arrivals_raise_no_warning(fit):
    fitted = fit(drawn([25] * 364))
    assert (fitted.warnings, fitted.clinic.day_variation) == ([], 0)


def test_busy_days_and_the_margin_are_written_and_explained(fit):
    fitted = fit(drawn(np.random.default_rng(1).gamma(25, 60 / 25, 364)), resources=30, seasons=2)
    for clinic in (fitted.clinic, *fitted.seasons.values()):
        assert clinic.day_variation == pytest.approx(0.2, abs=0.04)
        assert clinic.margin > 0
        assert clinic.fitted.margin_reason.startswith(f"Margin {100 * clinic.margin:g}%")
    assert fitted.clinic.fitted.margin_reason in fitted.notes


def test_the_account_travels_with_the_clinic(fit, tmp_path):
    fitted = fit(steady(range(7)))
    origin = cas.load_clinic(fitted.save(tmp_path / "ct.yaml")[0]).fitted
    assert (origin.log, origin.first_day, origin.last_day) == ("log.csv", "2024-01-01", "2024-01-05")
    assert "only 1 day" in origin.warnings[0]
    assert (list(origin.warnings), list(origin.assumed)) == (fitted.warnings, list(fitted.assumed.values()))


def test_a_range_is_fitted_as_if_the_log_held_nothing_else(fit, tmp_path):
    # Amid the busy weeks, the quiet ones' empty days would pass for holidays.
    rows = drawn([30] * 70 + [1.5] * 35 + [30] * 70)
    first, last = at(70, 0).date(), at(104, 0).date()
    alone = fit([time for time in rows if first <= time.date() <= last])
    assert not alone.days_dropped
    assert fit(rows).days_dropped
    assert read_history(tmp_path / "log.csv", **HOURS).fit(first, last).clinic == alone.clinic


def test_a_replay_gets_whole_patients_from_hourly_counts(fit, tmp_path):
    options = {"count": "n", "slot_minutes": 20, "closes": "11:40", "outside_hours": "requests"}
    fit([f"{at(day, hour)},30" for day in range(140) for hour in range(8, 12)], "at,n", **options)
    history = read_history(tmp_path / "log.csv", **HOURS | options)
    walk_ins = history.demand(rng=np.random.default_rng(0)).walk_ins
    assert (walk_ins == walk_ins.round()).all()
    assert (walk_ins[:, :3].sum(axis=1) == 30).all()
    assert (walk_ins.mean(), walk_ins.var()) == pytest.approx((10, 30 * 1 / 3 * 2 / 3), rel=0.1)


def test_seasons_are_found_and_saved(fit, tmp_path):
    means = [12 if 21 <= day // 7 % 52 + 1 <= 35 else 30 for day in range(728)]
    fitted = fit(drawn(means), seasons=2)
    assert list(fitted.seasons) == ["weeks 21-35", "weeks 1-20, 36-52"]
    assert [clinic.walk_ins_per_slot.sum() / 5 for clinic in fitted.seasons.values()] == pytest.approx(
        [12, 30], rel=0.06
    )
    paths = fitted.save(tmp_path / "ct.yaml")
    assert [path.name for path in paths] == ["ct.yaml", "ct_season_1.yaml", "ct_season_2.yaml"]
    assert [cas.load_clinic(path) for path in paths] == [fitted.clinic, *fitted.seasons.values()]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"opens": "late"}, "opens is 'late'"),
        ({"slot_minutes": 50}, r"4\.8 such slots"),
        ({"days": "Mon-Fry"}, "days is 'Mon-Fry'"),
        ({"where": "kind"}, "COLUMN=VALUE"),
        ({"walk_in_share": 76.4}, "walk_in_share is 76.4"),
        ({"resources": [1, 2]}, "resources has 2 values"),
        ({"seasons": 3}, "needs 12 weeks"),
        ({"days": "Mon-Sat"}, "no usable Sat"),
        ({"timezone": "Amsterdam"}, "Europe/Amsterdam"),
    ],
)
def test_wrong_options(fit, options, message):
    with pytest.raises(cas.InputError, match=message):
        fit(steady(range(5)), **options)


def test_the_log_is_never_overwritten(fit, tmp_path):
    with pytest.raises(cas.InputError, match="must not replace the log"):
        fit(steady(range(5))).save(tmp_path / "log.csv")


def test_the_command_has_the_options_of_the_function():
    flags, arguments = (set(inspect.signature(function).parameters) for function in (command.fit, cas.fit))
    assert flags ^ arguments == {"log", "log_path", "out"}


def test_the_command(tmp_path):
    rows = [f"Jansen;{time:%d/%m/%Y %H:%M}" for time in steady(range(12))]
    (tmp_path / "log.csv").write_text("\n".join(["name;at", *rows]), encoding="utf-16")
    flags = "--time at --opens 8:00 --closes 12:00 --slot-minutes 60 --days Mon-Fri --resources 9,9,9,9,8"
    arguments = ["fit", "log.csv", *flags.split(), "--requests", "2", "--no-show", "5%", "--out", "ct.yaml"]
    refused = run_cas(*arguments, cwd=tmp_path)
    assert (refused.returncode, "--day-first" in refused.stderr) == (2, True)
    done = run_cas(*arguments, "--day-first", cwd=tmp_path)
    assert "Rows: 200 used, 40 dropped" in done.stdout
    clinic, text = cas.load_clinic(tmp_path / "ct.yaml"), (tmp_path / "ct.yaml").read_text(encoding="utf-8")
    assert clinic.walk_ins_per_slot.tolist() == [[2, 6, 4, 8]] * 5
    assert (clinic.resources, clinic.appointment_requests, clinic.no_show) == (
        (9, 9, 9, 9, 8),
        (2,) * 5,
        0.05,
    )
    assert "ASSUMED" in text
    assert "Jansen" not in text + done.stdout
