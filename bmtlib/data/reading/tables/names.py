"""Find the row of names, and name the columns from it or from several rows."""

import re
from collections import Counter

import numpy as np
import pandas as pd

from bmtlib.data.reading.cells.grid import Grid, column_letters, one_line, quoted
from bmtlib.data.writing import DATED, UNDATED
from bmtlib.errors import BmtError, listing

_DESCRIPTION = re.compile(r"(?:series )?(?:title|description|label):?", re.IGNORECASE)
_FEWEST_ANSWERS = 6
_TALLEST = 8  # rows on each side of the header

DATE_NAME = re.compile(
    r"(sas|observation|obs|ref|time)?[ _]?(dates?|datetime|timestamp|time|period|years?|yr|quarter|qtr|month|week|day)"
    r"|[qmy]date|y[qm]|yyyy(mm|q)?(dd)?|datum|fecha|jahr|année|annee|año|ano|anno",
    re.IGNORECASE,
)
_FACTS = 5  # rows such as Title, Unit and Release date: so many together are a record, not a header under titles


def heading_rows(grid: Grid, header: int, block: range, series: np.ndarray) -> list[int]:
    """The header, and the rows of words that touch it and stand over the series."""
    rows = [header]
    for step in (-1, 1):
        row = header + step
        while row in block and abs(row - header) <= _TALLEST and grid.is_text[row, series].any():
            if step > 0 and (grid.is_number[row].any() or grid.is_date[row].any()):
                break
            rows.append(row)
            row += step
    return sorted(rows)


def joined_names(grid: Grid, header: int, rows: list[int], series: np.ndarray) -> tuple[dict[int, str], list[int]]:
    """New names for the columns that the header alone does not name, and the rows that went into them.

    Two rows are joined where neither tells the series apart and together they do: Close over AAA and BBB. Otherwise
    namesakes take the words above them, if those tell them all apart, and a series with nothing in the header takes
    what stands above and below.
    """
    cells = {row: [one_line(cell) for cell in np.array(grid.row(row), dtype=object)[series]] for row in rows}
    for upper, lower in ((header - 1, header), (header, header + 1)):
        if upper not in cells or lower not in cells:
            continue
        pairs = _crossed(cells[upper], cells[lower])
        if pairs:
            return dict(zip(series.tolist(), pairs, strict=True)), [upper, lower]
    tall = [" ".join(filter(None, words)) for words in zip(*(cells[row] for row in rows if row <= header), strict=True)]
    counts = Counter(cells[header])
    names = {place: tall[place] for place, cell in enumerate(cells[header]) if cell and counts[cell] > 1}
    if len(set(names.values())) < len(names):
        names = {}
    used = [row for row in rows if row < header and any(cells[row][place] for place in names)]
    for place in (place for place, cell in enumerate(cells[header]) if not cell):
        names[place] = " ".join(filter(None, (cells[row][place] for row in rows)))
        used += [row for row in rows if cells[row][place]]
    return {int(series[place]): name for place, name in names.items() if name}, used


def _crossed(upper: list[str], lower: list[str]) -> list[str]:
    first = next((place for place, cell in enumerate(upper) if cell), 0)
    if first and all(lower[:first]):  # the first series stand under no group
        grouped = _crossed(upper[first:], lower[first:])
        return grouped and lower[:first] + grouped
    merged = not all(upper)  # a merged cell has its words in its first column
    upper = filled_forward(upper)
    pairs = [f"{above} {below}" for above, below in zip(upper, lower, strict=True)]
    kinds = len(set(upper)), len(set(lower))
    if not (all(upper) and all(lower)) or len(set(pairs)) < len(pairs) or len(pairs) in kinds:
        return []
    # Words over some columns only may not reach as far as they seem to, unless each stands over the same names.
    return [] if merged and kinds[0] * kinds[1] != len(pairs) else pairs


def labels_from(grid: Grid, rows: list[int], names: list[str]) -> dict[int, str]:
    """From the header's other rows: the one that describes the series, or else the words that tell namesakes apart."""
    cells = [[one_line(cell) for cell in grid.row(row)] for row in rows]
    described = [row for row in cells if _DESCRIPTION.fullmatch(row[0])]
    if len(cells) == 2 and _is_for_machines(cells[1]):
        described = [[label if label != name else "" for label, name in zip(cells[0], names, strict=True)]]
    if described:
        return dict(enumerate(described[0]))
    labels: dict[int, str] = {}
    for columns in pd.Series(names).groupby(names).indices.values() if cells else ():
        telling = [row for row in cells if len({row[column] for column in columns}) > 1]
        labels |= {int(column): one_line(" ".join(row[column] for row in telling)) for column in columns}
    return labels


def _is_for_machines(cells: list[str]) -> bool:
    return all(cell.startswith("{") for cell in cells)


def distinct(names: list[str]) -> tuple[list[str], list[int]]:
    """The names with their repeats numbered, and the places of those."""
    names = list(names)
    taken = set(names)
    seen = Counter[str]()
    renamed = []
    for place, name in enumerate(names):
        seen[name] += 1
        if seen[name] > 1:
            while f"{name} ({seen[name]})" in taken:
                seen[name] += 1
            names[place] = f"{name} ({seen[name]})"
            renamed.append(place)
    return names, renamed


def repeats_note(old: list[str], new: list[str], renamed: list[int]) -> list[str]:
    changes = [f"{old[place]} in column {column_letters(place)} is now {new[place]}" for place in renamed]
    return [f"Some names are repeated: {listing(changes)}."] if changes else []


def filled_forward(cells: list[str]) -> list[str]:
    return pd.Series(cells, dtype=object).replace("", None).ffill().fillna("").tolist()


def is_mnemonic(cell: str) -> bool:
    return bool(re.fullmatch(r"[A-Z][A-Z\d_.]{2,}", cell))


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
        if len(used) >= _FEWEST_ANSWERS and grid.width > 1:  # they may all be answers in words
            return int(used[grid.filled[used[:20]].sum(axis=1).argmax()])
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
    if len(above) > 2 and _is_for_machines(grid.row(above[-1])):  # a form's names, its questions, and its own keys
        return above[-3]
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
