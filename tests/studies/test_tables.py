import pandas as pd
import pytest
from helpers import PARAMS, ROOT, make_clinic

import cas_core as cas
from cas_app.studies.comparison import case_study
from cas_app.studies.instances import instance, stored
from cas_app.studies.tables import fingerprint, results_for, sources, up_to_date

RULE = "H1+LS-CC+B3"


def test_a_fingerprint_follows_every_input_and_no_name():
    changes = [
        {},
        {"resources": 2},
        {"bookable": [1, 0]},
        {"patience_slots": 2},
        {"no_show": 0.01},
        {"margin": 0.05},
        {"day_variation": 0.05},
        {"access_norm": {"fraction": 0.91, "within_days": 4}},
        {"access_norm": {"fraction": 0.9, "within_days": 5}},
        {"appointment_requests": [1.0, 0.8]},
        {"walk_in_rates": [[0.2, 0.6, 0.5, 0.1], [0.4, 0.1, 0.3, 0.5001]]},
    ]
    clinic = make_clinic()
    prints = [fingerprint(make_clinic(**change)) for change in changes]
    prints += [
        fingerprint(clinic, "poisson"),
        fingerprint(clinic, seed=1),
        fingerprint(clinic, settings={"beta": 1}),
    ]
    assert len(set(prints)) == len(prints)
    assert fingerprint(make_clinic(name="Other", days=["a", "b"]), settings={"neighbours": None}) == prints[0]


@pytest.mark.parametrize("path", sorted((ROOT / "outputs/tables").glob("*.csv")), ids=lambda path: path.stem)
def test_the_shipped_tables_are_of_the_shipped_clinics(path):
    assert stored(path)["fingerprint"].notna().all() and set(up_to_date(path)["source"]) == {"stored"}


def test_a_stored_result_serves_only_its_own_load():
    table = stored("outputs/tables/chapter_6.csv").assign(deferred=-1.0)
    at_62, at_75 = (instance(PARAMS / "ct_stand_in.yaml", load=load) for load in (0.623, 0.75))
    kept = results_for(at_62, [RULE], table, slow=["H1+H3+LS-CC+LS-GA"])
    assert kept["deferred"].tolist() == [-1, -1] and sources(kept) == "All 2 results are STORED ones."
    fresh = results_for(at_75, [RULE], table, slow=["H1+H3+LS-CC+LS-GA"])
    assert fresh["deferred"].tolist() == [cas.plan(at_75, RULE).deferred]
    assert sources(pd.concat([kept, fresh])) == "Of 3 results, 2 are STORED ones and 1 were computed now."
    assert results_for(at_62, [RULE], table, recompute=True)["deferred"][0] > 0
    assert results_for(at_62, [RULE], table.drop(columns="fingerprint"))["deferred"][0] > 0
    with pytest.raises(
        cas.InputError, match=r"load is 0.75, but these results are for the loads 0.623, 0.85"
    ):
        case_study(table, 0.75)


def test_runs_are_made_again_after_an_edit_or_on_request(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    true = stored("outputs/tables/chapter_5.csv").query("method == 'H1+CE'").groupby("pattern").head(1)
    true.assign(deferred=-1.0).to_csv("table.csv", index=False)
    again = up_to_date("table.csv", recompute=True)
    assert again["deferred"].tolist() == pytest.approx(true["deferred"].tolist(), abs=1e-5)
    (tmp_path / "params").mkdir()
    cas.save_clinic(cas.load_clinic(PARAMS / "pattern_2.yaml").scaled(0.9), "params/pattern_2.yaml")
    edited = up_to_date("table.csv")
    assert edited["source"].tolist() == ["stored", "computed now", "stored"]
    assert 0 < edited["deferred"][1] < true["deferred"].iloc[1]
