"""What a user's editor and type checker see of the package."""

import re
import subprocess
import sys

import pytest
from helpers import ROOT

import cas_core as cas


def test_every_export_has_a_real_type_and_a_wrong_call_is_caught(tmp_path):
    pytest.importorskip("mypy")
    lines = [f"reveal_type(cas.{name})" for name in cas.__all__]
    program = tmp_path / "user.py"
    program.write_text("\n".join(["import cas_core as cas", *lines, 'cas.plan("clinic.yaml")', "cas.plna"]))
    done = subprocess.run([sys.executable, "-m", "mypy", program], cwd=ROOT, capture_output=True, text=True)
    revealed = re.findall(r'Revealed type is "(.*)"', done.stdout)
    assert len(revealed) == len(lines) and "Any" not in revealed
    assert 'expected "Clinic"' in done.stdout and 'no attribute "plna"' in done.stdout
