import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot as plt
from reports.samples import CASES, overflow_sample, rooms_sample, sample, typed_sample

import cas_core as cas
from cas_app.reports import plots

matplotlib.use("Agg")


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("case", [*CASES, "rooms"])
def test_awkward_plans_are_drawn_without_a_warning(case):
    plan = rooms_sample() if case == "rooms" else sample(case)
    figure, axes = plt.subplots(3)
    drawn = [plots.plot_schedule(plan, axes[0]), plots.plot_day(plan, 0, axes[1])]
    assert [*drawn, plots.plot_access(plan, axes[2])] == list(axes)
    figure.canvas.draw()  # only now would a name be parsed as mathematics


def test_the_grid_shows_the_places_at_their_times():
    plan = sample("plain")
    ax = plots.plot_schedule(plan)
    assert [text.get_position() for text in ax.texts] == [(0.5, 0.5), (3.5, 0.5), (1.5, 1.5), (2.5, 1.5)]
    assert [label.get_text() for label in ax.get_xticklabels()] == ["08:30", "09:00", "09:30", "10:00"]


def test_the_grid_shows_the_order_and_the_overflow():
    texts = [text.get_text() for text in plots.plot_schedule(overflow_sample()).texts]
    assert texts == ["B\nB", "D*", "C*", "A", "C*", "A", "A"]


def test_each_day_shows_its_own_places_and_rates():
    plan = sample("plain")
    for day, ax in zip((0, 1, 1), [*plots.plot_days(plan).axes, plots.plot_day(plan, "Tue")], strict=True):
        places, _, rates = (patch.get_data().values for patch in ax.patches)
        assert np.array_equal(places, plan.schedule[day])
        assert np.array_equal(rates, plan.clinic.walk_in_rates[day])
    with pytest.raises(cas.InputError, match="Mon, Tue"):
        plots.plot_day(plan, "Sun")


def test_the_access_curve_passes_through_the_service_level():
    plan = sample("plain")
    curve, norm = plots.plot_access(plan).lines
    assert curve.get_ydata()[4] == plan.service_level
    assert norm.get_xydata()[0].tolist() == [4, 0.9]


def test_a_long_place_is_one_block_and_each_type_has_its_curve():
    plan = typed_sample()
    blocks = [patch for patch in plots.plot_schedule(plan).patches if patch.get_width() == 3]
    assert sorted((int(block.get_y()), block.get_x()) for block in blocks) == [(0, 0), (1, 1)]
    levels = [line.get_ydata()[4] for line in plots.plot_access(plan).lines[::2]]
    assert levels == [plan.service_level, *(kind.service_level for kind in plan.types.values())]
