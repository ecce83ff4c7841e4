"""Score tests in a logit: one fit a stage, not one a candidate."""

import numpy as np
from scipy import special

from bmtlib.errors import listing
from bmtlib.selection.engines.least_squares import LeastSquaresEngine
from bmtlib.selection.fits.covariance import Covariance
from bmtlib.selection.fits.logit import errors_and_weights, likelihood_ratios, maximum_likelihood
from bmtlib.selection.problems.basis import blocks

# Beyond both, the normal distribution is a poor guide to a score test, as for a rare category and a rare outcome.
LARGE_T = 2
SKEWED = 0.2
REFIT_CELLS = 2**20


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
            t = self._from_cluster_scores(self._flips)
        else:
            t = np.concatenate([self._score_roots(block) for block in blocks(*self.candidates.values.shape)])
        large = np.flatnonzero(self.testable & (np.abs(t) > LARGE_T))
        width = max(REFIT_CELLS // max(self._span.size, len(self._span)), 1)
        for start in range(0, len(large), width):
            columns = large[start : start + width]
            t[columns] = self._tempered(t[columns], self._weighted_leftovers(self._centred(columns)))
        return t

    def _tempered(self, t: np.ndarray, x: np.ndarray) -> np.ndarray:
        """A skewed score's t-ratio is held to the root of the likelihood ratio.

        A classical one is too large in the direction of the skew. A robust one is in the other too: a category with
        no event has residuals that are all alike, and so seems to be measured precisely.
        """
        weighting = self.basis.weighting
        terms = weighting.applied(x)  # each row's error enters the score times this
        squared = terms**2
        third_moments = self._weights * (1 - 2 * special.expit(self._index))
        skewness = third_moments @ (squared * terms) / (self._weights @ squared) ** 1.5
        toward = np.sign(t) if self.covariance.kind == "classical" else np.sign(skewness)
        skewed = skewness * toward > SKEWED
        if not skewed.any():
            return t
        limits = np.full(len(t), np.inf)
        limits[skewed] = np.sqrt(likelihood_ratios(self.problem.y, self._span, self._index, x[:, skewed], weighting))
        return np.clip(t, -limits, limits)

    def _scores(self, x: np.ndarray) -> np.ndarray:
        return self._weighted_leftovers(x) * self._errors[:, None]

    def _weighted_leftovers(self, x: np.ndarray) -> np.ndarray:
        fitted = self._span @ (self._weighted_fit @ x)
        return np.subtract(x, fitted, out=fitted)

    def _score_roots(self, columns: slice) -> np.ndarray:
        x = self._weighted_leftovers(self._centred(columns))
        squared = x**2
        outside = squared.sum(axis=0) > self.candidates.floor[columns]
        variance = np.max([self._score_variance(part, x, squared) for part in self.covariance.parts], axis=0)
        return np.where(outside, self._errors @ x / np.sqrt(variance), np.nan)

    def _score_variance(self, covariance: Covariance, x: np.ndarray, squared: np.ndarray) -> np.ndarray:
        if covariance.kind == "classical":
            return self._weights @ squared
        leverage = np.vecdot(self._span, self._weighted_fit.T)[:, None]
        return covariance.variance(x, self._errors[:, None], leverage, self.df + 1)
