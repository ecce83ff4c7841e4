"""McCracken and Ng's seven transformations, taken by date."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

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


def on_calendar(frame: pd.DataFrame) -> pd.DataFrame:
    """Give every period from the first to the last a row, so that a shift by position is a shift by date.

    Daily data without weekend rows gets none, so that Monday follows Friday.
    """
    index = frame.index
    if not isinstance(index, pd.PeriodIndex) or index.empty:
        return frame
    calendar = calendar_of(index)
    return frame if calendar.equals(index) else frame.reindex(calendar)


def calendar_of(index: pd.PeriodIndex) -> pd.PeriodIndex:
    calendar = pd.period_range(index.min(), index.max(), name=index.name)
    return _working(calendar, index)


def periods_after(index: pd.PeriodIndex, count: int) -> pd.PeriodIndex:
    return _working(pd.period_range(index.max() + 1, periods=7 * count), index)[:count]


def _working(calendar: pd.PeriodIndex, index: pd.PeriodIndex) -> pd.PeriodIndex:
    """Without Saturdays, or Sundays, if daily data never has them."""
    if index.freqstr != "D":
        return calendar
    return calendar[(calendar.day_of_week < 5) | calendar.day_of_week.isin(index.day_of_week)]


def transform(frame: pd.DataFrame, codes: Mapping[str, int]) -> pd.DataFrame:
    """Apply each column's code; one without a code stays as it is. Nothing is differenced across a hole."""
    full = on_calendar(frame)
    values = full.to_numpy(dtype=float, copy=True)
    code = np.array([codes.get(name, 1) for name in frame.columns.tolist()], dtype=int)
    with np.errstate(all="ignore"):
        logged, growing = np.isin(code, LOGGED), code == 7
        values[:, logged] = np.log(np.where(values[:, logged] > 0, values[:, logged], np.nan))
        values[:, growing] = _finite(values[:, growing] / _lagged(values[:, growing]) - 1)
        for order in (1, 2):
            differenced = order <= _DIFFERENCES[code]
            values[:, differenced] -= _lagged(values[:, differenced])
    result = pd.DataFrame(_finite(values), index=full.index, columns=frame.columns, copy=False)
    return result if full is frame else result.reindex(frame.index)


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


def _lagged(values: np.ndarray) -> np.ndarray:
    lagged = np.full_like(values, np.nan)
    lagged[1:] = values[:-1]
    return lagged


def _finite(values: np.ndarray) -> np.ndarray:
    return np.where(np.isinf(values), np.nan, values)
