"""Tell apart tables that stand one under another."""

from dataclasses import dataclass

import numpy as np

from bmtlib.data.reading.cells.date_formats import parse
from bmtlib.data.reading.cells.grid import Grid, one_line
from bmtlib.data.reading.options import Options, Seen
from bmtlib.data.writing import DATED, UNDATED
from bmtlib.errors import BmtError, listing

FEWEST = 3  # rows of data; fewer above a header are facts about the table, such as its base year


@dataclass
class Block:
    rows: range
    title: str = ""


def choose_block(grid: Grid, options: Options, seen: Seen) -> tuple[range, list[str]]:
    """The rows of the table asked for, or else of the first; and notes."""
    if not grid.filled.any():
        raise BmtError("The sheet is empty." if grid.sheets else "The file is empty.")
    blocks = _find_blocks(grid)
    titles = seen.tables = _distinct([block.title or f"Table {n}" for n, block in enumerate(blocks, 1)])
    wanted = options.table
    header = options.header_row
    if wanted is None:
        place = next((n for n, block in enumerate(blocks) if isinstance(header, int) and header - 1 in block.rows), 0)
    elif wanted in titles:
        place = titles.index(str(wanted))
    elif isinstance(wanted, int) and 0 <= wanted < len(blocks):
        place = wanted
    else:
        raise BmtError(f"The file has no table {wanted!r}. Its tables are {listing(map(repr, titles), most=20)}.")
    seen.first_row = blocks[place].rows.start
    others = listing(repr(title) for title in titles if title != titles[place])
    note = f"The file has {len(blocks)} tables. {titles[place]!r} was read, and not {others}."
    return blocks[place].rows, [note] if others else []


def _find_blocks(grid: Grid) -> list[Block]:
    """A table starts where rows of data give way to a title or an empty row, and then to a row of names."""
    if grid.named or grid.first_cell(0) in (DATED, UNDATED):
        return [Block(range(grid.height))]
    rows = np.arange(grid.height)
    data = rows[grid.is_number.any(axis=1) | grid.is_date[rows, grid.filled.argmax(axis=1)]]
    starts = [0]
    headers = [_header_above(grid, -1, data[0]) if len(data) else None]
    first = 0
    for gap in (np.flatnonzero(np.diff(data) > 2) + 1).tolist():
        header = _header_above(grid, data[gap - 1], data[gap])
        if gap - first < FEWEST:
            headers[-1] = header if header is not None else headers[-1]
        elif header is not None and not _goes_on(grid, headers[-1], header, data[first:gap], data[gap:]):
            starts.append(data[gap - 1] + 1)
            headers.append(header)
            first = gap
    stops = [*starts[1:], grid.height]
    return [Block(range(a, b), _title(grid, a, header)) for a, b, header in zip(starts, stops, headers, strict=True)]


def _header_above(grid: Grid, last: int, row: int) -> int | None:
    """The row of names between two rows of data. It is the second of these if that holds years."""
    values = grid.is_number[row] & (np.arange(grid.width) > 0)
    named = 2 * (grid.is_text[last + 1 : row] & values).sum(axis=1) > values.sum()
    if named.any():
        return int(last + 1 + np.flatnonzero(named)[-1])
    years = grid.values[row, values]
    steps = set(np.diff(years))
    return int(row) if len(years) > 3 and steps in ({1}, {-1}) and 1800 < years[0] < 2100 else None


def _goes_on(grid: Grid, old: int | None, new: int, above: np.ndarray, below: np.ndarray) -> bool:
    """Whether the names are merely repeated, as at the top of a printed page."""
    if old is None or list(map(one_line, grid.row(old))) != list(map(one_line, grid.row(new))):
        return False
    first = parse(grid.first_cell(above[0]))
    again = parse(grid.first_cell(below[0]))
    if not (first and again):
        return not grid.filled[above[-1] + 1 : new].any()
    column = grid.filled[below[0]].argmax()
    touching = below[below - below[0] == np.arange(len(below))]
    return first.kind == again.kind and set(grid.column(column, above)).isdisjoint(grid.column(column, touching))


def _title(grid: Grid, start: int, header: int | None) -> str:
    """The nearest words above the names."""
    above = np.flatnonzero(grid.filled[start : header or 0].any(axis=1)) + start
    return one_line(", ".join(filter(str.strip, grid.row(above[-1]))))[:100] if len(above) else ""


def _distinct(titles: list[str]) -> list[str]:
    return [f"{title} (table {n})" if titles.count(title) > 1 else title for n, title in enumerate(titles, 1)]
