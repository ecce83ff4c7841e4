"""Averaged targets, and the outlook in the user's units."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from bmtlib import Analysis, BmtError, Dataset, bundled_data
from bmtlib.analysis.questions.outlook import Outlook
from bmtlib.stepwise import finished
from tests.samples import dated, edited, long, noise, quarterly, statsmodels_fit

BMT = Analysis(target="y", methods=["bmt"])


def direct(levels, code, h):
    """Stock and Watson's target, from the levels."""
    L, logs = levels, np.log(levels)
    growth = L / L.shift() - 1
    return {
        1: L.rolling(h).mean().shift(-h),
        2: (L.shift(-h) - L) / h,
        3: (L.shift(-h) - L) / h - L.diff(),
        4: logs.rolling(h).mean().shift(-h),
        5: (logs.shift(-h) - logs) / h,
        6: (logs.shift(-h) - logs) / h - logs.diff(),
        7: growth.rolling(h).mean().shift(-h) - growth,
    }[code]


@pytest.mark.parametrize("code", range(1, 8))
@pytest.mark.parametrize("horizon", [1, 2, 5])
def test_the_average_is_a_direct_formula_on_the_levels(code, horizon):
    analysis = BMT.replace(target_transformation=code, horizon=horizon, average=True, first_train=40)
    y, expected = analysis.sample(quarterly()).y, direct(quarterly().frame["y"], code, horizon)
    assert_allclose(y, expected[y.index], atol=1e-12)
    assert y.index[-1] == expected.last_valid_index()
    no_change = analysis.backtest(quarterly()).forecasts["No change"]
    assert_allclose(no_change, expected.shift(horizon)[no_change.index], atol=1e-12)


def test_an_average_that_spans_a_period_left_out_is_left_out():
    sample = BMT.replace(horizon=3, average=True, leave_out=["2005Q4"]).sample(quarterly())
    assert sample.left_out.equals(pd.period_range("2005Q1", "2005Q4", freq="Q"))


@pytest.mark.parametrize("code", [1, long(2), long(3), long(4), 5, 6, long(7)])
def test_a_perfect_forecast_converts_back_to_the_truth(code):
    """For each horizon, one candidate is the very thing to be forecast."""
    L, logged = quarterly().frame["y"], code >= 4
    later = {h: (np.log(L) if logged else L).shift(-h) for h in range(1, 7)}
    oracles = later if code in (1, 4) else {h: direct(L, min(code, 6), h) for h in later}
    data = Dataset(pd.DataFrame({"y": L, **oracles}), {"y": code})
    truth = {
        "level": L,
        "growth": 100 * ((L / L.shift()) ** 4 - 1) if logged else L.diff(),
        "yearly": 100 * (L / L.shift(4) - 1) if logged else L.diff(4),
    }
    for units, series in truth.items():
        path = BMT.replace(end="2015Q4").outlook(data, horizons=6, units=units).loc["BMT"]
        assert path.index.equals(pd.period_range("2016Q1", "2017Q2", freq="Q"))
        assert_allclose(path.T, [series[path.index]] * 3, rtol=1e-6)  # and with no past errors, the interval is nil


@pytest.mark.long
def test_intervals_cover():
    covered = []
    for seed in range(400):
        values = noise(seed, rows=124, columns=6)
        growth = 0.5 + values[:, 0] + np.roll(values[:, 1], 1)
        values[:, 0] = L = 100 * np.exp(growth.cumsum() / 100)
        data = replace(dated(values), codes={"y": 5})
        outlook = finished(Outlook(BMT.replace(end="1989Q4", refit_every=20), data, 4))
        truth = {
            "level": L[120:],
            "growth": 100 * ((L[120:] / L[119:-1]) ** 4 - 1),
            "yearly": 100 * (L[120:] / L[116:120] - 1),
        }
        tables = {units: outlook.table(units, 0.9) for units in truth}
        covered.append([(tables[u]["lower"] <= true) & (true <= tables[u]["upper"]) for u, true in truth.items()])
    shares = np.mean(covered, axis=0)[:, [0, 3]]
    print(shares)
    assert ((shares >= 0.85) & (shares <= 0.95)).all()


def test_the_interval_is_a_quantile_of_the_backtests_errors():
    analysis, data = BMT.replace(first_train=30), replace(quarterly(), codes={})
    errors = analysis.replace(horizon=2).backtest(data).errors["BMT"].abs().sort_values()
    row = analysis.outlook(data, horizons=2, level=0.8).iloc[-1]
    assert len(errors) == 37
    assert_allclose([row["forecast"] - row["lower"], row["upper"] - row["forecast"]], errors.iloc[30])  # 0.8 x 38, up


