"""A third of the notebooks on a clinic of another shape; three files, so that they can run side by side."""

import pytest
from notebooks.running import on_the_second_clinic, with_a_clinic_file


@pytest.mark.parametrize("name", with_a_clinic_file()[0::3])
def test_it_runs_and_its_sliders_work(name, tmp_path):
    on_the_second_clinic(name, tmp_path)
