"""The steps of sample building that read values. All learn from the training rows alone."""

import numpy as np

from bmtlib.errors import BmtError, counted
from bmtlib.forecasting.rivals import Components, components
from bmtlib.selection.problems.weighting import Weighting

FILLING_COMPONENTS = 8


class Filling:
    """Each gap takes its column's fit on the first principal components of the columns that are not `gappy`."""

    def __init__(self, known: np.ndarray, gappy: np.ndarray) -> None:
        self._gappy = gappy
        self._components = Components(known[:, ~gappy], FILLING_COMPONENTS)
        predictors = self._predictors(known)
        self._slopes = np.zeros((predictors.shape[1], gappy.sum()))
        self._unknown = np.isnan(known).all(axis=0)
        with_gaps = known[:, gappy]
        alike: dict[bytes, list[int]] = {}  # columns with the same gaps share one decomposition
        for place, gaps in enumerate(np.isnan(with_gaps).T):
            alike.setdefault(gaps.tobytes(), []).append(place)
        for places in alike.values():
            present = ~np.isnan(with_gaps[:, places[0]])
            used = predictors[present, : 1 + present.sum() // 3]  # a column with few values gets few components
            self._slopes[: used.shape[1], places] = np.linalg.lstsq(used, with_gaps[present][:, places])[0]

    def _predictors(self, values: np.ndarray) -> np.ndarray:
        return np.column_stack([np.ones(len(values)), self._components.scores(values[:, ~self._gappy])])

    def filled(self, values: np.ndarray) -> np.ndarray:
        values = values.copy()
        with_gaps = values[:, self._gappy]
        values[:, self._gappy] = np.where(np.isnan(with_gaps), self._predictors(values) @ self._slopes, with_gaps)
        values[:, self._unknown] = 0  # as a constant, it is not tested
        return values


class Cleaning:
    """Fills the gaps of the `gappy` columns, then pulls values in to `limit` interquartile ranges from their median."""

    def __init__(self, known: np.ndarray, gappy: np.ndarray, limit: float | None) -> None:
        self._filling = Filling(known, gappy) if gappy.any() else None
        self._bounds: tuple[np.ndarray, np.ndarray] | None = None
        if limit is not None:
            low, median, high = _quartiles(self.cleaned(known))
            reach = np.where(high > low, limit * (high - low), np.inf)  # a dummy has no range, and no outliers
            self._bounds = median - reach, median + reach

    def cleaned(self, values: np.ndarray) -> np.ndarray:
        if self._filling:
            values = self._filling.filled(values)
        return np.clip(values, *self._bounds) if self._bounds else values


def _quartiles(values: np.ndarray) -> np.ndarray:
    """Of each column, as `np.quantile` gives them. One sort is several times quicker than its six partitions."""
    ordered = np.sort(values, axis=0)
    below, shares = np.divmod((len(values) - 1) * np.array([0.25, 0.5, 0.75]), 1)
    lower = ordered[below.astype(int)]
    upper = ordered[np.ceil(below + shares).astype(int)]
    return lower + shares[:, None] * (upper - lower)


def principal_components(values: np.ndarray, train: np.ndarray, count: int, weighting: Weighting) -> np.ndarray:
    """Exactly `count` of them."""
    rows = int(train.sum())
    varying = int((np.ptp(values[train], axis=0) > 0).sum())
    if count > min(rows - 1, varying):
        raise BmtError(
            f"Cannot take {counted(count, 'principal component')} from {counted(varying, 'varying candidate')} "
            f"on {counted(rows, 'row')}. Ask for fewer."
        )
    scores = components(values, train, count, weighting)
    if scores.shape[1] < count:
        raise BmtError(f"The candidates do not have {count} distinct principal components. Ask for fewer.")
    return scores
