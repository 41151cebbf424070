"""Run notebooks that are kept as their code cells: `play.py PARAMETERS_AS_JSON NOTEBOOK...`.

It prints a line for each that ends well. Like Jupyter, it shows each cell's last value.
"""

import ast
import contextlib
import io
import json
import sys
import traceback
from pathlib import Path

import matplotlib.pyplot as plt


def display(*values):
    for value in values:
        repr(value), getattr(value, "_repr_html_", str)()


def play(path, parameters):
    names = {"__name__": "__main__", "display": display}
    for cell in path.read_text(encoding="utf-8").split("# %%")[1:]:
        tag, code = cell.split("\n", 1)
        tree = ast.parse(f"\n{code}")
        if tree.body and isinstance(last := tree.body[-1], ast.Expr):
            last.value = ast.Call(ast.Name("display", ast.Load()), [last.value], [])
        exec(compile(ast.fix_missing_locations(tree), f"{path.name}: {code[:40]!r}", "exec"), names)
        if tag.strip() == "parameters":
            assert set(parameters) <= set(names)
            names |= parameters
        plt.close("all")


plt.switch_backend("agg")
for name in map(Path, sys.argv[2:]):
    try:
        with contextlib.redirect_stdout(io.StringIO()):
            play(name, json.loads(sys.argv[1]).get(name.stem[:2], {}))
        print("ran", name.stem)
    except Exception:
        traceback.print_exc()
