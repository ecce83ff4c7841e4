"""The starting settings, what becomes of them on a new target or new data, and the warnings on forecasts."""

import copy
import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

from bmtlib import Analysis, BmtError, Dataset, Method, bundled_data
from bmtlib.analysis.adapting import carried_over, starter
from bmtlib.analysis.choices.derived import with_settings
from bmtlib.analysis.sample.patterns import is_seasonal, seasonal_share
from bmtlib.analysis.starting import Style, departure, in_style, with_target
from bmtlib.report.topics.forecasts import record_reading
from tests.samples import dated, firms, noise, normals, quarterly, series_of, survey

TESTED = Method("bmt", test_first_stage=True)


def unadjusted(size=4.0, seed=0):
    """Monthly. The target and five unrelated series have seasons."""
    rng = np.random.default_rng(seed)
    values = rng.normal(size=(240, 12))
    values[:, :6] += size * np.tile(rng.normal(size=(12, 6)), (20, 1))
    frame = pd.DataFrame(values, pd.period_range("2000-01", periods=240, freq="M")).add_prefix("x")
    return Dataset(frame.rename(columns={"x0": "y"}), dict.fromkeys(["y", *frame.columns[1:]], 1))


def test_a_long_time_series():
    assert Analysis.recommended(bundled_data(), "GDPC1") == Analysis(
        target="GDPC1",
        horizon=1,
        average=True,
        target_lags=4,
        cause_history=4,
        outlier_limit=4,
        fill_gaps=True,
        methods=[TESTED.replace(outliers=True), Method("ocmt", outliers=True)],
        refit_every=4,
        rivals=["averaged"],
        benchmark="Autoregression",
        outlook_units="yearly",
        score_in_units=True,
    )


def test_a_short_uncoded_series_gets_codes_fewer_lags_and_students_threshold():
    frame = quarterly(rows=40).frame.set_axis(pd.period_range("1980", periods=40, freq="Y"))
    analysis = Analysis.recommended(Dataset(frame), "y")
    assert analysis.transformations["y"] in (2, 5)
    assert (analysis.target_lags, analysis.refit_every, analysis.methods[0].settings["critical"]) == (1, 1, "student")


def test_undated_rows_and_panels():
    assert Analysis.recommended(survey(), "wage") == Analysis(
        target="wage", exclude=["idcode"], methods=[TESTED.replace(cov="larger"), Method("ocmt", cov="larger")]
    )
    assert Analysis.recommended(survey(), "union").methods[0] == TESTED.replace(family="logit", cov="larger")
    panel = Analysis.recommended(firms(), "y")
    assert (panel.unit_effects, panel.date_effects, panel.horizon, panel.transformations) == (True, True, 0, {})
    assert panel.methods[0] == TESTED.replace(cov="cluster")


def test_a_panels_series_are_differenced_only_where_they_trend_inside_units():
    index = pd.MultiIndex.from_product([list("abcdefgh"), pd.period_range("1960", periods=60, freq="Y")])
    frame = pd.DataFrame(noise(rows=480, columns=3), index, ["walk", "shared", "flat"])
    frame["walk"] = frame["walk"].groupby(level=0).cumsum()
    frame["shared"] += np.tile(np.arange(60.0), 8)
    assert Analysis.recommended(Dataset(frame), "walk").transformations == {"walk": 2}


def test_a_missing_target_is_named():
    with pytest.raises(BmtError, match="The data has no GDP, named as the target"):
        Analysis.recommended(quarterly(), "GDP")


@pytest.mark.parametrize(
    ("data", "target"),
    [(bundled_data(), "CPIAUCSL"), (quarterly(), "y"), (unadjusted(), "y"), (survey(), "union"), (firms(), "y")],
)
def test_the_recommended_settings_draw_no_warning(data, target):
    results = Analysis.recommended(data, target).select(data)
    assert results.warnings == []
    assert results["BMT"].notes == []


