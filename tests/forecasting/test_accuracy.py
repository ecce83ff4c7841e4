import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from arch.bootstrap import MCS
from scipy import stats
from scipy.signal import lfilter
from statsmodels.tsa.stattools import diebold_mariano_test

from bmtlib.forecasting.accuracy import clark_west, confidence_set, diebold_mariano


def overlapping_errors(rng, rows, horizon, columns=2):
    """Equally accurate h-step errors: correlated across methods, and a moving average through time."""
    shocks = rng.normal(size=(rows + horizon, columns)) + rng.normal(size=(rows + horizon, 1))
    return lfilter(np.ones(horizon), 1, shocks, axis=0)[horizon:].T


def corrected_t(values, h):
    n = len(values)
    fit = sm.OLS(values, np.ones(n)).fit(cov_type="HAC", cov_kwds={"maxlags": h - 1, "kernel": "uniform"})
    return fit.tvalues[0] * np.sqrt((n + 1 - 2 * h + h * (h - 1) / n) / n)


def test_diebold_mariano_is_statsmodels():
    ours, theirs = overlapping_errors(np.random.default_rng(0), 50, 1)
    expected = diebold_mariano_test(np.zeros(50), ours, theirs, lags=0, harvey_adj=True).pvalue
    assert diebold_mariano(ours, theirs, 1) == diebold_mariano(ours, theirs, 0) == pytest.approx(expected)


@pytest.mark.parametrize("horizon", [1, 2, 4])
def test_both_tests_equal_a_regression_on_a_constant(horizon):
    ours, theirs = overlapping_errors(np.random.default_rng(1), 60, horizon)
    t = corrected_t(theirs**2 - ours**2, horizon)
    assert diebold_mariano(ours, theirs, horizon) == pytest.approx(2 * stats.t.sf(abs(t), 59))
    t = corrected_t(2 * theirs * (theirs - ours), horizon)  # Clark and West's adjusted loss, multiplied out
    assert clark_west(ours, theirs, horizon) == pytest.approx(stats.t.sf(t, 59))


@pytest.mark.parametrize("horizon", [1, 4])
def test_diebold_mariano_keeps_its_size(horizon):
    rng = np.random.default_rng(2)
    rate = np.mean([diebold_mariano(*overlapping_errors(rng, 60, horizon), horizon) < 0.05 for _ in range(2000)])
    assert 0.03 < rate < 0.075


@pytest.mark.parametrize("horizon", [1, 4])
def test_clark_west_keeps_its_size_when_the_extra_regressor_is_useless(horizon):
    rng, rejections = np.random.default_rng(3), []
    for _ in range(2000):
        y, x = overlapping_errors(rng, 160, horizon)[0], rng.normal(size=160)
        slopes = (np.cumsum(x * y) / np.cumsum(x * x))[100 - horizon : -horizon]
        rejections.append(clark_west(y[100:] - slopes * x[100:], y[100:], horizon) < 0.05)
    assert 0.01 < np.mean(rejections) < 0.075


@pytest.mark.long
@pytest.mark.parametrize("horizon", [pytest.param(1, marks=pytest.mark.long), 4])
def test_the_confidence_set_keeps_equally_good_methods(horizon):
    rng = np.random.default_rng(4)
    sets = [confidence_set(pd.DataFrame(overlapping_errors(rng, 80, horizon, 4).T), horizon) for _ in range(150)]
    assert np.mean([(pvalues <= 0.1).any() for pvalues in sets]) < 0.16


def test_the_confidence_set_still_drops_a_poor_method_at_a_long_horizon():
    errors = pd.DataFrame(overlapping_errors(np.random.default_rng(7), 80, 4, 3).T * [1, 1, 2.5])
    assert (confidence_set(errors, 4) > 0.1).tolist() == [True, True, False]


def test_identical_forecasts_share_one_place_in_the_confidence_set():
    errors = pd.DataFrame(overlapping_errors(np.random.default_rng(5), 80, 1, 3).T * [1, 1.05, 3], columns=[*"abc"])
    reference = MCS(errors**2, 0.1, block_size=1, bootstrap="circular", seed=0)
    reference.compute()
    found = confidence_set(errors.assign(twin=errors["a"], rounded=errors["b"] * (1 + 1e-14)), 1)
    assert found.tolist() == reference.pvalues["Pvalue"][[*"abcab"]].tolist()
    assert found["c"] < 0.1
    assert confidence_set(errors[["a"]].assign(twin=errors["a"]), 1).tolist() == [1, 1]


def test_nothing_to_test_gives_no_p_value():
    ours, theirs = overlapping_errors(np.random.default_rng(6), 40, 1)
    for test in (diebold_mariano, clark_west):
        assert np.isnan([test(ours, ours, 1), test(ours[:3], theirs[:3], 1), test(ours, theirs, 12)]).all()


def test_the_confidence_set_takes_losses_that_tie_in_mean():
    errors = np.random.default_rng(0).integers(1, 4, 32).astype(float)
    pvalues = confidence_set(pd.DataFrame({"a": errors, "b": errors[::-1], "c": errors + 4}), 1)
    assert (pvalues > 0.1).tolist() == [True, True, False]
