"""What a backtest's table of scores passes to the tests of accuracy, and when it offers them."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from arch.bootstrap import MCS
from scipy import stats

from bmtlib import Analysis, backtest
from bmtlib.forecasting.accuracy import diebold_mariano
from tests.forecasting.test_accuracy import corrected_t
from tests.samples import correlated_sample, quarterly


def test_the_tests_allow_for_the_overlap_at_the_backtests_horizon():
    y, X, _ = correlated_sample()
    run = backtest(y, X[["x3", "x7"]], first_train=30, horizon=3, window="split")
    ours = run.errors["BMT"].to_numpy()
    theirs = run.errors["Training mean"].to_numpy()
    errors_df = len(ours) - 1
    scores = run.scores().loc["BMT"]
    t = corrected_t(theirs**2 - ours**2, 3)
    assert scores["dm_pvalue"] == pytest.approx(2 * stats.t.sf(abs(t), errors_df))
    t = corrected_t(2 * theirs * (theirs - ours), 3)
    assert scores["cw_pvalue"] == pytest.approx(stats.t.sf(t, errors_df))


def test_a_negative_variance_gives_way_to_bartletts_weights():
    gains = np.tile([1.0, -0.9], 20) + 0.1 * np.random.default_rng(0).normal(size=40)
    assert 1 + 2 * sm.tsa.acf(gains)[1] < 0
    fit = sm.OLS(gains, np.ones(40)).fit(cov_type="HAC", cov_kwds={"maxlags": 1, "kernel": "bartlett"})
    t = fit.tvalues[0] * np.sqrt((40 + 1 - 4 + 2 / 40) / 40)
    assert diebold_mariano(np.full(40, 2.0), np.sqrt(4 + gains), 2) == pytest.approx(2 * stats.t.sf(abs(t), 39))


@pytest.mark.parametrize(
    ("lags", "nested"), [(0, []), (1, ["No change"]), (3, ["No change"]), (4, ["No change", "Autoregression"])]
)
def test_clark_west_is_offered_only_against_a_benchmark_that_the_model_nests(lags, nested):
    """The autoregression may take up to four lags."""
    run = Analysis(target="y", horizon=1, target_lags=lags, window="split", methods=["bmt"]).backtest(quarterly())
    for benchmark in ("No change", "Autoregression"):
        assert np.isfinite(run.scores(benchmark=benchmark).at["BMT", "cw_pvalue"]) == (benchmark in nested)


def test_the_confidence_set_is_archs_at_ninety_percent():
    y, X, _ = correlated_sample()
    run = backtest(y, X, first_train=30, window="split")
    errors = np.random.default_rng(0).normal(size=(50, 2))
    pvalues = []
    for worse in (1.1, 1.13, 1.15, 1.2):
        pair = pd.DataFrame(errors * [1, worse], run.outcomes.index, ["BMT", "Training mean"])
        scores = replace(run, forecasts=pair.rsub(run.outcomes, axis=0)).scores()
        theirs = MCS(pair**2, 0.1, block_size=1, bootstrap="circular", seed=0)
        theirs.compute()
        assert set(scores.index[scores["in_mcs"]]) == set(theirs.included)
        pvalues.append(scores["mcs_pvalue"].min())
    assert any(0.05 < p < 0.1 for p in pvalues)
    assert any(0.1 < p < 0.2 for p in pvalues)


def test_the_scored_period_loses_all_of_the_unscored_one():
    periods = {"scored_from": "2010", "scored_to": "2015", "unscored_from": "2011Q3", "unscored_to": "2013Q1"}
    analysis = Analysis(target="y", horizon=1, window="split", methods=["bmt"], **periods)
    run = analysis.backtest(quarterly())
    errors = run.errors["BMT"].set_axis(run.target_dates)
    kept = pd.concat([errors["2010Q1":"2011Q2"], errors["2013Q2":"2015Q4"]])
    assert analysis.scores(run).at["BMT", "rmsfe"] == pytest.approx(np.sqrt((kept**2).mean()))
