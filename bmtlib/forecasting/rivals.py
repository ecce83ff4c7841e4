"""Forecasts that use every candidate and select none, and the principal components on which one of them rests."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.linalg import eigh

from bmtlib.checks import check_choice
from bmtlib.forecasting.averaged import averaged
from bmtlib.forecasting.benchmarks import least_squares
from bmtlib.forecasting.windows import Window
from bmtlib.selection.fits.covariance import EXACT_ROW
from bmtlib.selection.problems.basis import Basis, squares
from bmtlib.selection.problems.weighting import EQUAL, Weighting

RIVALS = {
    "averaged": "Averaged BMT",
    "factors": "Factors",
    "ridge": "Ridge",
    "forest": "Random forest",
    "combination": "Combination",
}
AVERAGED, FACTORS, RIDGE, FOREST, COMBINATION = RIVALS.values()
RIVALS_IN_WORDS = {
    "averaged": "the mean of 100 models that BMT selects from random subsets of the candidates",
    "factors": "four principal components",
    "ridge": "ridge regression tuned by leave-one-out",
    "forest": "a random forest",
    "combination": "the mean of the first method and ridge",
}
FACTOR_COUNT = 4
PENALTIES = np.geomspace(1e-3, 1e3, 25)  # per row, on standardised candidates
TREES = 100
LEAF = 5


def _stacked(window: Window) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """y; the series and the controls, at the training rows and then those to forecast; and a mark on the former."""
    series = np.vstack([window.train.X, window.ahead.X])[:, : window.train.X.shape[1] - window.steps]
    controls = np.vstack([window.train.controls, window.ahead.controls])
    return window.y, series, controls, np.arange(len(series)) < len(window.y)


def factors(window: Window, _: int) -> np.ndarray:
    y, series, controls, train = _stacked(window)
    room = len(y) - controls.shape[1] - 2
    columns = np.hstack([controls, components(series, train, FACTOR_COUNT, window.weighting)[:, : max(room, 0)]])
    fit = least_squares(y, columns[train], window.weighting)
    return fit.constant + columns[~train] @ fit.slopes


def ridge(window: Window, _: int) -> np.ndarray:
    """scikit-learn's cannot leave the controls unpenalised, so this one projects them out."""
    y, series, controls, train = _stacked(window)
    weighting = window.weighting
    series = series[:, np.ptp(series[train], axis=0) > 0]
    series = (series - weighting.average(series[train])) / weighting.std(series[train])
    basis = Basis(len(y), intercept=True, weighting=weighting).extended(weighting.applied(controls[train]))
    left = basis.leftover(weighting.applied(y))
    u, d, vt = np.linalg.svd(basis.leftover(weighting.applied(series[train])), full_matrices=False)
    weights = d[:, None] / (d[:, None] ** 2 + len(y) * PENALTIES)
    # Each row's error, were it left out, is its residual over one minus its leverage.
    spare = 1 - squares(basis.vectors)[:, None] - u**2 @ (d[:, None] * weights)
    residuals = left[:, None] - u @ ((d * (left @ u))[:, None] * weights)
    best = squares(residuals / np.where(spare > EXACT_ROW, spare, np.inf)).argmin()
    explained = series @ (vt.T @ (weights[:, best] * (left @ u)))
    fit = least_squares(y - explained[train], controls[train], weighting)
    return explained[~train] + fit.constant + controls[~train] @ fit.slopes


def forest(window: Window, seed: int) -> np.ndarray:
    from sklearn.ensemble import RandomForestRegressor

    y, series, controls, train = _stacked(window)
    columns = np.hstack([controls, series])
    if not columns.size:
        return np.full(len(window.ahead.X), window.weighting.average(y))
    # Trees work in single precision, and take values within 1e-7 of each other as equal.
    std = columns[train].std(axis=0)
    columns = (columns - columns[train].mean(axis=0)) / np.where(std > 0, std, 1)
    model = RandomForestRegressor(TREES, max_features=1 / 3, min_samples_leaf=LEAF, random_state=seed)
    return model.fit(columns[train], y, sample_weight=window.weighting.values).predict(columns[~train])


FITTED_RIVALS: dict[str, Callable[[Window, int], np.ndarray]] = {
    AVERAGED: averaged,
    FACTORS: factors,
    RIDGE: ridge,
    FOREST: forest,
}


def titles(rivals: Sequence[str]) -> list[str]:
    """Their columns' names, in a fixed order."""
    for name in rivals:
        check_choice("A rival", name, RIVALS)
    return [title for name, title in RIVALS.items() if name in rivals]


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
