import matplotlib
import pandas as pd
import pytest
from helpers import PARAMS, make_clinic

import cas_core as cas
from cas_app.reports.plots import plot_access
from cas_app.studies.comparison import against_best, summary
from cas_app.studies.explore import Explorer, in_brief
from cas_app.studies.instances import INSTANCE, instance, keep, published, run_methods, stored
from cas_app.studies.walkthrough import cycle_steps, day_contest, h3_steps, h4_table
from cas_core import thesis

matplotlib.use("agg")


def test_an_instance_changes_only_what_is_given():
    clinic = instance(PARAMS / "pattern_1.yaml", no_show=0, within_days=5, load=0.5)
    assert (clinic.no_show, clinic.patience_slots, str(clinic.access_norm)) == (0, 2, "95% within 5 days")
    assert clinic.load == pytest.approx(0.5)


def test_a_method_without_a_plan_is_a_row():
    rows = run_methods(make_clinic().scaled(3), ["best"])
    assert rows["deferred"].isna().all() and "The load is" in rows["no_plan"][0]


def test_every_list_has_its_norm_in_a_row_and_in_brief():
    norm = {"fraction": 0.8, "within_days": 2}
    requests = [0.2] * make_clinic().shape[0]
    urgent = {"name": "urgent", "appointment_requests": requests, "access_norm": norm}
    clinic, quick = make_clinic(appointment_types=[urgent]), {"typed_effort": 0}
    plan, (row,) = cas.plan(clinic, settings=quick), run_methods(clinic, "best", settings=quick).itertuples()
    level = plan.types["urgent"].service_level
    assert (row.service_level_type_urgent, row.norm_type_urgent) == (level, "80% within 2 days")
    assert (row.norm, row.meets_norm) == (str(clinic.access_norm), True)
    assert f"urgent: {level:.1%} in time, which meets the norm of 80% within 2 days" in in_brief(plan)


def test_a_row_says_what_its_method_ignored_and_what_it_lowered():
    rows = run_methods(make_clinic(booking="ordered", margin=1), ["H1+H3"])
    assert rows["ignored"][0] == "booking" and rows["margin_lowered_to"][0] < 1
    assert "ignored" not in run_methods(make_clinic(), "H1+H3")


def test_summary_by_hand():
    rows = [
        (1, "CE+CE", 4.0),
        (2, "CE+CE", 5.0),
        (1, "H1+CE", 4.0),
        (2, "H1+CE", 5.5),
        (1, "best", 3.9),
        (2, "best", 5.2),
    ]
    results = pd.DataFrame(rows, columns=["pattern", "method", "deferred"])
    results = results.assign(patience_slots=2, no_show=0.0, within_days=5, same_day_fraction=0.5, seconds=1.0)
    assert summary(results).loc["H1+CE"].tolist() == pytest.approx([50, 4.75, 5, 10, 50, 1])
    assert against_best(results).to_dict() == {"fewer": 1, "as many": 0, "more": 3}


@pytest.mark.parametrize("name", ["chapter_5", "chapter_5_exact"])
def test_the_stored_grids_are_whole_and_best_is_never_beaten(name):
    results = stored(f"outputs/tables/{name}.csv")
    assert set(results["method"]) == {"best", *published("summary")["method"]}
    assert len(results.groupby([*INSTANCE, "method"])) == len(results) == 36 * 26
    assert results["service_level"].min() >= 0.95
    assert against_best(results)["fewer"] == 0


def test_unfinished_results_are_not_stored(tmp_path):
    (tmp_path / "results.csv").write_text("format,clinic_file,status\n1,a.yaml,ok\n1,b.yaml,failed\n")
    with pytest.raises(cas.InputError, match="finished runs"):
        keep(tmp_path / "results.csv", tmp_path / "table.csv")


def test_sliders_plan_again_and_show_an_impossible_norm_in_place():
    explorer = Explorer(make_clinic(), plot_access)
    before = bytes(explorer.picture.value)
    explorer.sliders["walk_ins"].value = 1.2
    busier = make_clinic(walk_in_rates=1.2 * make_clinic().walk_ins_per_slot)
    assert f"{cas.plan(busier).deferred:.3f} per cycle" in explorer.text.value
    explorer.demand.value = 1.2
    assert f"{cas.plan(make_clinic().scaled(1.2)).deferred:.3f} per cycle" in explorer.text.value
    assert bytes(explorer.picture.value) != before
    explorer.fraction.value, explorer.within_days.value = 0.99, 1
    assert "no schedule" in explorer.text.value and explorer.picture.layout.display == "none"


def test_the_step_tables_are_those_of_the_thesis():
    clinic = cas.load_clinic(PARAMS / "pattern_1.yaml")
    days = thesis.days_of(clinic)
    assert cycle_steps(clinic, "H1", [22]).loc[22].tolist()[3:] == ["full", "-0.700", "2 3 6 8 3"]
    assert cycle_steps(clinic, "H2", [0]).loc[0].tolist()[:3] == ["0.327", "0.256", "0.012"]
    assert h3_steps(days[2], 6).loc[6].tolist()[-3:] == [-0.35, -0.9, "1 1 1 0 0 1 1 1"]
    assert h4_table(days[0], 2, 2.0).loc["available"].tolist() == [1, 1, 1, 0, 0, 0, 1, 1]
    contest = day_contest(days[-1], [0.01, 0.02, 0.03, 0.04, 0.9], 0)
    assert contest.loc["CE", "deferred"] == contest["deferred"].min() < contest.loc["B2", "deferred"]
    assert contest.loc["CE", "schedules tried"] == 70
