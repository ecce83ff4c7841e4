"""Amounts, explained by least squares."""

import numpy as np
import pandas as pd
from scipy import special

from bmtlib.errors import BmtError
from bmtlib.selection.engines.least_squares import LeastSquaresEngine
from bmtlib.selection.families.family import Family, Fit
from bmtlib.selection.fits.covariance import Covariance
from bmtlib.selection.fits.regression import Regression
from bmtlib.selection.penalties.tuning import Tuner
from bmtlib.selection.problems.basis import Basis, negligible, squares
from bmtlib.selection.problems.problem import Problem
from bmtlib.selection.problems.weighting import Weighting


class LinearFamily(Family):
    name = "linear"
    engine = LeastSquaresEngine
    probabilities = False
    score_tests = False

    title = "least squares"
    model = "least squares"
    validation_loss = "Validation mean squared error"
    fit_notes = ()
    saturation = "was saturated"
    saturated_coefficients = "minimum-norm"
    saturation_note = (
        "The model is saturated: {terms} coefficients on {rows} rows. Many sets of coefficients fit equally well, so "
        "the smallest (minimum-norm) is shown. It has no standard errors, BIC or in-sample RMSE."
    )
    score = "RMSFE"
    score_power = 1

    def posed(self, problem: Problem) -> Problem:
        return problem

    def outcomes(self, y: np.ndarray, name: object) -> np.ndarray:
        return y

    def fit(self, y: np.ndarray, columns: np.ndarray, fixed: int, basis: Basis, covariance: Covariance) -> Regression:
        return Regression(y, columns, fixed, basis, covariance)

    def plain_fit(self, y: np.ndarray, columns: np.ndarray, weighting: Weighting) -> Regression:
        basis = Basis(len(y), intercept=True, weighting=weighting)
        return self.fit(
            weighting.applied(y), weighting.applied(columns), columns.shape[1], basis, Covariance("classical")
        )

    def prediction(self, index: np.ndarray) -> np.ndarray:
        return index

    def tuning(self, by: str, seed: int, problem: Problem, basis: Basis) -> tuple[Tuner, np.ndarray]:
        """The target is what the controls leave of it, and is all zeros if that is only rounding."""
        left = basis.leftover(problem.y)
        if squares(left) <= negligible(squares(basis.centred(problem.y)), squares(problem.y)):
            left = np.zeros(len(left))
        return Tuner(by, seed, basis.intercept, basis.rank, problem.roles), left

    def marginal_effects(self, fit: Fit) -> tuple[np.ndarray, np.ndarray]:
        raise BmtError("In least squares the coefficients are the marginal effects.")

    def further_scores(
        self, outcomes: pd.Series, forecasts: pd.DataFrame, weighting: Weighting
    ) -> dict[str, pd.Series]:
        return {}

    def forecast_reach(self, rmsfe: pd.Series, count: int | np.ndarray, level: float) -> pd.Series:
        """A method's own past errors carry the cost of selection, which a regression's standard error leaves out."""
        return special.stdtrit(count, (1 + level) / 2) * rmsfe
