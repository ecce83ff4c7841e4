"""Uncorrelated signals with coefficients 1, a, a², ..., and one proxy correlated rho with each of them."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd

from bmtlib.errors import BmtError
from bmtlib.simulation.lessons import moments

ERROR_SD = 0.5
MAP_SAMPLES, POINT_SAMPLES = 100, 2000
DECAYS = np.arange(2, 11) / 10


def largest_rho(k: int) -> float:
    """From here on the correlations are impossible: the signals would explain more than all of the proxy."""
    return k**-0.5


def lasso_limit(k: int) -> float:
    return 1 / k


def possible_rhos(k: int) -> list[float]:
    return [step / 100 for step in range(100) if k * step**2 < 100**2]


def correlations(k: int, rho: float) -> np.ndarray:
    if abs(rho) >= largest_rho(k):
        raise BmtError(f"No data have a correlation of {rho:g} with each of {k} uncorrelated signals.")
    matrix = np.eye(k + 1)
    matrix[k, :k] = matrix[:k, k] = rho
    return matrix


def population(k: int, a: float, rho: float) -> np.ndarray:
    return moments.with_target(correlations(k, rho), np.append(a ** np.arange(k), 0), ERROR_SD)


@lru_cache(maxsize=256)
def bmt_limit(k: int, a: float) -> float:
    """The rho up to which a signal beats the proxy at every stage, by bisection on the population's stages.

    >>> round(bmt_limit(2, 0.6), 3)
    0.625
    """
    low, high = 0.0, largest_rho(k)
    for _ in range(16):
        middle = (low + high) / 2
        proxy_wins = moments.first_entrants(population(k, a, middle)[None], k)[0, k]
        low, high = (low, middle) if proxy_wins else (middle, high)
    return (low + high) / 2


def recovery(k: int, points: list[tuple[float, float]], rows: int, samples: int, seed: int) -> pd.DataFrame:
    """At each (a, rho), the share of samples in which each method selects exactly the signals."""
    drawn = moments.sampled(np.array([population(k, a, rho) for a, rho in points]), rows, samples, seed)
    exact = {
        "lasso": moments.lasso_can_recover(drawn, k),
        "bmt": (moments.bmt_fits(drawn, rows).selected == (np.arange(k + 1) < k)).all(axis=1),
    }
    shares = {method: hits.reshape(-1, samples).mean(axis=1) for method, hits in exact.items()}
    return pd.DataFrame(shares, pd.MultiIndex.from_tuples(points, names=["a", "rho"]))


@lru_cache(maxsize=64)
def recovery_map(k: int, rows: int, seed: int) -> pd.DataFrame:
    rhos = (np.arange(20) + 0.5) / 20 * largest_rho(k)
    return recovery(k, [(a, rho) for a in DECAYS for rho in rhos], rows, MAP_SAMPLES, seed)


@dataclass(frozen=True)
class Wedge:
    k: int
    a: float
    rho: float
    rows: int
    seed: int

    def rates(self) -> pd.Series:
        return recovery(self.k, [(self.a, self.rho)], self.rows, POINT_SAMPLES, self.seed).iloc[0]
