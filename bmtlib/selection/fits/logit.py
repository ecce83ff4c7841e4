"""The logit by maximum likelihood, and what is done when the outcomes can be separated.

A weighting has been applied to the columns, and is applied to the errors. y and the index are always as they are.
"""

from functools import cached_property

import numpy as np
from scipy import special

from bmtlib.selection.fits.covariance import Covariance
from bmtlib.selection.problems.basis import Basis, squares, unit_of
from bmtlib.selection.problems.weighting import EQUAL, Weighting

PRIOR_SD = 2.5  # of a coefficient per standard deviation, where the likelihood alone would send it to infinity
USUAL_STEPS = 20
MOST_STEPS = 200
LAST_STEP = 1e-6  # Newton's method leaves an error of about its square
LAST_GAIN = 1e-6  # in the log likelihood


def errors_and_weights(y: np.ndarray, index: np.ndarray, weighting: Weighting = EQUAL) -> tuple[np.ndarray, np.ndarray]:
    """y - m and m (1 - m), with their digits kept when m is nearly 0 or 1."""
    likely = special.expit(index)
    unlikely = special.expit(-index)
    return weighting.applied(np.where(y == 1, unlikely, -likely)), likely * unlikely


def log_losses(y: np.ndarray, index: np.ndarray) -> np.ndarray:
    return np.logaddexp(0, (1 - 2 * y) * index)


def deviance(y: np.ndarray, index: np.ndarray, weighting: Weighting = EQUAL) -> float:
    return 2 * len(y) * float(weighting.average(log_losses(y, index)))


def maximum_likelihood(
    y: np.ndarray, columns: np.ndarray, start: np.ndarray | None = None, weighting: Weighting = EQUAL
) -> np.ndarray | None:
    """The coefficients, or None if there is no maximum. The columns must be independent and well scaled."""
    no_ridge = np.zeros(columns.shape[1])
    coefficients, converged = _newton(y, columns, weighting, no_ridge, USUAL_STEPS, start)
    if converged:
        return coefficients
    return None if _separable(y, columns) else _newton(y, columns, weighting, no_ridge, MOST_STEPS)[0]


def _newton(
    y: np.ndarray,
    columns: np.ndarray,
    weighting: Weighting,
    ridge: np.ndarray,
    most: int,
    start: np.ndarray | None = None,
) -> tuple[np.ndarray, bool]:
    def loss(coefficients: np.ndarray) -> float:
        return deviance(y, weighting.removed(columns @ coefficients), weighting) + ridge @ coefficients**2

    coefficients = np.zeros(columns.shape[1]) if start is None else start
    for _ in range(most):
        index = weighting.removed(columns @ coefficients)
        errors, weights = errors_and_weights(y, index, weighting)
        curvature = columns.T * weights @ columns + np.diag(ridge)
        step = np.linalg.lstsq(curvature, errors @ columns - ridge * coefficients, rcond=0)[0]
        moves = np.abs(weighting.removed(columns @ step))
        if (moves <= LAST_STEP * (1 + np.abs(index))).all():
            return coefficients + step, True
        if moves.max() > 1:  # a shorter step always lowers the loss
            limit = loss(coefficients) * (1 + 1e-12)
            while loss(coefficients + step) > limit:
                step /= 2
        coefficients = coefficients + step
    return coefficients, False


def likelihood_ratios(
    y: np.ndarray, model: np.ndarray, index: np.ndarray, added: np.ndarray, weighting: Weighting
) -> np.ndarray:
    """The statistic for each column of `added`, beside a `model` fitted at `index`. All are refitted at once.

    Only the loss is followed to its limit, which is finite even where a column separates the outcomes.
    """
    count = added.shape[1]
    scaled = added / np.sqrt(squares(added) / len(y))
    designs = np.concatenate([np.broadcast_to(model.T, (count, *model.T.shape)), scaled.T[:, None]], axis=1)
    floor = 1e-12 * len(y) * np.eye(designs.shape[1])
    roots = weighting.applied(np.ones(len(y)))
    before = log_losses(y, index) @ roots**2
    losses = np.full(count, before)
    going = np.arange(count)
    indexes = np.tile(index, (count, 1))
    for _ in range(MOST_STEPS):
        errors, weights = errors_and_weights(y, indexes)
        curvatures = designs * weights[:, None] @ designs.mT + floor
        steps = np.linalg.solve(curvatures, designs @ (errors * roots)[:, :, None])
        moves = (steps.mT @ designs)[:, 0] / roots
        reached = log_losses(y, indexes + moves) @ roots**2
        too_long = reached > losses[going] + LAST_GAIN
        while too_long.any():
            moves[too_long] /= 2
            reached[too_long] = log_losses(y, indexes[too_long] + moves[too_long]) @ roots**2
            too_long = reached > losses[going] + LAST_GAIN
        gaining = losses[going] - reached > LAST_GAIN
        losses[going] = reached
        if not gaining.any():
            break
        going = going[gaining]
        designs = designs[gaining]
        indexes = (indexes + moves)[gaining]
    return 2 * np.maximum(before - losses, 0)