@pytest.mark.parametrize("size", [0, 0.2, 0.35, 0.5, 4])
def test_seasons_are_found_by_the_f_test(size):
    y = unadjusted(size).frame["y"]
    fit = sm.OLS(y, pd.get_dummies(y.index.month).set_axis(y.index).astype(float)).fit()
    assert seasonal_share(y) == pytest.approx(fit.rsquared)
    assert is_seasonal(y) == (fit.rsquared > 0.1 and fit.f_pvalue < 0.001)
    short = y[:30]  # a large share, but perhaps by chance
    fit = sm.OLS(short, pd.get_dummies(short.index.month).set_axis(short.index).astype(float)).fit()
    assert is_seasonal(short) == (fit.f_pvalue < 0.001)


def test_seasons_get_dummies_or_a_warning():
    data = unadjusted()
    analysis = Analysis.recommended(data, "y")
    assert (analysis.seasonal, analysis.benchmark, analysis.refit_every) == (True, "Controls only", 12)
    assert analysis.select(data)["BMT"].selected == []
    bare = analysis.replace(seasonal=False, methods=[TESTED], rivals=[], refit_every=60)
    assert bare.select(data)["BMT"].selected
    outlook = bare.outlook(data, horizons=1)
    for warnings in (bare.select(data).warnings, bare.backtest(data).warnings, outlook.attrs["warnings"]):
        assert [(each.kind, each.remedy) for each in warnings] == [("seasons", bare.replace(seasonal=True))]
    assert copy.deepcopy(outlook).attrs["warnings"][0].remedy.seasonal
    assert outlook.reset_index(drop=True).to_parquet()


def test_a_backtest_at_horizon_zero_warns():
    analysis = Analysis(target="y", methods=["bmt"], refit_every=20)
    run = pickle.loads(pickle.dumps(analysis.backtest(quarterly())))
    assert [(each.kind, each.remedy) for each in run.warnings] == [("horizon 0", analysis.replace(horizon=1))]
    assert "Warning: At horizon 0" in repr(run)
    assert analysis.replace(horizon=1).backtest(quarterly()).warnings == []
    assert analysis.outlook(quarterly(), horizons=1).attrs["warnings"] == []  # it sets its own horizons


def test_a_new_target_keeps_only_what_the_user_set():
    data = bundled_data()
    paper = starter(data, Style.PAPER)
    assert paper.exclude_groups == ("Prices",)
    hers = with_settings(paper.replace(trend=True), {"p": 0.01})
    moved = with_target("UNRATE", hers, data)
    assert (moved.exclude_groups, moved.holdout, moved.trend, moved.methods[0].settings["p"]) == ((), 0.2, True, 0.01)
    hers = starter(data).replace(target_lags=2, exclude_groups=["Housing"])
    moved = with_target("UNRATE", hers, data)
    assert moved == Analysis.recommended(data, "UNRATE").replace(
        target_lags=2, exclude_groups=["Housing"], methods=hers.methods
    )


def test_what_a_logit_switched_off_returns_with_the_next_target():
    data = Dataset(quarterly().frame.assign(up=noise(rows=70)[:, 0] > 0), dict(quarterly().codes))
    there = with_target("up", starter(data), data)
    assert (there.methods[0].settings["family"], there.rivals) == ("logit", ())
    assert with_target("y", there, data) == starter(data)


def test_the_switch_changes_all_the_settings_and_nothing_else():
    data = bundled_data()
    own = {"controls": ["UNRATE"], "horizon": 4}
    paper = in_style(Style.PAPER, starter(data).replace(**own, target_lags=2), data)
    assert paper == starter(data, Style.PAPER).replace(**own)
    assert departure(paper, data).style is Style.PAPER
    assert in_style(Style.RECOMMENDED, paper, data) == starter(data).replace(**own)


