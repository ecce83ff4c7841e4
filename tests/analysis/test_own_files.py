"""Forecasts from ordinary files: one series, weeks, days, counts, short samples and columns that look ahead."""

import io
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import stats

from bmtlib import Analysis, BmtError, Dataset, backtest, bmt, read_data
from bmtlib.analysis.choices.new_series import Prepared
from bmtlib.analysis.choices.preparing import prepared
from bmtlib.analysis.questions.forecast import backtest_task, outlook_task
from bmtlib.analysis.sample.estimated import Cleaning
from bmtlib.report.export.package import Replication, package_zip
from bmtlib.report.topics.forecasts import next_table, record_reading, rolling_rmsfe
from bmtlib.report.topics.outlook import fan
from bmtlib.stepwise import finished
from tests.analysis.test_no_look_ahead import overwritten
from tests.samples import quarterly

UNTIDY = Path(__file__).parents[1] / "data" / "untidy"
MONTHLY_PATTERN = np.array([0, 1, 5, 4, 6, 12, 20, 19, 10, 3, -4, 2])


def noise(count, seed=0):
    return np.random.default_rng(seed).normal(size=count)


def dated(values, frequency="M", start="2010-01-03", **others):
    index = pd.period_range(start, periods=len(values), freq=frequency)
    return Dataset(pd.DataFrame({"y": values, **others}, index))


def recommended(data, target="y"):
    analysis = Analysis.recommended(data, target)
    return analysis.replace(methods=analysis.methods[:1])


def with_seasons(count=120):
    return dated(100 + np.resize(MONTHLY_PATTERN, count) + noise(count))


def weekly_sales():
    weeks = pd.period_range("2019-01-06", "2023-12-10", freq="W")
    christmas = weeks.isin([pd.Period(f"{year}-12-25", "W") for year in range(2019, 2023)])
    return Dataset(pd.DataFrame({"y": 100 + 60 * christmas + 3 * noise(len(weeks))}, weeks))


def test_one_series_is_forecast_from_its_lags_and_seasons():
    data = with_seasons()
    analysis = recommended(data).replace(transformations={}, target_lags=2)
    y = data.frame["y"].reindex(pd.period_range("2010-01", "2020-01", freq="M"))
    columns = pd.concat([y.shift(1), y.shift(2), pd.get_dummies(y.index.month, dtype=float).set_axis(y.index)], axis=1)
    expected = sm.OLS(y, columns.to_numpy(), missing="drop").fit().params.to_numpy() @ columns.iloc[-1]
    outlook = analysis.outlook(data, horizons=1)
    assert_allclose(outlook["forecast"], [expected] * 2)
    assert "no other series" in outlook.attrs["notes"][0]


def test_one_series_has_no_selection_to_check():
    data = with_seasons()
    with pytest.raises(BmtError, match="no candidates, so there is no selection"):
        recommended(data).trust(data)


def test_one_series_makes_a_package():
    data = with_seasons(60)
    analysis = Analysis.recommended(data, "y").replace(outlook_horizons=2)
    names = zipfile.ZipFile(io.BytesIO(package_zip(finished(Replication(analysis, data))))).namelist()
    assert any("outlook" in name for name in names)


def test_weekly_sales_get_their_christmas():
    data = weekly_sales()
    outlook = recommended(data).outlook(data, horizons=4)
    assert_allclose(outlook.loc["Averaged BMT", "forecast"], [100, 100, 160, 100], atol=5)
    assert outlook.attrs["warnings"] == []


def test_the_seasonal_naive_forecast_keeps_christmas_through_a_year_of_53_weeks():
    data = weekly_sales()
    run = recommended(data).replace(first_train=70).backtest(data)
    assert run.errors["Seasonal naive"].abs().max() < 20


def test_daily_sales_get_their_weekend():
    data = dated(100 + np.resize([0, 0, 0, 0, 0, 30, 30], 140) + noise(140), "D", "2024-01-01")
    path = recommended(data).outlook(data, horizons=7).loc["BMT", "forecast"]
    assert_allclose(path, [100] * 5 + [130] * 2, atol=2)


