"""A logit's final fit: its robust standard errors, and its coefficients when the outcomes are separated."""

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import stats
from sklearn.linear_model import LogisticRegression

from bmtlib import bmt
from tests.selection.test_logit import sample


@pytest.mark.parametrize("cov", ["hc1", "hc3"])
def test_the_sandwich_corrects_for_size_or_for_leverage(cov):
    y, X, Z = sample(rows=90)
    fit = bmt(y, X, Z, family="logit", cov=cov)
    design = sm.add_constant(Z.join(X[fit.selected]))
    theirs = sm.GLM(y, design, sm.families.Binomial()).fit(tol=1e-13)
    inflation = {"hc1": np.sqrt(90 / theirs.df_resid), "hc3": 1 / (1 - theirs.get_hat_matrix_diag())}[cov]
    scores = design.mul(theirs.resid_response * inflation, axis=0)
    bread = theirs.cov_params()
    assert_allclose(fit.cov_params, bread @ scores.T @ scores @ bread, rtol=1e-5)


def test_separated_outcomes_get_a_normal_prior_on_each_standardised_slope():
    _, X, _ = sample(rows=90)
    y = X["x0"] > 0.3
    fit = bmt(y, X, family="logit")
    assert (fit.selected, fit.saturated) == (["x0"], True)
    standardised = stats.zscore(X[["x0"]].to_numpy())
    ridge = LogisticRegression(C=2.5**2, solver="newton-cholesky", tol=1e-12).fit(standardised, y)
    assert fit.params["x0"] * X["x0"].std(ddof=0) == pytest.approx(ridge.coef_.item(), rel=1e-5)
    assert_allclose(fit.predict(X), ridge.predict_proba(standardised)[:, 1], atol=1e-6)
