"""Principal components, learnt from a window's training rows."""

import numpy as np
from scipy.linalg import eigh

from bmtlib.selection.problems.weighting import EQUAL, Weighting


class Components:
    """Up to `most` of them, of the standardised columns of `known`, with unit variance over its rows."""

    def __init__(self, known: np.ndarray, most: int, weighting: Weighting = EQUAL) -> None:
        self._varying = np.ptp(known, axis=0) > 0
        known = known[:, self._varying]
        self._means = weighting.average(known)
        stds = weighting.std(known)
        standardised = (known - self._means) / stds
        loadings = _loadings(weighting.applied(standardised), most)
        self._weights = loadings / stds[:, None] / weighting.std(standardised @ loadings)

    def scores(self, values: np.ndarray) -> np.ndarray:
        return (values[:, self._varying] - self._means) @ self._weights


def _loadings(standardised: np.ndarray, most: int) -> np.ndarray:
    if not standardised.size:
        return np.empty((0, 0))
    wide = standardised.shape[1] > len(standardised)
    gram = standardised @ standardised.T if wide else standardised.T @ standardised
    variances, vectors = eigh(gram, subset_by_index=[max(len(gram) - most, 0), len(gram) - 1])
    vectors = vectors[:, variances > 1e-12 * variances[-1]]
    loadings = (standardised.T @ vectors if wide else vectors)[:, ::-1]
    return loadings * np.where(loadings.sum(axis=0) < 0, -1, 1)


def components(values: np.ndarray, train: np.ndarray, most: int, weighting: Weighting = EQUAL) -> np.ndarray:
    """The scores of every row, learnt from the rows that `train` marks, which `weighting` is for."""
    return Components(values[train], most, weighting).scores(values)
