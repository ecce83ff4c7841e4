"""The first signal's coefficient after selection, when a second signal is easy to miss."""

from functools import lru_cache

import numpy as np
import pandas as pd
from scipy import special

from bmtlib.simulation.lessons import moments

LENGTHS = [25, 50, 100, 200, 400, 800, 1600, 3200]
CANDIDATES, SAMPLES = 10, 2000
TRUTH, LEVEL = 1.0, 0.95


@lru_cache(maxsize=16)
def estimates(second: float, rho: float, seed: int) -> pd.DataFrame:
    """A row per length, method and sample. If the first signal is left out, its estimate is 0 and misses the truth."""
    correlations, slopes = np.eye(CANDIDATES), np.zeros(CANDIDATES)
    correlations[0, 1] = correlations[1, 0] = rho
    slopes[:2] = TRUTH, second
    population, parts = moments.with_target(correlations, slopes, 1.0), {}
    for rows in LENGTHS:
        drawn = moments.sampled(population, rows, SAMPLES, seed)
        for method, fits in {
            "bmt": moments.bmt_fits(drawn, rows),
            "oracle": moments.oracle_fits(drawn, rows, 2),
        }.items():
            reach = special.stdtrit(rows - 1 - fits.selected.sum(axis=1), (1 + LEVEL) / 2) * fits.std_errors[:, 0]
            covers = np.abs(fits.slopes[:, 0] - TRUTH) <= reach
            parts[rows, method] = pd.DataFrame(
                {"estimate": fits.slopes[:, 0], "covers": covers, "second": fits.selected[:, 1]}
            )
    return pd.concat(parts, names=["T", "method", "sample"])


def averages(table: pd.DataFrame) -> pd.DataFrame:
    """By length and method: the mean estimate, the coverage, and how often the second signal is in."""
    return table.groupby(["T", "method"]).mean()
