"""Put values that come one to a row into a column for each series."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from bmtlib.data import limits
from bmtlib.data.panel import panel_index
from bmtlib.data.reading.shapes.keys import combined
from bmtlib.errors import BmtError, listing


@dataclass
class Shaped:
    """What the reader of each shape gives."""

    frame: pd.DataFrame
    sentence: str  # on the shape; empty for a plain table
    notes: list[str]
    rows: np.ndarray  # of the grid, that held the data
    labels: dict[str, str] = field(default_factory=dict)
    value_labels: dict[str, dict[float, str]] = field(default_factory=dict)
    row_names: list[str] = field(default_factory=list)


def pivoted(
    values: np.ndarray, series: pd.Categorical, dates: pd.PeriodIndex, units: pd.Categorical | None = None
) -> tuple[pd.DataFrame, list[str]]:
    """Each value goes to its series, its date and its unit. Series without a number are left out, with a note."""
    rows = combined([dates.factorize()[0], *([] if units is None else [units.codes])])
    firsts = np.unique(rows, return_index=True)[1]
    known = ~np.isnan(values)
    present = np.bincount(series.codes[known], minlength=len(series.categories)) > 0
    if not present.any():
        raise BmtError("No numbers were found in the table.")
    limits.check_side_by_side(len(firsts), int(present.sum()))
    table = np.full((len(firsts), present.sum()), np.nan)
    table[rows[known], (present.cumsum() - 1)[series.codes[known]]] = values[known]
    index = dates[firsts] if units is None else panel_index(pd.Index(units[firsts], dtype=object), dates[firsts])
    notes = [] if present.all() else [f"Left out for being empty: {listing(series.categories[~present], most=20)}."]
    return pd.DataFrame(table, index, series.categories[present], copy=False), notes


def repeated(key: pd.Categorical, times: int) -> pd.Categorical:
    return pd.Categorical.from_codes(key.codes.repeat(times), key.categories)


def constant(name: str, length: int) -> pd.Categorical:
    return pd.Categorical.from_codes(np.zeros(length, dtype=int), pd.Index([name], dtype=object))
