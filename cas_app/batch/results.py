"""The output folder: `runs/` holds each run's notebook and outcome, and results.csv is made from those."""

import csv
import io
import json
from pathlib import Path
from typing import Any

import pandas as pd

from cas_app.batch.grid import Task
from cas_app.batch.worker import Outcome
from cas_app.files.atomic import write_files
from cas_app.files.cells import safe_cell

FORMAT = 1


def save_run(out: Path, task: Task, outcome: Outcome) -> None:
    """The outcome goes last, so that its presence means that the run is whole."""
    kept = {"format": FORMAT, "error": outcome.error, "rows": outcome.rows, "seconds": outcome.seconds}
    files = {out / f"runs/{task.name}.ipynb": outcome.notebook} if outcome.notebook else {}
    write_files(files | {out / f"runs/{task.name}.json": json.dumps(kept).encode()})


def finished_run(out: Path, task: Task) -> Outcome | None:
    """The outcome of an earlier success. A failed, damaged or half-deleted run is due again."""
    try:
        kept = json.loads((out / f"runs/{task.name}.json").read_bytes())
        if kept["format"] == FORMAT and not kept["error"] and (out / f"runs/{task.name}.ipynb").is_file():
            return Outcome("", kept["rows"], kept["seconds"])
    except (OSError, ValueError, KeyError, TypeError):
        pass
    return None


def known_outputs(out: Path) -> dict[str, set[str]]:
    """Per notebook, the parameters that earlier runs wrote to. If the file is lost, they are found again."""
    try:
        kept = json.loads((out / "runs/.outputs.json").read_bytes())
        if kept["format"] == FORMAT:
            return {cells: set(roles) for cells, roles in kept["outputs"].items()}
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        pass
    return {}


def save_outputs(out: Path, outputs: dict[str, set[str]]) -> None:
    kept = {"format": FORMAT, "outputs": {cells: sorted(roles) for cells, roles in outputs.items()}}
    write_files({out / "runs/.outputs.json": json.dumps(kept).encode()})


def write_table(out: Path, tasks: list[Task], outcomes: dict[str, Outcome]) -> pd.DataFrame:
    """Write results.csv for this grid alone, in the grid's order, and return it."""
    entries = []
    for task in tasks:
        outcome = outcomes.get(task.name)
        notebook = f"runs/{task.name}.ipynb"
        about = {
            "status": "pending" if outcome is None else "failed" if outcome.error else "ok",
            "error": outcome.error if outcome else "",
            "version": task.version,
            "run_seconds": outcome.seconds if outcome else None,
            "notebook": notebook if outcome and (out / notebook).exists() else "",
        }
        first = {"format": FORMAT, "run": task.name}
        for key, value in task.shown.items():
            first[f"parameter_{key}" if key in ("format", "run", *about) else key] = value
        entries += [(first, row, about) for row in (outcome.rows if outcome else []) or [{}]]

    # A recorded column may repeat a parameter. If it ever says something else, both are kept.
    recorded = dict.fromkeys(key for _, row, _ in entries for key in row)
    clashes = {key for a, row, b in entries for key, value in (a | b).items() if row.get(key, value) != value}
    rows = []
    for first, row, about in entries:
        own = {f"recorded_{key}" if key in clashes else key: row.get(key) for key in recorded}
        cells = first | own | about | first
        rows.append(
            {
                key: json.dumps(v, ensure_ascii=False) if isinstance(v, list | dict) else v
                for key, v in cells.items()
            }
        )

    stream = io.StringIO()
    csv.writer(stream).writerows(map(_cell, line) for line in (rows[0], *(row.values() for row in rows)))
    text = stream.getvalue()
    # Excel needs the mark to read anything beyond ASCII.
    write_files({out / "results.csv": text.encode("ascii" if text.isascii() else "utf-8-sig", "replace")})
    return pd.DataFrame(rows)


def _cell(value: Any) -> Any:
    return safe_cell(value) if isinstance(value, str) else None if pd.isna(value) else value
