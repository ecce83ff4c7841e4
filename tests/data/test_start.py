"""`start` dates any table whose periods follow one another."""

import pandas as pd
import pytest

import bmtlib
from bmtlib.cli.run import _read
from bmtlib.data.periods import span
from bmtlib.errors import BmtError
from bmtlib.report.export.script import script

ODD = "when,x\nSpring I,1.5\nSummer I,2.5\nAutumn I,4.5\n"
WAVES = "id,wave,x,y\n" + "".join(f"{unit},{wave},{unit + wave}.5,{wave}.25\n" for unit in (7, 8) for wave in (1, 2, 4))


@pytest.mark.parametrize(
    ("options", "dates"),
    [
        ({"start": 2012}, "2012 to 2014"),
        ({"start": "2012H2"}, "2012Q3 to 2013Q3"),
        ({"start": "2012Q4"}, "2012Q4 to 2013Q2"),
        ({"start": pd.Period("2012-11")}, "2012-11 to 2013-01"),
        ({"start": "2012M3"}, "2012-03 to 2012-05"),
        ({"start": "2012-02-28"}, "2012-02-28 to 2012-03-01"),
        ({"start": "2012-01-06", "frequency": "W"}, "2012-01-06 to 2012-01-20"),
        ({"start": "2012-04-01", "frequency": "Q"}, "2012Q2 to 2012Q4"),
        ({"start": "2012", "date_column": False}, "2012 to 2014"),
    ],
)
def test_rows_follow_from_the_start(read, options, dates):
    data = read(ODD, **options)
    assert (span(data.frame.index), data.frame["x"].tolist()) == (dates, [1.5, 2.5, 4.5])
    assert "row 2 ('Spring I'), and of the last, row 4 ('Autumn I')" in data.notes[0]


def test_it_replaces_dates_that_are_wrong(read):
    content = "year,x\n2001,1\n2001,2\n20x3,3\n2004,4\n"
    with pytest.raises(BmtError, match="start="):
        read(content)
    data = read(content, start="2001")
    assert (span(data.frame.index), data.frame.to_dict("list")) == ("2001 to 2004", {"x": [1, 2, 3, 4]})


def test_waves_are_dated_with_or_without_a_start(read):
    assert not read(WAVES).dated
    assert read(WAVES, date_column="wave", key="id").only("8").frame.index.year.tolist() == [1, 2, 4]
    dated = read(WAVES, date_column="wave", key="id", start="2012Q1")
    assert dated.only("8").frame.index.astype(str).tolist() == ["2012Q1", "2012Q2", "2012Q4"]
    assert span(read(WAVES, key="id", start="2012").only("8").frame.index) == "2012 to 2014"


def test_columns_follow_from_the_start(read):
    frame = read("Item,one,two,three\na,1,2,3\nb,4,5,6\n", shape="wide", start="2012Q1").frame
    assert (span(frame.index), frame.to_dict("list")) == ("2012Q1 to 2012Q3", {"a": [1, 2, 3], "b": [4, 5, 6]})


@pytest.mark.parametrize("start", ["soon", "", "2012-13", "01/02/2012", "12Q1", "2012-02-30", ["2012"]])
def test_a_start_that_is_no_date_is_refused(read, start):
    with pytest.raises(BmtError, match="Write the first date like"):
        read(ODD, start=start)


def test_a_start_cannot_run_off_the_calendar(read):
    with pytest.raises(BmtError, match="after the year 9998"):
        read(ODD, start="9997")


def test_the_options_are_saved_scripted_and_used_again(tmp_path):
    frame = bmtlib.bundled_data().transformed()[["GDPC1", "UNRATE", "INDPRO"]].dropna().iloc[:60]
    path = tmp_path / "mine.csv"
    frame.rename(columns={"GDPC1": "Łódź"}).to_csv(path, index=False, encoding="cp1250")
    data = bmtlib.read_data(path, start="1990Q1", encoding="cp1250")
    analysis = bmtlib.Analysis(target="Łódź", methods=[bmtlib.Method("bmt")])
    call = "bmtlib.read_data('mine.csv', encoding='cp1250', start='1990Q1')"
    assert call in script(analysis, data)
    analysis.save(tmp_path / "saved.json", data=data)
    assert f"It was made by {call}." in bmtlib.Analysis.load(tmp_path / "saved.json").differences(
        bmtlib.read_data(path)
    )

    (tmp_path / "data.csv").write_bytes(data.to_csv())
    for file in (path, tmp_path / "data.csv"):
        assert _read(file, bmtlib.Analysis.load(tmp_path / "saved.json")).checksum == data.checksum
