import csv
import io
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bmtlib.data import Dataset, bundled_data, read_data, suggest_transformations
from bmtlib.data.rows import on_calendar
from bmtlib.data.transform import log_notes
from bmtlib.errors import BmtError

QUARTERS = pd.period_range("2000Q1", periods=8, freq="Q")
X = pd.Series([3.0, 4, 6, 5, 9, 11, 10, 14], QUARTERS, name="x")
BY_CODE = {
    1: X,
    2: X.diff(),
    3: X.diff().diff(),
    4: np.log(X),
    5: np.log(X).diff(),
    6: np.log(X).diff().diff(),
    7: (X / X.shift() - 1).diff(),
}


def test_each_code():
    data = Dataset(pd.DataFrame(dict.fromkeys(BY_CODE, X)), {code: code for code in BY_CODE})
    np.testing.assert_array_equal(data.transformed(), pd.DataFrame(BY_CODE))
    np.testing.assert_array_equal(data.transformed({"1": 5})["1"], BY_CODE[5])
    assert data.codes["1"] == 1


def test_no_difference_is_taken_across_a_missing_row():
    changes = Dataset(X.drop(QUARTERS[3]), {"x": 2}).transformed()["x"]
    np.testing.assert_array_equal(changes, [np.nan, 1, 2, np.nan, 2, -1, 4])


def test_monday_follows_friday_only_in_data_without_weekends():
    weekdays = Dataset(X.set_axis(pd.bdate_range("2024-01-04", periods=8)), {"x": 2})
    assert weekdays.transformed()["x"].isna().sum() == 1
    every_day = X.set_axis(pd.period_range("2024-01-04", periods=8, freq="D")).to_frame()
    assert len(on_calendar(every_day.drop(every_day.index[4]))) == 8  # a missing Monday is a hole


def test_logs_and_growth_of_zero_are_missing():
    data = Dataset(pd.DataFrame({"a": [1.0, 0, -1, 2], "b": [1.0, 0, 1, 2]}), {"a": 4, "b": 7})
    assert data.transformed().isna().to_dict("list") == {"a": [False, True, True, False], "b": [True] * 4}
    assert log_notes(data.frame, data.codes) == [
        "Values at or below zero have no log and count as missing: a (2 values)."
    ]


def test_a_frame_is_tidied_and_not_shared():
    frame = pd.DataFrame({1: [2, 1], "b": pd.array([None, 1], "Int64")}, pd.to_datetime(["2000-06-30", "2000-03-31"]))
    data = Dataset(frame)
    frame.iloc[0, 0] = 99
    pd.testing.assert_frame_equal(data.frame, pd.DataFrame({"1": [1.0, 2], "b": [1, np.nan]}, QUARTERS[:2]))
    assert (data.dated, data.label("b"), data.group("b")) == (True, "", "Ungrouped")


@pytest.mark.parametrize(
    ("frame", "codes", "message"),
    [
        (pd.DataFrame(), {}, "0 rows"),
        (np.ones((2, 2)), {}, "DataFrame"),
        (pd.DataFrame({"a": ["x"]}), {}, "numbers, but not a"),
        (pd.DataFrame({"a": [np.inf]}), {}, "infinite values in a"),
        (pd.DataFrame([[1, 2]], columns=[1, "1"]), {}, "named 1"),
        (pd.concat([X, X]), {}, "repeated"),
        (X.set_axis(pd.date_range("2000", periods=8, freq="h")), {}, "times of one day"),
        (X.set_axis(pd.MultiIndex.from_product([["a", "b"], range(4)])), {}, "a panel has two: the unit, then dates"),
        (X.set_axis(pd.MultiIndex.from_product([["a", "a"], QUARTERS[:4]])), {}, r"repeated \(a 2000Q1"),
        (X.set_axis(pd.MultiIndex.from_product([["a", None], QUARTERS[:4]])), {}, "Row 5 has no unit"),
        (X, {"x": 8}, "x has transformation code 8"),
        (X, {"y": 1}, "given for y"),
    ],
)
def test_unusable_frames(frame, codes, message):
    with pytest.raises(BmtError, match=message):
        Dataset(frame, codes)


def test_the_checksum_sees_names_dates_values_and_codes_only():
    others = [X.rename("y"), X.set_axis(QUARTERS + 1), X.reset_index(drop=True), np.nextafter(X, 99)]
    assert len({data.checksum for data in [Dataset(X), Dataset(X, {"x": 2}), *map(Dataset, others)]}) == 6
    assert Dataset(X, labels={"x": "a label"}, source="a.csv").checksum == Dataset(X).checksum


