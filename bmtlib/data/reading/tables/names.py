"""Name the columns, from one row or from several."""

import re
from collections import Counter

import numpy as np
import pandas as pd

from bmtlib.data.reading.cells.grid import Grid, column_letters, one_line
from bmtlib.errors import listing

_DESCRIPTION = re.compile(r"(?:series )?(?:title|description|label):?", re.IGNORECASE)
_TALLEST = 8  # rows on each side of the header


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
    if described:
        return dict(enumerate(described[0]))
    labels: dict[int, str] = {}
    for columns in pd.Series(names).groupby(names).indices.values() if cells else ():
        telling = [row for row in cells if len({row[column] for column in columns}) > 1]
        labels |= {int(column): one_line(" ".join(row[column] for row in telling)) for column in columns}
    return labels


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
