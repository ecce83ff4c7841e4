"""Tables with a row for each year and a column for each month or quarter."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bmtlib.data.reading.cells.grid import Grid, one_line
from bmtlib.data.reading.dates.date_column import (
    DateColumn,
    counted_from_start,
    dates_note,
    first_period,
    order_and_holes,
)
from bmtlib.data.reading.dates.frequencies import choose_frequency
from bmtlib.data.reading.dates.parts import IN_A_YEAR, fills_a_year, first_of_year, parts_of_year
from bmtlib.data.reading.options import ROW_FREQUENCIES, Options, Seen
from bmtlib.data.reading.series.values import read_values
from bmtlib.data.reading.shapes import keys
from bmtlib.data.reading.shapes.down import find_keys
from bmtlib.data.reading.shapes.keys import Shaped, constant, pivoted, repeated
from bmtlib.data.reading.tables.layout import RawTable
from bmtlib.errors import BmtError, listing


@dataclass
class Cells:
    """The values of such a table, whichever way it runs, each with its year, its part of the year and its series."""

    values: np.ndarray
    years: pd.PeriodIndex
    parts: np.ndarray
    series: pd.Categorical
    fiscal: bool


def read_by_month(table: RawTable, dated: DateColumn, block: range, options: Options, seen: Seen) -> Shaped | None:
    """None if the table has another shape."""
    asked = options.shape == "calendar"
    by_year = dated.index.freqstr[0] == "Y" or (options.start is not None and bool(asked or dated.columns))
    if not asked and (options.shape is not None or not by_year):
        return None
    with_numbers = np.flatnonzero(table.grid.is_number[dated.rows].any(axis=0) | ~table.unnamed)
    names = {n: table.names[n] for n in with_numbers.tolist() if n not in dated.columns}
    bare = ("Q" if len(names) < 12 else "M") if asked else ""  # what a plain number would count
    parts = dict(zip(names, parts_of_year(list(names.values()), bare), strict=True))
    numeric = table.grid.is_number[dated.rows].any(axis=0)
    parts = {n: part for n, part in parts.items() if part or numeric[n]}
    if not asked and not fills_a_year(list(parts.values())):
        return None
    if not by_year or not any(part.strip() for part in parts.values()):
        raise BmtError("This shape needs a column of years, and columns named as months or quarters. Choose another.")
    sentence = "The years run down and their months or quarters across, so they were strung out in date order."
    columns = [column for column, part in parts.items() if part]
    values, value_notes = read_values(table, dated.rows, np.array(columns), options)
    if dated.index.is_unique:
        series = constant(title(table.grid, block.start, table.header or 0), len(dated.rows))
        chosen = {}
    else:
        chosen = find_keys(table, dated, options, columns)[0]
        series = keys.joined(chosen.values())
    cells = Cells(
        values=values.to_numpy().ravel(),
        years=dated.index.repeat(len(columns)),
        parts=np.tile([parts[column] for column in columns], len(dated.rows)),
        series=repeated(series, len(columns)),
        fiscal=dated.fiscal,
    )
    frame, notes = stack(cells, options, seen)
    others = [names[column] for column, part in parts.items() if not part and names[column] not in chosen]
    if others:
        notes.append(f"Left out for being no part of a year: {listing(others, most=10)}.")
    return Shaped(frame, sentence, notes + value_notes + dated.skipped, dated.rows)


def title(grid: Grid, start: int, header: int) -> str:
    """The first words above the table, as a name for its one series."""
    above = np.flatnonzero(grid.filled[start:header].any(axis=1)) + start
    if len(above) and grid.filled[above[0]].sum() == 1:  # with more, it is a fact such as "Source: BLS"
        return one_line(grid.first_cell(above[0]))[:80]
    return "Value"


def stack(cells: Cells, options: Options, seen: Seen) -> tuple[pd.DataFrame, list[str]]:
    letters = np.strings.replace(cells.parts.astype("U1"), " ", "Y")
    chosen, notes = choose_frequency([letter for letter in "MQHY" if letter in letters], options.frequency, seen)
    kept = np.flatnonzero(letters == chosen)
    dates = cells.years[kept]
    if chosen != "Y":
        dates = _dates(dates, cells.parts[kept], cells.fiscal, options)
    twice = pd.MultiIndex.from_arrays([cells.series.codes[kept], dates.asi8]).duplicated()
    if chosen != "Y" and twice.any():
        raise BmtError("A month or a quarter has two columns. Keep one, or read the table as a plain one.")
    kept = kept[~twice]  # of a year's total and its average, the first
    frame, empty = pivoted(cells.values[kept], cells.series[kept], dates[~twice])
    frame = frame.sort_index()
    frame = frame.loc[frame.first_valid_index() : frame.last_valid_index()]  # the first and last years may be partial
    source = "the years and their parts" if options.start is None else "the first date that was given"
    return frame, [dates_note(source, frame.index), *notes, *order_and_holes(frame.index), *empty]


def _dates(years: pd.PeriodIndex, parts: np.ndarray, fiscal: bool, options: Options) -> pd.PeriodIndex:
    places, order = pd.factorize(parts)
    letter = order[0][0]
    started = "Y" if options.start is None else first_period(options)[1]
    if started == letter:
        return counted_from_start(np.unique(years.asi8, return_inverse=True)[1] * len(order) + places, options)
    if started != "Y":
        raise BmtError(f"start is {options.start!r}, but the table's figures are {ROW_FREQUENCIES[letter]}.")
    numbers = np.array([int(part[1:]) for part in order])[places]
    in_next_year = numbers < first_of_year(order.tolist(), fiscal)
    months = years.asfreq("M", how="start").asi8 + 12 * in_next_year + (numbers - 1) * 12 // IN_A_YEAR[letter]
    return pd.PeriodIndex.from_ordinals(months, freq="M").asfreq("M" if letter == "M" else "Q")
