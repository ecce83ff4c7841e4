"""Yes-or-no outcomes, against statsmodels and scikit-learn."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import special
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import brier_score_loss, log_loss, matthews_corrcoef, roc_auc_score
from sklearn.utils.estimator_checks import parametrize_with_checks

from bmtlib import BMTClassifier, BmtError, Method, adaptive_lasso, backtest, bmt, effect, lasso, ocmt
from tests.samples import not_frequencies

pytestmark = pytest.mark.filterwarnings("error::sklearn.exceptions.ConvergenceWarning", "error::RuntimeWarning")
METHODS = [bmt, ocmt, lasso, adaptive_lasso]


def sample(seed=0, rows=300, columns=10):
    rng = np.random.default_rng(seed)
    X = pd.DataFrame(rng.normal(size=(rows, columns)) + 0.4 * rng.normal(size=(rows, 1))).add_prefix("x")
    Z = pd.DataFrame({"z": rng.normal(size=rows)})
    return pd.Series(rng.random(rows) < special.expit(1.5 * X["x0"] - X["x3"] + Z["z"] - 0.7), name="y") * 1, X, Z


def reference(y, columns, **options):
    return sm.Logit(y, sm.add_constant(columns)).fit(disp=0, tol=1e-12, **options)


@pytest.mark.parametrize("method", [bmt, ocmt])
def test_each_stage_is_statsmodels_score_test(method):
    y, X, Z = sample()
    fit = method(y, X, Z, family="logit")
    assert {"x0", "x3"} <= set(fit.selected)
    for stage, t in fit.t_ratios.iterrows():
        model = sm.add_constant(Z.join(X[[name for name, at in fit.entry_stages.items() if at < stage]]))
        null = sm.GLM(y, model, sm.families.Binomial()).fit(tol=1e-13)
        for name, value in t.dropna().items():
            root = np.sqrt(null.score_test(exog_extra=X[[name]].to_numpy())[0]).item()
            assert value == pytest.approx(np.sign(X[name] @ null.resid_response) * root, abs=1e-6)


@pytest.mark.parametrize("cov", ["hc1", "hc3", "hac", "cluster"])
def test_robust_stages_put_the_scores_variance_below_the_line(cov):
    y, X, Z = sample()
    clusters, null = np.arange(300) // 6, sm.GLM(y, sm.add_constant(Z), sm.families.Binomial()).fit(tol=1e-13)
    weighted = sm.WLS(X["x5"], sm.add_constant(Z), null.mu * (1 - null.mu)).fit()
    scores = (weighted.resid * null.resid_response).to_numpy()
    variance = {
        "hc1": scores @ scores * 300 / 298,
        "hc3": ((scores / (1 - null.get_hat_matrix_diag())) ** 2).sum(),
        "hac": sm.stats.sandwich_covariance.S_hac_simple(scores, nlags=3).item() * 300 / 298,
        "cluster": (np.bincount(clusters, scores) ** 2).sum(),
    }[cov]
    fit = bmt(y, X, Z, family="logit", cov=cov, hac_lags=3, clusters=clusters)
    assert fit.t_ratios.at[1, "x5"] == pytest.approx(scores.sum() / variance**0.5)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("cov", ["classical", "hac", "cluster"])
def test_the_final_fit_is_statsmodels_logit(method, cov):
    y, X, Z = sample()
    clusters = np.arange(300) // 6
    fit = method(y, X, Z, family="logit", cov=cov, hac_lags=3, clusters=clusters)
    options = {
        "classical": {},
        "hac": {"cov_type": "HAC", "cov_kwds": {"maxlags": 3, "use_correction": True}},
        "cluster": {"cov_type": "cluster", "cov_kwds": {"groups": clusters}},
    }[cov]
    theirs = reference(y, Z.join(X[fit.selected]), **options)
    assert_allclose(fit.tidy().T, [theirs.params, theirs.bse, theirs.tvalues, theirs.pvalues], rtol=1e-6)
    assert_allclose([fit.bic, fit.rsquared], [theirs.bic, theirs.prsquared], rtol=1e-6)
    assert_allclose([fit.fitted, fit.predict(X, Z)], [theirs.predict()] * 2)
    assert_allclose(fit.conf_int(), theirs.conf_int(), rtol=1e-6)
    assert_allclose(fit.cov_params, theirs.cov_params(), rtol=1e-6)
    margins = theirs.get_margeff()
    assert_allclose(fit.marginal_effects().T, [margins.margeff, margins.margeff_se], rtol=1e-6)


def test_the_lasso_is_a_penalised_logit_with_a_free_intercept():
    y, X, _ = sample()
    fit = lasso(y, X, family="logit")
    model = LogisticRegression(
        C=1 / (300 * fit.penalty), l1_ratio=1, solver="saga", tol=1e-9, max_iter=9999, random_state=0
    )
    assert_allclose(fit.penalty_path.loc[fit.penalty], model.fit((X - X.mean()) / X.std(ddof=0), y).coef_[0], atol=1e-4)
    assert {"x0", "x3"} <= set(lasso(y, X, family="logit", tuning="bic").selected)


@pytest.mark.long
@pytest.mark.parametrize("share", [0.5, 0.05])
def test_noise_rarely_passes(share):
    rng = np.random.default_rng(0)
    fits = (ocmt(rng.random(400) < share, rng.normal(size=(400, 200)), family="logit") for _ in range(600))
    passed = np.mean([bool(fit.selected) for fit in fits])
    print(passed)
    assert 0.01 < passed <= 0.07


def test_four_signals_among_two_hundred_are_found():
    rng, scores = np.random.default_rng(0), []
    for _ in range(20):
        X = rng.normal(size=(400, 200))
        fit = bmt(rng.random(400) < special.expit(X[:, :4].sum(axis=1)), X, family="logit")
        scores.append(matthews_corrcoef(np.arange(200) < 4, np.isin(np.arange(200), fit.selected)))
    assert np.mean(scores) == pytest.approx(0.99, abs=0.02)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("kind", ["complete", "quasi"])
def test_separation_is_named_and_nothing_is_infinite(method, kind):
    y, X, _ = sample(rows=120, columns=5)
    X["tell"] = y * 3 + np.linspace(0, 1, 120) if kind == "complete" else y * (X["x1"] > -0.5)
    fit = method(y, X, family="logit")
    assert "tell" in fit.selected
    assert (fit.saturated, fit.std_errors.isna().all(), np.abs(fit.params).max() < 50) == (True, True, True)
    assert "separates the outcomes" in fit.summary()
    assert method in (lasso, adaptive_lasso) or "tell" in fit.stop_reason


def test_controls_that_separate_end_the_run():
    y, X, _ = sample()
    assert "once the controls came in" in bmt(y, X, np.eye(300)[0], family="logit").stop_reason
    assert lasso(y, X, np.eye(300)[0], family="logit").selected == []


@pytest.mark.parametrize("method", [bmt, lasso])
def test_scales_and_codes_change_nothing(method):
    y, X, Z = sample()
    fit, moved = (
        method(y, X, Z, family="logit"),
        method(y + 1, X * 10.0 ** np.linspace(-150, 150, 10), Z + 1e8, family="logit"),
    )
    assert moved.selected == fit.selected
    assert_allclose(moved.tidy()["t_value"][1:], fit.tidy()["t_value"][1:], rtol=1e-5)


def test_one_huge_value_is_not_taken_for_separation():
    y, X, _ = sample()
    X.loc[y.idxmax(), "x0"] = 1e5
    fit, rest = bmt(y, X[["x0"]], family="logit"), reference(y.drop(y.idxmax()), X[["x0"]].drop(y.idxmax()))
    assert_allclose(fit.params, rest.params, rtol=1e-5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda y, X: bmt(0 * y, X, family="logit"), "y is 0 in every row"),
        (lambda y, X: lasso((y + y.index % 2).rename("y"), X, family="logit"), r"y takes 3 values \(0, 1 and 2\)"),
        (lambda y, X: bmt(y, X, family="probit"), "family must be one of"),
        (lambda y, X: bmt(y, X, family="logit", absorb=y.index // 10), "effects cannot be projected out"),
        (lambda y, X: ocmt(y, X, family="logit", outliers=True), "rare outcome is no outlier"),
        (lambda y, X: lasso(y, X, family="logit", tuning="plugin"), "is for least squares"),
        (lambda y, X: effect(y, X.pop("x0"), X, method=Method("bmt", family="logit")), "not a logit"),
        (
            lambda y, X: backtest(y, X, methods={"a": Method("bmt", family="logit"), "b": bmt}),
            "only against other logits",
        ),
        (lambda y, X: bmt(y, X).marginal_effects(), "coefficients are the marginal effects"),
    ],
)
def test_what_does_not_carry_over_is_refused(call, message):
    with pytest.raises(BmtError, match=message):
        call(*sample()[:2])


def test_probabilities_are_scored_and_a_window_with_one_outcome_is_counted():
    y, X, Z = sample(rows=120)
    y[:42], y[42] = 0, 1
    run = backtest(y + 1, X, Z, methods={"BMT": Method("bmt", family="logit")}, first_train=40)
    scores, shared = run.scores(), run.errors.index
    assert (scores.index.tolist(), scores.at["BMT", "failed"]) == (["BMT", "Training mean", "Controls only"], 3)
    for name, forecasts in run.forecasts.loc[shared].items():
        expected = [score(y[shared], forecasts) for score in (brier_score_loss, log_loss, roc_auc_score)]
        assert_allclose(scores.loc[name, ["brier", "log_loss", "auc"]].astype(float), expected)
    assert_allclose(run.forecasts["Controls only"].iloc[-1], reference(y[:-1], Z[:-1]).predict([1, Z["z"].iloc[-1]]))


@parametrize_with_checks([BMTClassifier()], expected_failed_checks=not_frequencies)
def test_scikit_learns_checks(estimator, check):
    check(estimator)


def test_the_classifier_is_bmt():
    y, X, Z = sample()
    model = BMTClassifier(controls=["z"]).fit(X.join(Z), y.map({0: "no", 1: "yes"}))
    assert_allclose(model.predict_proba(X.join(Z))[:, 1], bmt(y, X, Z, family="logit").fitted)
    assert set(model.predict(X.join(Z))) == {"no", "yes"}
