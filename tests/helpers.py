"""Clinics and tools that several test files share."""

import json
import subprocess
import sys
from pathlib import Path

import cas_core as cas

ROOT = Path(__file__).resolve().parent.parent
PARAMS = ROOT / "params"
REFERENCE = json.loads((ROOT / "tests/data/reference_values.json").read_text())


def make_clinic(**changes):
    """A small valid clinic of two days and four slots, with some fields changed."""
    fields = {
        "resources": 1,
        "patience_slots": 1,
        "access_norm": {"fraction": 0.9, "within_days": 4},
        "appointment_requests": [0.8, 1.0],
        "walk_in_rates": [[0.2, 0.6, 0.5, 0.1], [0.4, 0.1, 0.3, 0.5]],
    }
    return cas.Clinic.from_dict(fields | changes)


def reference_clinic(case):
    """The test instance that a row of the reference values describes."""
    return cas.load_clinic(PARAMS / f"pattern_{case['pattern'][1]}.yaml").replace(
        patience_slots=case["patience_slots"],
        no_show=case["no_show"],
        access_norm={"fraction": 0.95, "within_days": case["within_days"]},
    )


def run_cas(*arguments, cwd=None):
    """Run the command in a process of its own."""
    command = [sys.executable, "-m", "cas_core", *map(str, arguments)]
    return subprocess.run(command, cwd=cwd, capture_output=True, text=True, encoding="utf-8", timeout=600)
