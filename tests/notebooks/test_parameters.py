"""Parameters that once crashed a notebook, or mixed two clinics' figures."""

import re

import pytest
from helpers import PARAMS
from notebooks.running import SECOND_CLINIC, run, with_a_clinic_file

import cas_core as cas


def test_the_search_for_notebooks_finds_them():
    assert {int(name[:2]) for name in with_a_clinic_file()} >= {0, 3, 4, 7, 8, 9, 11, 12, 13, 14, 15, 16}


@pytest.mark.slow
def test_the_model_is_rebuilt_on_the_case_study_and_says_what_it_sets_aside(tmp_path):
    clinic = cas.load_clinic(PARAMS / "ct_stand_in.yaml").replace(margin=0.1, day_variation=0.1)
    cas.save_clinic(clinic, tmp_path / "ct.yaml")
    text = run("03_the_model.ipynb", tmp_path, clinic_file="ct.yaml")
    assert "sets aside the clinic file's margin, day_variation" in text and "59.33 requests" in text


def test_a_day_schedule_of_another_clinic_is_refused_in_words(tmp_path):
    with pytest.raises(cas.InputError, match="has 8 entries, but this clinic has 10 slots"):
        run("03_the_model.ipynb", tmp_path, clinic_file=SECOND_CLINIC, day_schedule=[1, 0, 1, 0, 0, 1, 1, 0])


def test_the_case_study_of_another_clinic_shows_no_stored_or_published_figure(tmp_path):
    other = cas.load_clinic(SECOND_CLINIC)
    cas.save_clinic(other, tmp_path / "ct_stand_in.yaml")  # the name in the stored table proves nothing
    text = run("06_case_study.ipynb", tmp_path, True, clinic_file="ct_stand_in.yaml", loads=[0.623, 0.75, 3])
    assert "All 24 results were computed now" in text
    assert "34.40" not in text and "thesis's winner" not in text
    rule = cas.plan(other.scaled(0.75 / other.load), "H1+LS-CC+B2")
    assert f"{rule.deferred:.3f}" in text
    assert re.search(r"At 75.0% load, best defers .* fewer", text) and "At 300.0% load, no schedule" in text


def test_the_first_plan_takes_the_margin_of_the_clinic_file(tmp_path):
    clinic = cas.load_clinic(SECOND_CLINIC).replace(margin=0.08)
    cas.save_clinic(clinic, tmp_path / "careful.yaml")
    text = run("01_plan_a_clinic.ipynb", tmp_path, True, clinic_file="careful.yaml")
    assert float(re.search(r"Headroom: .* up to ([\d.]+)%", text)[1]) >= 8
    assert "With 8% more demand" in text
