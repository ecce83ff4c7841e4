"""Seeded samples and slow, independent references that several test files share."""

import numpy as np
import pandas as pd
import statsmodels.api as sm

COVARIANCES = ["classical", "hc1", "hc3", "hac"]


def correlated_sample(seed=0, rows=80, columns=20):
    """Three signals among candidates that share a factor, two controls, and heteroskedastic errors."""
    rng = np.random.default_rng(seed)
    X = pd.DataFrame(rng.normal(size=(rows, columns)) + 0.7 * rng.normal(size=(rows, 1))).add_prefix("x")
    Z = pd.DataFrame({"z": rng.normal(size=rows) + 0.5 * X["x0"], "trend": np.arange(rows, dtype=float)})
    noise = rng.normal(size=rows) * (0.3 + 0.3 * X["x1"].abs())
    return (1 + 3 * X["x0"] - 2 * X["x3"] + 1.2 * X["x5"] + 0.5 * Z["z"] + noise).rename("y"), X, Z


def statsmodels_fit(y, columns, cov="classical", intercept=True, hac_lags=None):
    design = np.column_stack([np.ones((len(y), int(intercept))), *(np.asarray(c) for c in columns if c is not None)])
    model = sm.OLS(np.asarray(y), design)
    if cov == "hac":
        lags = int(np.floor(4 * (len(y) / 100) ** (2 / 9))) if hac_lags is None else hac_lags
        return model.fit(cov_type="HAC", cov_kwds={"maxlags": lags, "use_correction": True}, use_t=True)
    return model.fit() if cov == "classical" else model.fit(cov_type=cov.upper(), use_t=True)
