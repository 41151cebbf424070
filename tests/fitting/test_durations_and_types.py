"""--duration and --type, against the values that the log was drawn from."""

import datetime as dt

import numpy as np
import pytest
from fitting.log_samples import drawn, five_a_day, per_day

import cas_core as cas

ARRIVAL = {"time": "Arrival"}


@pytest.mark.parametrize("shape", ["gamma", "lognormal"])
def test_durations_reach_the_simulator(fit_lines, shape):
    times, random = drawn(15, 30), np.random.default_rng(0)
    draws = random.gamma(4, 7.5, len(times)) if shape == "gamma" else random.lognormal(3.28, 0.5, len(times))
    lines = [f"{time},{minutes:.1f}" for time, minutes in zip(times, draws, strict=True)]
    fitted = fit_lines("Arrival,Minutes", lines, **ARRIVAL, duration="Minutes")
    duration = fitted.clinic.simulation.duration_slots
    assert (duration.mean, duration.sd) == pytest.approx((draws.mean() / 30, draws.std() / 30), abs=0.002)
    assert (duration.distribution, fitted.warnings) == (shape, [])
    assert fitted.clinic.model == "floor"


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        *(
            ("Took", cell)
            for cell in ("45", "45,0", "0:45", "00:45:00", "45:00", "45 min", "0h 45m", "PT45M")
        ),
        ("Took", "0.03125"),
        ("Took (s)", "2700"),
        ("DurationHours", "0.75"),
    ],
)
def test_spellings_of_a_duration(fit_lines, name, cell):
    lines = [f"{time};{cell}" for time in five_a_day()]
    fitted = fit_lines(f"Arrival;{name}", lines, **ARRIVAL, duration=name)
    assert fitted.clinic.simulation.duration_slots.mean == 1.5
    assert "--slot-minutes 45" in fitted.warnings[0]


@pytest.mark.parametrize("form", ["%F %T", "%R", "%H%M", "%I:%M %p"])
def test_start_and_end_without_slips_and_no_shows(fit_lines, form):
    def line(time, took, status="seen"):
        start = time + dt.timedelta(minutes=10)
        return f"{time},{start:{form}},{start + dt.timedelta(minutes=took):{form}},{status}"

    first, *times = five_a_day()
    lines = [*(line(time, 15) for time in times), line(first, -3), line(first, 500), line(first, 99, "dna")]
    options = ARRIVAL | {"end": "Out", "no_show_status": "Status=dna", "walk_in_share": 0}
    for start, slots in (("In", 0.5), (None, 0.833)):
        fitted = fit_lines(
            "Arrival,In,Out,Status",
            [*lines[: None if start else -3], line(first, 9, "dna")],
            **options,
            start=start,
        )
        assert (fitted.clinic.simulation.duration_slots.mean, fitted.clinic.simulation.duration_slots.sd) == (
            slots,
            0,
        )
    assert "try --slot-minutes 27" in " ".join(fitted.notes)


@pytest.mark.parametrize(("steps", "slots"), [((30, 30), 1), ((5, 10), 0.5)])
def test_the_duration_of_a_visit_with_several_rows(fit_lines, steps, slots):
    lines = [f"{number},{time},{took}" for number, time in enumerate(five_a_day()) for took in steps]
    fitted = fit_lines("Visit,Arrival,Took", lines, **ARRIVAL, visit="Visit", duration="Took")
    assert fitted.clinic.simulation.duration_slots.mean == slots


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"duration": "Unit"}, "line 2: column 'Unit' has 'CT', which should be minutes"),
        ({"start": "Arrival"}, "--start needs --end"),
        ({"start": "Arrival", "end": "Arrival"}, "gives no durations"),
        ({"duration": "Unit", "end": "Arrival"}, "not both"),
    ],
)
def test_wrong_columns_for_durations(fit_lines, options, message):
    with pytest.raises(cas.InputError, match=message):
        fit_lines("Arrival,Unit", [f"{time},CT" for time in five_a_day()], **ARRIVAL, **options)


def typed_log():
    """Every day: 2 walk-ins, 4 routine, 2 urgent and a long cardiac one, and 3 rare ones in all."""
    kinds = (
        ["walk-in,14,"] * 2
        + ["routine,16,"] * 3
        + ["routine,,dna", "urgent,12,", "Urgent ,17,", "cardiac,41,"]
    )
    days = [time for time in five_a_day(13) if time.hour == 8]
    lines = [f"{day + dt.timedelta(minutes=37 * n)},{kind}" for day in days for n, kind in enumerate(kinds)]
    return [*lines, *(f"{days[0]},for Jansen {n},15," for n in range(3))]


def test_types_get_their_requests_lengths_and_no_shows(fit_lines, tmp_path):
    options = {"walk_in": "Type=walk-in", "no_show_status": "Status=dna", "slot_minutes": 15}
    fitted = fit_lines(
        "Arrival,Type,Took,Status", typed_log(), **ARRIVAL, **options, type="Type", duration="Took"
    )
    types = [(t.name, t.appointment_requests, t.slots, t.no_show) for t in fitted.clinic.appointment_types]
    assert types == [("urgent", (2,) * 5, 1, 0), ("cardiac", (1,) * 5, 3, 0)]
    assert per_day(fitted) == ([2] * 5, [pytest.approx(4 + 3 / 13, abs=1e-4), 4, 4, 4, 4])
    assert fitted.clinic.no_show == pytest.approx(65 / 263, abs=1e-4)
    assert fitted.clinic.simulation.duration_slots.mean == pytest.approx(15.2 / 15, abs=0.002)
    assert "3 rare values of 'Type', with 3 requests in all, pooled" in " ".join(fitted.notes)
    assert "appointment_types" in fitted.assumed
    (path,) = fitted.save(tmp_path / "clinic.yaml")
    assert cas.load_clinic(path) == fitted.clinic
    assert "Jansen" not in path.read_text(encoding="utf-8")


def test_a_long_commonest_type_is_not_the_ordinary_one(fit_lines):
    lines = [f"{time},{'MRI,60' if time.hour < 12 else 'X-ray,20'}" for time in five_a_day()]
    fitted = fit_lines("Arrival,Type,Took", lines, **ARRIVAL, type="Type", duration="Took")
    assert [(t.name, t.slots) for t in fitted.clinic.appointment_types] == [("MRI", 2), ("X-ray", 1)]
    assert "every row counts as a booked patient" in fitted.warnings[0]


def test_at_most_twelve_types_and_no_request_is_lost(fit_lines):
    times = drawn(40, 8)
    lines = [f"{time},code {number % 30}" for number, time in enumerate(times)]
    clinic = fit_lines("Arrival,Type", lines, **ARRIVAL, type="Type", walk_in_share=0, resources=4).clinic
    assert len(clinic.appointment_types) == 12
    assert clinic.load * 4 * 18 * 40 == pytest.approx(len(times), abs=0.01)
