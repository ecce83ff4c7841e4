"""Files as their providers publish them: small made-up ones in `forms`, and real ones where they are at hand."""

import io
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from bmtlib.data import identifiers, join, read_data
from bmtlib.data.periods import frequency_of, span
from bmtlib.errors import BmtError

FOLDER = Path(__file__).with_name("forms")
# The forms that have no one right reading, and what the reader says of each.
OPEN = {
    "era_dates.csv": "日付 may hold dates, but 'H31.4.22' is in no known form. Write them like 1990-01-31",
    "fiscal_quarters_across.csv": "fiscal ones, and the table does not say when they begin.*start='2014Q2'",
    "gretl.gdt": "gretl's own format.*export the data as CSV",
    "matlab.mat": "MATLAB's own format.*as CSV",
    "twice_in_a_day.csv": "2001-01-04 is in rows 5 and 6. Remove",
}
FORMS = sorted(path for path in FOLDER.iterdir() if ".expected" not in path.name and path.name not in OPEN)
BETTER_NAMES = {
    "decimal_months_tall_header": {"Yield": "Short Yield", "Yield (2)": "Middle Yield", "Yield (3)": "Long Yield"},
    "fiscal_year_by_month": {"value": "Value"},
    "year_by_month": {"value": "Made-up price index"},
}


@pytest.mark.parametrize("path", FORMS, ids=lambda path: path.name)
def test_each_form_gives_its_dates_and_values(path):
    data = read_data(path)
    assert read_data(io.BytesIO(data.to_csv())).checksum == data.checksum
    if path.stem == "quarterly_in_monthly":
        assert any("quarterly is quarterly" in note for note in data.notes)
        data = join([data], frequency="Q")
    assert_as_expected(data, path)


def assert_as_expected(data, path):
    expected = pd.read_csv(path.with_suffix(".expected.csv"), index_col=0)
    frame = (data.side_by_side() if data.units else data).frame
    for name, labels in data.categories.items():
        dummies = {f"{name}={label}": frame[name] == code for code, label in list(labels.items())[1:]}
        frame = frame.drop(columns=name).assign(**dummies)
    if expected.index.name in frame:  # these tables have no column of row numbers
        frame = frame.set_index(expected.index.name).rename(index=int)
    elif not data.dated:
        frame.index += 1
    expected = expected.rename(columns=BETTER_NAMES.get(path.stem, {}))
    if data.units and sorted(frame) == sorted(expected):  # they go by unit in some files, and by series in others
        expected = expected[frame.columns]
    assert list(frame) == list(expected)
    assert [str(date).lstrip("0") or "0" for date in frame.index] == list(map(str, expected.index))
    rounding = 5e-7 if path.stem == "quarterly_in_monthly" else 0  # its means are written to six decimals
    np.testing.assert_allclose(frame.astype(float), expected, rtol=1e-14, atol=rounding)


@pytest.mark.parametrize("name", OPEN)
def test_an_open_form_gets_its_cause_and_a_way_on(name):
    try:
        data = read_data(FOLDER / name)
        assert not data.dated
        words = " ".join(data.notes)
    except BmtError as error:
        words = str(error)
    assert re.search(OPEN[name], words)


def test_the_way_on_from_fiscal_quarters_works():
    path = FOLDER / "fiscal_quarters_across.csv"
    assert_as_expected(read_data(path, start="2014Q2"), path)


def test_monday_follows_saturday_only_while_saturdays_were_worked():
    expected = pd.read_csv(FOLDER / "early_saturdays.differenced.expected.csv")
    differences = read_data(FOLDER / "early_saturdays.csv").transformed({"rate": 2})
    np.testing.assert_allclose(differences["rate"], expected["rate"], atol=1e-12)


