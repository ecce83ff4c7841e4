import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.decomposition import PCA
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from bmtlib import Analysis, BmtError, Dataset, Method
from bmtlib.analysis.adapting import adapted, starter
from tests.samples import edited, quarterly, statsmodels_fit

DATA = quarterly()
GROWTH = np.log(DATA.frame).diff()
BASE = Analysis(target="y", horizon=1)
UNDATED = Dataset(GROWTH.dropna().reset_index(drop=True))


def blank(rows, name):
    def change(frame):
        frame.loc[frame.index[rows], name] = np.nan

    return edited(DATA, change)


@pytest.mark.parametrize(("horizon", "first_lag"), [(0, 1), (1, 0), (4, 0)])
def test_rows_pair_predictors_at_t_with_the_later_target(horizon, first_lag):
    changes = {"target_lags": 2, "controls": ["x1"], "lagged_controls": {"x2": [1, 3]}, "candidate_lags": 1}
    sample = BASE.replace(horizon=horizon, **changes).sample(DATA)
    rows = sample.y.index
    assert (str(rows[0]), rows[-1] + horizon) == ("2001Q1", GROWTH.index[-1])
    assert sample.target_dates.equals(rows + horizon)
    assert_allclose(sample.y, GROWTH["y"].shift(-horizon)[rows])
    lags = [("y", first_lag), ("y", first_lag + 1), ("x2", 1), ("x2", 3), ("x1", 0)]
    assert_allclose(sample.controls, np.column_stack([GROWTH[name].shift(lag)[rows] for name, lag in lags]))
    assert_allclose(sample.X["x3(t-1)"], GROWTH["x3"].shift(1)[rows])
    assert sample.removed["already a control"] == ["x1", "x2(t-1)"]
    assert sample.limiting == ["x2(t-3)"]
    assert sample.labels["x2(t-3)"] == "Money stock, lag 3"


def test_lags_go_by_date_across_a_missing_row():
    sample = BASE.replace(target_lags=2).sample(Dataset(GROWTH.drop(pd.Period("2005Q1"))))
    assert_allclose(sample.controls["y(t-1)"], GROWTH["y"].shift(1)[sample.y.index])
    assert "The sample skips 2004Q4, 2005Q1 and 2005Q2" in sample.notes[-1]


def test_dummies_go_by_the_targets_date():
    sample = BASE.replace(horizon=2, trend=True, seasonal=True, pulses=["2008Q4"], steps=[2010]).sample(DATA)
    controls = sample.controls.set_axis(sample.target_dates)
    assert list(controls) == ["trend", "quarter 2", "quarter 3", "quarter 4", "pulse 2008Q4", "step 2010"]
    assert (controls["trend"].diff().dropna() == 1).all()
    assert (controls["quarter 3"] == (controls.index.quarter == 3)).all()
    assert (controls["pulse 2008Q4"] == (controls.index == "2008Q4")).all()
    assert (controls["step 2010"] == (controls.index.year >= 2010)).all()


@pytest.mark.parametrize("columns", [12, 90])
def test_components_are_scikit_learns_on_the_training_rows(columns):
    sample = BASE.replace(components=2, holdout=0.3).sample(quarterly(columns=columns))
    expected = make_pipeline(StandardScaler(), PCA(2, svd_solver="full")).fit(sample.train.X).transform(sample.X)
    assert_allclose(sample.controls.abs(), np.abs(expected / expected[: len(sample.train.y)].std(axis=0)), atol=1e-9)


def test_outlier_limits_come_from_the_training_rows():
    plain, limited = (BASE.replace(holdout=0.3, outlier_limit=limit).sample(DATA) for limit in (None, 1.5))
    median, reach = plain.train.X.median(), 1.5 * (plain.train.X.quantile(0.75) - plain.train.X.quantile(0.25))
    expected = plain.X.clip(median - reach, median + reach, axis=1)
    assert_allclose(limited.X, expected)
    assert limited.y.equals(plain.y)
    assert f"capped {((expected - plain.X).abs() > 1e-12).sum().sum()} values" in limited.notes[0]


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"candidates": ["x3", "y"]}, ["y", "x3"]),
        ({"groups": "Odd"}, ["x1", "x3", "x5", "x7", "x9", "x11"]),
        ({"search": "HOUSING, x11"}, ["x1", "x11"]),
        ({"exclude_groups": ["Odd"], "exclude_containing": ["X1"], "exclude": ["x4"]}, ["x0", "x2", "x6", "x8"]),
    ],
)
def test_candidate_rules_account_for_every_series(changes, expected):
    sample = BASE.replace(**changes).sample(DATA)
    assert list(sample.X) == expected
    assert sorted([*expected, *(name for names in sample.removed.values() for name in names)]) == sorted(DATA.frame)
    assert len(sample.y) + sum(map(len, sample.removed_rows.values())) == len(DATA.frame)


@pytest.mark.parametrize(("limit", "kept"), [(0, False), (10 / 69, False), (0.15, True)])
def test_the_missing_data_rule_trades_rows_for_series(limit, kept):
    sample = BASE.replace(missing_limit=limit).sample(blank(slice(0, 10), "x5"))
    assert ("x5" in sample.X, len(sample.y)) == (kept, 58 if kept else 68)
    assert ("x5" in sample.limiting) == kept


def test_transformations_levels_and_dates():
    changes = {"target_transformation": 4, "transformations": {"x1": 2}, "start": 2003, "end": "2010"}
    sample = BASE.replace(**changes).sample(DATA)
    assert (str(sample.y.index[0]), str(sample.target_dates[-1])) == ("2003Q1", "2010Q4")
    assert_allclose(sample.y, np.log(DATA.frame["y"])[sample.target_dates])
    assert_allclose(sample.X["x1"], DATA.frame["x1"].diff()[sample.y.index])
    levels = BASE.replace(candidates_in_levels=True, controls=["x1"]).sample(DATA)
    assert_allclose(levels.X["x0"], DATA.frame["x0"][levels.y.index])
    assert_allclose(levels.controls["x1"], GROWTH["x1"][levels.y.index])


