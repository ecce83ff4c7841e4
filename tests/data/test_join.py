import numpy as np
import pandas as pd
import pytest

from bmtlib.data import Dataset, bundled_data, join, read_data
from bmtlib.errors import BmtError
from bmtlib.paths import BUNDLED


def series(name, start, count, frequency, **about):
    return Dataset(
        pd.Series(np.arange(1.0, count + 1), pd.period_range(start, periods=count, freq=frequency), name=name), **about
    )


@pytest.mark.parametrize(("how", "whole", "part"), [("mean", 4, 6.5), ("sum", 12, 13), ("last", 5, 7)])
def test_an_incomplete_period_is_missing_unless_asked_for(how, whole, part):
    months = series("x", "2000-02", 7, "M")
    strict, lenient = (join([months], frequency="Q", how=how, keep_incomplete=keep) for keep in (False, True))
    np.testing.assert_array_equal(strict.frame["x"], [np.nan, whole, np.nan])
    assert lenient.frame["x"].tolist()[1:] == [whole, part]
    assert "2 values were left missing" in strict.notes[-1]
    assert "2000Q3 and 2000Q1" in lenient.notes[-1]


@pytest.mark.parametrize("keep", [False, True])
def test_gaps_inside_a_year(keep):
    frame = series("x", "2000Q1", 12, "Q").frame.drop(pd.Period("2000Q2"))
    frame.loc["2001Q1":"2001Q4"] = np.nan
    sums = join([Dataset(frame)], frequency="Y", how="sum", keep_incomplete=keep).frame["x"]
    np.testing.assert_array_equal(sums, [8 if keep else np.nan, np.nan, 42])


def test_an_annual_target_with_quarterly_candidates():
    mine, panel = read_data(BUNDLED / "tri_air_totals.csv"), bundled_data()
    both = join([mine, panel])
    assert both.frame.loc["2000", "UNRATE"] == pytest.approx(panel.frame.loc["2000Q1":"2000Q4", "UNRATE"].mean())
    assert both.frame["air_releases_lb"].dropna().equals(mine.frame["air_releases_lb"])
    assert (both.codes, both.labels) == (panel.codes, panel.labels)
    assert (both.group("air_releases_lb"), both.group("PERMITS")) == ("tri_air_totals.csv", "Housing")
    assert "from one year to the next" in " ".join(both.notes)
    assert both.notes[-1] == "The sources have 36 dates in common, 1988 to 2023."


def test_each_source_can_be_converted_its_own_way_and_a_shared_name_is_kept_twice():
    first, second = series("x", "2000-01", 12, "M"), series("x", "2000Q1", 4, "Q", codes={"x": 5}, source="b.csv")
    both = join([first, second], frequency="Y", how=["sum", "last"])
    assert both.frame.to_dict("list") == {"x": [78], "x (b.csv)": [4]}
    assert both.codes == {"x (b.csv)": 5}


def test_daily_data_may_skip_holidays_but_not_half_a_month():
    days = pd.bdate_range("2024-01-02", "2024-05-15").drop(pd.to_datetime(["2024-02-19", "2024-03-29"]))
    days = days[(days < "2024-04-08") | (days > "2024-04-19")]
    months = join([Dataset(pd.Series(1.0, days, name="x"))], frequency="M").frame["x"]
    assert months.notna().tolist() == [True, True, True, False, False]


def test_a_week_belongs_to_the_month_in_which_it_ends():
    sums = join([series("x", "2024-01-06", 10, "W-SAT")], frequency="M", how="sum").frame["x"]
    np.testing.assert_array_equal(sums, [1 + 2 + 3 + 4, 5 + 6 + 7 + 8, np.nan])


YEARS = series("x", "2000", 3, "Y", source="a.csv")


@pytest.mark.parametrize(
    ("datasets", "options", "message"),
    [
        ([], {}, "one or more"),
        (YEARS, {}, "a list"),
        ([YEARS, Dataset(pd.DataFrame({"y": [1]}), source="b.csv")], {}, "b.csv has no dates"),
        ([YEARS], {"frequency": "Q"}, "a.csv is annual and cannot be made quarterly"),
        ([YEARS], {"frequency": "yearly"}, "frequency is 'yearly'"),
        ([YEARS], {"how": "median"}, "how is 'median'"),
        ([YEARS, series("y", "1900", 3, "Y")], {}, "no date in common: a.csv has 2000 to 2002"),
    ],
)
def test_joins_that_cannot_be_made(datasets, options, message):
    with pytest.raises(BmtError, match=message):
        join(datasets, **options)
