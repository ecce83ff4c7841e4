"""What cannot be read as it stands is named, in a note or in an error."""

import contextlib
import gzip
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bmtlib.data import limits, read_data
from bmtlib.errors import BmtError


@pytest.mark.parametrize(
    ("content", "series", "note"),
    [
        ("year,x,region\n1990,1,North\n1991,2,South\n", ["x"], "holding text, not numbers: region ('North')"),
        ("year,GDP\n1990,1\n1991,n.a. (est)\n1992,3\n", ["GDP"], "GDP in row 3 ('n.a. (est)')"),
        ("year,GDP\n1990,n.a. (est)\n1991,2\n1992,3\n", ["GDP"], "GDP in row 2 ('n.a. (est)')"),
        ("year,x\n1990,1\n1991,inf\n1992,1e999\n1993,4\n", ["x"], "x in rows 3 and 4 ('inf')"),
        ("year;x\n1990;1,5\n1991;2.5\n1992;3,5\n", ["x"], "x in row 3 ('2.5')"),
        ("year,x,x\n1990,1,2\n", ["x", "x (2)"], "x in column C is now x (2)"),
        ("year,x,y\n1990,1,\n1991,2,\n", ["x"], "being empty: y"),
        ("year,x,y\n1990,1,5\n1991,2", ["x", "y"], "fewer cells than names in row 3"),
        ("year,x\n1990,1\n1993,2\n", ["x"], "no row for 2 dates (1991 and 1992)"),
        ("year,x\n1990,1\n1991,2\nMean,1.5\n", ["x"], "no date: row 4 (starting 'Mean')"),
        ('year,x\n1990,"1,234"\n', ["x"], "'1,234' (x, row 2) is 1234"),
        ("year,x\n1990,5%\n", ["x"], "(5% is read as 5) in x"),
        ("country,1990,1991,1992\nChile,1,5,2\nPeru,4,3,7\n", ["Chile", "Peru"], "turned round"),
        ("country,1990Q1,1990Q2,1990Q3\nChile,1,5,2\n", ["Chile"], "turned round"),
        ("1990,1991,1992\n1,5,2\n4,3,7\n", ["1990", "1991", "1992"], "The names look like dates"),
        ("year,x,,y\n1990,1,2,3\n1991,4,5,6\n", ["x", "Column C", "y"], "for want of a name: Column C"),
    ],
)
def test_notes_name_the_cause(read, content, series, note):
    data = read(content)
    assert list(data.frame) == series
    assert note in " ".join(data.notes)


PANEL = "year,firm,x\n1990,1,5\n1991,1,6\n1990,2,7\n1991,2,8\n"
EITHER_ORDER = "date,x\n01/01/1990,1\n01/02/1990,2\n01/03/1990,3\n"
EITHER_MARK = "year;x\n1990;1,234\n1991;2,345\n"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf \r\n", "empty"),
        (",,\n,,\n", "empty"),
        (b"%PDF-1.7\n1 0 obj\n", "is a PDF"),
        (np.random.default_rng(0).bytes(2000), "not text"),
        ("<!DOCTYPE html><p>1,2</p>", "web page"),
        ('{"x": [1, 2]}', "JSON"),
        (b"PK\x03\x04 and no more", "damaged"),
        ("date,x,y\n", "No numbers were found"),
        ("sasdate,x\ntransform,5\n", "no rows of data"),
        ("year,name\n1990,a\n1991,b\n", r"No column of numbers.*name \('a'\)"),
        ("year,x\n1990,5\n1991,6\n1990,7\n1991,8\n", "repeated in year: 1990 is in rows 2 and 4.*panel"),
        (PANEL + "1991,2,9\n", "repeated in year: 1991 is in rows 5 and 6"),
        (EITHER_ORDER, r"'01/02/1990' are ambiguous.*day first \(monthly.*month first \(daily"),
        (EITHER_MARK, r"'1,234' \(x, row 2\) is ambiguous"),
        (EITHER_MARK.replace(",", "."), "is ambiguous"),
        ("date,x\n2021-01-31,1\n2021-02-30,2\n", "Row 3 is dated '2021-02-30'"),
        ("date,x\n13/01/2021,1\n01/14/2021,2\n15/01/2021,3\n", "Row 3 is dated '01/14/2021'"),
        ("date,x\n1990Q1,1\n,2\n1990Q3,3\n", "Row 3 has numbers, but its date is empty"),
        ("date,x\n1990Q3,1\n1990Q4,2\n1990,3\n", "Row 4 has numbers, but its date is '1990'"),
        ("date,x\nspring,1\nsummer,2\n", "no dates in a known form: row 2 has 'spring'"),
        ("year,x,y\n1990,1.5,2\n1991,1,234.5,2\n", "Row 3 has 4 cells, but row 1 has only 3 names"),
        ('year,x\n1990,"1\n1991,2\n', "quotation mark opens in row 2"),
    ],
    ids=lambda value: ascii(value[:25]),
)
def test_errors_name_the_cause(read, content, message):
    with pytest.raises(BmtError, match=message):
        read(content)


