import json

import pytest

import cas_core as cas
from cas_app.batch import digest
from cas_app.batch.grid import read_grid


def names(path):
    return [task.name for task in read_grid(path)[1]]


def test_one_task_per_combination_and_lists_in_parameters_stay_whole(grid):
    _, tasks = read_grid(grid("parameters: {label: [p, q]}\naxes: {x: [1, 2], scale: [0.5, 2]}"))
    assert [(task.parameters["x"], task.parameters["scale"]) for task in tasks] == [
        (1, 0.5),
        (1, 2),
        (2, 0.5),
        (2, 2),
    ]
    assert all(task.parameters["label"] == ["p", "q"] and task.shown["seed"] == 7 for task in tasks)


def test_values_take_the_kind_of_their_default(grid):
    _, (task,) = read_grid(grid("parameters: {flag: no, label: no, scale: .5, days: 10, source: {a: true}}"))
    assert json.dumps(task.parameters) == json.dumps(
        {"flag": False, "label": "no", "scale": 0.5, "days": 10, "source": {"a": True}}
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("axes: {scael: [1]}", "axes has 'scael'.*did you mean 'scale'"),
        ("parameters: {sead: 1}", "did you mean 'seed'"),
        ("axis: {x: [1]}", "did you mean 'axes'"),
        ("axes: {x: []}", "axes.x.*list of values"),
        ("axes: {x: 1}", "axes.x.*list of values"),
        ("axes: {x: [1, 1]}", "1 twice"),
        ("axes: {x: [1]}\nparameters: {x: 2}", "both"),
        ("axes: {flag: [maybe]}", "flag.*'maybe'.*true or false"),
        ("format: 2", "format 1"),
        (f"axes: {{x: {list(range(400))}, days: {list(range(400))}}}", "160,000 runs"),
    ],
    ids=lambda value: value[:25],
)
def test_faults_are_named(grid, text, message):
    with pytest.raises(cas.InputError, match=f"grid.yaml: .*{message}"):
        read_grid(grid(text))


def test_a_missing_or_broken_notebook_is_named(grid, tmp_path):
    path = grid("")
    (tmp_path / "study.ipynb").write_text("{")
    with pytest.raises(cas.InputError, match="not a Jupyter notebook"):
        read_grid(path)
    path.write_text("notebook: stduy.ipynb")
    with pytest.raises(cas.InputError, match="did you mean 'study"):
        read_grid(path)


def test_a_run_is_named_after_all_that_it_depends_on(grid, tmp_path):
    (tmp_path / "tables").mkdir()
    (tmp_path / "tables/rates.csv").write_text("1")
    (tmp_path / "a.yaml").write_text("walk_in_rates: tables/rates.csv")
    (tmp_path / "b.yaml").write_text("resources: 1")
    text = "axes: {source: [a.yaml, b.yaml]}"
    a, b = names(grid(text))
    assert names(grid("axes: {source: [b.yaml, a.yaml]}  # turned round")) == [b, a]
    assert not {a, b} & set(names(grid(text, code="print()")))
    assert not {a, b} & set(names(grid(text + "\nparameters: {x: 2}")))
    (tmp_path / "tables/rates.csv").write_text("2")
    assert [new == old for new, old in zip(names(grid(text)), (a, b), strict=True)] == [False, True]


def test_a_file_named_by_a_default_is_an_input(grid, tmp_path):
    path = grid("", parameters="source = 'data.txt'")
    (tmp_path / "data.txt").write_text("1")
    before = names(path)
    (tmp_path / "data.txt").write_text("2")
    assert names(path) != before


def test_a_change_to_the_package_renames_the_runs_but_line_endings_do_not(grid, tmp_path, monkeypatch):
    module = tmp_path / "package/markov/slot.py"
    module.parent.mkdir(parents=True)
    monkeypatch.setattr(digest, "PACKAGES", [tmp_path / "package"])
    found = []
    for source in (b"a = 1\n", b"a = 1\r\n", b"a = 2\n"):
        module.write_bytes(source)
        found += names(grid(""))
    assert found[0] == found[1] != found[2]


def test_cells_for_a_reader_are_not_run():
    _, (task, *_) = read_grid(cas.locate("params/grid_quick.yaml"))
    assert "record(" in str(task) and "Sliders" not in str(task)
