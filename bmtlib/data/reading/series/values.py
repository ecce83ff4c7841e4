"""Choose the columns that are series, and read their numbers."""

import re

import numpy as np
import pandas as pd

from bmtlib.data.reading.cells.grid import Grid, numbered_rows, quoted
from bmtlib.data.reading.cells.numbers import FLAG, SIGNS, with_powers
from bmtlib.data.reading.options import Options
from bmtlib.data.reading.tables.layout import RawTable
from bmtlib.errors import BmtError, listing

_SUMMARY = r"^(grand )?(totals?|sum|mean|average):?$"
# The end of a scale, such as "0 hours", "8 or more" or "89+". Words that would scale the number do not count.
_WITH_WORDS = (
    r"^\d{1,6}(?:\+|\+? (?:or|and) [a-z ]+|\+? (?:minute|hour|day|week|month|year|time|child|person|people)[a-z ]*)$"
)
_FEWEST_UNNAMED = 10  # numbers; with fewer, and under half full, a column without a name is a jotting in the margin


def sort_columns(table: RawTable, rows: np.ndarray, taken: list[int]) -> tuple[np.ndarray, np.ndarray, list[str]]:
    """The columns of numbers, those of words, and notes on the rest. `taken` hold dates and keys."""
    grid = table.grid
    columns = np.arange(table.grid.width)
    numbers = grid.is_number[rows].sum(axis=0)
    text = grid.is_text[rows].sum(axis=0)
    free = ~np.isin(columns, taken)
    worded = free & (text > numbers)
    unnamed = free & table.unnamed & ~worded & (numbers > 0)
    nameless = unnamed & (numbers >= min(_FEWEST_UNNAMED, len(rows) / 2))
    for column in np.flatnonzero(nameless & (columns < table.unnamed.argmin())):
        nameless[column] = (grid.values[rows, column] % 1 > 0).any()  # or else it numbers the rows
    margin = unnamed & (columns > columns[~table.unnamed].max(initial=-1))
    if margin.sum() > 1:
        nameless &= ~margin  # one may have lost its name, but several beyond the last name are someone's workings
    # FRED's layout is also what Dataset.to_csv writes, and that must give back even an empty series.
    empty = free & ~table.unnamed & (numbers + text == 0) & (not table.corner)
    remarks = {
        "Left out for having no name": unnamed & ~nameless,
        "Named after their columns, for want of a name": nameless,
        "Left out for being empty": empty & (table.header is not None),
    }
    names = np.array(table.names, dtype=object)
    notes = [f"{remark}: {listing(names[which], most=20)}." for remark, which in remarks.items() if which.any()]
    return columns[(free & ~table.unnamed & ~worded & ~empty) | nameless], columns[worded], notes


def words_note(table: RawTable, rows: np.ndarray, columns: np.ndarray) -> list[str]:
    grid = table.grid
    examples = [
        f"{table.names[column]} ({quoted(grid.cell(rows[grid.is_text[rows, column].argmax()], column), 20)})"
        for column in columns
    ]
    return [f"Left out for holding text, not numbers: {listing(examples, most=20)}."] if examples else []


def undated_rows(table: RawTable) -> tuple[np.ndarray, list[str]]:
    """Without dates to go by, a row is data unless it holds only text or is a total at the foot."""
    grid = table.grid
    rows = table.rows
    if grid.named:
        return rows, []
    numeric = (grid.is_number[rows].sum(axis=0) >= grid.is_text[rows].sum(axis=0)) & ~table.unnamed
    has_numbers = grid.is_number[rows][:, ~table.unnamed].any(axis=1)
    marked_missing = (grid.filled & ~grid.is_text)[rows][:, numeric].any(axis=1)
    inside = np.maximum.accumulate(has_numbers) & np.maximum.accumulate(has_numbers[::-1])[::-1]
    summary = grid.matches(_SUMMARY, among=grid.is_text)[rows].any(axis=1)
    at_foot = ~np.maximum.accumulate((has_numbers & ~summary)[::-1])[::-1]
    # Above the numbers, dashes beside an empty first cell are a row of units.
    marked_missing &= np.maximum.accumulate(has_numbers) | grid.filled[rows, grid.filled[rows].any(axis=0).argmax()]
    kept = (has_numbers | marked_missing | inside) & ~(summary & at_foot)
    if kept.all() or not kept.any():
        return rows, []
    first = grid.first_cell(rows[~kept][0])
    return rows[kept], [f"Left out as notes or totals: {numbered_rows(rows[~kept])} (starting {quoted(first)})."]


