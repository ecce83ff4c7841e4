"""A file as people really save it gives the same numbers as a clean one."""

import datetime as dt
import gzip
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from bmtlib.data import read_data

QUARTERS = pd.period_range("1999Q2", periods=6, freq="Q")
CLEAN = pd.DataFrame(
    {"GDP": [1234.5, 1250.25, 1301.0, 1299.75, 12345.5, 1400.0], "coût": [-1.2, 0.5, np.nan, 2.25, -3.0, 4.125]},
    index=QUARTERS,
)


def text(delimiter=",", number=repr, date=str, missing="", frame=CLEAN, first="date"):
    rows = [[first, *frame.columns]]
    for period, values in frame.iterrows():
        rows.append([date(period), *(missing if np.isnan(value) else number(value) for value in values.tolist())])
    return "".join(delimiter.join(f'"{c}"' if delimiter in c else c for c in row) + "\n" for row in rows)


def comma(value):
    return repr(value).replace(".", ",")


def each_line(change):
    return "".join(change(n, line) + "\n" for n, line in enumerate(text().splitlines()))


def same(data, expected=CLEAN):
    pd.testing.assert_frame_equal(data.frame, expected, check_exact=True)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(read, encoding):
    data = read(text().encode(encoding))
    same(data)
    assert any("Windows-1252" in note for note in data.notes) == (encoding == "cp1252")


def test_another_alphabet_is_recognised(read):
    names = ["Валовой внутренний продукт в текущих ценах", "Индекс потребительских цен на товары и услуги"]
    frame = CLEAN.set_axis(names, axis=1)
    same(read(text(frame=frame).encode("cp1251")), frame)


