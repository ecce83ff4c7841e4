import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.stats import diagnostic, stattools

from bmtlib.selection import adaptive_lasso, bmt, lasso, ocmt
from bmtlib.selection.diagnostics.residuals import residual_tests
from tests.samples import COVARIANCES, correlated_sample, statsmodels_fit


def assert_t_ratios_match(fit, y, X, Z, **options):
    assert len(fit.t_ratios) >= 2
    for stage, found in fit.t_ratios.iterrows():
        held = [name for name, entered in fit.entry_stages.items() if entered < stage]
        expected = [
            np.nan if name in held else statsmodels_fit(y, [Z, X[held], X[name]], **options).tvalues[-1] for name in X
        ]
        assert_allclose(found, expected, rtol=1e-8, atol=1e-8)


@pytest.mark.parametrize("method", [bmt, ocmt])
@pytest.mark.parametrize("cov", COVARIANCES)
@pytest.mark.parametrize(("controls", "intercept"), [(True, True), (False, True), (True, False), (False, False)])
@pytest.mark.parametrize(("rows", "columns"), [(80, 20), (45, 60)])
def test_every_t_ratio_at_every_stage(method, cov, controls, intercept, rows, columns):
    y, X, Z = correlated_sample(1, rows, columns)
    Z = Z if controls else None
    assert_t_ratios_match(method(y, X, Z, cov=cov, intercept=intercept), y, X, Z, cov=cov, intercept=intercept)


@pytest.mark.parametrize("lags", [0, 1, 9])
def test_given_hac_lags(lags):
    y, X, Z = correlated_sample()
    assert_t_ratios_match(bmt(y, X, Z, cov="hac", hac_lags=lags), y, X, Z, cov="hac", hac_lags=lags)


@pytest.mark.parametrize("cov", COVARIANCES)
def test_columns_in_several_blocks(cov, monkeypatch):
    monkeypatch.setattr("bmtlib.selection.problems.basis.BLOCK_CELLS", 1)
    y, X, Z = correlated_sample(columns=40)
    assert_t_ratios_match(bmt(y, X + 1000, Z, cov=cov), y, X, Z, cov=cov)


@pytest.mark.parametrize("cov", COVARIANCES)
def test_nearly_collinear_column_keeps_its_digits(cov):
    y, X, Z = correlated_sample()
    wobble = np.random.default_rng(5).normal(size=len(y))
    X["near"] = X["x0"] + 1e-6 * wobble
    fit = bmt(y, X, Z, cov=cov)
    first, other = sorted(["x0", "near"], key=lambda name: name not in fit.selected)
    # The same regression, written with the small difference as its own well-scaled column.
    expected = statsmodels_fit(y, [Z, X[fit.selected], 1e6 * (X[other] - X[first])], cov).tvalues[-1]
    assert fit.t_ratios.iloc[-1][other] == pytest.approx(expected, rel=1e-8)


def test_nearly_perfect_fit_keeps_its_digits():
    _, X, _ = correlated_sample()
    y = X["x0"] + 1e-3 * X["x1"] + 1e-5 * np.random.default_rng(2).normal(size=len(X))
    assert_t_ratios_match(bmt(y, X), y, X, None)


@pytest.mark.parametrize("method", [bmt, ocmt, lasso, adaptive_lasso])
@pytest.mark.parametrize("cov", COVARIANCES)
@pytest.mark.parametrize("intercept", [True, False])
def test_final_regression(method, cov, intercept):
    y, X, Z = correlated_sample()
    fit = method(y, X, Z, cov=cov, intercept=intercept)
    expected = statsmodels_fit(y, [Z, X[fit.selected]], cov, intercept)
    assert list(fit.params.index) == ["const"] * intercept + ["z", "trend", *fit.selected]
    assert_allclose(fit.params, expected.params, rtol=1e-9)
    assert_allclose(fit.std_errors, expected.bse, rtol=1e-9)
    assert_allclose(fit.pvalues, expected.pvalues, rtol=1e-7)
    assert_allclose(fit.predict(X, Z), expected.fittedvalues, rtol=1e-9)
    assert_allclose(fit.residuals, expected.resid, atol=1e-10)
    assert fit.rsquared == pytest.approx(expected.rsquared)
    assert fit.bic == pytest.approx(expected.bic - len(y) * (1 + np.log(2 * np.pi)))


def test_hc3_gives_a_row_fitted_by_a_pulse_no_weight():
    y, X, Z = correlated_sample()
    fit = bmt(y, X, Z.assign(pulse=(Z.index == 9) * 1.0), cov="hc3")
    assert_t_ratios_match(fit, y.drop(9), X.drop(9), Z.drop(9), cov="hc3")
    assert np.isfinite(fit.std_errors).all()


@pytest.mark.parametrize("critical", ["normal", "student"])
def test_thresholds(critical):
    y, X, Z = correlated_sample()

    def quantile(tests, exponent, held):
        level = 1 - 0.1 / (2 * 2.0 * tests**exponent)
        return stats.norm.ppf(level) if critical == "normal" else stats.t.ppf(level, 80 - 4 - held)

    options = {"p": 0.1, "c": 2.0, "delta": 1.5, "critical": critical}
    assert_allclose(bmt(y, X, Z, **options).critical_values, [quantile(20 - held, 1.5, held) for held in range(4)])
    fit = ocmt(y, X, Z, delta_star=2.5, **options)
    held = [sum(entered < stage for entered in fit.entry_stages.values()) for stage in fit.t_ratios.index]
    assert_allclose(fit.critical_values, [quantile(20, 2.5 if count else 1.5, count) for count in held])


def test_residual_tests_equal_those_on_the_plain_regression():
    y, X, Z = correlated_sample()
    fit = bmt(y, X * 1e6, Z)
    plain = statsmodels_fit(y, [Z, X[fit.selected]])
    expected = [
        stattools.jarque_bera(plain.resid)[1],
        diagnostic.het_breuschpagan(plain.resid, plain.model.exog)[1],
        diagnostic.linear_reset(plain, power=3, use_f=True).pvalue,
        diagnostic.acorr_breusch_godfrey(plain, nlags=4)[1],
        diagnostic.het_arch(plain.resid, nlags=4)[1],
    ]
    assert_allclose(residual_tests(fit)["p-value"], expected, rtol=1e-6)
    assert len(residual_tests(fit, lags=None)) == 3


def test_hc1_once_the_model_is_large():
    y, X, Z = correlated_sample(columns=40)
    many = Z.join(X.iloc[:, 20:])
    assert_t_ratios_match(bmt(y, X.iloc[:, :20], many, cov="hc1"), y, X.iloc[:, :20], many, cov="hc1")
