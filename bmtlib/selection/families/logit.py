"""Yes-or-no outcomes, explained by a logit."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

from bmtlib.errors import BmtError, listing
from bmtlib.selection.engines.logit import LogitEngine
from bmtlib.selection.families.family import Family, Fit
from bmtlib.selection.fits.covariance import Covariance
from bmtlib.selection.fits.logit import Logit
from bmtlib.selection.penalties.logit_tuning import LogitTuner
from bmtlib.selection.problems.basis import Basis
from bmtlib.selection.problems.problem import Problem
from bmtlib.selection.problems.weighting import EQUAL, Weighting


class LogitFamily(Family):
    name = "logit"
    engine = LogitEngine
    probabilities = True
    score_tests = True

    title = "logit"
    model = "a logit"
    validation_loss = "Validation log loss"
    fit_notes = ("A logit's R² is McFadden's, and its RMSE is the root of the Brier score.",)
    saturation = "separated the outcomes"
    saturated_coefficients = "shrunken"
    saturation_note = (
        "The model separates the outcomes, wholly or in part, so its likelihood has no maximum. Its "
        "coefficients are shrunken to keep them finite, and it has no standard errors or BIC."
    )
    score = "Brier score"
    score_power = 2

    def posed(self, problem: Problem) -> Problem:
        """The outcomes stay 0 and 1, with or without weights."""
        y = self.outcomes(problem.y_as_given, problem.target)
        return replace(problem, y=y, y_as_given=y, family=self.name)

    def outcomes(self, y: np.ndarray, name: object) -> np.ndarray:
        """1 for the larger of the two values."""
        values = np.unique(y[~np.isnan(y)])
        if len(values) == 1:
            raise BmtError(f"{name} is {values[0]:g} in every row, and a logit needs both outcomes.")
        if len(values) > 2:
            found = listing((f"{value:g}" for value in values), 3)
            raise BmtError(f"{name} takes {len(values):,} values ({found}), and a logit needs two. Use least squares.")
        return np.where(np.isnan(y), np.nan, y == values[1])

    def settled(self, y: np.ndarray, rows: np.ndarray, groups: Callable[[], Mapping[str, np.ndarray]]) -> list[str]:
        """Those with one outcome, in the rows that the others leave. None if the controls settle every row."""
        found: list[str] = []
        while True:
            more = [name for name, members in groups().items() if len(np.unique(y[rows[members[rows]]])) == 1]
            if not more:
                return found if len(rows) else []
            found += more
            rows = rows[~np.any([groups()[name][rows] for name in more], axis=0)]

    def fit(self, y: np.ndarray, columns: np.ndarray, fixed: int, basis: Basis, covariance: Covariance) -> Logit:
        return Logit(y, columns, basis.intercept, covariance, basis.weighting)

    def plain_fit(self, y: np.ndarray, columns: np.ndarray, weighting: Weighting) -> Logit:
        return Logit(y, weighting.applied(columns), True, Covariance("classical"), weighting)

    def prediction(self, index: np.ndarray) -> np.ndarray:
        return special.expit(index)

    def tuning(self, by: str, seed: int, problem: Problem, basis: Basis) -> tuple[LogitTuner, np.ndarray]:
        unpenalised = basis.vectors.T * len(problem.y) ** 0.5
        return LogitTuner(by, seed, unpenalised, problem.roles), problem.y

    def marginal_effects(self, fit: Fit) -> tuple[np.ndarray, np.ndarray]:
        assert isinstance(fit, Logit)
        return fit.marginal_effects()

    def further_scores(
        self, outcomes: pd.Series, forecasts: pd.DataFrame, weighting: Weighting
    ) -> dict[str, pd.Series]:
        happened = outcomes.to_numpy()
        return {
            "brier": weighting.average(forecasts.rsub(outcomes, axis=0) ** 2),
            "log_loss": forecasts.apply(lambda column: log_loss(happened, column.to_numpy(), weighting)),
            "auc": forecasts.apply(lambda column: auc(happened, column.to_numpy(), weighting)),
        }

    def forecast_reach(self, rmsfe: pd.Series, count: int | np.ndarray, level: float) -> pd.Series:
        """A probability states its own uncertainty, so it has no interval."""
        return pd.Series(np.nan, rmsfe.index)


def log_loss(outcomes: np.ndarray, probabilities: np.ndarray, weighting: Weighting = EQUAL) -> float:
    """A certainty that proves wrong counts as a probability of one rounding unit."""
    of_what_happened = np.where(outcomes == 1, probabilities, 1 - probabilities)
    return float(-weighting.average(np.log(np.maximum(of_what_happened, np.finfo(float).eps))))


def auc(outcomes: np.ndarray, probabilities: np.ndarray, weighting: Weighting = EQUAL) -> float:
    """How often a yes gets a higher probability than a no. NaN without both."""
    weights = weighting.of_each(len(outcomes))
    ranks = np.unique(probabilities, return_inverse=True)[1]
    yes = np.bincount(ranks, weights * outcomes)
    no = np.bincount(ranks, weights * (1 - outcomes))
    if not (yes.any() and no.any()):
        return np.nan
    return float(yes @ (no.cumsum() - no / 2) / (yes.sum() * no.sum()))
