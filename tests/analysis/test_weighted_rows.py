"""An Analysis with weights: its sample, its warning, its checks and its forecasts."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import bmtlib
from bmtlib import Analysis, BmtError, Dataset, Method
from bmtlib.analysis.sample.roles import possible_weights
from tests.samples import correlated_sample, edited, quarterly, statsmodels_fit, survey_weights

y, X, _ = correlated_sample(rows=150, columns=8)
WEIGHTS = survey_weights(150)
SURVEY = Dataset(pd.concat([y, X], axis=1).assign(w=WEIGHTS, dummy=(X["x0"] > 0) * 1))
ROBUST = Analysis(target="y", weights="w", methods=[Method("bmt", cov="hc3")])


def with_weights(values):
    return Dataset(SURVEY.frame.assign(w=values))


def test_rows_without_weight_are_counted_and_the_weights_are_no_candidate():
    results = ROBUST.select(with_weights(np.r_[0, 0, 0, np.nan, WEIGHTS[4:]]))
    sample = results.sample
    assert {rule: len(rows) for rule, rows in sample.removed_rows.items()} == {
        "the weight is missing": 1,
        "the weight is zero": 3,
    }
    assert sample.removed["the weights"] == ["w"]
    fit = results["BMT"]
    assert_allclose(fit.std_errors, statsmodels_fit(y[4:], [X[fit.selected][4:]], "hc3", weights=WEIGHTS[4:]).bse)
    assert "The rows are weighted" in str(bmtlib.compare(results))


@pytest.mark.parametrize(
    ("analysis", "values", "message"),
    [
        (ROBUST, np.r_[-1, WEIGHTS[1:]], "The weights, w, are negative in these rows: 0"),
        (ROBUST, 0.0, "The weights, w, are all zero"),
        (ROBUST, np.r_[1, [np.nan] * 149] * np.nan, "missing in every row|has no w"),
        (ROBUST.replace(weights="y"), WEIGHTS, "both the target and the weights"),
        (ROBUST.replace(weights="v"), WEIGHTS, "has no v, named as the weights"),
    ],
)
def test_bad_weights_are_named(analysis, values, message):
    with pytest.raises(BmtError, match=message):
        analysis.select(with_weights(values))


def test_only_series_that_could_be_weights_are_offered():
    assert possible_weights(SURVEY, "y") == ["w"]


def test_classical_errors_are_warned_of_and_the_remedy_ends_it():
    classical = ROBUST.replace(methods=["bmt"])
    [warning] = classical.select(SURVEY).warnings
    assert (warning.kind, warning.remedy) == ("weights", ROBUST.replace(methods=[Method("bmt", cov="larger")]))
    assert warning.remedy.select(SURVEY).warnings == []
    assert classical.select(with_weights(3.0)).warnings == []


def test_a_missing_weight_is_a_gap_and_a_weight_of_zero_is_not():
    def gaps(value):
        warnings = ROBUST.select(with_weights(np.r_[[value] * 60, WEIGHTS[60:]])).warnings
        return [warning.text for warning in warnings if warning.kind == "gaps"]

    assert gaps(np.nan) == ["Missing values remove 60 of the target's 150 rows. The most gaps are in w."]
    assert gaps(0) == []


def test_held_out_rows_are_scored_with_their_weights():
    results = ROBUST.replace(holdout=30).select(SURVEY)
    loss = np.average((y[120:] - results.forecasts["BMT"]) ** 2, weights=WEIGHTS[120:])
    of_the_mean = np.average((y[120:] - np.average(y[:120], weights=WEIGHTS[:120])) ** 2, weights=WEIGHTS[120:])
    assert results.scores.loc["BMT", ["rmsfe", "r2_oos"]].tolist() == pytest.approx([loss**0.5, 1 - loss / of_the_mean])


def test_the_trust_checks_select_with_the_weights():
    """Among the heavy rows y follows a, and among the light ones, b."""
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(300, 4)), columns=["y", "a", "b", "c"])
    heavy = np.arange(300) < 100
    frame["y"] += np.where(heavy, frame["a"], 2 * frame["b"])
    trust = ROBUST.trust(Dataset(frame.assign(w=np.where(heavy, 1000, 1))))
    assert set(trust.variants().to_numpy().ravel().tolist()) >= {("a",)}
    shares = trust.stability(reps=20)["share"]
    assert shares["a"] == 1
    assert shares.get("b", 0) < 0.5
    assert trust.ranges().loc[1, "selected"] == ("a",)
    assert len(trust.verdict(reps=10)) >= 3


def test_a_backtest_uses_the_weights_as_they_stand_at_each_origin():
    data = quarterly()
    analysis = Analysis(target="y", horizon=1, weights="x5", methods=["bmt"], first_train=60)
    sample = analysis.sample(data)
    weights = data.frame["x5"][sample.y.index]
    by_hand = bmtlib.backtest(sample.y, sample.X, first_train=60, weights=weights)
    run = analysis.backtest(data)
    assert_allclose(run.forecasts[["BMT", "Training mean"]], by_hand.forecasts[["BMT", "Training mean"]])
    assert run.rmsfe["BMT"] == pytest.approx(by_hand.rmsfe["BMT"])


def test_an_outlook_needs_no_weight_at_its_origin():
    def unpublished(frame):
        frame.iloc[-1, frame.columns.get_loc("x5")] = np.nan

    data = edited(quarterly(), unpublished)
    analysis = Analysis(target="y", horizon=1, weights="x5", methods=["bmt"], rivals=["averaged"], refit_every=20)
    table = analysis.outlook(data, horizons=1)
    sample = analysis.sample(data)
    fit = sample.fit(bmtlib.bmt)
    latest = data.transformed().iloc[-1:]
    assert table.loc["BMT", "forecast"].item() == pytest.approx(
        data.frame["y"].iloc[-1] * np.exp(fit.predict(latest).item())
    )
    moved = fit.params["x0"] * (latest["x0"].item() - np.average(sample.X["x0"], weights=sample.weights))
    assert table.attrs["contributions"]["BMT"][1]["x0"] == pytest.approx(100 * moved)
    assert analysis.backtest(data, units="level").weights is not None


def test_a_real_time_run_scores_with_the_latest_vintages_weights():
    data = quarterly()
    vintages = {f"2020-0{month}": Dataset(data.frame.iloc[: 64 + month], data.codes) for month in range(1, 6)}
    run = Analysis(target="y", horizon=1, weights="x5", methods=["bmt"]).backtest_real_time(vintages)["real_time"]
    expected = np.average(run.errors["BMT"] ** 2, weights=data.frame["x5"][run.errors.index])
    assert run.rmsfe["BMT"] == pytest.approx(expected**0.5)
