"""The files of Stata, SPSS, R and OpenDocument."""

import io
import zipfile

import numpy as np
import pandas as pd
import pyreadstat
import pytest
import rdata

from bmtlib.data import read_data
from bmtlib.data.periods import frequency_words
from bmtlib.errors import BmtError

JOBS = {1: "Clerk", 2: "Baker", 5: "Pilot"}
PEOPLE = pd.DataFrame({"wage": [1.5, 2, 3, 4], "job": [1, 2, 5, 1], "age": [30, 41, 52, 99]})


def stata(counts, form):
    """pandas writes few of Stata's date formats, so the column's own is swapped for it."""
    frame = pd.DataFrame({"t": np.array(counts, dtype=float), "x": np.arange(len(counts), dtype="float32") ** 2})
    frame.to_stata(file := io.BytesIO(), write_index=False)
    return file.getvalue().replace(b"%10.0g", form.encode().ljust(6, b"\0"))


@pytest.mark.parametrize(
    ("form", "counts", "words", "first"),
    [
        ("%th", range(60, 80), "half-yearly", "1990-01-01"),
        ("%tw", range(1560, 2200), "weekly", "1990-01-01"),
        ("%tC", [(10958 + day) * 86_400_000 + 15_000 for day in range(20)], "daily", "1990-01-01"),
        ("%ty", range(1990, 2030, 5), "5-yearly", "1990-01-01"),
    ],
)
def test_statas_other_calendars_have_no_holes(read, form, counts, words, first):
    data = read(stata(counts, form))
    assert (list(data.frame), frequency_words(data.frame.index)) == (["x"], words)
    assert data.frame.index[0] == pd.Period(first, data.frame.index.freq)
    assert data.transformed({"x": 2})["x"].tolist()[1:] == list(range(1, 2 * len(counts) - 1, 2))


def test_a_business_calendar_is_named_and_is_no_series(read):
    data = read(stata(range(5), "%tbmy"))
    assert (list(data.frame), data.dated) == (["x"], False)
    assert "business calendar, which the file does not hold: t." in data.notes[0]


def test_value_labels_make_a_category_unless_they_are_few(read):
    PEOPLE.to_stata(file := io.BytesIO(), write_index=False, value_labels={"job": JOBS, "age": {99: "Oldest"}})
    data = read(file.getvalue())
    assert (data.categories, data.frame["job"].tolist()) == ({"job": JOBS}, [1, 2, 5, 1])
    assert "age (99 is 'Oldest')" in data.notes[-1]
    assert read(file.getvalue(), numbers=["job"]).categories == {}


def test_stata_is_read_if_pandas_drops_its_private_names(read, monkeypatch):
    PEOPLE.to_stata(file := io.BytesIO(), write_index=False, value_labels={"job": JOBS})
    value_labels = pd.io.stata.StataReader.value_labels

    def and_forget(reader):
        labels = value_labels(reader)
        del reader._fmtlist, reader._lbllist
        return labels

    monkeypatch.setattr(pd.io.stata.StataReader, "value_labels", and_forget)
    data = read(file.getvalue())
    assert data.frame["job"].tolist() == [1, 2, 5, 1]
    assert "this version of pandas" in " ".join(data.notes)


@pytest.mark.parametrize("compress", [False, True])
def test_spss_with_its_labels_dates_and_missing_values(tmp_path, compress):
    frame = PEOPLE.assign(day=pd.date_range("2001-01-01", periods=4, freq="QS").date)
    about = {"column_labels": {"wage": "Pay"}, "variable_value_labels": {"job": JOBS}, "missing_ranges": {"age": [99]}}
    pyreadstat.write_sav(frame, path := tmp_path / "survey.sav", compress=compress, **about)
    data = read_data(path)
    expected = PEOPLE.replace(99, np.nan).astype(float).set_axis(pd.period_range("2001Q1", periods=4, freq="Q"))
    pd.testing.assert_frame_equal(data.frame, expected)
    assert (data.categories, data.labels) == ({"job": JOBS}, {"wage": "Pay"})
    with pytest.raises(BmtError, match="SPSS file is damaged"):
        read_data(io.BytesIO(path.read_bytes()[:300]))


@pytest.mark.parametrize("compression", ["gzip", "bzip2", "xz", None])
def test_an_r_data_frame_with_a_factor_and_row_names(tmp_path, compression):
    frame = pd.DataFrame(
        {"wage": [1.5, np.nan, 3], "job": pd.Categorical(["b", "a", None], ["b", "a"])},
        pd.Index(list("xyz"), dtype=object),
    )
    rdata.write_rds(path := tmp_path / "people.rds", frame, compression=compression)
    data = read_data(path)
    np.testing.assert_array_equal(data.frame, [[1.5, 1], [np.nan, 2], [3, np.nan]])
    assert (data.categories, data.row_names) == ({"job": {1: "b", 2: "a"}}, ("x", "y", "z"))