@pytest.mark.parametrize("code", [1, 2, 3, 4, 5, 6])
@pytest.mark.parametrize("horizon", [0, 1, 5, 14])
def test_the_seasonal_naive_forecast_repeats_the_last_known_season(code, horizon):
    data = with_seasons()
    analysis = Analysis(target="y", target_transformation=code, horizon=horizon, seasonal=True, window="split")
    run = analysis.replace(methods=["bmt"]).backtest(data, units="level")
    back = 24 if horizon > 12 else 12
    assert_allclose(run.forecasts["Seasonal naive"], data.frame["y"].shift(back)[run.target_dates])


@pytest.mark.parametrize("code", [5, 7])
def test_the_seasonal_naive_forecast_of_a_transformed_target(code):
    data = with_seasons()
    analysis = Analysis(target="y", target_transformation=code, horizon=3, seasonal=True, window="split")
    run = analysis.backtest(data)
    assert_allclose(run.forecasts["Seasonal naive"], data.transformed({"y": code})["y"].shift(12)[run.target_dates])


def test_the_seasonal_naive_forecast_is_scored_where_there_are_seasons_and_named_if_it_wins():
    data = dated(100 + (5 * noise(12, 1) + noise(180).reshape(-1, 12).cumsum(axis=0)).ravel())
    run = Analysis(target="y", horizon=1, target_lags=1, refit_every=12).backtest(data)
    assert "(“Seasonal naive”) has done better" in " ".join(record_reading(run, "BMT", "Autoregression"))
    steady = with_seasons()
    run = recommended(steady).backtest(steady)
    assert "Seasonal naive" in run.forecasts
    assert "Seasonal naive" not in " ".join(record_reading(run, "BMT", "Controls only"))
    assert "Seasonal naive" not in Analysis(target="y", horizon=1, window="split").backtest(quarterly()).forecasts


def test_without_seasons_the_seasonal_naive_forecast_is_scored_only_as_the_benchmark():
    data = quarterly()
    with_dummies = Analysis(
        target="y", target_transformation=1, horizon=1, window="split", seasonal=True, methods=["bmt"]
    )
    assert "Seasonal naive" not in with_dummies.backtest(data).forecasts
    asked = with_dummies.replace(benchmark="Seasonal naive")
    for run in asked.backtest(data), backtest_task(asked, Prepared(data))().run():
        assert_allclose(run.forecasts["Seasonal naive"], data.frame["y"].shift(4)[run.target_dates])


def falling_counts():
    return dated(np.round(np.maximum(np.linspace(60, 0, 90) + 2 * noise(90), 0)))


def test_nothing_is_below_zero_for_a_series_that_has_never_been():
    data = falling_counts()
    analysis = Analysis(target="y", target_transformation=2, horizon=1, methods=["bmt"], refit_every=20)
    level = analysis.outlook(data, horizons=6)
    assert level["forecast"].min() == level["lower"].min() == 0
    assert "never been negative" in level.attrs["notes"][-1]
    change = analysis.outlook(data, horizons=1, units="growth")
    assert change["lower"].item() == -data.frame["y"].iloc[-1]
    assert analysis.replace(target_transformation=1, target_lags=1).forecast(data)["lower"].item() == 0
    below = Dataset(data.frame - 1)
    assert analysis.outlook(below, horizons=6)["forecast"].min() < -1


def test_growth_is_never_below_minus_100_percent():
    data = dated(np.exp(np.cumsum(0.02 + 0.15 * noise(120))))
    outlook = Analysis(target="y", target_transformation=5, refit_every=20).outlook(data, horizons=1, units="growth")
    assert outlook["lower"].tolist() == [-100, -100]
    assert "cut off at −100%" in outlook.attrs["notes"][-1]


def test_two_years_of_months_get_fewer_terms_or_a_refusal_with_the_rows_needed():
    data = with_seasons(24)
    analysis = recommended(data)
    assert not analysis.seasonal
    outlook = analysis.outlook(data, units="level")
    assert outlook["forecast"].between(90, 125).all()
    assert [each.kind for each in outlook.attrs["warnings"]] == ["seasons"]
    assert "take at least 23 rows, and there are 21" in analysis.select(with_seasons(22)).warnings[0]
    with pytest.raises(BmtError, match=r"Too few rows: 1\d complete, and these controls need at least 15"):
        analysis.replace(seasonal=True).outlook(data, horizons=12)
    longer = with_seasons(36)
    assert recommended(longer).seasonal
    assert recommended(longer).backtest(longer).rmsfe["BMT"] < 3


