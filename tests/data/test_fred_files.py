"""FRED-QD's and FRED-MD's layout: small files of our own, then the real ones."""

import numpy as np
import pandas as pd
import pytest

from bmtlib.data import bundled_data, catalogue, read_data, suggest_transformations

HEAD, FACTORS, CODES = "sasdate,GDPC1,CUSR0000SAS\n", "factors,0,1\n", "transform,5,6\n"
ROWS = "9/1/1959,100,20\n12/1/1959,101,21\n3/1/1960,103,\n"


@pytest.mark.parametrize(
    "content",
    [
        HEAD + FACTORS + CODES + ROWS + ",,\n,,\n",
        HEAD + CODES + FACTORS + ROWS.rstrip(),
        HEAD + "Transform:,5,6\n" + ROWS,
        HEAD + FACTORS + CODES + "SASDATE,gdpc1,other\n" + ROWS,
        HEAD + FACTORS + CODES + ROWS.replace("/19", "/"),
        HEAD + FACTORS + "transform,5,0\n" + ROWS,
        (HEAD + FACTORS + CODES).replace(",", ";") + "01.09.1959;100;20\n01.12.1959;101;21\n01.03.1960;103;\n",
        "FRED-QD, as I saved it\n\n" + HEAD + FACTORS + CODES + ROWS,
    ],
)
def test_irregular_layouts_equal_the_regular_one(read, content):
    data = read(content)
    expected = pd.DataFrame(
        {"GDPC1": [100.0, 101, 103], "CUSR0000SAS": [20, 21, np.nan]}, pd.period_range("1959Q3", periods=3, freq="Q")
    )
    pd.testing.assert_frame_equal(data.frame, expected)
    assert data.codes == {"GDPC1": 5, "CUSR0000SAS": 6}
    assert (data.label("GDPC1"), data.group("CUSR0000SAS")) == ("Real GDP", "Prices")


def test_a_code_of_zero_is_reported(read):
    data = read("sasdate,CUSR0000SAS,mine\ntransform,0,0\n" + ROWS)
    assert data.codes == {"CUSR0000SAS": 6}
    assert "CUSR0000SAS has '0', so the catalogue's code (6) is used and mine has '0'" in data.notes[0]


def test_without_codes_the_catalogues_are_offered_and_not_assumed(read):
    data = read(HEAD + ROWS)
    assert data.codes == {}
    assert "none were assumed" in data.notes[0]
    assert suggest_transformations(data)["code"].to_dict() == {"GDPC1": 5, "CUSR0000SAS": 6}


def test_two_digit_years_run_on_for_more_than_a_century(read):
    data = read("date,x\n" + "".join(f"Jan-{year % 100:02},1\n" for year in range(1913, 2021)))
    assert data.frame.index.equals(pd.period_range("1913", "2020", freq="Y"))


def test_a_users_own_name_does_not_get_freds_label(read):
    assert read("year,INVEST\n1990,1\n").labels == {}


def test_a_log_of_zero_is_noted(read):
    assert "GDPC1 (1 value)" in read(HEAD + CODES + ROWS.replace("101", "0")).notes[0]


def test_the_bundled_panel():
    data = bundled_data()
    assert data.frame.shape == (270, 118)
    assert set(data.codes) == set(data.labels) == set(data.groups) == set(data.frame)
    assert sum(group == "Prices" for group in data.groups.values()) == 20
    assert data.frame.loc["1959Q1", "RPI"] == pytest.approx((2583.56 + 2593.596 + 2610.396) / 3)
    assert np.isnan(data.frame.loc["2025Q4", "CPIAUCSL"])  # October 2025 was never published


@pytest.mark.long
def test_every_real_vintage_equals_pandas_reading_of_it(shared_data):
    paths = sorted((shared_data / "fred-qd").glob("*.csv"))
    assert len(paths) == 33
    latest = set(read_data(paths[-1]).frame)
    for path in paths:
        data = read_data(path)
        plain = pd.read_csv(path, index_col=0).dropna(how="all")
        assert data.frame.index.equals(pd.period_range("1959Q1", pd.Period(path.stem, "Q") - 1))
        np.testing.assert_allclose(data.frame, plain.iloc[2:], rtol=1e-15)
        assert data.codes == plain.loc["transform"].to_dict()
        assert set(data.labels) == set(data.groups) == set(data.frame)
        assert {catalogue.RENAMED.get(name, name) for name in data.frame} - latest <= {"IMFSLx", "MZMREAL"}


@pytest.mark.parametrize(
    ("name", "first", "last", "shape", "coded", "note"),
    [
        ("fred-md/2026-02", "1959-01", "2026-01", (805, 126), 126, ""),
        ("fred-qd-odd/2020-04_trailing_blank_rows", "1959Q1", "2020Q1", (245, 248), 248, ""),
        ("fred-qd-odd/2021-03_two_digit_years", "1959Q1", "2020Q4", (248, 248), 248, "1959 to 2020"),
        ("fred-qd-odd/2022-06_second_header_row", "1959Q1", "2022Q1", (253, 246), 246, "Row 4 repeats the names"),
        ("fred-qd-odd/2025-01_tcode_0", "1959Q1", "2024Q4", (264, 245), 245, "CUSR0000SAS"),
        ("fred-qd-odd/unknown_no_factors_no_transform", "1960Q1", "2019Q2", (238, 246), 0, "none were assumed"),
    ],
)
def test_real_files_with_other_layouts(shared_data, name, first, last, shape, coded, note):
    data = read_data(shared_data / f"{name}.csv")
    assert (str(data.frame.index[0]), str(data.frame.index[-1]), data.frame.shape) == (first, last, shape)
    assert (len(data.codes), len(data.labels)) == (coded, shape[1])
    assert note in " ".join(data.notes)


def test_the_untidy_euro_area_workbook(shared_data):
    path = shared_data / "reference" / "euro_area_forecasts.xlsx"
    data = read_data(path)
    assert data.frame.index.equals(pd.period_range("1999Q3", "2014Q1", freq="Q"))
    assert list(data.frame) == [*(f"V{n}" for n in range(1, 26)), "Realization", "Csave", "Realizationdm"]
    np.testing.assert_array_equal(data.frame, pd.read_excel(path, engine="openpyxl").loc[:58, list(data.frame)])
    assert "row 62" in data.notes[1]
    assert "no name: Column A, Column AD" in data.notes[2]
