"""Who enters, when a run stops, and what must not matter."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from bmtlib.selection import adaptive_lasso, bmt, lasso, ocmt
from tests.samples import COVARIANCES, correlated_sample, statsmodels_fit

seeds, covariances, staged = st.integers(0, 10**6), st.sampled_from(COVARIANCES), st.sampled_from([bmt, ocmt])
any_method = st.sampled_from([bmt, ocmt, lasso, adaptive_lasso])
few = settings(max_examples=30)


def noise(seed=3, rows=100, columns=50):
    rng = np.random.default_rng(seed)
    return rng.normal(size=rows), rng.normal(size=(rows, columns))


@few
@given(seeds, any_method, covariances, st.sampled_from([3, 12, 200]))
def test_rescaling_changes_nothing(seed, method, cov, decades):
    y, X, Z = correlated_sample(seed)
    rng = np.random.default_rng(seed)
    scaled = X * rng.choice([-1, 1], 20) * 10 ** rng.uniform(-decades, decades, 20)
    plain, fit = method(y, X, Z, cov=cov), method(y * 1e-5, scaled, Z * 1e7, cov=cov)
    assert fit.selected == plain.selected
    assert_allclose(fit.pvalues, plain.pvalues, rtol=1e-6)
    assert_allclose(fit.predict(scaled, Z * 1e7) * 1e5, plain.predict(X, Z), atol=1e-8)


@few
@given(seeds, any_method, covariances, st.sampled_from([30.0, 1e4, 1e8]))
def test_shifting_changes_nothing(seed, method, cov, shift):
    y, X, Z = correlated_sample(seed)
    X = (X + shift) - shift  # both runs see the same rounding
    plain, fit = method(y, X, Z, cov=cov), method(y, X + shift, Z, cov=cov)
    assert fit.selected == plain.selected
    assert_allclose(fit.params[1:], plain.params[1:], rtol=1e-7)
    if method in (bmt, ocmt):
        assert_allclose(fit.t_ratios, plain.t_ratios, rtol=1e-8, atol=1e-8)


@few
@given(seeds, any_method, covariances)
def test_reordering_changes_nothing(seed, method, cov):
    y, X, Z = correlated_sample(seed)
    plain, fit = method(y, X, Z, cov=cov), method(y, X.sample(frac=1, axis=1, random_state=seed), Z, cov=cov)
    assert fit.selected == plain.selected if method is bmt else set(fit.selected) == set(plain.selected)


@few
@given(seeds, st.sampled_from([bmt, lasso, adaptive_lasso]), covariances, st.sampled_from([1.0, -3.7, 1e9]))
def test_a_tie_goes_to_the_earlier_column(seed, method, cov, factor):
    y, X, _ = correlated_sample(seed)
    later = method(y, X.assign(copy=factor * X["x0"]), cov=cov)
    earlier = method(y, pd.concat([(factor * X["x0"]).rename("copy"), X], axis=1), cov=cov)
    assert {"x0", "copy"} & set(later.selected) == {"x0"}
    assert {"x0", "copy"} & set(earlier.selected) == {"copy"}
    assert any(note.startswith("Not tested") and note.endswith(": copy.") for note in later.notes)


@few
@given(seeds, any_method, covariances, st.sampled_from([0.0, 0.1, 1e8 / 3]), st.booleans())
def test_constant_and_spanned_candidates_are_named_not_tested(seed, method, cov, level, intercept):
    y, X, Z = correlated_sample(seed)
    fit = method(y, X.assign(flat=level, mix=Z["z"] - 2 * Z["trend"]), Z, cov=cov, intercept=intercept)
    assert "Not tested because constant: flat." in fit.notes
    assert "Not tested because inside the span of the model: mix." in fit.notes
    assert not {"flat", "mix"} & set(fit.selected)
    if method in (bmt, ocmt):
        assert fit.t_ratios[["flat", "mix"]].isna().all(axis=None)


@few
@given(seeds, covariances, st.sampled_from([(1e-5, True), (1e-10, False)]))
def test_a_near_copy_is_tested_only_above_the_span_tolerance(seed, cov, case):
    y, X, Z = correlated_sample(seed)
    X["near"] = Z["z"] + case[0] * np.random.default_rng(seed + 1).normal(size=len(y))
    assert bmt(y, X, Z, cov=cov).t_ratios["near"].notna().iloc[0] == case[1]


@few
@given(seeds, staged, covariances)
def test_a_perfect_fit_stops_the_run(seed, method, cov):
    _, X, _ = correlated_sample(seed, rows=200)
    y = 5 + 3 * X["x2"] + X["x7"]
    fit = method(y, X, cov=cov)
    assert fit.stop_reason == "the model fits the target perfectly"
    assert "The run stopped because the model fits the target perfectly." in fit.notes
    assert_allclose(fit.params[["const", "x2", "x7"]], [5, 3, 1])


@pytest.mark.parametrize("method", [bmt, ocmt, lasso, adaptive_lasso])
def test_a_target_that_the_controls_fit_selects_nothing(method):
    _, X, Z = correlated_sample()
    fit = method(2 * Z["trend"] + 1, X, Z)
    assert fit.selected == []
    assert any("perfectly" in note for note in fit.notes)


@few
@given(seeds)
def test_saturated_ocmt(seed):
    rng = np.random.default_rng(seed)
    factor, Z = rng.normal(size=(25, 1)), rng.normal(size=(25, 1))
    y, X = factor[:20, 0] + 0.1 * rng.normal(size=20), factor + 0.1 * rng.normal(size=(25, 40))
    fit = ocmt(y, X[:20], Z[:20])
    assert fit.saturated
    assert len(fit.selected) == 40
    assert fit.stop_reason == "no degrees of freedom were left"
    assert np.isnan([*fit.std_errors, *fit.pvalues, fit.bic, fit.rmse]).all()

    left = np.column_stack([statsmodels_fit(column, [Z[:20]]).resid for column in X[:20].T])
    assert_allclose(fit.params.iloc[2:], np.linalg.pinv(left / left.std(0), rcond=1e-10) @ y / left.std(0), atol=1e-8)
    assert_allclose(fit.predict(X[:20], Z[:20]), y, atol=1e-9)
    units = 10 ** rng.uniform(-6, 6, 40)
    assert_allclose(ocmt(y, X[:20] * units, Z[:20]).predict(X[20:] * units, Z[20:]), fit.predict(X[20:], Z[20:]))


def test_ocmt_names_collinear_columns_that_enter_together():
    y, X, _ = correlated_sample()
    X.insert(1, "twin", 2 * X["x0"])
    fit = ocmt(y, X)
    assert {"x0", "twin"} <= set(fit.selected)
    assert any("collinear" in note and "twin" in note for note in fit.notes)
    expected = statsmodels_fit(y, [X[[name for name in fit.selected if name != "twin"]]])
    assert_allclose(fit.std_errors.drop("twin"), expected.bse)
    assert_allclose(fit.predict(X), expected.fittedvalues)
    assert np.isnan(fit.std_errors["twin"])


def test_bmt_stops_with_one_degree_of_freedom_left():
    fit = bmt(*noise(rows=6), p=0.99, delta=0)
    assert (len(fit.selected), fit.stop_reason, fit.saturated) == (4, "no degrees of freedom were left", False)
    assert len(bmt(*noise(rows=6), p=0.99, delta=0, per_stage=9).selected) == 4


def test_first_stage_is_untested_by_default_and_says_so():
    y, X = noise()
    fit = bmt(y, X)
    assert fit.selected == [np.argmax([abs(np.corrcoef(y, column)[0, 1]) for column in X.T])]
    assert "below the threshold" in fit.notes[0]
    for empty in (bmt(y, X, test_first_stage=True), ocmt(y, X)):
        assert (empty.selected, len(empty.t_ratios)) == ([], 1)
        assert_allclose(empty.predict(X), y.mean())
    assert ocmt(y, X, intercept=False).tidy().empty


def test_per_stage_admits_the_strongest_that_pass():
    y, X, Z = correlated_sample(rows=200)
    fit = bmt(y, X, Z, per_stage=2)
    for stage, t in fit.t_ratios.abs().iterrows():
        expected = t[t > fit.critical_values[stage]].nlargest(2).index.tolist()
        assert [name for name, entered in fit.entry_stages.items() if entered == stage] == expected
    assert len(fit.selected) > len(fit.t_ratios) - 1


def test_max_stages_and_running_out_of_candidates():
    y, X, Z = correlated_sample()
    fit = bmt(y, X, Z, max_stages=2)
    assert (fit.selected, len(fit.t_ratios)) == (bmt(y, X, Z).selected[:2], 2)
    assert bmt(y, X[["x0", "x3"]]).stop_reason == "no candidate was left to test"


@pytest.mark.parametrize(
    ("rows", "cov", "critical", "warned"),
    [
        (31, "classical", "normal", True),
        (31, "classical", "student", False),
        (31, "hc1", "student", True),
        (100, "classical", "normal", False),
        (100, "hac", "normal", True),
        (250, "hc1", "normal", False),
    ],
)
def test_the_short_sample_warning_tracks_false_alarms(rows, cov, critical, warned):
    options = {"cov": cov, "critical": critical, "test_first_stage": True, "max_stages": 1}
    fits = [bmt(*noise(seed, rows, 200), **options) for seed in range(400)]
    assert any("pure noise" in note for note in fits[0].notes) == warned
    assert (np.mean([bool(fit.selected) for fit in fits]) > 0.1) == warned


def test_a_result_does_not_change_with_its_inputs_or_outputs():
    y, X = noise()
    fit, expected = bmt(y, X), bmt(y.copy(), X.copy()).summary()
    y[:], X[:] = 0, 0
    fit.selected.clear()
    params = fit.params
    params.iloc[0] = 99
    assert repr(fit) == expected
    with pytest.raises(AttributeError):
        fit.selected = []