# Each file's frequency and span, and values by series (a name or a position) and date.
FACTS = {
    "abs_key_aggregates.xlsx": ("Q", "1959Q3 to 2024Q1", {(0, "1959Q4"): 1.1}),
    "bankofcanada_cpi.csv": ("M", "1993-01 to 2022-01", {("INDINF_CPI_M", "2022-01"): 5.1}),
    "bea_table.csv": ("Q", "1947Q2 to 2025Q2", {("Gross domestic product", "1947Q2"): -1.0}),
    "bls_cpi.txt": ("M", "1913-02 to 2025-08", {("Value", "2025-08"): 0.3}),
    "bls_series_report.xlsx": ("M", "1960-01 to 2014-12", {(0, "1960-01"): 29.3, (0, "2014-01"): 233.916}),
    "boe_database.csv": ("M", "1975-01 to 2024-03", {(0, "2024-03"): 1.27}),
    "ecb_eurofxref.zip": ("D", "1999-01-04 to 2020-07-17", {("USD", "1999-01-04"): 1.1789}),
    "ecb_inflation.csv": ("M", "1997-01 to 2025-04", {(0, "2025-04"): 2.2}),
    "epa_trends.xlsx#CO": ("Y", "1970 to 2023", {("HIGHWAY VEHICLES", "1970"): 163231}),
    "epu_us.xlsx": ("M", "1985-01 to 2025-01", {("Three_Component_Index", "1985-01"): 125.2247}),
    "eurostat_tec00114.tsv": ("Y", "2001 to 2012", {("AT", "2005"): 125, ("US", "2012"): 152}),
    "eurostat_une_rt_a.xlsx": ("Y", "2003 to 2023", {("Belgium", "2023"): 5.5}),
    "fed_h15_monthly.csv": ("M", "1949-01 to 2025-09", {("Federal funds effective rate", "2025-09"): 4.22}),
    "fred_gdpc1.xlsx": ("Q", "1947Q1 to 2025Q2", {("GDPC1", "2025Q2"): 23770.976}),
    "fred_graph_old.xls": ("M", "1958-07 to 2018-10", {("WTISPLC", "2018-10"): 70.75}),
    "fred_weekly_nfci.csv": ("W", "1971-01-08 to 2025-10-24", {("NFCI", "1971-01-08"): 0.58313}),
    "french_49_hautsch.csv": ("M", "1926-07 to 2021-08", {("Soda", "1926-07"): np.nan, ("Agric", "2021-08"): 2.62}),
    "french_factors.csv": ("M", "1926-07 to 2024-12", {("Mkt-RF", "1926-07"): 2.96, ("Mkt-RF", "2024-12"): -3.17}),
    "goyal_welch_2022.xlsx": ("M", "1871-01 to 2022-12", {("Index", "2022-12"): 3839.5}),
    "ifo.xlsx": ("M", "2005-01 to 2025-11", {("Geschäftsklima", "2025-11"): 88.1}),
    "investing_brent.csv": ("M", "1989-01 to 2025-02", {("Price", "2025-02"): 74.69, ("Vol.", "2025-02"): 2_130_000}),
    "investing_turkish.csv": ("M", "2000-01 to 2024-04", {("Şimdi", "2024-04"): 5035.69}),
    "jst_r4.dta": ("Y", "1870 to 2016", {("pop Australia", "1870"): 1775}),
    "oecd_bci.csv": ("M", "1974-06 to 2024-12", {("BCI", "2024-12"): 99.37747}),
    "oecd_dp_live.csv": ("M", "1983-01 to 2020-12", {("Value", "2020-12"): 8.7}),
    "oecd_stat_long.csv": ("M", "1979-01 to 2019-01", {("SP", "1979-01"): 7.182455}),
    "ons_gdp.csv": ("Q", "1955Q1 to 2017Q3", {("ABMI", "2017Q3"): 490704}),
    "philly_routput.xlsx": ("Q", "1947Q1 to 2025Q4", {("ROUTPUT65Q4", "1947Q1"): 306.4}),
    "shiller_ie_data.xls": ("M", "1871-01 to 2024-04", {("P", "1871-01"): 4.44, ("P", "2024-04"): 5243.77}),
    "worldbank_api.csv": ("Y", "1960 to 2015", {("Zimbabwe", "1960"): 1052990400}),
    "worldbank_databank_usa.csv": ("Y", "1960 to 2015", {("Population, total", "1960"): 180671000}),
    "worldbank_pinksheet.xlsx": ("M", "1960-01 to 2024-12", {("Crude oil, Brent", "2024-12"): 73.833}),
    "worldbank_pinksheet.xlsx#Monthly Indices": ("M", "1960-01 to 2024-12", {("Total Index", "1960-01"): 7.64}),
    "yahoo_spy.csv": ("D", "2020-06-04 to 2025-06-02", {("Close", "2025-06-02"): 592.71}),
}
SERIES = {
    "abs_key_aggregates.xlsx": 108,
    "bls_series_report.xlsx": 1,
    "french_49_hautsch.csv": 49,
    "oecd_stat_long.csv": 6,
    "philly_routput.xlsx": 242,
    "worldbank_pinksheet.xlsx#Monthly Indices": 16,
}


@pytest.fixture
def providers(shared_data):
    return shared_data / "providers"


@pytest.mark.long
@pytest.mark.parametrize("file", FACTS)
def test_each_real_file_gives_its_facts_and_survives_its_csv(providers, file):
    name, _, sheet = file.partition("#")
    data = read_data(providers / name, sheet=sheet or None)
    frame = (data.side_by_side() if data.units else data).frame
    frequency, dates, values = FACTS[file]
    assert (frequency_of(frame.index), span(frame.index)) == (frequency, dates)
    assert frame.shape[1] == SERIES.get(file, frame.shape[1])
    for (series, date), value in values.items():
        column = frame.iloc[:, series] if isinstance(series, int) else frame[series]
        assert column[pd.Period(date, frame.index.freq)] == pytest.approx(value, abs=5e-5, nan_ok=True)
    assert identifiers(data) == (["ifs"] if data.units else [])
    assert read_data(io.BytesIO(data.to_csv())).checksum == data.checksum


