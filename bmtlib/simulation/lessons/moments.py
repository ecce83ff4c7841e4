"""BMT and the Lasso on covariance matrices, many at once. The target is each matrix's last row and column.

With normal data and classical errors both methods see a sample only through this matrix, so a lesson
can draw thousands of samples of any length at once. On a population's matrix the answers are exact.
"""

from typing import NamedTuple

import numpy as np

from bmtlib.selection.threshold import Threshold

THRESHOLD = Threshold(p=0.05, delta=1.0, c=1.0, critical="normal")


class Fits(NamedTuple):
    """A row per matrix and a column per candidate. One that is not selected has zeros."""

    stages: np.ndarray
    slopes: np.ndarray
    std_errors: np.ndarray

    @property
    def selected(self) -> np.ndarray:
        return self.stages > 0


def with_target(correlations: np.ndarray, slopes: np.ndarray, error_sd: float) -> np.ndarray:
    """The covariance of the candidates and y = X slopes + error."""
    products = correlations @ slopes
    return np.block([[correlations, products[:, None]], [products, slopes @ products + error_sd**2]])


def sampled(populations: np.ndarray, rows: int, samples: int, seed: int) -> np.ndarray:
    """Centred cross-products of normal samples, by Bartlett's decomposition. All populations share the shocks."""
    rng, size = np.random.default_rng(seed), populations.shape[-1]
    shocks = np.tril(rng.standard_normal((samples, size, size)), -1)
    shocks[:, range(size), range(size)] = np.sqrt(rng.chisquare(rows - 1 - np.arange(size), (samples, size)))
    roots = np.linalg.cholesky(populations)[..., None, :, :] @ shocks
    return (roots @ roots.mT).reshape(-1, size, size)


def first_entrants(moments: np.ndarray, stages: int) -> np.ndarray:
    """Which candidates win the first stages, with no threshold."""
    sweep = _Sweep(moments)
    for _ in range(stages):
        sweep.admit(np.arange(len(moments)), sweep.gains().argmax(axis=1))
    return sweep.selected


def bmt_fits(moments: np.ndarray, rows: int) -> Fits:
    """What `bmt` gives at its default settings."""
    sweep, candidates = _Sweep(moments), moments.shape[-1] - 1
    going = np.arange(len(moments))
    for stage in range(min(candidates, rows - 2)):
        gains, df = sweep.gains()[going], rows - stage - 2
        best = gains.max(axis=1)
        t_squared = df * best / (sweep.swept[going, -1, -1] - best)
        passes = (t_squared > THRESHOLD.value(candidates - stage, df) ** 2) | (stage == 0)
        if not len(going := going[passes]):
            break
        sweep.admit(going, gains[passes].argmax(axis=1))
    return sweep.fits(rows)


def oracle_fits(moments: np.ndarray, rows: int, signals: int) -> Fits:
    sweep = _Sweep(moments)
    for signal in range(signals):
        sweep.admit(np.arange(len(moments)), np.full(len(moments), signal))
    return sweep.fits(rows)


def lasso_can_recover(moments: np.ndarray, signals: int) -> np.ndarray:
    """Whether any penalty selects exactly the first candidates, with positive signs: the Lasso at its luckiest.

    On that set the solution is linear in the penalty, so each optimality condition bounds the penalty on one side.
    """
    scales = np.sqrt(np.diagonal(moments, axis1=1, axis2=2))
    r = moments / scales[:, :, None] / scales[:, None, :]
    products = r[:, :signals, -1]
    solved = np.linalg.solve(r[:, :signals, :signals], np.stack([products, np.ones_like(products)], axis=2))
    through = r[:, signals:-1, :signals] @ solved
    left, pull = r[:, signals:-1, -1] - through[..., 0], through[..., 1]
    # Each condition reads: level + penalty * rate > 0.
    level = np.hstack([solved[..., 0], -left, left])
    rate = np.hstack([-solved[..., 1], 1 - pull, 1 + pull])
    with np.errstate(divide="ignore", invalid="ignore"):
        bounds = -level / rate
    lowest = np.where(rate >= 0, bounds, 0).max(axis=1, initial=0)
    return lowest < np.where(rate < 0, bounds, np.inf).min(axis=1)


class _Sweep:
    """The sweep operator. It leaves slopes in the last column, and the residual sum of squares in the corner."""

    def __init__(self, moments: np.ndarray) -> None:
        self.swept = moments.copy()
        self.stages = np.zeros((len(moments), moments.shape[-1] - 1), dtype=int)

    @property
    def selected(self) -> np.ndarray:
        return self.stages > 0

    @property
    def _diagonal(self) -> np.ndarray:
        return np.diagonal(self.swept, axis1=1, axis2=2)[:, :-1]

    def gains(self) -> np.ndarray:
        """What each candidate would take off the residual sum of squares. It ranks them as their t-ratios do."""
        return np.where(self.selected, -1, self.swept[:, :-1, -1] ** 2 / self._diagonal)

    def admit(self, which: np.ndarray, winners: np.ndarray) -> None:
        row, pivot = self.swept[which, winners], self.swept[which, winners, winners]
        scaled = row / pivot[:, None]
        self.swept[which] -= row[:, :, None] * scaled[:, None, :]
        self.swept[which, winners] = self.swept[which, :, winners] = scaled
        self.swept[which, winners, winners] = -1 / pivot
        self.stages[which, winners] = self.stages[which].max(axis=1) + 1

    def fits(self, rows: int) -> Fits:
        selected = self.selected
        variance = self.swept[:, -1, -1] / (rows - 1 - selected.sum(axis=1))
        errors = np.sqrt(np.where(selected, -self._diagonal * variance[:, None], 0))
        return Fits(self.stages, np.where(selected, self.swept[:, :-1, -1], 0), errors)
