"""The notebooks as a course: each exercise has its solution, and each algorithm its cell."""

import re

import nbformat
import pytest
from helpers import ROOT

CELLS = {path.name[:2]: nbformat.read(path, 4).cells for path in sorted((ROOT / "notebooks").glob("*.ipynb"))}


@pytest.mark.parametrize("number", CELLS)
def test_every_exercise_has_a_folded_solution_that_a_batch_skips(number):
    cells = CELLS[number]
    (first,) = (n for n, cell in enumerate(cells) if "## Things to try" in cell.source)
    for n, (exercise, solution) in enumerate(zip(cells[first::2], cells[first + 1 :: 2], strict=True), 1):
        assert re.findall(r"(?m)^\**(\d+)\.", exercise.source) == [str(n)]
        assert solution.source.startswith(f"# Solution {n}") and solution.outputs
        assert {"hide-cell", "essay"} <= set(solution.metadata.tags)
        assert solution.metadata.jupyter == {"source_hidden": True, "outputs_hidden": True}


def test_the_table_of_algorithms_names_what_the_notebooks_build():
    page = (ROOT / "docs/thesis.md").read_text(encoding="utf-8")
    rows = re.findall(r"(?m)^\|[^|]+\|[^|]+\| (\d\d) \|([^|]+)\|([^|]+)\|$", page)
    assert len(rows) >= 15
    for number, builds, against in rows:
        code = "\n".join(cell.source for cell in CELLS[number] if cell.cell_type == "code")
        assert all(f"def {name}(" in code for name in re.findall("`(.+?)`", builds)), builds
        assert all(name in code for name in re.findall("`(.+?)`", against)), against