MORE_FACTS = {
    "abs_births.csv": ("1975-01 to 2022-12", 9, {("AUS", "1975-01"): 20017}),
    "bundesbank_fx.csv": (
        "1999-01-01 to 2022-04-14",
        1,
        {("BBEX3.D.USD.EUR.BB.AC.000", "1999-01-04"): 1.1789, (0, "2022-04-14"): 1.0878},
    ),
    "destatis_cpi.csv": ("1991-01 to 2021-12", 3, {(0, "1991-01"): 64, (0, "2021-06"): 109.1, (2, "1991-03"): 0}),
    "fpp3_insurance.rda": ("2002-01 to 2005-04", 2, {("Quotes", "2002-01"): 12.97065, (0, "2002-02"): 15.38714}),
    "gk2015.xlsx": ("1979-07 to 2012-06", 5, {("gs1", "1979-07"): 9.64, ("gs1", "2012-06"): 0.19}),
    "ibge_ipca.tsv": ("1979-12 to 2021-07", 1, {(0, "1980-01"): 6.62, (0, "1980-02"): 4.62}),
    "nyfed_nowcast.xls": ("1985-01 to 2016-06", 29, {("PAYEMS", "1985-01"): 96373, ("PAYEMS", "2016-05"): 143894}),
    "rbi_wpi.xlsx": ("2012-04 to 2025-10", 1, {(0, "2012-04"): 104.7, (0, "2025-10"): 154.8}),
    "ssb_power.csv": ("2012Q1 to 2021Q3", 1, {(0, "2012Q1"): 42, (0, "2021Q3"): 93.1}),
}


@pytest.mark.parametrize("file", MORE_FACTS)
def test_each_further_file_gives_its_facts(shared_data, file):
    frame = read_data(shared_data / "more-providers" / file).frame
    dates, width, values = MORE_FACTS[file]
    assert (span(frame.index), frame.shape[1]) == (dates, width)
    for (series, date), value in values.items():
        column = frame.iloc[:, series] if isinstance(series, int) else frame[series]
        assert column[pd.Period(date, frame.index.freq)] == pytest.approx(value)


def test_what_the_further_files_used_to_lose(shared_data):
    folder = shared_data / "more-providers"
    assert set(pd.read_csv(folder / "index.tsv", sep="\t")["file"]) == set(MORE_FACTS)
    assert read_data(folder / "gk2015.xlsx").frame["ff4_tc"].isna().sum() == 126
    prices = read_data(folder / "destatis_cpi.csv").frame
    assert prices.iloc[:, 2].mean() == pytest.approx(0.148, abs=5e-4)
    assert str(prices.last_valid_index()) == "2021-06"  # the file lists the months still to come
    rates = read_data(folder / "bundesbank_fx.csv")
    changes = rates.transformed(dict.fromkeys(rates.frame, 2)).iloc[:, 0]
    assert changes["1999-01-11"] == pytest.approx(rates.frame.iloc[:, 0].dropna().diff()["1999-01-11"])
    assert changes[changes.index.day_of_week == 0].count() > 1150  # of 1,180, some of which follow a holiday


def test_no_real_file_is_left_untested(providers):
    listed = set(pd.read_csv(providers / "index.tsv", sep="\t")["file"])
    assert listed == {file.partition("#")[0] for file in FACTS} | {"growth_cross_section.xlsx"}


def test_a_real_cross_section_keeps_its_countries(providers):
    data = read_data(providers / "growth_cross_section.xlsx")
    assert len(data.row_names) == 65
    assert data.frame["growth"][data.row_names.index("Argentina")] == pytest.approx(0.6176, abs=5e-5)


def test_what_else_the_real_files_offer(providers):
    assert read_data(providers / "french_factors.csv", table=1).frame["Mkt-RF"]["1927"] == 29.47
    assert read_data(providers / "ons_gdp.csv", frequency="Y").frame["ABMI"]["1948"] == 345311
    assert read_data(providers / "bls_series_report.xlsx", frequency="H").frame.iloc[-1, 0] == 237.088
    assert read_data(providers / "french_49_hautsch.csv", missing_codes=[]).frame["Soda"]["1926-07"] == -99.99
    assert len(read_data(providers / "jst_r4.dta").units) == 17
    assert read_data(providers / "worldbank_api.csv", key="Country Code").frame["ZWE"]["1960"] == 1052990400


@pytest.mark.parametrize(("file", "dates"), [("castle.csv", 11), ("abortion_crime_fd_controls.csv", 12)])
def test_real_panels_with_numbered_units(shared_data, file, dates):
    data = read_data(shared_data / "reference" / file)
    assert (len(data.units), len(data.frame)) == (50, 50 * dates)
