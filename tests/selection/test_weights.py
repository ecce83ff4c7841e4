"""Weighted rows, against statsmodels, pyfixest and scikit-learn."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from sklearn.linear_model import Lasso, LassoCV, LogisticRegression
from sklearn.model_selection import KFold, TimeSeriesSplit

from bmtlib import BMTClassifier, BmtError, BMTRegressor, OCMTRegressor, adaptive_lasso, bmt, lasso, ocmt
from bmtlib.selection.diagnostics.residuals import residual_tests
from bmtlib.selection.problems.problem import prepare
from bmtlib.selection.problems.roles import resamples
from tests.samples import COVARIANCES, correlated_sample, statsmodels_fit, survey_weights
from tests.selection.test_against_statsmodels import assert_t_ratios_match
from tests.selection.test_groups import panel
from tests.selection.test_logit import sample as yes_or_no

METHODS = [bmt, ocmt, lasso, adaptive_lasso]


@pytest.mark.parametrize("method", [bmt, ocmt])
@pytest.mark.parametrize("cov", COVARIANCES)
@pytest.mark.parametrize("intercept", [True, False])
def test_every_t_ratio_and_the_final_fit_are_statsmodels(method, cov, intercept):
    y, X, Z = correlated_sample(1)
    X["x7"] += 1000
    options = {"cov": cov, "intercept": intercept, "weights": survey_weights(80)}
    fit = method(y, X, Z, **options)
    assert_t_ratios_match(fit, y, X, Z, **options)
    theirs = statsmodels_fit(y, [Z, X[fit.selected]], **options)
    assert_allclose(fit.params, theirs.params, rtol=1e-8)
    assert_allclose(fit.cov_params, theirs.cov_params(), rtol=1e-7)
    assert_allclose(fit.residuals, theirs.resid, atol=1e-8)
    assert_allclose(fit.regressors, theirs.model.exog)
    assert_allclose(fit.fitted, fit.predict(X, Z))
    assert fit.rsquared == pytest.approx(theirs.rsquared)
    assert fit.rmse**2 == pytest.approx(np.average(theirs.resid**2, weights=options["weights"]))


def test_a_clustered_stage_sums_weighted_scores():
    y, X, Z, groups = panel(0.8)
    weights = survey_weights(len(y))
    fit = bmt(y, X, Z, cov="cluster", clusters=groups["unit"], weights=weights)
    left = X.apply(lambda x: statsmodels_fit(x, [Z], weights=weights).resid)
    sums = left.mul(weights * statsmodels_fit(y, [Z], weights=weights).resid, axis=0).groupby(groups["unit"]).sum()
    assert_allclose(fit.t_ratios.loc[1], sums.sum() / np.sqrt((sums**2).sum()), rtol=1e-8)


@pytest.mark.parametrize("cov", COVARIANCES)
@pytest.mark.parametrize("sets", [["unit"], ["year", "unit"]])
def test_absorbing_equals_explicit_dummies(cov, sets):
    y, X, Z, groups = panel(0.7)
    weights = survey_weights(len(y))
    X["of the unit"] = groups["unit"].map(ord)
    dummies = pd.get_dummies(groups[sets].astype(str), drop_first=True)
    fit = bmt(y, X, Z, cov=cov, absorb=groups[sets], weights=weights)
    explicit = bmt(y, X, Z.join(dummies), cov=cov, weights=weights)
    assert_allclose(fit.t_ratios, explicit.t_ratios, rtol=1e-8)
    assert_allclose(fit.tidy(), explicit.tidy().loc[fit.params.index], rtol=1e-8)
    assert_allclose([fit.bic, *fit.fitted], [explicit.bic, *explicit.fitted], rtol=1e-8)


@pytest.mark.filterwarnings("ignore:::pyfixest")
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("sets", "cov"), [([], "hc1"), (["unit"], "cluster"), (["unit", "year"], "cluster")])
def test_the_final_regression_is_pyfixests(method, sets, cov):
    import pyfixest

    y, X, Z, groups = panel(0.8)
    frame = pd.concat([y, X, Z, groups], axis=1).assign(w=survey_weights(len(y)))
    fit = method(y, X, Z, cov=cov, clusters=groups["unit"], absorb=groups[sets] if sets else None, weights=frame["w"])
    formula = " | ".join(filter(None, [f"y ~ {' + '.join(['z', *fit.selected])}", " + ".join(sets)]))
    vcov = {"hc1": "HC1", "cluster": {"CRV1": "unit"}}[cov]
    theirs = pyfixest.feols(formula, frame, vcov=vcov, weights="w", fixef_rm="none")
    assert_allclose(pd.concat([fit.tidy(), fit.conf_int()], axis=1), theirs.tidy(), rtol=1e-5, atol=1e-7)


def standardised(X, Z, weights):
    left = X.apply(lambda column: statsmodels_fit(column, [Z], weights=weights).resid)
    scales = np.sqrt(np.average(left**2, axis=0, weights=weights))
    return left / scales, scales


@pytest.mark.parametrize("tuning", ["cv", "rolling"])
def test_the_lasso_is_scikit_learns(tuning):
    y, X, Z = correlated_sample(2, 120, 15)
    weights = survey_weights(120)
    columns, scales = standardised(X, Z, weights)
    target = statsmodels_fit(y, [Z], weights=weights).resid
    fit = lasso(y, X, Z, tuning=tuning, weights=weights)
    folds = KFold(10, shuffle=True, random_state=0) if tuning == "cv" else TimeSeriesSplit(5)
    theirs = LassoCV(cv=folds, tol=1e-11, max_iter=10**5).fit(columns, target, sample_weight=weights)
    tried = len(fit.validation_curve)
    assert_allclose(fit.validation_curve.index, theirs.alphas_[:tried])
    assert_allclose(fit.validation_curve, theirs.mse_path_.mean(axis=1)[:tried], rtol=1e-5)
    exact = Lasso(theirs.alpha_, tol=1e-13, max_iter=10**5).fit(columns, target, sample_weight=weights)
    assert_allclose(fit.penalised_params.reindex(X.columns, fill_value=0), exact.coef_ / scales, atol=1e-7)


def weighted_logit(y, columns, weights, **options):
    model = sm.GLM(y, sm.add_constant(columns), sm.families.Binomial(), var_weights=weights / weights.mean())
    return model.fit(tol=1e-13, **options)


@pytest.mark.filterwarnings("ignore:score test has not been verified")
def test_a_logits_stages_and_fit_are_statsmodels():
    y, X, Z = yes_or_no()
    weights = survey_weights(300)
    fit = bmt(y, X, Z, family="logit", weights=weights)
    for stage, t in fit.t_ratios.iterrows():
        null = weighted_logit(y, Z.join(X[fit.selected[: stage - 1]]), weights)
        for name, value in t.dropna().items():
            assert value**2 == pytest.approx(null.score_test(exog_extra=X[[name]].to_numpy())[0].item(), abs=1e-6)
    theirs = weighted_logit(y, Z.join(X[fit.selected]), weights)
    assert_allclose(fit.params, theirs.params, rtol=1e-7)
    assert_allclose(fit.std_errors, theirs.bse, rtol=1e-6)
    assert_allclose(fit.fitted, theirs.mu, rtol=1e-7)
    assert fit.rsquared == pytest.approx(1 - theirs.deviance / theirs.null_deviance)
    robust = bmt(y, X[fit.selected], Z, family="logit", weights=weights, cov="hc1", delta=0, p=0.9)
    sandwich = weighted_logit(y, Z.join(X[robust.selected]), weights, cov_type="HC0")
    assert_allclose(robust.std_errors, sandwich.bse * np.sqrt(300 / sandwich.df_resid), rtol=1e-6)


def test_a_logits_marginal_effects_are_those_of_repeated_rows():
    y, X, Z = yes_or_no()
    counts = np.random.default_rng(0).integers(1, 5, 300)
    fit = bmt(y, X, Z, family="logit", weights=counts)
    rows = np.repeat(np.arange(300), counts)
    theirs = sm.Logit(y.iloc[rows].to_numpy(), fit.regressors.iloc[rows].to_numpy()).fit(disp=0).get_margeff()
    expected = np.column_stack([theirs.margeff, theirs.margeff_se * counts.mean() ** 0.5])
    assert_allclose(fit.marginal_effects(), expected, rtol=1e-6)


def test_the_penalised_logit_is_scikit_learns():
    y, X, _ = yes_or_no()
    weights = survey_weights(300)
    columns, scales = standardised(X, None, weights)
    fit = lasso(y, X, family="logit", tuning="bic", weights=weights)
    solver = {"solver": "liblinear", "intercept_scaling": 1e4, "tol": 1e-9, "random_state": 0}
    theirs = LogisticRegression(C=1 / (weights.sum() * fit.penalty), l1_ratio=1, **solver)
    theirs.fit(columns, y, sample_weight=weights)
    assert_allclose(fit.penalised_params.reindex(X.columns, fill_value=0), theirs.coef_[0] / scales, atol=1e-4)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("family", ["linear", "logit"])
def test_equal_weights_change_nothing_and_nor_does_their_scale(method, family):
    y, X, Z = yes_or_no(rows=120, columns=5)
    settings = {"family": family} if method in (bmt, ocmt) else {"family": family, "tuning": "bic"}
    plain = method(y, X, Z, **settings)
    assert method(y, X, Z, weights=np.full(120, 7.0), **settings).summary() == plain.summary()
    assert_allclose(method(y, X, Z, weights=1 + np.arange(120) * 1e-12, **settings).tidy(), plain.tidy(), rtol=1e-6)
    weights = survey_weights(120)
    small, large = (method(y, X, Z, weights=weights * scale, **settings) for scale in (1e-200, 1e200))
    assert_allclose([small.bic, *small.tidy().stack()], [large.bic, *large.tidy().stack()], rtol=1e-8)
    assert "The rows are weighted" in small.summary()


@pytest.mark.parametrize("method", [bmt, lasso])
def test_a_row_is_set_aside_for_being_odd_not_for_its_weight(method):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(200, 8))
    errors = rng.normal(size=200)
    weights = survey_weights(200)
    errors[:3] = [25, 2, 12]
    weights[:3] = np.array([1, 40, 0.005]) * weights.mean()
    y = 3 * X[:, 2] + errors
    fit = method(y, X, outliers=True, weights=weights)
    assert fit.outliers == [0]
    assert_allclose(fit.params, statsmodels_fit(y[1:], [X[1:, fit.selected]], weights=weights[1:]).params)


@pytest.mark.parametrize("clustered", [False, True])
def test_a_resampled_row_keeps_its_weight(clustered):
    y, X, _, groups = panel()
    weights = survey_weights(120)
    roles = prepare(y, X, None, True, clusters=groups["unit"] if clustered else None, weights=weights).roles
    for rows, drawn in resamples(roles, 3, seed=0):
        assert_allclose(drawn.arguments["weights"], weights[rows] / weights[rows].mean())


def test_constants_and_collinear_controls_are_still_found():
    y, X, Z = correlated_sample()
    weights = survey_weights(80)
    assert "Not tested because constant: flat." in bmt(y, X.assign(flat=0.1), weights=weights).notes
    with pytest.raises(BmtError, match="flat is constant; twice is a linear function of z"):
        bmt(y, X, Z.assign(flat=0.1, twice=2 * Z["z"] + 1), weights=weights)


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ([1, -1, *[1] * 78], "negative in these rows: 1"),
        ([1, 1, np.nan, *[1] * 77], "missing or infinite in these rows: 2"),
        ([0] * 80, "all zero"),
        ([0, *[1] * 79], "zero in these rows: 0"),
        ([1e-20, *[1] * 79], "lost in rounding"),
        ([1] * 79, "80 rows in y and 79 in the weights"),
        (pd.Series(1.0, range(1, 81)), "indexes of y and the weights differ"),
        (np.ones((80, 2)), "one column"),
        ("w", "Only real numbers"),
    ],
)
def test_bad_weights_are_named(weights, message):
    with pytest.raises(BmtError, match=message):
        bmt(*correlated_sample(), weights=weights)


def test_residual_tests_refuse_weights():
    with pytest.raises(BmtError, match="without weights"):
        residual_tests(bmt(*correlated_sample(), weights=survey_weights(80)))


@pytest.mark.parametrize(
    ("estimator", "method", "family"),
    [(BMTRegressor, bmt, "linear"), (OCMTRegressor, ocmt, "linear"), (BMTClassifier, bmt, "logit")],
)
def test_sample_weight_is_weights_without_the_zeros(estimator, method, family):
    y, X, _ = yes_or_no()
    weights = survey_weights(300)
    weights[:10] = 0
    found = estimator().fit(X, y, sample_weight=weights).selection_
    assert_allclose(found.tidy(), method(y[10:], X[10:], weights=weights[10:], family=family).tidy())
    with pytest.raises(BmtError, match="negative"):
        estimator().fit(X, y, sample_weight=-weights)


def test_the_checked_values_on_the_cps(shared_data):
    frame = pd.read_csv(shared_data / "reference" / "cps_2012.csv")
    controls = frame.drop(columns=["lnw", "exp4", "weight"])
    for cov, std_error in {"classical": 0.00689322, "hc1": 0.00827250}.items():
        fit = bmt(frame["lnw"], controls[["female"]], controls.drop(columns="female"), cov=cov, weights=frame["weight"])
        assert [fit.params["female"], fit.std_errors["female"]] == pytest.approx([-0.26889039, std_error], abs=5e-9)


@pytest.mark.long
def test_sampling_weights_let_noise_pass_under_classical_errors_but_not_under_hc3():
    rng = np.random.default_rng(0)
    passes = {"classical": 0, "hc3": 0}
    for seed in range(200):
        values = rng.normal(size=(500, 101))
        for cov in passes:
            fit = bmt(values[:, 0], values[:, 1:], cov=cov, test_first_stage=True, weights=survey_weights(500, seed))
            passes[cov] += bool(fit.selected) / 200
    assert passes["hc3"] < 0.1 < 0.3 < passes["classical"]
