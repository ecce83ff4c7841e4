"""The simple forecasts that a method has to beat."""

from collections.abc import Callable

import numpy as np
from scipy import special

from bmtlib.forecasting.windows import Window
from bmtlib.selection.fits.covariance import Covariance
from bmtlib.selection.fits.logit import Logit
from bmtlib.selection.fits.regression import Regression
from bmtlib.selection.problems.basis import Basis

MEAN, NO_CHANGE, AUTOREGRESSION, CONTROLS_ONLY = "Training mean", "No change", "Autoregression", "Controls only"


def least_squares(y: np.ndarray, columns: np.ndarray) -> Regression:
    return Regression(y, columns, columns.shape[1], Basis(len(y), intercept=True), Covariance("classical"))


def fit_autoregression(y: np.ndarray, lags: np.ndarray) -> Regression:
    """y on its lags, as many as BIC prefers from one up. A short sample is offered fewer, down to none."""
    for most in range(lags.shape[1], 0, -1):
        rows = ~np.isnan(lags[:, :most]).any(axis=1)
        if rows.sum() >= 3 * most + 1:
            return min((least_squares(y[rows], lags[rows, :n]) for n in range(1, most + 1)), key=lambda fit: fit.bic)
    return least_squares(y, lags[:, :0])


def _training_mean(window: Window) -> np.ndarray:
    return np.full(len(window.X), window.train.y.to_numpy().mean())


def _no_change(window: Window) -> np.ndarray:
    assert window.history is not None
    return window.history[:, 0] if window.latest is None else window.latest


def _autoregression(window: Window) -> np.ndarray:
    assert window.history is not None
    assert window.train_history is not None
    fit = fit_autoregression(window.train.y.to_numpy(), window.train_history)
    return fit.constant + window.history[:, : len(fit.slopes)] @ fit.slopes


def _controls_only(window: Window) -> np.ndarray:
    fit = least_squares(window.train.y.to_numpy(), window.train.controls.to_numpy(dtype=float))
    return fit.constant + window.controls.to_numpy(dtype=float) @ fit.slopes


def _logit_on_controls(window: Window) -> np.ndarray:
    if not np.ptp(y := window.train.y.to_numpy()):
        return _training_mean(window)
    fit = Logit(y, window.train.controls.to_numpy(dtype=float), True, Covariance("classical"))
    return special.expit(fit.constant + window.controls.to_numpy(dtype=float) @ fit.slopes)


# The training mean is the past frequency. The other benchmarks would not be probabilities.
PROBABILITY_BENCHMARKS = {MEAN: _training_mean, CONTROLS_ONLY: _logit_on_controls}
BENCHMARKS: dict[str, Callable[[Window], np.ndarray]] = {
    MEAN: _training_mean,
    NO_CHANGE: _no_change,
    AUTOREGRESSION: _autoregression,
    CONTROLS_ONLY: _controls_only,
}
UNDATED_BENCHMARKS = (MEAN, CONTROLS_ONLY)