def test_the_frames_of_an_r_workspace_are_its_sheets(tmp_path):
    frames = {"note": "made up", "first": PEOPLE[["wage"]], "second": 2 * PEOPLE[["wage"]]}
    rdata.write_rda(path := tmp_path / "work.rda", frames)
    assert "Sheet 'first' was read, and not 'second'." in read_data(path).notes
    assert read_data(path, sheet="second").frame["wage"].tolist() == [3, 4, 6, 8]


def test_files_written_by_r_itself():
    series = read_data(rdata.TESTDATA_PATH / "generated" / "test_ts__xdr__version_3.rda").frame
    assert series.iloc[:, 0].to_dict() == dict(
        zip(pd.period_range("2000-03", periods=3, freq="M"), [1, 2, 3], strict=True)
    )
    with pytest.raises(BmtError, match="holds no data frame"):
        read_data(rdata.TESTDATA_PATH / "generated" / "test_function__xdr__version_3.rda")


def r_text(*items):
    """A file in R's text serialisation, which the library's writer cannot give for dates."""
    return "\n".join(map(str, ["A", 2, 262658, 131840, *items, ""])).encode()


def strings(*words):
    return [16, len(words), *(item for word in words for item in (262153, len(word), word))]


def attributes(**named):
    return [*(item for name, value in named.items() for item in (1026, 1, 262153, len(name), name, *value)), 254]


@pytest.mark.parametrize(
    ("counts", "about"),
    [
        ([11323, 11354, 11382], {"class": strings("Date")}),
        (
            [day * 86400 - 9 * 3600 for day in (11323, 11354, 11382)],
            {"class": strings("POSIXct", "POSIXt"), "tzone": strings("Asia/Tokyo")},
        ),
    ],
)
def test_dates_in_a_tibble(read, counts, about):
    dates, values = [782, 3, *counts, *attributes(**about)], [14, 3, 1.5, 2.5, 4]
    frame = {"names": strings("when", "x"), "class": strings("tbl_df", "data.frame"), "row.names": [13, 2, "NA", -3]}
    data = read(r_text(787, 2, *dates, *values, *attributes(**frame)))
    assert data.frame["x"].rename(str).to_dict() == {"2001-01": 1.5, "2001-02": 2.5, "2001-03": 4}


def test_value_labels_that_r_kept_from_stata(read):
    labels = [526, 2, 1, 5, *attributes(names=strings("Clerk", "Pilot"))]
    job = [782, 3, 5, 1, 5, *attributes(labels=labels, **{"class": strings("haven_labelled", "double")})]
    frame = {"names": strings("job", "x"), "class": strings("data.frame"), "row.names": [13, 2, "NA", -3]}
    data = read(r_text(787, 2, *job, 14, 3, 1.5, 2.5, 4, *attributes(**frame)))
    assert (data.categories, data.frame["job"].tolist()) == ({"job": {1: "Clerk", 5: "Pilot"}}, [5, 1, 5])


def test_a_factor_with_rs_own_missing_value(read):
    job = [781, 3, 2, "NA", 1, *attributes(levels=strings("Clerk", "Pilot"), **{"class": strings("factor")})]
    frame = {"names": strings("job"), "class": strings("data.frame"), "row.names": [13, 2, "NA", -3]}
    np.testing.assert_array_equal(read(r_text(787, 1, *job, *attributes(**frame))).frame["job"], [2, np.nan, 1])


def test_a_matrix_of_time_series(read):
    about = {"dim": [13, 2, 3, 2], "dimnames": [19, 2, 254, *strings("a", "b")], "tsp": [14, 3, 2001.25, 2001.75, 4]}
    data = read(r_text(782, 6, *range(6), *attributes(**about, **{"class": strings("mts", "ts", "matrix")})))
    assert (data.frame.to_dict("list"), str(data.frame.index[0])) == ({"a": [0, 1, 2], "b": [3, 4, 5]}, "2001Q2")


def test_opendocument_and_the_size_of_its_repeats(read):
    frame = pd.DataFrame({"x": [1.5, 2.25, 3]}, pd.period_range("2001Q1", periods=3, freq="Q"))
    frame.to_timestamp().to_excel(file := io.BytesIO(), engine="odf")
    pd.testing.assert_frame_equal(read(file.getvalue()).frame, frame)
    with zipfile.ZipFile(file) as small, zipfile.ZipFile(swollen := io.BytesIO(), "w") as archive:
        for name in small.namelist():
            repeated = b'<table:table-row table:number-rows-repeated="99999999">'
            archive.writestr(name, small.read(name).replace(b"<table:table-row>", repeated))
    with pytest.raises(BmtError, match="limit is 50,000,000"):
        read(swollen.getvalue())
