"""Find a row of dates that heads a table."""

import re
from dataclasses import dataclass

import numpy as np

from bmtlib.data.reading.cells.date_formats import Written, parse, translated_dates
from bmtlib.data.reading.cells.grid import Grid, one_line
from bmtlib.data.reading.dates.numbered import fiscal_years
from bmtlib.data.reading.dates.parts import joined, parts_of_year
from bmtlib.data.reading.options import Options
from bmtlib.data.reading.tables.names import DATE_NAME, find_header
from bmtlib.errors import BmtError

_SEARCHED = 60  # rows from the top
_PREFIXED_YEAR = re.compile(r"(.*\D)(((?:1[89]|20)\d\d)(?:[A-Z]\d\d?)?)")


@dataclass
class DateRow:
    rows: np.ndarray  # one, or years over quarters or months
    columns: np.ndarray
    cells: list[str]


def find_date_row(grid: Grid, block: range, options: Options) -> DateRow | None:
    asked = options.shape == "wide"
    if not asked and (options.shape not in (None, "panel", "calendar") or options.date_column is not None):
        return None
    used = np.flatnonzero(grid.filled[block.start : block.stop].any(axis=1)) + block.start
    guessed = options.header_row is None
    for row in used[: 1 if grid.named else _SEARCHED] if guessed else used[used + 1 == options.header_row]:
        found = _dates_in(grid, int(row), options)
        if found:
            below = used[used > found.rows[-1]]
            below = below[grid.is_number[np.ix_(below, found.columns)].any(axis=1)]
            is_data = guessed and _is_named_above(grid, found, used[used < row])
            if len(below) and (asked or (not is_data and _heads_series(grid, found, below))):
                return found
        if not asked and _names_every_column(grid, row):
            break
    if not asked:
        return None
    if options.start is None:
        raise BmtError(
            "No row of dates was found above the numbers. Set the header row, give the first date (start=), "
            "or choose another shape."
        )
    return _any_row(grid, used, options)


def _names_every_column(grid: Grid, row: int) -> bool:
    """Then any dates further down are data."""
    return bool(grid.filled[row].sum() >= grid.width - 1 and len(set(grid.row(row))) == grid.width)


def _any_row(grid: Grid, used: np.ndarray, options: Options) -> DateRow:
    """The header, whatever it says, over the columns of numbers."""
    header = find_header(grid, used) if options.header_row is None else options.header_row - 1
    if header is None or header not in used[:-1]:
        raise BmtError("No row was found that heads the columns. Set the header row, or choose another shape.")
    below = used[used > header]
    columns = np.flatnonzero(grid.is_number[below].sum(axis=0) > grid.is_text[below].sum(axis=0))
    if not len(columns):
        raise BmtError(f"There are no columns of numbers below row {header + 1}. Set the header row.")
    return DateRow(np.array([header]), columns, [one_line(grid.cell(header, column)) for column in columns])


def _dates_in(grid: Grid, row: int, options: Options) -> DateRow | None:
    fewest = 2 if options.shape == "wide" else 3
    values = grid.values[row]
    possible = grid.is_text[row].copy()
    for scale in (1, 100, 10_000):  # as in 1990, 199001 and 19900131
        possible |= (values >= 1600 * scale) & (values < 2201 * scale)
    if 2 * possible.sum() < grid.filled[row].sum():
        return None
    cells = _without_prefix([one_line(cell) for cell in grid.row(row)])
    undated = [cells[place] for place in np.flatnonzero(grid.is_text[row] & ~grid.is_date[row])]
    if sum(bool(re.search(r"\d\d", cell)) for cell in undated) >= fewest:
        foreign = translated_dates(cell for cell in undated if not _date(cell))
        cells = [foreign.get(cell, cell) for cell in cells]
    rows = [row]
    fiscal = fiscal_years(cells)
    first = next(
        (place for place, cell in enumerate(cells) if cell in fiscal or (len(cell) == 4 and _date(cell))), None
    )
    if first is not None and row + 1 < grid.height and grid.is_text[row + 1, first:].any():
        parts = parts_of_year([cell.strip() for cell in grid.row(row + 1)[first:]])
        if sum(bool(part.strip()) for part in parts) >= fewest:
            years = cells[first:] if options.start is None else [fiscal.get(cell, cell) for cell in cells[first:]]
            cells[first:] = [date or own for date, own in zip(joined(years, parts), cells[first:], strict=True)]
            rows = [row, row + 1]
    columns = [place for place, cell in enumerate(cells) if cell in fiscal or _date(cell)]
    if len(columns) < fewest or 2 * len(columns) <= sum(map(bool, cells[columns[0] :])):
        return None
    return DateRow(np.array(rows), np.array(columns), [cells[column] for column in columns])


