"""Data that comes every six months, two weeks or five years."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from bmtlib import Analysis, backtest
from bmtlib.data import Dataset, join
from bmtlib.data.periods import steps_in_words
from bmtlib.data.rows import during, periods_per_year, rows_of
from bmtlib.errors import BmtError
from bmtlib.report.tables.comparison import removals

STEPS = {"6MS": ("2 half-years", 2), "2W-WED": ("2 fortnights", 26), "5YS": ("10 years", 0.2), "2MS": ("4 months", 6)}


def counting(start, periods, frequency, name="x"):
    return Dataset(
        pd.Series(np.arange(1.0, periods + 1), pd.date_range(start, periods=periods, freq=frequency), name=name)
    )


@pytest.mark.parametrize("step", STEPS)
def test_lags_and_differences_go_by_the_step_and_stop_at_a_hole(read, step):
    days = pd.date_range("1960-01-01", periods=12, freq=step, name="date")
    series = pd.Series(np.arange(12.0) ** 2, days, name="x")
    data = read(series.drop(days[4]).iloc[:-2].to_csv())
    index, rows = data.frame.index, rows_of(data.frame)
    assert_array_equal(data.transformed({"x": 2})["x"], [np.nan, 1, 3, 5, np.nan, 11, 13, 15, 17])
    assert rows.times.tolist() == [0, 1, 2, 3, 5, 6, 7, 8, 9]
    assert rows.later(2)[-1] == days[-1].to_period(index.freq)
    assert during(index, str(days[2].date()), str(days[5].date())).nonzero()[0].tolist() == [2, 3, 4]
    assert (steps_in_words(index, 2), periods_per_year(index)) == STEPS[step]
    assert "no row for 1 date" in data.notes[-1]


@pytest.mark.parametrize("form", ["{}H{}", "{}-S{}", "{} H{}"])
def test_half_years_by_name(read, form):
    rows = "".join(f"{form.format(2000 + n // 2, n % 2 + 1)},{n + 1}\n" for n in range(6))
    assert read("date,x\n" + rows).checksum == counting("2000", 6, "6MS").checksum


@pytest.mark.parametrize("step", STEPS)
def test_forecasts_are_those_of_the_same_numbers_a_quarter_apart(step):
    values = np.random.default_rng(0).normal(size=(50, 4)).cumsum(axis=0)
    runs = []
    for frequency in (step, "QS"):
        frame = pd.DataFrame(values, pd.date_range("1760-01-01", periods=50, freq=frequency), list("yabc"))
        analysis = Analysis(target="y", horizon=2, target_lags=1, candidate_lags=1)
        runs.append(analysis.backtest(Dataset(frame, dict.fromkeys("yabc", 2))).forecasts)
    assert len(runs[0]) > 10
    assert_allclose(*runs)


@pytest.mark.parametrize("start", ["2000-01-01", "2000-06-01"])
def test_half_years_are_those_of_the_calendar_however_they_are_dated(start):
    halves, months = counting(start, 4, "6MS", "half"), counting("2000", 23, "MS")
    assert_array_equal(join([halves, months]).frame, [[1, 3.5], [2, 9.5], [3, 15.5], [4, np.nan]])
    assert join([halves], frequency="Y", how="sum").frame["half"].tolist() == [3, 7]
    assert join([halves, counting("2000-06", 4, "6MS")]).frame.to_numpy().tolist() == [[n, n] for n in (1, 2, 3, 4)]
    with pytest.raises(BmtError, match="half-yearly and cannot be made monthly"):
        join([halves], frequency="M")


def test_a_longer_span_ends_at_its_date():
    both = join([counting("1960", 3, "5YS", "five"), counting("1958", 13, "YS")])
    assert_array_equal(both.frame, [[1, np.nan], [2, 6], [3, 11]])
    assert "The row dated 1970 covers 1966 to 1970" in " ".join(both.notes)
    both = join([counting("2024-01-10", 3, "2W-WED", "two"), counting("2024-01-03", 6, "W-WED")], how="sum")
    assert_array_equal(both.frame, [[1, 3], [2, 7], [3, 11]])


def test_fortnights_make_months():
    sums = join([counting("2024-01-03", 8, "2W-WED")], frequency="M", how="sum").frame["x"]
    assert_array_equal(sums, [1 + 2 + 3, 4 + 5, 6 + 7, np.nan])


def test_statas_weeks_make_whole_years():
    starts = [pd.Timestamp(year, 1, 1) + pd.Timedelta(weeks=week) for year in range(2001, 2012) for week in range(52)]
    data = Dataset(pd.Series(1.0, pd.DatetimeIndex(starts), name="x"))
    assert join([data], frequency="Y", how="sum").frame["x"].loc["2002":"2010"].tolist() == [52] * 9


def test_a_year_of_trading_days():
    assert [periods_per_year(counting("2024", 30, days).frame.index) for days in "BD"] == [260, 365]


def test_matrices_of_half_years_are_forecast_like_those_of_quarters():
    values = np.random.default_rng(0).normal(size=(40, 4))
    quarters = pd.period_range("2000Q1", periods=80, freq="Q")
    halves, plain = (
        backtest(pd.Series(values[:, 0], dates), pd.DataFrame(values[:, 1:], dates), horizon=2)
        for dates in (quarters[::2], quarters[:40])
    )
    assert_array_equal(halves.forecasts, plain.forecasts)
    assert halves.target_dates.equals(halves.forecasts.index + 4)


def test_half_years_have_no_quarterly_dummies_and_their_runs_of_dates_are_whole():
    data = Dataset(
        pd.DataFrame(np.random.default_rng(0).normal(size=(30, 2)), counting("2000", 30, "6MS").frame.index, ["y", "x"])
    )
    with pytest.raises(BmtError, match="quarterly, monthly, weekly or daily"):
        Analysis(target="y", seasonal=True).sample(data)
    assert "2000Q1 to 2001Q1" in repr(removals(Analysis(target="y", target_lags=3).sample(data)))
