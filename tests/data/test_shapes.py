"""What each shape offers, what it asks, and what it refuses."""

import io
import zipfile

import numpy as np
import pandas as pd
import pytest

from bmtlib.data import limits
from bmtlib.data.reading.files import bulk
from bmtlib.errors import BmtError


def columns(data):
    return data.frame.replace(np.nan, None).to_dict("list")


DATABANK = "Country,Series,2001,2002,2003\nChile,gdp,1,2,3\nChile,cpi,4,5,6\nPeru,gdp,7,8,9\nPeru,cpi,10,..,12\n"


def test_a_wide_table_can_be_read_in_three_ways(read):
    assert columns(read(DATABANK).only("Peru")) == {"gdp": [7, 8, 9], "cpi": [10, None, 12]}
    assert columns(read(DATABANK, key="Series").only("gdp")) == {"Chile": [1, 2, 3], "Peru": [7, 8, 9]}
    assert list(read(DATABANK, shape="wide").frame) == ["Chile gdp", "Chile cpi", "Peru gdp", "Peru cpi"]
    assert read(DATABANK, shape="plain").frame["2001"].tolist() == [1, 4, 7, 10]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (
            "x,2001,2002,2003\nMen,,,\nJobs,1,2,3\nWomen,,,\nJobs,4,5,6\n",
            {"Men: Jobs": [1, 2, 3], "Women: Jobs": [4, 5, 6]},
        ),
        ("x,2001,2002,2003\nJobs,1,2,3\nJobs,4,5,6\n", {"Jobs": [1, 2, 3], "Jobs (2)": [4, 5, 6]}),
        ("x,2001,2001Q1,2001Q2,2001Q3,2001Q4\na,10,1,2,3,4\n", {"a": [1, 2, 3, 4]}),
        ("Geography,Canada,,\nPeriod,January 2020,February 2020,March 2020\n,Dollars,,\na,1,2,3\n", {"a": [1, 2, 3]}),
        ("x,X2001,X2002,X2003,X2004,X2005\na,1,2,3,4,5\n", {"a": [1, 2, 3, 4, 5]}),
        ("x,2001,2002,2003,Note\na,1,2,3,revised\n", {"a": [1, 2, 3]}),
        (
            "date,2001Q1,2001Q2,2001Q3\n2000Q1,1,2,3\n2000Q2,4,5,6\n",
            {"2001Q1": [1, 4], "2001Q2": [2, 5], "2001Q3": [3, 6]},
        ),
        ("land,growth,1960,1970,1980\na,1,2,3,4\n", {"growth": [1], "1960": [2], "1970": [3], "1980": [4]}),
        ("year,Q1,Q2,Q3,Q4,Q5\n2001,1,2,3,4,5\n", {"Q1": [1], "Q2": [2], "Q3": [3], "Q4": [4], "Q5": [5]}),
        ("id,Year,Q1,Q2,Q3,Q4\nA,2001,1,2,3,4\nB,2001,5,6,7,8\n", {"A": [1, 2, 3, 4], "B": [5, 6, 7, 8]}),
        ("year,firm,x\n1990,1,5\n1991,1,6\n1990,2,7\n1991,2,8\n", {"x 1": [5, 6], "x 2": [7, 8]}),
        ("land,year,x\nChile,2010,1\nPeru,2010,2\n", {"x": [1, 2]}),
        ("Two counts\n\nmen,women\n1,5\n2,25\n", {"men": [1, 2], "women": [5, 25]}),
        ("Prices, in euros\n\nprice\n1,5\n2,25\n", {"price": [1.5, 2.25]}),
        ("2001,2002,2003,land\n1,2,3,Chile\n4,5,6,Peru\n", {"Chile": [1, 2, 3], "Peru": [4, 5, 6]}),
        ("x,\n5,200101.0\n7,200102.0\n6,200103.0\n", {"x": [5, 7, 6]}),
        (
            "A gap is -999\n\tx\ty\n2001\t 1.5\t -999\n2002\t 2.5\t 3\n2003\t 4\t 5\n",
            {"x": [1.5, 2.5, 4], "y": [None, 3, 5]},
        ),
        ("Türkiye,Côte,".encode() + b"Z\xfcrich\n1,2,4\n", {"Türkiye": [1], "Côte": [2], "Zürich": [4]}),
        (
            "Title\n\n      A    B\n192607  2.96 -2.56\n192608 2.64 -1.17\n192609 1 2\n",
            {"A": [2.96, 2.64, 1], "B": [-2.56, -1.17, 2]},
        ),
        ("date,3M,6M\n2001,1,2\n2002,3,4\n", {"3M": [1, 3], "6M": [2, 4]}),
        ("year,vol\n2001,1.5K\n2002,850K\n2003,2.13M\n2004,7\n", {"vol": [1500, 850_000, 2_130_000, 7]}),
        (
            ",Close,,Open,\n,A,B,A,B\n2001,1,2,3,4\n2002,1,2,3,4\n2003,1,2,3,4\n",
            {"Close A": [1] * 3, "Close B": [2] * 3, "Open A": [3] * 3, "Open B": [4] * 3},
        ),
        ("year,x\n2001,1\n2002,2\n2003,3\n\nPage 2\nyear,x\n2004,4\n", {"x": [1, 2, 3, 4]}),
    ],
)
def test_tables_near_the_edge_of_a_shape(read, content, expected):
    assert columns(read(content)) == expected


