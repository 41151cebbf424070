import os
import sys
from pathlib import Path

import pytest
from helpers import ROOT
from typer.testing import CliRunner

from cas_app.cli import app, notebooks


@pytest.fixture
def lab(tmp_path, monkeypatch):
    """Runs `cas lab`, and tells where and with what arguments JupyterLab would have started."""
    started = []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["cas"])
    monkeypatch.setattr(os, "environ", dict(os.environ))
    monkeypatch.setattr("jupyterlab.labapp.main", lambda: started.append((Path.cwd(), sys.argv)))

    def run(*arguments):
        os.chdir(tmp_path)
        assert CliRunner().invoke(app, ["lab", *arguments]).exit_code == 0
        return started[-1]

    return run


def test_a_checkout_is_opened_in_place(lab, tmp_path):
    folder, arguments = lab("--no-browser", "--", "--ServerApp.port_retries=0")
    assert folder == ROOT and not list(tmp_path.iterdir())
    assert {"--no-browser", "--ServerApp.port_retries=0"} <= set(arguments)


def test_a_copy_is_completed_and_never_overwritten(lab, tmp_path):
    assert lab("mine")[0] == tmp_path / "mine"
    edited, lost = tmp_path / "mine/params/pattern_1.yaml", tmp_path / "mine/params/pattern_2.yaml"
    edited.write_text("my own")
    lost.unlink()
    lab("mine")
    assert edited.read_text() == "my own"
    assert lost.read_bytes() == (ROOT / "params/pattern_2.yaml").read_bytes()
    assert (tmp_path / "mine/outputs/tables/README.md").exists()


def test_an_installed_package_is_copied_out(lab, tmp_path, monkeypatch):
    package = tmp_path / "site/cas_app"
    (package / "suite/notebooks/.ipynb_checkpoints").mkdir(parents=True)
    for name in ("a.ipynb", ".ipynb_checkpoints/a.ipynb"):
        (package / "suite/notebooks" / name).write_text("{}")
    monkeypatch.setattr(notebooks, "__file__", str(package / "cli/notebooks.py"))
    monkeypatch.setattr(notebooks, "suite_folder", lambda: package / "suite")
    folder, _ = lab()
    assert list(folder.rglob("*.ipynb")) == [tmp_path / "cas-notebooks/notebooks/a.ipynb"]
