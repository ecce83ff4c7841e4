"""A logit's robust standard errors, from the parts of statsmodels' fit."""

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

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
