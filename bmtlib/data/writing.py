"""Write series in FRED's layout, with nothing lost."""

import csv
import io
from collections.abc import Iterator, Mapping, Sequence
from itertools import zip_longest

import pandas as pd

from bmtlib.data import catalogue
from bmtlib.data.periods import dates_of, frequency_of, period_name, to_periods

DATED = "sasdate"
UNDATED = "row"  # the first cell of the file
UNIT = "unit"
ROW_NAME = "row name"  # in the row titled "role", these mark the columns that hold no series


def fred_csv(
    frame: pd.DataFrame,
    codes: Mapping[str, int],
    labels: Mapping[str, str],
    groups: Mapping[str, str],
    categories: Mapping[str, Mapping[float, str]],
    row_names: Sequence[str],
    nowcast: pd.Period | None,
) -> bytes:
    names = frame.columns.tolist()
    dated = frequency_of(frame.index) is not None
    units = frame.index.get_level_values(0) if isinstance(frame.index, pd.MultiIndex) else ()
    roles = {role: cells for role, cells in ((UNIT, units), (ROW_NAME, row_names)) if len(cells)}
    blank = [""] * len(roles)
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow([DATED if dated else UNDATED, *(_unused(role, names) for role in roles), *map(protect, names)])
    writer.writerow(["transform", *blank, *(codes.get(name, "") for name in names)])
    if nowcast is not None:
        writer.writerow(["nowcast", *blank, period_name(nowcast), *[""] * (len(names) - 1)])
    if roles:
        writer.writerow(["role", *roles, *[""] * len(names)])
    for title, given, known in (("label", labels, catalogue.labels), ("group", groups, catalogue.groups)):
        if given != (known(names) if dated else {}):  # the reader supplies the catalogue's own
            writer.writerow([title, *blank, *(protect(given[name]) if name in given else "" for name in names)])
    writer.writerows(["category", *blank, *cells] for cells in _category_rows(names, categories))
    for date, values, *texts in zip(_dates(dates_of(frame.index)), frame.to_numpy(), *roles.values(), strict=True):
        numbers = (repr(value).removesuffix(".0") if value == value else "" for value in values.tolist())
        writer.writerow([date, *map(protect, texts), *numbers])
    written = text.getvalue()
    return written.encode("utf-8" if written.isascii() else "utf-8-sig")  # Excel needs the mark to see UTF-8


def _unused(name: str, taken: list[str]) -> str:
    return _unused(name + "_", taken) if name in taken else name


def _category_rows(names: list[str], categories: Mapping[str, Mapping[float, str]]) -> Iterator[tuple[str, ...]]:
    """Under each category's name, cells such as 1=Baker."""
    cells = ([protect(f"{code}={label}") for code, label in categories.get(name, {}).items()] for name in names)
    return zip_longest(*cells, fillvalue="")


def protect(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run or a reader would trim.

    >>> protect("=SUM(A1)"), protect("GDP")
    ("'=SUM(A1)", 'GDP')
    """
    plain = text and text[0] not in "=+-@'" and text == " ".join(text.split())
    return text if plain else f"'{text}"


def unprotect(cell: str) -> str:
    return cell[1:] if cell.startswith("'") else " ".join(cell.split())


def _dates(index: pd.Index) -> list[str]:
    frequency = frequency_of(index)
    if frequency is None:
        return [str(row + 1) for row in range(len(index))]
    if frequency == "Y":
        return [f"{year:04}" for year in index.year]
    days = (index.asfreq("M") if frequency == "Q" else index).to_timestamp(how="end" if frequency == "W" else "start")
    if to_periods(days).equals(index):
        if frequency in "QM":
            return [f"{day.month}/1/{day.year:04}" for day in days]
        return [day.date().isoformat() for day in days]
    # The spacing does not show the frequency (a single row, say), so each date has to.
    if frequency in "QM":
        parts = index.quarter if frequency == "Q" else index.month
        return [f"{year:04}{frequency}{part}" for year, part in zip(index.year, parts, strict=True)]
    return [f"{period.start_time.date()}/{period.end_time.date()}" for period in index]