def test_too_few_past_errors_give_no_interval_and_the_reason():
    table = BMT.replace(first_train=45).outlook(quarterly(), horizons=4)
    assert table["lower"].notna().tolist() == [True, True, False, False]
    assert "no 90% interval from 2018Q1 on: it takes 20 past errors" in table.attrs["notes"][0]
    assert BMT.replace(first_train=69).outlook(quarterly(), horizons=1)["forecast"].notna().all()


def holed(frame):
    frame.loc["2012Q2", "y"] = np.nan


def test_a_hole_is_bridged_but_never_scored_or_used_too_early():
    data, analysis = edited(quarterly(), holed), BMT.replace(target_lags=1, first_train=30)
    past = finished(Outlook(analysis, data, 2)).past()[2].forecasts["BMT"]
    assert past.index[past.isna()].astype(str).tolist() == ["2011Q4", "2012Q2"]

    def far_side(frame):
        frame.loc["2012Q3":] *= 3

    moved = finished(Outlook(analysis, edited(data, far_side), 2)).past()[2].forecasts["BMT"]
    assert moved[:"2012Q2"].equals(past[:"2012Q2"])
    assert analysis.replace(end="2012Q2").outlook(data, horizons=1).index[0] == ("BMT", pd.Period("2012Q2"))


def test_the_cpi_outlook_starts_after_its_latest_value():
    table = Analysis(target="CPIAUCSL", exclude_groups=["Prices"], holdout=0.2).outlook(bundled_data(), horizons=1)
    assert table.index.tolist() == [("BMT", pd.Period("2026Q3")), ("OCMT", pd.Period("2026Q3"))]
    assert "is missing in 2025Q4" in table.attrs["notes"][0]


def test_overwriting_the_future_moves_no_forecast_rival_or_interval():
    def future(frame):
        frame.loc["2015":] = np.random.default_rng(0).uniform(1, 500, frame.loc["2015":].shape)

    analysis = BMT.replace(end="2014Q4", rivals=["factors", "ridge", "forest", "combination"], refit_every=15)
    before, after = (analysis.outlook(data, horizons=2) for data in (quarterly(), edited(quarterly(), future)))
    assert before.shape == (10, 3) == before.dropna().shape
    assert_frame_equal(before, after)


def test_contributions_add_up_to_the_forecasts_distance_from_the_mean():
    analysis, data = BMT.replace(controls=["x5"]), quarterly()
    table = analysis.outlook(data, horizons=2)
    y, X, controls = analysis.replace(horizon=2, average=True).sample(data).train
    moves = table.attrs["contributions"]["BMT"][2]
    assert list(moves) == ["x0", "(the controls)"] == [*table.attrs["selected"]["BMT"][2], "(the controls)"]
    slope = statsmodels_fit(y, [controls, X["x0"]]).params[-1]
    assert moves["x0"] == pytest.approx(200 * slope * (data.transformed()["x0"].iloc[-1] - X["x0"].mean()))
    growth = 100 * np.log(table["forecast"].iloc[-1] / data.frame["y"].iloc[-1])
    assert growth == pytest.approx(200 * y.mean() + sum(moves.values()))


def long_hole(frame):
    frame.iloc[-7:-1, 0] = np.nan


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (Dataset(quarterly().frame.reset_index(drop=True)), {}, "no dates"),
        (quarterly(), {"units": "percent"}, "units must be one of"),
        (quarterly(), {"horizons": 0}, "horizons must be a whole number"),
        (quarterly(), {"level": 90}, "level must be a number"),
        (edited(quarterly(), long_hole), {}, "gap of over 4 periods"),
    ],
)
def test_what_cannot_be_done_is_refused(data, options, message):
    with pytest.raises(BmtError, match=message):
        BMT.outlook(data, **options)


def test_an_outlook_that_builds_on_a_freak_latest_value_says_so():
    def incomplete(frame):
        frame.iloc[-1, 0] /= 2

    analysis = BMT.replace(refit_every=20)
    assert analysis.outlook(quarterly(), horizons=1).attrs["notes"] == []
    [note] = analysis.outlook(edited(quarterly(), incomplete), horizons=1).attrs["notes"]
    assert note.startswith("The latest value of y, for 2017Q2, was far outside")