def test_options_settle_what_is_ambiguous(read):
    assert read(EITHER_ORDER, date_order="dmy").frame.index[1] == pd.Period("1990-02")
    assert read(EITHER_ORDER, date_order="mdy").frame.index[1] == pd.Period("1990-01-02")
    assert read(EITHER_MARK, decimal=",").frame["x"].tolist() == [1.234, 2.345]
    assert read(EITHER_MARK, decimal=".").frame["x"].tolist() == [1234, 2345]
    assert read(PANEL, date_column=False).frame.shape == (4, 3)
    assert read("a,b\n1990,2001\n1991,2002\n1992,2003\n", date_column="b").frame.index[0].year == 2001
    assert list(read("year,x\nyear,tons\n1990,1\n", header_row=1).frame) == ["x"]
    assert read("0,1,2\n5,7,6\n", header_row=0).frame.shape == (2, 3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"decimal": ";"}, "decimal is ';'"),
        ({"date_order": "day"}, "date_order is 'day'"),
        ({"header_row": 9}, "header row is set to 9"),
        ({"date_column": "when"}, "no column 'when'"),
        ({"sheet": "Data"}, "not a workbook"),
        ({"shape": "tall"}, "shape is 'tall'"),
        ({"shape": "wide"}, "No row of dates"),
        ({"shape": "panel"}, "No date is repeated"),
        ({"shape": "calendar"}, "named as months or quarters"),
        ({"shape": "long", "date_column": False}, "Undated rows can only be a plain table"),
        ({"table": 1}, "no table 1"),
        ({"frequency": "M"}, "no monthly figures, only annual"),
        ({"key": "firm"}, "no column firm to use as a key"),
        ({"missing_codes": "-99"}, "Give numbers"),
        ({"numbers": ["y"]}, "no series y"),
        ({"numbers": "x", "categories": "x"}, "cannot be among both"),
    ],
)
def test_wrong_options(read, options, message):
    with pytest.raises(BmtError, match=message):
        read("year,x\n1990,1\n", **options)


def test_wrong_kinds_of_file(tmp_path):
    for file, message in [(tmp_path / "no.csv", "cannot be read"), (io.StringIO("x"), "binary"), (b"x", "BytesIO")]:
        with pytest.raises(BmtError, match=message):
            read_data(file)


def test_too_many_bytes(tmp_path):
    with (path := tmp_path / "big.csv").open("wb") as file:
        file.truncate(limits.MAX_BYTES + 1)
    with pytest.raises(BmtError, match="limit of 200 MB"):
        read_data(path)


def test_too_many_columns_or_cells(read):
    with pytest.raises(BmtError, match="100,001 columns"):
        read(b"x," * 100_000 + b"x\n" + b"1," * 100_000 + b"1\n")
    with pytest.raises(BmtError, match="limit is 50,000,000"):
        read((b"1," * 999 + b"1\n") * 50_001)
    with pytest.raises(BmtError, match="limit is 50,000,000"):
        read(b"x," * 90_000 + b"\n1,2" * 1000)


