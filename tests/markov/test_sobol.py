import numpy as np
import pytest
from scipy.stats import qmc

from cas_core.markov import sobol


def scipys(size, columns):
    return size * qmc.Sobol(columns, scramble=False).random(size)


@pytest.mark.parametrize(("size", "columns"), [(1, 3), (2, 1), (64, 40), (4096, 500)])
def test_the_points_are_scipys(size, columns):
    assert np.array_equal(sobol.sobol(size, columns), scipys(size, columns))
    assert sobol._table()[0].shape == (qmc.Sobol.MAXDIM,) == (sobol.MOST_COLUMNS,)


def test_they_do_not_depend_on_where_scipy_keeps_its_table(monkeypatch):
    def moved(_):
        raise FileNotFoundError

    monkeypatch.setattr(sobol, "_directions", moved)
    assert np.array_equal(sobol.sobol(16, 5), scipys(16, 5))
