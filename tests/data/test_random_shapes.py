"""Random tables, written in each shape with pandas, read back to the same numbers."""

import calendar

import numpy as np
import pandas as pd
import pytest
from babel import dates as spelling

SEEDS = range(25)
LANGUAGES = "de fr es pt it nl sv da fi pl cs hu ro tr ru uk el id vi ja zh ko".split()  # noqa: SIM905
NAMES = ["Chile", "Peru", "S&P 500", "Real GDP, chained", "M2", "Côte d'Ivoire", "x_1", "Exports (net)", "Oil"]


def table(rng, frequency=None, rows=None):
    frequency = frequency or rng.choice(["Y", "Q", "M"])
    dates = pd.period_range(str(rng.integers(1900, 2000)), periods=rows or rng.integers(4, 30), freq=frequency)
    names = rng.choice(NAMES, rng.integers(2, 7), replace=False).tolist()
    scales = 10.0 ** rng.integers(0, 6, len(names))
    values = (scales * rng.normal(rng.choice([0, 5]), 1, (len(dates), len(names)))).round(rng.choice([0, 2, 4]))
    values[1:-1][rng.random(values[1:-1].shape) < rng.choice([0, 0.15])] = np.nan
    return pd.DataFrame(values, dates, names)


def written(frame, rng, **options):
    title = rng.choice(["", "Table 3. Made-up figures\n\n"])
    delimiter, decimal = [(",", "."), ("\t", "."), (";", ","), ("\t", ","), (";", ".")][rng.integers(5)]
    return title + frame.to_csv(sep=delimiter, decimal=decimal, na_rep=rng.choice(["", "..", "NA"]), **options)


def plain(rng):
    frame = table(rng)
    return written(frame.rename_axis("date"), rng), frame


def wide(rng):
    frame = table(rng)
    turned = frame.iloc[:: rng.choice([1, -1])].T.rename_axis("Series").reset_index()
    turned.insert(rng.integers(2), "Measure", "Level")
    return written(turned, rng, index=False), frame


def wide_in_two_rows(rng):
    frame = table(rng, "Q")
    years = frame.index.year.astype(str)
    years = years.where(~years.duplicated() | rng.choice([True, False]), "")
    return written(frame.set_axis([years, [f"Q{date.quarter}" for date in frame.index]]).T, rng), frame


def long(rng):
    frame = table(rng)
    rows = frame.rename_axis("TIME_PERIOD").melt(var_name="geo", value_name="OBS_VALUE", ignore_index=False)
    rows = rows.assign(unit="PC", OBS_FLAG=rng.choice(["", "p", "e"], len(rows)))
    return written(rows.sort_index(kind="stable") if rng.random() < 0.5 else rows, rng), frame


def random_panel(rng):
    frame = table(rng)
    units = {unit: (frame * rng.uniform(1, 2)).round(2) for unit in ["USA", "NA", "FRA"][: rng.integers(2, 4)]}
    return pd.concat(units, names=["unit", "date"])


def panel(rng):
    frame = random_panel(rng)
    return written(frame.rename_axis(["country", "date"]), rng), frame


def wide_panel(rng):
    frame = random_panel(rng)
    turned = pd.concat({unit: frame.loc[unit].T for unit in frame.index.unique(0)}, names=["Country", "Series"])
    return written(turned, rng), frame


def years_by_months(rng):
    frequency, parts = [("M", list(calendar.month_abbr)[1:]), ("Q", ["Q1", "Q2", "Q3", "Q4"])][rng.integers(2)]
    frame = table(rng, frequency, len(parts) * rng.integers(3, 8)).iloc[:, :1].set_axis(["Value"], axis=1)
    grid = pd.DataFrame(frame.to_numpy().reshape(-1, len(parts)), frame.index.year.unique(), parts)
    if rng.random() < 0.3:
        return grid.T.rename_axis("Period").to_csv(), frame
    return grid.assign(Annual=grid.mean(axis=1)).rename_axis("Year").to_csv(), frame


