"""Find the column that dates a table, and date its rows."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bmtlib.data.periods import frequency_words, period_name, span, step_of
from bmtlib.data.reading.cells.date_formats import part_of_year
from bmtlib.data.reading.cells.grid import numbered_rows, quoted
from bmtlib.data.reading.dates import date_parsing
from bmtlib.data.reading.dates.frequencies import of_one_frequency
from bmtlib.data.reading.options import Options, Seen
from bmtlib.data.reading.tables.header import DATE_NAME
from bmtlib.data.reading.tables.layout import RawTable
from bmtlib.data.reading.tables.names import filled_forward
from bmtlib.data.rows import calendar_of, has_52_weeks
from bmtlib.data.writing import DATED, UNDATED
from bmtlib.errors import BmtError, counted, listing

_QUARTER_NAME = re.compile(r"q|qtr|quarter|quartal|trimestre", re.IGNORECASE)
_MONTH_NAME = re.compile(r"m|mo|mon|mth|month|monat|mois|mes|period", re.IGNORECASE)
_UNDATED_REMEDY = "read the rows as undated (date_column=False)"


@dataclass
class DateColumn:
    index: pd.PeriodIndex
    rows: np.ndarray  # the grid's row for each period
    columns: list[int]
    notes: list[str]
    skipped: list[str]  # a note on the rows without a date


def date_rows(table: RawTable, options: Options, seen: Seen) -> DateColumn | None:
    """None when the rows are undated. Dates may repeat."""
    name = options.date_column
    if name is False or (name is None and table.corner == UNDATED):
        return None
    if name is not None and name not in table.names:
        raise BmtError(f"There is no column {name!r} for the dates. The columns are {listing(table.names)}.")
    column = _find_column(table) if name is None else table.names.index(name)
    return None if column is None else _dated_by(table, column, options, seen)


def _find_column(table: RawTable) -> int | None:
    grid = table.grid
    rows = table.rows
    filled = (grid.is_text | grid.is_number)[rows].sum(axis=0)
    first = int((filled > 0).argmax())
    if table.corner == DATED:
        return int(table.unnamed.argmin())
    named = [place for place, name in enumerate(table.names) if DATE_NAME.fullmatch(name) and filled[place]]
    with_numbers = rows[grid.is_number[rows].any(axis=1)]
    written = np.flatnonzero(2 * grid.is_date[with_numbers].sum(axis=0) > len(with_numbers)).tolist()
    candidates = [*(place for place in named if place in written), *written[:5], *named[:5]]
    for column in candidates:
        if _mostly_dates(grid.column(column, with_numbers)):
            return column
    for column in named:
        if table.names[column].lower().endswith("date") and len(with_numbers):
            return column  # so that what is wrong with it gets said
    # Plain numbers under any other name are dates only at the left or without a name, and only if they step
    # like a calendar.
    left = [first, first + 1] if table.unnamed[first] and first + 1 < grid.width else [first]
    for column in dict.fromkeys([*left, *np.flatnonzero(table.unnamed & (filled > 0))[-1:].tolist()]):
        if (filled > 0).sum() > 1 and _steps_like_dates(table, column, with_numbers):
            return column
    return None


def _mostly_dates(cells: list[str]) -> bool:
    cells = [cell for cell in cells if cell][:500]
    written, _ = date_parsing.parse_column(cells)
    return 2 * sum(bool(date and (date.short_year or 1000 <= date.year < 2300)) for date in written) > len(cells)


def _steps_like_dates(table: RawTable, column: int, rows: np.ndarray) -> bool:
    rows = rows[table.grid.is_number[rows, column]]
    if len(rows) < 3 or not _mostly_dates(table.grid.column(column, rows[:500])):
        return False
    cells = table.grid.column(column, rows)
    written, from_numbers = date_parsing.parse_column(cells)
    written, other, _ = of_one_frequency(written, None, Seen())
    try:
        index, _ = date_parsing.to_index([date for date in written if date], cells, rows, None)
    except BmtError:
        return False
    ordered = index.is_monotonic_increasing or index.is_monotonic_decreasing
    counting = bool(from_numbers) and index.freqstr == "D"  # 30001, 30002, 30003 are more likely ids than days
    regular = index.is_unique and len(index) >= 0.8 * len(calendar_of(index))
    if step_of(index) > 1 and index.freqstr[0] == "Y":  # under a name, 2000, 2005, 2010 could be prices
        regular &= step_of(index) in (5, 10) and (table.unnamed[column] or table.names[column].lower() == "t")
    return (
        len(index) + other.sum() == len(rows)
        and ordered
        and regular
        and not counting
        and 1600 <= index.year.min() < 2100
    )


def _dated_by(table: RawTable, column: int, options: Options, seen: Seen) -> DateColumn:
    grid = table.grid
    rows = table.rows
    columns, cells = _with_parts(table, column)
    name = listing(table.names[place] for place in columns)
    written, notes = date_parsing.parse_column(cells)
    written, other, choice = of_one_frequency(written, options.frequency, seen)
    dated = np.array([date is not None for date in written])
    if not dated.any():
        raise BmtError(
            f"Column {name} holds no dates in a known form: row {rows[0] + 1} has {quoted(cells[0])}. Write them "
            f"like 1990-01-31 or 1990Q1, choose another column, or {_UNDATED_REMEDY}."
        )
    has_numbers = np.delete(grid.is_number[rows], columns, axis=1).any(axis=1)
    inside = np.maximum.accumulate(dated) & np.maximum.accumulate(dated[::-1])[::-1]
    mistyped = np.array([cell[:1].isdigit() and len(cell) <= 12 for cell in cells])
    lost = ~dated & ~other & has_numbers & (inside | mistyped)
    if lost.any():
        place = int(lost.argmax())
        found = quoted(cells[place]) if cells[place] else "empty"
        raise BmtError(
            f"Row {rows[place] + 1} has numbers, but its {name} is {found}, "
            f"not a date like {quoted(cells[dated.argmax()])}. Correct it or remove the row."
        )
    index, guesses = date_parsing.to_index(
        [date for date in written if date],
        [cell for cell, date in zip(cells, written, strict=True) if date],
        rows[dated],
        options.date_order,
        fred=table.corner == DATED,
    )
    if table.corner != DATED:
        notes.insert(0, dates_note(name, index))
    skipped = []
    left = rows[~dated & ~other]
    if len(left):
        skipped = [f"Left out for having no date: {numbered_rows(left)} (starting {quoted(grid.first_cell(left[0]))})."]
    return DateColumn(index, rows[dated], columns, notes + choice + guesses, skipped)


def _with_parts(table: RawTable, column: int) -> tuple[list[int], list[str]]:
    """The cells of the date column; joined, if they are years, to a column of quarters or of months and days."""
    grid = table.grid
    rows = table.rows
    cells = grid.column(column, rows)
    years = list(filter(re.compile(r"\d{4}").fullmatch, cells))
    if 2 * len(years) <= sum(map(bool, cells)) or len(set(years)) == grid.is_number[rows].any(axis=1).sum():
        return [column], cells
    for letter, pattern in (("M", _MONTH_NAME), ("Q", _QUARTER_NAME)):
        places = [place for place, name in enumerate(table.names) if pattern.fullmatch(name)]
        for place in [*places, *([column + 1] if column + 1 < grid.width else [])]:
            parts = [part_of_year(cell, letter if place in places else "") for cell in grid.column(place, rows)]
            if 2 * sum(bool(part.strip()) for part in parts) > len(parts):
                return _joined(table, [column, place], cells, parts)
    return [column], cells


def _joined(table: RawTable, columns: list[int], years: list[str], parts: list[str]) -> tuple[list[int], list[str]]:
    years = filled_forward(years)  # a year may be written only once
    cells = [(year + part).strip() if part else "" for year, part in zip(years, parts, strict=True)]
    day = next((place for place, name in enumerate(table.names) if name.lower() == "day"), None)
    if day is None:
        return columns, cells
    days = table.grid.column(day, table.rows)
    return [*columns, day], [cell and f"{cell.replace('M', '-')}-{d}" for cell, d in zip(cells, days, strict=True)]


def dates_note(source: str, index: pd.PeriodIndex) -> str:
    return f"The dates come from {source}: {frequency_words(index)}, {span(index.sort_values())}."


def repeats_error(table: RawTable, dated: DateColumn, keys: list[np.ndarray]) -> BmtError:
    """It points at rows that agree in the `keys` too, if there are any."""
    rows = pd.DataFrame(dict(enumerate([dated.index.asi8, *keys])))
    rows = rows if rows.duplicated().any() else rows[[0]]
    first = int(rows.duplicated().argmax())
    alike = (rows == rows.iloc[first]).all(axis=1).to_numpy()
    return BmtError(
        f"Dates are repeated in {listing(table.names[column] for column in dated.columns)}: "
        f"{period_name(dated.index[first])} is in {numbered_rows(dated.rows[alike])}. Remove the rows that are there "
        f"twice; or, if this is a panel, name the column that tells them apart (key=); or {_UNDATED_REMEDY}."
    )


def order_and_holes(index: pd.PeriodIndex) -> list[str]:
    notes = []
    if not index.is_monotonic_increasing:
        order = "newest first" if index.is_monotonic_decreasing else "out of order"
        notes.append(f"The rows were {order} and are now oldest first.")
    holes = calendar_of(index).difference(index)
    if len(holes):
        notes.append(
            f"There is no row for {counted(len(holes), 'date')} ({listing(map(period_name, holes[:3]))}"
            f"{' first' if len(holes) > 3 else ''}). No lag or difference is taken across a missing date."
        )
    if has_52_weeks(index):
        notes.append("Every year has 52 weeks, as in Stata, so the odd week at a year's end is not counted as missing.")
    return notes
