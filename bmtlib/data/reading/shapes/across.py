"""Tables with their dates across the columns, which are turned round."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from bmtlib.data.periods import period_name
from bmtlib.data.reading.cells.grid import Grid, column_letters, numbered_rows, one_line, quoted
from bmtlib.data.reading.dates import date_parsing
from bmtlib.data.reading.dates.date_column import counted_from_start, dates_note, order_and_holes, start_note
from bmtlib.data.reading.dates.date_row import DateRow
from bmtlib.data.reading.dates.frequencies import of_one_frequency
from bmtlib.data.reading.dates.numbered import fiscal_years
from bmtlib.data.reading.dates.parts import fills_a_year, parts_of_year
from bmtlib.data.reading.options import Options, Seen, several
from bmtlib.data.reading.series.values import read_values
from bmtlib.data.reading.shapes import by_month, keys
from bmtlib.data.reading.shapes.keys import Shaped, constant, pivoted, repeated
from bmtlib.data.reading.tables.layout import RawTable
from bmtlib.data.reading.tables.names import distinct, filled_forward
from bmtlib.errors import BmtError, listing


def read_across(grid: Grid, found: DateRow, block: range, options: Options, seen: Seen) -> Shaped:
    below = np.arange(found.rows[-1] + 1, block.stop)
    rows = below[(grid.filled & ~grid.is_text)[np.ix_(below, found.columns)].any(axis=1)]
    labels, outline = _label_columns(grid, found, rows)
    seen.columns = list(labels)
    seen.keyed = len(labels) > 1
    sentence = f"The dates run across {numbered_rows(found.rows)}, so the table was turned round."
    by_part = _parts_down(found, labels, options)
    dates, columns, notes = _dates(found, replace(options, frequency=None) if by_part else options, seen)
    names = np.full(grid.width, "", dtype=object)
    names[found.columns] = found.cells
    table = RawTable(grid, names.tolist(), names == "", rows, int(found.rows[0]))
    values, value_notes = read_values(table, rows, columns, options)
    if by_part:
        parts = np.array(parts_of_year(list(labels.pop(by_part))))
        naming = {name: labels[name] for name in _tell_apart(labels, parts, options)}
        title = by_month.title(grid, block.start, found.rows[0])
        series = keys.joined(naming.values()) if naming else constant(title, len(rows))
        cells = by_month.Cells(
            values=values.to_numpy().ravel(),
            years=dates[np.tile(np.arange(len(dates)), len(rows))],
            parts=parts.repeat(len(dates)),
            series=repeated(series, len(dates)),
            fiscal=bool(fiscal_years(found.cells)),
        )
        frame, notes = by_month.stack(cells, options, seen)
        became = f"a series for each {listing(naming)}" if naming else "one series"
        return Shaped(
            frame, f"The years run across and their parts down. They became {became}.", notes + value_notes, rows
        )

    chosen, renamed = _choose(labels, _headings(grid, outline, below, rows), len(rows), options)
    unit = keys.unit_among(chosen, options) if _is_panel(chosen, options) else None
    naming = {name: key for name, key in chosen.items() if name != unit}
    same = {name: key[0] for name, key in labels.items() if len(key.categories) == 1 and key[0]}
    alone = max(same.values(), key=len, default="Value")
    series = keys.joined(naming.values()) if naming else constant(alone, len(rows))
    frame, empty = pivoted(
        values.to_numpy().ravel(),
        repeated(series, len(dates)),
        dates[np.tile(np.arange(len(dates)), len(rows))],
        repeated(chosen[unit], len(dates)) if unit else None,
    )
    sentence += f" The series are named by {listing(naming)}." if naming else ""
    sentence += f" This is a panel, with a unit for each {unit}." if unit else ""
    if same:
        notes.append(f"In every row: {listing(f'{name} is {quoted(cell, 80)}' for name, cell in same.items())}.")
    notes += renamed + value_notes + empty + _left_out(grid, found, np.setdiff1d(below, rows), rows)
    return Shaped(frame, sentence, notes, rows, keys.descriptions(series, naming, labels))


def _parts_down(found: DateRow, labels: keys.Keys, options: Options) -> str | None:
    """The label column that holds months or quarters, if the dates across are years."""
    fiscal = fiscal_years(found.cells)
    if options.shape not in (None, "calendar") or not all(len(cell) == 4 or cell in fiscal for cell in found.cells):
        return None
    return next((name for name, key in labels.items() if fills_a_year(parts_of_year(list(key.categories)))), None)


def _tell_apart(labels: keys.Keys, parts: np.ndarray, options: Options) -> list[str]:
    """The other labels that name the series. Totals and other rows that are no month or quarter do not count."""
    counted = np.strings.str_len(parts) > 1
    some = {name: key[counted] for name, key in labels.items()}
    names = keys.choose_keys(some, pd.factorize(parts[counted])[0], several(options.key), ask=False)
    if names is None:
        raise BmtError("A month or a quarter has two rows, and nothing tells them apart. Keep one, or set the shape.")
    return [name for name in names if len(labels[name].categories) > 1]


def _dates(found: DateRow, options: Options, seen: Seen) -> tuple[pd.PeriodIndex, np.ndarray, list[str]]:
    """The periods, their columns, and notes."""
    if options.start is not None:
        if len(found.rows) > 1:
            _check_unique(pd.Index(found.cells), found.columns)
        dates = counted_from_start(np.arange(len(found.columns)), options)
        ends = [f"column {column_letters(column)}" for column in found.columns[[0, -1]]]
        return dates, found.columns, [start_note(dates, *ends)]
    written, notes = date_parsing.parse_column(found.cells)
    written, other, choice = of_one_frequency(written, options.frequency, seen)
    kept = np.array([date is not None for date in written])
    cells = np.array(found.cells, dtype=object)
    columns = found.columns[kept]
    odd = ~kept & ~other
    if odd.any():
        notes.append(f"Left out for not being dated like the other columns: {listing(map(quoted, cells[odd]))}.")
    rows = np.full(len(columns), found.rows[-1])
    dates, guesses = date_parsing.to_index(
        [date for date in written if date], cells[kept].tolist(), rows, options.date_order
    )
    _check_unique(dates, columns)
    source = dates_note(numbered_rows(found.rows), dates)
    return dates, columns, [source, *choice, *notes, *guesses, *order_and_holes(dates.sort_values())]


def _check_unique(dates: pd.Index, columns: np.ndarray) -> None:
    if dates.has_duplicates:
        twice = dates[dates.duplicated()][0]
        where = listing(map(column_letters, columns[dates == twice]))
        raise BmtError(
            f"Dates are repeated: {period_name(twice)} heads columns {where}. Keep one column for each date."
        )


def _label_columns(grid: Grid, found: DateRow, rows: np.ndarray) -> tuple[keys.Keys, int | None]:
    """The columns left of the dates, or else right of them, by name.

    With them comes the place of the last that has words, whose indents and headings are an outline.
    """
    beside = np.setdiff1d(np.flatnonzero(grid.filled[rows].any(axis=0)), found.columns)
    left = beside[beside < found.columns[0]]
    near = left if len(left) else beside[beside > found.columns[-1]]
    worded = near[grid.is_text[np.ix_(rows, near)].any(axis=0)]
    columns: list[tuple[str, list[str]]] = []
    for column in (worded if len(worded) else left).tolist():
        name = next(filter(None, grid.column(column, found.rows[::-1])), f"Column {column_letters(column)}")
        cells = [one_line(cell) for cell in grid.column(column, rows)]
        if len(worded) and column < worded[-1] and cells[0] and not _mostly_distinct(cells):
            cells = filled_forward(cells)  # a group's name is often written once
        names = one_line(name).partition("\\")[0].split(",")  # as in "unit,geo\time"
        if len(names) > 1 and all(cell.count(",") == len(names) - 1 for cell in cells):
            columns += zip(names, map(list, zip(*(cell.split(",") for cell in cells), strict=True)), strict=True)
        else:
            columns.append((one_line(name), cells))
    names = distinct([name for name, _ in columns])[0]
    labels = {name: keys.as_key(cells) for name, (_, cells) in zip(names, columns, strict=True)}
    return labels, int(worded[-1]) if len(worded) else None


def _mostly_distinct(cells: list[str]) -> bool:
    """Then a blank is a gap, such as a country without a code."""
    return 2 * len(set(cells) - {""}) > len(cells)


def _headings(grid: Grid, column: int | None, below: np.ndarray, rows: np.ndarray) -> list[str]:
    """For each row, the nearest words above that are less indented, or that head it without values of their own."""
    if column is None:
        return [""] * len(rows)
    open_headings: list[tuple[float, str]] = []
    found = []
    for cell, has_values in zip(grid.column(column, below, trimmed=False), np.isin(below, rows), strict=True):
        depth = len(cell) - len(cell.lstrip()) - (0 if has_values else 0.5)
        if cell.strip():
            open_headings = [heading for heading in open_headings if heading[0] < depth]
        if has_values:
            found.append(open_headings[-1][1] if open_headings else "")
        if cell.strip():
            open_headings.append((depth, one_line(cell).rstrip(":")))
    return found


def _choose(labels: keys.Keys, headings: list[str], rows: int, options: Options) -> tuple[keys.Keys, list[str]]:
    """The labels that tell the rows apart. Namesakes take their headings, or failing that numbers."""
    asked = several(options.key)
    one_date = np.zeros(rows, dtype=int)
    names = keys.choose_keys(labels, one_date, asked, ask=False)
    if names is not None:
        return {name: labels[name] for name in names}, []
    if not labels:
        return {"their order": keys.as_key([f"Series {number + 1}" for number in range(rows)])}, []
    varying = [name for name, key in labels.items() if len(key.categories) > 1] or list(labels)
    old = keys.joined(labels[name] for name in asked or varying)
    twice = pd.Series(old).duplicated(keep=False)
    triples = zip(old, headings, twice, strict=True)
    new = distinct([f"{heading}: {name}" if heading and repeats else name for name, heading, repeats in triples])[0]
    note = f"Some names are repeated, and are now {listing(map(repr, np.array(new, dtype=object)[twice]))}."
    return {listing(asked or varying): keys.as_key(new)}, [note]


def _is_panel(chosen: keys.Keys, options: Options) -> bool:
    """It is when both units and indicators run down the rows."""
    if options.shape is not None or len(chosen) < 2:
        return options.shape == "panel" and bool(chosen)
    filled = len(next(iter(chosen.values()))) / math.prod(len(key.categories) for key in chosen.values())
    return filled >= 0.5 if any(map(keys.UNIT_NAME.fullmatch, chosen)) else len(chosen) == 2 and filled == 1


def _left_out(grid: Grid, found: DateRow, others: np.ndarray, rows: np.ndarray) -> list[str]:
    notes = []
    worded = others[grid.filled[others].any(axis=1)]
    if len(worded):
        first = quoted(grid.first_cell(worded[0]))
        notes.append(f"Left out for having no values: {numbered_rows(worded)} (starting {first}).")
    after = np.setdiff1d(np.flatnonzero(grid.is_number[rows].any(axis=0)), found.columns)
    names = [grid.cell(found.rows[-1], n) or f"Column {column_letters(n)}" for n in after[after > found.columns[0]]]
    if names:
        notes.append(f"Left out for having no date: {listing(names)}.")
    return notes
