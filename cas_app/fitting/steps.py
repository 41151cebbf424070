"""Logs with a row per step or transfer: the rows of one visit, and what they say together."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from cas_app.files.clock import DAY
from cas_app.files.stamps import NONE
from cas_app.files.visit_log import Log, Mask
from cas_core.errors import InputError
from cas_core.model.clinic import Floats


class Steps:
    """The rows in use, grouped by visit. Without `columns`, or where one is blank, a row is a visit."""

    def __init__(self, log: Log, columns: Sequence[str]) -> None:
        rows = np.arange(len(log.kept))
        self.kept = log.kept
        self.in_order = self.earliest = rows
        self.grouped = bool(columns)
        if not columns:
            return
        visit, alone = np.zeros(len(rows), np.int64), ~log.kept
        for column in (log.columns[name] for name in columns):
            codes: dict[str, int] = {}
            own = column.per_row([codes.setdefault(text.strip(), len(codes)) for text in column.texts])
            visit = np.unique(visit * len(codes) + own, return_inverse=True)[1]
            alone = alone | column.blank
        if alone.all():
            raise InputError(f"column '{columns[0]}' holds no visit numbers; check --visit")
        self.visit = np.where(alone, len(rows) + rows, visit)
        # A row without a time, or with midnight for one, must not pass for the visit's start.
        days, minutes = log.arrival.days, log.arrival.minutes
        self.in_order = np.lexsort((days * DAY + minutes, minutes <= 0, days == NONE))
        self.earliest = self.first(rows, log.kept)
        self._warn_of_returns(log, columns[0])

    def first(self, values: NDArray, known: Mask) -> NDArray:
        """For each row, the value of its visit's earliest row that knows it; else its own."""
        if not self.grouped:
            return values
        rows = self.in_order[known[self.in_order]]
        visits, places = np.unique(self.visit[rows], return_index=True)
        source = np.full(2 * len(values), NONE)
        source[visits] = rows[places]
        return np.where(source[self.visit] == NONE, values, values[source[self.visit]])

    def total(self, values: NDArray) -> Floats:
        """For each row, the sum over its visit."""
        return np.bincount(self.earliest, values).astype(np.float64)[self.earliest]

    @property
    def later(self) -> Mask:
        return self.earliest != np.arange(len(self.earliest))

    def _warn_of_returns(self, log: Log, name: str) -> None:
        days, visits = log.arrival.days, int((log.kept & ~self.later).sum())
        drawn_out = len(np.unique(self.earliest[days > days[self.earliest] + 1]))
        if drawn_out > 0.05 * visits:
            log.warnings.append(
                f"{drawn_out:,} of {visits:,} visits have rows that lie days apart. If '{name}' numbers "
                "patients, or starts anew each day, the rates are too low: give a column with the date as a "
                "second --visit."
            )