def test_a_path_that_is_far_out_or_untested_has_a_warning():
    data = dated(noise(40), x=np.r_[np.roll(noise(40), -1)[:-1], 50])
    warnings = Analysis(target="y", methods=["bmt"]).outlook(data, horizons=1).attrs["warnings"]
    assert [each.kind for each in warnings] == ["far out"]
    short = dated(noise(15), "Y")
    warnings = Analysis(target="y", methods=["bmt"]).outlook(short, horizons=6).attrs["warnings"]
    assert [each.kind for each in warnings] == ["untested"]


@pytest.mark.parametrize(
    ("values", "words"),
    [
        (np.full(120, 5.0), "y is constant: it is always 5"),
        (3 + 2.0 * np.arange(120), "y is a straight line: it changes by 2 every period"),
        (1.02 ** np.arange(120), "y grows by exactly 2% every period"),
        (np.resize(MONTHLY_PATTERN, 120), "y follows an exact pattern"),
    ],
)
def test_an_exact_series_is_called_what_it_is(values, words):
    data = dated(values, x=noise(120))
    for ask in (Analysis.select, Analysis.backtest, Analysis.outlook):
        with pytest.raises(BmtError, match=words):
            ask(recommended(data), data)


def test_a_selected_series_that_ends_early_may_look_ahead():
    data = read_data(UNTIDY / "future_return_column.csv")
    (warning,) = recommended(data, "price").outlook(data, horizons=1).attrs["warnings"]
    assert "next 12 months return is selected, but it ends 12 months before price" in warning.text
    assert warning.remedy.select(data).warnings == []


def test_a_series_that_is_just_published_late_is_not_taken_to_look_ahead():
    x = noise(300, 1)
    y = 0.4 * np.roll(x, 1) + noise(300)
    late = dated(y, x=np.r_[x[:-1], np.nan], other=noise(300, 2))
    results = recommended(late).select(late)
    assert (results["BMT"].selected, results.warnings) == (["x"], [])
    tomorrow = dated(y, x=np.r_[y[1:] + noise(299, 2) / 10, np.nan], other=x)
    assert [each.kind for each in recommended(tomorrow).select(tomorrow).warnings] == ["looks ahead"]


def test_a_holiday_costs_no_row():
    data = read_data(UNTIDY / "daily_holidays.csv")
    analysis = recommended(data, "Close")
    sample = analysis.sample(data)
    returns = np.log(data.frame["Close"]).diff()
    assert_allclose(sample.y, returns.iloc[5:])
    assert sample.target_dates.equals(returns.index[5:])
    assert len(analysis.replace(skip_holidays=False).sample(data).y) < 0.85 * len(sample.y)
    with_blank_rows = Dataset(data.frame.reindex(pd.bdate_range("2021-01-04", "2022-02-25").to_period("D")))
    assert_allclose(recommended(with_blank_rows, "Close").sample(with_blank_rows).y, sample.y)
    assert not any("interpolated" in note for note in analysis.outlook(data, horizons=2).attrs["notes"])


def test_a_long_closure_stays_a_gap_and_only_days_have_holidays():
    data = read_data(UNTIDY / "daily_holidays.csv")
    closed = Dataset(data.frame.drop(data.frame.loc["2021-06-01":"2021-06-30"].index))
    assert pd.Period("2021-07-01") not in recommended(closed, "Close").sample(closed).target_dates
    with pytest.raises(BmtError, match="only in one daily time series"):
        Analysis(target="y", skip_holidays=True).sample(quarterly())


def test_the_outlook_says_its_units():
    data = read_data(UNTIDY / "outlook_units_unsaid.csv")
    outlook = recommended(data, "rate").outlook(data, horizons=1)
    assert outlook.attrs["units"] == "growth on a year before (%)"
    for printed in (repr(outlook), repr(outlook.loc["BMT"]), outlook._repr_html_()):
        assert "rate, growth on a year before (%)" in printed