def mixed_frequencies(rng):
    frame = table(rng, "M", 12 * rng.integers(2, 5))
    slower = [frame.groupby(frame.index.asfreq(frequency)).mean() for frequency in "YQ"]
    rows = pd.concat([each.set_axis(each.index.astype(str)) for each in (*slower, frame)])
    return written(rows.rename_axis("period"), rng), frame


def stacked(rng):
    frames = [table(rng) for _ in range(rng.integers(2, 4))]
    frames[1] = frames[0] + 1 if rng.random() < 0.5 else frames[1]
    return "\n".join(f"Part {'ABC'[n]}\n{frame.to_csv()}" for n, frame in enumerate(frames)), frames[0]


def missing_codes(rng):
    frame = (table(rng, rows=20) % 20 - 5).round(2)
    frame.iloc[:3, 0] = np.nan
    return frame.rename_axis("date").to_csv(na_rep=rng.choice(["-99.99", "-999", "-9999"])), frame


def flags(rng):
    frame = table(rng)
    cells = frame.map(lambda x: ": c" if np.isnan(x) else f"{x}{rng.choice(['', ' p', ' be', ' (r)', '*'])}")
    return written(cells.rename_axis("time"), rng), frame


def names_in_two_rows(rng):
    one = table(rng)
    frame = pd.concat({"Close": one, "Volume": 2 * one}, axis=1, names=["Price", "Ticker"]).rename_axis("Date")
    return frame.to_csv(), frame.set_axis([" ".join(pair) for pair in frame], axis=1).rename_axis(None)


def quoted_lines(rng):
    frame = table(rng)
    lines = frame.rename_axis("date").to_csv().splitlines()
    return pd.Series(lines).to_csv(header=False, index=False), frame


def decimal_months(rng):
    frame = table(rng, "M", rng.integers(12, 40))
    return written(frame.set_axis(frame.index.strftime("%Y.%m").astype(float)).rename_axis("Date"), rng), frame


def local_midnights(rng):
    frame = table(rng, "M").shift(1200, freq="M")
    zone = rng.choice(["Europe/Berlin", "Asia/Tokyo", "Europe/London", "America/New_York"])
    times = frame.index.to_timestamp().tz_localize(zone).tz_convert("UTC")
    return written(frame.set_axis(times.rename("Date")), rng), frame


def spelt(periods, rng, *patterns):
    """As a random language writes them."""
    language = rng.choice(LANGUAGES)
    pattern = rng.choice(patterns)
    if language in ("ja", "zh", "ko") and "y" in pattern:
        pattern = {"ko": "y년 "}.get(language, "y年") + ("QQQQ" if "Q" in pattern else "MMM")
        pattern = pattern.replace("QQQQ", "QQQ") if language == "ko" else pattern
    return [spelling.format_date(period.start_time.date(), pattern, locale=language) for period in periods]


def in_another_language(rng):
    frame = table(rng, rng.choice(["M", "Q"]), rng.integers(8, 30))
    patterns = ["LLLL y", "LLL y", "y LLLL", "d MMMM y"] if frame.index.freqstr == "M" else ["QQQ y", "y QQQ"]
    dated = frame.set_axis(pd.Index(spelt(frame.index, rng, *patterns), name="Tid"))
    return written(dated if rng.random() < 0.7 else dated.T.rename_axis("Serie"), rng), frame


def months_in_another_language(rng):
    frame = table(rng, "M", 12 * rng.integers(3, 6))
    months = spelt(frame.index, rng, "LLLL", "LLL")
    if rng.random() < 0.5:
        return written(frame.set_axis(pd.MultiIndex.from_arrays([frame.index.year, months])), rng), frame
    frame = frame.iloc[:, :1].set_axis(["Value"], axis=1)
    grid = pd.DataFrame(frame.to_numpy().reshape(-1, 12), frame.index.year.unique(), months[:12])
    return grid.rename_axis("År").to_csv(sep=";"), frame


