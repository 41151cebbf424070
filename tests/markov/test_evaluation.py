import numpy as np
import pytest
from brute import play, random_clinic
from helpers import REFERENCE, make_clinic, reference_clinic

import cas_core as cas


@pytest.mark.parametrize("model", ["exact", "poisson"])
@pytest.mark.parametrize("case", REFERENCE["schedules"])
def test_reference_schedules(case, model):
    plan = cas.evaluate(reference_clinic(case), case["schedule"], model)
    assert plan.deferred_per_day == pytest.approx(case[model]["deferred_per_day"], abs=1e-5)
    assert plan.service_level == pytest.approx(case[model]["service_level"], abs=1e-5)
    assert plan.meets_norm == (case[model]["service_level"] >= 0.95)


@pytest.mark.parametrize("model", ["exact", "poisson"])
@pytest.mark.parametrize("seed", range(8))
def test_figures_agree_with_each_other(seed, model):
    clinic = random_clinic(seed, days=3, slots=5, most=3)
    plan = cas.evaluate(clinic, clinic.bookable_per_slot, model)
    chances = plan.access_distribution
    assert chances.min() >= 0
    assert chances.sum() == pytest.approx(1)
    assert chances @ np.arange(len(chances)) == pytest.approx(plan.mean_access_days)
    assert plan.booked_per_day.sum() == pytest.approx(sum(clinic.appointment_requests) + plan.deferred)


@pytest.mark.parametrize("seed", range(3))
def test_exact_link_agrees_with_a_simulation(seed):
    clinic = random_clinic(seed, days=2, slots=5, most=2).replace(no_show=0.15, patience_slots=seed + 1)
    clinic = clinic.replace(access_norm={"fraction": 0.9, "within_days": 2})
    schedule = clinic.bookable_per_slot * [1, 1, 0, 1, 1]
    plan = cas.evaluate(clinic, schedule)
    batches = play(clinic, schedule.tolist(), 20_000, seed).reshape(20, -1, 6).mean(axis=1)
    deferred, appointments, in_time, days, waited, seen = batches.T
    for figure, samples in [
        (plan.deferred, deferred),
        (plan.service_level, in_time / appointments),
        (plan.mean_access_days, days / appointments),
        (plan.mean_wait_slots, waited / seen),
        (plan.utilisation, (seen + 0.85 * appointments) / clinic.resources_per_slot.sum()),
    ]:
        error = samples.std(ddof=1) / 20**0.5
        assert abs(figure - samples.mean()) < 4 * error < 0.15 * figure


@pytest.mark.parametrize("model", ["exact", "poisson"])
@pytest.mark.parametrize("requests", [[1.0, 1.0], [2.0, 3.0]])
def test_an_unbounded_backlog_has_no_figures(requests, model):
    clinic = make_clinic(appointment_requests=requests, walk_in_rates=np.zeros((2, 4)))
    plan = cas.evaluate(clinic, [[1, 0, 0, 0]] * 2, model)
    assert not plan.stable and not plan.meets_norm
    figures = [plan.deferred, plan.service_level, plan.same_day_fraction, plan.mean_access_days]
    assert np.isnan([*figures, plan.mean_wait_slots, plan.utilisation]).all()
    assert "without bound" in plan.summary() and "nan" not in plan.summary()


@pytest.mark.parametrize(
    ("schedule", "message"),
    [
        ([[1, 0, 0]] * 2, "2 x 3, but the clinic has 2 days x 4 slots"),
        ([[1, 0, 0, 0], [0, 0, 2, 0]], "2 places on Day 2 in slot 3"),
        ([[0.5, 0, 0, 0]] * 2, "0.5 places"),
        ([[float("nan"), 0, 0, 0]] * 2, "nan places"),
        ([[1], [1, 0]], "table of numbers"),
    ],
)
def test_bad_schedules(schedule, message):
    with pytest.raises(cas.InputError, match=message):
        cas.evaluate(make_clinic(), schedule)


def test_a_name_stays_text_in_jupyter():
    page = cas.evaluate(make_clinic(name="<script>"), [[1, 1, 1, 0]] * 2)._repr_html_()
    assert "&lt;script&gt;" in page and "<script>" not in page