def test_an_annual_average_among_months_is_on_offer(read):
    rows = [f"{name},2001,M{month:02},{month + plus}" for name, plus in (("A", 0), ("B", 20)) for month in range(1, 14)]
    content = "\n".join(["series_id,year,period,value", *rows])
    assert columns(read(content)) == {"A": list(range(1, 13)), "B": list(range(21, 33))}
    assert columns(read(content, frequency="Y")) == {"A": [13], "B": [33]}


def test_another_table_is_chosen_by_its_title_and_the_codes_above_the_first_apply(read):
    rows = "2001,1\n2002,{}\n2003,3\n"
    content = f"Gaps are -999\n\nReturns\nyear,a\n{rows.format(2)}\nSizes\nyear,a\n{rows.format(-999)}"
    assert "The file has 2 tables. 'Returns' was read, and not 'Sizes'." in read(content).notes
    assert columns(read(content, table="Sizes")) == columns(read(content, table=1)) == {"a": [1, None, 3]}


def test_two_keys_that_are_equally_good_are_put_to_the_user(read):
    content = "year,buyer,seller,value\n2001,A,X,1\n2001,B,Y,2\n2002,A,Y,3\n2002,B,X,4\n"
    with pytest.raises(BmtError, match="buyer and seller tell the rows apart equally well"):
        read(content)
    assert columns(read(content, key="seller")) == {"X": [1, 4], "Y": [2, 3]}


def test_a_long_table_with_two_keys_can_be_a_panel(read):
    content = "item,geo,time,value\n" + "".join(
        f"{item},{geo},{2001 + t},{100 * i + 10 * g + t}\n"
        for i, item in enumerate(["gdp", "cpi"])
        for g, geo in enumerate(["AA", "BB"])
        for t in range(2)
    )
    assert columns(read(content))["cpi BB"] == [110, 111]
    assert columns(read(content, shape="panel").only("BB")) == {"gdp": [10, 11], "cpi": [110, 111]}


def test_units_in_merged_cells(read):
    index = pd.MultiIndex.from_product([["Chile", "Peru"], [2001, 2002, 2003]], names=["country", "year"])
    pd.DataFrame({"gdp": range(6), "cpi": range(6, 12)}, index).to_excel(file := io.BytesIO())
    assert columns(read(file.getvalue()).only("Peru")) == {"gdp": [3, 4, 5], "cpi": [9, 10, 11]}


def test_one_date_entered_twice_does_not_make_a_panel(read):
    content = "year,party,x\n2001,L,1\n2002,L,2\n2003,L,3\n2003,R,4\n2004,R,5\n2005,R,6\n"
    with pytest.raises(BmtError, match="2003 is in rows 4 and 5"):
        read(content)


def test_missing_value_codes_can_be_named_restored_and_doubted(read):
    content = "a,b\n1,999\n-999,4\n-999,5\n2,999\n"
    assert columns(read(content)) == {"a": [1, None, None, 2], "b": [999, 4, 5, 999]}
    assert columns(read(content, missing_codes=999)) == {"a": [1, -999, -999, 2], "b": [None, 4, 5, None]}
    assert columns(read(content, missing_codes=[]))["a"] == [1, -999, -999, 2]
    assert columns(read("Missing values are coded 999\n\n" + content))["b"] == [None, 4, 5, None]
    once = read("a\n1\n-999\n2\n")
    assert (columns(once), "comes only once and was kept" in once.notes[-1]) == ({"a": [1, -999, 2]}, True)


@pytest.mark.parametrize(
    ("zone", "time"),
    [("Europe/Berlin", "00:00"), ("Asia/Tokyo", "00:00"), ("America/New_York", "16:00"), ("America/New_York", "17:00")],
)
def test_trading_days_written_in_utc_keep_their_day(read, zone, time):
    days = pd.bdate_range("2021-03-01", periods=40)
    times = (days + pd.Timedelta(f"{time}:00")).tz_localize(zone).tz_convert("UTC")
    assert read(pd.Series(1.5, times, name="x").to_csv()).frame.index.equals(days.to_period("D"))


