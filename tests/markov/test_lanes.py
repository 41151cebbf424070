import numpy as np
import pytest

from cas_core.markov import diary, lanes, turnouts
from cas_core.markov.distributions import means_of
from cas_core.markov.slot import tabulate
from cas_core.markov.turnouts import Booked


def random_day(seed):
    """Three types and the list's own places in any order, on uneven resources with a closed slot."""
    random = np.random.default_rng(seed)
    resources, patience = random.integers(1, 4, 12), int(random.integers(4))
    resources[random.integers(12)] = 0
    free, types = resources.copy(), []
    for length, no_show in ((3, 0.2), (2, 0.0), (1, 0.1), (1, 0.15)):
        order = []
        for start in random.integers(13 - length, size=4).tolist():
            if free[start : start + length].all():
                free[start : start + length] -= 1
                order.append(start)
        types.append(Booked(tuple(order), tuple(random.dirichlet([1] * (len(order) + 1))), length, no_show))
    slots = tabulate(random.uniform(0, 1.5, 12), resources, patience, 0.15)
    return diary.diary_of(slots, patience, types), types


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("size", [1, 8, 128])
def test_turnouts_side_by_side_defer_as_many_as_one_by_one(seed, size, monkeypatch):
    monkeypatch.setattr(lanes, "_MOST_LANES", 50)  # so that the last lanes are not all used
    day, (*others, own) = random_day(seed)
    mixture = day, *turnouts.sampled(others, size, (seed,)), 0.85
    expected = means_of(diary.distributions(*mixture, 64))
    assert lanes.means(*mixture) == pytest.approx(expected, rel=1e-10)
    deferred, _ = lanes.slot_by_slot(*mixture, np.array(own.fills))
    assert deferred.sum() == pytest.approx(expected @ own.fills, rel=1e-10)
