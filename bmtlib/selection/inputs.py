"""Checks the caller's y, X and controls, and turns them into arrays with names."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bmtlib.checks import check_flag
from bmtlib.errors import BmtError, counted, listing
from bmtlib.selection.basis import Basis, control_basis, squares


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


@dataclass(frozen=True)
class Problem:
    y: np.ndarray
    target: Hashable
    index: pd.Index | None
    candidates: Columns
    controls: Columns
    candidate_squares: np.ndarray
    basis: Basis  # of the intercept and the controls


def as_columns(table: Any, role: str) -> Columns:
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
    parts = [
        f"only in {role}: {listing(extra, 3)}"
        for role, own, other in [(first.role, first.index, second.index), (second.role, second.index, first.index)]
        if len(extra := own[~own.isin(other)])
    ]
    return f" ({'; '.join(parts)})" if parts else ""


def as_tables(y: Any, X: Any, controls: Any) -> tuple[Columns, Columns, Columns]:
    """The target, candidates and controls, each of the right shape."""
    target, candidates = as_columns(y, "y"), as_columns(X, "X")
    if target.values.shape[1] != 1:
        raise BmtError(f"y must be one column; got {target.values.shape[1]}.")
    if not candidates.names:
        raise BmtError("X has no columns. Give at least one candidate.")
    target = Columns("y", target.values, ["y" if target.names[0] == 0 else target.names[0]], target.index)
    return target, candidates, as_controls(controls, len(target.values))


def prepare(y: Any, X: Any, controls: Any, intercept: bool) -> Problem:
    check_flag("intercept", intercept)
    target, candidates, kept = as_tables(y, X, controls)
    index = shared_index(target, candidates, kept)
    rows, fixed = len(target.values), len(kept.names) + bool(intercept)
    if rows < fixed + 2:
        raise BmtError(
            f"Too few rows: {rows}. Testing a candidate beside {counted(fixed, 'fixed coefficient')} "
            f"takes at least {fixed + 2}. Add rows or drop controls."
        )
    target.checked_squares()
    kept.checked_squares()
    sizes = candidates.checked_squares()
    _check_roles(target, candidates, kept)
    basis = control_basis(kept.values, kept.names, bool(intercept))
    return Problem(target.values[:, 0], target.names[0], index, candidates, kept, sizes, basis)


def _check_roles(target: Columns, candidates: Columns, controls: Columns) -> None:
    def holds(table: Columns, name: Hashable, values: np.ndarray) -> bool:
        return np.array_equal(table.values[:, table.names.index(name)], values)

    name = target.names[0]
    for table, role in [(candidates, "candidates"), (controls, "controls")]:
        if table.index is not None and name in table.names and holds(table, name, target.values[:, 0]):
            raise BmtError(f"The target {name} is among the {role}, where it would explain itself. Leave it out.")
    for name, values in zip(controls.names, controls.values.T, strict=True):
        if candidates.index is not None and name in candidates.names and not holds(candidates, name, values):
            raise BmtError(f"{name} names both a control and a candidate, with different values. Rename one.")
