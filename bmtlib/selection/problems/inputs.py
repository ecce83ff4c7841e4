"""Checks the caller's y, X and controls, and turns them into arrays with names."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bmtlib.errors import BmtError, counted, listing
from bmtlib.selection.problems.basis import squares


@dataclass(frozen=True)
class Columns:
    """A matrix of floats, with the labels that it came with."""

    role: str
    values: np.ndarray
    names: Sequence[Hashable]
    index: pd.Index | None

    def checked_squares(self) -> np.ndarray:
        """Each column's sum of squares. It doubles as the check for gaps, which saves a pass over X."""
        with np.errstate(over="ignore"):  # a column whose square overflows is rescaled later
            sizes = squares(self.values)
        if np.isfinite(sizes).all():
            return sizes
        gaps = [int(j) for j in np.flatnonzero(~np.isfinite(sizes)) if not np.isfinite(self.values[:, j]).all()]
        if gaps:
            raise BmtError(
                f"There are missing or infinite values in {self.role}: {'; '.join(map(self._gaps_in, gaps[:3]))}"
                + (f"; and in {counted(len(gaps) - 3, 'more column')}" if len(gaps) > 3 else "")
                + ". Fill them, or leave out those rows or columns."
            )
        return sizes

    def _gaps_in(self, j: int) -> str:
        rows = np.flatnonzero(~np.isfinite(self.values[:, j]))
        name = self.names[j] if isinstance(self.names[j], str) else f"column {self.names[j]}"
        labels = rows if self.index is None else self.index[rows]
        return f"{name} in {'row' if len(rows) == 1 else 'rows'} {listing(labels, 3)}"


def as_columns(table: Any, role: str) -> Columns:
    if isinstance(table, Columns):
        return table
    if isinstance(table, pd.Series):
        table = table.to_frame(0 if table.name is None else table.name)
    if isinstance(table, pd.DataFrame):
        if not table.columns.is_unique:
            repeated = listing(table.columns[table.columns.duplicated()].unique())
            raise BmtError(f"Names are repeated in {role}: {repeated}. Give each column its own name.")
        return Columns(role, _frame_values(table, role), table.columns.tolist(), table.index)
    try:
        values = np.ma.filled(table.astype(float), np.nan) if np.ma.isMaskedArray(table) else np.asarray(table)
        if values.dtype.kind in "cmM":
            raise TypeError(f"found {values.dtype}")
        values = values.astype(float, copy=False)
    except (TypeError, ValueError) as error:
        raise BmtError(f"Only real numbers can be used in {role} ({error}).") from None
    if values.ndim not in (1, 2):
        raise BmtError(f"Expected rows and columns in {role}; got an array of shape {values.shape}.")
    values = values if values.ndim == 2 else values[:, None]
    return Columns(role, values, range(values.shape[1]), None)


def _frame_values(frame: pd.DataFrame, role: str) -> np.ndarray:
    unusable = [dtype for dtype in set(frame.dtypes.to_numpy()) if dtype.kind not in "fiub"]
    if unusable:
        names = listing(name for name, dtype in frame.dtypes.items() if dtype in unusable)
        raise BmtError(f"Only numbers can be used in {role}, and these are not numeric: {names}. Convert or drop them.")
    return frame.to_numpy(dtype=float)


def as_controls(controls: Any, rows: int) -> Columns:
    table = as_columns(np.empty((rows, 0)) if controls is None else controls, "the controls")
    # Numbered controls would be mistaken for numbered candidates.
    names = [f"control {name}" if isinstance(name, int) else name for name in table.names]
    return Columns(table.role, table.values, names, table.index)


def shared_index(*tables: Columns) -> pd.Index | None:
    """The row labels on which all the tables agree."""
    first = tables[0]
    for table in tables[1:]:
        if len(table.values) != len(first.values):
            raise BmtError(
                f"There are {counted(len(first.values), 'row')} in {first.role} and {len(table.values):,} in "
                f"{table.role}{_unmatched(first, table)}. Give them the same rows."
            )
        if first.index is None:
            first = table
        elif table.index is not None and not first.index.equals(table.index):
            detail = _unmatched(first, table) or " (the labels are in another order)"
            raise BmtError(f"The indexes of {first.role} and {table.role} differ{detail}. Align them first.")
    return first.index


def _unmatched(first: Columns, second: Columns) -> str:
    if first.index is None or second.index is None:
        return ""
    parts = []
    for role, own, other in [(first.role, first.index, second.index), (second.role, second.index, first.index)]:
        extra = own[~own.isin(other)]
        if len(extra):
            parts.append(f"only in {role}: {listing(extra, 3)}")
    return f" ({'; '.join(parts)})" if parts else ""


def as_tables(y: Any, X: Any, controls: Any, *, needs_candidates: bool = True) -> tuple[Columns, Columns, Columns]:
    """The target, candidates and controls, each of the right shape. Only our own `Columns` may hold no candidate."""
    target = as_columns(y, "y")
    candidates = as_columns(X, "X")
    if target.values.shape[1] != 1:
        raise BmtError(f"y must be one column; got {target.values.shape[1]}.")
    if needs_candidates and not candidates.names and candidates is not X:
        raise BmtError("X has no columns. Give at least one candidate.")
    target = Columns("y", target.values, ["y" if target.names[0] == 0 else target.names[0]], target.index)
    return target, candidates, as_controls(controls, len(target.values))
