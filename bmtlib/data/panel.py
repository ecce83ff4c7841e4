"""The index of a panel, and its units as plain time series."""

import numpy as np
import pandas as pd

from bmtlib.data import limits
from bmtlib.data.periods import dates_of
from bmtlib.errors import BmtError, listing


def panel_index(units: pd.Index, dates: pd.PeriodIndex) -> pd.MultiIndex:
    """The units keep the order in which they first appear."""
    unit_codes, names = units.factorize()
    date_codes, periods = dates.factorize(sort=True)
    texts = pd.Index([str(name) for name in names])
    if texts.has_duplicates:
        raise BmtError(f"More than one unit is named {listing(texts[texts.duplicated()])}. Rename them.")
    return pd.MultiIndex([texts, periods], [unit_codes, date_codes], names=["unit", "date"])


def units_of(index: pd.Index) -> tuple[str, ...]:
    return tuple(index.unique(0)) if isinstance(index, pd.MultiIndex) else ()


def unit_numbers(index: pd.Index) -> np.ndarray:
    """A number for each row's unit. Rows that are no panel are all one unit."""
    return index.codes[0].astype(int) if isinstance(index, pd.MultiIndex) else np.zeros(len(index), dtype=int)


def side_by_side(frame: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, str]]:
    """A column for each series that a unit has, and the series behind each new name."""
    places, dates = dates_of(frame.index).factorize(sort=True)
    numbers, units = frame.index.get_level_values(0).factorize()
    present = frame.notna().groupby(numbers).any().to_numpy()
    limits.check_side_by_side(len(dates), int(present.sum()))
    values = np.full((len(dates), present.sum()), np.nan)
    columns = (present.cumsum() - 1).reshape(present.shape)
    row, series = np.nonzero(present[numbers])
    values[places[row], columns[numbers[row], series]] = frame.to_numpy()[row, series]
    origins: dict[str, str] = {}
    for unit, name in zip(units[present.nonzero()[0]], frame.columns[present.nonzero()[1]], strict=True):
        new = f"{name} {unit}"
        while new in origins:
            new += f" ({name})"
        origins[new] = name
    return pd.DataFrame(values, dates, list(origins), copy=False), origins
