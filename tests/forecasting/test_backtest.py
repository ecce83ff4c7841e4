from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from bmtlib import Analysis, BmtError, Method, backtest, bmt, ocmt
from bmtlib.analysis.questions.backtest import revised_evaluation
from bmtlib.forecasting.accuracy import clark_west
from tests.samples import correlated_sample, quarterly, statsmodels_fit

y, X, Z = correlated_sample(rows=60)
QUARTERS = pd.period_range("2010Q1", periods=60, freq="Q")


def test_euro_area_error_is_the_ocmt_authors(shared_data):
    sheet = pd.read_excel(shared_data / "reference" / "euro_area_forecasts.xlsx", engine="calamine").head(59)
    forecasters = sheet[[f"V{number}" for number in range(1, 26)]].astype(float)
    target, control = (sheet[name].astype(float) for name in ("Realization", "Csave"))
    run = backtest(target, forecasters, control, methods={"OCMT": ocmt}, first_train=20)
    assert len(run.errors) == 39
    assert run.rmsfe["OCMT"] ** 2 == pytest.approx(3.3220661102, abs=1e-8)


@pytest.mark.parametrize("window", ["expanding", "rolling", "split"])
@pytest.mark.parametrize(("horizon", "refit_every"), [(0, 1), (1, 4), (3, 1)])
def test_forecasts_equal_a_plain_loop(window, horizon, refit_every):
    run = backtest(y, X, Z, first_train=45, window=window, horizon=horizon, refit_every=refit_every)
    wait = max(horizon, 1)
    lags = pd.concat([y.shift(wait + lag) for lag in range(4)], axis=1)
    assert list(run.forecasts.index) == list(range(44 + wait, 60))
    for count, origin in enumerate(run.forecasts.index):
        last = origin - wait - (count if window == "split" else count % refit_every)
        rows = np.arange(last - 44 if window == "rolling" else 0, last + 1)

        def forecast(columns, rows=rows, origin=origin):
            fit = statsmodels_fit(y[rows], [columns.loc[rows]])
            return fit.bic, fit.params @ [1, *columns.loc[origin]]

        chosen = bmt(y[rows], X.loc[rows], Z.loc[rows]).selected
        autoregression = min(forecast(lags.iloc[:, :order], rows[rows >= wait + 3]) for order in range(1, 5))
        expected = [forecast(Z.join(X[chosen]))[1], y[rows].mean(), y[origin - wait], autoregression[1], forecast(Z)[1]]
        assert_allclose(run.forecasts.loc[origin], expected)
        assert run.selected.at[origin, "BMT"] == tuple(chosen)


def test_a_hole_in_the_dates_is_not_a_step():
    lengths = []

    def spy(y, X, controls):
        lengths.append(len(y))
        return bmt(y, X, controls)

    dated = [part.set_axis(QUARTERS).drop(QUARTERS[56:58]) for part in (y, X)]
    backtest(*dated, methods={"spy": spy}, first_train=53, horizon=3)
    assert lengths == [53, 56, 56]


def test_a_failing_window_is_counted_and_left_out_for_all():
    def flaky(y, X, controls):
        if len(y) in (52, 55):
            raise np.linalg.LinAlgError("singular")
        return bmt(y, X, controls)

    def hopeless(*_):
        raise BmtError("never")

    run = backtest(y, X, methods={"BMT": bmt, "flaky": flaky, "hopeless": hopeless}, first_train=48)
    scores = run.scores()
    assert (len(run.forecasts), len(run.errors)) == (12, 10)
    assert scores["failed"][:3].tolist() == [0, 2, 12]
    assert run.rmsfe["BMT"] == run.rmsfe["flaky"]
    assert np.isnan(run.rmsfe["hopeless"])
    assert "flaky failed at 2 origins: singular" in repr(run)


def test_saturated_windows_are_counted_and_still_forecast():
    rng = np.random.default_rng(0)
    factor = rng.normal(size=(30, 1))
    run = backtest(factor[:, 0], factor + 0.1 * rng.normal(size=(30, 21)), methods={"OCMT": ocmt}, first_train=20)
    assert run.saturated["OCMT"].tolist() == [True] * 3 + [False] * 7
    assert len(run.errors) == 10


def test_a_control_that_is_constant_in_a_window_is_left_out_there():
    run = backtest(y, X, Z.assign(late=Z.index >= 55), first_train=50)
    assert_allclose(run.forecasts[:6], backtest(y, X, Z, first_train=50).forecasts[:6])
    assert run.notes == ("Left out of the fits in which they were constant or collinear: late.",)


def test_scores_and_sub_periods():
    run = backtest(y.set_axis(QUARTERS), X.set_axis(QUARTERS), methods={"BMT": bmt, "twin": bmt}, first_train=30)
    part = run.between("2018Q2", 2023).without("2020")
    assert set(part.target_dates.year) == {2018, 2019, 2021, 2022, 2023}
    assert (str(part.target_dates[0]), str(part.forecasts.index[0]), len(part.errors)) == ("2018Q2", "2018Q1", 19)
    errors, scores = run.errors.loc[part.forecasts.index], part.scores(benchmark="No change")
    mse = (errors**2).mean()
    assert_allclose(scores["relative_rmsfe"], np.sqrt(mse / mse["No change"]))
    assert_allclose(scores["r2_oos"], 1 - mse / mse["Training mean"])
    assert_allclose(scores["mae"], errors.abs().mean())
    assert scores.at["BMT", "size"] == np.mean([len(names) for names in part.selected["BMT"]])
    assert scores["cw_pvalue"].isna().all()
    assert part.scores().at["BMT", "cw_pvalue"] == clark_west(
        errors["BMT"].to_numpy(), errors["Training mean"].to_numpy(), 1
    )
    assert scores.loc["BMT"].equals(scores.loc["twin"].rename("BMT"))
    assert scores["in_mcs"].to_dict() == {name: name in ("BMT", "twin") for name in scores.index}
    with pytest.raises(BmtError, match="No forecast is left"):
        run.between(2050)


def test_quick_methods_finish_before_a_slow_one_starts():
    analysis = Analysis(target="y", horizon=1, first_train=63, methods=["lasso", "bmt"])
    evaluation = revised_evaluation(analysis, quarterly())
    seen = [(len(run.errors), list(run.selected)) for run in (evaluation.result() for _ in evaluation.steps())]
    assert seen == [(min(step, 5), ["BMT"]) for step in range(1, 10)] + [(5, ["Lasso", "BMT"])]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"first_train": 60}, "Nothing is left to forecast"),
        ({"first_train": 58, "horizon": 4}, "Nothing is left to forecast"),
        ({"window": "sliding"}, "window must be one of"),
        ({"refit_every": 0}, "refit_every must be"),
        ({"methods": {"BMT": partial(bmt, p=3)}}, "p must be"),
        ({"methods": [bmt]}, "methods must map names to functions"),
        ({"methods": {"No change": Method("bmt")}}, "name of a benchmark"),
        ({"controls": Z.assign(again=Z["z"])}, "again is a linear function of z"),
        ({"controls": Z.assign(one=1.0)}, "one is constant"),
        ({"controls": Z.shift()}, "missing or infinite values in the controls"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(BmtError, match=message):
        backtest(y, X, **options)


def test_dates_must_be_in_order():
    with pytest.raises(BmtError, match="oldest date to the newest"):
        backtest(y.set_axis(QUARTERS[::-1]), X.set_axis(QUARTERS[::-1]))