AWKWARD = [
    "=SUM(A1)",
    "S&P 500",
    "a,b;c",
    ' "x" ',
    "'",
    "",
    "sasdate",
    "row",
    "transform",
    "1990",
    "year",
    "a\nb",
    "GDPC1",
]
TEXTS = st.sampled_from(AWKWARD) | st.text(max_size=4)


@st.composite
def datasets(draw):
    names = draw(st.lists(TEXTS, min_size=1, max_size=4, unique=True))
    steps = np.cumsum(draw(st.lists(st.sampled_from([1, 1, 2, 3, 7, 12]), min_size=1, max_size=5)))
    frequency = draw(st.sampled_from([None, "Y", "Q", "M", "W-SUN", "W-WED", "D"]))
    start = pd.Period(draw(st.sampled_from(["0800-05-01", "1959-01-01", "2024-12-25"])), frequency or "D")
    index = pd.PeriodIndex([start + int(step) for step in steps]) if frequency else range(len(steps))
    if frequency and (units := draw(st.lists(TEXTS, max_size=3, unique=True))):
        index = pd.MultiIndex.from_product([pd.Index(units, dtype=object), index])[
            draw(st.integers(0, len(steps) - 1)) :
        ]
    cell = st.floats(allow_infinity=False) | st.sampled_from([np.nan, 1.234, 1990.0, -999.0])
    frame = pd.DataFrame({name: [draw(cell) for _ in index] for name in names}, index)
    some = [draw(st.dictionaries(st.sampled_from(names), value)) for value in (st.integers(1, 7), TEXTS, TEXTS)]
    categories = {
        name: {code: draw(TEXTS) for code in [*frame[name].dropna(), 7]}
        for name in draw(st.lists(st.sampled_from(names), max_size=2))
    }
    row_names = [draw(TEXTS) for _ in index] if draw(st.booleans()) else ()
    return Dataset(frame, *some, categories=categories, row_names=row_names)


@pytest.mark.long
@settings(max_examples=250)
@given(datasets())
def test_any_dataset_survives_its_csv(data):
    back = read_data(io.BytesIO(data.to_csv()))
    pd.testing.assert_frame_equal(back.frame, data.frame, check_exact=True)
    assert (back.checksum, back.codes, back.labels, back.groups) == (
        data.checksum,
        data.codes,
        data.labels,
        data.groups,
    )
    assert (back.units, back.categories, back.row_names) == (data.units, data.categories, data.row_names)


def test_the_csv_has_freds_layout_and_no_formula():
    assert bundled_data().to_csv().startswith(b"sasdate,GDPC1,RPI,")
    written = Dataset(X.rename("=SUM(A1)"), {"=SUM(A1)": 5}, {"=SUM(A1)": "@x"}).to_csv().decode()
    rows = list(csv.reader(written.splitlines()))
    assert rows[:4] == [["sasdate", "'=SUM(A1)"], ["transform", "5"], ["label", "'@x"], ["3/1/2000", "3"]]


def test_suggestions_follow_the_order_of_integration():
    noise = np.random.default_rng(1).standard_normal((300, 4))
    frame = pd.DataFrame(
        {
            "noise": noise[:, 0],
            "walk": noise[:, 1].cumsum(),
            "growth": np.exp((0.01 + 0.01 * noise[:, 2]).cumsum()),
            "twice": noise[:, 3].cumsum().cumsum(),
            "dummy": np.arange(300) > 100,
            "trend": np.arange(300),
            "short": np.where(np.arange(300) % 10, noise[:, 0], np.nan),
            "coded": noise[:, 1].cumsum(),
        },
        pd.period_range("1990-01", periods=300, freq="M"),
    )
    data = Dataset(frame, {"coded": 1})
    suggested = suggest_transformations(data)
    assert suggested["code"].to_dict() == {
        "noise": 1,
        "walk": 2,
        "growth": 5,
        "twice": 3,
        "dummy": 1,
        "trend": 1,
        "short": 1,
    }
    assert "9 values in a row" in suggested.loc["short", "reason"]
    assert data.codes == {"coded": 1}
    with pytest.raises(BmtError, match="undated"):
        suggest_transformations(Dataset(frame.reset_index(drop=True)))


def test_reading_loads_no_heavy_library():
    code = (
        "import sys, bmtlib.data; bmtlib.data.bundled_data();"
        "print({'statsmodels', 'sklearn', 'arch', 'fredapi', 'streamlit'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "set()\n"