def working_weeks(rng):
    """Days off are left out of the file or left blank, and the working week may change."""
    frame = table(rng, "D", 7 * 16).ffill()
    weeks = [[5, 6], [6], [4, 5], [4], []]
    early, late = (weeks[place] for place in rng.integers(len(weeks), size=2))
    change = frame.index[7 * 8 - frame.index[0].day_of_week]  # a Monday
    days = frame.index.day_of_week
    off = np.where(frame.index < change, days.isin(early), days.isin(late))
    listed = frame[~off].reindex(frame.index) if rng.random() < 0.5 else frame[~off]
    return written(listed.rename_axis("date"), rng), frame[~off]


SHAPES = [plain, wide, wide_in_two_rows, long, panel, wide_panel, years_by_months, mixed_frequencies, stacked]
SHAPES += [missing_codes, flags, names_in_two_rows, quoted_lines, decimal_months, local_midnights]
SHAPES += [in_another_language, months_in_another_language, working_weeks]


@pytest.mark.parametrize("shape", SHAPES, ids=lambda shape: shape.__name__)
def test_each_shape_gives_back_its_numbers(read, shape):
    for seed in SEEDS:
        content, expected = shape(np.random.default_rng(seed))
        frame = read(content).frame
        assert (list(frame), list(frame.index)) == (list(expected), list(expected.index)), content
        np.testing.assert_array_equal(frame, expected, err_msg=content)


def test_each_working_day_follows_the_one_before(read):
    for seed in range(60):
        content, expected = working_weeks(np.random.default_rng(seed))
        differences = read(content).transformed(dict.fromkeys(expected, 2))
        np.testing.assert_array_equal(differences, expected.diff(), err_msg=content)


TEMPTING_NAMES = [
    "Q1",
    "Q2",
    "Q3",
    "Q4",
    "Mar",
    "May",
    "value",
    "gdp1990",
    "gdp2000",
    "M1",
    "3M",
    "id",
    "state",
    "2010",
]


def test_a_plain_table_is_never_taken_for_another_shape(read):
    for seed in range(200):
        rng = np.random.default_rng(seed)
        rows = rng.integers(5, 40)
        kinds = [
            rng.normal(size=(6, rows)).round(3),
            rng.integers(1950, 2020, (6, rows)),
            np.sort(rng.integers(1950, 2020, (6, rows)), axis=0),  # each row could be a header of years
            rng.integers(0, 2, (6, rows)),
            rng.normal(-100, 30, (6, rows)).round(),
        ]
        names = ["y", *rng.choice(TEMPTING_NAMES, rng.integers(1, 6), replace=False).tolist()]
        frame = pd.DataFrame(dict(zip(names[1:], kinds[rng.integers(5)], strict=False)), dtype=float)
        frame.insert(0, "y", rng.normal(size=rows).round(3))
        index = [frame.index, pd.period_range("1990", periods=rows, freq=rng.choice(["Y", "Q"]), name="date")][seed % 2]
        named = frame.set_axis(index if seed % 2 else pd.Index([f"Firm {n}" for n in range(rows)], name="firm"))
        content = named.to_csv(float_format="%g")
        pd.testing.assert_frame_equal(read(content).frame, frame.set_axis(index.rename(None)), obj=content)


def test_a_true_minus_99_99_is_kept_among_values_of_its_size(read):
    for seed in SEEDS:
        rng = np.random.default_rng(seed)
        values = rng.normal(*[(-100, 5), (-80, 10), (0, 150)][seed % 3], 60).round(2)
        values[rng.choice(60, 3, replace=False)] = -99.99
        np.testing.assert_array_equal(
            read(pd.DataFrame({"balance": values}).to_csv(index=False)).frame["balance"], values
        )
