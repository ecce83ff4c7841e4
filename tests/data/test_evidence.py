"""The reader guesses only on evidence, says what it guessed, and has an option for when it is wrong."""

import numpy as np
import pandas as pd
import pytest

from bmtlib.data import Dataset
from bmtlib.data.periods import span
from bmtlib.data.reading.files import bulk
from bmtlib.data.rows import periods_per_year
from bmtlib.errors import BmtError


def csv(**columns):
    return pd.DataFrame(columns).to_csv(index=False)


def noise(count, seed=0):
    return np.random.default_rng(seed).normal(size=count).round(2)


def said(data):
    return " ".join(data.notes)


@pytest.mark.parametrize("origin", ["1899-12-30", "1970-01-01", "1960-01-01"])
@pytest.mark.parametrize("frequency", ["MS", "ME", "B"])
def test_a_count_of_days_is_read_from_the_origin_that_fits(read, origin, frequency):
    days = pd.date_range("2001-01-01", periods=60, freq=frequency)
    data = read(csv(date=(days - pd.Timestamp(origin)).days, x=noise(60)))
    assert data.frame.index.equals(days.to_period("D" if frequency == "B" else "M"))


def test_scattered_dates_in_no_order_do_not_date_the_rows_unless_asked(read):
    days = pd.Timestamp("1990-01-01") + pd.to_timedelta(np.random.default_rng(0).choice(9000, 30, replace=False), "D")
    content = csv(hired=days, wage=noise(30))
    assert not read(content).dated
    assert "scattered, and in no order. If they are, choose that column (date_column='hired')" in said(read(content))
    assert read(content, date_column="hired").dated
    assert read(csv(meeting=days.sort_values(), change=noise(30))).dated


def test_a_panel_is_dated_by_its_years_and_not_by_dates_of_birth(read):
    born = np.repeat(["1950-03-04", "1961-07-21", "1948-11-30"], 4)
    data = read(csv(id=np.repeat([1, 2, 3], 4), born=born, year=[*range(2001, 2005)] * 3, x=noise(12), y=noise(12, 1)))
    assert (data.units, span(data.frame.index)) == (("1", "2", "3"), "2001 to 2004")


@pytest.mark.parametrize(
    "columns",
    [
        {"name": [f"car {n}" for n in range(40)], "year": np.repeat(range(70, 80), 4)},
        {"firm": [f"firm {n}" for n in range(40)], "founding_year": np.repeat(range(1970, 1980), 4)},
        {"sex": ["m", "f"] * 20, "years": np.random.default_rng(0).integers(8, 20, 40)},
        {"sex": ["m", "f"] * 20, "birth_year": np.random.default_rng(0).integers(1950, 1990, 40)},
    ],
)
def test_years_that_describe_the_rows_of_a_cross_section_stay_a_series(read, columns):
    data = read(csv(**columns, y=noise(40), x=noise(40, 1)))
    assert not data.dated
    assert list(columns)[1] in data.frame


def test_years_under_any_name_date_a_panel(read):
    data = read(csv(страна=np.repeat(["A", "B", "C"], 5), год=[*range(2001, 2006)] * 3, x=noise(15), y=noise(15, 1)))
    assert (data.units, span(data.frame.index)) == (("A", "B", "C"), "2001 to 2005")


def test_a_year_that_lost_a_digit_is_not_an_ancient_one(read):
    with pytest.raises(BmtError, match="Row 4 has numbers, but its year is '199'"):
        read(csv(year=[1988, 1989, 199, 1991, 199, 1993, 1994], x=noise(7)))


def test_units_numbered_to_365_are_not_days(read):
    data = read(csv(year=np.repeat([2003, 2004], 365), n=[*range(1, 366)] * 2, x=[*noise(365)] * 2, y=noise(730, 1)))
    assert len(data.units) == 365


def test_years_and_weeks_are_one_weekly_series(read):
    weeks = pd.period_range("2014-01-06", periods=120, freq="W")
    calendar = weeks.start_time.isocalendar()
    assert read(csv(year=calendar["year"], week=calendar["week"], x=noise(120))).frame.index.equals(weeks)


def test_fiscal_years_over_months_turn_at_january(read):
    months = pd.period_range("2014-04", periods=24, freq="M")
    data = read(csv(Year=np.repeat(["2014/15", "2015/16"], 12), Month=months.strftime("%b"), x=noise(24)))
    assert data.frame.index.equals(months)


def test_plain_years_over_months_from_october_need_their_first_date(read):
    months = pd.period_range("2013-10", periods=36, freq="M")
    content = pd.DataFrame(noise(36).reshape(3, 12), [2014, 2015, 2016], months[:12].strftime("%b")).to_csv()
    with pytest.raises(BmtError, match="does not say when they begin"):
        read(content)
    frame = read(content, start="2013-10").frame
    assert frame.index.equals(months)
    np.testing.assert_array_equal(frame["Value"], noise(36))


def test_labels_with_numbers_are_not_foreign_months(read):
    assert not read(csv(trial=[f"Set {n}" for n in range(10, 20)], x=noise(10))).dated


DASHED = csv(year=range(2001, 2007), change=["0.3", "-", "-0.2", "-", "0.1", "."], level=[90, 91, "-", 93, 94, 95])


