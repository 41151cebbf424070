"""Which rows of a log meet conditions such as Type=walk-in or Status!=cancelled."""

import difflib
import re
from collections.abc import Sequence

import numpy as np

from cas_app.files.cells import fold, is_missing, shown
from cas_app.files.log_columns import ENCODING_HINT
from cas_app.files.text import UNKNOWN
from cas_app.files.visit_log import Log, Mask
from cas_app.fitting.options import Condition
from cas_core.errors import InputError


def key(text: str) -> str:
    """Equal for "Walk-in", "walk in" and "WALKIN", and for 1 and 1.0."""
    return re.sub(r"(?<=[^\W\d])[-_ ](?=[^\W\d])|(?<=\d)[.,]0{1,2}$", "", fold(text))


def columns_of(conditions: Sequence[Condition]) -> list[str]:
    return list(dict.fromkeys(column for column, _, _ in conditions))


def matching(log: Log, conditions: Sequence[Condition]) -> Mask:
    """Rows that meet the conditions on every column. Several '=' on one column are alternatives."""
    rows = np.ones(len(log.kept), dtype=bool)
    for name in columns_of(conditions):
        column = log.columns[name]
        keys = [key(text) for text in column.texts]
        values = [(equal, value) for column_name, equal, value in conditions if column_name == name]
        wanted = {key(value) for equal, value in values if equal}
        refused = {key(value) for equal, value in values if not equal}
        for equal, value in values:
            if key(value) in keys:
                continue
            fault = f"no row has '{value}' in column '{name}'"
            unsure = any(UNKNOWN in text or (log.guessed and not text.isascii()) for text in column.texts)
            if unsure and not value.isascii():
                raise InputError(f"{fault}; {ENCODING_HINT}")
            if equal and not wanted & set(keys):
                near = difflib.get_close_matches(value, list(column.texts)[:1000], n=1, cutoff=0.7)
                raise InputError(fault + (f"; did you mean {shown(near[0])}?" if near else ""))
            log.warnings.append(f"N{fault[1:]}.")
        rows &= column.per_row([(not wanted or text in wanted) and text not in refused for text in keys])
    return rows


def silent(log: Log, conditions: Sequence[Condition]) -> dict[str, Mask]:
    """By column, the rows that leave it blank; unless a blank is one of the values asked for."""
    return {
        name: log.columns[name].blank
        for name in columns_of(conditions)
        if not any(is_missing(value) for column, _, value in conditions if column == name)
    }
