"""In a backtest, weights count in every fit and in every score."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from sklearn import metrics
from sklearn.linear_model import RidgeCV

from bmtlib import BmtError, Method, backtest, bmt
from bmtlib.forecasting import rivals
from bmtlib.forecasting.averaged import fit_averaged
from bmtlib.selection.problems.weighting import Weighting
from tests.samples import correlated_sample, survey_weights, window_of
from tests.selection.test_logit import sample as yes_or_no

y, X, Z = correlated_sample(rows=90, columns=8)
WEIGHTS = survey_weights(90)


def window(counts=None, repeated=False, controls=Z):
    rows = np.repeat(np.arange(80), counts) if repeated else np.arange(80)
    train = [each.iloc[rows] for each in (y, X, controls)]
    return window_of(*train, X[80:], controls[80:], weighting=Weighting(None if repeated else counts))


def test_the_method_and_the_benchmarks_train_on_weighted_rows():
    last = backtest(y, X, Z, first_train=85, weights=WEIGHTS).forecasts.iloc[-1]
    past = WEIGHTS[:-1]
    assert last["BMT"] == pytest.approx(bmt(y[:-1], X[:-1], Z[:-1], weights=past).predict(X, Z).iloc[-1])
    assert last["Training mean"] == pytest.approx(np.average(y[:-1], weights=past))
    design = sm.add_constant(Z)
    assert last["Controls only"] == pytest.approx(sm.WLS(y[:-1], design[:-1], past).fit().predict(design).iloc[-1])
    lags = sm.add_constant(pd.concat({lag: y.shift(lag) for lag in range(1, 5)}, axis=1))
    fits = [sm.WLS(y[4:-1], lags.iloc[4:-1, :size], past[4:]).fit() for size in range(2, 6)]
    best = min(fits, key=lambda fit: fit.bic)
    assert last["Autoregression"] == pytest.approx(best.params @ lags.iloc[-1, : len(best.params)])


def test_the_scores_and_the_test_are_weighted():
    run = backtest(y, X, Z, first_train=60, refit_every=10, weights=WEIGHTS)
    scores = run.scores().loc["BMT"]
    scored = (y[60:], run.forecasts["BMT"])
    assert scores["rmsfe"] == pytest.approx(metrics.root_mean_squared_error(*scored, sample_weight=WEIGHTS[60:]))
    assert scores["mae"] == pytest.approx(metrics.mean_absolute_error(*scored, sample_weight=WEIGHTS[60:]))
    gains = WEIGHTS[60:] * (run.errors["Training mean"] ** 2 - run.errors["BMT"] ** 2)
    assert scores["dm_pvalue"] == pytest.approx(sm.OLS(gains, np.ones(30)).fit().pvalues.iloc[0])
    later = metrics.root_mean_squared_error(y[70:], run.forecasts["BMT"].loc[70:], sample_weight=WEIGHTS[70:])
    assert run.between(70).rmsfe["BMT"] == pytest.approx(later)
    assert run.rolling_rmsfe(20).at[89, "BMT"] == pytest.approx(later)


def test_a_logits_scores_and_benchmark_are_weighted():
    outcomes, candidates, controls = yes_or_no()
    weights = survey_weights(300)
    methods = {"BMT": Method("bmt", family="logit")}
    run = backtest(outcomes, candidates, controls, methods=methods, first_train=200, window="split", weights=weights)
    scored = (outcomes[200:], run.forecasts["BMT"])
    references = [metrics.brier_score_loss, metrics.log_loss, metrics.roc_auc_score]
    expected = [score(*scored, sample_weight=weights[200:]) for score in references]
    assert run.scores().loc["BMT", ["brier", "log_loss", "auc"]].tolist() == pytest.approx(expected)
    design = sm.add_constant(controls)
    theirs = sm.GLM(outcomes[:200], design[:200], sm.families.Binomial(), var_weights=weights[:200]).fit()
    assert_allclose(run.forecasts["Controls only"], theirs.predict(design[200:]), rtol=1e-6)


def test_the_factors_are_those_of_repeated_rows():
    counts = np.random.default_rng(0).integers(1, 5, 80)
    assert_allclose(rivals.factors(window(counts), 0), rivals.factors(window(counts, repeated=True), 0))


def test_ridge_is_scikit_learns():
    weights = WEIGHTS[:80] / WEIGHTS[:80].mean()
    centred = X - np.average(X[:80], axis=0, weights=weights)
    columns = centred / np.sqrt(np.average(centred[:80] ** 2, axis=0, weights=weights))
    theirs = RidgeCV(80 * rivals.PENALTIES).fit(columns[:80], y[:80], sample_weight=weights)
    assert_allclose(rivals.ridge(window(weights, controls=Z[[]]), 0), theirs.predict(columns[80:]))


@pytest.mark.parametrize("name", [rivals.FOREST, rivals.AVERAGED])
def test_a_rival_follows_the_heavy_rows(name):
    rng = np.random.default_rng(0)
    columns = pd.DataFrame(rng.normal(size=(400, 4)))
    heavy = np.arange(400) % 2 == 0
    target = np.where(heavy, 1, -1) * columns[0] + rng.normal(size=400) / 2
    plain = window_of(target, columns, columns[[]], columns, columns[[]])
    weighted = replace(plain, weighting=Weighting(np.where(heavy, 100, 1)))
    slopes = [np.polyfit(columns[0], rivals.FITTED_RIVALS[name](each, 0), 1)[0] for each in (plain, weighted)]
    assert np.round(slopes).tolist() == [0, 1]


def test_the_averaged_models_weighted_residuals_are_clear_of_the_controls():
    model = fit_averaged(window(WEIGHTS[:80]), 0)
    residuals = (y[:80] - model.predict(X[:80].to_numpy(), Z[:80].to_numpy()))[model.kept]
    assert_allclose((WEIGHTS[:80][model.kept] * residuals) @ sm.add_constant(Z[:80][model.kept]), 0, atol=1e-5)


def test_bad_weights_are_refused_before_any_fit():
    with pytest.raises(BmtError, match="negative"):
        backtest(y, X, weights=-WEIGHTS)
