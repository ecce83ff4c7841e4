import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

from bmtlib.errors import BmtError
from bmtlib.selection import METHODS, bmt, ocmt
from bmtlib.selection.estimators import BMTRegressor, OCMTRegressor
from tests.samples import correlated_sample, not_frequencies

y, X, Z = correlated_sample()
pairs = pytest.mark.parametrize(("estimator", "method"), [(BMTRegressor, bmt), (OCMTRegressor, ocmt)])


@parametrize_with_checks([BMTRegressor(), OCMTRegressor()], expected_failed_checks=not_frequencies)
def test_scikit_learn_checks(estimator, check):
    check(estimator)


@pairs
def test_settings_are_the_functions(estimator, method):
    assert estimator().get_params() | {"seed": 0, "family": "linear"} == METHODS[method.__name__].defaults | {
        "controls": None
    }


@pairs
@pytest.mark.parametrize("controls", [["z", "trend"], [20, 21]])
def test_in_a_pipeline_as_regressor_and_as_selector(estimator, method, controls):
    fit, both = method(y, X, Z, cov="hc1"), X.join(Z)
    step = estimator(controls=controls, cov="hc1")
    regressor = make_pipeline(StandardScaler().set_output(transform="pandas"), step).fit(both, y)
    assert_allclose(regressor.predict(both), fit.predict(X, Z))
    selector = make_pipeline(step, LinearRegression()).fit(both, y)
    assert_allclose(selector.predict(both), fit.predict(X, Z))
    assert set(selector[0].get_feature_names_out()) == {"z", "trend", *fit.selected}


def test_grid_search_prefers_a_threshold_that_admits_the_signals():
    search = GridSearchCV(BMTRegressor(), {"delta": [200.0, 1.0]}, cv=3).fit(X, y)
    assert search.best_params_ == {"delta": 1.0}


def test_bad_input_is_named():
    with pytest.raises(BmtError, match="controls names w"):
        BMTRegressor(controls=["w"]).fit(X, y)
    with pytest.raises(BmtError, match="indexes of y and X differ"):
        BMTRegressor().fit(X, y[::-1])
