"""What `effect` passes on to its two selections and to its final regression."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

from bmtlib import Method, effect, lasso
from tests.samples import statsmodels_fit


def schools():
    """x0 confounds d within schools. x1 only tracks the school's own effect on both y and d."""
    rng = np.random.default_rng(0)
    school = np.repeat(np.arange(40), 6)
    own = 3 * rng.normal(size=40)[school]
    X = pd.DataFrame(rng.normal(size=(240, 8))).add_prefix("x")
    X["x1"] += own
    d = (X["x0"] + own + rng.normal(size=240)).rename("d")
    y = (0.5 * d + X["x0"] + own + rng.normal(size=240)).rename("y")
    return y, d, X, school


def test_absorbed_effects_are_dummies_in_both_selections_and_in_the_estimate():
    y, d, X, school = schools()
    assert "x1" in effect(y, d, X).for_cause.selected
    found = effect(y, d, X, absorb=school)
    assert found.for_target.selected == found.for_cause.selected == ["x0"]
    dummies = pd.get_dummies(school, drop_first=True, dtype=float)
    for explained, selection in [(y, found.for_target), (d, found.for_cause)]:
        assert selection.t_ratios.at[1, "x1"] == pytest.approx(
            statsmodels_fit(explained, [X["x1"], dummies]).tvalues[1]
        )
    theirs = statsmodels_fit(y, [d, X["x0"], dummies], "hc3")
    assert_allclose([found.estimate, found.std_error], [theirs.params[1], theirs.bse[1]])


def test_clusters_give_statsmodels_clustered_interval():
    y, d, X, school = schools()
    found = effect(y, d, X, cov="cluster", clusters=school)
    design = sm.add_constant(X[found.fit.selected].assign(d=d))
    theirs = sm.OLS(y, design).fit(cov_type="cluster", cov_kwds={"groups": school}, use_t=True)
    assert_allclose([found.estimate, found.std_error], [theirs.params["d"], theirs.bse["d"]])
    assert_allclose(found.conf_int(), theirs.conf_int().loc["d"])


def test_both_selections_validate_on_whole_clusters():
    y, d, X, school = schools()
    found = effect(y, d, X, method="lasso", cov="cluster", clusters=school)
    for explained, selection in [(y, found.for_target), (d, found.for_cause)]:
        assert_allclose(selection.validation_curve, lasso(explained, X, clusters=school).validation_curve)
        assert selection.validation_curve.iloc[0] != pytest.approx(lasso(explained, X).validation_curve.iloc[0])


def test_both_selections_test_their_first_stage_with_classical_errors():
    y, d, X, _ = schools()
    noise = X[["x4", "x5", "x6"]]
    found = effect(y, d, noise, method=Method("bmt", cov="hc1"))
    for explained, selection in [(y, found.for_target), (d, found.for_cause)]:
        assert selection.selected == []
        assert_allclose(selection.t_ratios.loc[1], [statsmodels_fit(explained, [noise[x]]).tvalues[1] for x in noise])


def test_the_hac_lags_reach_the_estimate():
    y, d, X, _ = schools()
    found = effect(y, d, X, cov="hac", hac_lags=9)
    theirs = statsmodels_fit(y, [d, X[found.fit.selected]], "hac", hac_lags=9)
    assert found.std_error == pytest.approx(theirs.bse[1])


def test_a_method_with_no_intercept_gives_an_estimate_with_none():
    y, d, X, _ = schools()
    found = effect(y + 5, d + 2, X, method=Method("bmt", intercept=False))
    theirs = statsmodels_fit(y + 5, [d + 2, X[found.fit.selected]], "hc3", intercept=False)
    assert_allclose([found.estimate, found.std_error], [theirs.params[0], theirs.bse[0]])
