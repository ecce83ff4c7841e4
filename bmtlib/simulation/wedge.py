"""Where the Lasso and BMT recover k uncorrelated signals beside one proxy that is correlated rho with each.

y = x1 + a (x2 + ... + xk) + u. Such data exist only for k rho² < 1.
"""

import numpy as np
import pandas as pd

from bmtlib.errors import BmtError
from bmtlib.simulation.moments import bmt_on_moments, lasso_can_recover

ERROR_SD = 0.5


def possible(k: int, step: float) -> np.ndarray:
    """The multiples of `step` that rho can be."""
    values = np.round(np.arange(0, 1, step), 10)
    return values[k * values**2 < 1 - 1e-9]


def population(k: int, a: float, rho: float) -> np.ndarray:
    """The covariance of the signals, the proxy and y."""
    if k * rho**2 >= 1:
        raise BmtError(f"No proxy can have correlation {rho} with each of {k} uncorrelated signals.")
    candidates = np.eye(k + 1)
    candidates[k, :k] = candidates[:k, k] = rho
    loadings = np.vstack([np.eye(k + 1), [1, *[a] * (k - 1), 0]])
    covariance = loadings @ candidates @ loadings.T
    covariance[-1, -1] += ERROR_SD**2
    return covariance


def bmt_boundary(k: int, a: float) -> float:
    """The rho up to which a signal beats the proxy at every stage, by running the stages on the population."""
    low, high = 0.0, k**-0.5 - 1e-9
    for _ in range(20):
        middle = (low + high) / 2
        proxy_enters = bmt_on_moments(population(k, a, middle)[None], None, stages=k)[0, k]
        low, high = (low, middle) if proxy_enters else (middle, high)
    return low


def recovery(k: int, rows: int, a_values: np.ndarray, rho_values: np.ndarray, reps: int, seed: int = 0) -> pd.DataFrame:
    """The share of samples in which BMT selects just the signals, and in which some Lasso penalty would."""
    from scipy.stats import wishart

    cells = pd.MultiIndex.from_product([a_values, rho_values], names=["a", "rho"])
    # A normal sample matters only through its moment matrix, which can be drawn at a cost that T does not affect.
    standard = wishart(rows - 1, np.eye(k + 2)).rvs(reps, random_state=seed)
    roots = np.linalg.cholesky([population(k, a, rho) for a, rho in cells])[:, None]
    moments = (roots @ standard @ roots.mT).reshape(-1, k + 2, k + 2)
    exact = (bmt_on_moments(moments, rows) == (np.arange(k + 1) < k)).all(axis=1)
    shares = {"BMT": exact, "Lasso": lasso_can_recover(moments, k)}
    return pd.DataFrame({name: found.reshape(-1, reps).mean(axis=1) for name, found in shares.items()}, cells)
