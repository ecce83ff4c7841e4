"""Lay out one table of a grid: its names, the rows that describe its series, and the rows that may hold data."""

from dataclasses import dataclass, field

import numpy as np

from bmtlib.data.reading.cells.date_formats import parse
from bmtlib.data.reading.cells.grid import Grid, column_letters, numbered_rows, one_line, quoted
from bmtlib.data.reading.tables import names as naming
from bmtlib.data.reading.tables.names import DATE_NAME, find_header, is_undated_export
from bmtlib.data.writing import DATED, unprotect
from bmtlib.errors import BmtError, counted, listing

_TITLES = {"factors": "factors", "transform": "transform", "tcode": "transform"}
_OWN_TITLES = {title: title for title in ("label", "group", "role", "category", "nowcast")}  # only in FRED's layout


@dataclass(eq=False)
class RawTable:
    grid: Grid
    names: list[str]  # one for each column of the grid, all different
    unnamed: np.ndarray
    rows: np.ndarray  # positions in the grid
    header: int | None
    corner: str = ""  # DATED or UNDATED when the file is in FRED's layout
    about: dict[str, list[str]] = field(default_factory=dict)  # the rows titled transform, label and so on
    category_rows: list[list[str]] = field(default_factory=list)
    labels: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def find_table(grid: Grid, block: range, header_row: int | None = None) -> RawTable:
    """`header_row` counts from 1, as a spreadsheet does; 0 says that there is none."""
    used = np.flatnonzero(grid.filled[block.start : block.stop].any(axis=1)) + block.start
    if header_row is None:
        header = find_header(grid, used)
    elif isinstance(header_row, int | np.integer) and (header_row == 0 or header_row - 1 in used):
        header = header_row - 1 if header_row else None
    else:
        raise BmtError(f"The header row is set to {header_row!r}, but that is not a row with names. Rows count from 1.")
    if header is None:
        names = [f"Column {column_letters(column)}" for column in range(grid.width)]
        note = "No row of names was found, so the series are named after their columns."
        return RawTable(grid, names, np.zeros(grid.width, dtype=bool), used, None, notes=[note])

    rows = np.arange(1, grid.height) if grid.named and header == 0 else used[used > header]
    cells = grid.row(header)
    table = RawTable(grid, [], np.zeros(0), rows, header)
    _take_titled_rows(table, cells, int(grid.filled[header].argmax()))
    if not len(table.rows):
        raise BmtError(f"There are no rows of data below the names in row {header + 1}.")
    named_in = _name_columns(table, header, _aligned(table, cells), block)
    table.rows = np.setdiff1d(table.rows, named_in)
    above = [quoted(grid.first_cell(row)) for row in np.setdiff1d(used[used < header], named_in)]
    if above or len(named_in) > 1:
        skipped = f" Skipped above them: {listing(above, most=3)}." if above else ""
        table.notes.insert(0, f"The names are in {numbered_rows(named_in)}.{skipped}")
    return table


def _name_columns(table: RawTable, header: int, cells: list[str], block: range) -> np.ndarray:
    """Give the table its names and labels, and say which rows the names came from."""
    grid = table.grid
    rows = table.rows[:1000]
    names = [unprotect(cell) if table.corner else one_line(cell) for cell in cells]
    table.unnamed = np.array([not cell.strip() for cell in cells])
    headings = [header]
    used = [header]
    if not (table.corner or grid.named) and cells == grid.row(header):
        # The first column is left as it is, for it holds the dates or the rows' names.
        holding = np.flatnonzero(grid.is_number[rows].sum(axis=0) > grid.is_text[rows].sum(axis=0))
        series = holding[holding > grid.filled[rows].any(axis=0).argmax()]
        headings = naming.heading_rows(grid, header, block, series)
        joined, used = naming.joined_names(grid, header, headings, series)
        names = [joined.get(column, name) for column, name in enumerate(names)]
        table.unnamed[list(joined)] = False
        if grid.filled[rows[0]].sum() == 1 and DATE_NAME.fullmatch(grid.cell(rows[0], 0)):  # as pandas writes it
            names[0] = grid.cell(rows[0], 0)
            table.unnamed[0] = False
            used = [*used, rows[0]]
    names = [f"Column {column_letters(place)}" if table.unnamed[place] else name for place, name in enumerate(names)]
    if table.corner:  # the title of the first column must not take a series' name
        corner = int(table.unnamed.argmin())
        while names.count(names[corner]) > 1:
            names[corner] += " "
    table.names, renamed = naming.distinct(names)
    table.notes += naming.repeats_note(names, table.names, renamed)
    labels = naming.labels_from(grid, [row for row in headings if row not in (header, *used)], names)
    table.labels = grid.labels or {table.names[column]: label for column, label in labels.items()}
    return np.union1d(used, [header]).astype(int)


