"""Run a notebook's cells with other parameters, and move its sliders.

They run in this process, which saves starting a kernel for each. nbval and the batch's tests use real ones.
"""

import ast
import contextlib
import io
import warnings
from unittest.mock import patch

import matplotlib
import matplotlib.pyplot as plt
import nbformat
import pandas as pd
import pytest
from helpers import ROOT

from cas_app.studies.explore import Sliders

matplotlib.use("agg")

SECOND_CLINIC = str(ROOT / "tests/notebooks/second_clinic.yaml")


def parameters_of(name):
    cells = nbformat.read(ROOT / "notebooks" / name, 4).cells
    (source,) = (cell.source for cell in cells if "parameters" in cell.metadata.get("tags", ()))
    return {line.targets[0].id for line in ast.parse(source).body}


def with_a_clinic_file():
    """But for 01 and 06, which test_parameters.py runs on the second clinic."""
    names = sorted(path.name for path in (ROOT / "notebooks").glob("*.ipynb"))
    return [name for name in names if "clinic_file" in parameters_of(name) and name[:2] not in ("01", "06")]


def a_third(number):
    """Of the notebooks with a clinic file."""
    names = with_a_clinic_file()[number::3]
    return [pytest.param(name, marks=[pytest.mark.slow] * (name[:2] in ("04", "11"))) for name in names]


def on_the_second_clinic(name, folder):
    """With a short simulation where the notebook has one. 02 has the page in place of sliders."""
    short = {"cycles": 100} if "cycles" in parameters_of(name) else {}
    run(name, folder, move_sliders=not name.startswith("02"), clinic_file=SECOND_CLINIC, **short)


def move_each(panel):
    """Every slider must change what the panel shows. A fault in the drawing is raised by the move itself."""

    def shown():
        return bytes(panel.picture.value), panel.text.value

    assert panel.picture.value and panel.picture.layout.display != "none", panel.text.value
    first, starts = shown(), {name: slider.value for name, slider in panel.sliders.items()}
    for name, slider in panel.sliders.items():
        trait = "index" if hasattr(slider, "options") else "value"
        ends = (0, len(slider.options) - 1) if trait == "index" else (slider.min, slider.max)
        for end in sorted(set(ends) - {getattr(slider, trait)}):
            setattr(slider, trait, end)
            if shown() != first:
                break
        else:
            assert ends[0] == ends[1], f"the slider '{name}' changes nothing"
        for key, other in panel.sliders.items():  # back to the start without drawing, which halves the time
            other.unobserve(panel._update, "value")
            other.value = starts[key]
            other.observe(panel._update, "value")
        panel.picture.value, panel.text.value = first


def draw_figures():
    for number in plt.get_fignums():
        plt.figure(number).draw_without_rendering()
    plt.close("all")


def run_cell(source, where, names):
    """Run a cell and show its last value, as Jupyter does. Returns that value."""
    tree, value = ast.parse(source), None
    last = tree.body.pop() if isinstance(tree.body[-1], ast.Expr) else None
    exec(compile(tree, where, "exec"), names)
    if last and (value := eval(compile(ast.Expression(last.value), where, "eval"), names)) is not None:
        print(repr(value))
        getattr(value, "_repr_html_", str)()
    draw_figures()
    return value


def run(name, folder, move_sliders=False, **parameters):
    """The text of all outputs. A warning fails the run, as a reader would see it in red.

    Cells tagged "fixed" are skipped: they do the same for all parameters, and nbval runs them.
    """
    assert set(parameters) <= parameters_of(name)
    names, panels = {"__name__": "__main__"}, []
    with (
        contextlib.chdir(folder),
        contextlib.redirect_stdout(io.StringIO()) as text,
        matplotlib.rc_context(),
        pd.option_context("display.max_columns", 20),
        patch.object(plt, "show", draw_figures),
        warnings.catch_warnings(record=True) as warned,
    ):
        for number, cell in enumerate(nbformat.read(ROOT / "notebooks" / name, 4).cells):
            tags = cell.metadata.get("tags", ())
            if cell.cell_type == "code" and "fixed" not in tags:
                value = run_cell(cell.source, f"{name}, cell {number}", names)
                panels += [value] if isinstance(value, Sliders) else []
                names |= parameters if "parameters" in tags else {}
        if move_sliders:
            assert panels
            for panel in panels:
                move_each(panel)
    unseen = DeprecationWarning, PendingDeprecationWarning, ResourceWarning  # by a reader
    assert not [str(each) for each in warned if not issubclass(each.category, unseen)]
    return text.getvalue()
