import numpy as np
import pytest
from brute import dense_backlog
from scipy.stats import nbinom, poisson

from cas_core.markov.backlog import Requests, solve_backlog


@pytest.mark.parametrize("load", [0.3, 0.9, 0.99, 0.999, 0.99999])
def test_one_place_a_day_is_the_md1_queue(load):
    backlog = Requests(np.array([load])).backlog([1])
    assert backlog.fills(0) == pytest.approx([1 - load, load], rel=1e-6)
    assert backlog.mean_access_days() == pytest.approx(1 + load / (2 * (1 - load)), rel=1e-6)


@pytest.mark.parametrize("seed", range(10))
def test_equals_full_matrices_with_a_distant_cut_off(seed):
    random = np.random.default_rng(seed)
    days, load = int(random.integers(1, 6)), [0.5, 0.9, 0.99][seed % 3]
    cycle = random.multinomial(random.integers(2, 50), random.dirichlet(np.ones(days))).tolist()
    requests = random.dirichlet(np.ones(days)) * sum(cycle) * load * 0.8
    deferrals = []
    for places in cycle:  # bursts that grow with the places taken
        means = np.linspace(0.5, 1, places + 2)[1:, None] * sum(cycle) * load * 0.2 / days
        deferrals.append(nbinom.pmf(np.arange(90), 2 * means, 2 / 3))
    arrivals = [
        [np.convolve(row, poisson.pmf(np.arange(120), mean)) for row in rows]
        for rows, mean in zip(deferrals, requests, strict=True)
    ]
    expected = dense_backlog(cycle, arrivals, 1400 if load > 0.9 else 400)
    backlog = solve_backlog(cycle, list(map(np.array, arrivals)))

    in_time = total = 0.0
    for day, (places, chances) in enumerate(zip(cycle, expected, strict=True)):
        assert backlog.fills(day) == pytest.approx([*chances[:places], chances[places:].sum()], abs=1e-7)
        ahead = sum(cycle[(day + later) % days] for later in range(1, 8))
        for waiting, chance in enumerate(chances):
            row = arrivals[day][min(waiting, places)]
            counts = np.arange(len(row))
            in_time += chance * row @ np.minimum(counts, max(ahead - max(waiting - places, 0), 0))
            total += chance * row @ counts
    assert backlog.service_level(7) == pytest.approx(in_time / total, abs=1e-7)
    assert backlog.booked() == pytest.approx(total, rel=1e-7)


def test_a_large_clinic_near_its_limit_keeps_every_patient():
    backlog = Requests(np.array([1500.0, 200, 0, 900, 399.9])).backlog([600] * 5)
    assert backlog.booked() == pytest.approx(2999.9, abs=1e-5)
