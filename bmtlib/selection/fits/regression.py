"""Least squares on a chosen model. It is written out because statsmodels takes seconds to import."""

from functools import cached_property

import numpy as np
from scipy import special
from scipy.linalg import lapack, lstsq

from bmtlib.selection.fits.covariance import Covariance
from bmtlib.selection.problems.basis import SPAN, Basis, negligible, squares, unit_of


class Regression:
    """y on the intercept (if any) and `columns`, of which the first `fixed` are controls.

    `basis` spans the first of the columns already, as many as the method had use for. Its weighting has been applied
    to y and the columns, and so to the residuals.
    A column that repeats earlier ones is omitted: its coefficient is zero and it has no standard error.
    With as many coefficients as rows, the fit is saturated and takes the minimum-norm coefficients.
    """

    def __init__(self, y: np.ndarray, columns: np.ndarray, fixed: int, basis: Basis, covariance: Covariance) -> None:
        intercept = basis.intercept
        self.y = y
        self.columns = columns
        self.covariance = covariance
        self._units = unit_of(columns)
        missing = columns[:, len(basis.independent) :]
        self._basis = basis.extended(missing) if missing.size else basis
        self._scaled = self._basis.centred(columns / self._units)
        self._independent = np.array(self._basis.independent, dtype=bool)
        self._q = self._basis.vectors[int(intercept) :]
        self.df = len(y) - self._basis.rank
        self.saturated = intercept + basis.absorbed + columns.shape[1] >= len(y)
        self.omitted = [] if self.saturated else np.flatnonzero(~self._independent).tolist()

        centred = self._basis.centred(y)
        slopes = self._minimum_norm(centred, fixed) if self.saturated else self._solve(self._q @ centred)
        self.residuals = self._basis.centred(centred - self._scaled @ slopes)
        self.slopes = slopes / self._units
        means = basis.weighting.means
        self.constant = float(means(y) - means(columns) @ self.slopes) if intercept else 0.0
        self.params = np.concatenate([[self.constant], self.slopes]) if intercept else self.slopes

    def _solve(self, coordinates: np.ndarray) -> np.ndarray:
        """From coordinates in the basis, which is the Q of a QR decomposition, to slopes on the scaled columns."""
        slopes = np.zeros((len(self._independent), *coordinates.shape[1:]))
        if len(self._q):
            r = (self._q @ self._scaled)[:, self._independent]
            slopes[self._independent] = lapack.dtrtrs(r, coordinates)[0]
        return slopes

    def _minimum_norm(self, y: np.ndarray, fixed: int) -> np.ndarray:
        controls = self._scaled[:, :fixed]
        chosen = self._scaled[:, fixed:]
        basis = Basis(len(y), self._basis.intercept, weighting=self._basis.weighting).extended(controls)
        left = basis.leftover(chosen)
        lengths = np.where(squares(left) > negligible(squares(chosen), squares(chosen)), np.sqrt(squares(left)), np.inf)
        slopes = lstsq(left / lengths, basis.leftover(y), cond=SPAN, lapack_driver="gelsy")[0] / lengths
        return np.concatenate([self._solve(self._q @ (y - chosen @ slopes))[:fixed], slopes])

    @cached_property
    def std_errors(self) -> np.ndarray:
        if self.saturated:
            return np.full(len(self.params), np.nan)
        weights, units = self._weights()
        return np.sqrt(self.covariance.variance(weights, *self._errors())) / units

    @property
    def cov_params(self) -> np.ndarray:
        if self.saturated:
            return np.full((len(self.params),) * 2, np.nan)
        weights, units = self._weights()
        return self.covariance.matrix(weights, *self._errors()) / units / units[:, None]

    def _weights(self) -> tuple[np.ndarray, np.ndarray]:
        """Each coefficient is a weighted sum of y, over its column's unit. An omitted column has no unit."""
        weights = self._solve(self._q)
        units = np.where(self._independent, self._units, np.nan)
        if self._basis.intercept:
            weighting = self._basis.weighting
            constant = weighting.constant(1 / len(self.y)) - weighting.means(self.columns / self._units) @ weights
            weights = np.vstack([constant, weights])
            units = np.concatenate([[1.0], units])
        return weights.T, units

    def _errors(self) -> tuple[np.ndarray, np.ndarray, int]:
        return self.residuals[:, None], self._basis.leverage[:, None], self.df

    @property
    def t_df(self) -> int:
        """The degrees of freedom of a t-ratio."""
        return max(self.covariance.cluster_count - 1 if self.covariance.clusters is not None else self.df, 1)

    @property
    def t_values(self) -> np.ndarray:
        with np.errstate(divide="ignore", invalid="ignore"):
            return self.params / self.std_errors

    @property
    def pvalues(self) -> np.ndarray:
        return 2 * special.stdtr(self.t_df, -np.abs(self.t_values))

    @property
    def rss(self) -> float:
        return np.nan if self.saturated else float(self.residuals @ self.residuals)

    @property
    def bic(self) -> float:
        return float(bic(self.rss, len(self.y), self._basis.rank))

    @property
    def rsquared(self) -> float:
        total = float(squares(self._basis.centred(self.y)))
        return 1 - self.rss / total if total else np.nan


def bic(rss: np.ndarray | float, rows: int, coefficients: np.ndarray | int) -> np.ndarray:
    with np.errstate(divide="ignore"):
        return rows * np.log(rss / rows) + coefficients * np.log(rows)
