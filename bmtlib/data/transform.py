"""McCracken and Ng's seven transformations, taken by date."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from bmtlib.data.rows import Rows, rows_of
from bmtlib.errors import counted, listing

TRANSFORMATIONS = {
    1: "Level",
    2: "Difference",
    3: "Second difference",
    4: "Log",
    5: "Log difference",
    6: "Second log difference",
    7: "Change in growth rate",
}
LOGGED = (4, 5, 6)
_DIFFERENCES = np.array([0, 0, 1, 2, 0, 1, 2, 1])  # by code


def transform(frame: pd.DataFrame, codes: Mapping[str, int], rows: Rows | None = None) -> pd.DataFrame:
    """Apply each column's code; one without a code stays as it is. Nothing is differenced across a hole."""
    rows = rows or rows_of(frame)
    values = frame.to_numpy(dtype=float, copy=True)
    code = np.array([codes.get(name, 1) for name in frame.columns.tolist()], dtype=int)
    with np.errstate(all="ignore"):
        logged = np.isin(code, LOGGED)
        growing = code == 7
        values[:, logged] = np.log(np.where(values[:, logged] > 0, values[:, logged], np.nan))
        if growing.any():
            values[:, growing] = _finite(values[:, growing] / rows.lag(values[:, growing], 1) - 1)
        for order in (1, 2):
            differenced = order <= _DIFFERENCES[code]
            if differenced.any():
                values[:, differenced] -= rows.lag(values[:, differenced], 1)
    return pd.DataFrame(_finite(values), index=frame.index, columns=frame.columns, copy=False)


def log_notes(frame: pd.DataFrame, codes: Mapping[str, int]) -> list[str]:
    """Say which series lose values because their code takes the log of a value at or below zero."""
    names = frame.columns.tolist()
    counts = (frame.to_numpy() <= 0).sum(axis=0)
    lost = [
        f"{name} ({counted(int(count), 'value')})"
        for name, count in zip(names, counts, strict=True)
        if count and codes.get(name) in LOGGED
    ]
    return [f"Values at or below zero have no log and count as missing: {listing(lost, most=10)}."] if lost else []


def _finite(values: np.ndarray) -> np.ndarray:
    return np.where(np.isinf(values), np.nan, values)