@pytest.mark.parametrize("horizon", [1, 3])
def test_the_intervals_record_is_that_of_the_outlooks_made_at_the_time(horizon):
    data = dated(noise(44) * np.linspace(1, 4, 44))
    analysis = Analysis(target="y", methods=["bmt"], first_train=20, horizon=1)
    held = []
    for origin in data.frame.index[26:-horizon]:
        then = analysis.replace(end=str(origin)).outlook(data, horizons=horizon, level=0.75).iloc[-1]
        if not np.isnan(then["lower"]):
            held.append(then["lower"] <= data.frame.at[origin + horizon, "y"] <= then["upper"])
    assert 0 < sum(held) < len(held)
    assert analysis.outlook(data, horizons=horizon, level=0.75).attrs["held"]["BMT"][horizon] == (sum(held), len(held))


def test_the_next_forecasts_interval_has_a_record_too():
    data = dated(noise(100) * np.linspace(1, 4, 100))
    analysis = Analysis(target="y", methods=["bmt"], horizon=2, window="split")
    run = analysis.backtest(data)
    errors = run.errors["BMT"].to_numpy()
    held = [
        abs(errors[n + 1]) <= stats.t.ppf(0.95, n) * np.mean(errors[:n] ** 2) ** 0.5 for n in range(20, len(errors) - 1)
    ]
    table = next_table(analysis.forecast(data, run=run), run, 0.9)
    assert table.to_frame().at["BMT", "Held"] == f"{sum(held)} of {len(held)}"


def daily_prices():
    return Dataset(read_data(UNTIDY / "daily_holidays.csv").frame.rename(columns={"Close": "y"}))


@pytest.mark.parametrize("make", [weekly_sales, daily_prices, with_seasons, falling_counts])
def test_overwriting_the_future_moves_nothing(make):
    data = make()
    analysis = recommended(data).replace(horizon=2, refit_every=30, seasonal=True)
    origin = data.frame.index[-15]
    changed = overwritten(data, origin, 2)
    changed.frame.loc[origin + 1 :, "y"] *= 1 if analysis.transformations.get("y") == 5 else -1
    before, after = (analysis.backtest(each, units="level").forecasts[:origin] for each in (data, changed))
    assert_allclose(before, after)


def test_the_rolling_rmsfe_is_relative_to_the_benchmark():
    run = Analysis(target="y", horizon=1, methods=["bmt"], window="split").backtest(quarterly())
    (line,) = rolling_rmsfe(run, "No change", 8, relative=True).data
    last = (run.errors.tail(8) ** 2).sum()
    assert line.y[-1] == pytest.approx((last["BMT"] / last["No change"]) ** 0.5)


def test_our_methods_on_arrays_forecast_as_any_function_does_on_tables():
    X = pd.DataFrame(noise(600).reshape(60, 10)).add_prefix("x")
    controls = pd.DataFrame({"z": noise(60, 1), "late": np.arange(60) > 45})
    y = X["x3"] + controls["z"] + noise(60, 2)
    run = backtest(y, X, controls, methods={"ours": bmt, "wrapped": lambda *rows: bmt(*rows)}, refit_every=5)
    assert_allclose(run.forecasts["ours"], run.forecasts["wrapped"])
    assert run.selected["ours"].tolist() == run.selected["wrapped"].tolist()


@pytest.mark.parametrize("rows", [9, 10, 11, 12])
def test_outlier_limits_are_from_the_usual_quartiles(rows):
    known = noise(3 * rows).reshape(rows, 3)
    low, median, high = np.quantile(known, [0.25, 0.5, 0.75], axis=0)
    assert_allclose(
        Cleaning(known, np.zeros(3, dtype=bool), 2).cleaned(np.full((1, 3), 99.0))[0], median + 2 * (high - low)
    )


def test_the_fans_date_stands_clear_of_the_line():
    data = dated(100 + np.resize([30, 60, 90, 60, 30, 0], 120) + noise(120))
    analysis = recommended(data).replace(transformations={}, outlook_horizons=6)
    work = finished(outlook_task(analysis, prepared(analysis, data), "BMT")())
    places = [fan(work, "BMT", "level", step).data[-1].textposition for step in (2, 3, 4, 6)]
    assert places == ["top left", "top center", "top right", "bottom center"]
