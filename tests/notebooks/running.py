"""Run a notebook through papermill, and move its sliders."""

import ast
import gc
import inspect
import re

import nbformat
import papermill
from helpers import ROOT

SECOND_CLINIC = str(ROOT / "tests/notebooks/second_clinic.yaml")


def parameters_of(name):
    cells = nbformat.read(ROOT / "notebooks" / name, 4).cells
    (source,) = (cell.source for cell in cells if "parameters" in cell.metadata.get("tags", ()))
    return {line.targets[0].id for line in ast.parse(source).body}


def with_a_clinic_file():
    """But for 01 and 06, which test_parameters.py runs on the second clinic."""
    names = sorted(path.name for path in (ROOT / "notebooks").glob("*.ipynb"))
    return [name for name in names if "clinic_file" in parameters_of(name) and name[:2] not in ("01", "06")]


def on_the_second_clinic(name, folder):
    """With a short simulation where the notebook has one."""
    short = {"cycles": 100} if "cycles" in parameters_of(name) else {}
    run(name, folder, move_sliders=True, clinic_file=SECOND_CLINIC, **short)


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


def move_all():
    from cas_app.studies.explore import Sliders

    panels = [one for one in gc.get_objects() if type(one) in (Sliders, *Sliders.__subclasses__())]
    for panel in panels:
        move_each(panel)
    print(len(panels))


def run(name, folder, move_sliders=False, **parameters):
    """The text of all outputs. A warning fails the run, as a reader would see it in red.

    Cells tagged "fixed" are skipped: they do the same for all parameters, and nbval runs them.
    """
    assert set(parameters) <= parameters_of(name)  # papermill only warns
    notebook = nbformat.read(ROOT / "notebooks" / name, 4)
    notebook.cells = [cell for cell in notebook.cells if "fixed" not in cell.metadata.get("tags", ())]
    if move_sliders:
        source = "\n".join(["import gc", *map(inspect.getsource, (move_each, move_all)), "move_all()"])
        notebook.cells.append(nbformat.v4.new_code_cell(source))
    nbformat.write(notebook, folder / name)
    done = papermill.execute_notebook(
        folder / name, None, parameters, cwd=folder, progress_bar=False, execution_timeout=600
    )
    outputs = [output for cell in done.cells for output in cell.get("outputs", ())]
    errors = "".join(output.text for output in outputs if output.get("name") == "stderr")
    assert not re.search(r"\wWarning|Traceback", errors), errors
    texts = [output.get("text") or output.get("data", {}).get("text/plain", "") for output in outputs]
    if move_sliders:
        assert int("".join(output.get("text", "") for output in done.cells[-1].outputs).split()[-1]) >= sum(
            text.startswith("Sliders:") for text in texts
        )
    return "\n".join(texts)
