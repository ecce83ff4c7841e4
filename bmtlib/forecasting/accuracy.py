"""Tests of equal forecast accuracy."""

import numpy as np
import pandas as pd
from scipy import special

SAME = 1e-9  # forecasts this close, relative to their errors, differ by rounding alone
CONFIDENCE = 0.9


def diebold_mariano(errors: np.ndarray, benchmark_errors: np.ndarray, horizon: int) -> float:
    """Two-sided p-value for equal mean squared error. NaN when there is no difference to test."""
    if _same(errors, benchmark_errors):
        return np.nan
    return 2 * float(special.stdtr(len(errors) - 1, -abs(_t_ratio(benchmark_errors**2 - errors**2, horizon))))


def clark_west(errors: np.ndarray, benchmark_errors: np.ndarray, horizon: int) -> float:
    """One-sided p-value that a model adds nothing to a benchmark which it nests."""
    if _same(errors, benchmark_errors):
        return np.nan
    gain = benchmark_errors**2 - errors**2 + (benchmark_errors - errors) ** 2
    return float(special.stdtr(len(errors) - 1, -_t_ratio(gain, horizon)))


def confidence_set(errors: pd.DataFrame, horizon: int, seed: int = 0) -> pd.Series:
    """Hansen, Lunde and Nason's p-value for each column: it is in the 90% set when this is above 0.1."""
    from arch.bootstrap import MCS

    values = errors.to_numpy()
    if _too_few(len(values), horizon):
        return pd.Series(np.nan, errors.columns)
    # arch cannot rank identical losses, so each column stands behind the first that equals it.
    twins = [next(i for i in range(j + 1) if _same(abs(values[:, i]), abs(values[:, j]))) for j in range(len(values.T))]
    distinct = sorted(set(twins))
    if len(distinct) == 1:
        return pd.Series(1.0, errors.columns)
    block = 2 * max(horizon, 1) - 1
    losses = pd.DataFrame(values**2 / np.mean(values**2))[distinct]
    losses -= (1 - _overlap_correction(len(losses), max(horizon, 1), block)) * losses.mean()
    search = MCS(losses, 1 - CONFIDENCE, block_size=block, bootstrap="circular", seed=seed)
    with np.errstate(divide="ignore", invalid="ignore"):
        search.compute()
    return pd.Series(search.pvalues["Pvalue"].loc[twins].to_numpy(), errors.columns)


def _overlap_correction(n: int, h: int, block: int) -> float:
    """What to scale the differences in mean loss by: one at h = 1, and less beyond.

    Uncorrected, the set at h = 4 drops an equally good method in a quarter of samples of 80, not a tenth. Blocks miss
    part of an overlapping sum's variance (the first factor), and few blocks make that variance noisy (the second,
    whose 3 was set by simulating equal accuracy).
    """
    return float(np.sqrt(1 - (h**2 - 1) / (3 * h * block)) / (1 + 3 * (block - 1) / n))


def _same(first: np.ndarray, second: np.ndarray) -> bool:
    return bool(np.abs(first - second).max(initial=0) <= SAME * np.abs(second).max(initial=0))


def _too_few(count: int, horizon: int) -> bool:
    return count < max(4 * horizon, 8)


def _t_ratio(differences: np.ndarray, horizon: int) -> float:
    """The mean over its standard error, with h - 1 lags and Harvey, Leybourne and Newbold's correction."""
    n = len(differences)
    h = max(horizon, 1)
    if _too_few(n, h):
        return np.nan
    centred = differences - differences.mean()
    autocovariances = np.array([centred[lag:] @ centred[: n - lag] for lag in range(h)]) / n
    variance = 2 * autocovariances.sum() - autocovariances[0]
    if variance <= 0:  # possible with equal weights; Bartlett's are never negative
        variance = 2 * autocovariances @ (1 - np.arange(h) / h) - autocovariances[0]
    if variance <= 0:
        return np.nan
    return float(differences.mean() / np.sqrt(variance / n) * np.sqrt((n + 1 - 2 * h + h * (h - 1) / n) / n))