def test_new_data_starts_from_the_recommended_settings():
    data = bundled_data()
    hers = with_settings(starter(data, Style.PAPER).replace(trend=True, pulses=["2008Q4"]), {"p": 0.01})
    assert carried_over(hers, data, quarterly())[0] == with_settings(
        starter(quarterly()).replace(trend=True), {"p": 0.01}
    )
    assert carried_over(starter(data), data, survey()) == (starter(survey()), [])
    one = firms(1, years=30).only("firm 3")
    assert carried_over(starter(firms()), firms(), one)[0] == starter(one)


@pytest.mark.parametrize("code", [2, 3])
@pytest.mark.parametrize("dummy", ["pulses", "steps"])
def test_a_dummy_takes_up_a_one_off_change_at_every_horizon(dummy, code):
    """With the dummy in, the size of the change does not matter."""

    def outlook(size):
        changes = noise(rows=100, columns=4)
        changes[60 : 61 if dummy == "pulses" else None, 0] += size
        changes[:, 0] = changes[:, 0].cumsum() if code == 2 else changes[:, 0].cumsum().cumsum()
        data = replace(dated(changes), codes={"y": code})
        analysis = Analysis(target="y", methods=[TESTED], refit_every=50, **{dummy: ["1975Q1"]})
        path = np.r_[changes[-2:, 0], analysis.outlook(data, horizons=5)["forecast"]]
        return np.diff(path, code - 1)[-5:] - (size if dummy == "steps" else 0)

    assert_allclose(outlook(50), outlook(0), atol=1e-8)


def test_a_break_in_an_averaged_target_is_dated_rightly():
    values = noise(columns=2) * 0.1
    values[60:, 0] += 5
    analysis = Analysis(target="y", horizon=4, average=True, find_breaks=True, candidates=[])
    fit = with_settings(analysis, {"max_stages": 1}).select(dated(values))["BMT"]
    assert fit.selected[0] == "step 1975Q1"
    assert fit.params["step 1975Q1"] == pytest.approx(5, abs=0.1)


@pytest.mark.parametrize(("units", "horizon"), [("level", 3), ("growth", 3), ("yearly", 2), ("yearly", 6)])
def test_a_backtest_in_units_scores_what_the_outlook_would_have_drawn(units, horizon):
    data = quarterly()
    analysis = Analysis(target="y", horizon=horizon, methods=["bmt"], rivals=["averaged"], first_train=52)
    run = analysis.backtest(data, units=units)
    L = data.frame["y"]
    truth = {"level": L, "growth": 100 * ((L / L.shift()) ** 4 - 1), "yearly": 100 * (L / L.shift(4) - 1)}[units]
    assert_allclose(run.outcomes, truth[run.target_dates])
    then = analysis.replace(end="2015Q2").outlook(data, horizons=horizon, units=units)["forecast"]
    for name in ("BMT", "Averaged BMT"):
        assert run.forecasts.loc["2015Q2", name] == pytest.approx(then[name].iloc[-1])


def test_the_record_admits_a_loss_and_names_a_better_method():
    run = Analysis(target="y", horizon=1, methods=["bmt"], rivals=["factors"], refit_every=9).backtest(quarterly())
    worse = replace(run, forecasts=run.forecasts.assign(Factors=run.outcomes - 2 * run.errors["Autoregression"]))
    first, second = record_reading(worse, "Factors", "Training mean")
    assert "Factors' errors were 100% larger than those of an autoregression, which is unlikely to be chance" in first
    assert f"BMT has done clearly better, with errors {1 - worse.rmsfe['BMT'] / worse.rmsfe['Factors']:.0%}" in second
    assert len(list(record_reading(run, "BMT", "Autoregression"))) == 1


def test_a_yes_or_no_series_starts_with_one_lag_where_an_amount_has_four():
    frame = normals(np.random.default_rng(0), 200)
    data = series_of(frame.assign(slump=(frame["x0"].rolling(4, min_periods=1).mean() > 0.5) * 1.0))
    assert [Analysis.recommended(data, name).target_lags for name in ("slump", "x1")] == [1, 4]
