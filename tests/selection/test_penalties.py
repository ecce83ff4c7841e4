"""How the Lassos choose their penalty, against scikit-learn's solvers and the published rules."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats
from sklearn.linear_model import Lasso, LinearRegression, LogisticRegression
from sklearn.metrics import log_loss
from sklearn.model_selection import KFold, TimeSeriesSplit

from bmtlib import lasso
from tests.samples import correlated_sample, statsmodels_fit


def yes_or_no():
    """The candidates are standardised already, so a penalty means the same here as in scikit-learn."""
    rng = np.random.default_rng(0)
    X = stats.zscore(rng.normal(size=(120, 6)))
    y = rng.random(120) < special.expit(1.5 * X[:, 0] - X[:, 3] - 0.4)
    return y.astype(float), X


def penalised_logit(y, X, penalty):
    solver = {"solver": "saga", "tol": 1e-8, "max_iter": 9999, "random_state": 0}
    return LogisticRegression(C=1 / (len(y) * penalty), l1_ratio=1, **solver).fit(X, y)


@pytest.mark.parametrize(
    ("tuning", "splitter"), [("cv", KFold(10, shuffle=True, random_state=4)), ("rolling", TimeSeriesSplit(5))]
)
def test_a_logits_validation_loss_is_on_rows_that_its_fit_never_saw(tuning, splitter):
    y, X = yes_or_no()
    fit = lasso(y, X, family="logit", tuning=tuning, seed=4)
    for penalty in (fit.penalty, fit.validation_curve.index[-1]):
        outcomes = []
        probabilities = []
        for train, test in splitter.split(X):
            outcomes.extend(y[test])
            probabilities.extend(penalised_logit(y[train], X[train], penalty).predict_proba(X[test])[:, 1])
        assert fit.validation_curve[penalty] == pytest.approx(log_loss(outcomes, probabilities), rel=1e-3)
    assert fit.penalty == fit.validation_curve.idxmin()


def test_a_logits_bic_is_its_deviance_and_a_charge_for_each_coefficient():
    y, X = yes_or_no()
    fit = lasso(y, X, family="logit", tuning="bic")
    for penalty, bic in fit.validation_curve.iloc[2::3].items():
        model = penalised_logit(y, X, penalty)
        deviance = 2 * log_loss(y, model.predict_proba(X), normalize=False)
        assert bic == pytest.approx(deviance + (1 + np.count_nonzero(model.coef_)) * np.log(120), rel=1e-4)
    assert fit.penalty == fit.validation_curve.idxmin()


def rigorous_lasso(y, X):
    """Belloni, Chernozhukov and Hansen's rule as R's hdm has it: minimise RSS + level * sum(loading * |b|)."""
    rows, columns = X.shape
    y = y - y.mean()
    X = X - X.mean(axis=0)
    level = 2 * 1.1 * rows**0.5 * stats.norm.isf(0.1 / np.log(rows) / (2 * columns))

    def residuals_on(chosen):
        return y - LinearRegression().fit(X[:, chosen], y).predict(X[:, chosen])

    residuals = residuals_on(np.argsort(np.abs(np.corrcoef(y, X.T)[0, 1:]))[-5:])
    spread = y.std()
    for share in [0.5, *[1] * 14]:
        loadings = np.sqrt(np.mean((X * residuals[:, None]) ** 2, axis=0))
        solver = Lasso(share * level / (2 * rows), fit_intercept=False, tol=1e-12, max_iter=99_999)
        coefficients = solver.fit(X / loadings, y).coef_ / loadings
        residuals = residuals_on(np.flatnonzero(coefficients))
        if abs(residuals.std() - spread) < 1e-5:
            break
        spread = residuals.std()
    return coefficients


@pytest.mark.parametrize("seed", range(12))
def test_the_plug_in_lasso_follows_the_published_rule(seed):
    y, X, _ = correlated_sample(seed, rows=60, columns=30)
    expected = rigorous_lasso(y.to_numpy(), X.to_numpy())
    found = lasso(y, X, tuning="plugin").penalised_params.reindex(X.columns, fill_value=0)
    assert_allclose(found, expected, atol=1e-5)


def test_the_linear_bic_charges_for_the_intercept_and_the_controls_too():
    y, X, Z = correlated_sample()
    fit = lasso(y, X, Z, tuning="bic")
    shrunken = y - X[fit.selected] @ fit.penalised_params
    rss = statsmodels_fit(shrunken, [Z]).ssr
    assert fit.validation_curve[fit.penalty] == pytest.approx(
        80 * np.log(rss / 80) + (3 + len(fit.selected)) * np.log(80)
    )