def _without_prefix(cells: list[str]) -> list[str]:
    """X1990, X1991 and so on are dates, if they run on unbroken and no other name ends in a year."""
    found = {place: match for place, match in enumerate(map(_PREFIXED_YEAR.fullmatch, cells)) if match}
    steps = set(np.diff([int(match[3]) for match in found.values()]))
    if len(found) < 5 or len({match[1] for match in found.values()}) > 1 or steps - {0} != {1}:
        return cells
    return [found[place][2] if place in found and not parse(cell) else cell for place, cell in enumerate(cells)]


def _date(cell: str) -> Written | None:
    date = parse(cell) if re.search(r"\d\d", cell) else None
    possible = (
        date and (date.short_year or 1600 <= date.year <= 2200) and (date.kind != "part" or 1 <= date.month <= 12)
    )
    return date if possible else None


def _is_named_above(grid: Grid, found: DateRow, above: np.ndarray) -> bool:
    """Whether the columns have other names or numbers higher up, so that these dates are data or facts about it."""
    crowded = above[2 * grid.filled[np.ix_(above, found.columns)].sum(axis=1) > len(found.columns)]
    # One word over them all, such as the unit, names none of them.
    return any(len(set(np.array(grid.row(row), dtype=object)[found.columns])) > 1 for row in crowded)


def _heads_series(grid: Grid, found: DateRow, below: np.ndarray) -> bool:
    """Whether each row below is a series over these dates."""
    first = found.columns[0]
    top = found.rows[0]
    if len(found.rows) == 1 and len(set(found.cells)) < 0.9 * len(found.cells):  # years over quarters are surely dates
        return False
    if grid.is_number[found.rows[-1], found.columns].all():
        steps = np.diff([400 * date.year + 32 * date.month + date.day for date in map(parse, found.cells) if date])
        if not ((steps >= 0).all() or (steps <= 0).all()):
            return False
    beside = np.arange(first) if grid.filled[below, :first].any() else np.arange(found.columns[-1] + 1, grid.width)
    if _is_dated_downwards(grid, top, below[:200], beside[:20]):
        return False
    # Other numbers beside them make these the variables of a cross-section: growth, and income in three years.
    numeric = np.flatnonzero((2 * grid.is_number[below].sum(axis=0) > len(below)) & grid.filled[top])
    if len(np.setdiff1d(numeric, [0, *found.columns])) > max(len(found.columns) // 4 - 1, 0):
        return False
    named = grid.is_text[np.ix_(below, beside)].any() or (first > 0 and grid.is_text[top, 0] and len(found.columns) > 4)
    return bool(named or (len(below) == 1 and first == 0))


def _is_dated_downwards(grid: Grid, top: int, rows: np.ndarray, columns: np.ndarray) -> bool:
    """Then the dates across are vintages or maturities. A date beside a series' name is only when it was updated."""
    dates = [2 * sum(bool(_date(cell)) for cell in grid.column(column, rows)) > len(rows) for column in columns]
    if dates[:1] == [True]:
        return True
    return any(
        dated and DATE_NAME.fullmatch(grid.cell(top, column)) for column, dated in zip(columns, dates, strict=True)
    )
