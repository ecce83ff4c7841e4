"""The simple forecasts that a method has to beat."""

from collections.abc import Callable

import numpy as np

from bmtlib import needs
from bmtlib.forecasting.windows import Window
from bmtlib.selection.families import LINEAR, Family
from bmtlib.selection.fits.regression import Regression
from bmtlib.selection.problems.weighting import EQUAL, Weighting

MEAN = "Training mean"
NO_CHANGE = "No change"
AUTOREGRESSION = "Autoregression"
CONTROLS_ONLY = "Controls only"
SEASONAL_NAIVE = "Seasonal naive"


def least_squares(y: np.ndarray, columns: np.ndarray, weighting: Weighting = EQUAL) -> Regression:
    return LINEAR.plain_fit(y, columns, weighting)


def fit_autoregression(y: np.ndarray, lags: np.ndarray, weighting: Weighting = EQUAL) -> Regression:
    """y on its lags, as many as BIC prefers from one up. A short sample is offered fewer, down to none."""
    for most in range(lags.shape[1], 0, -1):
        rows = ~np.isnan(lags[:, :most]).any(axis=1)
        if rows.sum() >= 3 * most + 1:
            fits = [least_squares(y[rows], lags[rows, :n], weighting.on(rows)) for n in range(1, most + 1)]
            return min(fits, key=lambda fit: fit.bic)
    return least_squares(y, lags[:, :0], weighting)


def _training_mean(window: Window, _: Family) -> np.ndarray:
    return np.full(len(window.ahead.X), window.weighting.average(window.y))


def _no_change(window: Window, _: Family) -> np.ndarray:
    assert window.history is not None
    return window.history[:, 0] if window.latest is None else window.latest


def _autoregression(window: Window, _: Family) -> np.ndarray:
    assert window.history is not None
    assert window.train_history is not None
    fit = fit_autoregression(window.y, window.train_history, window.weighting)
    return fit.constant + window.history[:, : len(fit.slopes)] @ fit.slopes


def _controls_only(window: Window, family: Family) -> np.ndarray:
    if not np.ptp(window.y):
        return _training_mean(window, family)
    fit = family.plain_fit(window.y, window.train.controls, window.weighting)
    return family.prediction(fit.constant + window.ahead.controls @ fit.slopes)


def _seasonal_naive(window: Window, _: Family) -> np.ndarray:
    assert window.same_season is not None
    return window.same_season


BENCHMARKS: dict[str, Callable[[Window, Family], np.ndarray]] = {
    MEAN: _training_mean,
    NO_CHANGE: _no_change,
    AUTOREGRESSION: _autoregression,
    CONTROLS_ONLY: _controls_only,
    SEASONAL_NAIVE: _seasonal_naive,
}
BENCHMARK_NEEDS = [
    needs.BENCHMARK_WITH_DATES,
    needs.BENCHMARK_WITH_CONTROLS,
    needs.BENCHMARK_IN_LEAST_SQUARES,
    needs.BENCHMARK_WITH_SEASONS,
]


def offered_benchmarks(now: needs.Situation) -> list[str]:
    return [name for name in BENCHMARKS if needs.allows(BENCHMARK_NEEDS, now, name)]
