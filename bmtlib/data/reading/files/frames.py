"""What the formats that are not text share."""

import datetime as dt
from collections.abc import Callable

import numpy as np
import pandas as pd
import pyarrow as pa

from bmtlib.data import limits
from bmtlib.data.reading.cells.grid import TEXT, Grid, from_columns, number_text
from bmtlib.errors import BmtError, listing


def from_frame(frame: pd.DataFrame) -> Grid:
    height = len(frame) + 1
    width = frame.shape[1]
    if frame.empty:
        raise BmtError("The file has no rows of data.")
    limits.check_shape(*frame.shape)
    stored = np.full((height, width), np.nan)
    texts = [(np.arange(width), pa.array(map(str, frame.columns), TEXT))]
    value_labels: dict[str, dict[float, str]] = {}
    for place, (name, column) in enumerate(frame.items()):
        rows = np.arange(1, height)
        if column.dtype.kind in "fiub":
            stored[1:, place] = column.to_numpy(dtype=float, na_value=np.nan)
            rows = np.flatnonzero(np.isinf(stored[:, place]))  # left to be reported as text
            stored[rows, place] = np.nan
        elif _is_factor(column):
            stored[1:, place] = np.where(column.isna(), np.nan, column.cat.codes + 1.0)
            value_labels[str(name)] = dict(enumerate(map(str, column.cat.categories), 1))
            continue
        cells = column.iloc[rows - 1]
        texts.append(
            (rows * width + place, pa.array(map(as_text, cells.astype(object).where(cells.notna(), "")), TEXT))
        )
    grid = from_columns(stored, texts)
    grid.named = True
    grid.value_labels = value_labels
    return grid


def _is_factor(column: pd.Series) -> bool:
    """Whether it is a category of words. One of numbers or dates is read as those are."""
    if not isinstance(column.dtype, pd.CategoricalDtype):
        return False
    levels = Grid(pa.array(map(as_text, column.cat.categories), TEXT), width=1)
    return bool(2 * (levels.is_text & ~levels.is_date).sum() > levels.height)


def as_text(cell: object) -> str:
    if isinstance(cell, dt.datetime):
        return cell.isoformat(timespec="seconds")
    return number_text(float(cell)) if isinstance(cell, float) else str(cell)


def choose_sheet(
    names: list[str], sheet: str | int | None, sizes: Callable[[], dict[str, int]]
) -> tuple[str, list[str]]:
    """The one asked for, or else the first that holds data rather than a cover page; and notes."""
    if sheet in names or (isinstance(sheet, int) and 0 <= sheet < len(names)):
        return names[sheet] if isinstance(sheet, int) else str(sheet), []
    if sheet is not None:
        raise BmtError(f"The file has no sheet {sheet!r}. Its sheets are {listing(names, most=20)}.")
    if len(names) == 1:
        return names[0], []
    found = sizes()
    name = next(name for name, size in found.items() if 10 * size >= max(found.values()))
    return name, [f"Sheet {name!r} was read, and not {listing(repr(other) for other in names if other != name)}."]
