"""The project as a whole: its environment files, layers, docs and notebooks."""

import ast
import graphlib
import re
import subprocess
import sys
import tomllib

import nbformat
import pytest
import yaml
from helpers import ROOT

NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
CORE = ["version", "errors", "arguments", "model", "markov", "search", "thesis"]
APP = ["examples", "simulation", "files", "advice", "fitting", "replay", "calendar", "review", "reports"]
APP += ["page", "studies", "batch", "cli", "start"]
LAYERS = [*(f"cas_core.{name}" for name in CORE), *(f"cas_app.{name}" for name in APP)]


def test_environment_yml_is_in_step_with_pyproject():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    wanted = [*project["dependencies"], *project["optional-dependencies"]["test"]]
    assert {*conda, *pip["pip"]} == {*wanted, f"python{project['requires-python']}", "pip", "-e ."}


def imports():
    """For each module of the two packages, the others that it imports anywhere in its text."""
    paths = [path for package in ("cas_core", "cas_app") for path in (ROOT / package).rglob("*.py")]
    names = {".".join(p.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): p for p in paths}
    found = {name: set() for name in names}
    for name, path in names.items():
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            for alias in node.names if isinstance(node, ast.ImportFrom) else ():
                inner = f"{node.module}.{alias.name}"
                found[name] |= {inner if inner in names else node.module} & names.keys()
    return found


def test_imports_point_one_way():
    def layer(module):
        return ".".join(module.split(".")[:2])

    for module, imported in imports().items():
        if layer(module) in LAYERS:
            for other in filter(LAYERS.__contains__, map(layer, imported)):
                assert LAYERS.index(other) <= LAYERS.index(layer(module)), (module, other)
        elif layer(module) not in LAYERS:
            assert module.partition(".")[2] in ("", "moved", "__main__")


def test_no_imports_run_in_a_circle():
    graph = imports()
    # A package's own __init__ may gather what is in it.
    graphlib.TopologicalSorter({name: graph[name] - {"cas_core", name} for name in graph}).prepare()


def test_the_core_plans_and_scores_by_itself():
    code = """
import sys, cas_core as cas
norm = {"fraction": 0.9, "within_days": 4}
fields = {"resources": 1, "patience_slots": 1, "access_norm": norm, "appointment_requests": [1]}
plan = cas.plan(cas.Clinic.from_dict(fields | {"walk_in_rates": [[0.3] * 4], "booking": "overflow"}))
repr(cas.evaluate(plan.clinic, plan.blueprint))
plain = {"cas_app", "matplotlib", "IPython", "ipywidgets", "pandas"} & set(sys.modules)
cas.plan(cas.load_clinic(cas.locate("params/pattern_1.yaml")))
print(plain, {"matplotlib", "IPython", "ipywidgets", "pandas"} & set(sys.modules))"""
    assert (
        subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set() set()\n"
    )


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_python_examples_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)
    assert blocks
    for block in blocks:
        exec(block, {})
        assert re.search(r"\d\.\d", capsys.readouterr().out)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^):#]*)(?:#([^)]*))?\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8").lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", title).replace(" ", "-") for title in titles]


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_notebooks_are_parameterised_executed_and_small(path):
    notebook = nbformat.read(path, 4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    (parameters,) = (cell for cell in code if "parameters" in cell.metadata.get("tags", ()))
    for statement in ast.parse(parameters.source).body:
        ast.literal_eval(statement.value)
    assert all(cell.execution_count for cell in code)
    assert notebook.metadata.kernelspec.name == "python3" and "widgets" not in notebook.metadata
    assert path.stat().st_size < 400_000


def test_nbval_fails_on_a_changed_number(tmp_path):
    short = nbformat.read(ROOT / "notebooks/09_run_methods.ipynb", 4)
    short.cells = [cell for cell in short.cells if "essay" not in cell.metadata.get("tags", ())]
    notebook = nbformat.writes(short)
    assert "6.4043" in notebook
    (tmp_path / "changed.ipynb").write_text(notebook.replace("6.4043", "6.4044"), encoding="utf-8")
    options = ["--nbval", "--nbval-current-env", "--nbval-sanitize-with", ROOT / "tests/nbval.cfg"]
    done = subprocess.run(
        [sys.executable, "-m", "pytest", *options, "changed.ipynb"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert (
        done.returncode == 1 and "Cell outputs differ" in done.stdout and "2 failed, 2 passed" in done.stdout
    )