def read_values(
    table: RawTable, rows: np.ndarray, columns: np.ndarray, options: Options
) -> tuple[pd.DataFrame, list[str]]:
    grid = table.grid
    block = _block(rows, columns)
    names = np.array(table.names, dtype=object)[columns]
    values = grid.readings[0][block]
    notes = list[str]()
    if grid.readings[0] is not grid.readings[1]:
        comma = grid.readings[1][block]
        by_comma = np.full(len(columns), options.decimal == ",")
        if options.decimal is None:
            by_comma, notes = _decimal_commas(table, rows, columns, values, comma)
        values = np.where(by_comma, comma, values)

    stray = np.isnan(values) & (grid.is_text | grid.is_number)[block]
    marked = grid.matches(r"[^-\d.,]", among=grid.is_number)
    scaled = grid.matches(r"\d[KMBT]$", among=marked)[block].any(axis=0)
    if scaled.any():
        whole = grid.matches(r"^-?\d{1,15}[KMBT]$", among=grid.is_text)[block] & scaled
        values = values.copy()
        stray = stray & ~whole
        values[whole] = [with_powers(grid.cell(rows[row], columns[n])) for row, n in np.argwhere(whole)]
        notes.append(f"K, M, B and T were read as thousands, millions and so on, in {listing(names[scaled])}.")
    if stray.any():
        worded = grid.matches(_WITH_WORDS, among=grid.is_text & ~grid.is_date)[block]
        if worded.any():
            cells = [grid.cell(rows[row], columns[n]) for row, n in np.argwhere(worded)]
            values = values.copy()
            values[worded] = [float(re.split(r"\D", cell)[0]) for cell in cells]
            stray = stray & ~worded
            notes.append(
                f"Answers such as {quoted(cells[0])} count as their number, in {listing(names[worded.any(axis=0)])}."
            )
    if stray.any():
        found = [
            _stray_text(grid, table.names[columns[n]], rows[stray[:, n]], columns[n])
            for n in np.flatnonzero(stray.any(axis=0))
        ]
        notes.append(f"Text among numbers counts as missing: {listing(found, most=20)}.")
    signed = grid.matches(f"[{SIGNS}]", among=marked)[block].any(axis=0)
    if signed.any():
        notes.append(f"Percent and currency signs were dropped (5% is read as 5) in {listing(names[signed])}.")
    flagged = grid.matches(rf"[\d%]{FLAG}$", among=marked)[block]
    if flagged.any():
        row, column = divmod(int(flagged.argmax()), len(columns))
        example = quoted(grid.cell(rows[row], columns[column]))
        notes.append(f"Flags were dropped from numbers such as {example}, in {listing(names[flagged.any(axis=0)])}.")
    values, dash_notes = with_dashes(table, rows, columns, values, options.dash)
    return pd.DataFrame(values, columns=pd.Index(names, dtype=object), copy=False), notes + dash_notes


def _block(rows: np.ndarray, columns: np.ndarray) -> tuple:
    """An index for these cells. Where they make a solid block, it is one that copies nothing."""
    if all((np.diff(places) == 1).all() for places in (rows, columns)):
        return slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1)
    return np.ix_(rows, columns)


def _stray_text(grid: Grid, name: str, rows: np.ndarray, column: int) -> str:
    return f"{name} in {numbered_rows(rows)} ({quoted(grid.cell(rows[0], column))})"


