"""The usual tests on a final regression's residuals, from statsmodels."""

import numpy as np
import pandas as pd

from bmtlib.errors import BmtError
from bmtlib.needs import RESIDUAL_TESTS, Situation, require
from bmtlib.process import quietly
from bmtlib.selection.problems.basis import SPAN, Basis
from bmtlib.selection.results import Selection


def situation_of(fit: Selection) -> Situation:
    return Situation(family=fit.family, absorbs=bool(fit.absorbed), weighted=fit.weights is not None)


def residual_tests(fit: Selection, *, lags: int | None = 4) -> pd.DataFrame:
    """A row per test: what it looks for, its statistic and its p-value. `lags=None` for undated rows."""
    from statsmodels.regression.linear_model import OLS
    from statsmodels.stats import diagnostic, stattools

    require(RESIDUAL_TESTS, situation_of(fit))
    spare = fit.nobs - int(fit.std_errors.notna().sum())
    if fit.saturated or spare < max(2 * (lags or 0), 4) + 2:
        raise BmtError("The model leaves too few degrees of freedom to test its residuals.")
    if not 1 - fit.rsquared > SPAN**2:
        raise BmtError("The model fits perfectly, so it has no residuals to test.")
    # The tests depend on the model's span alone, so an orthonormal basis frees them from the data's units.
    regressors = fit.regressors.to_numpy()
    residuals = fit.residuals.to_numpy() / fit.rmse
    has_intercept = bool(regressors.size) and bool((regressors[:, 0] == 1).all())
    span = Basis(fit.nobs, has_intercept).extended(regressors).vectors.T
    with_intercept = Basis(fit.nobs, True).extended(regressors).vectors.T
    fitted = fit.fitted.to_numpy() / fit.rmse

    tests = {"Jarque-Bera": ("non-normal errors", *stattools.jarque_bera(residuals)[:2])}
    with quietly():  # about the form of future return values; the first two items stay
        if with_intercept.shape[1] > 1:
            found = diagnostic.het_breuschpagan(residuals, np.column_stack([np.ones(fit.nobs), with_intercept[:, 1:]]))
            tests["Breusch-Pagan"] = ("heteroskedasticity", found[0], found[1])
            shift = fitted.mean() if has_intercept else 0.0
            reset = diagnostic.linear_reset(OLS(fitted - shift + residuals, span).fit(), power=3, use_f=True)
            tests["Ramsey RESET"] = ("a non-linear relation", reset.statistic, reset.pvalue)
        if lags and span.size:
            found = diagnostic.acorr_breusch_godfrey(OLS(residuals, span).fit(), nlags=lags)
            tests[f"Breusch-Godfrey ({lags} lags)"] = ("serial correlation", found[0], found[1])
        if lags:
            found = diagnostic.het_arch(residuals, nlags=lags)
            tests[f"Engle ARCH ({lags} lags)"] = ("clustered volatility", found[0], found[1])
    table = pd.DataFrame.from_dict(tests, orient="index", columns=["looks for", "statistic", "p-value"])
    return table.astype({"statistic": float, "p-value": float}).rename_axis("test")