def test_small_files_that_unpack_past_the_limits(read, monkeypatch):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "x", 1
    book.save(sparse := io.BytesIO())
    with pytest.raises(BmtError, match="17,179,869,184 cells"):
        read(sparse.getvalue())

    monkeypatch.setattr(limits, "MAX_BYTES", 2**20)
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", b" " * 2**21)
    for raw in (packed.getvalue(), gzip.compress(b"1" * 2**21)):
        with pytest.raises(BmtError, match="unpacks to more than the limit"):
            read(raw)


def sound_files():
    frame = pd.DataFrame({"date": pd.date_range("1999-01-01", periods=8, freq="QS"), "x": np.arange(8) * 1.5, "y": 2})
    frame.to_excel(excel := io.BytesIO(), index=False)
    frame.to_stata(stata := io.BytesIO(), time_stamp=pd.Timestamp("2000"))
    return {
        "fred": b"sasdate,GDPC1,b\nfactors,1,0\ntransform,5,0\n3/1/59,1.5,2\n6/1/59,2.5,\n9/1/59,3.5,4\n",
        "untidy": 'Title\n\nyear;quarter;x;y\n1999;4;1.200,5;"a"\n2000;1;(3);5%\n2000;2;..;7\nNote\n'.encode("utf-16"),
        "wide": b"Title\nunit,geo,1999,2000,2001\nPC,AA,1.5 p,: c,3\nPC,BB,4,5,6\nKG,AA,7,8,9\nKG,BB,1,-999,-999\n",
        "long": b"id,year,period,value\nA,1999,Q01,1\nA,1999,Q02,2\nB,1999,Q01,3\nB,1999,Q02,4\n",
        "stacked": b",a,b\n199901,1,2\n199902,3,4\n199903,5,6\n\nAnnual\n,a,b\n1999,7,8\n",
        "calendar": b"Year,Q1,Q2,Q3,Q4,Annual\n1999,1,2,3,4,10\n2000,5,6,7,8,26\n",
        "csv": frame.to_csv().encode(),
        "excel": excel.getvalue(),
        "stata": stata.getvalue(),
        "parquet": frame.to_parquet(),
    }


SOUND = sound_files()
PIECES = st.binary(max_size=3) | st.sampled_from([b",", b"\n", b'"', b";", b"0", b"/", b"-", b" ", b"9999", b"Q"])


@pytest.mark.long
@pytest.mark.parametrize("kind", SOUND)
@settings(max_examples=100)
@given(edits=st.lists(st.tuples(st.integers(0, 10_000), st.sampled_from([0, 1, 2, 9, 10_000]), PIECES), max_size=4))
def test_a_damaged_file_is_read_or_refused_with_our_own_error(kind, edits):
    raw = SOUND[kind]
    for place, cut, piece in edits:
        place %= len(raw) + 1
        raw = raw[:place] + piece + raw[place + cut :]
    with contextlib.suppress(BmtError):
        values = read_data(io.BytesIO(raw)).frame.to_numpy()
        assert values.size
        assert not np.isinf(values).any()


@pytest.mark.parametrize(("version", "byteorder"), [(114, "<"), (114, ">"), (117, "<"), (118, ">"), (119, "<")])
def test_a_stata_file_is_sized_before_its_rows_are_read(read, monkeypatch, version, byteorder):
    pd.DataFrame(np.ones((300, 2)), columns=["a", "b"]).to_stata(
        file := io.BytesIO(), write_index=False, version=version, byteorder=byteorder
    )
    monkeypatch.setattr(limits, "MAX_CELLS", 600)
    assert read(file.getvalue()).frame.shape == (300, 2)
    monkeypatch.setattr(limits, "MAX_CELLS", 599)
    with pytest.raises(BmtError, match="has 600 cells"):
        read(file.getvalue()[:-2000])  # reading its rows would find it cut short