def test_a_dash_beside_another_mark_is_zero_only_where_zero_fits(read):
    data = read(DASHED)
    np.testing.assert_array_equal(data.frame["change"], [0.3, 0, -0.2, 0, 0.1, np.nan])
    assert np.isnan(data.frame["level"].iloc[2])
    assert "'.' was read as missing, and a dash as zero in change" in said(data)
    assert "and so was a dash in level" in said(data)


def test_the_user_decides_what_a_dash_means(read):
    assert read(DASHED, dash="missing").frame.count().tolist() == [3, 5]
    assert read(DASHED, dash="zero").frame.count().tolist() == [5, 6]
    assert read(DASHED.replace(",.,", ",,")).frame.count().tolist() == [3, 5]


@pytest.mark.parametrize("marks", [{5: "-", 500: "."}, {5: ".", 500: "-"}, {5: "-", 500: "-"}, {400: "-", 500: "."}])
@pytest.mark.parametrize("dash", [None, "zero"])
def test_a_dash_means_the_same_in_a_large_file(read, monkeypatch, marks, dash):
    content = csv(x=[marks.get(row, value or 1) for row, value in enumerate(noise(1000))], y=noise(1000, 1))
    careful = read(content, dash=dash)
    monkeypatch.setattr(bulk, "SMALLEST", 0)
    assert read(content, dash=dash).checksum == careful.checksum


@pytest.mark.parametrize(("value", "missing"), [(123456789, 3), (-1e30, 3), (9999, 3), (1000, 0), (250_000, 0)])
def test_a_repeated_value_is_a_code_only_far_beyond_the_rest(read, value, missing):
    content = csv(x=[*range(20, 60), value, value, value], y=noise(43))
    assert read(content).frame["x"].isna().sum() == missing
    assert read(content, missing_codes=[]).frame["x"].notna().all()


def test_a_status_is_left_out_only_if_it_reads_like_a_flag(read):
    years = range(2001, 2009)
    assert "status" not in read(csv(year=years, x=noise(8), status=["Final"] * 6 + ["Provisional"] * 2)).frame
    assert "status" in read(csv(year=years, x=noise(8), status=["boom", "slump"] * 4)).categories


def test_rows_that_differ_under_a_second_key_are_all_kept(read):
    keys = {
        "firm": np.repeat(["A", "B"], 6),
        "format": ["FS", "INDL"] * 6,
        "year": [2001, 2001, 2002, 2002, 2003, 2003] * 2,
    }
    assert len(read(csv(**keys, x=noise(12), y=noise(12, 1))).frame) == 12


def test_a_holiday_or_a_long_gap_is_still_a_hole():
    days = pd.bdate_range("2024-01-01", "2024-06-28").to_period("D")
    days = days[(days != "2024-03-29") & (days.month != 5)]
    changes = Dataset(pd.DataFrame({"x": 1.0}, days)).transformed({"x": 2})["x"]
    assert list(map(str, changes.index[changes.isna()])) == ["2024-01-01", "2024-04-01", "2024-06-03"]
    assert periods_per_year(days) == 260


def test_exported_data_keeps_its_blank_weekends(read):
    days = pd.period_range("2024-01-01", periods=42, freq="D")
    data = Dataset(pd.DataFrame({"x": np.where(days.day_of_week < 5, 1.5, np.nan)}, days))
    assert read(data.to_csv()).checksum == data.checksum


SHORT_NAMES = [
    ("cp1251", ["Год", "ВВП"]),
    ("cp1251", ["дата", "цена"]),
    ("cp1251", ["date", "Инфляция"]),
    ("gb18030", ["年份", "价格"]),
    ("gb18030", ["日期", "国内生产总值"]),
    ("gb18030", ["date", "利率"]),
    ("gb18030", ["région", "慌揣而镰 Süd"]),
    ("gb18030", ["région", "慌揣而镰 Süd " * 9 + "Nord"]),
    ("cp932", ["年度", "輸出"]),
    ("cp932", ["date", "失業率"]),
    ("cp932", ["年", "ドル"]),
    ("cp949", ["연도", "수출"]),
    ("big5", ["年度", "國民所得"]),
    ("cp1253", ["Έτος", "Τιμή"]),
    ("cp1252", ["année", "créée à l'été"]),
    ("cp1252", ["ano", "Produção"]),
    ("cp1252", ["Jahr", "Größe (m³) ±½°"]),
    ("cp1252", ["year", "€€ and ££"]),
]


@pytest.mark.parametrize(("encoding", "names"), SHORT_NAMES)
def test_a_few_letters_show_their_code_page(read, encoding, names):
    content = pd.DataFrame({names[0]: range(2001, 2009), names[1]: noise(8)}).to_csv(index=False).encode(encoding)
    assert list(read(content).frame) == names[1:]


def test_the_encoding_can_be_given(read):
    content = "rok,Łódź\n2001,1\n2002,2\n2003,4\n".encode("cp1250")
    assert "set the encoding" in said(read(content))
    assert list(read(content, encoding="cp1250").frame) == ["Łódź"]
    with pytest.raises(BmtError, match="not utf-8 text: line 1"):
        read(content, encoding="utf-8")
    for unknown in ("klingon", "zlib", 7):
        with pytest.raises(BmtError, match="Name one like"):
            read(content, encoding=unknown)
