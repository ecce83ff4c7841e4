"""BMT and the Lasso on stacks of moment matrices: thousands of small samples at once, or the population itself.

A matrix holds centred sums of squares and products, with the target last.
"""

import numpy as np
from scipy import special


def moments_of(samples: np.ndarray) -> np.ndarray:
    centred = samples - samples.mean(axis=-2, keepdims=True)
    return centred.mT @ centred


def bmt_on_moments(moments: np.ndarray, rows: int | None, *, p: float = 0.05, stages: int | None = None) -> np.ndarray:
    """Which candidates BMT selects in each sample, with classical errors. With no `rows`, every stage passes."""
    left, (count, n) = moments.copy(), (len(moments), moments.shape[-1] - 1)
    selected, going, each = np.zeros((count, n), dtype=bool), np.ones(count, dtype=bool), np.arange(count)
    for stage in range(min(stages or n, (rows or n + 2) - 2)):
        own = np.where(selected, np.inf, left.diagonal(axis1=1, axis2=2)[:, :n])
        explained = left[:, -1, :n] ** 2 / own
        winner = explained.argmax(axis=1)
        if stage and rows:
            best = explained[each, winner]
            going &= best / (left[:, -1, -1] - best) * (rows - stage - 2) > special.ndtri(p / (2 * (n - stage))) ** 2
        if not going.any():
            break
        selected[each[going], winner[going]] = True
        pivot = left[each, winner] * going[:, None]
        left -= pivot[:, :, None] * pivot[:, None, :] / own[each, winner][:, None, None]
    return selected


def least_squares_on_moments(moments: np.ndarray, selected: np.ndarray, rows: int) -> tuple[np.ndarray, np.ndarray]:
    """Coefficients and classical standard errors; zeros for the candidates left out."""
    both = selected[:, :, None] & selected[:, None, :]
    inverse = np.linalg.inv(np.where(both, moments[:, :-1, :-1], np.eye(selected.shape[1]))) * both
    products = moments[:, -1, :-1]
    coefficients = np.matvec(inverse, products)
    variance = (moments[:, -1, -1] - np.vecdot(coefficients, products)) / (rows - 1 - selected.sum(axis=1))
    return coefficients, np.sqrt(variance[:, None] * inverse.diagonal(axis1=1, axis2=2))


def lasso_can_recover(moments: np.ndarray, k: int) -> np.ndarray:
    """Whether some penalty selects exactly the first k standardised candidates, with positive coefficients.

    On that support the solution is linear in the penalty, so each optimality condition bounds the penalty.
    """
    scales = np.sqrt(moments.diagonal(axis1=1, axis2=2))
    correlation = moments / scales[:, :, None] / scales[:, None, :]
    inverse, cross = np.linalg.inv(correlation[:, :k, :k]), correlation[:, k:-1, :k]
    unpenalised, shrinkage = np.matvec(inverse, correlation[:, :k, -1]), inverse.sum(axis=2)
    left, pull = correlation[:, k:-1, -1] - np.matvec(cross, unpenalised), np.matvec(cross, shrinkage)
    # Each condition reads: level + slope * penalty > 0.
    levels, slopes = np.hstack([unpenalised, left, -left]), np.hstack([-shrinkage, 1 + pull, 1 - pull])
    with np.errstate(divide="ignore", invalid="ignore"):
        edges = -levels / slopes
    lowest = np.where(slopes > 0, edges, 0).max(axis=1, initial=0)
    return np.where(slopes < 0, edges, np.inf).min(axis=1) > lowest + 1e-12
