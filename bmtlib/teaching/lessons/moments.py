"""BMT and the Lasso on covariance matrices, many at once. The target is each matrix's last row and column.

With normal data and classical errors both methods see a sample only through this matrix, so a lesson
can draw thousands of samples of any length at once. On a population's matrix the answers are exact.
"""

from typing import NamedTuple

import numpy as np

from bmtlib.selection.engines.moments import MomentsEngine
from bmtlib.selection.methods import Method, rule_of

DEFAULT_BMT = rule_of(Method("bmt"))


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
    rng = np.random.default_rng(seed)
    size = populations.shape[-1]
    shocks = np.tril(rng.standard_normal((samples, size, size)), -1)
    shocks[:, range(size), range(size)] = np.sqrt(rng.chisquare(rows - 1 - np.arange(size), (samples, size)))
    roots = np.linalg.cholesky(populations)[..., None, :, :] @ shocks
    return (roots @ roots.mT).reshape(-1, size, size)


def first_entrants(moments: np.ndarray, stages: int) -> np.ndarray:
    """Which candidates win the first stages, with no threshold. The number of rows does not change that."""
    return DEFAULT_BMT.run_past_the_stop(MomentsEngine(moments, rows=1000), stages).entry_stages.T > 0


def bmt_fits(moments: np.ndarray, rows: int) -> Fits:
    """What `bmt` gives at its default settings."""
    engine = MomentsEngine(moments, rows)
    return _fits(DEFAULT_BMT.run(engine).entry_stages, engine)


def oracle_fits(moments: np.ndarray, rows: int, signals: int) -> Fits:
    engine = MomentsEngine(moments, rows)
    chosen = np.zeros_like(engine.testable)
    chosen[:signals] = True
    return _fits(engine.admit(chosen), engine)


def _fits(stages: np.ndarray, engine: MomentsEngine) -> Fits:
    slopes, std_errors = engine.estimates()
    return Fits(stages.T, slopes.T, std_errors.T)


def lasso_can_recover(moments: np.ndarray, signals: int) -> np.ndarray:
    """Whether any penalty selects exactly the first candidates, with positive signs: the Lasso at its luckiest.

    On that set the solution is linear in the penalty, so each optimality condition bounds the penalty on one side.
    """
    scales = np.sqrt(np.diagonal(moments, axis1=1, axis2=2))
    r = moments / scales[:, :, None] / scales[:, None, :]
    products = r[:, :signals, -1]
    solved = np.linalg.solve(r[:, :signals, :signals], np.stack([products, np.ones_like(products)], axis=2))
    through = r[:, signals:-1, :signals] @ solved
    left = r[:, signals:-1, -1] - through[..., 0]
    pull = through[..., 1]
    # Each condition reads: level + penalty * rate > 0.
    level = np.hstack([solved[..., 0], -left, left])
    rate = np.hstack([-solved[..., 1], 1 - pull, 1 + pull])
    with np.errstate(divide="ignore", invalid="ignore"):
        bounds = -level / rate
    lowest = np.where(rate >= 0, bounds, 0).max(axis=1, initial=0)
    return lowest < np.where(rate < 0, bounds, np.inf).min(axis=1)
