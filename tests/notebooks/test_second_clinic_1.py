"""A third of the notebooks on a clinic of another shape; three files, so that they can run side by side."""

import pytest
from notebooks.running import a_third, on_the_second_clinic


@pytest.mark.parametrize("name", a_third(0))
def test_it_runs_and_its_sliders_work(name, tmp_path):
    on_the_second_clinic(name, tmp_path)
