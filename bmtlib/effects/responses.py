"""The test that the responses at several horizons are all zero."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import special

from bmtlib.effects.double_selection import Estimate
from bmtlib.effects.uncertainty import effective_count


def joint_pvalue(estimates: Sequence[Estimate], clusters: Sequence[pd.Series]) -> float:
    """That all are zero. Each has its own rows, with these labels. NaN if too few clusters carry them.

    It is Hotelling's test on the effective number of clusters, since Wald's rejects far too often with few.
    """
    influences = []
    carriers = []
    for found, labels in zip(estimates, clusters, strict=True):
        left, _ = found.leftovers()
        weighted = left if found.fit.weights is None else left * found.fit.weights
        sums = pd.DataFrame({"size": weighted * left, "score": weighted * found.fit.residuals}).groupby(labels).sum()
        total = sums["size"].sum()
        influences.append(sums["score"] / total / np.sqrt(1 - sums["size"] / total))
        carriers.append(effective_count(sums["size"].to_numpy()))
    count = len(estimates)
    if not count or min(carriers) < count + 1:
        return np.nan
    scores = pd.concat(influences, axis=1).fillna(0).to_numpy()
    values = np.array([found.estimate for found in estimates])
    wald = values @ np.linalg.lstsq(scores.T @ scores, values)[0]
    df = min(carriers) - count
    return float(special.fdtrc(count, df, wald * df / (count * (min(carriers) - 1))))