LAYOUTS = {
    "semicolon": text(";"),
    "tab": text("\t"),
    "pipe": text("|"),
    "spaces": text(" ", missing=".").replace(" ", "   "),
    "sep line": "sep=;\n" + text(";"),
    "windows lines": text().replace("\n", "\r\n"),
    "old mac lines": text().replace("\n", "\r"),
    "no last newline": text().rstrip(),
    "padded cells": text().replace(",", " , "),
    "all quoted": each_line(lambda n, line: '"' + line.replace(",", '","') + '"'),
    "titles": "Table 1. Output, costs; and more\nSource:,Statistics Office\nBase year,2015\n2024\n\n" + text(),
    "padded titles": "Table 1,,\n,,\n" + text(),
    "units row": each_line(lambda n, line: line + "\n,billions,percent" * (n == 0)),
    "notes below": text() + "\nNote: revised, see page 4\n1) provisional\n2024 edition\n",
    "total below": text() + "Total,18831,2.675\n",
    "empty rows": each_line(lambda n, line: line + "\n,,\n"),
    "empty columns": each_line(lambda n, line: "," + line.replace(",", ",,") + ",,"),
    "trailing delimiter": each_line(lambda n, line: line + "," * (n > 0)),
    "unnamed index": each_line(lambda n, line: f"{n - 1 if n else ''},{line}"),
    "row names from R": each_line(lambda n, line: f'"{n}",{line}' if n else line),
    "unnamed dates": text(first=""),
    "dates last": each_line(lambda n, line: ",".join([*line.split(",")[1:], line.split(",")[0]])),
    "newest first": text(frame=CLEAN[::-1]),
    "shuffled": text(frame=CLEAN.iloc[[2, 0, 5, 1, 4, 3]]),
    "header repeated": each_line(lambda n, line: line + "\ndate,GDP,coût" * (n == 3)),
    "from FRED's site": text(first="observation_date", date=lambda period: str(period.start_time.date())),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(read, layout):
    same(read(LAYOUTS[layout]))


NUMBERS = {
    "decimal comma": text(";", comma),
    "quoted decimal comma": text(",", comma),
    "thousands comma": text(number="{:,}".format),
    "thousands point": text(";", lambda x: f"{x:,}".translate(str.maketrans(",.", ".,"))),
    "thousands space": text(";", lambda x: f"{x:,}".translate(str.maketrans(",.", "\u202f,"))),
    "thousands apostrophe": text(number=lambda x: f"{x:,}".replace(",", "'")),
    "percent": text(number="{}%".format),
    "dollars": text(number=lambda x: f"{'-' * (x < 0)}${abs(x):,}"),
    "euros": text(";", lambda x: comma(x) + "\xa0€"),
    "unicode minus": text(number=lambda x: repr(x).replace("-", "−")),
    "brackets": text(number=lambda x: f"({-x})" if x < 0 else repr(x)),
    "dollars in brackets": text(number=lambda x: f"(${-x:,})" if x < 0 else f"${x:,}"),
    "full-width digits": text(number=lambda x: "".join(chr(ord(c) + 0xFEE0) for c in repr(x))),
    "plus signs": text(number="{:+}".format),
    "exponents": text(number="{:.8E}".format),
}


@pytest.mark.parametrize("form", NUMBERS)
def test_numbers(read, form):
    same(read(NUMBERS[form]))


@pytest.mark.parametrize("mark", ["", ".", "..", ":", "NA", "#N/A", "n/a", "-", "NaN", "—"])
def test_marks_for_missing_values(read, mark):
    data = read(text(missing=mark))
    same(data)
    assert len(data.notes) == 1  # where the dates came from, and no complaint


def serial(period):
    return str((period.start_time.date() - dt.date(1899, 12, 30)).days)


QUARTER_FORMS = {
    **{
        form: lambda period, form=form: form.format(y=period.year, q=period.quarter)
        for form in [
            "{y}Q{q}",
            "{y} Q{q}",
            "{y}-Q{q}",
            "Q{q} {y}",
            "Q{q}/{y}",
            "{y}:{q}",
            "{y}q{q}",
            "{y}.{q}",
            "{q}Q{y}",
        ]
    },
    **{
        form: lambda period, form=form: period.start_time.strftime(form)
        for form in [
            *["%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%Y-%m-%d 00:00:00", "%Y-%m-%dT00:00:00+01:00", "%d/%m/%Y", "%m/%d/%Y"],
            *["%d.%m.%y", "%m/%d/%y", "%d%b%Y", "%B %d, %Y", "%b-%y"],
        ]
    },
    "last day": lambda period: period.end_time.strftime("%d/%m/%Y"),
    "serial": serial,
    "199902": lambda period: f"{period.year}0{period.quarter}",
    "19992": lambda period: f"{period.year}{period.quarter}",
    "1999.25": lambda period: str(period.year + (period.quarter - 1) / 4),
    "footnote": lambda period: str(period) + " (p)" * (period == QUARTERS[-1]),
}


@pytest.mark.parametrize("name", ["date", "when"])
@pytest.mark.parametrize("form", QUARTER_FORMS)
def test_quarters(read, form, name):
    same(read(text(date=QUARTER_FORMS[form], first=name)))


@pytest.mark.parametrize("form", ["%YM%m", "%Ym%m", "%b-%y", "%Y%m", "%Y-%m", "%Y:%m", "%m/%Y", "%B %Y", "%d/%m/%Y"])
def test_months(read, form):
    frame = CLEAN.set_axis(pd.period_range("1999-10", periods=6, freq="M"))
    same(read(text(frame=frame, date=lambda period: period.start_time.strftime(form))), frame)


@pytest.mark.parametrize("name", ["year", "Jahr", "", "t"])
@pytest.mark.parametrize("form", ["%Y", "%Y.0", "%Y-12-31", "01/07/%Y"])
def test_years(read, name, form):
    frame = CLEAN.set_axis(pd.period_range("1998", periods=6, freq="Y"))
    same(read(text(frame=frame, first=name, date=lambda period: period.start_time.strftime(form))), frame)


@pytest.mark.parametrize("part", ["{p.year},{p.quarter}", "{p.year},Q{p.quarter}"])
def test_separate_year_and_quarter_columns(read, part):
    same(read(text(first="Year|Quarter", date=lambda p: part.format(p=p).replace(",", "|")).replace("|", ",")))


def test_a_year_written_only_beside_its_first_quarter(read):
    data = read("year,quarter,x\n1999,III,1\n,IV,2\n2000,I,3\n,II,4\n")
    assert data.frame["x"].to_dict() == dict(zip(QUARTERS[1:5], [1, 2, 3, 4], strict=True))


def test_separate_year_month_and_day_columns(read):
    assert read("year,month,x\n1999,Dec,1\n2000,Jan,2\n2000,Feb,3\n").frame.index[0] == pd.Period("1999-12")
    assert read("year,month,day,x\n2000,2,28,1\n2000,2,29,2\n").frame.index[1] == pd.Period("2000-02-29")


@pytest.mark.parametrize("form", [{}, {"float_format": "%.2f"}, {"sep": ";", "decimal": ","}])
@pytest.mark.parametrize(
    ("frequency", "parts"),
    [("Q", ["quarter"]), ("M", ["month"]), ("D", ["month", "day"]), ("D", ["day_of_year"]), ("W", ["week"])],
)
def test_the_parts_of_a_date_may_be_written_as_decimals(read, frequency, parts, form):
    periods = pd.period_range("1995-01-02", periods=60, freq=frequency)
    frame = pd.DataFrame({part: getattr(periods, part) for part in ["year", *parts]}).astype(float)
    data = read(frame.assign(x=np.arange(60) / 2).to_csv(index=False, **form))
    assert data.frame.to_dict("list") == {"x": list(np.arange(60) / 2)}
    assert data.frame.index.equals(periods)


def test_years_with_fractions_are_not_joined_to_a_series_named_like_a_month(read):
    data = read("year,m\n2000.0,1\n2000.5,2\n2001.0,3\n2001.5,4\n2002.0,5\n")
    assert data.frame["m"].tolist() == [1, 2, 3, 4, 5]


def test_weeks_keep_their_day_even_when_a_holiday_moves_one(read):
    index = read(
        "date,x\n2020-12-10,1\n2020-12-17,2\n2020-12-23,3\n2020-12-31,4\n2021-01-07,5\n2021-01-14,6\n"
    ).frame.index
    assert index.equals(pd.period_range("2020-12-10", periods=6, freq="W-THU"))


@pytest.mark.parametrize("prefix", ["", "Survey of firms\n\n"])
def test_no_dates_at_all(read, prefix):
    data = read(prefix + CLEAN.to_csv(index=False) + "Source: a survey\n")
    same(data, CLEAN.reset_index(drop=True))
    assert not data.dated


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("x\n1,5\n2,25\n", {"x": [1.5, 2.25]}),
        ("x,y\n1,5\n2,25\n", {"x": [1, 2], "y": [5, 25]}),
        ("real GDP\n1\n2\n", {"real GDP": [1, 2]}),
        ("0,1,2\n5,7,6\n", {"0": [5], "1": [7], "2": [6]}),
        ("date,1,5,10\n1990,3,4,6\n", {"1": [3], "5": [4], "10": [6]}),
        ("date,1Q90,2Q90\n1990,3,4\n1991,5,6\n", {"1Q90": [3, 5], "2Q90": [4, 6]}),
        ("1.5,7\n2.5,9\n", {"Column A": [1.5, 2.5], "Column B": [7, 9]}),
        ("id,x\n30001,1\n30002,2\n30003,4\n", {"id": [30001, 30002, 30003], "x": [1, 2, 4]}),
        ("price,x\n1990,1\n1750,2\n2010,4\n", {"price": [1990, 1750, 2010], "x": [1, 2, 4]}),
        ("time,x\n1,1\n2,2\n3,4\n", {"time": [1, 2, 3], "x": [1, 2, 4]}),
        ("state;x\nNew York, NY;1,5\nOhio;2\nTotal;3,5\n", {"x": [1.5, 2]}),
        ("a;b\n1.234;0,5\n2.000;1,5\n", {"a": [1234, 2000], "b": [0.5, 1.5]}),
        ("a;b\n1.234;0.5\n2.000;1.5\n", {"a": [1.234, 2], "b": [0.5, 1.5]}),
    ],
)
def test_small_tables_that_invite_a_misreading(read, content, expected):
    assert read(content).frame.to_dict("list") == expected


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def sheet_rows(frame=CLEAN):
    rows = [[period.start_time, *(None if np.isnan(x) else x for x in row)] for period, row in frame.iterrows()]
    return [["Quarterly accounts"], [], [None, *frame.columns], *rows, [], ["Source: made up"]]