SURVEY = """name,job,cover,wage,sector
Al,Smith,None,1,7
Bo,Baker,Full,2,9
Cy,NA,None,3,7
Di,Baker,Full,4,9
Ed,Smith,Full,5,7
"""


def test_words_become_categories_and_the_rows_names(read):
    data = read(SURVEY)
    assert data.row_names == ("Al", "Bo", "Cy", "Di", "Ed")
    assert data.categories == {"job": {1: "Baker", 2: "Smith"}, "cover": {1: "Full", 2: "None"}}
    assert columns(data)["job"] == [2, 1, None, 1, 2]
    other = read(SURVEY, numbers="cover", categories=["sector"])
    assert other.categories == {"job": {1: "Baker", 2: "Smith"}, "sector": {7: "7", 9: "9"}}
    assert "cover was read as a number, as asked: 1 is 'Full' and 2 is 'None'." in other.notes


def test_labels_that_are_nearly_the_same_are_pointed_out(read):
    assert "kept apart: job ('Baker' and 'baker.')" in read("x,job\n" + "1,Baker\n2,baker.\n3,Smith\n" * 2).notes[-1]


def test_a_series_named_by_a_bare_code_is_labelled_by_its_other_keys(read):
    rows = [f"{year},{geo},{item},v{geo}{item},1" for year in (2001, 2002) for geo in "NS" for item in "ab"]
    assert read("\n".join(["year,geo,item,vector,value", *rows])).label("vSa") == "S, a"


def test_an_archive_is_read_past_its_metadata(read):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("Metadata_Country.csv", "code,region\nCHL,America\n")
        archive.writestr("API.csv", DATABANK)
    data = read(file.getvalue())
    assert data.units == ("Chile", "Peru")
    assert "Of the archive, API.csv was read, and not Metadata_Country.csv." in data.notes


def test_the_limits_hold_after_reshaping(read, monkeypatch):
    monkeypatch.setattr(limits, "MAX_CELLS", 2000)
    rows = "".join(f"K{key},{1900 + key + step},1.5\n" for key in range(100) for step in range(2))
    with pytest.raises(BmtError, match="would be 100 series in 101 rows"):
        read("key,year,value\n" + rows)
    whole = read("key,year,value\n" + rows, shape="panel")
    with pytest.raises(BmtError, match="would be 100 series in 101 rows"):
        whole.side_by_side()
    monkeypatch.setattr(limits, "MAX_COLUMNS", 5)
    with pytest.raises(BmtError, match="would be 6 series in 3 rows"):
        read("x,2001,2002,2003\n" + "".join(f"{name},1,2,3\n" for name in "abcdef"))


def large(change=lambda frame: frame, **options):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(400, 4)).round(4) * [1, 1, 1e3, 1e-9], columns=list("abcd"))
    frame.insert(0, "date", pd.period_range("1990-01", periods=400, freq="M").astype(str))
    return change(frame.mask(rng.random(frame.shape) < [0, 0.1, 0, 0, 0])).to_csv(index=False, **options)


def in_the_middle(cell):
    return large(lambda frame: frame.assign(b=frame["b"].astype(object).mask(frame.index == 200, cell)))


QUICK = {
    "plain": large(),
    "windows": "\ufeff" + large(lineterminator="\r\n", na_rep="NA"),
    "undated": large(lambda frame: frame.drop(columns="date")),
    "titles and notes": "Title\n\n" + large() + "\nSource: made up\n",
    "decimal commas": large(sep=";", decimal=","),
    "decimal months": large(lambda frame: frame.assign(date=frame["date"].str.replace("-", ".").astype(float))),
    "panel": large(lambda frame: frame.assign(date=1900 + frame.index % 20, id=[f"{n // 20:03}" for n in frame.index])),
    "numbered panel": large(lambda frame: frame.assign(date=1900.0 + frame.index % 20, id=frame.index // 20 * 1.0)),
    "words": large(lambda frame: frame.assign(kind=["a, b", "c"] * 200), quoting=1),
}
CAREFUL = {cell: in_the_middle(cell) for cell in ["inf", "n.a. (est)", "1,234.5", "12 p", "5%"]}


@pytest.mark.parametrize("form", QUICK | CAREFUL)
def test_the_quick_way_through_a_large_file_gives_what_the_careful_way_does(read, monkeypatch, form):
    content, grids, read_bulk = (QUICK | CAREFUL)[form], [], bulk.read_bulk
    careful = read(content)
    monkeypatch.setattr(bulk, "SMALLEST", 0)
    monkeypatch.setattr(bulk, "read_bulk", lambda *arguments: grids.append(read_bulk(*arguments)) or grids[-1])
    quick = read(content)
    assert (grids[0] is not None) == (form in QUICK)
    assert (quick.checksum, set(quick.notes)) == (careful.checksum, set(careful.notes))
