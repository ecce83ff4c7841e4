"""What every family answers."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from bmtlib.selection.engines.least_squares import LeastSquaresEngine
from bmtlib.selection.fits.covariance import Covariance
from bmtlib.selection.fits.logit import Logit
from bmtlib.selection.fits.regression import Regression
from bmtlib.selection.penalties.logit_tuning import LogitTuner
from bmtlib.selection.penalties.tuning import Tuner
from bmtlib.selection.problems.basis import Basis
from bmtlib.selection.problems.problem import Problem
from bmtlib.selection.problems.weighting import Weighting

Fit = Regression | Logit


class Family(ABC):
    name: str  # the value of `family=`
    engine: type[LeastSquaresEngine]
    probabilities: bool  # whether its predictions are probabilities
    score_tests: bool  # whether its t-ratios are score tests, which neither short samples nor thin series inflate

    title: str  # in a list of models
    model: str  # after "We report"
    validation_loss: str  # the axis of a Lasso's tuning curve
    fit_notes: tuple[str, ...]  # under a table, on what R² and RMSE mean
    saturation: str  # after a method's name: what it did when it had no standard errors
    saturated_coefficients: str  # what its coefficients then are
    saturation_note: str  # the same in full, for so many {terms} and {rows}
    score: str  # by which forecasts are ranked
    score_power: int  # that score, as a power of the RMSFE

    @abstractmethod
    def posed(self, problem: Problem) -> Problem:
        """The problem with its target as this family explains it."""

    def settled(self, y: np.ndarray, rows: np.ndarray, groups: Callable[[], Mapping[str, np.ndarray]]) -> list[str]:
        """The groups of the controls that have no finite coefficient in these rows. Each group marks its members."""
        return []

    @abstractmethod
    def outcomes(self, y: np.ndarray, name: object) -> np.ndarray:
        """The target's values as the model explains them. Gaps stay gaps."""

    @abstractmethod
    def fit(self, y: np.ndarray, columns: np.ndarray, fixed: int, basis: Basis, covariance: Covariance) -> Fit:
        """The final regression. The first `fixed` columns are controls. y and the columns are as in a posed problem."""

    @abstractmethod
    def plain_fit(self, y: np.ndarray, columns: np.ndarray, weighting: Weighting) -> Fit:
        """With an intercept and classical errors, on outcomes and columns as they were given."""

    @abstractmethod
    def prediction(self, index: np.ndarray) -> np.ndarray:
        """From the constant plus the columns times their slopes."""

    @abstractmethod
    def tuning(self, by: str, seed: int, problem: Problem, basis: Basis) -> tuple[Tuner | LogitTuner, np.ndarray]:
        """A Lasso's tuner, and the target to give it. `basis` spans what is not penalised."""

    @abstractmethod
    def marginal_effects(self, fit: Fit) -> tuple[np.ndarray, np.ndarray]:
        """Each column's mean slope on the prediction, and its standard error."""

    @abstractmethod
    def further_scores(
        self, outcomes: pd.Series, forecasts: pd.DataFrame, weighting: Weighting
    ) -> dict[str, pd.Series]:
        """Scores of each column of forecasts, beyond those that every backtest has."""

    @abstractmethod
    def forecast_reach(self, rmsfe: pd.Series, count: int | np.ndarray, level: float) -> pd.Series:
        """Half the width of a forecast's interval, from the RMSFE of `count` past forecasts."""
