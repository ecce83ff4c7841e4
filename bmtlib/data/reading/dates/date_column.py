"""Date a table's rows: by one of its columns, or from a first date that the user gives."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bmtlib.data.periods import WEEKDAYS, frequency_words, period_name, span
from bmtlib.data.reading.cells.date_formats import parse
from bmtlib.data.reading.cells.grid import numbered_rows, quoted
from bmtlib.data.reading.dates import date_parsing
from bmtlib.data.reading.dates.date_parsing import to_index
from bmtlib.data.reading.dates.finding import check_plausible, date_columns
from bmtlib.data.reading.dates.frequencies import of_one_frequency
from bmtlib.data.reading.dates.numbered import fiscal_years, short_years
from bmtlib.data.reading.dates.parts import with_parts
from bmtlib.data.reading.options import Options, Seen, several
from bmtlib.data.reading.series.values import undated_rows
from bmtlib.data.reading.tables.layout import RawTable
from bmtlib.data.reading.tables.names import filled_forward
from bmtlib.data.rows import calendar_of, has_52_weeks
from bmtlib.data.writing import DATED
from bmtlib.errors import BmtError, counted, listing

_UNDATED_REMEDY = "read the rows as undated (date_column=False)"

_LETTERS = {"year": "Y", "half": "H", "quarter": "Q", "month": "M", "part": "M", "week": "W", "day": "D"}


@dataclass
class DateColumn:
    index: pd.PeriodIndex  # dates may repeat
    rows: np.ndarray  # the grid's row for each period
    columns: list[int]
    notes: list[str]
    skipped: list[str]  # a note on the rows without a date
    fiscal: bool = False  # the years are written like 2014-15


def dated_by(table: RawTable, column: int, options: Options, seen: Seen) -> DateColumn:
    """It raises a Doubt if the column was only guessed, and its dates are implausible."""
    grid = table.grid
    rows = table.rows
    cells = grid.column(column, rows)
    years, notes = short_years(cells, asked=options.date_column is not None)
    columns, cells = with_parts(table, column, [years.get(cell, cell) for cell in cells] if years else cells)
    name = listing(table.names[place] for place in columns)
    written, spelling = date_parsing.parse_column(cells)
    written, other, choice = of_one_frequency(written, options.frequency, seen)
    dated = np.array([date is not None for date in written])
    if not dated.any():
        raise BmtError(
            f"Column {name} holds no dates in a known form: row {rows[0] + 1} has {quoted(cells[0])}. Write them "
            f"like 1990-01-31 or 1990Q1, give the first date (start=), choose another column, or {_UNDATED_REMEDY}."
        )
    index, guesses = date_parsing.to_index(
        [date for date in written if date],
        [cell for cell, date in zip(cells, written, strict=True) if date],
        rows[dated],
        options.date_order,
        fred=table.corner == DATED,
    )
    if not (table.corner or options.date_column or options.key or options.shape):
        check_plausible(table.names[column], index)
    has_numbers = np.zeros_like(dated)
    has_numbers[~dated] = np.delete(grid.is_number[rows[~dated]], columns, axis=1).any(axis=1)
    inside = np.maximum.accumulate(dated) & np.maximum.accumulate(dated[::-1])[::-1]
    mistyped = np.zeros_like(dated)
    mistyped[~dated] = [cells[place][:1].isdigit() and len(cells[place]) <= 12 for place in np.flatnonzero(~dated)]
    lost = ~dated & ~other & has_numbers & (inside | mistyped)
    if lost.any():
        place = int(lost.argmax())
        found = quoted(cells[place]) if cells[place] else "empty"
        raise BmtError(
            f"Row {rows[place] + 1} has numbers, but its {name} is {found}, not a date like "
            f"{quoted(cells[dated.argmax()])}. Correct it or remove the row; or give the first date (start=)."
        )
    if table.corner != DATED:
        notes.insert(0, dates_note(name, index))
    skipped = []
    left = rows[~dated & ~other]
    if len(left):
        skipped = [f"Left out for having no date: {numbered_rows(left)} (starting {quoted(grid.first_cell(left[0]))})."]
    notes += spelling + choice + guesses
    return DateColumn(index, rows[dated], columns, notes, skipped, fiscal=bool(fiscal_years(cells)))


def dated_from_start(table: RawTable, options: Options) -> DateColumn:
    """Each row is a period, unit by unit if there is a key; or else each value of the date column is, if one is named.

    The file's own dates are left out.
    """
    grid = table.grid
    if table.corner:
        rows = table.rows
        columns = [int(table.unnamed.argmin())]
        skipped: list[str] = []
    else:
        rows, skipped = undated_rows(table)
        columns = [column for column, sure in date_columns(table, options) if sure][:1]
    keys = [table.names.index(name) for name in several(options.key) if name in table.names]
    if options.date_column:
        counts = _counts(table, columns[0], rows)
    elif keys:
        units = pd.DataFrame({key: filled_forward(grid.column(key, rows)) for key in keys})
        counts = units.groupby(keys).cumcount().to_numpy()
    else:
        counts = np.arange(len(rows))
    index = counted_from_start(counts, options)
    shown = columns[0] if columns else grid.filled[rows].any(axis=0).argmax()
    ends = [f"row {row + 1} ({quoted(grid.cell(row, shown))})" for row in rows[[counts.argmin(), counts.argmax()]]]
    notes = [start_note(index, *ends)]
    if columns and not table.corner:
        notes.append(f"These dates take the place of {table.names[columns[0]]}.")
    return DateColumn(index, rows, columns, notes, skipped)


def _counts(table: RawTable, column: int, rows: np.ndarray) -> np.ndarray:
    """Waves 1, 2, 4 skip a period. Other numbers go by their order, and words by the order in which they first come."""
    values = table.grid.values[rows, column]
    if np.isin(values, range(1000)).all():
        return (values - values.min()).astype(int)
    if not np.isnan(values).any():
        return np.unique(values, return_inverse=True)[1]
    return pd.factorize(np.array(filled_forward(table.grid.column(column, rows)), dtype=object))[0]


def dates_note(source: str, index: pd.PeriodIndex) -> str:
    return f"The dates come from {source}: {frequency_words(index)}, {span(index.sort_values())}."


def repeats_error(table: RawTable, dated: DateColumn, keys: list[np.ndarray]) -> BmtError:
    """It points at rows that agree in the `keys` too, if there are any."""
    rows = pd.DataFrame(dict(enumerate([dated.index.asi8, *keys])))
    rows = rows if rows.duplicated().any() else rows[[0]]
    first = int(rows.duplicated().argmax())
    alike = (rows == rows.iloc[first]).all(axis=1).to_numpy()
    return BmtError(
        f"Dates are repeated in {listing(table.names[column] for column in dated.columns) or 'the rows'}: "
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


def first_period(options: Options) -> tuple[pd.Period, str]:
    """The period that `start` names, and the letter of its frequency. The option `frequency` overrules that."""
    text = str(options.start).strip()
    date = parse(text)
    letter = _LETTERS.get(date.kind.removeprefix("strict ")) if date else None
    refusal = BmtError(
        f"start is {options.start!r}. Write the first date like '2012', '2012H1', '2012Q1', '2012-01' or '2012-01-31'."
    )
    if not date or not letter or date.short_year:
        raise refusal
    try:
        period = to_index([date], [text], np.zeros(1, dtype=int), None)[0][0]
    except BmtError:
        raise refusal from None
    if options.frequency in (None, letter):
        return period, letter
    if options.frequency == "W":  # a week goes by its last day
        day = period.asfreq("D", how="start")
        return day.asfreq(f"W-{WEEKDAYS[day.day_of_week]}"), "W"
    return period.asfreq(str(options.frequency).replace("H", "Q"), how="start"), str(options.frequency)


def counted_from_start(counts: np.ndarray, options: Options) -> pd.PeriodIndex:
    """The dates so many periods after the first."""
    first, letter = first_period(options)
    ordinals = first.ordinal + counts * (2 if letter == "H" else 1)
    if ordinals.max() > pd.Period("9998", first.freq).ordinal:
        raise BmtError(
            f"From {options.start}, {counts.max() + 1:,} periods would end after the year 9998. Give a month or a day."
        )
    return pd.PeriodIndex.from_ordinals(ordinals, freq=first.freq)


def start_note(index: pd.PeriodIndex, first: str, last: str) -> str:
    """It says where the first and last dates fell, so that a skipped period can be noticed."""
    return (
        f"As asked, the dates follow one another without a gap: {frequency_words(index)}, "
        f"{span(index.sort_values())}. Check that this is true of the first, {first}, and of the last, {last}."
    )
