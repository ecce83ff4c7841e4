"""Setting rows aside, against a slow version on statsmodels."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from bmtlib import BMTRegressor, Design, Method, OCMTRegressor, adaptive_lasso, bmt, lasso, ocmt, simulate
from tests.samples import statsmodels_fit


def contaminated(seed, rows=60):
    """Outliers of the target alone, of a signal and the target together, and of the target and noise."""
    rng = np.random.default_rng(seed)
    X, Z = rng.normal(size=(rows, 10)), rng.normal(size=(rows, 2))
    X[rng.integers(rows), 0] += 9
    y = 2 * X[:, 0] - X[:, 1] + Z[:, 0] + 0.5 * rng.standard_t(3, size=rows)
    odd = rng.choice(rows, seed % 9, replace=False)
    y[odd] += rng.choice([-1, 1], len(odd)) * 5 * 2.0 ** np.arange(len(odd))
    X[odd[-1:], 7] += 12
    return y, X, Z


def slow_screen(y, model, kept):
    kept = kept.copy()
    while not kept.all():
        fit, aside = statsmodels_fit(y[kept], [model[kept]]), np.flatnonzero(~kept)
        predicted = fit.get_prediction(np.column_stack([np.ones(len(aside)), model[aside]]))
        t = np.abs(y[aside] - predicted.predicted_mean) / predicted.se_obs
        if t.min() > stats.t.isf(0.05 / (2 * (kept.sum() + 1)), fit.df_resid):
            break
        kept[aside[t.argmin()]] = True
    while (~kept).sum() < len(y) // 10:
        fit = statsmodels_fit(y[kept], [model[kept]])
        t = np.abs(fit.get_influence().resid_studentized_external)
        if t.max() <= stats.t.isf(0.05 / (2 * kept.sum()), fit.df_resid - 1):
            break
        kept[np.flatnonzero(kept)[t.argmax()]] = False
    return kept


def slow_stages(method, y, X, Z, cov):
    kept, selected, n = np.ones(len(y), dtype=bool), [], X.shape[1]
    while True:
        model = np.column_stack([Z, X[:, selected]])
        kept = slow_screen(y, model, kept)
        rest = [j for j in range(n) if j not in selected]
        t = {j: abs(statsmodels_fit(y[kept], [model[kept], X[kept, j]], cov).tvalues[-1]) for j in rest}
        if method is bmt:
            best = max(t, key=t.get)
            entering = [best] if not selected or t[best] > stats.norm.isf(0.025 / len(rest)) else []
        else:
            entering = [j for j in rest if t[j] > stats.norm.isf(0.025 / n ** (2 if selected else 1))]
        if not entering:
            return selected, kept, statsmodels_fit(y[kept], [model[kept]], cov)
        selected += entering


@pytest.mark.parametrize("seed", range(9))
@pytest.mark.parametrize("controls", [0, 2])
@pytest.mark.parametrize(("method", "cov"), [(bmt, "classical"), (ocmt, "classical"), (bmt, "hac")])
def test_the_stages_equal_a_slow_version(method, cov, controls, seed):
    y, X, Z = contaminated(seed)
    selected, kept, final = slow_stages(method, y, X, Z[:, :controls], cov)
    fit = method(y, X, Z[:, :controls], cov=cov, outliers=True)
    assert (fit.selected, fit.outliers) == (selected, np.flatnonzero(~kept).tolist())
    assert fit.residuals.index.tolist() == np.flatnonzero(kept).tolist()
    assert_allclose([fit.params, fit.std_errors], [final.params, final.bse], rtol=1e-8)


@pytest.mark.parametrize("seed", range(1, 6))
@pytest.mark.parametrize("method", [lasso, adaptive_lasso])
def test_the_lassos_screen_twice(method, seed):
    y, X, Z = contaminated(seed)
    kept = slow_screen(y, Z, np.ones(len(y), dtype=bool))
    first = method(y[kept], X[kept], Z[kept], tuning="bic").selected
    kept = slow_screen(y, np.column_stack([Z, X[:, first]]), kept)
    fit, expected = method(y, X, Z, tuning="bic", outliers=True), method(y[kept], X[kept], Z[kept], tuning="bic")
    assert (fit.selected, fit.outliers) == (expected.selected, np.flatnonzero(~kept).tolist())
    assert_allclose(fit.params, expected.params)


def test_a_row_that_a_signal_explains_is_taken_back():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(100, 5))
    X[40, 2] = 15
    y = X[:, 2] + 0.3 * rng.normal(size=100)
    assert bmt(y, np.delete(X, 2, axis=1), outliers=True).outliers == [40]
    assert bmt(y, X, outliers=True).outliers == []


def test_at_most_a_tenth_of_the_rows_go_and_none_that_a_dummy_fits():
    rng = np.random.default_rng(0)
    y = rng.normal(size=59) + np.r_[10.0 ** np.arange(9, 0, -1), np.zeros(50)]
    assert bmt(y, rng.normal(size=(59, 3)), np.eye(59)[0], outliers=True, test_first_stage=True).outliers == [
        1,
        2,
        3,
        4,
        5,
    ]


@pytest.mark.parametrize("method", [bmt, ocmt, lasso])
def test_units_and_perfect_fits_change_nothing(method):
    y, X, Z = contaminated(3)
    fit, moved = method(y, X, Z, outliers=True), method(1e9 + y, 1e-80 * X, 1e8 + Z, outliers=True)
    assert (moved.selected, moved.outliers) == (fit.selected, fit.outliers)
    assert method(0.1 * Z[:, 0], X, Z, outliers=True).outliers == method(np.ones(60), X, outliers=True).outliers == []


def test_a_saturated_model_and_one_without_an_intercept():
    rng = np.random.default_rng(0)
    factor = rng.normal(size=(20, 1))
    y = factor[:, 0] + 0.1 * rng.normal(size=20) + 50 * np.eye(20)[3]
    X = factor + 0.1 * rng.normal(size=(20, 30))
    fit = ocmt(y, X, outliers=True)
    assert (fit.saturated, fit.outliers) == (True, [3])
    assert bmt(y, X, intercept=False, outliers=True).outliers == [3]


def test_rows_are_named_by_their_labels_and_the_estimators_agree():
    y, X, _ = contaminated(2)
    dates = pd.period_range("2000Q1", periods=60, freq="Q")
    rows = bmt(y, X, outliers=True).outliers
    fit = bmt(pd.Series(y, dates), pd.DataFrame(X, dates), outliers=True)
    assert fit.outliers == dates[rows].tolist() != []
    assert f"Rows set aside as outliers: {dates[rows[0]]}" in fit.summary()
    for estimator, method in [(BMTRegressor, bmt), (OCMTRegressor, ocmt)]:
        assert_allclose(estimator(outliers=True).fit(X, y).predict(X), method(y, X, outliers=True).predict(X))


@pytest.mark.long
def test_it_costs_nothing_on_clean_samples_and_survives_a_shock():
    clean = Design(T=200, n=200, k=4, alpha=0.4, vif=2, pi=0.25)
    methods = {"plain": bmt, "proof": Method("bmt", outliers=True)}
    mcc = simulate([clean, replace(clean, shock=1)], methods, reps=200).set_index(["shock", "method"])["mcc"]
    assert mcc[0].tolist() == pytest.approx([0.995, 0.995], abs=0.005)
    assert mcc[1].tolist() == pytest.approx([0.61, 0.99], abs=0.02)
    rows = [len(methods["proof"](*(each[:-1] for each in clean.draw(0, n))).outliers) for n in range(400)]
    assert np.mean(rows) == pytest.approx(0.05, abs=0.033)  # three standard errors


def test_a_shock_falls_on_two_rows_of_the_same_sample():
    design = Design(T=300, n=68, k=4)
    clean, struck = design.draw(0, 0), replace(design, shock=0.5).draw(0, 0)
    rows = np.flatnonzero(struck.y != clean.y)
    assert_allclose((struck.y - clean.y)[rows] / clean.y[:-1].std(), [-6, 5])
    assert (np.diff(rows).tolist(), struck.lag[1:].tolist()) == ([1], struck.y[:-1].tolist())
    moved = struck.X != clean.X
    assert (moved[rows, 8:].all(axis=0).sum(), moved.sum()) == (20, 40)