def _take_titled_rows(table: RawTable, header: list[str], first: int) -> None:
    """Set aside FRED's rows of codes and any repeat of the header, by their titles and not by their places."""
    grid = table.grid
    corner = header[first].strip().lower()
    table.corner = corner if corner == DATED or (table.header == 0 and is_undated_export(grid)) else ""
    folded = [cell.strip().lower() for cell in header]
    taken = []
    worded = table.rows[grid.is_text[table.rows, first] & ~grid.is_date[table.rows, first]]
    for row, cell in zip(worded, grid.column(first, worded), strict=True):
        if cell.lower() == corner and (table.corner or [cell.strip().lower() for cell in grid.row(row)] == folded):
            table.notes.append(f"Row {row + 1} repeats the names and was skipped.")
            taken.append(row)
    titles = int(grid.filled[table.rows[:4]].any(axis=0).argmax())
    known = _TITLES | _OWN_TITLES if table.corner else _TITLES
    for row in table.rows:
        title = known.get(grid.cell(row, titles).lower().rstrip(":"))
        if title:
            table.about[title] = grid.row(row)
            if title == "category":
                table.category_rows.append(grid.row(row))
            taken.append(row)
        elif row not in taken[:10] and grid.is_number[row].any():
            break
    table.rows = np.setdiff1d(table.rows, taken)


def _aligned(table: RawTable, header: list[str]) -> list[str]:
    """Check that the cells of a text file lie under their names: an unquoted comma pushes the rest along."""
    grid = table.grid
    rows = table.rows
    if grid.lengths is None:
        return header
    named = int(grid.lengths[table.header])
    rows = rows[grid.is_number[rows].any(axis=1)]
    if not len(rows):
        return header
    if (grid.lengths[rows] == named + 1).all() and _has_row_names(grid, rows, header, named):
        table.notes.append(
            "The first column has no cell in the header, as R writes it, so the names start at the second."
        )
        return ["", *header[:-1]]
    long = grid.is_number[rows, named:].any(axis=1)
    if long.any():
        row = rows[long.argmax()]
        raise BmtError(
            f"Row {row + 1} has {grid.lengths[row]} cells, but row {(table.header or 0) + 1} has only "
            f"{counted(named, 'name')}. Quote the cells that hold {grid.delimiter!r}, or set the header row."
        )
    needed = len(header) - int(np.argmax([bool(cell.strip()) for cell in reversed(header)]))
    short = rows[grid.lengths[rows] < needed]
    if len(short):
        table.notes.append(
            f"There are fewer cells than names in {numbered_rows(short)}. The last series count as missing there; "
            "check that the file is whole."
        )
    return header


def _has_row_names(grid: Grid, rows: np.ndarray, header: list[str], named: int) -> bool:
    if not grid.filled[rows, named].any() or not header[0].strip():
        return False
    if DATE_NAME.fullmatch(header[0].strip()) and grid.is_date[rows, 0].any():
        return False
    if grid.delimiter == " " and not DATE_NAME.fullmatch(header[0]) and all(map(parse, grid.column(0, rows))):
        return True  # between spaces, an empty first name cannot be seen
    return bool(grid.is_text[rows, 0].all() or np.array_equal(grid.values[rows, 0], np.arange(len(rows)) + 1))
