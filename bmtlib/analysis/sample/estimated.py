"""The steps of sample building that read values. All learn from the training rows alone."""

import numpy as np

from bmtlib.errors import BmtError, counted
from bmtlib.forecasting.components import components

FILLING_COMPONENTS = 8


def filled(values: np.ndarray, train: np.ndarray) -> np.ndarray:
    """Each gap takes its column's fit on the first principal components of the complete columns."""
    missing = np.isnan(values)
    if not missing.any():
        return values
    scores = components(values[:, ~missing.any(axis=0)], train, FILLING_COMPONENTS)
    predictors = np.column_stack([np.ones(len(values)), scores])
    values = values.copy()
    for column in np.flatnonzero(missing.any(axis=0)):
        known = train & ~missing[:, column]
        gaps = missing[:, column]
        if not known.any():  # as a constant, it is not tested
            values[:, column] = 0
            continue
        used = predictors[:, : 1 + known.sum() // 3]  # a column with few values gets few components
        values[gaps, column] = used[gaps] @ np.linalg.lstsq(used[known], values[known, column])[0]
    return values


def within_limits(values: np.ndarray, train: np.ndarray, limit: float) -> np.ndarray:
    """Pull values in to `limit` interquartile ranges from the median of the rows that `train` marks."""
    low, median, high = np.quantile(values[train], [0.25, 0.5, 0.75], axis=0)
    reach = np.where(high > low, limit * (high - low), np.inf)  # a dummy has no range, and no outliers
    return np.clip(values, median - reach, median + reach)


def principal_components(values: np.ndarray, train: np.ndarray, count: int) -> np.ndarray:
    """Exactly `count` of them."""
    rows = int(train.sum())
    varying = int((np.ptp(values[train], axis=0) > 0).sum())
    if count > min(rows - 1, varying):
        raise BmtError(
            f"Cannot take {counted(count, 'principal component')} from {counted(varying, 'varying candidate')} "
            f"on {counted(rows, 'row')}. Ask for fewer."
        )
    scores = components(values, train, count)
    if scores.shape[1] < count:
        raise BmtError(f"The candidates do not have {count} distinct principal components. Ask for fewer.")
    return scores
