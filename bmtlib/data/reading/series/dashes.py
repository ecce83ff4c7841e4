"""A dash in place of a number. Some providers mean that it is missing, and others that it is exactly zero."""

import numpy as np

from bmtlib.data.reading.cells.grid import quoted
from bmtlib.data.reading.tables.layout import RawTable
from bmtlib.errors import listing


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