def _separable(y: np.ndarray, columns: np.ndarray) -> bool:
    """Whether a combination of the columns has the right sign in some row, and the wrong sign in none."""
    from scipy.optimize import LinearConstraint, milp

    signed = columns * (2 * y - 1)[:, None]
    found = milp(-signed.sum(axis=0), constraints=LinearConstraint(signed, 0, 1), bounds=(-np.inf, np.inf))
    return not found.success or bool(-found.fun > 0.5)


class Logit:
    """The final regression of a yes-or-no outcome. It has what `Regression` has, with t-ratios taken as normal.

    If the columns separate the outcomes it is `saturated`: its coefficients are shrunken, and have no standard errors.
    """

    t_df = np.inf

    def __init__(
        self, y: np.ndarray, columns: np.ndarray, intercept: bool, covariance: Covariance, weighting: Weighting = EQUAL
    ) -> None:
        self.y = y
        self._weighting = weighting
        self.covariance = covariance
        self._intercept = intercept
        independent = np.array(Basis(len(y), intercept, weighting=weighting).extended(columns).independent, dtype=bool)
        self.omitted = np.flatnonzero(~independent).tolist()
        units = unit_of(columns)
        means = weighting.means(columns / units) * intercept
        centred = columns / units - weighting.constant(means)
        spreads = np.sqrt(squares(centred) / len(y))[independent]
        standardised = centred[:, independent] / spreads
        ones = weighting.applied(np.ones(len(y)))
        self._design = np.column_stack([ones, standardised]) if intercept else standardised
        # From coefficients on that design to those on the columns as they are.
        slopes = np.eye(len(units))[:, independent] / spreads
        self._to_params = slopes / units[:, None]
        if intercept:
            self._to_params = np.block([[1, -means @ slopes], [np.zeros((len(units), 1)), self._to_params]])

        found = maximum_likelihood(y, self._design, weighting=weighting)
        self.saturated = found is None
        ridge = np.r_[np.zeros(int(intercept)), np.full(len(spreads), PRIOR_SD**-2)]
        self._coefficients = _newton(y, self._design, weighting, ridge, MOST_STEPS)[0] if found is None else found
        self.params = self._to_params @ self._coefficients
        self.constant, self.slopes = (float(self.params[0]), self.params[1:]) if intercept else (0.0, self.params)
        self._index = weighting.removed(self._design @ self._coefficients)
        self.residuals, self._weights = errors_and_weights(y, self._index, weighting)

    @cached_property
    def _variances(self) -> list[np.ndarray]:
        return [self._variance(part) for part in self.covariance.parts]

    def _variance(self, covariance: Covariance) -> np.ndarray:
        design = self._design
        if self.saturated:
            return np.full((design.shape[1],) * 2, np.nan)
        inverse = np.linalg.inv(design.T * self._weights @ design)
        if covariance.kind == "classical":
            return inverse
        leverage = self._weights * np.vecdot(design @ inverse, design)
        df = len(self.y) - design.shape[1]
        return covariance.matrix(design @ inverse, self.residuals[:, None], leverage[:, None], df)

    @property
    def cov_params(self) -> np.ndarray:
        known = np.where(self._to_params.any(axis=1), 1, np.nan)[:, None]
        matrix = (known * self._to_params) @ self._variances[-1] @ (known * self._to_params).T
        np.fill_diagonal(matrix, self.std_errors**2)
        return matrix

    @property
    def std_errors(self) -> np.ndarray:
        return self._errors_of(self._to_params)

    def _errors_of(self, combinations: np.ndarray) -> np.ndarray:
        units = unit_of(combinations.T) if combinations.size else np.ones(len(combinations))
        scaled = combinations / units[:, None]
        variances = np.max([np.vecdot(scaled @ variance, scaled) for variance in self._variances], axis=0)
        return np.where(scaled.any(axis=1), np.sqrt(variances) * units, np.nan)

    @property
    def t_values(self) -> np.ndarray:
        with np.errstate(divide="ignore", invalid="ignore"):
            return self.params / self.std_errors

    @property
    def pvalues(self) -> np.ndarray:
        return 2 * special.ndtr(-np.abs(self.t_values))

    def marginal_effects(self) -> tuple[np.ndarray, np.ndarray]:
        """Each column's mean slope on the probability, and its standard error by the delta method."""
        steepness = self._weighting.average(self._weights)
        bends = self._weights * (1 - 2 * special.expit(self._index))
        bend = self._weighting.applied(bends) @ self._design / len(self.y)
        gradient = steepness * self._to_params[int(self._intercept) :] + np.outer(self.slopes, bend)
        return steepness * self.slopes, self._errors_of(gradient)

    @property
    def rss(self) -> float:
        return np.nan if self.saturated else float(self.residuals @ self.residuals)

    @property
    def _deviance(self) -> float:
        return np.nan if self.saturated else deviance(self.y, self._index, self._weighting)

    @property
    def bic(self) -> float:
        return self._deviance + self._design.shape[1] * np.log(len(self.y))

    @property
    def rsquared(self) -> float:
        """McFadden's."""
        share = self._weighting.average(self.y)
        return 1 - self._deviance / deviance(self.y, special.logit(share), self._weighting)