def _decimal_commas(
    table: RawTable, rows: np.ndarray, columns: np.ndarray, point: np.ndarray, comma: np.ndarray
) -> tuple[np.ndarray, list[str]]:
    """Which columns have a decimal comma: by their own cells, or else by the other columns', or else by custom."""
    for_point = (np.isnan(comma) & ~np.isnan(point)).sum(axis=0)
    for_comma = (np.isnan(point) & ~np.isnan(comma)).sum(axis=0)
    two_ways = np.abs(point - comma) > 0  # such as 1,234
    open_columns = two_ways.any(axis=0) & (for_point == for_comma)
    by_comma = for_comma > for_point
    some_comma = by_comma.any()
    some_point = (for_point > for_comma).any()
    notes = []
    if open_columns.any():
        column = int(open_columns.argmax())
        row = int(two_ways[:, column].argmax())
        cell = table.grid.cell(rows[row], columns[column])
        where = f"{quoted(cell)} ({table.names[columns[column]]}, row {rows[row] + 1})"
        delimiter = table.grid.delimiter
        if some_comma != some_point:
            by_comma |= open_columns & some_comma
            if "," in cell and some_point:
                notes.append(f"Commas were read as thousands marks: {where} is {point[row, column]:g}.")
        elif not some_comma and (delimiter == "," or ("." in cell and delimiter != ";")):
            if not table.corner and (delimiter != "," or (np.abs(point) > np.abs(comma)).any()):
                notes.append(f"The decimal mark was taken to be a point: {where} is {point[row, column]:g}.")
        else:
            raise BmtError(
                f"{where} is ambiguous: it is {point[row, column]:g} with a decimal point and {comma[row, column]:g} "
                "with a decimal comma. Set the decimal mark: decimal='.' or ','."
            )
    if some_comma:
        which = f" in {listing(np.array(table.names)[columns[by_comma]])}, and a point elsewhere" if some_point else ""
        notes.append(f"The decimal mark is a comma{which}.")
    return by_comma, notes


def with_dashes(
    table: RawTable, rows: np.ndarray, columns: np.ndarray, values: np.ndarray, meaning: str | None
) -> tuple[np.ndarray, list[str]]:
    """The values, with zeros for the dashes that mean zero; and notes.

    Unless `meaning` says, they do only if the table has another mark for a missing value, and zero fits the series.
    """
    grid = table.grid
    if (table.corner and meaning is None) or meaning == "missing" or not grid.is_dash.any():
        return values, []
    block = np.ix_(rows, columns)
    dashes = grid.is_dash[block]
    dashed = dashes.any(axis=0)
    if not dashed.any():
        return values, []
    names = np.array(table.names, dtype=object)[columns]
    if meaning == "zero":
        return np.where(dashes, 0.0, values), [f"A dash was read as zero in {listing(names[dashed])}, as asked."]
    others = np.argwhere((grid.filled & ~grid.is_number & ~grid.is_text)[block] & ~dashes)
    if not len(others):
        return values, []
    other = quoted(grid.cell(rows[others[0, 0]], columns[others[0, 1]]))
    zero = np.zeros_like(dashed)
    for place in np.flatnonzero(dashed):
        zero[place] = _zero_fits(values[:, place], dashes[:, place])
    notes = []
    if zero.any():
        notes.append(
            f"{other} was read as missing, and a dash as zero in {listing(names[zero])}. "
            "If a dash means missing too, set dash='missing'."
        )
    if (dashed & ~zero).any():
        notes.append(
            f"{other} was read as missing, and so was a dash in {listing(names[dashed & ~zero])}. "
            "If a dash means zero, set dash='zero'."
        )
    return np.where(dashes & zero, 0.0, values), notes


def _zero_fits(values: np.ndarray, dashes: np.ndarray) -> bool:
    """Zero is never written, though the values come near it; and the dashes fall among the values."""
    places = np.flatnonzero(~np.isnan(values))
    if len(places) < 2 or not dashes[places[0] : places[-1]].any():
        return False
    known = values[places]
    return bool(known.all() and np.abs(known).min() <= np.ptp(known) / 4)
