"""The sliders of the notebooks without a clinic file, and whether a broken slider would be noticed."""

import matplotlib.pyplot as plt
import pytest
from notebooks.running import move_each, run

from cas_app.studies.explore import Sliders, one_of, share, whole


@pytest.mark.parametrize(
    "name", [pytest.param("05_test_instances.ipynb", marks=pytest.mark.slow), "10_from_log_to_plan.ipynb"]
)
def test_the_sliders_work(name, tmp_path):
    run(name, tmp_path, move_sliders=True)


def panel(draw):
    return Sliders(draw, a=whole("A", 1, 0, 3), b=share("B", 0.5, 0, 1), c=one_of("C", [2, 4], 2))


def test_working_sliders_pass_and_leave_no_figure_open():
    before = plt.get_fignums()
    move_each(panel(lambda a, b, c: plt.subplots()[1].plot([a, b, c])))
    assert plt.get_fignums() == before


def test_a_slider_that_changes_nothing_fails():
    with pytest.raises(AssertionError, match="'b' changes nothing"):
        move_each(panel(lambda a, b, c: plt.subplots()[1].plot([a, c])))


def test_a_slider_that_crashes_fails_and_says_so_on_the_page():
    broken = panel(lambda a, b, c: plt.subplots()[1].plot([1 / a, b, c]))
    with pytest.raises(ZeroDivisionError):
        move_each(broken)
    assert "division by zero" in broken.text.value and broken.picture.layout.display == "none"


def test_a_saved_notebook_keeps_the_first_picture():
    bundle = panel(lambda a, b, c: plt.subplots()[1].plot([a, b, c]))._repr_mimebundle_()
    assert bundle["image/png"].startswith("iVBOR")


def test_a_limited_slider_ends_where_the_others_say():
    def draw(day, step):
        plt.subplots()[1].plot([[0, 1, 2, 3], [0, 5]][day][step])

    steps = Sliders(draw, day=whole("Day", 0, 0, 1), step=whole("Step", 2, 0, 0)).limit(
        "step", lambda day: [3, 1][day]
    )
    assert steps.sliders["step"].max == 3
    steps.sliders["day"].value = 1
    assert steps.sliders["step"].value == steps.sliders["step"].max == 1
