"""Whether a series has a seasonal pattern."""

import numpy as np
import pandas as pd
from scipy import special

from bmtlib.data.periods import dates_of, has_seasons

LEAST_SHARE = 0.1
LEVEL = 0.001


def seasonal_share(series: pd.Series) -> float:
    """The share of its variance that a dummy for each quarter or month explains."""
    series = series.dropna()
    if not (len(series) and has_seasons(series.index) and np.ptp(series)):
        return 0.0
    values = series.to_numpy()
    season = np.unique(dates_of(series.index).month, return_inverse=True)[1]
    means = np.bincount(season, values) / np.bincount(season)
    return float(means[season].var() / values.var())


def is_seasonal(series: pd.Series) -> bool:
    """Whether the dummies explain over a tenth of it, by an F-test that leaves little room for chance."""
    series = series.dropna()
    share = seasonal_share(series)
    if share <= LEAST_SHARE:
        return False
    dummies = dates_of(series.index).month.nunique() - 1
    spare = len(series) - dummies - 1
    # Under chance the share has a beta distribution, which is the F-test in another form.
    return spare > 0 and bool(special.betaincc(dummies / 2, spare / 2, min(share, 1)) < LEVEL)
