"""Tables with a row for each year and a column for each month or quarter."""

import numpy as np
import pandas as pd

from bmtlib.data.reading.cells.date_formats import part_of_year
from bmtlib.data.reading.cells.grid import Grid, one_line
from bmtlib.data.reading.dates.date_column import DateColumn, dates_note, order_and_holes
from bmtlib.data.reading.dates.frequencies import choose_frequency
from bmtlib.data.reading.options import Options, Seen
from bmtlib.data.reading.series.values import read_values
from bmtlib.data.reading.shapes import keys
from bmtlib.data.reading.shapes.down import find_keys
from bmtlib.data.reading.shapes.spreading import Shaped, constant, repeated, spread
from bmtlib.data.reading.tables.layout import RawTable
from bmtlib.errors import BmtError, listing

_PARTS = {"M": 12, "Q": 4, "H": 2}


def fills_a_year(parts: list[str]) -> bool:
    """Whether these are each month once, or each quarter once and nothing foreign: a survey's Q1 to Q9 are not."""
    months, quarters = (sorted(int(part[1:]) for part in parts if part[:1] == letter) for letter in "MQ")
    return months == list(range(1, 13)) or (quarters == [1, 2, 3, 4] and all(parts))


def read_by_month(table: RawTable, dated: DateColumn, block: range, options: Options, seen: Seen) -> Shaped | None:
    """None if the table has another shape."""
    asked = options.shape == "calendar"
    if not asked and (options.shape is not None or dated.index.freqstr[0] != "Y"):
        return None
    with_numbers = np.flatnonzero(table.grid.is_number[dated.rows].any(axis=0) | ~table.unnamed)
    names = {n: table.names[n] for n in with_numbers.tolist() if n not in dated.columns}
    bare = ("Q" if len(names) < 12 else "M") if asked else ""  # what a plain number would count
    parts = {n: part_of_year(name, bare) for n, name in names.items()}
    numeric = table.grid.is_number[dated.rows].any(axis=0)
    parts = {n: part for n, part in parts.items() if part or numeric[n]}
    if not asked and not fills_a_year(list(parts.values())):
        return None
    if dated.index.freqstr[0] != "Y" or not any(part.strip() for part in parts.values()):
        raise BmtError("This shape needs a column of years, and columns named as months or quarters. Choose another.")
    sentence = "The years run down and their months or quarters across, so they were strung out in date order."
    columns = [column for column, part in parts.items() if part]
    values, value_notes = read_values(table, dated.rows, np.array(columns), options.decimal)
    if dated.index.is_unique:
        series = constant(title(table.grid, block.start, table.header or 0), len(dated.rows))
        chosen = {}
    else:
        chosen = find_keys(table, dated, options, columns)[0]
        series = keys.joined(chosen.values())
    frame, notes = stack(values.to_numpy(), dated.index, [parts[n] for n in columns], series, options.frequency, seen)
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


def stack(
    values: np.ndarray,
    years: pd.PeriodIndex,
    parts: list[str],
    series: pd.Categorical,
    frequency: str | None,
    seen: Seen,
) -> tuple[pd.DataFrame, list[str]]:
    """`values` has a row for each of `years`, and a column for each of `parts`."""
    letters = [part[0] if part.strip() else "Y" if part else "" for part in parts]
    offered = [letter for letter in "MQHY" if letter in letters]
    chosen, notes = choose_frequency(offered, frequency, seen)
    columns = [place for place, letter in enumerate(letters) if letter == chosen and parts[place] not in parts[:place]]
    if chosen != "Y" and len(columns) < letters.count(chosen):
        raise BmtError("A month or a quarter has two columns. Keep one, or read the table as a plain one.")
    if chosen == "Y":
        dates = years
    else:
        first_months = np.array([(int(parts[column][1:]) - 1) * 12 // _PARTS[chosen] for column in columns])
        months = years.asfreq("M", how="start").asi8[:, None] + first_months
        dates = pd.PeriodIndex.from_ordinals(months.ravel(), freq="M").asfreq("M" if chosen == "M" else "Q")
    frame, empty = spread(values[:, columns].ravel(), repeated(series, len(columns)), dates)
    frame = frame.sort_index()
    frame = frame.loc[frame.first_valid_index() : frame.last_valid_index()]  # the first and last years may be partial
    return frame, [dates_note("the years and their parts", frame.index), *notes, *order_and_holes(frame.index), *empty]
