"""Averaged BMT: the mean of many small models, each selected by BMT from a random subset of the candidates.

It is a random-subspace average (Boot and Nibbering, 2019) with BMT inside. A small model is easy to read, but forecasts
badly when many series each know a little.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from bmtlib.forecasting.benchmarks import least_squares
from bmtlib.forecasting.windows import Window
from bmtlib.selection.engines.least_squares import LeastSquaresEngine
from bmtlib.selection.engines.moments import MomentsEngine
from bmtlib.selection.fits.covariance import Covariance
from bmtlib.selection.fits.outliers import screened_under_controls
from bmtlib.selection.problems.basis import Basis, squares, unit_of
from bmtlib.selection.problems.problem import Problem
from bmtlib.selection.rules import BmtRule, Threshold

DRAWS = 100
FEW_SERIES = 300
STRICTNESS = 1.5  # how many times the usual threshold a series must pass to be in every model
USUAL_RULE: dict[str, Any] = {
    "p": 0.05,
    "delta": 1,
    "c": 1,
    "critical": "normal",
    "test_first_stage": True,
    "per_stage": 1,
    "max_stages": None,
}


@dataclass(frozen=True)
class StrictRule(BmtRule):
    factor: float

    @cached_property
    def threshold(self) -> Threshold:
        return Threshold(self.p, self.delta, self.c, self.critical, self.factor)


@dataclass(frozen=True)
class AveragedModel:
    """The mean of linear models is a linear model.

    `shares` has, for each candidate, the share of the draws that offered it in which it entered. It is 1 for a series
    that is in every model, and NaN for one that no draw offered. `kept` marks the training rows that were used.
    """

    constant: float
    control_slopes: np.ndarray
    slopes: np.ndarray
    shares: np.ndarray
    kept: np.ndarray

    def predict(self, X: np.ndarray, controls: np.ndarray) -> np.ndarray:
        return self.constant + controls @ self.control_slopes + X @ self.slopes


def fit_averaged(window: Window, seed: int) -> AveragedModel:
    y = window.y
    X, controls = window.train
    slopes = np.zeros(X.shape[1])
    shares = np.full(X.shape[1], np.nan)
    kept = np.ones(len(y), dtype=bool)
    strong: list[int] = []

    if len(y) >= controls.shape[1] + 3:  # else there is no room to test a candidate
        kept, problem = screened_under_controls(window.problem(intercept=True)[0])
        engine = LeastSquaresEngine(problem, Covariance("classical"))
        # Averages over several periods overlap, which inflates t-ratios by about the root of that number.
        StrictRule(**USUAL_RULE, factor=STRICTNESS * window.overlap**0.5).run(engine)
        strong = engine.selected
        others = np.flatnonzero(engine.testable)
        if len(others) and not engine.obstacle:
            slopes[others], shares[others] = _mean_over_draws(engine.problem, engine.basis, others, seed)

    # Each model's other coefficients are linear in its drawn ones, so one regression gives their mean.
    in_every_model = np.hstack([controls, X[:, strong]])
    fit = least_squares((y - X @ slopes)[kept], in_every_model[kept], window.weighting.on(kept))
    slopes[strong] = fit.slopes[controls.shape[1] :]
    shares[strong] = 1
    return AveragedModel(fit.constant, fit.slopes[: controls.shape[1]], slopes, shares, kept)


def subsets(count: int, seed: int) -> np.ndarray:
    """A row per draw, with the positions of the candidates that it offers."""
    return _subsets(DRAWS, count, seed)


@lru_cache(maxsize=16)  # nearly every window asks for the same ones
def _subsets(draws: int, count: int, seed: int) -> np.ndarray:
    order = np.random.default_rng(seed).random((draws, count)).argsort(axis=1)
    return np.sort(order[:, : math.ceil(math.sqrt(count))], axis=1)


def _mean_over_draws(problem: Problem, basis: Basis, others: np.ndarray, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """These candidates' mean slopes, given what `basis` spans, and the shares of the draws in which they enter."""
    columns = np.column_stack([problem.candidates.values[:, others], problem.y])
    units = unit_of(columns)
    left = basis.leftover(columns / units)
    lengths = np.sqrt(squares(left))
    series = np.ascontiguousarray((left / lengths).T)

    drawn = subsets(len(others), seed)
    with_target = np.column_stack([drawn, np.full(DRAWS, len(others))])
    engine = MomentsEngine(_moments(series, with_target), rows=len(problem.y) - basis.rank + 1)
    BmtRule(**USUAL_RULE).run(engine)

    def total(by_draw: np.ndarray) -> np.ndarray:
        return np.bincount(drawn.ravel(), by_draw.T.ravel(), minlength=len(others))

    scales = units * lengths
    slopes = total(engine.slopes()) / DRAWS * scales[-1] / scales[:-1]
    offers = np.bincount(drawn.ravel(), minlength=len(others))
    return slopes, total(engine.selected) / np.where(offers > 0, offers, np.nan)


def _moments(series: np.ndarray, drawn: np.ndarray) -> np.ndarray:
    """The cross-products of each draw's series. With few series, one matrix of them all is less work."""
    if len(series) <= FEW_SERIES:
        return (series @ series.T).take(drawn[:, :, None] * len(series) + drawn[:, None, :])
    return np.array([part @ part.T for part in map(series.__getitem__, drawn)])


def averaged(window: Window, seed: int) -> np.ndarray:
    return fit_averaged(window, seed).predict(*window.ahead)
