import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import Lasso, LassoCV, lasso_path
from sklearn.model_selection import KFold, TimeSeriesSplit

from bmtlib.selection import adaptive_lasso, lasso
from tests.samples import correlated_sample, statsmodels_fit

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")


def partialled(y, X, Z):
    left = X.apply(lambda column: statsmodels_fit(column, [Z]).resid)
    return statsmodels_fit(y, [Z]).resid, left / left.std(ddof=0), left.std(ddof=0)


def converged(folds):
    return LassoCV(cv=folds, tol=1e-7, max_iter=10_000)


def exact(X, y, penalty):
    return Lasso(alpha=penalty, tol=1e-12, max_iter=10**5).fit(X, y).coef_


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("tuning", ["cv", "rolling"])
@pytest.mark.parametrize(("rows", "columns"), [(120, 30), (40, 130)])
def test_penalty_and_coefficients_are_lassocvs(seed, tuning, rows, columns):
    y, X, Z = correlated_sample(seed, rows, columns)
    target, standardised, scales = partialled(y, X, Z)
    fit = lasso(y, X, Z, tuning=tuning, seed=seed)
    folds = KFold(10, shuffle=True, random_state=seed) if tuning == "cv" else TimeSeriesSplit(5)
    reference = converged(folds).fit(standardised, target)
    tried = len(fit.validation_curve)
    assert_allclose(fit.validation_curve.index, reference.alphas_[:tried])
    assert_allclose(fit.validation_curve, reference.mse_path_.mean(axis=1)[:tried], rtol=0.02)
    assert tried == min(fit.validation_curve.argmin() + 11, 100)
    if rows > columns:
        assert fit.penalty == pytest.approx(reference.alpha_)
    coefficients = exact(standardised, target, fit.penalty) / scales
    assert set(fit.selected) == set(coefficients.index[coefficients != 0])
    assert_allclose(fit.penalised_params, coefficients[fit.selected], atol=1e-5)


def test_bic_is_minimised_over_models_of_at_most_half_the_rows():
    y, X, Z = correlated_sample(rows=40, columns=100)
    target, standardised, _ = partialled(y, X, Z)
    penalties, path, _ = lasso_path(standardised, target, alphas=100, tol=1e-10, max_iter=10**5)
    terms = 3 + (np.abs(path) > 1e-12).sum(axis=0)
    bic = 40 * np.log(((target[:, None] - standardised.to_numpy() @ path) ** 2).mean(axis=0)) + terms * np.log(40)
    allowed = np.argmax(terms > 20)
    assert bic.argmin() >= allowed  # without the cap, BIC would run off
    assert lasso(y, X, Z, tuning="bic").penalty == pytest.approx(penalties[bic[:allowed].argmin()])


def test_adaptive_lasso_tunes_again_on_weighted_survivors():
    y, X, Z = correlated_sample(4, rows=120)
    target, standardised, scales = partialled(y, X, Z)
    folds = KFold(10, shuffle=True, random_state=0)
    weights = np.abs(exact(standardised, target, converged(folds).fit(standardised, target).alpha_))
    weighted = (standardised * weights).loc[:, weights > 0]
    penalty = converged(folds).fit(weighted, target).alpha_
    expected = exact(weighted, target, penalty) * weights[weights > 0] / scales[weighted.columns]
    fit = adaptive_lasso(y, X, Z)
    assert fit.penalty == pytest.approx(penalty, rel=1e-6)
    assert_allclose(fit.penalised_params.reindex(expected.index, fill_value=0), expected, atol=1e-5)


def test_selecting_without_controls_still_fits_them():
    y, X, Z = correlated_sample()
    fit = lasso(y, X, Z, select_with_controls=False)
    assert fit.selected == lasso(y, X).selected != lasso(y, X, Z).selected
    assert {"z", "trend"} <= set(fit.params.index)


def test_selected_is_in_order_of_entry():
    fit = lasso(*correlated_sample())
    entry = (fit.penalty_path[fit.selected].abs() > 1e-12).to_numpy().argmax(axis=0)
    assert list(entry) == sorted(entry)
    assert len(set(entry)) > 2


@pytest.mark.parametrize("method", [lasso, adaptive_lasso])
def test_pure_noise_can_select_nothing(method):
    rng = np.random.default_rng(1)
    fit = method(rng.normal(size=100), rng.normal(size=(100, 30)), tuning="bic")
    assert (fit.selected, fit.penalised_params.empty) == ([], True)
