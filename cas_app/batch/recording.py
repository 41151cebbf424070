"""How a notebook hands its results to the batch that runs it."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from cas_core.errors import InputError

VARIABLE = "CAS_BATCH_RECORDS"  # set for a batch's kernels: the file that takes one JSON row per line


def record(results: pd.DataFrame | Mapping[str, Any]) -> None:
    """Add a table's rows, or a dictionary as one row, to the batch's results.csv. Shows nothing.

    Outside a batch it only checks its argument. An index is kept if it has a name or holds labels.
    """
    if isinstance(results, pd.DataFrame):
        numbered = not any(results.index.names) and pd.api.types.is_integer_dtype(results.index)
        table = results if numbered else results.reset_index(allow_duplicates=True)
        names, rows = list(table.columns), list(table.itertuples(index=False, name=None))
    elif isinstance(results, Mapping | pd.Series):
        names, rows = list(results.keys()), [tuple(value for _, value in results.items())]
    else:
        raise InputError(f"record takes a DataFrame or a dictionary, not a {type(results).__name__}")
    names = [" ".join(map(str, name)).strip() if isinstance(name, tuple) else str(name) for name in names]
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"record got two columns named '{name}'; rename one")
    if path := os.environ.get(VARIABLE):
        lines = [json.dumps(dict(zip(names, row, strict=True)), default=_plain) + "\n" for row in rows]
        with Path(path).open("a", encoding="utf-8") as stream:
            stream.writelines(lines)


def _plain(value: Any) -> Any:
    if value is pd.NA or value is pd.NaT:
        return None
    return value.tolist() if hasattr(value, "tolist") else str(value)
