"""Find the row of names."""

import re

import numpy as np

from bmtlib.data.reading.cells.grid import Grid, quoted
from bmtlib.data.reading.tables.names import is_mnemonic
from bmtlib.data.writing import DATED, UNDATED
from bmtlib.errors import BmtError

DATE_NAME = re.compile(
    r"(sas|observation|obs|ref|time)?[ _]?(dates?|datetime|timestamp|time|period|years?|yr|quarter|qtr|month|week|day)"
    r"|[qmy]date|y[qm]|yyyy(mm|q)?(dd)?|datum|fecha|jahr|année|annee|año|ano|anno",
    re.IGNORECASE,
)
_FACTS = 5  # rows such as Title, Unit and Release date: so many together are a record, not a header under titles


def find_header(grid: Grid, used: np.ndarray) -> int | None:
    """The row above the data with the most names. `used` are the rows of the table that hold anything."""
    if grid.named:
        return 0
    for row in used[:50]:
        if grid.first_cell(row).lower() == DATED or (row == 0 and is_undated_export(grid)):
            return int(row)
    block = slice(used[0], used[-1] + 1)
    numbers, dates, text = (kind[block].sum(axis=0) for kind in (grid.is_number, grid.is_date, grid.is_text))
    if not numbers.any():
        raise BmtError(f"No numbers were found. The first cell is {quoted(grid.first_cell(used[0]))}.")
    of_dates = (dates > numbers) & (2 * dates >= text)
    of_values = of_dates | (numbers >= np.minimum(text, 2) / 2) & (numbers > 0) & (4 * numbers >= text)
    fits = (grid.is_date & of_dates) | (grid.is_number & (of_values & ~of_dates))
    misfits = (grid.is_text & ~fits & of_values).sum(axis=1)
    is_data = ((fits.sum(axis=1) > misfits) & (grid.filled.sum(axis=1) >= min(2, of_values.sum())))[used]
    start = int(used[is_data.argmax()] if is_data.any() else used[-1])
    if _names_are_numbers(grid, used[0], start, of_values, misfits[start] > 0):
        return start

    def merit(row: int) -> tuple[int, bool, int]:
        cells = grid.row(row)
        names = {cells[column].strip() for column in np.flatnonzero(grid.filled[row] & ~fits[row])}
        return len(names), any(DATE_NAME.fullmatch(name) for name in names), row

    above = [int(row) for row in used[used < start][-200:] if misfits[row]]
    best = max(above, key=merit, default=None)
    width = grid.filled[start].sum()
    if misfits[start] and (best is None or (merit(best)[0] == 1 and width > 2)):
        return start
    if best is None:
        return None
    # In a tall header the last row is the names, though some repeat, if it alone names the dates.
    first = grid.filled[start].argmax()
    last = above[-1]
    if not grid.filled[best, first] and merit(last)[1] and 4 * merit(last)[0] >= 3 * merit(best)[0]:
        return last
    return best if merit(best)[1] else _in_record(grid, used[used < start], best)


def _names_are_numbers(grid: Grid, top: int, row: int, of_values: np.ndarray, has_text: bool) -> bool:
    """Whether what looks like the first row of data is a header: `date, 1, 5, 10`, or `0, 1, 2`, or years."""
    if has_text and DATE_NAME.fullmatch(grid.first_cell(row)):
        return True
    above = grid.filled[top:row, of_values].sum(axis=1).max(initial=0)
    values = grid.values[row, grid.is_number[row]]
    return bool(above <= 1 and len(values) > (1 if 0 in values[:1] else 2) and (np.diff(values) == 1).all())


def _in_record(grid: Grid, above: np.ndarray, best: int) -> int:
    """Among rows of facts about the series, the one with their mnemonics, or else the first."""
    record = above[np.flatnonzero(np.diff(above, prepend=-3) > 2)[-1] :]  # two empty rows part it from the titles
    ends_in_names = best == above[-1] and "note" not in grid.first_cell(best).lower() and not grid.is_date[best].any()
    titled = grid.is_text[record, 0].all() or (grid.is_date[best].any() and not grid.is_number[record, 0].any())
    if len(record) < _FACTS or best not in record or ends_in_names or not titled:
        return best
    full = [int(row) for row in record if (grid.is_text[row] >= grid.is_text[best])[1:].all()]
    with_mnemonics = (row for row in full if all(map(is_mnemonic, filter(None, grid.row(row)[1:]))))
    return next(with_mnemonics, full[0] if grid.is_date[best].any() or grid.width == 2 else best)


def is_undated_export(grid: Grid) -> bool:
    return grid.height > 1 and grid.cell(0, 0) == UNDATED and grid.cell(1, 0) == "transform"
