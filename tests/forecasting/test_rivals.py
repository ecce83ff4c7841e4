"""The rivals against scikit-learn, fitted on the same window."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from sklearn.decomposition import PCA
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import LinearRegression, RidgeCV
from sklearn.preprocessing import StandardScaler

from bmtlib import Analysis, BmtError, Method, backtest, bmt
from bmtlib.forecasting.rivals import PENALTIES
from tests.samples import correlated_sample, quarterly


def last_ten(rival, y, X, Z):
    return backtest(y, X, Z, first_train=70, window="split", rivals=[rival]).forecasts.iloc[:, 1]


@pytest.mark.parametrize("columns", [20, 120])
@pytest.mark.parametrize("controls", [0, 2])
def test_ridge_and_factors(columns, controls):
    y, X, Z = correlated_sample(columns=columns)
    Z = Z.iloc[:, :controls]
    standardised = StandardScaler().fit(X[:70]).transform(X)

    design = np.hstack([Z, PCA(4, svd_solver="full").fit(standardised[:70]).transform(standardised)])
    assert_allclose(last_ten("factors", y, X, Z), LinearRegression().fit(design[:70], y[:70]).predict(design[70:]))

    design = np.hstack([1e5 * Z, standardised])  # so large that the penalty does not reach them
    model = RidgeCV(70 * PENALTIES, gcv_mode="svd").fit(design[:70], y[:70])
    assert_allclose(last_ten("ridge", y, X, Z), model.predict(design[70:]), rtol=1e-6)


def test_the_forest_is_scikit_learns_whatever_the_units():
    y, X, Z = correlated_sample()
    design = StandardScaler().fit(np.hstack([Z, X])[:70]).transform(np.hstack([Z, X]))
    model = RandomForestRegressor(100, max_features=1 / 3, min_samples_leaf=5, random_state=0).fit(design[:70], y[:70])
    assert_allclose(last_ten("forest", y, 1e-12 * X, Z), model.predict(design[70:]))


def test_rivals_join_the_scores_and_change_no_other_forecast():
    analysis = Analysis(target="y", horizon=1, first_train=50, methods=["ocmt", "bmt"])
    plain = analysis.backtest(quarterly())
    run = analysis.replace(rivals=["combination", "ridge", "factors"]).backtest(quarterly())
    assert run.forecasts.columns[:5].tolist() == ["OCMT", "BMT", "Factors", "Ridge", "Combination"]
    assert_frame_equal(run.forecasts.drop(columns=list(run.rivals)), plain.forecasts)
    assert_allclose(run.forecasts["Combination"], run.forecasts[["OCMT", "Ridge"]].mean(axis=1))
    assert run.scores().loc[list(run.rivals), ["rmsfe", "dm_pvalue", "mcs_pvalue"]].notna().all(axis=None)
    alone = analysis.replace(rivals=["combination"]).backtest(quarterly()).forecasts
    assert ("Ridge" in alone, alone["Combination"].equals(run.forecasts["Combination"])) == (False, True)


def test_the_steps_of_a_search_for_breaks_are_not_theirs():
    analysis = Analysis(target="y", horizon=1, first_train=64, pulses=["2005Q1"], rivals=["factors", "ridge", "forest"])
    plain, steps, only = (
        analysis.replace(**each).backtest(quarterly()).forecasts
        for each in ({}, {"find_breaks": True}, {"find_breaks": True, "candidates": []})
    )
    assert_frame_equal(plain[["Factors", "Ridge", "Random forest"]], steps[["Factors", "Ridge", "Random forest"]])
    assert_allclose(only[["Factors", "Ridge"]].T, [only["Controls only"]] * 2)


def test_an_unknown_rival_and_a_taken_name_are_refused():
    y, X, _ = correlated_sample()
    with pytest.raises(BmtError, match="rivals must be one of"):
        Analysis(target="y", methods=[Method("bmt")], rivals=["oracle"])
    with pytest.raises(BmtError, match="Ridge is the name of"):
        backtest(y, X, methods={"Ridge": bmt}, rivals=["combination"])


def test_ridges_left_out_errors_count_the_leverage_of_many_controls():
    y, X, _ = correlated_sample(columns=50)
    Z = X.iloc[:, 20:]
    X = X.iloc[:, :20]
    design = np.hstack([1e5 * Z, StandardScaler().fit(X[:70]).transform(X)])
    model = RidgeCV(70 * PENALTIES, gcv_mode="svd").fit(design[:70], y[:70])
    assert_allclose(last_ten("ridge", y, X, Z), model.predict(design[70:]), rtol=1e-5)
