"""Score tests in a logit: one fit a stage, not one a candidate."""

import numpy as np

from bmtlib.errors import listing
from bmtlib.selection.engines.least_squares import LeastSquaresEngine
from bmtlib.selection.fits.logit import errors_and_weights, maximum_likelihood
from bmtlib.selection.problems.basis import blocks


class LogitEngine(LeastSquaresEngine):
    """The model's span, and which candidates lie inside it, are as in least squares. Only the statistic differs."""

    _index: np.ndarray
    _separation = ""
    _fitted = 0  # how many candidates were in the model at the last fit

    def begin_stage(self) -> None:
        span = self.basis.vectors.T * len(self.problem.y) ** 0.5
        weighting = self.basis.weighting
        start = weighting.applied(self._index) @ span / len(span) if self._fitted else None  # the last stage's fit
        coefficients = maximum_likelihood(self.problem.y, span, start, weighting)
        if coefficients is None:
            latest = [self.problem.candidates.names[j] for j in self.selected[self._fitted :]]
            self._separation = f"the outcomes are separated once {listing(latest) or 'the controls'} came in"
            return
        self._fitted = len(self.selected)
        self._index = weighting.removed(span @ coefficients)
        self._errors, self._weights = errors_and_weights(self.problem.y, self._index, weighting)
        roots = np.sqrt(self._weights)
        self._span = span
        self._weighted_fit = np.linalg.pinv(span * roots[:, None]) * roots

    @property
    def obstacle(self) -> str:
        return self._separation

    def _statistics(self) -> np.ndarray:
        if self._flips:
            return self._from_cluster_scores(self._flips)
        return np.concatenate([self._score_roots(block) for block in blocks(*self.candidates.values.shape)])

    def _scores(self, x: np.ndarray) -> np.ndarray:
        return self._weighted_leftovers(x) * self._errors[:, None]

    def _weighted_leftovers(self, x: np.ndarray) -> np.ndarray:
        fitted = self._span @ (self._weighted_fit @ x)
        return np.subtract(x, fitted, out=fitted)

    def _score_roots(self, columns: slice) -> np.ndarray:
        x = self._weighted_leftovers(self._centred(columns))
        squared = x**2
        outside = squared.sum(axis=0) > self.candidates.floor[columns]
        if self.covariance.kind == "classical":
            variance = self._weights @ squared
        else:
            leverage = np.vecdot(self._span, self._weighted_fit.T)[:, None]
            variance = self.covariance.variance(x, self._errors[:, None], leverage, self.df + 1)
        return np.where(outside, self._errors @ x / np.sqrt(variance), np.nan)
