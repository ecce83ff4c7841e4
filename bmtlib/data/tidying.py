"""Check a DataFrame, and give it the form that a Dataset promises."""

import contextlib
from collections.abc import Mapping

import numpy as np
import pandas as pd

from bmtlib.data.panel import panel_index
from bmtlib.data.periods import FREQUENCIES, period_name, to_periods
from bmtlib.data.transform import TRANSFORMATIONS
from bmtlib.errors import BmtError, counted, listing

Categories = Mapping[str, Mapping[float, str]]


def tidy(frame: pd.DataFrame) -> tuple[pd.DataFrame, np.ndarray]:
    """A copy in floats with its rows in order, and the place that each row had."""
    if isinstance(frame, pd.Series):
        frame = frame.to_frame()
    if not isinstance(frame, pd.DataFrame):
        raise BmtError(f"A Dataset is built from a pandas DataFrame, not from a {type(frame).__name__}.")
    if frame.empty:
        raise BmtError(f"The data has {counted(len(frame), 'row')} and {counted(frame.shape[1], 'column')}.")
    names = pd.Index([str(name) for name in frame.columns.tolist()])
    if names.has_duplicates:
        raise BmtError(f"More than one series is named {listing(names[names.duplicated()].unique())}. Rename them.")
    values = _floats(frame)
    index = _rows(frame.index)
    order = np.lexsort(index.codes[::-1]) if isinstance(index, pd.MultiIndex) else index.argsort()
    if (np.diff(order) < 0).any():
        values = values[order]
        index = index[order]
    return pd.DataFrame(values, index=index, columns=names, copy=False), order


def _floats(frame: pd.DataFrame) -> np.ndarray:
    wrong = [
        name
        for place, (name, kind) in enumerate(frame.dtypes.items())
        if kind.kind not in "fiub" and not _holds_numbers(frame.iloc[:, place])
    ]
    if wrong:
        raise BmtError(
            f"Every series must hold numbers, but not {listing(wrong)}. Put dates in the index and leave text out."
        )
    values = frame.to_numpy(dtype=float, na_value=np.nan, copy=True)
    infinite = np.isinf(values).any(axis=0)
    if infinite.any():
        raise BmtError(f"There are infinite values in {listing(frame.columns[infinite])}. Make them missing.")
    return values


def _holds_numbers(column: pd.Series) -> bool:
    kinds = {"floating", "integer", "mixed-integer-float", "decimal", "boolean", "empty"}
    return pd.api.types.infer_dtype(column) in kinds


def _rows(index: pd.Index) -> pd.Index:
    index = _panel(index) if isinstance(index, pd.MultiIndex) else _dates(index)
    if index.has_duplicates:
        raise BmtError(
            f"Dates are repeated ({listing(map(period_name, index[index.duplicated()].unique()), most=3)}). "
            "Keep one row for each date; a panel is indexed by (unit, date)."
        )
    return index


def _panel(index: pd.MultiIndex) -> pd.MultiIndex:
    dates = _dates(index.get_level_values(-1))
    if index.nlevels != 2 or not isinstance(dates, pd.PeriodIndex):
        raise BmtError(
            "The index has several levels, but a panel has two: the unit, then dates or periods. "
            "Set it so, or drop it to have undated rows."
        )
    units = index.get_level_values(0)
    if units.hasnans:
        raise BmtError(f"Row {units.isna().argmax() + 1} has no unit. Give it one or remove it.")
    return panel_index(units, dates)


def _dates(index: pd.Index) -> pd.Index:
    if index.inferred_type in ("date", "datetime"):
        index = pd.to_datetime(index)
    if not isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        return pd.RangeIndex(len(index))
    if index.hasnans:
        raise BmtError(f"Row {index.isna().argmax() + 1} has no date. Give it one or remove it.")
    if isinstance(index, pd.DatetimeIndex):
        index = to_periods(index)
    frequency = index.freqstr.partition("-")[0]
    if frequency not in FREQUENCIES:
        raise BmtError(f"The rows have frequency {index.freqstr}; it must be one of {listing(FREQUENCIES.values())}.")
    if frequency in "YQ":
        index = index.asfreq(frequency)  # a fiscal period goes by the calendar period in which it ends
    return index.rename(None)


def checked_codes(codes: Mapping[str, int], names: set[str]) -> dict[str, int]:
    unknown = [name for name in codes if str(name) not in names]
    if unknown:
        raise BmtError(f"A transformation is given for {listing(unknown)}, but the data has no such series.")
    for name, code in codes.items():
        if code not in TRANSFORMATIONS:
            raise BmtError(f"{name} has transformation code {code!r}. A code is a whole number from 1 to 7.")
    return {str(name): int(code) for name, code in codes.items()}


def checked_nowcast(period: pd.Period | str | None, index: pd.Index) -> pd.Period | None:
    if period is None:
        return None
    if isinstance(index, pd.PeriodIndex):
        with contextlib.suppress(ValueError, TypeError):
            found = pd.Period(period, index.freq)
            if isinstance(found, pd.Period):
                return found
    raise BmtError(f"nowcast is {period!r}. It must be a date, and the rows one time series.")


def checked_categories(categories: Categories, frame: pd.DataFrame) -> dict[str, dict[float, str]]:
    """In the order of the columns and of the codes, with whole codes as integers."""
    given = {str(name): labels for name, labels in categories.items()}
    unknown = [name for name in given if name not in frame]
    if unknown:
        raise BmtError(f"Categories are given for {listing(unknown)}, but the data has no such series.")
    checked = {}
    for name in frame.columns[frame.columns.isin(list(given))]:
        unlabelled = sorted(set(frame[name].dropna().unique().tolist()) - set(given[name]))
        if unlabelled:
            raise BmtError(f"{name} is a category, but has no label for {listing(f'{n:g}' for n in unlabelled)}.")
        codes = sorted(map(float, given[name]))
        checked[name] = {int(code) if code.is_integer() else code: str(given[name][code]) for code in codes}
    return {name: labels for name, labels in checked.items() if labels}