@pytest.mark.parametrize("horizon", [1, 3])
def test_held_out_scores_are_those_of_one_split(horizon):
    analysis = BASE.replace(horizon=horizon, holdout=12, target_lags=1, components=1, outlier_limit=2, window="split")
    results = analysis.select(DATA)
    (y, X, Z), test, chosen = results.sample.train, results.sample.test, results["BMT"].selected
    assert (len(test.y), test.y.index[0]) == (13 - horizon, y.index[-1] + horizon)
    design = np.column_stack([np.ones(len(test.y)), test.controls, test.X[chosen]])
    errors = test.y - statsmodels_fit(y, [Z, X[chosen]]).predict(design)
    expected = [np.sqrt((errors**2).mean()), 1 - (errors**2).sum() / ((test.y - y.mean()) ** 2).sum()]
    assert_allclose(results.scores.loc["BMT", ["rmsfe", "r2_oos"]], expected)
    assert_allclose(analysis.backtest(DATA).scores().loc["BMT", ["rmsfe", "r2_oos"]].astype(float), expected)


def test_a_dummy_in_the_held_out_rows_is_left_out_with_a_note():
    sample = BASE.replace(holdout=0.2, pulses=["2017Q1"]).sample(DATA)
    assert sample.controls.empty
    assert "constant or collinear in the training rows: pulse 2017Q1" in sample.notes[0]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"target": "GDP"}, "no GDP, named as the target"),
        ({"controls": ["z"]}, "no z, named as a control"),
        ({"groups": ["Prime"]}, "no group Prime. Its groups are Even and Odd"),
        ({"horizon": 0, "candidates": ["y", "x1"]}, "target y is among the candidates at horizon 0"),
        ({"horizon": 0, "controls": ["y"]}, "target y is among the controls at horizon 0"),
        ({"search": "zzz"}, "No candidate is left.*does not match the search"),
        ({"start": "2016Q4"}, "Too few rows: 2 complete"),
        ({"start": "2005Q1", "horizon": 60}, "Too few rows: 0 complete.*shorten the horizon"),
        ({"holdout": 500}, "Too few rows: 68 complete, 0 of them for training"),
        ({"start": 2030}, "starts in 2030"),
        ({"end": 1990}, "ends in 1990"),
        ({"start": "soon"}, "start takes dates"),
        ({"pulses": [1950]}, "pulse 1950 never changes"),
        ({"pulses": ["2017Q2"], "steps": ["2017Q2"]}, "step 2017Q2 is a linear function of pulse 2017Q2"),
        ({"components": 13}, "Cannot take 13 principal components from 12"),
        ({"horizon": -1}, "horizon must be a whole number"),
        ({"holdout": 1.5}, "holdout must be a share"),
        ({"holdout": 2, "horizon": 4}, "no held-out row is left"),
        ({"transformations": {"x1": 9}}, "transformation of x1 must be a whole number from 1 to 7"),
        ({"methods": []}, "No method is chosen"),
        ({"methods": ["bmt", Method("bmt", p=0.1)]}, "Two methods are labelled BMT"),
        ({"methods": [Method("bmt", p=2)]}, "p must be a number strictly between 0 and 1"),
    ],
)
def test_bad_choices_are_named(changes, message):
    with pytest.raises(BmtError, match=message):
        BASE.replace(**changes).select(DATA)


def test_undated_rows_refuse_time_series_options():
    assert Analysis(target="x0", holdout=0.2, components=1).sample(UNDATED).X.shape == (69, 12)
    with pytest.raises(BmtError, match="no dates, so horizon and trend cannot be used"):
        BASE.replace(trend=True).sample(UNDATED)


def test_an_analysis_is_frozen_plain_data():
    analysis = BASE.replace(controls=["x1"], lagged_controls={"x2": np.int64(1)}, start=pd.Period("2001Q1"))
    same = BASE.replace(controls="x1", lagged_controls={"x2": [1]}, start="2001Q1", methods=["bmt", "ocmt"])
    assert len({analysis, same, pickle.loads(pickle.dumps(analysis))}) == 1
    with pytest.raises(TypeError):
        analysis.lagged_controls["x3"] = (1,)


def test_moving_to_other_data_says_what_changed():
    old, new = (Dataset(GROWTH.rename(columns={"x1": name})) for name in ("VXOCLSx", "VIXCLSx"))
    analysis = BASE.replace(controls=["VXOCLSx"], exclude=["gone"], exclude_groups=["Odd"], trend=True)
    assert "not in the data: gone and the group Odd" in analysis.sample(old).notes[0]
    with pytest.raises(BmtError, match="VXOCLSx is called VIXCLSx"):
        analysis.sample(new)
    moved, notes = adapted(analysis, new)
    assert moved == BASE.replace(controls=["VIXCLSx"], trend=True)
    assert notes == [
        "Not in this data, so no longer in the analysis: gone and the group Odd.",
        "VXOCLSx is now VIXCLSx.",
    ]
    assert adapted(BASE.replace(trend=True), UNDATED)[0] == Analysis(target="y")
    assert adapted(Analysis(target="GDP"), DATA)[0].target == starter(DATA).target == "y"


def test_undated_data_with_only_the_target_asks_for_a_second_series():
    alone = Dataset(pd.DataFrame({"y": np.random.default_rng(0).normal(size=40)}))
    with pytest.raises(BmtError, match=r"a second series is needed.*read it with its dates"):
        Analysis(target="y").select(alone)