def test_excel_skips_a_cover_sheet_and_lets_another_be_chosen(read):
    raw = workbook(About=[["Read me"]], Levels=sheet_rows(), Doubled=sheet_rows(2 * CLEAN))
    same(read(raw))
    assert "Sheet 'Levels' was read, and not 'About' and 'Doubled'." in read(raw).notes
    same(read(raw, sheet="Doubled"), 2 * CLEAN)
    same(read(raw, sheet=2), 2 * CLEAN)
    with pytest.raises(ValueError, match=r"no sheet 'Other'\. Its sheets are About, Levels and Doubled"):
        read(raw, sheet="Other")


def test_excels_own_numbers_are_not_reread_with_the_decimal_comma_of_its_text(read):
    assert read(workbook(Data=[["x"], [1.234], ["2,5"]])).frame["x"].tolist() == [1.234, 2.5]


@pytest.mark.parametrize("version", [114, 118])
@pytest.mark.parametrize(("frequency", "unit"), [("Q", "tq"), ("M", "tm"), ("Y", "ty"), ("D", "td")])
def test_stata_with_its_labels_and_dates(read, version, frequency, unit):
    frame = CLEAN.set_axis(["GDP", "cost"], axis=1).set_axis(pd.period_range("1999-04-01", periods=6, freq=frequency))
    frame.to_timestamp().rename_axis("t").to_stata(
        file := io.BytesIO(), convert_dates={"t": unit}, variable_labels={"GDP": "Output", "t": "When"}, version=version
    )
    data = read(file.getvalue())
    same(data, frame)
    assert data.labels == {"GDP": "Output"}


@pytest.mark.parametrize("frame", [CLEAN, CLEAN.to_timestamp(), CLEAN.to_timestamp().reset_index(names="day")])
def test_parquet(read, frame):
    same(read(frame.to_parquet()))


def test_packed_files(read):
    same(read(gzip.compress(text().encode())))
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("folder/data.csv", text())
        archive.writestr("__MACOSX/folder/._data.csv", "x")
    same(read(file.getvalue()))


def test_a_path_gives_only_its_name_as_the_source(tmp_path):
    path = tmp_path / "accounts.xlsx"  # the content decides the format, not the name
    path.write_text(text(), encoding="utf-8")
    with path.open("rb") as file:
        for given in (path, str(path), file, file):
            data = read_data(given)
            same(data)
            assert data.source == "accounts.xlsx"


def test_a_row_of_units_hides_no_code_and_is_not_a_row_of_data(read):
    assert read("sasdate,a,b\n,-,-\ntransform,5,2\n3/1/1959,1,2\n6/1/1959,3,4\n").codes == {"a": 5, "b": 2}
    assert read("firm,a,b\n,-,-\nAcme,-,-\nBeta,1,2\nCeta,3,4\n").frame["a"].fillna(0).tolist() == [0, 1, 3]
